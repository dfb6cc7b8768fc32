"""Hold the further mechanisms against PyBaMM's DFN and against the balance of energy.

``python paper/physics.py [STUDY]…`` prints the figures of docs/accuracy.md. The study ``impedance``
also draws docs/impedance.png.
"""

import sys
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pybamm

import tspme
from tspme.simulation import preparation, self_check
from tspme.simulation.distance import errors
from tspme.simulation.meshes import Mesh
from tspme.simulation.model_cache import ModelCache
from tspme.views import figures

SIDES = ("Negative", "Positive")
ALPHA = "{} electrode Butler-Volmer transfer coefficient"
ALPHAS = {ALPHA.format("Negative"): 0.35, ALPHA.format("Positive"): 0.6}
DECAY = {"Dead lithium decay rate [s-1]": 1e-4}
CYCLE = ["Discharge at 1C for 40 minutes", "Charge at 1C for 20 minutes", "Rest for 10 minutes"]
PULSES = ["Discharge at 2C for 2 seconds", "Rest for 1 second", "Discharge at 1C for 10 minutes"]
#: By mechanism: two cells, the steps, and the values that those cells lack.
CASES = {
    "heat-of-mixing": (("Chen2020", "Ecker2015"), CYCLE, {}),
    "double-layer": (("Chen2020", "Marquis2019"), PULSES, {}),
    "asymmetric-kinetics": (("Chen2020", "Ecker2015"), CYCLE, ALPHAS),
    "sei-solvent-diffusion": (("OKane2022", "Ecker2015"), CYCLE, {}),
    "plating-partly-reversible": (("OKane2022", "Ecker2015"), CYCLE, {}),
}
GRADED = {"Negative electrode porosity": "0.2 + 0.1 * depth"}
GRADED["Negative electrode active material volume fraction"] = "0.8 - 0.1 * depth"


def against_the_dfn() -> Iterator[str]:
    for name, (cells, steps, overrides) in CASES.items():
        for source in cells:
            options: Any = {"include": name, "steps": steps, "overrides": overrides, "soc": 0.95}
            with preparation.prepared(source, options) as (cell, duty):
                cache = ModelCache(cell)
                dfn = cache.limit(
                    "TDFN", Mesh(60, 11), lambda m, c=cache, d=duty: c.solve("TDFN", d, m)
                )
                found = errors(cache.solve("TSPMe-14", duty, Mesh(22, 11)), dfn)
            assert cache.is_dfn("TDFN")
            lost = found.lithium_loss_worst_step_percent
            yield (
                f"{name}, {source}: {found.voltage_worst_step_mV:.3f} mV, "
                f"{found.temperature_worst_step_K:.4f} K, lithium {lost}%"
            )


def unbalanced(model: pybamm.BaseModel, cell: str) -> float:
    """The heat over the enthalpy lost less the work done, less 1, over a discharge and a rest."""
    values = tspme.parameter_values(cell, soc=0.9)
    steps = ["Discharge at 1C for 40 minutes", "Rest for 20 hours"]
    experiment = pybamm.Experiment(steps, period="5 seconds")
    mesh = model.default_var_pts | {"r_n": 14, "r_p": 14}
    run = pybamm.Simulation(
        model, parameter_values=values, experiment=experiment, var_pts=mesh
    ).solve()
    heat, work = (np.trapezoid(run[n].entries, run.t) for n in ("Total heating [W]", "Power [W]"))
    lost = 0.0
    for Side in SIDES:  # both ends are at rest, so the potentials give the enthalpy
        start, end = run[f"Average {Side.lower()} particle stoichiometry"].entries[[0, -1]]
        sto = np.linspace(start, end, 2001)
        laws = (f"{Side} electrode {law}" for law in ("OCP [V]", "OCP entropic change [V.K-1]"))
        at = {"sto": pybamm.Vector(sto)}
        U, S = (np.ravel(values.evaluate(pybamm.FunctionParameter(law, at))) for law in laws)
        charge = 3600 * run["Discharge capacity [A.h]"].entries[-1] / abs(end - start)
        lost += charge * np.trapezoid(U - values["Reference temperature [K]"] * S, sto)
    return float(heat / (lost - work) - 1)


def _in_the_gradient() -> float:
    """The free energy of an ideal electrolyte's gradient, in joules, after 40 minutes at 1C."""
    run = pybamm.Simulation(tspme.model(), parameter_values=tspme.parameter_values("Chen2020"))
    x = np.linspace(0, 172.8e-6, 2001)
    c, pores = (
        run.solve([0, 2400])[n](2400, x=x)
        for n in ("Electrolyte concentration [mol.m-3]", "Porosity")
    )
    stored = np.trapezoid(pores * (c * np.log(c / 1000) - c + 1000), x)
    return float(2 * pybamm.constants.R.value * 298.15 * 0.1027 * stored)


def energy() -> Iterator[str]:
    yield f"Chen2020's electrolyte holds {_in_the_gradient():.1f} J"
    for cell in ("Chen2020", "ORegan2022", "Ai2020"):
        for name in ("TSPMe", "TSPMe-5", "TDFN"):
            for include in (None, "heat-of-mixing"):
                gap = unbalanced(tspme.model(name, include=include), cell)
                yield f"{cell}, {name}, {include}: {100 * gap:+.3f}%"


