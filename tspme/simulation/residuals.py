"""Put numerical fields back into stated equations, with SymPy and NumPy alone.

Nothing here knows how a model is reduced or translated, so it can see a fault in either. A field is
the polynomial through its values, derivatives are central differences, and integrals Gauss's rule.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache, reduce
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import sympy
from numpy.polynomial import legendre
from sympy import Add, Expr, Tuple
from sympy.core.function import AppliedUndef

from asymptotics import Call, Equation, Integral, Laplacian, NormalDerivative, Partial, System
from asymptotics.simplification import multiply_out
from asymptotics.units import common_unit, volt
from derivations.declarations import declaration
from derivations.symbols import L, T, a_cool, c_e, t, x, y
from tspme.arrays import Array

#: A value of each coordinate, and of a law's arguments, at each of many points.
Points = dict[Expr, Any]
_GAUSS, _MOMENTS = legendre.leggauss(24), 3
#: In volts. An equation between potentials is judged against this, and not against the cell's 4 V.
_OVERPOTENTIAL = 0.1
#: In seconds. A rate is judged against its field's change in this time, if it is slower.
_SLOWEST = 1e5
#: A field under this share of its scale is as good as zero.
_ROUNDING = 1e-7


class Axis(NamedTuple):
    """The nodes of some ``pieces``, each of which lies between two neighbours in ``ends``."""

    pieces: Sequence[Array] = (np.zeros(1),)
    ends: Sequence[float] = (-np.inf, np.inf)

    def weights(self, at: Array) -> Array:
        """From values at the nodes to those of each piece's polynomial."""
        blocks, piece = [], np.searchsorted(self.ends[1:-1], at)
        for index, nodes in enumerate(self.pieces):
            middle, half = (nodes[-1] + nodes[0]) / 2, (np.ptp(nodes) / 2) or 1
            own, to = (legendre.legvander((v - middle) / half, len(nodes) - 1) for v in (nodes, at))
            blocks.append(to @ np.linalg.inv(own) * (piece == index)[:, None])
        return np.hstack(blocks)


class Sampled(NamedTuple):
    """A field's ``values``, by time, by x and by r²."""

    values: Array
    time: Axis
    across: Axis
    square: Axis

    def __call__(self, time: Array, place: Array, radius: Array) -> Array:
        at = np.broadcast_arrays(time, place, radius**2)
        weights = (axis.weights(v.ravel()) for axis, v in zip(self[1:], at, strict=True))
        found = np.einsum("txr,pt,px,pr->p", self.values, *weights, optimize=True)
        return np.asarray(found.reshape(at[0].shape))


@cache
def _numerical(function: Any, count: int) -> Callable[..., Array]:
    arguments = sympy.symbols(f"a:{count}")
    return sympy.lambdify(arguments, function(*arguments), ["scipy", "numpy"])


