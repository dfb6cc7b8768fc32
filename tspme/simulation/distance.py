"""How far one run is from another.

Each step is set against the same step of the other run, from its own start. The figures that
are judged are those of the worst step, and none of them looks at what comes after that step.
So nothing that is added to the end of a duty can lower them.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from tspme.arrays import Array
from tspme.models.outputs import CURRENT, LOST, TEMPERATURE, VOLTAGE
from tspme.simulation.run import RESTING, Leg, Run

#: Before the duty's end, a loss of lithium counts as at least this share of the nominal capacity.
_TRACE = 1e-4


@dataclass(frozen=True)
class Errors:
    """Magnitudes. The first five are of the whole run, with each RMS taken over time.

    ``anode_potential_mV`` is the error of the lowest Φ_n − Φ_e at the separator. It is None
    if the cell is not charged, or if the model stops short. The errors in the lithium lost are
    None without a side reaction.
    """

    voltage_rmse_mV: float
    voltage_peak_mV: float
    temperature_rmse_K: float
    temperature_peak_K: float
    capacity_error_percent: float
    voltage_worst_step_mV: float
    temperature_worst_step_K: float
    capacity_worst_step_percent: float
    anode_potential_mV: float | None
    lithium_loss_error_percent: float | None = None
    lithium_loss_worst_step_percent: float | None = None

    def times(self, factor: float) -> Errors:
        return combined(lambda figure: factor * figure, self)


def combined(rule: Callable[..., float], *several: Errors) -> Errors:
    """The rule, figure by figure. A figure is None if the first one's is."""
    figures: list[Any] = [
        None if values[0] is None else rule(*(value or 0.0 for value in values))
        for values in zip(*(vars(one).values() for one in several), strict=True)
    ]
    return Errors(*figures)


def total(*several: Errors) -> Errors:
    return combined(lambda *figures: sum(figures), *several)


def moved_by(found: Errors, left: Errors) -> Errors:
    """How far a mesh error that is ``left`` could move the errors that were ``found``.

    In the voltage it has a shape of its own, and adds in quadrature. The temperature's is a slow
    drift, as the model's own is, and the rest are single numbers: all of those count.
    """
    linear = vars(total(found.times(0), left))
    squared = vars(combined(lambda error, gap: math.hypot(error, gap) - error, found, left))
    return Errors(**{n: (squared if n.startswith("voltage") else linear)[n] for n in linear})


def uncertainty(last: float, before: float, step: float) -> float:
    """Of an error that was ``before`` and is ``last``, against references ``step`` apart.

    It is the change or, if more, what the step would add in quadrature. That guards against
    two references that differ and yet give the same error by chance.
    """
    return max(abs(last - before), math.hypot(last, step) - last)


def _shared(run: Run, reference: Run) -> Iterator[tuple[int, Leg, Leg, Array]]:
    """Each step that both ran: its index, its two legs, and the shorter one's samples."""
    for index, (own, other) in enumerate(zip(run.legs, reference.legs, strict=False)):
        if own.duration and other.duration:
            yield index, own, other, (own if own.duration < other.duration else other).time


def difference(run: Run, reference: Run, name: str, step: int | None = None) -> tuple[Array, Array]:
    """The reference's times, and one series of ``run`` less its own, in one step or in all."""
    parts = [
        (reference.starts[index] + time, own.at(name, time) - other.at(name, time))
        for index, own, other, time in _shared(run, reference)
        if step in (None, index)
    ]
    times, gaps = zip(*parts, strict=True) if parts else ([[]], [[]])
    return np.concatenate(times), np.concatenate(gaps)


def _areas(time: Array, values: Array) -> Array:
    return (time[1:] - time[:-1]) * (values[1:] + values[:-1]) / 2


def rms(time: Array, values: Array) -> float:
    return math.sqrt(_areas(time, values * values).sum() / (time[-1] - time[0]))


def _running_rms(time: Array, gap: Array, current: Array, nominal_Ah: float) -> float:
    """For a current that varies: the highest that the RMS since the start ever gets.

    Under load it is weighted by the charge passed. The rests after the first load have an
    RMS of their own, over time.
    """
    size = np.abs(current)
    loaded = np.maximum(size[1:], size[:-1]) > RESTING * nominal_Ah
    resting = ~loaded & (np.arange(len(loaded)) >= np.argmax(loaded))
    worst = 0.0
    for part, weight in ((loaded, size), (resting, np.ones_like(size))):
        squares, weights = (np.cumsum(_areas(time, f)[part]) for f in (weight * gap**2, weight))
        worst = max(worst, (squares / weights).max(initial=0))
    return math.sqrt(worst)


