"""What ``approximate`` returns."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from sympy import Expr, Rational, S, Symbol

from asymptotics.derivation import Assumption, Step
from asymptotics.errors import DerivationError
from asymptotics.perturbation.problem import Problem
from asymptotics.perturbation.verification import Claim, Verification, symbols_of, verify
from asymptotics.printing import text

Values = Mapping[Symbol | str, Any]


class SecularWarning(UserWarning):
    """A series does not hold across its region, which is unbounded."""


class Steps(tuple[Step, ...]):
    """Steps that show as text in a terminal, and typeset in a notebook."""

    def __repr__(self) -> str:
        return "\n\n".join(map(str, self))

    def _repr_markdown_(self) -> str:
        return "\n\n".join(step._repr_markdown_() for step in self)


@dataclass(frozen=True)
class Layer:
    """``inner`` is each unknown's inner expansion, written in the problem's own coordinate."""

    point: Expr
    thickness: Expr
    inner: Mapping[Expr, Expr]


@dataclass(frozen=True, repr=False)
class Approximation:
    """``found[u]`` is the composite for an unknown, with an error of o(small**order).

    ``outer`` leaves out the ``layers``. ``secular`` names the terms that outgrow earlier ones.
    Where a problem has several real solutions, ``branches`` has one approximation for each.
    The error is O(small**error_order). A result by multiple scales holds for times of the order of
    ``horizon``. ``notes`` say that and the like in words.
    """

    order: Rational
    steps: tuple[Step, ...]
    composite: Mapping[Expr, Expr] = field(default_factory=dict)
    outer: Mapping[Expr, Expr] = field(default_factory=dict)
    layers: tuple[Layer, ...] = ()
    secular: tuple[str, ...] = ()
    others: tuple[Approximation, ...] = ()
    error_order: Rational | None = None
    horizon: Expr | None = None
    notes: tuple[str, ...] = ()
    problem: Problem | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "steps", Steps(self.steps))

    @property
    def branches(self) -> tuple[Approximation, ...]:
        return self.others or (self,)

    @property
    def assumptions(self) -> tuple[Assumption, ...]:
        """What the result rests on, and could not be checked."""
        return tuple(dict.fromkeys(a for step in self.steps for a in step.assumptions))

    def __getitem__(self, unknown: Expr) -> Expr:
        if unknown not in self.branches[0].composite:
            known = ", ".join(map(text, self.branches[0].composite))
            raise KeyError(f"{unknown} is not among the unknowns, which are {known}")
        if not self.composite:
            values = "; ".join(text(branch[unknown]) for branch in self.branches)
            raise DerivationError(
                f"There are {len(self.branches)} solutions for {text(unknown)}: {values}. "
                "Choose one from .branches, or declare the unknown positive"
            )
        return self.composite[unknown]

    def evaluate(self, unknown: Expr, values: Values | None = None, /, **named: Any) -> Any:
        """``found[unknown]`` on numbers or arrays, as in ``evaluate(y, x=grid, epsilon=0.1)``."""
        from asymptotics.perturbation.numerical import evaluate

        return evaluate(self[unknown], self._by_name({**(values or {}), **named}))

    def verify(
        self, values: Values | None = None, *, sizes: Sequence[float] | None = None, **named: float
    ) -> Verification:
        """Solve the stated problem numerically at several sizes of the small parameter.

        Every other parameter needs a value. Roots are covered, and initial and boundary value
        problems in one coordinate. If no branch is preferred, all are verified.
        """
        if self.problem is None or self.error_order is None:
            raise DerivationError("Only a result of approximate() can be verified")
        branches = (self,) if self.composite else self.branches
        small = {self.problem.stated_small: self.problem.small}
        claim = Claim(
            self.problem,
            tuple(branch.composite for branch in branches),
            float(self.order),
            float(self.error_order),
            tuple(layer.thickness.xreplace(small) for b in branches for layer in b.layers),
            None if self.secular else (self.horizon or S.Infinity).xreplace(small),
        )
        return verify(claim, self._by_name({**(values or {}), **named}), sizes)

    def _by_name(self, values: Values) -> dict[str, Any]:
        found = {getattr(key, "name", str(key)): value for key, value in values.items()}
        known = {s.name: s for s in symbols_of(self.problem)} if self.problem else {}
        for name, value in found.items():
            if name in known and known[name].is_positive and np.any(np.asarray(value) <= 0):
                raise DerivationError(f"{name} is declared positive: give it a positive value")
        return found

    def __repr__(self) -> str:
        lines = [
            f"{text(unknown)} = {text(value)}"
            for branch in self.branches
            for unknown, value in branch.composite.items()
        ]
        notes = [*dict.fromkeys(note for branch in self.branches for note in branch.notes)]
        notes += [*self.secular, *(f"Assumed: {a.statement}" for a in self.assumptions)]
        return "\n".join(lines + notes)

    def _repr_markdown_(self) -> str:
        return Steps(self.steps)._repr_markdown_()
