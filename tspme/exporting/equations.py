"""A discretised model as scalar CasADi expressions in its state, the current and the ambient."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import casadi
import numpy as np
import pybamm
from scipy.interpolate import PPoly

from tspme.arrays import Array
from tspme.cells import charge, schema
from tspme.cells.cell import Cell
from tspme.errors import InputError
from tspme.models.building import Builder, Built
from tspme.models.outputs import (
    ANODE,
    CUT_OFFS,
    ELECTROLYTE_EMPTY,
    PORES_CLOSED,
    TEMPERATURE,
    VOLTAGE,
)

OUTPUTS = (VOLTAGE, TEMPERATURE, ANODE)
HELD = (schema.CURRENT, schema.AMBIENT)
#: Why a run may have to stop, besides its voltage, by a part of the event's name.
LIMITS = {"PARTICLE_EMPTY": "is empty", "PARTICLE_FULL": "is full"}
LIMITS |= {"ELECTROLYTE_DRY": ELECTROLYTE_EMPTY, "PORES_CLOSED": PORES_CLOSED}
#: A blend's stoichiometries are straight in the state of charge to within this.
_STRAIGHT = 2e-6


class Lookup(NamedTuple):
    """One use of a table: its ``argument`` picks a piece, whose start and coefficients follow."""

    table: int
    argument: casadi.SX


@dataclass(frozen=True)
class Equations:
    """y′ = f for the first ``differential`` states, and 0 = f for the rest.

    ``u`` is the current and the ambient temperature. ``pieces`` are what the ``lookups`` find in
    the ``tables``: they are constant near any state. ``observed`` are the ``OUTPUTS``, and then for
    each of the ``LIMITS`` a margin that is above zero. ``start`` is y from ``given``, which is the
    temperature and then each material's concentration. ``charges`` has those against the state of
    charge, in its first column.
    """

    y: casadi.SX
    u: casadi.SX
    pieces: casadi.SX
    f: casadi.SX
    observed: casadi.SX
    differential: int
    tables: list[PPoly]
    lookups: list[Lookup]
    given: casadi.SX
    start: casadi.SX
    charges: Array


def concentrations(cell: Cell) -> list[str]:
    return [name for Side in cell.sides for name in cell.names(schema.initial(Side))]


def build(cell: Cell, model: pybamm.BaseModel, mesh: Mapping[str, int]) -> Built:
    """With what the C is given as its inputs, and without the cut-offs."""
    model = model.new_copy()
    model.events = [event for event in model.events if event.name not in CUT_OFFS.values()]
    inputs = (*HELD, schema.INITIAL_TEMPERATURE, *concentrations(cell))
    values = dict.fromkeys(inputs, "[input]")
    return Builder(cell).build(model, model.default_var_pts | dict(mesh), values)


def _charges(cell: Cell) -> Array:
    names, blended = concentrations(cell), "blend" in cell.mechanisms
    soc = np.linspace(0, 1, 2001 if blended else 2)
    rows = np.array([[own[name] for name in names] for own in charge.concentrations_at(cell, soc)])
    shares = rows / [cell[name.replace("Initial", "Maximum")] for name in names]
    kept = [0, len(soc) - 1]
    while True:  # keep the row that is farthest from the straight lines between those kept
        gaps = np.abs([np.interp(soc, soc[kept], own[kept]) - own for own in shares.T]).max(axis=0)
        if gaps.max() <= _STRAIGHT:
            return np.column_stack([soc, rows])[kept]
        kept = sorted([*kept, int(gaps.argmax())])


def _interpolants(symbols: list[pybamm.Symbol]) -> Iterator[pybamm.Interpolant]:
    yield from pybamm.SymbolUnpacker(pybamm.Interpolant).unpack_list_of_symbols(symbols)


class _Converter:
    """From PyBaMM's expressions. A table becomes a polynomial whose piece is looked up."""

    def __init__(self, size: int, inputs: list[str]) -> None:
        self.t, self.y = casadi.MX.sym("t"), casadi.MX.sym("y", size)
        self.inputs = {name: casadi.MX.sym(name) for name in inputs}
        self.known: dict[pybamm.Symbol, casadi.MX] = {}
        self.tables: list[PPoly] = []
        self.pieces: list[casadi.MX] = []
        self.arguments: list[tuple[int, casadi.MX]] = []

    def __call__(self, symbol: pybamm.Symbol) -> casadi.MX:
        for node in sorted(_interpolants([symbol]), key=lambda node: (node.name, str(node))):
            if node not in self.known:
                self.known[node] = self._polynomial(node)
        return casadi.MX(symbol.to_casadi(self.t, self.y, None, self.inputs, self.known))

    def _polynomial(self, node: pybamm.Interpolant) -> casadi.MX:
        table = node.function
        if not isinstance(table, PPoly) or any(_interpolants(list(node.children))):
            raise InputError(
                f"The table '{node.name}' has several arguments, or is inside another, and cannot "
                "be exported. Write that law as an expression, or as one table."
            )
        alike = (i for i, own in enumerate(self.tables) if _same(own, table))
        if (index := next(alike, len(self.tables))) == len(self.tables):
            self.tables.append(table)
        argument, values = self(node.children[0]), []
        for row in range(argument.numel()):
            self.pieces.append(piece := casadi.MX.sym("piece", 1 + len(table.c)))
            self.arguments.append((index, argument[row]))
            values.append(casadi.polyval(piece[1:], argument[row] - piece[0]))
        return casadi.vertcat(*values)


