"""Tables of time, current, voltage and temperature, from a cycler or from anywhere."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal

import numpy as np

from tspme.arrays import Array
from tspme.errors import InputError
from tspme.files import Unreadable, shown
from tspme.measurements.columns import Columns
from tspme.measurements.headings import NAMEABLE
from tspme.measurements.sheets import find_body
from tspme.measurements.signs import SIGNS, signed
from tspme.measurements.sources import Source, Test, is_file, listed, tests_in

#: By quantity, a column's heading or number, perhaps followed by a unit in brackets.
Named = Mapping[str, str]
#: A test of under a second or over a year gets a warning.
_LASTING = (1, 365 * 86400)


@dataclass(frozen=True)
class Origin:
    """How a file was read. ``discharge`` is the sign that it gives a discharge, and ``sign_from``
    what showed that; it is empty if nothing did."""

    make: str = ""
    columns: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    discharge: str = "positive"
    sign_from: str = ""


@dataclass(frozen=True, eq=False)
class Measurement:
    """In seconds, volts and kelvin. ``current`` is in its ``unit``, which may make it a C-rate or a
    power, and discharges where it is positive. ``cycle`` is the file's own count."""

    name: str
    time: Array
    current: Array
    voltage: Array | None
    temperature: Array | None
    warnings: tuple[str, ...] = ()
    unit: Literal["A", "C", "W"] = "A"
    cycle: Array | None = None
    origin: Origin = Origin()

    def between(self, start: int, stop: int) -> Measurement:
        """These samples, with time from the first of them."""
        series = {k: v[start:stop] for k, v in vars(self).items() if isinstance(v, np.ndarray)}
        return replace(self, **series | {"time": series["time"] - self.time[start]})  # type: ignore[arg-type]


def _checked(discharge_sign: str | None, columns: Named | None) -> dict[str, str]:
    if discharge_sign not in (None, *SIGNS):
        raise InputError(
            f"--discharge-sign is positive or negative, not '{shown(discharge_sign)}'."
        )
    named = {str(q).strip().lower(): str(text).strip() for q, text in (columns or {}).items()}
    if unknown := sorted(set(named) - set(NAMEABLE)):
        raise InputError(f"--column takes {', '.join(NAMEABLE)}, and not '{shown(unknown[0])}'.")
    return named


@contextmanager
def _reading(name: str) -> Iterator[None]:
    try:
        yield
    except Unreadable:
        raise
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    except MemoryError:
        raise InputError(
            f"{name}: there is too little memory to read it. Export fewer rows."
        ) from None


def read_measurements(
    sources: Source | Sequence[Source],
    discharge_sign: str | None = None,
    columns: Named | None = None,
) -> list[Measurement]:
    """Each test of each source. One that is no file is named by its place, as in "test 2".

    With no ``discharge_sign`` the data must show it; if they do not, the ``origin`` says so and
    positive is taken."""
    named, stated, found = _checked(discharge_sign, columns), SIGNS.get(discharge_sign or ""), []
    for place, source in enumerate(listed(sources), start=1):
        name = shown(Path(source).name) if is_file(source) else f"test {place}"
        with _reading(name):
            found += [_measurement(test, named, stated) for test in tests_in(source, name)]
    return found


def read_measurement(
    source: Source, discharge_sign: str | None = None, columns: Named | None = None
) -> Measurement:
    first, *others = read_measurements([source], discharge_sign, columns)
    if not others:
        return first
    more = f"{first.name} is the first of {len(others) + 1} tests, and only the first is read."
    return replace(first, warnings=(*first.warnings, more))


def _doubts(time: Array, load: Array, voltage: Array | None) -> Iterator[str]:
    if voltage is not None and voltage.min() < 0 < 2 < np.median(voltage):
        yield f"Its voltage falls to {voltage.min():.3g} V. Are all its rows samples?"
    gaps, length = np.diff(time), np.ptp(time)
    if not _LASTING[0] <= length <= _LASTING[1]:
        yield f"It lasts {length:.3g} s. Check the unit of its time."
    if len(time) > 10 and max(gaps[0], gaps[-1]) > 0.99 * length:
        end = "first" if gaps[0] > gaps[-1] else "last"
        yield f"Its {end} row lies {gaps.max():.3g} s from all others. If it is stray, remove it."
    turns = np.abs(np.diff(load, 2)) > 0.1 * np.abs(load).max()
    if (crowded := (turns & (gaps[1:] + gaps[:-1] == 0)).sum()) > 0.1 * len(time):
        yield (
            f"{crowded} rows change the current and yet share their time with others, so their "
            "charge is lost. Export it with a finer time."
        )


def _measurement(test: Test, named: Named, stated: int | None) -> Measurement:
    name, body = test.name, find_body(test.sheets, named)
    read = Columns(body).in_order()
    time, load, voltage = read.values["time"], read.values[read.load], read.values.get("voltage")
    if len(time) < 2 or not np.ptp(time):
        raise InputError("it needs samples at two or more times. Check that it is complete.")
    if voltage is not None and not (voltage.max() > 0.01 and np.median(voltage) < 6):
        raise InputError(
            f"its voltage of {np.median(voltage):.4g} V is not one cell's. Check the unit, or "
            'leave it out with --column "voltage=none".'
        )
    make = body.header.make
    current = signed(read.values, read.load, make, stated)
    headings = {q: shown(heading) for q, heading in read.headings.items()}
    warnings = (*test.warnings, *read.warnings, *_doubts(time, load, voltage), *current.warnings)
    return Measurement(
        name,
        time - time[0],
        current.current + 0.0,
        voltage,
        read.values.get("temperature"),
        tuple(f"{name}: {w[0].lower()}{w[1:]}" for w in warnings),
        "W" if read.load == "power" else "C" if read.units["current"] == "C" else "A",
        read.values.get("cycle"),
        Origin(make.name, headings, read.units, current.discharge, current.reason),
    )
