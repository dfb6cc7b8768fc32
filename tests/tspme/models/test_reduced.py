import pickle

import numpy as np
import pybamm
import pytest

import tspme
from derivations import SHAPES, SIMPLIFICATIONS, reduce
from tspme.cells.loading import load_cell
from tspme.cells.physics import has_referee
from tspme.errors import CannotStart, InputError
from tspme.models import names, reference
from tspme.models.building import Builder
from tspme.models.discretisation import shells
from tspme.models.outputs import HEAT_TERMS, VOLTAGE_TERMS
from tspme.simulation.distance import errors
from tspme.simulation.duties import ConstantCurrent
from tspme.simulation.model_cache import ModelCache
from tspme.simulation.runner import Runner
from tspme.summary import derived


def simulate(model, cell="Chen2020", changes=None, end=3000, **options):
    values = tspme.parameter_values(cell)
    values.update(changes or {})
    simulation = pybamm.Simulation(model, parameter_values=values, **options)
    return simulation.solve(None if "experiment" in options else [0, end])


def test_what_is_known_without_sympy_is_true():
    assert derived("ASSUMPTIONS") == {a.name: a.statement for a in reduce().assumptions}
    assert has_referee(None)
    assert tuple(SIMPLIFICATIONS) == names.SIMPLIFICATIONS and SHAPES == shells.SHAPES


@pytest.mark.parametrize(
    ("name", "c_rate"), [("Chen2020", 2), ("Ecker2015", 3), ("Marquis2019", 2)]
)
def test_the_tspme_is_pybamms_integrated_spme(name, c_rate):
    cell, duty = load_cell(name), ConstantCurrent(c_rate)
    options = {
        "thermal": "lumped",
        "heat of mixing": "false",
        "electrolyte conductivity": "integrated",
    }
    theirs = Runner(Builder(cell), pybamm.lithium_ion.SPMe(options), reference.mesh(100, 16)).run(
        duty
    )
    found = errors(ModelCache(cell, reference.Accuracy(2)).run("TSPMe", duty), theirs)
    assert found.voltage_rmse_mV < 0.2 and found.temperature_rmse_K < 0.02


@pytest.mark.parametrize("name", ["TSPM", "TSPMe", "TSPMe-3", "TSPMe+resolved-thermal"])
def test_an_experiment_runs_and_conserves_lithium_and_salt(name):
    cycle = np.column_stack([np.arange(0, 301, 10.0), 3 + 4 * np.sin(np.arange(31))])
    steps = ["Discharge at 1C for 30 minutes", pybamm.step.current(cycle), "Rest for 5 minutes"]
    steps += ["Charge at 1C until 4.1 V", "Hold at 4.1 V until C/5"]
    solution = simulate(tspme.model(name), "ORegan2022", experiment=pybamm.Experiment(steps))
    assert len(solution.cycles) == 5
    assert solution["Voltage [V]"].entries[-1] == pytest.approx(4.1, abs=1e-4)
    assert solution["Current [A]"].entries[-1] == pytest.approx(-1, abs=1e-3)
    for total in ("Total lithium in electrolyte [mol]", "Total lithium in particles [mol]"):
        assert np.ptp(solution[total].entries) < 1e-6 * solution[total].entries[0]
    moved = np.ptp(solution["Total lithium in negative electrode [mol]"].entries) * 96485.33 / 3600
    assert moved == pytest.approx(np.ptp(solution["Discharge capacity [A.h]"].entries), rel=1e-4)


