"""The balance of energy, which the heat of mixing closes.

The particles' enthalpy is H = −F Σ ∫ ε_act ⟨∫ (U − T ∂U/∂T) dc⟩ dx for each area of the cell, where
⟨⟩ is the mean over a particle. The claim is L Q = −dH/dt − i_app V.
"""

from __future__ import annotations

from sympy import Add, Expr

from asymptotics import (
    Equation,
    Integral,
    Partial,
    Step,
    System,
    average,
    differentiate,
    function,
    integrate,
    isolate,
    rewrite,
    substitute,
    tidy,
    verify,
)
from asymptotics.units import joule, metre
from derivations.mechanisms.mixing import enthalpic
from derivations.model.regions import across, defines
from derivations.model.statement import Statement
from derivations.model.totals import in_states
from derivations.reduction.models import tspme
from derivations.reduction.thermal import one_temperature
from derivations.symbols import ELECTRODES, LAYERS, F, L, Phi_e, V, i_app, i_e, t, x

H = function("H", joule / metre**2, t)


def _particles(system: System) -> tuple[Expr, dict[Expr, Expr]]:
    """dH/dt, and the value of each particle's ∫ r² ∂c/∂t dr, from its equation and conditions."""
    rate, filling = [], {}
    for k in ELECTRODES:
        particle, share = system[f"particle_{k.k}"], system[f"active_{k.k}"].rhs
        assert particle.region is not None
        c = particle.lhs.func(particle.lhs.head.differentiated(None), *particle.lhs.arguments)
        inside = average(enthalpic(k, c) * particle.lhs, particle.region)
        rate.append(-F * across(share * inside, k))
        taken = average(particle.rhs, particle.region)
        for condition in (system[f"{name}_{k.k}"] for name in ("centre", "surface")):
            slope = isolate(condition.map(differentiate), c.diff(k.r))
            taken = taken.xreplace({condition.at_point(c.diff(k.r)): condition.at_point(slope)})
        (total,) = average(particle.lhs, particle.region).atoms(Integral)
        filling[total] = isolate(Equation(average(particle.lhs, particle.region), taken), total)
    return Add(*rate), filling


def _by_parts(expr: Expr, system: System) -> Expr:
    """Each ∫ i ∂Φ/∂x dx of the TDFN, through the balance of charge and its conditions."""
    charges = [system[name] for name in ("charge_n", "charge_p", "charge_e")]
    sources = [system[f"source_{k.k}"] for k in LAYERS]

    def rule(node: Expr) -> Expr:
        for current, potential in ((i_e, Phi_e), *((k.i, k.Phi) for k in ELECTRODES)):
            if isinstance(node, Integral) and node.operand == -current * potential.diff(x):
                source = next(e.rhs for e in charges if e.lhs == current.diff(x))
                whole = integrate(Partial(current * potential, x), x, *node.limits)
                return substitute(Integral(source * potential, x, *node.limits), sources) - whole
        return node

    ends = [e for e in system.values() if e.at and e.at[0] == x]
    return rewrite(expr, rule).xreplace({e.at_point(e.lhs): e.rhs for e in ends})


def imbalance(statement: Statement, reduced: bool) -> tuple[Expr, Expr]:
    """dH/dt and L Q + i_app V + dH/dt, in the TDFN with one temperature or in the TSPMe."""
    system = tspme(statement)[0] if reduced else one_temperature(statement.equations)
    rate, filling = _particles(system)
    implicit = () if reduced else ("kinetics", "ohm", "charge", "source")
    known = [e for name, e in system.items() if defines(e) and not name.startswith(implicit)]
    left = in_states(L * system["Q"].lhs + i_app * V, known, None)
    left = left if reduced else _by_parts(left, system)
    return rate, tidy(tidy(left + rate, factored=False).xreplace(filling))


def energy_balance(statement: Statement) -> Step:
    """Raises ``DerivationError`` unless the statement conserves energy, and so does its TSPMe."""
    for reduced in (True, False):
        rate, left = imbalance(statement, reduced)
        verify(Equation(left, 0), "energy is conserved")
    heat = statement.system["Q"].lhs
    return Step(
        "The balance of energy",
        "H is the particles' enthalpy. Integration by parts, across the cell and in each particle, "
        "proves that the heat is the enthalpy lost less the work done, in the TDFN and in the "
        "TSPMe. The electrolyte's share is zero: the work that builds its gradient is counted as "
        "heat at once, as is right for a solution with no enthalpy of mixing.",
        (Equation(H.diff(t), rate), Equation(L * heat, -H.diff(t) - i_app * V)),
    )
