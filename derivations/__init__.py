"""The battery mathematics: the TDFN, its scalings, and each of its reductions."""

from derivations.model.scalings import GROUPS
from derivations.model.tdfn import TDFN
from derivations.paper.expansion import dimensional, reduce, simplify
from derivations.paper.laws import paper_form
from derivations.reduction.conduction import SHAPES, correction
from derivations.reduction.simplifications import SIMPLIFICATIONS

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
