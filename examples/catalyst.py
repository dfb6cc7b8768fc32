"""The effectiveness factor of a catalyst sphere, at small Thiele modulus φ."""

from sympy import Expr, Symbol, sqrt

from asymptotics import (
    Derivation,
    Equation,
    Expansion,
    Partial,
    Region,
    Scaling,
    System,
    average,
    coordinate,
    function,
    parameter,
    solve_diffusion,
)
from asymptotics.units import metre, mole, second

r = coordinate("r", metre)
c = function("c", mole / metre**3, r)
R, c_s = parameter("R", metre), parameter("c_s", mole / metre**3)
D, k = parameter("D", metre**2 / second), parameter("k", 1 / second)
phi, small = parameter("phi"), Symbol("delta", positive=True)

pellet = System(
    {
        "reaction": Equation(
            D * Partial(r**2 * Partial(c, r), r) / r**2, k * c, Region(r, 0, R, r**2)
        ),
        "centre": Equation(Partial(c, r), 0, at=(r, 0)),
        "surface": Equation(c, c_s, at=(r, R)),
    }
)


def effectiveness(terms: int = 3) -> Expr:
    """The mean reaction rate over the rate at the surface."""
    scaled = Scaling({r: R, c: c_s}, {phi: R * sqrt(k / D)}).nondimensionalise(pellet).system
    work = Derivation(scaled, Expansion(small, (c,), {phi: sqrt(small)}))
    for order in range(terms):
        problem = [work.order(name, order) for name in ("reaction", "centre", "surface")]
        work.learn(solve_diffusion(problem[0], problem[1:], c.term(order)))
    sphere = Region(r, 0, 1, r**2)
    return sum(phi ** (2 * n) * average(work.value(c.term(n)), sphere) for n in range(terms))


if __name__ == "__main__":
    print(effectiveness())
