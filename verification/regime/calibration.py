"""Hold the error estimate against a mesh-converged TDFN, over many cells and duties."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import pybamm

from verification import setting
from verification.cells import groups, schema
from verification.cells.loading import to_kelvin
from verification.errors import CannotStart, InputError, SolverFailure
from verification.measurements.reading import read_profile
from verification.models.duties import ConstantCurrent, Duty, Profile
from verification.models.fleet import Fleet
from verification.models.reference import QUICK, Accuracy
from verification.parallel import Progress, results
from verification.regime.check import MAIN_LINE, SIMPLIFIED
from verification.regime.estimate import Case
from verification.regime.tolerance import Tolerance
from verification.studies.errors import errors

MODELS = (*MAIN_LINE, *SIMPLIFIED)
#: Each rate runs in both directions, and takes the temperatures in turn.
C_RATES = (0.2, 0.5, 1.0, 2.0, 3.0, 5.0)
TEMPERATURES = (0.0, 25.0, 45.0, 10.0)
#: The truth: 30 and 60 volumes a layer, extrapolated, and 12 points in a particle.
CONVERGED = Accuracy(refinement=1.5)
#: The range of true errors in which an estimate is scored, in mV, and how near it must be.
SCORED, NEAR = (1.0, 50.0), 0.15
#: No model may be called valid with a true error over this many tolerances.
SAFETY = 1.2


@dataclass(frozen=True)
class Trial:
    """One model in one case. ``true_load`` is its largest true error over the tolerance.

    ``passed_in_haste`` is whether a map or the search for a C-rate limit would call it valid.
    """

    cell: str
    duty: str
    temperature_degC: float
    model: str
    true_mV: float | None
    estimated_mV: float | None
    settled: bool
    verdict: str
    passed_in_haste: bool
    true_load: float | None
    conditions_hold: bool

    @property
    def scored(self) -> bool:
        return self.true_mV is not None and SCORED[0] <= self.true_mV <= SCORED[1]

    @property
    def near(self) -> bool:
        if not self.settled or self.estimated_mV is None or not self.true_mV:
            return False
        return abs(self.estimated_mV / self.true_mV - 1) <= NEAR

    def within(self, tolerances: float) -> bool:
        return self.true_load is not None and self.true_load <= tolerances


@dataclass(frozen=True)
class Score:
    """Counts over one model's trials. ``right`` counts verdicts that match the truth."""

    cases: int
    scored: int
    near: int
    unsafe: int
    right: int
    conditions_right: int


@dataclass(frozen=True)
class Calibration:
    """``warnings`` names each cell and case that has no truth to compare with."""

    trials: tuple[Trial, ...]
    warnings: tuple[str, ...]

    @property
    def scores(self) -> dict[str, Score]:
        return {m: score([t for t in self.trials if t.model == m]) for m in MODELS}


def score(trials: Sequence[Trial]) -> Score:
    return Score(
        cases=len(trials),
        scored=sum(t.scored for t in trials),
        near=sum(t.scored and t.near for t in trials),
        unsafe=sum(
            (t.verdict == "valid" or t.passed_in_haste) and not t.within(SAFETY) for t in trials
        ),
        right=sum((t.verdict == "valid") == t.within(1) for t in trials),
        conditions_right=sum(t.conditions_hold == t.within(1) for t in trials),
    )


_Batch = tuple[str, tuple[tuple[Duty, float], ...]]


def _passed_in_haste(case: Case, model: str) -> bool:
    try:
        on_a_map = case.bounded() if model == MAIN_LINE[2] else case.estimate(model, hurried=True)
        return "valid" in (on_a_map.verdict, case.estimate(model, verdict_only=True).verdict)
    except (CannotStart, SolverFailure):
        return False


def _trials(quick: Fleet, converged: Fleet, duty: Duty, temperature: float) -> list[Trial]:
    kelvin, cell, tolerance = to_kelvin(temperature), quick.cell, Tolerance()
    reference, case = converged.run("TDFN", duty, kelvin), Case(quick, duty, tolerance, kelvin)
    peak = float(abs(reference.current).max() / cell[schema.CAPACITY])
    values = groups.groups(cell.changed({schema.AMBIENT: kelvin}, "asked"), peak)
    conditions = all(c.holds is not False for c in groups.conditions(values))
    trials = []
    for model in MODELS:
        try:
            true = errors(converged.run(model, duty, kelvin), reference)
        except CannotStart:
            true = None
        try:
            found = case.estimate(model)
        except (CannotStart, SolverFailure):
            found = None  # the user is told of the failure, and it counts as a miss
        trials.append(
            Trial(
                cell.name,
                str(duty),
                temperature,
                model,
                true.voltage_rmse_mV if true else None,
                found.errors.voltage_rmse_mV if found and found.errors else None,
                bool(found and found.settled),
                found.verdict if found else "failed",
                _passed_in_haste(case, model),
                max(tolerance.shares(true)) if true else None,
                conditions,
            )
        )
    return trials


def _run_batch(batch: _Batch) -> tuple[list[Trial], list[str]]:
    """Cases that share a cell and a direction, and so their built models."""
    source, cases = batch
    try:
        cell = setting.prepare_cell(source, {}, cases[0][0].charging)
    except InputError as error:
        return [], [f"Left out: {error}"]
    fleets, trials, skipped = (Fleet(cell, QUICK), Fleet(cell, CONVERGED)), [], []
    for duty, temperature in cases:
        try:
            trials += _trials(*fleets, duty, temperature)
        except (CannotStart, SolverFailure) as error:
            skipped.append(
                f"No truth for {cell.name} at {temperature:g} °C: {str(error).split('. ')[0]}."
            )
    return trials, skipped


def calibrate(
    cells: Iterable[str],
    profiles: Iterable[tuple[str, Path]] = (),
    c_rates: Sequence[float] = C_RATES,
    progress: Progress | None = None,
) -> Calibration:
    """Constant currents on each cell, and each profile on its own cell at 25 °C."""
    driven: list[tuple[str, Profile]] = [(cell, read_profile(path)) for cell, path in profiles]
    batches: list[_Batch] = [(cell, ((profile, 25.0),)) for cell, profile in driven]
    for turn, cell in enumerate(cells):
        for charging in (False, True):
            temperatures = (
                TEMPERATURES[(turn + i + 2 * charging) % 4] for i in range(len(c_rates))
            )
            duties = (ConstantCurrent(rate, charging) for rate in c_rates)
            batches.append((cell, tuple(zip(duties, temperatures, strict=True))))
    found = results(_run_batch, batches, progress)
    warnings = dict.fromkeys(warning for _, skipped in found for warning in skipped)
    return Calibration(tuple(trial for trials, _ in found for trial in trials), tuple(warnings))


def built_in() -> list[str]:
    """The paper's cell and PyBaMM's sets. The study names those that are unusable."""
    return ["lgm50", *sorted(pybamm.parameter_sets)]


def files_in(folder: Path | None) -> list[str]:
    if folder is not None and not folder.is_dir():
        raise InputError(f"'{folder}' is not a folder. Give one that holds cell files.")
    return sorted(str(path) for path in folder.glob("*.*")) if folder else []
