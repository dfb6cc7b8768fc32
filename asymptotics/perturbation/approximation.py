"""From a stated problem to its approximation, in one call."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace

from sympy import Add, Dummy, Expr, Rational, Symbol, floor, nsimplify

from asymptotics.derivation import Assumption, Step
from asymptotics.equations import Equation
from asymptotics.errors import DerivationError
from asymptotics.expansion import Expansion
from asymptotics.perturbation import roots
from asymptotics.perturbation.domain import NoSolution
from asymptotics.perturbation.forms import coordinates
from asymptotics.perturbation.hierarchy import Hierarchy
from asymptotics.perturbation.layers import Balance
from asymptotics.perturbation.problem import Problem, read
from asymptotics.perturbation.results import Approximation, SecularWarning, plain
from asymptotics.perturbation.search import Search
from asymptotics.perturbation.solution import Solution
from asymptotics.perturbation.time_limit import attempt
from asymptotics.printing import text

_Export = Callable[[Expr], Expr]
_NEXT_BOUNDED = Assumption(
    "no secular term", "The next order, which was not found, stays bounded in the endless region."
)


def approximate(
    system: Mapping[str, Equation], expansion: Expansion, order: int | Rational = 1
) -> Approximation:
    """Solve a problem as its small parameter tends to zero from above, through this power of it.

    The problem may be algebraic, or have initial or boundary conditions, which are equations with
    ``at=``. In one coordinate, layers at the ends are found and matched. Raises
    ``DerivationError``, with the cause, where there is no such series or no rule to find it.
    """
    if isinstance(order, bool) or not isinstance(order, int | float | Rational) or order < 0:
        raise DerivationError(f"The order is {order!r}: give a number that is 0 or more")
    problem, order = read(system, expansion), nsimplify(order, rational=True)

    def export(expr: Expr) -> Expr:
        return plain(expr).xreplace({problem.small: expansion.small})

    if algebraic := _polynomial(problem, order, export):
        return algebraic
    found = []
    for solution in _solve(problem, order):
        secular = _secular(solution, order)
        for sentence in (sentence for sentence, spoils in secular if spoils):
            warnings.warn(sentence, SecularWarning, stacklevel=2)
        found.append(solution.result(order, tuple(sentence for sentence, _ in secular), export))
    return _one_of(found, found)


def _one_of(found: list[Approximation], preferred: list[Approximation]) -> Approximation:
    """The preferred solution if there is just one, with all of them as its branches."""
    if len(found) == 1:
        return found[0]
    steps = tuple(step for branch in found for step in branch.steps)
    chosen = preferred[0] if len(preferred) == 1 else Approximation(found[0].order, ())
    return replace(chosen, steps=steps, others=tuple(found))


def _solve(problem: Problem, order: Rational) -> list[Solution]:
    """Where there is none of size 1, a linear problem is tried for a larger solution, and a
    nonlinear one for a small one."""
    _require_uniform(problem)
    one_line = len(problem.regions) == 1 and any(u.arguments for u in problem.unknowns.values())
    balance = Balance(problem) if one_line else None
    sites = balance.sites() if balance else []

    def starting_at(start: int) -> list[Solution]:
        hierarchy = Hierarchy(problem, sites, start)
        if balance and balance.is_overdetermined():  # a spare condition may fail at the next order
            _branches(hierarchy, order + 1, balance)
        return _branches(hierarchy, order, balance)

    try:
        return starting_at(0)
    except NoSolution as failure:
        steps = Hierarchy(problem, sites).step.q
        for start in range(-1, -2 * steps - 1, -1) if problem.is_linear() else ():
            with suppress(DerivationError):
                return starting_at(start)
        raise DerivationError(
            f"There is no solution in powers of {text(problem.small)}: {failure}. The "
            "problem may have none, or need logarithms, or a layer for which there is no rule"
        ) from None
    except DerivationError:
        if not problem.is_linear():
            with suppress(DerivationError):
                return starting_at(Hierarchy(problem, sites).step.q)
        raise


def _require_uniform(problem: Problem) -> None:
    whole = {problem.small: problem.small**problem.root}
    for residual in problem.residuals.values():
        for x in coordinates(residual) & set(problem.regions):
            problem.expansion.require_uniform(
                residual.xreplace(whole), x, *problem.domain.ranges[x]
            )


def _branches(hierarchy: Hierarchy, order: Rational, balance: Balance | None) -> list[Solution]:
    """Every real solution. A solved initial-value problem needs no other root."""
    search = Search(hierarchy, max(int(floor(order / hierarchy.step)) - hierarchy.start, 0))
    problem, failures = hierarchy.problem, []
    found: list[Solution] = []
    unique = balance and balance.fast and len(problem.points(balance.x)) == 1
    for outcome in search.solutions():
        try:
            if isinstance(outcome, DerivationError):
                raise outcome
            solution = Solution(search, outcome, balance)
        except DerivationError as error:
            failures.append(error)
            continue
        found += [solution] * all(solution.terms != other.terms for other in found)
    unsolved = [error for error in failures if not isinstance(error, NoSolution)]
    if not found or (unsolved and not unique):
        raise (unsolved or failures)[0]
    return found


def _secular(solution: Solution, order: Rational) -> list[tuple[str, bool]]:
    """On an endless region, the first terms left out may be those that grow, or cannot exist."""
    found = list(solution.secular())
    if solution.is_endless() and not any(spoils for _, spoils in found):
        try:
            further = attempt(_branches, solution.hierarchy, order + 1, solution.balance)
        except NoSolution as failure:
            raise DerivationError(
                f"The series fails far away, where there is no rule for a layer: at the next "
                f"order {failure}. Keep to a bounded region"
            ) from None
        except DerivationError:
            further = None
        solution.assumptions += [_NEXT_BOUNDED] * (further is None)
        found += [note for longer in further or () for note in longer.secular() if note[1]]
    return found


def _polynomial(problem: Problem, order: Rational, export: _Export) -> Approximation | None:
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
        values = {stated: export(value)}
        found.append(Approximation(order, tuple(steps), values, values))
        finite += found[-1:] * bool(not terms or terms[0].power >= 0)
    if not found:
        raise DerivationError(f"{text(residual)} = 0 has no such real root for small {text(small)}")
    return _one_of(found, finite)
