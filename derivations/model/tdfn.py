"""The dimensional thermal Doyle-Fuller-Newman model, (A.1) to (A.3). All else derives from it.

It is more general than the paper's, which ``derivations.paper.laws`` recovers: every
material law is a generic function, and there is a thermodynamic factor χ, an entropic
term in the open-circuit potential, a share φ of the battery that generates heat, and a
start at any temperature.
It also departs from the print where the units demand it: the logarithm takes
c_e/c_e,init, and the heat sources (A.3d) are divided by L.
"""

from sympy import Add, Expr, log, sinh

from asymptotics import Equation, Integral, Laplacian, NormalDerivative, System
from asymptotics import Partial as d
from derivations.symbols import (
    ELECTRODES,
    LAYERS,
    B,
    D_e,
    Electrode,
    F,
    J,
    L,
    Layer,
    N_e,
    Phi_e,
    Q,
    Q_e,
    Q_irr,
    Q_rev,
    Q_s,
    R,
    T,
    T_amb,
    T_init,
    V,
    c_e,
    c_e_init,
    cell,
    chi,
    epsilon,
    h,
    i_app,
    i_e,
    kappa,
    n,
    p,
    phi,
    s,
    sigma_e,
    t,
    t_plus,
    theta,
    x,
    y,
)


def _particle(k: Electrode) -> dict[str, Equation]:
    r, c = k.r, k.c
    return {
        "particle": Equation(d(c, t), d(r**2 * k.D * d(c, r), r) / r**2, k.particle, label="A.1a"),
        "centre": Equation(d(c, r), 0, at=(r, 0), label="A.1b"),
        "surface": Equation(-k.D * d(c, r), k.J / (k.a * F), at=(r, k.R), label="A.1c"),
        "start": Equation(c, k.c_init, at=(t, 0), label="A.1d"),
    }


def _solid(k: Electrode) -> dict[str, Equation]:
    at_collector, at_separator = ("A.2a", "A.2c") if k is n else ("A.2b", "A.2d")
    return {
        "charge": Equation(d(k.i, x), -k.J, k.region, label="A.1e"),
        "ohm": Equation(k.i, -k.sigma * d(k.Phi, x), k.region, label="A.1f"),
        "collector": Equation(k.i, i_app, k.region, k.collector, at_collector),
        "separator": Equation(k.i, 0, k.region, k.separator, at_separator),
    }


def _reaction(k: Electrode) -> dict[str, Equation]:
    U = k.U + (T - T_amb) * k.S
    return {
        "kinetics": Equation(
            k.J, k.a * k.j * sinh(F * k.eta / (2 * R * T)), k.region, label="A.1l"
        ),
        "overpotential": Equation(k.eta, k.Phi - Phi_e - U, k.region, label="A.1m"),
        "exchange": Equation(k.j, k.g, k.region, label="A.1n"),
        "peltier": Equation(k.Pi, T * k.S, k.region),
    }


def _layer(k: Layer) -> dict[str, Equation]:
    return {
        "porosity": Equation(epsilon, k.epsilon, k.region, label="4"),
        "geometry": Equation(B, k.B, k.region, label="4"),
        "source": Equation(J, k.J if isinstance(k, Electrode) else 0, k.region, label="A.1k"),
    }


def _electrolyte() -> dict[str, Equation]:
    diffusion = 2 * R * T / F * (1 - t_plus) * chi * d(log(c_e / c_e_init), x)
    return {
        "salt": Equation(epsilon * d(c_e, t), -d(N_e, x) + J / F, cell, label="A.1g"),
        "charge_e": Equation(d(i_e, x), J, cell, label="A.1h"),
        "flux": Equation(N_e, -D_e * B * d(c_e, x) + t_plus * i_e / F, cell, label="A.1i"),
        "ohm_e": Equation(i_e, -sigma_e * B * (d(Phi_e, x) - diffusion), cell, label="A.1j"),
        "wall_n": Equation(N_e, 0, n.region, n.collector, "A.2a"),
        "ground": Equation(Phi_e, 0, n.region, n.collector, "A.2a"),
        "wall_p": Equation(N_e, 0, p.region, p.collector, "A.2b"),
        "insulation": Equation(i_e, 0, p.region, p.collector, "A.2b"),
        "start_e": Equation(c_e, c_e_init, at=(t, 0), label="A.2e"),
        "voltage": Equation(V, p.Phi(L, t) - n.Phi(0, t), label="8a"),
    }


def _across(integrands: dict[Layer, Expr]) -> Expr:
    """The mean over the cell's thickness of a function given layer by layer."""
    parts = (Integral(f, x, k.region.start, k.region.end) for k, f in integrands.items())
    return Add(*parts) / L


def _heat() -> dict[str, Equation]:
    sources = {
        Q_s: _across({k: -k.i * d(k.Phi, x) for k in ELECTRODES}),
        Q_e: _across({k: -i_e * d(Phi_e, x) for k in (n, s, p)}),
        Q_irr: _across({k: k.J * k.eta for k in ELECTRODES}),
        Q_rev: _across({k: k.J * k.Pi for k in ELECTRODES}),
    }
    return {
        "heat": Equation(theta * d(T, t), kappa * Laplacian(T, y) + phi * Q, label="A.3a"),
        "cooling": Equation(-kappa * NormalDerivative(T, y), h * (T - T_amb), label="A.3b"),
        "start_T": Equation(T, T_init, at=(t, 0), label="A.3c"),
        "Q": Equation(Q, Add(*sources), label="A.3d"),
        **{q.head.name: Equation(q, value, label="A.3d") for q, value in sources.items()},
    }


def _tdfn() -> System:
    equations: dict[str, Equation] = {}
    for k in LAYERS:
        own = _layer(k)
        if isinstance(k, Electrode):
            own = _particle(k) | _solid(k) | _reaction(k) | own
        equations |= {f"{name}_{k.k}": equation for name, equation in own.items()}
    return System(equations | _electrolyte() | _heat())


def at_ambient(system: System) -> System:
    """Starting at the ambient temperature, as the paper and its scales do."""
    return system.map(lambda equation: equation.map(lambda side: side.xreplace({T_init: T_amb})))


TDFN = _tdfn()
