"""One temperature for the whole battery, and the laws of the heat equation that it leaves."""

from __future__ import annotations

from dataclasses import replace

from sympy import Dummy, Expr, Tuple

from asymptotics import (
    Call,
    DerivationError,
    Equation,
    Laplacian,
    NormalDerivative,
    System,
    function,
    isolate,
    rewrite,
    solvability_in_body,
    tidy,
)
from asymptotics.units import unit_of
from derivations.reduction.local import without
from derivations.symbols import T, a_cool, t, x, y

_T = T.without(y)


def _flat(expr: Expr) -> Expr:
    """With no field varying across the battery, but under its own derivatives."""

    def rule(node: Expr) -> Expr:
        return without(node, y) if isinstance(node, Call) and node.is_field else node

    kept = {node: Dummy() for node in expr.atoms(Laplacian, NormalDerivative)}
    return rewrite(expr.xreplace(kept), rule).xreplace({v: k for k, v in kept.items()})


def one_temperature(system: System) -> System:
    """The limit of Appendix B.1: nothing varies across the battery, and the heat balances."""
    system, rate = system.map(lambda equation: equation.map(_flat)), _T.diff(t)
    try:
        balance = solvability_in_body(system["heat"], system["cooling"], T, y, a_cool)
        lumped = replace(system["heat"], lhs=rate, rhs=tidy(isolate(balance, rate)))
    except DerivationError as error:
        raise DerivationError(
            f"Equations 'heat' and 'cooling' cannot be reduced: {error}"
        ) from None
    return system.without("cooling") | {"heat": lumped}


def heat_laws(system: System) -> dict[str, Equation]:
    """The heat capacity, the conductivity and the heat flux through the surface, as laws of T."""
    heat, cooling = (system[name].map(_flat) for name in ("heat", "cooling"))

    def factor(term: Expr) -> Expr:
        marker = Dummy()
        return heat.residual.xreplace({term: marker}).diff(marker)

    conductivity = -factor(Laplacian(T, y))
    laws = {
        "heat_capacity": factor(_T.diff(t)),
        "heat_conductivity": conductivity,
        "heat_flux": -conductivity * isolate(cooling, NormalDerivative(T, y)),
    }
    if Tuple(*laws.values()).has(x):
        raise DerivationError(
            "Equations 'heat' and 'cooling' cannot be reduced: their coefficients hold a field of "
            "x. Define its integral as a field of t, and use that"
        )
    return {name: Equation(function(name, unit_of(law), _T), law) for name, law in laws.items()}
