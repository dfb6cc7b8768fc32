import copy
import json
import re
import tempfile

import numpy as np
import pybamm
import pytest

import tspme
from tspme.cells import charge, schema
from tspme.cells.loading import load_cell
from tspme.errors import InputError

REFUSED = {
    "ECM_Example": "equivalent circuit", "MSMR_Example": "MSMR", "Sulzer2019": "lead-acid",
}  # fmt: skip
FILES = {
    "nmc_pouch_cell_BPX_SPM.json": (False, "SPM only"),
    "nmc_pouch_cell_BPX_blended_electrode.json": (True, "no cooling coefficient"),
    "nmc_pouch_cell_BPX_user-defined_hysteresis.json": (True, "no cooling coefficient"),
    "lfp_18650_cell_BPX.json": (True, "no cooling coefficient"),
    "nmc_pouch_cell_BPX.json": (True, "no cooling coefficient"),
    "AE_gen1_BPX.json": (True, "electrolyte ran out"),
    "bpx-example_example-params.json": (True, "no heat capacity"),
    "explorebpx_chen2020.json": (True, "covers .* to 2000"),
    "explorebpx_ai2020.json": (True, "Electrolyte diffusivity.*cm²/s"),
    "explorebpx_prada2013.json": (True, "no heat capacity and no cooling"),
}


@pytest.mark.parametrize("name", sorted(pybamm.parameter_sets))
def test_every_parameter_set_runs_or_is_refused_for_its_true_cause(name):
    if name in REFUSED:
        with pytest.raises(InputError, match=REFUSED[name]):
            load_cell(name)
    else:
        result = tspme.simulate(name, c_rate=0.5, soc=1 if "halfcell" in name else None)
        assert 0.5 < result.run.throughput_Ah / result.cell[schema.CAPACITY] < 2
        assert not any("far outside" in warning for warning in result.warnings)


@pytest.mark.parametrize("name", FILES)
def test_every_real_file(data, name):
    usable, said = FILES[name]
    if usable:
        assert re.search(said, " ".join(tspme.simulate(data / "cells" / name, c_rate=2).warnings))
    else:
        with pytest.raises(InputError, match=said):
            load_cell(data / "cells" / name)


def test_an_empty_cell_is_discharged_from_full_and_says_so():
    result = tspme.simulate("Mohtat2020")
    assert result.run.voltage[0] > 4 and "starts from full" in result.warnings[-1]
    assert tspme.simulate("Chen2020", charge=True).run.voltage[0] < 3.2


@pytest.mark.parametrize("soc", [0, 0.4, 1])
def test_the_state_of_charge_is_pybamms(soc):
    theirs = pybamm.ParameterValues("Chen2020")
    theirs.set_initial_state(soc)
    ours = charge.at_state_of_charge(load_cell("Chen2020"), soc)
    for Side in schema.SIDES:
        assert ours[schema.initial(Side)] == pytest.approx(theirs[schema.initial(Side)], rel=1e-5)


def same_laws(a, b):
    states = {"sto": [0.3, 0.5, 0.8], "c_e": [600, 1000, 1400], "T": [280, 300, 320]}
    for name, parameter in schema.PARAMETERS.items():
        if parameter.required and "nitial concentration in" not in name and "SOC" not in name:
            assert a.at(name, **states) == pytest.approx(
                b.at(name, **states), rel=1e-9, abs=1e-30
            ), name


@pytest.mark.filterwarnings("ignore")
def test_a_bpx_file_means_what_it_means_to_pybamm(bpx, save, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))  # bpx leaves files behind
    ours, theirs = load_cell(save(bpx)), load_cell(pybamm.ParameterValues.create_from_bpx_obj(bpx))
    same_laws(ours, theirs)
    assert (
        ours.heat.capacity_J_per_K
        == pytest.approx(2.4e-5 * 2600 * 1000)
        == theirs.heat.capacity_J_per_K
    )
    assert ours.heat.conductance_W_per_K == pytest.approx(12 * 0.005)


def test_a_bpx_file_starts_from_its_state_of_charge(bpx, save):
    bpx["State"]["Initial conditions"]["Initial state-of-charge"] = 0.5
    cell = load_cell(save(bpx))
    assert cell.stoichiometry("Negative") == pytest.approx((0.03 + 0.9) / 2)
    assert charge.state_of_charge(cell) == pytest.approx(0.5, abs=0.01)


