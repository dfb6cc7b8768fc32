"""Functions that are all algebra, and solve nothing."""

from __future__ import annotations

from sympy import Expr, S

from asymptotics import DerivationError, Undecided
from derivations.model.statement import Statement
from derivations.paper import user_formulas
from derivations.paper.account import MAX_ORDER, account, account_of
from derivations.paper.initial_layer import initial_layer as derive_initial_layer
from tspme.cells.loading import CellSource, load_cell
from tspme.cells.physics import Mechanisms, refusing, stated
from tspme.errors import InputError
from tspme.models import names
from tspme.views.derivation import DerivationResult
from tspme.views.formula_check import FormulaCheck


def derive(
    cell: CellSource | None = None,
    *,
    order: int = 1,
    model: str = "TSPMe",
    initial_layer: bool = False,
    include: Mechanisms | None = None,
    exclude: Mechanisms | None = None,
) -> DerivationResult:
    """The derivation, step by step. Order 1 ends at ``model``; higher orders are only posed.

    With a ``cell`` it has that cell's layers and mechanisms. With ``initial_layer`` it is that of
    the cell just after a small current starts.
    """
    name = names.parse(model)
    if cell is None:
        statement = stated(None, include, exclude)
    else:
        statement = load_cell(cell, include=include, exclude=exclude).statement
    if statement and (order != 1 or initial_layer):
        raise InputError(
            "A mechanism is derived at order 1. Leave out --order and --initial-layer."
        )
    if initial_layer and (order != 1 or str(name) != "TSPMe"):
        raise InputError("The initial layer is the TDFN's own. Leave out --model and --order.")
    if initial_layer:
        return DerivationResult(derive_initial_layer().steps)
    if not 0 <= order <= MAX_ORDER:
        raise InputError(f"The order is from 0 to {MAX_ORDER}, and not {order}.")
    if not name.peer and order == 1 and (statement or name.modes):
        with refusing(statement):
            return DerivationResult(
                account_of(
                    statement or Statement(),
                    name.simplifications,
                    bool(name.modes),
                    bool(name.conduction),
                )
            )
    if name.peer or name.modes or (order != 1 and str(name) != "TSPMe"):
        raise InputError(
            f"There is no derivation of the {name} at order {order}. Leave out --model."
        )
    return DerivationResult(account(order, name.simplifications, bool(name.conduction)))


def check_formula(name: str, expression: str | Expr, *, model: str = "TSPMe") -> FormulaCheck:
    """Whether your expression for a named result, such as ``Q_s`` or ``voltage``, holds.

    docs/formulas.md lists the names and the symbols. Text is evaluated by SymPy as Python, so
    give it only your own.
    """
    kind = names.parse(model)
    if kind.peer or kind.modes or kind.conduction:
        raise InputError(
            f"The {kind} has no closed forms. Give the TSPMe or a simplification of it."
        )
    try:
        found = user_formulas.check_formula(name, expression, kind.simplifications)
    except Undecided:
        return FormulaCheck(name, False, S.NaN, decided=False)
    except (user_formulas.FormulaError, DerivationError) as error:
        raise InputError(str(error)) from None
    return FormulaCheck(name, found.holds, found.residual)


def assert_formula(name: str, expression: str | Expr, *, model: str = "TSPMe") -> None:
    """``check_formula`` for a test: raises ``AssertionError``, with the residual, if it fails."""
    __tracebackhide__ = True  # pytest then points at the caller's line
    if not (found := check_formula(name, expression, model=model)):
        raise AssertionError(str(found))
