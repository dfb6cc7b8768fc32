"""The parameters that the models read, under PyBaMM's names, and what each may be."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from verification.units import split_label

SIDES = ("Negative", "Positive")
COLLECTORS = tuple(f"{Side} current collector" for Side in SIDES)
LAYERS = ("Negative electrode", "Separator", "Positive electrode", *COLLECTORS)

AMBIENT = "Ambient temperature [K]"
INITIAL_TEMPERATURE = "Initial temperature [K]"
REFERENCE = "Reference temperature [K]"
CURRENT = "Current function [A]"  # a duty's, and no parameter of the cell
CAPACITY = "Nominal cell capacity [A.h]"
LOWER, UPPER = "Lower voltage cut-off [V]", "Upper voltage cut-off [V]"
EMPTY, FULL = (f"Open-circuit voltage at {soc}% SOC [V]" for soc in (0, 100))
ELECTROLYTE = "Initial concentration in electrolyte [mol.m-3]"
PAIRS = "Number of electrodes connected in parallel to make a cell"
VOLUME, AREA = "Cell volume [m3]", "Cell cooling surface area [m2]"
COOLING = "Total heat transfer coefficient [W.m-2.K-1]"
# PyBaMM has no name for these.
HEAT_CAPACITY = "Cell heat capacity [J.K-1]"
CONDUCTANCE = "Cell cooling conductance [W.K-1]"
CONDUCTIVITY = "Cell thermal conductivity [W.m-1.K-1]"
CONDUCTION_LENGTH = "Cell conduction length [m]"  # a radius, or half a thickness
SHAPE = "Cell shape"


def initial(Side: str) -> str:
    return f"Initial concentration in {Side.lower()} electrode [mol.m-3]"


def maximum(Side: str) -> str:
    return f"Maximum concentration in {Side.lower()} electrode [mol.m-3]"


@dataclass(frozen=True)
class Parameter:
    """``known`` spans real cells with room to spare. A law lists its ``arguments``."""

    name: str
    known: tuple[float, float]
    arguments: tuple[str, ...] = ()
    allowed: Literal["positive", "not negative", "fraction", "any"] = "positive"
    required: bool = True

    @property
    def unit(self) -> str:
        return split_label(self.name)[1] or ""


def _cell() -> Iterator[Parameter]:
    yield Parameter(CAPACITY, (1e-5, 2e3))
    yield Parameter("Electrode height [m]", (1e-4, 50))
    yield Parameter("Electrode width [m]", (1e-4, 50))
    yield Parameter(PAIRS, (1, 1000))
    for name in (LOWER, UPPER, EMPTY, FULL):
        yield Parameter(name, (0.5, 5.5), allowed="not negative")
    for name in (AMBIENT, INITIAL_TEMPERATURE, REFERENCE):
        yield Parameter(name, (220, 375))


def _electrode(Side: str) -> Iterator[Parameter]:
    layer, kinetics = f"{Side} electrode", ("c_e", "c_s_surf", "c_s_max", "T")
    yield Parameter(f"{layer} thickness [m]", (2e-6, 1.5e-3))
    yield Parameter(f"{layer} porosity", (0.05, 0.85), allowed="fraction")
    yield Parameter(f"{layer} active material volume fraction", (0.1, 0.95), allowed="fraction")
    yield Parameter(
        f"{layer} Bruggeman coefficient (electrolyte)", (0.5, 6), allowed="not negative"
    )
    yield Parameter(f"{layer} Bruggeman coefficient (electrode)", (0, 6), allowed="not negative")
    yield Parameter(f"{layer} conductivity [S.m-1]", (5e-3, 1e7), ("sto", "T"))
    yield Parameter(f"{Side} particle radius [m]", (5e-9, 6e-5))
    yield Parameter(maximum(Side), (5e3, 4e5))
    yield Parameter(initial(Side), (1e-2, 4e5))
    yield Parameter(f"{Side} particle diffusivity [m2.s-1]", (1e-20, 2e-11), ("sto", "T"))
    yield Parameter(
        f"{layer} OCP [V]", (0, 3) if Side == "Negative" else (1.5, 5.5), ("sto",), "any"
    )
    yield Parameter(f"{layer} OCP entropic change [V.K-1]", (-3e-3, 3e-3), ("sto",), "any")
    yield Parameter(f"{layer} exchange-current density [A.m-2]", (1e-3, 1e3), kinetics)


def _electrolyte() -> Iterator[Parameter]:
    yield Parameter("Separator thickness [m]", (2e-6, 1e-3))
    yield Parameter("Separator porosity", (0.1, 1), allowed="fraction")
    yield Parameter(
        "Separator Bruggeman coefficient (electrolyte)", (0.5, 6), allowed="not negative"
    )
    yield Parameter(ELECTROLYTE, (100, 6000))
    yield Parameter("Cation transference number", (0, 0.9), ("c_e", "T"), "any")
    yield Parameter("Thermodynamic factor", (0.3, 15), ("c_e", "T"))
    yield Parameter("Electrolyte diffusivity [m2.s-1]", (5e-12, 1e-8), ("c_e", "T"))
    yield Parameter("Electrolyte conductivity [S.m-1]", (0.02, 5), ("c_e", "T"))


def _thermal() -> Iterator[Parameter]:
    yield Parameter(VOLUME, (1e-9, 0.05), required=False)
    yield Parameter(AREA, (1e-5, 50), required=False)
    yield Parameter(COOLING, (0, 1e5), allowed="not negative", required=False)
    yield Parameter(HEAT_CAPACITY, (1e-3, 1e5), required=False)
    yield Parameter(CONDUCTANCE, (0, 1e4), allowed="not negative", required=False)
    yield Parameter(CONDUCTIVITY, (0.03, 100), required=False)
    yield Parameter(CONDUCTION_LENGTH, (1e-5, 0.2), required=False)
    for layer in COLLECTORS:
        yield Parameter(f"{layer} thickness [m]", (0, 5e-4), allowed="not negative", required=False)
    for layer in LAYERS:
        for name, known in (
            ("density [kg.m-3]", (100, 2e4)),
            ("specific heat capacity [J.kg-1.K-1]", (100, 5e3)),
            ("thermal conductivity [W.m-1.K-1]", (0.03, 500)),
        ):
            yield Parameter(f"{layer} {name}", known, ("T",), required=False)


PARAMETERS = {
    parameter.name: parameter
    for group in (_cell(), *map(_electrode, SIDES), _electrolyte(), _thermal())
    for parameter in group
}
