"""A problem in one coordinate as a system of first order, z′ = f(z, x), in plain symbols."""

from __future__ import annotations

from dataclasses import dataclass

from sympy import Dummy, Expr, Tuple, solve

from asymptotics.errors import DerivationError
from asymptotics.operators import Integral
from asymptotics.perturbation.problem import Problem, is_pinned
from asymptotics.perturbation.time_limit import attempt
from asymptotics.printing import text
from asymptotics.quantities import Call, Coordinate


@dataclass(frozen=True)
class FirstOrder:
    """``states`` has a symbol for each unknown function and for its lower derivatives.

    ``conditions`` are in ``at_start`` and ``at_end``, the states' values at the region's ends.
    ``values`` gives every unknown in terms of the states and the unknown ``constants``.
    """

    x: Coordinate
    states: dict[Call, Dummy]
    rates: list[Expr]
    constants: list[Dummy]
    values: dict[Call, Expr]
    conditions: list[Expr]
    at_start: list[Dummy]
    at_end: list[Dummy]


def first_order(problem: Problem) -> FirstOrder:
    """Raises ``DerivationError``, with what stands in the way, if there is no such form."""
    if len(problem.regions) != 1:
        raise DerivationError(
            f"it has several coordinates ({', '.join(map(text, problem.regions))})"
        )
    ((x, region),) = problem.regions.items()
    if Tuple(region.start, region.end).has(Call):
        raise DerivationError("it has a free boundary")
    bulk: list[Expr] = []
    conditions: list[Expr] = []
    for name, residual in problem.residuals.items():
        calls = {call for call in problem.calls(residual) if call.arguments}
        pinned = set(filter(is_pinned, calls))
        if residual.has(Integral) or (pinned and pinned != calls):
            raise DerivationError(f"'{name}' holds an integral, or a value from another point")
        if any(call.arguments[0] not in (region.start, region.end) for call in pinned):
            raise DerivationError(f"'{name}' is a condition inside the region")
        (bulk if calls - pinned else conditions).append(residual)
    states: dict[Call, Dummy] = {}
    highest, constants = {}, {}
    for u in problem.unknowns.values():
        if not u.arguments:
            constants[u] = Dummy(real=True)
            continue
        own = (c for c in problem.calls(Tuple(*bulk)) if c.head.name == u.head.name)
        order = max((sum(c.head.derivative) for c in own), default=0)
        states |= {u.diff(x, k): Dummy(real=True) for k in range(order)}
        highest[u.diff(x, order)] = Dummy(real=True)
    masked = [e.xreplace(states | highest | constants) for e in bulk]
    found = attempt(solve, masked, list(highest.values()), dict=True, simplify=False, check=False)
    if not found or list(map(len, found)) != [len(highest)] or len(bulk) != len(highest):
        raise DerivationError(f"its equations do not give one value for {text(Tuple(*highest))}")
    values = states | constants | {call: found[0][mark] for call, mark in highest.items()}
    ends = [[Dummy(real=True) for _ in states] for _ in range(2)]
    pins = dict(constants)
    for point, own_symbols in zip((region.start, region.end), ends, strict=True):
        there = dict(zip(states.values(), own_symbols, strict=True)) | {x: point}
        pins |= {c(point): value.xreplace(there) for c, value in values.items() if c.arguments}
    conditions = [condition.xreplace(pins) for condition in conditions]
    if problem.calls(Tuple(*conditions)):
        raise DerivationError("a condition holds a higher derivative than the equations do")
    rates = [values[call.diff(x)] for call in states]
    return FirstOrder(x, states, rates, list(constants.values()), values, conditions, *ends)
