"""Appendix C, as printed."""

from sympy import log

from asymptotics import Equation
from asymptotics import Partial as d
from derivations.model.scalings import scaled_region
from derivations.paper.printed.appendix_b import (
    Phi_e0,
    Q_e0,
    c_e0,
    diffusion,
    i_e0,
    log_ratio,
    parabola_n,
    parabola_p,
    rest_n,
    rest_p,
    solid_n,
    solid_p,
)
from derivations.paper.printed.notation import (
    SCALED,
    D,
    D_e,
    Transcription,
    c_e_in,
    sigma_e,
    t_plus,
    unit_sphere,
    v_pore,
)
from derivations.reduction.limits import tilde
from derivations.symbols import (
    LAYERS,
    B,
    C_e,
    Electrode,
    J,
    Sigma_e,
    epsilon,
    gamma_e,
    i_app,
    n,
    p,
    s,
    t,
    x,
)

over, across, up_to_x = SCALED.over, SCALED.across, SCALED.up_to_x
#: The values of laws that a simplification takes to be constant.
D_e_constant, sigma_e_constant = D_e(1), sigma_e(1)
l_n, l_s, l_p = n.ell, s.ell, p.ell


def _steady() -> Transcription:
    e_n, e_s, e_p = n.epsilon, s.epsilon, p.epsilon
    branches = (
        2 * e_p * l_p**2 / p.B
        + 3 * l_s * (2 * e_p * l_p + e_s * l_s) / s.B
        + (3 * v_pore / l_n * (l_n**2 - x**2) - 2 * e_n * l_n**2) / n.B,
        -2 * e_n * l_n**2 / n.B
        + 2 * e_p * l_p**2 / p.B
        + (6 * v_pore * (1 - l_p - x) - 6 * e_n * l_n * l_s - 3 * e_s * l_s**2) / s.B,
        -2 * e_n * l_n**2 / n.B
        - 3 * l_s * (2 * e_n * l_n + e_s * l_s) / s.B
        + (3 * v_pore / l_p * ((1 - l_p**2) - (2 - x) * x) + 2 * e_p * l_p**2) / p.B,
    )
    size = C_e * i_app * (1 - t_plus) / (6 * gamma_e * D_e_constant * v_pore)
    source = tilde(C_e) / tilde(gamma_e) * (1 - t_plus) * J.term(0)
    found = {
        "C.1b n": Equation(d(c_e0, x), 0, at=(x, 0)),
        "C.1b p": Equation(d(c_e0, x), 0, at=(x, 1)),
        "C.2": Equation(across(epsilon * c_e0), e_n * l_n + e_s * l_s + e_p * l_p),
    }
    for k, branch in zip(LAYERS, branches, strict=True):
        region = scaled_region(k)
        found[f"C.1a {k.k}"] = Equation(d(D_e_constant * B * d(c_e0, x), x) + source, 0, region)
        found[f"C.4 {k.k}"] = Equation(c_e0, 1 + size * branch, region)
    for name, left, right, place in (("n", n, s, l_n), ("p", s, p, 1 - l_p)):
        flux = right.B * d(c_e_in(right), x) - left.B * d(c_e_in(left), x)
        found[f"C.3 value_{name}"] = Equation(c_e_in(right) - c_e_in(left), 0, at=(x, place))
        found[f"C.3 flux_{name}"] = Equation(flux, 0, at=(x, place))
    return found


def _constant_conductivity() -> Transcription:
    sigma = Sigma_e * sigma_e_constant
    branches = (
        i_app / (2 * l_n * n.B) * x**2,
        i_app * l_n / (2 * n.B) + i_app / s.B * (x - l_n),
        i_app * l_n / (2 * n.B)
        + i_app * l_s / s.B
        + i_app * l_p / (2 * p.B)
        + i_app / (2 * l_p * p.B) * (1 - x) ** 2,
    )
    mean_n = i_app * l_n / (6 * sigma)
    mean_p = i_app / (6 * sigma) * (3 * l_n / n.B + 6 * l_s / s.B + 2 * l_p / p.B)
    joule = i_app**2 / (3 * sigma) * (l_n / n.B + 3 * l_s / s.B + l_p / p.B)
    log_means = over(p, log(c_e0)) / l_p - over(n, log(c_e0)) / l_n
    found = {
        "C.6a": Equation(over(n, up_to_x(n, i_e0 / B)) / (l_n * sigma), mean_n),
        "C.6b": Equation(over(p, up_to_x(p, i_e0 / B)) / (l_p * sigma), mean_p),
        "C.7": Equation(across(i_e0**2 / B) / sigma, joule),
        "C.8b": Equation(n.Phi.term(1), parabola_n + solid_n - mean_n + rest_n),
        "C.8c": Equation(p.Phi.term(1), parabola_p + solid_p - mean_p + rest_p),
        "C.8d": Equation(Q_e0, -diffusion * i_app * log_means + joule),
    }
    for k, branch in zip(LAYERS, branches, strict=True):
        region = scaled_region(k)
        found[f"C.5 {k.k}"] = Equation(up_to_x(k, i_e0 / B) / sigma, branch / sigma, region)
        found[f"C.8a {k.k}"] = Equation(Phi_e0, diffusion * log_ratio - branch / sigma, region)
    return found


def _fast_particle(k: Electrode) -> Transcription:
    r, J_0, C = k.r, k.J.term(0).without(x), tilde(k.C)
    c_0, c_1 = k.c.term(0).without(x), k.c.term(1).without(x)
    uniform, sphere = c_0.without(r), unit_sphere(k)
    return {
        f"C.9a {k.k}": Equation(d(r**2 * D(k)(c_0) * d(c_0, r), r) / r**2, 0, sphere),
        f"C.9b centre_{k.k}": Equation(d(c_0, r), 0, at=(r, 0)),
        f"C.9b surface_{k.k}": Equation(d(c_0, r), 0, at=(r, 1)),
        f"C.10a {k.k}": Equation(
            C * d(uniform, t), d(r**2 * D(k)(uniform) * d(c_1, r), r) / r**2, sphere
        ),
        f"C.10b {k.k}": Equation(d(c_1, r), 0, at=(r, 0)),
        f"C.10c {k.k}": Equation(
            -D(k)(uniform) * d(c_1, r), C / (k.alpha * k.gamma) * J_0, at=(r, 1)
        ),
        f"C.10d {k.k}": Equation(uniform, k.mu, at=(t, 0)),
        f"C.11a {k.k}": Equation(d(uniform, t), -J_0 / (k.alpha * k.gamma)),
        f"C.11b {k.k}": Equation(uniform, k.mu, at=(t, 0)),  # printed without its t = 0
    }


PRINTED = _steady() | _constant_conductivity() | _fast_particle(n) | _fast_particle(p)
