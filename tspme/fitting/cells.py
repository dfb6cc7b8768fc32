"""The mechanisms that a fit adds to a cell, and the table in which it hands the cell back."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import pybamm

from tspme.cells import builtin, tables
from tspme.cells.cell import Cell
from tspme.cells.loading import CellSource, load_cell
from tspme.cells.physics import listed
from tspme.errors import InputError
from tspme.files import same_file
from tspme.fitting.unknowns import CONTACT, shows_heat
from tspme.simulation.preparation import CellOptions
from tspme.validity.validation import Test

_CONTACT, MIXING = "contact-resistance", "heat-of-mixing"


def _adding(cell: Cell, options: CellOptions, mechanism: str) -> Cell | None:
    """None if the cell has it already, or it is excluded."""
    if mechanism in (*cell.mechanisms, *listed(options.get("exclude"))):
        return None
    own = {getattr(given, "name", given): given for given in listed(options.get("include"))}
    names = (name for name in (*cell.mechanisms, mechanism) if name not in tables.OF_THE_STACK)
    include = [own.get(name, name) for name in names]
    found = load_cell(cell, include=include, exclude=options.get("exclude"))
    return replace(
        cell,
        statement=found.statement,
        warnings=tuple(dict.fromkeys(cell.warnings + found.warnings)),
    )


def with_contact(cell: Cell, options: CellOptions, free: list[str], fix: list[str]) -> Cell:
    """With a contact resistance, which may be 0, if one is to be fitted."""
    if CONTACT in fix or (free and CONTACT not in free):
        return cell
    given = cell if CONTACT in cell.values else cell.changed({CONTACT: 0.0}, cell.name)
    return _adding(given, options, _CONTACT) or cell


def with_mixing(cell: Cell, options: CellOptions, tests: Sequence[Test]) -> Cell | None:
    """With the heat of mixing, if the tests could show it and the cell can take it."""
    try:
        return _adding(cell, options, MIXING) if shows_heat(cell, tests) else None
    except InputError:
        return None


@dataclass(frozen=True)
class Origin:
    """The cell that a table may name as its base, and that ``source`` of it. None if no row could
    bring it back: it is an object, or is whole only with what was set, or has more physics."""

    source: str | Path = ""
    base: Cell | None = None

    @classmethod
    def of(cls, source: CellSource, options: CellOptions) -> Origin:
        if not isinstance(source, str | os.PathLike) or listed(options.get("exclude")):
            return cls()
        known = (name.lower() for name in (*builtin.BUILT_IN, *pybamm.parameter_sets))
        try:
            base = load_cell(source, include=options.get("include"))
        except InputError:
            return cls()
        is_name = isinstance(source, str) and source.lower() in known
        return cls(str(source) if is_name else Path(source).expanduser().absolute(), base)

    def table(self, cell: Cell, path: Path) -> str:
        """For a file at this path."""
        source, base = self.source, self.base
        if base is None or same_file(source, path):
            return tables.write(cell, cell.mechanisms)
        if isinstance(source, Path):
            source = os.path.relpath(os.path.realpath(source), path.resolve().parent)

        def is_inherited(name: str) -> bool:
            if name in cell.gradings or name in base.gradings:
                return cell.gradings.get(name) == base.gradings.get(name)
            if callable(cell[name]) and callable(base[name]):
                return bool(cell.expression(name) == base.expression(name))
            return bool(cell[name] == base[name])

        shared = cell.parameters.keys() & cell.values.keys() & base.values.keys()
        return tables.write(cell, cell.mechanisms, source, set(filter(is_inherited, shared)))
