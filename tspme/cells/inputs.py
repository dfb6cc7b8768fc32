"""A cell's inputs as PyBaMM reads them.

PyBaMM keeps the arguments of some laws in range, and puts a barrier at each end of a potential. Our
models read those through its own methods, so that they and its DFN see one cell.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import pybamm
from pybamm import Symbol

from tspme.cells import schema

_VARIES = "Position for "


class _Named(NamedTuple):
    """An input's name, and PyBaMM's parameters of its cell, its electrode and its material."""

    name: str
    cell: Any
    electrode: Any
    material: Any


def along_x(name: str, x: Symbol | None = None) -> Symbol:
    """A model that is derived for one value gives no x. If the value then varies, the model is left
    with a variable that ``refuse_varying`` finds."""
    place = {"Through-cell distance (x) [m]": pybamm.Variable(_VARIES + name) if x is None else x}
    if "radius" not in name:
        place |= dict.fromkeys(
            ("Horizontal distance (y) [m]", "Vertical distance (z) [m]"), pybamm.Scalar(0)
        )
    return pybamm.FunctionParameter(name, place)


def _along_x(given: _Named, *x: Symbol) -> Symbol:
    return along_x(given.name, *x)


def _maximum(given: _Named) -> Symbol:
    """A foil has none, and the scales take the working electrode's."""
    foil = given.cell.options.electrode_types[given.electrode.domain] == "planar"
    return (given.cell.p.prim if foil else given.material).c_max


def refuse_varying(equations: Iterable[Symbol]) -> None:
    for variable in pybamm.SymbolUnpacker(pybamm.Variable).unpack_list_of_symbols(list(equations)):
        if variable.name.startswith(_VARIES):
            raise pybamm.ModelError(
                f"'{variable.name.removeprefix(_VARIES)}' varies across the cell, and the "
                "model was derived for one value. Build it with tspme.model(name, cell=values)."
            )


def _potential(branch: str | None) -> Callable[[_Named, Symbol], Symbol]:
    return lambda given, sto: given.material.U(sto, given.cell.T_ref, branch)


#: By a name with no phase, and with * for its electrode.
_READERS: dict[str, Callable[..., Symbol]] = {
    "Faraday constant [C.mol-1]": lambda _: pybamm.constants.F,
    "Ideal gas constant [J.K-1.mol-1]": lambda _: pybamm.constants.R,
    schema.AMBIENT: lambda given: given.cell.T_amb(pybamm.Scalar(0), pybamm.Scalar(0), pybamm.t),
    "Separator porosity": _along_x,
    "* electrode porosity": _along_x,
    "* electrode active material volume fraction": _along_x,
    "* particle radius [m]": _along_x,
    "Maximum concentration in * electrode [mol.m-3]": _maximum,
    "Electrolyte diffusivity [m2.s-1]": lambda given, c_e, T: given.cell.D_e(c_e, T),
    "Electrolyte conductivity [S.m-1]": lambda given, c_e, T: given.cell.kappa_e(c_e, T),
    "* electrode conductivity [S.m-1]": lambda given, *at: given.electrode.sigma(
        *(at or (None, given.cell.T_ref))
    ),
    "* particle diffusivity [m2.s-1]": lambda given, sto, T: given.material.D(
        sto * given.material.c_max, T
    ),
    "* electrode OCP [V]": _potential(None),
    "* electrode lithiation OCP [V]": _potential("lithiation"),
    "* electrode delithiation OCP [V]": _potential("delithiation"),
    "* electrode exchange-current density [A.m-2]": lambda given, c_e, c, _, T: given.material.j0(
        c_e, c, T
    ),
    "Exchange-current density for lithium metal electrode [A.m-2]": lambda given, *at: (
        given.cell.j0_Li_metal(*at)
    ),
    "Exchange-current density for stripping [A.m-2]": lambda given, *at: (
        given.material.j0_stripping(*at)
    ),
    "Exchange-current density for plating [A.m-2]": lambda given, *at: given.material.j0_plating(
        *at
    ),
}


def read(param: pybamm.LithiumIonParameters, name: str, arguments: list[Symbol]) -> Symbol:
    """In a blend, a material's name with no phase is the primary one's."""
    phase, rest = schema.split(name)
    if reader := _READERS.get(re.sub("[Nn]egative|[Pp]ositive", "*", rest)):
        electrode = param.p if "ositive" in rest else param.n
        material = electrode.sec if phase == schema.PHASES[1] else electrode.prim
        return reader(_Named(name, param, electrode, material), *arguments)
    if not arguments:
        return pybamm.Parameter(name)
    return pybamm.FunctionParameter(name, {f"Argument {i + 1}": a for i, a in enumerate(arguments)})
