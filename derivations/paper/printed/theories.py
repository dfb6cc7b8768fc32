"""For each printed formula, the derived results that it is held against."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cache

from sympy import Add

from asymptotics import Equation, System, Theory, isolate, substitute_in
from derivations.model.scalings import GROUPS
from derivations.model.tdfn import TDFN, at_ambient
from derivations.paper import electrochemistry
from derivations.paper.expansion import EXPANSION, dimensional, reduce, simplify, uniform_fields
from derivations.paper.laws import LAWS, as_in_paper, paper_form
from derivations.paper.printed.corrections import CORRECTED, PRINTED
from derivations.paper.printed.notation import (
    DIMENSIONAL,
    SCALED,
    Delta_c,
    Geometry,
    c_e_in,
    v_pore,
)
from derivations.reduction.limits import drop_orders
from derivations.symbols import (
    ELECTRODES,
    LAYERS,
    Q,
    T,
    epsilon,
    n,
    p,
    phi,
    s,
    sigma_e,
    x,
)

Theories = dict[str, Theory]
_PARTICLE = dict(zip("abcd", ("particle", "centre", "surface", "start"), strict=True))
_PIECEWISE = ("porosity", "geometry", "source", "i_e", "Phi_e", "c_e")
_SOURCES = ("Q_s", "Q_e", "Q_irr", "Q_rev")
#: What the names of two groups hide.
_IDENTITIES = (Equation(n.gamma, 1), Equation(s.ell, 1 - n.ell - p.ell))


def closed_forms(model: System, geometry: Geometry) -> list[Equation]:
    """All that a reduced model gives explicitly, but for j_k, which stays generic."""
    forms = [
        e if name.startswith(_PIECEWISE) else replace(e, region=None)
        for name, e in model.items()
        if e.at is None and not name.startswith(("exchange", "salt", "particle", "heat"))
    ]
    return [*forms, Equation(v_pore, geometry.across(epsilon)), *_IDENTITIES]


@cache
def reduced(*limits: str, units: bool) -> tuple[System, list[Equation]]:
    """A reduced model with the paper's laws, and its closed forms."""
    model = paper_form(simplify(limits)[0])
    model = dimensional(model) if units else model
    return model, closed_forms(model, DIMENSIONAL if units else SCALED)


def _transport(numbers: tuple[str, str], model: System, forms: list[Equation]) -> Theories:
    """The particles' problem and the electrolyte's, which stand under these numbers."""
    particle, salt = numbers
    names = {f"{salt}a {k.k}": "salt" for k in LAYERS} | {f"{salt}c": "start_e"}
    for k in "np":
        names |= {f"{particle}{letter} {k}": f"{name}_{k}" for letter, name in _PARTICLE.items()}
        names[f"{salt}b {k}"] = f"wall_{k}"
    return {key: Theory(forms, model[name]) for key, name in names.items()}


def _main_text() -> Theories:
    model, forms = reduced(units=True)
    fast, fast_forms = reduced("fast-particles", units=True)
    steady = reduced("steady-electrolyte", units=True)[1]
    # (12a) and (12b) each need the other, so each is judged with the other as it should be.
    shapes = [Equation(Delta_c, isolate(PRINTED[f"12a {k.k}"], Delta_c), k.region) for k in LAYERS]
    found = _transport(("1", "3"), model, forms) | {
        "5a": Theory([model["Q"]], model["heat"]),
        "5b": Theory((), model["start_T"]),
        "12a": Theory([*steady, *(CORRECTED[f"12b {k.k}"] for k in LAYERS)]),
        "12b": Theory([*steady, *shapes]),
        "13": Theory(forms),
    }
    for k in "np":
        found[f"7 {k}"] = Theory((), model[f"exchange_{k}"])
        found[f"20a {k}"] = Theory(fast_forms, fast[f"particle_{k}"])
        found[f"20b {k}"] = Theory((), fast[f"start_{k}"])
    groups = Theory([Equation(group, value) for group, value in GROUPS.items()])
    constant = Theory(reduced("constant-conductivity", units=True)[1])
    return (
        dict.fromkeys(("2", "5", "6", "8"), Theory(forms))
        | dict.fromkeys(("9", "10", "11", "14", "18", "19", "A.9"), groups)
        | dict.fromkeys(("15", "16", "17"), constant)
        | found
    )


