"""The TSPMe of any statement: the limit of small δ, in which the reactions are uniform.

The relation that divides the current between two materials is kept with both its orders. At
leading order it only says that their potentials are equal, which fixes nothing on a plateau.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, partial

from sympy import Expr, S, Tuple

from asymptotics import (
    Assumption,
    Call,
    DerivationError,
    Dimensioned,
    Equation,
    Expansion,
    Integral,
    LeftoverParameterError,
    Scaling,
    Step,
    System,
    parameter,
    rewrite,
    substitute_in,
    substitute_right,
    text,
    tidy,
)
from asymptotics.operators import Departure, Projection
from derivations.declarations import Key, key, quantities
from derivations.model.regions import defines, material_of
from derivations.model.scalings import GROUPS, material_groups, scales
from derivations.model.statement import Statement
from derivations.model.tdfn import at_ambient
from derivations.reduction.assumptions import INVERTIBLE, UNIFORM_START
from derivations.reduction.family import Family, family
from derivations.reduction.local import holds, without
from derivations.symbols import ELECTRODES, LAYERS, Material, Phi_e, c_e, delta, i_e, lambda_, x

SLOW_SIDE_REACTIONS = Assumption(
    "slow side reactions", "A side reaction's current is of size δ beside the main reaction's."
)
MEAN_PARTICLE = Assumption(
    "mean particle",
    "One particle, with the mean of each graded coefficient, stands for unlike ones. This is no "
    "limit: its error does not vanish with δ. The TSPMe-N resolves the grading.",
)
#: A field of this unit that is declared with no scale gets that of the same in the TDFN.
_LIKE = {f.head.unit: scale for f, scale in scales((Phi_e, c_e, i_e, ELECTRODES[0].J)).items()}


@cache
def scaled(statement: Statement, system: System) -> tuple[Scaling, System]:
    """A system without its units. A product that is no group yet becomes one."""
    sides = (side for e in system.values() for side in (e.lhs, e.rhs))
    every = quantities([*statement.quantities.values(), *sides]).values()
    fields = (q for q in every if isinstance(q, Call) and q.is_field and q.head.unit in _LIKE)
    sizes = {f: _LIKE[f.head.unit] for f in fields} | scales(every)
    groups = GROUPS | {g: v for m in statement.materials for g, v in material_groups(m).items()}
    scaling, done = Scaling(sizes, groups), dict[str, Equation]()
    for name, equation in at_ambient(system).items():
        while name not in done:
            try:
                done |= scaling.nondimensionalise(System({name: equation})).system
            except LeftoverParameterError as error:
                if error.product is None or error.product in groups.values():
                    raise
                groups[_group_for(error.product, groups)] = error.product
                scaling = Scaling(sizes, groups)
    return scaling, System(done)


def _group_for(product: Expr, groups: dict[Dimensioned, Expr]) -> Dimensioned:
    """Named after a parameter that no group has yet."""
    grouped = Tuple(*groups.values()).free_symbols
    new = sorted(symbol.name for symbol in product.free_symbols - grouped)
    return parameter(
        f"{new[-1].removesuffix('_typ')}_hat" if new else f"G_{len(groups) - len(GROUPS) + 1}"
    )


@dataclass(frozen=True)
class Uniform:
    """``system`` has units. ``groups`` are those beyond the paper's."""

    system: System
    groups: dict[Dimensioned, Expr]
    steps: tuple[Step, ...]


def _leading_order(statement: Statement, stated: System, modes: Family) -> Step:
    """At order 1/δ each relation must tie Φ_k to what a site holds, and to nothing else."""
    large, shown = Expansion(delta, (), {lambda_: 1 / delta}), []
    kept = {*Statement().quantities, *(key(f) for m in statement.materials for f in (m.J, m.eta))}
    definitions = [e for e in stated.values() if defines(e) and key(e.lhs) not in kept]
    for m in statement.materials:
        relation = replace(stated[f"overpotential_{m.k}"], label="")
        for _ in range(2):
            relation = substitute_in(relation, definitions)
        relation = large.collect(relation, -1)
        uneven = modes.uneven - {key(k.Phi) for k in ELECTRODES}
        if holds(relation.rhs, uneven):
            raise DerivationError(
                f"Equation 'overpotential_{m.k}' cannot be reduced: its terms of size 1/δ, "
                f"{text(relation.rhs)}, vary across the electrode. No model with one particle is "
                "right for that: simulate a TSPMe-N"
            )
        shown.append(relation)
    alike = "So each material's particles are alike, and react at one rate."
    weighted = [e for name, e in modes.system.items() if name.startswith("omega_")]
    if modes.graded:
        named = ", ".join(f"'{name}'" for name in modes.graded)
        alike = (
            f"But the particles are not alike, since x enters {named}. They share one surface "
            "concentration, and take the current in shares that change with time."
        )
    elif weighted:
        alike = (
            "So each material's particles share one surface concentration and, having one radius, "
            "are alike. One particle is still enough. The reaction is not uniform: it goes as the "
            "active fraction, ω_k."
        )
    title = (
        "unlike particles" if modes.graded else "one particle" if weighted else "uniform reactions"
    )
    return Step(
        f"Leading order: {title}",
        "The largest terms make each electrode's potential uniform, and equal to that of each of "
        f"its materials. {alike}",
        (*shown, *weighted),
        (INVERTIBLE, MEAN_PARTICLE if modes.graded else UNIFORM_START),
    )


