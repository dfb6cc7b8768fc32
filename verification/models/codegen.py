"""Write derived models as PyBaMM code. ``python -m verification.models.codegen`` saves it.

Deriving takes seconds, so the code for the commonest models is kept in ``generated``.
"""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

from sympy import Expr, Function, Mul, Symbol, asinh
from sympy.printing.str import StrPrinter

from asymptotics import Call, Dimensioned, Equation, Integral, Partial, Region, System
from derivations import GROUPS, SHAPES, correction, reduce
from derivations import symbols as sym
from derivations.reduction import dimensional
from derivations.simplifications import SIMPLIFICATIONS, simplify
from derivations.tdfn import TDFN
from verification.models.formulas import class_name, fingerprint

_HEADER = '''"""Derived formulas, written by ``python -m verification.models.codegen``."""

from collections.abc import Mapping
from functools import cached_property
from math import sqrt

from pybamm import Symbol, arcsinh, boundary_value, div, grad

from verification.models.terms import Terms, Unknowns

FINGERPRINT = "{fingerprint}"
'''
_LAYERS = {layer.region: layer.k for layer in sym.LAYERS}
_PIECEWISE = {f.head.name for f in (sym.c_e, sym.Phi_e, sym.i_e, sym.J, sym.epsilon, sym.B)}
_PARTICLES = {k.r for k in sym.ELECTRODES}


def _is_electrolyte_law(factor: Expr) -> bool:
    """Whether it varies across the cell through c_e, and through nothing else."""
    return factor.has(sym.c_e) and not factor.xreplace({sym.c_e: sym.c}).has(sym.x)


class _Printer(StrPrinter):
    """Python for an expression in one layer, or across the cell if ``layer`` is None."""

    printmethod = "_pybamm"

    def __init__(self, layer: str | None, local: Iterable[Symbol] = ()) -> None:
        super().__init__()
        self.layer, self.local = layer, set(local)

    def _print_Symbol(self, symbol: Symbol) -> str:
        if symbol in self.local or not isinstance(symbol, Dimensioned):
            return str(symbol.name)
        return f"self.x_{self.layer}" if symbol == sym.x else f"self.{symbol.name}"

    def _print_asinh(self, node: asinh) -> str:
        return f"arcsinh({self._print(node.args[0])})"

    def _print_Mul(self, product: Mul) -> str:
        # Values on edges come last, so that their whole coefficient is shifted at once.
        last = [f for f in product.args if self._on_edges(f)]
        if not last:
            return str(super()._print_Mul(product))
        coefficient, code = product / last[0], self._print(last[0])
        # A diffusivity's dependence on c_e goes inside the gradient, by Kirchhoff's transform.
        if self.layer is None and last[0] == Partial(sym.c_e, sym.x):
            law = Mul(*filter(_is_electrolyte_law, Mul.make_args(coefficient)))
            if law != 1:
                body = _Printer(None, [sym.c]).doprint(law.xreplace({sym.c_e: sym.c}))
                coefficient, code = (
                    coefficient / law,
                    f"self.law_times_grad(lambda c: {body}, 'c_e')",
                )
        if coefficient.could_extract_minus_sign():
            return f"-(({self._print(-coefficient)})*{code})"
        return f"({self._print(coefficient)})*{code}"

    def _on_edges(self, node: Expr) -> bool:
        if not isinstance(node, Call):
            return False
        if node.head.name == sym.i_e.head.name:
            return self.layer is None
        return any(node.head.derivative) and node.head.name != sym.N_e.head.name

    def _print_Call(self, call: Call) -> str:
        name = call.head.name
        if not call.is_field:
            return f"self.{name}({', '.join(map(self._print, call.arguments))})"
        layer, side = self.layer, None
        for declared, given in zip(call.head.arguments, call.arguments, strict=True):
            if given != declared:
                side = "left" if given == 0 else "right"
                layer = {"left": "n", "right": "p"}[side] if declared == sym.x else layer
        if name not in _PIECEWISE:
            code = f"self.{name}"
        elif layer is not None:
            code = f"self.{name}_in_{layer}"
        else:
            code = (
                "self.i_e_on_edges"
                if self._on_edges(call) and call == sym.i_e
                else f"self.across('{name}')"
            )
        if any(call.head.derivative):
            code = f"{'grad' if self._on_edges(call) else 'div'}({code})"
        return f"boundary_value({code}, '{side}')" if side else code

    def _print_Integral(self, node: Integral) -> str:
        lower, upper = node.limits
        if node.coordinate == sym.c:
            operand = _Printer(self.layer, [sym.c, *self.local]).doprint(node.operand * sym.c)
            limits = ", ".join(map(self._print, node.limits))
            return f"self.integral_in_log(lambda c: {operand}, {limits})"
        layer = next(k for region, k in _LAYERS.items() if region.start == lower)
        method = "integral_to_x" if upper == sym.x else "integral"
        return f"self.{method}({_Printer(layer).doprint(node.operand)}, '{layer}')"


