"""Run a PyBaMM model on a cell. It is built once, and takes current and temperature as inputs."""

from __future__ import annotations

import logging
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any

import numpy as np
import pybamm

from verification.cells import schema
from verification.cells.cell import Cell
from verification.errors import CannotStart, SolverFailure
from verification.files import shown
from verification.models.building import Builder, fast_solver, sturdy_solver, with_voltage_unknown
from verification.models.duties import ConstantCurrent, Duty, Profile, Steps
from verification.models.outputs import CUT_OFFS, ELECTROLYTE_EMPTY, MARGIN
from verification.models.reference import STANDARD, Accuracy
from verification.models.runs import CURRENT, FINISHED, TEMPERATURE, VOLTAGE, Run
from verification.models.spectral import Array

#: How far a profile's pulses may overshoot the cut-off that it starts next to, in volts.
_OVERSHOOT = 0.1
#: A sample this far past a cut-off, in volts, shows that the solver missed it.
_SLACK = 0.01


class _RaiseErrors(pybamm.callbacks.Callback):
    """PyBaMM would log a failed step, and return the steps before it as a result."""

    def on_experiment_error(self, logs: dict[str, Any]) -> None:
        raise logs["error"]


@contextmanager
def _quiet() -> Iterator[None]:
    """Keep PyBaMM's remarks off the terminal: a ``Run`` says how it ended."""
    level = pybamm.logger.level
    pybamm.logger.setLevel(logging.CRITICAL)
    try:
        with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
            yield
    finally:
        pybamm.logger.setLevel(level)


@cache
def sample_shares(count: int) -> Array:
    """Even from 0 to 1, but geometric at the start, where the voltage moves like √t.

    A model that stops early is compared with just that part of a longer run.
    """
    even = np.linspace(0, 1, count + 1)
    return np.concatenate([[0], np.geomspace(1e-5, even[7], 50)[:-1], even[7:]])


