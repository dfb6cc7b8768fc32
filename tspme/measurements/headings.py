"""Which column holds which quantity, and in which unit."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from functools import cache, lru_cache
from typing import NamedTuple
from unicodedata import normalize

from tspme.errors import InputError
from tspme.files import shown
from tspme.measurements.makes import MAKES, Make
from tspme.units import TEMPERATURES, conversion

#: What a user may name with ``--column``.
NAMEABLE = ("time", "current", "power", "voltage", "temperature", "state", "cycle", "step")
SI = {"time": "s", "current": "A", "power": "W", "voltage": "V", "temperature": "K"}
#: Units as cyclers spell them, in lower case. No cell has megaamperes.
_SPELT = {
    "s": "s|sec|secs|second|seconds|ss.xxx",
    "ms": "ms|millisecond|milliseconds",
    "min": "min|mins|minute|minutes",
    "h": "h|hr|hrs|hour|hours|decimal hours",
    "day": "day|days",
    "A": "a|amp|amps|ampere|amperes",
    "mA": "ma|mamps|milliampere",
    "µA": "ua|µa|μa",
    "V": "v|volt|volts|v vs. ref.",
    "mV": "mv|millivolt",
    "W": "w|watt|watts",
    "mW": "mw",
    "kW": "kw",
    "C": "c|c-rate|crate",
    "°C": "°c|ºc|degc|deg c|celsius|℃|oc|[^a-z0-9]{1,3}c|â°c|ï¿1⁄2c",
    "K": "k|kelvin",
    "°F": "f|°f|degf",
}
_BRACKET = re.compile(r"(.*)[\[(]([^\[\]()]*)[\])](.{0,6})")
_SUFFIX = re.compile(rf"(.+?)[ _/,]+(?:in )?({'|'.join(_SPELT.values())})", re.IGNORECASE)
#: The Battery Data Format gives a pure number the unit 1.
_PURE = re.compile(r"(.+?) */ *([1#%-])")
_WARM = re.compile(
    r"(?<!at)temp(?![lo])|therm(?!al|od)|ntc|pt100|^(aux)?tc?\d*$|^t(cell|surf|amb)|^aux\d"
)
#: A numbered sensor, as in CH1_T2 or CellT2. The end of Count2 is none.
_PROBE = re.compile(r"(?:(?<![A-Za-z])[Tt]|(?<=[a-z])T)[ _]?\d+\b")
_COUNTER = re.compile(r"count|index|number|cycle|step|flag|status")
_HERTZ = ("hz", "hz)", "hz]", "hertz")
_IMPEDANCE = re.compile(
    r"(?<![a-z])(re|im)?z(re|im|mod|abs|ph|(?![a-z]))|imped|ohm|ω|real|imag|phase", re.IGNORECASE
)


class Column(NamedTuple):
    place: int
    heading: str
    name: str
    unit: str | None


def _plain(text: str) -> str:
    return re.sub(r"[\W_]", "", text.lower())


@lru_cache(maxsize=4096)
def spelt(unit: str) -> str:
    """In our spelling. A unit whose letters were lost to an encoding is none."""
    if unit.strip() == "MW":  # as in a grid's profile
        return "MW"
    if not (lower := unit.strip(" ?\ufffd").lower()):
        return ""
    return next((own for own, words in _SPELT.items() if re.fullmatch(words, lower)), unit.strip())


@lru_cache(maxsize=4096)
def parse(heading: str) -> tuple[str, str | None]:
    """A heading's name, without case and marks, and its unit."""
    heading = normalize("NFKC", heading[:200])
    if match := _BRACKET.fullmatch(heading):
        name, unit = _plain(match[1] + match[3]), spelt(match[2])
        if (
            name.startswith("temp")
            and re.fullmatch(r"[A-Za-z ]{3,}\d*|\d+", unit)
            and not _is_temperature(unit)
        ):
            return name + _plain(unit), None  # it says where the sensor is
        return name, unit or None
    if match := _SUFFIX.fullmatch(heading) or _PURE.fullmatch(heading):
        return _plain(match[1]), spelt(match[2])
    name = _plain(heading)
    is_unit = spelt(name) in _SPELT and (len(name) > 2 or name in ("ma", "mv"))
    return name, spelt(name) if is_unit else None


