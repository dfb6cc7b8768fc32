"""A potential that lies between a lithiation and a delithiation branch, as the state h says.

With decay rates, h relaxes towards ±1 as charge passes (Axen and others, 2022). Without them it
follows the sign of the applied current (Ai and others, 2022). The gap from the equilibrium
potential is lost as heat.
"""

from sympy import Expr, Rational, sign, tanh

from asymptotics import Equation, function, parameter
from derivations.declarations import declare
from derivations.model.statement import Mechanism, Statement
from derivations.symbols import F, Material, Phi_0, T, i_app, t, x

_BRANCHES = {"li": "lithiation", "de": "delithiation"}
#: The current density over which the sigmoid turns, which is PyBaMM's.
width = declare(parameter("i_turn", i_app.head.unit), value=Rational(1, 100))


def _gives(model: Statement, m: Material, name: str) -> bool:
    if model.given is None:  # the last material of the negative electrode, with both laws' data
        return m is (model.materials_in("negative") or model.materials)[-1]
    return any(
        m.input(name.replace("*", word), (0, 0)).name in model.given for word in _BRANCHES.values()
    )


def _relaxing(m: Material, h: Expr) -> dict[str, Equation]:
    filling, emptying = (
        declare(
            function(f"gamma_{short}_{m.k}", 1, m.c_surf, T),
            m.input(
                f"{{Side}} particle {word} hysteresis decay rate",
                (0, 1e4),
                ("sto", "T"),
                "not negative",
            ),
        )
        for short, word in _BRANCHES.items()
    )
    start = function(f"h_{m.k}_init", 1)
    declare(start, m.input("Initial hysteresis state in {side} electrode", (-1, 1), (), "any", 0.0))
    way, rate = sign(m.J), 3 * m.J / (m.a * m.R * F * m.c_max)
    decay = ((1 - way) * filling + (1 + way) * emptying) / 2
    return {
        f"hysteresis_{m.k}": Equation(h.diff(t), decay * rate * (1 - way * h) / 2, m.region),
        f"start_h_{m.k}": Equation(h, start, at=(t, 0)),
    }


def _add(model: Statement) -> Statement:
    laws = dict.fromkeys(model.materials, "single")
    for m in (m for m in laws if _gives(model, m, "{Side} electrode * OCP [V]")):
        h = declare(function(f"h_{m.k}", 1, x, t), variable=f"{m.label} hysteresis state")
        if _gives(model, m, "{Side} particle * hysteresis decay rate"):
            laws[m], equations = "one-state hysteresis", _relaxing(m, h)
        else:
            state = tanh(i_app / width) * (1 if m.side == "negative" else -1)
            laws[m], equations = (
                "current sigmoid",
                {f"hysteresis_{m.k}": Equation(h, state, m.region)},
            )
        filling, emptying = (
            m.potential(f"U_{short}_{m.k}", word) for short, word in _BRANCHES.items()
        )
        gap = (1 + h) / 2 * emptying + (1 - h) / 2 * filling - m.U
        model = model.with_equations(equations).with_drop("hysteresis", m, gap, Phi_0)
    if set(laws.values()) == {"single"}:
        return model
    sides = [tuple(laws[m] for m in model.materials_in(side)) for side in ("negative", "positive")]
    return model.with_options(
        {"open-circuit potential": tuple(s if s[1:] else (*s, "single")[0] for s in sides)}
    )


HYSTERESIS = Mechanism("hysteresis", _add)
