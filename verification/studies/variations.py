"""For each limit, the change to a cell that divides its small parameter, and no other, by s."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pybamm

from tspme.cells import schema
from tspme.cells.cell import Cell

FACTOR = "s"
HEAD_START = 4
Variation = dict[str, Any]
_D_E, _SIGMA_E = "Electrolyte diffusivity [m2.s-1]", "Electrolyte conductivity [S.m-1]"


def _s() -> pybamm.Symbol:
    return pybamm.InputParameter(FACTOR)


def _law(cell: Cell, name: str) -> Callable[..., Any]:
    value = cell[name]
    return value if callable(value) else lambda *state: value


def _multiplied(cell: Cell, *names: str) -> Variation:
    laws = {own: _law(cell, own) for name in names for own in cell.names(name)}
    return {name: lambda *state, law=law: _s() * law(*state) for name, law in laws.items()}


def potentials(cell: Cell) -> Variation:
    """Both open-circuit potentials, and so Φ_0, times s."""
    return _multiplied(cell, *(name for name in cell.parameters if name.endswith("OCP [V]")))


def steeper(cell: Cell, about: Mapping[str, float]) -> Variation:
    """Each of these potentials s times as steep, and unchanged at the stoichiometry given."""

    def law(name: str) -> Callable[..., Any]:
        own, level = _law(cell, name), cell.at(name, sto=about[name]).item()
        return lambda sto: level + _s() * (own(sto) - level)

    return {name: law(name) for name in about}


def conduction(cell: Cell) -> Variation:
    """κ times s, which divides Bi and 1/K alike."""
    assert cell.conduction is not None
    return {schema.CONDUCTIVITY: _s() * cell.conduction.conductivity_W_per_mK}


def storage(cell: Cell, period: float) -> Variation:
    """ε over s at fixed ℬ, which is the same as C_e and γ_e both over s.

    D_e and t⁺ are frozen, as the closed form assumes. The current swings by a third, since
    under a constant one the steady profile is exact once the first transient has died.
    """
    c_e = cell[schema.ELECTROLYTE]
    varied: Variation = {}
    for name in (_D_E, "Cation transference number"):
        law = _law(cell, name)
        varied[name] = lambda c, T, law=law: law(pybamm.Scalar(c_e), T)
    for layer in ("Separator", *(f"{Side} electrode" for Side in cell.sides)):
        porosity = cell[f"{layer} porosity"]
        varied[f"{layer} porosity"] = smaller = porosity / _s()
        for phase, old, new in (
            ("electrolyte", porosity, smaller),
            ("electrode", 1 - porosity, 1 - smaller),
        ):
            if cell.values.get(name := f"{layer} Bruggeman coefficient ({phase})") and old:
                varied[name] = cell[name] * np.log(old) / pybamm.log(new)
    return varied | _swinging(period)


def _swinging(period: float) -> Variation:
    mean = pybamm.InputParameter(schema.CURRENT)
    return {schema.CURRENT: lambda t: mean * (1 - pybamm.sin(2 * np.pi * t / period) / 3)}


def electrolyte_diffusion(cell: Cell) -> Variation:
    return _multiplied(cell, _D_E)


def conductivity_spread(cell: Cell) -> Variation:
    """The departure of σ_e from its value at the initial concentration, over s."""
    law, start = _law(cell, _SIGMA_E), pybamm.Scalar(cell[schema.ELECTROLYTE])
    return {_SIGMA_E: lambda c, T: law(start, T) + (law(c, T) - law(start, T)) / _s()}


def conductivity(cell: Cell) -> Variation:
    return _multiplied(cell, _SIGMA_E)


def particle_diffusion(cell: Cell) -> Variation:
    return _multiplied(cell, *(f"{Side} particle diffusivity [m2.s-1]" for Side in cell.sides))


def swung_particles(cell: Cell, period: float) -> Variation:
    """D_k times ``HEAD_START`` s, so that the particles' first transient is over in the window.

    The current swings by a third: under a constant one, a parabola is exact if D_k is constant.
    """
    laws = particle_diffusion(cell)
    faster = {name: lambda *state, law=law: HEAD_START * law(*state) for name, law in laws.items()}
    return faster | _swinging(period)
