"""A spectral method across the cell, with one polynomial for each layer.

Values live at Gauss points and fluxes at Lobatto points, the end ones shared between
layers. It is the mixed finite-element method with a lumped mass matrix: it conserves
salt exactly, and with one point a layer it is the finite-volume method.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np
import pybamm
from numpy.polynomial import legendre
from pybamm.solvers.grid_interpolation import Basis
from scipy.sparse import csr_matrix

from tspme.arrays import Array


class Element(NamedTuple):
    """Points, weights and operators on [0, 1]."""

    nodes: Array
    weights: Array
    edges: Array
    edge_weights: Array
    to_edges: Array
    to_nodes: Array
    derivative: Array  # edges to nodes
    integral: Array  # nodes to nodes


def _series(points: Array) -> Array:
    """The Lagrange polynomials on points in [0, 1], as columns of Legendre coefficients."""
    return np.linalg.inv(legendre.legvander(2 * points - 1, len(points) - 1))


def _evaluate(series: Array, points: Array) -> Array:
    return np.asarray(legendre.legvander(2 * points - 1, len(series) - 1) @ series)


def interpolation(source: Array, target: Array) -> Array:
    """The matrix from a polynomial's values at ``source`` to its values at ``target``."""
    return _evaluate(_series(source), target)


@cache
def element(size: int) -> Element:
    nodes, weights = legendre.leggauss(size)
    highest = legendre.Legendre.basis(size)
    edges = np.concatenate([[-1.0], np.sort(highest.deriv().roots().real), [1.0]])
    edge_weights = 1 / (size * (size + 1) * highest(edges) ** 2)
    nodes, edges = (nodes + 1) / 2, (edges + 1) / 2
    return Element(
        nodes=nodes,
        weights=weights / 2,
        edges=edges,
        edge_weights=edge_weights,
        to_edges=interpolation(nodes, edges),
        to_nodes=interpolation(edges, nodes),
        derivative=_evaluate(legendre.legder(_series(edges), scl=2), nodes),
        integral=_evaluate(legendre.legint(_series(nodes), lbnd=-1, scl=0.5), nodes),
    )


def _piecewise(ends: Sequence[float], sizes: Sequence[int], points: Any) -> Array:
    """The matrix from nodal values to values at any points."""
    points = np.asarray(points, dtype=float)
    layer = np.searchsorted(ends[1:-1], points)
    blocks = [
        interpolation(element(size).nodes, (points - ends[i]) / (ends[i + 1] - ends[i]))
        * (layer == i)[:, None]
        for i, size in enumerate(sizes)
    ]
    return np.hstack(blocks)


