"""What a run with side reactions has lost, cycle by cycle, and where its pores narrow."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tspme.arrays import Array
from tspme.cells.cell import Cell
from tspme.models.discretisation.domains import SIDES
from tspme.models.discretisation.spectral import element
from tspme.models.outputs import INVENTORY, LEAST_POROSITY, LOST, PORES_CLOSED
from tspme.simulation.duties import Duty, Steps
from tspme.simulation.run import Run

#: Pores that differ by under this share of their change narrow evenly.
_EVEN = 0.01


@dataclass(frozen=True)
class Pores:
    """At the run's end. ``position`` of the narrowest is 0 at the collector and 1 at the separator,
    and None if they narrow evenly. ``closed_s`` is when they closed, if they did."""

    electrode: str
    initial_porosity: float
    least_porosity: float
    position: float | None
    closed_s: float | None


@dataclass(frozen=True)
class Ageing:
    """``pores`` is None if the side reactions leave no deposit."""

    lithium_lost_Ah: float
    lithium_lost_percent: float
    pores: Pores | None


def _porosities(cell: Cell) -> dict[str, str]:
    narrowing = (SIDES[k] for k in (cell.statement.narrowing if cell.statement else ()))
    return {side: f"{side.capitalize()} electrode porosity" for side in narrowing}


def variables(cell: Cell) -> tuple[str, ...]:
    """What a run must record for ``ageing``."""
    return (INVENTORY, *_porosities(cell).values()) if cell.ages else ()


def _pores(cell: Cell, run: Run) -> Pores | None:
    last = {side: run.variables[name][-1] for side, name in _porosities(cell).items()}
    if not last:
        return None
    side = min(last, key=lambda side: last[side].min())
    profile, name, ends = last[side], _porosities(cell)[side], dict(cell.joins).get(side[0], ())
    count, index = len(profile) // (len(ends) + 1), int(profile.argmin())  # in each layer
    nodes = element(count).nodes if "modes_n" in run.var_pts else (np.arange(count) + 0.5) / count
    across = np.interp(index // count + nodes[index % count], range(len(ends) + 2), [0, *ends, 1])
    across = float(index > 0) if index in (0, len(profile) - 1) else float(across)
    depth, grading = across if side == "negative" else 1 - across, cell.gradings.get(name)
    start = float(grading.at(np.array([depth]))[0]) if grading else cell[name]
    even = np.ptp(profile) <= _EVEN * abs(start - profile.min())
    return Pores(
        side,
        start,
        float(run.variables[LEAST_POROSITY][-1]),
        None if even else depth,
        run.duration if run.stop == PORES_CLOSED else None,
    )


def ageing(cell: Cell, run: Run) -> Ageing | None:
    """None without a side reaction."""
    if not cell.ages:
        return None
    lost, share = (float(run.variables[name][-1]) for name in (LOST, INVENTORY))
    return Ageing(lost, share, _pores(cell, run))


def by_cycle(run: Run, duty: Duty, series: list[str]) -> dict[str, Array]:
    """The charge that each finished cycle gave out, and these series at its end."""
    period = duty.period if isinstance(duty, Steps) else 1
    count = (len(run.legs) - run.ran_out) // period
    given = [np.diff(leg.passed_Ah).clip(0).sum() for leg in run.legs[: count * period]]
    found = {
        "Cycle": np.arange(1, count + 1),
        "Discharge capacity [A.h]": np.reshape(given, (count, period)).sum(axis=1),
    }
    return found | {name: run.at_ends(name)[period - 1 :: period][:count] for name in series}
