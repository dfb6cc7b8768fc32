"""What exported C costs a controller, and how well its single precision and its examples do.

``python paper/controller.py`` writes paper/results/controller.json. The sizes need GCC and its
``size``, and those for a Cortex-M4 need ``arm-none-eabi-gcc`` with newlib.
"""

import io
import json
import subprocess
import time
from dataclasses import replace
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

import numpy as np

from tspme.cells import charge
from tspme.exporting.anode import fast_charge
from tspme.exporting.compiled import Compiled
from tspme.exporting.source import source
from tspme.simulation import preparation
from tspme.simulation.duties import Profile, traffic
from tspme.simulation.model_cache import ModelCache
from tspme.simulation.steps import corners

CACHE = ModelCache(preparation.cell_for("lgm50", {}))
#: As ``tspme export lgm50`` chooses them: for the TSPMe at 1C, and for the TSPMe-3 at 2C.
LEAN = {
    "TSPMe": {"x_n": 3, "x_s": 1, "x_p": 2, "r_n": 2, "r_p": 8},
    "TSPMe-3": {"x_n": 15, "x_s": 1, "x_p": 4, "r_n": 4, "r_p": 8},
}
M4 = "arm-none-eabi-gcc -mcpu=cortex-m4 -mfloat-abi=hard -mfpu=fpv4-sp-d16 -Os -Wall -Werror"


def code(model, single=False, lean=True):
    mesh = CACHE.runner(model).mesh | (LEAN.get(model, {}) if lean else {})
    return source(CACHE, model, mesh, single=single)


def shell(files, script, given=""):
    with TemporaryDirectory() as folder:
        for name, text in files.items():
            Path(folder, name).write_text(text, "utf-8")
        options = {"cwd": folder, "input": given, "capture_output": True, "text": True}
        return subprocess.run(["sh", "-ec", script], check=True, **options).stdout


def sizes(model):
    """For the M4 it is linked with libm, and with all its calls."""
    double, single = code(model), code(model, single=True)
    start = time.perf_counter()
    shell(double.files, "gcc -O2 -c tspme_model.c")
    found = {"states": double.states, "compile_s": round(time.perf_counter() - start, 1)}
    linked = f"{M4} -fstack-usage -c tspme_model.c; {M4} -nostartfiles -e tspme_step *.o -lm -o a"
    for key, files, script in (
        ("x86_bytes", double.files, "gcc -Os -c tspme_model.c -o a"),
        ("m4_flash_bytes", single.files, linked),
    ):
        found[key] = sum(map(int, shell(files, f"{script}; size a").split()[6:8]))
    said = shell(single.files, f"{linked}; cat *.su; arm-none-eabi-nm a")
    frames = dict(line.split(":")[-1].split("\t")[:2] for line in said.splitlines() if "\t" in line)
    stack = sum(
        int(frames.get(n, 0)) for n in ("tspme_step", "take_part", "linearise", "factorise")
    )
    doubles = "__aeabi_d" in said
    return found | {"m4_state_bytes": single.state_bytes, "m4_stack": stack, "m4_doubles": doubles}


def drift(model):
    """The largest gaps in a million seconds of cycling at 1C, between 80% and 30%."""
    current = np.resize(np.repeat([5.0, 0, -5.0, 0], [1800, 300, 1800, 300]), 10**6)
    steps = np.column_stack(np.broadcast_arrays(current, 298.15, 1.0))
    runs = [Compiled(code(model, s)).run(0.8, 298.15, steps, stops=False) for s in (True, False)]
    gaps = np.abs(runs[0].outputs - runs[1].outputs).max(axis=0)
    return {"steps": len(runs[0].outputs), "mV": 1000 * gaps[0], "soc_percent": 100 * gaps[3]}


def example(files, name, runs, given=""):
    """What it prints with each of these arguments."""
    script = "".join(f"./a {arguments} < rows; echo =\n" for arguments in runs)
    said = shell(files | {"rows": given}, f"gcc -O1 {name}.c tspme_model.c -lm -o a\n{script}")
    parts = said.split("=\n")[:-1]
    return [np.loadtxt(io.StringIO(part), delimiter=",", skiprows=1) for part in parts]


def charger(model):
    """The DFN's anode potential while the limit binds, by temperature."""
    own = code(model, lean=False)
    error_mV = fast_charge(Compiled(own), CACHE.cell, model).too_high_mV
    files, found = replace(own, anode_error_V=error_mV / 1000).files, {"margin_mV": error_mV + 2}
    runs = example(files, "charger", ["0.1 0.8 10", "0.1 0.8 25"])
    for degC, (seconds, current, _, anode, _) in zip((10, 25), (r.T for r in runs), strict=True):
        rows = np.searchsorted(seconds, corners(seconds, current, 0.002))
        duty = Profile(np.append(0, seconds[rows] - 0.5), np.append(current[0], current[rows]))
        plant = CACHE.using({}, charge.at_state_of_charge(CACHE.cell, 0.1))
        dfn = ModelCache(plant.at(273.15 + degC).cell).run("TDFN", duty)
        binding = 1000 * np.interp(seconds - 0.5, dfn.time, dfn.anode)[anode < anode.min() + 1e-4]
        found[degC] = {"minutes": seconds[-1] / 60, "mV": [binding.min(), binding.max()]}
    return found


def estimator(seed, soc):
    """Its errors, in percent, after ten minutes from a guess that is 20% too low and too high."""
    cell, cycle = charge.at_state_of_charge(CACHE.cell, soc), traffic(Random(seed), 601, 10)
    dfn = ModelCache(cell).solve("TDFN", cycle)
    noise = np.random.default_rng(seed).normal(0, 0.005, len(cycle.time))
    rows = zip(cycle.time, cycle.current, dfn.at(dfn.voltage, cycle.time) + noise, strict=True)
    given = "".join(f"{t},{i},{v}\n" for t, i, v in rows)
    guesses = [f"{soc + wrong} 25" for wrong in (-0.2, 0.2)]
    runs = example(code("TSPMe", lean=False).files, "estimator", guesses, given)
    return [100 * (run[-1, 1] - charge.state_of_charge(cell, dfn.passed_Ah[-1])) for run in runs]


if __name__ == "__main__":
    found = {
        "sizes": {model: sizes(model) for model in ("TSPMe", "TSPMe-3", "TSPMe-8")},
        "drift": {model: drift(model) for model in LEAN},
        "charger": {model: charger(model) for model in ("TSPMe", "TSPMe-3", "TSPMe-5")},
        "estimator": {soc: estimator(seed, soc) for seed, soc in enumerate((0.3, 0.5, 0.75), 10)},
    }
    stored = Path(__file__).parent / "results" / "controller.json"
    stored.write_text(json.dumps(found, indent=1) + "\n", "utf-8")
