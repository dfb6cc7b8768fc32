"""Where each equation of a statement holds, and where each field has a value.

The reduction works on whole layers and whole particles. Whatever is stated elsewhere is refused
here, by name, so that no later step can pass over a region.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence

from sympy import Dummy, Expr, Tuple

from asymptotics import Call, DerivationError, Equation, Integral, Mean, Region, System, text
from derivations.declarations import declaration
from derivations.symbols import ELECTRODES, Layer, Material, Phi_e, i_e, t, x

_Layers = frozenset[Layer]
_NOWHERE: _Layers = frozenset()
_SMOOTH = "For a value that changes with depth, give one smooth formula in x, such as a tanh"


def wet(layers: Sequence[Layer]) -> Region:
    """Where the electrolyte is."""
    return Region(x, layers[0].region.start, layers[-1].region.end)


def across(expr: Expr, k: Layer | Material) -> Expr:
    return Integral(expr, x, k.region.start, k.region.end)


def rates(equation: Equation) -> list[Call]:
    """The derivatives in time that it gives. One under an integral or a mean is only read."""
    sides = Tuple(equation.lhs, equation.rhs)
    calls = sides.xreplace({node: Dummy() for node in sides.atoms(Integral, Mean)}).atoms(Call)
    timed = (c for c in calls if c.is_field and t in c.head.arguments)
    return [c for c in timed if c.head.derivative[c.head.arguments.index(t)]]


def defines(equation: Equation) -> bool:
    return isinstance(equation.lhs, Call) and not equation.at and not rates(equation)


def material_of(equation: Equation, materials: Sequence[Material]) -> Material | None:
    """The one in whose particles it holds."""
    free = set(Tuple(equation.lhs, equation.rhs).free_symbols)
    if equation.region:
        free.add(equation.region.coordinate)
    return next((m for m in materials if m.r in free), None)


def _ends(region: Region | None) -> tuple[Expr, ...] | None:
    return (region.coordinate, region.start, region.end) if region else None


class _Regions:
    def __init__(
        self, system: System, usual: System, layers: Sequence[Layer], materials: Sequence[Material]
    ) -> None:
        self.usual, self.materials, self.every = usual, materials, frozenset(layers)
        self.spans = {k.region: frozenset([k]) for k in layers} | {wet(layers): self.every}
        #: By a field's name, the layers in which an equation fixes it.
        self.homes: dict[str, _Layers] = defaultdict(frozenset)
        self.homes |= {field.head.name: self.every for field in (Phi_e, i_e)}
        for k in ELECTRODES:
            self.homes |= {field.head.name: frozenset([k]) for field in (k.Phi, k.i, k.J)}
        for equation in (e for e in system.values() if not e.at):
            for field in {*rates(equation), *equation.lhs.atoms(Call)}:
                self.homes[field.head.name] |= self.layers(equation)

    def layers(self, equation: Equation) -> _Layers:
        """None, if it is an equation of the whole cell in time alone."""
        if material := material_of(equation, self.materials):
            return self.spans[material.region]
        if equation.region:
            return self.spans.get(equation.region, _NOWHERE)
        if equation.at:
            return self.every.intersection(
                *(self.homes[c.head.name] for c in equation.lhs.atoms(Call))
            )
        return self.every if x in equation.lhs.free_symbols else _NOWHERE

    def faults(self, name: str, equation: Equation) -> Iterator[str]:
        if usual := self.usual.get(name):
            region = equation.region or (usual.region if usual.at else None)
            if equation.at != usual.at or _ends(region) != _ends(usual.region):
                place = f"{'at' if usual.at else 'in'} {usual.where() or 'the whole battery'}"
                yield f"it must hold {place}, as in the TDFN. {_SMOOTH}"
        yield from self._place(equation)
        for side in (equation.lhs, equation.rhs):
            yield from self._reads(side, self.layers(equation))
        subject = next(iter(rates(equation)), equation.lhs)
        if isinstance(subject, Call) and subject.is_field and not equation.at:
            if subject.arguments != subject.head.arguments:
                yield f"it fixes {text(subject)} at one point. Give it as a condition, with at="
            for along in (x, *(m.r for m in self.materials)):
                if along in equation.rhs.free_symbols and along not in subject.arguments:
                    yield f"it varies with {text(along)}, and {subject.head.name} does not"

    def _place(self, equation: Equation) -> Iterator[str]:
        material, region = material_of(equation, self.materials), equation.region
        points = {(t, 0), *([(material.r, 0), (material.r, material.R)] if material else [])}
        points |= {end for k in ELECTRODES for end in (k.collector, k.separator)}
        if equation.at and equation.at not in points:
            yield f"{equation.where()} is not the start, or an end of a layer or of a particle"
        if (
            material
            and region
            and _ends(region) not in map(_ends, (material.particle, material.region))
        ):
            yield (
                f"it must hold throughout a particle, from 0 to {text(material.R)}. For a radius "
                "that is g times that, divide the diffusivity by g² and the surface's gradient by g"
            )
        elif region and not material and region not in self.spans:
            yield f"its region is not one of the porous layers, or all of them. {_SMOOTH}"
        elif region and equation.at and equation.at[0] == t and not material:
            fields = (self.homes[c.head.name] for c in equation.lhs.atoms(Call))
            if self.spans[region] != _NOWHERE.union(*fields):
                yield "a start must hold wherever its field does. Leave out its region"

    def _reads(self, expr: Expr, layers: _Layers) -> Iterator[str]:
        if expr == x and not layers:
            yield "it varies with x, and is an equation of the whole cell. Integrate over a layer"
        elif isinstance(expr, Integral) and expr.coordinate == x:
            lower, upper = expr.limits
            inside = layers if upper == x else self.spans.get(Region(x, lower, upper), _NOWHERE)
            if not inside:
                yield "it integrates over a part of a layer. Integrate over whole layers"
            yield from self._reads(expr.operand, inside)
        elif isinstance(expr, Expr):
            if isinstance(expr, Call) and expr.is_field and x in expr.arguments:
                home = self.homes[expr.head.name]
                if home and not layers <= home and declaration(expr).value is None:
                    yield f"it reads {expr.head.name} in a layer where no equation fixes that"
            for part in expr.args:
                yield from self._reads(part, layers)


def check_regions(
    system: System, usual: System, layers: Sequence[Layer], materials: Sequence[Material]
) -> None:
    """Raises ``DerivationError``, naming the first equation that is out of place."""
    regions = _Regions(system, usual, layers, materials)
    for name, equation in system.items():
        for fault in regions.faults(name, equation):
            raise DerivationError(f"Equation '{name}' cannot be reduced: {fault}")
