"""Antiderivatives: in closed form where one is found and checked, and else as integrals."""

from __future__ import annotations

from collections import defaultdict
from functools import cache

import sympy
from sympy import Add, Dummy, Expr, Mul, Pow, S, Symbol, exp, log

from asymptotics.errors import DerivationError
from asymptotics.integration import integrate
from asymptotics.operators import Integral, at, rewrite
from asymptotics.perturbation.closed_forms import closed_form
from asymptotics.perturbation.domain import Domain
from asymptotics.perturbation.forms import by_dependence, normal, wave
from asymptotics.poles import is_finite, refuse_poles
from asymptotics.quantities import Call, Coordinate
from asymptotics.simplification import factor_outside


def antiderivative(expr: Expr, x: Coordinate, domain: Domain) -> Expr:
    """A function with this derivative that is continuous between the coordinate's ends."""
    found, fractions = S.Zero, defaultdict(list)
    for kind, constant in by_dependence(normal(expr, domain), x).items():
        if shape := wave(kind, x):
            found += constant * _of_wave(kind, x, *shape, domain)
        elif kind.has(Integral) or any(x in call.free_symbols for call in kind.atoms(Call)):
            found += constant * _of_generic(kind, x, domain)
        else:  # apart, the terms of one fraction may have no closed form
            fractions[constant.as_independent(Call, as_Add=False)[1]].append(constant * kind)
    for unknown, terms in fractions.items():
        constant, varying = factor_outside(Add(*terms) / unknown).as_independent(x, as_Add=False)
        found += unknown * constant * _of_explicit(varying, x, domain)
    return normal(found, domain)


def evaluate_integrals(expr: Expr, domain: Domain, unsolved: set[Call]) -> Expr:
    """Carry out each integral that holds no unsolved function."""

    def rule(node: Expr) -> Expr:
        if not isinstance(node, Integral):
            return node
        x = node.coordinate
        if any(x in call.free_symbols for call in node.operand.atoms(Call) & unsolved):
            return integrate(node.operand, x, *node.limits)
        within = domain if x in domain.ranges else Domain({**domain.ranges, x: node.limits})
        primitive = antiderivative(node.operand, x, within)
        lower, upper = (at(primitive, {x: end}) for end in node.limits)
        refuse_poles(primitive, x, *node.limits)
        return upper - lower if is_finite(upper - lower) else node

    return rewrite(expr, rule) if expr.has(Integral) else expr


def exponential(rate: Expr, x: Coordinate, domain: Domain) -> Expr:
    """exp ∫ rate dx, with a power wherever the rate has a logarithmic derivative."""
    rate = factor_outside(rate)
    for base in (f.base for f in Mul.make_args(rate) if isinstance(f, Pow) and f.exp == -1):
        if x in base.free_symbols:
            power = factor_outside(rate * base / base.diff(x))
            if x not in power.free_symbols:
                return domain.positive(base, x) ** power
    found = S.One
    for kind, constant in by_dependence(antiderivative(rate, x, domain), x).items():
        if isinstance(kind, log):
            found *= domain.positive(kind.args[0], x) ** factor_outside(constant)
        elif kind != 1:
            found *= exp(constant * kind)
    return found


def _of_wave(kind: Expr, x: Symbol, n: int, rate: Expr, frequency: Expr, domain: Domain) -> Expr:
    if domain.vanishes(rate) and domain.vanishes(frequency):
        return kind * x / (n + 1)
    found, power, rest = S.Zero, x**n, kind / x**n
    while power != 0:  # by parts; rest″ = 2σ rest′ − (σ² + ω²) rest
        rest = (2 * rate * rest - rest.diff(x)) / (rate**2 + frequency**2)
        found, power = found + power * rest, -power.diff(x)
    return found


def _of_generic(kind: Expr, x: Coordinate, domain: Domain) -> Expr:
    running = [f for f in Mul.make_args(kind) if isinstance(f, Integral) and x in f.limits]
    if running:
        rest = kind / running[0]
        outer = antiderivative(rest, x, domain)
        if not any(x in integral.free_symbols for integral in outer.atoms(Integral)):
            return outer * running[0] - antiderivative(outer * running[0].diff(x), x, domain)
    return integrate(kind, x, domain.origin(x), x)


@cache
def _of_explicit(expr: Expr, x: Coordinate, domain: Domain) -> Expr:
    masks = {node: Dummy(real=True, positive=node.is_positive) for node in expr.atoms(Call)}
    z = domain.stand_in(x)
    found = closed_form(expr.xreplace(masks).xreplace({x: z}), z)
    if found is not None:
        found = found.xreplace({z: x} | {mask: node for node, mask in masks.items()})
        found = found.replace(log, lambda a: log(domain.positive(a, x) if a.has(x) else a))
        if _is_primitive(found, expr, x, domain):
            return found
    parts = by_dependence(expr, x)
    if len(parts) > 1:
        return Add(*(c * _of_explicit(kind, x, domain) for kind, c in parts.items()))
    return Integral(expr, x, domain.origin(x), x)


def _is_primitive(found: Expr, expr: Expr, x: Coordinate, domain: Domain) -> bool:
    """A right derivative is not enough: SymPy's antiderivatives may jump."""
    try:
        if not domain.vanishes(found.diff(x) - expr):
            return False
        if not found.has(sympy.tan, sympy.cot, sympy.atan, sympy.floor):
            return True
        start, end = domain.ranges[x]
        start, end = (
            (start, end) if (end - start).is_finite else (domain.origin(x), domain.origin(x) + 20)
        )
        a, b = (start + (end - start) * S(share) / 1000 for share in (1, 999))
        jump = at(found, {x: b}) - at(found, {x: a}) - Integral(expr, x, a, b)
        return domain.vanishes(jump) and all(
            is_finite(at(found, {x: e})) and not at(found, {x: e}).has(sympy.AccumBounds)
            for e in (start, end)
        )
    except DerivationError:
        return False
