"""Estimate a model's error against the TDFN from the reaction-mode family."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import astuple, dataclass
from functools import cache, cached_property
from itertools import pairwise
from typing import Literal

from verification.cells import schema
from verification.errors import CannotStart, SolverFailure
from verification.models import names
from verification.models.duties import Duty
from verification.models.fleet import Fleet
from verification.models.outputs import ELECTROLYTE_EMPTY
from verification.models.runs import FINISHED, Run
from verification.regime.tolerance import Tolerance
from verification.studies.errors import Errors, errors, uncertainty

Verdict = Literal["valid", "marginal", "invalid"]

#: The numbers of reaction modes that are tried, in turn.
LADDER = (2, 3, 5, 8, 12, 18)
#: An estimate has settled when its uncertainty is under this share of it,
SETTLED = 0.08
#: or under this share of the tolerance, or of the default tolerance if that is smaller.
NEGLIGIBLE = 0.005
#: An estimate that takes this many rungs above its model is made again on a finer mesh.
_STEEP_RUNGS = 3
#: The ladder converges from its foot if its first step is at most this share of the one up to it.
_CONTRACTION = 1 / 3


@dataclass(frozen=True)
class Estimate:
    """``errors`` are against the TSPMe with ``modes`` reaction modes.

    ``load`` is the largest error, with its uncertainty, over its tolerance. A model that
    cannot start has no errors. ``note`` says what is unusual, if anything is.
    """

    verdict: Verdict
    errors: Errors | None = None
    uncertainty: Errors | None = None
    settled: bool = False
    modes: int | None = None
    load: float = math.inf
    note: str = ""


def _uncertainty(last: Errors, before: Errors, step: Errors) -> Errors:
    return Errors(*map(uncertainty, *(vars(found).values() for found in (last, before, step))))


class Case:
    """One duty at one temperature. Each model is run when first needed, and only once.

    The runs record ``variables``.
    """

    def __init__(
        self,
        fleet: Fleet,
        duty: Duty,
        tolerance: Tolerance,
        temperature_K: float | None = None,
        variables: Sequence[str] = (),
    ) -> None:
        self.fleet, self.duty, self.tolerance = fleet, duty, tolerance
        self.temperature_K, self.variables = temperature_K, variables
        self._runs: dict[str, Run | CannotStart | SolverFailure] = {}
        self._errors = cache(errors)  # every model meets the same pairs of rungs

    def run(self, model: str) -> Run:
        if model not in self._runs:
            try:
                self._runs[model] = self.fleet.run(
                    model, self.duty, self.temperature_K, self.variables
                )
            except (CannotStart, SolverFailure) as error:
                self._runs[model] = error.with_traceback(None)
        if isinstance(outcome := self._runs[model], Run):
            return outcome
        raise type(outcome)(*outcome.args)

    def finest(self) -> Run:
        """Of the rungs that have been solved on this mesh, the one with the most modes."""
        runs = (self._runs.get(f"TSPMe-{modes}") for modes in reversed(LADDER))
        return next(run for run in runs if isinstance(run, Run))

    def _rungs(self, lowest: int) -> Iterator[tuple[int, Run]]:
        """The ladder's runs. It goes past a failure, but not past two in a row."""
        failed, climbed = False, 0
        for modes in (n for n in LADDER if n >= lowest):
            try:
                run = self.run(f"TSPMe-{modes}")
            except (CannotStart, SolverFailure) as error:
                if failed and climbed < 2:
                    raise type(error)(
                        str(error).replace(f"The TSPMe-{modes}", "The cell", 1)
                    ) from None
                if failed:
                    return
                failed = True
                continue
            failed, climbed = False, climbed + 1
            yield modes, run

    def estimate(
        self, model: str, *, verdict_only: bool = False, hurried: bool = False
    ) -> Estimate:
        """Add modes until the estimate settles, or until only its size is still in doubt.

        All rungs share the mesh's error, so the ladder cannot show it. Where that error may
        be large, the ladder is climbed again on a mesh twice as fine. A clear verdict is
        spared that if ``hurried``, and a clear failure if ``verdict_only``.
        Raises ``CannotStart`` or ``SolverFailure`` if the family itself cannot be run.
        """
        estimate, clear = self._climb(model, verdict_only, math.inf if hurried else _STEEP_RUNGS)
        enough = clear and (hurried or (verdict_only and estimate.verdict != "valid"))
        if enough or not estimate.errors or not self._steep(model, estimate):
            return estimate
        try:
            return self._finer._climb(model, verdict_only)[0]
        except (CannotStart, SolverFailure):
            return self._climb(model, verdict_only)[0]

    @cached_property
    def _finer(self) -> Case:
        return Case(self.fleet.refined, self.duty, self.tolerance, self.temperature_K)

    def _steep(self, model: str, estimate: Estimate) -> bool:
        """Whether the profiles have thin layers: the run was short, or ran dry, or took many
        rungs to judge."""
        run, many = self.run(model), _rungs_above(model, estimate.modes or 0) >= _STEEP_RUNGS
        short = run.stop != FINISHED and run.throughput_Ah < self.fleet.cell[schema.CAPACITY] / 4
        return short or run.stop == ELECTROLYTE_EMPTY or many

    def _climb(
        self, model: str, verdict_only: bool, rungs: float = math.inf
    ) -> tuple[Estimate, bool]:
        """The estimate on this mesh, from at most so many rungs above the model, and whether
        its verdict is beyond doubt."""
        estimate, clear = None, False
        for (_, before), (modes, last) in pairwise(self._rungs(names.parse(model).modes or 0)):
            try:
                run = self.run(model)
            except CannotStart:
                return Estimate("invalid", note="cannot start"), True
            except SolverFailure:
                return Estimate("invalid", note="could not be solved"), True
            estimate, clear = self._judge(run, before, last, modes)
            hopeless = modes > LADDER[1] and _cut_short(before, run) and _cut_short(last, run)
            done = estimate.settled or hopeless or (verdict_only and clear)
            if done or _rungs_above(model, modes) >= rungs:
                break
        if estimate is None:
            raise SolverFailure(
                f"Too few of the reaction-mode models could be solved for {self.duty}."
            )
        return estimate, clear

    @cached_property
    def _converges_at_once(self) -> bool:
        """Whether the first two rungs are much nearer each other than the TSPMe is to them.

        If not, they may agree only in that both are too coarse for a front in the reaction.
        """
        try:
            runs = [self.run(model) for model in ("TSPMe", *(f"TSPMe-{n}" for n in LADDER[:2]))]
        except (CannotStart, SolverFailure):
            return False
        up_to, first = (self._errors(*pair).voltage_rmse_mV for pair in pairwise(runs))
        return first <= _CONTRACTION * up_to

    def bounded(self) -> Estimate:
        """The second rung: valid with no further run, if the step up to it is within tolerance.

        That step bounds what is left where the ladder converges at once. Where it does not
        show the model valid, the model is estimated.
        """
        below, model = (f"TSPMe-{modes}" for modes in LADDER[:2])
        if self._converges_at_once:
            before, run = self.run(below), self.run(model)
            step = self._errors(before, run)
            load = max(self.tolerance.shares(step))
            if load <= 1 and ELECTROLYTE_EMPTY not in (before.stop, run.stop):
                return Estimate("valid", None, step, load=load, note="bounded by its uncertainty")
        return self.estimate(model, verdict_only=True)

    def _judge(self, run: Run, before: Run, last: Run, modes: int) -> tuple[Estimate, bool]:
        """The estimate from two rungs, and whether its verdict is beyond doubt."""
        found, step = errors(run, last), self._errors(before, last)
        doubt = _uncertainty(found, errors(run, before), step)
        if modes == LADDER[1] and not self._converges_at_once:
            doubt = Errors(*map(max, astuple(doubt), astuple(step)))
        pairs = list(zip(self.tolerance.shares(found), self.tolerance.shares(doubt), strict=True))
        defaults = Tolerance().shares(doubt)
        steady = [
            u <= SETTLED * e or max(u, d) <= NEGLIGIBLE
            for (e, u), d in zip(pairs, defaults, strict=True)
        ]
        # Temperature and capacity need only be known well enough for the verdict.
        steady[1:] = [
            s or abs(e - 1) > 3 * u for s, (e, u) in zip(steady[1:], pairs[1:], strict=True)
        ]
        dry = run.stop == ELECTROLYTE_EMPTY
        settled = (steady[0] if dry else all(steady)) and not _cut_short(last, run)
        load = math.inf if dry else max(e + u for e, u in pairs)
        note = f"{run.stop.lower()} at {run.duration:.0f} s" if run.ran_out else ""
        # Far enough from the tolerance, the verdict stands even if the estimate still moves.
        safe = max(e + 3 * u for e, u in pairs) < 1 and last.stop != ELECTROLYTE_EMPTY
        verdict: Verdict = "marginal"
        if dry or _cut_short(last, run) or any(e - u > 1 for e, u in pairs):
            verdict = "invalid"
        elif load <= 1 and (settled or safe):
            verdict = "valid"
        clear = dry or safe or any(e - 3 * u > 1 for e, u in pairs)
        return Estimate(verdict, found, doubt, settled, modes, load, note), clear


def _rungs_above(model: str, modes: int) -> int:
    return sum((names.parse(model).modes or 1) < rung <= modes for rung in LADDER)


def _cut_short(rung: Run, run: Run) -> bool:
    """Whether a rung ran out of electrolyte first, so that it cannot judge the whole run."""
    return rung.stop == ELECTROLYTE_EMPTY and rung.duration < run.duration
