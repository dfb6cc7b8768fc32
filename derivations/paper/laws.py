"""The paper's material laws, as a special case of the general ones."""

from functools import cache

from sympy import sqrt

from asymptotics import Call, Equation, System, function, substitute_in, substitute_right, tidy
from derivations.model.scalings import SCALING
from derivations.symbols import (
    ELECTRODES,
    D_e,
    T,
    c_e,
    chi,
    phi,
    sigma_e,
    t_plus,
    t_plus_constant,
    theta,
    theta_typ,
)


def without_temperature(law: Call) -> Call:
    """A law of concentration alone, under the same name."""
    arguments = (a for a in law.arguments if a != T)
    return function(law.head.name, law.head.unit, *arguments, positive=law.head.positive)


def _laws() -> System:
    laws = {
        t_plus: t_plus_constant,
        chi: 1,
        theta: theta_typ,
        D_e: without_temperature(D_e),
        sigma_e: without_temperature(sigma_e),
    }
    for k in ELECTRODES:
        laws |= {
            k.D: without_temperature(k.D),
            k.sigma: k.sigma_typ,
            k.S: 0,
            k.g: k.m * sqrt(c_e * k.c_surf * (k.c_max - k.c_surf)),
        }
    return System({law.head.name: Equation(law, value) for law, value in laws.items()})


LAWS = _laws()


@cache
def _scaled_laws() -> System:
    return SCALING.nondimensionalise(LAWS).system


def as_in_paper(equation: Equation, psi: Equation | None = None) -> Equation:
    """A dimensionless equation with the paper's laws; ``psi`` defines ψ if it has any."""
    laws = [*_scaled_laws().values(), Equation(phi, 1)]
    if psi is not None:
        logarithm = substitute_right(psi, laws)
        laws.append(Equation(logarithm.lhs, tidy(logarithm.rhs)))
    return substitute_in(equation, laws)


def paper_form(model: System) -> System:
    """A dimensionless model, full or reduced, with the paper's laws.

    Π_k stays generic: the paper keeps it while leaving U_k independent of temperature.
    """
    general = model.without("psi", *(f"peltier_{k.k}" for k in ELECTRODES))
    return general.map(lambda equation: as_in_paper(equation, model.get("psi")))
