"""The stated equations that the integration across the cell leaves: rates, and definitions."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from operator import methodcaller

from sympy import Dummy, Expr, Tuple

from asymptotics import (
    Call,
    DerivationError,
    Equation,
    Partial,
    Region,
    Scale,
    System,
    differentiate,
    function,
    isolate,
    substitute,
    substitute_in,
    tidy,
)
from asymptotics.operators import Projection
from asymptotics.simplification import factor_outside
from asymptotics.units import second
from derivations.declarations import Key, declaration, declare, key
from derivations.model.regions import defines, material_of, rates
from derivations.model.totals import at_start, in_states
from derivations.symbols import ELECTRODES, Material, c_e, i_e, t, t_0, x


def without(call: Call, coordinate: Expr) -> Call:
    """The same value or derivative, of a field that does not vary with the coordinate."""
    slots = zip(call.head.arguments, call.arguments, call.head.derivative, strict=True)
    kept = [(given, count) for declared, given, count in slots if declared != coordinate]
    head = call.without(coordinate).head.differentiated(tuple(count for _, count in kept))
    return Call(head, *(given for given, _ in kept))


def _plain(call: Call) -> Call:
    return Call(call.head.differentiated(None), *call.head.arguments)


def holds(expr: Expr, fields: Collection[Key]) -> bool:
    """Whether it has one of these fields of x. With x among them, also x by itself."""
    calls = [c for c in expr.atoms(Call) if c.is_field]
    if any(key(c) in fields and x in c.arguments for c in calls):
        return True
    return key(x) in fields and x in expr.xreplace({c: Dummy() for c in calls}).free_symbols


def _driven(equations: Collection[Equation], seeds: Iterable[Expr]) -> set[Key]:
    """The seeds, and each field whose definition, rate or start holds one of these."""
    found = set(map(key, seeds))
    for _ in equations:
        before = len(found)
        for e in (e for e in equations if not e.at or e.at[0] == t):
            if holds(Tuple(e.lhs, e.rhs), found):
                found |= {key(f) for f in rates(e) or [e.lhs] if isinstance(f, Call)}
        if len(found) == before:
            break
    return found


def _at_sites(expr: Expr, m: Material, even: bool) -> Expr:
    """A site's particle takes the first modes of whatever else varies across the electrode.

    So it does of the reaction, unless that is ``even``, and so on the sites already.
    """
    if x not in expr.free_symbols or (even and expr == m.J):
        return expr
    if expr == m.J:
        return Projection(expr, x)
    own = m.r in expr.free_symbols or expr.has(m.J, m.c.head)
    if own and isinstance(expr, Call):
        return expr if expr.is_field else expr(*(_at_sites(a, m, even) for a in expr.arguments))
    if own or expr.is_Mul or expr.is_Pow:
        return expr.func(*(_at_sites(a, m, even) for a in expr.args))
    return Projection(expr, x)


def _chained(stated: Mapping[str, Equation]) -> dict[str, Equation]:
    """The chain rule for ∂/∂t of a field that has a definition, such as a porosity that changes."""
    found, equations = dict(stated), list(stated.values())
    defined = {key(e.lhs) for e in equations if defines(e)}
    known = [
        Equation(own[0], isolate(e, own[0]))
        for e in equations
        if not e.at and len(own := rates(e)) == 1 and own[0].arguments == (x, t)
    ]
    for name, equation in stated.items():
        parted = any(node.coordinate == t for node in equation.lhs.atoms(Partial))
        equation = replace(equation, lhs=differentiate(equation.lhs)) if parted else equation
        for call in (c for c in rates(equation) if key(c) in defined):
            own = function(f"{call.head.name}_t", call.head.unit / second, *call.arguments)
            declare(own, scale=(declaration(call).scale or Scale(1)).size / t_0)
            for title, branch in stated.items():
                if defines(branch) and key(branch.lhs) == key(call):
                    rate = substitute(
                        in_states(branch.rhs, equations, branch.region).diff(t), known
                    )
                    found[f"{title}_t"] = Equation(own, tidy(rate), branch.region)
            equation = equation.map(methodcaller("xreplace", {call: own}))
        found[name] = equation
    return found


class Local:
    """``equations`` are solved for one field each. ``states`` evolve at an electrode's sites.

    The fields in ``across`` vary across an electrode even where its reaction is uniform. A field
    that they drive does too, and so it evolves at every point and not only at the sites. With
    those that x itself drives, these are ``uneven``. The particles' equations that hold one are
    ``graded``, unless a reaction in proportion to its ``weights`` makes up for it.
    """

    def __init__(
        self,
        stated: Mapping[str, Equation],
        weights: Mapping[Material, Expr],
        i_e_at: Mapping[Expr, Expr],
        across: Collection[Call],
    ) -> None:
        self._stated = stated = _chained(stated)
        inside = {name: m for name, e in stated.items() if (m := material_of(e, [*weights]))}
        outside = [e for name, e in stated.items() if name not in inside]
        self._i_e_at, driven = i_e_at, _driven([e for e in outside if not e.at], across)
        self.uneven = _driven(outside, [*across, x])
        self.graded = []
        for name, m in inside.items():
            sides = (
                side.xreplace({m.J: weights[m] * m.J})
                for side in (stated[name].lhs, stated[name].rhs)
            )
            if not name.startswith("mean_") and holds(
                Tuple(*map(factor_outside, sides)), self.uneven
            ):
                self.graded.append(name)
        self._evolving = {_plain(c) for e in stated.values() for c in rates(e)}
        self.states = {
            u
            for u in self._evolving
            if x in u.arguments and (u.arguments != (x, t) or key(u) not in driven)
        }
        self.equations: dict[str, Equation] = {}
        for name, equation in stated.items():
            try:
                own = self._condition(equation) if equation.at else self._bulk(equation)
            except DerivationError as error:
                raise DerivationError(f"Equation '{name}' cannot be reduced: {error}") from None
            if name in inside and inside[name].r in own.lhs.arguments:
                own = replace(own, rhs=_at_sites(own.rhs, inside[name], weights[inside[name]] == 1))
            self.equations[name] = own
            if own.at and own.at[0] == x and own.rhs != 0 and own.lhs != equation.lhs:
                self.equations[f"{name}_flux"] = equation  # which conserves, on any mesh

    def _bulk(self, equation: Equation) -> Equation:
        if not (timed := rates(equation)):
            if (
                not isinstance(equation.lhs, Call)
                or any(equation.lhs.head.derivative)
                or equation.rhs.has(equation.lhs.head)
            ):
                raise DerivationError(
                    "state it with the one field that it defines alone on the left"
                )
            return equation
        if len(timed) > 1 or sum(timed[0].head.derivative) > 1:
            raise DerivationError(
                "it must hold just one time derivative, of first order. For the rate of "
                "Φ_k − Φ_e, use with_capacitance"
            )
        value, unknown = tidy(isolate(equation, timed[0]), factored=False), _plain(timed[0])
        if unknown != c_e and unknown.arguments == (x, t):
            gradients = [c for c in value.atoms(Call) if c.is_field and any(c.head.derivative)]
            if (
                equation.region not in [k.region for k in ELECTRODES]
                or gradients
                or value.has(Partial)
            ):
                raise DerivationError(
                    "a new field of x must lie in one electrode, and not spread along it"
                )
            if unknown in self.states:
                value = Projection(isolate(equation, timed[0]), x)
        return replace(equation, lhs=timed[0], rhs=value)

    def _home(self, state: Call) -> Region | None:
        return next((e.region for e in self._stated.values() if state.diff(t) in rates(e)), None)

    def _condition(self, equation: Equation) -> Equation:
        assert equation.at is not None
        along, point = equation.at
        if along == x:  # a flux through a wall
            fluxes = [
                replace(e, region=None)
                for e in self._stated.values()
                if e.region == self._stated["salt"].region and not rates(e)
            ]
            equation = substitute_in(equation, fluxes)
            equation = equation.map(lambda side: side.xreplace({i_e: self._i_e_at.get(point, i_e)}))
        equation = equation.map(differentiate)
        for unknown in sorted(self._evolving, key=lambda u: (not equation.lhs.has(u), str(u))):
            fixed = unknown if along == t else unknown.diff(along)
            if fixed != 0 and Tuple(equation.lhs, equation.rhs).has(fixed):
                value = tidy(isolate(equation, fixed))
                if along == t and value.has(t):
                    value = at_start(value, System(self._stated), self._home(unknown))
                if unknown in self.states and unknown.arguments == (x, t) and value.has(x):
                    equation = replace(equation, region=self._home(unknown))
                    value = Projection(value, x)
                return replace(equation, lhs=fixed, rhs=value)
        raise DerivationError("it must give an evolving field's start, or its gradient at an end")
