"""What was exported, and how it was verified."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from rich.console import RenderableType
from rich.text import Text

from tspme.exporting.exporter import Export
from tspme.files import shown
from tspme.views.base import Result, error, number, table
from tspme.views.runs import setting_json, title


class ExportResult(Result, Export):
    def _json(self) -> dict[str, Any]:
        keys = ("model", "var_pts", "states", "state_bytes", "files", "verdict", "verified")
        return setting_json(self.cell, self.duty) | {key: getattr(self, key) for key in keys}

    def _text(self) -> Iterator[RenderableType]:
        mesh = self.var_pts
        yield Text(f"{self.model}: {title(self.cell, self.duty)}", "bold")
        yield Text(f"Wrote {', '.join(shown(name, 300) for name in self.files)}.")
        yield Text(
            f"It has {self.states} states, in {self.state_bytes} bytes. The mesh is {mesh['x_n']}, "
            f"{mesh['x_s']}, {mesh['x_p']} across the cell, and {mesh['r_n']}, {mesh['r_p']} in "
            "the particles."
        )
        if not (found := self.verified):
            return
        yield Text(
            f"Compiled, it takes {number(found.step_us, 2)} µs a step, over {found.steps} steps of "
            f"{number(found.step_s, 2)} s."
        )
        own = f"{found.voltage_rmse_mV:.3f}", f"{found.temperature_rmse_K:.3f}"
        rows = [(f"The {self.model} in PyBaMM", *own)]
        if far := found.from_tdfn:
            name = "The TDFN"
            if found.reference != "TDFN":
                name += f", estimated by the {found.reference}"
            rows.append(
                (name, error(far.voltage_worst_step_mV), error(far.temperature_worst_step_K))
            )
        yield table(("Its distance from", "RMS mV", "RMS K"), rows)
        if self.verdict == "valid":
            yield Text(f"The {self.model} is valid for this duty.")
