"""What a cell is asked to do. A positive current discharges it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pybamm

from verification.cells import schema
from verification.cells.cell import Cell
from verification.errors import InputError
from verification.files import shown
from verification.models.spectral import Array

#: The C-rates that are accepted. Far outside them a run is all rounding error.
C_RATES = (1e-4, 1e3)


@dataclass(frozen=True)
class ConstantCurrent:
    """Until a voltage cut-off."""

    c_rate: float
    charging: bool = False

    def __post_init__(self) -> None:
        if not C_RATES[0] <= self.c_rate <= C_RATES[1]:
            raise InputError(
                f"The C-rate must be above zero, from {C_RATES[0]:g} to {C_RATES[1]:g}, and not "
                f"{self.c_rate:g}.{' To charge, add --charge.' * (self.c_rate < 0)}"
            )

    def __str__(self) -> str:
        return f"{self.c_rate:g}C {'charge' if self.charging else 'discharge'}"


@dataclass(frozen=True)
class Steps:
    """In the wording of ``pybamm.Experiment``. As in a cycler, a cut-off ends any step."""

    steps: tuple[str, ...]

    def __post_init__(self) -> None:
        if not any(step.value for step in self.parsed()):
            raise InputError("The steps hold no current. Add a charge or a discharge.")

    def parsed(self) -> list[Any]:
        return [_parse(text) for text in self.steps]

    def for_cell(self, cell: Cell) -> list[Any]:
        """PyBaMM's steps, each with the cell's cut-off and with time enough to reach it."""
        steps = self.parsed()
        for step in (s for s in steps if s.value and not isinstance(s, pybamm.step.Voltage)):
            limit, sign = (cell[schema.LOWER], "<") if step.value > 0 else (cell[schema.UPPER], ">")
            own = [
                t.value for t in step.termination if isinstance(t, pybamm.step.VoltageTermination)
            ]
            if not any(cell[schema.LOWER] <= value <= cell[schema.UPPER] for value in own):
                step.termination.append(pybamm.step.VoltageTermination(limit, sign))
            if step.uses_default_duration:  # which for most kinds of step is a day
                amperes = {
                    pybamm.step.Power: step.value / cell[schema.UPPER],
                    pybamm.step.Resistance: 1 / step.value,
                    pybamm.step.Current: step.value,
                }.get(type(step), step.value * cell[schema.CAPACITY])
                held = max(map(cell.electrode_capacity_Ah, schema.SIDES))
                step.duration = step.input_duration = 3600 * held / abs(amperes)
        return steps

    @property
    def charging(self) -> bool:
        """Whether the first current charges the cell."""
        first = next(step for step in self.parsed() if step.value)
        return isinstance(first, pybamm.step.Voltage) or first.value < 0

    def __str__(self) -> str:
        return shown("; ".join(self.steps), 120)


def _parse(text: str) -> Any:
    try:
        step = pybamm.step.string(text.strip()[:1].upper() + text.strip()[1:])
        if not math.isfinite(step.value) or not 0 < step.duration < 1e9:
            raise ValueError("its size or its duration is out of range")
    except Exception:  # PyBaMM's parser fails in many ways
        raise InputError(
            f"Cannot read the step '{shown(text)}'. Write it as PyBaMM does: 'Charge at 2C "
            "until 4.2 V', 'Hold at 4.2 V until C/20' or 'Rest for 10 minutes'."
        ) from None
    return step


@dataclass(frozen=True, eq=False)
class Profile:
    """A current in amperes, straight between its samples. Time starts at zero."""

    time: Array
    current: Array
    name: str = "profile"
    warnings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if len(self.time) < 2 or self.time[0] != 0 or not np.all(np.diff(self.time) > 0):
            raise InputError(f"{self.name}: time must start at 0 and rise, over two rows or more.")
        if not np.isfinite(self.current).all() or not self.current.any():
            raise InputError(f"{self.name}: the current must be finite, and not always zero.")

    @property
    def charging(self) -> bool:
        """Whether the cell takes in more charge, at some time, than it ever gives out."""
        charge = np.cumsum(np.diff(self.time) * (self.current[1:] + self.current[:-1]))
        return bool(-charge.min() > charge.max())

    def __str__(self) -> str:
        return f"the current of {shown(self.name)}"


Duty = ConstantCurrent | Steps | Profile