class GaussSubMesh(pybamm.SubMesh1D):
    """One or more layers, each with its Gauss points as nodes and Lobatto points as edges.

    ``joins`` are where an electrode's own layers meet, as shares of its thickness.
    """

    def __init__(
        self,
        lims: dict[Any, Any],
        npts: Mapping[str, int],
        size: int | None = None,
        joins: Sequence[float] = (),
    ) -> None:
        variable, limits, _ = self.read_lims(lims)
        ends = np.interp([0, *joins, 1], [0, 1], [limits["min"], limits["max"]])
        self._lay_out(ends.tolist(), [size or npts[variable.name]] * (len(joins) + 1))

    def to_json(self) -> dict[str, Any]:
        return {"ends": self.ends, "sizes": self.sizes}

    @classmethod
    def _from_json(cls, snippet: Mapping[str, Any]) -> GaussSubMesh:
        mesh: GaussSubMesh = cls.__new__(cls)
        mesh._lay_out(snippet["ends"], snippet["sizes"])
        return mesh

    @classmethod
    def joined(cls, layers: Sequence[GaussSubMesh]) -> GaussSubMesh:
        mesh: GaussSubMesh = cls.__new__(cls)
        ends = [layers[0].ends[0], *(end for m in layers for end in m.ends[1:])]
        mesh._lay_out(ends, [size for m in layers for size in m.sizes])
        return mesh

    def _lay_out(self, ends: Sequence[float], sizes: Sequence[int]) -> None:
        self.ends, self.sizes = [float(end) for end in ends], list(sizes)
        layers = list(zip(self.ends, np.diff(self.ends), map(element, sizes), strict=False))
        edges = [start + width * e.edges[:-1] for start, width, e in layers]
        super().__init__(np.concatenate([*edges, self.ends[-1:]]), "cartesian")
        self.nodes = np.concatenate([start + width * e.nodes for start, width, e in layers])
        self.weights = np.concatenate([width * e.weights for _, width, e in layers])
        self.d_nodes = np.diff(self.nodes)
        self.internal_boundaries = self.ends[1:-1]

    @property
    def basis(self) -> Basis:
        matrix = partial(_piecewise, self.ends, self.sizes)
        return Basis(self.nodes, matrix, (self.ends[0], self.ends[-1]))

    @property
    def edge_basis(self) -> Basis:
        def matrix(points: Any) -> Array:
            return np.asarray(_piecewise(self.ends, self.sizes, points) @ self.shift("to_nodes"))

        return Basis(self.edges, matrix, (self.ends[0], self.ends[-1]))

    @property
    def plot_points(self) -> Array:
        return np.linspace(self.ends[0], self.ends[-1], 60 * len(self.sizes) + 1)

    def blocks(self, name: str, power: int = 0) -> Array:
        """An element's array in every layer, times the layer's width to a power."""
        pairs = zip(self.sizes, np.diff(self.ends), strict=True)
        arrays = [np.atleast_2d(getattr(element(n), name)) * w**power for n, w in pairs]
        rows = [[a if a is b else np.zeros((len(a), b.shape[1])) for b in arrays] for a in arrays]
        return np.block(rows)

    @property
    def shares(self) -> Array:
        """The nodes' weights in a mean."""
        return np.asarray(self.weights / self.weights.sum())

    def accumulation(self) -> Array:
        """From the nodes to the nodes: the integral from the start, over the whole thickness."""
        piece = np.repeat(np.arange(len(self.sizes)), self.sizes)
        own = self.blocks("integral", 1) / self.weights.sum()
        return np.asarray(own + (piece[:, None] > piece) * self.shares)

    def sharing(self) -> Array:
        """The matrix from the mesh's edges to each layer's own."""
        starts = np.cumsum([0, *self.sizes])
        own = [start + np.arange(n + 1) for start, n in zip(starts, self.sizes, strict=False)]
        return np.eye(self.npts + 1)[np.concatenate(own)]

    def shift(self, name: str) -> Array:
        """Interpolation ``to_nodes``, or ``to_edges`` with a weighted mean where layers meet."""
        if name == "to_nodes":
            return np.asarray(self.blocks(name) @ self.sharing())
        mass = self.sharing().T * self.blocks("edge_weights", 1).sum(axis=0)
        return np.asarray(mass @ self.blocks(name) / mass.sum(axis=1, keepdims=True))

    def divergence(self) -> Array:
        return np.asarray(self.blocks("derivative", -1) @ self.sharing())

    def gradient(self) -> Array:
        """Minus the adjoint of the divergence; zero at both ends, which conditions fill."""
        mass = self.blocks("edge_weights", 1).sum(axis=0) @ self.sharing()
        matrix = -self.divergence().T * self.weights / mass[:, None]
        matrix[[0, -1]] = 0
        return np.asarray(matrix)


#: What may build a ``Transfer``'s matrix, by name, so that a saved model can be read back.
RULES: dict[str, Callable[..., Array]] = {}


def transfer_rule(rule: Callable[..., Array]) -> Callable[..., Array]:
    RULES[rule.__name__] = rule
    return rule


class Transfer(pybamm.EvaluateAt):
    """A linear map to other ``domains``. ``matrix`` builds it from the mesh."""

    __slots__ = ("matrix",)

    def __init__(
        self,
        name: str,
        child: pybamm.Symbol,
        domains: Mapping[str, Sequence[str]],
        matrix: partial[Array],
    ) -> None:
        self.position = pybamm.Scalar(0)  # type: ignore[misc]  # the slot is PyBaMM's
        self.matrix = matrix
        pybamm.SpatialOperator.__init__(self, name, child, domains)

    def _unary_new_copy(self, child: pybamm.Symbol, perform_simplifications: bool = True) -> Any:
        return type(self)(self.name, child, self.domains, self.matrix)

    def to_json(self) -> dict[str, Any]:
        rule = self.matrix.func.__name__, *self.matrix.args
        return {"name": self.name, "domains": dict(self.domains), "matrix": rule}

    @classmethod
    def _from_json(cls, snippet: Mapping[str, Any]) -> Transfer:
        rule, *arguments = snippet["matrix"]
        matrix = partial(RULES[rule], *arguments)
        return cls(snippet["name"], snippet["children"][0], snippet["domains"], matrix)


