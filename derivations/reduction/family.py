"""The TSPMe-N, from a stated model with no expansion in δ.

Conservation of charge and Ohm's laws give the currents and potentials as integrals of the
reaction rates. What is left is one relation for each reaction, which is projected on N modes.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache
from graphlib import CycleError, TopologicalSorter

from asymptotics import (
    Call,
    DerivationError,
    Equation,
    Step,
    System,
)
from derivations.declarations import Key, key, quantities
from derivations.mechanisms import mixing
from derivations.model.regions import defines
from derivations.model.statement import Statement
from derivations.model.surfaces import electrode, total
from derivations.reduction.integration import Integration
from derivations.reduction.local import Local
from derivations.reduction.reactions import double_layer, reactions, side_reactions
from derivations.reduction.sums import heat, voltage
from derivations.reduction.thermal import one_temperature
from derivations.symbols import (
    ELECTRODES,
    Phi_e,
    c_e,
    i_e,
)


@dataclass(frozen=True)
class Family:
    """In ``system``, a field's second definition is a constraint, for a field that has none.

    ``local`` are the fields that each site of an electrode has its own value of. For
    ``uneven`` and ``graded``, see ``Local``.
    """

    system: System
    local: frozenset[Call]
    uneven: frozenset[Key]
    graded: tuple[str, ...]
    steps: tuple[Step, ...]


def _refuse_loops(equations: Mapping[str, Equation]) -> None:
    """No field may need its own value. Of its definitions in one region, the first gives it."""
    first = {(key(e.lhs), e.region): n for n, e in reversed([*equations.items()]) if defines(e)}
    needs: dict[str, list[str]] = {}
    for name in first.values():
        used = set(map(key, equations[name].rhs.atoms(Call)))
        needs[name] = [other for (field, _), other in first.items() if field in used]
    try:
        TopologicalSorter(needs).prepare()
    except CycleError as error:
        loop = ", ".join(f"'{name}'" for name in error.args[1][1:])
        raise DerivationError(
            f"A field needs its own value, through {loop}. Break the loop with a field that "
            "relaxes quickly to the value: give it a rate and a start"
        ) from None


@cache
def family(statement: Statement) -> Family:
    """Raises ``DerivationError``, naming the equation, if one cannot be reduced."""
    work = Integration(statement)
    work.currents()
    work.electrolyte()
    for k in statement.electrodes:
        reactions(work, k)
        double_layer(work, k)
    for m in statement.materials:
        side_reactions(work, m)
    voltage(work)
    heat(work)
    if "Q_mixing" not in work.stated:  # for the size of what is left out
        left_out = statement.with_heat("left out mixing", mixing.heat(statement))
        work.stated["left_out"] = one_temperature(left_out.equations)["Q_left_out_mixing"]
    rest = {name: replace(e, rhs=work.without_gradients(e.rhs)) for name, e in work.stated.items()}
    weights = {m: work.modes[electrode(m)].profile for m in (*statement.materials, *work.modes)}
    reacting = {m.eta for m in weights} | {
        f for m in weights if weights[m] == 1 for f in (m.J, total(m))
    }
    varying = {
        c_e,
        Phi_e,
        i_e,
        *(f for k in ELECTRODES for f in (k.Phi, k.i)),
        *statement.reactions,
    }
    local = Local(rest, {m: weights[m] for m in statement.materials}, work.i_e_at, varying)
    reason = "These are as stated, with one temperature. Each site has its own particles."
    work.record("Transport and heat", reason, local.equations)
    quantities(side for e in work.found.values() for side in (e.lhs, e.rhs))  # if names clash
    _refuse_loops(work.found)
    reacting |= {work.wholes[k] for k in work.modes if weights[k] == 1}
    sited = frozenset({*local.states, *reacting, *work.unknowns})
    return Family(
        System(work.found), sited, frozenset(local.uneven), tuple(local.graded), tuple(work.steps)
    )
