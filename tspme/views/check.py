"""Views of the verdict on one cell."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from rich.console import RenderableType
from rich.text import Text

from tspme.views.base import Result, bullets, error, number, table
from tspme.views.groups import conditions_line
from tspme.views.runs import draw_runs, setting_json, title
from verification.models.duties import ConstantCurrent
from verification.models.formulas import derived
from verification.regime.check import Check, Finding
from verification.studies.errors import Errors

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_STYLES = {"valid": "green", "marginal": "yellow", "invalid": "red"}
CAVEAT = "Agreeing with the TDFN is not agreeing with the real cell: see 'tspme validate'."


def _rate(finding: Finding) -> str:
    """Rounded down, so that what is printed is valid too."""
    if not finding.max_c_rate:
        return "" if finding.max_c_rate is None else "none"
    unit = 10 ** (math.floor(math.log10(finding.max_c_rate)) - 1)
    rounded = math.floor(finding.max_c_rate / unit + 1e-9) * unit
    return f"{'≥ ' * finding.max_c_rate_is_open}{rounded:g}C"


def _judged(found: Errors | None) -> list[float | None]:
    if found is None:
        return [None] * 3
    return [found.voltage_rmse_mV, found.temperature_rmse_K, found.capacity_error_percent]


class CheckResult(Result, Check):
    def _json(self) -> dict[str, Any]:
        assumed = [("cell", statement) for statement in self.cell.assumptions]
        assumptions = [
            {"name": name, "statement": statement, "value": None, "holds": None}
            for name, statement in (*assumed, *derived("ASSUMPTIONS").items())
        ]
        return setting_json(self.cell, self.duty) | {
            "recommended": self.recommended,
            "tolerance": self.tolerance,
            "models": self.models,
            "causes": self.causes,
            "lumping": self.lumping,
            "groups": self.groups,
            "assumptions": [*self.conditions, *assumptions],
        }

    def _answer(self) -> str:
        way = "charge" if self.duty.charging else "discharge"
        steady = "" if isinstance(self.duty, ConstantCurrent) else f" at a constant {way}"
        best = self.models.get(self.recommended)
        if best is None or best.estimated is None:
            settled = self.models["TSPMe-3"].settled
            why = (
                "no reduced model is surely within the tolerance"
                if settled
                else "the estimate does not settle"
            )
            limit = self.models["TSPMe"]
            holds = f" The TSPMe is valid up to {_rate(limit)}{steady}." if limit.max_c_rate else ""
            return f"Only the TDFN will do: {why}.{holds}"
        heat = "" if self.cell.isothermal else f" and {error(best.estimated.temperature_rmse_K)} K"
        reach = _rate(best).replace("≥ ", "at least ")
        voltage = number(best.estimated.voltage_rmse_mV, 2)
        holds = f" It is valid up to {reach}{steady}." if best.max_c_rate else ""
        return f"Use the {self.recommended}: expect {voltage} mV{heat} RMS from the TDFN.{holds}"

    def _rows(self, verified: bool) -> Iterator[list[str | Text]]:
        for model, finding in self.models.items():
            cells = [error(value) for value in _judged(finding.estimated)]
            doubt = finding.uncertainty.voltage_rmse_mV if finding.uncertainty else 0
            if doubt >= 0.01 and not verified:
                cells[0] += f" ± {number(doubt, 1)}"
            cells[0] = "?" * bool(finding.estimated and not finding.settled) + cells[0]
            if verified:
                pairs = zip(cells, _judged(finding.measured), strict=True)
                cells = [f"{estimated}/{error(measured)}" for estimated, measured in pairs]
            cells[1] = "–" if self.cell.isothermal else cells[1]
            yield [
                model.replace("TSPMe+", "…+") if verified else model,
                Text(finding.verdict, _STYLES[finding.verdict]),
                *cells,
                _rate(finding),
            ]
        limits = (f"{value:g}" for value in vars(self.tolerance).values())
        yield [Text(cell, "dim") for cell in ("Tolerance", "", *limits, "")]

    def _text(self) -> Iterator[RenderableType]:
        yield Text(title(self.cell, self.duty))
        yield Text(f"{self._answer()}\n", "bold")
        verified = any(finding.measured for finding in self.models.values())
        headings = (
            "Model",
            "Verdict",
            "RMS mV",
            "RMS K",
            "Capacity %",
            "Up to",
        )
        yield table(headings, self._rows(verified), left=2)
        keys = ["Errors are estimated/measured, and … is the TSPMe."] * verified
        if any(f.estimated and not f.settled for f in self.models.values()):
            keys.append("? marks an estimate that did not settle.")
        keys += [f"{m} {f.note}." for m, f in self.models.items() if f.note and not f.estimated]
        yield Text(" ".join(keys) + "\n" * bool(keys), "dim")
        yield bullets(cause.text for cause in self.causes)
        if lumping := self.lumping:
            text = (
                f"One temperature for the whole cell adds {error(lumping.temperature_rmse_K)} K "
                f"and {error(lumping.voltage_rmse_mV)} mV RMS to every model, the TDFN too."
            )
            yield bullets([text])
        yield Text()
        yield conditions_line(self.conditions)
        yield Text(f"Assumed: {' '.join(self.cell.assumptions)}", "dim")
        yield Text(CAVEAT)

    def _draw(self, figure: Figure) -> None:
        heading = f"{title(self.cell, self.duty)}: use the {self.recommended}"
        draw_runs(figure, heading, self.runs[:-1], self.runs[-1], not self.cell.isothermal)
