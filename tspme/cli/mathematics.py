"""Commands that are all algebra."""

from typing import Annotated, Any

from typer import Option

import tspme
from tspme.cli.app import Model, Output, command, json_option
from verification.errors import InputError

Latex = Annotated[bool, Option("--latex", help="Print a LaTeX document.")]


def _show(result: Any, latex: bool, out: Output) -> None:
    if latex and out.as_json:
        raise InputError("Give --latex or --json, not both.")
    if latex:
        print(result.latex(), end="")
    else:
        out.show(result)


@command(json_option)
def derive(
    order: Annotated[int, Option(metavar="N", help="1 is the TSPMe; 2 poses the next order.")] = 1,
    model: Model = "TSPMe",
    latex: Latex = False,
    *,
    out: Output,
) -> None:
    """The derivation, step by step."""
    _show(tspme.derive(order=order, model=model), latex, out)
