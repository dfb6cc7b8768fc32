"""How far one run is from another."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from verification.models.runs import Run
from verification.models.spectral import Array


@dataclass(frozen=True)
class Errors:
    """Magnitudes, up to the moment the first of two runs stops. RMS is over time.

    The capacity error is that of the charge passed over each whole run.
    """

    voltage_rmse_mV: float
    voltage_peak_mV: float
    temperature_rmse_K: float
    temperature_peak_K: float
    capacity_error_percent: float


def shared_times(a: Run, b: Run) -> Array:
    """The shorter run's samples. Where steps end at other times in each, both runs' samples,
    so that the moment between their two jumps gets its own length as its weight."""
    time = min(a, b, key=lambda run: run.duration).time
    if max(len(a.marks), len(b.marks)) < 2:
        return time
    both = np.union1d(a.time, b.time)
    return both[(both >= max(a.time[0], b.time[0])) & (both <= time[-1])]


def differences(run: Run, reference: Run) -> tuple[Array, Array, Array]:
    """The times that both reach, and ``run`` less ``reference`` in volts and in kelvin."""
    time = shared_times(run, reference)
    voltage = run.at(run.voltage, time) - reference.at(reference.voltage, time)
    temperature = run.at(run.temperature, time) - reference.at(reference.temperature, time)
    return time, voltage, temperature


def rms(time: Array, values: Array) -> float:
    """By the trapezium rule, written out since a map calls it thousands of times."""
    squares = values * values
    area = (time[1:] - time[:-1]) @ (squares[1:] + squares[:-1]) / 2
    return math.sqrt(area / (time[-1] - time[0]))


def errors(run: Run, reference: Run) -> Errors:
    time, voltage, temperature = differences(run, reference)
    # What is left below a nanokelvin is rounding, as when both runs are isothermal.
    temperature = temperature.round(9)
    return Errors(
        voltage_rmse_mV=1000 * rms(time, voltage),
        voltage_peak_mV=1000 * float(np.abs(voltage).max()),
        temperature_rmse_K=rms(time, temperature),
        temperature_peak_K=float(np.abs(temperature).max()),
        capacity_error_percent=100 * abs(run.throughput_Ah / reference.throughput_Ah - 1),
    )


def uncertainty(last: float, before: float, step: float) -> float:
    """Of an error that was ``before`` and is ``last``, against references ``step`` apart.

    It is the change or, if more, what the step would add in quadrature. That guards against
    two references that differ and yet give the same error by chance.
    """
    return max(abs(last - before), math.hypot(last, step) - last)
