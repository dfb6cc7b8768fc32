"""A cell's parameters, left open until the model is run."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from difflib import get_close_matches
from numbers import Real
from typing import Any

import pybamm

from tspme.cells import schema
from tspme.cells.cell import Cell
from tspme.errors import InputError
from tspme.files import shown

_SPECIFIC = tuple(f"{layer} specific heat capacity [J.kg-1.K-1]" for layer in schema.LAYERS)
_DENSITIES = tuple(f"{layer} density [kg.m-3]" for layer in schema.LAYERS)
#: Where a cell has one of these, its models do not read the others.
_OVERRULED = {
    schema.HEAT_CAPACITY: (schema.VOLUME, *_SPECIFIC, *_DENSITIES),
    schema.CONDUCTANCE: (schema.COOLING, schema.AREA),
}


def concentrations(cell: Cell) -> list[str]:
    """The name of each material's concentration at the start."""
    return [name for Side in cell.sides for name in cell.names(schema.initial(Side))]


def stated(cell: Cell, name: str) -> float:
    """What a free parameter is until it is set: the cell's number, or 1 for a factor on a law."""
    if name in _OVERRULED and cell.heat:
        heat = cell.heat
        return heat.conductance_W_per_K if name == schema.CONDUCTANCE else heat.capacity_J_per_K
    if name not in cell.values or isinstance(cell.values[name], str):
        near = get_close_matches(name, [own for own in cell.parameters if own in cell.values], 1)
        hint = f"Did you mean '{near[0]}'?" if near else "'tspme template' lists those that it has."
        raise InputError(f"{cell.name} has no parameter '{shown(name, 100)}' to free. {hint}")
    return float(value) if isinstance(value := cell.values[name], Real) else 1.0


def _times(factor: pybamm.Symbol, law: str) -> Callable[..., pybamm.Symbol]:
    def scaled(*arguments: pybamm.Symbol) -> pybamm.Symbol:
        return factor * pybamm.FunctionParameter(law, {str(i): a for i, a in enumerate(arguments)})

    return scaled


def variation(cell: Cell, names: Sequence[str]) -> dict[str, Any]:
    """For a ``Builder``: each parameter becomes the input of its name, and a law takes that as a
    factor. The cell's heat capacity and its cooling conductance may be freed as wholes."""
    values, found = cell.parameter_values(), dict[str, Any]()
    for name in names:
        own, value = pybamm.InputParameter(name), stated(cell, name)
        for whole, parts in _OVERRULED.items():
            if name in parts and (whole in cell.values or whole in names):
                raise InputError(f"'{name}' is overruled by '{whole}'. Free that alone.")
        if name == schema.CONDUCTANCE and cell.heat:
            found[schema.COOLING] = own / values[schema.AREA]
        elif name == schema.HEAT_CAPACITY and cell.heat:
            found |= dict.fromkeys(_DENSITIES, 1 / values[schema.VOLUME])
            found |= dict.fromkeys(_SPECIFIC, own)
        elif isinstance(values[name], Real):
            found[name] = own
        else:  # a law, or a grading whose mean is the value
            found |= {f"Stated: {name}": values[name], name: _times(own / value, f"Stated: {name}")}
    return found
