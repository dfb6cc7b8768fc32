"""Any model by name on one cell, each built at most once for each mesh."""

from __future__ import annotations

import copy
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from numbers import Real
from typing import TYPE_CHECKING, Any

import pybamm

from tspme.cells import schema
from tspme.cells.cell import Cell
from tspme.cells.physics import has_referee
from tspme.errors import InputError
from tspme.models import names, reduced, reference
from tspme.models.building import Builder
from tspme.models.names import ModelName
from tspme.simulation import meshes, self_check
from tspme.simulation.duties import Duty
from tspme.simulation.long_profiles import CompilingRunner
from tspme.simulation.meshes import Mesh
from tspme.simulation.run import Run, extrapolated
from tspme.simulation.runner import Runner

if TYPE_CHECKING:
    from derivations.model.statement import Statement

#: A run takes these from its own cell, and not from the one that its model was built for.
_OF_THE_RUN = (schema.CURRENT, schema.AMBIENT, schema.INITIAL_TEMPERATURE)


def build(
    name: ModelName,
    isothermal: bool = False,
    shape: str = "cylinder",
    shells: int = reduced.SHELLS,
    statement: Statement | None = None,
    ground: str | None = None,
    joins: reference.Joins = (),
) -> pybamm.BaseModel:
    """A new PyBaMM model. With no ``ground`` it has only the variables that we read."""
    if name.peer:
        return reference.peer(name.peer, isothermal, statement, joins)
    return reduced.TSPMe(
        {"thermal": "isothermal" if isothermal else "lumped"},
        variant=[*name.simplifications, *filter(None, [name.conduction])],
        modes=name.modes,
        shape=shape,
        shells=shells,
        tdfn=statement,
        ground=ground or "electrolyte",
        _lean=ground is None,
        _joins=joins,
    )


#: A simulation leaves its model unchanged, and the number of modes is only a mesh size.
_shared = cache(build)


def var_pts(model: str, mesh: Mesh) -> dict[str, int]:
    """For ``pybamm.Simulation``. PyBaMM's stock models keep their own mesh."""
    name = names.parse(model)
    if name.peer is None:
        return reduced.mesh(name.modes or 1, *mesh)
    if name.peer == "TDFN":
        return reference.mesh(*mesh)
    own = _shared(name, True).default_var_pts
    return {key: own[key] for key in reference.mesh(*mesh)}


