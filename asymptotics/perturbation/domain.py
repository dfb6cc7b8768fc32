"""Where a problem's coordinates range, and what can be told of an expression there."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache

from mpmath import iv
from sympy import Add, Dummy, Expr, LambertW, Mul, Pow, S, Symbol, lambdify

from asymptotics.equations import Region
from asymptotics.errors import DerivationError
from asymptotics.operators import at
from asymptotics.poles import is_finite
from asymptotics.printing import text
from asymptotics.quadrature import Number
from asymptotics.quantities import Call, Coordinate
from asymptotics.sampling import Sample
from asymptotics.signs import sign

_SEEDS = (0, 2, 3, 9)
_BISECTIONS = 12
_sample = cache(Sample)


class NoSolution(DerivationError):
    """The equations contradict one another, so this form of series does not solve them."""


@dataclass(frozen=True)
class Domain:
    """The two ends of each coordinate, at leading order."""

    ranges: Mapping[Coordinate, tuple[Expr, Expr]]

    def __hash__(self) -> int:
        return hash(tuple(self.ranges.items()))

    def origin(self, x: Coordinate) -> Expr:
        """A finite point from which to integrate."""
        return next((end for end in self.ranges[x] if not end.is_infinite), S.Zero)

    def samples(self) -> Iterator[tuple[Sample, dict[Symbol, Number]]]:
        for seed in _SEEDS:
            sample = _sample(seed)
            point: dict[Symbol, Number] = {}
            for x, ends in self.ranges.items():
                point |= sample.inside(Region(x, *ends))
            yield sample, point

    def vanishes(self, expr: Expr) -> bool:
        """Whether it is zero to twenty digits, at several points and with several functions.

        The expressions are analytic, so one that is not zero is so almost everywhere.
        """
        if isinstance(expr, Mul):
            return any(map(self.vanishes, expr.args))
        if isinstance(expr, Pow):
            return bool(expr.exp.is_positive) and self.vanishes(expr.base)
        if not expr.args or isinstance(expr, Call):
            return bool(expr == 0)
        tried = False
        for sample, point in self.samples():
            try:
                terms = [sample(term, point) for term in Add.make_args(expr)]
            except (DerivationError, ZeroDivisionError):
                continue
            size = sum(map(abs, terms)) if isinstance(expr, Add) else 1e-10
            if not abs(sum(terms)) <= 1e-20 * size:
                return False
            tried = True
        if not tried:
            raise DerivationError(f"There is no rule to tell whether {text(expr)} is zero")
        return True

    def sign(self, expr: Expr) -> int | None:
        """The sign between the ends, if it is known to be one throughout."""
        positive = (w for w in expr.atoms(LambertW) if sign(w.args[0], self.ranges) == 1)
        expr = expr.xreplace({w: Dummy(positive=True) for w in positive})
        found = sign(expr, self.ranges) or sign(expr.factor(), self.ranges)
        if found or len(expr.free_symbols) != 1 or expr.has(Call):
            return found
        (x,) = expr.free_symbols
        ends = self.ranges.get(x, (x,))
        if not all(end.is_number and end.is_finite for end in ends):
            return None
        return _sign_by_intervals(expr, x, *ends)

    def closed_sign(self, expr: Expr, x: Coordinate) -> int | None:
        """The sign, if it also holds on the finite ends."""
        found = self.sign(expr)
        values = [at(expr, {x: end}) for end in self.ranges[x] if not end.is_infinite]
        return found if all(is_finite(v) and not self.vanishes(v) for v in values) else None

    def positive(self, expr: Expr, x: Coordinate) -> Expr:
        """A constant multiple of what has no zero in the region, positive if that can be had."""
        if side := self.sign(expr):
            return side * expr
        first = at(expr, {x: self.origin(x)})
        if not is_finite(first) or first.has(Call) or self.vanishes(first):
            return expr
        return expr * (self.sign(first) or 1 / first)

    def stand_in(self, x: Coordinate) -> Symbol:
        """A symbol for SymPy's solvers, with the sign that the coordinate has."""
        return Symbol(f"#{x.name}", **{"positive" if sign(x, self.ranges) == 1 else "real": True})


def _sign_by_intervals(expr: Expr, x: Symbol, start: Expr, end: Expr) -> int | None:
    names = {
        name: getattr(iv, name) for name in ("mpf", "exp", "log", "sin", "cos", "sqrt", "pi", "e")
    }
    bounds = lambdify(x, expr, [names], dummify=True)
    pieces, signs = [(float(start), float(end), 0)], set()
    while pieces:
        a, b, depth = pieces.pop()
        try:
            value = iv.mpf(bounds(iv.mpf([a, b])))
        except (NameError, TypeError, ValueError, ZeroDivisionError):
            return None
        if 0 not in value:
            signs.add(1 if value.a > 0 else -1)
        elif depth == _BISECTIONS:
            return None
        else:
            pieces += [(a, (a + b) / 2, depth + 1), ((a + b) / 2, b, depth + 1)]
    return signs.pop() if len(signs) == 1 else None
