"""What the limits share: tying groups to δ, and putting a result into a model."""

from dataclasses import replace

from sympy import Expr

from asymptotics import (
    Assumption,
    Call,
    Dimensioned,
    Equation,
    Step,
    System,
    parameter,
    rewrite,
    substitute_right,
    tidy,
    verify,
)
from derivations.symbols import (
    Bi,
    K,
    delta,
    lambda_,
)

SLOW_CURRENT = Assumption(
    "slow current",
    "The current changes slowly compared with the diffusion that the limit makes "
    "instantaneous. The model has no relaxation after a step.",
)
Simplified = tuple[System, tuple[Step, ...]]


def tilde(group: Dimensioned) -> Dimensioned:
    """The order-one factor of a group that a limit ties to δ."""
    return parameter(f"{group.name}_tilde")


def of_size_delta(*groups: Dimensioned) -> dict[Expr, Expr]:
    return {group: delta * tilde(group) for group in groups}


#: The limit (B.1).
LIMIT = {lambda_: 1 / delta, K: tilde(K) / delta, Bi: delta * tilde(Bi)}


def drop_orders(expr: Expr) -> Expr:
    return rewrite(
        expr.xreplace({tilde(K): K / lambda_, tilde(Bi): Bi * lambda_}),
        lambda e: e.term(None) if isinstance(e, Call) and e.head.order == 0 else e,
    )


def restore(expr: Expr, *groups: Dimensioned) -> Expr:
    """Put back the small groups, whose δ must cancel."""
    restored = tidy(drop_orders(expr.xreplace({tilde(g): g / delta for g in groups})))
    verify(Equation(restored.diff(delta), 0), "the result does not depend on δ")
    return restored


def put_in(model: System, *definitions: Equation) -> System:
    """Substitute throughout, and evaluate the integrals that this makes elementary."""

    def put(equation: Equation) -> Equation:
        changed = substitute_right(equation, definitions)
        return equation if changed == equation else replace(changed, rhs=tidy(changed.rhs))

    return model.map(put)
