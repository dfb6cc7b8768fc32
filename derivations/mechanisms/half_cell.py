"""A lithium foil in place of the negative electrode. The positive is then the working electrode.

The foil fills 0 < x < L_n, as in PyBaMM. It holds no electrolyte, and reacts only at its face.
"""

from dataclasses import replace

from sympy import Expr, asinh

from asymptotics import Equation, Integral, function, parameter, rewrite
from asymptotics.units import ampere, metre, mole, siemens
from derivations.declarations import Input, declare
from derivations.model.statement import Mechanism, Statement
from derivations.symbols import (
    F,
    L,
    N_e,
    Phi_e,
    R,
    T,
    T_amb,
    V,
    c_e,
    c_e_init,
    cell,
    i_app,
    i_e,
    n,
    p,
    s,
    t,
)

molar_volume = declare(
    parameter("V_Li", metre**3 / mole),
    Input("Lithium metal partial molar volume [m3.mol-1]", (5e-6, 1e-4)),
)
_law = Input(
    "Exchange-current density for lithium metal electrode [A.m-2]",
    (1e-3, 1e4),
    ("c_e", "c_Li", "T"),
)
_typical = declare(
    parameter("j_foil_typ", ampere / metre**2), value=2 * _law(c_e_init, 1 / molar_volume, T_amb)
)
#: As for the particles, it is twice PyBaMM's j0.
exchange = declare(
    function("g_foil", ampere / metre**2, c_e, T, positive=True),
    _law,
    scale=_typical,
    value=2 * _law(c_e, 1 / molar_volume, T),
)
conductivity = declare(
    parameter("sigma_foil", siemens / metre),
    Input("Negative electrode conductivity [S.m-1]", (1e4, 1e8)),
)


def _add(model: Statement) -> Statement:
    def outside(node: Expr) -> Expr:
        return 0 * node if isinstance(node, Integral) and node.limits == (0, n.L) else node

    wet, face = replace(cell, start=n.L), n.separator
    kept = {
        name: replace(e, rhs=rewrite(e.rhs, outside), region=wet if e.region == cell else e.region)
        for name, e in model.system.items()
        if not name.endswith("_n")
    }
    system = type(model.system)(kept) | {
        "foil": Equation(i_e, i_app, s.region, face),
        "wall_n": Equation(N_e, i_app / F, s.region, face),
        "ground": Equation(Phi_e, 0, s.region, face),
        "voltage": Equation(V, p.Phi(L, t) - Phi_e(n.L, t)),
    }
    eta = 2 * R * T / F * asinh(i_app / exchange(c_e(n.L, t), T))
    return (
        replace(model, system=system, usual=system, layers=(s, p), materials=(p,))
        .with_series_drop("foil kinetics", eta)
        .with_series_drop("foil resistance", i_app * n.L / conductivity)
        .with_options({"working electrode": "positive"})
    )


HALF_CELL = Mechanism("half-cell", _add)
