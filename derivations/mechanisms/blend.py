"""Two active materials in an electrode, such as graphite and silicon.

Each has its own copy of all that is stated for the one material. They share Φ_k and Φ_e, and
their reactions add up to J_k.
"""

from dataclasses import replace
from functools import cache

from sympy import Expr, Symbol

from asymptotics import Call, Equation, Integral, System, rewrite
from derivations.model.statement import Mechanism, Statement
from derivations.symbols import ELECTRODES, Electrode, Material

#: The equations in which J_k is the whole electrode's.
_SHARED = ("charge", "source", "ohm")


@cache
def _phases(k: Electrode) -> tuple[Material, Material]:
    return Material(k.side, k.region, "primary"), Material(k.side, k.region, "secondary")


def _pairs(k: Electrode, m: Material) -> dict[Expr, Expr]:
    """Each of the one material's symbols and functions, with this material's."""
    own = ((getattr(k, name), new) for name, new in vars(m).items())
    return {
        old.head if isinstance(old, Call) else old: new.head if isinstance(new, Call) else new
        for old, new in own
        if isinstance(old, Call | Symbol)
    }


def _renamed(expr: Expr, pairs: dict[Expr, Expr]) -> Expr:
    def rule(node: Expr) -> Expr:
        if isinstance(node, Call) and (new := pairs.get(node.head.differentiated(None))):
            return Call(new.differentiated(node.head.derivative), *node.arguments)
        return node

    return rewrite(expr, rule).xreplace({k: v for k, v in pairs.items() if isinstance(k, Symbol)})


def _copy(equation: Equation, pairs: dict[Expr, Expr]) -> Equation:
    copied = equation.map(lambda side: _renamed(side, pairs)).map_place(
        lambda e: _renamed(e, pairs)
    )
    point, region = copied.at, copied.region
    return replace(
        copied,
        at=point and (pairs.get(point[0], point[0]), point[1]),
        region=region
        and replace(region, coordinate=pairs.get(region.coordinate, region.coordinate)),
    )


def _split(system: System, k: Electrode) -> System:
    first, second = _phases(k)
    pairs = _pairs(k, first), _pairs(k, second)

    def summed(node: Expr) -> Expr:
        """A heat source, with each material's."""
        if isinstance(node, Integral) and node.has(k.J):
            return _renamed(node, pairs[0]) + _renamed(node, pairs[1])
        return _renamed(node, pairs[0]) if isinstance(node, Integral) else node

    equations = {}
    for name, equation in system.items():
        if name in (f"{word}_{k.k}" for word in _SHARED):
            # As in PyBaMM, the conductivity follows the primary material's filling.
            equations[name] = _copy(equation, {a: b for a, b in pairs[0].items() if a != k.J.head})
        elif equation.rhs.has(Integral) or _copy(equation, pairs[0]) == equation:
            equations[name] = replace(equation, rhs=rewrite(equation.rhs, summed))
        else:
            stem = name.removesuffix(f"_{k.k}")
            equations |= {
                f"{stem}_{m.k}": _copy(equation, own)
                for m, own in zip((first, second), pairs, strict=True)
            }
    return System(equations) | {f"blend_{k.k}": Equation(k.J, first.J + second.J, k.region)}


def _is_blended(model: Statement, k: Electrode) -> bool:
    if model.given is None:
        return k.side == "negative"
    own = (name.lower() for name in model.given if name.startswith(("Primary: ", "Secondary: ")))
    return any(f"{k.side} electrode" in name or f"{k.side} particle" in name for name in own)


def _add(model: Statement) -> Statement:
    blended = [k for k in model.electrodes if _is_blended(model, k)]
    for k in blended:
        materials = (m for old in model.materials for m in (_phases(k) if old is k else [old]))
        model = replace(model, system=_split(model.system, k), materials=tuple(materials))
    phases = tuple("2" if k in blended else "1" for k in ELECTRODES)
    return model.with_options({"particle phases": phases}) if blended else model


BLEND = Mechanism("blend", _add)
