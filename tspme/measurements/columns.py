"""From the rows under a header to each quantity, in SI units."""

from __future__ import annotations

import math
import zlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tspme.arrays import Array
from tspme.errors import InputError
from tspme.files import shown
from tspme.measurements import headings, sensors, signs, times
from tspme.measurements.headings import SI, Column
from tspme.measurements.sheets import SPECTRUM, Body, Converter, each

#: So many rows at a file's end may be cut short, or be a footer.
_FOOTER = 3
_MOST_SENSORS = 40
#: A sweep has at most so many rows at one frequency.
_REPEATS = 20
_STAMPS = each(times.stamp, [math.nan] * len(times.ORDERS))


class Columns:
    """``values``, ``headings`` and ``units`` are by quantity. The current may be a C-rate, and
    there is a power only if there is no current."""

    def __init__(self, body: Body, by_stamps: bool = False) -> None:
        self._body, header = body, body.header
        self.values: dict[str, Array] = {}
        self.headings: dict[str, str] = {}
        self.units: dict[str, str] = {}
        self.warnings: list[str] = []
        powered = header.named.get("power", "none") != "none" or not header.holding("current")
        self.load = "power" if powered else "current"
        clocks = ["stamp"] if by_stamps else ["time", "step time", "stamp"]
        clock = next(filter(None, map(header.only, clocks)))
        needed = {"time": clock, self.load: header.only(self.load)}
        needed["voltage"] = voltage = header.only("voltage")
        if voltage and voltage.name == "ewe" and "voltage" not in header.named:
            needed["counter electrode"] = header.only("counter electrode")
        self._of_steps = clock in header.holding("step time")
        wanted: dict[Any, tuple[Column, Converter]] = {
            q: (column, self._clock(column) if q == "time" else body.numbers)
            for q, column in needed.items()
            if column
        }
        warm, optional = header.holding("temperature")[:_MOST_SENSORS], self._optional()
        if frequency := header.frequency:
            optional["frequency", frequency] = (frequency, body.numbers)
        self._read = body.read(wanted | optional | {c: (c, body.numbers) for c in warm})
        if frequency:
            del optional["frequency", frequency]
            self._drop_spectra(self._read.values["frequency", frequency])
        self._drop_unreadable(list(wanted))
        for quantity, (column, convert) in wanted.items():
            self._take(quantity, column, is_number=convert == body.numbers)
        if "counter electrode" in wanted:
            self.values["voltage"] -= self.values.pop("counter electrode")
            self.headings["voltage"] += f" − {self.headings.pop('counter electrode')}"
        for quantity, column in optional:
            self._take_optional(quantity, column)
        self._take_temperature(warm)

    def _clock(self, column: Column) -> Converter:
        first = next(filter(None, self._body.cells(column)), "")
        if times.stamp(first):
            return _STAMPS
        return self._body.numbers if times.clock(first) is None else each(times.clock)

    def _optional(self) -> dict[Any, tuple[Column, Converter]]:
        body, header = self._body, self._body.header
        states = [
            c for c in header.holding("state") if any(map(str.isalpha, "".join(body.cells(c))))
        ]
        label = each(lambda cell: zlib.crc32(cell.encode(errors="replace")))
        kinds = {
            "state": (states, each(signs.direction)),
            "cycle": (header.holding("cycle")[:1], body.numbers),
            "step": ([*header.holding("step"), *states][:1], label),
        }
        return {(q, c): (c, convert) for q, (own, convert) in kinds.items() for c in own}

    def _drop(self, rows: NDArray[np.bool_], what: str) -> None:
        first = self._body.row(self._read.lines[rows][0])
        self.warnings.append(f"Rows {what} are left out: {rows.sum()}, the first on {first}.")
        self._read.keep(~rows)
        self.values = {quantity: values[~rows] for quantity, values in self.values.items()}

    def _drop_spectra(self, frequency: Array) -> None:
        """A frequency that stays is left over from a sweep, or is that of a logged resistance."""
        stay = np.cumsum(np.diff(frequency, prepend=0) != 0)
        swept = (frequency > 0) & (np.bincount(stay)[stay] <= _REPEATS)
        if swept.any() and np.ptp(frequency[swept]):
            if (~swept).sum() < 2:
                raise InputError(SPECTRUM)
            self._drop(swept, "of an impedance spectrum")

    def _drop_unreadable(self, needed: list[str]) -> None:
        read = self._read
        if read.ends_short:  # and perhaps in the middle of a number
            read.values[self.load][-1] = np.nan
            read.faults.setdefault(self.load, "")
        absent = {
            q: np.isnan(v).reshape(len(v), -1).all(axis=1)
            for q, v in read.values.items()
            if q in needed
        }
        bad = np.flatnonzero(np.any(list(absent.values()), axis=0))
        if not bad.size:
            return
        first = int(bad[0])
        if first + bad.size < len(read.lines) or bad.size > _FOOTER or first < 2:
            quantity = next(q for q in needed if first in np.flatnonzero(absent[q]))
            raise InputError(
                f"on {self._body.row(read.lines[first])}, the {quantity} "
                f"'{shown(read.faults[quantity])}' "
                f"is no {'number, clock or date stamp' if quantity == 'time' else 'number'}. "
                "Correct or remove the row."
            )
        self.warnings.append(
            f"From {self._body.row(read.lines[first])} it is cut short or holds no sample. "
            "The rows before are read."
        )
        read.keep(np.arange(len(read.lines)) < first)

    def _time_unit(self, column: Column) -> str | None:
        for stamped in (c for c in self._body.header.holding("stamp") if c != column):
            stamps = _STAMPS(self._body.cells(stamped))
            own = self._body.numbers(self._body.cells(column))
            kept = ~(np.isnan(stamps).all(axis=1) | np.isnan(own))
            if kept.sum() > 1 and (unit := times.unit_shown(own[kept].tolist(), stamps[kept])):
                return unit
        return None

    def _take(self, quantity: str, column: Column, is_number: bool) -> None:
        values, unit = self._read.values[quantity], column.unit
        kind = quantity if quantity in SI else "voltage"
        if values.ndim > 1:
            values, doubt = times.from_stamps(values)
            unit = "date stamps"
            if np.isnan(values).any():
                raise InputError(
                    "its dates have the day first in some rows, and the month in others. "
                    "Use one way."
                )
            if doubt:
                self.warnings.append(
                    "Its dates may have the day or the month first: the shorter test is taken."
                )
        elif not is_number:
            unit = "a clock"
        else:
            if unit is None:
                shown_unit = self._time_unit(column) if quantity == "time" else None
                unit = shown_unit or SI[kind]
                why = ", as its date stamps show" if shown_unit else ""
                self._assumed(quantity, column, unit + why)
            try:
                values *= headings.factor(kind, unit)[0]
            except InputError as error:
                raise InputError(
                    f"in '{shown(column.heading)}', {error} Or give it as in "
                    f'--column "{quantity}={shown(column.heading)} [{SI[kind]}]".'
                ) from None
        self.values[quantity], self.headings[quantity] = values, column.heading
        self.units[quantity] = unit

    def _assumed(self, quantity: str, column: Column, unit: str) -> None:
        self.warnings.append(
            f"It gives no unit for {quantity}: it is read in {unit}. To say which, add "
            f'--column "{quantity}={shown(column.heading)} [UNIT]".'
        )

    def _take_optional(self, quantity: str, column: Column) -> None:
        """The first column that says anything. A blank cell continues the one above it."""
        values = self._read.values[quantity, column]
        if quantity not in self.values and np.nan_to_num(values).any():
            known = np.where(np.isnan(values), np.isnan(values).argmin(), np.arange(len(values)))
            self.values[quantity] = values[np.maximum.accumulate(known)]
            if quantity != "step" or column in self._body.header.holding("step"):
                self.headings[quantity] = column.heading

    def _take_temperature(self, columns: list[Column]) -> None:
        read = {column: self._read.values[column] for column in columns}
        found, warnings = sensors.choose(read, "temperature" in self._body.header.named)
        if found:
            self.values["temperature"], self.units["temperature"] = found.kelvin, found.unit
            self.headings["temperature"] = found.column.heading
            if found.column.unit is None:
                self._assumed("temperature", found.column, found.unit)
        self.warnings += warnings

    def _by_stamps(self) -> Columns | None:
        stamped = self._body.header.holding("stamp")[:1]
        own = self.units["time"] == "date stamps" or "time" in self._body.header.named
        if own or not stamped or self._clock(stamped[0]) != _STAMPS:
            return None
        again = Columns(self._body, by_stamps=True)
        again.warnings.append(
            f"'{shown(self.headings['time'])}' is not the time since the test began, so the time "
            "is from the date stamps."
        )
        return again

    def in_order(self) -> Columns:
        """With a time that never runs backwards."""
        time, step = self.values["time"], self.values.get("step")
        back = np.flatnonzero(np.diff(time) < 0)
        stray, surely = times.strays(time) if back.size and not self._of_steps else (None, False)
        if stray is not None and surely:
            self._drop(stray, "with a stray time")
            return self
        changes = np.union1d(
            self._read.breaks, [] if step is None else np.flatnonzero(np.diff(step))
        )
        of_day = self.units["time"] == "a clock" and time[0] > 60 and time.max() < times.DAY
        if back.size and of_day and (time[back] - time[back + 1] > times.DAY / 2).all():
            time += times.DAY * np.searchsorted(back, np.arange(len(time)))
            self.warnings.append("Its time is taken as the time of day, which passes midnight.")
            return self
        restarts = np.isin(back, changes).all() and (time[back + 1] <= 0.5 * time[back] + 1).all()
        if restarts and back.size:
            self.values["time"] = time = times.chained(time, back)
            self.warnings.append(
                "Its time starts again at each step, so the steps are put end to end."
            )
        if not (back.size or self._of_steps):
            return self
        # The stamps are coarser, and serve only if the steps do not add up to them.
        again = self._by_stamps()
        if again:
            stamps = again.values["time"]
            slack = 2 if (stamps % 60).any() else 60
            if not (
                restarts and math.isclose(np.ptp(stamps), np.ptp(time), rel_tol=0.02, abs_tol=slack)
            ):
                return again.in_order()
        if restarts:
            return self
        if stray is not None:
            self._drop(stray, "with a stray time")
            return self
        raise InputError(
            f"time goes backwards on {self._body.row(self._read.lines[back[0] + 1])}. Use the time "
            "since the test began, and not since each step did: name it with "
            '--column "time=HEADING".'
        )
