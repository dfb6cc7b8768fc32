"""Views of one run, and of several against a reference."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rich.console import RenderableType
from rich.text import Text

from tspme.arrays import Array
from tspme.cells.cell import Cell
from tspme.files import write_csv
from tspme.models.outputs import ANODE, HEAT_TERMS, TEMPERATURE, VOLTAGE, VOLTAGE_TERMS
from tspme.simulation.ageing import ageing, by_cycle
from tspme.simulation.comparison import Comparison, Simulation
from tspme.simulation.distance import Errors, difference
from tspme.simulation.duties import ConstantCurrent, Duty, Profile
from tspme.simulation.run import INTERRUPTED, Run
from tspme.units import ZERO_CELSIUS
from tspme.views.ageing import draw_fade, in_words
from tspme.views.base import Result, error, number, table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

#: The labels of the terms that are drawn, by variable.
_TERMS = {
    VOLTAGE_TERMS["eta_r"]: "Reaction",
    VOLTAGE_TERMS["eta_e"]: "Concentration",
    VOLTAGE_TERMS["Delta_Phi_e"]: "Electrolyte, Ohmic",
    VOLTAGE_TERMS["Delta_Phi_s"]: "Solid, Ohmic",
}
_HEATS = {
    HEAT_TERMS["Q_s"]: "Solid",
    HEAT_TERMS["Q_e"]: "Electrolyte",
    HEAT_TERMS["Q_irr"]: "Reaction",
    HEAT_TERMS["Q_rev"]: "Reversible",
    HEAT_TERMS["Q"]: "Total",
}


def title(cell: Cell, duty: object) -> str:
    ambient = f"{cell.ambient_degC:.4g} °C{' at first' if cell.ambient_varies else ''}"
    added = ", ".join(name for name in cell.mechanisms if name != "half-cell")
    physics = f"{' against lithium' if cell.half else ''}{f' with {added}' if added else ''}"
    return f"{cell.name}{physics}, {duty}, {'isothermal at ' if cell.isothermal else ''}{ambient}"


def setting_json(cell: Cell, duty: Duty | str) -> dict[str, Any]:
    return {
        "cell": cell.name,
        "duty": str(duty),
        "temperature_degC": cell.ambient_degC,
        "isothermal": bool(cell.isothermal),
        "mechanisms": cell.mechanisms,
    }


def measure_key(duty: Duty) -> list[str]:
    """What an RMS error is of, unless that is simply the whole run."""
    if isinstance(duty, Profile):
        return ["Each RMS is the highest since the start: by charge under load, by time at rest."]
    return [] if isinstance(duty, ConstantCurrent) else ["Each error is that of the worst step."]


def _ending(run: Run) -> dict[str, Any]:
    return {
        "reason": run.stop,
        "time_s": run.duration,
        "throughput_Ah": run.throughput_Ah,
        "var_pts": run.var_pts,
    }


def draw_runs(
    figure: Figure, heading: str, runs: Sequence[Run], reference: Run, thermal: bool
) -> None:
    """Voltage, temperature and a charge's anode potential, with each model's error beside them.

    An error is drawn step by step, from the step's start in the reference.
    """
    from tspme.views.figures import colour, literal

    # The series, its label, its unit with its zero, and its error's unit with its factor.
    rows = [(VOLTAGE, "Voltage", "V", 0.0, "mV", 1000)]
    if thermal:
        rows.append((TEMPERATURE, "Temperature", "°C", ZERO_CELSIUS, "K", 1))
    if reference.lowest_anode_mV is not None:
        rows.append((ANODE, "Anode potential", "V", 0.0, "mV", 1000))
    figure.set_size_inches(8, 1.2 + 2.1 * len(rows))
    grid = figure.subplots(len(rows), 2, sharex=True, squeeze=False)
    for (own, gaps), (name, label, unit, zero, gap_unit, factor) in zip(grid, rows, strict=True):
        for index, run in enumerate(runs):
            shade, (time, gap) = colour(run.model, index), difference(run, reference, name)
            own.plot(run.time / 60, run.series(name) - zero, label=run.model, color=shade)
            gaps.plot(time / 60, factor * gap, color=shade)
        dashed = {"color": "black", "linestyle": "--", "linewidth": 1, "label": reference.model}
        own.plot(reference.time / 60, reference.series(name) - zero, **dashed)
        own.set_ylabel(f"{label} [{unit}]")
        gaps.set_ylabel(f"Model − {reference.model} [{gap_unit}]")
        gaps.axhline(0, color="black", linewidth=0.5)
        if name == ANODE:
            own.axhline(0, color="black", linewidth=0.5)
    for axes in grid[-1]:
        axes.set_xlabel("Time [min]")
    grid[0, 0].legend()
    figure.suptitle(literal(heading), wrap=True)


class SimulationResult(Result, Simulation):
    @property
    def columns(self) -> dict[str, Array]:
        """The CSV's columns, by heading."""
        run = self.run
        first = {"Time [s]": run.time, "Current [A]": run.current, "Voltage [V]": run.voltage}
        terms = {name: values for name, values in run.variables.items() if values.ndim == 1}
        last = {name: terms.pop(name) for name in self.added if name in terms}
        first |= {"Temperature [K]": run.temperature}
        return first | terms | {"Anode potential [V]": run.anode} | last

    @property
    def cycles(self) -> dict[str, Array]:
        """Each finished cycle's discharge capacity, and the mechanisms' columns at its end."""
        return by_cycle(self.run, self.duty, [n for n in self.added if n in self.columns])

    @property
    def interrupted(self) -> bool:
        return self.run.stop == INTERRUPTED

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        write_csv(Path(path), self.columns, zip(*self.columns.values(), strict=True))

    def _json(self) -> dict[str, Any]:
        return setting_json(self.cell, self.duty) | {
            "model": self.run.model,
            "stop": _ending(self.run),
            "columns": self.columns,
            "cycles": self.cycles,
            "ageing": ageing(self.cell, self.run),
        }

    def _text(self) -> Iterator[RenderableType]:
        run = self.run
        yield Text(f"{run.model}: {title(self.cell, self.duty)}", "bold")
        yield Text(
            f"{run.stop} at {run.duration:.0f} s, after {number(run.throughput_Ah, 4)} A.h. "
            f"The voltage ends at {run.voltage[-1]:z.3f} V, and the temperature peaks at "
            f"{run.temperature.max() - ZERO_CELSIUS:.1f} °C."
        )
        if (lowest := run.lowest_anode_mV) is not None:
            anode = "working electrode" if self.cell.half else "anode"
            yield Text(f"At the separator the {anode} falls to {lowest:.1f} mV.")
        if self.cell.ages and (given := self.cycles["Discharge capacity [A.h]"])[1:].any():
            first, last = (number(given[i], 4) for i in (0, -1))
            yield Text(f"It gives out {first} A.h in cycle 1, and {last} in cycle {len(given)}.")
        yield from map(Text, in_words(ageing(self.cell, run), "It"))

    def _draw(self, figure: Figure) -> None:
        from tspme.views.figures import literal

        figure.suptitle(literal(f"{self.run.model}: {title(self.cell, self.duty)}"), wrap=True)
        if self.cell.ages and len(self.cycles["Cycle"]) > 1:
            draw_fade(figure, self.cycles)
        else:
            self._draw_terms(figure)

    def _draw_terms(self, figure: Figure) -> None:
        run, minutes = self.run, self.run.time / 60
        (voltage, losses), (temperature, heat) = figure.subplots(2, 2, sharex=True)
        voltage.plot(minutes, run.voltage, label="Terminal")
        if (surface := run.variables.get(VOLTAGE_TERMS["U_eq"])) is not None:
            voltage.plot(minutes, surface, "--", label="Open circuit, at the surfaces")
        temperature.plot(minutes, run.temperature - ZERO_CELSIUS)
        for axes, labels, ending, factor in (
            (losses, _TERMS, " drop [V]", 1000),
            (heat, _HEATS, " heating [W]", 1),
        ):
            added = (n for n in run.variables if n.endswith(ending) and n != "Ohmic heating [W]")
            for name in dict.fromkeys([*labels, *added]):
                if name in run.variables:
                    label = labels.get(name, name.removesuffix(ending))
                    axes.plot(minutes, factor * run.variables[name], label=label)
        voltage.set(ylabel="Voltage [V]")
        losses.set(ylabel="Voltage terms [mV]")
        temperature.set(xlabel="Time [min]", ylabel="Temperature [°C]")
        heat.set(xlabel="Time [min]", ylabel="Heat [W]")
        for axes in (voltage, losses, heat):
            if axes.lines:
                axes.legend(
                    fontsize=7.5,
                    ncols=3,
                    loc="lower left",
                    bbox_to_anchor=(0, 1),
                    borderaxespad=0,
                    columnspacing=1,
                )


