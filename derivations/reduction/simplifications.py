"""The further limits of Appendix C. Each maps a dimensionless reduced model to a simpler one."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache

from sympy import Add, Expr, expand, factor

from asymptotics import (
    Assumption,
    Call,
    Derivation,
    DerivationError,
    Equation,
    Expansion,
    Step,
    System,
    integrate_across,
    is_zero,
    isolate,
    substitute,
    substitute_in,
    tidy,
    total,
    uniform,
    verify,
)
from derivations.model.scalings import scaled_region
from derivations.model.totals import in_states
from derivations.reduction.limits import (
    SLOW_CURRENT,
    Simplified,
    of_size_delta,
    put_in,
    restore,
    tilde,
)
from derivations.reduction.particles import fast_particles, parabolic_particles
from derivations.symbols import (
    ELECTRODES,
    LAYERS,
    C_e,
    D_e,
    Layer,
    Material,
    N_e,
    Sigma_e,
    c_e,
    c_wall,
    delta,
    gamma_e,
    sigma_e,
    t,
    t_plus,
    x,
)

CONSTANT_TRANSPORT = Assumption(
    "constant transport",
    "D_e and t⁺ keep their values at the initial concentration, so that the profile "
    "has a closed form.",
)
CONSTANT_CONDUCTIVITY = Assumption(
    "constant conductivity", "σ_e keeps its value at the initial concentration."
)

_ELECTROLYTE_PROBLEM = ("salt", "flux", "wall_n", "wall_p", "wall_n_flux", "wall_p_flux", "start_e")


def _frozen(law: Call) -> Equation:
    return Equation(law, law(1, *law.arguments[1:]))


def _porous(model: System) -> list[Layer]:
    return [k for k in LAYERS if f"porosity_{k.k}" in model]


def _layers(model: System) -> list[Equation]:
    names = ("porosity", "geometry", "source", "i_e")
    keys = [f"{name}_{k.k}" for k in _porous(model) for name in names]
    keys += [f"porosity_{k.k}_t" for k in _porous(model) if f"porosity_{k.k}_t" in model]
    return [model[name] for name in keys]


def _initial_porosity(model: System) -> list[Equation]:
    starts = [replace(e, at=None) for e in model.values() if e.at and e.at[0] == t]
    branches = (model[f"porosity_{k.k}"] for k in _porous(model))
    return [
        replace(e, rhs=substitute(in_states(e.rhs, [*model.values()], e.region), starts))
        for e in branches
    ]


def salt_conservation(model: System) -> Equation:
    """(C.2): the electrolyte's salt stays what it was at the start."""
    regions = [scaled_region(k) for k in _porous(model)]

    def over_cell(expr: Expr, layers: list[Equation]) -> Expr:
        return Add(*(total(substitute(expr, layers, r), r) for r in regions))

    epsilon, narrowing = model["porosity_s"].lhs, model.get("porosity_s_t")
    rate = epsilon * isolate(model["salt"], c_e.diff(t))
    change = over_cell(expand(rate + (c_e * narrowing.lhs if narrowing else 0)), _layers(model))
    for k in ELECTRODES:
        wall = model[f"wall_{k.k}"]
        flux = substitute(model["flux"].rhs, _layers(model), wall.region)
        flux = wall.at_point(flux.xreplace({wall.lhs: wall.rhs}))
        stated = model.get(f"wall_{k.k}_flux")
        change = change.xreplace({wall.at_point(N_e): stated.rhs if stated else flux})
    if not is_zero(change):
        raise DerivationError(
            "Equation 'salt' does not conserve salt, so a fast electrolyte has no level. Use the "
            "TSPMe"
        )
    start = isolate(model["start_e"], c_e)
    held = over_cell(epsilon * start, _initial_porosity(model))
    return Equation(over_cell(epsilon * c_e, _layers(model)), held)


def _fast_electrolyte(model: System, work: Derivation) -> tuple[list[Equation], list[Equation]]:
    """The leading-order problem for c_e; its solution in each layer, then its level."""
    N_0, c_0 = N_e.term(0), c_e.term(0)
    regions = [scaled_region(k) for k in _porous(model)]
    order = work.expansion.leading_order(model["salt"])
    problem = [work.order("salt", order), work.order("flux", 0)]
    work.learn(*_layers(model))
    gradients = {r: isolate(work.order("salt", order, r), N_0.diff(x)) for r in regions}
    entering = isolate(work.order("wall_n_flux", 0), N_0) if "wall_n_flux" in model else 0
    work.learn(*integrate_across(N_0, gradients, entering))
    gradients = {r: isolate(work.order("flux", 0, r), c_0.diff(x)) for r in regions}
    profile = integrate_across(c_0, {r: tidy(g) for r, g in gradients.items()}, c_wall)
    for k in ELECTRODES:
        name = next(name for name in (f"wall_{k.k}_flux", f"wall_{k.k}") if name in model)
        verify(substitute_in(work.order(name, 0), profile), "no salt leaves")
    salt = work.expansion.collect(salt_conservation(model), 0)
    level = isolate(substitute_in(salt, profile).map(tidy), c_wall)
    return [*problem, salt], [*profile, Equation(c_wall, level)]


