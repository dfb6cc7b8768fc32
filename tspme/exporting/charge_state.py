"""The state of charge in exported code: where a cell starts, and what it reports.

Both go by the share of one electrode that is filled, which is the negative one if there is one.
``EMPTY`` and ``FULL`` are that share at the two ends. Free parameters may move them.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import reduce

import numpy as np
import pybamm
from pybamm import InputParameter, Symbol

from tspme.cells import charge, schema
from tspme.cells.cell import Cell
from tspme.errors import InputError
from tspme.stepping.free import concentrations, stated

#: Inputs.
FILLING, EMPTY, FULL = "Filling at the start", "Filling when empty", "Filling when full"
#: Variables. The second is above zero while the start is between empty and full.
SOC, INSIDE = "State of charge", "Room at the start"
#: A blend's stoichiometries are straight in its filling to within this.
_STRAIGHT = 2e-6


def ends(cell: Cell) -> list[float]:
    """``EMPTY`` and ``FULL``, for the cell as it is."""
    return [charge.at_state_of_charge(cell, soc).stoichiometry(cell.sides[0]) for soc in (0, 1)]


def _sizes(cell: Cell, Side: str) -> list[str]:
    """An electrode's capacity is in proportion to each of these, and to the cell's area."""
    shares = cell.names(f"{Side} electrode active material volume fraction")
    return [f"{Side} electrode thickness [m]", *shares, *cell.names(schema.maximum(Side))]


def moves_ends(cell: Cell, name: str) -> bool:
    own = [size for Side in cell.sides for size in _sizes(cell, Side)]
    others = (*concentrations(cell), schema.EMPTY, schema.FULL, schema.REFERENCE)
    return name in (*own, *others) or "OCP [V]" in name


def _tabulated(cell: Cell) -> dict[str, Symbol]:
    names, blended = concentrations(cell), "blend" in cell.mechanisms
    soc, (empty, full) = np.linspace(0, 1, 2001 if blended else 2), ends(cell)
    rows = np.array([[own[name] for name in names] for own in charge.concentrations_at(cell, soc)])
    shares = rows / [cell[name.replace("Initial", "Maximum")] for name in names]
    kept = [0, len(soc) - 1]
    while True:  # keep the row that is farthest from the straight lines between those kept
        gaps = np.abs([np.interp(soc, soc[kept], own[kept]) - own for own in shares.T]).max(axis=0)
        if gaps.max() <= _STRAIGHT:
            break
        kept = sorted([*kept, int(gaps.argmax())])
    at = (InputParameter(FILLING) - empty) / (full - empty)
    return {
        name: pybamm.Interpolant(soc[kept], own[kept], at, name)
        for name, own in zip(names, rows.T, strict=True)
    }


def starts(cell: Cell, model: pybamm.BaseModel, free: Sequence[str]) -> dict[str, Symbol]:
    """Each material's concentration at the start, from ``FILLING``. The model gains ``SOC``, and
    ``INSIDE`` if free parameters move the ends. The cell's own start gives its lithium."""

    def value(name: str) -> Symbol:
        return InputParameter(name) if name in free else pybamm.Scalar(cell[name])

    def growth(names: Sequence[str]) -> Symbol:
        grown = (value(name) / stated(cell, name) for name in names if name in free)
        return math.prod(grown, start=pybamm.Scalar(1))

    first = cell.sides[0]
    capacity = {S: cell.electrode_capacity_Ah(S) * growth(_sizes(cell, S)) for S in cell.sides}
    area = growth(("Electrode height [m]", "Electrode width [m]", schema.PAIRS))
    lithium = model.variables[f"Total lithium in {first.lower()} electrode [mol]"]
    filled = lithium * pybamm.constants.F / (3600 * area * capacity[first])
    empty, full = InputParameter(EMPTY), InputParameter(FULL)
    model.variables[SOC] = (filled - empty) / (full - empty)
    if not (moving := [name for name in free if moves_ends(cell, name)]):
        return _tabulated(cell)
    if "blend" in cell.mechanisms:
        raise InputError(
            f"'{moving[0]}' moves the ends of the state of charge, which the C cannot find again "
            "in a blend. Change it with --set, and export again."
        )
    own = {S: value(schema.initial(S)) / value(schema.maximum(S)) for S in cell.sides}
    moved = (InputParameter(FILLING) - own[first]) * capacity[first]
    sto = {S: own[S] + (moved if first == S else -moved) / capacity[S] for S in cell.sides}
    param = model.param
    signed = {"Negative": (-1, param.n), "Positive": (1, param.p)}
    volts = sum(signed[S][0] * signed[S][1].prim.U(sto[S], param.T_ref) for S in cell.sides)
    rooms = [volts - value(schema.EMPTY), value(schema.FULL) - volts]
    rooms += [0.5 - charge.END - abs(share - 0.5) for share in sto.values()]
    model.variables[INSIDE] = reduce(pybamm.minimum, rooms)
    return {schema.initial(S): sto[S] * value(schema.maximum(S)) for S in cell.sides}
