"""An expression of a derived system as PyBaMM code, which ``Terms`` gives a meaning."""

from __future__ import annotations

import keyword
from collections.abc import Container, Iterable
from dataclasses import dataclass, replace
from functools import reduce

from sympy import Add, Expr, Function, Mul, Pow, Symbol
from sympy.core.function import AppliedUndef

from asymptotics import Call, Coordinate, DerivationError, Integral, at, text, tidy
from asymptotics.operators import Departure, Projection
from derivations.declarations import declaration
from derivations.symbols import Material, c, i_e, t, x
from tspme.models.roles import Place, Roles, name_of
from tspme.models.terms import Terms

#: SymPy's functions that PyBaMM has, and its names for them.
FUNCTIONS = {
    name: name for name in ["exp", "log", "sin", "cos", "sinh", "cosh", "tanh", "erf", "sign"]
} | {
    "asinh": "arcsinh",
    "atan": "arctan",
    "Abs": "AbsoluteValue",
    "Max": "maximum",
    "Min": "minimum",
    "Divergence": "div",
}


class Divergence(Function):
    """Of a radial flux, in a particle of whichever shape."""


def _along(call: Call) -> list[Expr]:
    """The coordinates in which it is differentiated."""
    return [a for a, count in zip(call.head.arguments, call.head.derivative, strict=True) if count]


def attribute(symbol: Expr, functions: Container[str] = ()) -> str:
    """Its name in a generated class. A constant gives way to one of the ``functions``."""
    name = name_of(symbol) if isinstance(symbol, Call) else str(symbol.name)
    if not name.isidentifier():
        raise DerivationError(f"'{name}' cannot be translated: name it with letters, digits and _")
    if isinstance(symbol, Call) and name == "T":
        return name
    reserved = keyword.iskeyword(name) or hasattr(Terms, name) or name in Terms.RESERVED
    return f"{name}_" if reserved or (symbol.is_Symbol and name in functions) else name


