"""Solve a statement with many modes, and hold the solution against each stated equation.

The model that stands in for the TDFN shares its derivation with the models that it judges, so no
verdict can see a fault in that derivation. This check can.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
import pybamm

from tspme.arrays import Array
from tspme.cache import cached
from tspme.cells import charge, schema
from tspme.cells.cell import Cell
from tspme.cells.physics import building, changed
from tspme.errors import InputError, SolverFailure
from tspme.files import shown
from tspme.models import reduced
from tspme.models.building import Builder
from tspme.models.discretisation.spectral import element
from tspme.models.formulas import formulas
from tspme.models.reference import with_phases
from tspme.models.terms import Layers, Terms
from tspme.simulation.runner import quiet

if TYPE_CHECKING:
    from tspme.simulation.residuals import Sampled

#: The modes, and the points across an electrode and in a particle, in turn.
MESHES = ((4, 8, 10), (7, 12, 16), (12, 20, 26))
#: A residual under this share of its equation's largest term is the solver's noise. Any other
#: must have fallen to ``FALL`` of what it was on a coarser mesh.
NOISE, FALL = 2e-4, 0.5
#: From half charge, a discharge turns smoothly into a charge. The fields are taken during each.
_PERIOD, _TIMES, _C_RATE, _LOW_C_RATE = 1200.0, np.array([150.0, 500.0]), 0.5, 0.02
_WINDOWS = [np.zeros(1), *(time + np.linspace(-3, 3, 5) for time in _TIMES)]
_THERMAL = ("heat", "start_T")


def _cuts(cell: Cell) -> Array:
    return np.cumsum([0, *(cell[f"{layer} thickness [m]"] for layer in schema.LAYERS[:3])])


def _sampled(cell: Cell, symbol: pybamm.Symbol, values: Array) -> Sampled:
    """From a variable's values, by time and then by node."""
    from tspme.simulation.residuals import Axis, Sampled

    values, domain, square = values.reshape(len(values), -1, 1), " ".join(symbol.domain), Axis()
    if domain.endswith("particle"):
        values = values.reshape(len(values), -1, symbol.mesh.npts)
        square = Axis([symbol.mesh.nodes**2])
    across, mesh = Axis(), symbol.secondary_mesh if domain.endswith("particle") else symbol.mesh
    if mesh is not None:
        ends = np.array(mesh.ends)
        if domain.endswith("particle"):  # whose sites lie between 0 and 1
            ends = np.interp(ends, (0, 1), _cuts(cell)[[0, 1] if "negative" in domain else [2, 3]])
        if on_edges := values.shape[1] > mesh.npts:  # which the layers share
            shared = np.cumsum(mesh.sizes[:-1])
            values = np.insert(values, shared, values[:, shared], axis=1)
        rules = (own.edges if on_edges else own.nodes for own in map(element, mesh.sizes))
        pieces = zip(ends, np.diff(ends), rules, strict=False)
        across = Axis([start + width * rule for start, width, rule in pieces], ends.tolist())
    return Sampled(values, Axis(_WINDOWS, [0, *(_TIMES - 100), _PERIOD]), across, square)


def _inputs(cell: Cell, terms: Terms, amperes: float) -> Callable[[str, Array, list[Array]], Array]:
    values = cell.parameter_values()
    if schema.CONDUCTIVITY not in values:  # it drops out, with one temperature
        values.update({schema.CONDUCTIVITY: 1})

    def given(name: str, time: Array, at: list[Array]) -> Array:
        if name == "Current [A]":
            return np.asarray(amperes * np.cos(2 * np.pi * time / _PERIOD))
        arguments = {pybamm.Variable(str(i)): own for i, own in enumerate(np.broadcast_arrays(*at))}
        law = values.process_symbol(terms.given(name, *arguments))
        law = pybamm.replace(law, {a: pybamm.Vector(own.ravel()) for a, own in arguments.items()})
        found = np.ravel(law.evaluate(0))
        return np.asarray(found.reshape(np.broadcast(*at).shape) if len(found) > 1 else found[0])

    return given


def residuals(cell: Cell, mesh: tuple[int, int, int], c_rate: float) -> dict[str, float]:
    """Of each equation, as a share of its largest term."""
    from tspme.simulation.residuals import Residuals

    assert cell.statement is not None
    options = {"thermal": "isothermal" if cell.isothermal else "lumped"}
    model = reduced.TSPMe(options, modes=1, tdfn=cell.statement, _lean=True, _joins=cell.joins)
    terms, amperes = model.cells[0], c_rate * cell[schema.CAPACITY]
    named = {n: f.whole if isinstance(f, Layers) else f for n, f in terms.by_symbol().items()}
    model.variables.update({name: pybamm.Scalar(0) + field for name, field in named.items()})
    model.events = []
    current = amperes * pybamm.cos(2 * np.pi * pybamm.t / _PERIOD)
    points = model.default_var_pts | with_phases(reduced.mesh(*mesh))
    built, times = (
        Builder(cell).build(model, points, {schema.CURRENT: current}),
        np.concatenate(_WINDOWS),
    )
    solution = built.advance(built.start({}), times[[0, -1]], times, {}, 1e-9, "IDAKLU")
    states = np.asarray(solution.y)[:, np.abs(solution.t - times[:, None]).argmin(axis=1)]
    found = built.outputs(list(named), times, states, {}, np.float64)
    fields = {name: _sampled(cell, built.variable(name), own) for name, own in found.items()}
    system = cell.statement.equations.without(*(_THERMAL if cell.isothermal else ()))
    return Residuals(system, fields, _inputs(cell, terms, amperes), _TIMES).every()


def _stuck(cell: Cell, c_rate: float) -> dict[str, float]:
    left: dict[str, list[float]] = {}
    for level, mesh in enumerate(MESHES):
        found = residuals(cell, mesh, c_rate)
        kept = (name for name in found if found[name] > NOISE and (not level or name in left))
        if not (left := {name: [*left.get(name, ()), found[name]] for name in kept}):
            break
    return {name: own[-1] for name, own in left.items() if not own[-1] < FALL * own[-2]}


def unmet(cell: Cell) -> dict[str, float]:
    """The equations whose residuals do not fall as the mesh is refined, with what is left.

    A front in a particle can outrun every mesh. It goes at a low current, and a fault does not.
    """
    cell = charge.at_state_of_charge(cell.in_steady_air(), 0.5)
    with quiet():
        try:
            first = _stuck(cell, _C_RATE)
        except pybamm.SolverError:
            return _stuck(cell, _LOW_C_RATE)
        again = _stuck(cell, _LOW_C_RATE) if first else {}
    return {name: share for name, share in first.items() if name in again}


def require(cell: Cell) -> None:
    """Check a statement that a user has changed, once. Raises ``InputError`` if it fails."""
    if not (statement := cell.statement) or not statement.custom:
        return

    def check() -> str:
        formulas(None, statement)
        try:
            with building(statement):
                failed = unmet(cell)
        except pybamm.SolverError as error:
            raise SolverFailure(
                f"The stated model could not be solved at a low current ({shown(error, 160)})."
                f"{changed(statement)} Check their signs and their parameters."
            ) from None
        if failed:
            listed = ", ".join(f"'{name}' by {share:.2%}" for name, share in failed.items())
            raise InputError(
                "There is no result, since the solution does not meet the stated equations on "
                f"any mesh. It misses {listed}. If a formula there is not smooth in x, smooth "
                "it. Otherwise this is a fault of tspme: please report it."
            )
        return "met = True"

    key = f"{statement.digest} residuals {bool(cell.isothermal)}"
    cached(key, "Putting a solution back into the stated equations", check)
