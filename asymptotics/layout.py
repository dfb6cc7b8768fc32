"""Break a long formula into lines of LaTeX."""

from collections.abc import Iterator

from sympy import Add, Expr, Mul, Pow

from asymptotics.operators import Integral, Operator
from asymptotics.printing import holds_integral, latex, text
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
    if isinstance(expr, Mul) and (last := [f for f in expr.args if holds_integral(f)]):
        return width(Mul(*(f for f in expr.args if f != last[0]))) + width(last[0])
    if isinstance(expr, Mul):
        below = [f for f in expr.args if isinstance(f, Pow) and f.exp.is_negative]
        above = sum(width(f) for f in expr.args if f not in below)
        return max(above, sum(width(f.base) for f in below)) + 0.5
    if isinstance(expr, Pow):
        return width(expr.base) + 1
    return width(expr.args[0]) + (
        9 if isinstance(expr, Integral) else 4 if isinstance(expr, Operator) else 6
    )


def _pieces(expr: Expr, room: float) -> Iterator[_Piece]:
    """Signed terms. One that is too wide is opened at its widest sum."""
    for index, term in enumerate(expr.as_ordered_terms()):
        negative = term.could_extract_minus_sign()
        sign, term = ("- ", -term) if negative else ("+ " * bool(index), term)
        sums = [
            f
            for f in Mul.make_args(term)
            if isinstance(f.operand if isinstance(f, Integral) else f, Add)
        ]
        if width(term) <= room or not sums:
            yield sign + latex(term), width(term) + 2
            continue
        widest = max(sums, key=width)
        rest, opening, closing = term / widest, r"\Bigl(", r"\Bigr)"
        if isinstance(widest, Integral):
            lower, upper = map(latex, widest.limits)
            opening = rf"\int_{{{lower}}}^{{{upper}}} {opening}"
            closing, widest = rf"{closing}\,\mathrm{{d}}{latex(widest.coordinate)}", widest.operand
        factor = "" if rest == 1 else rf"\left({latex(rest)}\right)" if rest.is_Add else latex(rest)
        (first, size), *inner = _pieces(widest, room)
        inner = [(f"{sign}{factor} {opening} {first}", size + width(rest) + 4), *inner]
        yield from inner[:-1]
        yield f"{inner[-1][0]} {closing}", inner[-1][1] + 2


def typeset(lhs: Expr, rhs: Expr, where: str = "", line: float = LINE) -> str:
    """``lhs = rhs`` on one line if it fits, and else aligned over several."""
    after = where and rf", \quad {where}"
    if width(lhs) + width(rhs) + 12 * bool(where) <= line:
        return f"{latex(lhs)} = {latex(rhs)}{after}"
    lines, used = [f"& {latex(lhs)} ="], width(lhs) + 2
    for piece, size in [*_pieces(rhs, line - 4), *[(after, 12)] * bool(where)]:
        if used + size > line:
            lines[-1] += "," * (piece is after)
            lines, used, piece = [*lines, r"& \quad"], 3, piece.removeprefix(",")
        lines[-1], used = f"{lines[-1]} {piece}", used + size
    return r"\begin{aligned} " + r" \\ ".join(lines) + r" \end{aligned}"
