import numpy as np
import pybamm
import pytest
from scipy.optimize import brentq
from scipy.special import j0, j1, jn_zeros

import tspme
from tspme.cells import schema

THETA, VOLUME, RADIUS, KAPPA = 2.85e6, 0.1027 * 200.8e-6, 0.01, 0.2
BI = 20 * 219.42 * RADIUS**2 / (2 * KAPPA)


def solve(model, **changes):
    values = tspme.parameter_values("lgm50", overrides={schema.CONDUCTIVITY: KAPPA})
    values.update(changes)
    solver = pybamm.IDAKLUSolver(rtol=1e-9, atol=1e-11)
    simulation = pybamm.Simulation(model, parameter_values=values, solver=solver)
    return simulation.solve([0, 1500], t_interp=np.linspace(0, 1500, 1501))


def bessel_series(source, r, t):
    """The rise in a cylinder with a constant source and a cooled surface, from a cold start."""
    brackets = zip([1e-9, *jn_zeros(1, 29)], jn_zeros(0, 30), strict=True)
    roots = np.array([brentq(lambda z: z * j1(z) - BI * j0(z), *b) for b in brackets])
    weights = 2 * BI / (roots**2 * (roots**2 + BI**2) * j0(roots))
    decay = np.exp(-(roots**2) * KAPPA * t / (THETA * RADIUS**2))
    return (
        source
        * RADIUS**2
        / KAPPA
        * ((1 - r**2) / 4 + 1 / (2 * BI) - weights * j0(roots * r) @ decay)
    )


def test_a_constant_source_gives_the_bessel_series():
    """With all other losses made tiny, the heat is the positive electrode's Ohmic one."""
    lossless = {f"{Side} electrode exchange-current density [A.m-2]": 1e7 for Side in schema.SIDES}
    lossless |= {"Electrolyte conductivity [S.m-1]": 1e7, "Cation transference number": 1.0}
    lossless |= {
        "Negative electrode conductivity [S.m-1]": 1e7,
        "Positive electrode conductivity [S.m-1]": 0.01,
    }
    s = solve(tspme.TSPMe(variant=["resolved-thermal"], shells=5), **lossless)
    source = 5**2 * 75.6e-6 / (3 * 0.01 * 0.1027) / VOLUME
    for name, r in (("Core", 0), ("Surface", 1)):
        for t in (100, 1500):
            rise = s[f"{name} temperature [K]"](t) - 298.15
            assert rise == pytest.approx(bessel_series(source, r, t), rel=2e-4)


@pytest.mark.parametrize("shape", ["cylinder", "slab"])
def test_energy_and_current_are_conserved(shape):
    s = solve(tspme.model("TSPMe+resolved-thermal", shape=shape))
    currents = [s[f"Current in shell {i} [A]"].entries for i in (1, 2, 3)]
    assert sum(currents) == pytest.approx(5)
    assert currents[0][500] > 1.001 * currents[0][0]  # the warm core takes more
    lost = 20 * 219.42 * VOLUME * (s["Surface temperature [K]"].entries - 298.15)
    stored = THETA * VOLUME * (s["Volume-averaged cell temperature [K]"].entries[-1] - 298.15)
    assert np.trapezoid(s["Total heating [W]"].entries - lost, s.t) == pytest.approx(
        stored, rel=1e-4
    )


@pytest.mark.parametrize("shape", ["cylinder", "slab"])
def test_the_correction_gives_the_resolved_core_and_surface(shape):
    conducting = {schema.CONDUCTIVITY: 2.0}
    resolved, corrected = (
        solve(tspme.model(f"TSPMe+{option}", shape=shape), **conducting)
        for option in ("resolved-thermal", "corrected-cooling")
    )
    leads = [
        s["Core temperature [K]"](1500) - s["Surface temperature [K]"](1500)
        for s in (resolved, corrected)
    ]
    assert leads[1] == pytest.approx(leads[0], rel=0.02)
