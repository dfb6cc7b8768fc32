"""How far the exported C is from the same model in PyBaMM, at steps of a second.

``python paper/compiled.py BPX_CELL DRIVE_CYCLE`` writes paper/results/compiled.json. The drive
cycle is that cell's, and is scaled to the others by their capacity.
"""

import json
import sys
from pathlib import Path
from typing import Any

import numpy as np

from tspme.cells import schema
from tspme.cells.charge import at_state_of_charge
from tspme.exporting.compiled import Compiled
from tspme.exporting.replay import for_replay, replay
from tspme.exporting.source import source
from tspme.simulation import preparation
from tspme.simulation.model_cache import ModelCache
from tspme.simulation.profiles import read_profile
from tspme.validity.findings import MAIN_LINE

#: In C-rates, by the second.
DISCHARGE = np.ones(3600)
PULSES = np.tile(np.repeat([3.0, 0, -1, 0], [10, 40, 10, 40]), 10)


def measure(name: str, duties: dict[str, tuple[float, np.ndarray]]) -> list[dict[str, Any]]:
    """Each duty has the state of charge at its start, and its C-rates."""
    cell, rows = preparation.cell_for(name, {}), []
    cache = ModelCache(cell)
    for model in MAIN_LINE:
        runner = cache.runner(model)
        built = for_replay(cell, runner.model, runner.mesh)
        compiled = Compiled(source(cache, model, runner.mesh))
        for duty, (soc, c_rates) in duties.items():
            held = c_rates * cell[schema.CAPACITY], cell[schema.AMBIENT], 1.0
            steps = np.column_stack(np.broadcast_arrays(*held))
            ours = compiled.run(soc, cell[schema.INITIAL_TEMPERATURE], steps)
            theirs = replay(built, at_state_of_charge(cell, soc), steps[: len(ours.outputs)])
            gaps = ours.outputs[:, :2] - theirs[:, :2]
            volts, kelvin = np.sqrt(np.mean(gaps**2, axis=0)).tolist()
            case = {"cell": Path(name).name, "model": model, "duty": duty}
            run = {"steps": len(gaps), "result": ours.result}
            rows.append(case | run | {"mV": round(1000 * volts, 4), "K": round(kelvin, 5)})
            print(*rows[-1].values(), flush=True)
    return rows


if __name__ == "__main__":
    bpx, drive = sys.argv[1], read_profile(Path(sys.argv[2]))
    current = np.interp(np.arange(drive.time[0], drive.time[-1]), drive.time, drive.current)
    c_rates = current / preparation.cell_for(bpx, {})[schema.CAPACITY]
    duties = {"discharge": (1, DISCHARGE), "pulses": (0.6, PULSES), "drive cycle": (0.95, c_rates)}
    cells = ("lgm50", bpx, "MolicelP45B_AboutEnergy2026")
    found = [row for cell in cells for row in measure(cell, duties)]
    stored = Path(__file__).parent / "results" / "compiled.json"
    stored.write_text(json.dumps(found, indent=1) + "\n", "utf-8")
