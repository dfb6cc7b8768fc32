"""Where the layers are and how thick, from the fast modes of the linearised equations."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from sympy import Add, Dummy, Expr, Matrix, Poly, Rational, S, Symbol

from asymptotics.errors import DerivationError
from asymptotics.operators import Integral, at
from asymptotics.perturbation.domain import Domain, NoSolution
from asymptotics.perturbation.polygon import Edge, edges
from asymptotics.perturbation.problem import Problem, is_pinned
from asymptotics.poles import is_finite, zeros_of_denominators
from asymptotics.printing import text
from asymptotics.quantities import Call
from asymptotics.simplification import factor_outside


@dataclass(frozen=True)
class Site:
    """A layer of thickness ``small**power`` at ``point``. ``side`` is 1 at the start, else -1."""

    point: Expr
    side: int
    power: Rational


class Balance:
    """The modes exp(μx/thickness) of a problem in one coordinate that are fast as small → 0.

    One that decays with x makes a layer at the start, and one that grows, at the end.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        (self.x,) = problem.regions
        self._coefficients = self._characteristic()
        q = problem.root
        whole = {
            k: c.xreplace({problem.small: problem.small**q}) for k, c in self._coefficients.items()
        }
        first = {k: problem.expansion.first(c) for k, c in whole.items()}
        self.fast = [Edge(edge.power / q, edge.terms) for edge in edges(first) if edge.power < 0]
        #: What multiplies the highest derivative, at leading order.
        self.highest = first[max(first)][1]
        if not self.fast:
            self._require_regular(self._coefficients[max(first)], self.highest)

    def _characteristic(self) -> dict[int, Expr]:
        problem, rate = self.problem, Dummy()
        fields = [u for u in problem.unknowns.values() if u.arguments]
        rows = []
        for residual in problem.residuals.values():
            residual = residual.xreplace({i: Dummy() for i in residual.atoms(Integral)})
            marks = {
                c: Dummy() for c in problem.calls(residual) if c.arguments and not is_pinned(c)
            }
            masked, back = residual.xreplace(marks), {v: k for k, v in marks.items()}
            slopes = {
                c: masked.diff(m).xreplace(back) * rate ** sum(c.head.derivative)
                for c, m in marks.items()
            }
            if marks:
                rows.append(
                    [
                        Add(*(s for c, s in slopes.items() if c.head.name == u.head.name))
                        for u in fields
                    ]
                )
        if len(rows) != len(fields):
            raise DerivationError(
                f"There are {len(rows)} equations along {text(self.x)} for {len(fields)} functions "
                "of it: give one for each, and give each condition its point with at="
            )
        self._bulk = len(rows)
        determinant = Matrix(rows).det(method="berkowitz")
        masks = {call: Dummy() for call in determinant.atoms(Call)}
        back = {mask: call for call, mask in masks.items()}
        found = {
            k: c.xreplace(back)
            for (k,), c in Poly(determinant.xreplace(masks), rate).terms()
            if c != 0
        }
        if not found:
            raise DerivationError("The equations are not independent of one another")
        return found

    def is_overdetermined(self) -> bool:
        """Whether there are more conditions than constants for them to fix."""
        constants = max(self._coefficients) + len(self.problem.unknowns) - self._bulk
        return len(self.problem.residuals) - self._bulk > constants

    def _require_regular(self, highest: Expr, leading: Expr) -> None:
        """The order of the equations must not drop at a point as small → 0."""
        small, x = self.problem.small, self.x
        zeros = Add(*(term for term in Add.make_args(leading.expand()) if not term.has(Call)))
        if highest.has(small) and zeros != 0:
            for point in zeros_of_denominators(1 / zeros, x, *self.problem.domain.ranges[x]):
                if at(highest, {x: point}) != 0:
                    raise self._turning(f"{text(highest)} is small at {text(x)} = {text(point)}")

    def _turning(self, cause: str) -> DerivationError:
        return DerivationError(
            f"There is no rule for a turning point, and {cause}. Keep to a region without one"
        )

    def sites(self) -> list[Site]:
        """Both ends are tried where the modes depend on the solution."""
        domain, found = self.problem.domain, {}
        for edge in self.fast:
            unknown = {u.head.name for u in self.problem.unknowns.values()}
            calls = {c.head.name for term in edge.terms.values() for c in term.atoms(Call)}
            for side in self._held() if calls & unknown else self._sides(edge, domain):
                if side in found:
                    raise DerivationError("There is no rule for one layer inside another")
                found[side] = Site(self._end(side), side, -edge.power)
        sites = [site for site in found.values() if self._has_room(site.point)]
        region = self.problem.regions[self.x]
        if sites and (region.start, region.end) != domain.ranges[self.x]:
            raise DerivationError(
                "There is no rule for a layer in a region that moves: map it to a fixed one"
            )
        return sites

    def confirm(self, solved: Callable[[Expr], Expr], domain: Domain) -> None:
        """Raise unless each mode keeps its direction along this outer solution."""
        for edge in self.fast:
            self._sides(Edge(edge.power, {k: solved(c) for k, c in edge.terms.items()}), domain)

    def equation(self, edge: Edge, rate: Symbol) -> Expr:
        return Add(*(c * rate ** (k - min(edge.terms)) for k, c in edge.terms.items()))

    def _end(self, side: int) -> Expr:
        return self.problem.domain.ranges[self.x][side < 0]

    def _is_singular(self, point: Expr) -> bool:
        top = self._coefficients[max(self._coefficients)]
        ratios = (factor_outside(c / top) for c in self._coefficients.values())
        return not all(is_finite(at(ratio, {self.x: point})) for ratio in ratios)

    def _has_room(self, point: Expr) -> bool:
        """Whether a layer can stand here: not at infinity, nor at the centre of a sphere."""
        return not point.is_infinite and not self._is_singular(point)

    def _held(self) -> set[int]:
        """The ends that have conditions."""
        series = self.problem.expansion
        points = {
            series.coefficient(p, 0) if p.is_finite is not False else p
            for p in self.problem.points(self.x)
        }
        return {side for side in (1, -1) if self._end(side) in points}

    def _sides(self, edge: Edge, domain: Domain) -> set[int]:
        low, high = min(edge.terms), max(edge.terms)
        ratios = [
            factor_outside(edge.terms.get(k, S.Zero) / edge.terms[high]) for k in range(low, high)
        ]
        signs = [self._sign(ratios[0], domain)]
        if len(ratios) == 2 and signs[0] > 0 and ratios[1] != 0:
            signs.append(self._sign(ratios[1], domain))
        elif len(ratios) == 2 or not any(ratios[1:]):
            signs += [0] * (len(ratios) - 1)
        elif all(ratio.is_number for ratio in ratios):
            signs = ratios
        else:
            raise DerivationError("There is no rule to tell where the layers of this order lie")
        modes = Poly([1, *reversed(signs)], Dummy()).sqf_part()
        growth = [root.as_real_imag()[0] for root in modes.nroots(30)]
        if any(abs(rate) < 1e-12 for rate in growth):
            raise DerivationError(
                "The solution oscillates fast throughout, so it has no layer: there is no rule "
                "for WKB. If the frequency is constant, state the problem in the fast coordinate"
            )
        sides = {1 if rate < 0 else -1 for rate in growth}
        for side in sides - self._held():
            if not self._is_singular(self._end(side)) or self._end(side).is_infinite:
                raise NoSolution(
                    f"A fast mode grows towards {text(self.x)} = {text(self._end(side))}, where no "
                    "condition holds it: either one is missing there, or the solution is unstable"
                )
        return sides

    def _sign(self, expr: Expr, domain: Domain) -> int:
        if found := domain.closed_sign(expr, self.x):
            return found
        zeros = (
            []
            if expr == 0
            else list(zeros_of_denominators(1 / expr, self.x, *domain.ranges[self.x]))
        )
        if zeros or expr == 0:
            where = f" at {text(self.x)} = {text(zeros[0])}" if zeros else ""
            raise self._turning(f"{text(expr)} is zero{where}")
        if expr.free_symbols <= {self.x} and not expr.has(Call):
            raise self._turning(f"{text(expr)} is not seen to be finite and of one sign throughout")
        raise DerivationError(
            f"Where the layer lies depends on the sign of {text(expr)}, which is not known to be "
            "the same throughout, so there may be a turning point. Declare its symbols with "
            "parameter() and its functions with positive=True, or give them values"
        )
