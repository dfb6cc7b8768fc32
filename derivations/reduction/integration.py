"""The currents and the potentials, as integrals of the reactions across the cell."""

from __future__ import annotations

from dataclasses import replace

from sympy import Add, Dummy, Expr, S

from asymptotics import (
    Call,
    DerivationError,
    Equation,
    Integral,
    Step,
    differentiate,
    function,
    isolate,
    rewrite,
    substitute,
    substitute_in,
    tidy,
)
from asymptotics.units import metre, volt
from derivations.declarations import declare
from derivations.model.regions import across
from derivations.model.statement import Statement
from derivations.model.surfaces import total
from derivations.reduction.modes import Modes
from derivations.reduction.thermal import one_temperature
from derivations.symbols import (
    Electrode,
    L,
    Layer,
    Phi_e,
    T,
    c,
    c_e,
    c_e_init,
    i_e,
    psi,
    t,
    thermal_voltage,
    x,
    y,
)

T_lumped = T.without(y)
psi_e = psi(c_e, T_lumped)
#: The Ohmic part of the electrolyte's field, ∂ψ/∂x − ∂Φ_e/∂x.
E_e = declare(function("E_e", volt / metre, x, t), scale=thermal_voltage / L)


def up_to_x(expr: Expr, k: Layer) -> Expr:
    return Integral(expr, x, k.region.start, x)


