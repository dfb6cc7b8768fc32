"""Each reduced model of a statement, with its units, and the steps that lead to it."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cache

from asymptotics import Step, System
from derivations.model.statement import Statement
from derivations.reduction.simplifications import take_limits
from derivations.reduction.uniform import scaled, uniform


@cache
def _tspme(statement: Statement, limits: tuple[str, ...]) -> tuple[System, tuple[Step, ...]]:
    found = uniform(statement)
    if not limits:
        return found.system, found.steps
    scaling, plain = scaled(statement, found.system)
    model, further = take_limits(plain, limits, statement.materials)
    restored = {
        name: found.system[name] if plain.get(name) == e else scaling.redimensionalise(e)
        for name, e in model.items()
    }
    return System(restored), (*found.steps, *further)


def tspme(statement: Statement, limits: Iterable[str] = ()) -> tuple[System, tuple[Step, ...]]:
    """Raises ``DerivationError``, naming the equation, if one cannot be reduced."""
    return _tspme(statement, tuple(limits))
