"""One parameter as a person writes it: a name, a value and a unit."""

from __future__ import annotations

import re
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pybamm

from tspme.cells import schema
from tspme.cells.expressions import Law, Tree, parse, tabulated
from tspme.cells.schema import Parameter, known
from tspme.errors import InputError, nearest
from tspme.files import MAX_CELL_BYTES, Table, read_table, shown
from tspme.units import conversion, split_label

_ARGUMENT_UNITS = {"sto": "", "depth": "", "c_e": "mol.m-3", "T": "K", "t": "s"}
_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx")
_WITH_UNIT = re.compile(r"((?>[-+]?[\d.,]+(?:[eE][-+]?\d+)?)) ?([A-Za-zµμ°%℃][^+]{0,40})")
_PER_VOLUME = re.compile(r"m\W{0,2}[3³]|[/.] ?m?[Ll]\b")


def _key(label: str) -> str:
    return " ".join(split_label(label)[0].replace("_", " ").lower().split())


@cache
def _pybamm_names() -> list[str]:
    sets = ("OKane2022", "Ai2020", "ORegan2022", "Chen2020_composite", "Xu2019", "MSMR_Example")
    return sorted({name for s in sets for name, _ in pybamm.ParameterValues(s).items()})


def resolve(label: str, others: Iterable[str] = (), given: str = "") -> str:
    """PyBaMM's name for a label in any letter case and unit; ``others`` are names too.

    The unit of a heat capacity, which may be ``given`` beside it, tells which one it is.
    """
    if _key(label) == _key(schema.HEAT_CAPACITY) and _PER_VOLUME.search(f"{label} {given}"):
        return schema.HEAT_PER_VOLUME
    ours = {_key(name): name for name in (*known(), *schema.TORTUOSITIES, schema.SHAPE)}
    ours |= {_key(old): new for old, new in schema.RENAMED.items()}
    if name := ours.get(_key(label)):
        return name
    for name in (*others, *_pybamm_names()):
        if _key(name) == _key(label):
            return name
    hint = nearest(label, [*known(), schema.SHAPE]) or " 'tspme template' lists the names."
    raise InputError(f"there is no parameter '{shown(label)}'.{hint}")


def read_value(name: str, label: str, text: str, unit: str, table: Table, folder: Path) -> Any:
    """A number, a law, or the shape, in the unit of PyBaMM's ``name``.

    The unit is that of the ``unit`` column, or after the number, or in the ``label``.
    """
    if not text:
        raise InputError("it has no value. Give one, or remove it.")
    if name == schema.SHAPE:
        return text.lower()
    parameter = known().get(name, Parameter(name, (0, 0), ("x",)))
    stated = [split_label(label)[1], split_label(unit)[1] or unit or None]
    if stated[0] and stated[0].lower() == parameter.unit.lower() and stated[1]:
        stated[0] = None  # it is part of the name
    number = table.number(text)
    if number is None and (match := _WITH_UNIT.fullmatch(text)):
        number = table.number(match[1])
        stated = [None if u == parameter.unit else u for u in stated] + [match[2].strip()]
    conversions = {conversion(u, parameter.unit) for u in stated if u is not None}
    if len(conversions) > 1:
        units = " and ".join(shown(u) for u in stated if u)
        raise InputError(f"it is given in both {units}. Keep one unit.")
    factor, offset = conversions.pop() if conversions else (1.0, 0.0)
    if number is not None:
        return factor * number + offset
    if text.lower().endswith(_TABLE_SUFFIXES):
        tree = _points(folder / text, parameter, factor, offset)
    else:
        tree = parse(text, parameter.depends_on)
        tree = tree if factor == 1 else ("*", factor, tree)
        tree = ("+", tree, offset) if offset else tree
    return Law(tree) if _varies(tree) else constant(tree)


def _varies(tree: Any) -> bool:
    return isinstance(tree, int) or (isinstance(tree, tuple) and any(map(_varies, tree[1:])))


def constant(tree: Tree) -> float:
    try:
        with np.errstate(all="ignore"):
            return float(np.ravel(Law(tree)().evaluate())[0])
    except (ArithmeticError, TypeError, ValueError):
        raise InputError("its arithmetic gives no number. Check it.") from None


def _points(path: Path, parameter: Parameter, factor: float, offset: float) -> Tree:
    """Two columns: the law's first argument, and its value. A header may give their units."""
    if not parameter.depends_on or "exchange-current" in parameter.name:
        raise InputError("it cannot be a file of points. Give a number or an expression.")
    table = read_table(path, MAX_CELL_BYTES)
    columns: list[list[float]] = [[], []]
    header = ["", ""]
    for line, row in table.entries:
        cells = [cell for cell in row if cell]
        numbers = [table.number(cell) for cell in cells]
        if len(numbers) == 2 and numbers[0] is not None and numbers[1] is not None:
            columns[0].append(numbers[0])
            columns[1].append(numbers[1])
        elif columns[0] or None not in numbers:
            raise InputError(f"{shown(path.name)}, line {line} does not hold just two numbers.")
        elif len(cells) == 2:
            header = cells
    x_unit, y_unit = (split_label(label, parentheses=True)[1] for label in header)
    scale, shift = 1.0, 0.0
    if x_unit is not None:
        scale, shift = conversion(x_unit, _ARGUMENT_UNITS.get(parameter.depends_on[0], x_unit))
    if y_unit is not None:
        own, given = conversion(y_unit, parameter.unit), (factor, offset)
        if given != (1, 0) and not np.allclose(own, given, rtol=1e-9, atol=0):
            raise InputError(
                f"its unit is not the '{shown(y_unit)}' of {shown(path.name)}. Keep one."
            )
        factor, offset = own
    x, y = [scale * v + shift for v in columns[0]], [factor * v + offset for v in columns[1]]
    return tabulated(x, y, extend=parameter.name.endswith("OCP [V]"))
