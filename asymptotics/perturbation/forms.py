"""The form in which solutions are kept: a sum of kinds of term, each with one coefficient."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable

from sympy import (
    Abs,
    Add,
    Dummy,
    Expr,
    Function,
    LambertW,
    Mul,
    Pow,
    S,
    Symbol,
    cos,
    cosh,
    exp,
    expand,
    log,
    sin,
    sinh,
    sqrt,
)

from asymptotics.errors import DerivationError
from asymptotics.operators import Operator, rewrite
from asymptotics.perturbation.domain import Domain
from asymptotics.perturbation.time_limit import attempt
from asymptotics.quantities import Call, Coordinate
from asymptotics.simplification import factor_outside, multiply_out

#: In operations: a coefficient that may take for ever to factor, and one that ends the work.
_LONG, _ENDLESS = 80, 3000


def coordinates(expr: Expr) -> set[Coordinate]:
    return {symbol for symbol in expr.free_symbols if isinstance(symbol, Coordinate)}


def slope_in(expr: Expr, call: Call) -> Expr:
    """The derivative by one appearance of a function, with its other appearances held."""
    mark = Dummy(real=True)
    return expr.xreplace({call: mark}).diff(mark).xreplace({mark: call})


def normal(expr: Expr, domain: Domain) -> Expr:
    """Like terms gathered, and those whose coefficient is zero left out."""

    def is_kind(factor: Expr) -> bool:
        base, power = factor.args if isinstance(factor, Pow) else (factor, S.One)
        if isinstance(base, Call):
            return bool(power.is_positive)
        varies = isinstance(base, Function | Operator) and coordinates(base)
        return bool(varies and power.is_positive and not isinstance(base, LambertW))

    expr = rewrite(S.One * expr, lambda node: _plainer(node, domain))
    gathered = ((_within_reason(c), kind) for kind, c in gather(expr, is_kind).items())
    return Add(*(c * kind for c, kind in gathered if not domain.vanishes(c)))


def _within_reason(expr: Expr) -> Expr:
    if (length := expr.count_ops()) > _ENDLESS:
        raise DerivationError("The terms have grown too long to handle: ask for a lower order")
    found = compact(expr) if length < _LONG else attempt(compact, expr)
    return expr if found is None else found


def compact(expr: Expr) -> Expr:
    """Factored, with each power of a surd as a whole power times the surd, so that it cancels."""
    surds = {
        p: Dummy() for p in {q.base for q in expr.atoms(Pow) if q.exp.is_Rational and q.exp.q == 2}
    }
    if not any(base.is_Add for base in surds):
        return factor_outside(expr)

    def mask(node: Expr) -> Expr:
        if (
            isinstance(node, Pow)
            and node.base in surds
            and node.exp.is_Rational
            and node.exp.q == 2
        ):
            return mask(node.base) ** (node.exp - S.Half) * surds[node.base]
        return node.func(*map(mask, node.args)) if isinstance(node, Add | Mul | Pow) else node

    back = {surd: sqrt(base) for base, surd in surds.items()}
    return factor_outside(mask(expr)).xreplace(back)


def gather(expr: Expr, is_kind: Callable[[Expr], bool]) -> dict[Expr, Expr]:
    """For each product of the chosen factors, what multiplies it."""
    found: dict[Expr, Expr] = defaultdict(lambda: S.Zero)
    for whole in Add.make_args(multiply_out(expr)):
        for term in _single_waves(_one_exponential(whole)):
            factors = Mul.make_args(term)
            kind = Mul(*filter(is_kind, factors))
            found[kind] += Mul(*(f for f in factors if not is_kind(f)))
    return {kind: constant for kind, constant in found.items() if constant != 0}


def by_dependence(expr: Expr, *symbols: Symbol) -> dict[Expr, Expr]:
    """For each way in which a term varies with these symbols, the constant before it."""
    return gather(expr, lambda factor: not factor.free_symbols.isdisjoint(symbols))


def _plainer(node: Expr, domain: Domain) -> Expr:
    if isinstance(node, sinh | cosh):
        return node.rewrite(exp)
    if isinstance(node, Abs) and (side := domain.sign(node.args[0])):
        return side * node.args[0]
    if isinstance(node, LambertW):  # W(z exp z) = z
        power = Add(*(f.exp for f in Mul.make_args(node.args[0]) if isinstance(f, exp)))
        if power.is_positive and domain.vanishes(node.args[0] - power * exp(power)):
            return power
    if isinstance(node, exp):
        return exp(multiply_out(node.exp))
    if isinstance(node, sin | cos):
        moving, fixed = _moving_and_fixed(expand(node.args[0]))
        if isinstance(node, sin):
            return sin(moving) * cos(fixed) + cos(moving) * sin(fixed)
        return cos(moving) * cos(fixed) - sin(moving) * sin(fixed)
    if isinstance(node, log):
        return log(factor_outside(node.args[0])).expand(mul=False, multinomial=False, deep=False)
    return node


def _moving_and_fixed(expr: Expr) -> tuple[Expr, Expr]:
    moving = Add(*(term for term in Add.make_args(expr) if coordinates(term)))
    return moving, expr - moving


def _one_exponential(term: Expr) -> Expr:
    """With one exponential for each coordinate, and one that is constant."""
    powers: dict[frozenset[Coordinate], Expr] = defaultdict(lambda: S.Zero)
    rest = []
    for factor in Mul.make_args(term):
        if isinstance(factor, exp):
            for part in Add.make_args(factor.exp):
                powers[frozenset(coordinates(part))] += part
        else:
            rest.append(factor)
    return Mul(*rest, *(exp(power) for power in powers.values()))


def _single_waves(term: Expr) -> list[Expr]:
    """A product of sines and cosines of one coordinate, as a sum of single ones."""
    waves: list[Expr] = []
    for factor in Mul.make_args(term):
        base, power = factor.as_base_exp()
        if isinstance(base, sin | cos) and coordinates(base) and power.is_Integer and power > 0:
            waves += [base] * int(power)
    pairs = ((p, q) for i, p in enumerate(waves) for q in waves[:i])
    pair = next(((p, q) for p, q in pairs if coordinates(p) == coordinates(q)), None)
    if pair is None:
        return [term]
    p, q = sorted(pair, key=lambda wave: isinstance(wave, cos))
    less, more = expand(p.args[0] - q.args[0]), expand(p.args[0] + q.args[0])
    if p.func != q.func:
        parts = sin(less), sin(more)
    else:
        parts = cos(less), cos(more) * (1 if isinstance(p, cos) else -1)
    return [single for part in parts for single in _single_waves(term / (p * q) * part / 2)]


def wave(kind: Expr, x: Symbol) -> tuple[int, Expr, Expr] | None:
    """The n, σ and ω with which ``kind`` is xⁿ exp(σx) times the sine or cosine of ωx."""
    power, rate, frequency = 0, S.Zero, S.Zero
    for factor in Mul.make_args(kind):
        base, exponent = factor.as_base_exp()
        if base == x and exponent.is_Integer and exponent > 0:
            power = int(exponent)
        elif isinstance(factor, exp | sin | cos):
            slope = factor_outside(factor.args[0].diff(x))
            if x in slope.free_symbols or (frequency != 0 and not isinstance(factor, exp)):
                return None
            if isinstance(factor, exp):
                rate += slope
            else:
                frequency = slope
        elif x in factor.free_symbols:
            return None
    return power, rate, frequency
