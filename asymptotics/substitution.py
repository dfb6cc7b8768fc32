"""Replace generic functions, and their derivatives, by their definitions."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache

from sympy import Dummy, Expr, Symbol

from asymptotics.equations import Equation, Region
from asymptotics.operators import Integral, at
from asymptotics.quantities import Call

#: A coordinate and the two ends between which it runs.
_Span = tuple[Symbol, Expr, Expr]


def substitute(expr: Expr, definitions: Iterable[Equation], region: Region | None = None) -> Expr:
    """Replace each definition's left side by its right side, in one pass.

    A definition with a region is one branch of a piecewise function. It applies when
    ``region`` is that region, and inside an integral over it, or from its start
    up to the coordinate.
    """
    table: dict[Expr, list[Equation]] = {}
    for definition in definitions:
        lhs = definition.lhs
        key = lhs.head if isinstance(lhs, Call) else lhs
        table.setdefault(key, []).append(definition)

    def branch(key: Expr, span: _Span | None) -> Equation | None:
        for definition in reversed(table.get(key, ())):
            where = definition.region
            if where is None or span in (
                (where.coordinate, where.start, where.end),
                (where.coordinate, where.start, where.coordinate),
            ):
                return definition
        return None

    @cache
    def visit(node: Expr, span: _Span | None) -> Expr:
        if not node.args:
            found = branch(node, span) if isinstance(node, Symbol) else None
            return found.rhs if found else node
        if isinstance(node, Call):
            arguments = [visit(argument, span) for argument in node.arguments]
            found = branch(node.head.differentiated(None), span)
            if found is None:
                return node(*arguments)
            return _apply(found, node.head.derivative, arguments)
        if isinstance(node, Integral):
            x, (lower, upper) = node.coordinate, (visit(e, span) for e in node.limits)
            return Integral(visit(node.operand, (x, lower, upper)), x, lower, upper)
        return node.func(*(visit(argument, span) for argument in node.args))

    return visit(expr, (region.coordinate, region.start, region.end) if region else None)


def substitute_in(equation: Equation, definitions: Iterable[Equation]) -> Equation:
    """Substitute on both sides, taking the branches of the equation's own region."""
    known = tuple(definitions)
    return equation.map(lambda side: substitute(side, known, equation.region))


def substitute_right(equation: Equation, definitions: Iterable[Equation]) -> Equation:
    """Substitute on the right side only, so that a definition stays one."""
    return replace(equation, rhs=substitute(equation.rhs, definitions, equation.region))


def _apply(definition: Equation, derivative: Sequence[int], arguments: Sequence[Expr]) -> Expr:
    declared = definition.lhs.arguments
    slots = [a if isinstance(a, Symbol) else Dummy(real=True) for a in declared]
    body = definition.rhs.xreplace(dict(zip(declared, slots, strict=True)))
    for slot, count in zip(slots, derivative, strict=True):
        for _ in range(count):
            body = body.diff(slot)
    return at(body, {s: a for s, a in zip(slots, arguments, strict=True) if s != a})
