"""Which way a measured current flows."""

from __future__ import annotations

import re
from collections.abc import Mapping
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tspme.arrays import Array
from tspme.errors import InputError
from tspme.measurements.makes import CHARGING, DISCHARGING, Make

SIGNS = {"positive": 1, "negative": -1}
#: A current under this share of the peak may be noise.
_NOISE = 0.01
#: A change of so many volts is an answer to the current.
_ANSWER = 0.005


class Signed(NamedTuple):
    """``current`` discharges where it is positive. ``reason`` is empty if nothing showed that."""

    current: Array
    discharge: str
    reason: str
    warnings: tuple[str, ...] = ()


@lru_cache(maxsize=1024)
def direction(state: str) -> float:
    """1 for a discharge, −1 for a charge, and 0 for any other word."""
    words = set(re.findall(r"[a-z]+", re.sub(r"(?<=C[CVPR])(?=[A-Z])", " ", state).lower()))
    return 1.0 if words & DISCHARGING else -1.0 if words & CHARGING else 0.0


def _steps(current: Array, voltage: Array) -> NDArray[np.bool_]:
    """Between which samples the current jumps. The taper under a held voltage is no jump."""
    size = np.abs(current)
    held = np.minimum(voltage.max() - voltage, voltage - voltage.min())[1:] < 0.003
    tapers = (
        held
        & (np.diff(size) < 0)
        & (size[1:] > _NOISE * size.max())
        & (current[1:] * current[:-1] > 0)
    )
    return np.asarray(
        (np.abs(np.diff(current)) > 0.1 * size.max())
        & ~(tapers & (np.abs(np.diff(voltage)) < 0.03))
    )


def _by_voltage(time: Array, current: Array, voltage: Array | None) -> int | None:
    """The sign of the current that lowers the voltage; None if the data do not show it."""
    if voltage is None:
        return None
    jumps = np.diff(current)
    large = _steps(current, voltage)
    charge = np.cumsum(np.diff(time) * current[1:])
    # The voltage answers a step of current at once, and follows the charge slowly.
    for cause, effect in (
        (jumps[large], np.diff(voltage)[large]),
        (charge - charge.mean(), voltage[1:] - voltage[1:].mean()),
    ):
        scale = np.linalg.norm(cause) * np.linalg.norm(effect)
        if np.abs(effect).max(initial=0) > 1e-3 and abs(cause @ effect) > 0.5 * scale:
            return 1 if cause @ effect < 0 else -1
    return None


def _goes_both_ways(current: Array, voltage: Array) -> bool:
    """Whether more current moves the voltage up at some steps and down at others."""
    answers = (np.sign(np.diff(current)) * np.diff(voltage))[_steps(current, voltage)]
    up, down = answers[answers > _ANSWER].sum(), -answers[answers < -_ANSWER].sum()
    return bool(min(up, down) > 0.1 * max(up, down))


def _by_steps(size: Array, voltage: Array, step: Array) -> Array | None:
    """The direction in each row, or None if the voltage leaves that of a step in doubt.

    Where two steps meet, the voltage's jump shows the direction of the stronger. A step that
    takes over a load with no jump, as a held voltage does, is part of the one before it.
    """
    loaded, rise = size > _NOISE * size.max(), np.diff(voltage)
    answer = np.sign(rise) * (np.abs(rise) > _ANSWER)
    edges = np.diff(loaded) | ((np.diff(step) != 0) & (answer != 0))
    falls, ways = size[1:] < 0.9 * size[:-1], np.zeros(len(size))
    entering = np.append(0, np.where(falls, 0, -answer))
    leaving = np.append(np.where(falls, answer, 0), 0)
    for start, stop in pairwise([0, *(np.flatnonzero(edges) + 1), len(size)]):
        if loaded[start]:
            opening = entering[start] if start else np.sign(voltage[0] - voltage[stop - 1])
            if len(shown := {opening, leaving[stop - 1]} - {0}) != 1:
                return None
            ways[start:stop] = shown.pop()
    return None if _goes_both_ways(size * ways, voltage) else ways


def _unknown_states(size: Array, state: Array) -> list[str]:
    unsure = int(((state == 0) & (size > _NOISE * size.max())).sum())
    if unsure <= 0.02 * len(size) + 1:
        return []
    return [
        f"{unsure} rows carry a current in a state that is known as neither a charge nor a "
        "discharge. They are taken to go the way of the step before them."
    ]


def _unsigned(
    size: Array, ways: Array, reason: str, warnings: list[str], stated: int | None
) -> Signed:
    """A row with no direction goes the way of the last that has one."""
    last = np.maximum.accumulate(np.where(ways != 0, np.arange(len(ways)), np.argmax(ways != 0)))
    if stated:
        warnings = ["Its current has no sign, so --discharge-sign is not used.", *warnings]
    return Signed(size * ways[last], "unsigned", reason, tuple(warnings))


def signed(read: Mapping[str, Array], load: str, make: Make, stated: int | None) -> Signed:
    """By what is ``stated``, or else by the state column, the voltage, or the make's custom."""
    time, current = read["time"], read[load]
    voltage, state, step = map(read.get, ("voltage", "state", "step"))
    if not (size := np.abs(current)).any():
        return Signed(size, "positive", "default, as it has no current")
    loaded = size > _NOISE * size.max()
    one_sign = len(np.unique(np.sign(current[loaded]))) == 1
    ways = set() if state is None else set(np.unique(state[loaded])) - {0}
    if one_sign and state is not None and len(ways) == 2:
        return _unsigned(size, state, "the state column", _unknown_states(size, state), stated)
    if one_sign and voltage is not None:
        answered = None if step is None else _by_steps(size, voltage, step)
        if answered is not None and np.ptp(answered) == 2:
            doubt = "Its current has no sign, so each step's is taken from the voltage. Check them."
            return _unsigned(size, answered, "the voltage in each step", [doubt], stated)
        if _goes_both_ways(size, voltage):
            raise InputError(
                "its current has one sign, but its voltage shows both charge and discharge. Give "
                'the current of each its own sign, or name its state column with --column "state=…"'
                + (', or its step column with --column "step=…".' if step is None else ".")
            )
    evidence = {
        "the state column": int(np.sign(current @ state)) if ways and state is not None else None,
        "the voltage": _by_voltage(time, current, voltage),
    }
    every = {"--discharge-sign": stated, **evidence, f"{make.name}'s custom": make.discharge}
    reason, sign = next(((why, sign) for why, sign in every.items() if sign), ("", 1))
    warnings = [
        f"{why.capitalize()} suggests the other --discharge-sign."
        for why, own in evidence.items()
        if own == -sign
    ]
    if one_sign and ways and state is not None:
        warnings += _unknown_states(size, state)
    if reason.endswith("custom"):
        warnings.append(f"Its sign of current is taken from {reason}. --discharge-sign changes it.")
    return Signed(sign * current, "positive" if sign > 0 else "negative", reason, tuple(warnings))
