"""Our models in the hands of someone who knows PyBaMM."""

import numpy as np
import pybamm
import pytest

import tspme

FIVE = {"x_n": 10, "x_s": 4, "x_p": 10, "r_n": 10, "r_p": 10}


def solved(model, values=None, **options):
    values = values or pybamm.ParameterValues("Chen2020")
    simulation = pybamm.Simulation(model, parameter_values=values, **options)
    simulation.solve(None if "experiment" in options else [0, 1500])
    return simulation


@pytest.mark.parametrize("name", ["TSPMe", "TSPMe-3"])
def test_the_usual_mesh_plots_and_reference_electrode(name):
    model = tspme.model(name)
    model.insert_reference_electrode()
    run = solved(model, var_pts=FIVE).solution
    assert run["Voltage [V]"](1000) == pytest.approx(
        solved(tspme.model(name)).solution["Voltage [V]"](1000), abs=1e-4
    )
    for plot in (pybamm.plot_voltage_components, pybamm.plot_thermal_components):
        assert plot(run, show_plot=False)[0].axes
    positive, negative = (
        run[f"{Side} electrode 3E potential [V]"](1000) for Side in ("Positive", "Negative")
    )
    assert positive - negative == pytest.approx(run["Voltage [V]"](1000), abs=1e-4)
    middle = run["Electrolyte potential [V]"](1000, x=91.2e-6)
    assert run["Reference electrode potential [V]"](1000) == pytest.approx(middle, abs=1e-6)


def somewhere(simulation, name):
    """At 1000 s, and at a fixed point of whatever domains the variable has."""
    where = {}
    for domain in (d[0] for d in simulation.model.variables[name].domains.values() if d):
        if domain.endswith("particle"):
            where["r"] = 3e-6
        elif domain != "current collector":
            where["x"] = {"n": 3e-5, "s": 9e-5, "p": 1.5e-4}[domain[0]]
    return float(np.ravel(simulation.solution[name](1000, **where))[0])


def test_every_shared_variable_has_the_value_of_pybamms_spme():
    options = {
        "thermal": "lumped",
        "heat of mixing": "false",
        "electrolyte conductivity": "integrated",
    }
    fine = {"x_n": 40, "x_s": 10, "x_p": 40, "r_n": 10, "r_p": 10}
    theirs = solved(pybamm.lithium_ion.SPMe(options), var_pts=fine)
    ours = solved(tspme.model(ground="collector"), var_pts=FIVE)
    shared, differing = set(ours.model.variables) & set(theirs.model.variables), {}
    for name in sorted(shared):
        a, b = (somewhere(s, name) for s in (ours, theirs))
        if a != pytest.approx(b, rel=0.01, abs=2e-4):
            differing[name] = a, b
    assert differing == {}
    assert len(shared) >= 290


def test_capacity_is_a_summary_variable_and_a_termination():
    steps = [("Discharge at 1C until 3 V", "Charge at 1C until 4.1 V")] * 2
    run = solved(
        tspme.model(), experiment=pybamm.Experiment(steps, termination="80% capacity")
    ).solution
    assert run.summary_variables["Capacity [A.h]"] == pytest.approx([5.153] * 2, abs=0.002)


@pytest.mark.parametrize("name", ["TSPMe", "TSPMe-3"])
def test_a_saved_model_gives_the_same_voltage(name, tmp_path):
    simulation = solved(tspme.model(name))
    voltage = simulation.solution["Voltage [V]"](1000)
    simulation.save_model(str(tmp_path / "built"), mesh=True)
    built = pybamm.load_model(str(tmp_path / "built.json"))
    assert pybamm.IDAKLUSolver().solve(built, [0, 1500])["Voltage [V]"](1000) == pytest.approx(
        voltage, abs=1e-4
    )
    tspme.model(name).to_json(tmp_path / "stated.json")
    again = solved(pybamm.BaseModel.from_json(tmp_path / "stated.json"))
    assert again.solution["Voltage [V]"](1000) == pytest.approx(voltage, abs=1e-4)


def test_a_radius_that_varies_is_refused_with_its_cause():
    values = pybamm.ParameterValues("Chen2020")
    values["Negative particle radius [m]"] = lambda x: 5e-6 + 0.01 * x
    with pytest.raises(pybamm.ModelError, match=r"radius.*derived for one value.*cell="):
        solved(tspme.model(), values)


def test_a_parameter_may_be_an_expression_in_others():
    values = pybamm.ParameterValues("Chen2020")
    share = "Negative electrode active material volume fraction"
    values[share] = 0.95 - pybamm.Parameter("Negative electrode porosity")
    assert tspme.parameter_values(values)[share] == pytest.approx(0.7)
