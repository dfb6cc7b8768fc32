"""Cells that need no file: the paper's, and PyBaMM's parameter sets."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from importlib.resources import files
from typing import Any

import numpy as np
import pybamm

from tspme.cells import schema
from tspme.cells.draft import Draft
from tspme.cells.expressions import Law, parse, points

#: Table 1. The authors' code spread the heat over the current collectors' thickness too.
LGM50_VOLUME_M3 = 0.1027 * 200.8e-6
_THETA, _A_COOL = 2.85e6, 219.42
_SLOPED = {"Negative": "0.75 - 0.95*sto + 0.2*sto**2", "Positive": "4.6 - 1.3*sto + 0.2*sto**2"}


def from_values(name: str, values: Mapping[str, Any]) -> Draft:
    values = schema.renamed(values)
    plain = {k: float(v) if isinstance(v, int | np.number) else v for k, v in values.items()}
    plain |= {k: float(v.value) for k, v in plain.items() if isinstance(v, pybamm.Scalar)}
    derived = {k: v for k, v in plain.items() if isinstance(v, pybamm.Symbol)}
    stated = pybamm.ParameterValues(dict(values)) if derived else None
    for key, value in derived.items():  # such as 1 less another parameter
        with suppress(Exception):  # the checks then say what it is
            plain[key] = float(stated.process_symbol(value).evaluate()) if stated else value
    nodes = (node for value in derived.values() for node in value.pre_order())
    return Draft(name, plain, dict.fromkeys(plain, name), inlined={node.name for node in nodes})


def parameter_set(name: str) -> Draft:
    return from_values(name, dict(pybamm.ParameterValues(name).items()))


def _measured_potential(material: str) -> Law:
    table = files("pybamm") / f"input/parameters/lithium_ion/data/{material}_LGM50_ocp_Chen2020.csv"
    x, y = np.loadtxt(table.read_text(encoding="utf-8").splitlines(), delimiter=",").T
    return Law(("cubic", 0, *points(x.tolist(), y.tolist())))


def lgm50() -> Draft:
    """The LG M50 as the paper's authors simulated it, which is not quite Table 1."""
    draft = parameter_set("Chen2020")
    draft.name = "lgm50"
    for Side, material in zip(schema.SIDES, ("graphite", "nmc"), strict=True):
        draft.set(f"{Side} electrode OCP [V]", _measured_potential(material), "Figure D.12")
    table = {
        schema.VOLUME: LGM50_VOLUME_M3,
        schema.AREA: _A_COOL * LGM50_VOLUME_M3,
        schema.COOLING: 20.0,
        schema.CONDUCTIVITY: 1.05,
        schema.CONDUCTION_LENGTH: 0.01,
        schema.SHAPE: "cylinder",
    }
    for layer in schema.LAYERS:
        table[f"{layer} density [kg.m-3]"] = _THETA / 1000
        table[f"{layer} specific heat capacity [J.kg-1.K-1]"] = 1000.0
    for name, value in table.items():
        draft.set(name, value, "Table 1")
    return draft


def sloped_potential(Side: str) -> dict[str, Law]:
    return {f"{Side} electrode OCP [V]": Law(parse(_SLOPED[Side], ["sto"]))}


def sloped() -> Draft:
    """The LG M50 with smooth potentials that slope everywhere, as the limit assumes."""
    draft = lgm50()
    draft.name = "sloped"
    for Side in schema.SIDES:
        for name, law in sloped_potential(Side).items():
            draft.set(name, law, "sloped")
    return draft


def sloped_blend() -> Draft:
    """``sloped``, with a fifth of its negative material replaced by a steeper, finer one."""
    draft = sloped()
    draft.name, own = "sloped-blend", draft.values.copy()
    for name in (n for n in own if f"Secondary: {n}" in schema.ADDED and "egative" in n):
        del draft.values[name]
        for phase, share in zip(schema.PHASES, (0.8, 0.2), strict=True):
            draft.set(
                phase + name,
                own[name] * share if "volume fraction" in name else own[name],
                draft.name,
            )
    start = own[schema.initial("Negative")] / own[schema.maximum("Negative")]
    steeper = f"{_SLOPED['Negative']} + 0.4*({start!r} - sto)"  # and at rest with the other
    draft.set("Secondary: Negative electrode OCP [V]", Law(parse(steeper, ["sto"])), draft.name)
    draft.set("Secondary: Negative particle radius [m]", 2e-6, draft.name)
    return draft


BUILT_IN = {"lgm50": lgm50, "sloped": sloped, "sloped-blend": sloped_blend}
