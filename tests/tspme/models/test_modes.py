from dataclasses import replace

import numpy as np
import pybamm
import pytest

import tspme
from tspme.cells.loading import load_cell
from tspme.models.building import Builder
from tspme.models.reference import QUICK, Accuracy, mesh
from tspme.simulation import preparation
from tspme.simulation.distance import errors
from tspme.simulation.duties import ConstantCurrent, Profile
from tspme.simulation.model_cache import ModelCache
from tspme.simulation.runner import Runner


@pytest.mark.parametrize("name", ["Chen2020", "ORegan2022"])
def test_one_mode_is_the_tspme(name):
    cache, duty = ModelCache(load_cell(name), Accuracy(rtol=1e-8)), ConstantCurrent(1.5)
    found = errors(cache.run("TSPMe-1", duty), cache.run("TSPMe", duty))
    assert found.voltage_peak_mV < 0.05 and found.temperature_peak_K < 1e-3


@pytest.mark.parametrize(("name", "c_rate"), [("Chen2020", 1), ("Ecker2015", 3), ("ORegan2022", 1)])
def test_many_modes_are_pybamms_dfn(name, c_rate):
    cache, duty = ModelCache(load_cell(name), Accuracy(1.5)), ConstantCurrent(c_rate)
    found = errors(cache.run("TSPMe-12", duty), cache.run("TDFN", duty))
    assert found.voltage_rmse_mV < 0.1 and found.temperature_rmse_K < 0.01


@pytest.mark.parametrize("points", [5, 7, 8])
def test_a_front_in_the_electrolyte_does_not_end_the_run(points):
    """At 2.2C the salt in the negative electrode passes the sharp minimum of D_e."""
    cell, duty = load_cell("Chen2020"), ConstantCurrent(2.2)
    ours = Runner(Builder(cell), tspme.model("TSPMe"), {"x_n": points, "x_p": points}).run(duty)
    options = {"heat of mixing": "false", "electrolyte conductivity": "integrated"}
    spme = pybamm.lithium_ion.SPMe(options | {"thermal": "lumped"})
    found = errors(ours, Runner(Builder(cell), spme, mesh(100, 8)).run(duty))
    assert found.capacity_error_percent < 0.2 and found.voltage_rmse_mV < 60 / points**2


@pytest.mark.parametrize("c_rate", [0.5, 1, 2])
def test_three_modes_leave_a_tenth_of_the_error(c_rate):
    cache, duty = ModelCache(load_cell("Chen2020")), ConstantCurrent(c_rate)
    tdfn = cache.run("TDFN", duty)
    one, three = (errors(cache.run(m, duty), tdfn).voltage_rmse_mV for m in ("TSPMe", "TSPMe-3"))
    assert three < one / 10


@pytest.mark.parametrize(
    "duty",
    [
        ConstantCurrent(0.3),
        ConstantCurrent(1.5, charging=True),
        Profile(np.arange(200.0), 10.0 * (np.arange(200) % 20 < 10)),
    ],
    ids=str,
)
def test_the_estimates_short_cuts_cost_little(duty):
    """Against the plain model on the same mesh, with a far tighter tolerance."""
    cell = preparation.cell_for("Chen2020", {}, duty.charging)
    tight = replace(QUICK, rtol=1e-8, modes_rtol=None, uniform_rtol=None)
    found = errors(
        *(ModelCache(cell, accuracy).run("TSPMe-3", duty) for accuracy in (QUICK, tight))
    )
    assert 0 < found.voltage_rmse_mV < 0.05 and found.temperature_rmse_K < 0.005
    assert found.capacity_error_percent < 0.01
