"""A derivation in progress, and the record of it that a reader sees."""

import textwrap
from collections.abc import Iterable
from dataclasses import dataclass, replace

from sympy import Expr

from asymptotics.equations import Equation, Region, System
from asymptotics.errors import DerivationError
from asymptotics.expansion import Expansion
from asymptotics.printing import markdown, text
from asymptotics.quantities import Call
from asymptotics.substitution import Definitions, substitute_in, substitute_right

#: Rates that are defined by one another are followed this far.
_DEEPEST = 8


@dataclass(frozen=True)
class Assumption:
    """Something that a step takes on argument, because algebra cannot show it."""

    name: str
    statement: str


@dataclass(frozen=True)
class Step:
    """What one step concludes, and why."""

    title: str
    reason: str
    equations: tuple[Equation, ...]
    assumptions: tuple[Assumption, ...] = ()

    def __str__(self) -> str:
        lines = [textwrap.fill(f"{self.title}. {self.reason}", 100)]
        lines += [f"    {equation}" for equation in self.equations]
        lines += [textwrap.fill(f"Assumed: {a.statement}", 100) for a in self.assumptions]
        return "\n".join(lines)

    def _repr_markdown_(self) -> str:
        parts = [f"**{markdown(self.title)}.** {markdown(self.reason)}"]
        parts += [equation._repr_latex_() for equation in self.equations]
        parts += [
            f"> *Assumed: {markdown(a.name)}.* {markdown(a.statement)}" for a in self.assumptions
        ]
        return "\n\n".join(parts)


class Derivation:
    """Hands out a model's equations order by order, with all that is known put in."""

    def __init__(self, model: System, expansion: Expansion) -> None:
        self.model, self.expansion = model, expansion
        self.steps: list[Step] = []
        self._known: list[Equation] = []

    def order(self, name: str, order: int, region: Region | None = None) -> Equation:
        """One equation at one order; ``region`` narrows it to one of its parts."""
        stated = self.model[name]
        equation = self.expansion.collect(replace(stated, region=region or stated.region), order)
        for pivot in self.expansion.pivots(stated.lhs - stated.rhs):
            if self.value(pivot, equation.region) == 0:
                raise DerivationError(
                    f"Equation '{name}' is singular, since {text(pivot)} is zero: "
                    "scale that unknown by the small parameter"
                )
        return _with_rates(substitute_in(equation, self._known), self._known)

    def value(self, expr: Expr, region: Region | None = None) -> Expr:
        """``expr`` with all that is known put in."""
        return _with_rates(substitute_in(Equation(expr, 0, region), self._known), self._known).lhs

    def learn(self, *definitions: Equation) -> None:
        """Use these definitions from now on, also inside those already known.

        One may give a derivative, or a value at a point, and then says no more than that.
        """
        Definitions(definitions)  # which refuses an equation that defines nothing
        self._known = [substitute_right(known, definitions) for known in self._known]
        self._known += definitions

    def record(
        self,
        title: str,
        reason: str,
        equations: Iterable[Equation],
        *assumptions: Assumption,
    ) -> None:
        self.steps.append(Step(title, reason, tuple(equations), assumptions))


def _with_rates(equation: Equation, known: Iterable[Equation]) -> Equation:
    """What was put in may itself have been differentiated, and so hold a known derivative."""
    rates = [e for e in known if isinstance(e.lhs, Call) and any(e.lhs.head.derivative)]
    for _ in range(_DEEPEST if rates else 0):
        equation, before = substitute_in(equation, rates), equation
        if equation == before:
            break
    return equation
