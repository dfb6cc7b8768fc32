"""``approximate`` on each kind of problem that it takes, and each that it refuses."""

import random
import warnings

import numpy as np
import pytest
import sympy
from scipy.integrate import solve_bvp, solve_ivp
from sympy import Rational, Symbol, cos, exp, oo, pi, sin, sqrt

from asymptotics import (
    DerivationError,
    Equation,
    Expansion,
    Integral,
    Partial,
    Region,
    SecularWarning,
    System,
    approximate,
    coordinate,
    fit_order,
    function,
    parameter,
)
from asymptotics.perturbation import moves, time_limit

x, s, eps, a, b = coordinate("x"), coordinate("s"), *map(parameter, ("epsilon", "a", "b"))
y, v, k, w = function("y", 1, x), function("v", 1, x), function("k", 1), function("w", 1)
y1, y2 = y.diff(x), y.diff(x, 2)
UNIT = Region(x, 0, 1)


def solve(bulk, left=(), right=(), unknowns=(y,), order=1, region=UNIT):
    """Each expression is zero: throughout, at the region's start, or at its end."""
    bulk = bulk if isinstance(bulk, list) else [bulk]
    equations = [Equation(e, 0, region) for e in bulk]
    equations += [Equation(e, 0, at=(x, region.start)) for e in left]
    equations += [Equation(e, 0, at=(x, region.end)) for e in right]
    system = System({f"e{n}": e for n, e in enumerate(equations)})
    return approximate(system, Expansion(eps, unknowns), order)


def measured_order(found, bulk, left, right, sizes):
    """Against SciPy's solution of the same scalar equation."""
    n = max(sum(call.head.derivative) for call in bulk.atoms(type(y)))
    names = {y.diff(x, j): Symbol(f"y{j}") for j in range(n + 1)}
    *state, top = names.values()
    rate = sympy.lambdify([x, state, eps], sympy.solve(bulk.xreplace(names), top)[0])
    ends = [
        sympy.lambdify([state, eps], [e.xreplace(names) for e in side]) for side in (left, right)
    ]
    guess = sympy.lambdify([x, eps], [found[y].diff(x, j) + 0 * x for j in range(n)])
    near = np.geomspace(1e-6, 0.5, 150)
    grid, errors = np.r_[0, near, 1 - near[-2::-1], 1], []
    for e in sizes:
        start = np.array(np.broadcast_arrays(*guess(grid, e), grid)[:n])

        def slope(x, u, e=e):
            return np.array([*u[1:], rate(x, u, e)])

        if right:
            run = solve_bvp(
                slope,
                lambda p, q, e=e: [*ends[0](p, e), *ends[1](q, e)],
                grid,
                start,
                tol=1e-7,
                max_nodes=10**5,
            )
        else:
            first = sympy.solve([c.xreplace(names).subs(eps, e) for c in left], state, dict=True)[0]
            run = solve_ivp(
                slope,
                (0, 1),
                [float(first[z]) for z in state],
                "LSODA",
                dense_output=True,
                rtol=1e-11,
                atol=1e-12,
            )
        assert run.success
        errors.append(abs(run.sol(grid)[0] - start[0]).max())
    return fit_order(sizes, errors, [0] * 3).order


HALF = Rational(1, 2)
SOLVED = {
    "right": (eps * y2 - (1 + x) * y1 - y, [y - 1], [y - 2], 1, 2, [(1, eps)]),
    "both": (
        eps * y2 - (1 + x) ** 2 * (y - x - 2),
        [y],
        [y],
        HALF,
        1,
        [(0, sqrt(eps)), (1, sqrt(eps))],
    ),
    "nonlinear": (eps * y2 + y1 + y**2, [y], [y - HALF], 1, 2, [(0, eps)]),
    "robin": (eps * y2 + y1 + y - x, [y1 - 2 * y], [y1 + 3 * y - 1], 1, 2, [(0, eps)]),
    "beam": (eps**2 * y.diff(x, 4) - y2 - 1, [y, y1], [y, y1], 0, 1, [(0, eps), (1, eps)]),
    "kick": (eps * y2 + y1 + y, [y, eps * y1 - 1], [], 1, 2, [(0, eps)]),
    "logistic": (eps * y1 - y * (1 + x - y), [y - HALF], [], 1, 2, [(0, eps)]),
    "drag": (y2 + y1**2 - eps, [y, y1 - 1], [], 1, 2, []),
    "small": (y2 + eps * exp(y) + sin(y), [y], [y], 1, 2, []),
}


