"""A model in a user's own simulation passes over none of our names in silence."""

import pickle

import pybamm
import pytest

import tspme
from tspme.cells import schema
from tspme.errors import InputError

OWN = {schema.HEAT_CAPACITY: 700, schema.CONDUCTANCE: 5}


def chen(changes):
    return pybamm.ParameterValues(dict(pybamm.ParameterValues("Chen2020").items()) | changes)


@pytest.fixture(scope="module")
def model():
    return tspme.model("TSPMe")


@pytest.mark.parametrize("name", OWN)
@pytest.mark.parametrize("experiment", [None, "Discharge at 1C for 1 minute"])
def test_our_own_names_are_refused_with_what_to_call(model, name, experiment):
    values = chen({name: OWN[name]})
    with pytest.raises(InputError, match=r"tspme\.parameter_values") as refusal:
        simulation = pybamm.Simulation(model, parameter_values=values, experiment=experiment)
        simulation.solve(None if experiment else [0, 60])
    assert name in str(refusal.value)


@pytest.mark.parametrize("build", [lambda: tspme.model("TDFN"), tspme.TSPM])
def test_pybamms_models_and_our_classes_refuse_them_too(build):
    with pytest.raises(InputError, match=r"tspme\.parameter_values"):
        chen(OWN).process_model(build(), delayed_variable_processing=True)


def test_the_remedy_gives_the_heat_balance_and_can_still_be_edited(model):
    values = tspme.parameter_values(chen(OWN))
    for conductance in (5, 2.5):
        values[schema.COOLING] = conductance / values[schema.AREA]
        simulation = pybamm.Simulation(model, parameter_values=values)
        run = pickle.loads(pickle.dumps(simulation)).solve([0, 1800])
        # After many times C/G, the cooling all but balances the heat.
        rise = run["Volume-averaged cell temperature [K]"](1800) - 298.15
        assert rise == pytest.approx(run["Total heating [W]"](1700) / conductance, rel=0.05)


def test_an_isothermal_model_has_no_use_for_them():
    assert chen(OWN).process_model(tspme.model("TSPM", isothermal=True)).is_parameterised


def test_the_shape_is_the_cells():
    values, name = chen({}), "TSPM+corrected-cooling"
    values[schema.SHAPE] = "slab"
    ready = tspme.parameter_values(values)

    def rates(**how):
        return [*map(str, ready.process_model(tspme.model(name, **how)).rhs.values())]

    assert rates(cell=values) == rates(shape="slab") != rates()


@pytest.mark.parametrize("name", [schema.TORTUOSITIES[0], schema.HEAT_PER_VOLUME])
def test_an_overruled_form_is_named(model, name):
    with pytest.warns(UserWarning, match="is not used, since"):
        chen({name: 5.0}).process_model(model, inplace=False)


@pytest.mark.filterwarnings("error")
def test_a_form_that_was_used_is_not_named(model):
    values = chen({schema.HEAT_PER_VOLUME: 4e6})
    del values["Separator density [kg.m-3]"]
    assert tspme.parameter_values(values).process_model(model, inplace=False).is_parameterised
