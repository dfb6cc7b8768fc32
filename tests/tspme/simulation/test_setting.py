"""A start at a voltage, rest alone, an ambient temperature that varies, and what is said of a cell."""

import numpy as np
import pybamm
import pytest

import tspme
from tspme.cells import schema
from tspme.cells.loading import load_cell
from tspme.errors import InputError
from tspme.simulation.duties import Steps
from tspme.simulation.model_cache import ModelCache
from tspme.simulation.preparation import cell_for

RAMP = {schema.AMBIENT: "298.15 + t / 180"}
BRANCHES = {
    "Negative electrode lithiation OCP [V]": "0.2 - 0.1*sto",
    "Negative electrode delithiation OCP [V]": "0.3 - 0.1*sto",
    "Negative particle lithiation hysteresis decay rate": 10,
    "Negative particle delithiation hysteresis decay rate": 10,
    "Initial hysteresis state in negative electrode": 0.6,
}


def chen(changes):
    values = pybamm.ParameterValues("Chen2020")
    values.update(changes)
    return values


@pytest.mark.parametrize(
    ("source", "options"),
    [
        ("Ai2020", {"temperature": -10}),  # whose potentials change with the temperature
        ("Chen2020_composite", {}),
        ("Chen2020", {"overrides": BRANCHES}),
    ],
)
def test_pybamms_dfn_rests_at_the_voltage_that_was_asked_for(source, options):
    cell = cell_for(source, {"soc": "3.6 V", **options})
    run = ModelCache(cell).solve("TDFN", Steps("Rest for 1 hour"))
    assert run.voltage == pytest.approx(3.6, abs=1e-4)


def test_a_start_as_people_write_it(cli):
    theirs = pybamm.ParameterValues("Chen2020").set_initial_state("3.8 V")
    name = schema.initial("Negative")
    for text in ("3.8 V", "3.8v", "3800 mV"):
        assert cell_for("Chen2020", {"soc": text})[name] == pytest.approx(theirs[name], rel=1e-5)
    assert len({cell_for("Chen2020", {"soc": s})[name] for s in (0.8, "0.8", "80%")}) == 1
    done = cli("simulate", "Chen2020", "--soc", "3.8V", "--step", "Rest for 1 minute", "--json")
    assert done.json["columns"]["Voltage [V]"][-1] == pytest.approx(3.8, abs=1e-5)


@pytest.mark.parametrize(
    ("soc", "said"),
    [
        ("4.3 V", "from 2.5 to 4.2 V"),
        ("2V", "from 2.5 to 4.2 V"),
        (3.8, "such as 3.8V"),
        ("full", "a fraction from 0 to 1"),
        ("nan V", "a fraction from 0 to 1"),
    ],
)
def test_a_start_that_cannot_be_is_refused(soc, said):
    with pytest.raises(InputError, match=said):
        tspme.groups("Chen2020", soc=soc)


@pytest.mark.xdist_group("side-reactions")
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_cell_ages_in_storage_as_in_pybamm():
    options = {"include": "sei", "soc": 0.9, "isothermal": True}
    ours = tspme.simulate("OKane2022", steps="Rest for 24 hours", **options)
    sei = {"SEI": "ec reaction limited", "SEI film resistance": "distributed"}
    values = pybamm.ParameterValues("OKane2022").set_initial_state(0.9)
    values[schema.CURRENT] = 0
    model = pybamm.lithium_ion.DFN(sei | {"SEI porosity change": "true"})
    theirs = pybamm.Simulation(model, parameter_values=values).solve([0, 86400])
    lost = theirs["Loss of capacity to negative SEI [A.h]"].entries[-1]
    assert ours.to_dict()["ageing"]["lithium_lost_Ah"] == pytest.approx(lost, rel=2e-3)
    assert ours.run.voltage[-1] == pytest.approx(theirs["Voltage [V]"].entries[-1], abs=3e-4)


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_at_rest_every_model_is_exact():
    duty = {"steps": "Rest for 1 hour", "soc": 0.5}
    found = tspme.compare("Chen2020", models="TSPM", **duty).models["TSPM"]
    assert found.voltage_peak_mV < 0.01 and found.capacity_error_percent == 0
    verdict = tspme.check("Chen2020", simplifications=False, **duty)
    assert verdict.recommended == "TSPM" and not verdict.causes


