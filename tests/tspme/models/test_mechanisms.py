"""Blends, hysteresis and contact resistance, against PyBaMM's DFN and conservation laws."""

import json

import numpy as np
import pybamm
import pytest

import tspme
from tspme.cells import charge, schema
from tspme.cells.loading import load_cell
from tspme.simulation import preparation
from tspme.simulation.distance import errors
from tspme.simulation.duties import ConstantCurrent
from tspme.simulation.model_cache import Mesh, ModelCache
from tspme.simulation.run import extrapolated

P45B = "MolicelP45B_AboutEnergy2026"
REVERSING = ["Discharge at 1C for 40 minutes", "Charge at 1C for 15 minutes", "Rest for 10 minutes"]


@pytest.mark.parametrize(
    ("name", "duty"),
    [
        ("Chen2020_composite", {"c_rate": 1}),
        ("Bonkile2024", {"charge": True}),
        (P45B, {"steps": REVERSING}),
    ],
)
def test_many_modes_are_pybamms_dfn_and_the_estimates_are_right(name, duty):
    with preparation.prepared(name, duty) as (cell, prepared):
        cache = ModelCache(cell)
        dfn = extrapolated(*(cache.solve("TDFN", prepared, Mesh(x, 9)) for x in (15, 30)))
        found = errors(cache.solve("TSPMe-8", prepared, Mesh(15, 9)), dfn)
        assert found.voltage_worst_step_mV < 0.3 and found.temperature_worst_step_K < 0.02
        if name == P45B:
            return
        verdict = tspme.check(name, simplifications=False, **duty)
        for model in ("TSPM", "TSPMe"):
            true = errors(cache.solve(model, prepared, Mesh(8, 9)), dfn).voltage_worst_step_mV
            assert verdict.models[model].estimated.voltage_worst_step_mV == pytest.approx(
                true, rel=0.15
            )
    assert verdict.to_dict()["mechanisms"] == ["blend", "hysteresis"]
    assert any(cause.kind == "blend" for cause in verdict.causes)


def halved(name):
    """Each electrode as a blend of two equal materials."""
    values = dict(pybamm.ParameterValues(name).items())
    for key in [key for key in values if f"Secondary: {key}" in schema.ADDED]:
        value = values.pop(key)
        for phase, share in zip(schema.PHASES, (0.7, 0.3), strict=True):
            values[phase + key] = value * share if "volume fraction" in key else value
    return pybamm.ParameterValues(values)


@pytest.mark.parametrize("model", ["TSPM", "TSPMe", "TSPMe-3", "TSPMe+parabolic-particles"])
def test_two_equal_materials_are_one(model):
    one, two = (
        ModelCache(load_cell(c)).run(model, ConstantCurrent(1))
        for c in ("Chen2020", halved("Chen2020"))
    )
    assert errors(two, one).voltage_rmse_mV < 0.01 and errors(two, one).temperature_rmse_K < 1e-3


@pytest.mark.parametrize("name", ["TSPMe", "TSPMe-3"])
def test_lithium_is_conserved_and_the_terms_add_up(name):
    model = tspme.model(name, cell=P45B)
    values, steps = tspme.parameter_values(P45B), pybamm.Experiment(REVERSING)
    run = pybamm.Simulation(model, parameter_values=values, experiment=steps).solve()
    lithium = run["Total lithium [mol]"].entries
    assert np.ptp(lithium) < 1e-5 * lithium[0]
    for total, terms in zip(("Voltage [V]", "Total heating [W]"), model.terms, strict=True):
        assert sum(run[term].entries for term in terms) == pytest.approx(run[total].entries)
    assert run["Contact drop [V]"](100) == pytest.approx(-4.5 * 0.00241)
    assert run["Hysteresis heating [W]"].entries.max() > 0


def test_the_state_of_charge_of_a_blend_is_pybamms():
    ours = charge.at_state_of_charge(load_cell("Chen2020_composite"), 0.1)
    theirs = pybamm.ParameterValues("Chen2020_composite")
    theirs.set_initial_state(0.1, options={"particle phases": ("2", "1")})
    for name in (*ours.names(schema.initial("Negative")), schema.initial("Positive")):
        assert ours[name] == pytest.approx(theirs[name], rel=0.005)


