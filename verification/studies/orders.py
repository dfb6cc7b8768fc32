"""Measure how each reduced model's error falls with its small parameter."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

from asymptotics.orders import above_floor, fit_order
from derivations.reduction.orders import ORDERS
from tspme.arrays import Array
from tspme.cells import builtin
from tspme.cells.cell import Cell
from tspme.cells.checks import table_span
from tspme.errors import CannotStart, InputError, SolverFailure
from tspme.models.outputs import TEMPERATURE, VOLTAGE, VOLTAGE_TERMS
from tspme.models.reference import Accuracy
from tspme.parallel import Progress, sharing_memory
from tspme.simulation.distance import rms, uncertainty
from tspme.simulation.duties import ConstantCurrent
from tspme.simulation.model_cache import ModelCache
from tspme.simulation.run import Run
from tspme.simulation.steps import sample_shares
from tspme.validity import dimensionless
from verification.studies import regularity, side_reactions, variations
from verification.studies.variations import FACTOR, Variation

#: The small parameter is divided by each of these: 1.5 decades.
FACTORS = (2.0, 4.0, 8.0, 16.0, 32.0, 64.0)
#: Errors are taken over this part of the discharge: past the initial layer, before the knee.
WINDOW = (0.04, 0.8)
_SAMPLES = 400
#: Each point is solved at both accuracies, with these many modes standing for the TDFN.
LEVELS = ((Accuracy(1, 1e-9, _SAMPLES), 8), (Accuracy(1.5, 1e-10, _SAMPLES), 12))
#: A table of measured points is rough, and a solver held that tight would trace every kink.
_LOOSER_FOR_TABLES = 300
_FULL, _SIDE, _STORAGE = "TSPMe-N", "side-reaction", "steady-electrolyte"
_U_EQ = VOLTAGE_TERMS["U_eq"]


@dataclass(frozen=True)
class Study:
    """``error`` is an RMS, None where a run failed. ``floor`` is its own numerical error, and
    only the points marked ``used`` are fitted. ``order`` is None if they are under three."""

    small_parameter: str
    unit: str
    delta: tuple[float, ...]
    error: tuple[float | None, ...]
    floor: tuple[float | None, ...]
    used: tuple[bool, ...]
    order: float | None
    order_uncertainty: float | None
    expected_order: int


@dataclass(frozen=True)
class Scaling:
    cell: Cell
    duty: ConstantCurrent
    studies: Mapping[str, Study]
    initial_layer: regularity.InitialLayer | None
    slopes: regularity.Slopes
    reasons: tuple[str, ...]
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class _Gap:
    """A series of ``model`` less the voltage, or the temperature, of the reference."""

    model: str
    series: str = VOLTAGE
    unit: str = "mV"  # or K, or Φ_0


@dataclass(frozen=True)
class _Experiment:
    """Studies that share a varied cell and a reference. ``small`` is the parameter at s = 1."""

    cell: Cell
    variation: Variation
    small: float
    reference: str
    gaps: Mapping[str, _Gap]


def _experiments(
    cell: Cell, duty: ConstantCurrent, duration: float, dissect: bool
) -> list[_Experiment]:
    g = {name: value or math.nan for name, value in dimensionless.groups(cell, duty.c_rate).items()}
    gaps = {"voltage": _Gap("TSPMe", unit="Φ_0"), "leading-voltage": _Gap("TSPMe", _U_EQ, "Φ_0")}
    gaps |= {"temperature": _Gap("TSPMe", TEMPERATURE, "K")} if cell.heat else {}
    found = [_Experiment(cell, variations.potentials(cell), 1 / g["lambda"], _FULL, gaps)]
    for Side in cell.sides if dissect else ():
        half = cell.changed(builtin.sloped_potential(Side), "sloped")
        gaps = {f"voltage, {Side.lower()} sloped": _Gap("TSPMe", unit="Φ_0")}
        found.append(_Experiment(half, variations.potentials(half), 1 / g["lambda"], _FULL, gaps))
    if cell.conduction and g["Bi"] > 0:
        gaps = {
            "lumped": _Gap("TSPMe", TEMPERATURE, "K"),
            "lumped-corrected": _Gap("TSPMe+corrected-cooling", TEMPERATURE, "K"),
        }
        found.append(
            _Experiment(cell, variations.conduction(cell), g["Bi"], "TSPMe+resolved-thermal", gaps)
        )
    slowest = max(g[f"C_{Side[0].lower()}"] for Side in cell.sides)
    limits: dict[str, tuple[Callable[[Cell], Variation], float]] = {
        _STORAGE: (partial(variations.storage, period=duration / 2), g["C_e"]),
        "uniform-electrolyte": (variations.electrolyte_diffusion, g["C_e"]),
        "constant-conductivity": (variations.conductivity_spread, 1.0),
        "large-conductivity": (variations.conductivity, 1 / g["Sigma_e"]),
        "fast-particles": (variations.particle_diffusion, slowest),
        "parabolic-particles": (
            partial(variations.swung_particles, period=duration / 2),
            slowest / variations.HEAD_START,
        ),
    }
    if any(name.endswith("porosity") for name in cell.gradings):
        del limits[_STORAGE]  # no one exponent keeps ℬ fixed at every depth
    return found + [
        _Experiment(cell, vary(cell), small, "TSPMe", {name: _Gap(f"TSPMe+{name}")})
        for name, (vary, small) in limits.items()
    ]


def _series(run: Run, name: str) -> Array:
    return {VOLTAGE: run.voltage, TEMPERATURE: run.temperature, **run.variables}[name]


def _curves(
    experiment: _Experiment,
    cache: ModelCache,
    modes: int,
    duty: ConstantCurrent,
    end: float,
    s: float,
) -> dict[str, Array]:
    """Each gap against time, in its unit; none if a run fails or stops early."""
    reference = experiment.reference.replace(_FULL, f"TSPMe-{modes}")
    runs = {}
    for model in dict.fromkeys([reference, *(gap.model for gap in experiment.gaps.values())]):
        try:
            runs[model] = cache.using({FACTOR: s}).run(model, replace(duty, seconds=end), [_U_EQ])
        except (CannotStart, SolverFailure):
            return {}
        if runs[model].duration < end * (1 - 1e-9):
            return {}
    scales = {"mV": 1000, "K": 1, "Φ_0": 1 / (s * dimensionless.TYPICAL_POTENTIAL)}
    return {
        name: scales[gap.unit]
        * (
            _series(runs[gap.model], gap.series)
            - _series(runs[reference], TEMPERATURE if gap.unit == "K" else VOLTAGE)
        )
        for name, gap in experiment.gaps.items()
    }


def _measure(
    experiment: _Experiment, level: int, duty: ConstantCurrent, end: float, factors: Sequence[float]
) -> list[dict[str, Array]]:
    accuracy, modes = LEVELS[level]
    if any(
        table_span(experiment.cell, n) for n in experiment.cell.parameters if n.endswith("OCP [V]")
    ):
        accuracy = replace(accuracy, rtol=_LOOSER_FOR_TABLES * accuracy.rtol, second_try=False)
    cache = ModelCache(regularity.without_cut_off(experiment.cell), accuracy, experiment.variation)
    return [_curves(experiment, cache, modes, duty, end, s) for s in factors]


def _size_and_floor(coarse: Array | None, fine: Array | None) -> tuple[float, float]:
    """The RMS of the finer curve over the window, and the numerical error of that RMS."""
    if coarse is None or fine is None:
        return math.nan, math.nan
    share = WINDOW[1] * sample_shares(_SAMPLES)
    inside = share >= WINDOW[0]
    size, before, step = (
        rms(share[inside], curve[inside]) for curve in (fine, coarse, fine - coarse)
    )
    return size, uncertainty(size, before, step)


def _side_reaction(cell: Cell, duty: ConstantCurrent, factors: Sequence[float]) -> Study:
    factors = [variations.HEAD_START * s for s in factors]
    coarse, fine = sharing_memory(
        [partial(side_reactions.errors, cell, duty.c_rate, *level, factors) for level in LEVELS]
    )
    delta = 1 / (dimensionless.groups(cell, duty.c_rate)["lambda"] or math.nan)
    sizes = [(abs(better), abs(better - rough)) for rough, better in zip(coarse, fine, strict=True)]
    return _study(_SIDE, "%", [delta / s for s in factors], sizes)


def _study(name: str, unit: str, small: list[float], sizes: Iterable[tuple[float, float]]) -> Study:
    errors, floors = zip(*sizes, strict=True)
    fit, (symbol, expected) = fit_order(small, errors, floors), ORDERS[name.partition(",")[0]]

    def known(values: Iterable[float]) -> tuple[float | None, ...]:
        return tuple(value if math.isfinite(value) else None for value in values)

    return Study(
        symbol,
        unit,
        tuple(small),
        known(errors),
        known(floors),
        above_floor(errors, floors),
        fit.order if fit else None,
        fit.uncertainty if fit else None,
        expected,
    )


def scaling(
    cell: Cell,
    duty: ConstantCurrent,
    only: Sequence[str] = (),
    progress: Progress | None = None,
    factors: Sequence[float] = FACTORS,
) -> Scaling:
    """``only`` picks studies, each with those that come from the same runs."""
    if unknown := [name for name in only if name not in ORDERS]:
        raise InputError(f"There is no study '{unknown[0]}'. Choose from {', '.join(ORDERS)}.")
    duration, slopes = regularity.slopes(cell, duty)
    flat = max(slopes.flat_share.values()) > 0
    experiments = [
        e
        for e in _experiments(cell, duty, duration, dissect=flat and not cell.mechanisms)
        if not only or {name.partition(",")[0] for name in e.gaps} & set(only)
    ]
    if _SIDE in only and not cell.ages:
        raise InputError(
            f"'{_SIDE}' needs a side reaction. Add --include sei or --include plating."
        )
    if _STORAGE in only and not any(_STORAGE in e.gaps for e in experiments):
        raise InputError(f"'{_STORAGE}' needs a porosity that is not graded. Choose another study.")
    if not experiments and _SIDE not in only:
        raise InputError(
            f"{cell.name} lacks the thermal data for '{only[0]}'. Choose another study."
        )
    jobs: list[Callable[[], object]] = [
        partial(_measure, e, level, duty, WINDOW[1] * duration, factors)
        for e in experiments
        for level in (1, 0)
    ]
    with_layer = any("voltage" in e.gaps for e in experiments)
    if with_layer:
        jobs.append(partial(regularity.initial_layer, cell, duty, duration, factors))
    found = sharing_memory(jobs, progress)
    studies = {}
    for experiment, fine, coarse in zip(experiments, found[::2], found[1::2], strict=False):
        small = [experiment.small / s for s in factors]
        for name, gap in experiment.gaps.items():
            pairs = (
                _size_and_floor(rough.get(name), better.get(name))
                for rough, better in zip(coarse, fine, strict=True)
            )
            studies[name] = _study(name, gap.unit, small, pairs)
    if cell.ages and _SIDE in (only or [_SIDE]):
        studies[_SIDE] = _side_reaction(cell, duty, factors)
    orders = {name: study.order for name, study in studies.items()}
    warnings = [
        f"'{name}' has under three points clear of their numerical error, so it has no order."
        for name, order in orders.items()
        if order is None
    ]
    reasons = regularity.reasons(cell, slopes, orders) if with_layer else []
    return Scaling(
        cell,
        duty,
        studies,
        found[-1] if with_layer else None,
        slopes,
        tuple(reasons),
        (*cell.warnings, *warnings),
    )
