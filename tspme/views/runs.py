"""Views of one run, and of several against a reference."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from dataclasses import astuple
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rich.console import RenderableType
from rich.text import Text

from tspme.views.base import Result, error, number, table
from verification.cells.cell import Cell
from verification.files import write_csv
from verification.models.duties import Duty
from verification.models.outputs import HEAT_TERMS, VOLTAGE_TERMS
from verification.models.runs import Run
from verification.models.spectral import Array
from verification.studies.comparison import Comparison, Simulation
from verification.studies.errors import differences
from verification.units import ZERO_CELSIUS

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TERMS = dict(
    zip(
        VOLTAGE_TERMS.values(),
        ("", "Reaction", "Concentration", "Electrolyte, Ohmic", "Solid, Ohmic"),
        strict=True,
    )
)
_HEATS = dict(
    zip(
        HEAT_TERMS.values(),
        ("Solid", "Electrolyte", "Reaction", "Reversible", "Total"),
        strict=True,
    )
)


def title(cell: Cell, duty: object) -> str:
    ambient = f"{cell.ambient_degC:.4g} °C"
    return f"{cell.name}, {duty}, {'isothermal at ' if cell.isothermal else ''}{ambient}"


def setting_json(cell: Cell, duty: Duty | str) -> dict[str, Any]:
    return {
        "cell": cell.name,
        "duty": str(duty),
        "temperature_degC": cell.ambient_degC,
        "isothermal": bool(cell.isothermal),
    }


def _ending(run: Run) -> dict[str, Any]:
    return {"reason": run.stop, "time_s": run.duration, "throughput_Ah": run.throughput_Ah}


def draw_runs(
    figure: Figure, heading: str, runs: Sequence[Run], reference: Run, thermal: bool
) -> None:
    """Voltage and temperature on the left, and each model's error on the right."""
    from tspme.views.figures import colour, literal

    figure.set_size_inches(8, 5.4 if thermal else 3.3)
    grid = figure.subplots(1 + thermal, 2, sharex=True, squeeze=False)
    for index, run in enumerate((*runs, reference)):
        style = {"color": colour(run.model, index)}
        style = (
            {"color": "black", "linestyle": "--", "linewidth": "1"} if run is reference else style
        )
        time, *gaps = differences(run, reference)
        for row, values, gap in zip(
            grid,
            (run.voltage, run.temperature - ZERO_CELSIUS),
            (1000 * gaps[0], gaps[1]),
            strict=False,
        ):
            row[0].plot(run.time / 60, values, label=run.model, **style)
            if run is not reference:
                row[1].plot(time / 60, gap, **style)
    for row, quantity, units in zip(
        grid, ("Voltage", "Temperature"), (("V", "mV"), ("°C", "K")), strict=False
    ):
        row[0].set_ylabel(f"{quantity} [{units[0]}]")
        row[1].set_ylabel(f"Model − {reference.model} [{units[1]}]")
        row[1].axhline(0, color="black", linewidth=0.5)
    for axes in grid[-1]:
        axes.set_xlabel("Time [min]")
    grid[0, 0].legend()
    figure.suptitle(literal(heading))


class SimulationResult(Result, Simulation):
    @property
    def columns(self) -> dict[str, Array]:
        """The CSV's columns, by heading."""
        run = self.run
        first = {"Time [s]": run.time, "Current [A]": run.current, "Voltage [V]": run.voltage}
        terms = {name: values for name, values in run.variables.items() if values.ndim == 1}
        return first | {"Temperature [K]": run.temperature} | terms

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        write_csv(Path(path), self.columns, zip(*self.columns.values(), strict=True))

    def _json(self) -> dict[str, Any]:
        ending = {"model": self.run.model, "stop": _ending(self.run)}
        return setting_json(self.cell, self.duty) | ending | {"columns": self.columns}

    def _text(self) -> Iterator[RenderableType]:
        run = self.run
        yield Text(f"{run.model}: {title(self.cell, self.duty)}", "bold")
        yield Text(
            f"{run.stop} at {run.duration:.0f} s, after {number(run.throughput_Ah, 4)} A.h. "
            f"The voltage ends at {run.voltage[-1]:.3f} V, and the temperature peaks at "
            f"{run.temperature.max() - ZERO_CELSIUS:.1f} °C."
        )

    def _draw(self, figure: Figure) -> None:
        from tspme.views.figures import literal

        run, minutes = self.run, self.run.time / 60
        (voltage, losses), (temperature, heat) = figure.subplots(2, 2, sharex=True)
        voltage.plot(minutes, run.voltage, label="Terminal")
        if (surface := run.variables.get(VOLTAGE_TERMS["U_eq"])) is not None:
            voltage.plot(minutes, surface, "--", label="Open circuit, at the surfaces")
        temperature.plot(minutes, run.temperature - ZERO_CELSIUS)
        for axes, labels, factor in ((losses, _TERMS, 1000), (heat, _HEATS, 1)):
            for name, label in labels.items():
                if label and name in run.variables:
                    axes.plot(minutes, factor * run.variables[name], label=label)
        for axes, label in zip(
            figure.axes,
            ("Voltage [V]", "Voltage terms [mV]", "Temperature [°C]", "Heat [W]"),
            strict=True,
        ):
            axes.set_ylabel(label)
        for axes in (voltage, losses, heat):
            if axes.lines:
                axes.margins(y=0.05 if axes is voltage else 0.3)
                axes.legend(fontsize=8, ncols=1 if axes is voltage else 3 if axes is heat else 2)
        for axes in (temperature, heat):
            axes.set_xlabel("Time [min]")
        figure.suptitle(literal(f"{run.model}: {title(self.cell, self.duty)}"))


class ComparisonResult(Result, Comparison):
    def _json(self) -> dict[str, Any]:
        stops = {run.model: _ending(run) for run in (*self.runs.values(), self.reference)}
        return setting_json(self.cell, self.duty) | {"models": self.models, "stops": stops}

    def _text(self) -> Iterator[RenderableType]:
        def ending(run: Run | None) -> str:
            return f"{run.duration:.0f}" if run else "0"

        yield Text(f"Errors against the TDFN: {title(self.cell, self.duty)}", "bold")
        rows = [
            (
                model,
                *map(error, astuple(found) if found else [None] * 5),
                ending(self.runs.get(model)),
            )
            for model, found in self.models.items()
        ]
        headings = ("Model", "RMS mV", "Peak mV", "RMS K", "Peak K", "Capacity %", "Ends, s")
        yield table(headings, [*rows, ("TDFN", *[""] * 5, ending(self.reference))])

    def _draw(self, figure: Figure) -> None:
        heading, thermal = title(self.cell, self.duty), not self.cell.isothermal
        draw_runs(figure, heading, list(self.runs.values()), self.reference, thermal)