@pytest.mark.parametrize("model", ["TSPMe", "TDFN"])
def test_the_ambient_clock_runs_on_through_the_steps(model):
    values = chen({schema.AMBIENT: lambda y, z, t: 298.15 + t / 180})
    theirs = pybamm.Simulation(tspme.model(model), parameter_values=values).solve([0, 3000])
    end = theirs["Volume-averaged cell temperature [K]"].entries[-1]
    run = ModelCache(load_cell(values)).solve(model, Steps("Discharge at 1C for 1000 seconds", 3))
    assert run.temperature[-1] == pytest.approx(end, abs=0.01)
    assert model == "TDFN" or end == pytest.approx(321.55, abs=0.01)


def test_a_short_warm_spell_in_a_long_rest_follows_newtons_law(save):
    rows = "Time [h],T [°C]\n0,25\n50,25\n50.0001,45\n50.25,45\n50.2501,25\n"
    cell = load_cell("Chen2020", overrides={schema.AMBIENT: str(save(rows, "air.csv"))})
    run = ModelCache(cell).solve("TSPM", Steps(["Rest for 10 hours", "Rest for 90 hours"]))
    rate = cell.heat.conductance_W_per_K / cell.heat.capacity_J_per_K
    assert run.temperature.max() - 298.15 == pytest.approx(20 * (1 - np.exp(-900 * rate)), abs=0.15)


def test_a_steps_own_temperature_overrules_the_law_but_does_not_stop_its_clock():
    steps = ["Rest for 30 minutes", pybamm.step.rest(1800, temperature=280), "Rest for 30 minutes"]
    law = {"Ambient temperature [°C]": "25 + t / 180"}
    run = tspme.simulate("Chen2020", steps=steps, overrides=law, isothermal=True).run
    assert run.at_ends("Volume-averaged cell temperature [K]") == pytest.approx(
        [308.15, 280, 328.15]
    )


def test_a_template_keeps_the_ambient_law(save):
    again = load_cell(save(tspme.template("Chen2020", overrides=RAMP).text))
    assert again.ambient_at(np.array([0.0, 1800.0])) == pytest.approx([298.15, 308.15])


def test_what_cannot_take_an_ambient_law_says_so(tmp_path):
    for name, more in (
        ("map", ()),
        ("export", (tmp_path / "c",)),
        ("scaling", ()),
        ("benchmark", ()),
    ):
        with pytest.raises(InputError, match=f"Ambient temperature.*function of time.*{name}"):
            getattr(tspme, name)("Chen2020", *more, overrides=RAMP)
    with pytest.raises(InputError, match="leaves the range"):
        tspme.simulate("Chen2020", steps="Rest for 10 hours", overrides=RAMP)
    with pytest.raises(InputError, match="depends on t alone"):
        load_cell(chen({schema.AMBIENT: lambda y, z, t: 298 + z + t}))
    with pytest.raises(InputError, match="Is it in °C"):
        load_cell("Chen2020", overrides={schema.AMBIENT: "25 + t / 180"})


@pytest.mark.parametrize("command", [("simulate", "--model", "TSPM"), ("groups",), ("template",)])
def test_every_command_says_what_is_left_out(command, cli):
    done = cli(command[0], "Ai2020", *command[1:])
    assert "stress and swelling" in done.words + done.err
    assert "radiation" in cli(command[0], "Ai2020", *command[1:], "--json").json["left_out"]


def test_a_distribution_of_sizes_gets_a_warning():
    values = pybamm.get_size_distribution_parameters(pybamm.ParameterValues("Chen2020"))
    (warning,) = load_cell(values).warnings
    assert "distribution of particle sizes is ignored" in warning


@pytest.mark.parametrize(("negative", "positive", "hours"), [(170, 150, "2.1"), (43, 38, "0.52")])
def test_other_electrodes_change_how_long_1c_lasts(negative, positive, hours):
    sizes = zip(schema.SIDES, (negative, positive), strict=True)
    overrides = {f"{Side} electrode thickness [µm]": size for Side, size in sizes}
    (warning,) = load_cell("Chen2020", overrides=overrides).warnings
    assert f"1C lasts about {hours} hours" in warning


@pytest.mark.xdist_group("side-reactions")
def test_a_set_that_was_made_for_another_law_says_so():
    def said(name, **options):
        return " ".join(load_cell(name, **options).warnings)

    assert "made for SEI that is limited by the solvent's" in said("OKane2022", include="sei")
    assert "made for plating that is partly reversible" in said("OKane2022", include="plating")
    assert "also has values for SEI" in said("Chen2020", include="sei")
    fitted = {"SEI kinetic rate constant [m.s-1]": 1e-15}
    assert not said("OKane2022") and not said("OKane2022", include="sei", overrides=fitted)
