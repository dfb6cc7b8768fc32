"""Lists of values, as the commands take them."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from tspme.errors import InputError
from tspme.simulation.parse_steps import read_c_rate
from tspme.validity.maps import MAX_POINTS

#: Numbers, or text: ``first:last:count`` or a list with commas.
Grid = str | float | Iterable[float | str]


def read_grid(given: Grid, what: str, number: Callable[[Any], float] = float) -> list[float]:
    try:
        if not isinstance(given, str):
            values = [number(v) for v in (given if isinstance(given, Iterable) else [given])]
        elif ":" in given:
            first, last, count = given.split(":")
            if not 0 < int(count) <= MAX_POINTS or (
                int(count) == 1 and number(first) != number(last)
            ):
                raise ValueError
            values = [
                float(f"{v:.12g}") for v in np.linspace(number(first), number(last), int(count))
            ]
        else:
            values = [number(v) for v in given.split(",")]
        if not values or not np.isfinite(values).all():
            raise ValueError
    except ValueError:
        raise InputError(
            f"Cannot read the {what} '{given}'. Write first:last:count, as in 0.2:2:10, "
            "or a list, as in 0.5,1,2."
        ) from None
    return sorted(set(values))


def read_c_rates(given: Grid) -> list[float]:
    return read_grid(given, "C-rates", read_c_rate)


def read_names(given: str | Iterable[str]) -> list[str]:
    return [given] if isinstance(given, str) else list(given)
