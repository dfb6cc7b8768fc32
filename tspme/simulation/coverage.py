"""Whether a run stays within the tables of points that define a cell's laws."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from tspme.cells.cell import Cell
from tspme.cells.checks import table_span
from tspme.cells.schema import PHASES, split
from tspme.simulation.run import Run

ELECTROLYTE = "Electrolyte concentration [mol.m-3]"


def surface(parameter: str) -> str:
    """The variable of the material that a parameter belongs to."""
    phase, name = split(parameter)
    word = "secondary " if phase == PHASES[1] else ""
    return f"{name.split()[0]} {word}particle surface stoichiometry"


def states(cell: Cell) -> tuple[str, ...]:
    """What a run must record to be checked: the salt, and each material's surface."""
    return (ELECTROLYTE, *(surface(p + Side) for Side in cell.sides for p in cell.phases(Side)))


class Span(NamedTuple):
    """What a table covers, of this variable."""

    first: float
    last: float
    state: str


def tables(cell: Cell) -> dict[str, Span]:
    """The laws that are tables in the salt's concentration or in an electrode's."""
    found = {}
    for name, parameter in cell.parameters.items():
        state = {"c_e": ELECTROLYTE, "sto": surface(name)}.get("".join(parameter.arguments[:1]), "")
        if state in states(cell) and (span := table_span(cell, name)):
            found[name] = Span(*span, state)
    return found


def beyond(spans: Mapping[str, Span], run: Run) -> dict[str, float]:
    """For each table that the run leaves by over a hundredth of its span, where it gets to."""
    reached = {}
    for name, (first, last, state) in spans.items():
        values, slack = run.variables[state], 0.01 * (last - first)
        low, high = max(float(np.min(values)), 0), float(np.max(values))
        if low < first - slack or high > last + slack:
            reached[name] = high if high > last + slack else low
    return reached


def guessed(name: str, span: Span, who: str, value: float) -> str:
    return (
        f"The table for {name} covers {span[0]:g} to {span[1]:g}, but {who} reaches "
        f"{value:.4g}, where its values are a guess. Extend it."
    )


def tables_left(cell: Cell, run: Run) -> list[str]:
    """A warning for each table that the run leaves."""
    spans = tables(cell)
    return [guessed(name, spans[name], "the run", v) for name, v in beyond(spans, run).items()]