def _whole(model: System) -> System:
    """With the four heat sources put into Q."""
    total = Add(*(model[name].rhs for name in _SOURCES))
    return model | {"Q": Equation(Q, total)}


@cache
def _scaled_tdfn() -> System:
    return _whole(paper_form(reduce().scaled.system))


def _full(numbers: tuple[str, str, str], model: System) -> Theories:
    """The TDFN, whose equations, conditions and heat problem stand under these numbers."""
    bulk, ends, heat = numbers
    per_electrode = _PARTICLE | {"e": "charge", "f": "ohm", "k": "source"}
    per_electrode |= {"l": "kinetics", "m": "overpotential", "n": "exchange"}
    names = {f"{bulk}{a} {k}": f"{name}_{k}" for a, name in per_electrode.items() for k in "np"}
    names |= {
        f"{bulk}{a}": name
        for a, name in zip("ghij", ("salt", "charge_e", "flux", "ohm_e"), strict=True)
    }
    names |= {
        f"{heat}{a}": name
        for a, name in zip("abcd", ("heat", "cooling", "start_T", "Q"), strict=True)
    }
    names |= {
        f"{bulk}k s": "source_s",
        f"{ends}a i_n": "collector_n",
        f"{ends}a N_e": "wall_n",
        f"{ends}a Phi_e": "ground",
        f"{ends}b i_p": "collector_p",
        f"{ends}b N_e": "wall_p",
        f"{ends}b i_e": "insulation",
        f"{ends}c": "separator_n",
        f"{ends}d": "separator_p",
        f"{ends}e": "start_e",
    }
    return {key: Theory(_IDENTITIES, model[name]) for key, name in names.items()}


def _appendix_a() -> Theories:
    stated = _whole(
        at_ambient(TDFN).map(lambda e: substitute_in(e, [*LAWS.values(), Equation(phi, 1)]))
    )
    return _full(("A.1", "A.2", "A.3"), stated) | _full(("A.6", "A.7", "A.8"), _scaled_tdfn())


def _first_order(frozen: Iterable[Equation] = ()) -> list[Equation]:
    """Φ_k1 and B_k with the paper's laws."""
    reduction = reduce()
    psi, found = reduction.model["psi"], []
    for k in ELECTRODES:
        potential = Equation(k.Phi.term(1), reduction.work.value(k.Phi.term(1)))
        for equation in (potential, reduction.constants[k.k]):
            found.append(substitute_in(as_in_paper(equation.map(drop_orders), psi), frozen))
    return found


