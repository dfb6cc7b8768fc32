"""The profile of a layer from its first integral: u′ = −√W(u), falling from its height to zero."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.polynomial import Chebyshev
from sympy import Dummy, Expr, Function, S, Symbol, Tuple, atanh, exp, sqrt, tanh

from asymptotics.errors import DerivationError
from asymptotics.operators import Integral, at
from asymptotics.perturbation.domain import Domain
from asymptotics.perturbation.plain import plain
from asymptotics.quadrature import mp
from asymptotics.quantities import Coordinate
from asymptotics.sampling import Sample
from asymptotics.simplification import factor_outside

#: An implicit profile is tabulated in s = log(height/u), by one polynomial between two of these.
_PANELS = (0, 0.01, 0.03, 0.1, 0.25, 0.5, 1, 1.5, *range(2, 26, 2))


def closed_profile(square: Expr, u: Coordinate, height: Expr, xi: Coordinate) -> Expr | None:
    """Where W is a power, a multiple of cosh bu − 1, or u² times a quadratic."""
    if square.has(Integral):
        return None
    domain, top = Domain({u: (S.Zero, S.One)}), Dummy(positive=True)
    power = factor_outside(u * square.diff(u) / square / 2)
    alpha, beta, gamma = (at(square.diff(u, n), {u: 0}) / d for n, d in ((2, 2), (3, 6), (4, 24)))
    decay = exp(-sqrt(alpha) * xi)
    if not power.has(u) and power != 1:
        rate = (power - 1) * sqrt(at(square, {u: 1}))
        found = (top ** (1 - power) + rate * xi) ** (1 / (1 - power))
    elif not alpha.is_positive:
        return None
    elif square.is_polynomial(u):  # 1/u obeys a linear equation
        level, slope = -beta / (2 * alpha), sqrt(at(square, {u: top}) / alpha) / top**2
        rising, falling = ((1 / top - level + side * slope) / 2 for side in (1, -1))
        found = decay / (rising + level * decay + falling * decay**2)
    elif (b := sqrt(factor_outside(12 * gamma / alpha))).is_positive:
        found = 4 / b * atanh(tanh(b * top / 4) * decay)
    else:
        return None
    solves = domain.vanishes(found.diff(xi) ** 2 - at(square, {u: found}))
    return found.xreplace({top: height}) if solves else None


def implicit_profile(name: str, square: Expr, u: Coordinate, height: Expr, xi: Expr) -> Expr:
    """A SymPy function of ξ and the parameters, which ``evalf`` and ``lambdify`` can evaluate."""
    symbols: list[Symbol] = sorted(Tuple(square, height).free_symbols - {u}, key=str)

    @lru_cache(maxsize=16)
    def table(*values: float) -> Callable[[float], float]:
        sample = Sample(0, {s.name: v for s, v in zip(symbols, values, strict=True)})
        return _inverted(lambda v: sample(square, {u: mp.mpf(v)}), float(sample(height)))

    def evaluate(*arguments: Any) -> Any:
        each = np.vectorize(lambda where, *values: table(*values)(where), otypes=[float])
        return each(*(np.asarray(argument, float) for argument in arguments))[()]

    def fdiff(self: Function, argindex: int = 1) -> Expr:
        if argindex > 1:
            return Function.fdiff(self, argindex)
        given = dict(zip(symbols, self.args[1:], strict=True))
        return -sqrt(plain(square).subs(given).subs(u, self))

    members = {"_imp_": staticmethod(evaluate), "fdiff": fdiff, "is_real": True}
    return type(name, (Function,), members)(xi, *symbols)


def _inverted(square: Callable[[float], Any], height: float) -> Callable[[float], float]:
    """u(ξ), from ξ = ∫ du/√W between u and the height."""

    def pace(s: float) -> float:
        value = square(u := height * np.exp(-s))
        if value.imag or not value.real > 0:
            raise DerivationError("With these values, the layer does not reach the outer solution")
        return float(u / mp.sqrt(value.real))

    panels, reached = [], 0.0
    for start, end in pairwise(_PANELS):
        rate = Chebyshev.interpolate(np.vectorize(pace), 15, (start, end))
        distance = rate.integ(k=reached, lbnd=start)
        panels.append((reached := distance(end), distance, rate))

    def profile(xi: float) -> float:
        if xi < -1e-9:  # outside the region
            return np.nan
        for far, distance, rate in panels:
            if xi <= far:
                nodes = np.linspace(float(distance.domain[0]), float(distance.domain[1]), 9)
                s = np.interp(xi, distance(nodes), nodes)
                for _ in range(4):
                    s -= (distance(s) - xi) / rate(s)
                return float(height * np.exp(-s))
        return 0.0

    return profile
