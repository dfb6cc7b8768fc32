"""What a BPX file's limits of stoichiometry and its Degradation state make of a checked cell."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

from tspme.cells import charge, schema
from tspme.cells.cell import Cell
from tspme.errors import InputError

_AGED = "BPX Degradation"


class Material(NamedTuple):
    """Its stoichiometry when the new cell is empty and full, and the share of it that is lost."""

    empty: float
    full: float
    lost: float


@dataclass
class State:
    """``lost_lithium`` is a share of all that the new cell's particles hold, as PyBaMM's LLI is."""

    soc: float
    lost_lithium: float
    electrodes: dict[str, list[Material]]

    def applied(self, cell: Cell) -> Cell:
        """What a table or ``--set`` has put in the place of the file's values is kept."""
        # --exclude may have taken a material away, and a table may have added one.
        own = {
            (Side, phase): material
            for Side, materials in self.electrodes.items()
            for phase, material in zip(cell.phases(Side), materials, strict=False)
        }
        if len(own) == sum(len(cell.phases(Side)) for Side in schema.SIDES):
            cell = _with_limits(cell, own)
        if self.lost_lithium or any(material.lost for material in own.values()):
            return self._aged(cell, own)
        return cell

    def _aged(self, new: Cell, own: dict[tuple[str, str], Material]) -> Cell:
        """It is empty and full at the voltages of the new cell."""
        left = {
            f"{phase}{Side} electrode active material volume fraction": 1 - material.lost
            for (Side, phase), material in own.items()
            if material.lost
        }
        starts = [name for Side in schema.SIDES for name in new.names(schema.initial(Side))]
        kept = [name for name in (*left, *starts) if not new.sources[name].startswith("BPX ")]
        cell = new.changed({n: new[n] * share for n, share in left.items() if n not in kept}, _AGED)
        if kept:
            cell = cell.warning(f"The file's Degradation does not change {', '.join(kept)}.")
        if not set(starts).isdisjoint(kept):
            return cell
        lithium = (1 - self.lost_lithium) * new.lithium_Ah
        if lithium >= sum(map(cell.electrode_capacity_Ah, schema.SIDES)):
            raise InputError(
                f"{cell.name}: the material that its Degradation leaves cannot hold the lithium "
                "that it leaves. LLI must count the lithium that went with the lost material."
            )
        cell = cell.changed({n: cell[n] * lithium / cell.lithium_Ah for n in starts}, _AGED)
        start = charge.at_state_of_charge(cell, self.soc)
        cell = cell.changed({name: start[name] for name in starts}, _AGED)
        note = (
            "The file's Degradation is applied: LAM as a share of the new cell's active material, "
            "and LLI of all its particles' lithium. The cell holds "
            f"{charge.capacity_Ah(cell):.3g} A.h, and held {charge.capacity_Ah(new):.3g} when new."
        )
        return replace(cell, assumptions=(*cell.assumptions, note))


def _with_limits(cell: Cell, own: dict[tuple[str, str], Material]) -> Cell:
    """Empty and full are where it comes to rest from each material's limit of stoichiometry."""
    for end, name in enumerate((schema.EMPTY, schema.FULL)):
        there = {
            phase + schema.initial(Side): material[end] * cell[phase + schema.maximum(Side)]
            for (Side, phase), material in own.items()
        }
        voltage = charge.rest_voltage(cell.changed(there, name), as_started=False)
        if cell.sources[name] == "assumed" and 0 < voltage < math.inf:
            cell = cell.changed({name: voltage}, "BPX OCP at the limits of stoichiometry")
    return cell
