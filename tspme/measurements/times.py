"""Times as cyclers write them: a clock, days and a clock, or a date stamp."""

from __future__ import annotations

import math
import re
from bisect import bisect_left
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from tspme.arrays import Array

DAY = 86400.0
#: The ways to read a date that is all numbers.
ORDERS = ("%m %d %y", "%d %m %y", "%y %m %d")
_DAYS = r"(?:(\d+)(?: ?d(?:ays?)?,? *|[-. ]|:(?=\d+:\d+:\d\d?(?:[.,]|$))))?"
_CLOCK = re.compile(
    _DAYS + r"(\d+):([0-5]?\d):([0-6]?\d)(?:[.,:](\d+))?(?: ?([APap])[Mm])?", re.ASCII
)
_STAMP = re.compile(
    r"(\w{1,9}[-/. ]\w{1,9},?[-/. ]\d{1,4}),?[ T_]+(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))?"
    r" ?(?:([AP])M)? ?(?:Z|UTC|([+-]\d\d):?(\d\d))?",
    re.IGNORECASE | re.ASCII,
)
#: The units that a time with none may be in, in seconds.
_UNITS = {"ms": 1e-3, "s": 1.0, "min": 60.0, "h": 3600.0, "day": DAY}


def clock(text: str) -> float | None:
    """In seconds: 1:02:03.5, 2d 01:02:03, 2.01:02:03 and the like."""
    if not (match := _CLOCK.fullmatch(text[:60])):
        return None
    days, hour, minutes, seconds, fraction, _ = match.groups("0")
    hours = 24 * int(days) + _hours(hour, match[6])
    return 3600 * hours + 60 * int(minutes) + float(f"{seconds}.{fraction}")


@lru_cache(maxsize=4096)
def _midnights(date: str) -> tuple[float, ...]:
    """In each of the ``ORDERS``. NaN where that gives no date."""
    parts = " ".join(re.split(r"[-/., ]+", date))
    found = []
    for order in ORDERS:
        found.append(math.nan)
        forms = ("%Y %m %d", order.replace("%y", "%Y"), order, "%d %b %y", "%d %b %Y", "%b %d %Y")
        for form in (*forms, "%d %B %Y", "%B %d %Y"):
            with suppress(ValueError):
                found[-1] = DAY * datetime.strptime(parts, form).toordinal()
                break
    return tuple(found)


def _hours(hour: str, half: str | None) -> int:
    return int(hour) % 12 + 12 * (half in "Pp") if half else int(hour)


def stamp(text: str) -> list[float] | None:
    """In seconds, read in each of the ``ORDERS``."""
    if not (match := _STAMP.fullmatch(text[:60])):
        return None
    date, hour, minute, second, half, zone, zone_minutes = match.groups()
    hours = _hours(hour, half)
    hours_east = math.copysign(abs(int(zone)) + int(zone_minutes) / 60, float(zone)) if zone else 0
    since = (
        3600 * (hours - hours_east) + 60 * int(minute) + float((second or "0").replace(",", "."))
    )
    days = _midnights(date)
    return None if all(map(math.isnan, days)) else [day + since for day in days]


def from_stamps(readings: Array) -> tuple[Array, bool]:
    """From the rows of ``stamp``: the reading that runs forwards with the shortest gaps, and
    whether another would run forwards too, with gaps that are longer but believable."""

    def faults(time: Array) -> tuple[int, int, float]:
        gaps = np.nan_to_num(np.diff(time))
        return int(np.isnan(time).sum()), int((gaps < 0).sum()), float(gaps.max(initial=0))

    best, other, _ = sorted(readings.T, key=faults)
    doubt = (
        faults(best)[:2] == faults(other)[:2] and faults(best)[2] + 1 < faults(other)[2] < 40 * DAY
    )
    return best, doubt


def unit_shown(values: Sequence[float], stamps: Array) -> str | None:
    """The unit of a column of times, if the date stamps of the same rows show it."""
    seconds = from_stamps(stamps)[0]
    moved, passed = np.diff(values), np.diff(seconds)
    kept = moved >= 0
    if not passed[kept].sum() >= 5 or not moved[kept].sum():
        return None
    ratio = passed[kept].sum() / moved[kept].sum()
    return next((unit for unit, size in _UNITS.items() if 0.7 < ratio / size < 1.4), None)


def _longest_in_order(time: Array) -> NDArray[np.bool_]:
    """The rows of the longest rising run of times, with their repeats, by patience sorting."""
    ends: list[float] = []
    lengths = np.empty(len(time), int)
    for row, value in enumerate(time):
        lengths[row] = place = bisect_left(ends, value)
        ends[place : place + 1] = [value]
    kept, wanted, later = np.full(len(time), False), len(ends) - 1, math.nan
    for row in reversed(range(len(time))):
        if lengths[row] == wanted:
            wanted, later = wanted - 1, time[row]
        kept[row] = time[row] == later
    return kept


def strays(time: Array) -> tuple[NDArray[np.bool_] | None, bool]:
    """The rows that are out of order, if they are few and have at most three times together.

    And whether that is sure: the clock, well under way, goes on across one that lies many gaps
    from it. A clock that starts again does not.
    """
    kept = _longest_in_order(time)
    rows, clock = np.flatnonzero(kept), time[kept]
    together = np.bincount(np.cumsum(kept), ~kept & (np.diff(time, prepend=math.nan) != 0))
    if kept.mean() < 0.75 or together.max() > 3:
        return None, False
    inner = np.setdiff1d(np.arange(rows[0], rows[-1]), rows)
    before, gaps = np.searchsorted(rows, inner) - 1, np.pad(np.diff(clock) / np.diff(rows), 1)
    gap = np.max([gaps[before], gaps[before + 1], gaps[before + 2]], axis=0)
    leap = np.minimum(np.abs(time[inner] - clock[before]), clock[before] - clock[0])
    return ~kept, bool((leap > 5 * gap).any())


def chained(time: Array, restarts: NDArray[np.intp]) -> Array:
    """A clock that starts again after each of these rows, as the time since the first."""
    lost = np.zeros(len(time))
    lost[restarts + 1] = time[restarts]
    return time + np.cumsum(lost)
