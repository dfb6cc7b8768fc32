"""A symbol's name as Unicode text, or as LaTeX.

Names follow one pattern: a letter or Greek word, then subscripts after underscores.
``max`` and ``plus`` are raised, and ``bar``, ``tilde``, ``hat`` and ``cal`` adorn the letter.
"""

import re

from sympy.printing.latex import translate
from sympy.printing.pretty.pretty_symbology import greek_unicode

_LETTERS = {**greek_unicode, "ell": "ℓ", "Delta": "Δ"}
_MARKS = {"bar": "\u0304", "tilde": "\u0303", "hat": "\u0302", "cal": ""}
_SCRIPT = {"B": "ℬ"}
_COMMANDS = {"bar": r"\bar", "tilde": r"\tilde", "hat": r"\hat", "cal": r"\mathcal"}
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


def text_name(name: str) -> str:
    difference, letter, marks, lowered, raised = _parts(name)
    letter = (_SCRIPT if "cal" in marks else _LETTERS).get(letter, letter)
    letter += "".join(_MARKS[mark] for mark in marks)
    lowered += [word for word in raised if word != "plus"]
    below = "_" + ",".join(lowered) if lowered else ""
    above = "⁺" if "plus" in raised else ""
    return ("Δ" if difference else "") + letter + above + below


def latex_name(name: str) -> str:
    difference, letter, marks, lowered, raised = _parts(name)
    letter = r"\varepsilon" if letter == "epsilon" else translate(letter)
    if letter.isalpha() and len(letter) > 1:
        letter = rf"\mathrm{{{letter}}}"
    for mark in marks:
        letter = f"{_COMMANDS[mark]}{{{letter}}}"
    below = rf"_{{\mathrm{{{','.join(lowered)}}}}}" if lowered else ""
    above = "".join({"max": r"^{\max}", "plus": "^{+}"}[word] for word in raised)
    return (r"\Delta " if difference else "") + letter + below + above
