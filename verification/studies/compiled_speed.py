"""Time the compiled models beside PyBaMM's, on a discharge and on a drive cycle."""

from __future__ import annotations

from dataclasses import replace
from functools import cache, partial
from random import Random

import numpy as np

from tspme.arrays import Array
from tspme.cells import charge, schema
from tspme.cells.cell import Cell
from tspme.exporting import meshes
from tspme.exporting.compiled import Compiled
from tspme.exporting.exporter import start_of
from tspme.exporting.replay import for_replay, held, replay
from tspme.exporting.source import source
from tspme.models import reference
from tspme.simulation.convergence import Solves
from tspme.simulation.duties import ConstantCurrent, Duty, traffic
from tspme.simulation.meshes import Mesh
from tspme.simulation.model_cache import ModelCache
from tspme.validity.findings import MAIN_LINE
from verification.studies.benchmark import Timing, repeat_solves
from verification.studies.command_speed import Clocks, best_times

#: The drive cycle's rows, its peak C-rate, and the state of charge at its start.
_ROWS, _PEAK, _START = 600, 2, 0.8
_FINE = Mesh(20, 13)
_DFN = "PyBaMM DFN"
#: By label: PyBaMM's model, and the model that stands for its converged self.
_PEERS = {"PyBaMM SPMe": ("PyBaMM-SPMe", "PyBaMM-SPMe"), _DFN: ("TDFN", "TSPMe-12")}


class _Race:
    """One duty. All get the same held currents, and are compared at the ends of the steps."""

    def __init__(self, cell: Cell, duty: Duty, step_s: float) -> None:
        self.cell, self.soc = start_of(cell)
        self.duty, self.solves = duty, Solves(built := ModelCache(self.cell), duty)
        self.steps = held(self.solves.run("TSPMe-3", built.usual_mesh("TSPMe")), duty, cell, step_s)
        self.cache, self._converged = built, cache(self._converge)
        self.truth = self._converged("TSPMe-12")

    def _converge(self, model: str) -> Array:
        stock = model.startswith("PyBaMM")
        points = reference.mesh(80, _FINE.r) if stock else self.cache.var_pts(model, _FINE)
        built = for_replay(self.cell, self.cache.runner(model).model, reference.with_phases(points))
        return replay(built, self.cell, self.steps)

    def _errors(self, outputs: Array, converged: Array) -> tuple[float, float]:
        count = min(len(outputs), len(converged), len(self.truth), len(self.steps) - 1)
        own, whole = (outputs[:count, 0] - other[:count, 0] for other in (converged, self.truth))
        return 1000 * float(np.sqrt(np.mean(own**2))), 1000 * float(np.sqrt(np.mean(whole**2)))

    def ours(self, model: str) -> tuple[int, tuple[float, float], Clocks]:
        code = source(self.cache, model, meshes.leanest(self.solves, model).var_pts)
        run = partial(
            Compiled(code).run, self.soc, self.cell[schema.INITIAL_TEMPERATURE], self.steps
        )
        found = self._errors(run().outputs, self._converged(model))
        return code.states, found, {"C": lambda: min(run().seconds for _ in range(3))}

    def theirs(self, model: str, converged: str) -> tuple[int, tuple[float, float], Clocks]:
        runner = self.cache.runner(model, self.cache.runner(model).model.default_var_pts)
        built = for_replay(self.cell, runner.model, runner.mesh)
        found = self._errors(
            replay(built, self.cell, self.steps, reference.RTOL), self._converged(converged)
        )

        def in_solver(solver: str) -> float:
            """Without the time that Python takes between the rows."""
            clock: list[float] = []
            replay(built, self.cell, self.steps, reference.RTOL, solver, clock)
            return sum(clock)

        clocks: Clocks = {solver: partial(in_solver, solver) for solver in built.solvers}
        if isinstance(self.duty, ConstantCurrent):
            clocks = repeat_solves(runner, self.duty, 1.1 * self.steps[:, 2].sum())[1]
        return int(built.model.len_rhs_and_alg), found, clocks

    def timings(self, repeats: int) -> dict[str, Timing]:
        facts = {f"{model}, compiled": self.ours(model) for model in MAIN_LINE}
        facts |= {label: self.theirs(*models) for label, models in _PEERS.items()}
        best = best_times({label: clocks for label, (*_, clocks) in facts.items()}, repeats)
        found = {}
        for label, (states, errors, _) in facts.items():
            least, solver = min((time, solver) for solver, time in best[label].items())
            found[label] = Timing(states, solver, 1000 * least, *errors)
        for solver in best[_DFN].keys() - {found[_DFN].solver}:
            slower = replace(found[_DFN], solver=solver, time_ms=1000 * best[_DFN][solver])
            found[f"{_DFN}, slower"] = slower
        return found


def compiled_timings(
    cell: Cell, duty: ConstantCurrent, repeats: int
) -> dict[str, dict[str, Timing]]:
    """By duty and by model. The C takes steps of a minute on the discharge, else of a second."""
    cycle = traffic(Random(0), _ROWS, _PEAK * cell[schema.CAPACITY])
    part_full = charge.at_state_of_charge(cell, _START)
    return {
        "discharge": _Race(cell, duty, 60).timings(repeats),
        "drive cycle": _Race(part_full, cycle, 1).timings(min(repeats, 2)),
    }
