"""What the notebooks and the note show of the paper: its equations, and their profiles."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from asymptotics.printing import markdown
from derivations.paper.printed.corrections import PRINTED
from derivations.paper.printed.judgement import Part, judge
from tspme.errors import InputError
from tspme.views.figures import COLOURS, draw
from verification.views.errata import part_name

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from verification.studies.profiles import Profile


@dataclass(frozen=True)
class Equations:
    """Some of the paper's equations, each judged against the derivation just now."""

    parts: tuple[Part, ...]

    @property
    def faulty(self) -> list[str]:
        """The numbers that do not hold."""
        return list(dict.fromkeys(p.key.split()[0] for p in self.parts if p.verdict != "holds"))

    def _repr_markdown_(self) -> str:
        lines: list[str] = []
        heading = ""
        for part in filter(_is_shown, self.parts):
            number = part.key.split()[0]
            mixed = number in self.faulty and part_name(part)
            own = f"**({number})**{f', {part_name(part)},' if mixed else ''}"
            if part.verdict != "holds":
                lines.append(f"{own} *does not hold.* {markdown(part.fault)} Printed:")
            elif own != heading:
                lines.append(f"{own} holds:")
            heading = own
            lines.append(part.printed._repr_latex_())
            if fix := part.correction:
                lines += ["Corrected:", f"$${fix.equation.latex(against=part.printed)}$$"]
        return "\n\n".join(lines)


def _is_shown(part: Part) -> bool:
    """Of a pair that differs only in its electrode, the negative one stands for both."""
    number, _, branch = part.key.partition(" ")
    return branch != "p" or f"{number} s" in PRINTED or number in _UNLIKE


_UNLIKE = ("2", "3b", "B.13", "B.15b", "C.1b")


def equations(*numbers: str) -> Equations:
    """A number with no letter stands for all its parts, as "B.26" does."""
    keys = []
    for wanted in numbers:
        own = [
            k for k in PRINTED if wanted in (k.split()[0], k.split()[0].rstrip("abcdefghijklmn"))
        ]
        if not own:
            raise InputError(f"The paper has no formula ({wanted}) that claims anything.")
        keys += sorted(own, key=lambda key: key.split()[0])
    return Equations(tuple(judge(key, PRINTED[key]) for key in keys))


def draw_profiles(profiles: Mapping[str, Profile]) -> Figure:
    def paint(figure: Figure) -> None:
        figure.set_size_inches(8, 3)
        for axes, (number, p) in zip(
            figure.subplots(1, len(profiles)), profiles.items(), strict=True
        ):
            axes.plot(
                p.across, p.numerical, color="#cccccc", linewidth=5, label="Numerical solution"
            )
            axes.plot(p.across, p.corrected, color=COLOURS[0], label="Corrected")
            span = np.ptp(p.numerical)
            beyond = np.abs(p.printed - p.numerical) > 3 * span
            printed = np.where(beyond, np.nan, p.printed)
            axes.plot(p.across, printed, "--", color=COLOURS[1], label="Printed")
            note = "; printed is off the scale\nin the separator" if beyond.any() else ""
            axes.set(title=f"({number}){note}", xlabel=p.labels[0], ylabel=p.labels[1])
        figure.legend(
            *figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=3
        )

    return draw(paint)
