"""One built model serves all of a duty's steps, since what a step sets and ends on are inputs."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import reduce
from typing import Any

import pybamm
from pybamm import InputParameter, Symbol

from tspme.cells import schema
from tspme.cells.cell import Cell
from tspme.models.outputs import CHARGE, CURRENT, CUT_OFFS, VOLTAGE
from tspme.simulation.steps import Governed, Law, Step, Tabled

LIMIT = "The step's limit"
#: Bounds by quantity: V, A, |A|, and the A.h given out since the run's start.
Bounds = Mapping[str, tuple[float, float]]
_UNBOUNDED = 1e9
_UNITS = ("A", "V", "W", "Ohm")
_UNKNOWN, _TABLE, _CONTROL, _ENDS = "Step current [A]", "Table", "Control", "Ends"


@dataclass(frozen=True)
class Drive:
    """What the steps need of a model. The current is an unknown only if some step must find it."""

    implicit: bool = False
    tables: tuple[Tabled, ...] = ()
    laws: tuple[Law, ...] = ()
    ends: tuple[tuple[Law, ...], ...] = ()

    @classmethod
    def of(cls, steps: Iterable[Step]) -> Drive:
        distinct = list(dict.fromkeys(steps))
        laws = tuple(step.law for step in distinct if isinstance(step, Governed))
        return cls(
            bool(laws) or any(step.unit not in ("A", "C") for step in distinct),
            tuple(step for step in distinct if isinstance(step, Tabled)),
            laws,
            tuple(step.ends for step in distinct if step.ends),
        )

    def _target(self) -> Symbol:
        """The input is the step's value, or the factor of its table."""
        tables = [pybamm.Interpolant(step.time, step.values, pybamm.t) for step in self.tables]
        size = InputParameter(schema.CURRENT)
        if not tables:
            return size
        return size * pybamm.Conditional(InputParameter(_TABLE), pybamm.Scalar(1), *tables)

    def _unknown(self, cell: Cell) -> pybamm.Variable:
        # The solver sees 1 + I/(10 C), so a small current has an absolute tolerance.
        scale = 10 * cell[schema.CAPACITY]
        return pybamm.Variable(_UNKNOWN, scale=scale, reference=-scale)

    def current(self, cell: Cell) -> Symbol:
        """For the parameter that stands for the current."""
        return self._unknown(cell) if self.implicit else self._target()

    def attach(self, model: pybamm.BaseModel, cell: Cell) -> None:
        """Put the step's limits in place of the model's cut-offs, and add its control."""
        named = model.variables
        current, voltage = named[CURRENT], named[VOLTAGE]
        watched = {"V": voltage, "A": current, "|A|": abs(current), "A.h": named[CHARGE]}
        margins = [value - InputParameter(f"Least {name}") for name, value in watched.items()]
        margins += [InputParameter(f"Most {name}") - value for name, value in watched.items()]
        if self.ends:
            own = (reduce(pybamm.minimum, (end(named) for end in ends)) for ends in self.ends)
            margins.append(pybamm.Conditional(InputParameter(_ENDS), pybamm.Scalar(1), *own))
        model.events = [event for event in model.events if event.name not in CUT_OFFS.values()]
        model.events.append(pybamm.Event(LIMIT, reduce(pybamm.minimum, margins)))
        if self.implicit:
            target, amperes, unknown = self._target(), cell[schema.CAPACITY], self._unknown(cell)
            residuals = [
                (current - target) / amperes,
                voltage - target,
                (current * voltage - target) / amperes,
                voltage - current * target,
                *(law(named) for law in self.laws),
            ]
            model.algebraic[unknown] = pybamm.Conditional(InputParameter(_CONTROL), *residuals)
            model.initial_conditions[unknown] = pybamm.Scalar(0)

    def inputs(self, step: Step, cell: Cell, bounds: Bounds) -> dict[str, Any]:
        tabled = isinstance(step, Tabled)
        size = (1.0 if tabled else step.value) * (cell[schema.CAPACITY] if step.unit == "C" else 1)
        control = _UNITS.index("A" if step.unit == "C" else step.unit)
        if isinstance(step, Governed):
            control = len(_UNITS) + self.laws.index(step.law)
        given = {
            schema.CURRENT: size,
            _TABLE: 2.0 + self.tables.index(step) if isinstance(step, Tabled) else 1.0,
            _CONTROL: 1.0 + control,
            _ENDS: 2.0 + self.ends.index(step.ends) if step.ends else 1.0,
            "start time": 0.0,  # PyBaMM's name; each step has its own clock
        }
        for name, (least, most) in bounds.items():
            given[f"Least {name}"] = max(least, -_UNBOUNDED)
            given[f"Most {name}"] = min(most, _UNBOUNDED)
        return given
