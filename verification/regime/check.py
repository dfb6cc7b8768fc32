"""The whole answer for one cell and one duty."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from verification.cells import groups, schema
from verification.cells.cell import Cell
from verification.cells.coverage import tables_left
from verification.cells.groups import Condition
from verification.errors import CannotStart, InputError, SolverFailure
from verification.models import names
from verification.models.duties import ConstantCurrent, Duty, Profile
from verification.models.fleet import Fleet
from verification.models.outputs import ELECTROLYTE_EMPTY
from verification.models.reference import QUICK
from verification.models.runs import Run
from verification.parallel import sharing_memory
from verification.regime import causes
from verification.regime.causes import Cause, Lumping
from verification.regime.estimate import LADDER, Case, Estimate, Verdict
from verification.regime.limits import Limit, Search
from verification.regime.tolerance import Tolerance
from verification.studies.comparison import Comparison, compare, early_stop
from verification.studies.errors import Errors

#: The models that may be recommended, simplest first. After them comes the TDFN.
MAIN_LINE = ("TSPM", "TSPMe", "TSPMe-3")
SIMPLIFIED = tuple(f"TSPMe+{n}" for n in names.SIMPLIFICATIONS if n != "uniform-electrolyte")


@dataclass(frozen=True)
class Finding:
    """What is known of one model. PyBaMM's stock models are only measured."""

    verdict: Verdict
    estimated: Errors | None = None
    uncertainty: Errors | None = None
    settled: bool | None = None
    modes: int | None = None
    measured: Errors | None = None
    max_c_rate: float | None = None
    max_c_rate_is_open: bool = False
    note: str = ""

    @classmethod
    def of(cls, found: Estimate, limit: Limit | None = None) -> Finding:
        rate, is_open = (limit.c_rate, limit.open) if limit else (None, False)
        errors = found.errors, found.uncertainty
        return cls(
            found.verdict, *errors, found.settled, found.modes, None, rate, is_open, found.note
        )


@dataclass(frozen=True)
class Check:
    """``runs`` holds the main models' runs, and last the best one that judged them."""

    cell: Cell
    duty: Duty
    tolerance: Tolerance
    recommended: str
    models: Mapping[str, Finding]
    causes: tuple[Cause, ...]
    lumping: Lumping | None
    groups: Mapping[str, float | None]
    conditions: tuple[Condition, ...]
    warnings: tuple[str, ...]
    runs: tuple[Run, ...]


def recommend(verdicts: Mapping[str, Verdict]) -> str:
    return next((model for model in MAIN_LINE if verdicts.get(model) == "valid"), "TDFN")


def estimable(models: Iterable[str]) -> list[str]:
    """The names in their one spelling. Refuses a model whose error the ladder cannot give."""
    parsed = [names.parse(model) for model in models]
    for name in parsed:
        if name.conduction:
            raise InputError(
                f"{name} is not judged against the lumped TDFN. Leave out '+{name.conduction}'."
            )
        if (name.modes or 0) > LADDER[-3] or name.peer == "TDFN":
            raise InputError(
                f"{name} is too close to the TDFN to be judged. Use at most {LADDER[-3]} modes."
            )
    return list(dict.fromkeys(map(str, parsed)))


def _peak_c_rate(cell: Cell, duty: Duty, run: Run) -> float:
    if isinstance(duty, ConstantCurrent):
        return duty.c_rate
    current = duty.current if isinstance(duty, Profile) else run.current
    return float(abs(current).max() / cell[schema.CAPACITY])


def _explanation(case: Case, modes: int) -> tuple[Run, list[Cause], Lumping | None]:
    """The run with enough modes, what it shows, and what lumping adds."""
    fleet, uniform, lumping = case.fleet, None, None
    resolved = fleet.run(f"TSPMe-{modes}", case.duty, variables=causes.VARIABLES)
    with suppress(CannotStart, SolverFailure):  # the TSPMe's own finding says so
        uniform = fleet.run("TSPMe", case.duty, variables=causes.VARIABLES)
        lumping = causes.lumping(case)
    hot = causes.hot_core(lumping, case.tolerance.temperature_K)
    return resolved, causes.explain(fleet.cell, uniform, resolved) + hot, lumping


def _with_measurements(
    findings: Mapping[str, Finding], comparison: Comparison, tolerance: Tolerance
) -> tuple[dict[str, Finding], list[str]]:
    """A model that the TDFN shows to be outside the tolerance is invalid, whatever its estimate."""
    joined, warnings = {}, []
    for model, found in comparison.models.items():
        valid = found is not None and max(tolerance.shares(found)) <= 1
        finding = findings.get(model, Finding("valid"))
        if model in findings and finding.verdict == "valid" and not valid:
            finding = replace(finding, max_c_rate=None, max_c_rate_is_open=False)
            warnings.append(f"The TDFN overrules the estimate: the {model} is invalid.")
        joined[model] = replace(
            finding, measured=found, verdict=finding.verdict if valid else "invalid"
        )
    return joined, warnings


def check(
    cell: Cell, duty: Duty, tolerance: Tolerance, models: Iterable[str] = (), verify: bool = False
) -> Check:
    """``models`` are judged besides the usual ones."""
    chosen = estimable([*MAIN_LINE, *SIMPLIFIED, *models])
    case = Case(Fleet(cell, QUICK), duty, tolerance)
    modes, search = case.estimate("TSPMe").modes or LADDER[1], Search(case)

    def judge(model: str) -> tuple[Finding, Run | None]:
        estimate = case.estimate(model)
        return Finding.of(estimate, search.limit(model)), case.run(
            model
        ) if estimate.errors else None

    # The longest jobs go first.
    order = sorted(chosen, key=lambda model: not names.parse(model).modes)
    jobs: list[Callable[[], Any]] = [partial(judge, model) for model in order]
    jobs.insert(1, partial(_explanation, case, modes))
    jobs[:0] = [
        partial(
            compare, Fleet(cell), duty, [*chosen, *names.PEERS[1:]], (CannotStart, SolverFailure)
        )
    ] * verify
    outcomes = sharing_memory(jobs)
    comparison = outcomes.pop(0) if verify else None
    resolved, why, lumping = outcomes.pop(1)
    judged = dict(zip(order, outcomes, strict=True))
    findings = {model: judged[model][0] for model in chosen}
    warnings = [*cell.warnings, *tables_left(cell, resolved)]
    warnings += early_stop(resolved, duty) if resolved.stop != ELECTROLYTE_EMPTY else []
    if comparison:
        findings, overruled = _with_measurements(findings, comparison, tolerance)
        warnings += [*overruled, *(w for w in comparison.warnings if "could not be solved" in w)]
    best = comparison.reference if comparison else resolved
    runs = [run for model in MAIN_LINE if (run := judged[model][1]) and model != best.model]
    values = groups.groups(cell, _peak_c_rate(cell, duty, resolved))
    return Check(
        cell,
        duty,
        tolerance,
        recommend({model: finding.verdict for model, finding in findings.items()}),
        findings,
        tuple(why),
        lumping,
        values,
        groups.conditions(values),
        tuple(warnings),
        (*runs, best),
    )