def _appendix_b() -> Theories:
    tdfn, (model, forms) = _scaled_tdfn(), reduced(units=False)

    def order(name: str, power: int) -> Equation:
        return substitute_in(EXPANSION.collect(tdfn[name], power), uniform_fields())

    equations = {
        f"B.2{letter}": tdfn[name].map(lambda side: side.xreplace(EXPANSION.limit))
        for letter, name in zip("abcd", ("heat", "cooling", "start_T", "Q"), strict=True)
    } | {
        "B.4a": EXPANSION.collect(tdfn["heat"], -1),
        "B.4b": EXPANSION.collect(tdfn["cooling"], 0),
        "B.5a": order("heat", 0),
        "B.5b": order("cooling", 1),
        "B.5c": order("start_T", 0),
        "B.6a": model["heat"],
        "B.6b": model["start_T"],
        "B.7": Equation(Q.term(-1), EXPANSION.coefficient(tdfn["Q"].rhs, -1)),
        "B.8": order("Q", 0),
        "B.17": order("ohm_e", 0),
    }
    averaged = electrochemistry.mean_correction(reduce().work, n)[1:5]
    for (letter, name), mean in zip(_PARTICLE.items(), averaged, strict=True):
        equations |= {f"B.24{letter}": order(f"{name}_n", 1), f"B.25{letter}": as_in_paper(mean)}
    for k in ELECTRODES:
        Phi_1, Phi_0 = k.Phi.term(1), k.Phi.term(0).without(x)
        kinetics = substitute_in(order(f"kinetics_{k.k}", 0), [order(f"overpotential_{k.k}", 0)])
        equations |= {
            f"B.10 {k.k}": EXPANSION.collect(tdfn[f"ohm_{k.k}"], -1),
            f"B.11 {k.k}": Equation(Phi_0, isolate(order(f"overpotential_{k.k}", -1), Phi_0)),
            f"B.12 {k.k}": order(f"overpotential_{k.k}", -1),
            f"B.19 {k.k}": substitute_in(order(f"charge_{k.k}", 0), [order(f"ohm_{k.k}", 0)]),
            f"B.22 {k.k}": kinetics,
            f"B.23 {k.k}": Equation(Phi_1, isolate(kinetics, Phi_1)),
        }
    found = {key: Theory(_IDENTITIES, e.map(drop_orders)) for key, e in equations.items()}
    leading = [found[f"B.11 {k.k}"].equation for k in ELECTRODES]
    solved = Theory([*forms, *_first_order(), *filter(None, leading)])
    numbers = ("B.13", "B.16", "B.18", "B.21", "B.26", "B.27", "B.28", "B.29", "B.30")
    return dict.fromkeys(numbers, solved) | _transport(("B.14", "B.15"), model, forms) | found


def _appendix_c() -> Theories:
    def steps(limit: str) -> list[list[Equation]]:
        taken = simplify([limit])[1]
        return [[as_in_paper(e.map(drop_orders)) for e in step.equations] for step in taken]

    model, forms = reduced(units=False)
    steady, profile = reduced("steady-electrolyte", units=False)
    salt, flux = steps("steady-electrolyte")[0][:2]
    sides = [Equation(c_e_in(k), steady[f"c_e_{k.k}"].rhs) for k in LAYERS]
    frozen = as_in_paper(Equation(sigma_e, sigma_e(1, T))).map(drop_orders)
    constant = [*reduced("constant-conductivity", units=False)[1], *_first_order([frozen])]
    found = dict.fromkeys(("C.2", "C.3", "C.4"), Theory([*profile, *sides]))
    found |= dict.fromkeys(("C.5", "C.6", "C.7", "C.8"), Theory(constant))
    found["C.1a"] = Theory([*forms, replace(flux, region=None)], salt)
    parts = (
        "C.9a {}",
        "C.9b centre_{}",
        "C.9b surface_{}",
        "C.10a {}",
        "C.10b {}",
        "C.10c {}",
        "C.11a {}",
        "C.10d {}",
    )
    for k, equations in zip("np", steps("fast-particles"), strict=True):
        found |= {key.format(k): Theory(forms, e) for key, e in zip(parts, equations, strict=True)}
        found[f"C.1b {k}"] = Theory((), model[f"wall_{k}"])
        found[f"C.11b {k}"] = Theory((), equations[-1])
    return found


@cache
def _theories() -> Mapping[str, Theory]:
    return _main_text() | _appendix_a() | _appendix_b() | _appendix_c()


def prepared(key: str, stated: Equation) -> tuple[Theory, Equation]:
    """The theory for this key, for its number, or for its number without the letter; and the
    statement in that theory's terms."""
    stated, number = stated.map(drop_orders), key.split()[0]
    if number == "B.20":  # a general solution, which must satisfy (B.19)
        return _theories()[key.replace("B.20", "B.19")], stated.map(lambda e: e.diff(x).diff(x))
    names = (key, number, number.rstrip("abcdefghijklmn"))
    return next(_theories()[name] for name in names if name in _theories()), stated
