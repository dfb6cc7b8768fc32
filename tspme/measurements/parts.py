"""The steps and the cycles of a measurement, and a chosen part of it."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from tspme.arrays import Array
from tspme.errors import InputError
from tspme.files import shown
from tspme.measurements.reading import Measurement

#: Seconds from the file's start, as "600:1800" or as a pair. Either end may be left out.
Span = str | tuple[float | None, float | None]
#: By ``flow``.
KINDS = ("rest", "discharge", "charge")


@dataclass(frozen=True)
class Stretch:
    """Samples in which the current keeps one direction. ``mean`` is in the measurement's unit."""

    kind: str
    start_s: float
    duration_s: float
    mean: float
    end_voltage_V: float | None
    cycle: int


def flow(current: Array) -> Array:
    """1 in a discharge, −1 in a charge, and 0 where the current is under 1% of its peak."""
    return np.asarray(np.sign(current) * (np.abs(current) > 0.01 * np.abs(current).max()))


def cycles(measurement: Measurement) -> Array:
    """The file's own count if it is one. Else from 1, and up whenever the first way returns."""
    own = measurement.cycle
    if own is not None and not (own % 1).any() and np.ptp(own):
        return own
    way = flow(measurement.current)
    if not (loaded := np.flatnonzero(way)).size:
        return np.ones(len(way))
    again = loaded[1:][(np.diff(way[loaded]) != 0) & (way[loaded[1:]] == way[loaded[0]])]
    return 1.0 + np.searchsorted(again, np.arange(len(way)), "right")


def edges(measurement: Measurement) -> list[int]:
    """The first sample of each stretch, and then the number of samples."""
    way = flow(measurement.current)
    return [0, *(np.flatnonzero(np.diff(way)) + 1).tolist(), len(way)]


def stretches(measurement: Measurement, most: int) -> list[Stretch]:
    time, current, voltage = measurement.time, measurement.current, measurement.voltage
    way, count, ends, found = flow(current), cycles(measurement), edges(measurement), []
    for start, stop in pairwise(ends[: most + 1]):
        begin, own = time[max(start - 1, 0)], slice(start, stop)
        span = time[stop - 1] - time[start]
        found.append(
            Stretch(
                KINDS[int(way[start])],
                float(begin),
                float(time[stop - 1] - begin),
                float(np.trapezoid(current[own], time[own]) / span if span else current[start]),
                None if voltage is None else float(voltage[stop - 1]),
                int(count[start]),
            )
        )
    return found


def _limits(span: Span) -> tuple[float, float]:
    try:
        low, high = span.split(":") if isinstance(span, str) else span
        return float(low or 0), math.inf if high in (None, "") else float(high or 0)
    except (TypeError, ValueError):
        raise InputError(
            f"--span is in seconds, as in 600:1800, and not '{shown(span)}'."
        ) from None


def chosen(measurement: Measurement, cycle: int | None, span: Span | None) -> Measurement:
    """With the sample before it, if that is at rest: its voltage shows the state of charge."""
    if cycle is None and span is None:
        return measurement
    time, name, kept = measurement.time, measurement.name, np.full(len(measurement.time), True)
    if cycle is not None:
        kept &= (count := cycles(measurement)) == cycle
        if not kept.any():
            raise InputError(
                f"{name} has no cycle {cycle}. Choose from {count.min():g} to {count.max():g}."
            )
        name += f", cycle {cycle}"
    if span is not None:
        low, high = _limits(span)
        kept &= (low <= time) & (time <= high)
        name += f", {low:g} to {min(high, time[-1]):g} s"
    rows = np.flatnonzero(kept)
    if len(rows) < 2 or not np.ptp(time[rows]) or not measurement.current[rows].any():
        raise InputError(f"{name} holds no current. 'tspme inspect' lists the file's steps.")
    start = rows[0] - bool(rows[0] and not flow(measurement.current)[rows[0] - 1])
    return replace(measurement.between(int(start), int(rows[-1]) + 1), name=name)
