"""A solid-electrolyte interphase on the negative particles, which ethylene carbonate must cross.

The solvent diffuses through the film and is reduced beneath it (Yang and others, 2017). The film
takes lithium, resists the current and fills the pores.
"""

from collections.abc import Callable
from functools import partial

from sympy import Expr, exp

from asymptotics import Call, Equation, function, parameter
from asymptotics.units import ampere, joule, kelvin, metre, mole, second, volt
from derivations.declarations import declare
from derivations.model.statement import Mechanism, Statement
from derivations.model.surfaces import SideReaction
from derivations.symbols import F, Material, R, T, T_ref, n, t, thermal_voltage, x

_T_ref = declare(parameter("T_ref", kelvin), value=T_ref)
_ANY_SIZE = ((), "not negative")
#: From a material, its film's thickness and the overpotential: the solvent's flux into the film,
#: and the fields that this uses.
Growth = Callable[[Material, Call, Expr], tuple[Expr, dict[Call, Expr]]]


def given(m: Material, symbol: str, unit: Expr, name: str, *more: object) -> Expr:
    return declare(parameter(f"{symbol}_{m.k}", unit), m.input(name, *more))


def first_thickness(m: Material) -> Expr:
    return given(m, "L_SEI_init", metre, "Initial SEI thickness [m]", (1e-13, 1e-6))


def _on(model: Statement, m: Material, growth: Growth) -> Statement:
    own, start = partial(given, m), first_thickness(m)
    volume = own("V_SEI", metre**3 / mole, "SEI partial molar volume [m3.mol-1]", (1e-6, 1e-3))
    z = own("z_SEI", 1, "Ratio of lithium moles to SEI moles", (0.5, 4))
    rho = own("rho_SEI", volt * metre / ampere, "SEI resistivity [Ohm.m]", (0, 1e8), *_ANY_SIZE)
    U = own("U_SEI", volt, "SEI open-circuit potential [V]", (0, 2), *_ANY_SIZE)
    E = own("E_SEI", joule / mole, "SEI growth activation energy [J.mol-1]", (0, 2e5), *_ANY_SIZE)

    sei, place = SideReaction("SEI", m), " ".join(filter(None, ("Negative", m.phase)))
    thickness = function(f"L_SEI_{m.k}", metre, x, t)
    declare(thickness, scale=start, variable=f"{place} SEI thickness [m]")
    flux, fields = growth(m, thickness, sei.potential - U - rho * thickness * m.J / m.a)
    laws = {thickness: start + volume * sei.lost / (z * m.a), **fields}
    return (
        model.with_equations({f.head.name: Equation(f, law, m.region) for f, law in laws.items()})
        .with_reaction(sei, -exp(E / R * (1 / _T_ref - 1 / T)) * F * flux, U)
        .with_film("SEI film", m, rho * thickness)
        .with_deposit(m, volume * sei.lost / z)
    )


def growing(growth: Growth, option: str, model: Statement) -> Statement:
    """With a film that grows by this law, which is PyBaMM's ``option``."""
    for m in model.materials_in("negative") or [n]:  # which a half cell refuses
        model = _on(model, m, growth)
    return model.with_options(
        {"SEI": option, "SEI film resistance": "distributed", "SEI porosity change": "true"}
    )


def _carbonate(m: Material, thickness: Call, overpotential: Expr) -> tuple[Expr, dict[Call, Expr]]:
    k = given(m, "k_SEI", metre / second, "SEI kinetic rate constant [m.s-1]", (1e-20, 1e-7))
    D = given(m, "D_EC", metre**2 / second, "EC diffusivity [m2.s-1]", (1e-25, 1e-12))
    name = "EC initial concentration in electrolyte [mol.m-3]"
    solvent = given(m, "c_EC", mole / metre**3, name, (100, 2e4))
    eta = declare(function(f"eta_SEI_{m.k}", volt, x, t), scale=thermal_voltage)
    rate = declare(function(f"r_SEI_{m.k}", metre / second, x, t), scale=k)
    fields = {eta: overpotential, rate: k * exp(-F * eta / (2 * R * T))}
    return solvent * rate / (1 + thickness * rate / D), fields


SEI = Mechanism("sei", partial(growing, _carbonate, "ec reaction limited"))
