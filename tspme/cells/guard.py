"""Keep a model in a user's own ``pybamm.Simulation`` from passing over what a cell gives."""

from __future__ import annotations

import warnings

import pybamm
from pybamm.models.symbol_processor import SymbolProcessor

from tspme.cells import alternatives, builtin, schema
from tspme.cells.cell import TRANSLATED
from tspme.errors import InputError


def guard(model: pybamm.BaseModel) -> None:
    """From now on, the model and its copies check the parameter values that they are given."""
    model._symbol_processor = _Guard(thermal=model.options["thermal"] != "isothermal")


class _Guard(SymbolProcessor):
    """A model's symbol processor, which is where PyBaMM hands it the parameter values."""

    def __init__(self, thermal: bool) -> None:
        super().__init__()
        self.thermal = thermal

    def copy(self) -> _Guard:
        other = _Guard(self.thermal)
        other.__dict__.update(vars(super().copy()))
        return other

    @SymbolProcessor.parameter_values.setter
    def parameter_values(self, values: pybamm.ParameterValues) -> None:
        self._check(values)
        SymbolProcessor.parameter_values.fset(self, values)

    def _check(self, values: pybamm.ParameterValues) -> None:
        if self.thermal and (own := [name for name in TRANSLATED if name in values]):
            raise InputError(
                f"A model in a pybamm.Simulation does not read {' or '.join(map(repr, own))}. Give "
                "the simulation tspme.parameter_values(values), which puts that in PyBaMM's terms."
            )
        if any(name in values for name in schema.ALTERNATIVES):
            draft = builtin.from_values("The parameter values", dict(values.items()))
            alternatives.apply(draft)
            for text in (*draft.problems, *draft.warnings):
                warnings.warn(text, stacklevel=pybamm.util.user_stacklevel())