def steady_electrolyte(model: System, _: Sequence[Material]) -> Simplified:
    """C_e and γ_e of size δ: the profile (C.4) follows the current at once."""
    frozen = substitute_in(model["flux"], [_frozen(D_e), _frozen(t_plus)])
    model = model | {"flux": frozen}
    work = Derivation(model, Expansion(delta, (c_e, N_e), of_size_delta(C_e, gamma_e)))
    problem, profile = _fast_electrolyte(model, work)
    names = [*(f"c_e_{k.k}" for k in _porous(model)), "c_wall"]
    branches = {
        name: branch.map(lambda side: restore(side, C_e, gamma_e))
        for name, branch in zip(names, profile, strict=True)
    }
    work.record(
        "A steady electrolyte",
        "Storage drops out of the salt balance. Two integrations give the profile, and "
        "conservation of salt gives its level.",
        [*problem, *branches.values()],
        SLOW_CURRENT,
        CONSTANT_TRANSPORT,
    )
    return model.without(*_ELECTROLYTE_PROBLEM) | branches, tuple(work.steps)


def uniform_electrolyte(model: System, materials: Sequence[Material]) -> Simplified:
    """C_e of size δ alone: the concentration keeps its initial value. This is the TSPM."""
    work = Derivation(model, Expansion(delta, (c_e, N_e), of_size_delta(C_e)))
    problem, (*profile, wall) = _fast_electrolyte(model, work)
    for branch in profile:
        verify(Equation(branch.rhs, c_wall), "the electrolyte is uniform")
    level = Equation(c_e, tidy(factor(wall.rhs)))
    model = put_in(model.without(*_ELECTROLYTE_PROBLEM), level)
    for k in materials:
        exchange = model[f"exchange_{k.k}"]
        flat = uniform(k.j, x, exchange.rhs.diff(x))
        model = put_in(model, flat) | {f"exchange_{k.k}": Equation(flat.rhs, exchange.rhs)}
    work.record(
        "A uniform electrolyte",
        "The reaction's source drops out too, so no gradient forms.",
        [*problem, level],
    )
    return model | {"c_e": level}, tuple(work.steps)


def constant_conductivity(model: System, _: Sequence[Material]) -> Simplified:
    """σ_e independent of c_e: the Ohmic integrals become the polynomials (C.5) to (C.8)."""
    simpler = put_in(model, _frozen(sigma_e))
    reason = "With σ_e out of the integrals, what is left are polynomials."
    changed = _changed(model, simpler)
    return simpler, (Step("A constant conductivity", reason, changed, (CONSTANT_CONDUCTIVITY,)),)


def large_conductivity(model: System, _: Sequence[Material]) -> Simplified:
    """Σ_e of size 1/δ, (18): the electrolyte has no Ohmic drop."""
    limit = Expansion(delta, (), {Sigma_e: tilde(Sigma_e) / delta})
    simpler = model.map(lambda e: limit.collect(e, 0))
    reason = "Every term with 1/Σ_e moves to the next order."
    return simpler, (Step("A large conductivity", reason, _changed(model, simpler)),)


def _changed(before: System, after: System) -> tuple[Equation, ...]:
    return tuple(e for name, e in after.items() if e != before[name])


@dataclass(frozen=True)
class Simplification:
    """A limit, and the power of its small parameter in the error that it leaves."""

    take: Callable[[System, Sequence[Material]], Simplified]
    small_parameter: str
    order: int = 1


#: By name, in the order in which they are applied.
SIMPLIFICATIONS = {
    "steady-electrolyte": Simplification(steady_electrolyte, "C_e, with γ_e"),
    "uniform-electrolyte": Simplification(uniform_electrolyte, "C_e"),
    "constant-conductivity": Simplification(constant_conductivity, "variation of σ_e"),
    "large-conductivity": Simplification(large_conductivity, "1/Σ_e"),
    "fast-particles": Simplification(fast_particles, "C_k"),
    "parabolic-particles": Simplification(parabolic_particles, "C_k", 2),
}


def in_order(names: Iterable[str]) -> tuple[str, ...]:
    chosen = set(names)
    if unknown := chosen - set(SIMPLIFICATIONS):
        raise ValueError(
            f"There is no simplification '{min(unknown)}'. "
            f"Choose from {', '.join(SIMPLIFICATIONS)}."
        )
    if {"fast-particles", "parabolic-particles"} <= chosen:
        chosen.remove("parabolic-particles")  # the further limit flattens the parabola
    if {"steady-electrolyte", "uniform-electrolyte"} <= chosen:
        chosen.remove("steady-electrolyte")  # a uniform electrolyte is steady already
    return tuple(name for name in SIMPLIFICATIONS if name in chosen)


@cache
def take_limits(model: System, names: tuple[str, ...], materials: Sequence[Material]) -> Simplified:
    """Of any dimensionless TSPMe."""
    steps: tuple[Step, ...] = ()
    for name in in_order(names):
        model, own = SIMPLIFICATIONS[name].take(model, materials)
        steps += own
    return model, steps
