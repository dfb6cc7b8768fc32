"""The kinds of failure that a user is told about without a traceback."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """A cell, a duty or an option cannot be used. The message says what to change."""


class CannotStart(InputError):
    """A model cannot run a duty: it starts past a limit, or never gets to a step's end."""


class CannotEnd(CannotStart):
    """A rest or a hold never gets to its limit."""


class NoSuchLimit(CannotStart):
    """A reduced model cannot be derived from what is stated, though the TSPMe-N can."""


class SolverFailure(RuntimeError):
    """A model could not be solved, so there is no result."""


def nearest(word: str, known: Iterable[str], cutoff: float = 0.6) -> str:
    """A sentence, after a space, that offers the closest known word; empty if none is close."""
    by_case = {name.lower(): name for name in known}
    matches = get_close_matches(word.lower()[:200], by_case, n=1, cutoff=cutoff)
    return f" Did you mean '{by_case[matches[0]]}'?" if matches else ""
