"""What each field of a derived system is: given, defined, evolving or free, and where it lives."""

from __future__ import annotations

from collections import defaultdict
from enum import Flag
from functools import cache

from sympy import Expr, S, Tuple

from asymptotics import Call, Coordinate, DerivationError, Equation, Integral, Region, System
from asymptotics.operators import Departure, Projection
from derivations.declarations import declaration, quantities
from derivations.model.statement import Statement
from derivations.model.totals import particle_power
from derivations.symbols import LAYERS, t, x

LAYER_OF: dict[Region | None, str] = {layer.region: layer.k for layer in LAYERS}


class Place(Flag):
    """Along x, a value is uniform, on an electrode's sites, on the layer's mesh, or on both."""

    UNIFORM = 0
    SITES = 1
    MESH = 2
    PAIRS = 3


def name_of(call: Call) -> str:
    return call.head.name


class Roles:
    """A field's second definition in one region is a constraint, for a field that has none."""

    def __init__(self, statement: Statement, system: System) -> None:
        sides = (side for e in system.values() for side in (e.lhs, e.rhs))
        self.quantities = quantities([*statement.quantities.values(), *sides])
        self.functions = {name for name, is_function in self.quantities if is_function}
        self.layers, first = statement.layers, statement.layers[0]
        #: Each end of a layer, with the layer and the side from which it is taken.
        self.ends = {k.region.end: (k.k, "right") for k in self.layers}
        self.ends[first.region.start] = first.k, "left"
        self.particles = {m.r: m for m in statement.materials}
        #: Of r, in each material's volume element.
        self.powers = {m: particle_power(statement.system, m) for m in statement.materials}
        self.fields: dict[str, Call] = {}
        self.definitions: dict[str, dict[Region | None, Equation]] = defaultdict(dict)
        self.laws: list[Equation] = []
        self.rates: dict[str, Equation] = {}
        self.conditions: dict[tuple[str, str], Equation] = {}
        self.constraints: list[Equation] = []
        self.home: dict[str, str] = {}
        #: The name of each equation, for errors.
        self.titles = {equation: name for name, equation in system.items()}
        for name, equation in system.items():
            self._take(name, equation)
        self.definitions = dict(self.definitions)
        for name in self.rates.keys() & self.definitions.keys():
            self._refuse_twice(self.rates[name], *self.definitions[name].values())
        known = {*self.definitions, *self.rates}
        self.free = [
            n for n, f in self.fields.items() if n not in known and declaration(f).value is None
        ]
        if len(self.free) < len(self.constraints):
            last = self.constraints[-1]
            self._refuse_twice(self.definitions[name_of(last.lhs)][last.region], last)
        if len(self.free) > len(self.constraints):
            added = [n for n in self.free if not n.startswith(("u_", "v_", "e_"))] or self.free
            raise DerivationError(
                f"No equation fixes {', '.join(added)}: state one equation for each field, with it "
                "alone on the left"
            )
        #: The free fields that have a value wherever their own gap has, with that gap's definition.
        self.pointwise = {
            name: gap
            for gap in (
                self.definitions[name_of(e.lhs)][e.region] for e in self.constraints if e.rhs == 0
            )
            for name in map(name_of, gap.rhs.atoms(Call))
            if name in self.free
        }
        #: The fields of one electrode that evolve at every point of it, and not on its sites.
        self.resolved = {
            name
            for name, rate in self.rates.items()
            if self.fields[name].head.arguments == (x, t)
            and not (self.spans_cell(name) or rate.rhs.has(Projection))
        }
        self._drivers = {name_of(c) for n in self.resolved for c in self.rates[n].rhs.atoms(Call)}
        self.place = cache(self._place)

    def _refuse_twice(self, first: Equation, second: Equation, *_: Equation) -> None:
        raise DerivationError(
            f"Equations '{self.titles[first]}' and '{self.titles[second]}' both fix "
            f"{name_of(first.lhs)}. Keep one, or declare a field for each electrode"
        )

    def _take(self, title: str, equation: Equation) -> None:
        lhs, layer = equation.lhs, LAYER_OF.get(equation.region) if equation.region else None
        if not isinstance(lhs, Call):
            raise DerivationError(f"Equation '{title}' cannot be translated: it defines no field")
        for call in sorted(Tuple(lhs, equation.rhs).atoms(Call), key=str):
            if call.is_field:
                self.fields.setdefault(name_of(call), call)
                own = [
                    self.particles[a].side[0] for a in call.head.arguments if a in self.particles
                ]
                if own or (layer and layer != "s"):
                    self.home.setdefault(name_of(call), own[0] if own else str(layer))
        name = name_of(lhs)
        if lhs.is_field and not equation.at:
            self.fields[name] = lhs
        if t not in lhs.head.arguments and x not in lhs.head.arguments and lhs.arguments:
            self.laws.append(equation)
        elif equation.at:
            along, point = equation.at
            which = (
                name,
                "start"
                if along == t
                else "left"
                if point in (0, self.layers[0].region.start)
                else "right",
            )
            if self.conditions.setdefault(which, equation) is not equation:
                self._refuse_twice(self.conditions[which], equation)
        elif any(lhs.head.derivative):
            if self.rates.setdefault(name, equation) is not equation:
                self._refuse_twice(self.rates[name], equation)
        elif equation.region in self.definitions[name]:
            self.constraints.append(equation)
        else:
            self.definitions[name][equation.region] = equation

    def radius(self, name: str) -> Coordinate | None:
        return next((a for a in self.fields[name].head.arguments if a in self.particles), None)

    def spans_cell(self, name: str) -> bool:
        """Whether it has a value in each of the three layers."""
        if x not in self.fields[name].head.arguments or self.radius(name):
            return False
        own = [self.rates[name].region] if name in self.rates else [*self.definitions.get(name, ())]
        return bool(own) and not (len(own) == 1 and own[0] in LAYER_OF)

    def definition(self, name: str, layer: str | None) -> Equation | None:
        """The one that holds in this layer."""
        own = self.definitions.get(name, {})
        here = [e for region, e in own.items() if region and LAYER_OF.get(region) == layer]
        return next(iter(here or own.values()), None)

    def _place(self, expr: Expr, layer: str | None) -> Place:
        if x not in expr.free_symbols:
            return Place.UNIFORM
        if expr == x or (isinstance(expr, Integral) and expr.coordinate == x):
            return Place.MESH
        if isinstance(expr, Projection | Departure):
            return Place.SITES if self.place(expr.operand, layer) else Place.UNIFORM
        if isinstance(expr, Call) and expr.is_field:
            name = name_of(expr)
            definition, spans = self.definition(name, layer), self.spans_cell(name)
            if gap := self.pointwise.get(name):
                return self.place(gap.rhs.xreplace({expr: S.One}), layer)
            if definition is None:
                return Place.MESH if spans or name in self.resolved else Place.SITES
            own = self.place(definition.rhs, layer)
            # What a resolved field takes up has one value at each point, so that nothing is lost.
            fixed = spans or (own == Place.PAIRS and name in self._drivers)
            return Place.MESH if own and fixed else own
        found = Place.UNIFORM
        for part in expr.arguments if isinstance(expr, Call) else expr.args:
            found |= self.place(part, layer)
        return found
