"""The TSPMe-N, from a stated model with no expansion in δ.

Conservation of charge and Ohm's laws give the currents and potentials as integrals of the
reaction rates. What is left is one relation for each reaction, which is projected on N modes.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from graphlib import CycleError, TopologicalSorter

from sympy import Add, Dummy, Expr, S, Tuple, asinh, expand

from asymptotics import (
    Call,
    DerivationError,
    Equation,
    Integral,
    Step,
    System,
    at,
    differentiate,
    function,
    isolate,
    rewrite,
    substitute,
    substitute_in,
    tidy,
)
from asymptotics.units import metre, volt
from derivations.declarations import Key, declaration, declare, key, quantities
from derivations.mechanisms import mixing
from derivations.model.regions import defines
from derivations.model.statement import Statement, heating, loss
from derivations.model.surfaces import charging, electrode, total
from derivations.reduction.local import Local
from derivations.reduction.modes import Modes
from derivations.reduction.thermal import one_temperature
from derivations.symbols import (
    ELECTRODES,
    Delta_Phi_e,
    Delta_Phi_s,
    Electrode,
    L,
    Layer,
    Material,
    Phi_0,
    Phi_e,
    Q,
    Q_e,
    Q_irr,
    Q_rev,
    Q_s,
    T,
    U_eq,
    V,
    c,
    c_e,
    c_e_init,
    eta_e,
    eta_r,
    i_0,
    i_app,
    i_e,
    n,
    p,
    psi,
    t,
    thermal_voltage,
    x,
    y,
)

_T = T.without(y)
_PLAIN = Statement().quantities
_psi = psi(c_e, _T)
#: The Ohmic part of the electrolyte's field, ∂ψ/∂x − ∂Φ_e/∂x.
E_e = declare(function("E_e", volt / metre, x, t), scale=thermal_voltage / L)


@dataclass(frozen=True)
class Family:
    """In ``system``, a field's second definition is a constraint, for a field that has none.

    ``local`` are the fields that each site of an electrode has its own value of. For
    ``uneven`` and ``graded``, see ``Local``.
    """

    system: System
    local: frozenset[Call]
    uneven: frozenset[Key]
    graded: tuple[str, ...]
    steps: tuple[Step, ...]


def _whole(expr: Expr, k: Layer) -> Expr:
    return Integral(expr, x, k.region.start, k.region.end)


def _up_to_x(expr: Expr, k: Layer) -> Expr:
    return Integral(expr, x, k.region.start, x)


def _named_terms(expr: Expr) -> Expr:
    """Those terms of a sum that a mechanism has named."""
    fields = (part for part in Add.make_args(expr) if isinstance(part, Call) and part.is_field)
    return Add(*(f for f in fields if key(f) not in _PLAIN and declaration(f).value is None))


class _Integration:
    """Takes the stated equations one by one. Those that it leaves are ``stated``."""

    def __init__(self, statement: Statement) -> None:
        self.statement, self.stated = statement, dict(one_temperature(statement.equations))
        self.layers, self.start = statement.layers, statement.layers[0].region.start
        self.modes = {k: Modes(k, statement) for k in statement.electrodes}
        self.found: dict[str, Equation] = {}
        self.steps: list[Step] = []
        self.totals: dict[Expr, Expr] = {}  # each electrode's reaction, integrated across it
        self.i_e_at: dict[Expr, Expr] = {}  # at the layers' ends
        self.wholes: dict[Electrode, Call] = {}  # all of an electrode's reactions together
        self.slopes: dict[Layer, Expr] = {}  # of i_e
        self.fields: dict[Electrode, Call] = {}  # −∂Φ_k/∂x
        self.levels: dict[Layer, Expr] = {}  # Φ_e − ψ where a layer starts
        self.unknowns: list[Call] = []
        self.drops: dict[Electrode, Expr] = {}  # Φ_k − Φ_e, by the electrode's first material

    def take(self, name: str) -> Equation:
        if name not in self.stated:
            raise DerivationError(f"The reduction needs the equation '{name}', which is not stated")
        return self.stated.pop(name)

    def solve(self, name: str, equation: Equation, unknown: Expr) -> Expr:
        try:
            return isolate(equation.map(differentiate), unknown)
        except DerivationError as error:
            raise DerivationError(f"Equation '{name}' cannot be reduced: {error}") from None

    def value_at(self, name: str, unknown: Expr) -> Expr:
        condition = self.take(name)
        return condition.at_point(self.solve(name, condition, unknown))

    def in_layer(self, equation: Equation, k: Layer) -> Equation:
        pieces = [self.stated[f"{name}_{k.k}"] for name in ("porosity", "geometry", "source")]
        return substitute_in(replace(equation, region=k.region), pieces)

    def record(self, title: str, reason: str, equations: dict[str, Equation]) -> None:
        if taken := [name for name in equations if name in self.found and name in self.stated]:
            raise DerivationError(f"The reduction has an equation '{taken[0]}' too. Rename yours")
        self.found |= equations
        self.steps.append(Step(title, reason, tuple(equations.values())))

    def currents(self) -> None:
        found = {}
        for k in self.statement.electrodes:
            slope = self.solve(f"charge_{k.k}", self.take(f"charge_{k.k}"), k.i.diff(x))
            sums = [e.lhs for name, e in self.stated.items() if name == f"all_{k.k}"]
            self.wholes[k] = J = next((f for f in (*sums, total(k)) if slope.has(f)), k.J)
            if (slope / J).has(Call, x):
                raise DerivationError(
                    f"Equation 'charge_{k.k}' cannot be reduced: its source must be "
                    f"a multiple of {k.J.head}"
                )
            ends = {"collector": k.collector[1], "separator": k.separator[1]}
            values = {end: self.value_at(f"{name}_{k.k}", k.i) for name, end in ends.items()}
            start, end = values[k.region.start], values[k.region.end]
            self.totals[_whole(J, k)] = (end - start) * J / slope
            found[f"i_{k.k}"] = Equation(k.i, start + slope / J * _up_to_x(J, k), k.region)
        charge, level = self.take("charge_e"), self.value_at("insulation", i_e)
        for layer in reversed(self.layers):
            self.slopes[layer] = self.solve("charge_e", self.in_layer(charge, layer), i_e.diff(x))
            self.i_e_at[layer.region.end] = level
            level -= tidy(_whole(self.slopes[layer], layer)).xreplace(self.totals)
            self.i_e_at[layer.region.start] = level
        entering = self.value_at("foil", i_e) if self.statement.half_cell else 0
        if tidy(level - entering) != 0 or self.i_e_at[L] != 0:
            raise DerivationError(
                "The stated currents do not add up: some would leave the electrolyte through a "
                "collector. Both electrodes must pass one current, and give it to the electrolyte"
            )
        for layer in self.layers:
            value = self.i_e_at[layer.region.start] + tidy(_up_to_x(self.slopes[layer], layer))
            found[f"i_e_{layer.k}"] = Equation(i_e, value, layer.region)
        self.record(
            "The currents",
            "Conservation of charge gives each as an integral of the reaction.",
            found,
        )

    def electrolyte(self) -> None:
        ohm, marker = self.take("ohm_e"), Dummy()
        found: dict[str, Equation] = {}
        level = self.value_at("ground", Phi_e) - psi(c_e(self.start, t), _T)
        for k in self.layers:
            slope = self.solve("ohm_e", self.in_layer(ohm, k), Phi_e.diff(x))
            slope = slope.xreplace({c_e.diff(x): marker})
            law = tidy(slope.diff(marker)).xreplace({c_e: c})
            own = Equation(psi(c, _T), tidy(Integral(law, c, c_e_init, c)))
            if law.has(x, marker) or found.setdefault("psi", own) != own:
                raise DerivationError(
                    "Equation 'ohm_e' cannot be reduced: its diffusion term is no gradient"
                )
            self.levels[k] = level
            found[f"E_e_{k.k}"] = Equation(E_e, tidy(-slope.xreplace({marker: S.Zero})), k.region)
            found[f"Phi_e_{k.k}"] = Equation(Phi_e, level + _psi - _up_to_x(E_e, k), k.region)
            level -= _whole(E_e, k)
        self.record(
            "The electrolyte's potential",
            "Ohm's law is integrated layer by layer. The diffusion term is the gradient of ψ.",
            found,
        )

    def _overpotential(self, name: str, m: Material) -> Expr:
        """If the kinetics cannot be inverted, it is an unknown at each point."""
        kinetics = self.take(name)
        with suppress(DerivationError):
            return tidy(isolate(kinetics, m.eta))
        if not kinetics.rhs.has(m.eta) or kinetics.lhs != m.J:
            raise DerivationError(
                f"Equation '{name}' cannot be reduced: give {m.J.head} in terms of {m.eta.head}"
            )
        unknown, gap = (declare(function(f"{f}_{m.k}", 1, x, t)) for f in ("e", "G"))
        sides = (kinetics.lhs, kinetics.rhs.xreplace({m.eta: thermal_voltage * unknown}))
        # Through asinh, which keeps Newton's method from the exponentials.
        stated, given = (asinh(side * L / i_0) for side in sides)
        self.record(
            f"The kinetics of the {m.domain}s",
            "They cannot be inverted. So the overpotential is an unknown at each point, RT/F times "
            "e_k, which closes the gap G_k.",
            {f"G_{m.k}": Equation(gap, given - stated, m.region), name: Equation(gap, 0, m.region)},
        )
        return thermal_voltage * unknown

    def double_layer(self, k: Electrode) -> None:
        """Φ_k − Φ_e becomes a state, d_k, and the current that charges it an unknown."""
        if (name := f"charging_{k.k}") not in self.stated:
            return
        state = declare(function(f"d_{k.k}", volt, x, t), scale=Phi_0)
        unknown, current = declare(function(f"v_dl_{k.k}", 1, x, t)), charging(k)
        as_state = [Equation(k.Phi, state + Phi_e)]
        for own in (name, f"start_{name}"):
            self.stated[own] = substitute_in(self.stated[own], as_state).map(expand)
        whole, modes = self.take(f"all_{k.k}"), self.modes[k]
        self.unknowns.append(unknown)
        self.record(
            f"The double layer in the {k.side} electrode",
            "Its potential, d_k, evolves. The current that charges it is the one that leaves the "
            "reactions with just that potential.",
            {
                f"J_dl_{k.k}": Equation(
                    current, i_0 * modes.weight * unknown / modes.measure, k.region
                ),
                f"all_{k.k}": Equation(whole.rhs - current, whole.lhs - current, k.region),
                f"d_{k.k}": Equation(self.found[f"W_{k.k}"].lhs, state, k.region),
            },
        )

    def _relation(self, m: Material, k: Electrode) -> tuple[Equation, Expr]:
        """The overpotential that the reaction needs, and the Φ_k − Φ_e that gives it."""
        kinetics, drop = f"kinetics_{m.k}", f"overpotential_{m.k}"
        eta = self._overpotential(kinetics, m)
        title = f"{m.label} reaction overpotential [V]"
        local = declare(function(f"eta_x_{m.k}", volt, x, t), scale=thermal_voltage, variable=title)
        self.found[f"local_eta_{m.k}"] = Equation(local, m.eta, k.region)
        difference = tidy(self.solve(drop, self.take(drop), k.Phi) - Phi_e, factored=False)
        if Tuple(eta, difference).has(Phi_e.head, k.Phi.head):
            raise DerivationError(
                f"Equation '{drop}' cannot be reduced: it must hold the potentials as Φ_k − Φ_e"
            )
        return Equation(m.eta, self.modes[k].projection(eta), k.region), difference

    def reactions(self, k: Electrode) -> None:
        def new(name: str, unit: Expr, scale: Expr | None, *arguments: Expr) -> Call:
            return declare(function(name, unit, *arguments), scale=scale)

        region, (first, *others) = k.region, self.statement.materials_in(k.side)
        self.fields[k] = field = new(f"E_{k.k}", volt / metre, thermal_voltage / L, x, t)
        slope = self.solve(f"ohm_{k.k}", self.take(f"ohm_{k.k}"), k.Phi.diff(x))
        shape, drop = new(f"u_{k.k}", S.One, None, x, t), new(f"W_{k.k}", volt, Phi_0, x, t)
        offset, mean = new(f"A_{k.k}", volt, Phi_0, x, t), new(f"B_{k.k}", volt, Phi_0, t)
        whole, modes = self.wholes[k], self.modes[k]
        self.unknowns += [shape, *modes.sited]
        eta, self.drops[k] = self._relation(first, k)
        found = {
            **modes.current(whole, self.totals[_whole(whole, k)], shape),
            f"E_{k.k}": Equation(field, -slope, region),
            f"eta_{first.k}": eta,
            f"W_{k.k}": Equation(drop, modes.projection(self.drops[k]), region),
            f"A_{k.k}": Equation(
                offset, drop + modes.projection(_psi + _up_to_x(field - E_e, k)), region
            ),
            f"B_{k.k}": Equation(mean, _whole(offset, k) / k.L),
            # The mean of u_k changes nothing else, and this sets it to zero.
            f"modes_{k.k}": Equation(
                offset, mean - thermal_voltage * _whole(shape, k) / k.L, region
            ),
            f"Phi_{k.k}": Equation(k.Phi, self.levels[k] + mean - _up_to_x(field, k), region),
        }
        for m in others:
            found[f"eta_{m.k}"], own = self._relation(m, k)
            self.unknowns.append(new(f"u_{m.k}", S.One, None, x, t))
            found[f"J_{m.k}"] = Equation(
                m.J, i_0 * modes.weight * self.unknowns[-1] / modes.measure, region
            )
            found[f"division_{m.k}"] = Equation(drop, modes.projection(own), region)
        if others:
            blend = self.take(f"blend_{k.k}")
            own = total(first) if blend.rhs.has(total(first)) else first.J
            found[f"J_{first.k}"] = Equation(own, self.solve(f"blend_{k.k}", blend, own), region)
        self.record(
            f"The reaction in the {k.side} electrode",
            "The kinetics give Φ_k − Φ_e, which is W_k, and so do the two Ohm's laws, up to a "
            "constant. So A_k does not vary. P projects on N modes, and u_k is the unknown."
            + (" The current divides so that both materials give the same W_k." if others else "")
            + (
                " The modes are of J_k over ω_k, the active fraction, which weights P too."
                if modes.sited
                else ""
            ),
            found,
        )

    def side_reactions(self, m: Material) -> None:
        if (name := f"total_{m.k}") not in self.stated:
            return
        beside, found = self.take(name).rhs - m.J, {}
        if beside != 0:
            modes = declare(function(f"J_side_{m.k}", m.J.head.unit, x, t), scale=i_0 / L)
            unknown = declare(function(f"v_{m.k}", S.One, x, t))
            self.unknowns += [unknown, modes]
            found[f"J_side_{m.k}"] = Equation(modes, i_0 * unknown / L, m.region)
            own = self.modes[electrode(m)]
            found[f"side_{m.k}"] = Equation(modes, own.projection(beside / own.weight), m.region)
            beside = own.weight * modes
        first = m is self.statement.materials_in(m.side)[0]
        sides = (m.J, total(m) - beside) if first else (total(m), m.J + beside)
        self.record(
            f"The side reactions of the {m.domain}s",
            "They follow Φ_k − Φ_e at every point, and so does what they leave behind. Their "
            "first N modes, for which v is the unknown, are taken from the particles' current.",
            found | {name: Equation(*sides, m.region)},
        )

    def _named(self, k: Electrode) -> Iterator[tuple[Call, Expr]]:
        """Each part of Φ_k − Φ_e, with the voltage's term that it belongs to."""
        first = self.statement.materials_in(k.side)[0]
        for part in Add.make_args(self.drops[k]):
            own = part.as_coeff_Mul()[1]
            if own == first.eta:
                yield eta_r, part
            elif isinstance(own, Call) and own.is_field and key(own) not in _PLAIN:
                yield loss(declaration(own).term or own.head.name.removeprefix("eta_")), part
            else:
                yield (
                    loss("added") if part.has(first.eta, first.J, k.J, k.i, i_e, i_app) else U_eq,
                    part,
                )

    def voltage(self) -> None:
        """Split by following the current's path from one collector to the other."""
        terms = dict.fromkeys((U_eq, eta_r, eta_e, Delta_Phi_e, Delta_Phi_s), S.Zero)
        ends = {p: p.Phi(L, t), n: n.Phi(0, t)}
        if self.statement.half_cell:  # the path starts in the electrolyte, at the foil's face
            ends[n] = Phi_e(self.start, t)
            terms[eta_e] -= psi(c_e(self.start, t), _T)
            terms[Delta_Phi_e] -= self.levels[self.layers[0]]
        for k in self.statement.electrodes:
            side, mean = -1 if k is n else 1, self.modes[k].mean
            parts: dict[Call, Expr] = {eta_e: _psi}
            for term, part in self._named(k):
                parts[term] = parts.get(term, S.Zero) + part
            for term, part in parts.items():
                terms[term] = terms.get(term, S.Zero) + side * mean(part)
            drop = _up_to_x(self.fields[k], k)
            terms[Delta_Phi_s] += side * tidy(mean(drop) - at(drop, {x: k.collector[1]}))
            terms[Delta_Phi_e] += side * (self.levels[k] - mean(_up_to_x(E_e, k)))
        terms[Delta_Phi_e] = tidy(terms[Delta_Phi_e])
        beyond = tidy(
            self.solve("voltage", self.take("voltage"), V) - ends[p] + ends[n],
            factored=False,
        )
        if beyond.has(n.Phi.head, p.Phi.head, Phi_e.head):
            raise DerivationError(
                "Equation 'voltage' cannot be reduced: it must hold Φ_p(L) − Φ_n(0)"
            )
        named = _named_terms(beyond)
        if beyond != named:
            terms[loss("added")] = terms.get(loss("added"), S.Zero) + beyond - named
        found = {term.head.name: Equation(term, value) for term, value in terms.items()}
        found["voltage"] = Equation(V, Add(*terms, named))
        self.record(
            "The voltage",
            "It splits into the drops in the solid, at the surfaces and in the electrolyte.",
            found,
        )

    def heat(self) -> None:
        """As a sum of sources, of which one holds whatever has been stated without a name."""
        stated = self.stated["Q"]
        total = self.solve("Q", stated, Q.without(y))
        sources = _named_terms(total) + Add(*(q.without(y) for q in (Q_s, Q_e, Q_irr, Q_rev)))
        if (rest := tidy(total - sources, factored=False)) != 0:
            added = heating("added").without(y)
            before = self.stated.get(added.head.name, Equation(added, 0))
            self.stated[added.head.name] = replace(before, rhs=before.rhs + rest)
            sources += 0 if sources.has(added) else added
        self.stated["Q"] = replace(stated, lhs=Q.without(y), rhs=sources)

    def without_gradients(self, expr: Expr) -> Expr:
        """Ohm's laws for the gradients of the potentials, with ψ integrated by parts."""
        marker = Dummy()

        def rule(node: Expr) -> Expr:
            if not isinstance(node, Integral) or not node.has(Phi_e.diff(x)):
                return node
            k = next(
                (k for k in self.layers if node.limits == (k.region.start, k.region.end)), None
            )
            share = node.operand.xreplace({Phi_e.diff(x): marker}) / (marker * i_e)
            if k is None or share.has(marker, x):
                return node
            ends = (
                self.i_e_at[end] * psi(c_e(end, t), _T) * side
                for end, side in zip(node.limits, (-1, 1), strict=True)
            )
            return share * (Add(*ends) - _whole(self.slopes[k] * _psi, k) - _whole(i_e * E_e, k))

        solid = [Equation(k.Phi.diff(x), -field) for k, field in self.fields.items()]
        changed = rewrite(substitute(expr, solid), rule)
        return expr if changed == expr else tidy(changed, factored=False)


