"""The ageing case of Brosa Planella and Widanage (2023), with the TSPMe and with PyBaMM's models.

``python paper/fade.py [CYCLES]`` writes paper/results/fade.json and docs/fade.png.
"""

import json
import math
import sys
import time
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from tspme.errors import SolverFailure
from tspme.models.outputs import LEAST_POROSITY, LOST
from tspme.simulation import preparation
from tspme.simulation.ageing import by_cycle
from tspme.simulation.meshes import Mesh
from tspme.simulation.model_cache import ModelCache
from tspme.views.base import plain
from tspme.views.figures import colour, draw

ROOT = Path(__file__).parents[1]
CASE: preparation.Options = {
    "steps": [
        "Discharge at 1C until 2.5 V",
        "Charge at C/2 until 4.2 V",
        "Hold at 4.2 V until C/20",
    ],
    "isothermal": True,
    "include": ["sei", "plating"],
    "overrides": {
        "EC diffusivity [m2.s-1]": 2e-19,
        "SEI kinetic rate constant [m.s-1]": 1e-12,
        "SEI open-circuit potential [V]": 0,
        "Exchange-current density for plating [A.m-2]": "F * 1e-11 * c_e",
        "Lithium plating transfer coefficient": 0.5,
        "Lithium metal partial molar volume [m3.mol-1]": 1.3e-5,
    },
}
#: The first and the last mesh are what ``simulate`` chooses, and PyBaMM's defaults are between.
MESHES = {
    "TSPMe": Mesh(11, 9),
    "TSPMe, lean": Mesh(5, 6),
    "PyBaMM-SPMe": Mesh(20, 6),
    "TDFN, default": Mesh(20, 6),
    "TDFN": Mesh(40, 9),
}


def _run(cache: ModelCache, model: str, mesh: Mesh, cycles: int) -> dict[str, Any]:
    """The fade, with the processor's time at the end of each cycle. Building is not timed."""
    duty = preparation.choose_duty(CASE | {"cycles": cycles})
    cache.solve(model, preparation.choose_duty(CASE), mesh)
    seconds, start = {}, time.process_time()

    def tick(share: float) -> None:
        seconds[math.ceil(share * cycles - 1e-9)] = round(time.process_time() - start, 3)

    try:
        run = cache.solve(model, duty, mesh, tick=tick)
    except SolverFailure:
        return {"stop": "The solver failed", "seconds": list(seconds.values())[:-1]}
    series = by_cycle(run, duty, [LOST, LEAST_POROSITY])
    found = {"stop": run.stop, "seconds": list(seconds.values())[: len(series["Cycle"])]}
    return found | {name: values.round(5) for name, values in series.items()}


def measure(cycles: int) -> dict[str, dict[str, Any]]:
    found = {}
    with preparation.prepared("Chen2020", CASE) as (cell, _):
        for label, mesh in MESHES.items():
            found[label] = own = _run(ModelCache(cell), label.partition(",")[0], mesh, cycles)
            print(f"{label}: {len(own['seconds'])} cycles in {own['seconds'][-1]} s. {own['stop']}")
    return found


def paint(figure: Figure, found: dict[str, dict[str, Any]]) -> None:
    labels = {
        "Discharge capacity [A.h]": "Discharge capacity at 1C [A.h]",
        LOST: "Lithium lost [A.h]",
        LEAST_POROSITY: LEAST_POROSITY,
    }
    figure.set_size_inches(9, 2.9)
    for axes, (name, label) in zip(figure.subplots(1, 3), labels.items(), strict=True):
        for model, style in (("TSPMe", "-"), ("TDFN", "--")):
            own = found[model]
            axes.plot(own["Cycle"], own[name], style, color=colour(model), label=model)
        axes.set(xlabel="Cycle", ylabel=label)
    figure.axes[0].legend()


if __name__ == "__main__":
    results = measure(int(sys.argv[1]) if sys.argv[1:] else 1000)
    (ROOT / "paper" / "results" / "fade.json").write_text(
        json.dumps(plain(results)) + "\n", "utf-8"
    )
    draw(lambda figure: paint(figure, results), ROOT / "docs" / "fade.png")
