"""PyBaMM's Galerkin method for a sphere, carried over to a slab and to a long cylinder.

The concentration is the same polynomial in r², on the same points. Only the volume element changes.
"""

from __future__ import annotations

from functools import cache
from typing import Any, ClassVar

import numpy as np
import pybamm
from numpy.polynomial import legendre

from tspme.arrays import Array
from tspme.models.discretisation.spectral import interpolation


class ParticleSubMesh(pybamm.SymmetricPolynomialGalerkin1DSubMesh):
    """PyBaMM's own. Under its own name, PyBaMM advises against the points that a pulse needs."""


@cache
def _weighted(size: int, power: int) -> dict[str, Array]:
    """The operators that depend on the volume element r**power, in a particle of unit radius."""
    nodes, edges = (ParticleSubMesh.gauss_rule(n)[0] for n in (size - 1, 2 * size - 2))
    points, weights = legendre.leggauss(4 * size)
    r = (points + 1) / 2
    weights = (power + 1) * r**power * weights / 2
    series = np.linalg.inv(legendre.legvander(2 * np.append(nodes, 1) ** 2 - 1, size - 1))
    values = legendre.legval(2 * r**2 - 1, series)
    slopes = 4 * r * legendre.legval(2 * r**2 - 1, legendre.legder(series))
    odd = r[:, None] * interpolation(edges**2, r**2) / edges  # a flux, from the inner edges
    weak = np.column_stack([-slopes * weights @ odd, (power + 1) * np.eye(size)[-1]])
    return {
        "divergence": np.linalg.solve(values * weights @ values.T, weak),
        "node_average": values @ weights,
    }


class _Shaped(pybamm.SymmetricPolynomialGalerkin):
    power: ClassVar[int]

    def _operators(self, domain: Any) -> Any:
        radius, sphere = super()._operators(domain)
        return radius, sphere._replace(**_weighted(self.mesh[domain].npts, self.power))


class Slab(_Shaped):
    power = 0


class Cylinder(_Shaped):
    power = 1


#: By the power of r in the volume element. An integral over r is then a multiple of the mean.
METHODS = (Slab, Cylinder, pybamm.SymmetricPolynomialGalerkin)