def test_exclude_and_include(cli):
    def voltage(*flags):
        done = cli(
            "simulate",
            "Chen2020",
            "--set",
            "Contact resistance [Ohm]=0.01",
            "--isothermal",
            "--json",
            *flags,
        )
        return done.json["mechanisms"], done.json["columns"]["Voltage [V]"][0]

    (on, low), (off, high) = voltage(), voltage("--exclude", "contact-resistance")
    assert (on, off) == (["contact-resistance"], []) and high - low == pytest.approx(0.05)
    assert load_cell(P45B, exclude=["blend", "contact-resistance"]).mechanisms == ()
    assert "no parameters for 'blend'" in cli("check", "lgm50", "--include", "blend").err
    assert "no mechanism 'blends'" in cli("derive", "--include", "blends").err
    assert "u_n,b" in cli("derive", "--include", "blend").words


@pytest.mark.parametrize("through", ["template", "export"])
def test_a_blend_is_read_back_whole(through, tmp_path):
    cell, path = load_cell("Chen2020_composite"), tmp_path / "cell"
    if through == "template":
        (path := path.with_suffix(".csv")).write_text(str(tspme.template(cell)), encoding="utf-8")
    else:
        pybamm.ParameterValues("Chen2020_composite").to_json(str(path := path.with_suffix(".json")))
    again = load_cell(path)
    assert again.statement == cell.statement
    runs = (ModelCache(c).run("TSPMe", ConstantCurrent(1)) for c in (again, cell))
    assert errors(*runs).voltage_rmse_mV < 0.01


@pytest.mark.parametrize(
    ("name", "value", "said"),
    [
        (
            "Secondary: Negative particle radius [m]",
            -1,
            "Secondary: Negative particle radius.*negative",
        ),
        ("Secondary: Negative electrode active material volume fraction", 0.3, "add up to"),
        ("Secondary: Initial concentration in negative electrode [mol.m-3]", 3e5, "must be below"),
        (
            "Primary: Negative electrode lithiation OCP [V]",
            "0.5 - 0.4*sto",
            "delithiation OCP.*missing",
        ),
    ],
)
def test_each_material_is_checked(name, value, said):
    with pytest.raises(tspme.InputError, match=said):
        load_cell("Chen2020_composite", overrides={name: value})


def test_bpx_blends_and_both_kinds_of_hysteresis(data, tmp_path):
    files = {
        k: data / "cells" / f"nmc_pouch_cell_BPX{k}.json"
        for k in ("_blended_electrode", "_user-defined_hysteresis")
    }
    blend, sigmoid = map(load_cell, files.values())
    theirs = pybamm.ParameterValues.create_from_bpx(files["_blended_electrode"])
    for name in (
        "Positive particle radius [m]",
        "Positive electrode active material volume fraction",
    ):
        assert [blend[own] for own in blend.names(name)] == pytest.approx(
            [theirs[p + name] for p in schema.PHASES]
        )
    assert sigmoid.statement.options == {"open-circuit potential": ("current sigmoid", "single")}
    fields = json.loads(files["_user-defined_hysteresis"].read_text("utf-8"))
    branches = fields["Parameterisation"].pop("User-defined")
    fields["Parameterisation"]["Negative electrode"] |= {
        **{
            f"OCP ({w}) [V]": branches[f"Negative electrode {w} OCP [V]"]
            for w in ("lithiation", "delithiation")
        },
        "OCP hysteresis decay constant": 20,
    }
    fields["State"] = {"Initial conditions": {"Initial hysteresis state: Negative electrode": -1}}
    (path := tmp_path / "one-state.json").write_text(json.dumps(fields), encoding="utf-8")
    relaxing = load_cell(path)
    assert relaxing.statement.options["open-circuit potential"][0] == "one-state hysteresis"
    assert relaxing["Initial hysteresis state in negative electrode"] == -1


def test_the_blends_reduction_is_of_second_order():
    study = tspme.scaling("sloped-blend", studies=["voltage"]).studies["voltage"]
    assert (
        study.order == pytest.approx(study.expected_order, abs=0.15) and study.expected_order == 2
    )
