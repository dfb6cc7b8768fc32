"""One file for each piece of physics that a cell may have beyond the TDFN."""

from collections.abc import Collection, Iterable
from dataclasses import replace

from asymptotics import DerivationError, System
from derivations.declarations import Input
from derivations.mechanisms.asymmetric import ASYMMETRIC_KINETICS
from derivations.mechanisms.blend import BLEND
from derivations.mechanisms.contact import CONTACT_RESISTANCE
from derivations.mechanisms.double_layer import DOUBLE_LAYER
from derivations.mechanisms.grading import grading
from derivations.mechanisms.half_cell import HALF_CELL
from derivations.mechanisms.hysteresis import HYSTERESIS
from derivations.mechanisms.mixing import HEAT_OF_MIXING
from derivations.mechanisms.plating import PLATING
from derivations.mechanisms.sei import SEI
from derivations.mechanisms.sei_solvent import SEI_SOLVENT_DIFFUSION
from derivations.mechanisms.stripping import PLATING_PARTLY_REVERSIBLE
from derivations.model.statement import Mechanism, Statement

#: Those that are on whenever a cell has their parameters.
AUTOMATIC = (BLEND, HYSTERESIS, CONTACT_RESISTANCE)
#: In the order in which they are added: the later ones act on each material of a blend.
_ASKED = (
    *(SEI, SEI_SOLVENT_DIFFUSION, PLATING, PLATING_PARTLY_REVERSIBLE),
    *(ASYMMETRIC_KINETICS, HEAT_OF_MIXING, DOUBLE_LAYER),
)
BUILT_IN = {mechanism.name: mechanism for mechanism in (*AUTOMATIC, *_ASKED)}


def state(
    include: Iterable[str | Mechanism] = (),
    exclude: Iterable[str | Mechanism] = (),
    given: Iterable[str] | None = None,
    tdfn: System | None = None,
    graded: Collection[str] = (),
    layered: Collection[str] = (),
    half_cell: bool = False,
) -> Statement:
    """The TDFN with these mechanisms, and those that a cell with the ``given`` parameters has.

    For ``graded`` and ``layered``, see ``grading``.
    """
    include, exclude = list(include), list(exclude)
    own = [mechanism for mechanism in include if isinstance(mechanism, Mechanism)]
    asked = [name for name in include if not isinstance(name, Mechanism)]
    for name in (*asked, *exclude):
        if not isinstance(name, str) or name not in BUILT_IN:
            raise DerivationError(
                f"There is no mechanism {name!r}. Choose from {', '.join(BUILT_IN)}, or in Python "
                "include a Mechanism of your own"
            )
    if both := set(asked) & set(map(str, exclude)):
        raise DerivationError(f"'{min(both)}' is both included and excluded. Give one")
    on = [
        m
        for name, m in BUILT_IN.items()
        if name in asked or (given is not None and m in AUTOMATIC and name not in exclude)
    ]
    statement = Statement(given=None if given is None else frozenset(given))
    if tdfn is not None and tdfn != statement.system:
        statement = replace(statement, system=tdfn, options=None)
    custom = list(statement.changes)
    first, last = [HALF_CELL] if half_cell else [], [grading(graded, layered)] if graded else []
    for mechanism in (*first, *on, *own, *last):
        if mechanism.name in statement.mechanisms:
            raise DerivationError(f"Two mechanisms are called '{mechanism.name}'. Rename one")
        before, statement = statement.system, mechanism.added_to(statement)
        if mechanism in own and mechanism not in BUILT_IN.values():
            custom += [name for name, e in statement.system.items() if before.get(name) != e]
    if absent := [name for name in asked if name not in statement.mechanisms]:
        raise DerivationError(
            f"The cell has no parameters for '{absent[0]}'. Add them, or leave it out"
        )
    return replace(statement, given=None, custom=tuple(dict.fromkeys(custom))).checked()


def every_input(mechanisms: Collection[Mechanism]) -> list[Input]:
    """The parameters that these mechanisms may ask of a cell."""

    class Everything(frozenset[str]):
        def __contains__(self, name: object) -> bool:
            return True

    found: dict[Input, None] = {}
    for blended in ((), ("Secondary: negative electrode", "Secondary: positive electrode")):
        statement = BLEND.added_to(Statement(given=Everything(blended)))
        for mechanism in mechanisms:
            own = statement if mechanism is BLEND else mechanism.added_to(statement)
            found |= dict.fromkeys(own.inputs)
    return list(found)
