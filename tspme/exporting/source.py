"""The C of one model of one cell: the derived equations, put into the stepper's template."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from importlib.metadata import version
from importlib.resources import files
from string import Template

import casadi
import numpy as np
from numpy.typing import NDArray

from tspme.cells import charge, schema
from tspme.cells.cell import Cell
from tspme.errors import InputError
from tspme.exporting.equations import Equations
from tspme.exporting.statements import array, function, literal
from tspme.files import shown

#: What a step may return, from 0.
RESULTS = (
    *("OK", "BAD_INPUT", "LOW_VOLTAGE", "HIGH_VOLTAGE", "PARTICLE_EMPTY", "PARTICLE_FULL"),
    *("ELECTROLYTE_DRY", "PORES_CLOSED", "NOT_SOLVED"),
)
Pattern = NDArray[np.bool_]


@dataclass(frozen=True)
class Source:
    """``files`` are by name. ``words`` fill in any further template."""

    prefix: str
    states: int
    files: Mapping[str, str]
    words: Mapping[str, str]

    @property
    def state_bytes(self) -> int:
        return 8 * (self.states + 3)

    def filled(self, template: str, **more: str) -> str:
        return _filled(template, {**self.words, **more})


def check_prefix(prefix: str) -> None:
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9]*(_[A-Za-z0-9]+)*", prefix) or len(prefix) > 40:
        raise InputError(
            f"The prefix '{shown(prefix)}' is no name in C. Give up to 40 letters, digits and "
            "single underscores, with a letter first."
        )


def in_comment(text: object) -> str:
    """Only such characters as cannot end a comment, open one, or join it to the next line."""
    return re.sub(r"[^A-Za-z0-9 _.,;:=+()\[\]%'-]", "_", shown(text, 200))


def _filled(template: str, words: Mapping[str, str]) -> str:
    text = (files("tspme.exporting") / "templates" / template).read_text(encoding="utf-8")
    return Template(text).substitute(words)


def _with_fill(pattern: Pattern) -> Pattern:
    """The entries that elimination in this order touches."""
    filled = pattern | np.eye(len(pattern), dtype=bool)
    for k in range(len(filled)):
        filled[k + 1 :, k + 1 :] |= np.outer(filled[k + 1 :, k], filled[k, k + 1 :])
    return filled


def _order(pattern: Pattern, differential: int) -> list[int]:
    """Markowitz's: the state that fills in least goes next. So each particle is a block of its own.

    The algebraic unknowns go last, where the pivots need no exchange of rows.
    """
    left, order, work = list(range(differential)), [], pattern | np.eye(len(pattern), dtype=bool)
    while left:
        costs = (work[left].sum(axis=1) - 1) * (work[:, left].sum(axis=0) - 1)
        order.append(k := left.pop(int(costs.argmin())))
        work |= np.outer(work[:, k], work[k])
        work[k], work[:, k] = False, False
    return [*order, *range(differential, len(pattern))]


def _sparse(name: str, jacobian: casadi.SX) -> tuple[casadi.SX, str]:
    """Its entries row by row, with zeros where the factors fill in, and the tables of places."""
    filled = _with_fill(np.array(casadi.DM(jacobian.sparsity(), 1)).reshape(jacobian.shape) > 0)
    rows, columns = np.nonzero(filled)
    tables = {
        "row": np.searchsorted(rows, np.arange(len(filled) + 1)),
        "column": columns,
        "diagonal": np.flatnonzero(rows == columns),
    }
    entries = casadi.densify(jacobian.T).reshape((-1, 1))[
        (rows * len(filled) + columns).tolist(), :
    ]
    return entries, "".join(array("int", f"{name}_{key}", own) for key, own in tables.items())


def _tables(model: Equations, inputs: Mapping[str, casadi.SX]) -> str:
    """The cell's tables, and the function that finds the piece of each that a state is in."""
    parts, calls, offset = [], ["(void)y;", "(void)u;", "(void)p;"], 0
    for index, table in enumerate(model.tables):
        pieces = np.vstack([table.x[:-1], table.c.reshape(len(table.c), -1)]).T
        parts.append(array("double", f"table_{index}", pieces.ravel()))
    if model.lookups:
        arguments = casadi.vertcat(*(lookup.argument for lookup in model.lookups))
        parts.append(function("arguments", {name: inputs[name] for name in "yu"}, {"x": arguments}))
        calls = [f"double x[{len(model.lookups)}];", "arguments(y, u, x);"]
    for row, (index, _) in enumerate(model.lookups):
        width, count = 1 + len(model.tables[index].c), len(model.tables[index].x) - 1
        found = f"table_{index} + {width} * find(table_{index}, {count}, {width}, x[{row}])"
        calls.append(f"copy(p + {offset}, {found}, {width});")
        offset += width
    body = "".join(f"    {call}\n" for call in calls)
    parts.append(
        f"static void look_up(const double *y, const double *u, double *p)\n{{\n{body}}}\n"
    )
    return "\n".join(parts)


