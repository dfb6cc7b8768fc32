"""The errors that a valid model may have. The command line reads these without PyBaMM."""

from __future__ import annotations

import math
from dataclasses import astuple, dataclass
from typing import TYPE_CHECKING

from verification.errors import InputError

if TYPE_CHECKING:
    from verification.studies.errors import Errors


@dataclass(frozen=True)
class Tolerance:
    voltage_mV: float = 10.0
    temperature_K: float = 1.0
    capacity_percent: float = 2.0

    def __post_init__(self) -> None:
        if not all(0 < value < math.inf for value in astuple(self)):
            raise InputError("Each tolerance must be a number above zero.")

    def shares(self, found: Errors) -> tuple[float, float, float]:
        """The voltage, temperature and capacity errors, each over its tolerance."""
        return (
            found.voltage_rmse_mV / self.voltage_mV,
            found.temperature_rmse_K / self.temperature_K,
            found.capacity_error_percent / self.capacity_percent,
        )