def _by_step(run: Run, reference: Run, name: str) -> tuple[float, float, Array]:
    """The RMS and the peak of one series' error, and its RMS in each step."""
    steps, area, span, peak = np.zeros(len(reference.legs)), 0.0, 0.0, 0.0
    for index, own, other, time in _shared(run, reference):
        gap = own.at(name, time) - other.at(name, time)
        steps[index] = mean = rms(time, gap)
        if other.kind == "varying":
            steps[index] = _running_rms(time, gap, other.at(CURRENT, time), reference.nominal_Ah)
        area, span = area + mean**2 * time[-1], span + time[-1]
        peak = max(peak, float(np.abs(gap).max()))
    if name == VOLTAGE:
        # Where only one of them starts past a step's limit, their first moment stands for it.
        for index, pair in enumerate(zip(run.legs, reference.legs, strict=False)):
            if sum(not leg.duration for leg in pair) == 1:
                a, b = (leg.series[name][0] if leg.duration else leg.opening_V for leg in pair)
                steps[index] = np.nan_to_num(abs(a - b))
                peak = max(peak, float(steps[index]))
    return math.sqrt(area / span) if span else 0.0, peak, steps


def _charge_by_step(run: Run, reference: Run) -> Array:
    """The largest of three relative errors at the end of each step.

    They are those of all the charge passed so far; of the step's own charge, over the range
    of charge that the cell has covered so far; and, for a held voltage, of its duration, over
    the time under load since the current last changed direction.
    """
    shares = np.zeros(max(len(run.legs), len(reference.legs)))
    level = low = high = surplus = so_far = under_load = direction = 0.0
    for index in range(len(shares)):
        own, other = (
            r.legs[index] if index < len(r.legs) else Leg("rest") for r in (run, reference)
        )
        passed = level + other.passed_Ah
        level, low, high = passed[-1], min(low, passed.min()), max(high, passed.max())
        if other.throughput_Ah:
            before, direction = direction, np.sign(other.passed_Ah[-1])
            under_load = other.duration + (under_load if direction == before else 0)
        gap = own.throughput_Ah - other.throughput_Ah
        surplus, so_far = surplus + gap, so_far + other.throughput_Ah
        if not so_far:
            shares[index] = bool(gap)
            continue
        late = abs(own.duration - other.duration) if other.kind == "held" else 0.0
        shares[index] = max(
            abs(surplus) / so_far, abs(gap) / (high - low or so_far), late / under_load
        )
    return shares


def worst_steps(run: Run, reference: Run) -> tuple[int, int, int]:
    """The index of the worst step for the voltage, the temperature and the capacity."""
    voltage, temperature = (_by_step(run, reference, name)[2] for name in (VOLTAGE, TEMPERATURE))
    return (
        int(voltage.argmax()),
        int(temperature.argmax()),
        int(_charge_by_step(run, reference).argmax()),
    )


def anode_error(run: Run, reference: Run) -> float | None:
    """The run's lowest anode potential less the reference's, in mV. Above zero is unsafe."""
    if reference.lowest_anode_mV is None or run.ran_out:
        return None
    return 1000 * float(run.anode.min()) - reference.lowest_anode_mV


def _lithium(run: Run, reference: Run) -> tuple[float, float] | tuple[None, None]:
    """The relative error of the lithium lost: in all, and at the end of the worst step."""
    if LOST not in run.variables or LOST not in reference.variables:
        return None, None
    own, other = (np.abs(one.at_ends(LOST)) for one in (run, reference))
    shared = min(len(own), len(other))
    whole = abs(own[-1] - other[-1]) / other[-1] if other[-1] else float(own[-1] > 0)
    steps = np.abs(own[:shared] - other[:shared]) / other[:shared].clip(_TRACE * run.nominal_Ah)
    return 100 * float(whole), 100 * float(max(whole, steps.max()))


def errors(run: Run, reference: Run) -> Errors:
    volts, volts_peak, volts_by_step = _by_step(run, reference, VOLTAGE)
    kelvin, kelvin_peak, kelvin_by_step = _by_step(run, reference, TEMPERATURE)
    anode, (lithium, worst_lithium) = anode_error(run, reference), _lithium(run, reference)
    passed = reference.throughput_Ah
    # What is left below a nanokelvin is rounding, as when both runs are isothermal.
    return Errors(
        voltage_rmse_mV=1000 * volts,
        voltage_peak_mV=1000 * volts_peak,
        temperature_rmse_K=round(kelvin, 9),
        temperature_peak_K=round(kelvin_peak, 9),
        capacity_error_percent=100 * abs(run.throughput_Ah / passed - 1) if passed else 0.0,
        voltage_worst_step_mV=1000 * float(volts_by_step.max()),
        temperature_worst_step_K=round(float(kelvin_by_step.max()), 9),
        capacity_worst_step_percent=100 * float(_charge_by_step(run, reference).max()),
        anode_potential_mV=None if anode is None else abs(anode),
        lithium_loss_error_percent=lithium,
        lithium_loss_worst_step_percent=worst_lithium,
    )


def nearest_miss_mV(leg: Leg, cut_offs: tuple[float, float]) -> float:
    """How near the voltage comes to a cut-off where it then turns back."""
    if leg.time.size < 3:
        return math.inf
    room = np.minimum(leg.series[VOLTAGE] - cut_offs[0], cut_offs[1] - leg.series[VOLTAGE])
    turns = (room[1:-1] < room[:-2]) & (room[1:-1] <= room[2:])
    return 1000 * float(room[1:-1][turns].min(initial=math.inf))
