"""The Gauss points of an electrode that carry particles, and maps to and from the x mesh."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pybamm
from pybamm import Symbol

from tspme.arrays import Array
from tspme.models.discretisation.domains import DOMAINS, SIDES
from tspme.models.discretisation.spectral import (
    GaussSubMesh,
    Transfer,
    transfer_rule,
)

_Rule = Callable[[GaussSubMesh, GaussSubMesh], Array]


def _interpolation(sites: GaussSubMesh, layer: GaussSubMesh) -> Array:
    return np.asarray(sites.basis.matrix((layer.nodes - layer.ends[0]) / np.ptp(layer.ends)))


def _accumulation(sites: GaussSubMesh, layer: GaussSubMesh) -> Array:
    return layer.accumulation() @ _interpolation(sites, layer)


def _projection(sites: GaussSubMesh, layer: GaussSubMesh) -> Array:
    """Keeps as many Legendre modes as there are sites, in each of an electrode's layers."""
    return _interpolation(sites, layer).T * layer.shares / sites.shares[:, None]


def _centring(sites: GaussSubMesh, layer: GaussSubMesh) -> Array:
    return np.eye(sites.npts) - sites.shares


def _projected_integral(sites: GaussSubMesh, layer: GaussSubMesh) -> Array:
    return _projection(sites, layer) @ layer.accumulation()


def _site_of_pair(sites: GaussSubMesh, layer: GaussSubMesh) -> Array:
    return np.kron(np.eye(sites.npts), np.ones((layer.npts, 1)))


def _node_of_pair(sites: GaussSubMesh, layer: GaussSubMesh) -> Array:
    return np.kron(np.ones((sites.npts, 1)), np.eye(layer.npts))


def _projected_pairs(sites: GaussSubMesh, layer: GaussSubMesh) -> Array:
    return _site_of_pair(sites, layer).T * _projection(sites, layer).ravel()


_RULES = {
    rule.__name__: rule
    for rule in (
        _interpolation,
        _accumulation,
        _projection,
        _centring,
        _projected_integral,
        _site_of_pair,
        _node_of_pair,
        _projected_pairs,
    )
}


@transfer_rule
def _between(rule: str, sites: str, layer: str, mesh: pybamm.Mesh) -> Array:
    return _RULES[rule](mesh[sites], mesh[layer])


class Sites:
    """A function lives on the sites, on the layer's mesh, or on each pair of the two."""

    def __init__(self, k: str) -> None:
        self.domain, self._layer = f"{SIDES[k]} reaction sites", DOMAINS[k]
        self.coordinate = pybamm.SpatialVariable(f"modes_{k}", self.domain, coord_sys="cartesian")

    def _map(self, rule: _Rule, value: Symbol, *to: str) -> Symbol:
        domains = {level: [d] for level, d in zip(("primary", "secondary"), to, strict=False)}
        return Transfer(
            rule.__name__,
            value,
            domains,
            partial(_between, rule.__name__, self.domain, self._layer),
        )

    def mean(self, value: Symbol) -> Symbol:
        """The mean over the electrode of a function on the sites."""
        return pybamm.Integral(value, self.coordinate)

    def centre(self, value: Symbol) -> Symbol:
        """A function on the sites less its mean, as one matrix that later maps merge with."""
        return self._map(_centring, value, self.domain)

    def interpolate(self, value: Symbol) -> Symbol:
        """From the sites to the layer."""
        return self._map(_interpolation, value, self._layer)

    def accumulate(self, value: Symbol) -> Symbol:
        """From the sites to the layer: the integral from its start, over its thickness."""
        return self._map(_accumulation, value, self._layer)

    def project(self, value: Symbol) -> Symbol:
        """From the layer to the sites."""
        return self._map(_projection, value, self.domain)

    def project_integral(self, value: Symbol) -> Symbol:
        """From the layer to the sites: the integral from its start, over its thickness."""
        return self._map(_projected_integral, value, self.domain)

    def pair(self, value: Symbol) -> Symbol:
        """From the sites or the layer to the pairs."""
        rule = _site_of_pair if value.domain == [self.domain] else _node_of_pair
        return self._map(rule, value, self._layer, self.domain)

    def project_pairs(self, value: Symbol) -> Symbol:
        """From the pairs to the sites: each site projects its own function on the layer."""
        return self._map(_projected_pairs, value, self.domain)


SITES = {k: Sites(k) for k in SIDES}
