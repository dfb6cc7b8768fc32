"""Functions that take a file of measurements."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Unpack

from tspme.cells.loading import CellSource
from tspme.errors import InputError
from tspme.measurements import parts
from tspme.measurements.reading import read_measurement, read_measurements
from tspme.measurements.sources import Source, listed
from tspme.simulation import preparation
from tspme.simulation.preparation import CellOptions
from tspme.simulation.profiles import sign_in_doubt
from tspme.validity import validation
from tspme.views.inspection import InspectionResult
from tspme.views.validation import ValidationResult


def inspect(
    file: Source, *, discharge_sign: str | None = None, columns: Mapping[str, str] | None = None
) -> InspectionResult:
    """How a file, a DataFrame or a dictionary of arrays is read. The result has its ``arrays``.

    ``columns`` may name some, as in {"time": "Zeit [min]"}."""
    found = read_measurement(file, discharge_sign, columns)
    doubt = [] if found.origin.sign_from else [f"{sign_in_doubt(found)} Positive is shown."]
    return InspectionResult(found, (*found.warnings, *doubt))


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
    paths = listed(files)
    if not paths and isinstance(cell, str | os.PathLike) and Path(cell).suffix.lower() == ".json":
        paths = [cell]
    if not paths:
        raise InputError("Give at least one file of measurements, or a BPX cell that has its own.")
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