def _slow(statement: Statement, stated: System) -> Step:
    small = Expansion(delta, (), {lambda_: 1 / delta})
    sums = [stated[name] for m in statement.materials if (name := f"total_{m.k}") in stated]
    return Step(
        "Slow side reactions",
        "Their currents are of size δ. So at leading order the whole current is intercalation, and "
        "is uniform. They still vary across the electrode, with Φ_k − Φ_e. Their mean is kept in "
        "the particles' current, since over many cycles it adds up.",
        tuple(e for whole in sums if statement.reactions for e in (whole, small.collect(whole, 0))),
        (SLOW_SIDE_REACTIONS,),
    )


def _flattened(equation: Equation, local: set[Key], materials: Sequence[Material]) -> Equation:
    region = (material_of(equation, materials) or equation).region

    def rule(node: Expr) -> Expr:
        if isinstance(node, Call):
            return without(node, x) if key(node) in local and x in node.head.arguments else node
        if isinstance(node, Projection) and region:
            return Integral(node.operand, x, region.start, region.end) / (region.end - region.start)
        return S.Zero if isinstance(node, Departure) else node

    # Twice, since a projection is split up and rebuilt when its operand changes.
    flat = equation.map(lambda side: rewrite(rewrite(side, rule), rule))
    lost_x = flat.region and flat.region.coordinate == x and x not in flat.lhs.free_symbols
    return replace(flat, region=None) if lost_x else flat


def _unprojected(expr: Expr) -> Expr:
    return rewrite(expr, lambda node: node.operand if isinstance(node, Projection) else node)


def _local_fields(
    system: System, seeds: frozenset[Call], materials: Sequence[Material]
) -> set[Key]:
    """The seeds, and each field of an electrode that is defined by those alone."""
    local, regions = set(map(key, seeds)), [k.region for k in ELECTRODES]
    pieces = [key(e.lhs) for e in system.values() if e.region == LAYERS[1].region]
    given = [e.lhs for e in system.values() if e.rhs != 0]
    candidates = [
        e
        for e in system.values()
        if e.rhs != 0 or e.lhs not in given
        if (e.region in regions or material_of(e, materials)) and not e.at
        if key(e.lhs) not in pieces
    ]
    for _ in system:
        before = len(local)
        for e in candidates:
            if (
                key(e.lhs) not in local
                and x not in _flattened(e, local, materials).rhs.free_symbols
            ):
                local.add(key(e.lhs))
        if len(local) == before:
            break
    return local


@cache
def uniform(statement: Statement) -> Uniform:
    modes, materials = family(statement), statement.materials
    scaling, stated = scaled(statement, statement.system)
    local = _local_fields(modes.system, modes.local, materials)
    # What is reported is the overpotential at each point, and not only its mean.
    pointwise = {
        name: replace(modes.system[name], rhs=_unprojected(modes.system[f"eta_{m.k}"].rhs))
        for m in materials
        for name in [f"local_eta_{m.k}"]
    }
    local -= {key(equation.lhs) for equation in pointwise.values()}
    flat = (
        (modes.system | pointwise)
        .without(*(f"modes_{k.k}" for k in ELECTRODES))
        .map(lambda e: _flattened(e, local, materials))
    )
    for wanted in (
        [f"J_hat_{k.k}" for k in ELECTRODES],
        [f"J_{k.k}" for k in ELECTRODES],
        [*(f"i_{k.k}" for k in ELECTRODES), *(f"i_e_{k.k}" for k in LAYERS)],
        [*(f"E_{k.k}" for k in ELECTRODES), *(f"E_e_{k.k}" for k in LAYERS)],
    ):
        names = [name for name in wanted if name in flat]
        known = [flat[name].map(tidy) for name in names]
        flat = flat.map(partial(_put, known=known)) | dict(zip(names, known, strict=True))
    flat = flat.without(*names).map(
        lambda e: replace(e, rhs=tidy(e.rhs)) if e.rhs.has(Integral) else e
    )
    groups = {group: value for group, value in scaling.groups.items() if group not in GROUPS}
    steps = (
        Step(
            "What is added to the TDFN",
            "These equations are new, or changed.",
            tuple(statement.system[name] for name in statement.changes),
        ),
        Step(
            "The new groups",
            "Scaling leaves these beside those of (A.9).",
            tuple(Equation(*pair) for pair in groups.items()),
        ),
        *modes.steps[:-1],
        _leading_order(statement, stated, modes),
        _slow(statement, stated),
    )
    return Uniform(flat, groups, tuple(step for step in steps if step.equations))


def _put(equation: Equation, known: list[Equation]) -> Equation:
    # An electrode's own field holds wherever it appears. Only the electrolyte's have branches.
    layered = {key(e.lhs) for e in known if e.region == LAYERS[1].region}
    return substitute_right(
        equation, [e if key(e.lhs) in layered else replace(e, region=None) for e in known]
    )
