"""A problem's power series, with its layers, and whether later terms would spoil them."""

from __future__ import annotations

from contextlib import suppress

from sympy import Function, Pow, Rational, Tuple, floor

from asymptotics.derivation import Assumption
from asymptotics.errors import DerivationError
from asymptotics.perturbation.domain import NoSolution
from asymptotics.perturbation.forms import by_dependence, coordinates, wave
from asymptotics.perturbation.hierarchy import Hierarchy
from asymptotics.perturbation.layers import Balance
from asymptotics.perturbation.problem import Problem
from asymptotics.perturbation.search import Search
from asymptotics.perturbation.solution import Secular, Solution
from asymptotics.perturbation.time_limit import attempt
from asymptotics.perturbation.uniformity import can_tell_growth
from asymptotics.printing import text


def solve_series(problem: Problem, order: Rational) -> list[Solution]:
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
        if all(solution.terms != other.terms for other in found):
            found.append(solution)
    unsolved = [error for error in failures if not isinstance(error, NoSolution)]
    if not found or (unsolved and not unique):
        raise (unsolved or failures)[0]
    return found


def secular_terms(solution: Solution, order: Rational) -> list[Secular]:
    """On an endless region, the first terms left out may be those that grow, or cannot exist."""
    found, kept = list(solution.secular()), len(solution.orders)
    if not solution.is_endless() or any(term.spoils for term in found):
        return found
    seen, hierarchy = order, solution.hierarchy
    last = max(order + 1, hierarchy.power(0) + _reach(solution.problem))
    while seen < last:
        try:
            further = attempt(_branches, hierarchy, seen + 1, solution.balance)
        except NoSolution as failure:
            if seen == order:
                raise DerivationError(
                    f"The series fails far away, where there is no rule for a layer: at the next "
                    f"order {failure}. Keep to a bounded region"
                ) from None
            break
        except DerivationError:
            break
        if further is None:
            break
        if later := [term for longer in further for term in longer.secular(kept) if term.spoils]:
            return found + later
        terms = (term for longer in further for own in longer.terms.values() for term in own)
        if not all(can_tell_growth(term, *solution.problem.regions) for term in terms):
            break
        seen += 1
    if seen == order and solution.problem.is_initial() and _is_undamped(solution):
        sentence = (
            "The next term may be secular: nothing damps the solution, and there is no rule to "
            "tell whether that term grows. So the series may hold only for a bounded time."
        )
        return [*found, Secular(sentence, order + 1, True)]
    if seen < last or solution.problem.is_initial():
        statement = f"The terms beyond order {seen}, which were not found, stay bounded for ever."
        solution.assumptions.append(Assumption("no secular term", statement))
    return found


def _is_undamped(solution: Solution) -> bool:
    """Whether a leading term is a constant or a steady wave."""
    (x,) = solution.problem.regions
    for terms in solution.terms.values():
        kinds = by_dependence(terms[0], x)
        shapes = (wave(kind, x) for kind in kinds if kind != 1 or len(kinds) == 1)
        if any(shape and shape[1] == 0 for shape in shapes):
            return True
    return False


def _reach(problem: Problem) -> Rational:
    """How many orders may pass before a drift shows: each small term acts on itself once."""
    if not problem.is_initial():
        return Rational(0)
    small, terms = problem.small, Tuple(*(e.expand() for e in problem.residuals.values()))
    powers = [abs(p.exp) for p in terms.atoms(Pow) if p.base == small and p.exp.is_Rational]
    slow = any(f.has(small) and coordinates(f) for f in terms.atoms(Function, Pow))
    return max([Rational(1), *powers]) * (4 if slow else 2)
