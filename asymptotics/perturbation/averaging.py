"""Average a weakly perturbed linear oscillation over its fast time, to any order.

With z = Φ(t) w + p(t), where w is constant at leading order, w′ = εG(w, t). The change
w = W + εU₁(W, t) + … takes out what oscillates, and leaves W′ = εF₁(W) + ε²F₂(W) + ….
"""

from __future__ import annotations

from sympy import (
    Add,
    Dummy,
    Expr,
    Function,
    Matrix,
    Pow,
    Rational,
    S,
    Symbol,
    cos,
    diag,
    sin,
    solve,
    zeros,
)

from asymptotics.errors import DerivationError
from asymptotics.expansion import Expansion
from asymptotics.operators import rewrite
from asymptotics.perturbation.first_order import first_order
from asymptotics.perturbation.forms import by_dependence, normal, wave
from asymptotics.perturbation.primitives import antiderivative
from asymptotics.perturbation.problem import Problem
from asymptotics.printing import text
from asymptotics.quantities import Call


def truncated(expr: Expr, small: Symbol, last: int) -> Expr:
    """Its series through this order. Raises ``DerivationError`` if it is large."""
    series = Expansion(small, ())
    if any(series.coefficient(expr, n).expand() != 0 for n in range(series.lowest(expr), 0)):
        raise DerivationError(f"{text(expr)} is large for small {text(small)}")
    return Add(*(small**n * series.coefficient(expr, n) for n in range(last + 1)))


