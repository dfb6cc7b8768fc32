"""Each example against its known answer, and against a numerical solution."""

import runpy
from types import SimpleNamespace

import numpy as np
import pytest
import sympy
from scipy.integrate import solve_bvp, solve_ivp
from scipy.optimize import brentq
from scipy.special import erf
from sympy import Function, Rational, cosh, exp, sinh, sqrt

from asymptotics import DerivationError, Expansion, approximate, fit_order


@pytest.fixture
def example(root):
    return lambda name: SimpleNamespace(**runpy.run_path(root / "examples" / f"{name}.py"))


def same(a, b):
    return sympy.simplify((a - b).rewrite(exp)) == 0


def numeric(expr, *symbols):
    return sympy.lambdify(symbols, expr, ["scipy", "numpy"], dummify=True)


def order_of(error, sizes=(0.004, 0.002, 0.001, 0.0005)):
    order = fit_order(sizes, [error(e) for e in sizes], [0] * len(sizes)).order
    print(f"order {order:.3f}")
    return order


def test_roots(example):
    e = example("roots")
    values = [numeric(branch[e.z], e.eps) for branch in e.found.branches]

    def errors(eps):
        return abs(np.sort([v(eps) for v in values]) - np.sort(np.roots([eps, 1, -2, 1 - 2 * eps])))

    orders = [order_of(lambda eps, k=k: errors(eps)[k], (1e-4, 3e-5, 1e-5)) for k in range(3)]
    assert orders == pytest.approx([2, 1.5, 1.5], abs=0.05)
    assert e.found.verify().order == pytest.approx(1.5, abs=0.1)
    with pytest.raises(DerivationError, match="3 solutions"):
        e.found[e.z]


def test_lubrication(example):
    e = example("lubrication")
    h = Function("h", positive=True)(e.x)
    assert sympy.simplify(e.found[e.q] - h / 2 + h**3 * e.found[e.p].diff(e.x) / 12) == 0
    # The plane slider, whose gap halves.
    pressure = e.found[e.p].replace(h.func, lambda z: 2 - z).subs(e.x, Rational(1, 2)).evalf()
    assert pressure == pytest.approx(6 * 0.25 / (3 * 1.5**2))


def test_fin(example):
    e = example("fin")
    assert same(e.found[e.T], cosh(sqrt(e.M) * (1 - e.x)) / cosh(sqrt(e.M)))
    assert e.found[e.T].has(cosh)


def test_homogenisation(example):
    e = example("homogenisation")
    u = e.found[e.u].replace(Function("D", positive=True), lambda z: 1 / (1 + z)).doit()
    harmonic = Rational(2, 3)
    assert same(u.subs(e.eps, 0), e.x * (1 - e.x) / (2 * harmonic))

    def error(eps):
        x = (np.arange(200_000) + 0.5) / 200_000
        resistance = 1 + (x / eps) % 1
        slope = (np.average(x, weights=resistance) - x) * resistance
        exact = (np.cumsum(slope) - slope / 2) / x.size
        return abs(numeric(u, e.x, e.y, e.eps)(x, (x / eps) % 1, eps) - exact).max()

    assert order_of(error, (1 / 20, 1 / 40, 1 / 80)) == pytest.approx(2, abs=0.1)


@pytest.mark.parametrize("order", [0, 1, 2])
def test_boundary_layer(example, order):
    e = example("boundary_layer")
    found = approximate(e.problem, Expansion(e.eps, (e.y,)), order)
    assert [(layer.point, layer.thickness) for layer in found.layers] == [(0, e.eps)]

    def error(eps):
        x = np.r_[np.linspace(0, 20 * eps, 200), np.linspace(0, 1, 200)]
        slow, fast = sorted(np.roots([eps, 1, 1]), reverse=True)
        exact = (np.exp(slow * x) - np.exp(fast * x)) / (np.exp(slow) - np.exp(fast))
        return abs(numeric(found[e.y], e.x, e.eps)(x, eps) - exact).max()

    assert order_of(error) == pytest.approx(order + 1, abs=0.05)
    assert found.verify().holds


def test_enzyme(example):
    e = example("enzyme")
    u, v = (e.found.outer[k].subs(e.eps, 0) for k in (e.u, e.v))
    assert sympy.simplify(v - u / (u + e.K)) == 0
    composite = numeric([e.found[e.u], e.found[e.v]], e.t, e.eps, e.K, e.rate)

    def error(eps):
        t = np.r_[np.linspace(0, 10 * eps, 50), np.linspace(11 * eps, 5, 50)]
        exact = solve_ivp(
            lambda _, y: [-y[0] + (y[0] + 0.4) * y[1], (y[0] - (y[0] + 0.7) * y[1]) / eps],
            (0, 5), [1, 0], "LSODA", t, rtol=1e-12, atol=1e-13,
        )  # fmt: skip
        return abs(np.array(composite(t, eps, 0.7, 0.3)) - exact.y).max()

    assert order_of(error) == pytest.approx(2, abs=0.05)
    assert e.found.verify({e.K: 0.7, e.rate: 0.3}).holds


def test_stefan(example):
    e = example("stefan")
    square = (e.found[e.s] ** 2 / (2 * e.t)).expand()
    assert [square.coeff(e.eps, n) for n in range(3)] == [1, Rational(-1, 3), Rational(7, 45)]

    def error(eps):  # against Neumann's similarity solution
        k = brentq(lambda k: np.sqrt(np.pi) * k * np.exp(k**2) * erf(k) - eps, 0, 1, xtol=1e-15)
        return abs(numeric(e.found[e.s], e.t, e.eps)(1, eps) - 2 * k / np.sqrt(eps))

    assert order_of(error, (0.04, 0.02, 0.01)) == pytest.approx(3, abs=0.05)


def test_particle(example):
    e = example("particle")
    j, eps = Function("j", real=True)(e.t), e.eps
    known = -eps * j / 5 + eps**2 * j.diff(e.t) / 175 - 2 * eps**3 * j.diff(e.t, 2) / 7875
    assert (e.found[e.excess] - known).expand() == 0


def test_porous_electrode(example):
    e = example("porous_electrode")
    s, kappa = e.sigma, e.kappa
    nu = sqrt(e.k * (1 / s + 1 / kappa))
    known = (1 + (2 + (s / kappa + kappa / s) * cosh(nu)) / (nu * sinh(nu))) / (s + kappa)
    for values in ({s: 3, kappa: 1, e.k: 2}, {s: 0.1, kappa: 5, e.k: 0.7}):
        assert float((e.found[e.drop] / e.I - known).subs(values)) == pytest.approx(0, abs=1e-12)

    def error(current):
        exact = solve_bvp(
            lambda _, y: [(y[2] - current) / 3, -y[2], 4 * np.sinh((y[0] - y[1]) / 2)],
            lambda a, b: [a[2] - current, b[2], a[1]],
            np.linspace(0, 1, 30), np.zeros((3, 30)), tol=1e-10,
        )  # fmt: skip
        return abs(
            float(e.found[e.drop].subs({s: 3, kappa: 1, e.k: 2, e.I: current})) + exact.y[0, -1]
        )

    assert order_of(error, (0.2, 0.1, 0.05)) == pytest.approx(3, abs=0.05)  # as sinh is odd
    assert e.found.verify(sigma=3, kappa=1, k=2).order == pytest.approx(3, abs=0.05)