class Integration:
    """Takes the stated equations one by one. Those that it leaves are ``stated``."""

    def __init__(self, statement: Statement) -> None:
        self.statement, self.stated = statement, dict(one_temperature(statement.equations))
        self.layers, self.start = statement.layers, statement.layers[0].region.start
        self.modes = {k: Modes(k, statement) for k in statement.electrodes}
        self.found: dict[str, Equation] = {}
        self.steps: list[Step] = []
        self.totals: dict[Expr, Expr] = {}  # each electrode's reaction, integrated across it
        self.i_e_at: dict[Expr, Expr] = {}  # at the layers' ends
        self.wholes: dict[Electrode, Call] = {}  # all of an electrode's reactions together
        self.slopes: dict[Layer, Expr] = {}  # of i_e
        self.fields: dict[Electrode, Call] = {}  # −∂Φ_k/∂x
        self.levels: dict[Layer, Expr] = {}  # Φ_e − ψ where a layer starts
        self.unknowns: list[Call] = []
        self.drops: dict[Electrode, Expr] = {}  # Φ_k − Φ_e, by the electrode's first material

    def take(self, name: str) -> Equation:
        if name not in self.stated:
            raise DerivationError(f"The reduction needs the equation '{name}', which is not stated")
        return self.stated.pop(name)

    def solve(self, name: str, equation: Equation, unknown: Expr) -> Expr:
        try:
            return isolate(equation.map(differentiate), unknown)
        except DerivationError as error:
            raise DerivationError(f"Equation '{name}' cannot be reduced: {error}") from None

    def value_at(self, name: str, unknown: Expr) -> Expr:
        condition = self.take(name)
        return condition.at_point(self.solve(name, condition, unknown))

    def in_layer(self, equation: Equation, k: Layer) -> Equation:
        pieces = [self.stated[f"{name}_{k.k}"] for name in ("porosity", "geometry", "source")]
        return substitute_in(replace(equation, region=k.region), pieces)

    def record(self, title: str, reason: str, equations: dict[str, Equation]) -> None:
        if taken := [name for name in equations if name in self.found and name in self.stated]:
            raise DerivationError(f"The reduction has an equation '{taken[0]}' too. Rename yours")
        self.found |= equations
        self.steps.append(Step(title, reason, tuple(equations.values())))

    def currents(self) -> None:
        found = {}
        for k in self.statement.electrodes:
            slope = self.solve(f"charge_{k.k}", self.take(f"charge_{k.k}"), k.i.diff(x))
            sums = [e.lhs for name, e in self.stated.items() if name == f"all_{k.k}"]
            self.wholes[k] = J = next((f for f in (*sums, total(k)) if slope.has(f)), k.J)
            if (slope / J).has(Call, x):
                raise DerivationError(
                    f"Equation 'charge_{k.k}' cannot be reduced: its source must be "
                    f"a multiple of {k.J.head}"
                )
            ends = {"collector": k.collector[1], "separator": k.separator[1]}
            values = {end: self.value_at(f"{name}_{k.k}", k.i) for name, end in ends.items()}
            start, end = values[k.region.start], values[k.region.end]
            self.totals[across(J, k)] = (end - start) * J / slope
            found[f"i_{k.k}"] = Equation(k.i, start + slope / J * up_to_x(J, k), k.region)
        charge, level = self.take("charge_e"), self.value_at("insulation", i_e)
        for layer in reversed(self.layers):
            self.slopes[layer] = self.solve("charge_e", self.in_layer(charge, layer), i_e.diff(x))
            self.i_e_at[layer.region.end] = level
            level -= tidy(across(self.slopes[layer], layer)).xreplace(self.totals)
            self.i_e_at[layer.region.start] = level
        entering = self.value_at("foil", i_e) if self.statement.half_cell else 0
        if tidy(level - entering) != 0 or self.i_e_at[L] != 0:
            raise DerivationError(
                "The stated currents do not add up: some would leave the electrolyte through a "
                "collector. Both electrodes must pass one current, and give it to the electrolyte"
            )
        for layer in self.layers:
            value = self.i_e_at[layer.region.start] + tidy(up_to_x(self.slopes[layer], layer))
            found[f"i_e_{layer.k}"] = Equation(i_e, value, layer.region)
        self.record(
            "The currents",
            "Conservation of charge gives each as an integral of the reaction.",
            found,
        )

    def electrolyte(self) -> None:
        ohm, marker = self.take("ohm_e"), Dummy()
        found: dict[str, Equation] = {}
        level = self.value_at("ground", Phi_e) - psi(c_e(self.start, t), T_lumped)
        for k in self.layers:
            slope = self.solve("ohm_e", self.in_layer(ohm, k), Phi_e.diff(x))
            slope = slope.xreplace({c_e.diff(x): marker})
            law = tidy(slope.diff(marker)).xreplace({c_e: c})
            own = Equation(psi(c, T_lumped), tidy(Integral(law, c, c_e_init, c)))
            if law.has(x, marker) or found.setdefault("psi", own) != own:
                raise DerivationError(
                    "Equation 'ohm_e' cannot be reduced: its diffusion term is no gradient"
                )
            self.levels[k] = level
            found[f"E_e_{k.k}"] = Equation(E_e, tidy(-slope.xreplace({marker: S.Zero})), k.region)
            found[f"Phi_e_{k.k}"] = Equation(Phi_e, level + psi_e - up_to_x(E_e, k), k.region)
            level -= across(E_e, k)
        self.record(
            "The electrolyte's potential",
            "Ohm's law is integrated layer by layer. The diffusion term is the gradient of ψ.",
            found,
        )

    def without_gradients(self, expr: Expr) -> Expr:
        """Ohm's laws for the gradients of the potentials, with ψ integrated by parts."""
        marker = Dummy()

        def rule(node: Expr) -> Expr:
            if not isinstance(node, Integral) or not node.has(Phi_e.diff(x)):
                return node
            k = next(
                (k for k in self.layers if node.limits == (k.region.start, k.region.end)), None
            )
            share = node.operand.xreplace({Phi_e.diff(x): marker}) / (marker * i_e)
            if k is None or share.has(marker, x):
                return node
            ends = (
                self.i_e_at[end] * psi(c_e(end, t), T_lumped) * side
                for end, side in zip(node.limits, (-1, 1), strict=True)
            )
            return share * (Add(*ends) - across(self.slopes[k] * psi_e, k) - across(i_e * E_e, k))

        solid = [Equation(k.Phi.diff(x), -field) for k, field in self.fields.items()]
        changed = rewrite(substitute(expr, solid), rule)
        return expr if changed == expr else tidy(changed, factored=False)
