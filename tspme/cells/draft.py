"""A cell while it is being read: what has been found, and all that is wrong with it."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from tspme.cells import schema
from tspme.errors import InputError

if TYPE_CHECKING:
    from derivations.model.statement import Statement
    from tspme.cells.cell import Cell

_HEAT_STORED = tuple(n for n in schema.PARAMETERS if "density [kg" in n or "specific heat" in n)
#: Each of these takes the place of the parameters listed, and gives way to a later one.
TOTALS = {
    schema.CONDUCTANCE: (schema.COOLING,),
    schema.HEAT_CAPACITY: _HEAT_STORED,
    schema.CONDUCTIVITY: tuple(
        f"{layer} thermal conductivity [W.m-1.K-1]" for layer in schema.LAYERS
    ),
}
MOST_LISTED, _FIRST_FEW = 40, 5


@dataclass
class Draft:
    name: str
    values: dict[str, Any] = field(default_factory=dict)
    sources: dict[str, str] = field(default_factory=dict)
    assumptions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    #: Parameters that were given but could not be read, and so are not also missing.
    unreadable: set[str] = field(default_factory=set)
    #: Parameters whose values have been put into others.
    inlined: set[str] = field(default_factory=set)
    #: The mechanisms that its table turns on.
    mechanisms: tuple[str, ...] = ()
    #: The mechanisms that were left out on request.
    excluded: tuple[str, ...] = ()
    statement: Statement | None = None
    #: The part of the reading that needs a sound cell, and so follows the checks.
    finish: Callable[[Cell], Cell] = lambda cell: cell

    def set(self, name: str, value: Any, source: str) -> None:
        for total, parts in TOTALS.items():
            if name in parts and self.values.pop(total, None) is not None:
                self.assumptions.append(f"{total} is dropped, since {name} is given.")
        self.values[name], self.sources[name] = value, source
        self.unreadable.discard(name)

    @property
    def half(self) -> bool:
        """Whether it has a lithium foil's kinetics, and nothing of negative particles."""
        particles = (schema.maximum("Negative"), "Negative particle radius [m]")
        names = self.values.keys() | self.unreadable
        return schema.FOIL in names and not any(name.endswith(particles) for name in names)

    def where(self, name: str) -> str:
        """A parameter as the user knows it."""
        source = self.sources.get(name, self.name)
        return name if source == self.name else f"{name} ({source})"

    def note(self, problem: str) -> None:
        """Add a problem. After too many, the rest of the file is not worth reading."""
        self.problems.append(problem)
        if len(self.problems) > MOST_LISTED:
            heading = f"{self.name} has over {MOST_LISTED} problems, and is read no further:"
            raise InputError("\n- ".join([heading, *self.problems[:_FIRST_FEW], "…"]))

    @contextmanager
    def reading(self, where: str, *names: str) -> Iterator[None]:
        """Note a failure to read these parameters, and go on."""
        try:
            yield
        except InputError as error:
            self.note(f"{where}: {error}")
            self.unreadable.update(names)
            for name in names:
                self.values.pop(name, None)

    def raise_problems(self) -> None:
        problems = list(dict.fromkeys(self.problems))
        if len(problems) == 1:
            raise InputError(f"{self.name}: {problems[0]}")
        if problems:
            listed = problems if len(problems) <= MOST_LISTED else [*problems[:MOST_LISTED], "…"]
            raise InputError("\n- ".join([f"{self.name} has {len(problems)} problems:", *listed]))
