"""The heat of diffusion in the particles, which the paper's TDFN lacks (Richardson and Korotkin,
Electrochim. Acta 392, 138909).

Lithium that enters a particle at the surface's potential ends up at that of the inside. The gap is
taken in the enthalpy's potential, U − T ∂U/∂T, so that energy is conserved. PyBaMM takes it in U,
and so has the same heat only if the entropic coefficients are zero.
"""

from sympy import Add, Expr

from asymptotics import Mean
from derivations.declarations import declaration
from derivations.model.regions import across
from derivations.model.statement import Mechanism, Statement
from derivations.symbols import F, L, Material, T_amb, t


def enthalpic(m: Material, c: Expr) -> Expr:
    """U − T ∂U/∂T at this concentration. ``m.U`` is the potential at the ambient temperature."""
    return m.U(c) - T_amb * m.S(c)


def heat(model: Statement) -> Expr:
    """Per volume of the cell."""

    def own(m: Material) -> Expr:
        gap = enthalpic(m, m.c) - enthalpic(m, m.c_surf)
        inside = F * model.active_fraction(m) * Mean(gap * m.c.diff(t), m.r)
        return across(inside, m) / L

    return Add(*map(own, model.materials))


def _add(model: Statement) -> Statement:
    entropic = (declaration(m.S).inputs[0].name for m in model.materials)
    changed = model.with_heat("mixing", heat(model))
    if model.given is not None and any(name in model.given for name in entropic):
        return changed
    return changed.with_options({"heat of mixing": "true"})


HEAT_OF_MIXING = Mechanism("heat-of-mixing", _add)
