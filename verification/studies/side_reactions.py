"""The TSPMe's error in the rate at which lithium is lost, as δ falls and that rate with it.

A side reaction is exponential in Φ_n, so the potentials cannot simply be multiplied by s. They are
made s times as steep about their values at the end of a charge, and the rate is taken then.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import pybamm

from asymptotics import parameter
from derivations.declarations import declaration, declare, given
from tspme.cells import charge
from tspme.cells.cell import Cell
from tspme.errors import CannotStart, SolverFailure
from tspme.models.reference import Accuracy
from tspme.simulation import coverage
from tspme.simulation.duties import ConstantCurrent
from tspme.simulation.model_cache import ModelCache
from verification.studies import regularity, variations

#: The charge starts at this state of charge, and passes this share of the nominal capacity.
START, SHARE = 0.1, 0.5
_PACE = "Pace of the side reactions"


def _slowed(cell: Cell) -> Cell:
    stated = cell.statement
    assert stated is not None
    pace = declare(parameter("pace"), value=given(_PACE))
    reactions = {name: e for name, e in stated.system.items() if e.lhs in stated.reactions}
    slower = {name: replace(e, rhs=pace * e.rhs) for name, e in reactions.items()}
    paced = cell.changed({_PACE: pybamm.InputParameter(_PACE)}, "the study")
    return replace(paced, statement=stated.with_equations(slower))


def errors(
    cell: Cell, c_rate: float, accuracy: Accuracy, modes: int, factors: Sequence[float]
) -> list[float]:
    """For each s, in percent of the rate with so many modes. NaN if a run fails or stops early."""
    cell = regularity.without_cut_off(_slowed(charge.at_state_of_charge(cell, START)))
    duty = ConstantCurrent(c_rate, charging=True, seconds=3600 * SHARE / c_rate)
    plain = ModelCache(cell, accuracy).using({_PACE: 0}).run("TSPMe", duty, coverage.states(cell))
    duty = replace(duty, seconds=min(plain.duration, duty.seconds or math.inf))
    ends = {
        name: float(plain.variables[coverage.surface(name)][-1].astype(float).mean())
        for name in cell.parameters
        if name.endswith("OCP [V]")
    }
    cache = ModelCache(cell, accuracy, variations.steeper(cell, ends))
    assert cell.statement is not None
    currents = (declaration(reaction).variable for reaction in cell.statement.reactions)
    rates = [f"X-averaged {name[0].lower()}{name[1:]}" for name in currents]

    def error(s: float) -> float:
        own = cache.using({variations.FACTOR: s, _PACE: 1 / s})
        try:
            runs = [own.run(model, duty, rates) for model in ("TSPMe", f"TSPMe-{modes}")]
        except (CannotStart, SolverFailure):
            return math.nan
        reduced, full = (sum(float(run.variables[n][-1]) for n in rates) for run in runs)
        whole = min(run.duration for run in runs) > plain.duration * (1 - 1e-9)
        return 100 * (reduced / full - 1) if whole and full else math.nan

    return [error(s) for s in factors]
