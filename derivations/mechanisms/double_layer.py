"""The double layer on the particles' surfaces: a capacitor beside their reactions.

Lithium ions charge it, so the electrolyte keeps its salt. PyBaMM leaves that current out of its
balance of salt, and differs by the charge that is stored.
"""

from asymptotics import function, parameter
from asymptotics.units import coulomb, metre, volt
from derivations.declarations import Input, declare
from derivations.model.statement import Mechanism, Statement
from derivations.symbols import T, T_amb

_UNIT = coulomb / volt / metre**2


def _add(model: Statement) -> Statement:
    for k in model.electrodes:
        name = f"{k.side.capitalize()} electrode double-layer capacity [F.m-2]"
        given = Input(name, (1e-3, 100), ("T",))
        typical = declare(parameter(f"C_dl_{k.k}_typ", _UNIT), value=given(T_amb))
        capacity = declare(function(f"C_dl_{k.k}", _UNIT, T, positive=True), given, scale=typical)
        for m in model.materials_in(k.side):
            model = model.with_capacitance(m, capacity)
    if model.half_cell:  # PyBaMM would give the foil one too
        return model
    return model.with_options({"surface form": "differential"})


DOUBLE_LAYER = Mechanism("double-layer", _add)