class Averaged:
    """For a solution of size ε^size, to ``depth`` further orders, with τ = εᵏt and k ≤ ``slowest``.

    ``rates`` holds dW/dτ for each W, ``starts`` its first value, and ``shapes`` each unknown in W
    and t. ``pairs`` are the W that multiply one frequency's cosine and sine. ``clock`` stands
    for a slow time that the equations themselves hold, as in cos((1 + ε)t).
    """

    def __init__(self, problem: Problem, size: Rational, depth: int, slowest: int) -> None:
        self.problem, self.size, self.depth = problem, size, depth
        self.clock = Dummy(real=True)
        form, small = first_order(problem), problem.small
        self.t, self._origin = form.x, problem.regions[form.x].start
        z, scale = Matrix(list(form.states.values())), small**size
        first = solve(form.conditions, form.at_start, dict=True)
        if set(problem.unknowns.values()) - set(form.states) or list(map(len, first)) != [len(z)]:
            raise DerivationError("The problem is not one of evolution from a single start")
        rates = self._with_clock(Matrix(form.rates).xreplace({v: scale * v for v in z}) / scale)
        leading = rates.applyfunc(lambda rate: truncated(rate, small, 0))
        w, basis, inverse = self._modes(leading.jacobian(z))
        resonant, forced = self._split(inverse * leading.xreplace(dict.fromkeys(z, S.Zero)))
        if any(resonant) or forced.has(self.clock):
            raise DerivationError("The leading order is forced at resonance, or slowly")
        state = basis * (w + forced)
        mean, change = self._average(w, inverse, rates - leading, z, state, slowest)
        self.rates = dict(zip(w, (mean / small**self.k).expand(), strict=True))
        given = Matrix([first[0][v] for v in form.at_start]) / scale
        start, now = w, {self.t: self._origin, self.clock: self.clock_in(S.Zero)}
        for n in range(depth + 1):  # each round gains an order
            shift = change.xreplace(dict(zip(w, start, strict=True)))
            start = (inverse * given - forced - shift).xreplace(now)
            start = start.applyfunc(lambda value, n=n: truncated(value, small, n))
        self.starts = dict(zip(w, start, strict=True))
        kept = change.applyfunc(lambda value: truncated(value, small, depth))
        shapes = dict(zip(form.states, scale * (state + basis * kept), strict=True))
        self.shapes: dict[Call, Expr] = {u: shapes[u] for u in problem.unknowns.values()}

    def clock_in(self, tau: Expr) -> Expr:
        small = self.problem.small
        return small**self._pace * (self._origin + tau / small**self.k)

    def _with_clock(self, rates: Matrix) -> Matrix:
        """Inside a function or a power, the largest εⁿt is the clock."""
        small, t = self.problem.small, self.t
        inside = [f.args[0].expand() for f in rates.atoms(Function, Pow) if f.args[0].has(t)]
        powers = (
            e.as_coeff_exponent(small)[1] for a in inside for e in Add.make_args(a) if e.has(t)
        )
        self._pace = min((n for n in powers if n > 0), default=S.Zero)

        def slowed(node: Expr) -> Expr:
            if not isinstance(node, Function | Pow) or not node.args[0].has(t):
                return node
            fast, slow = node.args[0].expand().as_independent(small, as_Add=True)
            slow = slow.xreplace({t: self.clock / small**self._pace})
            return node.func(fast + slow, *node.args[1:])

        return rates.applyfunc(lambda rate: rewrite(rate, slowed))

    def _modes(self, matrix: Matrix) -> tuple[Matrix, Matrix, Matrix]:
        """The constants w, and Φ and its inverse. No mode may grow or decay."""
        if any(not s.is_positive for s in matrix.free_symbols) or matrix.has(Call):
            raise DerivationError("The leading order is not linear with constant coefficients")
        columns: list[Matrix] = []
        turns: list[Matrix] = []
        w: list[Symbol] = []
        self.pairs: list[tuple[Symbol, Symbol]] = []
        for value, _, vectors in matrix.eigenvects(error_when_incomplete=False):
            frequency = (value / S.ImaginaryUnit).simplify()
            for vector in vectors if frequency.is_nonnegative else ():
                vector = (vector / next(part for part in vector if part != 0)).expand()
                mark, angle = f"_{len(turns) + 1}" if turns else "", frequency * self.t
                a, b = (Symbol(self.problem.unused(name + mark), real=True) for name in "AB")
                if frequency == 0:
                    columns, turns, w = [*columns, vector], [*turns, S.One], [*w, a]
                    continue
                columns += vector.as_real_imag()
                turns.append(Matrix([[cos(angle), sin(angle)], [-sin(angle), cos(angle)]]))
                w += [a, b]
                self.pairs.append((a, b))
        if len(w) != matrix.rows:
            raise DerivationError("A mode of the leading order grows or decays")
        shape, turn = Matrix.hstack(*columns), diag(*turns)
        return Matrix(w), shape * turn, turn.T * shape.inv()

    def _split(self, rates: Matrix) -> tuple[Matrix, Matrix]:
        """The mean over the fast time, and the integral of the rest."""
        domain, t = self.problem.domain, self.t
        means, integrals = [], []
        for rate in rates:
            parts = by_dependence(normal(rate, domain), t)
            means.append(parts.pop(S.One, S.Zero))
            for kind in parts:
                shape = wave(kind, t)
                if not shape or not (shape[1].is_negative or shape[:2] == (0, 0)):
                    raise DerivationError(f"There is no rule for the mean of {text(kind)}")
            integrals.append(antiderivative(Add(*(c * k for k, c in parts.items())), t, domain))
        return Matrix(means), Matrix(integrals)

    def _average(
        self, w: Matrix, inverse: Matrix, rates: Matrix, z: Matrix, state: Matrix, slowest: int
    ) -> tuple[Matrix, Matrix]:
        """Σ εⁿFₙ and Σ εⁿUₙ. It sets ``k``, the first order at which anything drifts."""
        small = self.problem.small
        series, mean, change = Expansion(small, ()), zeros(len(w), 1), zeros(len(w), 1)
        self.k, n = int(min(self._pace or slowest, slowest)), 0
        while (n := n + 1) <= self.k + self.depth:
            moved = state + state.jacobian(w) * change
            rest = inverse * rates.xreplace(dict(zip(z, moved, strict=True)))
            rest -= change.jacobian(w) * mean + small**self._pace * change.diff(self.clock)
            drift, ripple = self._split(rest.applyfunc(lambda e, n=n: series.coefficient(e, n)))
            mean, change = mean + small**n * drift, change + small**n * ripple
            if any(drift):
                self.k = min(self.k, n)
        return mean, change
