"""A solid-electrolyte interphase that grows as fast as the solvent diffuses through it, whatever
the potential. The film is otherwise that of ``sei``."""

from functools import partial

from sympy import Expr

from asymptotics import Call
from asymptotics.units import metre, mole, second
from derivations.mechanisms.sei import given, growing
from derivations.model.statement import Mechanism
from derivations.symbols import Material


def _diffusing(m: Material, thickness: Call, _: Expr) -> tuple[Expr, dict[Call, Expr]]:
    D = given(m, "D_solvent", metre**2 / second, "SEI solvent diffusivity [m2.s-1]", (1e-25, 1e-15))
    bulk = given(
        m, "c_solvent", mole / metre**3, "Bulk solvent concentration [mol.m-3]", (100, 2e4)
    )
    return D * bulk / thickness, {}


SEI_SOLVENT_DIFFUSION = Mechanism(
    "sei-solvent-diffusion", partial(growing, _diffusing, "solvent-diffusion limited")
)
