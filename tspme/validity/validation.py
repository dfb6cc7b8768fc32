"""Drive a model with measured tests, and see how well it follows them."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from tspme.arrays import Array
from tspme.cells import charge, schema
from tspme.cells.builtin import LGM50_VOLUME_M3
from tspme.cells.cell import Cell
from tspme.cells.loading import load_cell
from tspme.errors import InputError
from tspme.measurements import parts
from tspme.measurements.reading import Measurement
from tspme.models import names
from tspme.simulation.convergence import Solves
from tspme.simulation.coverage import states, tables_left
from tspme.simulation.distance import rms
from tspme.simulation.duties import Duty, Steps
from tspme.simulation.model_cache import ModelCache
from tspme.simulation.profiles import as_profile, oddities, spread_times, with_known_sign
from tspme.simulation.run import FINISHED, Run
from tspme.units import ZERO_CELSIUS

#: A first voltage this far out, in volts, means another state of charge.
_FAR_START = 0.15
#: Under this C-rate a cell's voltage is within about a millivolt of that at rest.
_STILL = 5e-3
#: A measured rest voltage may be this far from the model's, in volts. If that spans over so much
#: of the state of charge, it does not show the start.
_REST_DOUBT, _VAGUE = 0.005, 0.1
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
    rest_V: float | None  # if the cell rests before the first current
    c_rate: float | None = None  # if it is a constant discharge
    charging: bool = False

    @property
    def description(self) -> str:
        if self.c_rate is None:
            return f"its measured current, for {self.measurement.time[-1]:.0f} s"
        rest = ", then its rest" if len(self.duty.steps) > 1 else ""
        return f"its first full discharge, at {self.c_rate:.2g}C{rest}"


@dataclass(frozen=True, eq=False)
class Residuals:
    """The model less the measurement, at each sample that has a value and that the run reaches."""

    time: Array
    measured: Array
    error: Array

    @property
    def rms(self) -> float:
        """Over time, so that it does not depend on where the samples are dense."""
        return rms(self.time, self.error)


@dataclass(frozen=True)
class Score:
    """One model on one test. ``temperature`` is None if there is nothing to compare."""

    voltage: Residuals
    temperature: Residuals | None

    @property
    def voltage_rmse_mV(self) -> float:
        return 1000 * self.voltage.rms

    @property
    def temperature_rmse_K(self) -> float | None:
        return self.temperature.rms if self.temperature else None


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
    """``model`` is the one that was asked for. For each test there is the cell as it ``starts``
    it, and for each model a score and a run."""

    cell: Cell
    model: str
    tests: tuple[Test, ...]
    starts: tuple[Cell, ...]
    fits: Mapping[str, Fit]
    scores: Mapping[str, tuple[Score, ...]]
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
    still = (flow == 0) & (np.abs(current) < _STILL * cell[schema.CAPACITY])

    def rest_before(row: int) -> float | None:
        """The rest's end is nearest to equilibrium, but its last row may show the load already."""
        last = slice(max(row - 3, 0), row)
        return float(np.median(voltage[last][still[last]])) if row and still[row - 1] else None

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
            if end > stop:
                steps.append(f"Rest for {math.ceil(part.time[-1] / 3600)} hours")
            return Test(part, Steps(steps), rest_before(start), level / cell[schema.CAPACITY])
    if np.trapezoid(np.abs(current), time) / 3600 < 1e-3 * cell[schema.CAPACITY]:
        raise InputError(
            f"{measurement.name} holds no test: under 0.1% of the cell's charge flows. "
            "Check that the file is complete."
        )
    profile, rest_V = as_profile(measurement), rest_before(int(still.argmin()))
    return Test(measurement, _as_steps(measurement) or profile, rest_V, None, profile.charging)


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
    cell: Cell, test: Test, tune: bool, temperature: float | None, soc: float | str | None
) -> Cell:
    """The cell as a test finds it, but for a temperature or a state of charge that is given.

    That is at its first measured temperature, and at the voltage of its first rest. The paper's
    ``tune`` has a start of its own.
    """
    series = test.measurement.temperature
    if temperature is None and series is not None and not np.isnan(series).all():
        start = float(series[~np.isnan(series)][0])
        if cell.ambient_varies:
            cell = cell.changed({schema.INITIAL_TEMPERATURE: start}, "measured")
        else:
            cell = load_cell(cell, temperature=start - ZERO_CELSIUS)
    if tune:
        cell = load_cell(_tuned(cell, test), temperature=temperature)
    if soc is not None:
        return charge.at_state_of_charge(cell, soc)
    if tune or test.rest_V is None:
        return charge.ready_for(cell, test.charging)
    return _at_rest(cell, test.measurement.name, test.rest_V)


def vague_start(cell: Cell, voltage: float) -> tuple[float, float] | None:
    """The states of charge between which a rest at this voltage may be, if they are far apart."""
    near = (charge.at_voltage(cell, voltage + gap) for gap in (-_REST_DOUBT, _REST_DOUBT))
    low, high = map(charge.state_of_charge, near)
    return (low, high) if high - low > _VAGUE else None


