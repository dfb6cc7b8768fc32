"""Lithium that plates on the negative particles and never strips (O'Kane and others, 2022).

Its rate is Tafel's, in the potential beneath any film. The metal fills the pores.
"""

from functools import partial

from sympy import S, exp

from asymptotics import function, parameter
from asymptotics.units import ampere, metre, mole
from derivations.declarations import declare
from derivations.mechanisms.half_cell import molar_volume
from derivations.mechanisms.sei import given
from derivations.model.statement import Mechanism, Statement
from derivations.model.surfaces import SideReaction
from derivations.symbols import F, Material, R, T, T_amb, c_e, c_e_init, n


class Metal:
    """Lithium on a material. ``push`` is its overpotential over RT/F, and ``plating`` the current
    with which it grows."""

    def __init__(self, m: Material) -> None:
        own = partial(given, m)
        unit, name = mole / metre**3, "plated lithium concentration [mol.m-3]"
        self.alpha = own("alpha_Li", 1, "Lithium plating transfer coefficient", (0.1, 1))
        self.start = own("c_Li_init", unit, f"Initial {name}", (0, 1e4), (), "not negative", 0.0)
        self.typical = own("c_Li_typ", unit, f"Typical {name}", (1, 1e5), (), "positive", 1000.0)
        name = "Exchange-current density for plating [A.m-2]"
        law = m.input(name, (1e-8, 1e3), ("c_e", "c_Li", "T"))
        size = parameter(f"j_Li_{m.k}_typ", ampere / metre**2)
        declare(size, value=law(c_e_init, self.typical, T_amb))
        exchange = function(f"g_Li_{m.k}", size.unit, c_e, T, positive=True)
        declare(exchange, law, scale=size, value=law(c_e, self.start, T))
        self.reaction = SideReaction("lithium plating", m, symbol="Li")
        self.push = F * (self.reaction.potential - self.reaction.film_drop) / (R * T)
        self.plating = -exchange * exp(-self.alpha * self.push)


def _on(model: Statement, m: Material) -> Statement:
    metal = Metal(m)
    model = model.with_reaction(metal.reaction, metal.plating, S.Zero)
    return model.with_deposit(m, molar_volume * (metal.start + metal.reaction.lost))


def _add(model: Statement) -> Statement:
    for m in model.materials_in("negative") or [n]:  # which a half cell refuses
        model = _on(model, m)
    return model.with_options(
        {"lithium plating": "irreversible", "lithium plating porosity change": "true"}
    )


PLATING = Mechanism("plating", _add)
