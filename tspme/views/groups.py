"""Views of a cell's dimensionless groups."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from rich.console import RenderableType
from rich.text import Text

from tspme.cells.cell import Cell
from tspme.units import split_label
from tspme.validity.dimensionless import Condition
from tspme.views.base import Result, bullets, number, table
from tspme.views.runs import setting_json, title

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from tspme.fitting.identifiable import Identifiable, Powers

#: By the name without its layer.
_MEANINGS = {
    "lambda": "Φ_0 = 1 V over RT/F",
    "Sigma": "RT/F over the Ohmic drop",
    "C": "diffusion over discharge time",
    "C_r": "reaction over discharge time",
    "gamma": "concentration over c_n,max",
    "mu": "initial stoichiometry",
    "ell": "share of the thickness",
    "alpha": "surface density times radius",
    "gamma_T": "heating over ambient T",
    "K": "discharge over conduction time",
    "Bi": "cooling over conduction",
}


def conditions_line(conditions: Iterable[Condition]) -> Text:
    def shown(c: Condition) -> str:
        state = (
            "unknown" if c.value is None else f"{number(c.value, 2)}{'' if c.holds else ', fails'}"
        )
        return f"{c.statement} ({state})".replace(" ", "\u00a0")

    return Text(f"The paper's conditions (9) and (10): {', '.join(map(shown, conditions))}.")


@dataclass(frozen=True, repr=False)
class GroupsResult(Result):
    cell: Cell
    c_rate: float
    groups: Mapping[str, float | None]
    conditions: tuple[Condition, ...]

    @property
    def warnings(self) -> tuple[str, ...]:  # type: ignore[override]
        return self.cell.warnings

    def _json(self) -> dict[str, Any]:
        found = {"c_rate": self.c_rate, "groups": self.groups, "conditions": self.conditions}
        return setting_json(self.cell, f"{self.c_rate:g}C") | found

    def _text(self) -> Iterator[RenderableType]:
        def cells(name: str) -> list[str]:
            last = f"{name}_e" if f"{name}_e" in self.groups else name
            keys = (f"{name}_n", f"{name}_s", f"{name}_p", last)
            return [number(self.groups[key], 4) if key in self.groups else "" for key in keys]

        yield Text(f"Groups: {title(self.cell, f'{self.c_rate:g}C')}", "bold")
        rows = [(name, meaning, *cells(name)) for name, meaning in _MEANINGS.items()]
        yield table(("Group", "Meaning", "_n", "_s", "_p", "_e or cell"), rows, left=2)
        shown = {f"{name}{end}" for name in _MEANINGS for end in ("", "_n", "_s", "_p", "_e")}
        if added := [(name, number(v, 4)) for name, v in self.groups.items() if name not in shown]:
            yield table(("Of its mechanisms", "Value"), added)
        yield conditions_line(self.conditions)

    def _draw(self, figure: Figure) -> None:
        from tspme.views.figures import COLOURS, literal

        known = {name: value for name, value in self.groups.items() if value}
        holds = {condition.name: condition.holds for condition in self.conditions}
        axes = figure.subplots()
        kinds = {
            None: ("Any size", COLOURS[6]),
            True: ("Condition holds", COLOURS[0]),
            False: ("Condition fails", COLOURS[1]),
        }
        axes.hlines(list(known), 1, list(known.values()), color="#cccccc", zorder=0)
        for kind, (label, colour) in kinds.items():
            if own := {name: value for name, value in known.items() if holds.get(name) is kind}:
                axes.scatter(list(own.values()), list(own), color=colour, label=label)
        axes.axvline(1, color="black", linewidth=0.6)
        axes.set(xscale="log", xlabel="Value", title=literal(title(self.cell, f"{self.c_rate:g}C")))
        axes.invert_yaxis()
        axes.legend()


def _product(powers: Powers) -> str:
    def factor(name: str) -> str:
        power = abs(powers[name])
        return split_label(name)[0] if power == 1 else f"({split_label(name)[0]})^{power:.4g}"

    above, below = ([factor(n) for n, p in powers.items() if p * sign > 0] for sign in (1, -1))
    return " / ".join([" × ".join(above), *below])


@dataclass(frozen=True, repr=False)
class IdentifiableResult(GroupsResult):
    identifiable: Identifiable

    def _json(self) -> dict[str, Any]:
        found = {key: own for key, own in vars(self.identifiable).items() if key != "conditions"}
        return super()._json() | {"identifiable": found}

    def _text(self) -> Iterator[RenderableType]:
        found = self.identifiable
        starts = [
            own for own in found.groups if re.search("Initial conc.* electrode", " ".join(own))
        ]
        products = [own for own in found.groups if len(own) > 1 and own not in starts]
        alone = [own for own in found.groups if len(own) == 1]
        title = f"{self.cell.name}: the {found.model}'s voltage depends on {len(products)} groups"
        yield Text(title, "bold")
        yield bullets(map(_product, products))
        yield Text("It also depends on", "bold")
        more = [f"the start: {'; '.join(map(_product, starts))}"] if starts else []
        if found.series_resistance:
            names = (split_label(name)[0] for name in found.series_resistance)
            more.append(f"one series resistance, made from: {', '.join(names)}")
        yield bullets([*more, f"each of these by itself: {', '.join(map(_product, alone))}"])
        yield Text("A law stands for a factor on it. No test can part the factors of one group.")
