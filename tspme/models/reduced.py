"""The TSPMe and its relatives as PyBaMM models."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial, reduce
from typing import TYPE_CHECKING, Any

import pybamm
from pybamm import Symbol

from tspme.cells.guard import guard
from tspme.cells.inputs import refuse_varying
from tspme.cells.physics import building, stated
from tspme.errors import InputError
from tspme.models import battery, extra_variables, names, outputs
from tspme.models.discretisation.domains import DOMAINS
from tspme.models.discretisation.particles import METHODS, ParticleSubMesh
from tspme.models.discretisation.shells import SHAPES
from tspme.models.discretisation.sites import SITES, Sites
from tspme.models.discretisation.spectral import GaussSubMesh, SpectralElement
from tspme.models.formulas import formulas
from tspme.models.reference import ATOL, PARTICLE_POINTS, RTOL, Joins, with_phases
from tspme.models.terms import Terms

if TYPE_CHECKING:
    from asymptotics import System
    from derivations.model.statement import Mechanism, Statement

SHELLS, LAYER_POINTS = 3, 8
_GROUNDS = ("electrolyte", "collector")
_SUMMARY = re.compile(
    r"^(Throughput capacity|Total lithium|Loss of (lithium|capacity)|\w+ electrode capacity)"
)


def mesh(
    modes: int = 1, layer: int = LAYER_POINTS, particle: int = PARTICLE_POINTS
) -> dict[str, int]:
    """PyBaMM's ``var_pts``: Gauss points in each layer and particle, and reaction sites."""
    points = {"x_s": round(3 * layer / 8)}
    for k in SITES:
        points |= {f"x_{k}": max(layer, modes), f"r_{k}": particle, f"modes_{k}": modes}
    return points


