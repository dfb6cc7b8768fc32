"""The rescalings of a cell's parameters that leave a model's voltage unchanged.

Multiply each parameter, field and coordinate by λ to a power of its own. An equation still holds
if all its terms gain one power, which is a linear condition on the powers. The time, the current,
the temperatures and the voltage keep theirs at 0. With the fields eliminated, each condition that
is left says that one product of parameters must not change: those products are the groups.

A law is rescaled by a factor on it. Its arguments must stay, unless the cell's own law is a power
of one. Changes that are no rescalings, such as a swap of the electrodes, are not looked for.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
import pybamm
from sympy import Add, Dummy, Expr, Matrix, Mul, Rational, S, Symbol, linear_eq_to_matrix
from sympy.core.function import AppliedUndef

from asymptotics import Call, Equation, Integral, System
from asymptotics.operators import Operator
from derivations.declarations import declaration, given, key
from derivations.model.statement import Statement
from derivations.reduction.family import family
from derivations.reduction.models import tspme
from derivations.symbols import T, V, i_app, t, theta
from tspme.cells import schema
from tspme.cells.cell import Cell
from tspme.cells.physics import refusing
from tspme.errors import InputError
from tspme.models import names

#: The power of each parameter, in a product or in a rescaling.
Powers = Mapping[str, float]
#: These belong to a test, or only say how its numbers are read.
CONDITIONS = (schema.AMBIENT, schema.INITIAL_TEMPERATURE, schema.REFERENCE, schema.CAPACITY)
#: The range over which a law is seen to be a power of an argument.
_PROBED = {"sto": (0.03, 0.9), "c_e": (200, 2500), "T": (260, 320), "c_s_max": (2e4, 5e4)}


@dataclass(frozen=True)
class Identifiable:
    """The voltage depends on the ``groups``, and on the parameters of ``series_resistance`` only
    through that one sum. It is unchanged by each of the ``rescalings``. ``conditions`` has a row
    for each product that a rescaling must keep."""

    model: str
    groups: tuple[Powers, ...]
    series_resistance: tuple[str, ...]
    rescalings: tuple[Powers, ...]
    conditions: tuple[Powers, ...]

    def within(self, free: Sequence[str]) -> list[Powers]:
        """The rescalings that change no parameter but these."""
        return _rescalings(self.conditions, free)


class _Powers:
    """Walks through expressions, and gathers the conditions under which each has one power."""

    def __init__(self, cell: Cell) -> None:
        self.cell = cell
        self.conditions: list[Expr] = []
        #: Those that keep a sum, which counts as one parameter, in step with its terms.
        self.in_sums: list[Expr] = []
        self.inner: dict[tuple[str, bool], Dummy] = {}

    def alike(self, *terms: Expr) -> Expr | None:
        powers = [power for term in terms if (power := self.of(term)) is not None]
        self.conditions += [power - powers[0] for power in powers[1:]]
        return powers[0] if powers else None

    def of(self, expr: Expr) -> Expr | None:
        """The power that it gains, or None if it is zero in this cell."""
        if expr.is_number:
            return None if expr == 0 else S.Zero
        if isinstance(expr, AppliedUndef):
            return self._given(expr.name, expr.args)
        if isinstance(expr, Call | Symbol):
            return self._quantity(expr)
        if expr.is_Add:
            return self.alike(*expr.args)
        if expr.is_Mul:
            before = len(self.conditions)
            if None not in (powers := [self.of(factor) for factor in expr.args]):
                return Add(*powers)
            del self.conditions[before:]
            return None
        if expr.is_Pow and (exponent := self._exponent(expr.exp)) is not None:
            power = self.of(expr.base) if exponent else S.Zero
            return None if power is None else exponent * power
        if isinstance(expr, Operator):
            along = self.alike(expr.coordinate, *expr.limits if isinstance(expr, Integral) else ())
            power = self.of(expr.operand)
            return None if power is None else power - expr.degree * (along or 0)
        self.alike(S.One, *expr.args)
        return S.Zero

    def _exponent(self, expr: Expr) -> Rational | None:
        if isinstance(expr, AppliedUndef) and not expr.args and expr.name in self.cell.values:
            self.alike(S.One, expr)
            return Rational(str(self.cell[expr.name]))
        return Rational(str(expr)) if expr.is_Number else None

    def _quantity(self, quantity: Expr) -> Expr | None:
        own, name = declaration(quantity), key(quantity)
        if name in (key(t), key(V)) or (name == key(T) and self.cell.isothermal):
            return S.Zero
        if name == key(theta):
            return self._heat_capacity(own.value)
        arguments = quantity.arguments if isinstance(quantity, Call) else ()
        if own.value is None:
            for pair in zip(arguments, quantity.head.arguments if arguments else (), strict=True):
                if pair[0] != pair[1]:
                    self.alike(*pair)
            power = self.inner.setdefault(name, Dummy())
        elif arguments and not quantity.is_field:
            power = self.of(own.value.xreplace(dict(zip(own.arguments, arguments, strict=True))))
        else:
            power = self.of(own.value)
        if power is None or not arguments:
            return power
        slopes = zip(quantity.head.derivative, quantity.head.arguments, strict=True)
        return power - Add(*(count * self.of(along) for count, along in slopes if count))

    def _heat_capacity(self, of_layers: Expr) -> Expr:
        power = Symbol(schema.HEAT_CAPACITY) - Symbol(schema.VOLUME)
        if schema.HEAT_CAPACITY not in self.cell.values:
            layers = _Powers(self.cell)
            layers.inner = self.inner
            self.in_sums += [layers.of(of_layers) - power, *layers.conditions]
        return power

    def _given(self, name: str, arguments: Sequence[Expr]) -> Expr | None:
        cell = self.cell
        if name == schema.COOLING and schema.CONDUCTANCE in cell.values:
            return self.of(given(schema.CONDUCTANCE) / given(schema.AREA))
        if name.startswith("="):  # a formula as Python text, which may read any parameter
            self.conditions += map(Symbol, cell.parameters)
        if name in CONDITIONS or name not in cell.parameters:
            return S.Zero
        value, power = cell.values.get(name, 1.0), Symbol(name)
        if not callable(value):
            return None if value == 0 else power
        passed = dict(zip(cell.parameters[name].arguments, arguments, strict=True))
        nodes = pybamm.convert_to_symbol(value(*map(pybamm.Variable, passed))).pre_order()
        self.conditions += [Symbol(n.name) for n in nodes if n.name in cell.parameters]
        if "c_s_surf" in passed:
            passed["sto"] = passed.pop("c_s_surf") / passed["c_s_max"]
        for argument, degree in _degrees(cell, name, passed).items():
            if degree is None:
                self.alike(S.One, passed[argument])
            elif degree:
                power += degree * (self.of(passed[argument]) or 0)
        return power


def _degrees(cell: Cell, law: str, arguments: Collection[str]) -> dict[str, Rational | None]:
    """For each argument, the power of it that the law goes as, if there is one."""
    dice, found = np.random.default_rng(0), dict[str, Rational | None]()
    points = {name: dice.uniform(*_PROBED.get(name, (1, 100)), 50) for name in arguments}
    values = cell.at(law, **points)
    for name in arguments:
        moved = cell.at(law, **points | {name: 1.1 * points[name]})
        with np.errstate(all="ignore"):
            slope = np.nan_to_num(np.log(moved[0] / values[0]) / np.log(1.1), posinf=0, neginf=0)
        degree = Fraction(slope).limit_denominator(1000)
        holds = np.allclose(moved, values * 1.1 ** float(degree), rtol=1e-7, atol=0)
        found[name] = Rational(degree) if holds else None
    return found


def _system(cell: Cell, model: str) -> System:
    """The TDFN is the limit of the TSPMe-N, whose equations are the same for every N."""
    name, statement = names.parse(model), cell.statement or Statement()
    if name.conduction or name.peer not in (None, "TDFN"):
        raise InputError(
            f"The groups are found from the equations of our models with one temperature, and "
            f"{name} is not one. Choose TSPM, TSPMe, TSPMe-N or TDFN."
        )
    with refusing(cell.statement):
        if name.modes or name.peer:
            return family(statement).system
        return tspme(statement, name.simplifications)[0]


def _terms(system: System, expr: Expr) -> Iterator[Expr]:
    """Of a sum, with each that an equation gives outright written out."""
    for term in Add.make_args(expr):
        own = (e.rhs for e in system.values() if e.lhs == term and not e.region and not e.at)
        if (formula := next(own, None)) is None:
            yield term
        else:
            yield from _terms(system, formula)


def _is_resistance(cell: Cell, term: Expr) -> bool:
    powers = _Powers(cell)
    powers.of(rest := term / i_app)
    return not powers.inner and not rest.has(i_app)


def _follow(powers: _Powers, equations: list[Equation]) -> None:
    """Through each equation of a field that has been met, and so on.

    A field that has two equations in one place is there to settle some other, so it counts as met.
    """
    places = Counter((e.lhs, e.region, e.at) for e in equations)
    powers.alike(Mul(*(lhs for (lhs, *_), count in places.items() if count > 1)))
    while due := [e for e in equations if powers.inner.keys() & map(key, e.lhs.atoms(Call))]:
        for equation in due:
            equations.remove(equation)
            powers.alike(equation.lhs, equation.rhs)
            if region := equation.region:
                powers.alike(region.coordinate, region.start, region.end)
            if equation.at:
                powers.alike(*equation.at)


def _products(cell: Cell, conditions: Sequence[Expr]) -> tuple[Powers, ...]:
    """What the conditions say of the parameters alone. Sizes go last, so each product is led by a
    material's own property."""

    def rank(symbol: Symbol) -> tuple[bool, bool, int]:
        name = symbol.name
        shared = name.endswith(("[m]", "[m2]", "[m3]")) or "Maximum concentration" in name
        shared |= name in (schema.ELECTROLYTE, schema.PAIRS)
        return shared, not cell.parameters[name].arguments, list(cell.parameters).index(name)

    symbols = set().union(*(condition.free_symbols for condition in conditions))
    inner = [symbol for symbol in symbols if isinstance(symbol, Dummy)]
    own = sorted(symbols.difference(inner), key=rank)
    rows, pivots = linear_eq_to_matrix(list(set(conditions)), [*inner, *own])[0].rref()
    kept = (rows[i, len(inner) :] for i, pivot in enumerate(pivots) if pivot >= len(inner))
    return tuple({s.name: float(n) for s, n in zip(own, row, strict=True) if n} for row in kept)


def _rescalings(products: Sequence[Powers], free: Sequence[str]) -> list[Powers]:
    rows = [[Fraction(own.get(name, 0)).limit_denominator() for name in free] for own in products]
    ways = Matrix(rows).nullspace() if free else []
    return [{name: float(n) for name, n in zip(free, way, strict=True) if n} for way in ways]


def identifiable(cell: Cell, model: str) -> Identifiable:
    system, powers, series = _system(cell, model), _Powers(cell), _Powers(cell)
    for term in _terms(system, V):
        (series if _is_resistance(cell, term) else powers).alike(V, term)
    _follow(powers, list(system.values()))
    groups = _products(cell, powers.conditions)
    conditions = _products(cell, [*powers.conditions, *powers.in_sums, *series.conditions])
    summed = {symbol.name for own in series.conditions for symbol in own.free_symbols}
    met = [name for name in cell.parameters if any(name in own for own in conditions)]
    ways = _rescalings(conditions, met)
    resistance = tuple(name for name in met if name in summed)
    return Identifiable(str(names.parse(model)), groups, resistance, tuple(ways), conditions)