class ComparisonResult(Result, Comparison):
    def _json(self) -> dict[str, Any]:
        stops = {run.model: _ending(run) for run in (*self.runs.values(), self.reference)}
        return setting_json(self.cell, self.duty) | {
            "models": self.models,
            "stops": stops,
            "ageing": ageing(self.cell, self.reference),
        }

    def _text(self) -> Iterator[RenderableType]:
        def ending(run: Run | None) -> str:
            return f"{run.duration:.0f}" if run else "0"

        def figures(found: Errors | None) -> list[str]:
            return [error(getattr(found, name, None)) for name in shown.values()]

        shown = {
            "RMS mV": "voltage_worst_step_mV",
            "Peak mV": "voltage_peak_mV",
            "RMS K": "temperature_worst_step_K",
            "Peak K": "temperature_peak_K",
            "Capacity %": "capacity_worst_step_percent",
        }
        if self.reference.lowest_anode_mV is not None:
            shown["Anode mV"] = "anode_potential_mV"
        if self.cell.ages:
            shown["Lithium %"] = "lithium_loss_worst_step_percent"
        yield Text(f"Errors against the TDFN: {title(self.cell, self.duty)}", "bold")
        rows = [(m, *figures(found), ending(self.runs.get(m))) for m, found in self.models.items()]
        last = ("TDFN", *[""] * len(shown), ending(self.reference))
        yield table(("Model", *shown, "Ends, s"), [*rows, last])
        yield from (Text(key, "dim") for key in measure_key(self.duty))
        yield from map(Text, in_words(ageing(self.cell, self.reference), "The TDFN"))

    def _draw(self, figure: Figure) -> None:
        heading, thermal = title(self.cell, self.duty), not self.cell.isothermal
        draw_runs(figure, heading, list(self.runs.values()), self.reference, thermal)
