"""A solution in the form that a reader expects."""

from __future__ import annotations

from collections import defaultdict
from functools import cache

from sympy import (
    Add,
    Dummy,
    Expr,
    Mul,
    S,
    Symbol,
    cosh,
    exp,
    expand,
    radsimp,
    sinh,
)

from asymptotics.operators import Operator, rewrite
from asymptotics.perturbation.domain import Domain
from asymptotics.perturbation.forms import compact, coordinates, gather
from asymptotics.perturbation.time_limit import attempt
from asymptotics.quantities import Call
from asymptotics.simplification import factor_outside, multiply_out


@cache
def readable(expr: Expr, domain: Domain) -> Expr:
    """With no surd below a bar, and with hyperbolic functions if they make it shorter."""
    terms = (term.as_independent(Symbol, Call, as_Add=False) for term in Add.make_args(expr))
    expr = Add(*((radsimp(n).expand() if n.is_algebraic else n) * rest for n, rest in terms))
    powers = {f.exp for f in expr.atoms(exp)}
    if len(powers) > 1 and not expr.has(Operator):
        masks = {call: Dummy(real=True) for call in expr.atoms(Call)}
        parts = gather(expr, lambda f: bool(coordinates(f)) and not isinstance(f, exp))
        parts = {
            kind: attempt(_hyperbolic, part.xreplace(masks)) or part for kind, part in parts.items()
        }
        other = Add(*(k * v for k, v in parts.items())).xreplace({v: k for k, v in masks.items()})
        if (
            not other.has(exp)
            and other.count_ops() < expr.count_ops()
            and domain.vanishes(other - expr)
        ):
            expr = other
    return expr.replace(exp, lambda power: exp(factor_outside(power)))


def _hyperbolic(expr: Expr) -> Expr:
    """Above and below the bar, exponentials are paired about their mean exponent."""
    found, shift = S.One, S.Zero
    for side, part in zip((1, -1), factor_outside(expr).as_numer_denom(), strict=True):
        plain, rest = part.as_independent(exp, S.Exp1, as_Add=False)
        terms = _by_exponent(rest)
        middle = Add(*terms) / len(terms)
        pairs = (c * (cosh(z := expand(power - middle)) + sinh(z)) for power, c in terms.items())
        found *= (plain * compact(multiply_out(Add(*pairs)))) ** side
        shift += side * middle
    found *= exp(expand(shift))
    return rewrite(
        found, lambda e: e.func(factor_outside(*e.args)) if isinstance(e, sinh | cosh) else e
    )


def _by_exponent(expr: Expr) -> dict[Expr, Expr]:
    found: dict[Expr, Expr] = defaultdict(lambda: S.Zero)
    for term in Add.make_args(multiply_out(expr)):
        powers = [f for f in Mul.make_args(term) if f.as_base_exp()[0] == S.Exp1]
        found[expand(Add(*(f.as_base_exp()[1] for f in powers)))] += Mul(
            *(f for f in Mul.make_args(term) if f not in powers)
        )
    return found
