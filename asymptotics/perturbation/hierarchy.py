"""A problem's equations order by order, for the outer solution and for each layer.

A layer is a correction that is added to the outer solution, in a stretched coordinate. That it
dies away is the matching of inner to outer, and the sum is the composite.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import lcm

from sympy import Dummy, Expr, Rational, S

from asymptotics.errors import DerivationError
from asymptotics.expansion import Expansion
from asymptotics.operators import Integral, at, rewrite
from asymptotics.perturbation.domain import Domain, NoSolution
from asymptotics.perturbation.layers import Site
from asymptotics.perturbation.problem import Problem, head_of, is_pinned
from asymptotics.printing import text
from asymptotics.quantities import Call, Coordinate, function


@dataclass(frozen=True)
class Fact:
    """``expr`` = 0, from the equation called ``source``, ``level`` orders past its first."""

    source: str
    level: int
    expr: Expr


@dataclass(frozen=True)
class Stretch:
    """A layer's coordinate, and the correction to each unknown there."""

    site: Site
    coordinate: Coordinate
    corrections: dict[Call, Call]


class Hierarchy:
    """The series are in ``small**step``, and begin with its power ``start``."""

    def __init__(self, problem: Problem, sites: Sequence[Site], start: int = 0) -> None:
        self.problem, self.start = problem, start
        self.step = Rational(1, lcm(problem.root, *(site.power.q for site in sites)))
        self.stretches = [self._stretch(site) for site in sites]
        stretched = {s.coordinate: (S.Zero, S.Infinity) for s in self.stretches}
        self.domain = Domain({**problem.domain.ranges, **stretched})
        self.functions = [*problem.unknowns.values()]
        self.functions += [f for s in self.stretches for f in s.corrections.values()]
        self._series = Expansion(problem.small, tuple(self.functions))

    def _stretch(self, site: Site) -> Stretch:
        name, end = ("xi", "L") if site.side > 0 else ("zeta", "R")
        xi = Coordinate(self.problem.unused(name), positive=True)
        assert isinstance(xi, Coordinate)
        fields = (u for u in self.problem.unknowns.values() if u.arguments)
        return Stretch(site, xi, {u: function(f"{u.head.name}_hat_{end}", 1, xi) for u in fields})

    def power(self, n: int) -> Rational:
        """Of the small parameter, before the series' nth term."""
        return (n + self.start) * self.step

    def facts(self, level: int) -> Iterator[Fact]:
        for name, (lowest, residual) in self._residuals.items():
            if (expr := self._series.coefficient(residual, lowest + level)) != 0:
                yield Fact(name, level, expr)
        for stretch in self.stretches:
            for correction in stretch.corrections.values():
                yield Fact("matching", level, correction.term(level)(S.Infinity))

    @cached_property
    def _residuals(self) -> dict[str, tuple[int, Expr]]:
        problem, found = self.problem, {}
        for name, residual in problem.residuals.items():
            if self.stretches and any(problem.calls(i) for i in residual.atoms(Integral)):
                raise DerivationError(f"There is no rule for the integral in '{name}' over a layer")
            found[name] = self._corrected(residual, None)
            for stretch in self.stretches:
                if (excess := self._corrected(residual, stretch) - found[name]) != 0:
                    (x,), site = problem.regions, stretch.site
                    inside = site.point + site.side * problem.small**site.power * stretch.coordinate
                    found[f"{name}, in the layer at {text(site.point)}"] = at(excess, {x: inside})
        # A mark stands for the size, or ε times a scaled function would be scaled once more.
        heads, mark = {f.head for f in self.functions}, Dummy(positive=True)

        def scale(node: Expr) -> Expr:
            scaled = isinstance(node, Call) and head_of(node) in heads
            return node * mark if scaled else node

        whole = {problem.small: problem.small**self.step.q}
        size = {mark: problem.small**self.start}
        scaled = {n: rewrite(e.xreplace(whole), scale).xreplace(size) for n, e in found.items()}
        if self.start <= 0:
            return {name: (self._series.lowest(e), e) for name, e in scaled.items()}
        # A small solution: zero must solve the leading order, and the next is linear.
        first = {
            name: self._series.first(e.xreplace(whole))[0] + self.start for name, e in found.items()
        }
        for name, e in scaled.items():
            for order in range(self._series.lowest(e), first[name]):
                if not self.domain.vanishes(self._series.coefficient(e, order)):
                    raise NoSolution(f"Zero does not solve '{name}' at leading order")
        return {name: (first[name], e) for name, e in scaled.items()}

    def _corrected(self, residual: Expr, within: Stretch | None) -> Expr:
        """With the layers' share of each value at an end, and with this layer's throughout."""
        changes = {}
        for call in self.problem.calls(residual):
            for stretch in self.stretches:
                site, count = stretch.site, sum(call.head.derivative)
                if call.arguments == (site.point,) or (
                    stretch is within and call.arguments and not is_pinned(call)
                ):
                    layer = stretch.corrections[Call(head_of(call), *call.head.arguments)]
                    where = S.Zero if is_pinned(call) else stretch.coordinate
                    rate = site.side / self.problem.small**site.power
                    changes[call] = call + rate**count * Call(
                        layer.head.differentiated((count,)), where
                    )
                elif call.arguments and is_pinned(call) and call.has(self.problem.small):
                    raise DerivationError(f"There is no rule for {text(call)} beside a layer")
        return residual.xreplace(changes)
