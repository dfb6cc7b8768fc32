"""The verdict on a user's own formula."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from rich.console import RenderableType
from rich.text import Text
from sympy import Expr

from asymptotics import text
from tspme.views.base import Result


@dataclass(frozen=True, repr=False)
class FormulaCheck(Result):
    """True if the expression holds. ``residual`` is the expression less the derived result.

    If it is neither proved nor refuted, it is not ``decided``, does not hold, and has no residual.
    """

    name: str
    holds: bool
    residual: Expr
    warnings: tuple[str, ...] = ()
    decided: bool = True

    @property
    def verdict(self) -> str:
        return "holds" if self.holds else "fails" if self.decided else "undecided"

    def __bool__(self) -> bool:
        return self.holds

    def __str__(self) -> str:
        if self.holds:
            return f"This {self.name} holds."
        if not self.decided:
            return (
                f"This {self.name} is undecided: algebra cannot prove it, and no sample point "
                "refutes it. Write it with fewer identities between functions."
            )
        return (
            f"This {self.name} does not hold. Less the derived one, it leaves {text(self.residual)}"
        )

    def _json(self) -> dict[str, Any]:
        residual = text(self.residual) if self.decided else None
        return {
            "name": self.name,
            "holds": self.holds,
            "verdict": self.verdict,
            "residual": residual,
        }

    def _text(self) -> Iterator[RenderableType]:
        yield Text(str(self))
