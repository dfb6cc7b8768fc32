"""Regular expansions in a small parameter."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from sympy import Add, Expr, Mul, Pow, S, Symbol, factorial

from asymptotics.equations import Equation
from asymptotics.errors import DerivationError
from asymptotics.printing import text
from asymptotics.quantities import Call
from asymptotics.substitution import substitute


@dataclass(frozen=True)
class Expansion:
    """Each of ``unknowns`` as a power series in ``small``.

    ``limit`` ties the groups to it, for example ``{K: K_tilde / delta}``.
    """

    small: Symbol
    unknowns: tuple[Call, ...]
    limit: Mapping[Symbol, Expr] = field(default_factory=dict)

    def coefficient(self, expr: Expr, order: int) -> Expr:
        """What multiplies ``small**order``.

        Taylor coefficients come from differentiating, because SymPy's ``series`` loses
        terms of a generic function under a derivative.
        """
        total = S.Zero
        for power, regular in self._laurent(expr.xreplace(self.limit)):
            depth = order - power
            if depth < 0:
                continue
            series = substitute(regular, (self._series(u, depth) for u in self.unknowns))
            for _ in range(depth):
                series = series.diff(self.small)
            total += series.xreplace({self.small: S.Zero}) / factorial(depth)
        if total.has(S.ComplexInfinity, S.NaN, S.Infinity, S.NegativeInfinity):
            raise DerivationError(f"{text(expr)} has no power series in {text(self.small)}")
        return total

    def collect(self, equation: Equation, order: int) -> Equation:
        """The balance of terms of size ``small**order``."""
        return equation.map(lambda side: self.coefficient(side, order))

    def leading_order(self, equation: Equation) -> int:
        """The lowest power of the small parameter in the equation."""
        sides = (side.xreplace(self.limit) for side in (equation.lhs, equation.rhs))
        return min(p for side in sides if side != 0 for p, _ in self._laurent(side))

    def _series(self, unknown: Call, depth: int) -> Equation:
        terms = (self.small**n * unknown.term(n) for n in range(depth + 1))
        return Equation(unknown, Add(*terms))

    def _laurent(self, expr: Expr) -> list[tuple[int, Expr]]:
        """Pairs of a power of the small parameter and the factor that it multiplies."""
        if self.small not in expr.free_symbols:
            return [(0, expr)]
        if isinstance(expr, Add):
            return [pair for term in expr.args for pair in self._laurent(term)]
        if isinstance(expr, Mul):
            pairs = [(0, S.One)]
            for factor in map(self._laurent, expr.args):
                pairs = [(p + q, a * b) for p, a in pairs for q, b in factor]
            return pairs
        base, power = expr.args if isinstance(expr, Pow) else (expr, S.One)
        if base != self.small:
            return [(0, expr)]
        if not power.is_Integer:
            raise DerivationError(
                f"{text(expr)} is no whole power: expand in a root of {text(self.small)}"
            )
        return [(int(power), S.One)]
