"""Whether a series stays in order across its region: singular terms, and secular ones."""

from __future__ import annotations

from collections.abc import Sequence

from sympy import Expr, Float, S, Tuple, log

from asymptotics.derivation import Assumption
from asymptotics.errors import DerivationError
from asymptotics.operators import Integral
from asymptotics.perturbation.domain import Domain
from asymptotics.perturbation.ends import value_at
from asymptotics.poles import under_bars, zeros_of_denominators
from asymptotics.printing import text
from asymptotics.quadrature import Number, mp
from asymptotics.quantities import Call, Coordinate
from asymptotics.sampling import Sample

#: A function whose zeros SymPy cannot find is looked at in so many points, and so far out.
_POINTS, _FAR = 200, 50.0


def require_finite(name: Call, term: Expr, x: Coordinate, domain: Domain) -> list[Assumption]:
    """Raise ``DerivationError`` if a term is infinite or not real somewhere in the region."""
    if term.has(S.ImaginaryUnit) and not term.has(Call, Integral):
        values = (sample(term, point) for sample, point in domain.samples())
        if any(abs(value.imag) > 1e-20 for value in values) or term.has(log):
            raise DerivationError(f"No real form was found for {text(name)} = {text(term)}")
    ends = [end for end in domain.ranges[x] if not end.is_infinite]
    for point in (*zeros_of_denominators(term, x, *domain.ranges[x]), *ends):
        value, unbounded = value_at(term, x, point, domain)
        if not all(map(domain.vanishes, unbounded)) or value.is_real is False:
            raise DerivationError(
                f"{text(name)} = {text(term)} is {'infinite' if unbounded else 'not real'} at "
                f"{text(x)} = {text(point)}, so the series does not hold there. There is no rule "
                "for that: keep to a region without that point"
            )
    # A zero that was found above has been seen to cancel.
    unseen = (
        b
        for b in under_bars(term)
        if not any(True for _ in zeros_of_denominators(1 / b, x, *domain.ranges[x]))
    )
    return [
        a
        for base in unseen
        if not base.has(Integral)
        for a in require_clear(base, x, domain, False)
    ]


def require_clear(expr: Expr, x: Coordinate, domain: Domain, ends: bool) -> list[Assumption]:
    """Raise ``DerivationError`` if ``expr`` vanishes in the region, or on its ``ends`` if asked.

    Where that depends on the values of symbols, it is returned as an assumption.
    """
    if x not in expr.free_symbols and expr != 0:
        return []
    if domain.closed_sign(expr, x) if ends else domain.sign(expr):
        return []
    start, end = domain.ranges[x]
    zeros = [start] if expr == 0 else zeros_of_denominators(1 / expr, x, start, end)
    zeros = [z for z in zeros if ends or expr == 0 or z not in (start, end)]
    numeric = Tuple(expr, start, end).free_symbols <= {x} and not expr.has(Call, Integral)
    if not zeros and numeric:
        zeros = _sign_changes(expr, x, domain)
    if zeros:
        raise DerivationError(
            f"The series is singular where {text(expr)} is zero, as it is at {text(x)} = "
            f"{text(zeros[0])}. There is no rule for a layer there: keep to a region without it"
        )
    statement = f"{text(expr)} is not zero in the region, which depends on the values in it."
    return [] if numeric else [Assumption("no singular point", statement)]


def _sign_changes(expr: Expr, x: Coordinate, domain: Domain) -> list[Expr]:
    start, end = (min(max(float(e), -_FAR), _FAR) for e in domain.ranges[x])
    points = [start + (end - start) * (k + 0.5) / _POINTS for k in range(_POINTS)]
    values = [Sample(0)(expr, {x: mp.mpf(point)}) for point in points]
    pairs = zip(points[1:], values, values[1:], strict=False)
    return [Float(point, 2) for point, a, b in pairs if (a * b).real < 0 or abs(b.imag) > 1e-20]


def can_tell_growth(term: Expr, x: Coordinate) -> bool:
    return not any(x in node.free_symbols for node in term.atoms(Call, Integral))


def outgrows(term: Expr, earlier: Sequence[Expr], x: Coordinate) -> bool:
    """Whether a term is unbounded against the largest earlier one, as the coordinate grows.

    They are compared in forty digits, near 10⁴ and near 10¹⁶.
    """

    def ratio(far: int) -> Number:
        points = [{x: mp.mpf(far) * (1 + mp.sqrt(k) / 8)} for k in range(12)]
        own, *others = (max(abs(Sample(0)(e, p)) for p in points) for e in (term, *earlier))
        return own / max(others)

    return term != 0 and any(e != 0 for e in earlier) and bool(ratio(10**16) > 3 * ratio(10**4))
