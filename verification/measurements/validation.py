"""Drive a model with measured tests, and see how well it follows them."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from verification.cells import charge, schema
from verification.cells.builtin import LGM50_VOLUME_M3
from verification.cells.cell import Cell
from verification.cells.coverage import states, tables_left
from verification.cells.loading import load_cell
from verification.discretisation.spectral import Array
from verification.errors import InputError
from verification.measurements import parts
from verification.measurements.profiles import as_profile, oddities, spread_times, with_known_sign
from verification.measurements.reading import Measurement
from verification.models import names
from verification.runs.convergence import Solves
from verification.runs.duties import Duty, Steps
from verification.runs.fleet import Fleet
from verification.runs.run import FINISHED, Run
from verification.units import ZERO_CELSIUS

#: A first voltage this far out, in volts, means another state of charge.
_FAR_START = 0.15
#: A run that stops short is scored only over this many samples, and a shorter file gets a warning.
_FEW = 10
#: Two discharges end at the same edge if their lengths differ by under this share.
_SAME_EDGE = 1e-3
_MOST_STEPS = 150
#: Table 4, by °C: c_p,init, and by C-rate D_n over 1e-14 m²/s with the ambient temperature.
_TABLE_4 = {
    25: (17150.0, {0.5: (0.9, 24.45), 1: (2, 24.68), 2: (6, 24.30)}),
    10: (17750.0, {0.5: (0.4, 9.80), 1: (1, 10.10), 2: (3, 9.60)}),
    0: (18150.0, {0.5: (0.22, 0.02), 1: (0.55, 0.35), 2: (1.5, -0.30)}),
}


@dataclass(frozen=True)
class Test:
    """The part of a measurement that is compared, and the duty that repeats it."""

    measurement: Measurement
    duty: Duty
    c_rate: float | None  # if it is a constant discharge
    charging: bool = False

    @property
    def description(self) -> str:
        if self.c_rate is None:
            return f"its measured current, for {self.measurement.time[-1]:.0f} s"
        rest = ", then its rest" * (len(self.duty.steps) > 1)
        return f"its first full discharge, at {self.c_rate:.2g}C{rest}"


@dataclass(frozen=True)
class Fit:
    """Over all samples of all tests, unweighted. None where there is nothing to compare."""

    voltage_rmse_mV: float
    voltage_r2: float | None
    temperature_rmse_K: float | None
    temperature_r2: float | None
    samples: int


@dataclass(frozen=True)
class Validation:
    """``runs`` has one run a test for each model. ``model`` is the one that was asked for."""

    cell: Cell
    model: str
    tests: tuple[Test, ...]
    fits: Mapping[str, Fit]
    runs: Mapping[str, tuple[Run, ...]]
    warnings: tuple[str, ...]


def find_test(measurement: Measurement, cell: Cell) -> Test:
    """The first constant discharge to the cut-off with its rest; else the whole file.

    That discharge is repeated as the cycler ran it, to the same voltage, and then the model
    rests. Any other test gives the model its measured current.
    """
    time, voltage = measurement.time, measurement.voltage
    if voltage is None:
        raise InputError(
            f"{measurement.name} has no voltage column, such as 'Voltage [V]'. Name it with "
            "--column \"voltage=HEADING [V]\"; 'tspme inspect' shows what was read."
        )
    measurement = with_known_sign(measurement)
    amperes = {"A": 1, "C": cell[schema.CAPACITY], "W": 1 / voltage.clip(0.1)}[measurement.unit]
    current, warnings = amperes * measurement.current, oddities(measurement, cell)
    measurement = replace(
        measurement, current=current, unit="A", warnings=(*measurement.warnings, *warnings)
    )
    flow, edges = parts.flow(current), [*parts.edges(measurement), len(time)]
    for start, stop, after in zip(edges, edges[1:], edges[2:], strict=False):
        level, lowest = float(np.median(current[start:stop])), float(voltage[start:stop].min())
        steady = np.mean(np.abs(current[start:stop] - level) < 0.02 * level) > 0.95
        whole = level * (time[stop - 1] - time[start]) / 3600 > 0.25 * cell[schema.CAPACITY]
        if flow[start] > 0 and steady and whole and lowest < cell[schema.LOWER] + 0.1:
            end = after if stop < len(flow) and flow[stop] == 0 else stop
            part, cut_off = measurement.between(start, end), max(lowest, cell[schema.LOWER])
            # Noisy repeats of one test are rounded to one duty, which is solved once.
            digits = 4 if np.ptp(current[start:stop]) > 1e-6 * level else 9
            steps = [f"Discharge at {level:.{digits}g} A until {cut_off:.3f} V"]
            steps += [f"Rest for {math.ceil(part.time[-1] / 3600)} hours"] * bool(end > stop)
            return Test(part, Steps(tuple(steps)), level / cell[schema.CAPACITY])
    if np.trapezoid(np.abs(current), time) / 3600 < 1e-3 * cell[schema.CAPACITY]:
        raise InputError(
            f"{measurement.name} holds no test: under 0.1% of the cell's charge flows. "
            "Check that the file is complete."
        )
    profile = as_profile(measurement)
    return Test(measurement, _as_steps(measurement) or profile, None, profile.charging)


def _jumps(data: Measurement) -> NDArray[np.intp]:
    """The last sample at each level of the current but the last."""
    return np.flatnonzero(np.diff(data.current))


def _as_steps(data: Measurement) -> Steps | None:
    """A current that only jumps from one level to another is solved as steps, which is exact."""
    jumps = _jumps(data)
    spans = np.diff([0, *data.time[jumps], data.time[-1]])
    if len(jumps) > _MOST_STEPS or spans.min() < 0.1 or (np.diff(data.time)[jumps] > 1e-3).any():
        return None

    def step(amperes: float, seconds: float) -> str:
        load = f"{'Discharge' if amperes > 0 else 'Charge'} at {abs(amperes):.12f} A"
        return f"{load if amperes else 'Rest'} for {seconds:.6f} seconds"

    return Steps(list(map(step, data.current[[*jumps, -1]], spans)))


def starting(
    cell: Cell,
    test: Test,
    tune: bool,
    temperature: float | None,
    soc: float | str | None,
    midway: bool = False,
) -> Cell:
    """The cell as a test finds it, but for a temperature or a state of charge that is given.

    A test that starts ``midway`` through a file, and at rest, shows that state by its voltage.
    """
    series = test.measurement.temperature
    if temperature is None and series is not None and not np.isnan(series).all():
        start = float(series[~np.isnan(series)][0])
        cell = load_cell(cell, temperature=start - ZERO_CELSIUS)
    if tune:
        cell = _tuned(cell, test)
        cell = load_cell(cell, temperature=temperature)
    if soc is not None:
        return charge.at_state_of_charge(cell, soc)
    data = test.measurement
    if midway and data.voltage is not None and not parts.flow(data.current)[0]:
        soc = charge.state_of_charge(cell := charge.at_voltage(cell, data.voltage[0]))
        return cell.warning(
            f"{data.name} starts at rest at {data.voltage[0]:.3f} V, which is taken as "
            f"{soc:.1%} state of charge. --soc sets another start."
        )
    return charge.ready_for(cell, test.charging)


def _tuned(cell: Cell, test: Test) -> Cell:
    """The LG M50 with the values that the authors tuned for this test."""
    degrees = min(_TABLE_4, key=lambda d: abs(d - cell.ambient_degC))
    concentration, by_rate = _TABLE_4[degrees]
    rate = next((c for c in by_rate if abs((test.c_rate or 0) / c - 1) < 0.05), None)
    if cell.name != "lgm50" or rate is None or abs(degrees - cell.ambient_degC) > 3:
        raise InputError(
            "Table 4 is for lgm50, discharged at 0.5C, 1C or 2C and 0, 10 or 25 °C, and "
            f"{test.measurement.name} on {cell.name} is not such a test. Leave out --tuned."
        )
    diffusivity, ambient = by_rate[rate]
    values = {
        "Negative particle diffusivity [m2.s-1]": diffusivity * 1e-14,
        schema.initial("Positive"): concentration,
        schema.HEAT_CAPACITY: 2.32e6 * LGM50_VOLUME_M3,
        schema.COOLING: 16.0,
        **dict.fromkeys((schema.AMBIENT, schema.INITIAL_TEMPERATURE), ambient + ZERO_CELSIUS),
    }
    return cell.changed(
        {k: v for k, v in values.items() if cell.sources.get(k) != "--set"}, "Table 4"
    )


def _score(pairs: Sequence[tuple[Array, Array]]) -> tuple[float | None, float | None]:
    """The RMS error and R² of model values against measured ones."""
    if not pairs:
        return None, None
    model, measured = (np.concatenate(side) for side in zip(*pairs, strict=True))
    known = ~np.isnan(measured)
    if not known.any():
        return None, None
    error, spread = np.mean((model - measured)[known] ** 2), np.var(measured[known])
    return float(np.sqrt(error)), float(1 - error / spread) if spread > 1e-12 else None


def _model_times(test: Test, run: Run) -> Array:
    """For each sample, the run's time that is on the same side of any step.

    Where the run ends its discharge well apart from the test, they are compared at equal times.
    """
    data = test.measurement
    if not isinstance(test.duty, Steps):
        return spread_times(data)
    if test.c_rate is None:
        jumps = _jumps(data)
        leg = np.searchsorted(jumps, np.arange(len(data.time)))
        whole = [own.ending == FINISHED and own.duration > 0 for own in run.legs]
        ran = [*whole, False].index(False)  # and then perhaps part of one more
        ends = np.append(run.starts[1 : ran + 2], np.zeros(len(jumps) + 1))[leg]
        first = run.time[
            np.searchsorted(run.time, np.append(-1, ends)[:-1], "right").clip(max=len(run.time) - 1)
        ]
        opening = np.append(True, np.diff(leg) > 0)
        time = np.where(opening, first, data.time.clip(max=ends))
        return np.where(data.time <= ends + 1e-3, time, np.inf)
    loaded, end = parts.flow(data.current) > 0, run.legs[0].duration
    edge = data.time[loaded][-1]
    if abs(end - edge) > _SAME_EDGE * edge:
        return data.time
    resting = run.time[run.time > end][:1].sum() or math.inf
    return np.where(loaded, data.time.clip(max=end), (data.time - edge + end).clip(min=resting))


def _fit(tests: Sequence[Test], runs: Sequence[Run], thermal: bool) -> Fit:
    voltages, temperatures = [], []
    for test, run in zip(tests, runs, strict=True):
        data = test.measurement
        time = _model_times(test, run)
        reached = time <= run.duration * (1 + 1e-6)
        if reached.sum() < (3 if reached.all() else _FEW):
            raise InputError(
                f"The {run.model} can be set against only {reached.sum()} of the {len(time)} "
                f"samples of {data.name}, which is too few to score. It ends at "
                f"{run.duration:.0f} s: {run.stop.lower()}. Check the file with 'tspme inspect', "
                "and its start with --soc."
            )
        assert data.voltage is not None
        voltages.append((run.at(run.voltage, time[reached]), data.voltage[reached]))
        if thermal and data.temperature is not None:
            temperatures.append((run.at(run.temperature, time[reached]), data.temperature[reached]))
    rmse, r2 = _score(voltages)
    assert rmse is not None
    return Fit(1000 * rmse, r2, *_score(temperatures), sum(len(v) for v, _ in voltages))


def _runs(model: str, cells: Sequence[Cell], tests: Sequence[Test]) -> list[tuple[Run, list[str]]]:
    """Each with its warnings. Repeats of one test on one cell share a run."""
    done: list[tuple[Run, list[str]]] = []
    for cell, test in zip(cells, tests, strict=True):
        alike = (
            outcome
            for outcome, other, earlier in zip(done, cells, tests, strict=False)
            if other.values == cell.values and earlier.duty == test.duty
        )
        done.append(
            next(alike, None) or Solves(Fleet(cell), test.duty, states(cell)).resolved(model)
        )
    return done


def validate(cells: Sequence[Cell], tests: Sequence[Test], models: Sequence[str]) -> Validation:
    """``cells`` holds the cell as it starts each test."""
    chosen = list(dict.fromkeys(str(names.parse(model)) for model in models))
    outcomes = {model: _runs(model, cells, tests) for model in chosen}
    runs = {model: tuple(run for run, _ in own) for model, own in outcomes.items()}
    warnings = [warning for cell in cells for warning in cell.warnings] + names.meanings(models)
    for index, test in enumerate(tests):
        warnings += test.measurement.warnings
        if (count := len(test.measurement.time)) < _FEW:
            warnings.append(
                f"{test.measurement.name} has only {count} samples, so its score says little."
            )
        warnings += tables_left(cells[index], first := runs[chosen[0]][index])
        assert test.measurement.voltage is not None
        if abs(gap := first.voltage[0] - test.measurement.voltage[0]) > _FAR_START:
            warnings.append(
                f"The model starts {abs(gap):.2f} V {'above' if gap > 0 else 'below'} "
                f"{test.measurement.name}. Give the test's state of charge with --soc."
            )
        warnings += [w for own in outcomes.values() for w in own[index][1]]
    fits = {model: _fit(tests, runs[model], not cells[0].isothermal) for model in chosen}
    return Validation(cells[0], chosen[0], tuple(tests), fits, runs, tuple(dict.fromkeys(warnings)))
