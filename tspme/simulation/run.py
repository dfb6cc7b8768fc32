"""The result of one run of one model: one leg for each step that it reached."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

import numpy as np

from tspme.arrays import Array
from tspme.models.discretisation.interpolation import monotone_cubic
from tspme.models.outputs import ANODE, CURRENT, TEMPERATURE, VOLTAGE

FINISHED, INTERRUPTED = "Finished", "Interrupted"
#: What every leg records. The anode's potential is added if the duty may fill it.
SERIES = (CURRENT, VOLTAGE, TEMPERATURE)
#: A current under this C-rate is a rest. Cyclers log about a fifth of it as noise.
RESTING = 1e-3
#: What a step sets: one value of current or power, none, a voltage, or a value that varies.
Kind = Literal["steady", "rest", "held", "varying"]


def resampled(time: Array, values: Array, at: Array) -> Array:
    """A series at other times within it."""
    if at is time:
        return values
    shared = min(len(at), len(time)) - 1
    if shared < 4 or not np.array_equal(at[:shared], time[:shared]):
        return monotone_cubic(time, values, at)
    # The usual case, and a hot one: the same samples but for the moment of stopping.
    (a, b, c), end = time[shared - 2 : shared + 1], at[shared:]
    u, v, w = values[shared - 2 : shared + 1]
    slope = (w - v) / (c - b)
    tail = v + (end - b) * (slope + (end - c) * (slope - (v - u) / (b - a)) / (c - a))
    return np.concatenate([values[:shared], tail.clip(min(v, w), max(v, w))])


@dataclass(frozen=True, eq=False)
class Leg:
    """One step, timed from its own start. One that starts past its limit has no samples.

    ``ending`` is ``FINISHED``, or the name of what cut the step short. ``opening_V`` is the
    voltage at which a step that was skipped would have started, if that is known.
    """

    kind: Kind
    time: Array = field(default_factory=lambda: np.empty(0))
    series: Mapping[str, Array] = field(default_factory=dict)
    ending: str = FINISHED
    opening_V: float = math.nan

    @property
    def duration(self) -> float:
        return float(self.time[-1]) if self.time.size else 0.0

    def at(self, name: str, time: Array) -> Array:
        return resampled(self.time, self.series[name], time)

    @cached_property
    def passed_Ah(self) -> Array:
        """The charge given out since the step's start, at each sample."""
        if not self.duration:
            return np.zeros(1)
        current = self.series[CURRENT]
        pieces = (self.time[1:] - self.time[:-1]) * (current[1:] + current[:-1]) / 7200
        return np.concatenate([[0], np.cumsum(pieces)])

    @cached_property
    def throughput_Ah(self) -> float:
        """The charge that passed, in either direction."""
        return (
            float(np.trapezoid(np.abs(self.series[CURRENT]), self.time) / 3600)
            if self.duration
            else 0.0
        )


@dataclass(frozen=True, eq=False)
class Run:
    """Samples up to and including the moment of stopping.

    ``stop`` is why it stopped, and ``ran_out`` whether that was for want of electrolyte or
    of room in a particle. The steps after that have no leg. ``var_pts`` is its mesh, and
    ``plates_on`` its cell's.
    """

    model: str
    legs: tuple[Leg, ...]
    nominal_Ah: float
    stop: str = FINISHED
    ran_out: bool = False
    var_pts: Mapping[str, int] = field(default_factory=dict)
    plates_on: int = -1

    @cached_property
    def starts(self) -> Array:
        """The time at which each leg starts, and then that at which the last one ends."""
        return np.cumsum([0.0, *(leg.duration for leg in self.legs)])

    @cached_property
    def time(self) -> Array:
        """A step's first sample comes a moment after the last of the step before it."""
        parts = []
        for start, leg in zip(self.starts, self.legs, strict=False):
            if leg.duration:
                parts.append(start + leg.time)
                parts[-1][0] += leg.time[1] / 100 if start else 0
        return np.concatenate(parts)

    def series(self, name: str) -> Array:
        """One of the legs' series, at ``time``."""
        parts = [leg.series[name] for leg in self.legs if leg.duration]
        return parts[0] if len(parts) == 1 else np.concatenate(parts)

    def at_ends(self, name: str) -> Array:
        """A series at the end of each leg."""
        ends = [self.series(name)[0]]
        for leg in self.legs:
            ends.append(leg.series[name][-1] if leg.duration else ends[-1])
        return np.array(ends[1:])

    @cached_property
    def current(self) -> Array:
        return self.series(CURRENT)

    @cached_property
    def voltage(self) -> Array:
        return self.series(VOLTAGE)

    @cached_property
    def temperature(self) -> Array:
        return self.series(TEMPERATURE)

    @cached_property
    def anode(self) -> Array:
        """Φ_n − Φ_e at the separator."""
        return self.series(ANODE)

    @cached_property
    def variables(self) -> dict[str, Array]:
        """What else was asked for, under PyBaMM's names."""
        names = next(leg.series for leg in self.legs if leg.duration)
        return {name: self.series(name) for name in names if name not in (*SERIES, ANODE)}

    @property
    def duration(self) -> float:
        return float(self.starts[-1])

    @cached_property
    def throughput_Ah(self) -> float:
        return sum(leg.throughput_Ah for leg in self.legs)

    @property
    def energy_Wh(self) -> float:
        """That passed the terminals, in either direction."""
        return float(np.trapezoid(np.abs(self.current) * self.voltage, self.time) / 3600)

    @cached_property
    def passed_Ah(self) -> Array:
        """The charge given out since the start, at each sample."""
        parts, before = [], 0.0
        for leg in (leg for leg in self.legs if leg.duration):
            parts.append(before + leg.passed_Ah)
            before = parts[-1][-1]
        return np.concatenate(parts)

    @cached_property
    def lowest_anode_mV(self) -> float | None:
        """None if the anode is never filled, as a full cell's is by a charge."""
        least = min(RESTING * self.nominal_Ah, np.abs(self.current).max() / 2)
        filled = (self.plates_on * self.current).max() > least
        return 1000 * float(self.anode.min()) if filled else None

    def at(self, values: Array, time: Array) -> Array:
        """One of this run's series at other times within it."""
        return resampled(self.time, values, time)


class Interrupted(KeyboardInterrupt):
    """Ctrl-C in a duty of several cycles. ``run`` has those that were finished."""

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        self.run = run


def extrapolated(coarse: Run, fine: Run) -> Run:
    """Richardson's limit of two runs whose error halves with the mesh size."""
    legs = [_limit(*pair) for pair in zip(coarse.legs, fine.legs, strict=False)]
    return replace(fine, legs=(*legs, *fine.legs[len(legs) :]))


def _limit(coarse: Leg, fine: Leg) -> Leg:
    """Time is stretched so that both end together, which lines up their knees.

    A step that only just starts may differ too much for that, and stays the fine one.
    """
    if not 0 < coarse.duration < 1.5 * fine.duration:
        return fine
    if fine.kind == "varying":
        matching = time = fine.time[fine.time <= coarse.duration]
    elif (ratio := coarse.duration / fine.duration) == 1:
        matching = time = fine.time
    else:
        matching, time = ratio * fine.time, (2 - ratio) * fine.time
    series = {name: values[: len(time)] for name, values in fine.series.items()}
    # A profile across the cell has other points on each mesh, and stays the fine one's.
    series |= {n: 2 * v - coarse.at(n, matching) for n, v in series.items() if v.ndim == 1}
    return replace(fine, time=time, series=series)
