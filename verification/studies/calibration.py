"""Hold the error estimate against a mesh-converged TDFN, over many cells and duties."""

from __future__ import annotations

import math
import operator
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from time import process_time

from tspme.cells import schema
from tspme.errors import CannotStart, InputError, SolverFailure
from tspme.models.reference import STANDARD
from tspme.parallel import Progress, results, silent
from tspme.simulation.convergence import Converged, Solves
from tspme.simulation.distance import anode_error, combined, errors
from tspme.simulation.duties import ConstantCurrent
from tspme.simulation.meshes import Mesh
from tspme.simulation.model_cache import ModelCache
from tspme.simulation.tolerance import Tolerance
from tspme.validity import dimensionless
from tspme.validity.estimate import SEARCH, VERDICT, Case, accuracy_for
from tspme.validity.findings import MAIN_LINE, SIMPLIFIED
from tspme.validity.verdicts import Estimate
from verification.studies.calibration_cases import Draw

MODELS = (*MAIN_LINE, *SIMPLIFIED)
#: The referee's mesh is refined until its error is within this: half of what a command leaves.
REFEREE = Tolerance(0.1, 0.01, 0.05, anode_mV=0.25, lithium_percent=0.05)
#: The range of true errors in which an estimate is scored, in mV, and how near it must be.
SCORED, NEAR = (1.0, 50.0), 0.15
#: With which the true errors are measured: the solver then leaves far less than any ±.
_EXACT = replace(STANDARD, uniform_rtol=1e-8)
#: How near the lowest anode potential must be, in mV.
ANODE_NEAR = 2.0


@dataclass(frozen=True)
class Trial:
    """One model in one case. The errors in mV are the RMS of the worst step.

    The true ones are those of the model on the mesh that the estimate gives for it.
    ``true_load`` is its largest true error over the tolerance. ``passed_in_haste`` is whether
    an estimate that wants only the verdict, as a map or a search for a limit does, calls it valid.
    The ``referee``'s fields are its mesh and the error left by that, and ``least_load`` is
    ``true_load`` less that error. ``anode_miss_mV`` is the error of the lowest anode potential
    that ``check`` would report. The uncertainties are None where ``check`` shows no figure.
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
    kind: str
    reference: str | None
    referee_mV: float
    referee_mesh: Mesh
    anode_miss_mV: float | None
    uncertainty_mV: float | None
    true_K: float | None
    estimated_K: float | None
    uncertainty_K: float | None
    referee_K: float
    least_load: float | None
    hot: bool
    mechanisms: str = ""

    @property
    def scored(self) -> bool:
        return self.true_mV is not None and SCORED[0] <= self.true_mV <= SCORED[1]

    @property
    def near(self) -> bool:
        if not self.settled or self.estimated_mV is None or not self.true_mV:
            return False
        return abs(self.estimated_mV / self.true_mV - 1) <= NEAR

    @property
    def passed(self) -> bool:
        return self.verdict == "valid" or self.passed_in_haste

    @property
    def good(self) -> bool:
        return self.true_load is not None and self.true_load <= 1

    @property
    def unsafe(self) -> bool:
        """Called valid, though over a tolerance by more than the referee's own mesh error."""
        return self.passed and (self.least_load is None or self.least_load > 1)

    def covered(self, unit: str, with_referee: bool) -> bool:
        """Whether the true error, in "mV" or in "K", is within the ± that is stated, if any is."""
        true, estimated, doubt, left = (
            getattr(self, f"{name}_{unit}")
            for name in ("true", "estimated", "uncertainty", "referee")
        )
        if doubt is None or true is None:
            return doubt is None
        return bool(abs(true - estimated) <= doubt + (left if with_referee else 0))


@dataclass(frozen=True)
class Coverage:
    """The cases in which the true errors of all three main models are within their ±."""

    cases: int
    voltage: int
    temperature: int
    both: int

    @classmethod
    def of(cls, trials: Sequence[Trial], with_referee: bool = False) -> Coverage:
        """``with_referee`` widens each ± by the referee's own mesh error."""
        cases = list(zip(*([t for t in trials if t.model == m] for m in MAIN_LINE), strict=True))
        volts, kelvin = (
            [all(trial.covered(unit, with_referee) for trial in case) for case in cases]
            for unit in ("mV", "K")
        )
        return cls(len(cases), sum(volts), sum(kelvin), sum(map(min, volts, kelvin)))


@dataclass(frozen=True)
class Score:
    """Counts over one model's trials. ``right`` counts verdicts that match the truth.

    ``measured`` counts the scored ones for which the estimator solved the TDFN, and ``doubtful``
    those in which the referee's own mesh error is over a third of the margin allowed.
    ``worst_valid`` is the largest true error, in tolerances, of a model that passed.
    """

    cases: int
    scored: int
    near: int
    unsafe: int
    right: int
    conditions_right: int
    measured: int
    doubtful: int
    worst_valid: float


@dataclass(frozen=True)
class Spread:
    """Of a figure in mV that each case has, and how many are ``within`` a bound."""

    cases: int
    within: int
    bound: float
    largest: float

    @classmethod
    def of(cls, values: Sequence[float], bound: float) -> Spread:
        return cls(len(values), sum(v <= bound for v in values), bound, max(values, default=0.0))