def test_the_old_layout_and_another_letter_case_give_the_same(bpx, save):
    old = copy.deepcopy(bpx)
    del old["State"]
    old["Header"]["BPX"] = 0.4
    old["Parameterisation"]["Cell"] |= {
        "Ambient temperature [K]": 298.15,
        "Initial temperature [K]": 298.15,
    }
    old["Parameterisation"]["Electrolyte"]["Initial concentration [mol.m-3]"] = 1000
    cell = load_cell(save(json.dumps(old).upper().encode("utf-16"), "old.json"))
    same_laws(cell, load_cell(save(bpx)))
    assert cell.stoichiometry("Negative") == pytest.approx(0.9) and "--set" in cell.isothermal
    assert load_cell(save(old), overrides={schema.COOLING: "12"}).heat == load_cell(save(bpx)).heat


def test_all_of_a_bpx_files_problems_come_at_once(bpx, save):
    negative, electrolyte = (
        bpx["Parameterisation"][s] for s in ("Negative electrode", "Electrolyte")
    )
    negative["Thicknes [m]"] = negative.pop("Thickness [m]")
    negative |= {"Porosity": 0.5, "OCP [V]": 0}
    electrolyte["Conductivity [S.m-1]"] = "print(x)"
    with pytest.raises(InputError) as error:
        load_cell(save(bpx))
    for said in (
        "Did you mean 'Thickness [m]'",
        "Thickness [m]: it is missing",
        "add up to",
        "placeholder",
        "no function 'print'",
    ):
        assert said in str(error.value)


def test_a_table_that_the_run_leaves_is_named(bpx, save):
    assert not tspme.simulate(save(bpx), c_rate=0.2).warnings
    assert (
        "Electrolyte diffusivity [m2.s-1] covers 0 to 1500"
        in tspme.simulate(save(bpx), c_rate=1.5).warnings[0]
    )


@pytest.mark.parametrize("name", ["Ai2020", "Ecker2015", "ORegan2022"])
def test_pybamms_json_export(name, save):
    exported = load_cell(save(json.dumps(pybamm.ParameterValues(name).to_json()), "export.json"))
    same_laws(exported, load_cell(name))
    assert exported.heat.capacity_J_per_K == pytest.approx(load_cell(name).heat.capacity_J_per_K)


@pytest.mark.parametrize(
    ("name", "value", "said"),
    [
        ("Negative electrode OCP entropic change [V.K-1]", 0.2, "mV/K"),
        ("Electrolyte diffusivity [m2.s-1]", 3e-6, "cm²/s"),
        (schema.CAPACITY, 5000, "1C lasts about 0.001 hours"),
        (schema.COOLING, 0, "adiabatic"),
        (schema.AMBIENT, 273, "does not start at its ambient"),
    ],
)
def test_the_unlikely_is_a_warning(name, value, said):
    assert any(
        said in warning for warning in load_cell("Chen2020", overrides={name: value}).warnings
    )


@pytest.mark.parametrize(
    ("name", "value", "said"),
    [
        ("Separator porosity", 47, "percent"),
        (schema.AMBIENT, 25, "°C"),
        (schema.initial("Negative"), 4e4, "must be below"),
        ("Negative electrode OCP [V]", "sto", "rises"),
        ("Negative particle diffusivity [m2.s-1]", "log(-sto)", "not a finite number"),
        ("Separator thickness [m]", "2 * sto", "must be a number"),
        ("Negativ electrode thickness [m]", 1e-4, "Did you mean 'Negative electrode thickness"),
    ],
)
def test_the_impossible_is_an_error(name, value, said):
    with pytest.raises(InputError, match=said):
        load_cell("Chen2020", overrides={name: value})


def test_a_cell_cannot_be_changed():
    cell = load_cell("lgm50")
    with pytest.raises(TypeError):
        cell.values[schema.CAPACITY] = 1
    assert cell.sources[schema.COOLING] == "Table 1"
    assert np.isclose(cell.heat.capacity_J_per_K, 2.85e6 * 0.1027 * 200.8e-6)
