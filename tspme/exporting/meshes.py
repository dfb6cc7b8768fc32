"""The fewest points with which a model still gives its converged result on a duty."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from tspme.errors import CannotStart, SolverFailure
from tspme.simulation import meshes
from tspme.simulation.convergence import Solves
from tspme.simulation.distance import errors
from tspme.simulation.run import Leg, Run
from tspme.simulation.tolerance import Tolerance

#: What the mesh may leave, which is most of 0.1 mV. The steps in time take the rest.
LEAN = Tolerance(0.08, 0.01, 0.05, anode_mV=0.5, lithium_percent=0.1)
_FINEST = Tolerance(0.03, 0.005, 0.02, anode_mV=0.2, lithium_percent=0.05)


def _each_second(run: Run) -> Run:
    """As steps of a second see it. The first instants of a current would need many more points."""

    def seen(leg: Leg) -> Leg:
        if leg.duration <= 1:
            return leg
        time = np.union1d(leg.time[leg.time >= 1].round().clip(max=leg.duration), [1, leg.duration])
        series = {name: np.interp([1, *time], leg.time, own) for name, own in leg.series.items()}
        return replace(leg, time=np.append(0, time), series=series)

    return replace(run, legs=tuple(map(seen, run.legs)))


def leanest(solves: Solves, model: str) -> Run:
    """The run on those points."""
    fine = solves.converged(model, _FINEST).run
    target = _each_second(fine)

    def run(points: dict[str, int]) -> Run:
        return solves.cache.runner(model, points).run(solves.duty, solves.cache.cell)

    def load(points: dict[str, int]) -> float:
        try:
            lean = run(points)
        except (CannotStart, SolverFailure):
            return math.inf
        return LEAN.load(errors(_each_second(lean), target)) if lean.stop == fine.stop else math.inf

    return run(meshes.thinned(model, fine.var_pts, load))
