"""A measurement as a duty, and whether that is one that the cell could have."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from tspme.arrays import Array
from tspme.cells import schema
from tspme.cells.cell import Cell
from tspme.errors import InputError
from tspme.measurements.reading import Measurement, Named, read_measurement
from tspme.measurements.sources import Source
from tspme.simulation.duties import Profile

#: A peak outside these C-rates gets a warning, and one over ``_IMPOSSIBLE`` an error.
_USUAL, _IMPOSSIBLE = (2e-3, 30), 300


def sign_in_doubt(measurement: Measurement) -> str:
    return (
        f"{measurement.name} does not show which sign discharges the cell. Say so with "
        "--discharge-sign positive or --discharge-sign negative."
    )


def with_known_sign(measurement: Measurement) -> Measurement:
    """Cyclers differ in the sign of a current. A C-rate or a power follows PyBaMM's steps."""
    if not measurement.current.any():
        raise InputError(f"{measurement.name}: its current is zero throughout. Check the file.")
    if measurement.origin.sign_from:
        return measurement
    if measurement.unit == "A":
        raise InputError(sign_in_doubt(measurement))
    warning = f"{sign_in_doubt(measurement)} Positive is taken."
    return replace(measurement, warnings=(*measurement.warnings, warning))


def spread_times(measurement: Measurement) -> Array:
    """Samples at one time are a step of current, which gets a millisecond or less. Each is at the
    start of that step or at its end, whichever its own current is nearer to."""
    time, current, gaps = measurement.time, measurement.current, np.diff(measurement.time)
    first, last = np.searchsorted(time, time), np.searchsorted(time, time, "right") - 1
    after = np.abs(current - current[last]) < np.abs(current - current[first])
    return np.asarray(time + after * min(1e-3, gaps[gaps > 0].min() / 10))


def as_profile(measurement: Measurement) -> Profile:
    time, rows = np.unique(spread_times(measurement), return_index=True)
    current = measurement.current[rows]
    return Profile(time, current, measurement.name, measurement.warnings, measurement.unit)


def read_profile(
    source: Source,
    discharge_sign: str | None = None,
    columns: Named | None = None,
    scale: float = 1,
) -> Profile:
    if not 0 < scale < math.inf:
        raise InputError(f"--scale is a factor above zero, and not {scale:g}.")
    found = with_known_sign(read_measurement(source, discharge_sign, columns))
    return as_profile(replace(found, current=scale * found.current))


def oddities(load: Profile | Measurement, cell: Cell) -> list[str]:
    """Warnings of a current or a duration that does not fit the cell. Raises for the impossible."""
    per_C = {"C": 1, "A": cell[schema.CAPACITY]}
    per_C["W"] = per_C["A"] * (cell[schema.LOWER] + cell[schema.UPPER]) / 2
    rate, hours = load.current / per_C[load.unit], load.time / 3600
    peak, found = np.abs(rate).max(), []
    if not _USUAL[0] < peak < _USUAL[1]:
        remedy = "Check its unit, and that it is this cell's"
        remedy += (
            "; --scale brings a pack's profile to one cell."
            if peak > 1 and isinstance(load, Profile)
            else "."
        )
        found.append(f"{load.name} peaks at {peak:.3g}C for this cell. {remedy}")
        if peak > _IMPOSSIBLE:
            raise InputError(found[0])
    swing = np.ptp(np.append(0, np.cumsum(np.diff(hours) * (rate[1:] + rate[:-1]) / 2)))
    if swing > 2:
        found.append(
            f"{load.name} lasts {load.time[-1]:.3g} s, and moves {swing:.3g} times the cell's "
            "capacity. Check the units of its time and its current."
        )
    return found
