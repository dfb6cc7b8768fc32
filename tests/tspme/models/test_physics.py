"""The heat of mixing, the double layer, other kinetics and the usual ageing laws."""

import re

import numpy as np
import pybamm
import pytest

import tspme
from derivations.mechanisms import state
from derivations.paper.energy import energy_balance, imbalance
from tspme.models.outputs import LOST
from tspme.simulation import preparation
from tspme.simulation.distance import errors
from tspme.simulation.model_cache import Mesh, ModelCache

ALPHAS = {
    "Negative electrode Butler-Volmer transfer coefficient": 0.35,
    "Positive electrode Butler-Volmer transfer coefficient": 0.6,
}
CYCLE = {"steps": ["Charge at 1C for 8 minutes", "Discharge at 1C for 10 minutes"], "soc": 0.7}
CASES = {
    "heat-of-mixing": ("Chen2020", {"steps": "Discharge at 1C for 30 minutes"}),
    "double-layer": ("Chen2020", {"steps": ["Discharge at 2C for 2 seconds", "Rest for 1 second"]}),
    "asymmetric-kinetics": ("Chen2020", {"overrides": ALPHAS, **CYCLE}),
    "sei-solvent-diffusion": ("OKane2022", CYCLE),
    "plating-partly-reversible": ("OKane2022", CYCLE),
}


@pytest.mark.parametrize("name", CASES)
def test_many_modes_are_pybamms_dfn(name):
    source, options = CASES[name]
    with preparation.prepared(source, {"include": name, **options}) as (cell, duty):
        cache = ModelCache(cell)
        assert cache.is_dfn("TDFN")
        theirs = cache.limit("TDFN", Mesh(30, 11), lambda mesh: cache.solve("TDFN", duty, mesh))
        ours = cache.solve("TSPMe-6", duty, Mesh(12, 11))
    found = errors(ours, theirs)
    assert found.voltage_worst_step_mV < 0.3 and found.temperature_worst_step_K < 0.05
    assert (found.lithium_loss_worst_step_percent or 0) < 1
    assert not cell.ages or ours.variables[LOST][-1] > 0


def test_the_engine_proves_the_balance_of_energy_only_with_the_heat_of_mixing():
    assert "proves" in energy_balance(state(["heat-of-mixing"])).reason
    assert imbalance(state(), reduced=True)[1] != 0 != imbalance(state(), reduced=False)[1]


def unbalanced(model, cell):
    """The heat over the enthalpy lost less the work done, less 1, over a discharge and a rest.

    The enthalpy is from the cell's potentials and the charge passed, since both ends are at rest.
    """
    values = tspme.parameter_values(cell, soc=0.9)
    steps = pybamm.Experiment(
        ["Discharge at 1C for 40 minutes", "Rest for 20 hours"], period="5 seconds"
    )
    run = pybamm.Simulation(model, parameter_values=values, experiment=steps).solve()
    heat, work = (
        np.trapezoid(run[name].entries, run.t) for name in ("Total heating [W]", "Power [W]")
    )
    lost = 0
    for Side in ("Negative", "Positive"):
        start, end = run[f"Average {Side.lower()} particle stoichiometry"].entries[[0, -1]]
        sto = np.linspace(start, end, 2001)
        U, S = (
            np.ravel(
                values.evaluate(
                    pybamm.FunctionParameter(f"{Side} electrode {law}", {"": pybamm.Vector(sto)})
                )
            )
            for law in ("OCP [V]", "OCP entropic change [V.K-1]")
        )
        charge = 3600 * run["Discharge capacity [A.h]"].entries[-1] / abs(end - start)
        lost += charge * np.trapezoid(U - values["Reference temperature [K]"] * S, sto)
    return heat / (lost - work) - 1


@pytest.mark.parametrize(("name", "cell"), [("TSPMe-3", "Chen2020"), ("TSPMe", "Ai2020")])
def test_the_energy_balance_closes(name, cell):
    assert abs(unbalanced(tspme.model(name, cell=cell, include="heat-of-mixing"), cell)) < 0.002


def test_the_papers_model_loses_a_third_of_the_heat_and_check_says_so():
    assert unbalanced(tspme.model(), "Chen2020") < -0.3
    warm, plain = (
        tspme.simulate("Chen2020", include=own).columns["Temperature [K]"].max()
        for own in ("heat-of-mixing", None)
    )
    found = tspme.check("Chen2020", simplifications=False)
    assert found.to_dict()["heat_of_mixing"]["temperature_peak_K"] == pytest.approx(
        warm - plain, rel=0.25
    )
    assert "--include heat-of-mixing" in " ".join(str(found).split())


def impedance(model, frequencies, points):
    values = tspme.parameter_values("Chen2020", soc=0.5)
    mesh = (
        model.default_var_pts
        | dict.fromkeys(("x_n", "x_s", "x_p"), points)
        | {"r_n": 14, "r_p": 14}
    )
    return pybamm.EISSimulation(model, values, var_pts=mesh).solve(frequencies).impedance


def test_the_impedance_is_the_dfns():
    frequencies = np.logspace(-3, 3, 7)
    ours, theirs = (
        impedance(tspme.model(name, include="double-layer", isothermal=True), frequencies, points)
        for name, points in (("TSPMe-8", 15), ("TDFN", 120))
    )
    assert np.abs(ours / theirs - 1).max() < 0.02


def test_kinetics_that_are_not_inverted_give_the_same_as_those_that_are():
    half = {"overrides": dict.fromkeys(ALPHAS, 0.5), "include": "asymmetric-kinetics"}
    for model in ("TSPM", "TSPMe", "TSPMe-3"):
        runs = []
        for options in (half, {}):
            with preparation.prepared("Chen2020", {"c_rate": 1.5, **options}) as (cell, duty):
                runs.append(ModelCache(cell).solve(model, duty))
        assert errors(*runs).voltage_rmse_mV < 0.02


def test_pybamms_reduced_models_take_other_kinetics_too():
    assert tspme.model("PyBaMM-SPMe", include="asymmetric-kinetics").algebraic


def test_the_manuals_marcus_law_is_pybamms(root):
    page = (root / "docs" / "own-physics.md").read_text("utf-8")
    block = next(b for b in re.findall(r"```python\n([\s\S]*?)```", page) if "MARCUS" in b)
    exec(block.split("\nrun = ")[0], names := {})
    energies = {f"{S} electrode reorganization energy [eV]": 0.2 for S in ("Negative", "Positive")}
    options = {
        "include": names["MARCUS"],
        "overrides": energies,
        "soc": 0.6,
        "steps": "Discharge at C/20 for 2 hours",
    }
    with preparation.prepared("Chen2020", options) as (cell, duty):
        cache = ModelCache(cell)
        assert errors(cache.solve("TSPMe-3", duty), cache.solve("TDFN", duty)).voltage_rmse_mV < 0.3
