"""The first correction to the lumped heat equation, in a slab or a long cylinder.

The paper stops at T_0. Here y is the distance from the centre over L_batt, the slab's
half-thickness or the cylinder's radius.
"""

from dataclasses import dataclass, replace
from functools import cache

from sympy import Expr

from asymptotics import (
    Derivation,
    Equation,
    Expansion,
    Laplacian,
    NormalDerivative,
    Partial,
    Region,
    Step,
    System,
    at,
    average,
    isolate,
    rewrite,
    solvability,
    solve_diffusion,
    substitute,
    substitute_in,
    tidy,
)
from derivations.model.scalings import SCALING
from derivations.model.tdfn import TDFN
from derivations.reduction.limits import LIMIT, tilde
from derivations.symbols import Bi, Q, T, delta, t, theta, y

#: The number of directions in which heat spreads.
SHAPES = {"slab": 1, "cylinder": 2}


@dataclass(frozen=True)
class Correction:
    """To first order in Bi: the effective cooling coefficient over h, and the core's lead
    over the surface as a share of the surface's rise."""

    cooling: Expr
    core_lead: Expr
    steps: tuple[Step, ...]


def _problem(body: Region) -> System:
    """(A.8) in this body, with a constant heat capacity."""

    def radial(node: Expr) -> Expr:
        if isinstance(node, Laplacian):
            return Partial(body.weight * node.operand.diff(y), y) / body.weight
        return node.operand.diff(y) if isinstance(node, NormalDerivative) else node

    scaled = SCALING.nondimensionalise(System({n: TDFN[n] for n in ("heat", "cooling")})).system
    heat, cooling = (
        substitute_in(scaled[name], [Equation(theta, 1)]).map(lambda e: rewrite(e, radial))
        for name in ("heat", "cooling")
    )
    centre = Equation(T.diff(y), 0, at=(y, 0))
    return System(
        {
            "heat": replace(heat, region=body),
            "cooling": replace(cooling, at=(y, 1)),
            "centre": centre,
        }
    )


@cache
def correction(shape: str) -> Correction:
    """Solve for T_1, and find what its mean obeys."""
    body = Region(y, 0, 1, weight=y ** (SHAPES[shape] - 1))
    work = Derivation(_problem(body), Expansion(delta, (T, Q), LIMIT))
    T_0, T_1, T_1_mean = T.term(0).without(y), T.term(1), T.term(1).without(y, "T_bar_")
    work.learn(Equation(T.term(0), T_0), Equation(Q.term(0), Q.term(0).without(y)))

    def balance(order: int) -> Equation:
        ends = [work.order(name, order + 1) for name in ("centre", "cooling")]
        return solvability(work.order("heat", order), ends, T.term(order + 1))

    rate = isolate(balance(0), T_0.diff(t))
    poisson = work.order("heat", 0).map(lambda side: side.xreplace({T_0.diff(t): rate}))
    ends = [work.order(name, 1) for name in ("centre", "cooling")]
    solution = solve_diffusion(poisson, ends, T_1).rhs
    profile = Equation(T_1, T_1_mean + tidy(solution - average(solution, body)))
    work.learn(profile)
    rate_1 = tidy(isolate(balance(1), T_1_mean.diff(t)))

    def in_Bi(expr: Expr) -> Expr:
        return tidy(expr.xreplace({tilde(Bi): Bi / delta}))

    def part_with_T_0(expr: Expr) -> Expr:
        return expr - substitute(expr, [Equation(T_0, 0)])

    change = in_Bi(delta * tidy(part_with_T_0(rate_1)) / tidy(part_with_T_0(rate)))
    lead = in_Bi(delta * (at(profile.rhs, {y: 0}) - at(profile.rhs, {y: 1})) / T_0)
    work.record(
        f"The first correction in a {shape}",
        "T_1 is a parabola. The surface is cooler than the mean, so the condition for T_2 "
        "to exist holds a weaker cooling.",
        [poisson.map(tidy), profile, Equation(T_1_mean.diff(t), rate_1)],
    )
    # 1/(1 - change) equals 1 + change to this order, and is exact in a steady state.
    return Correction(1 / (1 - change), lead, tuple(work.steps))
