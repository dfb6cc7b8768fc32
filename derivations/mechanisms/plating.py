"""Lithium that plates on the negative particles and never strips (O'Kane and others, 2022).

Its rate is Tafel's, in the potential beneath any film. The metal fills the pores.
"""

from sympy import S, exp

from asymptotics import function, parameter
from asymptotics.units import ampere, metre, mole
from derivations.declarations import declare
from derivations.mechanisms.half_cell import molar_volume
from derivations.model.statement import Mechanism, Statement
from derivations.model.surfaces import SideReaction
from derivations.symbols import F, Material, R, T, T_amb, c_e, c_e_init, n


def _on(model: Statement, m: Material) -> Statement:
    alpha = declare(
        parameter(f"alpha_Li_{m.k}"), m.input("Lithium plating transfer coefficient", (0.1, 1))
    )
    start = declare(
        parameter(f"c_Li_init_{m.k}", mole / metre**3),
        m.input(
            "Initial plated lithium concentration [mol.m-3]", (0, 1e4), (), "not negative", 0.0
        ),
    )
    law = m.input("Exchange-current density for plating [A.m-2]", (1e-8, 1e3), ("c_e", "c_Li", "T"))
    typical = declare(
        parameter(f"j_Li_{m.k}_typ", ampere / metre**2), value=law(c_e_init, start, T_amb)
    )
    exchange = declare(
        function(f"g_Li_{m.k}", ampere / metre**2, c_e, T, positive=True),
        law,
        m.input("Typical plated lithium concentration [mol.m-3]", (1, 1e5), default=1000.0),
        scale=typical,
        value=law(c_e, start, T),
    )
    metal = SideReaction("lithium plating", m, symbol="Li")
    current = -exchange * exp(-alpha * F * (metal.potential - metal.film_drop) / (R * T))
    return model.with_reaction(metal, current, S.Zero).with_deposit(
        m, molar_volume * (start + metal.lost)
    )


def _add(model: Statement) -> Statement:
    for m in model.materials_in("negative") or [n]:  # which a half cell refuses
        model = _on(model, m)
    return model.with_options(
        {"lithium plating": "irreversible", "lithium plating porosity change": "true"}
    )


PLATING = Mechanism("plating", _add)
