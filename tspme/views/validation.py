"""Views of a model against measurements."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

from rich.console import RenderableType
from rich.text import Text

from tspme.views.base import Result, bullets, error, table
from verification.measurements.validation import Validation
from verification.runs.distance import errors
from verification.units import ZERO_CELSIUS

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def draw_tests(panels: Sequence[Axes], found: Validation) -> None:
    """Voltage on the first panel, and temperature on the second if there is one."""
    from tspme.views.figures import COLOURS, literal

    curves: list[tuple[Any, dict[str, Any]]] = []
    look: dict[str, Any]
    for index, test in enumerate(found.tests):
        look = {"color": COLOURS[index % len(COLOURS)], "linewidth": 2.2, "alpha": 0.6}
        curves.append(
            (test.measurement, look | {"label": literal(test.measurement.name).lstrip("_")})
        )
    for model, runs in found.runs.items():
        look = {"color": "black", "linestyle": "-" if model == found.model else ":", "linewidth": 1}
        curves += [
            (run, look | {"label": None if index else model}) for index, run in enumerate(runs)
        ]
    for series, look in curves:
        panels[0].plot(series.time / 60, series.voltage, **look)
        if len(panels) > 1 and series.temperature is not None:
            panels[1].plot(series.time / 60, series.temperature - ZERO_CELSIUS, **look)
    end = max(test.measurement.time[-1] for test in found.tests) / 60
    for axes, label in zip(panels, ("Voltage [V]", "Temperature [°C]"), strict=False):
        axes.set(xlabel="Time [min]", ylabel=label, xlim=(-0.02 * end, end))


class ValidationResult(Result, Validation):
    @property
    def voltage_rmse_mV(self) -> float:
        return self.fits[self.model].voltage_rmse_mV

    @property
    def temperature_rmse_K(self) -> float | None:
        return self.fits[self.model].temperature_rmse_K

    def _json(self) -> dict[str, Any]:
        tests = [{"file": test.measurement.name, "duty": str(test.duty)} for test in self.tests]
        found = {"models": self.fits, "tests": tests}
        return {"cell": self.cell.name, "model": self.model, **vars(self.fits[self.model]), **found}

    def _text(self) -> Iterator[RenderableType]:
        def r2(value: float | None) -> str:
            return "–" if value is None else f"{value:.3f}"

        yield Text(
            f"{self.cell.name} against {self.fits[self.model].samples} measured samples", "bold"
        )
        yield bullets(f"{test.measurement.name}: {test.description}" for test in self.tests)
        rows = (
            (
                model,
                error(fit.voltage_rmse_mV),
                r2(fit.voltage_r2),
                error(fit.temperature_rmse_K),
                r2(fit.temperature_r2),
            )
            for model, fit in self.fits.items()
        )
        yield table(("Model", "RMS mV", "Voltage R²", "RMS K", "Temperature R²"), rows)
        if "TDFN" in self.runs and self.model != "TDFN":
            pairs = zip(self.runs[self.model], self.runs["TDFN"], strict=True)
            gap = max(errors(*pair).voltage_rmse_mV for pair in pairs)
            share = 1 - self.fits["TDFN"].voltage_rmse_mV / self.voltage_rmse_mV
            source = (
                "the reduction"
                if share > 0.5
                else "the parameters, or from physics that the TDFN lacks too"
            )
            yield Text(
                f"The {self.model} is within {error(gap)} mV RMS of the TDFN. Most of its misfit "
                f"comes from {source}."
            )

    def _draw(self, figure: Figure) -> None:
        from tspme.views.figures import literal

        figure.set_size_inches(8, 3.8)
        panels = figure.subplots(1, 1 + (self.temperature_rmse_K is not None), squeeze=False)[0]
        draw_tests(panels, self)
        figure.legend(
            *panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=3, fontsize=8
        )
        figure.suptitle(
            literal(
                f"{self.cell.name}: the {self.model} misfits by {self.voltage_rmse_mV:.0f} mV RMS"
            )
        )
