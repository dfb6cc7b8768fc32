"""The value of a solution at a point where it may be singular, or at infinity."""

from __future__ import annotations

from sympy import AccumBounds, Add, Dummy, Expr, Limit, Mul, PoleError, S, limit

from asymptotics.errors import DerivationError
from asymptotics.operators import Integral, at
from asymptotics.perturbation.domain import Domain
from asymptotics.perturbation.forms import by_dependence, wave
from asymptotics.perturbation.time_limit import attempt
from asymptotics.poles import is_finite
from asymptotics.printing import text
from asymptotics.quantities import Call, Coordinate


def value_at(expr: Expr, x: Coordinate, point: Expr, domain: Domain) -> tuple[Expr, list[Expr]]:
    """The limit at the point, and the coefficients that must vanish for there to be one."""
    if not point.is_infinite and is_finite(value := at(expr, {x: point})):
        return value, []
    parts = by_dependence(expr, x)
    try:
        return (
            _far(parts, x, point, domain) if point.is_infinite else _near(parts, x, point, domain)
        )
    except (NotImplementedError, PoleError) as error:
        raise _no_limit(expr, x, point) from error


def _no_limit(expr: Expr, x: Coordinate, point: Expr) -> DerivationError:
    return DerivationError(f"There is no rule for {text(expr)} as {text(x)} tends to {text(point)}")


def _near(
    parts: dict[Expr, Expr], x: Coordinate, point: Expr, domain: Domain
) -> tuple[Expr, list[Expr]]:
    h, side = Dummy(positive=True), -1 if point == domain.ranges[x][1] else 1
    local = S.Zero
    for kind, constant in parts.items():
        if is_finite(value := at(kind, {x: point})):
            local += constant * value
        elif kind.has(Call, Integral):
            raise _no_limit(kind, x, point)
        else:
            local += constant * at(kind, {x: point + side * h}).series(h, 0, 1).removeO()
    powers = by_dependence(local, h)
    value = powers.pop(S.One, S.Zero)
    return value, [constant for kind, constant in powers.items() if limit(kind, h, 0) != 0]


def _far(
    parts: dict[Expr, Expr], x: Coordinate, point: Expr, domain: Domain
) -> tuple[Expr, list[Expr]]:
    value, growing, others = parts.pop(S.One, S.Zero), [], []
    for kind, constant in parts.items():
        if shape := wave(kind, x):
            side = 0 if domain.vanishes(shape[1]) else domain.sign(shape[1])
            if side is None:
                raise DerivationError(
                    f"Whether {text(kind)} decays depends on the sign of {text(shape[1])}, which "
                    "is not known: declare its symbols with parameter(), or give them values"
                )
            if side != (-1 if point == S.Infinity else 1):
                growing.append(constant)
        elif (end := _limit(kind, x, point)) is not None:
            value += constant * end
        elif constant.has(Call):
            growing.append(constant)
        else:
            others.append(constant * kind)
    if (end := _limit(Add(*others), x, point)) is None:
        raise _no_limit(Add(*others), x, point)
    return value + end, growing


def _limit(expr: Expr, x: Coordinate, point: Expr) -> Expr | None:
    """None if it grows or oscillates."""
    if all(isinstance(f.as_base_exp()[0], Call) for f in Mul.make_args(expr)):
        return at(expr, {x: point})
    if expr.has(Call, Integral):
        raise DerivationError(
            f"A term has no closed form, so there is no rule to follow it as {text(x)} tends to "
            f"{text(point)}: ask for a lower order. It is {text(expr)}"
        )
    found = attempt(limit, expr, x, point)
    if found is None or found.has(Limit):
        raise _no_limit(expr, x, point)
    return found if is_finite(found) and not found.has(AccumBounds) else None
