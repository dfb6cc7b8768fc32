"""Nonlinear layers of one equation of second order, where the layer has a first integral.

In the layer's coordinate the leading order is Y″ = f(Y) + g(Y)Y′², as in a Debye layer, or
Y″ = a(Y)Y′, as in Burgers's equation. Only that order is solved. It serves for a higher one if the
terms in between are seen to vanish.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise, product
from math import lcm

from sympy import Add, Dummy, Expr, Float, Rational, S, Symbol, Tuple, floor, limit, solve, sqrt

from asymptotics.derivation import Assumption, Step
from asymptotics.equations import Equation
from asymptotics.errors import DerivationError
from asymptotics.expansion import Expansion
from asymptotics.operators import Integral, at
from asymptotics.perturbation.domain import Domain
from asymptotics.perturbation.ends import value_at
from asymptotics.perturbation.first_order import FirstOrder, first_order
from asymptotics.perturbation.forms import normal
from asymptotics.perturbation.layers import Balance
from asymptotics.perturbation.odes import solve_first_order
from asymptotics.perturbation.primitives import antiderivative, exponential
from asymptotics.perturbation.problem import Problem
from asymptotics.perturbation.profiles import closed_profile, implicit_profile
from asymptotics.perturbation.readable import readable
from asymptotics.perturbation.results import Approximation, Layer
from asymptotics.perturbation.time_limit import attempt
from asymptotics.perturbation.uniformity import require_finite
from asymptotics.poles import is_finite
from asymptotics.printing import text
from asymptotics.quadrature import Number, mp
from asymptotics.quantities import Call, Coordinate, function
from asymptotics.sampling import Sample
from asymptotics.simplification import factor_outside

_MONOTONE = Assumption(
    "monotone layers",
    "The solution that is wanted has monotone layers, at the ends alone. The nonlinear problem "
    "may have others, with a spike or a layer inside, for which there is no rule.",
)
#: A layer whose height is not given is looked for up to this one.
_HIGHEST = 60


@dataclass(frozen=True)
class _Layer:
    """It adds ``sign`` × u to the outer solution, where u′² = ``square`` and u(0) = ``height``."""

    side: int
    sign: int
    height: Expr
    square: Expr


def first_integral_layers(problem: Problem, order: Rational) -> list[Approximation] | None:
    """Each solution with such layers, or None if the problem is of another kind."""
    try:
        form, fast = first_order(problem), Balance(problem).fast
    except DerivationError:
        return None
    held = [(c.has(*form.at_start), c.has(*form.at_end)) for c in form.conditions]
    if len(problem.unknowns) != 1 or len(form.states) != 2 or len(fast) != 1:
        return None
    if sorted(held) != [(False, True), (True, False)] or problem.is_linear():
        return None
    region = problem.regions[form.x]
    if Tuple(region.start, region.end).has(problem.small) or form.rates[1].has(Call):
        return None
    return _Layers(problem, form, -fast[0].power, order).solutions()


class _Layers:
    """Here ``small`` stands for the root of the small parameter in which all powers are whole."""

    def __init__(
        self, problem: Problem, form: FirstOrder, power: Rational, order: Rational
    ) -> None:
        self.problem, self.power, self.order, self.x = problem, power, order, form.x
        self.domain, self.series = problem.domain, Expansion(problem.small, ())
        self.root = lcm(problem.root, power.q)
        whole = {problem.small: problem.small**self.root}
        self.thickness = problem.small ** (power * self.root)
        self.y, self.slope = form.states.values()
        self.curvature = form.rates[1].xreplace(whole)
        self.ends = dict(zip((1, -1), self.domain.ranges[self.x], strict=True))
        self.conditions = {
            side: c.xreplace(dict(zip(own, (self.y, self.slope), strict=True)) | whole)
            for side, own in ((1, form.at_start), (-1, form.at_end))
            for c in form.conditions
            if c.has(*own)
        }
        self.u, self.xi = (Coordinate(problem.unused(n), positive=True) for n in ("u", "xi"))
        self.stretched = {self.slope: self.slope / self.thickness}
        self.inner = self._leading(self.thickness**2 * self.curvature.xreplace(self.stretched))
        self.f, self.a, self.g = (
            (self.inner.diff(self.slope, n) / max(n, 1)).xreplace({self.slope: S.Zero})
            for n in range(3)
        )

    def _leading(self, expr: Expr) -> Expr:
        return self.series.first(expr)[1]

    def solutions(self) -> list[Approximation] | None:
        reacting, carried = self.a == 0, self.f == self.g == 0
        rest = self.inner - self.f - self.a * self.slope - self.g * self.slope**2
        scale = self.series.first(self.thickness**2 * self.curvature.xreplace(self.stretched))[0]
        if scale or reacting == carried or not self.domain.vanishes(rest):
            return None
        if carried and any(end.is_infinite for end in self.ends.values()):
            return None
        outers = list(self._roots() if reacting else self._streams())
        found = [
            self._result(outer, [layer for layer in layers if layer], sides)
            for outer, sides in outers
            if reacting or self.domain.closed_sign(self._on(self.a, outer), self.x) == -sides[0]
            for layers in product(*(self._layers(outer, side) for side in sides))
        ]
        if not found:
            raise DerivationError(self._cause([outer for outer, _ in outers] if carried else []))
        return found

    def _on(self, expr: Expr, outer: Expr) -> Expr:
        return factor_outside(expr.xreplace({self.y: outer, self.slope: outer.diff(self.x)}))

    def _real_roots(self, expr: Expr, unknown: Symbol) -> list[Expr]:
        found = attempt(solve, expr, unknown)
        if found is None:
            raise DerivationError(f"There is no rule to solve {text(expr)} = 0, for a layer")
        return [root for root in found if self._may_be_real(root)]

    def _may_be_real(self, root: Expr) -> bool:
        if root.has(S.ImaginaryUnit) or root.has(self.y):
            return not root.has(S.ImaginaryUnit)
        return any(not sample(root, point).imag for sample, point in self.domain.samples())

    def _roots(self) -> Iterator[tuple[Expr, tuple[int, ...]]]:
        """Each root of f to which a layer can decay, at either end."""
        (unknown,) = self.problem.unknowns.values()
        for root in self._real_roots(self.f, self.y):
            if unknown.is_positive and self.domain.sign(root) == -1:
                continue
            stiffness = self._on(self.f.diff(self.y), root)
            if not is_finite(stiffness):
                raise DerivationError(
                    "The layer reaches the outer solution within a finite distance, and there is "
                    "no rule for such a dead core"
                )
            if flat := self.domain.vanishes(stiffness):
                stiffness = self._flatness(root)[1]
            side = self.domain.closed_sign(stiffness, self.x)
            side = side or self.domain.closed_sign(normal(stiffness, self.domain), self.x)
            if not side:
                raise DerivationError(
                    f"There is no rule for a turning point, and {text(stiffness)} is not seen to "
                    "keep one sign. Keep to a region where it does, or give its symbols values"
                )
            if flat or side > 0:
                yield root, (1, -1)

    def _flatness(self, root: Expr) -> tuple[Expr, Expr]:
        """The m and c with which f goes as c uᵐ near a multiple root."""
        near = self.f.xreplace({self.y: root + self.u})
        m = attempt(limit, self.u * near.diff(self.u) / near, self.u, 0)
        residual = self._on(self.curvature, root)
        if not (m and m.is_Rational) or root.has(self.x) or not self.domain.vanishes(residual):
            raise DerivationError(
                f"The outer solution {text(root)} is a multiple root. There is a rule for that "
                "only if it is a constant which solves the whole equation"
            )
        return m, limit(near / self.u**m, self.u, 0)

    def _streams(self) -> Iterator[tuple[Expr, tuple[int, ...]]]:
        """Each outer solution that meets the condition at one end, for a layer at the other."""
        slopes = self._real_roots(self._leading(self.curvature), self.slope)
        for (side, point), slope in product(self.ends.items(), slopes):
            condition = self._leading(self.conditions[side]).xreplace({self.slope: slope})
            for level in self._real_roots(at(condition, {self.x: point}), self.y):
                found = solve_first_order(slope, self.y, self.x, (point, level), self.domain)
                if not found:
                    raise DerivationError("The layer's outer solution has no closed form")
                yield from ((readable(outer, self.domain), (-side,)) for outer in found)

    def _cause(self, streams: list[Expr]) -> str:
        if len(streams) == 2:  # a shock stands where the flux is the same on its two sides
            jump = Integral(self.a.xreplace({self.y: self.u}), self.u, *streams)
            start, end = (Sample(0)(at(jump, {self.x: e})).real for e in self.ends.values())
            inward = (
                self.domain.sign(at(self._on(self.a, outer), {self.x: point})) == side
                for outer, (side, point) in zip(streams, self.ends.items(), strict=True)
            )
            if start * end < 1e-30 and all(inward):
                return (
                    f"The solution has a shock inside the region, between {text(streams[0])} and "
                    f"{text(streams[1])}. There is no rule for a shock"
                )
        return (
            "No outer solution can be joined to the conditions by monotone layers at the ends. "
            "There is no rule for what may be needed: a shock or a corner inside the region, a "
            "turning point, or a fast oscillation (WKB)"
        )

    def _layers(self, outer: Expr, side: int) -> list[_Layer | None]:
        """Each way to meet this end's condition. None stands for no layer."""
        point, u = self.ends[side], self.u
        level, unbounded = value_at(outer, self.x, point, self.domain)
        condition = self._leading(self.conditions[side].xreplace(self.stretched))
        found: list[_Layer | None] = []
        if not unbounded and self.domain.vanishes(condition.subs({self.y: level, self.slope: 0})):
            return [None]
        for sign in () if point.is_infinite else (1, -1):
            there = {self.y: level + sign * u, self.x: point}
            shifted = condition.xreplace(there)
            heights = None if shifted.has(self.slope) else self._heights(shifted)
            if heights == []:
                continue
            if not is_finite(at(self.curvature, {self.x: point})):
                raise DerivationError(f"There is no rule for a layer at the singular point {point}")
            f, a, g = (e.xreplace(there) for e in (self.f, self.a, self.g))
            onward = Domain({u: (S.Zero, S.Infinity)})
            weight = exponential(-2 * sign * g, u, onward)
            drive = 2 * sign * weight * f - side * a
            primitive = antiderivative(drive, u, onward)
            primitive -= value_at(primitive, u, S.Zero, onward)[0]
            square = primitive**2 if a != 0 else primitive / weight
            if heights is None:
                heights = self._heights(shifted.xreplace({self.slope: -side * sign * sqrt(square)}))
            found += [
                _Layer(side, sign, height, readable(square, onward))
                for height in heights
                if self._stays_positive(primitive, drive, height)
            ]
        return found

    def _heights(self, condition: Expr) -> list[Expr]:
        """The positive roots. Those with no closed form are found as numbers."""
        z, u = Dummy(real=True), self.u
        every = attempt(solve, condition.xreplace({u: z}), z, check=False) or []
        closed = [h for h in every if not h.has(S.ImaginaryUnit, Integral) and is_finite(h)]
        closed = [h for h in closed if self.domain.vanishes(at(condition, {u: h}))]
        if condition.free_symbols == {u} and not condition.has(Call):
            closed = [h for h in closed if h.is_positive]
            others = (Float(h, 15) for h in _zeros(condition, u, _HIGHEST))
            return closed + [h for h in others if all(abs(h - c) > 1e-9 for c in closed)]
        signs = [self.domain.sign(h) or _sampled_sign(h) for h in closed]
        if None in signs or not every:
            raise DerivationError(
                f"A layer's height {text(u)} solves {text(condition)} = 0, and its value or its "
                "sign is not known: declare the symbols with parameter(), or give them values"
            )
        return [h for h, side in zip(closed, signs, strict=True) if side == 1]

    def _stays_positive(self, primitive: Expr, drive: Expr, height: Expr) -> bool:
        """Whether the layer runs from its height to zero without a halt."""
        u, within = self.u, Domain({self.u: (S.Zero, height)})
        if side := within.sign(drive):
            return side > 0
        if Tuple(factor_outside(drive).as_independent(u)[1], height).free_symbols == {u}:
            top = Sample(0)(height)
            points = [top / 1000, *_zeros(drive, u, top), top]
            return all(Sample(0)(primitive, {u: point}).real > 1e-25 for point in points)
        onward = Domain({u: (S.Zero, S.Infinity)})
        if onward.sign(drive.diff(u)) == 1 and at(drive, {u: 0}).is_nonnegative:
            return True
        raise DerivationError(
            f"Whether there is a layer depends on the sign of {text(drive)} for {text(u)} up to "
            f"{text(height)}: give its symbols values"
        )

    def _error_order(self, outer: Expr, layers: list[_Layer], sides: tuple[int, ...]) -> Rational:
        """Raises ``DerivationError`` if a term that is asked for does not vanish."""
        x, y, slope, thickness = self.x, self.y, self.slope, self.thickness
        plain = {y: outer, slope: outer.diff(x)}
        full = {y: outer + y, slope: outer.diff(x) + slope / thickness}
        size = thickness ** (2 if self.a == 0 else 1)
        left = [size * (outer.diff(x, 2) - self.curvature.xreplace(plain))]
        for side, point in self.ends.items():
            condition = self.conditions[side]
            size = self.series.first(condition.xreplace(self.stretched if side in sides else {}))[0]
            layered = any(layer.side == side for layer in layers)
            condition = condition.xreplace(full if layered else plain) / self.problem.small**size
            left.append(value_at(condition, x, point, self.domain)[0])
            if layered:
                inside = thickness**2 * (outer.diff(x, 2) - self.curvature.xreplace(full))
                left.append(at(inside, {x: point + side * thickness * self.xi}))
        last = int(floor(self.order * self.root))
        terms = (self.series.coefficient(e, n) for n in range(1, last + 1) for e in left)
        found = Rational(last + 1, self.root)
        if self.a == 0 and self.domain.vanishes(self._on(self.f.diff(y), outer)):
            # The tail is algebraic, so it reaches across the region, and feels every small term.
            exact = not any(e.expand().has(self.problem.small) for e in left)
            tail = 2 * self.power / (self._flatness(outer)[0] - 1)
            found = min(found, tail) if exact or self.order == 0 else S.Zero
        if found <= self.order or not all(map(self.domain.vanishes, terms)):
            raise DerivationError(
                "The layer is nonlinear, and there is a rule only for its leading order, which is "
                "not enough here: ask for order=0"
            )
        return found

    def _result(self, outer: Expr, layers: list[_Layer], sides: tuple[int, ...]) -> Approximation:
        problem, x, u, xi = self.problem, self.x, self.u, self.xi
        ((stated, unknown),) = problem.unknowns.items()
        assumed = (_MONOTONE, *require_finite(unknown.term(0), outer, x, self.domain))
        error_order = self._error_order(outer, layers, sides)
        thickness, export = problem.small**self.power, problem.export
        reason = "It solves the equation without its small terms."
        steps = [Step("The outer solution", reason, (Equation(unknown.term(0), outer),))]
        parts, shown, notes = [], [], []
        for layer in layers:
            point, name = self.ends[layer.side], f"{u.name}_{'L' if layer.side > 0 else 'R'}"
            profile = closed_profile(layer.square, u, layer.height, xi)
            size, distance = function(name, 1, xi), (layer.side * (x - point)).expand() / thickness
            if profile is None:
                profile = implicit_profile(name, layer.square, u, layer.height, xi)
                solved = Equation(xi, Integral(1 / sqrt(layer.square), u, size, layer.height))
                notes.append(f"{name}({text(xi)}) is given implicitly, by {solved}.")
            else:
                solved = Equation(size, profile)
            level = at(outer, {x: point})
            steps.append(
                Step(
                    f"The layer at {text(point)}",
                    f"It has thickness {text(thickness)}. There the equation has a first integral, "
                    "whose constant is such that the layer dies away.",
                    (
                        Equation(xi, distance),
                        Equation(unknown, level + layer.sign * size),
                        Equation(size.diff(xi) ** 2, at(layer.square, {u: size})),
                        solved,
                    ),
                )
            )
            parts.append(layer.sign * profile.xreplace({xi: distance}))
            shown.append(Layer(point, export(thickness), {stated: export(level + parts[-1])}))
        value = outer + Add(*parts)
        reason = "Outer plus inner, less the common part."
        steps.append(Step("The composite", reason, (Equation(unknown, value),), assumed))
        return Approximation(
            self.order,
            tuple(steps),
            {stated: export(value)},
            {stated: export(outer)},
            tuple(shown),
            notes=tuple(notes),
            error_order=error_order,
        )


def _zeros(expr: Expr, u: Coordinate, top: Number) -> Iterator[Number]:
    """Where it changes sign between zero and ``top``, as far as it is real."""

    def value(point: Number) -> Number:
        return Sample(0)(expr, {u: mp.mpf(point)})

    points = [top * (mp.mpf(k) / 100 - 1e-4) ** 2 for k in range(1, 101)]
    for (a, left), (b, right) in pairwise((point, value(point)) for point in points):
        if not (left.imag or right.imag) and left.real * right.real < 0:
            yield mp.findroot(value, (a, b), solver="anderson", verify=False).real


def _sampled_sign(expr: Expr) -> int | None:
    """The sign that it has at many values of its symbols. What is never real counts as negative."""
    values = (Sample(seed)(expr) for seed in range(40))
    signs = {-1 if value.imag or value.real < 0 else 1 for value in values}
    return signs.pop() if len(signs) == 1 else None
