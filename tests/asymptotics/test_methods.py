"""Multiple scales, layers with a first integral, the initial mean, and ``verify``."""

import runpy
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
import sympy
from scipy.linalg import expm
from sympy import Rational, atanh, cos, exp, log, oo, pi, sin, sinh, sqrt, tanh

from asymptotics import (
    DerivationError,
    Equation,
    Expansion,
    Integral,
    Partial,
    Region,
    SecularWarning,
    approximate,
    coordinate,
    function,
    latex,
    parameter,
)

x, r, t, eps, a = *map(coordinate, "xrt"), parameter("epsilon"), parameter("a")
y, k, c, d = (
    function("y", 1, x),
    function("k", 1),
    function("c", 1, r, t),
    function("d", 1, x, r, t),
)
y1, y2, HALF = y.diff(x), y.diff(x, 2), Rational(1, 2)
pytestmark = pytest.mark.filterwarnings("error::asymptotics.SecularWarning")


def stated(unknown, *equations, order=0):
    system = {f"e{n}": e for n, e in enumerate(equations)}
    return approximate(system, Expansion(eps, (unknown,)), order)


def onward(bulk, *start, order=0):
    return stated(y, Equation(bulk, 0), *(Equation(e, 0, at=(x, 0)) for e in start), order=order)


def between(bulk, left, right, order=0):
    ends = Equation(left, 0, at=(x, 0)), Equation(right, 0, at=(x, 1))
    return stated(y, Equation(bulk, 0), *ends, order=order)


def agrees(found, known):
    points = ({x: s, r: s / 2, t: 1 - s, eps: 0.3, a: 1.7} for s in (0.1, 0.45, 0.9))
    return all(abs((found - known).subs(point).evalf()) < 1e-12 for point in points)


SLOW = {
    "drift": (y1 + eps**2 * y, [y - 1], exp(-(eps**2) * x), 2),
    "drift from rest": (y1 - eps * (1 - y), [y], 1 - exp(-eps * x), 1),
    "drift after a decay": (y2 + y1 + eps * y**2, [y - 1, y1 - 1], 2 / (1 + 2 * eps * x) - exp(-x), 1),
    "damping": (y2 + eps**2 * y1 + y, [y - 1, y1], exp(-(eps**2) * x / 2) * cos(x), 2),
    "Duffing": (y2 + 4 * y + eps * y**3, [y - 1, y1], cos((2 + 3 * eps / 16) * x), 1),
    "van der Pol": (y2 + eps * (y**2 - 1) * y1 + y, [y - 1, y1], 2 * cos(x) / sqrt(1 + 3 * exp(-eps * x)), 1),
    "quadratic": (y2 + y + eps * y**2, [y - 1, y1], cos((1 - 5 * eps**2 / 12) * x), 2),
    "beats": (y2 + y - eps * cos((1 + eps) * x), [y, y1], (cos(x) - cos((1 + eps) * x)) / 2, 1),
}  # fmt: skip


@pytest.mark.parametrize("name", SLOW)
def test_multiple_scales(name):
    bulk, start, known, power = SLOW[name]
    found = onward(bulk, *start)
    assert agrees(found[y], known)
    assert (found.horizon, found.secular) == (eps**-power, ())
    assert "It holds for x up to" in repr(found)
    assert found.verify().holds


def test_the_second_term_of_an_oscillation():
    found = onward(y2 + y + eps * y**3, y - 1, y1, order=1)
    phase = (1 + 3 * eps / 8 - 21 * eps**2 / 256) * x
    assert agrees(found[y], cos(phase) + eps * (cos(3 * phase) - cos(phase)) / 32)


def test_an_amplitude_that_blows_up_is_not_cured():
    with pytest.warns(SecularWarning, match="y_1 is secular"):
        assert onward(y2 + y - eps * y1**3, y - 1, y1).horizon is None


def test_a_term_whose_growth_cannot_be_told_is_warned_of():
    with pytest.warns(SecularWarning, match="may be secular"):
        onward(y2 + y - eps * function("f", 1, x), y - 1, y1)


def test_a_logarithm_is_real_in_an_endless_region():
    found = onward(y1 + y + y**2 - eps * y**3, y - 1, order=1)
    w = exp(-x)
    assert agrees(found[y], w / (2 - w) + eps * w * (2 * log(2 - w) + w - 1) / (2 - w) ** 2)
    assert not found[y].has(sympy.I)
    assert found.verify().order == pytest.approx(2, abs=0.05)


