"""A resistance in series with the cell: tabs, welds and wiring."""

from asymptotics import function, parameter
from asymptotics.units import ampere, volt
from derivations.declarations import Input, declare
from derivations.model.statement import Mechanism, Statement
from derivations.symbols import A_cc, T, T_amb, i_app

_GIVEN = Input("Contact resistance [Ohm]", (0, 100), ("T",), "not negative")

typical = declare(parameter("R_cc_typ", volt / ampere), value=_GIVEN(T_amb))
R_cc = declare(function("R_cc", volt / ampere, T), _GIVEN, scale=typical)


def _add(model: Statement) -> Statement:
    if model.given is not None and _GIVEN.name not in model.given:
        return model
    model = model.with_series_drop("contact", R_cc * A_cc * i_app)
    return model.with_options({"contact resistance": "true"})


CONTACT_RESISTANCE = Mechanism("contact-resistance", _add)
