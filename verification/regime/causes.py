"""Why a model errs, in plain words, from the runs themselves."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from verification.cells import charge, schema
from verification.cells.cell import Cell
from verification.cells.coverage import STATES
from verification.models.outputs import ELECTROLYTE_EMPTY
from verification.models.runs import Run
from verification.models.spectral import Array
from verification.regime.estimate import Case
from verification.studies.errors import errors, rms, shared_times
from verification.studies.regularity import FLAT, small_parameter

_HALF_CELL = "{} electrode potential against the separator [V]"
_REACTION = "{} electrode volumetric interfacial current density [A.m-3]"
_MEAN = "Average negative particle stoichiometry"
_PER_ELECTRODE = (_HALF_CELL, _REACTION)
#: What the runs given to ``explain`` must record.
VARIABLES = (*STATES, _MEAN, *(n.format(Side) for n in _PER_ELECTRODE for Side in schema.SIDES))


@dataclass(frozen=True)
class Cause:
    """``kind`` is electrolyte-empty, uneven-reaction, flat-potential, electrolyte-gradient
    or hot-core."""

    kind: str
    text: str


@dataclass(frozen=True)
class Lumping:
    """What one temperature for the whole battery adds to every model's error."""

    voltage_rmse_mV: float
    temperature_rmse_K: float
    temperature_peak_K: float
    core_to_surface_K: float


def _uneven(cell: Cell, uniform: Run, resolved: Run) -> list[Cause]:
    """The electrode whose own voltage the TSPMe misses most, and the moment it does."""
    time = shared_times(uniform, resolved)

    def gap(Side: str) -> Array:
        name = _HALF_CELL.format(Side)
        return uniform.at(uniform.variables[name], time) - resolved.at(
            resolved.variables[name], time
        )

    sizes = {Side: rms(time, gap(Side)) for Side in schema.SIDES}
    Side, other = sorted(sizes, key=sizes.__getitem__, reverse=True)
    # A tenth of the run at a time, so that one steep moment does not stand for all of it.
    tenths = np.minimum(10 * time // time[-1], 9)
    parts = [np.flatnonzero(tenths == tenth) for tenth in np.unique(tenths)]
    worst = max(parts, key=lambda part: np.sum((gap(Side) ** 2 * np.gradient(time))[part]))
    during = np.clip(np.searchsorted(resolved.time, time[worst]), 0, len(resolved.time) - 1)
    reaction = np.abs(resolved.variables[_REACTION.format(Side)][during]).mean(axis=0)
    filled = resolved.variables[f"{Side} particle surface stoichiometry"][during]
    empty, full = charge.window(cell)
    soc = np.clip((resolved.variables[_MEAN][during].mean() - empty) / (full - empty), 0, 1)
    collector, separator = reaction[[0, -1]] if Side == "Negative" else reaction[[-1, 0]]
    fast, slow = ("separator", "collector")[:: 1 if separator > collector else -1]
    ratio = max(separator, collector) / max(min(separator, collector), 1e-30)
    times = f"{ratio:.2g}" if ratio < 50 else "over 50"
    contrast = f"it runs {times} times as fast at the {fast} as at the {slow}"
    if ratio < 1.15:
        contrast = f"its particles differ by {100 * np.ptp(filled, axis=1).max():.2g}% of full"
    causes = [
        Cause(
            "uneven-reaction",
            f"The {Side.lower()} electrode reacts unevenly, which the TSPMe misses "
            f"({1000 * sizes[Side]:.2g} mV; the {other.lower()}, {1000 * sizes[other]:.2g} mV). "
            f"It matters most near {100 * soc:.0f}% state of charge, where {contrast}.",
        )
    ]
    for electrode in schema.SIDES:
        surface = resolved.variables[f"{electrode} particle surface stoichiometry"].mean(axis=1)
        flat = small_parameter(cell, electrode, surface) > FLAT
        share = np.trapezoid(flat * 1.0, resolved.time) / resolved.duration
        if share > 0.25 and sizes[electrode] > 0.3 * sizes[Side]:
            text = (
                f"The {electrode.lower()} potential is flat for {100 * share:.0f}% of the run, "
                "so little pulls its particles back into step."
            )
            causes.append(Cause("flat-potential", text))
    return causes


def explain(cell: Cell, uniform: Run | None, resolved: Run) -> list[Cause]:
    """From the TSPMe's run, if it could start, and a run with enough reaction modes."""
    causes = []
    if uniform is not None and uniform.stop == ELECTROLYTE_EMPTY:
        text = f"The TSPMe's electrolyte ran out at {uniform.duration:.0f} s."
        if resolved.stop == ELECTROLYTE_EMPTY:
            text += " With an uneven reaction it runs out too, and only the TDFN goes on past that."
        causes.append(Cause("electrolyte-empty", text))
    if uniform is not None:
        causes += _uneven(cell, uniform, resolved)
    if resolved.stop != ELECTROLYTE_EMPTY:
        c_e = resolved.variables[STATES[0]] / 1000
        text = (
            f"The electrolyte ranges from {c_e.min():.2f} to {c_e.max():.2f} mol/L, "
            "and the TSPM holds it uniform."
        )
        causes.append(Cause("electrolyte-gradient", text))
    return causes


def lumping(case: Case) -> Lumping | None:
    """From the first correction to the lumped model; None if the cell lacks the data."""
    if case.fleet.cell.conduction is None:
        return None
    ends = ("Core temperature [K]", "Surface temperature [K]")
    run = case.fleet.run("TSPMe+corrected-cooling", case.duty, case.temperature_K, ends)
    found = errors(case.run("TSPMe"), run)
    lead = float(np.abs(run.variables[ends[0]] - run.variables[ends[1]]).max())
    return Lumping(found.voltage_rmse_mV, found.temperature_rmse_K, found.temperature_peak_K, lead)


def hot_core(found: Lumping | None, tolerance_K: float) -> list[Cause]:
    if found is None or found.temperature_rmse_K <= tolerance_K:
        return []
    text = (
        f"The core runs up to {found.core_to_surface_K:.2g} K hotter than the surface, which even "
        "the lumped TDFN misses. Add +corrected-cooling to the model's name."
    )
    return [Cause("hot-core", text)]
