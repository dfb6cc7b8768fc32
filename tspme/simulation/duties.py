"""What a cell is asked to do, as the steps that are solved. A positive current discharges it."""

from __future__ import annotations

from collections.abc import Hashable
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral
from random import Random
from typing import Literal

import numpy as np

from tspme.arrays import Array
from tspme.errors import InputError
from tspme.files import shown
from tspme.simulation.parse_steps import Written, flattened, has_period, read_step
from tspme.simulation.steps import Step, Tabled, Whole, net_direction

#: The C-rates that are accepted. Far outside them a run is all rounding error.
C_RATES = (1e-4, 1e3)
#: The ambient temperatures that are accepted.
KELVIN = (173.15, 423.15)
MAX_STEPS = 100_000
_OWN_SAMPLES = "The steps' period is not used: each step is sampled as closely as its errors need."


@dataclass(frozen=True)
class ConstantCurrent:
    """Until a voltage cut-off, or for so many ``seconds``."""

    c_rate: float
    charging: bool = False
    seconds: float | None = None
    warnings = ()

    def __post_init__(self) -> None:
        if not C_RATES[0] <= self.c_rate <= C_RATES[1]:
            raise InputError(
                f"The C-rate must be above zero, from {C_RATES[0]:g} to {C_RATES[1]:g}, and not "
                f"{self.c_rate:g}.{' To charge, add --charge.' if self.c_rate < 0 else ''}"
            )

    @property
    def steps(self) -> tuple[Step, ...]:
        way = -1 if self.charging else 1
        value, seconds = way * self.c_rate, self.seconds
        return (Whole(text=str(self), unit="C", value=value, direction=way, duration=seconds),)

    def __str__(self) -> str:
        return f"{self.c_rate:g}C {'charge' if self.charging else 'discharge'}"


class Steps:
    """Steps as PyBaMM takes them, run ``cycles`` times."""

    cycle: tuple[Step, ...]
    cycles: int
    steps: tuple[Step, ...]
    warnings: tuple[str, ...]
    _keys: tuple[Hashable, ...]

    def __init__(self, written: Written, cycles: int = 1) -> None:
        given = list(flattened(written))
        if not isinstance(cycles, Integral) or not 0 < cycles * max(len(given), 1) <= MAX_STEPS:
            raise InputError(
                f"--cycles is a whole number from 1, for at most {MAX_STEPS} steps in all, "
                f"and not {cycles}."
            )
        # An experiment copies each step that it repeats, and one build is to serve them all.
        keys = [
            s if isinstance(s, str) else (s, s.duration, s.skip_ok, _functions(s)) for s in given
        ]
        read = {key: read_step(step) for key, step in dict(zip(keys, given, strict=True)).items()}
        self.cycle, self.cycles = tuple(read[key] for key in keys), int(cycles)
        self.steps, self._keys = self.cycle * self.cycles, tuple(keys)
        self.warnings = (_OWN_SAMPLES,) if any(map(has_period, given)) else ()
        if not given:
            raise InputError("There are no steps. Give at least one.")

    @property
    def charging(self) -> bool | None:
        """Whether the first current charges the cell. None for a hold, or for rest alone."""
        direction = next((step.direction for step in self.cycle if step.kind != "rest"), 0)
        return direction < 0 if direction else None

    @cached_property
    def period(self) -> int:
        """The steps in a cycle, also if the cycles were written out, as in an experiment."""
        own = self.cycle
        whole = (n for n in range(1, len(own) + 1) if not len(own) % n)
        return len(own) if self.cycles > 1 else next(n for n in whole if own[n:] == own[:-n])

    def first(self, cycles: int) -> Steps:
        part, period = copy(self), self.period
        part.cycle, part._keys, part.cycles = self.cycle[:period], self._keys[:period], cycles
        part.steps = part.cycle * cycles
        return part

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Steps) and (self._keys, self.cycles) == (other._keys, other.cycles)

    def __hash__(self) -> int:
        return hash((self._keys, self.cycles))

    def __str__(self) -> str:
        repeats = f"{self.cycles} cycles of " if self.cycles > 1 else ""
        return repeats + shown("; ".join(step.text for step in self.cycle), 120)


def _functions(step: object) -> tuple[int, ...]:
    """What tells two custom steps apart, which PyBaMM would call equal."""
    owners = [step, *step.termination]  # type: ignore[attr-defined]
    return tuple(id(value) for own in owners for value in vars(own).values() if callable(value))


@dataclass(frozen=True, eq=False)
class Profile:
    """A current, a C-rate or a power, straight between its samples. Time starts at zero."""

    time: Array
    current: Array
    name: str = "profile"
    warnings: tuple[str, ...] = ()
    unit: Literal["A", "C", "W"] = "A"

    def __post_init__(self) -> None:
        if len(self.time) < 2 or self.time[0] != 0 or not np.all(np.diff(self.time) > 0):
            raise InputError(f"{self.name}: time must start at 0 and rise, over two rows or more.")
        if not np.isfinite(self.current).all() or not self.current.any():
            raise InputError(f"{self.name}: the current must be finite, and not always zero.")

    @cached_property
    def steps(self) -> tuple[Step, ...]:
        way = net_direction(self.time, self.current)
        return (
            Tabled(
                text=str(self), unit=self.unit, direction=way, time=self.time, values=self.current
            ),
        )

    @property
    def charging(self) -> bool:
        """Whether the cell takes in more charge, at some time, than it ever gives out."""
        return self.steps[0].direction < 0

    def __str__(self) -> str:
        return f"the {'power' if self.unit == 'W' else 'current'} of {shown(self.name)}"


Duty = ConstantCurrent | Steps | Profile


def traffic(dice: Random, rows: int, peak: float) -> Profile:
    """A row a second: drives whose current wanders and now and then reverses, between stops."""
    current, level = np.zeros(rows), 0.0
    for start in range(5, rows, 120):
        for row in range(start, min(start + dice.randint(60, 115), rows)):
            level += 0.1 * (0.2 - level) + dice.gauss(0, 0.15)
            current[row] = level
    return Profile(np.arange(float(rows)), peak * current / np.abs(current).max(), "drawn traffic")


def step_name(duty: Duty, index: int) -> str:
    """As in "step 2 of cycle 3 ('Rest for 1 hour')"."""
    if not isinstance(duty, Steps):
        return str(duty)
    cycle, place = divmod(index, len(duty.cycle))
    within = f" of cycle {cycle + 1}" if duty.cycles > 1 else ""
    return f"step {place + 1}{within} ('{duty.steps[index].text}')"