def _equations(model: Equations) -> tuple[str, dict[str, int]]:
    """The generated part, and its sizes."""
    pattern = np.array(casadi.DM(casadi.jacobian_sparsity(model.f, model.y), 1)) > 0
    order, first = _order(pattern, model.differential), model.differential
    y, f = model.y[order], model.f[order]
    inputs = {"y": y, "u": model.u, "p": model.pieces}
    whole, whole_tables = _sparse("whole", casadi.jacobian(f, y))
    parts = [
        _tables(model, inputs),
        array("double", "charges", model.charges.ravel()),
        function("start", {"given": model.given}, {"y": model.start[order]}),
        function("observe", inputs, {"seen": model.observed}),
        function("rates", inputs, {"f": f}),
        whole_tables,
        function("linearise", inputs, {"f": f, "jacobian": whole}),
    ]
    sizes = {
        "differential": first,
        "entries": whole.numel(),
        "pieces": max(model.pieces.numel(), 1),
    }
    sizes |= {
        "charge_rows": len(model.charges),
        "given": model.given.numel(),
        "algebraic": len(order) - first,
    }
    if first < len(order):
        block, block_tables = _sparse("block", casadi.jacobian(f[first:], y[first:]))
        parts += [block_tables, function("constrain", inputs, {"g": f[first:], "jacobian": block})]
    return "\n".join(parts), sizes


def source(cell: Cell, name: str, mesh: Mapping[str, int], model: Equations, prefix: str) -> Source:
    equations, sizes = _equations(model)
    states, capacity = model.y.numel(), charge.to_reach_Ah(cell, 0) - charge.to_reach_Ah(cell, 1)
    shown_mesh = (f"{key}={size}" for key, size in mesh.items() if key[-4:] not in ("prim", "_sec"))
    heat = "isothermal, at the ambient temperature" if cell.isothermal else "with self-heating"
    words = {key: str(size) for key, size in sizes.items()} | {
        "prefix": prefix,
        "PREFIX": prefix.upper(),
        "cell": in_comment(cell.name + "".join(f", with {own}" for own in cell.mechanisms)),
        "model": in_comment(f"{name}, {heat}"),
        "mesh": " ".join(shown_mesh),
        "version": version("tspme"),
        "states": str(states),
        "state_bytes": str(8 * (states + 3)),
        "stack_kB": str(
            1 + (8 * (2 * sizes["entries"] + 12 * states + 2 * sizes["pieces"])) // 1000
        ),
        "lower": literal(cell[schema.LOWER]),
        "upper": literal(cell[schema.UPPER]),
        "nominal": literal(float(f"{cell[schema.CAPACITY]:.12g}")),
        "capacity": literal(float(f"{capacity:.12g}")),
        "equations": equations,
    }
    names = {
        f"{prefix}_model.h": "model.h",
        f"{prefix}_model.c": "model.c",
        "example.c": "example.c",
    }
    return Source(prefix, states, {own: _filled(t, words) for own, t in names.items()}, words)
