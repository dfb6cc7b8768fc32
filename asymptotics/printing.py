"""Formulas as one line of Unicode text, or as LaTeX.

Names follow one pattern: a letter or Greek word, then subscripts after underscores.
``max`` and ``plus`` are raised, and ``bar``, ``tilde``, ``hat`` and ``cal`` adorn the letter.
"""

import re
from typing import Any

from sympy import Add, Expr, Mul, Pow, Symbol
from sympy.printing.latex import LatexPrinter, translate
from sympy.printing.pretty.pretty_symbology import greek_unicode
from sympy.printing.str import StrPrinter

from asymptotics.operators import Integral, Laplacian, Mean, NormalDerivative, Partial
from asymptotics.quantities import Call

_LETTERS = {**greek_unicode, "ell": "ℓ", "Delta": "Δ"}
_MARKS = {"bar": "\u0304", "tilde": "\u0303", "hat": "\u0302", "cal": ""}
_SCRIPT = {"B": "ℬ"}
_COMMANDS = {"bar": r"\bar", "tilde": r"\tilde", "hat": r"\hat", "cal": r"\mathcal"}
_RAISED = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")
_NAME = re.compile(r"(Delta_)?([^_]+)_?(.*)")


def _parts(name: str) -> tuple[bool, str, list[str], list[str], list[str]]:
    """Whether it is a difference, then its letter, adornments, subscripts, superscripts."""
    match = _NAME.fullmatch(name)
    difference, letter, rest = match.groups() if match else (None, name, "")
    words = [word for word in rest.split("_") if word]
    marks = [word for word in words if word in _MARKS]
    raised = [word for word in words if word in ("max", "plus")]
    lowered = [word for word in words if word not in marks + raised]
    return bool(difference), letter, marks, lowered, raised


def _text_name(name: str) -> str:
    difference, letter, marks, lowered, raised = _parts(name)
    letter = (_SCRIPT if "cal" in marks else _LETTERS).get(letter, letter)
    letter += "".join(_MARKS[mark] for mark in marks)
    lowered += [word for word in raised if word != "plus"]
    below = "_" + ",".join(lowered) if lowered else ""
    return "Δ" * difference + letter + "⁺" * ("plus" in raised) + below


def _latex_name(name: str) -> str:
    difference, letter, marks, lowered, raised = _parts(name)
    letter = r"\varepsilon" if letter == "epsilon" else translate(letter)
    if letter.isalpha() and len(letter) > 1:
        letter = rf"\mathrm{{{letter}}}"
    for mark in marks:
        letter = f"{_COMMANDS[mark]}{{{letter}}}"
    below = rf"_{{\mathrm{{{','.join(lowered)}}}}}" if lowered else ""
    above = "".join({"max": r"^{\max}", "plus": "^{+}"}[word] for word in raised)
    return r"\Delta " * difference + letter + below + above


def _fixed(call: Call) -> list[tuple[Expr, Expr]]:
    """The arguments that are not what the function was declared with, at any order."""

    def same(declared: Expr, given: Expr) -> bool:
        if isinstance(declared, Call) and isinstance(given, Call):
            named = declared.head.name == given.head.name
            return named and len(_fixed(given)) <= len(_fixed(declared))
        return bool(declared == given)

    pairs = zip(call.head.arguments, call.arguments, strict=True)
    return [(declared, given) for declared, given in pairs if not same(declared, given)]


def _slots(call: Call) -> list[tuple[str, int]]:
    """The name of each argument that is differentiated, and how often."""
    pairs = zip(call.head.arguments, call.head.derivative, strict=True)
    return [(a.head.name if isinstance(a, Call) else a.name, n) for a, n in pairs if n]


def holds_integral(factor: Expr) -> bool:
    """Whether it is an integral, or a sum with one."""
    return isinstance(factor, Integral | Add) and factor.has(Integral)