def _spherical(expr: Expr) -> Expr:
    """Write ∂r(r² f) as r² div f, so that the volume element cancels."""
    return expr.replace(
        lambda node: isinstance(node, Partial) and node.coordinate in _PARTICLES,
        lambda node: node.coordinate**2 * Function("div")(node.operand / node.coordinate**2),
    )


def _members(equation: Equation) -> dict[str, str]:
    """The class members that state one equation, by name."""
    lhs, rhs, region = equation.lhs, _spherical(equation.rhs), equation.region
    name = lhs.head.name
    if not lhs.is_field:
        names = {a: Symbol(a.head.name if isinstance(a, Call) else a.name) for a in lhs.arguments}
        fields = {a: symbol for a, symbol in names.items() if isinstance(a, Call)}
        body = _Printer(None, names).doprint(rhs.xreplace(fields))
        signature = ", ".join(f"{symbol}: Symbol" for symbol in names.values())
        return {name: f"    def {name}(self, {signature}) -> Symbol:\n        return {body}\n"}
    regions: list[Region | None] = [region]
    if equation.at and equation.at[0] == sym.t:
        name = f"start_{name}"
    elif equation.at:
        name, rhs = f"{'left' if equation.at[1] == 0 else 'right'}_{name}", _at_end(equation)
    elif any(lhs.head.derivative):
        name = f"rate_{name}"
    elif name in _PIECEWISE:
        name, regions = f"{name}_in_{{}}", [region] if region else [*_LAYERS]
    members = {}
    for layer in (_LAYERS.get(r) if r else None for r in regions):
        member, body = name.format(layer), _Printer(layer).doprint(rhs)
        members[member] = (
            f"    @cached_property\n    def {member}(self) -> Symbol:\n        return {body}\n"
        )
    return members


def _at_end(condition: Equation) -> Expr:
    return condition.at_point(condition.rhs)


def _body(model: System) -> dict[str, str]:
    """The members of the class for a dimensional reduced model."""
    unknowns: dict[str, str] = {}
    members: dict[str, str] = {}
    for equation in model.values():
        members |= _members(equation)
        lhs = equation.lhs
        if equation.at is None and lhs.is_field and any(lhs.head.derivative):
            unknowns[lhs.head.name] = lhs.head.arguments[0].name[0]
    listed = tuple(sorted(unknowns.items()))
    return {"unknowns": f"    unknowns: Unknowns = {listed!r}\n", **members}


def _algebra() -> list[str]:
    """The groups, the correction to the cooling, and the derivation's assumptions."""
    values = {s: Symbol(f"v[{s.name!r}]") for g in GROUPS.values() for s in g.free_symbols}
    groups = "".join(f"{g.name!r}: {f.xreplace(values)}, " for g, f in GROUPS.items())
    code = [
        f"ASSUMPTIONS = { {a.name: a.statement for a in reduce().assumptions}!r}\n",
        f"def groups(v: Mapping[str, float]) -> dict[str, float]:\n    return {{{groups}}}\n",
    ]
    for name in ("cooling", "core_lead"):
        cases = "".join(f"{shape!r}: {getattr(correction(shape), name)}, " for shape in SHAPES)
        code.append(
            f"def {name}(shape: str, Bi: Symbol) -> Symbol:\n    return {{{cases}}}[shape]\n"
        )
    return code


def source(combinations: Iterable[tuple[str, ...]], tdfn: System = TDFN) -> str:
    """A module with the TSPMe, and a subclass for each combination of simplifications."""
    base = _body(dimensional(simplify((), tdfn)[0]))
    classes = [f"class {class_name(())}(Terms):\n" + "\n".join(base.values())]
    for names in filter(None, combinations):
        body = _body(dimensional(simplify(names, tdfn)[0]))
        changed = (code for member, code in body.items() if code != base.get(member))
        classes.append(f"class {class_name(names)}({class_name(())}):\n" + "\n".join(changed))
    return "\n\n".join([_HEADER.format(fingerprint=fingerprint()), *_algebra(), *classes])


def saved_source() -> str:
    """What ``generated.py`` must hold."""
    return source((name,) for name in SIMPLIFICATIONS)


if __name__ == "__main__":
    Path(__file__).with_name("generated.py").write_text(saved_source(), encoding="utf-8")
