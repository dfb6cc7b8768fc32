"""A derivation in progress, and the record of it that a reader sees."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from sympy import Expr

from asymptotics.equations import Equation, Region, System
from asymptotics.expansion import Expansion
from asymptotics.printing import markdown
from asymptotics.substitution import substitute, substitute_in, substitute_right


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
        equation = self.expansion.collect(self.model[name], order)
        return substitute_in(replace(equation, region=region or equation.region), self._known)

    def value(self, expr: Expr, region: Region | None = None) -> Expr:
        """``expr`` with all that is known put in."""
        return substitute(expr, self._known, region)

    def learn(self, *definitions: Equation) -> None:
        """Use these definitions from now on, also inside those already known."""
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
