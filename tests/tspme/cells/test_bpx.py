"""A BPX file's hysteresis, blends, user-defined fields and degradation, against PyBaMM."""

import copy
import tempfile

import numpy as np
import pybamm
import pytest

import tspme
from tspme.cells import charge, schema
from tspme.cells.loading import load_cell
from tspme.errors import InputError

pytestmark = pytest.mark.filterwarnings("ignore")
LAYER = ("Thickness [m]", "Porosity", "Transport efficiency", "Conductivity [S.m-1]")
AREA = "Surface area per unit volume [m-1]"


@pytest.fixture
def imported(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))  # bpx leaves files behind
    return lambda bpx: pybamm.ParameterValues.create_from_bpx_obj(copy.deepcopy(bpx))


def both_voltages(bpx, path, imported, options):
    """Ours and that of PyBaMM's DFN on its own import, from the limits of stoichiometry."""
    del bpx["State"]["Initial conditions"]["Initial state-of-charge"]
    values = imported(bpx)
    values[schema.CURRENT] = 0.9
    theirs = pybamm.Simulation(pybamm.lithium_ion.DFN(options), parameter_values=values)
    ours = tspme.simulate(path, steps="Discharge at 0.9 A for 20 minutes", isothermal=True)
    return ours.run.voltage[-1], theirs.solve([0, 1200])["Voltage [V]"].entries[-1]


def with_branches(bpx, state):
    negative = bpx["Parameterisation"]["Negative electrode"]
    negative["OCP (lithiation) [V]"] = negative["OCP [V]"] + " - 0.02"
    negative["OCP (delithiation) [V]"] = negative["OCP [V]"] + " + 0.02"
    bpx["State"]["Initial conditions"]["Initial hysteresis state: Negative electrode"] = state
    return negative


def test_a_decay_constant_of_0_freezes_the_state(bpx, save, imported):
    with_branches(bpx, -0.8)["OCP hysteresis decay constant"] = 0
    options = {"open-circuit potential": ("one-state hysteresis", "single")}
    ours, theirs = both_voltages(bpx, save(bpx), imported, options)
    assert ours == pytest.approx(theirs, abs=1e-3)


def test_a_state_or_branches_that_are_not_used_are_named(bpx, save):
    negative = with_branches(bpx, -0.8)
    assert "reads 'Initial hysteresis state" in load_cell(save(bpx)).warnings[0]
    negative |= {"OCP (lithiation) [V]": 0, "OCP (delithiation) [V]": 0}
    assert "reads 'Negative electrode lithiation" in load_cell(save(bpx)).warnings[0]


def blended(bpx, order=("graphite", "silicon")):
    """The silicon is not at the graphite's potential at either limit."""
    bpx = copy.deepcopy(bpx)
    negative = bpx["Parameterisation"]["Negative electrode"]
    own = {name: negative.pop(name) for name in list(negative) if name not in LAYER}
    materials = {
        "graphite": own | {AREA: 0.8 * own[AREA]},
        "silicon": own | {AREA: 0.2 * own[AREA], "OCP [V]": "0.6 - 0.57*x"},
    }
    negative["Particle"] = {name: materials[name] for name in order}
    return bpx


@pytest.mark.parametrize("aged", [False, True])
def test_the_order_of_a_blends_materials_does_not_matter(aged, bpx, save):
    if aged:
        degraded(bpx, 0.05, {"silicon": 0.3, "graphite": 0.02}, 0.04)
    orders = ("graphite", "silicon"), ("silicon", "graphite")
    one, other = (load_cell(save(blended(bpx, order))) for order in orders)
    for name in (schema.EMPTY, schema.FULL):
        assert one[name] == pytest.approx(other[name], abs=1e-9)
    assert charge.to_reach_Ah(one, 0) == pytest.approx(charge.to_reach_Ah(other, 0), rel=1e-9)
    assert one.warnings == other.warnings
    # The limits of stoichiometry hold the charge between them, and the file starts full.
    if not aged:
        held = (0.9 - 0.03) * 33000 * 0.7 * 85e-6 * 0.1 * 96485.33 / 3600
        assert charge.to_reach_Ah(one, 0) == pytest.approx(held, rel=2e-3)
        assert charge.state_of_charge(one) == pytest.approx(1, abs=1e-4)