class _Wall(Transfer):
    """A map onto the edges."""

    __slots__ = ()

    def _evaluates_on_edges(self, dimension: str) -> bool:
        return dimension == "primary"


class _Slope(_Wall):
    """A gradient that is not given as one."""

    __slots__ = ()


@transfer_rule
def _blend(own: float, previous: float, domain: Sequence[str], mesh: pybamm.Mesh) -> Array:
    """A sum of each node's value and the one before it. The first node stands before itself."""
    same = np.eye(mesh[domain].npts)
    return own * same + previous * np.vstack([same[0], same[:-1]])


@transfer_rule
def _slope_of_sum(domain: Sequence[str], mesh: pybamm.Mesh) -> Array:
    return np.asarray(mesh[domain].gradient() @ np.tri(mesh[domain].npts))


@transfer_rule
def _running(domain: Sequence[str], mesh: pybamm.Mesh) -> Array:
    return np.asarray(mesh[domain].accumulation())


def running_mean(value: pybamm.Symbol) -> pybamm.Symbol:
    """The integral from its layer's start to x, over the layer's thickness."""
    return Transfer("running_mean", value, value.domains, partial(_running, list(value.domain)))


@transfer_rule
def _end(side: str, domain: Sequence[str], mesh: pybamm.Mesh) -> Array:
    matrix = np.zeros((mesh[domain].npts + 1, mesh[domain].npts))
    matrix[0 if side == "left" else -1, 0] = 1
    return matrix


def at_wall(flux: pybamm.Symbol, side: str) -> pybamm.Symbol:
    """On a flux's edges, 1 at this end and 0 elsewhere."""
    ones = pybamm.PrimaryBroadcast(1, flux.domain)
    return _Wall(f"{side} wall", ones, flux.domains, partial(_end, side, list(flux.domain)))


def kirchhoff(law: Callable[[pybamm.Symbol], pybamm.Symbol], c: pybamm.Symbol) -> pybamm.Symbol:
    """law(c) ∂c/∂x with no flux at the ends, as the gradient of K = ∫ law dc.

    K stays smooth where a dip in the law makes a front in c. A polynomial through the law's
    own values would swing there, even below zero. K's step from each node to the next is
    taken by Gauss's rule, which is exact for a cubic law.
    """

    def blend(own: float, previous: float) -> pybamm.Symbol:
        matrix = partial(_blend, own, previous, list(c.domain))
        return Transfer(f"blend {own} {previous}", c, c.domains, matrix)

    rule = element(2)
    mean = sum(w * law(blend(s, 1 - s)) for s, w in zip(rule.nodes, rule.weights, strict=True))
    steps = blend(1, -1) * mean
    return _Slope("slope_of_sum", steps, c.domains, partial(_slope_of_sum, list(c.domain)))


def _matrix(entries: Array) -> pybamm.Matrix:
    """Sparse only if it has zeros, since a sparse one is slower to build with."""
    return pybamm.Matrix(entries if entries.all() else csr_matrix(entries))


