"""A solid-electrolyte interphase on the negative particles, which ethylene carbonate must cross.

The solvent diffuses through the film and is reduced beneath it (Yang and others, 2017). The film
takes lithium, resists the current and fills the pores.
"""

from sympy import Expr, exp

from asymptotics import Equation, function, parameter
from asymptotics.units import ampere, joule, kelvin, metre, mole, second, volt
from derivations.declarations import declare
from derivations.model.statement import Mechanism, Statement
from derivations.model.surfaces import SideReaction
from derivations.symbols import F, Material, R, T, T_ref, n, t, thermal_voltage, x

_T_ref = declare(parameter("T_ref", kelvin), value=T_ref)


def _on(model: Statement, m: Material) -> Statement:
    def given(symbol: str, unit: Expr, name: str, *more: object) -> Expr:
        return declare(parameter(f"{symbol}_{m.k}", unit), m.input(name, *more))

    any_size = ((), "not negative")
    start = given("L_SEI_init", metre, "Initial SEI thickness [m]", (1e-13, 1e-6))
    volume = given("V_SEI", metre**3 / mole, "SEI partial molar volume [m3.mol-1]", (1e-6, 1e-3))
    z = given("z_SEI", 1, "Ratio of lithium moles to SEI moles", (0.5, 4))
    rho = given("rho_SEI", volt * metre / ampere, "SEI resistivity [Ohm.m]", (0, 1e8), *any_size)
    U = given("U_SEI", volt, "SEI open-circuit potential [V]", (0, 2), *any_size)
    k = given("k_SEI", metre / second, "SEI kinetic rate constant [m.s-1]", (1e-20, 1e-7))
    D = given("D_EC", metre**2 / second, "EC diffusivity [m2.s-1]", (1e-25, 1e-12))
    solvent = given(
        "c_EC", mole / metre**3, "EC initial concentration in electrolyte [mol.m-3]", (100, 2e4)
    )
    energy = given(
        "E_SEI", joule / mole, "SEI growth activation energy [J.mol-1]", (0, 2e5), *any_size
    )

    sei = SideReaction("SEI", m)
    place = " ".join(filter(None, ("Negative", m.phase)))
    thickness, eta, rate = (
        declare(function(f"{name}_{m.k}", unit, x, t), scale=scale, variable=variable)
        for name, unit, scale, variable in (
            ("L_SEI", metre, start, f"{place} SEI thickness [m]"),
            ("eta_SEI", volt, thermal_voltage, ""),
            ("r_SEI", metre / second, k, ""),
        )
    )
    laws = {
        thickness: start + volume * sei.lost / (z * m.a),
        eta: sei.potential - U - rho * thickness * m.J / m.a,
        rate: k * exp(-F * eta / (2 * R * T)),
    }
    warmth = exp(energy / R * (1 / _T_ref - 1 / T))
    return (
        model.with_equations({f.head.name: Equation(f, law, m.region) for f, law in laws.items()})
        .with_reaction(sei, -warmth * F * solvent * rate / (1 + thickness * rate / D), U)
        .with_film("SEI film", m, rho * thickness)
        .with_deposit(m, volume * sei.lost / z)
    )


def _add(model: Statement) -> Statement:
    for m in model.materials_in("negative") or [n]:  # which a half cell refuses
        model = _on(model, m)
    return model.with_options(
        {
            "SEI": "ec reaction limited",
            "SEI film resistance": "distributed",
            "SEI porosity change": "true",
        }
    )


SEI = Mechanism("sei", _add)
