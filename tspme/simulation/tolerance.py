"""The errors that a valid model may have. The command line reads these without PyBaMM."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from tspme.errors import InputError

if TYPE_CHECKING:
    from tspme.simulation.distance import Errors

#: The error that each tolerance limits.
JUDGED = {
    "voltage_mV": "voltage_worst_step_mV",
    "temperature_K": "temperature_worst_step_K",
    "capacity_percent": "capacity_worst_step_percent",
    "peak_mV": "voltage_peak_mV",
    "anode_mV": "anode_potential_mV",
    "lithium_percent": "lithium_loss_worst_step_percent",
}


@dataclass(frozen=True)
class Tolerance:
    """The peak's and the anode's enter a verdict only when they are given."""

    voltage_mV: float = 10.0
    temperature_K: float = 1.0
    capacity_percent: float = 2.0
    peak_mV: float | None = None
    anode_mV: float | None = None
    lithium_percent: float = 5.0

    def __post_init__(self) -> None:
        if not all(value is None or 0 < value < math.inf for value in vars(self).values()):
            raise InputError("Each tolerance must be a number above zero.")

    def shares(self, found: Errors) -> dict[str, float]:
        """By the name of each tolerance that is given, the error over it."""
        return {
            name: (getattr(found, JUDGED[name]) or 0.0) / limit
            for name, limit in vars(self).items()
            if limit is not None
        }

    def load(self, found: Errors) -> float:
        """At most 1 if every error is within its tolerance."""
        return max(self.shares(found).values())

    def scaled_to(self, asked: Tolerance) -> Tolerance:
        """These limits, each made as much tighter as ``asked`` is than the default."""
        usual = vars(Tolerance(peak_mV=10.0, anode_mV=5.0))
        given = {name: limit for name, limit in vars(asked).items() if limit is not None}
        own = {name: vars(self)[name] or usual[name] / 10 for name in given}
        return replace(self, **{n: own[n] * min(given[n] / usual[n], 1) for n in given})

    def at_least(self, share: float, found: Errors) -> Tolerance:
        """These limits, each raised to this share of its error."""
        shares = self.shares(found).items()
        return replace(self, **{n: vars(self)[n] * max(1, share * size) for n, size in shares})

    @staticmethod
    def quantity(name: str) -> str:
        """What a tolerance limits, in words."""
        words = {"peak": "peak voltage", "anode": "anode potential", "lithium": "lithium loss"}
        return words.get(first := name.split("_")[0], first)
