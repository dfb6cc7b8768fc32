import numpy as np
import pytest

import tspme
from tspme.cells.loading import load_cell
from tspme.errors import InputError
from tspme.fitting.identifiable import identifiable
from tspme.simulation.duties import ConstantCurrent
from tspme.simulation.meshes import Mesh
from tspme.simulation.model_cache import ModelCache

AREA = [
    "Electrode height [m]",
    "Electrode width [m]",
    "Number of electrodes connected in parallel to make a cell",
]


def test_the_single_particle_model_has_bizerays_six_groups(cli):
    """arXiv:1702.02471: for each electrode a time of diffusion, one of reaction, and a capacity."""
    done = cli("groups", "Chen2020", "--identifiable", "--model", "SPM", "--isothermal", "--json")
    expected = []
    for Side in ("Negative", "Positive"):
        radius = f"{Side} particle radius [m]"
        most = f"Maximum concentration in {Side.lower()} electrode [mol.m-3]"
        layer = [
            f"{Side} electrode {n}" for n in ("thickness [m]", "active material volume fraction")
        ]
        expected += [
            {f"{Side} particle diffusivity [m2.s-1]": 1, radius: -2},
            {
                f"{Side} electrode exchange-current density [A.m-2]": 1,
                "Initial concentration in electrolyte [mol.m-3]": 0.5,
                radius: -1,
            },
            dict.fromkeys([*layer, most, *AREA], 1),
            {most.replace("Maximum", "Initial"): 1, most: -1},
            {f"{Side} electrode OCP [V]": 1},
        ]
    found = done.json["identifiable"]
    assert len(found["groups"]) == 10 and all(group in found["groups"] for group in expected)
    assert "Electrolyte conductivity [S.m-1]" in found["series_resistance"]
    with pytest.raises(InputError, match="Add --identifiable"):
        tspme.groups("Chen2020", model="TSPM")


def voltage(cell, model, way=()):
    def times(law, factor):
        return (lambda *arguments: factor * law(*arguments)) if callable(law) else factor * law

    moved = cell.changed({n: times(cell[n], 0.93**power) for n, power in dict(way).items()}, "")
    run = ModelCache(moved).solve(model, ConstantCurrent(1, seconds=900), Mesh(5, 6))
    return run.at(run.voltage, np.linspace(0, 900, 10))


@pytest.mark.parametrize(
    ("name", "model", "isothermal"),
    [
        ("Chen2020", "TSPM", True),
        ("Chen2020", "TSPMe", False),
        ("Chen2020", "TSPMe-3", True),
        ("Marquis2019", "TDFN", True),
        ("Chen2020_composite", "TSPM", True),
    ],
)
def test_the_voltage_stays_along_each_rescaling_and_moves_off_it(name, model, isothermal):
    cell = load_cell(name, isothermal=isothermal)
    ways, own = identifiable(cell, model).rescalings, voltage(cell, model)
    assert len(ways) >= 6
    for way in ways:
        assert voltage(cell, model, way) == pytest.approx(own, abs=2e-5), way
    way = next(way for way in ways if "Positive particle radius [m]" in way)
    broken = {n: power for n, power in way.items() if "diffusivity" not in n}
    assert np.abs(voltage(cell, model, broken) - own).max() > 1e-4
