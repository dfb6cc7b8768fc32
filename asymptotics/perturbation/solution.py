"""One solved branch: its series put together, checked across the region, and told as steps."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from sympy import Add, Expr, Rational, S, Symbol

from asymptotics.derivation import Assumption, Step
from asymptotics.equations import Equation
from asymptotics.expansion import Expansion
from asymptotics.operators import at
from asymptotics.perturbation.domain import Domain, NoSolution
from asymptotics.perturbation.forms import normal
from asymptotics.perturbation.hierarchy import Stretch
from asymptotics.perturbation.layers import Balance
from asymptotics.perturbation.readable import readable
from asymptotics.perturbation.results import Approximation, Layer
from asymptotics.perturbation.search import Search
from asymptotics.perturbation.state import State
from asymptotics.perturbation.uniformity import (
    can_tell_growth,
    outgrows,
    require_clear,
    require_finite,
)
from asymptotics.poles import under_bars
from asymptotics.printing import text
from asymptotics.quantities import Call, Coordinate, function
from asymptotics.simplification import factor_outside
from asymptotics.substitution import substitute

NEAR_REST = Assumption(
    "near rest",
    "The solution that is wanted tends to zero with the small parameter. The nonlinear problem "
    "may have others, for which there is no rule.",
)


@dataclass(frozen=True)
class Secular:
    """A term of order ``power`` that outgrows earlier ones. It may spoil an endless region."""

    sentence: str
    power: Rational
    spoils: bool


class Solution:
    """Raises ``DerivationError`` if the series does not hold across the region."""

    def __init__(self, search: Search, state: State, balance: Balance | None) -> None:
        self.search, self.state, self.balance = search, state, balance
        self.hierarchy = search.hierarchy
        self.problem = self.hierarchy.problem
        self.orders = range(search.last + 1)
        self.terms = {
            f: [state.known[f.term(n).head] for n in self.orders] for f in self.hierarchy.functions
        }

        def solved(end: Expr) -> Expr:
            return end if end.is_infinite else state.value(end)

        ends = self.hierarchy.domain.ranges.items()
        self.domain = Domain({x: (solved(a), solved(b)) for x, (a, b) in ends})
        for x, (start, end) in self.domain.ranges.items():
            if self.domain.sign(end - start) == -1:
                raise NoSolution(f"The region of {text(x)} would end before it starts")
        self.assumptions = [NEAR_REST] if self.hierarchy.start > 0 else []
        if balance:
            balance.confirm(self._on_outer, self.domain)
            self._check_across(balance)

    def _on_outer(self, expr: Expr, within: Stretch | None = None) -> Expr:
        """With the solution's limit put in: the outer one, or that in a layer."""
        limits = []
        for u in self.problem.unknowns.values():
            value = self.terms[u][0]
            if within and u.arguments:
                value = at(value, {u.arguments[0]: within.site.point})
                value += self.terms[within.corrections[u]][0]
            limits.append(Equation(u.term(0), 0 if self.hierarchy.start > 0 else value))
        found = substitute(expr, limits)
        return (
            at(found, dict.fromkeys(self.problem.regions, within.site.point)) if within else found
        )

    def _check_across(self, balance: Balance) -> None:
        """Nothing that the series divides by, or takes a root of, may vanish."""
        problem, x, small = self.problem, balance.x, self.problem.small
        checks = [] if balance.fast else [(self._on_outer(balance.highest), x, False)]
        for residual in problem.residuals.values():
            for base in (b for b in under_bars(residual) if problem.calls(b)):
                pivot = problem.expansion.first(base.xreplace({small: small**problem.root}))[1]
                checks.append((self._on_outer(pivot), x, base.has(small)))
                if not any(any(call.head.derivative) for call in problem.calls(base)):
                    layers = self.hierarchy.stretches
                    checks += [
                        (self._on_outer(pivot, s), s.coordinate, base.has(small)) for s in layers
                    ]
        for expr, along, ends in checks:
            self.assumptions += require_clear(factor_outside(expr), along, self.domain, ends)
        for f, terms in self.terms.items():
            for n, term in enumerate(terms if f.arguments else ()):
                self.assumptions += require_finite(f.term(n), term, f.arguments[0], self.domain)

    def series(self, terms: list[Expr]) -> Expr:
        return Add(*(self._size(n) * readable(term, self.domain) for n, term in enumerate(terms)))

    def _size(self, n: int) -> Expr:
        return self.problem.small ** self.hierarchy.power(n)

    def _stretched(self, stretch: Stretch) -> Expr:
        (x,), site = self.problem.regions, stretch.site
        return (site.side * (x - site.point)).expand() / self.problem.small**site.power

    def _unstretch(self, stretch: Stretch, terms: list[Expr]) -> Expr:
        return at(self.series(terms), {stretch.coordinate: self._stretched(stretch)})

    def composite(self, u: Call) -> Expr:
        layers = (s for s in self.hierarchy.stretches if u in s.corrections)
        corrections = (self._unstretch(s, self.terms[s.corrections[u]]) for s in layers)
        return self.series(self.terms[u]) + Add(*corrections)

    def _common(self, stretch: Stretch, u: Call) -> list[Expr]:
        """The outer series written in the layer's coordinate, order by order."""
        (x,), site, small = self.problem.regions, stretch.site, self.problem.small
        near = (
            site.point
            + site.side * small ** (site.power / self.hierarchy.step) * stretch.coordinate
        )
        outer = Add(*(small**n * at(term, {x: near}) for n, term in enumerate(self.terms[u])))
        return [
            normal(Expansion(small, ()).coefficient(outer, n), self.domain) for n in self.orders
        ]

    def _inner(self, stretch: Stretch, u: Call) -> list[Expr]:
        pairs = zip(self._common(stretch, u), self.terms[stretch.corrections[u]], strict=True)
        return [common + correction for common, correction in pairs]

    def onward(self) -> list[Coordinate]:
        """The coordinates that run on from an initial condition, or without end."""
        ranges = self.problem.domain.ranges.items()
        return [
            x for x, ends in ranges if ends[1].is_infinite or self.problem.points(x) == {ends[0]}
        ]

    def secular(self, kept: int | None = None) -> Iterator[Secular]:
        """An unbounded term counts even after zeros, if it is not among the ``kept`` ones, or if
        it feeds back into a nonlinear problem."""
        for x in self.onward():
            endless = self.domain.ranges[x][1].is_infinite
            for u in self.problem.unknowns.values():
                terms = self.terms[u]
                feeds_back = endless and terms[0] == 0 and not self.problem.is_linear()
                for n, term in enumerate(terms):
                    earlier = terms[:n]
                    if n >= (kept or len(terms)) or (n and feeds_back):
                        earlier.append(S.One)
                    known = all(can_tell_growth(t, x) for t in terms[: n + 1])
                    if known and outgrows(term, earlier, x):
                        yield Secular(
                            f"{text(u.term(n))} is secular: it outgrows the terms before it as "
                            f"{text(x)} grows, so the series holds only for bounded {text(x)}.",
                            self.hierarchy.power(n),
                            bool(endless and outgrows(term, [*earlier, S.One], x)),
                        )

    def is_endless(self) -> bool:
        """Whether its one coordinate runs to infinity."""
        ranges = self.problem.domain.ranges.values()
        return len(ranges) == 1 and any(end.is_infinite for ends in ranges for end in ends)

    def result(self, order: Rational, secular: tuple[str, ...]) -> Approximation:
        unknowns, export = self.problem.unknowns.items(), self.problem.export
        layers = tuple(
            Layer(
                export(s.site.point),
                export(self.problem.small**s.site.power),
                {
                    k: export(self._unstretch(s, self._inner(s, u)))
                    for k, u in unknowns
                    if u.arguments
                },
            )
            for s in self.hierarchy.stretches
        )
        steps = self.steps()
        if secular:
            steps.append(Step("Secular terms", " ".join(secular), ()))
        composite = {stated: export(self.composite(u)) for stated, u in unknowns}
        outer = {stated: export(self.series(self.terms[u])) for stated, u in unknowns}
        error = self.hierarchy.power(len(self.orders))
        return Approximation(order, tuple(steps), composite, outer, layers, secular, (), error)

    def steps(self) -> list[Step]:
        return [
            *self._size_steps(),
            *self._balance_steps(),
            *self._order_steps(),
            *self._matching_steps(),
            self._last_step(),
        ]

    def _size_steps(self) -> Iterator[Step]:
        reason = f"The series start at order {text(self._size(0))}."
        if self.hierarchy.start < 0:
            yield Step("A large solution", f"There is none of size 1. {reason}", ())
        elif self.hierarchy.start > 0:
            yield Step("A small solution", f"Zero solves the leading order. {reason}", ())

    def _balance_steps(self) -> Iterator[Step]:
        stretches, balance = self.hierarchy.stretches, self.balance
        if not (stretches and balance):
            return
        x, small = text(balance.x), self.problem.small
        places = " and ".join(
            f"one of thickness {text(small**s.site.power)} at {x} = {text(s.site.point)}"
            for s in stretches
        )
        yield Step(
            "Dominant balance",
            f"The leading order loses a derivative, and cannot meet every condition. Fast modes "
            f"exp(μ{x}/thickness) restore it, and each makes a layer at the end that it decays "
            f"from: {places}. A hat marks what a layer adds to the outer solution.",
            (
                *(Equation(balance.equation(edge, Symbol("mu")), 0) for edge in balance.fast),
                *(Equation(s.coordinate, self._stretched(s)) for s in stretches),
            ),
        )

    def _order_steps(self) -> Iterator[Step]:
        for n in self.orders:
            size = text(self._size(n))
            facts = tuple(Equation(fact.expr, 0) for fact in self.search.levels[n])
            values = tuple(
                Equation(f.term(n), readable(terms[n], self.domain))
                for f, terms in self.terms.items()
            )
            if facts:
                yield Step(
                    f"The balance of size {size}", "These terms of each equation cancel.", facts
                )
            for fact, known in self.state.noted:
                left = {c.head.differentiated(None) for c in fact.expr.atoms(Call)} & set(
                    self.state.born
                )
                if min(self.state.born[head] for head in left) == n:
                    then = [(f.term(n), known.get(f.term(n).head, S.Zero)) for f in self.terms]
                    free = [
                        Equation(*pair)
                        for pair in then
                        if any(c.head in left for c in pair[1].atoms(Call))
                    ]
                    yield Step(
                        "Solvability",
                        "That leaves something free. In the balance of size "
                        f"{text(self._size(fact.level))}, '{fact.source}' requires this of it.",
                        (*free, Equation(fact.expr, 0)),
                    )
            if facts or any(value.rhs != 0 for value in values):
                yield Step(
                    f"The solution's part of size {size}", "It meets every one of them.", values
                )

    def _matching_steps(self) -> Iterator[Step]:
        for stretch in self.hierarchy.stretches:
            shown = []
            for u in stretch.corrections:
                for word, terms in (("inner", self._inner), ("common", self._common)):
                    name = function(f"{u.head.name}_{word}", 1, stretch.coordinate)
                    shown.append(Equation(name, self.series(terms(stretch, u))))
            yield Step(
                f"Matching at {text(stretch.site.point)}",
                "The inner solution is the outer one, expanded in the layer, plus the layer's "
                "correction. That dies away, so inner and outer agree in their common part.",
                tuple(shown),
            )

    def _last_step(self) -> Step:
        equations = tuple(Equation(u, self.composite(u)) for u in self.problem.unknowns.values())
        check = "Each order was put back into the equations and the conditions, and leaves nothing."
        title, reason = "The result", check
        if self.hierarchy.stretches:
            title, reason = "The composite", f"Outer plus inner, less the common part. {check}"
        return Step(title, reason, equations, tuple(dict.fromkeys(self.assumptions)))
