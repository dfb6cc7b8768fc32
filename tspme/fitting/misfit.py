"""A run less its test, as residuals whose squares add up to the mean square over time.

They are those of ``validation.score``, made continuous in the parameters: a run that stops short
is carried on, and a rest is timed from the end of its own discharge.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from tspme.arrays import Array
from tspme.measurements import parts
from tspme.simulation.duties import Profile
from tspme.simulation.run import Run
from tspme.simulation.steps import corners
from tspme.validity.validation import Test, model_times

#: A kelvin counts as so many volts.
VOLTS_A_KELVIN = 0.02
#: A run that stops short goes on further past its cut-off, by so many volts in the test's length.
_ONWARD = 3.0
#: A voltage recovers by about this, in volts, as a full discharge ends. Two ends that are under
#: this share apart count for less than that. A first search is caught if that is too narrow.
_RECOVERY, _TOGETHER = 0.4, 0.004
#: A current runs straight on if it bends by under this share of its peak: a cycler's last digit.
_STRAIGHT = 5e-5


def without_idle_rows(test: Test) -> Test:
    """The same test, with no row in its profile where the current runs straight on."""
    if not isinstance(duty := test.duty, Profile):
        return test
    time = corners(duty.time, duty.current, _STRAIGHT * np.abs(duty.current).max())
    current = np.interp(time, duty.time, duty.current)
    return replace(test, duty=replace(duty, time=time, current=current))


class Misfit:
    """``weights`` has an array for each series of residuals, with each one's share of the time."""

    def __init__(self, test: Test, thermal: bool, roughly: bool = False) -> None:
        self._together = _TOGETHER * (4 if roughly else 1)
        self.test, data = test, test.measurement
        self._loaded = parts.flow(data.current) > 0
        self._rests = test.c_rate is not None and len(test.duty.steps) > 1
        self._series, self.weights = [], []
        for name, size in (("voltage", 1), ("temperature", VOLTS_A_KELVIN))[: 1 + thermal]:
            values = getattr(data, name)
            rows = np.flatnonzero(False if values is None else np.isfinite(values))
            if len(np.unique(time := data.time[rows])) > 1:
                spans = np.diff(np.concatenate([time[:1], (time[1:] + time[:-1]) / 2, time[-1:]]))
                self.weights.append(spans / spans.sum())
                self._series.append((name, rows, values[rows], size * np.sqrt(self.weights[-1])))
        if self._rests:
            self.weights.append(np.ones(1))

    def __call__(self, run: Run) -> list[Array]:
        data, end = self.test.measurement, run.duration
        if self.test.c_rate is None:
            time = model_times(self.test, run)
            beyond = np.where(time > end, data.time - end, 0).clip(min=0)
        else:
            end, edge = run.legs[0].duration, data.time[self._loaded][-1]
            resting = run.time[run.time > end][:1].sum() or end
            rest = (data.time - edge + end).clip(min=resting)
            time = np.where(self._loaded, data.time.clip(max=end), rest)
            beyond = np.where(self._loaded, data.time - end, 0).clip(min=0)
        time, found = time.clip(max=run.duration), []
        for name, rows, measured, size in self._series:
            model = run.at(getattr(run, name), time[rows])
            if name == "voltage":
                model = (
                    model - np.sign(run.current[-1] or 1) * _ONWARD * beyond[rows] / data.time[-1]
                )
            found.append(size * (model - measured))
        if self._rests:
            found.append(self._apart(end - edge, edge))
        return found

    def _apart(self, late: float, edge: float) -> Array:
        """While only one of the two rests, they differ by about the voltage's first recovery.

        That is a square root of the time apart, which least squares cannot follow near 0.
        """
        smooth = late * abs(late) / (late**2 + (self._together * edge) ** 2) ** 0.75
        return np.array([_RECOVERY * smooth / np.sqrt(self.test.measurement.time[-1])])
