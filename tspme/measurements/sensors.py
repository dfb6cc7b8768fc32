"""Which of a file's temperature sensors is the cell's."""

from __future__ import annotations

import re
from collections.abc import Mapping
from string import digits
from typing import NamedTuple

import numpy as np

from tspme.arrays import Array
from tspme.files import shown
from tspme.measurements import headings
from tspme.measurements.headings import Column

#: A connected sensor reads within this range, in kelvin.
_PLAUSIBLE = (210, 475)
_ELSEWHERE = re.compile(
    r"amb|env|chamber|kammer|circuit|station|room|oven|^ev|set|cpu|delta|rise|board|umgebung|air|cool"
)
#: A heading that says it is the cell's, or says nothing but that it is a temperature.
_PLAIN = re.compile(r"cell|surf|batt|^(aux|log)?(temperature|temp|tc?)?\d*$")
_REMEDY = 'To choose one, add --column "temperature=HEADING [UNIT]".'


class Sensor(NamedTuple):
    """A reading that is out of range is NaN."""

    column: Column
    kelvin: Array
    unit: str


def _connected(column: Column, values: Array, named: bool) -> Sensor | None:
    unit = column.unit or ("K" if np.mean(values > 200) > 0.5 else "°C")
    factor, offset = headings.factor("temperature", unit)
    kelvin = factor * values + offset
    sound = (_PLAUSIBLE[0] < kelvin) & (kelvin < _PLAUSIBLE[1])
    if sound.sum() <= 0.5 * (~np.isnan(values)).sum() or not (named or np.nan_to_num(values).any()):
        return None
    return Sensor(column, np.where(sound, kelvin, np.nan), "°C" if unit == "C" else unit)


def _may_be_the_cells(column: Column) -> bool:
    return headings.is_surely_the_cells(column) or not _ELSEWHERE.search(column.name)


def _on_the_cell(sensors: list[Sensor]) -> Sensor:
    """The first, unless one that differs only in its number moves by over a kelvin and three times
    as far: then the first is likely to be in the chamber."""
    kind = sensors[0].column.name.rstrip(digits)
    alike = [s for s in sensors if s.column.name.rstrip(digits) == kind]
    swings = [float(np.ptp(np.nanpercentile(s.kelvin, [2, 98]))) for s in alike]
    return alike[np.argmax(swings) if max(swings) > max(1, 3 * swings[0]) else 0]


def _listed(columns: list[Column]) -> str:
    return shown(", ".join(f"'{column.heading}'" for column in columns), 160)


def choose(read: Mapping[Column, Array], named: bool) -> tuple[Sensor | None, list[str]]:
    """From the columns that may be temperatures, best first. With warnings about the rest."""
    connected = {c: s for c, values in read.items() if (s := _connected(c, values, named))}
    near = [c for c in connected if named or _may_be_the_cells(c)]
    # An auxiliary channel with no unit may hold anything.
    usable = [c for c in near if named or c.unit or not re.fullmatch(r"aux\d*", c.name)]
    if not read:
        return None, []
    if not usable:
        why = f"No column is surely the cell's temperature, but {_listed([*connected])} may be."
        if not connected:
            why = f"No temperature is read: {_listed([*read])} shows no connected sensor."
        return None, [f"{why} {_REMEDY}"]
    sensor = _on_the_cell([connected[c] for c in usable])
    chosen = sensor.column
    others = [c for c in near if c != chosen]
    sure = (
        named or headings.is_surely_the_cells(chosen) or (_PLAIN.search(chosen.name) and not others)
    )
    rest = f", and not from {_listed(others)}" if others else ""
    doubt = f"The cell's temperature is taken from '{shown(chosen.heading)}'{rest}. {_REMEDY}"
    return sensor, [] if sure else [doubt]
