"""Read a system as a problem: its unknowns, its residuals, and where they hold."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from math import lcm

import sympy
from sympy import Dummy, Expr, Float, Pow, Symbol, Tuple, nsimplify
from sympy.core.function import AppliedUndef

from asymptotics.equations import Equation, Region
from asymptotics.errors import DerivationError
from asymptotics.expansion import Expansion
from asymptotics.operators import Integral, Operator, Partial, differentiate, rewrite
from asymptotics.perturbation.domain import Domain
from asymptotics.perturbation.forms import coordinates
from asymptotics.perturbation.plain import plain
from asymptotics.printing import text
from asymptotics.quantities import Call, Coordinate, Head, function
from asymptotics.signs import sign
from asymptotics.substitution import substitute, substitute_in

_ROUGH = (
    *(sympy.Piecewise, sympy.Abs, sympy.Heaviside, sympy.DiracDelta, sympy.sign),
    *(sympy.Max, sympy.Min, sympy.floor, sympy.ceiling, sympy.Mod),
)


def head_of(call: Call) -> Head:
    """The function that the call is a value or a derivative of."""
    return call.head.differentiated(None)


def is_pinned(call: Call) -> bool:
    """Whether it is taken at a point, and not at its own coordinates."""
    return call.arguments != call.head.arguments


@dataclass(frozen=True)
class Problem:
    """``small`` is positive. ``unknowns`` gives the function that stands for each stated one."""

    equations: Mapping[str, Equation]
    small: Symbol
    unknowns: Mapping[Expr, Call]
    regions: Mapping[Coordinate, Region]
    domain: Domain
    stated_small: Symbol

    def export(self, expr: Expr) -> Expr:
        """As plain SymPy, in the symbols of the statement."""
        return plain(expr).xreplace({self.small: self.stated_small})

    def unused(self, name: str) -> str:
        """This name, or one like it that the problem does not use."""
        while name in self.names:
            name += "_bar"
        return name

    def is_initial(self) -> bool:
        """Whether it has one coordinate, which runs on without end from its conditions."""
        (x, (start, end)), *others = self.domain.ranges.items()
        return not others and bool(end.is_infinite) and self.points(x) == {start}

    @property
    def expansion(self) -> Expansion:
        return Expansion(self.small, tuple(self.unknowns.values()))

    @cached_property
    def residuals(self) -> dict[str, Expr]:
        return {name: differentiate(e.residual) for name, e in self.equations.items()}

    @property
    def names(self) -> set[str]:
        """Of every symbol and function, so that new ones can be told apart."""
        everything = Tuple(*self.residuals.values())
        return {s.name for s in everything.atoms(Symbol)} | {
            c.head.label for c in everything.atoms(Call)
        }

    @property
    def root(self) -> int:
        """The q for which the equations hold whole powers of small^(1/q) alone."""
        powers = (p for p in Tuple(*self.residuals.values()).atoms(Pow) if p.base == self.small)
        return lcm(*(p.exp.q for p in powers if p.exp.is_Rational))

    def calls(self, expr: Expr) -> set[Call]:
        """Each appearance of an unknown."""
        heads = {u.head for u in self.unknowns.values()}
        return {call for call in expr.atoms(Call) if head_of(call) in heads}

    def points(self, x: Coordinate) -> set[Expr]:
        """Where the conditions on this coordinate are."""
        calls = (call for residual in self.residuals.values() for call in self.calls(residual))
        pairs = (pair for c in calls for pair in zip(c.head.arguments, c.arguments, strict=True))
        return {given for declared, given in pairs if declared == x and given != x}

    def is_linear(self) -> bool:
        for residual in self.residuals.values():
            marks = {call: Dummy() for call in self.calls(residual)}
            masked = residual.xreplace(marks)
            if any(masked.diff(mark).has(*marks.values()) for mark in marks.values()):
                return False
        return True


def read(system: Mapping[str, Equation], expansion: Expansion) -> Problem:
    small = expansion.small
    small = small if small.is_positive else Symbol(small.name, positive=True)
    unknowns = {u: _as_function(u) for u in expansion.unknowns}
    if not unknowns:
        raise DerivationError("Name the unknowns: Expansion(small, (u, v))")
    renamed = {expansion.small: small} | {u: f for u, f in unknowns.items() if u != f}

    def prepare(expr: Expr) -> Expr:
        expr = rewrite(expr, _exact).xreplace(expansion.limit)
        return expr.xreplace(renamed)

    equations = {name: e.map(prepare).map_place(prepare) for name, e in system.items()}
    equations = _with_givens(equations, {u.head for u in unknowns.values()})
    for name, equation in equations.items():
        _check(name, equation)
        _refuse_peaks(equation, small)
    regions = _regions(equations, {x for u in unknowns.values() for x in u.arguments})
    series = Expansion(small, tuple(unknowns.values()))
    leading = {x: series.collect(Equation(0, 0, r), 0).region for x, r in regions.items()}
    domain = Domain({x: (r.start, r.end) for x, r in leading.items() if r})
    problem = Problem(equations, small, unknowns, regions, domain, expansion.small)
    for x, (start, end) in domain.ranges.items():
        if any(
            b.is_infinite and not a.is_infinite
            for a, b in ((regions[x].start, start), (regions[x].end, end))
        ):
            raise DerivationError(
                f"The region of {text(x)} grows without bound as {text(small)} tends to zero: "
                "scale the coordinate so that it does not, or let a time run on to oo"
            )
        for point in (p for p in problem.points(x) if p.is_finite):
            if -1 in (sign(point - regions[x].start), sign(regions[x].end - point)):
                raise DerivationError(
                    f"A condition at {text(x)} = {text(point)} is outside the region"
                )
    used = {head_of(c) for residual in problem.residuals.values() for c in problem.calls(residual)}
    for stated, unknown in unknowns.items():
        if unknown.head not in used:
            raise DerivationError(f"No equation holds the unknown {text(stated)}")
    return problem


def _as_function(unknown: Expr) -> Call:
    if isinstance(unknown, Symbol):
        return function(unknown.name, 1, positive=bool(unknown.is_positive))
    if not isinstance(unknown, Call) or not unknown.is_field or is_pinned(unknown):
        raise DerivationError(
            f"{unknown} cannot be an unknown: declare it with function(), of coordinates or of none"
        )
    return unknown


def _exact(node: Expr) -> Expr:
    return nsimplify(node, rational=True) if isinstance(node, Float) else node


def _with_givens(equations: dict[str, Equation], unknowns: set[Head]) -> dict[str, Equation]:
    """An equation without an unknown gives a value to a function or a symbol."""

    def is_given(equation: Equation) -> bool:
        return not any(
            head_of(c) in unknowns for c in Tuple(equation.lhs, equation.rhs).atoms(Call)
        )

    givens = [Equation(e.lhs, e.rhs, at=e.at) for e in equations.values() if is_given(e)]
    rest = {name: e for name, e in equations.items() if not is_given(e)}
    for _ in givens:
        rest = {
            name: substitute_in(e, givens).map_place(lambda part: substitute(part, givens))
            for name, e in rest.items()
        }
    return rest


def _check(name: str, equation: Equation) -> None:
    sides = Tuple(equation.lhs, equation.rhs)
    for node in sides.atoms(AppliedUndef, sympy.Derivative, sympy.Integral):
        raise DerivationError(
            f"Equation '{name}' holds SymPy's {node}: use function(), Partial and Integral"
        )
    for node in sides.atoms(*_ROUGH):
        if coordinates(node) or node.has(Call):
            raise DerivationError(
                f"Equation '{name}' holds {text(node)}, which is not smooth: solve each piece apart"
            )
    for node in sides.atoms(Operator):
        if not isinstance(node, Partial | Integral):
            raise DerivationError(
                f"Equation '{name}' holds {text(node)}, in a body of no given shape: "
                "write it in coordinates"
            )


def _refuse_peaks(equation: Equation, small: Symbol) -> None:
    """An integrand that gathers at a point, or oscillates ever faster."""
    for integral in Tuple(equation.lhs, equation.rhs).atoms(Integral):
        for node in integral.operand.atoms(sympy.exp, sympy.sin, sympy.cos, Pow):
            phase = node.args[-1]
            large = phase.has(small) and Expansion(small, ()).lowest(phase) < 0
            if large and node.has(integral.coordinate):
                waves = isinstance(node, sympy.sin | sympy.cos) or phase.has(sympy.I)
                method = "the method of stationary phase" if waves else "Laplace's method"
                raise DerivationError(f"{text(integral)} needs {method}, which is not covered")


def _regions(equations: Mapping[str, Equation], wanted: set[Expr]) -> dict[Coordinate, Region]:
    """As stated; else between the points of the conditions, or onward from their one point."""
    regions: dict[Coordinate, Region] = {}
    for region in (e.region for e in equations.values() if e.region):
        known = regions.setdefault(region.coordinate, region)
        if (known.start, known.end) != (region.start, region.end):
            raise DerivationError(
                f"{text(region.coordinate)} has more than one region, and there is no rule to join "
                "them: state one function for each, over one region"
            )
    for x in sorted(wanted - set(regions), key=str):
        points = {e.at[1] for e in equations.values() if e.at and e.at[0] == x}
        for call in (c for e in equations.values() for c in (e.lhs - e.rhs).atoms(Call)):
            pairs = zip(call.head.arguments, call.arguments, strict=True)
            points |= {given for declared, given in pairs if declared == x and not given.has(x)}
        try:
            ends = sorted(points)
        except TypeError:
            raise DerivationError(f"Say where {text(x)} ranges, with a Region") from None
        ends = ends if len(ends) > 1 else [*(ends or [-sympy.oo]), sympy.oo]
        regions[x] = Region(x, ends[0], ends[-1])
    for x, region in regions.items():
        if (region.end - region.start).is_extended_nonpositive:
            raise DerivationError(f"The region of {text(x)} must end after it starts")
    # A coordinate whose ends depend on another comes after that one.
    return dict(
        sorted(
            regions.items(), key=lambda item: len(coordinates(Tuple(item[1].start, item[1].end)))
        )
    )
