import numpy as np
import pytest

import tspme
from verification import setting
from verification.cells.loading import load_cell
from verification.models.duties import ConstantCurrent, Profile, Steps
from verification.models.fleet import Fleet
from verification.models.reference import QUICK
from verification.regime import calibration, estimate
from verification.regime.estimate import Case
from verification.regime.tolerance import Tolerance
from verification.studies.errors import errors


@pytest.fixture(scope="module")
def chen():
    return Fleet(load_cell("Chen2020"), QUICK)


def test_the_verdict_and_its_limit_are_borne_out_by_the_tdfn():
    result = tspme.check("Chen2020", verify=True)
    assert result.recommended == "TSPMe"
    for name, finding in result.models.items():
        if finding.estimated and finding.measured.voltage_rmse_mV > 1:
            assert finding.estimated.voltage_rmse_mV == pytest.approx(
                finding.measured.voltage_rmse_mV, rel=0.05
            ), name
    assert result.models["PyBaMM-SPM"].verdict == "invalid"
    assert [cause.kind for cause in result.causes[:2]] == ["uneven-reaction", "flat-potential"]
    assert "negative electrode" in result.causes[0].text
    limit = result.models["TSPMe"].max_c_rate
    below, above = (
        tspme.compare("Chen2020", models="TSPMe", c_rate=f * limit).models["TSPMe"]
        for f in (1, 1.15)
    )
    assert below.voltage_rmse_mV < 10 < above.voltage_rmse_mV
    duty, fleet = ConstantCurrent(1), Fleet(result.cell)
    lumping = errors(fleet.run("TSPMe", duty), fleet.run("TSPMe+resolved-thermal", duty))
    assert result.lumping.temperature_rmse_K == pytest.approx(lumping.temperature_rmse_K, rel=0.05)


TIME = np.arange(0, 901.0, 5)


@pytest.mark.parametrize(
    "duty",
    [
        Steps(("Discharge at 2C for 3 minutes", "Rest for 2 minutes") * 3),
        Steps(
            (
                "Discharge at 1C for 20 minutes",
                "Charge at 1C until 4.2 V",
                "Hold at 4.2 V until C/10",
            )
        ),
        Profile(TIME, 5 + 6 * np.sin(TIME / 40)),
    ],
    ids=["pulses", "cc-cv", "profile"],
)
def test_any_duty(chen, duty):
    found = Case(chen, duty, Tolerance()).estimate("TSPMe")
    true = errors(chen.run("TSPMe", duty), chen.run("TDFN", duty))
    assert found.settled
    assert found.errors.voltage_rmse_mV == pytest.approx(true.voltage_rmse_mV, rel=0.15)


def test_steps_that_end_a_moment_apart_weigh_as_on_an_even_grid(chen):
    duty = Steps(("Discharge at 1C until 2.5 V", "Charge at 1C until 4.2 V"))
    a, b = (chen.run(model, duty) for model in ("TSPMe", "TSPMe-3"))
    even = np.linspace(1, min(a.duration, b.duration), 2_000_000)
    gap = np.interp(even, a.time, a.voltage) - np.interp(even, b.time, b.voltage)
    assert errors(a, b).voltage_rmse_mV == pytest.approx(1000 * np.sqrt(np.mean(gap**2)), rel=0.05)


@pytest.mark.parametrize(
    ("step", "voltage"),
    [
        ("Discharge at 0.1 A until 2.5 V", 2.5),
        ("Discharge at 0.3 W until 2 V", 2.5),
        ("Charge at 1C until 4.5 V", 4.2),
    ],
)
def test_a_step_ends_at_the_cut_off_however_long_that_takes(step, voltage):
    assert tspme.simulate("Chen2020", steps=step).run.voltage[-1] == pytest.approx(
        voltage, abs=1e-3
    )


def test_a_tolerance_inside_the_uncertainty_is_marginal(chen):
    duty = ConstantCurrent(1)
    error = Case(chen, duty, Tolerance()).estimate("TSPMe").errors.voltage_rmse_mV
    verdicts = [
        Case(chen, duty, Tolerance(f * error)).estimate("TSPMe").verdict for f in (0.8, 1, 1.2)
    ]
    assert verdicts == ["invalid", "marginal", "valid"]


def test_an_estimate_that_does_not_settle_is_never_valid(chen, monkeypatch):
    monkeypatch.setattr(estimate, "LADDER", (1, 2))
    found = Case(chen, ConstantCurrent(1), Tolerance(voltage_mV=15)).estimate("TSPMe")
    assert not found.settled and found.verdict != "valid"


def test_two_coarse_rungs_that_agree_are_not_taken_at_their_word():
    """In the cold, this cell's reaction has a front that two and three modes both miss."""
    fleet, kelvin = Fleet(setting.cell_for("Mohtat2020", {}, False), QUICK), 273.15
    slow, fast = (Case(fleet, ConstantCurrent(rate), Tolerance(), kelvin) for rate in (1, 2))
    true = tspme.compare("Mohtat2020", temperature=0, models="TSPM").models["TSPM"]
    found = slow.estimate("TSPM")
    assert found.errors.voltage_rmse_mV == pytest.approx(true.voltage_rmse_mV, rel=0.08)
    assert found.verdict == slow.estimate("TSPM", verdict_only=True).verdict == "invalid"
    three = tspme.compare("Mohtat2020", c_rate=2, temperature=0, models="TSPMe-3").models
    assert three["TSPMe-3"].voltage_rmse_mV > 10 and fast.bounded().verdict != "valid"


def test_the_search_for_a_limit_passes_no_rate_that_a_finer_mesh_fails():
    """Here the TSPMe-3's electrolyte all but runs out, and does so on a converged mesh."""
    cell, duty = setting.cell_for("lgm50", {}, True), ConstantCurrent(2.95, charging=True)
    assert Fleet(cell, calibration.CONVERGED).run("TSPMe-3", duty).ran_out
    case = Case(Fleet(cell, QUICK), duty, Tolerance())
    assert not case.run("TSPMe-3").ran_out
    assert case.estimate("TSPMe-3", verdict_only=True).verdict == "invalid"


def test_a_hot_core_is_named():
    result = tspme.check("sloped", overrides={"Cell thermal conductivity [W.m-1.K-1]": 0.1})
    assert result.causes[-1].kind == "hot-core"


def test_a_small_calibration():
    result = tspme.calibrate(["Marquis2019", "Prada2013"], c_rates=(0.5, 3))
    total = calibration.score(result.trials)
    assert total.cases >= 49 and total.scored >= 15
    assert total.near >= 0.95 * total.scored and total.unsafe == 0
    assert "Within 15%" in repr(result)
