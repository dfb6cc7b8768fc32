"""Time our models beside PyBaMM's, in one run, so that only ratios matter."""

from __future__ import annotations

import os
import platform
import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pybamm

from verification.cells import schema
from verification.cells.cell import Cell
from verification.errors import SolverFailure
from verification.models import names, reference
from verification.models.duties import ConstantCurrent
from verification.models.fleet import Fleet, build
from verification.models.runner import Runner
from verification.models.runs import TEMPERATURE, VOLTAGE
from verification.parallel import Progress, cores
from verification.studies.errors import errors

_FIVE = {"x_n": 5, "x_s": 5, "x_p": 5}
#: Enough for Chen2020 at 1C to be within 0.1 mV of a fine mesh.
_LEAN = {"x_n": 3, "x_s": 1, "x_p": 3, "r_n": 4, "r_p": 7}
#: By label: the model, and its mesh where that is not the default.
CONTENDERS: dict[str, tuple[str, Mapping[str, int]]] = {
    "TSPM": ("TSPM", {}),
    "TSPMe": ("TSPMe", {}),
    "TSPMe, lean mesh": ("TSPMe", _LEAN),
    "TSPMe-3": ("TSPMe-3", {}),
    "TSPMe-3, lean mesh": ("TSPMe-3", _LEAN),
    "PyBaMM SPMe": ("PyBaMM-SPMe", {}),
    "PyBaMM DFN, 5 points": ("TDFN", _FIVE),
    "PyBaMM DFN": ("TDFN", {}),
}
#: What a user would write to compare two models over currents and temperatures.
_PAIR = """
import numpy as np, pybamm
values = pybamm.ParameterValues("Chen2020")
names = ["Current function [A]", "Ambient temperature [K]", "Initial temperature [K]"]
values.update(dict.fromkeys(names, "[input]"))
for kind in (pybamm.lithium_ion.SPMe, pybamm.lithium_ion.DFN):
    model = kind({{"thermal": "lumped", "heat of mixing": "false"}})
    model.convert_to_format = "rust"
    solver = pybamm.DiffsolSolver(rtol=1e-6, atol=1e-8)
    simulation = pybamm.Simulation(model, parameter_values=values, solver=solver)
    for rate in np.linspace({rates}):
        for T in np.linspace({temperatures}) + 273.15:
            t = np.linspace(0, 4200 / rate, 500)
            inputs = dict(zip(names, (5 * rate, T, T)))
            run = simulation.solve(t[[0, -1]], t_interp=t, inputs=inputs)
            run["Voltage [V]"].entries, run["Volume-averaged cell temperature [K]"].entries
"""


@dataclass(frozen=True)
class Timing:
    """The best of the repeats, with the faster solver. Errors are RMS: ``mesh_error_mV``
    against the same model on a fine mesh, and ``error_mV`` against the converged TDFN."""

    states: int
    solver: str
    time_ms: float
    mesh_error_mV: float
    error_mV: float


@dataclass(frozen=True)
class Race:
    """A whole process of ours, and PyBaMM's SPMe and DFN on the same grid."""

    tspme_s: float
    pybamm_s: float


@dataclass(frozen=True)
class Benchmark:
    cell: Cell
    duty: ConstantCurrent
    machine: str
    models: Mapping[str, Timing]
    processes: Mapping[str, Race]
    warnings: tuple[str, ...]


def _repeat_solves(
    runner: Runner, duty: ConstantCurrent, end: float
) -> tuple[int, dict[str, Callable[[], object]]]:
    """The number of states, and by solver a call that solves the built model again."""
    inputs = {schema.CURRENT: duty.c_rate * runner.cell[schema.CAPACITY]}
    solves: dict[str, Callable[[], object]] = {}
    for kind in (pybamm.DiffsolSolver, pybamm.IDAKLUSolver):
        fast = kind is pybamm.DiffsolSolver
        model = runner.discretised({schema.CURRENT: "[input]"}, fast)
        if fast:
            model.convert_to_format = "rust"
        solver = kind(
            reference.RTOL,
            reference.ATOL,
            output_variables=[VOLTAGE, TEMPERATURE],
            on_extrapolation="ignore",
        )
        solve = partial(
            solver.solve, model, [0, end], t_interp=np.linspace(0, end, 100), inputs=inputs
        )
        try:
            solve()
        except pybamm.SolverError:
            continue
        solves[kind.__name__.removesuffix("Solver")] = solve
    if not solves:
        raise SolverFailure(f"The {runner.name} could not be timed. Try a lower --c-rate.")
    return int(model.len_rhs_and_alg), solves


