"""Convert values between units, written as PyBaMM writes them or as people do."""

from __future__ import annotations

import re
from functools import cache
from typing import Any

from tspme.errors import InputError
from tspme.files import shown

ZERO_CELSIUS = 273.15

_LABEL = re.compile(r"(.*?)\s*(?:\[([^\[\]]*)\]|\(([^()]*)\))")
_FACTOR = re.compile(r"\s*([A-Za-zµμΩ°%]+|1)(?:\^|\*\*)?\(?(-?\d)?\)?(?!\d)\s*")
_TYPED = str.maketrans({"²": "2", "³": "3", "¹": "1", "⁻": "-", "·": ".", "⋅": ".", "º": "°"})
#: By spelling, in lower case: the factor and the offset to kelvin.
TEMPERATURES = {
    **dict.fromkeys(("k", "kelvin"), (1.0, 0.0)),
    **dict.fromkeys(("c", "°c", "ºc", "degc", "deg c", "celsius", "℃", "oc"), (1.0, ZERO_CELSIUS)),
    **dict.fromkeys(("f", "°f", "degf", "deg f", "℉"), (5 / 9, ZERO_CELSIUS - 160 / 9)),
}
_SPELLINGS = {"M": "molar", "mM": "millimolar", "Ohm": "ohm", "hr": "hour", "%": "percent"}
_NONE = ("", "-", "1", "none", "dimensionless")


def split_label(label: str, parentheses: bool = False) -> tuple[str, str | None]:
    """``Thickness [µm]`` as its name and its unit; None if it names no unit."""
    match = _LABEL.fullmatch(label) if len(label) < 300 else None
    if match is None or (match[2] is None and not parentheses):
        return label, None
    return match[1], (match[3] if match[2] is None else match[2]).strip()


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


def _parse(text: str) -> Any:
    """A product of powers of named units. The text itself never reaches Pint's parser."""
    registry, plain = _registry(), text.translate(_TYPED).strip()
    unit = registry.Unit("")
    if plain.lower() in _NONE:
        return unit
    for index, part in enumerate(plain[:60].split("/")):
        position, part = 0, re.sub(r"(?<!\*)\*(?!\*)|\.", " ", part).strip().strip("()")
        while position < len(part) or not part:
            match = _FACTOR.match(part, position)
            name = match and _SPELLINGS.get(match[1], match[1])
            if match is None or (name != "1" and name not in registry):
                raise InputError(
                    f"'{shown(text)}' is no unit that is known here. Write it as in "
                    "m2.s-1 or mS/cm, and mind the letter case."
                )
            if name != "1":
                unit *= registry.Unit(name) ** (int(match[2] or 1) * (-1 if index else 1))
            position = match.end()
    return unit


@cache
def conversion(given: str, wanted: str) -> tuple[float, float]:
    """The factor and then the offset that turn a value in one unit into the other."""
    if given == wanted or (given.lower() in _NONE and not wanted):
        return 1.0, 0.0
    if wanted == "K" and given.lower() in TEMPERATURES:
        return TEMPERATURES[given.lower()]
    if given.lower() == wanted.lower() and not re.search("M(?!OL)", given):
        return 1.0, 0.0  # in another letter case, and with no prefix that this could change
    import pint

    source, target = _parse(given), _parse(wanted)
    try:
        zero, one = (_registry().Quantity(x, source).to(target).magnitude for x in (0.0, 1.0))
    except pint.PintError:
        raise InputError(
            f"the unit '{shown(given)}' cannot be converted to {wanted or 'a pure number'}. "
            "Check it, and its letter case."
        ) from None
    return float(one - zero), float(zero)
