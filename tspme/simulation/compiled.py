"""Any of our models through the C stepper, for many runs with other values of its parameters."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from tspme.cells import schema
from tspme.cells.cell import Cell
from tspme.errors import InputError
from tspme.models import names
from tspme.models.building import Builder
from tspme.simulation.meshes import Mesh
from tspme.simulation.model_cache import ModelCache
from tspme.stepping import equations
from tspme.stepping.compiler import compiler
from tspme.stepping.free import concentrations, stated, variation
from tspme.stepping.stepper import TOLERANCE, Stepper


def stepper(
    cell: Cell,
    model: str = "TSPMe",
    free: Sequence[str] = (),
    mesh: Mesh | Mapping[str, int] | None = None,
    *,
    variables: Sequence[str] = (),
    inputs: Mapping[str, float] | None = None,
    tolerance: float = TOLERANCE,
) -> Stepper | None:
    """The model, compiled, or None if there is no compiler.

        own = stepper(cell, "TSPMe-3", ["Negative particle diffusivity [m2.s-1]"])
        trace = own.run(time, current, {"Negative particle diffusivity [m2.s-1]": 2e-14})
        trace.time, trace.voltage, trace.temperature, trace.event

    A run may set those that are ``free``, the starting concentrations, and the initial and ambient
    temperatures. ``own.values`` lists them all. A number is set by its value, and a law by a
    factor on it. ``inputs`` has a first value for each ``pybamm.InputParameter`` that the cell's
    own laws hold, and a run may set those too. ``variables`` are further series to record.
    """
    if names.parse(model).peer:
        raise InputError(f"The {model} is PyBaMM's, and has no C. Choose a TSPMe-N in its place.")
    if not compiler():
        return None
    cell = cell.in_steady_air()
    runner = ModelCache(cell).runner(model, mesh)
    starts = (schema.AMBIENT, schema.INITIAL_TEMPERATURE, *concentrations(cell))
    builder = Builder(cell, variation(cell, [name for name in free if name not in starts]))
    built = equations.build(builder, runner.model, runner.mesh, starts)
    values = {name: stated(cell, name) for name in (*starts, *free)}
    return Stepper(built, values | dict(inputs or {}), variables, tolerance)