class ModelCache:
    """``variation`` replaces some of the cell's values by expressions in inputs."""

    def __init__(
        self,
        cell: Cell,
        accuracy: reference.Accuracy = reference.STANDARD,
        variation: Mapping[str, Any] | None = None,
    ) -> None:
        self_check.require(cell)
        self.cell, self.accuracy, self.inputs = cell, accuracy, dict[str, float]()
        self._builder = Builder(cell, variation)
        self._runners: dict[tuple[Any, ...], Runner] = {}

    def using(self, inputs: Mapping[str, float], cell: Cell | None = None) -> ModelCache:
        """The same built models with these inputs, for a cell that differs in nothing else."""
        other = copy.copy(self)
        other.cell, other.inputs = cell or self.cell, self.inputs | dict(inputs)
        return other

    def at(self, kelvin: float) -> ModelCache:
        """The same built models, starting at another ambient temperature."""
        both = dict.fromkeys((schema.AMBIENT, schema.INITIAL_TEMPERATURE), kelvin)
        return self.using({}, self.cell.changed(both, "asked"))

    def usual_mesh(self, model: str) -> Mesh:
        return meshes.usual(model, self.accuracy.refinement)

    def is_dfn(self, model: str) -> bool:
        """Whether PyBaMM's DFN is solved for it. Only that converges at first order in x."""
        return names.parse(model).peer == "TDFN" and has_referee(self.cell.statement)

    def var_pts(self, model: str, mesh: Mesh | Mapping[str, int]) -> dict[str, int]:
        points = var_pts(model, mesh) if isinstance(mesh, Mesh) else dict(mesh)
        return reference.with_phases(points) if "blend" in self.cell.mechanisms else points

    def runner(self, model: str, mesh: Mesh | Mapping[str, int] | None = None) -> Runner:
        name, points = names.parse(model), self.var_pts(model, mesh or self.usual_mesh(model))
        shown, accuracy = str(name), self.accuracy
        if shown == "TDFN" and not self.is_dfn(model):
            model, mesh = meshes.stand_in(Mesh(points["x_n"], points["r_n"]))
            name, points = names.parse(model), self.var_pts(model, mesh)
        alone = bool(name.peer and self._builder.stretches)
        key = shown, alone and self.cell, frozenset(points.items())
        if key not in self._runners:
            uniform = not name.modes and shown != "TDFN"
            self._runners[key] = CompilingRunner(
                Builder(self.cell) if alone else self._builder,
                self._model(name),
                points,
                name=shown,
                accuracy=accuracy,
                rtol=accuracy.uniform_rtol if uniform else accuracy.modes_rtol,
                voltage_unknown=bool(name.modes and accuracy.modes_rtol),
            )
        return self._runners[key]

    def _model(self, name: ModelName) -> pybamm.BaseModel:
        conduction = self.cell.conduction if name.conduction else None
        if name.conduction and not conduction:
            raise InputError(
                f"{name} needs the cell's heat balance, '{schema.VOLUME}', '{schema.CONDUCTIVITY}' "
                f"and '{schema.CONDUCTION_LENGTH}'. Add what is missing with --set."
            )
        shape = conduction.shape if conduction else "cylinder"
        shells = round((self.accuracy.refinement if conduction else 1) * reduced.SHELLS)
        return _shared(
            replace(name, modes=name.modes and 1),
            bool(self.cell.isothermal),
            shape,
            shells,
            self.cell.statement,
            joins=self.cell.joins,
        )

    def solve(
        self,
        model: str,
        duty: Duty,
        mesh: Mesh | None = None,
        variables: Sequence[str] = (),
        tick: Callable[[float], None] | None = None,
    ) -> Run:
        """On this one mesh. See ``Runner.run``."""
        return self.runner(model, mesh).run(duty, self.cell, variables, self.inputs, tick)

    def run(self, model: str, duty: Duty, variables: Sequence[str] = ()) -> Run:
        """On the usual mesh, for studies that set their own resolution.

        PyBaMM's DFN is extrapolated to zero mesh size from that and one twice as fine.
        """
        x, r = mesh = self.usual_mesh(model)
        finest = Mesh(2 * x, r) if names.parse(model).peer == "TDFN" else mesh
        return self.limit(model, finest, lambda own: self.solve(model, duty, own, variables))

    def limit(self, model: str, mesh: Mesh, solve: Callable[[Mesh], Run]) -> Run:
        """The run on this mesh, or for PyBaMM's DFN its limit from that and half its volumes."""
        if not self.is_dfn(model):
            return solve(mesh)
        return extrapolated(solve(Mesh(mesh.x // 2, mesh.r)), solve(mesh))


def sharing(cells: Sequence[Cell], accuracy: reference.Accuracy) -> list[ModelCache]:
    """A cache for each cell. Those that differ only in numbers share their built models, and
    have those numbers as inputs."""
    values = {cell: dict(cell.parameter_values().items()) for cell in cells}
    alike: dict[Hashable, list[Cell]] = {}
    for cell, own in values.items():
        numbers = frozenset(name for name, value in own.items() if isinstance(value, Real))
        # A law read twice is two functions, and one expression.
        read = (own.keys() - numbers - cell.gradings.keys()) & cell.parameters.keys()
        laws = frozenset((name, cell.expression(name)) for name in read)
        shape = cell.conduction and cell.conduction.shape
        # Only the paper's three uniform layers can be stretched to other thicknesses.
        fixed = schema.THICKNESSES if cell.half or cell.gradings else ()
        stack = frozenset(cell.gradings.items()), *(cell[name] for name in fixed)
        form = cell.statement, bool(cell.isothermal), shape, numbers, laws, stack
        alike.setdefault(form, []).append(cell)
    caches: dict[Cell, ModelCache] = {}
    for group in alike.values():
        first = values[group[0]]
        varied = [
            name
            for name, number in first.items()
            if isinstance(number, Real) and name not in _OF_THE_RUN
            if any(values[cell][name] != number for cell in group)
        ]
        shared = ModelCache(
            group[0], accuracy, {name: pybamm.InputParameter(name) for name in varied}
        )
        caches |= {cell: shared.using({n: values[cell][n] for n in varied}, cell) for cell in group}
    return [caches[cell] for cell in cells]
