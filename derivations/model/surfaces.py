"""What may happen on a material's surface beside intercalation: side reactions, films, deposits."""

from __future__ import annotations

import re
from dataclasses import replace

from sympy import Expr, Max, S

from asymptotics import Call, Equation, Integral, Partial, System, function, rewrite
from asymptotics.units import ampere, metre, mole, volt
from derivations.declarations import declaration, declare
from derivations.model.regions import defines
from derivations.model.totals import in_states
from derivations.symbols import (
    A_cc,
    B,
    Electrode,
    F,
    L,
    Material,
    Phi_0,
    Phi_e,
    c_e,
    epsilon,
    i_0,
    i_app,
    n,
    p,
    t,
    thermal_voltage,
    x,
)

_CURRENT = ampere / metre**3


def word(name: str) -> str:
    """A name as part of a symbol."""
    return re.sub(r"\W+", "_", name, flags=re.ASCII)


def electrode(material: Material) -> Electrode:
    return n if material.side == "negative" else p


def total(material: Material) -> Call:
    """All the current through a material's surface, per volume."""
    return declare(function(f"J_tot_{material.k}", _CURRENT, x, t), scale=i_0 / L)


def film_drop(material: Material) -> Call:
    """Across all the films on a material."""
    return declare(function(f"eta_films_{material.k}", volt, x, t), scale=thermal_voltage)


class SideReaction:
    """The symbols of a reaction that takes lithium, and is δ times as fast as the main one.

    ``J`` is its current per volume, and ``lost`` the lithium that it has taken, per volume of the
    electrode. ``potential`` is Φ_k − Φ_e, of which ``film_drop`` falls across the material's films.
    """

    def __init__(self, name: str, material: Material, symbol: str = "") -> None:
        self.name, self.material = name, material
        self.tag = tag = f"{word(symbol or name)}_{material.k}"
        place = " ".join(filter(None, (material.side, material.phase, name)))
        self.J = declare(
            function(f"J_{tag}", _CURRENT, x, t),
            scale=thermal_voltage / Phi_0 * i_0 / L,
            variable=f"{material.label} {name} volumetric interfacial current density [A.m-3]",
        )
        self.lost = declare(
            function(f"c_{tag}", mole / metre**3, x, t),
            scale=thermal_voltage / Phi_0 * material.c_max,
            variable=f"{place[0].upper()}{place[1:]} lost lithium concentration [mol.m-3]",
        )
        self.moles = declare(
            function(f"n_{tag}", mole, t),
            scale=material.c_max * A_cc * L,
            variable=f"Loss of lithium to {place} [mol]",
        )
        self.potential = electrode(material).Phi - Phi_e
        self.film_drop = film_drop(material)


def _increased(equation: Equation, by: Expr) -> Equation:
    return replace(equation, rhs=equation.rhs + by)


def _opened(system: System, m: Material) -> System:
    """With the material's whole current in the balances of charge and salt, and no film yet."""
    if f"total_{m.k}" in system:
        return system
    k = electrode(m).k
    sums = [f"blend_{k}"] if m.phase else [f"charge_{k}", f"source_{k}", f"all_{k}"]
    return system | {
        **{
            s: replace(system[s], rhs=system[s].rhs.xreplace({m.J: total(m)}))
            for s in sums
            if s in system
        },
        f"total_{m.k}": Equation(total(m), m.J, m.region),
        f"films_{m.k}": Equation(film_drop(m), 0, m.region),
    }


def with_reaction(system: System, reaction: SideReaction, current: Expr) -> System:
    m, tag = reaction.material, reaction.tag
    system, region = _opened(system, m), m.region
    held = Integral(reaction.lost, x, region.start, region.end)
    return system | {
        f"total_{m.k}": _increased(system[f"total_{m.k}"], reaction.J),
        f"reaction_{tag}": Equation(reaction.J, m.a * current, region),
        f"loss_{tag}": Equation(reaction.lost.diff(t), -reaction.J / F, region),
        f"start_{tag}": Equation(reaction.lost, 0, at=(t, 0)),
        f"lost_{tag}": Equation(reaction.moles, A_cc * held),
    }


def with_film(system: System, m: Material, drop: Expr) -> System:
    system = _opened(system, m)
    return system | {f"films_{m.k}": _increased(system[f"films_{m.k}"], drop)}


def charging(k: Electrode) -> Call:
    """The current into an electrode's double layer, per volume."""
    title = f"{k.side.capitalize()} electrode double-layer current density [A.m-3]"
    return declare(function(f"J_dl_{k.k}", _CURRENT, x, t), scale=i_0 / L, variable=title)


def with_capacitance(system: System, first: Material, per_volume: Expr) -> System:
    """It starts at the potential of the electrode's ``first`` material, with no current."""
    k = electrode(first)
    current = per_volume * (k.Phi - Phi_e).diff(t)
    if (name := f"charging_{k.k}") in system:
        return system | {name: _increased(system[name], current)}
    whole = declare(function(f"J_all_{k.k}", _CURRENT, x, t), scale=i_0 / L)
    reacting, relation = system[f"source_{k.k}"].rhs, system[f"overpotential_{first.k}"]
    drops = [e for e in system.values() if defines(e) and declaration(e.lhs).term]
    drops += [e for name, e in system.items() if name == f"hysteresis_{first.k}" and defines(e)]
    rest = in_states(k.Phi - Phi_e - relation.rhs, drops, k.region)
    rest = rest.xreplace(dict.fromkeys((first.J, total(first), i_app), S.Zero))
    return system | {
        **{
            own: replace(system[own], rhs=system[own].rhs.xreplace({reacting: whole}))
            for own in (f"charge_{k.k}", f"source_{k.k}")
        },
        f"all_{k.k}": Equation(whole, reacting + charging(k), k.region),
        name: Equation(charging(k), current, k.region),
        f"start_charging_{k.k}": Equation(k.Phi - Phi_e, rest, at=(t, 0)),
    }


def _in_time(node: Expr) -> Expr:
    if node in (epsilon, B):
        return Call(node.head.changed(arguments=(x, t), derivative=None), x, t)
    return node


def with_deposit(system: System, k: Electrode, share: Expr) -> System:
    """The porosity falls by this share of the volume, and Bruggeman's laws follow it."""
    if (name := f"pores_{k.k}") in system:
        return system | {name: _increased(system[name], -share)}
    pores = declare(function(f"epsilon_open_{k.k}", 1, x, t, positive=True))
    efficiency = declare(
        function(f"B_cal_open_{k.k}", 1, pores, positive=True),
        k.b_e,
        value=Max(pores, 1e-6) ** k.b_e(),
    )
    solid = declare(
        function(f"w_{k.k}", 1, pores, positive=True),
        value=((1 - pores) / (1 - k.epsilon)) ** k.b_s(),
    )
    storage = {epsilon * c_e.diff(t): Partial(_in_time(epsilon) * c_e, t)}
    system |= {
        name: Equation(pores, k.epsilon - share, k.region),
        "salt": replace(system["salt"], lhs=system["salt"].lhs.subs(storage)),
        f"porosity_{k.k}": replace(system[f"porosity_{k.k}"], rhs=pores),
        f"geometry_{k.k}": replace(system[f"geometry_{k.k}"], rhs=efficiency),
        f"ohm_{k.k}": replace(system[f"ohm_{k.k}"], rhs=solid * system[f"ohm_{k.k}"].rhs),
    }
    return system.map(lambda e: e.map(lambda side: rewrite(S.One * side, _in_time)))