def _same(one: PPoly, other: PPoly) -> bool:
    return bool(np.array_equal(one.x, other.x) and np.array_equal(one.c, other.c))


def _needed(f: casadi.SX, observed: casadi.SX, y: casadi.SX) -> list[int]:
    """The states on which an output depends, however indirectly."""
    reach = np.array(casadi.DM(casadi.jacobian_sparsity(f, y), 1)) > 0
    kept = np.array(casadi.DM(casadi.jacobian_sparsity(observed, y), 1)).any(axis=0)
    while ((more := kept | reach[kept].any(axis=0)) != kept).any():
        kept = more
    return np.flatnonzero(kept).tolist()


def equations(cell: Cell, built: Built) -> Equations:
    model, starts = built.model, [schema.INITIAL_TEMPERATURE, *concentrations(cell)]
    convert = _Converter(model.len_rhs_and_alg, [*HELD, *starts])
    rates = convert(model.concatenated_rhs)
    mass = model.mass_matrix.entries.toarray()[: model.len_rhs, : model.len_rhs]
    rates = casadi.mtimes(casadi.sparsify(casadi.DM(np.linalg.inv(mass)), 1e-300), rates)
    f = casadi.vertcat(rates, *[convert(model.concatenated_algebraic)] if model.len_alg else [])
    margins = (
        casadi.mmin(
            casadi.vertcat(1, *(convert(e.expression) for e in model.events if part in e.name))
        )
        for part in LIMITS.values()
    )
    observed = casadi.vertcat(*(convert(built.variable(name)) for name in OUTPUTS), *margins)
    start = convert(model.concatenated_initial_conditions)
    arguments = casadi.vertcat(casadi.MX(0, 1), *(own for _, own in convert.arguments))
    symbols = [
        convert.y,
        casadi.vertcat(*(convert.inputs[name] for name in HELD)),
        casadi.vertcat(casadi.MX(0, 1), *convert.pieces),
        casadi.vertcat(*(convert.inputs[name] for name in starts)),
        convert.t,
    ]
    whole = casadi.Function("model", symbols, [f, observed, start, arguments]).expand()
    y, u, pieces, given, t = (
        casadi.SX.sym(name, own.numel()) for name, own in zip("yupgt", symbols, strict=True)
    )
    f, observed, start, arguments = map(casadi.densify, whole(y, u, pieces, given, t))
    running = casadi.vertcat(f, observed, arguments)
    if casadi.depends_on(running, casadi.vertcat(t, given)) or casadi.depends_on(
        start, casadi.vertcat(pieces, t)
    ):
        raise InputError(
            f"A law of {cell.name} depends on the time or on the state at the start, and cannot be "
            "exported. Write it in the concentrations and the temperature."
        )
    kept = _needed(f, casadi.vertcat(observed, arguments), y)
    return Equations(
        y[kept],
        u,
        pieces,
        f[kept],
        observed,
        sum(index < model.len_rhs for index in kept),
        convert.tables,
        [Lookup(index, arguments[row]) for row, (index, _) in enumerate(convert.arguments)],
        given,
        casadi.substitute(start[kept], u[1], given[0]),
        _charges(cell),
    )
