"""What one temperature for the whole cell costs, from the first correction to that model."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pybamm

from tspme.cells import schema
from tspme.cells.cell import Cell
from tspme.models.discretisation.shells import SHAPES
from tspme.models.outputs import TEMPERATURE
from tspme.models.reference import Accuracy
from tspme.simulation import meshes
from tspme.simulation.convergence import Solves
from tspme.simulation.distance import errors
from tspme.simulation.model_cache import ModelCache
from tspme.simulation.run import Run
from tspme.summary import derived

_FACTOR = "Factor of the cooling"


@dataclass(frozen=True)
class Lumping:
    """What it adds to every model's error. Each RMS is that of the worst step."""

    voltage_rmse_mV: float
    temperature_rmse_K: float
    temperature_peak_K: float
    core_to_surface_K: float


def correctable(cell: Cell, accuracy: Accuracy) -> ModelCache:
    """The correction only scales the cooling. Here any model, the TDFN too, takes it
    as an input."""
    if cell.conduction is None:
        return ModelCache(cell, accuracy)
    cooling = cell.parameter_values()[schema.COOLING] * pybamm.InputParameter(_FACTOR)
    return ModelCache(cell, accuracy, {schema.COOLING: cooling}).using({_FACTOR: 1.0})


def lumping(solves: Solves, whole: Run) -> Lumping | None:
    """With the model of a run that covers the whole duty. None if the cell lacks the data."""
    cache, cell = solves.cache, solves.cache.cell
    if cell.conduction is None or cell.heat is None or not cell.has_usual_heat_equation:
        return None
    (conductivity, length, shape), loss = (
        vars(cell.conduction).values(),
        cell.heat.conductance_W_per_K,
    )
    Bi = loss / cell[schema.VOLUME] * length**2 / (SHAPES[shape] * conductivity)
    factor = derived("cooling")(shape, Bi)
    mesh = meshes.for_difference(whole.model, whole.var_pts)
    tick = solves.ticker(whole.model, mesh, ", cooled at its surface")
    corrected = cache.using({_FACTOR: factor}).solve(whole.model, solves.duty, mesh, (), tick)
    found = errors(solves.run(whole.model, mesh), corrected)
    rise = max(
        np.abs(
            leg.series[TEMPERATURE] - (step.temperature_K or cell.ambient_at(start + leg.time))
        ).max()
        for step, leg, start in zip(
            solves.duty.steps, corrected.legs, corrected.starts, strict=False
        )
        if leg.duration
    )
    lead = float(derived("core_lead")(shape, Bi) * factor * rise)
    return Lumping(
        found.voltage_worst_step_mV, found.temperature_worst_step_K, found.temperature_peak_K, lead
    )
