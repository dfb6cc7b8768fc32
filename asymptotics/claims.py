"""Judge a stated equation against derived ones, by algebra and again by numbers."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache

from sympy import Add, Expr, S

from asymptotics.equations import Equation, Region
from asymptotics.errors import DerivationError
from asymptotics.operators import Laplacian, NormalDerivative, differentiate
from asymptotics.quantities import Call
from asymptotics.sampling import Sample
from asymptotics.simplification import canonical, is_zero, tidy
from asymptotics.solving import isolate, leading_unknown
from asymptotics.substitution import substitute

SEEDS = (1, 2, 3)
#: A residual vanishes if it is this small against its terms. Quadrature sets the floor.
VANISHES = 1e-20
_sample = cache(Sample)


class Undecided(DerivationError):
    """The algebra and the numbers disagree, so there is no verdict."""


@dataclass(frozen=True)
class Judgement:
    """``residual`` is the stated value less the derived one. ``size`` is its largest at the
    sample points, relative to the two sides."""

    holds: bool
    residual: Expr
    size: float


@dataclass(frozen=True)
class Theory:
    """What a statement is held against: ``definitions`` that may refer to one another, and
    perhaps an ``equation`` that it must be equivalent to."""

    definitions: Sequence[Equation] = ()
    equation: Equation | None = None

    def resolve(self, expr: Expr, region: Region | None) -> Expr:
        for _ in range(len(self.definitions) + 1):
            expr, before = substitute(expr, self.definitions, region), expr
            if expr == before:
                return expr
        raise DerivationError("The definitions go round in a circle")

    def sides(self, stated: Equation) -> tuple[Expr, Expr]:
        """Two expressions that are equal exactly if the statement holds."""
        if self.equation is None:
            lhs, rhs = (self.resolve(side, stated.region) for side in (stated.lhs, stated.rhs))
            return stated.at_point(rhs), stated.at_point(lhs)
        if stated.at != self.equation.at:
            raise DerivationError(f"{stated} is not stated where {self.equation} holds")
        said, known = (
            e.map(lambda side: differentiate(self.resolve(side, stated.region)))
            for e in (stated, self.equation)
        )
        side = known.lhs if known.lhs.has(Call) else known.rhs
        unknown = min(side.atoms(Laplacian, NormalDerivative), key=str, default=None)
        unknown = leading_unknown(side) if unknown is None else unknown
        return said.at_point(isolate(said, unknown)), known.at_point(isolate(known, unknown))

    def judge(self, stated: Equation) -> Judgement:
        """Raises ``Undecided`` unless both ways agree."""
        said, known = self.sides(stated)
        size = numerical_residual(said, known)
        proved = is_zero(said - known)
        if proved != (size < VANISHES):
            way = "is zero by algebra, but" if proved else "is not zero by algebra, and yet"
            raise Undecided(f"The residual of {stated} {way} {size:.1e} at the sample points")
        return Judgement(proved, S.Zero if proved else tidy(canonical(said - known)), size)


def numerical_residual(a: Expr, b: Expr, seeds: Sequence[int] = SEEDS) -> float:
    """The largest |a - b| at the sample points, over one plus the sizes of a and b."""
    pairs = ((_sample(seed)(a), _sample(seed)(b)) for seed in seeds)
    return max(float(abs(x - y) / (1 + abs(x) + abs(y))) for x, y in pairs)


def _variations(expr: Expr, whole: bool) -> Iterator[Expr]:
    """``expr`` with one term of one sum changed. If ``whole``, it counts as a term itself."""
    if isinstance(expr, Call):
        return
    if expr != 0 and whole and not isinstance(expr, Add):
        yield from (-expr, 2 * expr, S.Zero)
    changeable = expr.args[:1] if hasattr(expr, "coordinate") else expr.args
    for place, part in enumerate(changeable):
        for changed in _variations(part, isinstance(expr, Add)):
            yield expr.func(*expr.args[:place], changed, *expr.args[place + 1 :])


def mutants(equation: Equation) -> Iterator[Equation]:
    """The equation with each term, at any depth, negated, doubled and dropped in turn."""
    for side in ("lhs", "rhs"):
        for changed in _variations(getattr(equation, side), whole=True):
            yield replace(equation, **{side: changed})
