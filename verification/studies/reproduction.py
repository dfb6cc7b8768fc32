"""The paper's tables and figures, computed again, beside its printed values."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from tspme.cells.cell import Cell
from tspme.cells.loading import load_cell
from tspme.errors import InputError
from tspme.measurements.reading import read_measurement
from tspme.parallel import Progress, sharing_memory
from tspme.simulation.comparison import Comparison, compare
from tspme.simulation.duties import ConstantCurrent
from tspme.simulation.model_cache import ModelCache
from tspme.validity import dimensionless, validation
from tspme.validity.validation import Validation
from verification.studies import benchmark

C_RATES, TEMPERATURES = (0.5, 1.0, 2.0), (25, 10, 0)
#: By table and quantity: a row for each temperature, and in it a value for each C-rate.
_PRINTED = {
    "2": {
        "voltage_rmse_mV": ((2.10, 5.59, 23.95), (1.72, 4.97, 22.58), (1.64, 4.82, 22.10)),
        "voltage_peak_mV": ((5.87, 16.35, 63.61), (5.10, 14.62, 60.71), (4.98, 14.05, 59.15)),
        "temperature_rmse_K": ((0.03, 0.15, 1.14), (0.02, 0.13, 1.07), (0.02, 0.13, 1.04)),
        "temperature_peak_K": ((0.05, 0.29, 1.92), (0.04, 0.24, 1.75), (0.03, 0.23, 1.70)),
    },
    "3": {
        "TSPMe_s": ((0.44, 0.43, 0.47), (0.44, 0.44, 0.47), (0.44, 0.43, 0.47)),
        "TDFN_s": ((19.03, 9.25, 9.02), (18.81, 9.01, 8.44), (18.64, 9.09, 8.39)),
    },
    "5": {
        "voltage_rmse_mV": ((72.99, 49.94, 35.99), (116.32, 73.89, 61.83), (99.39, 102.41, 100.81)),
        "voltage_r2": ((0.97, 0.96, 0.96), (0.89, 0.87, 0.80), (0.91, 0.65, 0.30)),
        "temperature_rmse_K": ((0.75, 1.46, 2.05), (0.98, 1.50, 1.56), (1.09, 1.46, 1.11)),
        "temperature_r2": ((0.67, 0.83, 0.96), (0.67, 0.88, 0.98), (0.72, 0.92, 0.99)),
    },
}
_TABLE_A6 = {
    "C_p": 0.60, "C_n": 9.17e-2, "C_e": 1.49e-2, "C_r_p": 0.21, "C_r_n": 1.08, "Sigma_p": 0.55,
    "Sigma_n": 656, "Sigma_e": 2.90, "gamma_p": 1.90, "gamma_n": 1, "gamma_e": 3.01e-2,
    "gamma_T": 9.67e-2, "mu_p": 0.27, "mu_n": 0.9014, "lambda": 38.94, "ell_p": 0.44, "ell_s": 0.07,
    "ell_n": 0.49, "alpha_p": 2.00, "alpha_n": 2.25, "K": 41.8, "Bi": 0.19,
}  # fmt: skip
#: Why each table's values differ from the printed ones.
EXPLANATIONS = {
    "2": "The authors' models have 20 finite volumes a layer, which leaves about 0.5 mV in the "
    "TDFN; ours is extrapolated to zero mesh size. Peak voltage errors fall on the final knee, so "
    "they depend on how near the last sample is to the cut-off, and we sample the cut-off itself.",
    "3": "Times belong to a machine and a solver, so only the speed-up compares. Ours are repeat "
    "solves of built models, the TDFN on PyBaMM's default mesh. The measured potentials are rough, "
    "and the TDFN has to follow them in every particle.",
    "A.6": "C_r,k is printed for Table 1's rates, which are half those that the authors simulated. "
    "γ_e = 1000/33133 rounds to 0.0302. The rest agree to the last printed digit, at 298 K.",
    "5": "The samples of all cells are pooled, from the first discharge to the end of its rest. "
    "The model reaches the cut-off at another time than the cells do, so a few samples there carry "
    "much of the error, and a shift of seconds moves it by a few percent. A case with fewer than "
    "the authors' four cells is not the same pool.",
}
_Case = tuple[int, float]  # °C and C-rate


@dataclass(frozen=True)
class Entry:
    quantity: str
    case: str
    printed: float
    ours: float | None


@dataclass(frozen=True)
class Reproduction:
    """``comparisons`` and ``validations`` hold the figures' curves, by °C and C-rate."""

    cell: Cell
    tables: Mapping[str, tuple[Entry, ...]]
    comparisons: Mapping[_Case, Comparison]
    validations: Mapping[_Case, Validation]
    warnings: tuple[str, ...]


