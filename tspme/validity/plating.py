"""Whether a duty takes the anode below 0 V, where lithium can plate."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tspme.cells import charge
from tspme.cells.cell import Cell
from tspme.simulation.run import Run
from tspme.validity.estimate import Anode
from tspme.validity.limits import Limit


@dataclass(frozen=True)
class Plating:
    """Φ_n − Φ_e at the separator, in the run of ``model``.

    ``max_c_rate`` is the fastest constant charge, or a half cell's discharge, from ``from_soc`` to
    the cut-off that keeps it above 0 V. If that is open, no faster one was seen to fail.
    """

    lowest_mV: float
    first_below_zero_s: float | None
    max_c_rate: float
    max_c_rate_is_open: bool
    from_soc: float
    uncertainty_mV: float
    model: str

    @classmethod
    def of(cls, anode: Anode, start: Cell, limit: Limit) -> Plating:
        run = anode.run
        return cls(
            1000 * float(run.anode.min()),
            first_below_zero(run),
            limit.c_rate,
            limit.open,
            charge.state_of_charge(start),
            anode.uncertainty_mV,
            run.model,
        )


def first_below_zero(run: Run) -> float | None:
    below = np.flatnonzero(run.anode < 0)
    if not below.size:
        return None
    around = [below[0], max(below[0] - 1, 0)]
    return float(np.interp(0, run.anode[around], run.time[around]))


def emptiest(cell: Cell, run: Run) -> Cell:
    """The cell at rest where its anode is emptiest in the run."""
    emptied_Ah = -cell.plates_on * run.passed_Ah
    if emptied_Ah.max() <= 0:
        return cell
    soc = charge.state_of_charge(cell, float(run.passed_Ah[emptied_Ah.argmax()]))
    return charge.at_state_of_charge(cell, min(max(soc, 0), 1))
