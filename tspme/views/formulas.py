"""Views of the verdicts on the paper's formulas, and on a user's own."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from rich.console import RenderableType
from rich.text import Text
from sympy import Expr, Symbol

from asymptotics import Equation, text
from asymptotics.printing import markdown
from derivations.printed.corrections import NOT_CLAIMS, SLIPS
from derivations.printed.verdicts import NAMED, Part
from tspme.views.base import Result, bullets, table
from tspme.views.derivation import latex_document, latex_text

if TYPE_CHECKING:
    from verification.studies.errata import Formula

SOURCE = "These verdicts are on the paper's LaTeX source. The journal's typeset version may differ."
EFFECTS = "An effect is the largest error on the LG M50 over a 1C discharge at 25 °C."
METHOD = (
    "Each formula is held against the result derived from the TDFN, in two ways: by algebra, "
    "with generic c_e(x), σ_e(c) and j_k, and in 40 digits at seeded random points. Each "
    "correction is proved in the same two ways. A residual is the printed value less the "
    "derived one. Formulas are typeset by SymPy, which reorders their terms."
)
_LAYERS = {"n": "negative electrode", "s": "separator", "p": "positive electrode"}


def effect(formula: Formula) -> str:
    if formula.effect is None:
        return ""
    return f"{float(f'{formula.effect.size:.2g}'):,g} {formula.effect.unit}"


def part_name(part: Part) -> str:
    name = part.key.partition(" ")[2]
    return _LAYERS.get(name, name)


def forms(part: Part) -> dict[str, str]:
    """A misprinted part in LaTeX, by what each form is."""
    corrected = {"Corrected": part.correction.equation.latex()} if part.correction else {}
    return {
        "Printed": part.printed.latex(),
        **corrected,
        "Residual": Equation(Symbol("residual"), part.residual).latex(),
    }


@dataclass(frozen=True, repr=False)
class FormulasResult(Result):
    formulas: tuple[Formula, ...]

    @property
    def changed(self) -> tuple[Formula, ...]:
        """Those whose verdict is not the one on record."""
        return tuple(f for f in self.formulas if f.verdict != f.recorded)

    @property
    def warnings(self) -> tuple[str, ...]:  # type: ignore[override]
        return tuple(
            f"({f.equation}) is on record as '{f.recorded}', but its verdict is '{f.verdict}'."
            for f in self.changed
        )

    @property
    def faulty(self) -> list[Formula]:
        return [f for f in self.formulas if f.verdict != "holds"]

    def _holding(self) -> str:
        return ", ".join(f.equation for f in self.formulas if f.verdict == "holds")

    def _json(self) -> dict[str, Any]:
        def written(part: Part) -> dict[str, Any]:
            return {
                "part": part_name(part),
                "verdict": part.verdict,
                "printed": str(part.printed),
                "corrected": str(part.correction.equation) if part.correction else None,
                "residual": text(part.residual),
            }

        return {
            "formulas": [vars(f) | {"parts": [*map(written, f.parts)]} for f in self.formulas],
            "not_claims": NOT_CLAIMS,
            "notation": SLIPS,
            "source": SOURCE,
        }

    def _text(self) -> Iterator[RenderableType]:
        yield Text(
            f"{len(self.formulas) - len(self.faulty)} formulas hold, and {len(self.faulty)} do not",
            "bold",
        )
        rows = ((f.equation, f.verdict, f.fault or "", effect(f)) for f in self.faulty)
        yield table(("Equation", "Verdict", "Fault", "Effect"), rows, left=3)
        yield Text(f"{EFFECTS} --latex and --json give each correction and residual.\n", "dim")
        verdict = {f.equation: f.verdict for f in self.formulas}
        yield bullets(
            f"{name}: {', '.join(f'({n}) {verdict[n]}' for n in numbers)}"
            for name, numbers in NAMED.items()
        )
        yield Text(f"\nThese hold: {self._holding()}.")
        yield Text(f"\nDefinitions and assumptions, which claim nothing: {', '.join(NOT_CLAIMS)}.")
        yield Text("\nSlips of notation:")
        yield bullets(f"{where}: {slip}" for where, slip in SLIPS.items())
        yield Text(SOURCE)

    def _sections(self) -> Iterator[tuple[str, str, list[tuple[str, str]]]]:
        """For each faulty formula: a title, what is wrong, and captioned LaTeX."""
        for f in self.faulty:
            size = f" Effect: {effect(f)} in {f.effect.quantity}." if f.effect else ""
            shown = [
                (f"{kind}{part_name(part) and f', {part_name(part)}'}:", form)
                for part in f.parts
                if part.verdict == "misprint"
                for kind, form in forms(part).items()
            ]
            yield f"({f.equation})" if f.parts else f.equation, f"{f.fault}{size}", shown

    def latex(self) -> str:
        """A whole document."""
        body = [r"\section*{Errata}", latex_text(f"{METHOD} {EFFECTS} {SOURCE}")]
        for title, fault, shown in self._sections():
            body += [rf"\subsection*{{{title}}}", latex_text(fault), ""]
            body += [
                rf"{caption}\begin{{equation*}}{form}\end{{equation*}}" for caption, form in shown
            ]
        return latex_document([*body, r"\section*{Formulas that hold}", f"{self._holding()}."])

    def markdown(self) -> str:
        """The errata page of the manual."""
        lines = ["# Errata", "", "`tspme formulas --markdown` writes this page.", ""]
        lines += [
            markdown(f"{METHOD} {EFFECTS} {SOURCE}"),
            "",
            "| Equation | Fault | Effect |",
            "|---|---|---|",
        ]
        lines += [
            f"| {f.equation} | {markdown(f.fault or '')} | {effect(f)} |" for f in self.faulty
        ]
        lines += ["", "## Slips of notation", "", "Algebra cannot see these.", ""]
        lines += [f"- {where}: {markdown(slip)}" for where, slip in SLIPS.items()]
        lines += ["", "## Formulas that hold", "", f"{self._holding()}.", ""]
        lines += [f"Definitions and assumptions, which claim nothing: {', '.join(NOT_CLAIMS)}.", ""]
        lines += ["## The misprints in full"]
        for title, fault, shown in self._sections():
            lines += ["", f"### {title}", "", markdown(fault)]
            lines += [f"\n{caption}\n\n```math\n{form}\n```" for caption, form in shown]
        return "\n".join(lines) + "\n"


@dataclass(frozen=True, repr=False)
class FormulaCheck(Result):
    """True if the expression holds. ``residual`` is the expression less the derived result."""

    name: str
    holds: bool
    residual: Expr
    warnings: tuple[str, ...] = ()

    def __bool__(self) -> bool:
        return self.holds

    def __str__(self) -> str:
        if self.holds:
            return f"This {self.name} holds."
        return (
            f"This {self.name} does not hold. Less the derived one, it leaves {text(self.residual)}"
        )

    def _json(self) -> dict[str, Any]:
        return {"name": self.name, "holds": self.holds, "residual": text(self.residual)}

    def _text(self) -> Iterator[RenderableType]:
        yield Text(str(self))
