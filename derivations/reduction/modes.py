"""The modes of an electrode's reaction, and the weight under which they are taken.

At leading order alike particles react alike, so the reaction goes as their share of the volume
(Richardson, Korotkin, Ranom, Castle and Foster, arXiv:1907.09410). With that as the weight, one
mode is the limit of small δ in a graded electrode too.
"""

from __future__ import annotations

from sympy import Add, Expr, S

from asymptotics import Call, Equation, function
from asymptotics.operators import Departure, Projection
from asymptotics.simplification import factor_outside
from derivations.declarations import declare
from derivations.model.regions import across
from derivations.model.statement import Statement
from derivations.model.totals import at_start
from derivations.symbols import Electrode, L, i_0, t, x


class Modes:
    """``profile`` is the shape of the active fraction at the start, which is 1 if it is uniform.

    ``weight`` is its symbol, and ``measure`` its integral. The ``sited`` fields are the new ones
    that each site has.
    """

    def __init__(self, k: Electrode, statement: Statement) -> None:
        self._k, system = k, statement.equations
        shares = Add(*(system[f"active_{m.k}"].rhs for m in statement.materials_in(k.side)))
        shares = factor_outside(at_start(shares, system, k.region))
        self.profile = shares.as_independent(x, as_Add=False)[1]
        self.weight, self.measure, self.sited = S.One, k.L, list[Call]()
        if self.profile != 1:
            self.weight = declare(function(f"omega_{k.k}", 1, x, positive=True), scale=S.One)
            self.measure = across(self.weight, k)
            self.sited = [declare(function(f"J_hat_{k.k}", k.J.head.unit, x, t), scale=i_0 / L)]

    def mean(self, expr: Expr) -> Expr:
        return across(self.weight * expr, self._k) / self.measure

    def projection(self, expr: Expr) -> Expr:
        return Projection(self.weight * expr, x) / Projection(self.weight, x)

    def current(self, reaction: Call, total: Expr, unknown: Call) -> dict[str, Equation]:
        """A reaction with this integral across the electrode, whatever the ``unknown``."""
        k, departure = self._k, Departure(unknown, x)
        if not self.sited:
            return {f"J_{k.k}": Equation(reaction, (total + i_0 * departure) / k.L, k.region)}
        (even,) = self.sited
        modes = (total + i_0 * (departure - self.mean(departure))) / self.measure
        return {
            f"omega_{k.k}": Equation(self.weight, self.profile, k.region),
            f"J_hat_{k.k}": Equation(even, modes, k.region),
            f"J_{k.k}": Equation(reaction, self.weight * even, k.region),
        }