@dataclass(frozen=True)
class Calibration:
    """``warnings`` names each cell and case that has no truth to compare with."""

    trials: tuple[Trial, ...]
    warnings: tuple[str, ...]
    seed: int | None = None

    @property
    def scores(self) -> dict[str, Score]:
        return {m: score([t for t in self.trials if t.model == m]) for m in MODELS}

    @property
    def kinds(self) -> dict[str, Score]:
        """The three main models together, by kind of duty."""
        main = [t for t in self.trials if t.model in MAIN_LINE]
        return {
            k: score([t for t in main if t.kind == k]) for k in dict.fromkeys(t.kind for t in main)
        }

    @property
    def coverage(self) -> dict[str, Coverage]:
        return {
            "all": Coverage.of(self.trials),
            "hot": Coverage.of([trial for trial in self.trials if trial.hot]),
            "with_referee": Coverage.of(self.trials, with_referee=True),
        }

    @property
    def anode(self) -> Spread:
        misses = (t.anode_miss_mV for t in self.trials if t.model == MODELS[0])
        return Spread.of([miss for miss in misses if miss is not None], ANODE_NEAR)

    @property
    def referee(self) -> Spread:
        left = [t.referee_mV for t in self.trials if t.model == MODELS[0]]
        return Spread.of(left, REFEREE.voltage_mV)


def score(trials: Sequence[Trial]) -> Score:
    return Score(
        cases=len(trials),
        scored=sum(t.scored for t in trials),
        near=sum(t.scored and t.near for t in trials),
        unsafe=sum(t.unsafe for t in trials),
        right=sum((t.verdict == "valid") == t.good for t in trials),
        conditions_right=sum(t.conditions_hold == t.good for t in trials),
        measured=sum(t.scored and t.reference == "TDFN" for t in trials),
        doubtful=sum(t.scored and t.referee_mV > NEAR / 3 * (t.true_mV or 0) for t in trials),
        worst_valid=max((t.true_load or 0.0 for t in trials if t.passed), default=0.0),
    )


def _anode_miss(case: Case, truth: Converged) -> float | None:
    if truth.run.lowest_anode_mV is None:
        return None
    try:
        return abs(anode_error(case.anode().run, truth.run) or 0.0)
    except (CannotStart, SolverFailure):
        return float("inf")


def _trials(draw: Draw, exact: Solves, truth: Converged) -> list[Trial]:
    cell, tolerance, left = exact.cache.cell, Tolerance(), truth.mesh_error
    case = Case(ModelCache(cell, accuracy_for(tolerance)), draw.duty, tolerance)
    peak = float(abs(truth.run.current).max() / cell[schema.CAPACITY])
    conditions = all(
        c.holds is not False for c in dimensionless.conditions(dimensionless.groups(cell, peak))
    )
    of_case = left.voltage_worst_step_mV, truth.mesh, _anode_miss(case, truth)
    trials, aims = [], [VERDICT, SEARCH] if isinstance(draw.duty, ConstantCurrent) else [VERDICT]
    for model in MODELS:
        try:
            found = case.estimate(model)
            hasty = any(case.estimate(model, aim).verdict == "valid" for aim in aims)
        except (CannotStart, SolverFailure):
            # The user is told of the failure, and it counts as a miss.
            found, hasty = Estimate("marginal"), False
        try:
            points = found.var_pts
            mesh = Mesh(points["x_n"], points["r_n"]) if points else exact.converged(model).mesh
            run = exact.run(model, mesh)
            true = errors(run, truth.run)
        except (CannotStart, SolverFailure):
            true = None
        whole = true and not (run.ran_out and len(run.legs) < len(truth.run.legs))
        least = combined(operator.sub, true, left) if true and whole else None
        doubt = None if found.cut_short else found.uncertainty
        trials.append(
            Trial(
                cell.name,
                str(draw.duty),
                draw.temperature_degC,
                model,
                true.voltage_worst_step_mV if true else None,
                found.errors.voltage_worst_step_mV if found.errors else None,
                found.settled,
                found.verdict,
                hasty,
                tolerance.load(true) if true and whole else None,
                conditions,
                draw.kind,
                found.reference.model if found.reference else None,
                *of_case,
                doubt.voltage_worst_step_mV if doubt else None,
                true.temperature_worst_step_K if true else None,
                found.errors.temperature_worst_step_K if found.errors else None,
                doubt.temperature_worst_step_K if doubt else None,
                left.temperature_worst_step_K,
                tolerance.load(least) if least else None,
                draw.hot,
                " ".join(cell.mechanisms),
            )
        )
    return trials


def _run_case(time_limit_s: float, draw: Draw) -> list[Trial] | str:
    """The trials, or why there are none."""
    deadline = process_time() + time_limit_s

    def in_time(done: int, total: int) -> None:
        if process_time() > deadline:
            raise TimeoutError(f"The TDFN had not converged after {time_limit_s:g} s")

    try:
        exact = Solves(ModelCache(draw.cell(), _EXACT), draw.duty, enough=REFEREE, progress=in_time)
        truth = exact.converged("TDFN")
        exact.progress = silent
        return _trials(draw, exact, truth)
    except (InputError, SolverFailure, TimeoutError) as error:
        cell, why = draw.source.replace("\\", "/").rpartition("/")[2], str(error).split(". ")[0]
        kind = f"{draw.kind}, poorly cooled" if draw.hot else draw.kind
        return f"No truth for {cell} at {draw.temperature_degC:g} °C ({kind}): {why}."


def calibrate(
    draws: Sequence[Draw], progress: Progress | None = None, time_limit_s: float = math.inf
) -> Calibration:
    """A referee is given up at the end of the first step that takes it past its time limit."""
    found = results(partial(_run_case, time_limit_s), draws, progress)
    trials = tuple(trial for own in found if isinstance(own, list) for trial in own)
    return Calibration(trials, tuple(own for own in found if isinstance(own, str)))
