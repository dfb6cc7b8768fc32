"""Read what a cell gives as a function of depth or of PyBaMM's x."""

from __future__ import annotations

import inspect
import math
from typing import Any

import pybamm

from tspme.cells import schema
from tspme.cells.draft import Draft
from tspme.cells.expressions import Law
from tspme.cells.grading import DEPTH, Grading, span
from tspme.errors import InputError
from tspme.files import shown

_ALONG = (pybamm.Variable("y"), pybamm.Variable("z"))


def _in_depth(name: str, value: Any) -> pybamm.Symbol:
    """A table's law is in depth already. PyBaMM's is in x, or in (x, y, z)."""
    if isinstance(value, Law | Grading):
        return value(DEPTH)
    collector, across = span(name)
    x = collector + across * DEPTH
    if isinstance(value, pybamm.Symbol):
        places = (n for n in value.pre_order() if isinstance(n, pybamm.SpatialVariable))
        return pybamm.replace(value, {place: x for place in places if place.name[0] == "x"})
    try:
        inspect.signature(value).bind(x)
    except TypeError:
        return pybamm.convert_to_symbol(value(x, *_ALONG))
    return pybamm.convert_to_symbol(value(x))


def _read(draft: Draft, name: str) -> Grading | float:
    others = {key: value for key, value in draft.values.items() if not isinstance(value, str)}
    try:
        law = _in_depth(name, draft.values[name])
        draft.inlined.update(node.name for node in law.pre_order())
        law = pybamm.ParameterValues(others).process_symbol(law)
        if unknown := {n.name for n in law.pre_order() if _varies(n)} - {DEPTH.name}:
            raise InputError(f"it depends on {shown(min(unknown))}, and may depend only on x.")
        grading = Grading.of(law)
        mean = grading.mean
    except InputError:
        raise
    except Exception as error:  # a user's function may fail in any way
        raise InputError(
            f"it cannot be evaluated ({shown(error, 160)}). Give a function of x, in PyBaMM's own "
            "functions, with a step as a * (x < L) + b * (x >= L)."
        ) from None
    if not (math.isfinite(mean) and mean > 0):
        return mean  # which the checks refuse
    if grading.layered and len(values := {float(own.evaluate()) for own in grading.laws}) == 1:
        return values.pop()
    return grading


def _varies(node: pybamm.Symbol) -> bool:
    return not node.children and not node.is_constant() and not isinstance(node, pybamm.Scalar)


def read_gradings(draft: Draft) -> None:
    """Put a ``Grading`` in place of each such function, or a number if it is constant."""
    given = [n for n in schema.GRADABLE if not isinstance(draft.values.get(n, 0.0), float | str)]
    for name in given:
        with draft.reading(draft.where(name), name):
            if callable(draft.values[name]) or isinstance(draft.values[name], pybamm.Symbol):
                draft.values[name] = _read(draft, name)
