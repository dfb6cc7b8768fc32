"""From a stated problem to its approximation, in one call."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from math import lcm

from sympy import Add, Dummy, Rational, Symbol, floor, nsimplify

from asymptotics.derivation import Assumption, Step
from asymptotics.equations import Equation
from asymptotics.errors import DerivationError
from asymptotics.expansion import Expansion
from asymptotics.perturbation import roots
from asymptotics.perturbation.first_integral import first_integral_layers
from asymptotics.perturbation.initial_mean import after_initial_layer
from asymptotics.perturbation.multiple_scales import multiple_scales
from asymptotics.perturbation.problem import Problem, read
from asymptotics.perturbation.results import Approximation, SecularWarning
from asymptotics.perturbation.series import secular_terms, solve_series
from asymptotics.perturbation.solution import Solution
from asymptotics.printing import text

_FINITE_ROOT = Assumption(
    "a finite root",
    "The root that is wanted stays finite. There may be another root, which grows large as the "
    "small parameter falls; those are found only for a single polynomial equation.",
)


def approximate(
    system: Mapping[str, Equation], expansion: Expansion, order: int | Rational = 1
) -> Approximation:
    """Solve a problem as its small parameter tends to zero from above, through this power of it.

    The problem may be algebraic, or have initial or boundary conditions, which are equations with
    ``at=``. In one coordinate, layers at the ends are found and matched, and a secular series
    is cured by multiple scales. Raises ``DerivationError``, with the cause, where there is no
    such series or no rule to find it.
    """
    if isinstance(order, bool) or not isinstance(order, int | float | Rational) or order < 0:
        raise DerivationError(f"The order is {order!r}: give a number that is 0 or more")
    problem, order = read(system, expansion), nsimplify(order, rational=True)
    if algebraic := _polynomial(problem, order):
        return algebraic
    try:
        solutions = solve_series(problem, order)
    except DerivationError:
        found = first_integral_layers(problem, order) or after_initial_layer(problem, order)
        if not found:
            raise
    else:
        found = list(map(partial(_finish, order=order, alone=len(solutions) == 1), solutions))
    found = [replace(branch, problem=problem) for branch in found]
    return _one_of(found, found)


def _finish(solution: Solution, order: Rational, alone: bool) -> Approximation:
    """The series, or what cures it if it is secular."""
    problem, secular = solution.problem, secular_terms(solution, order)
    spoiling = [term for term in secular if term.spoils]
    if spoiling and alone and problem.is_initial():
        size, first = solution.hierarchy.power(0), min(term.power for term in spoiling)
        if cured := multiple_scales(problem, order, size, first):
            return cured
    for term in spoiling:
        warnings.warn(term.sentence, SecularWarning, stacklevel=3)
    if not problem.regions and not problem.is_linear():
        solution.assumptions.append(_FINITE_ROOT)
    return solution.result(order, tuple(term.sentence for term in secular))


def _one_of(found: list[Approximation], preferred: list[Approximation]) -> Approximation:
    """The preferred solution if there is just one, with all of them as its branches."""
    if len(found) == 1:
        return found[0]
    steps = tuple(step for branch in found for step in branch.steps)
    least = min(found, key=lambda branch: branch.error_order or 0)
    chosen = Approximation(least.order, (), error_order=least.error_order, problem=least.problem)
    if len(preferred) == 1:
        (chosen,) = preferred
    return replace(chosen, steps=steps, others=tuple(found))


def _polynomial(problem: Problem, order: Rational) -> Approximation | None:
    """One polynomial equation. If just one root stays finite, that is the one asked for."""
    if len(problem.residuals) != 1 or len(problem.unknowns) != 1 or problem.regions:
        return None
    (residual,), ((stated, u),) = problem.residuals.values(), problem.unknowns.items()
    z, small, q = Dummy(real=True), problem.small, problem.root
    if (polynomial := roots.as_polynomial(residual.xreplace({small: small**q}), u, z)) is None:
        return None
    found, finite = [], []
    for terms in roots.branches(polynomial, z, small, order * q):
        if u.is_positive and (not terms or terms[0].coefficient.is_negative):
            continue
        kept = [term for term in terms if term.power <= order * q]
        value = Add(*(term.coefficient * small ** (term.power / q) for term in kept))
        steps = [
            Step(
                f"Dominant balance at order {text(small ** (term.power / q))}",
                "What is left of the root has this size, and its coefficient c balances the "
                "largest terms.",
                (
                    Equation(term.balance.xreplace({z: (c := Symbol("c"))}), 0),
                    Equation(c, term.coefficient),
                ),
            )
            for term in kept
        ]
        steps.append(
            Step("A root", "Put back, it leaves only smaller terms.", (Equation(u, value),))
        )
        values, parts = {stated: problem.export(value)}, q * lcm(*(t.power.q for t in terms))
        branch = Approximation(order, tuple(steps), values, values, problem=problem)
        found.append(replace(branch, error_order=(floor(order * parts) + 1) / parts))
        if not terms or terms[0].power >= 0:
            finite.append(found[-1])
    if not found:
        raise DerivationError(f"{text(residual)} = 0 has no such real root for small {text(small)}")
    return _one_of(found, finite)
