"""The battery mathematics: the TDFN, its scalings, and each of its reductions."""

from derivations.conduction import SHAPES, correction
from derivations.paper_laws import paper_form
from derivations.reduction import dimensional, reduce
from derivations.scalings import GROUPS
from derivations.simplifications import SIMPLIFICATIONS, simplify
from derivations.tdfn import TDFN

__all__ = [
    "GROUPS",
    "SHAPES",
    "SIMPLIFICATIONS",
    "TDFN",
    "correction",
    "dimensional",
    "paper_form",
    "reduce",
    "simplify",
]
