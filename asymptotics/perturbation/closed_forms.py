"""Antiderivatives of explicit functions, by the routes on which SymPy is quick and right."""

from __future__ import annotations

from functools import cache

import sympy
from sympy import (
    Add,
    Dummy,
    Expr,
    LambertW,
    Poly,
    Pow,
    S,
    Symbol,
    atan,
    cos,
    exp,
    expand_trig,
    factorial,
    log,
    pi,
    sin,
    sqrt,
)
from sympy.integrals.manualintegrate import manualintegrate
from sympy.simplify.fu import TR8

from asymptotics.perturbation.time_limit import attempt
from asymptotics.simplification import factor_outside

_UNFIT = sympy.Integral, sympy.Piecewise, sympy.RootSum, S.ImaginaryUnit
#: With more operations than this, SymPy's search is long and finds nothing.
_TRACTABLE = 12


@cache
def closed_form(expr: Expr, z: Symbol) -> Expr | None:
    """None if no route gives one. The caller checks the result."""
    for route in (_rational, _substituted, _by_parts, _periodic, _searched):
        found = route(expr, z)
        if found is not None and not found.has(*_UNFIT):
            return found
    return None


def _rational(expr: Expr, z: Symbol) -> Expr | None:
    if not expr.is_rational_function(z):
        return None
    return attempt(lambda: Add(*(sympy.integrate(t, z) for t in Add.make_args(expr.apart(z)))))


def _substituted(expr: Expr, z: Symbol) -> Expr | None:
    inners = [f for f in expr.atoms(LambertW, exp, sin, cos) if f.has(z)]
    for inner in sorted(inners, key=lambda f: (isinstance(f, exp), f.count_ops(), str(f))):
        w = Dummy(**{"real" if isinstance(inner, sin | cos) else "positive": True})
        changed = factor_outside(sympy.powsimp(expr / inner.diff(z), combine="exp")).subs(inner, w)
        if not changed.has(z) and (found := closed_form(changed, w)) is not None:
            return found.xreplace({w: inner})
    return None


def _by_parts(expr: Expr, z: Symbol) -> Expr | None:
    """Of what is linear in a logarithm or an inverse tangent."""
    inverse = min((f for f in expr.atoms(log, atan) if f.has(z)), key=str, default=None)
    if inverse is None:
        return None
    mark = Dummy()
    slope = factor_outside(expr.xreplace({inverse: mark}).diff(mark))
    outer = None if slope.has(mark) else closed_form(slope, z)
    if outer is None or any(f.has(z) for f in outer.atoms(log, atan)):
        return None
    rest = closed_form(
        factor_outside(expr.xreplace({inverse: S.Zero}) - outer * inverse.diff(z)), z
    )
    return None if rest is None else outer * inverse + rest


def _searched(expr: Expr, z: Symbol) -> Expr | None:
    hopeless = _has_wave_below(expr) or expr.count_ops() > _TRACTABLE
    return None if hopeless else attempt(manualintegrate, expr, z)


def _has_wave_below(expr: Expr) -> bool:
    return any(p.exp.is_negative and p.base.is_Add and p.has(sin, cos) for p in expr.atoms(Pow))


def _periodic(expr: Expr, z: Symbol) -> Expr | None:
    """Of a fraction with 2 + cos θ or the like below the bar, where SymPy's answer jumps."""
    if not _has_wave_below(expr):
        return None
    angles = {f.args[0] for f in expr.atoms(sin, cos) if f.has(z)}
    theta = min(angles, key=lambda angle: (abs(angle.as_coeff_Mul()[0]), str(angle)), default=z)
    rate, phi, c, s = theta.diff(z), Dummy(), Dummy(), Dummy()
    flat = expand_trig(expr.xreplace({angle: angle / theta * phi for angle in angles}))
    for shift, names in ((0, (c, s)), (pi / 2, (-s, c))):
        above, below = (
            flat.xreplace(dict(zip((cos(phi), sin(phi)), names, strict=True)))
            .together()
            .as_numer_denom()
        )
        if rate.has(z) or (above / below).has(z, phi) or not (above * below).is_polynomial(c, s):
            return None
        above, below = (Poly(part, s).rem(Poly(s**2 + c**2 - 1, s)) for part in (above, below))
        if below.degree() > 0:
            continue
        angle, found = theta - shift, S.Zero
        for odd in (0, 1):
            for term in Add.make_args(
                (above.nth(odd) / below.as_expr()).cancel(extension=True).apart(c, extension=True)
            ):
                if term.is_polynomial(c):
                    waves = term.xreplace({c: cos(angle)}) * sin(angle) ** odd
                    found += sympy.integrate(TR8(TR8(waves).expand()).expand(), z)
                elif (part := _of_fraction(term, c, angle, bool(odd))) is None:
                    return None
                else:
                    found += part / rate
        return found
    return None


def _of_fraction(term: Expr, c: Dummy, angle: Expr, odd: bool) -> Expr | None:
    """Of A/(c + a)ⁿ with c = cos θ and |a| > 1, times sin θ if ``odd``, over θ."""
    size, varying = term.factor().as_independent(c, as_Add=False)
    base, power = varying.as_base_exp()
    if base.diff(c).has(c):
        return None
    size, offset = size * base.diff(c) ** power, (base / base.diff(c) - c).cancel()
    if not (offset**2 - 1).factor().is_positive or not (offset.is_positive or offset.is_negative):
        return None
    a, side = Dummy(positive=True), 1 if offset.is_positive else -1
    root, wave = sqrt(a**2 - 1), side * cos(angle)
    if odd:
        first = -side * log(a + wave)
    else:
        first = (angle - 2 * atan(side * sin(angle) / (a + root + wave))) / root
    n = -power - 1  # higher powers are derivatives in a
    found = (-1) ** n * first.diff(a, n) / factorial(n)
    return size * side**power * found.xreplace({a: side * offset})
