"""A porosity, an active fraction or a radius that varies with depth, smoothly or by layers.

Each is its value at mid-depth times a shape. This comes after every other mechanism, so that theirs
follow too. A particle keeps its coordinate, which is its true radius over the radius's shape.
"""

from collections.abc import Collection
from dataclasses import replace
from functools import partial

from sympy import Expr, S

from asymptotics import Call, Equation, function
from asymptotics.operators import Operator
from derivations.declarations import Input, declaration, declare
from derivations.model.statement import Mechanism, Statement
from derivations.model.surfaces import electrode
from derivations.model.totals import holdings
from derivations.symbols import Electrode, Material, x

#: From 0 at the collector to 1 at the separator.
_depth = function("z", 1, x)


def _shape(name: str, given: Input, k: Electrode, graded: Collection[str]) -> Expr:
    if given.name not in graded:
        return S.One
    collector, across = k.collector[1], k.separator[1] - k.collector[1]
    law = function(name, 1, _depth, positive=True)
    return declare(law, value=given(collector + across * _depth) / given())(
        (x - collector) / across
    )


def _resized(expr: Expr, m: Material, share: Expr, radius: Expr) -> Expr:
    """With the true area, radius and distance from a particle's centre."""
    inner = partial(_resized, m=m, share=share, radius=radius)
    if expr in (m.a, m.R, m.r):
        return expr * (share / radius if expr == m.a else radius)
    if isinstance(expr, Call) and expr.is_field:
        return expr / radius ** dict(
            zip(expr.head.arguments, expr.head.derivative, strict=True)
        ).get(m.r, 0)
    if isinstance(expr, Operator):
        stretch = radius**expr.degree if expr.coordinate == m.r else 1
        return expr.func(inner(expr.operand), *expr.args[1:]) / stretch
    return expr.func(*map(inner, expr.args)) if isinstance(expr, Expr) and expr.args else expr


def _add(graded: Collection[str], layered: Collection[str], model: Statement) -> Statement:
    radii: list[str] = []
    for m in model.materials:
        (size,), (amount,) = declaration(m.R).inputs, declaration(m.a).inputs
        share = _shape(f"f_act_{m.k}", amount, electrode(m), graded)
        radius = _shape(f"f_R_{m.k}", size, electrode(m), graded)
        resize = partial(_resized, m=m, share=share, radius=radius)
        model = model.with_equations({name: e.map(resize) for name, e in model.system.items()})
        if radius != 1:
            true = Equation(holdings(m).radius, m.R * radius, m.region)
            model, radii = model.with_equations({f"radius_{m.k}": true}), [*radii, size.name]
    for k in model.electrodes:
        if (pores := _shape(f"f_pore_{k.k}", declaration(k.epsilon).inputs[0], k, graded)) != 1:
            model = model.with_deposit(k, k.epsilon * (1 - pores))
    stepped = bool(radii) and set(radii) <= set(layered)
    return replace(model, graded=tuple(sorted(graded)), stepped=stepped).with_options({})


def grading(graded: Collection[str], layered: Collection[str] = ()) -> Mechanism:
    """Of the parameters with these names, of which the ``layered`` are constant in each layer."""
    return Mechanism("grading", partial(_add, graded, layered))
