"""Write a derived model as the source of a class, which the cache keeps."""

from __future__ import annotations

from asymptotics import System
from derivations.model.statement import Statement
from derivations.reduction.family import family
from derivations.reduction.models import tspme
from derivations.reduction.thermal import heat_laws
from derivations.reduction.uniform import uniform
from tspme.models.class_writer import Members, Writer

_HEADER = """from __future__ import annotations

from functools import cached_property

import pybamm

from tspme.models.discretisation.sites import SITES
from tspme.models.discretisation.spectral import kirchhoff
from tspme.models.terms import Layers, Particle, Terms, Unknown, departure_variable


class Derived(Terms):
"""


def _module(members: Members) -> str:
    return _HEADER + "\n".join(members.values())


def model_source(statement: Statement, simplifications: tuple[str, ...] | None) -> str:
    """A module whose class ``Derived`` is the TSPMe with these limits, or with None the TSPMe-N."""
    modes = simplifications is None
    system = family(statement).system if modes else tspme(statement, simplifications or ())[0]
    return _module(Writer(statement, system | heat_laws(statement.system)).members())


def groups_source(statement: Statement) -> str:
    """A module whose class ``Derived`` gives the groups that the mechanisms add."""
    return _module(Writer(statement, System({})).groups(uniform(statement).groups))