@pytest.mark.parametrize("name", SOLVED)
def test_the_error_has_the_order_of_the_first_term_left_out(name):
    bulk, left, right, order, expected, layers = SOLVED[name]
    found = solve(bulk, left, right, order=order)
    assert {(layer.point, layer.thickness) for layer in found.layers} == set(layers)
    sizes = (4e-4, 2e-4, 1e-4) if name == "both" else (0.008, 0.004, 0.002)
    assert measured_order(found, bulk, left, right, sizes) == pytest.approx(expected, abs=0.1)


def test_inner_and_outer_are_the_textbooks():
    found = solve(eps * y2 + y1 + y, [y], [y - 1], order=0)
    assert (found.outer[y] - exp(1 - x)).simplify() == 0
    assert (found.layers[0].inner[y] - sympy.E * (1 - exp(-x / eps))).simplify() == 0
    assert [step.title for step in found.steps][::3] == ["Dominant balance", "Matching at 0"]


def test_layers_of_two_thicknesses():
    found = solve(eps**3 * y2 + eps * y1 - y, [y - 1], [y - 1], order=0)
    assert (found[y] - exp(-x / eps**2) - exp((x - 1) / eps)).simplify() == 0


def test_a_sphere_with_a_layer_at_its_surface():
    found = solve(eps**2 * Partial(x**2 * y1, x) / x**2 - y, [y1], [y - 1])
    assert (found[y] - (2 - x) * exp((x - 1) / eps)).simplify() == 0


def test_a_cylinder_is_finite_on_its_axis():
    found = solve(Partial(x * y1, x) / x - y - eps, [y1], [y - 1], order=0)
    assert found[y] == sympy.besseli(0, x) / sympy.besseli(0, 1)


def test_solvability_fixes_a_limit_cycle():
    size, rate = function("A", 1, positive=True), 1 + eps * w
    bulk = [rate**2 * y2 - eps * rate * (1 - y**2) * y1 + y, y(0) - y(2 * pi), y1(0) - y1(2 * pi)]
    found = solve(bulk, [y - size, y1], unknowns=(y, w, size), region=Region(x, 0, 2 * pi))
    assert (found[size], found[w]) == (2, -eps / 16)


def test_a_forced_resonance_is_large():
    found = solve(y2 + (pi**2 + eps) * y - 1, [y], [y], order=0)
    assert (eps * found[y]).expand().subs(eps, 0) == 4 * sin(pi * x) / pi


def test_a_boundary_that_moves_and_one_at_infinity():
    found = solve(y2 - 1, [y], [y], order=2, region=Region(x, 0, 1 + eps))
    assert (found[y] - x * (x - 1 - eps) / 2).expand() == 0
    found = solve(y2 - y - eps * y**2, [y - 1], [y], region=Region(x, 0, oo))
    assert (found[y] - exp(-x) - eps * (exp(-2 * x) - exp(-x)) / 3).expand() == 0


def test_an_integral_of_the_unknown():
    assert solve(y2 - Integral(y, x, 0, 1), [y], [y - 1])[y].subs(x, HALF) == Rational(23, 52)


