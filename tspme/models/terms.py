"""What the operators of a derived formula mean in PyBaMM.

The classes that ``codegen`` writes extend ``Terms`` with the quantities and the formulas.
Their attributes carry the names of ``derivations.symbols``; ``f_in_n`` is f in layer n.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import pybamm
from pybamm import Symbol

from tspme.cells import inputs
from tspme.models.discretisation.domains import DOMAINS
from tspme.models.discretisation.spectral import at_wall, element, running_mean

#: Gauss points in log c for the diffusion potential ψ. One is exact for constant t⁺ and χ.
_POTENTIAL_POINTS = 5


def _levels(*domains: str) -> dict[str, list[str]] | None:
    return {level: [d] for level, d in zip(("primary", "secondary"), domains, strict=False)} or None


def departure_variable(name: str, *domains: str) -> pybamm.Variable:
    """An unknown current in units of 1C, zero at rest.

    The solver sees 1 + value/100, so that a relative tolerance of 1e-6 stands for a few
    microvolts, as it does for the potentials of PyBaMM's DFN.
    """
    return pybamm.Variable(name, domains=_levels(*domains), scale=100, reference=-100)


def spread(value: Symbol | float, k: str) -> Symbol:
    """A value that may be uniform, at every point of a layer."""
    if isinstance(value, Symbol) and value.domain:
        return value
    return pybamm.PrimaryBroadcast(value, DOMAINS[k])


class Layers(dict[str, Symbol]):
    """A function's values in the porous layers, by their subscripts."""

    @property
    def by_layer(self) -> dict[str, Symbol]:
        return {k: spread(value, k) for k, value in self.items()}

    @property
    def whole(self) -> Symbol:
        return pybamm.concatenation(*self.by_layer.values())


class Unknown(NamedTuple):
    """What is integrated in time, with its gradients at both ends if it spreads in space."""

    variable: Symbol
    rate: Symbol
    start: Symbol | float
    gradients: tuple[Symbol | float, Symbol | float] | None = None


class Particle(NamedTuple):
    """One material. Its fields may be on the sites, and ``j`` and ``share`` on the layer's mesh.

    ``power`` is that of r in its volume element. For ``mean``, ``share`` and ``moles``, see
    ``derivations.model.totals``.
    """

    side: str
    phase: str
    power: int
    c: Symbol
    c_max: Symbol
    radius: Symbol
    J: Symbol
    U: Callable[[Symbol], Symbol]
    S: Callable[[Symbol], Symbol]
    moles: Symbol
    mean: Symbol
    share: Symbol
    j: Symbol
    stated_surface: Symbol | None = None
    profile: Symbol | None = None

    @property
    def domain(self) -> str:
        return " ".join(filter(None, (self.side, self.phase, "particle")))

    @property
    def electrode(self) -> str:
        """How the names of its variables start, with the space after it."""
        return " ".join(filter(None, (self.side.capitalize(), "electrode", self.phase))) + " "

    @property
    def surface(self) -> Symbol:
        if self.stated_surface is not None:
            return self.stated_surface
        return pybamm.surf(self.c) if self.c.domain else self.c


