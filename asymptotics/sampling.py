"""Evaluate an expression in high precision, with a concrete function for each generic one.

Nothing here uses the normal form or the rules of integration, so it checks them.
"""

from __future__ import annotations

import random
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

import mpmath
from mpmath.calculus.quadrature import GaussLegendre
from sympy import Add, Expr, Function, Mul, Pow, Symbol

from asymptotics.errors import DerivationError
from asymptotics.operators import Integral, Operator, Partial
from asymptotics.printing import text
from asymptotics.quantities import Call, Head

#: A context of our own, so that the caller's precision is left alone.
mp = mpmath.mp.clone()
mp.dps = 40
#: An mpmath number.
Number = Any


@cache
def _gauss() -> list[tuple[Number, Number]]:
    """Twelve nodes on [-1, 1], with their weights."""
    return list(GaussLegendre(mp).calc_nodes(3, mp.prec))


class Sample:
    """One point at which to evaluate. Each symbol and function is drawn from ``seed``.

    Symbols lie in (0.2, 0.45). Functions are gentle sums of exponentials near 0.7, with no
    derivative zero. ``values`` and ``functions``, by name, replace what would be drawn.
    """

    def __init__(
        self,
        seed: int,
        values: Mapping[str, float] | None = None,
        functions: Mapping[str, Callable[..., float]] | None = None,
    ) -> None:
        self.seed, self.values, self.functions = seed, values or {}, functions or {}
        self._known: dict[tuple[Any, ...], Number] = {}
        self._waves: dict[Head, list[list[Number]]] = {}

    def _random(self, name: str) -> random.Random:
        return random.Random(f"{self.seed} {name}")

    def __call__(self, expr: Expr, bound: Mapping[Symbol, Number] | None = None) -> Number:
        bound = bound or {}
        if expr in bound:
            return bound[expr]
        key = (expr, *(bound.get(symbol) for symbol in _coordinates(expr)))
        if key not in self._known:
            self._known[key] = self._evaluate(expr, bound)
        return self._known[key]

    def _evaluate(self, expr: Expr, bound: Mapping[Symbol, Number]) -> Number:
        if isinstance(expr, Symbol):
            return mp.mpf(self.values.get(expr.name, self._random(expr.name).uniform(0.2, 0.45)))
        if expr.is_number:
            return mp.mpf(expr.p) / expr.q if expr.is_Rational else mp.convert(expr.evalf(mp.dps))
        if isinstance(expr, Call):
            return self._call(expr.head, [self(argument, bound) for argument in expr.arguments])
        if isinstance(expr, Partial):
            return self(expr.operand.diff(expr.coordinate), bound)
        if isinstance(expr, Integral):
            lower, upper = (self(limit, bound) for limit in expr.limits)
            middle, half = (upper + lower) / 2, (upper - lower) / 2
            nodes = (({**bound, expr.coordinate: middle + half * z}, w) for z, w in _gauss())
            return half * mp.fsum(w * self(expr.operand, point) for point, w in nodes)
        if isinstance(expr, Operator):  # in a body of no given shape, it could be anything
            return mp.mpf(self._random(str(expr)).uniform(0.5, 1))
        operands = [self(operand, bound) for operand in expr.args]
        if isinstance(expr, Add | Mul):
            return mp.fsum(operands) if isinstance(expr, Add) else mp.fprod(operands)
        if isinstance(expr, Pow):
            return mp.power(*operands)
        if isinstance(expr, Function) and hasattr(mp, name := type(expr).__name__):
            return getattr(mp, name)(*operands)
        raise DerivationError(f"There is no rule to evaluate {text(expr)}")

    def _call(self, head: Head, arguments: list[Number]) -> Number:
        if head.label in self.functions:
            if any(head.derivative):
                raise DerivationError(f"There is no derivative of the given {head.label}")
            return mp.mpf(self.functions[head.label](*map(float, arguments)))
        plain = head.differentiated(None)
        if plain not in self._waves:
            draw = self._random(f"{plain.label} {len(arguments)}")
            self._waves[plain] = [
                [mp.mpf(draw.uniform(0.25, 0.4))]
                + [mp.mpf(draw.choice((-1, 1)) * draw.uniform(0.1, 0.3)) for _ in arguments]
                for _ in range(2)
            ]
        return mp.fsum(
            size
            * mp.exp(mp.fdot(rates, arguments))
            * mp.fprod(map(mp.power, rates, head.derivative))
            for size, *rates in self._waves[plain]
        )


@cache
def _coordinates(expr: Expr) -> tuple[Symbol, ...]:
    return tuple(sorted((s for s in expr.free_symbols if not s.is_positive), key=str))
