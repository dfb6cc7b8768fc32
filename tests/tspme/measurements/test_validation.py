"""Where a test starts, and how each is scored."""

import numpy as np
import pandas as pd
import pybamm
import pytest

import tspme

TIME, CURRENT, VOLTAGE = "Time [s]", "Current [A]", "Voltage [V]"
QUICK = {"tdfn": False, "isothermal": True, "discharge_sign": "positive"}


def measured(steps, cell="Chen2020", **options):
    columns = tspme.simulate(cell, steps=steps, isothermal=True, **options).columns
    return {name: columns[name] for name in (TIME, CURRENT, VOLTAGE)}


@pytest.fixture(scope="module")
def pulse():
    """PyBaMM's DFN from 80%, a sample each ten seconds."""
    steps = ["Rest for 1 minute", "Discharge at 1C for 2 minutes", "Rest for 2 minutes"]
    simulation = pybamm.Simulation(
        pybamm.lithium_ion.DFN(),
        parameter_values=pybamm.ParameterValues("Chen2020"),
        experiment=pybamm.Experiment(steps, period="10 seconds"),
    )
    solution = simulation.solve(initial_soc=0.8)
    return {name: solution[name].entries.round(6) for name in (TIME, CURRENT, VOLTAGE)}


def test_a_test_that_starts_at_rest_starts_at_that_voltage(pulse):
    found = tspme.validate("Chen2020", pulse, **QUICK)
    assert found.to_dict()["tests"][0]["start_soc"] == pytest.approx(0.8, abs=1e-4)
    assert found.voltage_rmse_mV == pytest.approx(2.1, abs=0.2) and not found.warnings


def test_soc_overrules_the_rest_voltage(pulse):
    found = tspme.validate("Chen2020", pulse, soc="3.7 V", **QUICK)
    assert found.scores["TSPMe"][0].voltage.error[0] == pytest.approx(3.7 - 4.0421, abs=1e-4)
    assert "starts 0.34 V below" in found.warnings[0]


def test_a_discharge_within_a_file_starts_from_the_end_of_the_rest_before_it():
    steps = ["Charge at 1C for 10 minutes", "Rest for 5 hours", "Discharge at 1C until 2.5 V"]
    data = measured([*steps, "Rest for 10 minutes"], soc=0.5)
    for part in ({}, {"span": "18000:"}):
        (test,) = tspme.validate("Chen2020", data, **QUICK, **part).to_dict()["tests"]
        assert test["start_soc"] == pytest.approx(0.5 + 5 / 6 / 5.153, abs=1e-3)
        assert test["voltage_rmse_mV"] < 1


def test_a_full_but_cold_cell_gets_no_warning_and_tuned_keeps_the_papers_start():
    time = np.array([0, 30, 60, *np.linspace(60.01, 1460, 15)])
    data = {
        TIME: time,
        CURRENT: np.where(time > 60, 10.0, 0),
        VOLTAGE: np.where(time > 60, 3.55 - 1.05 * ((time - 60) / 1400) ** 2, 4.18),
        "Cell temperature [degC]": (time - 60).clip(0) / 50,
    }
    assert not tspme.validate("lgm50", data, tdfn=False).warnings
    (tuned,) = tspme.validate("lgm50", data, tdfn=False, tuned=True).starts
    assert tuned["Initial concentration in positive electrode [mol.m-3]"] == 18150


def test_a_rest_voltage_that_shows_no_start_gets_a_warning(pulse):
    high = pulse | {VOLTAGE: pulse[VOLTAGE] + 0.2}
    assert "no nearer than 4.200 V" in tspme.validate("Chen2020", high, **QUICK).warnings[0]
    flat = measured(["Rest for 1 minute", "Discharge at 1C for 1 minute"], "Prada2013", soc=0.5)
    assert "the voltage is flat" in tspme.validate("Prada2013", flat, **QUICK).warnings[-1]


def test_each_test_has_its_own_rms_over_time_however_it_is_sampled():
    """An error that grows evenly to E has the RMS E/√3 over time, and so over a third E/3."""
    own = measured(["Rest for 200 seconds", "Discharge at 1C for 100 seconds"], soc=0.6)
    ramp = (own[TIME] - 200).clip(0) / 100
    tests = [pd.DataFrame(own | {VOLTAGE: own[VOLTAGE] - 0.03 * ramp}), own]
    result = tspme.validate("Chen2020", tests, **QUICK)
    found = result.to_dict()
    assert [t["voltage_rmse_mV"] for t in found["tests"]] == pytest.approx([10, 0], abs=0.1)
    assert found["voltage_rmse_mV"] == pytest.approx(30 * np.sqrt(np.mean(ramp**2) / 2), abs=0.1)
    assert "test 1  60%, 25 °C      10.0" in repr(result)
    off, exact, _ = result.plot().axes[1].lines
    assert (
        off.get_ydata()[-1] == pytest.approx(30, abs=0.1) and off.get_color() != exact.get_color()
    )
