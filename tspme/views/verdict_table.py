"""The table of a check: one row for each model, with the reason where its figures show none."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from rich.text import Text

from tspme.simulation.distance import Errors
from tspme.simulation.tolerance import Tolerance
from tspme.validity.findings import Finding
from tspme.views.base import error, number

_STYLES = {"valid": "green", "marginal": "yellow", "invalid": "red"}
_HEADINGS = ("Model", "Verdict", "RMS mV", "Peak mV", "RMS K", "Capacity %", "Lithium %", "Up to")
#: The column that only a cell with a side reaction has.
_LITHIUM = 6
#: The columns that a reason takes when there are no figures for them.
_SPANNED = slice(2, 5)


class _Row(NamedTuple):
    cells: list[str]
    style: str = ""
    reason: str = ""


def down(value: float, digits: int) -> str:
    """A limit to so many digits, rounded down so that what is printed holds too."""
    unit = 10 ** (math.floor(math.log10(value)) + 1 - digits)
    return f"{math.floor(value / unit + 1e-9) * unit:g}"


def rate(c_rate: float | None, is_open: bool = False, at_least: str = "≥") -> str:
    if not c_rate:
        return "" if c_rate is None else "none"
    return f"{at_least} {down(c_rate, 2)}C" if is_open else f"{down(c_rate, 2)}C"


def _figures(found: Errors, thermal: bool, cut_short: bool) -> list[str]:
    heat = found.temperature_worst_step_K if thermal else None
    over_time = (found.voltage_worst_step_mV, found.voltage_peak_mV, heat)
    shown = ["" if cut_short else error(value) for value in over_time]
    lithium = "" if cut_short else error(found.lithium_loss_worst_step_percent)
    return [*shown, error(found.capacity_worst_step_percent), lithium]


def _rows(model: str, finding: Finding, tolerance: Tolerance, thermal: bool) -> Iterator[_Row]:
    found, reason = finding.estimated or finding.measured, finding.note
    figures = _figures(found, thermal, finding.cut_short) if found else [""] * 5
    if figures[0] and finding.uncertainty:
        doubt = finding.uncertainty.voltage_worst_step_mV
        if not finding.settled:
            figures[0] = f"?{figures[0]}"
        if doubt >= 0.01:
            figures[0] += f" ± {number(doubt, 1)}"
    if found and not reason and tolerance.shares(found).get("anode_mV", 0) > 1:
        reason = f"its lowest anode potential is {error(found.anode_potential_mV)} mV out"
    limit = rate(finding.max_c_rate, finding.max_c_rate_is_open)
    name = model.replace("TSPMe+", "…+")
    yield _Row([name, finding.verdict, *figures, limit], reason=reason)
    if finding.measured and found is not finding.measured:
        yield _Row(
            ["", "measured", *_figures(finding.measured, thermal, finding.cut_short), ""], "dim"
        )


def verdict_table(
    models: Mapping[str, Finding], tolerance: Tolerance, thermal: bool, ages: bool = False
) -> Text:
    rows = [row for item in models.items() for row in _rows(*item, tolerance, thermal)]
    limits = (
        tolerance.voltage_mV,
        tolerance.peak_mV,
        tolerance.temperature_K,
        tolerance.capacity_percent,
        tolerance.lithium_percent,
    )
    rows.append(_Row(["Tolerance", "", *(f"{v:g}" if v else "" for v in limits), ""], "dim"))
    rows.insert(0, _Row(list(_HEADINGS), "bold"))
    for row in () if ages else rows:
        del row.cells[_LITHIUM]
    widths = [max(map(len, column)) for column in zip(*(row.cells for row in rows), strict=True)]
    spanning = (len(row.reason) for row in rows if not row.cells[2] and row.cells[5])
    widths[2] += max(0, max(spanning, default=0) - sum(widths[_SPANNED]) - 2)
    lines = []
    for row in rows:
        cells = [
            c.ljust(w) if i < 2 else c.rjust(w)
            for i, (c, w) in enumerate(zip(row.cells, widths, strict=True))
        ]
        below = row.reason and row.cells[2]
        if row.reason and not below:
            # With no figure at all, the reason may take the capacity's column too.
            span = slice(2, 5 + (not row.cells[5]))
            cells[span] = [row.reason.ljust(len(" ".join(cells[span])))]
        line = Text(" ".join(cells).rstrip(), row.style)
        line.stylize(_STYLES.get(row.cells[1], ""), widths[0], widths[0] + widths[1] + 1)
        lines.append(line)
        if below:
            lines.append(Text(f"{'':{widths[0]}} └ {row.reason}"))
    lines.insert(1, Text("─" * (sum(widths) + len(widths) - 1)))
    return Text("\n").join(lines)