def _seconds(call: Callable[[], object]) -> float:
    start = time.perf_counter()
    call()
    return time.perf_counter() - start


def solve_times(cell: Cell, duty: ConstantCurrent, models: Sequence[str]) -> dict[str, float]:
    """Seconds for a repeat solve of each model on its default mesh."""
    times = {}
    for model in models:
        runner = Runner(cell, build(names.parse(model)), accuracy=reference.Accuracy(samples=200))
        times[model] = min(_seconds(partial(runner.run, duty)) for _ in range(3))
    return times


def _races(repeats: int = 4) -> dict[str, Race]:
    def process(arguments: Sequence[str]) -> Callable[[], object]:
        environment = os.environ | {"PYBAMM_DISABLE_TELEMETRY": "true"}
        return partial(
            subprocess.run,
            [sys.executable, *arguments],
            check=True,
            capture_output=True,
            env=environment,
        )

    races = {
        "check": (["check", "Chen2020"], _PAIR.format(rates="1, 1, 1", temperatures="25, 25, 1")),
        "map, 20 × 10": (
            ["map", "Chen2020", "--c-rates", "0.2:2:20"],
            _PAIR.format(rates="0.2, 2, 20", temperatures="0, 45, 10"),
        ),
    }
    found = {}
    for name, (command, script) in races.items():
        calls = process(["-m", "tspme", *command]), process(["-c", script])
        found[name] = Race(
            *np.min([[_seconds(call) for call in calls] for _ in range(repeats)], axis=0)
        )
    return found


def benchmark(
    cell: Cell, duty: ConstantCurrent, repeats: int, processes: bool, progress: Progress
) -> Benchmark:
    converged = Fleet(cell, reference.Accuracy(refinement=2))
    truth, solves, facts = converged.run("TDFN", duty), {}, {}
    for index, (label, (model, points)) in enumerate(CONTENDERS.items()):
        progress(index, len(CONTENDERS) + 1)
        name = names.parse(model)
        built = build(name, bool(cell.isothermal))
        runner = Runner(cell, built, points, quick_rtol=reference.RTOL if name.modes else None)
        run = runner.run(duty)
        if model == "PyBaMM-SPMe":
            fine = Runner(cell, runner.model, reference.mesh(8 * reference.VOLUMES, 16)).run(duty)
        else:
            fine = truth if model == "TDFN" else converged.run(model, duty)
        states, solves[label] = _repeat_solves(runner, duty, 1.1 * truth.duration)
        facts[label] = states, errors(run, fine).voltage_rmse_mV, errors(run, truth).voltage_rmse_mV
    # All take turns, so that a change in the machine's pace meets them alike.
    calls = {(label, solver): call for label, own in solves.items() for solver, call in own.items()}
    rounds = [[_seconds(call) for call in calls.values()] for _ in range(repeats)]
    best = dict(zip(calls, np.min(rounds, axis=0).tolist(), strict=True))
    timings = {}
    for label, (states, *accuracy) in facts.items():
        seconds, solver = min((best[label, solver], solver) for solver in solves[label])
        timings[label] = Timing(states, solver, 1000 * seconds, *accuracy)
    races = _races() if processes else {}
    progress(len(CONTENDERS) + 1, len(CONTENDERS) + 1)
    versions = f"Python {platform.python_version()}, PyBaMM {pybamm.__version__}"
    machine = f"{cores()} {platform.machine()} cores, {versions}"
    return Benchmark(cell, duty, machine, timings, races, cell.warnings)
