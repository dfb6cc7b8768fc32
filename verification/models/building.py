"""Put a cell's values and a mesh into a PyBaMM model, and choose its solvers."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import pybamm

from verification.cells.cell import Cell
from verification.models.outputs import cut_offs
from verification.models.reference import ATOL, RTOL
from verification.models.runs import TEMPERATURE, VOLTAGE


class Builder:
    """For one cell. A term that several models share takes the cell's values only once.

    ``variation`` replaces some of those values by expressions in further inputs.
    """

    def __init__(self, cell: Cell, variation: Mapping[str, Any] | None = None) -> None:
        self.cell, self.variation = cell, variation or {}
        self._remembering: dict[tuple[Any, ...], pybamm.ParameterValues] = {}

    def parameters(self, values: Mapping[str, Any]) -> pybamm.ParameterValues:
        """The cell's, with these in their place."""
        parameters = self.cell.parameter_values()
        parameters.update({**values, **self.variation})
        return parameters

    def discretised(
        self, model: pybamm.BaseModel, mesh: Mapping[str, int], values: Mapping[str, Any]
    ) -> pybamm.BaseModel:
        """A new model, as ``Simulation.build`` would give, with the two usual outputs ready."""
        if (key := tuple(values.items())) not in self._remembering:
            self._remembering[key] = self.parameters(values)
        parameters, geometry = self._remembering[key], model.default_geometry
        parameters.process_geometry(geometry)
        method = pybamm.Discretisation(
            pybamm.Mesh(geometry, model.default_submesh_types, dict(mesh)),
            model.default_spatial_methods,
        )
        filled = parameters.process_model(model, inplace=False, delayed_variable_processing=True)
        built = method.process_model(filled, delayed_variable_processing=True)
        # Left until a solution asks for them, these would be processed from the start.
        outputs = {n: parameters.process_symbol(model.variables[n]) for n in (VOLTAGE, TEMPERATURE)}
        built.update_processed_variables(method.process_dict(outputs))
        return built


def with_voltage_unknown(model: pybamm.BaseModel) -> pybamm.BaseModel:
    """A copy that solves for the voltage, and so need not work it out at each step and sample.

    That pays where there are algebraic unknowns already. Between steps the voltage is then
    interpolated, and is the sum of its terms only to the solver's tolerance.
    """
    copy, voltage = model.new_copy(), pybamm.Variable(VOLTAGE)
    low, high = model.param.voltage_low_cut, model.param.voltage_high_cut
    copy.algebraic = {**model.algebraic, voltage: voltage - model.variables[VOLTAGE]}
    copy.initial_conditions = {**model.initial_conditions, voltage: (low + high) / 2}
    copy.variables[VOLTAGE] = voltage
    limits = {event.name: event for event in cut_offs(voltage, model.param)}
    copy.events = [limits.get(event.name, event) for event in model.events]
    return copy


def fast_solver(model: pybamm.BaseModel, rtol: float, stops: int) -> pybamm.BaseSolver:
    """For this model, over this many stops in time. It gives values only at the samples."""
    model.convert_to_format = "rust"
    options = {"max_number_timesteps": 20_000 + 200 * stops, "max_timestep_growth": 10}
    return pybamm.DiffsolSolver(
        rtol, rtol * ATOL / RTOL, hermite_interpolation=False, options=options
    )


def sturdy_solver(rtol: float, longest_step: float | None = None) -> pybamm.BaseSolver:
    options = {
        "dt_max": longest_step or 0.0,
        "num_steps_no_progress": 2000,
        "t_no_progress": 1e-3,
        "silence_sundials_errors": True,
    }
    return pybamm.IDAKLUSolver(rtol, rtol * ATOL / RTOL, on_extrapolation="ignore", options=options)
