"""Functions that take a file of measurements."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Unpack

from tspme.api.grids import read_names
from tspme.cells.loading import CellSource
from tspme.errors import InputError
from tspme.files import File, check_format, check_writable, same_file
from tspme.measurements import parts
from tspme.measurements.reading import read_measurement, read_measurements
from tspme.measurements.sources import Source, listed
from tspme.simulation import preparation
from tspme.simulation.preparation import CellOptions
from tspme.simulation.profiles import sign_in_doubt
from tspme.validity import validation
from tspme.views.inspection import InspectionResult
from tspme.views.validation import ValidationResult

if TYPE_CHECKING:
    from tspme.views.fit import FitResult


def inspect(
    file: Source, *, discharge_sign: str | None = None, columns: Mapping[str, str] | None = None
) -> InspectionResult:
    """How a file, a DataFrame or a dictionary of arrays is read. The result has its ``arrays``.

    ``columns`` may name some, as in {"time": "Zeit [min]"}."""
    found = read_measurement(file, discharge_sign, columns)
    doubt = [] if found.origin.sign_from else [f"{sign_in_doubt(found)} Positive is shown."]
    return InspectionResult(found, (*found.warnings, *doubt))


def _files(cell: CellSource, files: Source | Sequence[Source]) -> list[Source]:
    if paths := listed(files):
        return paths
    if isinstance(cell, str | os.PathLike) and Path(cell).suffix.lower() == ".json":
        return [cell]
    raise InputError("Give at least one file of measurements, or a BPX cell that has its own.")


def validate(
    cell: CellSource,
    files: Source | Sequence[Source] = (),
    *,
    model: str = "TSPMe",
    tdfn: bool = True,
    tuned: bool = False,
    discharge_sign: str | None = None,
    columns: Mapping[str, str] | None = None,
    cycle: int | None = None,
    span: parts.Span | None = None,
    **options: Unpack[CellOptions],
) -> ValidationResult:
    """A model, and the TDFN beside it, against measured tests, or a ``cycle`` or ``span`` of each.

    A test is a file, a DataFrame or a dictionary of arrays; with none, they are a BPX cell's own.
    Each starts at its first measured temperature and at the voltage of its first rest, unless
    ``temperature`` or ``soc`` is given. ``tuned`` gives ``lgm50`` the paper's Table 4 and start.
    """
    paths = _files(cell, files)
    with preparation.warning_of(preparation.cell_for(cell, options)) as stated:
        found = read_measurements(paths, discharge_sign, columns)
        tests = [validation.find_test(parts.chosen(own, cycle, span), stated) for own in found]
        start = options.get("temperature"), options.get("soc")
        cells = [validation.starting(stated, test, tuned, *start) for test in tests]
        with preparation.warning_of(
            replace(stated, warnings=sum((t.measurement.warnings for t in tests), ()))
        ):
            models = [model, "TDFN"] if tdfn else [model]
            return ValidationResult(**vars(validation.validate(cells, tests, models)))


def fit(
    cell: CellSource,
    files: Source | Sequence[Source] = (),
    *,
    output: File | None = None,
    free: str | Iterable[str] = (),
    fix: str | Iterable[str] = (),
    hold_out: Source | Sequence[Source] = (),
    discharge_sign: str | None = None,
    columns: Mapping[str, str] | None = None,
    cycle: int | None = None,
    span: parts.Span | None = None,
    say: Callable[[str], None] = lambda line: None,
    **options: Unpack[CellOptions],
) -> FitResult:
    """Fit the TDFN's parameters to tests, which are read and started as by ``validate``.

    It chooses what to fit unless some names are ``free``. Tests in ``hold_out`` are only scored.
    The result has the fitted ``cell``, whose table is written to any ``output``. ``say`` is given
    lines on the progress. Ctrl-C gives the best fit so far.
    """
    from tspme.fitting import cells, unknowns
    from tspme.fitting.fit import Fitting  # which imports SciPy's optimisers
    from tspme.views.fit import FitResult

    apart = listed(hold_out)
    paths = [own for own in _files(cell, files) if not any(same_file(own, o) for o in apart)]
    if not paths:
        raise InputError("Every test is held out. Leave at least one to fit to.")
    if output is not None:
        check_format(Path(output), ".csv")
        check_writable(Path(output))
        if any(same_file(output, own) for own in (*paths, *apart)):
            raise InputError("--output names one of the tests, which would be lost. Give another.")
    with preparation.warning_of(preparation.cell_for(cell, options)) as stated:
        names = [unknowns.named(stated, read_names(own)) for own in (free, fix)]
        loaded = cells.with_contact(stated, options, *names)
        fitted, held = (read_measurements(own, discharge_sign, columns) for own in (paths, apart))
        tests = [
            validation.find_test(parts.chosen(own, cycle, span), loaded) for own in fitted + held
        ]
        start = options.get("temperature"), options.get("soc")
        started = [validation.starting(loaded, test, False, *start) for test in tests]
        fitting = Fitting(loaded, tests, started, len(held), names[0], names[1], start[1], say)
        origin = cells.Origin.of(cell, options)
        origin.table(fitting.cell(), Path())  # a law that no table can hold is refused at once
        found = fitting.run(cells.with_mixing(loaded, options, tests[: len(fitted)]))
    result = FitResult(**vars(found), origin=origin, output=str(output) if output else None)
    if output is not None:
        result.to_csv(output)
    return result
