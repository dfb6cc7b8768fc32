"""Symbols and generic functions that carry a unit.

A derivative of a generic function is another generic function, marked with how often
each argument was differentiated. So a derivative can be evaluated anywhere by plain
substitution, and SymPy's ``Subs`` objects never arise.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, ClassVar

from sympy import Add, Atom, Basic, Expr, S, Symbol, sympify

#: By name and unit, the order in which quantities were first declared. Formulas are written in it.
RANKS: dict[tuple[str, Expr], int] = {}
#: A text that tells a quantity from others of its name, and whatever its owner keeps with it.
Meaning = tuple[str, Any]
_NO_MEANING: Meaning = ("", None)


class Typeset:
    """Lets SymPy's own LaTeX printer, and so a notebook, show the engine's objects."""

    __slots__ = ()

    #: ``printing`` sets this.
    typeset: ClassVar[Callable[[Any], str]]

    def _latex(self, printer: Any) -> str:
        return Typeset.typeset(self)


class Dimensioned(Typeset, Symbol):
    """A symbol with a unit."""

    __slots__ = ("meaning", "unit")
    unit: Expr
    meaning: Meaning

    def __new__(cls, name: str, unit: Expr = S.One, **assumptions: bool) -> Dimensioned:
        self: Dimensioned = Symbol.__xnew__(cls, name, **assumptions)
        self.unit, self.meaning = sympify(unit), _NO_MEANING
        RANKS.setdefault((name, self.unit), len(RANKS))
        return self

    def __getnewargs_ex__(self) -> tuple[tuple[Any, ...], dict[str, bool]]:
        return (self.name, self.unit), self._assumptions_orig

    def __getstate__(self) -> dict[str, Any]:
        return {"meaning": self.meaning}

    def _hashable_content(self) -> tuple[Any, ...]:
        return (self.name, self.unit, self.meaning[0], *super()._hashable_content()[1:])


class Coordinate(Dimensioned):
    """An independent variable."""

    __slots__ = ()


class Head(Atom):
    """The identity of a generic function.

    ``arguments`` are those it was declared with, ``order`` is its place in an
    expansion, and ``derivative`` counts the derivatives taken in each argument.
    ``positive`` is whether it was declared so.
    """

    __slots__ = ("arguments", "derivative", "meaning", "name", "order", "positive", "unit")
    name: str
    unit: Expr
    arguments: tuple[Expr, ...]
    order: int | None
    derivative: tuple[int, ...]
    positive: bool
    meaning: Meaning

    def __new__(
        cls,
        name: str,
        unit: Expr,
        arguments: tuple[Expr, ...],
        order: int | None = None,
        derivative: tuple[int, ...] | None = None,
        positive: bool = False,
        meaning: Meaning = _NO_MEANING,
    ) -> Head:
        self: Head = super().__new__(cls)
        self.name, self.unit, self.arguments = name, unit, arguments
        self.order, self.positive, self.meaning = order, positive, meaning
        RANKS.setdefault((name, unit), len(RANKS))
        self.derivative = derivative or (0,) * len(arguments)
        return self

    def __getnewargs__(self) -> tuple[Any, ...]:
        return tuple(self._fields().values())

    def _fields(self) -> dict[str, Any]:
        names = "name", "unit", "arguments", "order", "derivative", "positive", "meaning"
        return {name: getattr(self, name) for name in names}

    def changed(self, **fields: Any) -> Head:
        return Head(**self._fields() | fields)

    def _hashable_content(self) -> tuple[Any, ...]:
        marks = self.label, str(self.derivative), self.positive, self.meaning[0]
        return (*marks, self.unit, *self.arguments)

    @property
    def label(self) -> str:
        """The name with the order attached: ``T_0``, ``c_e1``."""
        if self.order is None:
            return self.name
        return f"{self.name}{'' if '_' in self.name else '_'}{self.order}"

    def differentiated(self, derivative: tuple[int, ...] | None) -> Head:
        """The same function with other derivative counts; ``None`` for none."""
        same = self.name, self.unit, self.arguments, self.order
        return Head(*same, derivative, self.positive, self.meaning)

    def _sympystr(self, printer: Any) -> str:
        counts = "".join(map(str, self.derivative))
        return f"{self.label}_d{counts}" if any(self.derivative) else self.label


class Call(Typeset, Expr):
    """A generic function applied to arguments. Calling it applies it to others."""

    __slots__ = ()
    is_commutative = True

    def __new__(cls, head: Head, *arguments: Expr) -> Call:
        if len(arguments) != len(head.arguments):
            raise TypeError(f"{head} takes the arguments {head.arguments}")
        self: Call = Expr.__new__(cls, head, *map(sympify, arguments))
        return self

    def __call__(self, *arguments: Expr) -> Call:
        return Call(self.head, *arguments)

    @property
    def head(self) -> Head:
        head: Head = self.args[0]
        return head

    @property
    def arguments(self) -> tuple[Expr, ...]:
        return tuple(self.args[1:])

    @property
    def is_field(self) -> bool:
        """Whether it is a function of coordinates alone, and so no material law."""
        return all(isinstance(a, Coordinate) for a in self.head.arguments)

    def term(self, order: int | None) -> Call:
        """The coefficient of this order in the function's expansion."""
        return Call(self.head.changed(order=order), *self.arguments)

    def without(self, coordinate: Coordinate, name: str | None = None) -> Call:
        """A field like this one that does not vary with ``coordinate``."""
        old = self.head
        kept = tuple(a for a in old.arguments if a != coordinate)
        renamed = {"name": name, "meaning": _NO_MEANING} if name else {}
        return Call(old.changed(arguments=kept, derivative=None, **renamed), *kept)

    def _eval_is_real(self) -> bool:
        return True

    def _eval_is_extended_positive(self) -> bool | None:
        """A positive function's derivatives and corrections have either sign."""
        head = self.head
        return True if head.positive and not head.order and not any(head.derivative) else None

    def _eval_derivative(self, symbol: Symbol) -> Expr:
        terms = []
        for slot, argument in enumerate(self.arguments):
            if symbol in argument.free_symbols:
                counts = list(self.head.derivative)
                counts[slot] += 1
                outer = Call(self.head.differentiated(tuple(counts)), *self.arguments)
                terms.append(outer * argument.diff(symbol))
        return Add(*terms)

    def _sympystr(self, printer: Any) -> str:
        return f"{self.head}({', '.join(map(printer._print, self.arguments))})"


