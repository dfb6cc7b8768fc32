"""What follows from a statement's own equations: its particles' shape, their means, the share of
the volume that they fill, and the lithium that the cell holds."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import cache, partial
from operator import methodcaller
from typing import NamedTuple

from sympy import Add, Dummy, Expr, S, cancel

from asymptotics import (
    Call,
    DerivationError,
    Equation,
    Integral,
    Mean,
    Region,
    System,
    at,
    differentiate,
    function,
    integrate,
    isolate,
    substitute,
    tidy,
)
from asymptotics.simplification import factor_outside
from asymptotics.units import mole
from derivations.declarations import declaration, declare
from derivations.model.regions import across, defines
from derivations.symbols import A_cc, F, L, Layer, Material, c_e, c_e_init, n, t, x

#: By the power of r in a particle's volume element.
PARTICLE_SHAPES = ("slab", "cylinder", "sphere")


def _moles(name: str, scale: Expr, variable: str = "") -> Call:
    return declare(function(name, mole, t), scale=scale * A_cc * L, variable=variable)


salt = _moles("n_e", c_e_init, "Total lithium in electrolyte [mol]")
lithium = _moles("n_s", n.c_max, "Total lithium in particles [mol]")
salt_at_start, lithium_at_start = _moles("n_e_init", c_e_init), _moles("n_s_init", n.c_max)


class Holdings(NamedTuple):
    """A material's mean over a particle, its share of the electrode's volume, and its lithium.

    Its ``radius`` has an equation only if it is graded.
    """

    mean: Call
    share: Call
    moles: Call
    radius: Call


def holdings(m: Material) -> Holdings:
    return Holdings(
        declare(function(f"c_bar_{m.k}", m.c.head.unit, x, t), scale=m.c_max),
        declare(function(f"epsilon_act_{m.k}", 1, x, t), scale=S.One),
        _moles(f"n_{m.k}", m.c_max),
        declare(function(f"R_at_{m.k}", m.R.unit, x), scale=m.R),
    )


def in_states(expr: Expr, equations: Collection[Equation], region: Region | None) -> Expr:
    """With every field that has a definition replaced by it."""
    definitions = [e for e in equations if defines(e)]
    for _ in definitions:
        before, expr = expr, substitute(expr, definitions, region)
        if expr == before:
            break
    return expr


@cache
def _diffusion(system: System, m: Material) -> tuple[int, Expr]:
    """The power of r in the particle's volume element, and the factor of ∂²c/∂r² in its rate."""
    name, slope, bend = f"particle_{m.k}", Dummy(), Dummy()
    try:
        rate = isolate(system[name].map(differentiate), m.c.diff(t))
    except DerivationError as error:
        raise DerivationError(f"Equation '{name}' cannot be reduced: {error}") from None
    rate = rate.xreplace({m.c.diff(m.r, 2): bend, m.c.diff(m.r): slope})
    spread, drift = (rate.diff(term).xreplace({slope: S.Zero}) for term in (bend, slope))
    power = at(factor_outside(m.r * drift / spread), {m.r: S.Zero}) if spread != 0 else S.NaN
    power = next((k for k in range(len(PARTICLE_SHAPES)) if (power - k).is_zero), None)
    region = system[name].region
    if power is None or (region and region.weight not in (m.r**power, m.particle.weight)):
        raise DerivationError(
            f"Equation '{name}' cannot be reduced: state diffusion in a slab, a cylinder or a "
            "sphere, as Partial(r**k * D * Partial(c, r), r) / r**k with k = 0, 1 or 2, on a "
            "region of weight r**k"
        )
    return power, spread


def particle_power(system: System, m: Material) -> int:
    return _diffusion(system, m)[0]


def _share(system: System, m: Material, power: int, spread: Expr) -> Expr:
    """That with which the particles take up just the lithium that the reaction gives them."""
    current, surface = Dummy(), system[f"surface_{m.k}"]
    try:
        gradient = isolate(surface.map(differentiate), m.c.diff(m.r))
    except DerivationError as error:
        raise DerivationError(f"Equation 'surface_{m.k}' cannot be reduced: {error}") from None
    filling = surface.at_point((power + 1) * spread * gradient / m.R).xreplace({m.J: current})
    uptake = factor_outside(-F * filling.diff(current))
    if uptake == 0 or uptake.has(current, m.c.head):  # then they do not conserve it
        return m.a * m.R / (power + 1)
    return cancel(1 / uptake)


def at_start(expr: Expr, system: System, region: Region | None = None) -> Expr:
    """In terms of the stated starts, which may use one another."""
    starts = [replace(e, at=None, region=None) for e in system.values() if e.at == (t, 0)]
    starts = [e for e in starts if isinstance(e.lhs, Call)]
    for _ in starts:
        before, expr = expr, substitute(in_states(expr, [*system.values()], region), starts)
        if expr == before:
            break
    for field in (c for c in expr.atoms(Call) if c.is_field and declaration(c).value is None):
        name = next((name for name, e in system.items() if e.lhs.has(field.head)), field.head.name)
        raise DerivationError(
            f"A value at the start depends on {field.head.name}, which has no stated start. State "
            f"one with at=(t, 0), or keep equation '{name}' out of starts and volume fractions"
        )
    return tidy(expr)


def _with_means(particle: Region, expr: Expr) -> Expr:
    """With each mean over this particle as an integral."""
    r, weight, radius = particle.coordinate, particle.weight, particle.end
    volume = integrate(weight, r, S.Zero, radius)
    means = (node for node in expr.atoms(Mean) if node.coordinate == r)
    return expr.xreplace({m: Integral(weight * m.operand, r, 0, radius) / volume for m in means})


def with_totals(system: System, layers: Sequence[Layer], materials: Sequence[Material]) -> System:
    """With these equations too, and each particle's region given the weight of its equation."""
    found: dict[str, Equation] = {}
    for m in materials:
        (power, spread), own = _diffusion(system, m), holdings(m)
        inside = replace(m.particle, weight=m.r**power)
        system = system.map(methodcaller("map", partial(_with_means, inside)))
        held = across(own.share * own.mean, m)
        found |= {
            f"particle_{m.k}": replace(system[f"particle_{m.k}"], region=inside),
            f"mean_{m.k}": Equation(own.mean, _with_means(inside, Mean(m.c, m.r)), m.region),
            f"active_{m.k}": Equation(own.share, _share(system, m, power, spread), m.region),
            f"lithium_{m.k}": Equation(own.moles, A_cc * held),
        }
    pores = system["porosity_s"].lhs
    dissolved = (across(pores * c_e, k) for k in layers)
    found["lithium_e"] = Equation(salt, A_cc * Add(*dissolved))
    found["lithium"] = Equation(lithium, Add(*(holdings(m).moles for m in materials)))
    if taken := [name for name in found if name in system and not name.startswith("particle")]:
        raise DerivationError(f"The name '{taken[0]}' is that of a total. Rename that equation")
    system |= found
    return system | {
        "lithium_e_init": Equation(salt_at_start, at_start(salt, system)),
        "lithium_init": Equation(lithium_at_start, at_start(lithium, system)),
    }
