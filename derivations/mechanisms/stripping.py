"""Lithium that plates on the negative particles and strips again, unless it has died first
(O'Kane and others, 2022). It dies at a rate that depends on the thickness of the SEI."""

from sympy import Expr, S, exp

from asymptotics import Equation, function, parameter
from asymptotics.units import ampere, metre, mole, second
from derivations.declarations import declare
from derivations.mechanisms.half_cell import molar_volume
from derivations.mechanisms.plating import Metal
from derivations.mechanisms.sei import first_thickness
from derivations.model.statement import Mechanism, Statement
from derivations.symbols import Material, T, T_amb, c_e, c_e_init, n, t, x


def _thickness(model: Statement, m: Material) -> Expr:
    film = model.system.get(f"L_SEI_{m.k}")
    return film.lhs if film else first_thickness(m)


def _on(model: Statement, m: Material) -> Statement:
    metal, place = Metal(m), " ".join(filter(None, ("Negative", m.phase)))
    plated, dead = (
        declare(
            function(f"c_{name}_{m.k}", mole / metre**3, x, t),
            scale=metal.typical,
            variable=f"{place} {title} concentration [mol.m-3]",
        )
        for name, title in (("plated", "lithium plating"), ("dead", "dead lithium"))
    )
    name = "Exchange-current density for stripping [A.m-2]"
    law = m.input(name, (0, 1e3), ("c_e", "c_Li", "T"), "not negative")
    size = parameter(f"j_strip_{m.k}_typ", ampere / metre**2)
    declare(size, value=law(c_e_init, metal.typical, T_amb))
    stripping = declare(function(f"g_strip_{m.k}", size.unit, c_e, plated, T), law, scale=size)

    law = m.input("Dead lithium decay rate [s-1]", (0, 1), ("L_sei",), "not negative")
    pace = declare(parameter(f"k_dead_{m.k}_typ", 1 / second), value=law(first_thickness(m)))
    film = declare(function(f"L_film_{m.k}", metre, x, t), scale=first_thickness(m))
    decay = declare(function(f"k_dead_{m.k}", 1 / second, film), law, scale=pace)

    held = metal.start + metal.reaction.lost
    current = stripping * exp((1 - metal.alpha) * metal.push) + metal.plating
    equations = {
        f"plated_{m.k}": Equation(plated, held - dead, m.region),
        f"dying_{m.k}": Equation(dead.diff(t), decay(_thickness(model, m)) * plated, m.region),
        f"start_dead_{m.k}": Equation(dead, 0, at=(t, 0)),
    }
    model = model.with_equations(equations).with_reaction(metal.reaction, current, S.Zero)
    return model.with_deposit(m, molar_volume * held)


def _add(model: Statement) -> Statement:
    for m in model.materials_in("negative") or [n]:  # which a half cell refuses
        model = _on(model, m)
    options = {"lithium plating": "partially reversible", "lithium plating porosity change": "true"}
    if "SEI" not in (model.options or {}):  # PyBaMM must still have a thickness
        options |= {"SEI": "constant", "SEI film resistance": "none"}
    return model.with_options(options)


PLATING_PARTLY_REVERSIBLE = Mechanism("plating-partly-reversible", _add)
