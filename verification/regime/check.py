"""The whole answer for one cell and one duty."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass

from verification.cells import groups, schema
from verification.cells.cell import Cell
from verification.cells.coverage import tables_left
from verification.cells.groups import Condition
from verification.errors import CannotStart, InputError, SolverFailure
from verification.models import names
from verification.models.duties import ConstantCurrent, Duty, Profile
from verification.models.fleet import Fleet
from verification.models.outputs import ELECTROLYTE_EMPTY
from verification.models.runs import Run
from verification.regime import causes
from verification.regime.causes import Cause, Lumping
from verification.regime.estimate import LADDER, Case, Estimate, Tolerance, Verdict
from verification.regime.limits import Limit, limits
from verification.studies.comparison import compare, early_stop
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
    def of(
        cls, found: Estimate, limit: Limit | None = None, measured: Errors | None = None
    ) -> Finding:
        rate, is_open = (limit.c_rate, limit.open) if limit else (None, False)
        errors = found.errors, found.uncertainty
        return cls(
            found.verdict, *errors, found.settled, found.modes, measured, rate, is_open, found.note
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


def check(
    cell: Cell, duty: Duty, tolerance: Tolerance, models: Iterable[str] = (), verify: bool = False
) -> Check:
    """``models`` are judged besides the usual ones."""
    chosen = estimable([*MAIN_LINE, *SIMPLIFIED, *models])
    fleet = Fleet(cell)
    case = Case(fleet, duty, tolerance)
    estimates = {model: case.estimate(model) for model in chosen}
    finest = f"TSPMe-{max(e.modes or LADDER[1] for e in estimates.values())}"
    resolved = fleet.run(finest, duty, variables=causes.VARIABLES)
    uniform, lumping = None, None
    with suppress(CannotStart, SolverFailure):  # the TSPMe's own finding says so
        uniform = fleet.run("TSPMe", duty, variables=causes.VARIABLES)
        lumping = causes.lumping(case)
    warnings = [*cell.warnings, *tables_left(cell, resolved)]
    warnings += early_stop(resolved, duty) if resolved.stop != ELECTROLYTE_EMPTY else []
    measured: Mapping[str, Errors | None] = {}
    if verify:
        comparison = compare(fleet, duty, [*chosen, *names.PEERS[1:]])
        measured = comparison.models
    rates = limits(case, chosen)
    findings = {m: Finding.of(estimates[m], rates[m], measured.get(m)) for m in chosen}
    for model, found in measured.items():
        valid = found is not None and max(tolerance.shares(found)) <= 1
        if model not in findings:
            findings[model] = Finding("valid" if valid else "invalid", measured=found)
        elif findings[model].verdict == "valid" and not valid:
            warnings.append(
                f"The TDFN shows the {model} outside the tolerance, against the estimate."
            )
    values = groups.groups(cell, _peak_c_rate(cell, duty, resolved))
    runs = [case.run(model) for model in MAIN_LINE if estimates[model].errors and model != finest]
    return Check(
        cell,
        duty,
        tolerance,
        recommend({model: finding.verdict for model, finding in findings.items()}),
        findings,
        (
            *causes.explain(cell, uniform, resolved),
            *causes.hot_core(lumping, tolerance.temperature_K),
        ),
        lumping,
        values,
        groups.conditions(values),
        tuple(warnings),
        (*runs, comparison.reference if verify else resolved),
    )
