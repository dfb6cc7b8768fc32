"""The paper's notation in the engine's terms, for transcribing it.

A transcription maps ``"number"`` or ``"number part"`` to an equation. The part is a layer
(n, s or p), or says which of several equalities under one number is meant.
"""

from collections.abc import Callable
from dataclasses import dataclass

from sympy import Add, Expr, S

from asymptotics import Call, Equation, Integral, Region, function
from asymptotics.units import metre, volt
from derivations import symbols as sym
from derivations.model.scalings import scaled_region
from derivations.paper.laws import without_temperature
from derivations.symbols import Electrode, Layer, t, x, y

Transcription = dict[str, Equation]


@dataclass(frozen=True)
class Geometry:
    """Integrals in x, split at the layers' ends so that piecewise functions can be put in."""

    region: Callable[[Layer], Region]

    def over(self, k: Layer, f: Expr) -> Expr:
        """∫ f dx over one layer."""
        return Integral(f, x, self.region(k).start, self.region(k).end)

    def across(self, f: Expr) -> Expr:
        """∫ f dx over the whole cell."""
        return Add(*(self.over(k, f) for k in sym.LAYERS))

    def electrodes(self, f: Callable[[Electrode], Expr]) -> Expr:
        """∫ f_k dx over the whole cell, which the paper takes to mean over each electrode."""
        return Add(*(self.over(k, f(k)) for k in sym.ELECTRODES))

    def up_to_x(self, k: Layer, f: Expr) -> Expr:
        """∫ f ds from 0 to an x that lies in this layer."""
        before = sym.LAYERS[: sym.LAYERS.index(k)]
        return Add(*(self.over(j, f) for j in before)) + Integral(f, x, self.region(k).start, x)


DIMENSIONAL = Geometry(lambda k: k.region)
SCALED = Geometry(scaled_region)

# The paper's laws depend on concentration alone: D_e(c_e), sigma_e(c_e), D(k)(c_k).
D_e, sigma_e = without_temperature(sym.D_e), without_temperature(sym.sigma_e)
t_plus, theta = sym.t_plus_constant, sym.theta_typ
#: The temperature, and the heat sources, once they are uniform across the battery.
T = sym.T.without(y)
Q, Q_s, Q_e, Q_irr, Q_rev = (q.without(y) for q in (sym.Q, sym.Q_s, sym.Q_e, sym.Q_irr, sym.Q_rev))
v_pore = function("v_pore", metre)
Delta_c = function("Delta_c", metre**2, x)


def D(k: Electrode) -> Call:
    return without_temperature(k.D)


def U_prime(k: Electrode, c: Expr) -> Expr:
    return Call(k.U.head.differentiated((1,)), c)


def A_constant(k: Electrode) -> Call:
    """A_k of (B.20)."""
    return function(f"A_{k.k}", volt / metre, t)


def B_constant(k: Electrode) -> Call:
    """B_k of (B.20) to (B.26)."""
    return function(f"B_{k.k}", volt, t)


def c_e_in(k: Layer) -> Call:
    """The branch of c_e in one layer, for a limit from that side."""
    return function(f"c_e_{k.k}", sym.c_e.head.unit, x, t)


def unit_sphere(k: Electrode) -> Region:
    return Region(k.r, S.Zero, S.One, k.r**2)
