"""Half cells, and graded and layered electrodes, against PyBaMM's DFN. Prints a Markdown table."""

import numpy as np
import pybamm

import tspme
from tspme.cells.cell import Cell
from tspme.models import reduced
from tspme.models.building import Builder
from tspme.simulation.distance import errors
from tspme.simulation.duties import ConstantCurrent
from tspme.simulation.meshes import Mesh
from tspme.simulation.model_cache import ModelCache
from tspme.simulation.preparation import cell_for
from tspme.simulation.runner import Runner

MODES, MESH, VOLUMES = 12, Mesh(20, 19), 80
SALT, HELD = (f"Total lithium in {part} [mol]" for part in ("electrolyte", "particles"))


def pores(Side: str, porosity: str, solid: float = 1) -> dict[str, str]:
    """Active material fills what the pores leave of ``solid``."""
    return {
        f"{Side} electrode porosity": porosity,
        f"{Side} electrode active material volume fraction": f"{solid} - ({porosity})",
    }


def radius(Side: str, microns: str) -> dict[str, str]:
    return {f"{Side} particle radius [µm]": microns}


#: The parameter set, its changes, and the C-rate.
CELLS = {
    "Xu2019": ("Xu2019", {}, 4),
    "Ecker2015_graphite_halfcell": ("Ecker2015_graphite_halfcell", {}, 3),
    "OKane2022_graphite_SiOx_halfcell": ("OKane2022_graphite_SiOx_halfcell", {}, 1),
    "Chen2020, graded pores": (
        "Chen2020",
        pores("Negative", "0.18 + 0.14 * depth") | pores("Positive", "0.28 + 0.11 * depth"),
        1.5,
    ),
    "Chen2020, graded pores and radius": (
        "Chen2020",
        pores("Negative", "0.18 + 0.14 * depth") | radius("Negative", "7.5 - 3.3 * depth"),
        1.5,
    ),
    "Marquis2019, graded radii": (
        "Marquis2019",
        radius("Negative", "14 - 8 * depth^2") | radius("Positive", "6 * exp(depth)"),
        2,
    ),
    "Chen2020, two porosities": ("Chen2020", pores("Negative", "layered([0.5], [0.2, 0.3])"), 1.5),
    "Ecker2015, two radii": (
        "Ecker2015",
        radius("Negative", "layered([0.6], [16, 9])")
        | radius("Positive", "layered([0.3], [8, 5])"),
        3,
    ),
    "Chen2020, three layers": (
        "Chen2020",
        pores("Positive", "layered([0.3, 0.7], [0.27, 0.33, 0.41])")
        | radius("Positive", "layered([0.3, 0.7], [7, 5, 3])"),
        1,
    ),
}


def measure(cell: Cell, duty: ConstantCurrent) -> tuple[float, float, float, float]:
    """The error of the TSPMe and of many modes in mV, and the shares of salt and lithium lost."""
    cache = ModelCache(cell)
    dfn = cache.limit("TDFN", Mesh(VOLUMES, MESH.r), lambda mesh: cache.solve("TDFN", duty, mesh))
    model = tspme.model(f"TSPMe-{MODES}", cell=cell, isothermal=bool(cell.isothermal))
    many = Runner(Builder(cell), model, reduced.mesh(MODES, *MESH)).run(
        duty, variables=[SALT, HELD, "Discharge capacity [A.h]"]
    )
    salt, held, passed_Ah = many.variables.values()
    from_foil = 3600 * passed_Ah / pybamm.constants.F.value if cell.half else 0
    return (
        errors(cache.solve("TSPMe", duty, MESH), dfn).voltage_rmse_mV,
        errors(many, dfn).voltage_rmse_mV,
        np.ptp(salt) / salt.max(),
        np.ptp(held - from_foil) / held.max(),
    )


if __name__ == "__main__":
    print(f"| Cell | Rate | TSPMe, discharge | Charge | TSPMe-{MODES}, discharge | Charge |")
    print("|---|---|---|---|---|---|")
    drifts = []
    for name, (source, changes, c_rate) in CELLS.items():
        down, up = (
            measure(
                cell_for(source, {"overrides": changes, "soc": 0.05 if charging else 0.95}),
                ConstantCurrent(c_rate, charging),
            )
            for charging in (False, True)
        )
        drifts += [down[2:], up[2:]]
        figures = f"{down[0]:.2f} | {up[0]:.2f} | {down[1]:.3f} | {up[1]:.3f}"
        print(f"| {name} | {c_rate}C | {figures} |", flush=True)
    print("Salt and lithium drift by at most {:.1e} and {:.1e}.".format(*np.max(drifts, axis=0)))
