"""Hold the side reactions, and the estimate of their error, against PyBaMM's DFN.

``python paper/ageing.py`` writes paper/results/ageing.json.
"""

import json
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from verification import setting
from verification.models.outputs import LEAST_POROSITY
from verification.regime.estimate import Case, accuracy_for
from verification.regime.findings import MAIN_LINE
from verification.runs.distance import errors
from verification.runs.fleet import Fleet
from verification.runs.meshes import Mesh
from verification.runs.run import extrapolated
from verification.runs.tolerance import Tolerance

#: By cell, the charge's C-rate at 25 and at 10 °C. Each cycle discharges at 1C first.
CHARGES = {"OKane2022": {25: 0.5, 10: 1}, "Ecker2015": {25: 2, 10: 2}}
MECHANISMS = (["sei"], ["plating"], ["sei", "plating"])
CYCLES, POINTS = 3, 9


def trial(name: str, include: list[str], celsius: int) -> dict[str, Any]:
    charge = f"Charge at {CHARGES[name][celsius]}C until 4.2 V"
    steps = ["Discharge at 1C until 2.5 V", charge, "Hold at 4.2 V until C/20"]
    options: setting.Options = {"steps": steps, "cycles": CYCLES, "include": include}
    with setting.prepared(name, options | {"temperature": celsius}) as (cell, duty):
        fleet, tolerance = Fleet(cell), Tolerance()
        coarse, fine = (fleet.solve("TDFN", duty, Mesh(x, POINTS)) for x in (20, 40))
        dfn, modes = extrapolated(coarse, fine), fleet.solve("TSPMe-12", duty, Mesh(20, POINTS))
        case, models = Case(Fleet(cell, accuracy_for(tolerance)), duty, tolerance), {}
        for model in MAIN_LINE:
            found = case.estimate(model)
            true = errors(fleet.solve(model, duty, Mesh(15, POINTS)), dfn)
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
