"""Heat conduction across a slab or a long cylinder, by a Galerkin method.

The temperature is a polynomial in the squared distance from the centre, and each Gauss
point stands for one shell. Energy is conserved exactly, and one shell is the lumped model.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from tspme.arrays import Array
from tspme.models.discretisation.spectral import interpolation

#: The number of directions in which heat spreads, as in ``derivations.SHAPES``.
SHAPES = {"slab": 1, "cylinder": 2}


class Shells(NamedTuple):
    """In a body of unit half-thickness or radius."""

    shares: Array  # of the volume
    stiffness: Array  # the mean over the body of ∇ℓ_i · ∇ℓ_j
    core: Array  # from the shells' temperatures to the centre's
    surface: Array


@cache
def shells(shape: str, count: int) -> Shells:
    from scipy.special import roots_sh_jacobi  # slow to import, and seldom needed

    exponent = SHAPES[shape] / 2
    u, weights = roots_sh_jacobi(count, exponent, exponent)
    shares = weights / weights.sum()
    series = np.linalg.inv(legendre.legvander(2 * u - 1, count - 1))
    slopes = legendre.legval(2 * u - 1, legendre.legder(series, scl=2))
    core, surface = interpolation(u, np.array([0.0, 1.0]))
    return Shells(shares, slopes * (4 * u * shares) @ slopes.T, core, surface)
