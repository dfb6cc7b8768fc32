"""Verdicts over a grid of C-rates, temperatures and values of one parameter."""

from __future__ import annotations

import threading
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import dataclass, field
from functools import lru_cache

import cloudpickle

from verification.cells import coverage
from verification.cells.cell import Cell
from verification.cells.loading import to_kelvin
from verification.errors import CannotStart, InputError, SolverFailure
from verification.files import shown
from verification.models import names
from verification.models.duties import ConstantCurrent
from verification.models.fleet import Fleet
from verification.models.reference import QUICK
from verification.parallel import Progress, completed
from verification.regime.check import MAIN_LINE, Finding, estimable, recommend
from verification.regime.estimate import Case
from verification.regime.tolerance import Tolerance

MAX_POINTS = 100_000
#: A built model serves one thread at a time.
_LOCK = threading.Lock()


@dataclass(frozen=True)
class Point:
    """A point that failed has no models, and says why. TSPMe-3 is judged only where needed.

    ``beyond_tables`` has each table of the cell's that the run leaves, and where it gets to.
    """

    c_rate: float
    temperature_degC: float
    value: float | None = None  # of the swept parameter
    recommended: str | None = None
    models: Mapping[str, Finding] = field(default_factory=dict)
    failure: str | None = None
    beyond_tables: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Map:
    """``points`` lacks some of the grid if the work was ``interrupted``."""

    cell: Cell
    charging: bool
    tolerance: Tolerance
    parameter: str | None
    points: tuple[Point, ...]
    interrupted: bool
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class _Task:
    cell: bytes  # pickled by value, since a cell's laws may be any functions
    duty: ConstantCurrent
    temperature_degC: float
    value: float | None
    tolerance: Tolerance
    models: tuple[str, ...]

    def failed(self, reason: str) -> Point:
        return Point(self.duty.c_rate, self.temperature_degC, self.value, failure=reason)


@lru_cache(maxsize=2)
def _opened(pickled: bytes) -> tuple[Fleet, dict[str, tuple[float, float]]]:
    cell = cloudpickle.loads(pickled)
    return Fleet(cell, QUICK), coverage.tables(cell)


def _judge(task: _Task) -> Point:
    with _LOCK:
        kelvin = to_kelvin(task.temperature_degC) if task.value is None else None  # else the cell's
        fleet, tables = _opened(task.cell)
        case = Case(fleet, task.duty, task.tolerance, kelvin, coverage.STATES if tables else ())
        try:
            # A reaction-mode model's error can be mostly the mesh's, so it is never hurried.
            found = {m: case.estimate(m, hurried=not names.parse(m).modes) for m in task.models}
            needed = all(found[model].verdict != "valid" for model in MAIN_LINE[:2])
            if needed and MAIN_LINE[2] not in found:
                found[MAIN_LINE[2]] = case.bounded()
        except (CannotStart, SolverFailure) as error:
            return task.failed(str(error))
    best = recommend({model: estimate.verdict for model, estimate in found.items()})
    findings = {model: Finding.of(estimate) for model, estimate in found.items()}
    beyond = coverage.beyond(tables, case.finest())
    return Point(task.duty.c_rate, task.temperature_degC, task.value, best, findings, None, beyond)


def _tables_left(cell: Cell, points: Sequence[Point]) -> Iterator[str]:
    """One warning for each table, with the point that gets farthest from it."""
    for name, span in coverage.tables(cell).items():
        if left := [point for point in points if name in point.beyond_tables]:
            worst = max(left, key=lambda point: abs(point.beyond_tables[name] - sum(span) / 2))
            who = f"the run at {worst.c_rate:.3g}C and {worst.temperature_degC:.4g} °C"
            warning = coverage.guessed(name, span, who, worst.beyond_tables[name])
            yield f"{len(left)} of {len(points)} points leave a table. {warning}"


def regime_map(
    cells: Mapping[float | None, Cell | InputError],
    duties: Sequence[ConstantCurrent],
    temperatures: Sequence[float] | None,
    tolerance: Tolerance,
    *,
    parameter: str | None = None,
    models: Sequence[str] = (),
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Map:
    """``cells`` has a cell, or why there is none, for each value of the swept parameter.

    With no ``temperatures``, each cell keeps its own.
    """
    usable = {value: cell for value, cell in cells.items() if isinstance(cell, Cell)}
    if not usable:
        raise next(error for error in cells.values() if isinstance(error, InputError))
    first = next(iter(usable.values()))
    for temperature in temperatures or ():
        to_kelvin(temperature)
    if not 0 < len(cells) * len(duties) * len(temperatures or [0]) <= MAX_POINTS:
        raise InputError(f"A map has from 1 to {MAX_POINTS} points. Change the grid.")
    chosen = tuple(estimable([*MAIN_LINE[:2], *models]))
    pickled = {value: cloudpickle.dumps(cell) for value, cell in usable.items()}
    grid = [
        _Task(pickled.get(value, b""), duty, float(temperature), value, tolerance, chosen)
        for value in cells
        for temperature in temperatures or [usable.get(value, first).ambient_degC]
        for duty in duties
    ]
    points = {
        i: task.failed(str(cells[task.value])) for i, task in enumerate(grid) if not task.cell
    }
    # Each cell's highest rates go first: they take longest, and would keep one core busy alone.
    turn = {value: index for index, value in enumerate(cells)}
    places = [i for i, task in enumerate(grid) if task.cell]
    places.sort(key=lambda i: (turn[grid[i].value], -grid[i].duty.c_rate))
    interrupted = False
    try:
        with closing(completed(_judge, [grid[i] for i in places], executor, progress)) as outcomes:
            for index, outcome in outcomes:
                if isinstance(outcome, Exception):
                    outcome = grid[places[index]].failed(
                        f"{type(outcome).__name__}: {shown(outcome, 200)}"
                    )
                points[places[index]] = outcome
    except KeyboardInterrupt:
        interrupted = True
    ordered = tuple(points[i] for i in sorted(points))
    warnings = list(dict.fromkeys(w for cell in usable.values() for w in cell.warnings))
    warnings += _tables_left(first, ordered)
    if failures := [point.failure for point in ordered if point.failure]:
        warnings.append(
            f"{len(failures)} of {len(grid)} points have no verdict. One says: {failures[0]}"
        )
    if interrupted:
        warnings.append(f"Interrupted: {len(points)} of {len(grid)} points are done, and kept.")
    return Map(
        first, duties[0].charging, tolerance, parameter, ordered, interrupted, tuple(warnings)
    )
