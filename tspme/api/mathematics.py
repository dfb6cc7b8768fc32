"""Functions that are all algebra, and need no cell."""

from __future__ import annotations

from derivations.account import MAX_ORDER, account
from tspme.views.derivation import DerivationResult
from verification.errors import InputError
from verification.models import names


def derive(*, order: int = 1, model: str = "TSPMe") -> DerivationResult:
    """The derivation, step by step. Order 1 ends at ``model``; higher orders are only posed."""
    name = names.parse(model)
    if not 0 <= order <= MAX_ORDER:
        raise InputError(f"The order is from 0 to {MAX_ORDER}, and not {order}.")
    if name.peer or name.modes or (order != 1 and str(name) != "TSPMe"):
        raise InputError(
            f"There is no derivation of the {name} at order {order}. Leave out --model."
        )
    return DerivationResult(account(order, name.simplifications, bool(name.conduction)))
