"""Views of the benchmark and of the calibration."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rich.console import RenderableType
from rich.text import Text

from tspme.files import write_csv
from tspme.views.base import Result, number, table
from tspme.views.runs import setting_json, title
from verification.studies.benchmark import Benchmark, Timing
from verification.studies.calibration import NEAR, SCORED, Calibration, Trial, score

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _timings(models: Mapping[str, Timing]) -> RenderableType:
    slowest = models["PyBaMM DFN"].time_ms
    rows = (
        (
            label,
            t.solver,
            str(t.states),
            number(t.time_ms),
            number(slowest / t.time_ms),
            number(t.mesh_error_mV, 2),
            number(t.error_mV, 2),
        )
        for label, t in models.items()
    )
    return table(
        ("Model", "Solver", "States", "ms", "Speed-up", "Mesh mV", "Total mV"), rows, left=2
    )


class BenchmarkResult(Result, Benchmark):
    def _json(self) -> dict[str, Any]:
        keys = ("machine", "models", "compiled", "processes")
        return setting_json(self.cell, self.duty) | {key: getattr(self, key) for key in keys}

    def _text(self) -> Iterator[RenderableType]:
        yield Text(f"Repeat solves: {title(self.cell, self.duty)}", "bold")
        yield _timings(self.models)
        for duty, own in self.compiled.items():
            yield Text(f"Compiled, on the {duty}", "bold")
            yield _timings(own)
        yield Text(
            "Speed-ups are on PyBaMM's DFN. Errors are RMS: the mesh's own, and all of it.", "dim"
        )
        if self.processes:
            rows = (
                (
                    name,
                    number(r.tspme_s),
                    number(r.pybamm_s),
                    number(r.pybamm_s and r.tspme_s / r.pybamm_s, 2),
                )
                for name, r in self.processes.items()
            )
            yield table(("Whole process", "tspme, s", "SPMe and DFN, s", "Ratio"), rows)
        yield Text(self.machine)


def share(part: int, whole: int) -> str:
    """Rounded down, so that only all of it is 100%."""
    return f"{part}/{whole} ({100 * part // whole}%)" if whole else "–"


class CalibrationResult(Result, Calibration):
    def _json(self) -> dict[str, Any]:
        return {"total": score(self.trials), "models": self.scores} | {
            key: getattr(self, key) for key in ("kinds", "anode", "referee", "seed", "coverage")
        }

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        """One row for each model in each case."""
        write_csv(Path(path), Trial.__dataclass_fields__, (vars(t).values() for t in self.trials))

    def _text(self) -> Iterator[RenderableType]:
        scores = self.scores
        yield Text(
            f"The estimate against a converged TDFN, in {scores['TSPMe'].cases} cases", "bold"
        )
        rows = (
            (model, share(s.near, s.scored), str(s.unsafe), share(s.right, s.cases))
            for model, s in (scores | {"All": score(self.trials)}).items()
        )
        yield table(("Model", f"Within {NEAR:.0%}", "Unsafe", "Right verdict"), rows)
        alone = share(scores["TSPMe"].conditions_right, scores["TSPMe"].cases)
        yield Text(
            f"The first column counts true errors from {SCORED[0]:g} to {SCORED[1]:g} mV. Unsafe "
            "is valid, though over a tolerance by more than the referee's mesh error. Conditions "
            f"(9) and (10) alone get the TSPMe's verdict right in {alone}."
        )
        labels = ("All cases", "Hot and poorly cooled", "All, with the referee's ± too")
        covered = (
            (label, *(share(n, c.cases) for n in (c.voltage, c.temperature, c.both)))
            for label, c in zip(labels, self.coverage.values(), strict=True)
        )
        yield table(("The main models' ± holds", "Voltage", "Temperature", "Both"), covered)
        for what, found in (
            ("The lowest anode potential", self.anode),
            ("The referee's mesh error", self.referee),
        ):
            if found.cases:
                yield Text(
                    f"{what} is within {found.bound:g} mV in {share(found.within, found.cases)}, "
                    f"and {number(found.largest, 2)} mV at most."
                )

    def _draw(self, figure: Figure) -> None:
        axes = figure.subplots()
        for model in self.scores:
            pairs = [
                (t.true_mV, t.estimated_mV / t.true_mV)
                for t in self.trials
                if t.model == model and t.true_mV and t.estimated_mV and t.settled
            ]
            axes.scatter([x for x, _ in pairs], [y for _, y in pairs], s=7, label=model)
        axes.fill_between(SCORED, 1 - NEAR, 1 + NEAR, color="#dddddd", zorder=0, label="Target")
        axes.set(xscale="log", xlim=(0.1, 500), ylim=(0.5, 1.5))
        axes.set(xlabel="True RMS voltage error [mV]", ylabel="Settled estimate over true error")
        figure.legend(loc="outside lower center", ncols=3, fontsize=8)
