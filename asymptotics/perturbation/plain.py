"""Hand a formula over in SymPy's own terms."""

from functools import cache

import sympy
from sympy import Dummy, Expr

from asymptotics.operators import Integral, rewrite
from asymptotics.quantities import Call


@cache
def _bound(name: str, depth: int) -> Dummy:
    """One variable of integration for each depth, so that equal integrals compare equal."""
    return Dummy(name, real=True)


def _depth(node: Integral) -> int:
    return len(node.operand.atoms(sympy.Integral))


def plain(expr: Expr) -> Expr:
    """With SymPy's own functions, derivatives and integrals for the engine's."""

    def rule(node: Expr) -> Expr:
        if isinstance(node, Integral):
            z = _bound(node.coordinate.name, _depth(node))
            return sympy.Integral(node.operand.subs(node.coordinate, z), (z, *node.limits))
        if not isinstance(node, Call):
            return node
        signs = {"positive": True} if node.head.positive else {"real": True}
        if not node.arguments:
            return sympy.Symbol(node.head.label, **signs)
        slots = [Dummy(real=True) for _ in node.arguments]
        value = sympy.Function(node.head.label, **signs)(*slots)
        for slot, times in zip(slots, node.head.derivative, strict=True):
            value = value.diff(slot, times)
        return value.subs(list(zip(slots, node.arguments, strict=True)))

    return rewrite(expr, rule)
