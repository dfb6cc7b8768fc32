"""Hold the side reactions, and the estimate of their error, against PyBaMM's DFN.

``python paper/ageing.py`` writes paper/results/ageing.json.
"""

import json
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from tspme.models.outputs import LEAST_POROSITY
from tspme.simulation import preparation
from tspme.simulation.distance import errors
from tspme.simulation.meshes import Mesh
from tspme.simulation.model_cache import ModelCache
from tspme.simulation.run import extrapolated
from tspme.simulation.tolerance import Tolerance
from tspme.validity.estimate import Case, accuracy_for
from tspme.validity.findings import MAIN_LINE

#: By cell, the charge's C-rate at 25 and at 10 °C. Each cycle discharges at 1C first.
CHARGES = {"OKane2022": {25: 0.5, 10: 1}, "Ecker2015": {25: 2, 10: 2}}
MECHANISMS = (["sei"], ["plating"], ["sei", "plating"])
CYCLES, POINTS = 3, 9


def trial(name: str, include: list[str], celsius: int) -> dict[str, Any]:
    charge = f"Charge at {CHARGES[name][celsius]}C until 4.2 V"
    steps = ["Discharge at 1C until 2.5 V", charge, "Hold at 4.2 V until C/20"]
    options: preparation.Options = {"steps": steps, "cycles": CYCLES, "include": include}
    with preparation.prepared(name, options | {"temperature": celsius}) as (cell, duty):
        cache, tolerance = ModelCache(cell), Tolerance()
        coarse, fine = (cache.solve("TDFN", duty, Mesh(x, POINTS)) for x in (20, 40))
        dfn, modes = extrapolated(coarse, fine), cache.solve("TSPMe-12", duty, Mesh(20, POINTS))
        case, models = Case(ModelCache(cell, accuracy_for(tolerance)), duty, tolerance), {}
        for model in MAIN_LINE:
            found = case.estimate(model)
            true = errors(cache.solve(model, duty, Mesh(15, POINTS)), dfn)
            models[model] = {
                "estimated_percent": found.errors and found.errors.lithium_loss_error_percent,
                "true_percent": true.lithium_loss_error_percent,
                "verdict": found.verdict,
                "true_load": tolerance.load(true),
            }
    ours, theirs = (np.ptp(run.variables[LEAST_POROSITY]) for run in (modes, dfn))
    return {
        "case": [name, *include, celsius],
        "referee_percent": errors(fine, dfn).lithium_loss_error_percent,
        "lithium_percent": errors(modes, dfn).lithium_loss_error_percent,
        "porosity_percent": 100 * abs(ours / theirs - 1),
        "least_porosity": dfn.variables[LEAST_POROSITY][-1],
        "models": models,
    }


def trials() -> Iterator[str]:
    for case in product(CHARGES, MECHANISMS, (25, 10)):
        print(line := json.dumps(trial(*case)), flush=True)
        yield line


if __name__ == "__main__":
    text = "[\n" + ",\n".join(trials()) + "\n]\n"
    (Path(__file__).parent / "results" / "ageing.json").write_text(text, "utf-8")
