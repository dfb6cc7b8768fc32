"""The rate at which a slab cools, at small Biot number."""

from sympy import Expr, Symbol

from asymptotics import (
    Derivation,
    Equation,
    Expansion,
    Partial,
    Region,
    System,
    coordinate,
    function,
    isolate,
    solvability,
    solve_diffusion,
)

# The slowest mode is T(x) exp(-k t), with x from the centre over the half-thickness.
x = coordinate("x")
T, k = function("T", 1, x), function("k", 1)
Bi = Symbol("Bi", positive=True)

slab = System(
    {
        "heat": Equation(Partial(Partial(T, x), x), -k * T, Region(x, 0, 1)),
        "centre": Equation(Partial(T, x), 0, at=(x, 0)),
        "cooling": Equation(Partial(T, x), -Bi * T, at=(x, 1)),
        "size": Equation(T, 1, at=(x, 0)),
    }
)


def cooling_rate(highest: int = 2) -> Expr:
    """k, to this order in Bi."""
    work = Derivation(slab, Expansion(Bi, (T, k)))
    work.learn(Equation(k.term(0), 0))  # the slowest mode does not decay without cooling
    for order in range(highest + 1):
        if order:
            ends = [work.order(end, order) for end in ("centre", "cooling")]
            condition = solvability(work.order("heat", order), ends, T.term(order))
            work.learn(Equation(k.term(order), isolate(condition, k.term(order))))
        ends = [work.order(end, order) for end in ("centre", "cooling", "size")]
        work.learn(solve_diffusion(work.order("heat", order), ends, T.term(order)))
    return sum(Bi**n * work.value(k.term(n)) for n in range(highest + 1))


if __name__ == "__main__":
    print(cooling_rate())
