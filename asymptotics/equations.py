"""Equations, where they hold, and named systems of them."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace

from sympy import Expr, S, sympify

from asymptotics.errors import DimensionError
from asymptotics.layout import LINE, typeset
from asymptotics.marks import Marks
from asymptotics.operators import at
from asymptotics.printing import latex, text
from asymptotics.quantities import Coordinate
from asymptotics.units import common_unit


@dataclass(frozen=True)
class Region:
    """An interval of one coordinate. ``weight`` is its volume element, r² in a sphere."""

    coordinate: Coordinate
    start: Expr
    end: Expr
    weight: Expr = S.One

    def __post_init__(self) -> None:
        for name in ("start", "end", "weight"):
            object.__setattr__(self, name, sympify(getattr(self, name)))

    def map(self, transform: Callable[[Expr], Expr]) -> Region:
        """Transform the ends and the weight."""
        return Region(self.coordinate, *map(transform, (self.start, self.end, self.weight)))


@dataclass(frozen=True)
class Equation:
    """``lhs = rhs``, throughout a region or ``at`` one value of a coordinate.

    An equation whose left side is one function or symbol also serves as its
    definition. ``label`` is the number under which a source states it.
    """

    lhs: Expr
    rhs: Expr
    region: Region | None = None
    at: tuple[Coordinate, Expr] | None = None
    label: str = ""

    def __post_init__(self) -> None:
        object.__setattr__(self, "lhs", sympify(self.lhs))
        object.__setattr__(self, "rhs", sympify(self.rhs))
        if self.at:
            object.__setattr__(self, "at", (self.at[0], sympify(self.at[1])))

    @property
    def residual(self) -> Expr:
        """``lhs - rhs``, evaluated at the equation's point if it has one."""
        return self.at_point(self.lhs - self.rhs)

    def at_point(self, expr: Expr) -> Expr:
        """``expr`` where this condition applies; unchanged if that is not one point."""
        return at(expr, dict([self.at]) if self.at else {})

    def map(self, transform: Callable[[Expr], Expr]) -> Equation:
        """Transform both sides."""
        return replace(self, lhs=transform(self.lhs), rhs=transform(self.rhs))

    def map_place(self, transform: Callable[[Expr], Expr]) -> Equation:
        """Transform the point and the region."""
        point = self.at and (self.at[0], transform(self.at[1]))
        return replace(self, region=self.region and self.region.map(transform), at=point)

    def check_units(self) -> None:
        """Raise ``DimensionError`` unless every term and argument has a fitting unit."""
        common_unit(self.lhs, self.rhs)
        if self.at:
            common_unit(*self.at)
        if region := self.region:
            common_unit(region.coordinate, region.start, region.end)

    def where(self, show: Callable[[Expr], str] = text) -> str:
        """The point or the interval, as ``x = 0`` or ``0 < x < 1``; else empty."""
        if self.at:
            return " = ".join(map(show, self.at))
        if region := self.region:
            return " < ".join(map(show, (region.start, region.coordinate, region.end)))
        return ""

    def latex(self, line: float = LINE, against: Equation | None = None) -> str:
        """Broken into lines of about this many characters. What differs from the equation
        ``against`` is put in a box."""
        other = against or self
        marks = Marks.between((other.lhs, self.lhs), (other.rhs, self.rhs))
        return typeset(self.lhs, self.rhs, self.where(latex), line, marks)

    def __str__(self) -> str:
        where = self.where() and f",   {'at ' if self.at else ''}{self.where()}"
        return f"{text(self.lhs)} = {text(self.rhs)}{where}"

    def _repr_latex_(self) -> str:
        return f"$${self.latex()}$$"


class MissingEquation(KeyError):
    """A system has no equation of this name."""


class System(Mapping[str, Equation]):
    """An immutable set of equations by name. ``system | {...}`` replaces or adds some."""

    def __init__(self, equations: Mapping[str, Equation]) -> None:
        self._equations = dict(equations)

    def __getitem__(self, name: str) -> Equation:
        if name not in self._equations:
            raise MissingEquation(name)
        return self._equations[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._equations)

    def __len__(self) -> int:
        return len(self._equations)

    def __str__(self) -> str:
        width = max(map(len, self), default=0)
        return "\n".join(f"{name:{width}}  {equation}" for name, equation in self.items())

    def __hash__(self) -> int:
        return hash(frozenset(self._equations.items()))

    def __or__(self, other: Mapping[str, Equation]) -> System:
        return System({**self, **other})

    def without(self, *names: str) -> System:
        return System({name: e for name, e in self.items() if name not in names})

    def map(self, transform: Callable[[Equation], Equation]) -> System:
        return System({name: transform(equation) for name, equation in self.items()})

    def check_units(self) -> None:
        """Raise ``DimensionError`` naming the first inconsistent equation and term."""
        for name, equation in self.items():
            try:
                equation.check_units()
            except DimensionError as error:
                raise DimensionError(f"In equation '{name}', {error}") from None