def _label(case: _Case) -> str:
    return f"{case[1]:g}C, {case[0]} °C"


def _entries(table: str, ours: Mapping[_Case, Mapping[str, float | None]]) -> Iterator[Entry]:
    for quantity, rows in _PRINTED[table].items():
        for case, values in ours.items():
            printed = rows[TEMPERATURES.index(case[0])][C_RATES.index(case[1])]
            yield Entry(quantity, _label(case), printed, values[quantity])


def _compare(temperature: int) -> dict[_Case, Comparison]:
    cache = ModelCache(load_cell("lgm50", temperature=temperature))
    return {
        (temperature, rate): compare(cache, ConstantCurrent(rate), ["TSPMe"]) for rate in C_RATES
    }


def _validate(case: _Case, files: list[Path]) -> dict[_Case, Validation]:
    cell = load_cell("lgm50")
    tests = [validation.find_test(read_measurement(path), cell) for path in files]
    cells = [validation.starting(cell, test, True, None, None) for test in tests]
    return {case: validation.validate(cells, tests, ["TSPMe", "TDFN"])}


def _measured_files(folder: Path) -> dict[_Case, list[Path]]:
    """By the authors' names, such as Cell785_0p5C_25degC.csv, in any subfolder."""
    if not folder.is_dir():
        raise InputError(f"'{folder}' is not a folder. Give the one with the authors' CSV files.")
    return {
        (T, rate): sorted(folder.rglob(f"*_{f'{rate:g}'.replace('.', 'p')}C_{T}degC.csv"))
        for T in TEMPERATURES
        for rate in C_RATES
    }


def _table_2(comparisons: Mapping[_Case, Comparison]) -> tuple[Entry, ...]:
    return tuple(_entries("2", {case: vars(c.models["TSPMe"]) for case, c in comparisons.items()}))


def table_2() -> tuple[Entry, ...]:
    """The TSPMe's errors against the TDFN, with none of the other tables."""
    found = sharing_memory([partial(_compare, T) for T in TEMPERATURES])
    return _table_2({case: value for part in found for case, value in part.items()})


def _table_3(cases: list[_Case]) -> tuple[Entry, ...]:
    times = {}
    for case in cases:
        cell = load_cell("lgm50", temperature=case[0])
        seconds = benchmark.solve_times(cell, ConstantCurrent(case[1]), ("TSPMe", "TDFN"))
        times[case] = {f"{model}_s": value for model, value in seconds.items()}
    entries = list(_entries("3", times))
    pairs = zip(entries[: len(cases)], entries[len(cases) :], strict=True)
    ratios = [
        Entry("speed_up", a.case, round(b.printed / a.printed, 1), (b.ours or 0) / (a.ours or 1))
        for a, b in pairs
    ]
    return (*entries, *ratios)


def reproduce(measurements: Path | None, progress: Progress | None = None) -> Reproduction:
    files = _measured_files(measurements) if measurements else {}
    present = {case: paths for case, paths in files.items() if paths}
    jobs = [partial(_compare, T) for T in TEMPERATURES]
    found = sharing_memory(
        [*jobs, *(partial(_validate, *item) for item in present.items())], progress
    )
    comparisons = {case: value for part in found[: len(jobs)] for case, value in part.items()}
    validations = {case: value for part in found[len(jobs) :] for case, value in part.items()}
    cell = load_cell("lgm50", temperature=24.85)
    values = dimensionless.groups(cell, 1)
    tables = {
        "2": _table_2(comparisons),
        "3": _table_3(list(comparisons)),
        "A.6": tuple(
            Entry(name, "1C, 298 K", value, values[name]) for name, value in _TABLE_A6.items()
        ),
    }
    if validations:
        tables["5"] = tuple(
            _entries("5", {case: vars(v.fits["TSPMe"]) for case, v in validations.items()})
        )
    warnings = [
        f"Table 5 at {_label(case)} has {len(paths)} of the authors' 4 cells."
        for case, paths in present.items()
        if len(paths) < 4
    ]
    if missing := [_label(case) for case in files if case not in present]:
        warnings.append(f"There are no measurements for {'; '.join(missing)}.")
    if measurements is None:
        warnings.append("Table 5 and Figures 8 to 10 need the authors' files: give --measurements.")
    return Reproduction(cell, tables, comparisons, validations, tuple(warnings))
