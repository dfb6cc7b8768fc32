"""Every number by which the estimator decides. The points that it tries are in ``meshes``."""

from __future__ import annotations

from dataclasses import dataclass

from tspme.simulation.tolerance import Tolerance


@dataclass(frozen=True)
class Thresholds:
    """A ``Tolerance`` here is for the default one, and is tightened when that is."""

    #: A mesh serves if the next one moves no error by more: a fiftieth of the default tolerance.
    mesh: Tolerance = Tolerance(0.2, 0.02, 0.1, anode_mV=0.5, lithium_percent=0.1)
    #: The TDFN's mesh may also leave this share of the error that it measures.
    mesh_share: float = 0.03
    #: What a first look may leave. It can only show a model to be far out.
    rough_mesh: Tolerance = Tolerance(20, 2, 4, lithium_percent=10)
    #: What the particles' mesh may leave when model and judge share it, since it then cancels
    shared_mesh: Tolerance = Tolerance(2.0, 0.2, 0.5, lithium_percent=1)
    #: but for its effect on the reaction, which is about its share of this 2RT/F.
    thermal_mV: float = 51.0
    #: The voltage falls without bound as the salt runs out. No mesh follows that, so it may
    #: then leave so many times more.
    dry_slack: float = 20
    #: A finest mesh that leaves so many times too much could change a verdict, and is warned of.
    unconverged: float = 5

    #: What the solver's steps leave in an error, by its unit. Against solves at a tolerance of
    #: 1e-8, the judge was this near in nine drawn cases of ten, and the model far nearer.
    solver_mV: float = 0.05
    solver_K: float = 0.003
    solver_percent: float = 0.01
    #: What the sampling leaves, as a share of an error. Eight times the samples move it by less.
    sampling: float = 0.001
    #: The solver is tightened to keep its error under this share of each tolerance,
    solver_share: float = 0.01
    #: but by no more than this, or it would fail on stiff cells.
    most_tightening: float = 100

    #: An estimate has settled when its last change is under this share of it, which is half of
    #: the 15% that it aims at,
    settled: float = 0.08
    #: or under this share of the tolerance, or of the default tolerance if that is smaller,
    negligible: float = 0.01
    #: or when the two together are under this share, where no verdict is near.
    small: float = 0.06
    #: A verdict is beyond doubt if it would stand at so many times the uncertainty.
    clear: float = 3
    #: The modes are seen to converge where a step is at most this share of the one before it.
    contraction: float = 1 / 3
    #: Once two models in a row have run dry, the last with at least these modes, the rest would.
    hopeless_modes: int = 8
    #: A model that runs dry after this share of the duty has still been compared throughout.
    whole_run: float = 0.98
    #: A voltage that turns back within so many doubts of a cut-off may, in truth, reach it.
    grazing: float = 2

    #: The lowest anode potential has settled when it moves by less: a third of the 2 mV aimed at.
    anode_settled_mV: float = 0.7
    #: It takes these modes to show that, since two and three can cross where neither is right.
    anode_modes: int = 5
    #: Its sign is not beyond doubt this near to 0 V, however little it has moved.
    anode_margin_mV: float = 1
    #: A margin of this much counts as a load of 1/e, so that a rate is found as for an error.
    anode_scale_mV: float = 20

    #: The C-rates at which every model is tried, upwards until it fails,
    scan: tuple[float, ...] = (0.05, 0.2, 0.5, 1.0, 2.0, 4.0, 10.0)
    #: and those at which one that fails them all is tried.
    slower: tuple[float, ...] = (0.01, 0.002)
    #: A search ends when the limit is known to this share, as two digits are shown,
    precision: float = 0.05
    #: or to this one if the rate above is in doubt or cannot be run. Such rates are the slowest
    #: to solve, and this takes one of them to cross the scan's widest gap, from 4C to 10C.
    open_precision: float = 0.6
    #: A search tries many rates, and so stops at these modes and these points in a particle.
    search_modes: int = 8
    search_points: int = 13


THRESHOLDS = Thresholds()
