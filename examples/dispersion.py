"""Taylor-Aris dispersion of a solute in a long pipe."""

from sympy import Expr, Symbol, expand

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
    parameter,
    solvability,
    solve_diffusion,
)

# Dimensionless, and moving with the mean flow. δ is the radius over the cloud's length.
r, z, t = coordinate("r"), coordinate("z"), coordinate("t")
c = function("c", 1, r, z, t)
Pe, delta = parameter("Pe"), Symbol("delta", positive=True)
section = Region(r, 0, 1, weight=r)

pipe = System(
    {
        "transport": Equation(
            delta**2 * Partial(c, t) + delta * Pe * (1 - 2 * r**2) * Partial(c, z),
            Partial(r * Partial(c, r), r) / r + delta**2 * Partial(Partial(c, z), z),
            section,
        ),
        "axis": Equation(Partial(c, r), 0, at=(r, 0)),
        "wall": Equation(Partial(c, r), 0, at=(r, 1)),
    }
)


def dispersion() -> Expr:
    """The effective diffusivity over the molecular one."""
    work = Derivation(pipe, Expansion(delta, (c,)))

    def problem(order: int) -> tuple[Equation, list[Equation]]:
        return work.order("transport", order), [work.order(end, order) for end in ("axis", "wall")]

    for order in (0, 1):
        work.learn(solve_diffusion(*problem(order), c.term(order)))
    mean = c.term(0).without(r)
    rate = isolate(solvability(*problem(2), c.term(2)), mean.diff(t))
    return expand(rate / mean.diff(z).diff(z))


if __name__ == "__main__":
    print(dispersion())