class Runner:
    """One model on one mesh. It is not safe to share between threads.

    With ``quick_rtol``, the faster solver takes a constant current at that tolerance, and with
    the voltage as an unknown. Under a profile that would save nothing, and blur each kink.
    """

    def __init__(
        self,
        cell: Cell,
        model: pybamm.BaseModel,
        mesh: Mapping[str, int] | None = None,
        *,
        name: str | None = None,
        accuracy: Accuracy = STANDARD,
        builder: Builder | None = None,
        quick_rtol: float | None = None,
    ) -> None:
        self.cell, self.model, self.name = cell, model, name or model.name
        self.accuracy, self.builder = accuracy, builder or Builder(cell)
        self.quick_rtol = quick_rtol
        self.mesh = {**model.default_var_pts, **(mesh or {})}
        self._built: dict[Any, tuple[pybamm.BaseModel, pybamm.BaseSolver]] = {}

    def run(
        self,
        duty: Duty,
        temperature_K: float | None = None,
        variables: Sequence[str] = (),
        until: float | None = None,
        inputs: Mapping[str, float] | None = None,
    ) -> Run:
        """Raises ``CannotStart`` or ``SolverFailure``.

        A constant current is cut short at ``until``, and takes the builder's further ``inputs``.
        """
        temperatures = {
            name: self.cell[name] if temperature_K is None else temperature_K
            for name in (schema.AMBIENT, schema.INITIAL_TEMPERATURE)
        }

        def attempt(missed: Sequence[float]) -> Run:
            if isinstance(duty, Steps):
                return self._steps(duty, temperatures, variables, missed)
            if isinstance(duty, Profile):
                return self._profile(duty, temperatures, variables, missed)
            return self._constant(duty, temperatures | dict(inputs or {}), variables, until, missed)

        try:
            with _quiet():
                return self._within_cut_offs(attempt, duty)
        except pybamm.SolverError as error:
            if "non-positive at initial conditions" in str(error):
                raise self._cannot_start(duty, str(error)) from None
            raise SolverFailure(
                f"The {self.name} could not be solved for {duty} ({shown(error, 160)}). "
                "Check the cell's laws far from their usual range, or try a lower current."
            ) from None

    def _cut_offs(self, duty: Duty) -> dict[str, float]:
        limits = {
            n: self.builder.variation.get(n, self.cell[n]) for n in (schema.LOWER, schema.UPPER)
        }
        if isinstance(duty, Profile):
            name, outward = (schema.LOWER, -1) if duty.charging else (schema.UPPER, 1)
            limits[name] += outward * _OVERSHOOT
        return limits

    def _within_cut_offs(self, attempt: Callable[[Sequence[float]], Run], duty: Duty) -> Run:
        """Solve again, told of the times, if the samples show that a cut-off was missed.

        A solver looks for one only where its steps end. Where the states change evenly a step
        can be so long that the voltage leaves its range and is back, as over a fitted
        potential's pole.
        """
        (low, high), missed = self._cut_offs(duty).values(), list[float]()
        while len(missed) < 3:
            run = attempt(missed)
            if (time := run.passing(low - _SLACK, high + _SLACK)) is None:
                return run
            missed.append(time)
        raise pybamm.SolverError(f"it does not stop at the cut-off near {missed[-1]:.0f} s")

    def _cannot_start(self, duty: Duty, error: str = "") -> CannotStart:
        why = "its electrolyte runs out" if ELECTROLYTE_EMPTY in error else "it is past a limit"
        return CannotStart(
            f"The {self.name} cannot start {duty}: {why} as soon as the current flows. "
            "Lower the current, or start from another state with --soc."
        )

    def simulation(self, values: Mapping[str, Any], **options: Any) -> pybamm.Simulation:
        return pybamm.Simulation(
            self.model,
            parameter_values=self.builder.parameters(values),
            var_pts=self.mesh,
            submesh_types=self.model.default_submesh_types,
            **options,
        )

    def discretised(self, values: Mapping[str, Any], quick: bool) -> pybamm.BaseModel:
        """A new model on this mesh. Only a ``quick`` one may have the voltage as an unknown."""
        model = with_voltage_unknown(self.model) if quick and self.quick_rtol else self.model
        return self.builder.discretised(model, self.mesh, values)

    def _solve(
        self,
        key: Any,
        values: Mapping[str, Any],
        stops: Array,
        samples: Array,
        inputs: Mapping[str, float],
    ) -> pybamm.Solution:
        """With the faster solver, and if that fails with the sturdier one."""
        for fast in (True, False):
            if (key, fast) not in self._built:
                self._built[key, fast] = self._build(key, values, fast, len(stops))
            model, solver = self._built[key, fast]
            try:
                return solver.solve(model, stops, t_interp=samples, inputs=dict(inputs))
            except (pybamm.SolverError, NotImplementedError) as error:
                again = self.accuracy.second_try or isinstance(error, NotImplementedError)
                if not (fast and again) or "initial conditions" in str(error):
                    raise
        raise AssertionError("the last solver returns or raises")

    def _build(
        self, key: Any, values: Mapping[str, Any], fast: bool, stops: int
    ) -> tuple[pybamm.BaseModel, pybamm.BaseSolver]:
        as_inputs = dict.fromkeys((schema.AMBIENT, schema.INITIAL_TEMPERATURE), "[input]")
        constant, rtol = isinstance(key, bool), self.accuracy.rtol
        model = self.discretised({**as_inputs, **values}, fast and constant)
        # A constant current heads for one cut-off, and may start just beyond the other.
        ignored = CUT_OFFS[not key] if constant else None
        ending = pybamm.EventType.TERMINATION
        model.events = [e for e in model.events if e.event_type == ending and e.name != ignored]
        if not fast:
            return model, sturdy_solver(rtol)
        return model, fast_solver(model, (self.quick_rtol or rtol) if constant else rtol, stops)

    def _constant(
        self,
        duty: ConstantCurrent,
        given: Mapping[str, float],
        variables: Sequence[str],
        until: float | None,
        missed: Sequence[float],
    ) -> Run:
        cell, current = self.cell, duty.c_rate * self.cell[schema.CAPACITY]
        giver, taker = schema.SIDES[:: -1 if duty.charging else 1]
        room = min(
            cell.stoichiometry(giver) * cell.electrode_capacity_Ah(giver),
            (1 - cell.stoichiometry(taker)) * cell.electrode_capacity_Ah(taker),
        )
        inputs = {**given, schema.CURRENT: -current if duty.charging else current}
        end = min(3600 * room / current, until or np.inf)
        while True:
            samples = end * sample_shares(self.accuracy.samples)
            stops = np.array([0, *sorted({time for time in missed if time < end}), samples[-1]])
            values = {schema.CURRENT: "[input]"}
            solution = self._solve(duty.charging, values, stops, samples, inputs)
            if solution.t[-1] > end / 10:
                break
            if (end := 1.5 * solution.t[-1]) < 1e-3:
                raise self._cannot_start(duty)
        flowing = np.full(len(solution.t), inputs[schema.CURRENT])
        series = {name: solution[name].entries for name in (VOLTAGE, TEMPERATURE, *variables)}
        marks = (float(solution.t[-1]),)
        return self._result(solution, solution.t, {CURRENT: flowing} | series, marks, variables)

    def _profile(
        self,
        duty: Profile,
        temperatures: Mapping[str, float],
        variables: Sequence[str],
        missed: Sequence[float],
    ) -> Run:
        current = pybamm.Interpolant(duty.time, duty.current, pybamm.t)
        values = {schema.CURRENT: current, **self._cut_offs(duty)}
        slopes = np.diff(duty.current) / np.diff(duty.time)
        kinks = duty.time[np.concatenate([[True], np.diff(slopes) != 0, [True]])]
        between = max(2, self.accuracy.samples // len(duty.time) + 1)
        places = np.arange((len(duty.time) - 1) * between + 1) / between
        samples = np.interp(places, np.arange(len(duty.time)), duty.time)
        solution = self._solve(duty, values, np.union1d(kinks, missed), samples, temperatures)
        series = {name: solution[name].entries for name in (VOLTAGE, TEMPERATURE, *variables)}
        series[CURRENT] = np.interp(solution.t, duty.time, duty.current)
        return self._result(solution, solution.t, series, (), variables)

    def _steps(
        self,
        duty: Steps,
        temperatures: Mapping[str, float],
        variables: Sequence[str],
        missed: Sequence[float],
    ) -> Run:
        # An experiment takes no times to stop at, so the solver's steps are shortened instead.
        longest = missed[-1] / 100 / 10 ** (len(missed) - 1) if missed else None
        key = (duty, longest, *temperatures.values())
        if key not in self._built:
            experiment = pybamm.Experiment([tuple(duty.for_cell(self.cell))])
            solver = sturdy_solver(self.accuracy.rtol, longest)
            self._built[key] = self.simulation(temperatures, experiment=experiment, solver=solver)
        solution = self._built[key].solve(callbacks=[_RaiseErrors()], calc_esoh=False)  # type: ignore[attr-defined]
        parts = solution.cycles[0].steps if getattr(solution, "cycles", None) else []
        parts = [p for p in parts if not isinstance(p, pybamm.EmptySolution) and len(p.t) > 1]
        if not parts or not any(part[CURRENT].entries.any() for part in parts):
            raise self._cannot_start(duty)
        # Samples crowd towards a step's start, where the voltage moves fastest.
        count = max(40, self.accuracy.samples // len(parts))
        share = np.linspace(0, 1, count)
        grids = [p.t[0] + np.ptp(p.t) * (1e-9 + (1 - 2e-9) * share**1.5) for p in parts]
        series = {
            name: np.concatenate(
                [_sampled(p, name, t) for p, t in zip(parts, grids, strict=True)], -1
            )
            for name in (CURRENT, VOLTAGE, TEMPERATURE, *variables)
        }
        marks = tuple(float(grid[-1]) for grid in grids)
        return self._result(parts[-1], np.concatenate(grids), series, marks, variables)

    def _result(
        self,
        last: pybamm.Solution,
        time: Array,
        series: Mapping[str, Array],
        marks: tuple[float, ...],
        variables: Sequence[str],
    ) -> Run:
        # Where the solver restarts it gives the same moment twice.
        kept = np.concatenate([[True], np.diff(time) > 1e-12 * time[-1]])
        arrays = {name: np.array(values, dtype=float).T[kept] for name, values in series.items()}
        if kept.sum() < 2 or not all(np.isfinite(arrays[n]).all() for n in (VOLTAGE, TEMPERATURE)):
            raise pybamm.SolverError("its voltage or temperature is not a number")
        event = last.termination.removeprefix("event: ")
        stop = FINISHED if event == "final time" or "[experiment]" in event else event
        return Run(
            self.name,
            np.array(time)[kept],
            arrays[CURRENT],
            arrays[VOLTAGE],
            arrays[TEMPERATURE],
            stop=stop.removesuffix(" [V]"),
            ran_out=MARGIN + event in self.model.variables,
            marks=marks,
            variables={name: arrays[name] for name in variables},
        )


def _sampled(step: pybamm.Solution, name: str, time: Array) -> Array:
    variable = step[name]
    if variable.entries.ndim == 1:
        return np.asarray(variable(time))
    return np.array([np.interp(time, step.t, row) for row in variable.entries])
