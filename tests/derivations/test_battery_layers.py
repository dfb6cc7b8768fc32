"""The initial layer and the parabolic particle, against PyBaMM's own models."""

import numpy as np
import pybamm
import pytest
import sympy

import tspme
from derivations.paper.initial_layer import initial_layer
from tspme.cells.loading import load_cell
from tspme.validity import dimensionless

C_RATE = 0.005


def evaluate(expr, cell):
    """As a function of x."""
    v = dimensionless.symbols(cell, C_RATE)
    v["sigma_e"] = v["sigma_e_typ"]
    for k, side in (("n", "Negative"), ("p", "Positive")):
        v[f"g_{k}"] = 2 * cell.typical(f"{side} electrode exchange-current density [A.m-2]")
    expr = expr.xreplace(initial_layer().groups)
    expr = expr.xreplace({s: v.get(s.name, sympy.Symbol("x")) for s in expr.free_symbols})
    return sympy.lambdify(sympy.Symbol("x"), expr)


def dfn_at_the_start(name, volumes):
    """The run, its current density, and its resistance."""
    values = pybamm.ParameterValues(name)
    values["Current function [A]"] = C_RATE * values["Nominal cell capacity [A.h]"]
    points = {"x_n": volumes, "x_s": volumes // 5, "x_p": volumes, "r_n": 4, "r_p": 4}
    solver = pybamm.IDAKLUSolver(rtol=1e-6, atol=1e-6, root_tol=1e-9)
    run = pybamm.Simulation(
        pybamm.lithium_ion.DFN(), parameter_values=values, var_pts=points, solver=solver
    ).solve([0, 1e-3])
    current, rest, voltage = (
        run[variable].entries[0]
        for variable in (
            "Total current density [A.m-2]",
            "Bulk open-circuit voltage [V]",
            "Voltage [V]",
        )
    )
    return run, current, (rest - voltage) / current


@pytest.mark.parametrize("name", ["Chen2020", "Marquis2019", "Ecker2015"])
def test_the_initial_layer_is_the_dfn_when_a_small_current_starts(name):
    run, current, fine = dfn_at_the_start(name, 100)
    true = 2 * fine - dfn_at_the_start(name, 50)[2]  # the DFN's mesh error is of first order
    cell, layer = load_cell(name), initial_layer()
    found, uniform = (evaluate(r, cell)(0) for r in (layer.resistance, layer.uniform_resistance))
    print(f"{name}: {found / true - 1:.1e}, and the TSPMe {uniform / true - 1:.1e}")
    assert found == pytest.approx(true, rel=1e-3)
    assert abs(found - true) < abs(uniform - true) / 10
    for k, side in (("n", "Negative"), ("p", "Positive")):
        reaction = run[f"{side} electrode volumetric interfacial current density [A.m-3]"]
        profile = evaluate(layer.reaction[k], cell)(run[f"x_{k} [m]"].entries[:, 0])
        np.testing.assert_allclose(current * profile, reaction.entries[:, 0], rtol=2e-3)


def test_the_initial_layer_is_told_on_request():
    assert "cosh" in str(tspme.derive(initial_layer=True).steps[1].equations[-1])
    with pytest.raises(tspme.InputError, match="Leave out"):
        tspme.derive(initial_layer=True, model="TSPM")


def test_the_parabolic_particle_is_pybamms_quadratic_profile():
    values, time = pybamm.ParameterValues("Chen2020"), np.linspace(0, 2400, 5)
    ours = tspme.TSPMe({"thermal": "isothermal"}, variant=["parabolic-particles"])
    theirs = pybamm.lithium_ion.SPM({"particle": "quadratic profile"})
    a, b = (pybamm.Simulation(m, parameter_values=values).solve([0, 2400]) for m in (ours, theirs))
    for side in ("negative", "positive"):
        surface = f"X-averaged {side} particle surface concentration [mol.m-3]"
        for name in (surface, f"Average {side} particle concentration [mol.m-3]"):
            np.testing.assert_allclose(a[name](time), b[name](time), rtol=1e-5)
        profile = f"X-averaged {side} particle concentration [mol.m-3]"
        r = 0.6 * values[f"{side.capitalize()} particle radius [m]"]
        np.testing.assert_allclose(a[profile](time, r=r), b[profile](time, r=r), rtol=5e-3)
