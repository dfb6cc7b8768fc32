"""Take in order after order until the wanted terms are fixed, and put them back."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice

from sympy import S

from asymptotics.equations import Equation
from asymptotics.errors import DerivationError
from asymptotics.perturbation.domain import NoSolution
from asymptotics.perturbation.forms import coordinates, normal, slope_in
from asymptotics.perturbation.hierarchy import Fact, Hierarchy
from asymptotics.perturbation.moves import advance
from asymptotics.perturbation.problem import head_of
from asymptotics.perturbation.state import State
from asymptotics.printing import text

#: How many powers of the small parameter beyond the last wanted one may be needed to fix it.
_AHEAD = 4


class Search:
    """For the terms from 0 to ``last`` of every series. ``levels`` holds each order's equations."""

    def __init__(self, hierarchy: Hierarchy, last: int) -> None:
        self.hierarchy, self.last = hierarchy, last
        self.levels: list[list[Fact]] = []
        self._wanted = [f.term(n) for n in range(last + 1) for f in hierarchy.functions]

    def solutions(self) -> Iterator[State | DerivationError]:
        """How each branch ends: solved, in a contradiction, or where there is no rule."""
        start = State(self.hierarchy.domain, self.hierarchy.problem.names, self.last)
        stack = [(start, 0)]
        while stack:
            state, level = stack.pop()
            try:
                if level > self.last and self._is_solved(state):
                    yield self._verified(state)
                elif (following := advance(state)) is not None:
                    stack += [(case, level) for case in reversed(following)]
                else:
                    self._take_in(state, level)
                    stack.append((state, level + 1))
            except DerivationError as error:
                yield error

    def _is_solved(self, state: State) -> bool:
        values = (state.known.get(term.head, term) for term in self._wanted)
        waiting = any(fact.level <= self.last for fact in state.pending)
        return not waiting and not any(map(state.unknowns, values))

    def _take_in(self, state: State, level: int) -> None:
        waiting = [f for f in state.pending if f.level <= self.last]
        local = [f for f in waiting if not state.nonlocal_parts(f.expr)]
        # An equation gets one more order in which a constant that it holds may be fixed.
        if hopeless := [f for f in local if f in state.stuck or _needs_a_method(state, f)]:
            raise self._stuck(state, hopeless)
        # If a small solution is not fixed at its own order, others branch off from it.
        if level > self.last + (_AHEAD * self.hierarchy.step.q if self.hierarchy.start <= 0 else 0):
            raise self._stuck(state, local or waiting)
        state.stuck = local
        if level == len(self.levels):
            self.levels.append(list(self.hierarchy.facts(level)))
        for function in self.hierarchy.functions:
            state.declare(function.term(level), level)
        for fact in self.levels[level]:
            state.add(fact)

    def _stuck(self, state: State, facts: list[Fact]) -> DerivationError:
        if effective := next(filter(None, (_effective(state, f) for f in state.pending)), None):
            left = (t for t in self._wanted if state.unknowns(state.known.get(t.head, S.Zero)))
            where = "".join(f", where {Equation(t, state.known[t.head])}" for t in islice(left, 1))
            return DerivationError(
                f"The effective equation is {effective}{where}. There is no rule to solve it with "
                "these conditions"
            )
        if facts:
            fact = min(facts, key=lambda f: (f.level, -f.expr.count_ops()))
            return DerivationError(
                f"There is no rule to solve {text(fact.expr)} = 0, which comes from '{fact.source}'"
            )
        term = next(t for t in self._wanted if state.unknowns(state.known.get(t.head, t)))
        value = state.known.get(term.head)
        shown = text(term) if value is None else f"{text(term)} = {text(value)}"
        return DerivationError(f"The problem does not fix {shown}: give it another condition")

    def _verified(self, state: State) -> State:
        for fact in (fact for facts in self.levels[: self.last + 1] for fact in facts):
            if not state.domain.vanishes(residual := state.value(fact.expr)):
                raise NoSolution(
                    f"Put back, the solution leaves {text(residual)} in '{fact.source}'"
                )
        return state


def _effective(state: State, fact: Fact) -> Equation | None:
    """The fact, if a later order has given it as a differential equation for what was left free."""
    calls = sorted(state.unknowns(fact.expr), key=lambda call: call.head.derivative[::-1])
    if not calls or not _needs_a_method(state, fact) or state.nonlocal_parts(fact.expr):
        return None
    top = calls[-1]
    if top.head.order is not None or state.born[head_of(top)] >= fact.level:
        return None
    if (slope := slope_in(fact.expr, top)).has(top):
        return Equation(fact.expr, 0)
    return Equation(top, normal(-fact.expr.xreplace({top: S.Zero}) / slope, state.domain))


def _needs_a_method(state: State, fact: Fact) -> bool:
    """Whether it is a differential equation in one function, and waits for nothing else."""
    calls = state.unknowns(fact.expr)
    return (
        len(set(map(head_of, calls))) == 1
        and any(any(c.head.derivative) for c in calls)
        and coordinates(fact.expr) == set(next(iter(calls)).arguments)
    )
