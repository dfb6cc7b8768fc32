"""The class that holds a model's derived formulas, from the cache or else derived now."""

from __future__ import annotations

from functools import cache
from importlib import import_module
from typing import TYPE_CHECKING, Any

from tspme.cache import cached
from tspme.cells.physics import refusing
from tspme.errors import InputError, NoSuchLimit
from tspme.models.names import ours
from tspme.models.terms import Terms

if TYPE_CHECKING:
    from derivations.model.statement import Statement


def _derived(what: str, statement: Statement | None, writer: str, *arguments: Any) -> type[Terms]:
    """``writer`` is the function of ``codegen`` that gives its source."""
    if statement and statement.mechanisms:
        what += f" with {', '.join(statement.mechanisms)}"

    def write() -> str:
        codegen = import_module("tspme.models.codegen")  # which imports SymPy
        with refusing(statement, f"Cannot derive {what}. "):
            return str(getattr(codegen, writer)(statement or codegen.Statement(), *arguments))

    key = f"{statement.digest if statement else 'TDFN'} {writer} {arguments}"
    found: type[Terms] = cached(key, f"Deriving {what}", write)["Derived"]
    return found


@cache
def _outcome(
    simplifications: tuple[str, ...] | None, statement: Statement | None
) -> type[Terms] | str:
    """A limit that cannot be taken gives the reason, so that it is tried only once."""
    if simplifications is None:
        return _derived("the TSPMe-N", statement, "model_source", None)
    try:
        return _derived(f"the {ours(simplifications)}", statement, "model_source", simplifications)
    except InputError as error:
        try:
            _outcome(None, statement)
        except InputError:
            raise error from None
        return str(error)


def formulas(
    simplifications: tuple[str, ...] | None = (), statement: Statement | None = None
) -> type[Terms]:
    """The class of the TSPMe with these limits taken, or with None that of the TSPMe-N."""
    if isinstance(found := _outcome(simplifications, statement), str):
        raise NoSuchLimit(found)
    return found


@cache
def group_formulas(statement: Statement) -> type[Terms]:
    """A class of terms whose ``added_groups`` are those of the statement's mechanisms."""
    return _derived("the new groups", statement, "groups_source")