class Terms:
    """One cell that carries ``current`` at ``temperature``. ``tag`` tells apart the unknowns of
    several cells."""

    #: The subscripts of the porous layers, and the names of the parameters that vary with depth.
    layers: tuple[str, ...]
    graded: tuple[str, ...]
    #: The typical current density, which is 1C.
    i_0: Symbol
    #: The share of the stated cooling that is left, if a battery corrects it.
    cooled: Symbol | float = 1
    RESERVED = ("param", "current", "T", "tag", "x", "layers", "graded")

    def __init__(
        self,
        param: pybamm.LithiumIonParameters,
        current: Symbol,
        temperature: Symbol,
        tag: str = "",
    ) -> None:
        self.param, self.current, self.T, self.tag = param, current, temperature, tag
        self.x = {
            k: pybamm.SpatialVariable(f"x_{k}", DOMAINS[k], coord_sys="cartesian")
            for k in self.layers
        }

    if TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any:
            """A generated class has an attribute for each quantity."""

    def unknowns(self) -> list[Unknown]:
        raise NotImplementedError

    def constraints(self) -> dict[Symbol, Symbol]:
        """Algebraic unknowns, each zero at rest, and the residuals that determine them."""
        raise NotImplementedError

    def voltage_terms(self) -> dict[str, Symbol]:
        """Under their variables' names, as are the heat's terms and the fields."""
        raise NotImplementedError

    def heat_terms(self) -> dict[str, Symbol]:
        raise NotImplementedError

    def fields(self) -> dict[str, Symbol | Layers]:
        raise NotImplementedError

    def by_symbol(self) -> dict[str, Symbol | Layers]:
        """Every field that has a definition or a rate."""
        raise NotImplementedError

    def particles(self) -> list[Particle]:
        raise NotImplementedError

    def given(self, name: str, *arguments: Symbol | float) -> Symbol:
        """One of the cell's inputs. A name that starts with = is the ``code`` of ``declare``."""
        values = [pybamm.Scalar(0) + argument for argument in arguments]
        if name.startswith("="):
            code = name[1:].format(*(f"_[{i}]" for i in range(len(values))))
            return eval(code, vars(pybamm) | {"pybamm": pybamm, "self": self, "_": values})
        if name in self.graded and not values:  # which is then its value at mid-depth
            # Summed as for PyBaMM's particle mesh, since layers may meet exactly there.
            n, s, p = self.param.n.L, self.param.s.L, self.param.p.L
            values = [n / 2 if "egative" in name else n + s + p / 2]
        return self.current if name == "Current [A]" else inputs.read(self.param, name, values)

    def radius(self, name: str, domain: str, *sites: str) -> Symbol:
        return pybamm.SpatialVariable(
            name, domains=_levels(domain, *sites), coord_sys="spherical polar"
        )

    @staticmethod
    def throughout(value: Symbol | float, r: Symbol) -> Symbol:
        """A value that may be uniform, at every point of the particles that ``r`` runs through."""
        if isinstance(value, Symbol) and value.domain == r.domain:
            return value
        if isinstance(value, Symbol) and value.domain:
            return pybamm.PrimaryBroadcast(value, r.domain)
        return pybamm.FullBroadcast(value, broadcast_domains=r.domains)

    def particle_mean(self, value: Symbol, r: Symbol) -> Symbol:
        return pybamm.Integral(self.throughout(value, r), r) / pybamm.Integral(
            self.throughout(1, r), r
        )

    def state(self, name: str, scale: Symbol | float, *domains: str) -> pybamm.Variable:
        return pybamm.Variable(name + self.tag, domains=_levels(*domains), scale=scale)

    @cached_property
    def x_across(self) -> Symbol:
        return pybamm.SpatialVariable("x", [DOMAINS[k] for k in self.layers], coord_sys="cartesian")

    def on_edges(self, slope: Layers) -> Symbol:
        """The integral from the cell's start, where fluxes are evaluated."""
        return pybamm.IndefiniteIntegral(slope.whole, self.x_across)

    def through_wall(self, flux: Symbol, side: str, value: Symbol) -> Symbol:
        """A flux across the cell, with this value at one end."""
        return (1 - at_wall(flux, side)) * flux + at_wall(flux, side) * value

    def thickness(self, k: str) -> Symbol:
        return {"n": self.param.n, "s": self.param.s, "p": self.param.p}[k].L

    def integral(self, value: Symbol, k: str) -> Symbol:
        """The integral over a layer."""
        if not (isinstance(value, Symbol) and value.domain):
            return value * self.thickness(k)
        return pybamm.Integral(value, self.x[k])

    def mean(self, value: Symbol, k: str) -> Symbol:
        uniform = not (isinstance(value, Symbol) and value.domain)
        return pybamm.Scalar(0) + value if uniform else self.integral(value, k) / self.thickness(k)

    def integral_to_x(self, value: Symbol, k: str) -> Symbol:
        """The integral from a layer's start to x."""
        return self.thickness(k) * running_mean(spread(value, k))

    @staticmethod
    def integral_in_log(function: Callable[[Symbol], Symbol], start: Symbol, end: Symbol) -> Symbol:
        """∫ function(c) dc/c."""
        ratio = pybamm.maximum(end / start, 1e-12)
        rule = element(_POTENTIAL_POINTS)
        pairs = zip(rule.nodes, rule.weights, strict=True)
        return pybamm.log(ratio) * sum(w * function(start * ratio**s) for s, w in pairs)