@pytest.mark.parametrize("name", ["TSPMe", "TSPMe-4"])
def test_the_terms_add_up(name):
    s = simulate(tspme.model(name), "ORegan2022")
    voltage = s["Voltage [V]"].entries
    assert sum(s[term].entries for term in VOLTAGE_TERMS.values()) == pytest.approx(voltage)
    *parts, total = (s[term].entries for term in HEAT_TERMS.values())
    assert sum(parts) == pytest.approx(total)
    thickness = 172.8e-6
    ends = s["Positive electrode potential [V]"](1000, x=thickness) - s[
        "Negative electrode potential [V]"
    ](1000, x=0)
    assert ends == pytest.approx(s["Voltage [V]"](1000), abs=2e-5)
    inside = s["Electrolyte current density [A.m-2]"](1000, x=4e-5) + s[
        "Negative electrode current density [A.m-2]"
    ](1000, x=4e-5)
    assert inside == pytest.approx(5 / 0.1027)


@pytest.mark.parametrize("name", ["TSPMe", "TSPM"])
def test_pybamm_finds_the_model_and_can_save_it(name, tmp_path):
    simulation = pybamm.Simulation(
        pybamm.Model(name), parameter_values=pybamm.ParameterValues("Chen2020")
    )
    simulation.solve([0, 100])
    assert type(simulation.model).__name__ == name
    assert pickle.loads(pickle.dumps(simulation)).solution.t[-1] == 100


@pytest.mark.parametrize("name", ["TSPMe", "TSPMe-3"])
def test_it_stops_with_the_true_reason(name):
    dry = simulate(tspme.model(name), changes={"Current function [A]": 20})
    assert dry.termination == "event: Electrolyte ran out"
    assert dry["Electrolyte concentration [mol.m-3]"].entries.min() > 0
    empty = simulate(tspme.model(name), changes={"Lower voltage cut-off [V]": -5}, end=5000)
    assert empty.termination == "event: Negative particle surface is empty"


def test_a_steady_electrolyte_that_would_be_negative_cannot_start():
    with pytest.raises(CannotStart, match="electrolyte runs out"):
        ModelCache(load_cell("Chen2020")).run("TSPMe+steady-electrolyte", ConstantCurrent(4))


def test_the_closed_forms_match_numerical_solutions():
    """With constant transport, the PDEs settle on the steady profile and the polynomials."""
    constant = {"Electrolyte diffusivity [m2.s-1]": 3e-10, "Electrolyte conductivity [S.m-1]": 0.9}
    name = "TSPMe+steady-electrolyte+constant-conductivity+fast-particles"
    closed, solved = (
        simulate(tspme.model(m, isothermal=True), changes=constant) for m in (name, "TSPMe")
    )
    x = np.linspace(0, 172.8e-6, 9)
    for field, error in (("concentration [mol.m-3]", 0.01), ("potential [V]", 1e-6)):
        a, b = (s[f"Electrolyte {field}"](2000, x=x) for s in (closed, solved))
        assert a == pytest.approx(b, abs=error)
    mean = "Average positive particle concentration [mol.m-3]"
    assert closed[mean](2000) == pytest.approx(solved[mean](2000), rel=1e-6)
    dfn = simulate(reference.peer("TDFN", True), "sloped", constant, var_pts=reference.mesh(40, 6))
    ours = simulate(tspme.model("TSPMe", isothermal=True), "sloped", constant)
    for side, place in (("Negative", 2e-5), ("Positive", 1.5e-4)):
        drops = [
            s[f"{side} electrode potential [V]"](2000, x=place)
            - s["Electrolyte potential [V]"](2000, x=place)
            for s in (ours, dfn)
        ]
        assert drops[0] == pytest.approx(drops[1], abs=1e-3)


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("P2D", "no model 'P2D'"),
        ("TSPMe+fast-particle", "Did you mean 'fast-particles'"),
        ("TSPMe-0", "from 1 to"),
        ("TSPMe-3+fast-particles", "uniform reaction"),
        ("TSPM+fast-particles+parabolic-particles", "Choose one"),
        ("TDFN+fast-particles", "takes no options"),
    ],
)
def test_a_bad_name(name, said):
    with pytest.raises(InputError, match=said):
        tspme.model(name)


def test_a_name_has_one_spelling():
    assert str(names.parse("tspme+fast-particles+uniform-electrolyte")) == "TSPM+fast-particles"
