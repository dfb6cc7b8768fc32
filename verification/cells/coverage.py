"""Whether a run stays within the tables of points that define a cell's laws."""

import numpy as np

from verification.cells.cell import Cell
from verification.cells.checks import table_span
from verification.cells.schema import PARAMETERS, SIDES
from verification.models.runs import Run

_ELECTROLYTE = "Electrolyte concentration [mol.m-3]"
#: What a run must record to be checked.
STATES = (_ELECTROLYTE, *(f"{Side} particle surface stoichiometry" for Side in SIDES))


def tables_left(cell: Cell, run: Run) -> list[str]:
    """A warning for each table that the run leaves by more than a hundredth of its span."""
    warnings = []
    for name, parameter in PARAMETERS.items():
        if parameter.arguments[:1] not in (("c_e",), ("sto",)) or not (
            span := table_span(cell, name)
        ):
            continue
        in_particle = parameter.arguments[0] == "sto"
        state = f"{name.split()[0]} particle surface stoichiometry" if in_particle else _ELECTROLYTE
        values, slack = run.variables[state], 0.01 * (span[1] - span[0])
        low, high = max(float(np.min(values)), 0), float(np.max(values))
        if low < span[0] - slack or high > span[1] + slack:
            warnings.append(
                f"The table for {name} covers {span[0]:g} to {span[1]:g}, but the run reaches "
                f"{high if high > span[1] + slack else low:.4g}, where its values are a guess. "
                "Extend it."
            )
    return warnings
