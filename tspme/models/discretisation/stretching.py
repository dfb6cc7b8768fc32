"""The spectral method on layers whose thicknesses are inputs, so that a sweep builds once."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pybamm
from pybamm import Symbol

from tspme.arrays import Array
from tspme.models.discretisation.domains import DOMAINS
from tspme.models.discretisation.spectral import SpectralElement, _Slope

_LAYERS = list(DOMAINS.values())


class StretchedElement(SpectralElement):
    """The mesh keeps the thicknesses that it was made with. Each operator is corrected by the
    ratio of the true ``widths`` to those, which is exact."""

    def __init__(self, widths: Sequence[Symbol]) -> None:
        super().__init__()
        self._widths = dict(zip(_LAYERS, widths, strict=True))

    def _ratio(self, layer: str) -> Symbol:
        return self._widths[layer] / float(np.ptp(self.mesh[layer].ends))

    def _sum(self, parts: dict[str, Array]) -> Symbol:
        return sum(self._ratio(layer) * pybamm.Vector(part) for layer, part in parts.items())

    def _stretch(self, domain: Sequence[str], on_edges: bool) -> Symbol:
        """At the nodes, or at the edges with the weighted mean where layers meet."""
        if len(domain) == 1:
            return self._ratio(domain[0])
        mesh = self.mesh[domain]
        own = np.repeat(np.eye(len(domain)), mesh.sizes, axis=0)
        own = mesh.shift("to_edges") @ own if on_edges else own
        return self._sum(dict(zip(domain, own.T, strict=True)))

    def _times(self, child: Symbol, values: Symbol) -> Symbol:
        return self._stretch(child.domain, child.evaluates_on_edges("primary")) * values

    def spatial_variable(self, symbol: Any) -> Symbol:
        mesh = self.mesh[symbol.domain]
        x = mesh.edges if symbol.evaluates_on_edges("primary") else mesh.nodes
        ends = {layer: self.mesh[layer].ends for layer in _LAYERS}
        crossed = {layer: np.clip(x, low, high) - low for layer, (low, high) in ends.items()}
        return self._sum(crossed).with_domains(symbol)

    def gradient(self, symbol: Any, discretised_symbol: Any, boundary_conditions: Any) -> Any:
        plain = super().gradient(symbol, discretised_symbol, boundary_conditions)
        return plain / self._stretch(symbol.domain, True)

    def divergence(self, symbol: Any, discretised_symbol: Any, boundary_conditions: Any) -> Any:
        plain = super().divergence(symbol, discretised_symbol, boundary_conditions)
        return plain / self._stretch(symbol.domain, False)

    def integral(
        self, child: Any, discretised_child: Any, dimension: str, integration_variable: Any
    ) -> Any:
        stretched = self._times(child, discretised_child)
        return super().integral(child, stretched, dimension, integration_variable)

    def indefinite_integral(self, child: Any, discretised_child: Any, direction: str) -> Any:
        return super().indefinite_integral(child, self._times(child, discretised_child), direction)

    def evaluate_at(self, symbol: Any, discretised_child: Any, position: Any) -> Any:
        plain = super().evaluate_at(symbol, discretised_child, position)
        is_slope = isinstance(symbol, _Slope)
        return plain / self._stretch(symbol.domain, True) if is_slope else plain

    def to_edges(self, symbol: Symbol, values: Symbol) -> Symbol:
        if len(symbol.domain) == 1:
            return super().to_edges(symbol, values)
        weighted = super().to_edges(symbol, self._stretch(symbol.domain, False) * values)
        return weighted / self._stretch(symbol.domain, True)
