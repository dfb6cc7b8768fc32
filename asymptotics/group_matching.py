"""Find the products of parameters in a scaled equation, and match them to named groups."""

from collections.abc import Mapping, Sequence

from sympy import Add, Expr, Mul, Pow, S, Symbol, expand

from asymptotics.errors import DerivationError, LeftoverParameterError
from asymptotics.operators import Integral, Operator
from asymptotics.printing import text
from asymptotics.quantities import Call, Coordinate, Dimensioned

#: A product of parameters, and the parameter-free expression that it multiplies.
Term = tuple[Expr, Expr]


class GroupMatcher:
    """Writes products of parameters as products of groups, and records each in ``found``.

    Every independent group eliminates one parameter. A product that still holds a
    parameter after these eliminations is no product of the groups.
    """

    def __init__(self, groups: Mapping[Dimensioned, Expr]) -> None:
        self.found: dict[Expr, Expr] = {}
        self._grouped = {s for value in groups.values() for s in value.free_symbols}
        self._eliminated: dict[Symbol, Expr] = {}
        for group, definition in groups.items():
            powers = definition.xreplace(self._eliminated).as_powers_dict()
            free = sorted((p for p in powers if p in self._grouped), key=str)
            if free and not any(isinstance(p, Add) for p in powers):
                pivot = free[0]
                ratio = group / definition.xreplace(self._eliminated)
                rule = {pivot: pivot * ratio ** (S.One / powers[pivot])}
                earlier = {p: v.xreplace(rule) for p, v in self._eliminated.items()}
                self._eliminated = earlier | rule

    def name(self, expr: Expr) -> Expr:
        """A dimensionless expression, in terms of the groups."""
        size, rest = self._split(expr)
        return self._match(size) * rest

    def shape(self, expr: Expr) -> Expr:
        """An expression over its size, in terms of the groups."""
        return self._split(expr)[1]

    def balance(self, lhs: Expr, rhs: Expr) -> tuple[Expr, Expr]:
        """Both sides of an equation in terms of the groups, divided by one term's size."""
        shared = {S.Zero} | (set(Add.make_args(lhs)) & set(Add.make_args(rhs)))
        sides = [
            [self._split(term) for term in Add.make_args(side) if term not in shared]
            for side in (lhs, rhs)
        ]
        # A lone function on the left is being defined, and keeps a factor of one.
        left = Add(*(rest for _, rest in sides[0]))
        lone = isinstance(left, Call) and not any(left.head.derivative)
        size = sides[0][0][0] if lone else self._reference(sides[0] + sides[1])
        return self._sum(sides[0], size), self._sum(sides[1], size)

    def _is_parameter(self, expr: Expr) -> bool:
        if not isinstance(expr, Dimensioned) or isinstance(expr, Coordinate):
            return False
        return bool(expr.unit != 1) or expr in self._grouped

    def _match(self, product: Expr) -> Expr:
        named = product.xreplace(self._eliminated)
        if any(map(self._is_parameter, named.free_symbols)):
            left = {s for s in product.free_symbols if s not in self._grouped}
            names = ", ".join(sorted(map(text, left or product.free_symbols)))
            raise LeftoverParameterError(
                f"{text(product)} is no product of the named groups, so {names} would "
                "be left over: name another group, or choose another scale",
                product,
            )
        if product != 1:
            self.found[product] = named
        return named

    def _reference(self, terms: Sequence[Term]) -> Expr:
        """The size to divide by: the one that leaves fewest groups in denominators."""

        def denominators(size: Expr) -> int:
            ratios = ((s / size).xreplace(self._eliminated) for s, _ in terms)
            return sum(bool(p < 0) for r in ratios for p in r.as_powers_dict().values())

        return min((size for size, _ in terms), key=denominators)

    def _sum(self, terms: Sequence[Term], reference: Expr) -> Expr:
        return Add(*(self._match(size / reference) * rest for size, rest in terms))

    def _split(self, expr: Expr) -> Term:
        if self._is_parameter(expr):
            return expr, S.One
        if not expr.args:
            return S.One, expr
        if isinstance(expr, Mul):
            sizes, rests = zip(*map(self._split, expr.args), strict=True)
            return Mul(*sizes), Mul(*rests)
        if isinstance(expr, Pow) and expr.exp.is_number:
            size, rest = self._split(expr.base)
            if not (size.is_positive or expr.exp.is_integer):
                raise DerivationError(
                    f"{text(size)} cannot leave the root {text(expr)}, as its sign is not "
                    "known: declare its symbols with parameter()"
                )
            return size**expr.exp, rest**expr.exp
        if isinstance(expr, Add):
            terms = [self._split(term) for term in expr.args]
            size = self._reference(terms)
            return size, self._sum(terms, size)
        if isinstance(expr, Call):
            return S.One, expr(*map(self.name, expr.arguments))
        if isinstance(expr, Operator):
            size, rest = self._split(expr.operand)
            ends = expr.limits if isinstance(expr, Integral) else ()
            limits = (expand(self.name(limit)) for limit in ends)
            return size, expr.func(rest, expr.coordinate, *limits)
        return S.One, expr.func(*map(self.name, expr.args))
