"""Break a long formula into lines of LaTeX."""

from collections.abc import Iterator
from dataclasses import replace

from sympy import Add, Expr, Mul, Pow

from asymptotics.arrangement import product, terms
from asymptotics.marks import Marks
from asymptotics.operators import Integral, Operator
from asymptotics.printing import Typesetter, text
from asymptotics.quantities import Call

#: Roughly the width of a page, in characters.
LINE = 80

_Piece = tuple[str, float]


def width(expr: Expr) -> float:
    """Roughly how many characters wide the typeset expression is."""
    if isinstance(expr, Call) and any(expr.head.derivative):
        return 0.5 * len(text(expr))
    if isinstance(expr, Call) or not expr.args:
        return 0.8 * len(text(expr).replace("_", "")) + 0.4
    if isinstance(expr, Add):
        return sum(width(term) + 2 for term in expr.args)
    if isinstance(expr, Mul) or (isinstance(expr, Pow) and expr.exp.is_Rational and expr.exp < 0):
        parts = product(expr)
        above, below, after = (
            sum(map(width, side)) for side in (parts.above, parts.below, parts.after)
        )
        return max(above, below) + after + 0.5
    if isinstance(expr, Pow):
        return width(expr.base) + 1
    return width(expr.args[0]) + (
        9 if isinstance(expr, Integral) else 4 if isinstance(expr, Operator) else 6
    )


def _pieces(expr: Expr, room: float, setter: Typesetter) -> Iterator[_Piece]:
    """Signed terms. One that is too wide is opened at its widest sum."""
    for index, term in enumerate(terms(expr, setter.marks.whole)):
        parts = product(term)
        sums = [
            f
            for f in parts.above + parts.after
            if isinstance(f.operand if isinstance(f, Integral) else f, Add)
        ]
        if width(term) <= room or not sums or setter.marks.whole(term):
            yield setter.term(term, not index), width(term) + 2
            continue
        widest, opening, closing = max(sums, key=width), r"\Bigl(", r"\Bigr)"
        above, after = (
            tuple(f for f in side if f != widest) for side in (parts.above, parts.after)
        )
        rest, size = replace(parts, above=above, after=after), max(width(term) - width(widest), 0)
        if isinstance(widest, Integral):
            lower, upper, x = map(setter.doprint, (*widest.limits, widest.coordinate))
            opening = rf"\int_{{{lower}}}^{{{upper}}} {opening}"
            closing, widest = rf"{closing}\,\mathrm{{d}}{x}", widest.operand
        sign = "- " if parts.negative else "+ " if index else ""
        factor = setter.unsigned(rest, setter.marks.factors(term))
        (first, length), *inner = _pieces(widest, room, setter)
        inner = [
            (f"{sign}{'' if factor == '1' else factor} {opening} {first}", length + size + 4),
            *inner,
        ]
        yield from inner[:-1]
        yield f"{inner[-1][0]} {closing}", inner[-1][1] + 2


def typeset(
    lhs: Expr, rhs: Expr, where: str = "", line: float = LINE, marks: Marks | None = None
) -> str:
    """``lhs = rhs`` on one line if it fits, and else aligned over several."""
    setter = Typesetter(marks)

    def latex(side: Expr) -> str:
        return " ".join(
            setter.term(term, not place)
            for place, term in enumerate(terms(side, setter.marks.whole))
        )

    after = where and rf", \quad {where}"
    if width(lhs) + width(rhs) + (12 if where else 0) <= line:
        return f"{latex(lhs)} = {latex(rhs)}{after}"
    lines, used = [f"& {latex(lhs)} ="], width(lhs) + 2
    pieces = list(_pieces(rhs, line - 4, setter))
    if where:
        pieces.append((after, 12))
    for piece, size in pieces:
        if used + size > line:
            if piece is after:
                lines[-1] += ","
            lines, used, piece = [*lines, r"& \quad"], 3, piece.removeprefix(",")
        lines[-1], used = f"{lines[-1]} {piece}", used + size
    return r"\begin{aligned} " + r" \\ ".join(lines) + r" \end{aligned}"
