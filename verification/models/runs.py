"""The result of one run of one model."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from verification.models.spectral import Array

VOLTAGE, CURRENT = "Voltage [V]", "Current [A]"
TEMPERATURE = "Volume-averaged cell temperature [K]"
FINISHED = "Finished"


@dataclass(frozen=True, eq=False)
class Run:
    """Samples up to and including the moment of stopping.

    ``stop`` is why it stopped, and ``ran_out`` whether that was for want of electrolyte or
    of room in a particle. ``marks`` are the times at which its steps end, if each ends on
    a condition. ``variables`` holds what else was asked for, under PyBaMM's names.
    """

    model: str
    time: Array
    current: Array
    voltage: Array
    temperature: Array
    stop: str
    ran_out: bool = False
    marks: tuple[float, ...] = ()
    variables: Mapping[str, Array] = field(default_factory=dict)

    @property
    def duration(self) -> float:
        return float(self.time[-1])

    @cached_property
    def throughput_Ah(self) -> float:
        """The charge that passed, in either direction."""
        return float(np.trapezoid(np.abs(self.current), self.time) / 3600)

    def passing(self, low: float, high: float) -> float | None:
        """The first sample at which the current has driven the voltage out of this range.

        A step that starts out there, such as a hold, does not count.
        """
        if low <= self.voltage.min() and self.voltage.max() <= high:
            return None
        out = np.where(self.current < 0, self.voltage > high, self.voltage < low)
        out &= self.current != 0
        same_step = np.diff(np.searchsorted(self.marks, self.time)) == 0
        times = self.time[1:][out[1:] & ~out[:-1] & same_step]
        return float(times[0]) if times.size else None

    def at(self, values: Array, time: Array) -> Array:
        """One of this run's series at other times within it."""
        if time is self.time:
            return values
        shared = min(len(time), len(self.time)) - 1
        if shared < 4 or not np.array_equal(time[:shared], self.time[:shared]):
            from scipy.interpolate import PchipInterpolator  # slow to import

            return np.asarray(PchipInterpolator(self.time, values)(time))
        # The usual case, and a hot one: the same samples but for the moment of stopping.
        (a, b, c), end = self.time[shared - 2 : shared + 1], time[shared:]
        u, v, w = values[shared - 2 : shared + 1]
        slope = (w - v) / (c - b)
        tail = v + (end - b) * (slope + (end - c) * (slope - (v - u) / (b - a)) / (c - a))
        return np.concatenate([values[:shared], tail.clip(min(v, w), max(v, w))])


def extrapolated(coarse: Run, fine: Run) -> Run:
    """Richardson's limit of two runs whose error halves with the mesh size.

    Time is stretched so that their steps end together, which lines up the final knees.
    """
    if not fine.marks or len(fine.marks) != len(coarse.marks):
        kept = fine.time <= coarse.duration
        matching = time = fine.time[kept]
        marks = fine.marks
    else:
        kept, ends = (
            np.full(len(fine.time), True),
            np.array([(0, *r.marks) for r in (coarse, fine)]),
        )
        limit = 2 * ends[1] - ends[0]
        limit = limit if np.all(np.diff(limit) > 0) else ends[1]
        matching, time = (np.interp(fine.time, ends[1], to) for to in (ends[0], limit))
        kept[1:] = np.diff(time) > 0
        matching, time, marks = matching[kept], time[kept], tuple(limit[1:].tolist())

    def limit_of(rough: Array, better: Array) -> Array:
        return 2 * better[kept] - coarse.at(rough, matching)

    return replace(
        fine,
        time=time,
        marks=marks,
        current=limit_of(coarse.current, fine.current),
        voltage=limit_of(coarse.voltage, fine.voltage),
        temperature=limit_of(coarse.temperature, fine.temperature),
        variables={
            # A profile across the cell has other points on each mesh, and stays the fine one's.
            name: limit_of(coarse.variables[name], values) if values.ndim == 1 else values[kept]
            for name, values in fine.variables.items()
        },
    )
