"""Cure a secular series of an initial-value problem with a slow time, τ = εᵏt.

A drift needs only that time, in which whatever decays is an initial layer. An oscillation is
first averaged over the fast time, which leaves a problem in τ for its amplitude and phase.
"""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

from sympy import (
    Add,
    Expr,
    Rational,
    S,
    Symbol,
    Tuple,
    atan,
    atan2,
    cos,
    exp,
    floor,
    sin,
    sqrt,
    trigsimp,
)
from sympy.simplify.fu import TR8

from asymptotics.derivation import Step
from asymptotics.equations import Equation, Region
from asymptotics.errors import DerivationError
from asymptotics.expansion import Expansion
from asymptotics.operators import at, rewrite
from asymptotics.perturbation.averaging import Averaged, truncated
from asymptotics.perturbation.domain import Domain
from asymptotics.perturbation.first_order import first_order
from asymptotics.perturbation.problem import Problem, head_of, read
from asymptotics.perturbation.results import Approximation
from asymptotics.perturbation.series import solve_series
from asymptotics.perturbation.solution import Solution
from asymptotics.printing import text
from asymptotics.quantities import Call, Coordinate, coordinate, function
from asymptotics.simplification import factor_outside, multiply_out


def multiple_scales(
    problem: Problem, order: Rational, size: Rational, secular: Rational
) -> Approximation | None:
    """For a solution of size ε^size, whose first secular term is of order ``secular``.

    None if there is no rule.
    """
    tau, slowest = coordinate(problem.unused("tau")), secular - size
    with suppress(DerivationError):
        first_order(problem)  # an integral, say, would not be rescaled
        for n in range(int(slowest * problem.root), 0, -1):
            with suppress(DerivationError):
                return _drift(problem, order, tau, Rational(n, problem.root))
        if problem.root == 1 and order >= size:
            averaged = Averaged(problem, size, int(floor(order - size)), int(slowest))
            return _oscillation(problem, order, tau, averaged)
    return None


def _solve(
    equations: Mapping[str, Expr], tau: Coordinate, expansion: Expansion, order: Rational
) -> Solution:
    onward = Region(tau, 0, S.Infinity)
    system = {
        n: Equation(e, 0, onward if tau in e.free_symbols else None) for n, e in equations.items()
    }
    solution, *others = solve_series(read(system, expansion), order)
    if others:
        raise DerivationError("The slow problem has several solutions")
    return solution


def _drift(problem: Problem, order: Rational, tau: Coordinate, k: Rational) -> Approximation:
    ((t, region),), rate = problem.regions.items(), problem.small**k
    slow = {
        u.head: function(u.head.name, 1, tau, positive=u.head.positive) if u.arguments else u
        for u in problem.unknowns.values()
    }

    def rescaled(residual: Expr) -> Expr:
        changes = {}
        for call in (c for c in problem.calls(residual) if c.arguments):
            (count,), (where,) = call.head.derivative, call.arguments
            value = rate**count * slow[head_of(call)].diff(tau, count)
            changes[call] = value if where == t else at(value, {tau: S.Zero})
        return at(residual.xreplace(changes), {t: region.start + tau / rate})

    equations = {name: rescaled(residual) for name, residual in problem.residuals.items()}
    solution = _solve(equations, tau, Expansion(problem.small, tuple(slow.values())), order)
    values = {u: _shortest(solution.composite(slow[u.head])) for u in problem.unknowns.values()}
    step = Step(
        "A slow time",
        "The plain series is secular, so the problem is written in a slow time.",
        (Equation(tau, rate * (t - region.start)), *(Equation(e, 0) for e in equations.values())),
    )
    found = _result(problem, order, values, step, solution, k)
    return replace(found, error_order=solution.hierarchy.power(len(solution.orders)))


