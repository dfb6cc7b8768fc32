"""The state of charge, as PyBaMM defines it: by capacity, between two open-circuit voltages.

It is followed by x, the negative stoichiometry. In a half cell x is the share of the working
electrode that is empty, since the foil neither fills nor runs out.
"""

from __future__ import annotations

import math
import re
from functools import cache, lru_cache, partial

import numpy as np
import pybamm

from tspme.arrays import Array
from tspme.cells import schema
from tspme.cells.cell import Cell
from tspme.errors import InputError
from tspme.files import shown

#: A cell this near to either end cannot usefully go further that way.
_EMPTY, _FULL = 0.05, 0.75
#: A start is at a voltage if it is this near to it, in volts.
_REACHED = 1e-3
#: An electrode that comes so near its end is at it.
END = 3e-4
_WITH_UNIT = re.compile(r"(.*?)(%|m?v)")


@cache
def _parameters(phases: tuple[str, ...]) -> pybamm.LithiumIonParameters:
    return pybamm.LithiumIonParameters({"particle phases": phases})


def _start(cell: Cell) -> float:
    return 1 - cell.stoichiometry("Positive") if cell.half else cell.stoichiometry("Negative")


def _span_Ah(cell: Cell) -> float:
    """The charge that takes x from 0 to 1."""
    return cell.electrode_capacity_Ah(cell.sides[0])


def _potential(cell: Cell, Side: str, phase: int, sto: Array, as_started: bool) -> Array:
    """Of one material at rest, with the barriers that PyBaMM puts at both ends.

    The state of charge is defined at equilibrium and the reference temperature. ``as_started`` it
    is what a run shows: at the cell's first temperature, and in its first state of hysteresis.
    """
    param = _parameters(tuple(str(len(cell.phases(Side))) for Side in schema.SIDES))
    electrode, prefix = param.n if Side == "Negative" else param.p, cell.phases(Side)[phase]
    T, branches = param.T_ref, {"": 1.0}
    if as_started:
        T = pybamm.Scalar(cell.ambient_K if cell.isothermal else cell[schema.INITIAL_TEMPERATURE])
        if f"{prefix}{Side} electrode lithiation OCP [V]" in cell.parameters:
            state = f"{prefix}Initial hysteresis state in {Side.lower()} electrode"
            h = cell[state] if state in cell.parameters else 0
            branches = {"delithiation": (1 + h) / 2, "lithiation": (1 - h) / 2}
    U = partial((electrode.sec if phase else electrode.prim).U, pybamm.Vector(sto), T)
    law = sum(share * U(branch or None) for branch, share in branches.items())
    with np.errstate(all="ignore"):
        return np.ravel(cell.process(law).evaluate())


@lru_cache(maxsize=16)
def _blend(cell: Cell, Side: str, as_started: bool) -> tuple[Array, ...]:
    """At rest, by rising filling: that of the electrode, its potential, and each material's."""
    sto, phases = (1 - np.cos(np.linspace(0, np.pi, 4001))) / 2, cell.phases(Side)
    # Where a fitted potential rises in places, it is taken as flat.
    curves = (_potential(cell, Side, phase, sto, as_started) for phase in (0, 1))
    falling = [np.minimum.accumulate(curve) - 1e-9 * sto for curve in curves]
    potential = np.unique(falling)[::-1]
    own = [np.interp(-potential, -curve, sto) for curve in falling]
    shares = [cell.material_capacity_Ah(Side, phase) for phase in phases]
    return np.average(own, axis=0, weights=shares), potential, *own


def _at_rest(cell: Cell, Side: str, filled: Array, as_started: bool) -> Array:
    """An electrode's potential. The materials of a blend share one."""
    if len(cell.phases(Side)) == 1:
        return _potential(cell, Side, 0, filled, as_started)
    whole, potential, *_ = _blend(cell, Side, as_started)
    return np.asarray(np.interp(filled, whole, potential))


def _concentrations(cell: Cell, x: float, as_started: bool = False) -> dict[str, float]:
    """Each material's, at this x."""
    found = {}
    for Side in cell.sides:
        filled = x if Side == "Negative" else float(_positive(cell, np.array(x)))
        phases, each = cell.phases(Side), [filled]
        if len(phases) > 1:
            whole, _, *own = _blend(cell, Side, as_started)
            each = [float(np.clip(np.interp(filled, whole, sto), 1e-6, 1 - 1e-6)) for sto in own]
        for phase, sto in zip(phases, each, strict=True):
            found[phase + schema.initial(Side)] = sto * cell[phase + schema.maximum(Side)]
    return found


def _positive(cell: Cell, x: Array) -> Array:
    """The positive stoichiometry that goes with x."""
    ratio = _span_Ah(cell) / cell.electrode_capacity_Ah("Positive")
    return cell.stoichiometry("Positive") + ratio * (_start(cell) - x)


def _voltage(cell: Cell, x: Array, as_started: bool) -> Array:
    positive = _at_rest(cell, "Positive", _positive(cell, x), as_started)
    return positive if cell.half else positive - _at_rest(cell, "Negative", x, as_started)


