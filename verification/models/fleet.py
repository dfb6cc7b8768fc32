"""Any model by name on one cell, each built at most once."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache, cached_property
from typing import Any

import pybamm

from verification.cells import schema
from verification.cells.cell import Cell
from verification.errors import InputError
from verification.models import names, reference
from verification.models.building import Builder
from verification.models.duties import Duty
from verification.models.names import ModelName
from verification.models.reduced import SHELLS, TSPMe, mesh
from verification.models.runner import Runner
from verification.models.runs import Run, extrapolated


def build(
    name: ModelName, isothermal: bool = False, shape: str = "cylinder", shells: int = SHELLS
) -> pybamm.BaseModel:
    """A new PyBaMM model."""
    if name.peer:
        return reference.peer(name.peer, isothermal)
    return TSPMe(
        {"thermal": "isothermal" if isothermal else "lumped"},
        variant=[*name.simplifications, *filter(None, [name.conduction])],
        modes=name.modes,
        shape=shape,
        shells=shells,
    )


#: A simulation leaves its model unchanged, and the number of modes is only a mesh size.
_shared = cache(build)


class Fleet:
    def __init__(
        self,
        cell: Cell,
        accuracy: reference.Accuracy = reference.STANDARD,
        variation: Mapping[str, Any] | None = None,
    ) -> None:
        self.cell, self.accuracy, self._builder = cell, accuracy, Builder(cell, variation)
        self._runners: dict[ModelName, list[Runner]] = {}

    @cached_property
    def refined(self) -> Fleet:
        """The same models, on meshes twice as fine."""
        finer = replace(self.accuracy, refinement=2 * self.accuracy.refinement)
        fleet = Fleet(self.cell, finer)
        fleet._builder = self._builder
        return fleet

    def runners(self, model: str) -> list[Runner]:
        """One, or for the TDFN a coarse and a fine one."""
        name = names.parse(model)
        if name not in self._runners:
            self._runners[name] = [
                Runner(
                    self.cell,
                    self._model(name),
                    points,
                    name=str(name),
                    accuracy=self.accuracy,
                    builder=self._builder,
                    quick_rtol=self.accuracy.modes_rtol if name.modes else None,
                )
                for points in self._meshes(name)
            ]
        return self._runners[name]

    def _model(self, name: ModelName) -> pybamm.BaseModel:
        conduction = self.cell.conduction
        if name.conduction and not conduction:
            raise InputError(
                f"{name} needs the cell's heat balance, '{schema.VOLUME}', '{schema.CONDUCTIVITY}' "
                f"and '{schema.CONDUCTION_LENGTH}'. Add what is missing with --set."
            )
        shape = conduction.shape if conduction and name.conduction else "cylinder"
        shells = round(self.accuracy.refinement * SHELLS) if name.conduction else SHELLS
        return _shared(
            replace(name, modes=name.modes and 1), bool(self.cell.isothermal), shape, shells
        )

    def _meshes(self, name: ModelName) -> list[dict[str, int]]:
        if name.peer is None:
            return [mesh(name.modes or 1, self.accuracy)]
        if name.peer != "TDFN":
            return [{}]
        volumes = round(self.accuracy.refinement * reference.VOLUMES)
        particle = round(self.accuracy.refinement * self.accuracy.particle_points)
        return [reference.mesh(factor * volumes, particle) for factor in (1, 2)]

    def run(
        self,
        model: str,
        duty: Duty,
        temperature_K: float | None = None,
        variables: Sequence[str] = (),
        until: float | None = None,
        inputs: Mapping[str, float] | None = None,
    ) -> Run:
        """See ``Runner.run``. The TDFN is extrapolated to zero mesh size."""
        runs = [r.run(duty, temperature_K, variables, until, inputs) for r in self.runners(model)]
        return runs[0] if len(runs) == 1 else extrapolated(*runs)