class SpectralElement(pybamm.SpatialMethod):
    """PyBaMM's operators on a ``GaussSubMesh``. Gradients need no-flux conditions."""

    def build(self, mesh: pybamm.Mesh) -> None:
        layers = ("negative electrode", "separator", "positive electrode")
        for porous in (layers, layers[1:]):  # of a full cell, and of a half cell
            mesh[porous] = GaussSubMesh.joined([mesh[name] for name in porous])
        super().build(mesh)

    def _apply(self, matrix: Array, symbol: pybamm.Symbol, child: pybamm.Symbol) -> pybamm.Symbol:
        repeats = self._get_auxiliary_domain_repeats(symbol.domains)
        return _matrix(np.kron(np.eye(repeats), matrix)) @ child

    def set_internal_bcs_for_concat(self, *_: Any) -> dict[Any, Any]:
        """None are needed: gradients are taken across the whole cell."""
        return {}

    def gradient(self, symbol: Any, discretised_symbol: Any, boundary_conditions: Any) -> Any:
        for side in ("left", "right"):
            value, kind = boundary_conditions.get(symbol, {}).get(side, (None, None))
            if kind != "Neumann" or not pybamm.is_scalar_zero(value):
                raise pybamm.ModelError(f"'{symbol.name}' needs no flux on the {side}")
        return self._apply(self.mesh[symbol.domain].gradient(), symbol, discretised_symbol)

    def divergence(self, symbol: Any, discretised_symbol: Any, boundary_conditions: Any) -> Any:
        return self._apply(self.mesh[symbol.domain].divergence(), symbol, discretised_symbol)

    def integral(
        self, child: Any, discretised_child: Any, dimension: str, integration_variable: Any
    ) -> Any:
        weights = self.mesh[child.domains[dimension]].weights
        if dimension == "primary":
            return self._apply(weights, child, discretised_child)
        matrix = np.kron(weights, np.eye(self.mesh[child.domain].npts))
        return pybamm.Matrix(matrix) @ discretised_child

    def evaluate_at(self, symbol: Any, discretised_child: Any, position: Any) -> Any:
        if not isinstance(symbol, Transfer):
            row = self.mesh[symbol.child.domain].basis.matrix([float(position.evaluate())])
            return (pybamm.Matrix(row) @ discretised_child.without_domains()).with_domains(symbol)
        matrix = symbol.matrix(self.mesh)
        matrix = np.where(np.abs(matrix) < 1e-13 * np.abs(matrix).max(), 0, matrix)
        return (_matrix(matrix) @ discretised_child.without_domains()).with_domains(symbol)

    def indefinite_integral(self, child: Any, discretised_child: Any, direction: str) -> Any:
        if direction != "forward":
            raise pybamm.DiscretisationError("SpectralElement integrates only forwards")
        mesh = self.mesh[child.domain]
        # The integral is the polynomial that starts at zero and has this derivative.
        matrix = np.vstack([np.zeros(mesh.npts), np.linalg.inv(mesh.divergence()[:, 1:])])
        if child.evaluates_on_edges("primary"):
            matrix = mesh.shift("to_nodes") @ matrix @ mesh.shift("to_nodes")
        matrix[np.abs(matrix) < 1e-13 * np.abs(matrix).max()] = 0
        return self._apply(matrix, child, discretised_child)

    def boundary_value_or_flux(self, symbol: Any, discretised_child: Any, bcs: Any = None) -> Any:
        if isinstance(symbol, pybamm.BoundaryGradient):
            raise pybamm.DiscretisationError("SpectralElement takes no boundary gradients")
        mesh = self.mesh[symbol.child.domain]
        on_edges = symbol.child.evaluates_on_edges("primary")
        matrix = np.eye(mesh.npts + 1) if on_edges else mesh.shift("to_edges")
        row = matrix[0 if symbol.side == "left" else -1]
        return self._apply(row, symbol.child, discretised_child).with_domains(symbol)

    def to_edges(self, symbol: pybamm.Symbol, values: pybamm.Symbol) -> pybamm.Symbol:
        """From the nodes of a symbol's domain."""
        return self._apply(self.mesh[symbol.domain].shift("to_edges"), symbol, values)

    def process_binary_operators(
        self, bin_op: Any, left: Any, right: Any, disc_left: Any, disc_right: Any
    ) -> Any:
        sides, operands = [disc_left, disc_right], (left, right)
        on_edges = [operand.evaluates_on_edges("primary") for operand in operands]
        if any(on_edges) and not all(on_edges):
            nodal = on_edges.index(False)
            if operands[nodal].domain:
                shift = partial(self.to_edges, bin_op)
                # A gradient's coefficient is a conductance: resistances add where layers meet.
                conducts = isinstance(bin_op, pybamm.Multiplication) and isinstance(
                    operands[1 - nodal], pybamm.Gradient | _Slope
                )
                value = sides[nodal].without_domains()
                sides[nodal] = 1 / shift(1 / value) if conducts else shift(value)
        return pybamm.simplify_if_constant(bin_op.create_copy(sides))
