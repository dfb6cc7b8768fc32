"""Reduced models against the TDFN, by solving both."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from verification.cells.cell import Cell
from verification.cells.coverage import STATES, tables_left
from verification.errors import CannotStart
from verification.models import names
from verification.models.duties import Duty
from verification.models.fleet import Fleet
from verification.models.outputs import HEAT_TERMS, VOLTAGE_TERMS
from verification.models.runs import Run
from verification.studies.errors import Errors, errors


@dataclass(frozen=True)
class Simulation:
    cell: Cell
    duty: Duty
    run: Run
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class Comparison:
    """A model that cannot start has None for its errors, and no run."""

    cell: Cell
    duty: Duty
    models: Mapping[str, Errors | None]
    runs: Mapping[str, Run]
    reference: Run
    warnings: tuple[str, ...]


def early_stop(run: Run, duty: Duty) -> list[str]:
    """A warning if the run did not end as its duty meant it to."""
    if run.ran_out:
        return [f"The {run.model} stops at {run.duration:.0f} s: {run.stop.lower()}."]
    if not run.marks and "voltage" in run.stop:
        return [
            f"The {run.model} reaches its {run.stop.lower()} at {run.duration:.0f} s, "
            f"before the end of {duty}."
        ]
    return []


def simulate(cell: Cell, duty: Duty, model: str) -> Simulation:
    """One run, with each term of the voltage and of the heat that the model has."""
    fleet = Fleet(cell)
    available = fleet.runners(model)[0].model.variables
    wanted = [*VOLTAGE_TERMS.values(), *HEAT_TERMS.values()]
    if names.parse(model).peer:
        wanted = [*VOLTAGE_TERMS.values(), "Ohmic heating [W]", *HEAT_TERMS.values()]
        wanted = [name for name in wanted if not (cell.isothermal and name.endswith("[W]"))]
    wanted += ["Core temperature [K]", "Surface temperature [K]"] * bool(
        names.parse(model).conduction
    )
    run = fleet.run(model, duty, variables=[*(n for n in wanted if n in available), *STATES])
    return Simulation(
        cell, duty, run, (*cell.warnings, *early_stop(run, duty), *tables_left(cell, run))
    )


def compare(
    fleet: Fleet,
    duty: Duty,
    models: Iterable[str],
    excused: tuple[type[Exception], ...] = (CannotStart,),
) -> Comparison:
    """A reduced model that fails in an ``excused`` way gets a warning, and no errors."""
    chosen = dict.fromkeys(str(names.parse(model)) for model in models)
    for model in chosen:
        fleet.runners(model)  # refuse a model before the slow solve
    reference = fleet.run("TDFN", duty, variables=STATES)
    runs, warnings = {}, [*fleet.cell.warnings, *early_stop(reference, duty)]
    for model in chosen:
        try:
            runs[model] = fleet.run(model, duty)
            warnings += early_stop(runs[model], duty)
        except excused as error:
            warnings.append(str(error).partition(". ")[0] + ".")
    warnings += tables_left(fleet.cell, reference)
    measured = {
        model: errors(runs[model], reference) if model in runs else None for model in chosen
    }
    return Comparison(fleet.cell, duty, measured, runs, reference, tuple(warnings))
