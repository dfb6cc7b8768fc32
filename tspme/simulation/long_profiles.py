"""A long profile of current goes through the C stepper, where there is a compiler."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from tspme.arrays import Array
from tspme.cells import schema
from tspme.cells.cell import Cell
from tspme.errors import InputError, SolverFailure
from tspme.models.outputs import CHARGE, CUT_OFFS
from tspme.models.reduced import TSPMe
from tspme.simulation.drive import LIMIT, Bounds
from tspme.simulation.duties import Duty
from tspme.simulation.run import Run
from tspme.simulation.runner import Piece, Runner, Walk
from tspme.simulation.steps import Step, Tabled, Window
from tspme.stepping.compiler import compiler

if TYPE_CHECKING:
    from tspme.stepping.stepper import Stepper

#: From so many rows, a profile repays the time that it takes to compile a model.
ROWS = 50_000
#: The stepper's tolerance over that of PyBaMM's solvers, at which they agree to 0.1 mV.
_LOOSER = 10


class _ByRows(Walk):
    """A sample costs the stepper a step, so a short row gets just one. PyBaMM's own models keep to
    the same samples, at which they are compared."""

    def _windows(self, step: Step, horizon: float) -> Iterator[Window]:
        assert isinstance(step, Tabled)
        return step.windows(horizon, self.runner.accuracy.samples, fewest=1)


class _Stepped(_ByRows):
    @cached_property
    def _stepper(self) -> Stepper:
        from tspme.stepping.equations import build  # which imports SciPy's splines
        from tspme.stepping.stepper import Stepper

        runner = self.runner
        built = build(runner.builder, runner.model, runner.mesh)
        return Stepper(built, self.given, (*self.recorded, CHARGE), _LOOSER * runner.accuracy.rtol)

    def _start(self) -> Array:
        """None yet: the stepper starts the first window."""
        return np.empty(0)

    def _solve(self, step: Step, state: Array, window: Window, bounds: Bounds) -> Piece:
        from tspme.stepping.stepper import UNSOLVED

        assert isinstance(step, Tabled)
        size = self.cell[schema.CAPACITY] if step.unit == "C" else 1.0
        trace = self._stepper.run(
            window.samples,
            size * np.interp(window.samples, step.time, step.values),
            ambient=step.temperature_K or self.cell.ambient_K,
            cut_offs=bounds["V"],
            state=state if state.size else None,
        )
        if trace.event == UNSOLVED:
            raise SolverFailure("The stepper could not solve it.")
        series = {n: v.astype(np.float32) if v.ndim > 1 else v for n, v in trace.series.items()}
        event = LIMIT if trace.event in CUT_OFFS.values() else trace.event
        return Piece(trace.time, series, trace.state, event)


class CompilingRunner(Runner):
    """What the stepper cannot take or solve is left to PyBaMM's solvers, with their reasons."""

    def _walk(self, duty: Duty, cell: Cell, *others: Any) -> Run:
        step, *more = duty.steps
        long = isinstance(step, Tabled) and len(step.time) >= ROWS and step.unit in ("A", "C")
        if not long or more or step.until or step.ends or cell.ambient_varies or not compiler():
            return super()._walk(duty, cell, *others)
        if isinstance(self.model, TSPMe):
            with suppress(InputError, SolverFailure):
                return _Stepped(self, duty, cell, *others).run()
        return _ByRows(self, duty, cell, *others).run()