LAYERS = {
    "Debye": (eps**2 * y2 - sinh(y), y - 2, y, 1, 4 * atanh(tanh(HALF) * exp(-x / eps))),
    "Thiele": (eps**2 * y2 - y**2, y1, y - 1, 1, (1 + (1 - x) / (eps * sqrt(6))) ** -2),
    "Grahame": (eps**2 * y2 - sinh(y), eps * y1 + a, y, 0, 4 * atanh(tanh(sympy.asinh(a / 2) / 2) * exp(-x / eps))),
    "Cole": (eps * y2 + y * y1 - y, y, y - 3, 0, x + 2 * tanh(x / eps)),
}  # fmt: skip


@pytest.mark.parametrize("name", LAYERS)
def test_layers_with_a_first_integral(name):
    *problem, known = LAYERS[name]
    found = between(*problem)
    assert agrees(found[y], known)
    assert found.verify({a: 1.7} if known.has(a) else {}).holds


def test_an_implicit_layer_can_be_evaluated():
    found = between(eps**2 * y2 - y / (a + y), y1, y - 1)
    assert "implicitly" in found.notes[0]
    assert max(found.verify(a=0.5).errors) < 1e-8
    point = {x: 0.9, eps: 0.1, a: 0.5}
    value, slope = (float(e.subs(point)) for e in (found[y], found[y].diff(x)))
    assert value == pytest.approx(found.evaluate(y, point))
    assert (0.1 * slope) ** 2 / 2 == pytest.approx(value - 0.5 * np.log(1 + 2 * value))


def mixing(start, flux, order, shell=r**2, capacity=1):
    bulk = Equation(eps * capacity * c.diff(t), Partial(shell * c.diff(r), r) / shell)
    walls = Equation(c.diff(r), 0, at=(r, 0)), Equation(-c.diff(r), flux, at=(r, 1))
    return stated(c, bulk, *walls, Equation(c, start, at=(t, 0)), order=order)


def channel(start, order=0):
    bulk = eps**2 * (d.diff(t) - d.diff(x, 2)) + 3 * eps * (1 - 3 * r**2) * d.diff(x)
    walls = (Equation(d.diff(r), 0, at=(r, end)) for end in (0, 1))
    start = Equation(d, start, at=(t, 0))
    return stated(d, Equation(bulk, d.diff(r, 2)), *walls, start, order=order)


def test_a_start_is_met_in_the_mean():
    found = mixing(5, eps * (1 + t), 1)
    assert agrees(found[c], 5 - 3 * t - 3 * t**2 / 2 + eps * (1 + t) * (3 - 5 * r**2) / 10)
    assert "after the initial layer" in repr(found)
    assert mixing(r**2, 0, 1)[c] == Rational(3, 5)
    assert mixing(r, 0, 0, shell=1, capacity=1 + r)[c] == Rational(5, 9)
    assert agrees(mixing(5, 1, 0)[c], 5 - 3 * t / eps + (3 - 5 * r**2) / 10)


def test_a_ring_is_evened_out():
    ring = Equation(eps * c.diff(t), c.diff(r, 2), Region(r, 0, 2 * pi))
    periodic = (Equation(f(0, t), f(2 * pi, t)) for f in (c, c.diff(r)))
    assert stated(c, ring, *periodic, Equation(c, cos(r) ** 2, at=(t, 0)))[c] == HALF


def test_taylor_dispersion_is_shown_and_solved():
    found = channel(sin(x))
    assert found[d] == sin(x) * exp(-59 * t / 35)
    assert "∂A_1/∂t - (59/35) ∂²A_1/∂x² = 0" in str(found.steps)


def test_dispersion_to_first_order_against_finite_volumes():
    found, across = channel(sin(x), 1), (np.arange(200) + 0.5) / 200
    steps = np.diff(np.eye(200), axis=0) * 200
    flow, errors = 3 - 9 * (across**2 + 1 / 200**2 / 12), []  # its mean in each volume
    for e in (0.04, 0.02):
        rates = -steps.T @ steps / e**2 - np.diag(1 + 1j * flow / e)
        exact = (expm(0.3 * rates).sum(axis=1) * np.exp(0.4j)).imag
        errors.append(abs(found.evaluate(d, x=0.4, r=across, t=0.3, epsilon=e) - exact).max())
    assert np.log2(errors[0] / errors[1]) == pytest.approx(2, abs=0.15)