class Residuals:
    """``given`` evaluates a cell's input from its name, the time, and its arguments."""

    def __init__(
        self,
        system: System,
        fields: Mapping[str, Sampled],
        given: Callable[[str, Array, list[Array]], Array],
        times: Array,
    ) -> None:
        self.system, self.fields, self.given, self.times = system, fields, given, times
        calls = (e for e in system.values() if isinstance(e.lhs, Call) and not e.at)
        self.laws = {e.lhs.head.name: e for e in calls if not {t, x} & set(e.lhs.arguments)}
        self.number = cache(lambda expr: float(np.ravel(self.value(expr, {t: times[:1]}))[0]))

    def value(self, expr: Expr, at: Points) -> Any:
        if expr in at:
            return at[expr]
        if expr.is_Number or expr.is_NumberSymbol:
            return float(expr)
        if expr.is_Symbol:
            own = declaration(expr).value
            return 0.0 if expr == y else self.number(own)
        if isinstance(expr, Call):
            return self._call(expr, [self.value(a, at) for a in expr.arguments], at)
        if isinstance(expr, Partial):
            along = expr.coordinate
            return self._slope(
                lambda v: self.value(expr.operand, at | {along: v}), along, at[along]
            )
        if isinstance(expr, Integral):
            low, high = (np.asarray(self.value(end, at))[..., None] for end in expr.limits)
            inner = {key: np.asarray(v)[..., None] for key, v in at.items()}
            return sum(
                (self.value(expr.operand, inner | {expr.coordinate: nodes}) * weights).sum(axis=-1)
                for nodes, weights in self._rule(expr.coordinate, low, high)
            )
        if isinstance(expr, Laplacian):  # its mean over the battery, by the divergence theorem
            return self.value(a_cool * NormalDerivative(expr.operand, y), at)
        if isinstance(expr, NormalDerivative):  # as the condition at the surface gives it
            low, high = (
                self.value(self.system["cooling"].residual, at | {expr: g}) for g in (0, 1)
            )
            return low / (low - high)
        parts = [self.value(argument, at) for argument in expr.args]
        if isinstance(expr, AppliedUndef):
            return self.given(type(expr).__name__, at[t], parts)
        if expr.is_Add or expr.is_Mul:
            return reduce(np.add if expr.is_Add else np.multiply, parts)
        return _numerical(expr.func, len(parts))(*np.broadcast_arrays(*parts))

    def _slope(self, function: Callable[[Any], Any], along: Expr, at: Any) -> Any:
        if along in (t, x):
            step = 0.01 if along == t else 1e-5 * self.number(L)
        else:
            step = 1e-4 * self.number(own.size) if (own := declaration(along).scale) else 1e-6
        return (function(at + step) - function(at - step)) / (2 * step)

    def _call(self, call: Call, values: list[Any], at: Points) -> Any:
        head = call.head
        for slot in np.flatnonzero(head.derivative)[:1]:
            counts = tuple(n - (i == slot) for i, n in enumerate(head.derivative))
            lower = Call(head.differentiated(counts), *call.arguments)
            before, after = values[:slot], values[slot + 1 :]
            return self._slope(
                lambda v, f=lower, a=before, b=after: self._call(f, [*a, v, *b], at),  # type: ignore[misc]
                head.arguments[slot],
                values[slot],
            )
        own = dict(zip(head.arguments, values, strict=True))
        if (law := self.laws.get(head.name)) or declaration(call).value is not None:
            return self.value(law.rhs if law else declaration(call).value, at | own)
        radius = next((v for key, v in own.items() if key not in (t, x, y)), 0.0)
        return self.fields[head.name](
            *map(np.asarray, (own.get(t, at[t]), own.get(x, 0.0), radius))
        )

    def _rule(self, along: Expr, low: Any, high: Any) -> Iterator[tuple[Array, Array]]:
        """Gauss's nodes and weights, for each part of an interval that lies in one layer."""
        for span in pairwise(self.fields[c_e.head.name].across.ends if along == x else Axis().ends):
            start, end = np.clip(low, *span), np.clip(high, *span)
            if np.max(np.abs(end - start)) > 1e-9 * np.max(np.abs(high - low)):
                yield start + (end - start) * (_GAUSS[0] + 1) / 2, (end - start) * _GAUSS[1] / 2

    def _across(self, equation: Equation, calls: list[Call]) -> tuple[float, float]:
        """Its own region in x, or else where all of its fields have values."""
        if (region := equation.region) and region.coordinate == x:
            return self.number(region.start), self.number(region.end)
        sampled = (self.fields.get(c.head.name) for c in calls if x in c.arguments)
        lows, highs = zip(
            (0.0, self.number(L)),
            *((f.across.ends[0], f.across.ends[-1]) for f in sampled if f),
            strict=True,
        )
        return max(lows), min(highs)

    def of(self, equation: Equation) -> float:
        """The largest of the residual's first few moments in x and in r, over its largest term.

        Moments converge even where a cell's laws have kinks.
        """
        sides = Tuple(equation.lhs, equation.rhs)
        calls = sorted(sides.atoms(Call), key=str)
        across = self._rule(x, *self._across(equation, calls))
        radii = [r for r in sides.free_symbols if r.name.startswith("r_") and declaration(r).scale]
        tests = legendre.legvander(_GAUSS[0], _MOMENTS - 1) * _GAUSS[1][:, None] / 2
        inside: Points = {}
        for r in (r for r in radii if declaration(r).value is None):
            own = equation.region if equation.region and equation.region.coordinate == r else None
            ends = (own.start, own.end) if own else (sympy.S.Zero, declaration(r).scale.size)  # type: ignore[union-attr]
            inside[r] = next(self._rule(r, *map(self.number, ends)))[0]
        worst, size = 0.0, 0.0
        for nodes, _ in across if x in sides.free_symbols else [(np.zeros(1), None)]:
            at = inside | {t: self.times[:, None, None], x: nodes[:, None]}
            size = max(size, self._size(equation, calls, at))
            if equation.at:
                at[equation.at[0]] = np.full((1, 1, 1), self.number(equation.at[1]))
            found = np.atleast_3d(self.value(equation.lhs - equation.rhs, at) + 0 * at[t])
            for axis, weight in ((1, 1), (2, 3 * (_GAUSS[0][:, None] + 1) ** 2 / 4)):
                if found.shape[axis] > 1:
                    found = np.moveaxis(np.moveaxis(found, axis, -1) @ (tests * weight), -1, axis)
            worst = max(worst, float(np.nan_to_num(np.abs(found).max(), nan=np.inf)))
        return worst and worst / (size or worst)

    def _size(self, equation: Equation, calls: list[Call], at: Points) -> float:
        sides = map(multiply_out, (equation.lhs, equation.rhs))
        terms = [term for side in sides for term in Add.make_args(side)]
        plain = isinstance(equation.lhs, Call) and not any(equation.lhs.head.derivative)
        if plain and (scale := declaration(equation.lhs).scale):
            terms.append(_ROUNDING * scale.size)
        for call in (c for c in calls if t in c.head.arguments):
            if call.head.derivative[call.head.arguments.index(t)] and call.head.name != T.head.name:
                slow = Call(call.head.differentiated(None), *call.arguments) / _SLOWEST
                terms += [term.xreplace({call: slow}) for term in terms if term.has(call)]
        size = max(float(np.sqrt(np.mean(np.square(self.value(term, at))))) for term in terms)
        return (
            min(size, _OVERPOTENTIAL) if common_unit(equation.lhs, equation.rhs) == volt else size
        )

    def every(self) -> dict[str, float]:
        """By the equation's name. The cooling is judged with the heat, and a law in its uses."""
        judged = (e for e in self.system.items() if e[1] not in self.laws.values())
        return {name: self.of(equation) for name, equation in judged if name != "cooling"}