class TSPMe(pybamm.lithium_ion.BaseModel):
    """The thermal single particle model with electrolyte, (1) to (8), as derived.

    ``options`` may set PyBaMM's ``"thermal"`` to ``"lumped"`` (the default) or
    ``"isothermal"``. ``variant`` names further limits of Appendix C, or a treatment of
    conduction in a battery of this ``shape``; the resolved one has ``shells`` cells.
    ``modes`` is the N of TSPMe-N. ``tdfn`` is a changed ``derivations.TDFN`` to derive from, and
    ``include`` adds mechanisms to it.

    As in PyBaMM, and unlike (5b), the run starts at ``"Initial temperature [K]"``.
    Potentials are measured from Φ_e = 0 at the negative collector, as in the paper. With
    ``ground="collector"`` they are measured from Φ_n = 0 there, as in PyBaMM.
    """

    #: The power of r in each particle's volume element.
    _powers: Mapping[str, int] = {}
    _joins: Joins = ()

    def __init__(
        self,
        options: Mapping[str, str] | None = None,
        name: str | None = None,
        *,
        variant: Iterable[str] = (),
        modes: int | None = None,
        shape: str = "cylinder",
        shells: int = SHELLS,
        tdfn: System | Statement | None = None,
        include: Iterable[str | Mechanism] = (),
        ground: str = "electrolyte",
        _lean: bool = False,
        _joins: Joins = (),
    ) -> None:
        self._ground, self._lean, self._joins = ground, _lean, _joins
        if ground not in _GROUNDS:
            raise InputError(f"The ground is {' or '.join(_GROUNDS)}, and not {ground!r}.")
        self._kind = kind = names.ours(variant, modes)
        chosen = {"thermal": "lumped", **(options or {})}
        if chosen not in ({"thermal": "lumped"}, {"thermal": "isothermal"}):
            raise InputError(
                f"{kind} cannot take the options {options}: its one option is "
                "'thermal', which is 'lumped' or 'isothermal'."
            )
        if kind.conduction and chosen["thermal"] == "isothermal":
            raise InputError(f"{kind} needs a heat balance: it cannot be isothermal.")
        if shape not in SHAPES or shells < 1:
            raise InputError(f"The shape is {' or '.join(SHAPES)}, with at least one shell.")
        statement = stated(tdfn, include)
        physics = statement.options if statement else {}
        if statement and physics is None:  # PyBaMM must still know the materials
            physics = {
                "particle phases": tuple(
                    str(len(statement.materials_in(s)) or 1) for s in ("negative", "positive")
                ),
                "surface form": "differential"
                if any(n.startswith("charging") for n in statement.system)
                else "false",
                "working electrode": "positive" if statement.half_cell else "both",
            }
        self.mechanisms = statement.mechanisms if statement else ()
        super().__init__(
            {"heat of mixing": "false", **chosen, **(physics or {})}, name or str(kind)
        )
        pybamm.citations.register("BrosaPlanella2021")
        if not _lean:
            guard(self)

        if statement and statement.stepped and not (modes or kind.simplifications):
            self._kind = replace(kind, modes=1)  # one particle in each layer
        terms = formulas(None if self._kind.modes else kind.simplifications, statement)
        assemble: dict[str | None, Any] = {
            None: battery.lumped if chosen["thermal"] == "lumped" else battery.isothermal,
            "corrected-cooling": partial(battery.corrected, shape=shape),
            "resolved-thermal": partial(battery.resolved, shape=shape, count=shells),
        }
        with building(statement):
            whole = assemble[kind.conduction](self.param, partial(terms, self.param))
            self._add_equations(whole)
            self._add_outputs(whole)
        #: The terms of each cell of the battery, in a model that only we use.
        self.cells = [terms for _, terms in whole.cells] if _lean else []
        self._powers = {own.domain: own.power for own in whole.cells[0][1].particles()}

    def _evolve(self, unknown: Symbol, rate: Symbol, start: Symbol | float) -> None:
        self.rhs[unknown] = rate
        self.initial_conditions[unknown] = pybamm.Scalar(0) + start

    def _add_equations(self, whole: battery.Battery) -> None:
        current = self.param.current_with_time
        for name, rate in (("Discharge", current), ("Throughput", abs(current))):
            charge = pybamm.Variable(f"{name} capacity [A.h]")
            self.variables[charge.name] = charge
            self._evolve(charge, rate / 3600, 0)
        for _, terms in whole.cells:
            self._add_transport(terms)
            self.algebraic.update(terms.constraints())
            if whole.rates:
                self._evolve(terms.T, whole.rates[terms.T], terms.start_T)
        self.algebraic.update(whole.constraints)
        self.initial_conditions.update(dict.fromkeys(self.algebraic, pybamm.Scalar(0)))

    def _add_transport(self, terms: Terms) -> None:
        for unknown in terms.unknowns():
            self._evolve(unknown.variable, unknown.rate, unknown.start)
            if unknown.gradients:
                self.boundary_conditions[unknown.variable] = {
                    side: (pybamm.Scalar(0) + gradient, "Neumann")
                    for side, gradient in zip(("left", "right"), unknown.gradients, strict=True)
                }

    def _add_outputs(self, whole: battery.Battery) -> None:
        """The cells' variables averaged over the battery, and the stops of the first to fail."""
        thermal = bool(whole.rates)
        each = [outputs.variables(terms, thermal) for _, terms in whole.cells]
        if self._ground == "collector":
            each = [own | extra_variables.grounded_at_collector(own) for own in each]
        if not self._lean:
            pairs = zip(whole.cells, each, strict=True)
            each = [extra_variables.completed(terms, own, thermal) for (_, terms), own in pairs]
        self.variables.update({name: whole.mean(v[name] for v in each) for name in each[0]})
        self.variables.update(whole.variables)
        first = whole.cells[0][1]
        #: The names of the variables that add up to the voltage, and to the heat.
        self.terms = (*first.voltage_terms(),), (*first.heat_terms(),)
        voltage = self.variables["Voltage [V]"]
        self.variables.update(outputs.terminal_variables(self.param, voltage))
        each = [outputs.margins(terms) for _, terms in whole.cells]
        margins = {name: reduce(pybamm.minimum, (m[name] for m in each)) for name in each[0]}
        self.variables.update({outputs.MARGIN + name: value for name, value in margins.items()})
        self.events += outputs.events(margins, voltage, self.param)
        self.summary_variables = ["Time [s]", "Time [h]", *filter(_SUMMARY.match, self.variables)]

    def check_well_posedness(self, post_discretisation: bool = False) -> None:
        try:
            super().check_well_posedness(post_discretisation)
        except pybamm.ModelError:
            gradients = (
                g for sides in self.boundary_conditions.values() for g, _ in sides.values()
            )
            refuse_varying([*self.rhs.values(), *gradients])
            raise

    @classmethod
    def deserialise(cls, properties: dict[str, Any]) -> pybamm.BaseModel:
        """A saved model brings its own equations, and needs only PyBaMM's shell."""
        return pybamm.lithium_ion.BaseModel.deserialise(properties)

    def _coordinate(self, sites: Sites) -> pybamm.SpatialVariable:
        """PyBaMM wants points for every coordinate. Under x's name, the usual ones will do."""
        name = sites.coordinate.name if self._lean else sites.coordinate.name.replace("modes", "x")
        return pybamm.SpatialVariable(name, sites.domain, coord_sys="cartesian")

    @property
    def default_geometry(self) -> pybamm.Geometry:
        geometry = super().default_geometry
        for sites in SITES.values() if self._kind.modes else ():
            geometry[sites.domain] = {self._coordinate(sites): {"min": 0, "max": 1}}
        return geometry

    @property
    def default_var_pts(self) -> dict[str, int]:
        points: dict[str, int] = super().default_var_pts
        return with_phases(points | mesh(self._kind.modes or 1))

    @property
    def default_submesh_types(self) -> dict[str, Any]:
        types: dict[str, Any] = super().default_submesh_types
        types |= {name: ParticleSubMesh for name in types if name.endswith(" particle")}
        for k, domain in DOMAINS.items():
            own: dict[str, Any] = {"joins": dict(self._joins).get(k, ())}
            types[domain] = pybamm.MeshGenerator(GaussSubMesh, own)
            if k in SITES:
                size = None if self._lean else self._kind.modes
                types[SITES[k].domain] = pybamm.MeshGenerator(GaussSubMesh, own | {"size": size})
        return types

    @property
    def default_spatial_methods(self) -> dict[str, Any]:
        methods: dict[str, Any] = super().default_spatial_methods
        domains = ["macroscale", *(sites.domain for sites in SITES.values())]
        shaped = {domain: METHODS[power]() for domain, power in self._powers.items()}
        return methods | dict.fromkeys(domains, SpectralElement()) | shaped

    @property
    def default_solver(self) -> pybamm.BaseSolver:
        return pybamm.IDAKLUSolver(rtol=RTOL, atol=ATOL)


class TSPM(TSPMe):
    """The TSPMe with a uniform electrolyte, (14). It keeps the electrolyte's Ohmic drop."""

    def __init__(
        self,
        options: Mapping[str, str] | None = None,
        name: str | None = None,
        *,
        include: Iterable[str | Mechanism] = (),
        ground: str = "electrolyte",
    ) -> None:
        limit = ["uniform-electrolyte"]
        super().__init__(options, name, variant=limit, include=include, ground=ground)
