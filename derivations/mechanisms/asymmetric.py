"""Butler-Volmer kinetics with any transfer coefficient α, which is that of the anodic branch."""

from dataclasses import replace

from sympy import exp

from asymptotics import parameter
from derivations.declarations import declare
from derivations.model.statement import Mechanism, Statement
from derivations.symbols import F, R, T

_NAME = "{Side} electrode Butler-Volmer transfer coefficient"


def _add(model: Statement) -> Statement:
    for m in model.materials:
        alpha = declare(parameter(f"alpha_BV_{m.k}"), m.input(_NAME, (0.1, 0.9), (), "fraction"))
        push, name = F * m.eta / (R * T), f"kinetics_{m.k}"
        rate = m.a * m.j * (exp(alpha * push) - exp((alpha - 1) * push)) / 2
        model = model.with_equations({name: replace(model.system[name], rhs=rate)})
    negative = "symmetric" if model.half_cell else "asymmetric"  # a foil keeps its own
    kinetics = f"{negative} Butler-Volmer", "asymmetric Butler-Volmer"
    return model.with_options({"intercalation kinetics": kinetics})


ASYMMETRIC_KINETICS = Mechanism("asymmetric-kinetics", _add)
