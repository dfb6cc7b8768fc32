"""PyBaMM's models, with every choice that bears on a result made here."""

from __future__ import annotations

from dataclasses import dataclass

import pybamm

from verification.models.outputs import HALF_CELL

#: The paper's TDFN with one temperature. PyBaMM would add a heat of mixing by default.
_PHYSICS: dict[str, str | int] = {
    "heat of mixing": "false",
    "contact resistance": "false",
    "current collector": "uniform",
    "dimensionality": 0,
    "cell geometry": "arbitrary",
    "surface temperature": "ambient",
    "surface form": "false",
    "intercalation kinetics": "symmetric Butler-Volmer",
    "open-circuit potential": "single",
    "particle": "Fickian diffusion",
    "particle size": "single",
    "particle phases": "1",
    "particle mechanics": "none",
    "transport efficiency": "Bruggeman",
    "SEI": "none",
    "lithium plating": "none",
}
#: Finite volumes a layer. The TDFN is extrapolated from this mesh and one twice as fine.
VOLUMES = 20
#: Polynomial points in a particle, for the TDFN and for our models alike.
PARTICLE_POINTS = 8
RTOL, ATOL = 1e-6, 1e-8


@dataclass(frozen=True)
class Accuracy:
    """``refinement`` multiplies the points of a run that is given no mesh.

    ``samples`` are spread over the longest that a constant current could last.
    ``modes_rtol`` is the ``Runner.quick_rtol`` of reaction-mode models. Their algebraic
    unknowns keep the steps short, so a looser tolerance leaves them as accurate as the rest.
    """

    refinement: float = 1
    rtol: float = RTOL
    samples: int = 1000
    second_try: bool = True  # with the sturdier solver, if the faster one fails
    modes_rtol: float | None = None


STANDARD = Accuracy()
#: For error estimates, which need a few percent.
QUICK = Accuracy(rtol=1e-5, samples=250, modes_rtol=5e-5)


def _options(isothermal: bool) -> dict[str, str | int]:
    return {**_PHYSICS, "thermal": "isothermal" if isothermal else "lumped"}


def peer(name: str, isothermal: bool) -> pybamm.BaseModel:
    """One of ``names.PEERS``."""
    kind = {"TDFN": "DFN", "PyBaMM-SPM": "SPM", "PyBaMM-SPMe": "SPMe"}[name]
    model = getattr(pybamm.lithium_ion, kind)(_options(isothermal), name=name)
    separator = model.variables["X-averaged separator electrolyte potential [V]"]
    for Side, end in (("Negative", "left"), ("Positive", "right")):
        collector = pybamm.boundary_value(model.variables[f"{Side} electrode potential [V]"], end)
        model.variables[HALF_CELL.format(Side)] = collector - separator
    return model


def mesh(volumes: int, particle_points: int) -> dict[str, int]:
    """PyBaMM's ``var_pts``."""
    across = dict.fromkeys(("x_n", "x_s", "x_p"), volumes)
    return across | dict.fromkeys(("r_n", "r_p"), particle_points)
