import numpy as np
import pybamm
import pytest
from scipy.optimize import brentq

import tspme
from tspme.cells.loading import load_cell
from tspme.errors import SolverFailure
from tspme.simulation import preparation, runner
from tspme.simulation.duties import ConstantCurrent, Profile, Steps
from tspme.simulation.model_cache import ModelCache
from tspme.simulation.steps import Tabled

OCP, CHARGE = "Positive electrode OCP [V]", "Discharge capacity [A.h]"
DUTIES = [
    ConstantCurrent(0.1),
    Profile(np.array([0, 36000.0]), np.array([0.5, 0.5])),
]


@pytest.fixture(scope="module")
def notched():
    """A cell whose voltage dips through the cut-off for 2% of its run, and comes back."""
    cell = preparation.cell_for("Chen2020", {"isothermal": True})
    plain = cell[OCP]
    notch = {OCP: lambda sto: plain(sto) - 2 * np.exp(-(((sto - 0.7) / 0.008) ** 2))}
    return cell.changed(notch, "test")


@pytest.mark.parametrize("duty", DUTIES, ids=lambda duty: type(duty).__name__)
def test_a_long_step_does_not_leap_over_the_cut_off(notched, duty):
    """With fast particles the states are straight lines, and the end follows by counting charge."""
    run = ModelCache(notched).run("TSPM+fast-particles", duty)

    def voltage(seconds):
        n, p = (
            notched.stoichiometry(Side)
            + sign * seconds / 7200 / notched.electrode_capacity_Ah(Side)
            for Side, sign in (("Negative", -1), ("Positive", 1))
        )
        return (notched.at(OCP, sto=p) - notched.at("Negative electrode OCP [V]", sto=n))[0] - 2.5

    deepest = (0.7 - notched.stoichiometry("Positive")) * notched.electrode_capacity_Ah("Positive")
    assert run.duration == pytest.approx(brentq(voltage, 0, 7200 * deepest), rel=1e-3)
    assert run.voltage.min() == pytest.approx(2.5, abs=1e-3)


def test_a_step_does_not_leap_over_the_pole_of_a_fitted_potential():
    """Ramadass2004's positive potential has one just past the end of a charge."""
    cache = ModelCache(preparation.cell_for("Ramadass2004", {}, True))
    steps = Steps(("Charge at 0.5C until 4.2 V",))
    run, tdfn = (cache.at(318.0).run(model, steps) for model in ("TSPMe+fast-particles", "TDFN"))
    assert run.voltage.max() == pytest.approx(4.2, abs=1e-3)
    assert run.duration == pytest.approx(tdfn.duration, rel=0.01)


def test_a_run_that_keeps_missing_its_cut_off_gives_no_numbers(monkeypatch):
    monkeypatch.setattr(runner, "_SLACK", -0.5)
    with pytest.raises(SolverFailure, match="does not stop at the cut-off near"):
        ModelCache(load_cell("Chen2020")).run("TSPM", ConstantCurrent(1))


def test_a_hold_beyond_the_cut_off_is_no_miss():
    steps = Steps(("Charge at 1C until 4.2 V", "Hold at 4.25 V for 1 minute"))
    run = ModelCache(preparation.cell_for("Chen2020", {"soc": 0.5})).run("TSPM", steps)
    assert run.voltage[-1] == pytest.approx(4.25, abs=1e-4)


def test_two_profiles_on_one_cache_keep_their_own_currents():
    cache, time = ModelCache(load_cell("Chen2020")), np.array([0, 100.0, 200])
    for amperes in (1, 4):
        run = cache.run("TSPM", Profile(time, np.array([0, amperes, 0.0])), [CHARGE])
        assert run.variables[CHARGE][-1] == pytest.approx(amperes * 100 / 3600, rel=1e-3)


def test_a_pulse_that_the_solver_leaps_over_is_found_by_its_charge(monkeypatch):
    time = np.array([0, 9000, 9001, 9010, 9011, 20000.0])
    duty = Profile(time, np.array([0, 0, 10, 10, 0, 0.0]))
    monkeypatch.setattr(Tabled, "_stops", np.empty(0))
    run = ModelCache(load_cell("Chen2020")).run("TSPM", duty, [CHARGE])
    assert run.variables[CHARGE][-1] == pytest.approx(100 / 3600, rel=1e-3)


def test_a_busy_profile_is_pybamms_solution_with_a_stop_at_every_row():
    """It has three windows, and the solver starts afresh at few of its rows."""
    time = np.arange(2500.0)
    duty = Profile(time, 3 + 4 * np.sin(time / 9) + np.random.default_rng(0).normal(size=2500))
    windows = list(duty.steps[0].windows(time[-1], 250))
    assert len(windows) == 3 and sum(len(window.stops) for window in windows) < 100
    values = tspme.parameter_values("Chen2020", soc=0.9)
    values["Current function [A]"] = pybamm.Interpolant(time, duty.current, pybamm.t)
    (model := tspme.model("TSPMe-2")).convert_to_format = "rust"
    theirs = pybamm.Simulation(model, parameter_values=values).solve(time)
    run = ModelCache(preparation.cell_for("Chen2020", {"soc": 0.9})).run("TSPMe-2", duty)
    assert run.at(run.voltage, time) == pytest.approx(theirs["Voltage [V]"](time), abs=1e-4)


def test_a_law_that_only_casadi_takes_is_solved_all_the_same(monkeypatch):
    cell, duty = load_cell("Chen2020"), ConstantCurrent(2)
    usual = ModelCache(cell).run("TSPM", duty)

    def refuse(*_):
        raise NotImplementedError

    monkeypatch.setattr(pybamm.Arcsinh, "to_rust", refuse)
    assert ModelCache(cell).run("TSPM", duty).duration == pytest.approx(usual.duration, rel=1e-4)


def test_a_model_with_more_modes_than_all_meshes_but_one_still_converges():
    many, few = (
        tspme.simulate("Marquis2019", model=model, steps="Discharge at C/5 for 1 minute").run
        for model in ("TSPMe-30", "TSPMe-5")
    )
    assert many.voltage[-1] == pytest.approx(few.voltage[-1], abs=1e-4)
