"""The dimensionless groups (A.9) of a cell, and the paper's conditions on them."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pybamm

from tspme.arrays import Array
from tspme.cells import schema
from tspme.cells.cell import Cell
from tspme.models.formulas import group_formulas
from tspme.summary import derived

#: The typical potential Φ_0, in volts. It is a convention, the one that gives Table A.6.
TYPICAL_POTENTIAL = 1.0
#: How "much less than 1" and "not much less than 1" are read; 10 is "much more".
SMALL, LARGE = 0.2, 10.0
#: A potential is flat where RT/F spans more of the stoichiometry than this.
FLAT = 0.2


@dataclass(frozen=True)
class Condition:
    """One of (9) and (10). ``value`` and ``holds`` are None if the cell lacks the data."""

    name: str
    statement: str
    value: float | None
    holds: bool | None


def symbols(cell: Cell, c_rate: float) -> dict[str, float]:
    """The paper's parameters, with each law at the initial state. NaN marks the unknown.

    What is graded has its mean. A half cell's L leaves out the foil, and its working electrode
    gives the scale of concentration.
    """
    c_e, values, conduction = cell[schema.ELECTROLYTE], cell.values, cell.conduction
    known = {
        "F": pybamm.constants.F.value,
        "R": pybamm.constants.R.value,
        "Phi_0": TYPICAL_POTENTIAL,
        "T_amb": cell.ambient_K,
        "L": cell.thickness_m - (cell[schema.THICKNESSES[0]] if cell.half else 0),
        "i_0": c_rate * cell[schema.CAPACITY] / cell.area_m2,
        "c_e_init": c_e,
        "D_e_typ": cell.typical("Electrolyte diffusivity [m2.s-1]"),
        "sigma_e_typ": cell.typical("Electrolyte conductivity [S.m-1]"),
        "kappa": conduction.conductivity_W_per_mK if conduction else math.nan,
        "L_batt": conduction.length_m if conduction else math.nan,
        "theta": math.nan,
        "h": math.nan,
    }
    known["t_plus"] = cell.typical("Cation transference number")
    for layer in ("Separator", *(f"{Side} electrode" for Side in cell.sides)):
        k = layer[0].lower()
        known[f"epsilon_{k}"] = porosity = cell[f"{layer} porosity"]
        known[f"B_cal_{k}"] = porosity ** cell[f"{layer} Bruggeman coefficient (electrolyte)"]
    if cell.heat:
        known["theta"] = cell.heat.capacity_J_per_K / values.get(schema.VOLUME, math.nan)
        known["h"] = cell.heat.conductance_W_per_K / values.get(schema.AREA, math.nan)
    for Side in cell.sides:
        k, layer, radius = Side[0].lower(), f"{Side} electrode", cell[f"{Side} particle radius [m]"]
        c, c_max = cell[schema.initial(Side)], cell[schema.maximum(Side)]
        solid = (1 - cell[f"{layer} porosity"]) ** cell[
            f"{layer} Bruggeman coefficient (electrode)"
        ]
        # PyBaMM's kinetics are 2 j0 sinh, and (A.1l) has no factor 2.
        exchange = 2 * cell.typical(f"{layer} exchange-current density [A.m-2]")
        known |= {
            f"L_{k}": cell[f"{layer} thickness [m]"],
            f"R_{k}": radius,
            f"a_{k}": 3 * cell[f"{layer} active material volume fraction"] / radius,
            f"c_{k}_init": c,
            f"c_{k}_max": c_max,
            f"D_{k}_typ": cell.typical(f"{Side} particle diffusivity [m2.s-1]") or math.nan,
            f"sigma_{k}": solid * cell.typical(f"{layer} conductivity [S.m-1]"),
            f"m_{k}": exchange / math.sqrt(c_e * c * (c_max - c)) or math.nan,
        }
    if cell.half:
        known |= {name.replace("_p", "_n"): math.nan for name in known if "_p" in name}
        known |= {"L_n": 0.0, "c_n_max": known["c_p_max"]}
    return known


def groups(cell: Cell, c_rate: float) -> dict[str, float | None]:
    """By name; None for a thermal group if the cell lacks the data. A foil has no groups."""
    values = derived("groups")(symbols(cell, c_rate))
    values = {name: v for name, v in values.items() if not (cell.half and name.endswith("_n"))}
    return {name: float(v) if math.isfinite(v) else None for name, v in values.items()}


def conditions(values: Mapping[str, float | None]) -> tuple[Condition, ...]:
    """The paper gives no thresholds. These are the plain ones that its own cell meets at 2C."""
    wanted = {
        "lambda": ("λ ≫ 1", LARGE, math.inf),
        **{f"Sigma_{k}": (f"Σ_{k} ≳ 1", SMALL, math.inf) for k in "npe"},
        "Bi": ("Bi ≪ 1", 0, SMALL),
        "K": ("K ≫ 1", LARGE, math.inf),
    }
    return tuple(
        Condition(name, statement, value, None if value is None else low <= value <= high)
        for name, (statement, low, high) in wanted.items()
        if name in values
        for value in [values[name]]
    )


def small_parameter(cell: Cell, Side: str, stoichiometry: Array) -> Array:
    """δ/|U′|: the change of stoichiometry that moves the potential by RT/F.

    The slope is taken over ±1% of stoichiometry, which smooths the noise of a measured table.
    """
    sides = np.clip([stoichiometry - 0.01, stoichiometry + 0.01], 1e-3, 1 - 1e-3)
    low, high = (cell.at(f"{Side} electrode OCP [V]", sto=side) for side in sides)
    thermal = pybamm.constants.R.value * cell.ambient_K / pybamm.constants.F.value
    return np.asarray(thermal * (sides[1] - sides[0]) / np.maximum(np.abs(high - low), 1e-9))


def added_groups(cell: Cell, c_rate: float) -> dict[str, float | None]:
    """Those of the cell's mechanisms. Among the others, a blend has its primary material's."""
    if cell.statement is None:
        return {}
    phases = tuple(str(len(cell.phases(Side))) for Side in schema.SIDES)
    param = pybamm.LithiumIonParameters({"particle phases": phases})
    terms = group_formulas(cell.statement)(param, pybamm.Scalar(0), pybamm.Scalar(cell.ambient_K))
    terms.i_0 = terms.i_0 * c_rate
    values = cell.parameter_values()
    return {
        name: float(values.process_symbol(pybamm.Scalar(0) + group).evaluate(0))
        for name, group in terms.added_groups().items()
    }
