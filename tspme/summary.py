"""What every command needs to know of the TDFN and its built-in mechanisms, without SymPy."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cache
from typing import Any

from tspme.cache import cached


def _source() -> str:
    from sympy import Symbol

    from derivations.declarations import Input
    from derivations.mechanisms import AUTOMATIC, BUILT_IN, every_input, state
    from derivations.model.scalings import GROUPS
    from derivations.model.statement import Statement
    from derivations.reduction.assumptions import ASSUMPTIONS
    from derivations.reduction.conduction import SHAPES, correction

    def rows(inputs: Iterable[Input]) -> list[tuple[Any, ...]]:
        return [tuple(vars(given).values()) for given in inputs]

    own = Statement().inputs
    added = [given for given in every_input(AUTOMATIC) if given not in own]
    rest = dict.fromkeys((*every_input(BUILT_IN.values()), *state(half_cell=True).inputs))
    asked = [given for given in rest if given.name not in {i.name for i in (*own, *added)}]
    values = {s: Symbol(f"v[{s.name!r}]") for g in GROUPS.values() for s in g.free_symbols}
    groups = ", ".join(f"{g.name!r}: {f.xreplace(values)}" for g, f in GROUPS.items())
    lines = [
        "from math import sqrt",
        f"OWN, ADDED, ASKED = {rows(own)}, {rows(added)}, {rows(asked)}",
        f"PHYSICS = {Statement().physics!r}",
        f"ASSUMPTIONS = { {a.name: a.statement for a in ASSUMPTIONS} }",
        f"groups = lambda v: {{{groups}}}",
    ]
    for name in ("cooling", "core_lead"):
        cases = ", ".join(f"{shape!r}: {getattr(correction(shape), name)}" for shape in SHAPES)
        lines.append(f"{name} = lambda shape, Bi: {{{cases}}}[shape]")
    return "\n".join(lines)


@cache
def _summary() -> dict[str, Any]:
    return cached("summary", "Deriving the TDFN's parameters and groups", _source)


def derived(name: str) -> Any:
    """By name:

    - ``OWN``, ``ADDED`` and ``ASKED``: the inputs of the TDFN, of the mechanisms that are on
      whenever a cell has them, and of those that must be asked for;
    - ``PHYSICS``, a hash of the TDFN, and ``ASSUMPTIONS``, those of the TSPMe;
    - ``groups(values)``, ``cooling(shape, Bi)`` and ``core_lead(shape, Bi)``.
    """
    return _summary()[name]
