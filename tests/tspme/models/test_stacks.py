"""Half cells, and graded and layered electrodes, against PyBaMM's DFN and conservation laws."""

import numpy as np
import pybamm
import pytest

from derivations.mechanisms import state
from tspme.models import names
from tspme.models.outputs import ANODE, TEMPERATURE, VOLTAGE
from tspme.simulation.model_cache import build

L_N, L = 85.2e-6, 172.8e-6
PORES, SHARE = "Negative electrode porosity", "Negative electrode active material volume fraction"
RADIUS = "Positive particle radius [m]"
CELLS = {
    "half": ("Xu2019", {}, {"half_cell": True}, ()),
    "graphite": ("Ecker2015_graphite_halfcell", {}, {"half_cell": True}, ()),
    "graded": (
        "Chen2020",
        {PORES: lambda x, *_: 0.15 + 0.2 * x / L_N, SHARE: lambda x, *_: 0.85 - 0.2 * x / L_N},
        {},
        (),
    ),
    "radius": ("Chen2020", {RADIUS: lambda x: 3e-6 + 5e-6 * (L - x) / 75.6e-6}, {}, ()),
    "layered": (
        "Chen2020",
        {
            PORES: lambda x, *_: 0.18 + 0.14 * (x >= 0.37 * L_N),
            SHARE: lambda x, *_: 0.8 - 0.14 * (x >= 0.37 * L_N),
            RADIUS: lambda x: 3e-6 + 4e-6 * (x >= L - 37.8e-6),
        },
        {"layered": [PORES, SHARE, RADIUS]},
        (("n", (0.37,)), ("p", (0.5,))),
    ),
}


def solved(case, name, points, c_rate=1.5, end=900):
    cell, changes, stack, joins = CELLS[case]
    values = pybamm.ParameterValues(cell)
    values.update(
        changes | {"Current function [A]": c_rate * values["Nominal cell capacity [A.h]"]}
    )
    thermal = pybamm.ParameterValues("Chen2020").items()  # for the foil and its collector
    values.update({k: v for k, v in thermal if k not in values and "Negative" in k})
    statement = state(graded=[*changes], **stack)
    model = build(
        names.parse(name), cell == "Xu2019", statement=statement, ground="collector", joins=joins
    )
    mesh = model.default_var_pts | dict.fromkeys(("x_n", "x_s", "x_p"), points)
    solver = pybamm.IDAKLUSolver(rtol=1e-7, atol=1e-9)
    simulation = pybamm.Simulation(
        model, parameter_values=values, var_pts=mesh | {"r_n": 9, "r_p": 9}, solver=solver
    )
    return simulation.solve([0, end], t_interp=np.linspace(0, end, 10))


@pytest.mark.parametrize("case", CELLS)
def test_many_modes_are_pybamms_dfn_and_conserve(case):
    coarse, fine = (solved(case, "TDFN", volumes) for volumes in (20, 40))
    ours = solved(case, "TSPMe-6", 12)
    for name, error in ((VOLTAGE, 3e-4), (TEMPERATURE, 0.01), (ANODE, 1e-3)):
        theirs = 2 * fine[name].entries - coarse[name].entries
        assert np.sqrt(np.mean((ours[name].entries - theirs) ** 2)) < error, name
    salt, held = (ours[f"Total lithium in {k} [mol]"].entries for k in ("electrolyte", "particles"))
    assert np.ptp(salt) < 1e-6 * salt[0]
    assert salt[0] == pytest.approx(fine["Total lithium in electrolyte [mol]"](0), rel=1e-4)
    from_foil = (
        ours["Discharge capacity [A.h]"].entries * 3600 / 96485.33212
        if "half_cell" in CELLS[case][2]
        else 0
    )
    assert np.ptp(held - from_foil) < 1e-6 * held[-1]


@pytest.mark.parametrize("case", ["half", "graded", "layered"])
def test_one_mode_is_the_tspme_and_the_tspm_runs(case):
    runs = [solved(case, name, 8, 0.5)[VOLTAGE].entries for name in ("TSPMe", "TSPMe-1", "TSPM")]
    assert case == "layered" or runs[0] == pytest.approx(runs[1], abs=5e-6)
    assert runs[0] == pytest.approx(solved(case, "TSPMe-4", 8, 0.5)[VOLTAGE].entries, abs=4e-3)
    assert runs[2][0] == pytest.approx(runs[0][0], abs=3e-3 if case == "layered" else 1e-6)


def test_with_one_radius_the_reaction_goes_as_the_active_fraction():
    run = solved("graded", "TSPMe", 8)
    x = np.array([0.1, 0.5, 0.9]) * L_N
    reaction = run["Negative electrode volumetric interfacial current density [A.m-3]"](500, x=x)
    assert reaction == pytest.approx(7.5 / 0.1027 / L_N * (0.85 - 0.2 * x / L_N) / 0.75)


@pytest.mark.parametrize("mechanism", ["sei", "plating"])
def test_a_half_cell_refuses_what_acts_on_negative_particles(mechanism):
    with pytest.raises(ValueError, match=f"'{mechanism}'.*half cell has no negative particles"):
        state([mechanism], half_cell=True)