def _impedance(name: str, soc: float, frequencies: Any, points: int) -> Any:
    model = tspme.model(name, include="double-layer", isothermal=True)
    mesh = dict.fromkeys(("x_n", "x_s", "x_p"), points) | {"r_n": 19, "r_p": 19}
    values = tspme.parameter_values("Chen2020", soc=soc)
    simulation = pybamm.EISSimulation(model, values, var_pts=model.default_var_pts | mesh)
    return simulation.solve(frequencies).impedance


def impedance() -> Iterator[str]:
    frequencies, models = np.logspace(-3, 4, 71), ("TSPMe", "TSPMe-3", "TSPMe-8")
    for soc in (0.2, 0.8, 0.5):
        dfn = 2 * _impedance("TDFN", soc, frequencies, 160) - _impedance(
            "TDFN", soc, frequencies, 80
        )
        found, limits = {name: _impedance(name, soc, frequencies, 20) for name in models}, {}
        for name, own in found.items():
            gap = np.abs(own / dfn - 1)
            limits[name] = frequencies[np.maximum.accumulate(gap) < 0.02][-1]
            yield f"{name} at {soc:.0%}: 2% to {limits[name]:.3g} Hz; {gap[:61].max():.2%} to 1 kHz"
    _nyquist(frequencies, dfn, found, limits)


def _nyquist(frequencies: Any, dfn: Any, found: dict[str, Any], limits: dict[str, float]) -> None:
    def draw(figure: Any) -> None:
        figure.set_size_inches(9, 4)
        whole, close = figure.subplots(1, 2)
        for axes, shown in ((whole, frequencies > 0), (close, frequencies > 30)):
            axes.plot(1e3 * dfn[shown].real, -1e3 * dfn[shown].imag, "k.", label="PyBaMM's DFN")
            for name, own in found.items():
                label = f"{name}, within 2% up to {float(f'{limits[name]:.2g}'):,.0f} Hz"
                axes.plot(1e3 * own[shown].real, -1e3 * own[shown].imag, label=label)
            axes.set(xlabel="Real part [mΩ]", ylabel="− Imaginary part [mΩ]")
            axes.set_aspect("equal", "datalim")
        whole.set_title("1 mHz to 10 kHz")
        close.set_title("Above 30 Hz")
        whole.legend(loc="upper left")
        figure.suptitle("The impedance of Chen2020 at half charge")

    figures.draw(draw, Path(__file__).parents[1] / "docs" / "impedance.png")


def _blended(overrides: dict[str, Any], name: str) -> dict[str, Any]:
    """The values that Chen2020_composite lacks for a mechanism, from OKane2022."""
    ageing, needs = (
        pybamm.ParameterValues("OKane2022"),
        tspme.parameter_values("Chen2020_composite"),
    )
    statement = preparation.cell_for(
        "OKane2022", {"include": name, "overrides": overrides}
    ).statement
    assert statement is not None
    own = {
        i.name
        for i in statement.inputs
        if i.name not in needs and f"Primary: {i.name}" not in needs
    }
    found = {key: overrides.get(key) or ageing[key] for key in own} | DECAY
    shared = {
        key for key in found if "Positive" in key or "double" in key or "Lithium metal" in key
    }
    both = {
        f"{phase}: {key}": found[key]
        for key in found.keys() - shared
        for phase in ("Primary", "Secondary")
    }
    if name.startswith("plating"):
        return (
            both
            | {key: found[key] for key in shared}
            | {"Lithium plating kinetic rate constant [m.s-1]": 1e-9}
        )
    return {key: value for key, value in both.items() if "Dead" not in key} | {
        key: found[key] for key in shared
    }


def combinations() -> Iterator[str]:
    for name, ((source, _), _, overrides) in CASES.items():
        for kind, cell, own in (
            ("graded", source, overrides | GRADED),
            ("blend", "Chen2020_composite", _blended(overrides, name)),
        ):
            options: Any = {
                "include": name,
                "overrides": own,
                "steps": "Discharge at 1C for 30 minutes",
            }
            with preparation.prepared(cell, options) as (loaded, _):
                unmet = self_check.unmet(loaded)
            found = tspme.check(cell, verify=True, simplifications=False, **options).models["TSPMe"]
            assert found.estimated and found.measured
            ratio = found.estimated.voltage_worst_step_mV / found.measured.voltage_worst_step_mV
            with tempfile.TemporaryDirectory() as folder:
                exported = tspme.export(cell, folder, **options).verified
            yield f"{name}, {kind}: unmet {unmet}; estimate over truth {ratio:.3f}"
            yield f"    its C is {exported.result}, {exported.voltage_rmse_mV:.3f} mV from PyBaMM"


if __name__ == "__main__":
    warnings.filterwarnings("ignore", ".*points")  # PyBaMM's advice on a particle's mesh
    for study in (against_the_dfn, energy, impedance, combinations):
        if study.__name__ in sys.argv or not sys.argv[1:]:
            for line in study():
                print(line, flush=True)
