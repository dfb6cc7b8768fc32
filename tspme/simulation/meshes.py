"""The one place that says which points a model is solved on. ``Solves`` tries them in turn."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple

from tspme.models import names, reduced, reference

#: The points that are tried in turn: in a particle, across an electrode, and for the TDFN.
PARTICLE = (6, 9, 13, 19, 28, 42, 60)
LAYER = (8, 11, 15, 20, 28, 40)
VOLUMES = (10, 20, 40, 80)
#: The models that approach the TDFN: their reaction modes, and their points across an electrode.
LADDER = {2: 6, 3: 8, 5: 11, 8: 15, 12: 20, 18: 28}
#: In the order in which they are thinned, each with the share of the error that may be spent.
_THINNED = {"r_n": 0.5, "r_p": 0.7, "x_n": 0.85, "x_p": 0.95, "x_s": 1.0}


class Mesh(NamedTuple):
    """The points across an electrode, which for the TDFN are volumes, and in a particle."""

    x: int
    r: int


def usual(model: str, refinement: float = 1) -> Mesh:
    """For a run that is not refined."""
    x = reference.VOLUMES if names.parse(model).peer else reduced.LAYER_POINTS
    return Mesh(round(refinement * x), round(refinement * reference.PARTICLE_POINTS))


def across(model: str, r: int) -> list[Mesh]:
    """Ever finer in x. A layer has a point for each mode, and it takes two to see a change."""
    name = names.parse(model)
    points = list(VOLUMES) if name.peer else [x for x in LAYER if x >= (name.modes or 0)]
    if len(points) == 1:
        points.append(round(1.4 * points[0]))
    return [Mesh(x, r) for x in points]


def coarsest(model: str, r: int) -> Mesh:
    return Mesh(VOLUMES[0] if names.parse(model).peer else LAYER[0], r)


def is_fixed(model: str) -> bool:
    """A uniform electrolyte needs no points across it, and PyBaMM's stock models take none."""
    name = names.parse(model)
    return bool(name.peer) or "uniform-electrolyte" in name.simplifications


def beside(model: str, rung: Mesh) -> Mesh:
    """For a model that is judged by the rung above this one, so each step up tests its mesh."""
    return Mesh(LAYER[0] if is_fixed(model) else max(LAYER[0], rung.x), rung.r)


def stand_in(mesh: Mesh) -> tuple[str, Mesh]:
    """For the TDFN on this mesh, where PyBaMM lacks its physics: 6, 10, 14 or 18 modes."""
    modes = round(4 * math.log2(mesh.x / 3.5))
    return f"TSPMe-{modes}", Mesh(round(1.6 * modes), mesh.r)


def for_difference(model: str, points: Mapping[str, int]) -> Mesh:
    """For a difference between two runs like this one. The TDFN's need not be on its finest."""
    x = min(points["x_n"], reference.VOLUMES) if model == "TDFN" else points["x_n"]
    return Mesh(x, points["r_n"])


def for_dfn(volumes: int, load: float, r: int) -> Mesh:
    """On which PyBaMM's DFN leaves a tenth of the tolerance, if so many volumes leave ``load``.

    Its error falls as one over their number. No more are advised than are ever solved.
    """
    return Mesh(min(10 * max(math.ceil(volumes * load), 2), VOLUMES[-1]), r)


def thinned(
    model: str, points: Mapping[str, int], load: Callable[[dict[str, int]], float]
) -> dict[str, int]:
    """The fewest points in each layer and particle at which ``load`` is still at most 1."""
    mesh, modes = dict(points), names.parse(model).modes or 1

    def serves(key: str, count: int) -> bool:
        return load(mesh | {key: count}) <= _THINNED[key]

    for key in _THINNED:
        fewer = range({"x_s": 1, "x_n": modes, "x_p": modes}.get(key, 2), mesh[key])
        mesh[key] = fewer.start + bisect_left(fewer, True, key=partial(serves, key))
    return mesh