def test_coupled_derivatives():
    bulk = [y1 + v.diff(x) - y - v, y1 - v.diff(x) + y - v]
    found = solve(bulk, [y - 1, v], unknowns=(y, v))
    assert (found[v] - sympy.sinh(x)).rewrite(exp).expand() == 0


def test_a_periodic_coefficient_is_integrated_without_a_jump():
    found = solve((2 + cos(x)) * y1 - 1 - eps, [y], region=Region(x, 0, 4 * pi), order=0)
    assert float(found[y].subs(x, 4 * pi)) == pytest.approx(4 * np.pi / np.sqrt(3))


def test_two_fast_unknowns():
    found = solve([eps * y1 + 2 * y - v - 1, eps * v.diff(x) - y + 2 * v], [y, v], unknowns=(y, v))
    exact = Rational(2, 3) - exp(-x / eps) / 2 - exp(-3 * x / eps) / 6
    assert (found[y] - exact).expand() == 0


def test_what_depends_on_a_symbols_value_is_named_as_assumed():
    names = [
        [assumed.name for assumed in found.assumptions]
        for found in (
            solve(y1 - y**2 - eps, [y - 1], order=0, region=Region(x, 0, a)),
            solve(y1 + y**2 - eps, [y - 1], order=0, region=Region(x, 0, a)),
            solve(y2 + sin(y) - eps, [y], [y]),
        )
    ]
    assert names == [["no singular point"], [], ["near rest"]]


def algebraic(*exprs, unknowns=(k,), order=1):
    system = {f"e{n}": Equation(e, 0) for n, e in enumerate(exprs)}
    return approximate(System(system), Expansion(eps, unknowns), order)


def test_algebraic_equations():
    z = Symbol("z")
    kepler = algebraic(z - eps * sin(z) - a, unknowns=(z,), order=2)
    assert (kepler[z] - a - eps * sin(a) - eps**2 * sin(2 * a) / 2).simplify() == 0
    quadratic = algebraic(eps * k**2 + k - 1)
    assert quadratic[k] == 1 - eps
    assert [branch[k] for branch in quadratic.branches] == [1 - eps, -1 / eps - 1 + eps]
    crossings = algebraic(k**2 + w**2 - 2 - eps, k**2 - w**2 - eps, unknowns=(k, w)).branches
    assert {(c[k], c[w]) for c in crossings} == {
        (p * (1 + eps / 2), q) for p in (1, -1) for q in (1, -1)
    }


def test_every_real_root_of_random_polynomials():
    for seed in range(25):
        draw, tiny = random.Random(seed), Rational(1, 10**12)
        terms = [
            draw.randint(-3, 3) * eps ** draw.choice((0, 0, 1)) + draw.randint(0, 1) * eps**2
            for _ in range(4)
        ]
        terms = [eps ** draw.randint(0, 1), *terms, sympy.S(draw.randint(1, 3))]
        exact = sympy.Poly([c.subs(eps, tiny) for c in terms], s).real_roots()
        found = algebraic(sum(c * k**n for n, c in enumerate(terms[::-1])))
        values = sorted(branch[k].subs(eps, tiny).evalf(40) for branch in found.branches)
        assert all(
            abs(v - root.evalf(40)) < tiny / 10 for v, root in zip(values, exact, strict=True)
        )


@pytest.mark.parametrize("order", [0, 1])
def test_secular_terms_are_named_also_when_the_first_is_left_out(order):
    with pytest.warns(SecularWarning, match="y_1 is secular"):
        found = solve(y2 + (1 + eps * x) * y, [y - 1, y1], order=order, region=Region(x, 0, oo))
    assert found.steps[-1].title == "Secular terms"


def test_a_bounded_region_or_a_bounded_series_gets_no_warning():
    with warnings.catch_warnings(action="error"):
        assert solve(y2 + y + eps * y**3, [y - 1, y1]).secular
        assert not solve(y2 + y - eps * cos(2 * x), [y - 1, y1], region=Region(x, 0, oo)).secular