def _crossing(cell: Cell, voltage: float, as_started: bool = False) -> float:
    """The x at which the cell rests at this voltage, or comes nearest."""
    y_0, y_1 = _positive(cell, np.array([0.0, 1.0]))
    low, high = (
        np.clip([(y_0 - 1) / (y_0 - y_1), y_0 / (y_0 - y_1)], 0, 1) + np.array([1, -1]) * END
    )
    for _ in range(3):
        ocv = _voltage(cell, x := np.linspace(low, high, 401), as_started)
        # Coming from the middle, the first point past the voltage.
        middle, rising = len(x) // 2, ocv[len(x) // 2] < voltage
        past = np.flatnonzero(~(ocv[middle:] < voltage) if rising else ~(ocv[middle::-1] > voltage))
        if not past.size:
            return float(x[-1 if rising else 0])
        i = middle + past[0] - 1 if rising else middle - past[0]
        low, high = x[i : i + 2]
    return float(low if rising else high)


@lru_cache(maxsize=8)
def window(cell: Cell) -> tuple[float, float]:
    """The value of x when the cell is empty, and when it is full."""
    empty, full = (_crossing(cell, cell[name]) for name in (schema.EMPTY, schema.FULL))
    if not empty < full:
        raise InputError(
            f"{cell.name}: its open-circuit voltage does not rise from {cell[schema.EMPTY]:.3g} "
            f"to {cell[schema.FULL]:.3g} V as it charges. Check the OCPs and the cut-offs."
        )
    return empty, full


def state_of_charge(cell: Cell, given_Ah: float = 0.0) -> float:
    """At the start, or once the cell has given out this charge."""
    empty, full = window(cell)
    filled = _start(cell) - given_Ah / _span_Ah(cell)
    return (filled - empty) / (full - empty)


def capacity_Ah(cell: Cell) -> float:
    """From full to empty, at rest."""
    return to_reach_Ah(cell, 0) - to_reach_Ah(cell, 1)


def rest_voltage(cell: Cell, as_started: bool = True) -> float:
    """At the start, once the materials of a blend have come to one potential."""
    return float(_voltage(cell, np.array([_start(cell)]), as_started)[0])


def to_reach_Ah(cell: Cell, soc: float) -> float:
    """The charge that the cell gives out on its way to this state of charge."""
    empty, full = window(cell)
    share = _start(cell) - empty - soc * (full - empty)
    return share * _span_Ah(cell)


def concentrations_at(cell: Cell, soc: Array) -> list[dict[str, float]]:
    """Each material's initial concentration, at each state of charge."""
    empty, full = window(cell)
    return [_concentrations(cell, x) for x in (empty + soc * (full - empty)).tolist()]


def at_voltage(cell: Cell, voltage: float) -> Cell:
    """At rest at this voltage, or as near to it as the cut-offs and the electrodes allow."""
    low, high = (
        min(cell[schema.LOWER], cell[schema.EMPTY]),
        max(cell[schema.UPPER], cell[schema.FULL]),
    )
    x = _crossing(cell, min(max(voltage, low), high), as_started=True)
    return cell.changed(_concentrations(cell, x, as_started=True), f"at rest at {voltage:g} V")


def at_state_of_charge(cell: Cell, soc: float | str) -> Cell:
    """``soc`` is a fraction, or text: that, a percentage, or a rest voltage such as "3.8 V"."""
    number, unit = soc, ""
    if isinstance(soc, str) and (match := _WITH_UNIT.fullmatch(soc.strip().lower())):
        number, unit = match.groups()
    try:
        value = float(number) / {"%": 100, "mv": 1000}.get(unit, 1)
    except (TypeError, ValueError):
        value = math.nan
    if unit.endswith("v") and math.isfinite(value):
        started = at_voltage(cell, value)
        if abs(rest_voltage(started) - value) > _REACHED:
            low, high = (rest_voltage(at_voltage(cell, end)) for end in (0, math.inf))
            raise InputError(
                f"{cell.name} cannot start at rest at {value:g} V. Give a voltage from {low:.4g} "
                f"to {high:.4g} V."
            )
        return started
    if not 0 <= value <= 1:
        raise InputError(
            "The state of charge is a fraction from 0 to 1, or a voltage such as 3.8V, and not "
            f"'{shown(soc)}'."
        )
    (values,) = concentrations_at(cell, np.array([value]))
    return cell.changed(values, f"state of charge {value:g}")


def ready_for(cell: Cell, charging: bool) -> Cell:
    """The cell as stated, unless that leaves it no room to charge or to discharge."""
    soc = state_of_charge(cell)
    if soc > _FULL if charging else soc < _EMPTY:
        stated, start, duty = (
            ("full", "empty", "charge") if charging else ("empty", "full", "discharge")
        )
        return at_state_of_charge(cell, 0 if charging else 1).warning(
            f"The cell's stated start is {stated}, so this {duty} starts from {start}. "
            "--soc sets another start."
        )
    return cell
