"""Gouy and Chapman's layer at a wall of potential ζ. ε is the Debye length over the gap."""

from sympy import sinh

from asymptotics import Equation, Expansion, System, approximate, coordinate, function, parameter

x, eps, zeta = coordinate("x"), parameter("epsilon"), parameter("zeta")
phi = function("phi", 1, x)

gap = System(
    {
        "Poisson-Boltzmann": Equation(eps**2 * phi.diff(x, 2), sinh(phi)),
        "wall": Equation(phi, zeta, at=(x, 0)),
        "bulk": Equation(phi, 0, at=(x, 1)),
    }
)
found = approximate(gap, Expansion(eps, (phi,)), order=1)

if __name__ == "__main__":
    print(found.steps, found.verify(zeta=4), sep="\n\n")
