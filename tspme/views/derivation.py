"""Views of a derivation."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from rich.console import RenderableType
from rich.padding import Padding
from rich.text import Text

from asymptotics import Equation, Step
from tspme.views.base import Result, bullets

_GREEK = {
    "Φ": r"\Phi",
    "δ": r"\delta",
    "ψ": r"\psi",
    "χ": r"\chi",
    "σ": r"\sigma",
    "Σ": r"\Sigma",
    "γ": r"\gamma",
    "λ": r"\lambda",
}


def latex_text(text: str) -> str:
    """Prose for LaTeX, with its special characters made harmless."""
    special = {c: f"\\{c}" for c in "#$%&_{}"} | {
        "\\": r"\textbackslash{}",
        "~": r"\~{}",
        "^": r"\^{}",
    }
    symbols = {c: f"${name}$" for c, name in _GREEK.items()}
    others = {
        "⁺": "$^+$",
        "−": "$-$",
        "·": r"$\cdot$",
        "²": "$^2$",
        "³": "$^3$",
        "ℬ": r"$\mathcal{B}$",
        "°": r"$^\circ$",
    }
    return text.translate(str.maketrans(special | symbols | others))


def latex_document(body: Iterable[str]) -> str:
    preamble = (
        r"\documentclass{article}",
        r"\usepackage{amsmath}",
        r"\usepackage[margin=2cm]{geometry}",
        r"\allowdisplaybreaks",
    )
    return "\n".join([*preamble, r"\begin{document}", *body, r"\end{document}", ""])


def displayed(equation: Equation) -> str:
    return equation.latex() + (equation.label and rf" \tag{{{equation.label}}}")


@dataclass(frozen=True, repr=False)
class DerivationResult(Result):
    steps: tuple[Step, ...]
    warnings: tuple[str, ...] = ()

    def latex(self) -> str:
        """A whole document."""
        body = []
        for step in self.steps:
            body += [rf"\section{{{latex_text(step.title)}}}", latex_text(step.reason)]
            body += [rf"\begin{{equation*}}{displayed(e)}\end{{equation*}}" for e in step.equations]
            body += [
                rf"\paragraph{{Assumed: {latex_text(a.name)}.}} {latex_text(a.statement)}"
                for a in step.assumptions
            ]
        return latex_document(body)

    def _json(self) -> dict[str, Any]:
        def written(e: Equation) -> dict[str, str]:
            return {"label": e.label, "text": str(e), "latex": e.latex()}

        return {
            "steps": [
                vars(step) | {"equations": [*map(written, step.equations)]} for step in self.steps
            ]
        }

    def _text(self) -> Iterator[RenderableType]:
        for index, step in enumerate(self.steps, start=1):
            yield Text(f"{index}. {step.title}", "bold")
            yield Text(step.reason)
            lines = (f"{e}{e.label and f'   ({e.label})'}" for e in step.equations)
            yield Padding(bullets(lines, "·", "dim"), (0, 0, 0, 1))
            yield bullets(
                (f"{a.name}. {a.statement}" for a in step.assumptions), "Assumed:", "yellow"
            )
            yield Text()

    def _repr_html_(self) -> None:  # type: ignore[override]
        """None, so that a notebook takes the typeset form."""

    def _repr_markdown_(self) -> str:
        return "\n\n".join(step._repr_markdown_() for step in self.steps)
