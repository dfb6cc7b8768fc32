"""Put a cell's values and a mesh into a PyBaMM model, and solve it from any state."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pybamm
from pybamm.solvers.rust_lowering import RustModelLowering

from tspme.arrays import Array
from tspme.cells import schema
from tspme.cells.cell import Cell
from tspme.models.discretisation.domains import DOMAINS
from tspme.models.discretisation.stretching import StretchedElement
from tspme.models.outputs import VOLTAGE, cut_offs
from tspme.models.reference import ATOL, RTOL

_THICKNESSES = tuple(f"{layer} thickness [m]" for layer in schema.LAYERS[:3])


class Builder:
    """For one cell. A term that several models share takes the cell's values only once.

    ``variation`` replaces some of those values by expressions in further inputs.
    """

    def __init__(self, cell: Cell, variation: Mapping[str, Any] | None = None) -> None:
        self.cell, self.variation = cell, variation or {}
        #: Whether a layer's thickness is an input, which only our own models take.
        self.stretches = not set(_THICKNESSES).isdisjoint(self.variation)
        self._remembering: dict[tuple[Any, ...], pybamm.ParameterValues] = {}

    def _parameters(self, values: Mapping[str, Any]) -> pybamm.ParameterValues:
        if (key := tuple(values.items())) not in self._remembering:
            self._remembering[key] = self.cell.parameter_values()
            self._remembering[key].update({**values, **self.variation})
        return self._remembering[key]

    def _discretisation(
        self, model: pybamm.BaseModel, mesh: Mapping[str, int], parameters: pybamm.ParameterValues
    ) -> pybamm.Discretisation:
        geometry, methods = model.default_geometry, model.default_spatial_methods
        if self.stretches:
            ends = np.cumsum([0, *(self.cell[name] for name in _THICKNESSES)]).tolist()
            for domain, low, high in zip(DOMAINS.values(), ends, ends[1:], strict=False):
                geometry[domain] = {x: {"min": low, "max": high} for x in geometry[domain]}
            widths = [parameters.process_symbol(pybamm.Parameter(n)) for n in _THICKNESSES]
            methods["macroscale"] = StretchedElement(widths)
        parameters.process_geometry(geometry)
        return pybamm.Discretisation(
            pybamm.Mesh(geometry, model.default_submesh_types, dict(mesh)), methods
        )

    def build(
        self, model: pybamm.BaseModel, mesh: Mapping[str, int], values: Mapping[str, Any]
    ) -> Built:
        """With these values in place of the cell's."""
        parameters = self._parameters(values)
        method = self._discretisation(model, mesh, parameters)
        # PyBaMM would search all the variables several times, which takes a third of a build.
        bare = model.new_copy()
        bare.variables = {}
        filled = parameters.process_model(bare, inplace=False, delayed_variable_processing=True)
        filled.events = [e for e in filled.events if e.event_type == pybamm.EventType.TERMINATION]
        built = method.process_model(filled, delayed_variable_processing=True)

        def variable(name: str) -> pybamm.Symbol:
            return method.process_symbol(parameters.process_symbol(model.variables[name]))

        return Built(built, variable)


class Built:
    """A discretised model, with its solvers and outputs made when they are first needed."""

    def __init__(self, model: pybamm.BaseModel, variable: Callable[[str], pybamm.Symbol]) -> None:
        self.model, self.variable = model, variable
        self.solvers = tuple(SOLVERS)[:: -1 if _suits_idaklu(model) else 1]  # the faster first
        self._solvers: dict[tuple[str, float], pybamm.BaseSolver] = {}
        self._outputs: dict[tuple[str, ...], Any] = {}
        model.convert_to_format = "rust"  # with which IDAKLU too is several times as fast

    def start(self, inputs: Mapping[str, float]) -> Array:
        """The initial state. Its algebraic unknowns are only a guess."""
        return np.ravel(self.model.concatenated_initial_conditions.evaluate(0, inputs=inputs))

    def advance(
        self,
        state: Array,
        stops: Array,
        samples: Array,
        inputs: Mapping[str, float],
        rtol: float,
        name: str,
    ) -> pybamm.Solution:
        """From the state at the first stop, with the solver of that name."""
        compiles = self.model.convert_to_format == "rust"
        name = name if compiles else "IDAKLU"
        if (name, rtol) not in self._solvers:
            self._solvers[name, rtol] = SOLVERS[name](rtol)
        now, solver = stops[0], self._solvers[name, rtol]
        before = pybamm.Solution(stops[:1], state[:, None], self.model, dict(inputs))
        try:
            return solver.step(
                before,
                self.model,
                stops[-1] - now,
                stops - now,
                inputs=dict(inputs),
                save=False,
                t_interp=samples - now,
            )
        except NotImplementedError:  # a law of the cell's that only CasADi takes
            if not compiles:
                raise
            self.model.convert_to_format = "casadi"
            self._solvers.clear()
            return self.advance(state, stops, samples, inputs, rtol, name)

    def outputs(
        self,
        names: Sequence[str],
        time: Array,
        states: Array,
        inputs: Mapping[str, float],
        precision: type = np.float32,
    ) -> dict[str, Array]:
        """Each variable, with time as its first axis. All are worked out in one pass.

        Profiles are kept in this ``precision``.
        """
        if (key := tuple(names)) not in self._outputs:
            symbols = {name: self.variable(name) for name in names}
            self._outputs[key] = symbols, self._compiled(symbols, list(inputs))
        symbols, function = self._outputs[key]
        if function is None:
            samples = list(zip(time, states.T, strict=True))
            rows = [
                np.column_stack([np.ravel(s.evaluate(t, y, inputs=inputs)) for t, y in samples])
                for s in symbols.values()
            ]
        else:
            values = function.eval_trajectory(
                time, states, {n: inputs[n] for n in function.input_names}
            )
            rows = np.split(values, np.cumsum(function.output_lens)[:-1])
        return {
            name: row.T.astype(precision) if len(row) > 1 or _in_space(symbol) else row[0].copy()
            for (name, symbol), row in zip(symbols.items(), rows, strict=True)
        }

    def _compiled(self, symbols: dict[str, pybamm.Symbol], inputs: Sequence[str]) -> Any:
        try:
            return RustModelLowering(self.model, inputs).outputs_function(symbols)
        except NotImplementedError:
            return None


def _suits_idaklu(model: pybamm.BaseModel) -> bool:
    """It is the faster on the DFN, but for the kinks of a one-state hysteresis."""
    if not isinstance(model, pybamm.lithium_ion.DFN):
        return False
    return "one-state" not in str(model.options["open-circuit potential"])


def _in_space(symbol: pybamm.Symbol) -> bool:
    return symbol.domain not in ([], ["current collector"])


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


def _diffsol(rtol: float) -> pybamm.BaseSolver:
    """It gives values only at the samples."""
    options = {"max_number_timesteps": 50_000, "max_timestep_growth": 10}
    return pybamm.DiffsolSolver(
        rtol,
        rtol * ATOL / RTOL,
        on_extrapolation="ignore",
        hermite_interpolation=False,
        options=options,
    )


def _idaklu(rtol: float) -> pybamm.BaseSolver:
    options = {
        "num_steps_no_progress": 2000,
        "t_no_progress": 1e-3,
        "silence_sundials_errors": True,
    }
    return pybamm.IDAKLUSolver(rtol, rtol * ATOL / RTOL, on_extrapolation="ignore", options=options)


SOLVERS = {"Diffsol": _diffsol, "IDAKLU": _idaklu}