REFUSED = {
    "shock inside": lambda: between(eps * y2 + y * y1 - y, y + 1, y - 3 * HALF),
    "Laplace's method": lambda: stated(k, Equation(k, Integral(exp(-t / eps) / (1 + 2 * t), t, 0, 1))),
    "WKB": lambda: between(eps**2 * y2 + y + y**3, y - 1, y),
    "dead core": lambda: between(eps**2 * y2 - sqrt(y), y1, y - 1),
    "monotone layers": lambda: between(eps**2 * y2 - y**3 + y, y + 2, y - 2),
    "ask for order=0": lambda: between(eps**2 * (y2 + y1 / x) - sinh(y), y1, y - 1, 1),
    "not enough here": lambda: between(eps**2 * y2 - y**3, y1, y - 1, 1),
    "moves the mean at order 1": lambda: mixing(r**2, eps * c, 1),
    "layer in several coordinates": lambda: mixing(r**2, eps * c.diff(t), 0),
    r"effective equation is ∂A_1/∂t = \(59/35\)": lambda: channel(exp(-(x**2))),
    "since it has several coordinates": lambda: mixing(1, 0, 0).verify(),
    "no formula for f": lambda: between(y2 - eps * function("f", 1, x), y, y).verify(),
    "They are: a": lambda: between(y2 - eps * a, y, y).verify(),
    "a is declared positive": lambda: between(y2 - eps * a, y, y).verify(a=-1),
    "Give a value for epsilon": lambda: between(y2 - eps, y, y, 1).evaluate(y, x=0.5),
}  # fmt: skip


@pytest.mark.parametrize("cause", REFUSED)
def test_a_refusal_names_its_cause(cause):
    with pytest.raises(DerivationError, match=cause):
        REFUSED[cause]()


def test_a_root_says_that_there_may_be_another():
    found = stated(k, Equation(k * exp(-2 * k), eps), order=2)
    assert found[k] == eps + 2 * eps**2
    assert "may be another root" in repr(found)
    assert found.verify().order == pytest.approx(3, abs=0.1)


@pytest.mark.parametrize(
    ("name", "values"), [("van_der_pol", {}), ("debye_layer", {"zeta": 4})], ids=str
)
def test_the_examples_are_verified(root, name, values):
    assert runpy.run_path(root / "examples" / f"{name}.py")["found"].verify(values).holds


SPOILT = {
    "root": (lambda: stated(k, Equation(k * exp(-2 * k), eps), order=2), eps**2 / 10),
    "layer": (lambda: between(eps * y2 + y1 + y, y, y - 1, 1), eps * x / 10),
    "exact": (lambda: between(eps**2 * y2 - sinh(y), y - 2, y), exp(-x / eps) / 10**5),
    "drift": (lambda: onward(y1 + eps**2 * y, y - 1), 1 - exp(-(eps**2) * x)),
}


@pytest.mark.parametrize("name", SPOILT)
def test_verify_fails_on_a_spoilt_answer(name, tmp_path):
    found, fault = SPOILT[name][0](), SPOILT[name][1]
    report = replace(found, composite={u: v + fault for u, v in found.composite.items()}).verify()
    assert not report.holds
    assert "does not hold" in str(report)
    if name == "layer":
        assert report.plot(tmp_path / "check.png").axes[1].lines[0].get_ydata()[0] > 1e-3
        assert (tmp_path / "check.png").read_bytes()[1:4] == b"PNG"


def test_values_that_overflow_or_are_zero_over_zero():
    found = between(y2 - eps, y, y)
    found = replace(found, composite={y: sinh(x / eps) / sinh(1 / eps) + sin(x) / x})
    assert found.evaluate(y, x=[0, 1], epsilon=1e-3) == pytest.approx([1, 1 + np.sin(1)])


def test_infinity_is_typeset():
    assert (latex(oo), latex(-oo)) == (r"\infty", r"-\infty")


def test_scipy_is_imported_only_when_it_is_used(root):
    code = "import sys, asymptotics; sys.exit('scipy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], cwd=root, check=False).returncode == 0