def _at_rest(cell: Cell, name: str, voltage: float) -> Cell:
    cell = charge.at_voltage(cell, voltage)
    if abs((own := charge.rest_voltage(cell)) - voltage) > _REST_DOUBT:
        return cell.warning(
            f"{name} starts at rest at {voltage:.3f} V, but the model can get no nearer than "
            f"{own:.3f} V, and starts there. Check the cell's cut-offs."
        )
    if vague := vague_start(cell, voltage):
        low, high = vague
        return cell.warning(
            f"{name} starts at rest at {voltage:.3f} V, where the voltage is flat: within "
            f"{1000 * _REST_DOUBT:g} mV it may be {low:.0%} to {high:.0%} full. Give it with --soc."
        )
    return cell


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


def _pooled(residuals: Sequence[Residuals]) -> tuple[float, float | None]:
    """The RMS error and R² over all samples."""
    error = np.mean(np.concatenate([own.error for own in residuals]) ** 2)
    spread = np.var(np.concatenate([own.measured for own in residuals]))
    return float(np.sqrt(error)), float(1 - error / spread) if spread > 1e-12 else None


def model_times(test: Test, run: Run) -> Array:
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


def score(test: Test, run: Run, thermal: bool) -> Score:
    data, time = test.measurement, model_times(test, run)
    reached = time <= run.duration * (1 + 1e-6)

    def residuals(model: Array, measured: Array | None) -> Residuals | None:
        if measured is None:
            return None
        kept = reached & ~np.isnan(measured)
        if len(np.unique(data.time[kept])) < 2:
            return None
        error = run.at(model, time[kept]) - measured[kept]
        return Residuals(data.time[kept], measured[kept], error)

    voltage = residuals(run.voltage, data.voltage)
    if voltage is None or reached.sum() < (3 if reached.all() else _FEW):
        raise InputError(
            f"The {run.model} can be set against only {reached.sum()} of the {len(time)} "
            f"samples of {data.name}, which is too few to score. It ends at "
            f"{run.duration:.0f} s: {run.stop.lower()}. Check the file with 'tspme inspect', "
            "and its start with --soc."
        )
    return Score(voltage, residuals(run.temperature, data.temperature) if thermal else None)


def _fit(scores: Sequence[Score]) -> Fit:
    rmse, r2 = _pooled([own.voltage for own in scores])
    heat = [own.temperature for own in scores if own.temperature]
    samples = sum(len(own.voltage.time) for own in scores)
    kelvin, kelvin_r2 = _pooled(heat) if heat else (None, None)
    return Fit(1000 * rmse, r2, kelvin, kelvin_r2, samples)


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
            next(alike, None) or Solves(ModelCache(cell), test.duty, states(cell)).resolved(model)
        )
    return done


def _doubts(cell: Cell, test: Test, run: Run) -> Iterator[str]:
    data = test.measurement
    yield from (*data.warnings, *tables_left(cell, run))
    if len(data.time) < _FEW:
        yield f"{data.name} has only {len(data.time)} samples, so its score says little."
    # Under load the gap holds the model's own error too, so a rest is the better witness.
    assert data.voltage is not None
    gap = (
        charge.rest_voltage(cell) - test.rest_V if test.rest_V else run.voltage[0] - data.voltage[0]
    )
    if abs(gap) > _FAR_START:
        yield (
            f"The model starts {abs(gap):.2f} V {'above' if gap > 0 else 'below'} {data.name}. "
            "Give the test's state of charge with --soc."
        )


def validate(cells: Sequence[Cell], tests: Sequence[Test], models: Sequence[str]) -> Validation:
    """``cells`` holds the cell as it starts each test."""
    chosen = dict.fromkeys(str(names.parse(model)) for model in models)
    outcomes = {model: _runs(model, cells, tests) for model in chosen}
    return scored(cells, tests, outcomes, names.meanings(models))


def scored(
    cells: Sequence[Cell],
    tests: Sequence[Test],
    outcomes: Mapping[str, Sequence[tuple[Run, list[str]]]],
    notes: Sequence[str] = (),
) -> Validation:
    """``outcomes`` has each model's run of each test, with its warnings."""
    chosen = list(outcomes)
    runs = {model: tuple(run for run, _ in own) for model, own in outcomes.items()}
    warnings = [warning for cell in cells for warning in cell.warnings] + list(notes)
    for index, test in enumerate(tests):
        warnings += _doubts(cells[index], test, runs[chosen[0]][index])
        where = f"{test.measurement.name}: " if len(tests) > 1 else ""
        warnings += [where + w for own in outcomes.values() for w in own[index][1]]
    scores = {
        model: tuple(score(*pair, not cells[0].isothermal) for pair in zip(tests, own, strict=True))
        for model, own in runs.items()
    }
    fits = {model: _fit(own) for model, own in scores.items()}
    said = tuple(dict.fromkeys(warnings))
    return Validation(cells[0], chosen[0], tuple(tests), tuple(cells), fits, scores, runs, said)