u = function("u", 1, x, s)
REFUSED = {
    "turning point, and x is zero": lambda: solve(
        eps * y2 + x * y1 + y, [y], [y - 1], region=Region(x, -1, 1)
    ),
    "turning point.*x = 1/3": lambda: solve(eps * y2 + (3 * x - 1) ** 2 * y1, [y], [y - 1]),
    "turning point.*is small": lambda: solve((x + eps * y) * y1 + y, [], [y - 1], order=0),
    "oscillates fast": lambda: solve(eps * y2 + y, [y], [y - 1]),
    "unstable": lambda: solve(eps * y1 - y + x, [y], order=0),
    "sign of a . b|sign of .*b": lambda: solve(eps * y2 + (a - b) * y1, [y], [y - 1]),
    "fails near x = 0": lambda: solve(y1 - eps / (x + eps) ** 2, [y], order=0),
    "infinite at x = 1": lambda: solve(y1 - y**2 - eps, [y - 1], region=Region(x, 0, 2)),
    "1 - x is zero": lambda: solve(y1 + y / (eps + y), [y - 1], order=0, region=Region(x, 0, 2)),
    "zero, as it is at x = 2": lambda: solve(
        y1 + sqrt(y) - eps, [y - 1], order=0, region=Region(x, 0, 3)
    ),
    "zero, as it is at x = 0": lambda: solve(y * (y - x) - eps, order=0, region=Region(x, -1, 1)),
    "zero, as it is at x = 0.7": lambda: solve(y * (y - x + cos(x)) - eps, order=0),
    "infinite at ξ": lambda: solve(eps * y1 - y**2 + y, [y - 2], order=0),
    "grows without bound": lambda: solve(y1 - eps**2, [y], region=Region(x, 0, 1 / eps)),
    "fails far away": lambda: solve(
        y2 + 2 * y1 / x - eps**2 * y, [y - 1], [y], region=Region(x, 1, oo)
    ),
    "outside the region": lambda: solve([y2 - eps, y(2)], [y]),
    "no rule to solve.*y_0³": lambda: solve(
        y2 + (1 + eps) * y - y**3, [y], [y], region=Region(x, 0, pi)
    ),
    "does not fix": lambda: solve(y2 - eps * y, [y - 1]),
    "no solution": lambda: solve(y1 - eps * y, [y - 1], [y - 1], order=0),
    "no rule to solve": lambda: solve(y2 + sin(y) - eps, [y - 1, y1]),
    "not smooth": lambda: solve(y2 - sympy.Heaviside(x - HALF), [y], [y]),
    "no power series": lambda: solve(y1 - cos(x / eps), [y]),
    "no such real root": lambda: algebraic((k - 1) ** 2 + eps**3, order=0),
    "No equation holds": lambda: algebraic(k - eps, unknowns=(k, w)),
    "The order is": lambda: algebraic(k - eps, order=-1),
    "layer in several coordinates": lambda: solve(
        [eps * u.diff(s, 2) + u.diff(x, 2), u(x, 0) - x], [u.diff(x)], [u.diff(x)], (u,)
    ),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_refusal_names_its_cause(cause):
    with pytest.raises(DerivationError, match=cause):
        REFUSED[cause]()


def test_a_solver_that_errs_is_caught_when_the_result_is_put_back(monkeypatch):
    monkeypatch.setattr(moves, "solve_linear", lambda *_: (x**3, [sympy.S.One, x]))
    with pytest.raises(DerivationError, match="Put back"):
        solve(y2 - 1 - eps, [y], [y])


def test_a_search_that_never_ends_is_given_up(monkeypatch):
    monkeypatch.setattr(time_limit, "_CALLS", 1000)
    assert time_limit.attempt(lambda: any(n < 0 for n in range(10**6))) is None
    assert time_limit.attempt(lambda: list(map(lambda n: n, range(10**6)))) is None  # noqa: C417
