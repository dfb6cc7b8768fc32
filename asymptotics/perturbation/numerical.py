"""Numbers for a result, and for the stated problem. Only this module of the engine uses SciPy."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import sympy
from numpy.typing import NDArray
from scipy.integrate import solve_bvp, solve_ivp
from sympy import Dummy, Expr, Matrix, RootOf, Symbol, Tuple, lambdify, nsolve
from sympy.core.function import AppliedUndef

from asymptotics.errors import DerivationError
from asymptotics.perturbation.first_order import FirstOrder
from asymptotics.perturbation.problem import Problem
from asymptotics.printing import text
from asymptotics.quantities import Call

Array = NDArray[np.float64]
#: How far from a singular end, such as a sphere's centre, a solution is begun.
_OFFSET = 1e-6


class Unsolved(DerivationError):
    """The numerical method failed."""


def evaluate(expr: Expr, values: Mapping[str, Any]) -> Array:
    """On arrays, which are broadcast together. The values are by name."""
    if generic := expr.atoms(AppliedUndef):
        raise DerivationError(f"{text(Tuple(*generic))} has no formula: state it in the problem")
    symbols = sorted(expr.free_symbols, key=str)
    if missing := [s.name for s in symbols if s.name not in values]:
        raise DerivationError(f"Give a value for {', '.join(missing)}")
    given = (np.asarray(value, float) for value in values.values())
    arrays = dict(zip(values, np.broadcast_arrays(*given), strict=True))
    columns = [arrays[s.name] for s in symbols]
    expr = expr.xreplace({root: root.evalf(20) for root in expr.atoms(RootOf)})
    formula = lambdify(symbols, expr, ["scipy", "numpy"], dummify=True)
    with np.errstate(all="ignore"):
        found = (np.vectorize(formula) if symbols and expr.has(sympy.Integral) else formula)(
            *columns
        )
    found = np.array(np.broadcast_arrays(found, *arrays.values())[0], complex)
    for index in map(tuple, np.argwhere(~np.isfinite(found))):  # an overflow, or 0/0
        point = {
            s: sympy.Float(c[index] or 1e-30, 60) for s, c in zip(symbols, columns, strict=True)
        }
        found[index] = complex(expr.xreplace(point).evalf())
    if not np.all(np.isfinite(found) & (abs(found.imag) <= 1e-9 * (1 + abs(found)))):
        raise DerivationError(f"{text(expr)} is not finite and real at all of these values")
    return found.real[()]


def solve_roots(
    problem: Problem, numbers: Mapping[Symbol, float], guess: Mapping[Call, Array]
) -> dict[Call, Array]:
    """The root that Newton's method reaches from the guess, in forty digits."""
    marks = {u: Dummy() for u in guess}
    exact = {symbol: sympy.Float(value, 60) for symbol, value in numbers.items()}
    residuals = [e.xreplace(marks).xreplace(exact) for e in problem.residuals.values()]
    try:
        start = [float(value) for value in guess.values()]
        found = nsolve(residuals, list(marks.values()), start, prec=40, maxsteps=100)
        return {u: np.array(float(value)) for u, value in zip(guess, found, strict=True)}
    except (ValueError, ZeroDivisionError, TypeError):
        raise Unsolved("Newton's method finds no real root near the result") from None


def solve_along(
    form: FirstOrder, numbers: Mapping[Symbol, float], grid: Array, guess: Mapping[Call, Array]
) -> dict[Call, Array]:
    """Each unknown on the grid, which spans the region. The guess only starts the iteration."""
    z, p = list(form.states.values()), form.constants

    def compiled(exprs: list[Expr], *arguments: Any) -> Callable[..., Any]:
        exprs = [e.xreplace(numbers) for e in exprs]
        return lambdify(arguments, exprs, ["scipy", "numpy"], dummify=True, cse=True)

    rates, conditions = compiled(form.rates, form.x, z, p), form.conditions
    rows: list[Array] = []
    for call in form.states:
        rows.append(guess[call] if call in guess else np.gradient(rows[-1], grid, edge_order=2))
    states, mesh = np.array(rows).reshape(len(z), grid.size), grid.copy()
    constants = np.array([value.flat[0] for u, value in guess.items() if not u.arguments])
    with np.errstate(all="ignore"):
        for end, inward in ((0, 1), (-1, -2)):
            if not np.isfinite(rates(mesh[end], states[:, end], constants)).all():
                mesh[end] += min(_OFFSET, abs(mesh[inward] - mesh[end]) / 2) * np.sign(inward)
        held = [Tuple(*conditions).has(*own) for own in (form.at_start, form.at_end)]
        if p or all(held):
            misses = compiled(conditions, form.at_start, form.at_end, p)
            states, constants = _between(rates, misses, mesh, states, constants)
        elif z:
            way, own = (1, form.at_start) if held[0] else (-1, form.at_end)
            try:
                system = Matrix(conditions).xreplace(numbers)
                first = nsolve(system, own, list(states[:, ::way][:, 0]), prec=30)
            except (ValueError, ZeroDivisionError):
                raise Unsolved("the initial conditions cannot be solved") from None
            states = _onward(rates, mesh[::way], [float(v) for v in first])[:, ::way]
        found = compiled([form.values[u] for u in guess], form.x, z, p)(mesh, states, constants)
    return {u: value + 0 * grid for u, value in zip(guess, found, strict=True)}


def _onward(rates: Callable[..., Any], mesh: Array, first: list[float]) -> Array:
    run = solve_ivp(
        lambda x, z: rates(x, z, ()), mesh[[0, -1]], first, "LSODA", mesh, rtol=1e-12, atol=1e-14
    )
    if not run.success or not np.isfinite(run.y).all():
        raise Unsolved("the integration fails, or its solution is not finite")
    return np.asarray(run.y)


def _between(
    rates: Callable[..., Any],
    misses: Callable[..., Any],
    mesh: Array,
    guess: Array,
    constants: Array,
) -> tuple[Array, Array]:
    """Each state is scaled by its size, which in a layer is large for a derivative."""
    size = np.maximum(abs(guess).max(axis=1), 1)
    run = solve_bvp(
        lambda x, z, p=(): (
            (np.array(np.broadcast_arrays(*rates(x, (z.T * size).T, p), x)[:-1]).T / size).T
        ),
        lambda a, b, p=(): np.array(misses(a * size, b * size, p), float),
        mesh,
        (guess.T / size).T,
        constants if constants.size else None,
        tol=1e-7,
        bc_tol=1e-9,
        max_nodes=30_000,
    )
    if not run.success:
        raise Unsolved(run.message.rstrip(".").lower())
    return (run.sol(mesh).T * size).T, run.p if constants.size else constants
