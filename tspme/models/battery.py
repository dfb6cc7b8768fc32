"""The battery's heat balance: one cell at one temperature, or shells of cells in parallel."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

import pybamm
from pybamm import Symbol

from tspme.models.discretisation.shells import SHAPES, shells
from tspme.models.terms import Terms, departure_variable
from tspme.summary import derived

#: Gives the terms of a cell from its current, its temperature and a tag for its unknowns.
CellFactory = Callable[[Symbol, Symbol, str], Terms]


@dataclass
class Battery:
    """Cells with their shares of the volume, and the equations that join them."""

    cells: list[tuple[float, Terms]]
    rates: dict[Symbol, Symbol] = field(default_factory=dict)  # of the temperatures
    constraints: dict[Symbol, Symbol] = field(default_factory=dict)
    variables: dict[str, Symbol] = field(default_factory=dict)

    def mean(self, values: Iterable[Symbol]) -> Symbol:
        """The volume average of one value for each cell."""
        return sum(share * value for (share, _), value in zip(self.cells, values, strict=True))


def _temperature(param: pybamm.LithiumIonParameters, tag: str = "") -> Symbol:
    # The solver sees 1 + (T - T_ref)/100, so its relative tolerance is one of 100 K.
    name = f"Volume-averaged cell temperature [K]{tag}"
    return pybamm.Variable(name, scale=100, reference=param.T_ref - 100)


def _extremes(core: Symbol, surface: Symbol) -> dict[str, Symbol]:
    return {"Core temperature [K]": core, "Surface temperature [K]": surface}


def isothermal(param: pybamm.LithiumIonParameters, cell: CellFactory) -> Battery:
    ambient = param.T_amb(pybamm.Scalar(0), pybamm.Scalar(0), pybamm.t)
    return Battery([(1.0, cell(param.current_with_time, ambient, ""))])


def lumped(param: pybamm.LithiumIonParameters, cell: CellFactory) -> Battery:
    terms = cell(param.current_with_time, _temperature(param), "")
    return Battery([(1.0, terms)], {terms.T: terms.rate_T})


def _recooled(terms: Terms, loss: Symbol) -> Symbol:
    """The temperature's rate, with this loss per volume in place of the lumped model's."""
    lumped = terms.a_cool * terms.heat_flux(terms.T)
    return terms.rate_T + (lumped - loss) / terms.heat_capacity(terms.T)


def corrected(param: pybamm.LithiumIonParameters, cell: CellFactory, shape: str) -> Battery:
    """One temperature, the mean, with the cooling that the first correction gives it.

    All the cooling goes through the surface that conduction leads to, which sets Bi.
    """
    terms = cell(param.current_with_time, _temperature(param), "")
    transfer = terms.heat_flux(terms.T_amb + 1) - terms.heat_flux(terms.T_amb)
    Bi = (
        transfer * terms.a_cool * terms.L_batt**2 / SHAPES[shape] / terms.heat_conductivity(terms.T)
    )
    terms.cooled = factor = derived("cooling")(shape, Bi)
    rate = _recooled(terms, factor * terms.a_cool * terms.heat_flux(terms.T))
    rise = factor * (terms.T - terms.T_amb)
    surface = terms.T_amb + rise
    core = surface + derived("core_lead")(shape, Bi) * rise
    return Battery([(1.0, terms)], {terms.T: rate}, variables=_extremes(core, surface))


def resolved(
    param: pybamm.LithiumIonParameters, cell: CellFactory, shape: str, count: int
) -> Battery:
    """(A.3) across the battery. Each shell is a cell of its own, and all share one voltage."""
    body = shells(shape, count)
    tags = [f" in shell {i + 1}" for i in range(count)]
    # Each shell's departure from the mean current, in units of 1C. The last takes the rest.
    unknowns = [departure_variable(f"Current departure{tag}") for tag in tags[:-1]]
    rest = -sum(w * u for w, u in zip(body.shares, unknowns, strict=False)) / body.shares[-1]
    currents = [param.current_with_time + param.Q * u for u in (*unknowns, rest)]
    cells = [cell(I, _temperature(param, tag), tag) for I, tag in zip(currents, tags, strict=True)]
    battery = Battery(list(zip(body.shares.tolist(), cells, strict=True)))

    def combined(row: Iterable[float]) -> Symbol:
        return sum(weight * terms.T for weight, terms in zip(row, cells, strict=True))

    battery.variables = _extremes(combined(body.core), combined(body.surface))
    for i, (share, terms) in enumerate(battery.cells):
        conduction = terms.heat_conductivity(terms.T) / terms.L_batt**2
        cooling = terms.a_cool * terms.heat_flux(combined(body.surface))
        loss = (conduction * combined(body.stiffness[i]) + body.surface[i] * cooling) / share
        battery.rates[terms.T] = _recooled(terms, loss)
        battery.variables[terms.T.name] = terms.T
        battery.variables[f"Current{terms.tag} [A]"] = share * terms.current
    for unknown, terms in zip(unknowns, cells, strict=False):
        battery.constraints[unknown] = (terms.V - cells[-1].V) * param.F / (param.R * terms.T)
    return battery
