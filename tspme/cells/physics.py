"""The statement that a model is derived from. The plain TDFN is None, and needs no SymPy."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, TypeAlias

import pybamm

from tspme.errors import InputError
from tspme.files import shown
from tspme.summary import derived

if TYPE_CHECKING:
    from asymptotics import System
    from derivations.model.statement import Mechanism, Statement

#: The hash of the equations that PyBaMM's DFN is known to solve. If those of ``derivations.TDFN``
#: are changed, it is no referee for them.
_TDFN = "3c8738a65bb7a8579bbf"
#: One mechanism, or several. Each is a built-in one's name, or a user's own.
Mechanisms: TypeAlias = "str | Mechanism | Iterable[str | Mechanism]"


def has_referee(statement: Statement | None) -> bool:
    """Whether PyBaMM's DFN has the physics that is stated."""
    return derived("PHYSICS") == _TDFN and (statement is None or statement.options is not None)


def listed(mechanisms: Mechanisms | None) -> list[str | Mechanism]:
    if isinstance(mechanisms, str) or not isinstance(mechanisms, Iterable):
        return [mechanisms] if mechanisms else []
    return list(mechanisms)


@contextmanager
def refusing(statement: Statement | None = None, before: str = "") -> Iterator[None]:
    """What cannot be derived is bad input. The error names what the user changed."""
    from asymptotics import DerivationError

    try:
        yield
    except DerivationError as error:
        raise InputError(f"{before}{error}.{changed(statement, str(error))}") from None


@contextmanager
def building(statement: Statement | None) -> Iterator[None]:
    """If PyBaMM cannot take a user's equations, that is bad input too."""
    try:
        yield
    except (
        pybamm.ModelError,
        pybamm.DomainError,
        pybamm.ShapeError,
        pybamm.DiscretisationError,
    ) as error:
        if not (statement and statement.custom):
            raise
        raise InputError(
            f"PyBaMM cannot take the stated model ({shown(error, 160)}).{changed(statement)} Give "
            "each part of a long formula a field of its own."
        ) from None


def changed(statement: Statement | None, said: str = "") -> str:
    """A sentence, after a space, with the user's equations, unless one has been ``said``."""
    names = [f"'{name}'" for name in statement.custom] if statement else []
    if not names or any(name in said for name in names):
        return ""
    return f" The equations that were added or changed: {', '.join(names)}."


def stated(
    tdfn: System | Statement | None = None,
    include: Mechanisms | None = (),
    exclude: Mechanisms | None = (),
    given: Iterable[str] | None = None,
    graded: Collection[str] = (),
    layered: Collection[str] = (),
    half_cell: bool = False,
) -> Statement | None:
    """``given`` names a cell's parameters that are not zero, if its own mechanisms are wanted.

    ``graded`` names those that vary with depth, and ``layered`` those of them that do so by steps.
    """
    include, exclude = listed(include), listed(exclude)
    if tdfn is None and given is None and not (include or exclude or graded or half_cell):
        return None
    from derivations.mechanisms import state
    from derivations.model.statement import Statement

    if isinstance(tdfn, Statement):
        return tdfn
    with refusing():
        found = state(include, exclude, given, tdfn, graded, layered, half_cell)
    return found if found.mechanisms or tdfn is not None else None