class _Text(StrPrinter):
    printmethod = "_unicode"

    def _print_Symbol(self, symbol: Symbol) -> str:
        return _text_name(symbol.name)

    def _print_Pow(self, power: Pow, rational: bool = False) -> str:
        plain = super()._print_Pow(power, rational)
        return re.sub(r"\*\*(\d+)$", lambda m: m[1].translate(_RAISED), plain)

    def _print_Call(self, call: Call) -> str:
        shown = _text_name(call.head.label)
        if slots := _slots(call):
            below = "".join(f"∂{_text_name(a)}{self._power(n)}" for a, n in slots)
            shown = f"∂{self._power(sum(call.head.derivative))}{shown}/{below}"
            shown = f"({shown})" if self._print_level > 1 else shown
        if not (fixed := _fixed(call)):
            return shown
        if call.is_field:
            point = (f"{self._print(a)}={self._print(value)}" for a, value in fixed)
            return f"{shown}[{', '.join(point)}]"
        return f"{shown}({', '.join(map(self._print, call.arguments))})"

    def _print_Partial(self, node: Partial) -> str:
        return f"(∂/∂{self._print(node.coordinate)})({self._print(node.operand)})"

    def _print_Laplacian(self, node: Laplacian) -> str:
        return f"∇²{self._operand(node.operand)}"

    def _print_NormalDerivative(self, node: NormalDerivative) -> str:
        return f"n·∇{self._operand(node.operand)}"

    def _print_Mean(self, node: Mean) -> str:
        return f"⟨{self._print(node.operand)}⟩"

    def _print_Integral(self, node: Integral) -> str:
        limits = ", ".join(map(self._print, node.limits))
        return f"(∫[{limits}] {self._operand(node.operand)} d{self._print(node.coordinate)})"

    def _operand(self, expr: Expr) -> str:
        return f"({self._print(expr)})" if isinstance(expr, Add) else self._print(expr)

    @staticmethod
    def _power(count: int) -> str:
        return str(count).translate(_RAISED) if count > 1 else ""


class _Latex(LatexPrinter):
    printmethod = "_typeset"

    def _print_Symbol(self, symbol: Symbol, style: str = "plain") -> str:
        return _latex_name(symbol.name)

    def _print_Mul(self, product: Mul) -> str:
        """An integral or a flux's derivative stands after its coefficient, not above a bar."""
        last = [f for f in product.args if isinstance(f, Partial) or holds_integral(f)]
        if len(last) != 1:
            return str(super()._print_Mul(product))
        rest = Mul(*(f for f in product.args if f not in last))
        return f"{'-' if rest == -1 else self._operand(rest)} {self._operand(last[0])}"

    def _print_asinh(self, node: Expr, exp: str | None = None) -> str:
        shown = rf"\operatorname{{arcsinh}}\left({self._print(node.args[0])}\right)"
        return f"{shown}^{{{exp}}}" if exp else shown

    def _print_Call(self, call: Call) -> str:
        shown = _latex_name(call.head.label)
        if slots := _slots(call):
            below = " ".join(rf"\partial {_latex_name(a)}{self._power(n)}" for a, n in slots)
            above = rf"\partial{self._power(sum(call.head.derivative))} {shown}"
            shown = rf"\frac{{{above}}}{{{below}}}"
        if not (fixed := _fixed(call)):
            return shown
        if call.is_field:
            point = (f"{self._print(a)}={self._print(value)}" for a, value in fixed)
            return rf"\left.{shown}\right|_{{{','.join(point)}}}"
        return rf"{shown}\left({', '.join(map(self._print, call.arguments))}\right)"

    def _print_Partial(self, node: Partial) -> str:
        outer = rf"\frac{{\partial}}{{\partial {self._print(node.coordinate)}}}"
        return rf"{outer}\left({self._print(node.operand)}\right)"

    def _print_Laplacian(self, node: Laplacian) -> str:
        return rf"\nabla^{{2}} {self._operand(node.operand)}"

    def _print_NormalDerivative(self, node: NormalDerivative) -> str:
        return rf"\mathbf{{n}} \cdot \nabla {self._operand(node.operand)}"

    def _print_Mean(self, node: Mean) -> str:
        return rf"\left\langle {self._print(node.operand)} \right\rangle"

    def _print_Integral(self, node: Integral) -> str:
        lower, upper = map(self._print, node.limits)
        element = rf"\,\mathrm{{d}}{self._print(node.coordinate)}"
        return rf"\int_{{{lower}}}^{{{upper}}} {self._operand(node.operand)}{element}"

    def _operand(self, expr: Expr) -> str:
        shown = self._print(expr)
        return rf"\left({shown}\right)" if isinstance(expr, Add) else str(shown)

    @staticmethod
    def _power(count: int) -> str:
        return f"^{{{count}}}" if count > 1 else ""


def text(expr: Any) -> str:
    """One line for a terminal. A function shows its arguments only if they are unusual."""
    return str(_Text().doprint(expr)).replace("*", " ").replace("  ", "^")


def latex(expr: Any) -> str:
    """LaTeX that needs amsmath alone."""
    return str(_Latex().doprint(expr))


def markdown(prose: str) -> str:
    """A sentence with its subscripts, such as that of c_e, set below the line."""
    return re.sub(r"_(\w+)", r"<sub>\1</sub>", prose)