@dataclass(frozen=True)
class Translator:
    """In one ``layer``, or across the cell if that is None. ``local`` are a lambda's arguments.

    ``inside`` is the material in whose particles the expression is wanted at every radius.
    """

    roles: Roles
    layer: str | None = None
    local: frozenset[Expr] = frozenset()
    inside: Material | None = None

    @property
    def _sites(self) -> str:
        return f"SITES[{self.layer!r}]"

    def across(self, parts: Iterable[str]) -> str:
        """From the code of each layer."""
        named = (f"{k.k}={code}" for k, code in zip(self.roles.layers, parts, strict=True))
        return f"Layers({', '.join(named)})"

    def place(self, expr: Expr) -> Place:
        return self.roles.place(expr, self.layer)

    def natural(self, expr: Expr) -> str:
        """On the sites if it can be, and else on the mesh."""
        return self.code(expr, Place.SITES if self.place(expr) == Place.SITES else Place.MESH)

    def code(self, expr: Expr, wanted: Place = Place.MESH) -> str:
        place = self.place(expr) if self.layer else Place.UNIFORM
        if self.inside and place and self.inside.r not in expr.free_symbols:
            outside = replace(self, inside=None).code(expr, wanted)
            return f"self.throughout({outside}, {self.code(self.inside.r)})"
        if wanted == Place.PAIRS and place in (Place.SITES, Place.MESH):
            return f"{self._sites}.pair({self.code(expr, place)})"
        if wanted == Place.MESH and place == Place.SITES:
            return f"{self._sites}.interpolate({self.code(expr, place)})"
        if isinstance(expr, Add | Mul) and place == Place.PAIRS:  # map each kind of part just once
            kinds = (
                [a for a in expr.args if self.place(a) == own] for own in (Place.SITES, Place.MESH)
            )
            joined = [expr.func(*kind) for kind in kinds if kind]
            parts = [*(a for a in expr.args if self.place(a) in (Place.UNIFORM, place)), *joined]
            return (
                f"({(' + ' if expr.is_Add else ' * ').join(self.code(a, wanted) for a in parts)})"
            )
        return self._node(expr, wanted)

    def _node(self, expr: Expr, wanted: Place) -> str:
        if expr in self.local:
            return attribute(expr)
        if expr.is_number and not expr.has(Call):
            return f"({expr})" if expr.is_Rational else repr(float(expr))
        if isinstance(expr, Symbol):
            return self._symbol(expr)
        if isinstance(expr, Add):
            return f"({' + '.join(self.code(term, wanted) for term in self._ordered(expr.args))})"
        if isinstance(expr, Mul) or (isinstance(expr, Pow) and expr.exp.is_negative):
            return self._product(expr, wanted)
        if isinstance(expr, Pow):
            return f"({self.code(expr.base, wanted)} ** {self.code(expr.exp, wanted)})"
        if isinstance(expr, Call):
            return self._field(expr, wanted) if expr.is_field else self._law(expr, wanted)
        if isinstance(expr, Integral):
            return self._integral(expr)
        if isinstance(expr, Projection):
            return self._projection(expr.operand)
        if isinstance(expr, Departure):
            return f"{self._sites}.centre({self.code(expr.operand, Place.SITES)})"
        if not isinstance(expr, AppliedUndef) and type(expr).__name__ not in FUNCTIONS:
            raise DerivationError(f"There is no rule to translate {text(expr)} for PyBaMM")
        name, arguments = type(expr).__name__, [self.code(a, wanted) for a in expr.args]
        if isinstance(expr, AppliedUndef):
            return f"self.given({', '.join([repr(name), *arguments])})"
        if len(arguments) == 1:
            return f"pybamm.{FUNCTIONS[name]}(pybamm.Scalar(0) + {arguments[0]})"
        return reduce(lambda a, b: f"pybamm.{FUNCTIONS[name]}({a}, {b})", arguments)

    def _ordered(self, parts: Iterable[Expr]) -> list[Expr]:
        """Constants first, so that PyBaMM folds them, and values on edges last."""

        def rank(part: Expr) -> tuple[bool, bool, bool, str]:
            varies = x in part.free_symbols or not part.free_symbols.isdisjoint(
                self.roles.particles
            )
            return self.on_edges(part), varies, part.has(Call), str(part)

        return sorted(parts, key=rank)

    def _symbol(self, symbol: Symbol) -> str:
        if symbol == x:
            return f"self.x[{self.layer!r}]" if self.layer else "self.x_across"
        if symbol == t:
            return "pybamm.t"
        if symbol not in self.roles.particles and declaration(symbol).value is None:
            raise DerivationError(
                f"{text(symbol)} has no meaning in PyBaMM: declare it, with its parameter"
            )
        return f"self.{attribute(symbol, self.roles.functions)}"

    def _product(self, expr: Expr, wanted: Place) -> str:
        factors = self._ordered(Mul.make_args(expr))
        # A law of what diffuses goes inside the gradient, by Kirchhoff's transform.
        last, kirchhoff = factors[-1], ""
        if self.layer is None and isinstance(last, Call) and self.is_gradient(last):
            field = Call(last.head.differentiated(None), *last.arguments)
            law = [f for f in factors[:-1] if f.has(field) and not f.xreplace({field: c}).has(x)]
            if law and self.roles.spans_cell(name_of(field)):
                body = replace(self, local=frozenset([c])).code(Mul(*law).xreplace({field: c}))
                kirchhoff = f"kirchhoff(lambda c: {body}, {self.code(field)})"
                factors = [f for f in factors[:-1] if f not in law]
        code = ""
        for factor in factors:
            below = isinstance(factor, Pow) and factor.exp.is_negative
            own = self.code(1 / factor if below else factor, wanted)
            code = f"{code or 1} / {own}" if below else f"{code} * {own}" if code else own
        return f"({' * '.join(filter(None, (code, kirchhoff)))})"

    def is_gradient(self, call: Call) -> bool:
        return call.is_field and _along(call) not in ([], [t]) and name_of(call) in self.roles.rates

    def _slopes(self, name: str) -> list[Expr] | None:
        """Of the electrolyte's current, which is an integral from 0 where the cell starts."""
        if name != name_of(i_e):
            return None
        return [self.roles.definitions[name][k.region].rhs.diff(x) for k in self.roles.layers]

    def on_edges(self, expr: Expr) -> bool:
        if not isinstance(expr, Call) or not expr.is_field:
            return False
        across = self.layer is None and x in expr.free_symbols and not any(expr.head.derivative)
        return self.is_gradient(expr) or (across and self._slopes(name_of(expr)) is not None)

    def _law(self, call: Call, wanted: Place) -> str:
        defined = any(name_of(law.lhs) == name_of(call) for law in self.roles.laws)
        if any(call.head.derivative) or not (defined or declaration(call).value is not None):
            raise DerivationError(
                f"{text(call)} has no meaning in PyBaMM: declare it, and use no derivative of it"
            )
        return f"self.{attribute(call)}({', '.join(self.code(a, wanted) for a in call.arguments)})"

    def _field(self, call: Call, wanted: Place) -> str:
        name, own, layer, sides = name_of(call), f"self.{attribute(call)}", self.layer, []
        evolves = name in self.roles.rates and not self.roles.spans_cell(name)
        if evolves and _along(call) == [t] and call.arguments == call.head.arguments:
            return f"self.rate_{attribute(call)}"
        definition = self.roles.definition(name, layer)
        if wanted == Place.PAIRS and definition and self.place(call) == Place.PAIRS:
            return self.code(definition.rhs, wanted)
        for declared, given in zip(call.head.arguments, call.arguments, strict=True):
            material = self.roles.particles.get(declared)
            if material and given in (0, material.R) and not any(call.head.derivative):
                sides.append("left" if given == 0 else "right")
            elif (
                given != declared
                and declared == x
                and given in self.roles.ends
                and self.roles.spans_cell(name)
            ):
                layer, side = self.roles.ends[given]
                sides.append(side)
            elif given != declared:
                raise DerivationError(
                    f"{text(call)} is taken at a point where the models have no value. Take a "
                    "particle's centre, surface or integral, or the electrolyte at a layer's end"
                )
        is_flux = definition is not None and any(map(self.is_gradient, definition.rhs.atoms(Call)))
        if self.roles.spans_cell(name) and not is_flux:
            slopes = None if layer else self._slopes(name)
            own = f"{own}_in_{layer}" if layer else f"{own}.whole"
            if slopes:  # taken where fluxes are, so that it vanishes exactly at both ends
                layers = self.roles.layers
                parts = (
                    replace(self, layer=k.k).code(s) for k, s in zip(layers, slopes, strict=True)
                )
                first = self.roles.definitions[name][layers[0].region].rhs
                entering = self.code(tidy(at(first, {x: layers[0].region.start})))
                own = f"({entering} + self.on_edges({self.across(parts)}))"
        if any(call.head.derivative):
            if sum(call.head.derivative) > 1 or not (is_flux or self.is_gradient(call)):
                raise DerivationError(f"There is no rule to translate {text(call)} for PyBaMM")
            own = f"pybamm.{'div' if is_flux else 'grad'}({own})"
        return f"pybamm.boundary_value({own}, {sides[0]!r})" if sides else own

    def _integral(self, node: Integral) -> str:
        (lower, upper), along = node.limits, node.coordinate
        if (m := self.roles.particles.get(along)) and (lower, upper) == (0, m.R):
            power = self.roles.powers[m]
            inner = replace(self, inside=m).code(node.operand / m.r**power, Place.SITES)
            volume = self.code(m.R ** (power + 1) / (power + 1))
            mean = f"self.particle_mean({inner}, {self.code(m.r)})"
            if x not in node.free_symbols and x in self.roles.fields[name_of(m.c)].arguments:
                mean = f"SITES[{m.side[0]!r}].mean({mean})"  # which is the same at every site
            return f"({volume} * {mean})"
        if along != x and isinstance(along, Coordinate) and along not in (t, *self.roles.particles):
            body = replace(self, local=self.local | {along}).code(node.operand * along)
            limits = ", ".join(map(self.code, node.limits))
            return f"self.integral_in_log(lambda {attribute(along)}: {body}, {limits})"
        layer = next(
            (
                k
                for k in self.roles.layers
                if k.region.start == lower and upper in (k.region.end, x)
            ),
            None,
        )
        if along != x or layer is None:
            raise DerivationError(
                f"There is no rule to translate {text(node)}: integrate over a layer or a particle"
            )
        inside, length = replace(self, layer=layer.k, inside=None), self.code(layer.L)
        place = inside.place(node.operand)
        if place == Place.SITES:
            how = "accumulate" if upper == x else "mean"
            return f"({length} * {inside._sites}.{how}({inside.code(node.operand, place)}))"
        how = "integral_to_x" if upper == x else "integral"
        return f"self.{how}({inside.code(node.operand)}, {layer.k!r})"

    def _projection(self, expr: Expr) -> str:
        place = self.place(expr)
        if place in (Place.UNIFORM, Place.SITES):
            return self.code(expr, Place.SITES)
        if isinstance(expr, Integral):
            length = self.code(next(k.L for k in self.roles.layers if k.k == self.layer))
            return f"({length} * {self._sites}.project_integral({self.code(expr.operand)}))"
        if place == Place.MESH:
            return f"{self._sites}.project({self.code(expr)})"
        return f"{self._sites}.project_pairs({self.code(expr, place)})"