def _refuse_loops(equations: Mapping[str, Equation]) -> None:
    """No field may need its own value. Of its definitions in one region, the first gives it."""
    first = {(key(e.lhs), e.region): n for n, e in reversed([*equations.items()]) if defines(e)}
    needs: dict[str, list[str]] = {}
    for name in first.values():
        used = set(map(key, equations[name].rhs.atoms(Call)))
        needs[name] = [other for (field, _), other in first.items() if field in used]
    try:
        TopologicalSorter(needs).prepare()
    except CycleError as error:
        loop = ", ".join(f"'{name}'" for name in error.args[1][1:])
        raise DerivationError(
            f"A field needs its own value, through {loop}. Break the loop with a field that "
            "relaxes quickly to the value: give it a rate and a start"
        ) from None


@cache
def family(statement: Statement) -> Family:
    """Raises ``DerivationError``, naming the equation, if one cannot be reduced."""
    work = _Integration(statement)
    work.currents()
    work.electrolyte()
    for k in statement.electrodes:
        work.reactions(k)
        work.double_layer(k)
    for m in statement.materials:
        work.side_reactions(m)
    work.voltage()
    work.heat()
    if "Q_mixing" not in work.stated:  # for the size of what is left out
        left_out = statement.with_heat("left out mixing", mixing.heat(statement))
        work.stated["left_out"] = one_temperature(left_out.equations)["Q_left_out_mixing"]
    rest = {name: replace(e, rhs=work.without_gradients(e.rhs)) for name, e in work.stated.items()}
    weights = {m: work.modes[electrode(m)].profile for m in (*statement.materials, *work.modes)}
    reacting = {m.eta for m in weights} | {
        f for m in weights if weights[m] == 1 for f in (m.J, total(m))
    }
    across = {c_e, Phi_e, i_e, *(f for k in ELECTRODES for f in (k.Phi, k.i)), *statement.reactions}
    local = Local(rest, {m: weights[m] for m in statement.materials}, work.i_e_at, across)
    reason = "These are as stated, with one temperature. Each site has its own particles."
    work.record("Transport and heat", reason, local.equations)
    quantities(side for e in work.found.values() for side in (e.lhs, e.rhs))  # if names clash
    _refuse_loops(work.found)
    reacting |= {work.wholes[k] for k in work.modes if weights[k] == 1}
    sited = frozenset({*local.states, *reacting, *work.unknowns})
    return Family(
        System(work.found), sited, frozenset(local.uneven), tuple(local.graded), tuple(work.steps)
    )
