"""Change a model's variables to dimensionless ones, and back."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

from sympy import Expr, Mul, S, Tuple, expand, factor, sympify

from asymptotics.equations import Equation, Region, System
from asymptotics.errors import DerivationError, DimensionError, LeftoverParameterError
from asymptotics.group_matching import GroupMatcher
from asymptotics.operators import Integral, Operator
from asymptotics.printing import text
from asymptotics.quantities import Call, Coordinate, Dimensioned
from asymptotics.simplification import tidy
from asymptotics.solving import isolate, leading_unknown
from asymptotics.units import common_unit


@dataclass(frozen=True)
class Scale:
    """``variable = size × scaled variable + offset``."""

    size: Expr
    offset: Expr = S.Zero

    def __post_init__(self) -> None:
        object.__setattr__(self, "size", sympify(self.size))
        object.__setattr__(self, "offset", sympify(self.offset))

    def inverse(self) -> Scale:
        return Scale(1 / self.size, -self.offset / self.size)


@dataclass(frozen=True)
class Scaled:
    """A dimensionless model, and each product of parameters found in it, by its groups."""

    system: System
    found: Mapping[Expr, Expr]


class Scaling:
    """A scale for every variable with a unit, and the named groups.

    A scaled variable keeps its symbol, as when a paper drops its hats.
    """

    def __init__(
        self, scales: Mapping[Expr, Expr | Scale], groups: Mapping[Dimensioned, Expr]
    ) -> None:
        self.groups = dict(groups)
        self.scales = {
            variable: scale if isinstance(scale, Scale) else Scale(scale)
            for variable, scale in scales.items()
        }
        for variable, scale in self.scales.items():
            _same_unit(f"the scale of {text(variable)}", variable, scale.size, scale.offset)
            _check_scale(variable, scale)
        for group, definition in groups.items():
            _same_unit(f"the group {text(group)}", S.One, definition)
        self._forward = {_name(v): scale for v, scale in self.scales.items()}
        for variable, scale in self.scales.items():
            if self._forward[_name(variable)] != scale:
                raise DerivationError(f"Two variables are called {_name(variable)}: rename one")
        self._backward = {name: scale.inverse() for name, scale in self._forward.items()}

    def nondimensionalise(self, model: System) -> Scaled:
        """Scale every equation, divide it by one of its terms, and name what is left."""
        model.check_units()
        matcher, equations = GroupMatcher(self.groups), {}
        for name, equation in model.items():
            try:
                changed = _change_equation(equation, self._forward)
                lhs, rhs = matcher.balance(changed.lhs, changed.rhs)
                placed = _place(changed, matcher.name, matcher.shape)
                equations[name] = replace(placed, lhs=lhs, rhs=rhs)
            except LeftoverParameterError as error:
                raise LeftoverParameterError(
                    f"In equation '{name}', {error}", error.product
                ) from None
        return Scaled(System(equations), matcher.found)

    def redimensionalise(self, equation: Equation) -> Equation:
        """Undo the scaling, and solve for the left side's unknown so that scales cancel."""
        restored = _change_equation(equation, self._backward)
        restored = restored.map(lambda side: side.xreplace(self.groups))
        restored = _place(
            restored,
            lambda limit: expand(limit.xreplace(self.groups)),
            lambda weight: _shape(weight.xreplace(self.groups)),
        )
        unknown = leading_unknown(equation.lhs)
        restored = restored.map(lambda side: tidy(side, factored=False))
        unknown = next(call for call in restored.lhs.atoms(Call) if call.head == unknown.head)
        restored = replace(restored, lhs=unknown, rhs=tidy(isolate(restored, unknown)))
        restored.check_units()
        return restored


def _same_unit(what: str, *terms: Expr) -> None:
    try:
        common_unit(*terms)
    except DimensionError as error:
        raise DimensionError(f"In {what}, {error}") from None


def _check_scale(variable: Expr, scale: Scale) -> None:
    if not isinstance(variable, Call | Coordinate):
        raise DerivationError(f"{text(variable)} is no function or coordinate, so takes no scale")
    if any(isinstance(s, Coordinate) for s in Tuple(scale.size, scale.offset).free_symbols):
        raise DerivationError(f"The scale of {text(variable)} varies: choose a constant one")
    if variable.is_positive and (scale.offset != 0 or scale.size.is_negative):
        raise DerivationError(
            f"{text(variable)} is declared positive, and its scaled value need not be: "
            "declare it without a sign, or scale it by a positive size alone"
        )


def _shape(weight: Expr) -> Expr:
    """A weight without the parameters that only set its size."""
    parts = Mul.make_args(factor(weight))
    return Mul(*(part for part in parts if part.is_number or part.atoms(Coordinate)))


def _name(variable: Expr) -> str:
    return str(variable.head.name if isinstance(variable, Call) else variable.name)


def _scale_of(variable: Expr, scales: Mapping[str, Scale]) -> Scale:
    if _name(variable) in scales:
        return scales[_name(variable)]
    if (variable.head if isinstance(variable, Call) else variable).unit != 1:
        raise DerivationError(f"{text(variable)} has a unit but no scale: give it one")
    return Scale(S.One)


def _change(expr: Expr, scales: Mapping[str, Scale]) -> Expr:
    if isinstance(expr, Coordinate):
        scale = _scale_of(expr, scales)
        return scale.size * expr + scale.offset
    if isinstance(expr, Call):
        head, scale = expr.head, _scale_of(expr, scales)
        slots = list(zip(head.arguments, expr.arguments, head.derivative, strict=True))
        value = scale.size * expr(*(_value(a, given, scales) for a, given, _ in slots))
        for declared, _, count in slots:
            value /= _scale_of(declared, scales).size ** count
        return value if head.order or any(head.derivative) else value + scale.offset
    if isinstance(expr, Operator):
        x = expr.coordinate
        ends = expr.limits if isinstance(expr, Integral) else ()
        limits = (_value(x, limit, scales) for limit in ends)
        changed = expr.func(_change(expr.operand, scales), x, *limits)
        return changed / _scale_of(x, scales).size ** expr.degree
    return expr.func(*(_change(a, scales) for a in expr.args)) if expr.args else expr


def _value(variable: Expr, value: Expr, scales: Mapping[str, Scale]) -> Expr:
    """What the new variable equals where the old one equals ``value``."""
    scale = _scale_of(variable, scales)
    return (_change(value, scales) - scale.offset) / scale.size


def _change_equation(equation: Equation, scales: Mapping[str, Scale]) -> Equation:
    changed = equation.map(lambda side: _change(side, scales))
    if region := equation.region:
        x = region.coordinate
        start, end = _value(x, region.start, scales), _value(x, region.end, scales)
        changed = replace(changed, region=Region(x, start, end, _change(region.weight, scales)))
    if equation.at:
        x, value = equation.at
        changed = replace(changed, at=(x, _value(x, value, scales)))
    return changed


def _place(
    equation: Equation, transform: Callable[[Expr], Expr], shape: Callable[[Expr], Expr]
) -> Equation:
    """Transform the point and the region's ends. The weight matters only up to a factor."""
    if region := equation.region:
        ends = transform(region.start), transform(region.end)
        region = Region(region.coordinate, *ends, shape(region.weight))
    point = equation.at and (equation.at[0], transform(equation.at[1]))
    return replace(equation, region=region, at=point)
