from functools import cached_property

import numpy as np
import pytest

import tspme
from tspme.cells.loading import load_cell
from tspme.models.formulas import formulas
from tspme.models.reference import Accuracy
from tspme.simulation import model_cache
from tspme.simulation.distance import difference, rms
from tspme.simulation.duties import ConstantCurrent
from verification.studies import orders, regularity, variations

PREDICTED = {
    "voltage": 2, "leading-voltage": 1, "temperature": 1, "lumped": 1, "lumped-corrected": 2,
    "steady-electrolyte": 1, "uniform-electrolyte": 1, "constant-conductivity": 1,
    "large-conductivity": 1, "fast-particles": 1, "parabolic-particles": 2,
}  # fmt: skip


def test_every_order_is_the_predicted_one():
    result = tspme.scaling()
    assert {name: study.expected_order for name, study in result.studies.items()} == PREDICTED
    for name, study in result.studies.items():
        assert study.order == pytest.approx(PREDICTED[name], abs=0.15), name
        assert np.log10(max(study.delta) / min(study.delta)) >= 1.5
    assert result.studies["voltage"].error[0] < 5e-4
    layer = result.initial_layer
    assert np.ptp(layer.error_mV) < 0.01 * layer.error_mV[0]
    assert layer.half_time_s[-1] < layer.half_time_s[0] / 30


def test_one_point_against_pybamms_dfn():
    cell, duty, s = load_cell("sloped"), ConstantCurrent(1), 2
    study = orders.scaling(cell, duty, ["voltage"], factors=[s]).studies["voltage"]
    duration = regularity.slopes(cell, duty)[0]
    varied = regularity.without_cut_off(cell), Accuracy(1.5, 1e-8), variations.potentials(cell)
    models, timed = (
        model_cache.ModelCache(*varied).using({"s": s}),
        ConstantCurrent(1, seconds=0.8 * duration),
    )
    time, gap = difference(*(models.run(m, timed) for m in ("TSPMe", "TDFN")), "Voltage [V]")
    window = time >= 0.04 * duration
    assert rms(time[window], gap[window]) / s == pytest.approx(study.error[0], rel=0.03)


def test_dropping_a_term_of_the_first_order_potential_loses_an_order(monkeypatch):
    def without_the_positive_constant(self):
        return -self.L_n * self.i_app / (3 * self.sigma_n(self.c_n_init, self.T))

    # TSPMe-N sets its own value of this term, so the reference stays right.
    broken = cached_property(without_the_positive_constant)
    broken.__set_name__(formulas((), None), "Delta_Phi_s")
    monkeypatch.setattr(formulas((), None), "Delta_Phi_s", broken)
    monkeypatch.setattr(model_cache, "_shared", model_cache.build)
    study = orders.scaling(load_cell("sloped"), ConstantCurrent(1), ["voltage"]).studies["voltage"]
    assert study.order == pytest.approx(1, abs=0.15)


def test_the_lg_m50_is_first_order_because_graphite_is_flat():
    result = tspme.scaling("Chen2020", studies=["voltage"])
    orders = {name: study.order for name, study in result.studies.items()}
    assert orders["voltage"] == pytest.approx(1, abs=0.15)
    assert orders["voltage, positive sloped"] == pytest.approx(1, abs=0.15)
    assert 1.85 < orders["voltage, negative sloped"] < 2.4
    assert (
        result.slopes.flat_share["negative"] > 0.4 and result.slopes.flat_share["positive"] < 0.05
    )


def test_diffusion_that_depends_on_temperature_costs_an_order():
    law = {"Positive particle diffusivity [m2.s-1]": "4e-15 * exp(6000 * (1/298.15 - 1/T))"}
    heated, held = (
        tspme.scaling(studies=["voltage"], overrides=law, isothermal=flag) for flag in (False, True)
    )
    assert held.studies["voltage"].order == pytest.approx(2, abs=0.15)
    errors = heated.studies["voltage"].error
    assert np.log2(errors[-2] / errors[-1]) == pytest.approx(1, abs=0.15)
    assert "depends on temperature" in heated.reasons[-1]
