"""Why a cell may not show the order that the expansion predicts."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from tspme.arrays import Array
from tspme.cells import schema
from tspme.cells.cell import Cell
from tspme.errors import CannotStart, SolverFailure
from tspme.models.outputs import VOLTAGE
from tspme.models.reference import Accuracy
from tspme.simulation.coverage import surface
from tspme.simulation.distance import difference
from tspme.simulation.duties import ConstantCurrent
from tspme.simulation.model_cache import ModelCache
from tspme.validity import dimensionless
from tspme.validity.dimensionless import FLAT, small_parameter
from verification.studies import variations


@dataclass(frozen=True)
class Slopes:
    """The effective small parameter, δ/|U′|, of each electrode along the discharge."""

    depth_of_discharge: Array
    small_parameter: Mapping[str, Array]
    flat_share: Mapping[str, float]


@dataclass(frozen=True)
class InitialLayer:
    """The TSPMe's error when the current starts, and how long it takes to halve, if it does."""

    delta: tuple[float, ...]
    error_mV: tuple[float, ...]
    half_time_s: tuple[float | None, ...]


def without_cut_off(cell: Cell) -> Cell:
    """The varied cells run for a fixed time, whatever their voltage."""
    return cell.changed({schema.LOWER: -1e9}, "no cut-off")


def slopes(cell: Cell, duty: ConstantCurrent) -> tuple[float, Slopes]:
    """The duration of the TSPMe's discharge, and the slopes that it meets."""
    run = ModelCache(cell).run("TSPMe", duty, variables=[*map(surface, cell.sides)])
    depth = np.linspace(0, 1, 201)
    small = {
        Side.lower(): small_parameter(
            cell, Side, run.at(run.variables[surface(Side)][:, 0], depth * run.duration)
        )
        for Side in cell.sides
    }
    return run.duration, Slopes(
        depth, small, {k: float(np.mean(v > FLAT)) for k, v in small.items()}
    )


def initial_layer(
    cell: Cell, duty: ConstantCurrent, duration: float, factors: Sequence[float]
) -> InitialLayer | None:
    """None if a run fails."""
    cache = ModelCache(
        without_cut_off(cell), Accuracy(rtol=1e-7, second_try=False), variations.potentials(cell)
    )
    lambda_, starts, times = dimensionless.groups(cell, duty.c_rate)["lambda"], [], []
    assert lambda_ is not None
    for s in factors:
        try:
            runs = [
                cache.using({variations.FACTOR: s}).run(
                    model, replace(duty, seconds=duration / (2 * s))
                )
                for model in ("TSPMe", "TSPMe-8")
            ]
        except (CannotStart, SolverFailure):
            return None
        time, gap = difference(runs[0], runs[1], VOLTAGE)
        starts.append(1000 * abs(float(gap[0])))
        below = np.flatnonzero(np.abs(gap) < abs(gap[0]) / 2)
        times.append(float(time[below[0]]) if below.size else None)
    return InitialLayer(tuple(1 / (lambda_ * s) for s in factors), tuple(starts), tuple(times))


def reasons(cell: Cell, found: Slopes, orders: Mapping[str, float | None]) -> list[str]:
    """What stands between this cell and order 2 in the voltage."""
    texts = []
    for side, share in found.flat_share.items():
        values = found.small_parameter[side]
        text = f"In the {side} electrode δ/|U′| has the median {np.median(values):.2g}"
        if share:
            text += (
                f", and is over {FLAT:g} for {share:.0%} of the discharge: the limit fails there."
            )
        else:
            text += f" and never passes {values.max():.2g}."
        if (order := orders.get(f"voltage, {side} sloped")) is not None:
            text += f" With only this potential made sloped, the order is {order:.2f}."
        texts.append(text)
    for Side in cell.sides:
        potential = cell.at(f"{Side} electrode OCP [V]", sto=np.linspace(0.3, 0.85, 500))
        if (rise := float(np.max(potential - np.minimum.accumulate(potential)))) > 1e-4:
            texts.append(
                f"The {Side.lower()} potential rises in places, by up to {1000 * rise:.2g} mV, as "
                "measured points do. Its particles drift apart there, and more so as δ falls."
            )
    radii = [name for name in cell.gradings if name.endswith("radius [m]")]
    if radii and cell.statement and not cell.statement.stepped:
        texts.append("The radius is graded, so one particle is not right even in the limit.")
    both = cell.ambient_K + np.array([0, 10])
    laws = (f"{Side} particle diffusivity [m2.s-1]" for Side in cell.sides)
    if cell.heat and any(np.ptp(cell.at(law, T=both)) for law in laws):
        texts.append(
            "Particle diffusion depends on temperature, so the temperature's first-order error "
            "enters the voltage at first order. --isothermal removes that."
        )
    return texts
