"""Judge every printed formula, and prove the correction of each that fails."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache

from sympy import Expr, S, log

from asymptotics import DerivationError, DimensionError, Equation, rewrite, tidy
from derivations.paper.printed.corrections import CORRECTIONS, PRINTED, Correction
from derivations.paper.printed.theories import prepared
from derivations.symbols import c_e, c_e_init

#: The results that the project set out to check, and the equations that state each.
NAMED = {
    "Phi_k1 constants": ("B.26a", "B.26b"),
    "Q_s": ("5c", "B.29a"),
    "constant-sigma_e integrals": ("16", "17", "C.5", "C.6a", "C.6b", "C.7"),
    "steady c_e profile": ("12a", "12b", "C.4"),
}


@dataclass(frozen=True)
class Part:
    """One branch or equality. ``verdict`` is holds, misprint or undecided.

    A misprint has a ``residual``, printed less derived, and a proved ``correction``.
    """

    key: str
    printed: Equation
    verdict: str
    residual: Expr = S.Zero
    correction: Correction | None = None
    remark: str = ""

    @property
    def fault(self) -> str:
        return self.correction.fault if self.correction else self.remark


def has_units(number: str) -> bool:
    return bool(re.match(r"\d|A\.[1239]", number))


def _unit_fault(key: str, equation: Equation) -> str:
    """Why a dimensional equation is inconsistent, if it is. A slip in log c_e is let pass."""
    try:
        if has_units(key):
            relative = log(c_e / c_e_init)
            equation.map(
                lambda side: rewrite(side, lambda e: relative if e == log(c_e) else e)
            ).check_units()
    except DimensionError as error:
        return f"Its units disagree: {error}."
    return ""


def judge(key: str, printed: Equation) -> Part:
    try:
        theory, stated = prepared(key, printed)
        found, fault = theory.judge(stated), _unit_fault(key, printed)
        if found.holds and not fault:
            return Part(key, printed, "holds")
        if correction := CORRECTIONS.get(key):
            theory, stated = prepared(key, correction.equation)
            if not theory.judge(stated).holds or _unit_fault(key, correction.equation):
                raise DerivationError("its correction does not hold either")
    except DerivationError as error:
        return Part(key, printed, "undecided", remark=str(error))
    # The correction is proved, so the difference from it is the residual, and a shorter one.
    residual, fixed = found.residual, correction.equation if correction else None
    if fixed is not None and (fixed.lhs, fixed.at) == (printed.lhs, printed.at):
        residual = tidy(printed.rhs - fixed.rhs)
    return Part(key, printed, "misprint", residual, correction, fault)


def in_paper_order(number: str) -> tuple[str, int, str]:
    match = re.fullmatch(r"(?:([A-C])\.)?(\d+)([a-z]?)", number)
    assert match is not None
    return match[1] or "", int(match[2]), match[3]


@cache
def verdicts() -> Mapping[str, tuple[Part, ...]]:
    """The parts of each numbered equation, in the paper's order."""
    numbers = sorted({key.split()[0] for key in PRINTED}, key=in_paper_order)
    return {
        number: tuple(judge(key, e) for key, e in PRINTED.items() if key.split()[0] == number)
        for number in numbers
    }