@cache
def _known(quantity: str) -> dict[str, bool]:
    """Best first, each with whether it is only a last resort."""
    listed = [h for make in MAKES for h in make.headings.get(quantity, "").split("|") if h]
    listed.sort(key=lambda heading: heading.endswith("?"))
    return {parse(heading.rstrip("?"))[0]: heading.endswith("?") for heading in listed}


def factor(quantity: str, unit: str) -> tuple[float, float]:
    """To the SI unit: the factor, and then the offset. A C-rate stays one."""
    return (1.0, 0.0) if (quantity, unit) == ("current", "C") else conversion(unit, SI[quantity])


class Header:
    """A row that may be a header. ``named`` are the user's own choices."""

    def __init__(self, row: Sequence[str], named: Mapping[str, str]) -> None:
        self.columns = [Column(i, cell, *parse(cell)) for i, cell in enumerate(row) if cell]
        self.named = named

    def _chosen(self, text: str) -> list[Column]:
        """By its heading or its number, perhaps followed by a unit in brackets."""
        match = _BRACKET.fullmatch(text)
        for label, unit in [(text, None), *([(match[1].strip(), match[2])] if match else [])]:
            for c in self.columns:
                by_name = label.lower() == c.heading.lower() or _plain(label) == c.name
                if label == str(c.place + 1) if label.isdigit() else by_name:
                    return [c._replace(unit=spelt(unit) if unit else c.unit)]
        return []

    def holding(self, quantity: str) -> list[Column]:
        """Best first."""
        if quantity in self.named:
            return self._chosen(self.named[quantity])
        found = [c for name in _known(quantity) for c in self.columns if c.name == name]
        if quantity == "temperature":
            return list(filter(_may_be_warm, dict.fromkeys((*found, *self.columns))))
        if quantity == "time":  # and not the test's number, or the temperature
            timed = (c for c in found if c.name != "test" or c.unit in _SPELT)
            return [c for c in timed if not _is_temperature(c.unit)]
        # Beside I, a column |I| is an amplitude.
        return [c for c in found if not c.heading.startswith("|")] or found

    @property
    def frequency(self) -> Column | None:
        """That of an impedance, if there is one."""
        own = [c for c in self.columns if "freq" in c.name or c.heading.lower().endswith(_HERTZ)]
        own += [c for c in self.columns if c.name == "f" and not c.unit]
        measured = any(_IMPEDANCE.search(c.heading) for c in self.columns if c not in own)
        return min(own, key=lambda c: "set" in c.name) if own and measured else None

    @property
    def is_spectrum(self) -> bool:
        """For a header that is no test's: with no frequency, both parts of Z show it."""
        parts = [c for c in self.columns if re.match(r"-?(z['ri]|(re|im)\W?z)", c.heading.lower())]
        return bool(self.frequency or parts[1:])

    def only(self, quantity: str) -> Column | None:
        found = self.holding(quantity)
        if found[1:] and (found[0].name, found[0].unit) == (found[1].name, found[1].unit):
            raise InputError(
                f"there are two columns '{shown(found[0].heading)}'. Keep one, or give its number "
                f'as in --column "{quantity}={found[0].place + 1}".'
            )
        return found[0] if found else None

    @property
    def lacks(self) -> list[str]:
        """The quantities that every measurement needs, and that are not here."""
        needs = {"time": ("time", "stamp", "step time"), "current": ("current", "power")}
        absent = [q for q, text in self.named.items() if text != "none" and not self.holding(q)]
        absent += [q for q, own in needs.items() if not any(map(self.holding, own))]
        return list(dict.fromkeys(absent))

    @property
    def make(self) -> Make:
        """The first of ``MAKES``, which has no name, if no other shows."""
        names = {column.name for column in self.columns}
        return max(MAKES, key=lambda m: sum(parse(h)[0] in names for h in m.marks.split("|") if h))


def _is_temperature(unit: str | None) -> bool:
    return (unit or "").lower() in TEMPERATURES


def _may_be_warm(column: Column) -> bool:
    """A counter, or a column in any other unit, never is."""
    if column.unit is None and (column.name == "t" or _COUNTER.search(column.name)):
        return False
    if column.unit is not None and not _is_temperature(column.unit):
        return False
    return column.unit == "°C" or bool(_WARM.search(column.name) or _PROBE.search(column.heading))


def is_surely_the_cells(column: Column) -> bool:
    return not _known("temperature").get(column.name, True)
