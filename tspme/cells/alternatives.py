"""Other forms in which a cell may give what the models read."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress

from tspme.cells import schema
from tspme.cells.cell import Cell
from tspme.cells.draft import TOTALS, Draft
from tspme.cells.grading import Grading

#: Starts the source of a value that was worked out from another form.
_FROM = "worked out from "


def _number(draft: Draft, name: str) -> float | None:
    value = draft.values.get(name)
    return value if isinstance(value, float) else None


def _exponents(draft: Draft) -> Iterator[tuple[str, str, float]]:
    """Bruggeman's, such that ε^b is ε/τ."""
    for name in (name for name in schema.TORTUOSITIES if name in draft.values):
        porosity = name.split(" tortuosity")[0] + " porosity"
        tortuosity, pores = _number(draft, name), _number(draft, porosity)
        if tortuosity is None or not 1 <= tortuosity < math.inf:
            draft.problems.append(f"{draft.where(name)}: it must be one number, of 1 or more.")
        elif isinstance(draft.values.get(porosity), Grading):
            draft.problems.append(
                f"{draft.where(name)}: no one exponent gives it where the porosity is graded. "
                "Give the Bruggeman coefficient in its place."
            )
        elif pores == 1 and tortuosity > 1:
            draft.problems.append(f"{draft.where(name)}: it must be 1 where the porosity is 1.")
        elif pores is not None and 0 < pores <= 1:
            share = pores if name.endswith("(electrolyte)") else 1 - pores
            exponent = 1 - math.log(tortuosity) / math.log(share) if 0 < share < 1 else 1.0
            yield name, name.replace("tortuosity factor", "Bruggeman coefficient"), exponent


def _heat_capacity(draft: Draft) -> Iterator[tuple[str, str, float]]:
    if (name := schema.HEAT_PER_VOLUME) not in draft.values:
        return
    own, volume = _number(draft, name), _number(draft, schema.VOLUME)
    if own is None or own <= 0:
        draft.problems.append(f"{draft.where(name)}: it must be one number, above zero.")
    elif volume is None:
        draft.problems.append(f"{draft.where(name)}: it needs {schema.VOLUME}. Add that.")
    else:
        yield name, schema.HEAT_CAPACITY, own * volume


def _has_usual_form(draft: Draft, usual: str) -> bool:
    if usual in draft.values:
        return not draft.sources.get(usual, "").startswith(_FROM)
    parts = [name for name in TOTALS.get(usual, ()) if "collector" not in name]
    return bool(parts) and all(name in draft.values for name in parts)


def _agrees(draft: Draft, usual: str, value: float) -> bool:
    given = _number(draft, usual)
    if usual == schema.HEAT_CAPACITY:
        with suppress(Exception):  # the checks say what is wrong with the layers
            given = Cell(draft.name, draft.values, {}).heat_capacity_J_per_K
    return given is not None and math.isclose(given, value, rel_tol=1e-3)


def apply(draft: Draft) -> None:
    """Where a cell gives the usual form too, that one is kept."""
    for name, usual, value in (*_exponents(draft), *_heat_capacity(draft)):
        if not _has_usual_form(draft, usual):
            draft.set(usual, value, _FROM + name)
            draft.assumptions.append(f"{usual} is {value:.4g}, from {name}.")
        elif not _agrees(draft, usual, value):
            kept = usual if usual in draft.values else "the layers' densities and specific heats"
            draft.warnings.append(
                f"{name} is not used, since the cell also gives {kept}. To use it, add "
                f'--set "{usual}={value:.5g}".'
            )


def primaries(draft: Draft) -> None:
    """In a blend, a material's parameter that has no prefix is the primary one's."""
    wanted = (name for name in schema.parameters_of(draft.statement) if name not in draft.values)
    pairs = [(schema.split(name)[1], name) for name in wanted if name.startswith(schema.PHASES[0])]
    pairs = [(plain, name) for plain, name in pairs if plain in draft.values]
    for plain, name in pairs:
        draft.set(name, draft.values.pop(plain), draft.sources.pop(plain, draft.name))
    if pairs:
        draft.assumptions.append("In the blend, values with no prefix are the primary material's.")
