"""The measure of error, on runs made by hand."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tspme.models.outputs import ANODE, CURRENT, TEMPERATURE, VOLTAGE
from tspme.simulation.distance import errors
from tspme.simulation.run import Leg, Run
from tspme.simulation.tolerance import Tolerance


def leg(kind, time, current, millivolts=0.0):
    time = np.linspace(0, time, 11) if np.isscalar(time) else np.asarray(time, float)
    ones = np.ones_like(time)
    series = {CURRENT: current * ones, VOLTAGE: 3.7 + millivolts * ones / 1000}
    return Leg(kind, time, series | {TEMPERATURE: 300 + millivolts * ones / 10, ANODE: 0.1 * ones})


def run(*legs):
    return Run("made", legs, nominal_Ah=1.0)


def test_a_rest_dilutes_the_whole_runs_error_but_not_the_worst_steps():
    model = run(leg("steady", 100, 1, 20), leg("rest", 300, 0))
    found = errors(model, run(leg("steady", 100, 1), leg("rest", 300, 0)))
    assert (found.voltage_rmse_mV, found.voltage_worst_step_mV) == pytest.approx((10, 20))
    assert (found.temperature_rmse_K, found.temperature_worst_step_K) == pytest.approx((1, 2))
    assert found.anode_potential_mV is None


def test_steps_that_end_at_other_times_are_an_error_of_charge_and_not_of_voltage():
    model, reference = (run(leg("steady", s, 1), leg("rest", 50, 0, 300)) for s in (103, 100))
    found = errors(model, reference)
    assert found.voltage_peak_mV == pytest.approx(0, abs=1e-9)
    assert found.capacity_worst_step_percent == pytest.approx(3)


def test_a_hold_is_judged_by_its_charge_and_by_its_duration():
    def charge(seconds, amperes):
        return run(leg("steady", 600, -1), leg("held", seconds, -amperes))

    longer, fuller = (errors(own, charge(400, 0.5)) for own in (charge(500, 0.4), charge(400, 0.6)))
    assert longer.capacity_error_percent == pytest.approx(0, abs=1e-9)
    assert longer.capacity_worst_step_percent == pytest.approx(100 * 100 / 1000)
    assert fuller.capacity_worst_step_percent == pytest.approx(100 * 40 / 800)


def test_many_good_cycles_do_not_dilute_a_bad_one():
    cycles = [leg("steady", 100, 1), leg("steady", 100, -1)] * 20
    found = errors(*(run(*cycles, leg("steady", seconds, 1)) for seconds in (90, 100)))
    assert found.capacity_error_percent < 0.3
    assert found.capacity_worst_step_percent == pytest.approx(10)


def test_a_step_that_never_ran_counts_as_all_of_its_charge():
    first = leg("steady", 100, 1)
    for model in (run(first), run(first, Leg("steady"))):
        assert errors(model, run(first, first)).capacity_worst_step_percent == pytest.approx(50)


def test_a_pulse_that_only_the_model_can_start_is_an_error_of_voltage():
    first = leg("steady", 3600, 1)
    found = errors(run(first, leg("steady", 1, 5)), run(first, Leg("steady", opening_V=3.65)))
    assert found.capacity_worst_step_percent < 0.2
    assert found.voltage_worst_step_mV == pytest.approx(50)


def test_a_profile_is_weighted_by_charge_and_its_rests_are_judged_apart():
    time, current = [0, 10, 10 + 1e-9, 20, 20 + 1e-9, 5000], np.array([1, 1, 3, 3, 0, 0])
    reference = run(leg("varying", time, current))

    def worst(*millivolts):
        model = run(leg("varying", time, current, np.repeat(millivolts, 2)))
        return errors(model, reference).voltage_worst_step_mV

    assert worst(0, 8, 0) == pytest.approx(8 * (3 / 4) ** 0.5)
    assert worst(1, 1, 12) == pytest.approx(12)


SIZES = st.floats(0, 50)
STEPS = st.tuples(
    st.sampled_from(["steady", "held"]),
    st.floats(1, 1e4),
    st.floats(0.8, 1.2),
    st.sampled_from([-3, -0.1, 0.02, 2]),
    SIZES,
)


def judged(steps):
    model = run(*(leg(kind, stretch * s, amperes, mV) for kind, s, stretch, amperes, mV in steps))
    reference = run(*(leg(kind, s, amperes) for kind, s, _, amperes, _ in steps))
    return np.array([*Tolerance(peak_mV=1).shares(errors(model, reference)).values()])


@given(st.lists(STEPS, min_size=1, max_size=5), st.lists(STEPS, min_size=1, max_size=3))
def test_no_step_added_at_the_end_lowers_a_judged_error(steps, added):
    assert np.all(judged(steps + added) >= judged(steps))


ROWS = st.tuples(st.floats(0.1, 1e4), st.sampled_from([0, 0, -1, 0.01, 5]), SIZES)


@given(st.lists(ROWS, min_size=1, max_size=8), st.lists(ROWS, min_size=1, max_size=5))
def test_no_row_added_at_the_end_lowers_a_profiles_error(rows, added):
    def worst(rows):
        gaps, current, millivolts = np.array([(0, 1, 3), *rows]).T
        model, reference = (
            run(leg("varying", np.cumsum(gaps), current, mV)) for mV in (millivolts, 0)
        )
        return errors(model, reference).voltage_worst_step_mV

    assert worst(rows + added) >= worst(rows)