def meaning_of(quantity: Basic) -> Meaning:
    return getattr(
        quantity.head if isinstance(quantity, Call) else quantity, "meaning", _NO_MEANING
    )


def with_meaning(quantity: Any, identity: str, kept: Any) -> Any:
    """A quantity with no meaning yet takes this one. Any other is copied, and stays as it is."""
    if meaning_of(quantity)[0] == identity:
        return quantity
    if meaning_of(quantity)[0] and isinstance(quantity, Call):
        quantity = Call(quantity.head.changed(), *quantity.arguments)
    elif meaning_of(quantity)[0]:
        quantity = type(quantity)(quantity.name, quantity.unit, **quantity._assumptions_orig)
    owner = quantity.head if isinstance(quantity, Call) else quantity
    owner.meaning, owner._mhash, quantity._mhash = (identity, kept), None, None
    return quantity


def parameter(name: str, unit: Expr = S.One) -> Dimensioned:
    """A positive constant."""
    return Dimensioned(name, unit, positive=True)


def coordinate(name: str, unit: Expr = S.One) -> Coordinate:
    """A real independent variable."""
    symbol = Coordinate(name, unit, real=True)
    assert isinstance(symbol, Coordinate)
    return symbol


def function(name: str, unit: Expr, *arguments: Expr, positive: bool = False) -> Call:
    """A real generic function: a field of coordinates, or a law of other functions."""
    return Call(Head(name, sympify(unit), arguments, positive=positive), *arguments)
