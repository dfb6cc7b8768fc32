"""Find a file's header, and read chosen columns below it, a block of rows at a time."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tspme.arrays import Array
from tspme.errors import InputError
from tspme.files import Rows, Sheet, Table, is_comment, shown, trimmed
from tspme.measurements import times
from tspme.measurements.headings import Column, Header, parse, spelt

#: The header is looked for in so many rows, and so many are converted at once.
_SEARCHED, _BLOCK = 2000, 20_000
_SUMS = ("total", "totals", "sum", "mean", "average")
SPECTRUM = (
    "it is an impedance spectrum, and no test in time. Give a file with the current and the "
    "voltage of a charge, a discharge or pulses."
)
#: Turns a block of one column's cells into numbers, with NaN where it cannot.
Converter = Callable[[list[str]], Array]


@dataclass
class Read:
    """``faults`` has each column's first cell that is not a number. ``breaks`` are the samples
    after which the file sums up a step. With ``ends_short``, the last row is cut, or is a sum."""

    lines: Array
    values: dict[Any, Array]
    faults: dict[Any, str] = field(default_factory=dict)
    breaks: list[int] = field(default_factory=list)
    ends_short: bool = False

    def keep(self, rows: NDArray[np.bool_]) -> None:
        self.lines, self.ends_short = self.lines[rows], self.ends_short and bool(rows[-1])
        self.values = {key: values[rows] for key, values in self.values.items()}
        self.breaks = [
            row - 1 for row in np.append(0, np.cumsum(rows))[[b + 1 for b in self.breaks]]
        ]


class Body:
    """The rows below a header. ``sample`` are the first of them."""

    def __init__(self, sheet: Sheet, index: int, header: Header, numbered: bool) -> None:
        line, self._row = sheet.head.rows[index]
        self.header, self.table, self._sheets = header, sheet.head, [(sheet, line - numbered)]
        self._repeated = [] if numbered else [self._row]
        below = [row for own, row in sheet.head.entries if own > line - numbered]
        if below and not any(map(self._is_value, below[0])):
            self._repeated.append(units := below.pop(0))
            header.columns = [_with_unit(c, units, c.place) for c in header.columns]
        # Neware indents its records under a row for each step, and Gamry under each table's name.
        indent = header.columns[0].place
        self._indent = indent if any(not any(row[:indent]) for row in below) else 0
        plain = (row for row in below if not any(row[: self._indent]) and row not in self._repeated)
        self.sample = list(islice(plain, 500))
        beside = {c.place - 1 for c in header.columns if c.name == "units"}  # as Maccor has them
        for row in self.sample[:1]:
            own = header.columns
            header.columns = [
                _with_unit(c, row, c.place + 1) if c.place in beside else c for c in own
            ]

    def continue_in(self, sheet: Sheet) -> None:
        """If that sheet has the same header."""
        for line in [line for line, row in sheet.head.rows if row == self._row][:1]:
            self._sheets.append((sheet, line))

    def _is_value(self, cell: str) -> bool:
        return self.table.number(cell) is not None or times.clock(cell) is not None

    def _kinds(self, row: list[str]) -> list[tuple[bool, bool]]:
        cells = [trimmed(cell) for cell in row[self._indent :]]
        return [(self._is_value(cell), ":" in cell) for cell in cells if cell]

    def _sums_up(self, row: list[str]) -> bool:
        """Whether it starts left of the records, and is not just a record with a note."""
        if not "".join(row[: self._indent]).strip():
            return False
        return not self.sample or self._kinds(row) != self._kinds(self.sample[0])

    def row(self, line: float) -> str:
        """As an error names it."""
        return f"{'line' if self.table.delimiter else 'row'} {line}"

    def cells(self, column: Column) -> list[str]:
        return [row[column.place] if column.place < len(row) else "" for row in self.sample]

    def numbers(self, cells: list[str]) -> Array:
        marks, text = self.table.decimal_marks, "\n".join(cells)
        if marks == {","} and "." not in text:
            plain = text.replace(",", ".").split("\n")
        else:
            plain = cells if marks == {"."} or not (marks or self.table.delimiter == ";") else []
        try:
            if len(plain) == len(cells) and "_" not in text:
                values = np.array(plain, dtype=float)
                return np.where(np.isfinite(values), values, np.nan)
        except ValueError:
            pass
        return each(self.table.number)(cells)

    def _records(self, found: Read) -> Rows:
        width, count, length = len(self._row), 0, 0
        first = self.header.columns[0].place
        starts = {row[first] for row in self._repeated if first < len(row)}
        for sheet, above in self._sheets:
            for line, row in sheet.rows():
                if line <= above or not any(row):
                    continue
                cells = len(row)
                row += [""] * (width - cells)
                if self._indent and self._sums_up(row):
                    found.breaks.append(count - 1)
                elif row[0].startswith("#") and is_comment(row[0]):
                    continue
                elif not (row[first].strip() in starts and self._repeats(row)):
                    if "".join(row[width:]).strip():
                        raise InputError(
                            f"line {line} has more cells than the header. Use points for decimals."
                        )
                    found.ends_short = cells < min(length, width) and bool(sheet.delimiter)
                    found.ends_short |= row[0].strip().lower() in _SUMS
                    count, length = count + 1, cells
                    yield line, row

    def _repeats(self, row: list[str]) -> bool:
        own = "".join(map(trimmed, row))
        return not own or any(own == "".join(known) for known in self._repeated)

    def read(self, wanted: Mapping[Any, tuple[Column, Converter]]) -> Read:
        found = Read(np.empty(0), {})
        parts: dict[Any, list[Array]] = {key: [] for key in wanted}
        records, lines = self._records(found), []
        while block := list(islice(records, _BLOCK)):
            lines.append(np.array([line for line, _ in block], dtype=np.int32))
            for key, (column, convert) in wanted.items():
                cells = [row[column.place] for _, row in block]
                parts[key].append(values := convert(cells))
                bad = np.flatnonzero(np.isnan(values).reshape(len(cells), -1).all(axis=1))
                if bad.size:
                    found.faults.setdefault(key, cells[bad[0]])
        if not lines:
            raise InputError("it has a header and no rows below it. Check that it is complete.")
        found.lines = np.concatenate(lines)
        found.values = {key: np.concatenate(parts.pop(key)) for key in wanted}
        return found


def each(rule: Callable[[str], Any], absent: Any = math.nan) -> Converter:
    """From a rule for one cell, which gives None where it cannot."""

    def convert(cells: list[str]) -> Array:
        values = (rule(trimmed(cell)) for cell in cells)
        return np.array([absent if value is None else value for value in values], dtype=float)

    return convert


def _with_unit(column: Column, row: list[str], place: int) -> Column:
    text = row[place].strip("[]() ") if place < len(row) else ""
    # A Digatron names the thermocouple in place of its unit.
    unit = "°C" if len(text) == 2 and text[0] == "T" and text[1].isdigit() else spelt(text)
    return column._replace(unit=column.unit or unit or None)


def _headers(table: Table, named: Mapping[str, str]) -> Iterator[tuple[int, Header, bool]]:
    """Each row that may be the header. A row of numbers serves if the columns are numbered."""
    chosen = [text for text in named.values() if text != "none"]
    numbered = bool(chosen) and all(parse(text)[0].isdigit() for text in chosen)
    for index, (_, row) in enumerate(table.rows[:_SEARCHED]):
        cells = [cell for cell in row if cell]
        is_data = 3 * sum(cell.lstrip("+-.")[:1].isdigit() for cell in cells) > len(cells)
        if cells[1:] and (numbered or not is_data):
            yield index, Header(row, named), is_data


def _refusal(nearest: Header | None, named: Mapping[str, str]) -> InputError:
    if nearest is None:
        return InputError(
            "no row is a header with a time and a current. Add one, such as 'Time [s],Current "
            '[A]\', or number the columns, as in --column "time=1 [s]" --column "current=2 [A]".'
        )
    lacks = nearest.lacks
    what = " and no ".join(f"{q} '{shown(named[q])}'" if q in named else q for q in lacks)
    example = {"time": "min", "current": "mA", "power": "W", "voltage": "mV", "temperature": "K"}
    unit = f" [{example[lacks[0]]}]" if lacks[0] in example else ""
    return InputError(
        f"it has no column for the {what}. Its headings are "
        f"{shown(', '.join(repr(c.heading) for c in nearest.columns), 700)}. "
        f'Name the column and its unit, as in --column "{lacks[0]}=HEADING{unit}".'
    )


def find_body(sheets: Sequence[Sheet], named: Mapping[str, str]) -> Body:
    """Under the first header that has a voltage too, or else the first with what is needed."""
    whole, others = [], []
    for place, sheet in enumerate(sheets):
        for index, header, numbered in _headers(sheet.head, named):
            if header.lacks:
                others.append(header)
            else:
                whole.append((not header.holding("voltage"), place, index, header, numbered))
            if whole and not whole[-1][0]:
                break
        if whole and (not whole[-1][0] or sheet.head.delimiter):
            break
    if not whole and any(header.is_spectrum for header in others):
        raise InputError(SPECTRUM)
    if not whole:
        raise _refusal(
            min(others, key=lambda h: (len(h.lacks), -len(h.columns)), default=None), named
        )
    _, place, *where = min(whole, key=lambda found: found[:3])
    body = Body(sheets[place], *where)  # type: ignore[arg-type]
    for sheet in sheets[place + 1 :] if not body.table.delimiter else ():
        body.continue_in(sheet)
    return body