def _oscillation(
    problem: Problem, order: Rational, tau: Coordinate, averaged: Averaged
) -> Approximation:
    small, size, depth = problem.small, averaged.size, averaged.depth
    rates, starts = dict(averaged.rates), dict(averaged.starts)
    polar: dict[Expr, Expr] = {}
    for a, b in averaged.pairs:
        polar |= _to_polar(problem, a, b, rates, starts)
    slow = {w: function(w.name, 1, tau) for w in rates}
    clock = {averaged.clock: averaged.clock_in(tau)}
    flow = {w: rate.xreplace(slow | clock) for w, rate in rates.items()}
    begin = {w: trigsimp(truncated(starts[w], small, depth)) for w in rates}
    equations = {f"mean rate of {text(w)}": slow[w].diff(tau) - flow[w] for w in rates}
    equations |= {f"start of {text(w)}": slow[w](0) - begin[w] for w in rates}
    solution = _solve(equations, tau, Expansion(small, tuple(slow.values())), S(depth))
    solved = {
        w: Add(*(small**n * _shortest(term) for n, term in enumerate(solution.terms[f])))
        for w, f in slow.items()
    }
    shapes = {u: _as_waves(z.xreplace(polar), small) for u, z in averaged.shapes.items()}
    (t,) = problem.regions
    step = Step(
        "Multiple scales",
        "The plain series is secular. So the constants of the leading order vary in a slow time, "
        "at the rates that are left by an average over the fast one.",
        (
            Equation(tau, small**averaged.k * (t - problem.regions[t].start)),
            *(Equation(u, shape.xreplace(slow | clock)) for u, shape in shapes.items()),
            *(Equation(slow[w].diff(tau), flow[w]) for w in rates),
        ),
    )
    # The amplitudes are multiplied out, and the phases stay inside their cosines.
    angles = Tuple(*Tuple(*polar.values()).atoms(cos))
    amplitudes = {w: value for w, value in solved.items() if not angles.has(w)}
    values = {}
    for u, shape in shapes.items():
        series = truncated((shape / small**size).expand().xreplace(amplitudes), small, depth)
        values[u] = small**size * series.xreplace(solved | clock)
    found = _result(problem, order, values, step, solution, S(averaged.k))
    return replace(found, error_order=floor(order) + 1)


def _shortest(expr: Expr) -> Expr:
    factored = Add(*map(factor_outside, Add.make_args(expr)))
    return min(expr, factored, factor_outside(factored), key=lambda form: form.count_ops())


def _to_polar(
    problem: Problem, a: Symbol, b: Symbol, rates: dict[Symbol, Expr], starts: dict[Symbol, Expr]
) -> dict[Expr, Expr]:
    """Change a pair for an amplitude and a phase, unless it starts at rest or the phase matters."""
    mark, domain = a.name[1:], Domain({})
    size, phase = (Symbol(problem.unused(name + mark), real=True) for name in ("R", "theta"))
    polar = {a: size * cos(phase), b: -size * sin(phase)}
    changed = {w: rate for w, rate in rates.items() if w not in (a, b)}
    changed[size] = (a * rates[a] + b * rates[b]) / size
    changed[phase] = (b * rates[a] - a * rates[b]) / size**2
    a0, b0 = (truncated(starts[w], problem.small, 0) for w in (a, b))
    turning = (rate.xreplace(polar).diff(phase) for rate in changed.values())
    if a0 == b0 == 0 or not all(map(domain.vanishes, turning)):
        return {}
    rates.clear()
    rates |= {w: rate.xreplace({a: size, b: S.Zero}).expand() for w, rate in changed.items()}
    first, angle = (a0, S.Zero) if b0 == 0 else (sqrt(a0**2 + b0**2), atan2(-b0, a0))
    along = (a0 * starts[a] + b0 * starts[b]) / first
    across = (b0 * starts[a] - a0 * starts[b]) / first
    starts[size] = along * sqrt(1 + (across / along) ** 2)
    starts[phase] = angle + atan(across / along)
    return polar


def _as_waves(expr: Expr, small: Symbol) -> Expr:
    """With each product of sines and cosines as a sum, so that a phase joins its fast angle."""
    expr, before = expr.expand(), None
    while expr != before:
        expr, before = Add(*map(TR8, Add.make_args(expr))).expand(), expr
    return expr.collect(small)


def _result(
    problem: Problem,
    order: Rational,
    values: Mapping[Call, Expr],
    first: Step,
    solution: Solution,
    k: Rational,
) -> Approximation:
    """``first`` begins with the slow time's definition, and ``values`` are in that time."""
    (t,), slow_time = problem.regions, first.equations[0]

    def gathered(node: Expr) -> Expr:
        if isinstance(node, sin | cos):
            return node.func(multiply_out(node.args[0]).collect(t))
        return exp(factor_outside(node.exp)) if isinstance(node, exp) else node

    values = {
        u: rewrite(at(v, {slow_time.lhs: slow_time.rhs}), gathered) for u, v in values.items()
    }
    horizon = problem.small**-k
    note = f"It holds for {text(t)} up to the order of {text(horizon)}."
    *steps, last = solution.steps()
    equations = tuple(Equation(*pair) for pair in values.items())
    last = replace(last, title="The result", reason=f"{last.reason} {note}", equations=equations)
    composite = {stated: problem.export(values[u]) for stated, u in problem.unknowns.items()}
    return Approximation(
        order,
        (first, *steps, last),
        composite,
        composite,
        horizon=problem.export(horizon),
        notes=(note,),
    )