@pytest.mark.parametrize("blend", [False, True])
def test_pybamms_own_import_leaves_only_the_unknown_unread(blend, bpx, imported):
    del bpx["State"]["Initial conditions"]["Initial state-of-charge"]
    bpx = blended(bpx) if blend else bpx
    assert not any("reads" in warning for warning in load_cell(imported(bpx)).warnings)
    bpx["Parameterisation"]["User-defined"] = {"Dimple depth [m]": 1e-6}
    assert "No model here reads 'Dimple depth [m]'." in load_cell(imported(bpx)).warnings


def test_user_defined_parameters_are_applied(bpx, save, imported):
    own = {"Contact resistance [Ohm]": 0.02, "Thermodynamic factor": 3, "Dimple depth [m]": 1}
    bpx["Parameterisation"]["User-defined"] = own
    assert load_cell(save(bpx)).warnings == ("User-defined fields are not read: Dimple depth [m].",)
    ours, theirs = both_voltages(bpx, save(bpx), imported, {"contact resistance": "true"})
    assert ours == pytest.approx(theirs, abs=1e-3)
    own["Thermodynamic factor"] = "1 + x / 500"
    assert load_cell(save(bpx)).at("Thermodynamic factor", c_e=750) == pytest.approx([2.5])


def degraded(bpx, lithium, negative, positive):
    bpx["State"]["Degradation"] = {
        "LLI": lithium,
        "LAM: Negative electrode": negative,
        "LAM: Positive electrode": positive,
    }
    return bpx


@pytest.mark.parametrize("losses", [(0.1, 0, 0), (0.08, 0.05, 0.12)])
def test_a_degraded_cell_is_as_pybamms_state_of_health_gives_it(losses, bpx, save):
    bpx["State"]["Initial conditions"]["Initial state-of-charge"] = 0.6
    values, param = load_cell(save(bpx)).parameter_values(), pybamm.LithiumIonParameters()
    new = {"Q_Li": param.Q_Li_particles_init, "Q_n": param.n.Q_init, "Q_p": param.p.Q_init}
    left = {k: values.evaluate(new[k]) * (1 - lost) for k, lost in zip(new, losses, strict=True)}
    theirs = pybamm.lithium_ion.ElectrodeSOHSolver(values, param=param).solve(left)
    aged = load_cell(save(degraded(bpx, *losses)))
    for Side, s in zip(schema.SIDES, "xy", strict=True):
        start = np.interp(0.6, [0, 1], [theirs[f"{s}_0"], theirs[f"{s}_100"]])
        assert aged.stoichiometry(Side) == pytest.approx(start, rel=1e-4)
    assert charge.to_reach_Ah(aged, 0) == pytest.approx(0.6 * theirs["Q"], rel=1e-4)
    assert not aged.warnings and f"holds {theirs['Q']:.3g} A.h" in " ".join(aged.assumptions)


def test_what_is_set_is_not_degraded(bpx, save):
    name = schema.initial("Negative")
    cell = load_cell(save(degraded(bpx, 0.1, 0, 0)), overrides={name: 2e4})
    assert cell[name] == 2e4 and f"Degradation does not change {name}" in cell.warnings[0]


@pytest.mark.parametrize(
    ("losses", "said"),
    [
        ((5, 0, 0), "LLI: it is 5, and must be from 0 to 0.99"),
        ((0, {"graphite": 0.1}, 0), "LAM: Negative electrode: give one number"),
        ((0, 0.6, 0.6), "cannot hold the lithium"),
        ((None, 0, 0), "LLI: it is missing"),
    ],
)
def test_an_impossible_degradation_is_refused(losses, said, bpx, save):
    with pytest.raises(InputError, match=said):
        load_cell(save(degraded(bpx, *losses)))
