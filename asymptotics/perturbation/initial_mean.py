"""A start that the outer problem cannot meet, in a field that mixes fast across one coordinate.

An initial layer evens the field out, and conserves its mean with one weight. So the outer solution
starts from that mean.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

from sympy import Add, Dummy, Expr, Rational, S, Tuple, solve

from asymptotics.derivation import Step
from asymptotics.equations import Equation
from asymptotics.errors import DerivationError
from asymptotics.expansion import Expansion
from asymptotics.operators import Integral, at
from asymptotics.perturbation.forms import coordinates, slope_in
from asymptotics.perturbation.primitives import exponential
from asymptotics.perturbation.problem import Problem, head_of, is_pinned
from asymptotics.perturbation.results import Approximation
from asymptotics.perturbation.series import solve_series
from asymptotics.perturbation.solution import Solution
from asymptotics.printing import text
from asymptotics.quantities import Call, Coordinate
from asymptotics.simplification import factor_outside


@dataclass(frozen=True)
class _Mixing:
    """The layer lasts ε^duration, and moves the mean by ε^leak times its own size, if at all."""

    weight: Expr
    duration: Rational
    leak: Expr


def after_initial_layer(problem: Problem, order: Rational) -> list[Approximation] | None:
    """None if the problem is of another kind."""
    for c in (u for u in problem.unknowns.values() if len(u.arguments) > 1):
        for t, r in ((t, r) for t in c.arguments for r in c.arguments if t != r):
            start = at(c, {t: problem.regions[t].start})
            names = [n for n, e in problem.residuals.items() if problem.calls(e) == {start}]
            if len(names) != 1 or problem.residuals[names[0]].has(Integral):
                continue
            given = solve(problem.residuals[names[0]].xreplace({start: (z := Dummy())}), z)
            if len(given) == 1 and (mixing := _mixing(problem, c, r, t)):
                region, excess = problem.regions[r], start - given[0]
                mean = Equation(Integral(mixing.weight * excess, r, region.start, region.end), 0)
                relaxed = replace(problem, equations={**problem.equations, names[0]: mean})
                found = solve_series(relaxed, order)
                return [_result(solution, order, mean, excess, mixing) for solution in found]
    return None


def _result(
    solution: Solution, order: Rational, mean: Equation, excess: Expr, mixing: _Mixing
) -> Approximation:
    problem, hierarchy = solution.problem, solution.hierarchy
    small, (start,) = problem.small, problem.calls(excess)
    excess = excess.xreplace(
        {small: small**hierarchy.step.q, start: small**hierarchy.start * start}
    )
    for n in solution.orders:
        missed = solution.state.value(problem.expansion.coefficient(excess, n + hierarchy.start))
        if (moved := hierarchy.power(n) + mixing.leak) <= order and missed != 0:
            raise DerivationError(
                f"The initial layer moves the mean at order {moved}, and there is no rule for "
                "that: ask for a lower order"
            )
    duration = problem.small**mixing.duration
    note = f"It holds after the initial layer, which lasts for a time of order {text(duration)}."
    reason = f"The outer solution cannot meet the start at every point, but only its mean. {note}"
    found = solution.result(order, ())
    steps = (Step("The initial layer", reason, (mean,)), *found.steps)
    return replace(found, steps=steps, notes=(note,))


def _terms(problem: Problem, residual: Expr) -> Iterator[tuple[Rational, Expr]]:
    """The terms that hold an unknown, each with its order past the first of them."""
    whole, series = {problem.small: problem.small**problem.root}, Expansion(problem.small, ())
    terms = (e.xreplace(whole) for e in Add.make_args(residual.expand()) if problem.calls(e))
    orders = {term: series.first(term) for term in terms}
    lowest = min(n for n, _ in orders.values())
    for term, (n, leading) in orders.items():
        yield Rational(n - lowest, problem.root), leading
        if (term / problem.small**n).has(problem.small):  # what it holds at later orders
            yield Rational(n - lowest + 1, problem.root), leading**2


def _mixing(problem: Problem, c: Call, r: Coordinate, t: Coordinate) -> _Mixing | None:
    """If c's equation is diffusion across r at leading order, with nothing lost at the walls."""
    region, domain, residuals = problem.regions[r], problem.domain, problem.residuals.values()
    ends = region.start, region.end
    bulk = [e for e in residuals if e.has(c.diff(t)) and e.has(c.diff(r, 2))]
    others = {call for e in residuals for call in problem.calls(e) if head_of(call) != c.head}
    if len(bulk) != 1 or any(any(call.head.derivative) for call in others):
        return None
    pinned = [e for e in residuals if not e.has(*others) and all(map(is_pinned, problem.calls(e)))]
    walls = [e for e in pinned if r not in e.free_symbols and t in e.free_symbols]
    if bulk[0].has(*others, Integral) or any(e.has(Call) or e.is_infinite for e in ends):
        return None
    terms = list(_terms(problem, bulk[0]))
    fast = Add(*(term for n, term in terms if n == 0))
    duration = min(n for n, term in terms if term.has(c.diff(t)))
    # Nothing else may store the field, as a wall with a capacity would.
    later = Tuple(*walls, *(term for n, term in terms if n != duration or not term.has(c.diff(t))))
    if not duration or any(
        call.head.derivative[c.arguments.index(t)] for call in problem.calls(later)
    ):
        return None
    leaks = [n for wall in walls for n, _ in _terms(problem, wall) if n > 0]
    capacity = slope_in(Add(*(e for n, e in terms if n == duration)), c.diff(t))
    for n in {n for n, _ in terms} - {0}:
        rest = Add(*(e for m, e in terms if m == n)) - (
            capacity * c.diff(t) if n == duration else 0
        )
        # A term that is linear, and the same all across, acts on the mean and on the layer apart.
        for call in problem.calls(rest):
            share = factor_outside(slope_in(rest, call) / capacity)
            across = call.head.derivative[c.arguments.index(r)] or is_pinned(call)
            if share != 0 and (across or share.has(r) or problem.calls(share)):
                leaks.append(n)
    diffusivity = slope_in(fast, c.diff(r, 2))
    drift = slope_in(fast, c.diff(r))
    if problem.calls(Tuple(capacity, diffusivity, drift)) or capacity.has(t):
        return None
    if domain.sign(capacity / diffusivity) != -1:
        return None
    sealed = [Add(*(e for n, e in _terms(problem, wall) if n == 0)) for wall in walls]
    for weight in (exponential(drift / diffusivity, r, domain) / diffusivity, region.weight):
        if _conserves(problem, c, r, weight * fast, sealed):
            weight = factor_outside(weight * capacity).as_independent(r, as_Add=False)[1]
            if coordinates(weight) <= {r}:
                return _Mixing(weight, duration, min(leaks, default=S.Infinity))
    return None


def _conserves(problem: Problem, c: Call, r: Coordinate, fast: Expr, walls: list[Expr]) -> bool:
    """Whether ``fast`` is the derivative of a flux which the walls make the same at both ends."""
    flux = slope_in(fast, c.diff(r, 2)) * c.diff(r)
    flux += slope_in((fast - flux.diff(r)).expand(), c.diff(r)) * c
    if not problem.domain.vanishes(fast - flux.diff(r)):
        return False
    start, end = (at(flux.expand(), {r: point}) for point in problem.domain.ranges[r])
    calls = sorted(
        problem.calls(end - start), key=lambda call: (-sum(call.head.derivative), str(call))
    )
    marks = {call: Dummy() for call in calls}
    walls = [wall.xreplace(marks) for wall in walls if wall.has(*calls)]
    found = solve(walls, list(marks.values()), dict=True) if walls else []
    lost = (end - start).xreplace(marks)
    return any(problem.domain.vanishes(lost.xreplace(values)) for values in found)
