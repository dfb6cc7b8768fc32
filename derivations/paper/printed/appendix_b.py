"""Appendix B, as printed."""

from sympy import Expr, asinh, log, sinh

from asymptotics import Equation, Laplacian, NormalDerivative, at
from asymptotics import Partial as d
from derivations.model.scalings import scaled_region
from derivations.paper.electrochemistry import mean_of
from derivations.paper.printed.notation import (
    SCALED,
    A_constant,
    B_constant,
    D,
    D_e,
    Transcription,
    U_prime,
    sigma_e,
    t_plus,
    unit_sphere,
)
from derivations.reduction.limits import tilde
from derivations.symbols import (
    ELECTRODES,
    LAYERS,
    B,
    Bi,
    C_e,
    Electrode,
    J,
    K,
    Phi_e,
    Q,
    Q_e,
    Q_irr,
    Q_rev,
    Q_s,
    Sigma_e,
    T,
    a_cool,
    c_e,
    delta,
    epsilon,
    gamma_e,
    gamma_T,
    i_app,
    i_e,
    lambda_,
    n,
    p,
    t,
    x,
    y,
)

over, across, electrodes, up_to_x = SCALED.over, SCALED.across, SCALED.electrodes, SCALED.up_to_x
T_0, T_1 = T.term(0).without(y), T.term(1)
c_e0, i_e0, Phi_e0 = c_e.term(0), i_e.term(0), Phi_e.term(0)
Q_s0, Q_e0, Q_irr0, Q_rev0 = (q.term(0).without(y) for q in (Q_s, Q_e, Q_irr, Q_rev))

# Parts that the paper prints alike in several equations.
diffusion = 2 * (1 - t_plus) * (1 + gamma_T * T_0)
log_ratio = log(c_e0 / c_e0(0, t))
parabola_n = -i_app * (2 * n.ell - x) * x / (2 * n.ell * n.Sigma)
parabola_p = i_app * (2 * (1 - p.ell) - x) * x / (2 * p.ell * p.Sigma)
solid_n = i_app * n.ell / (3 * n.Sigma)
solid_p = -i_app * (2 * p.ell**2 - 6 * p.ell + 3) / (6 * p.ell * p.Sigma)


def kinetic(k: Electrode) -> Expr:
    return over(k, asinh(i_app / (k.ell * k.j.term(0))))


rest_n = diffusion * over(n, log_ratio) / n.ell + 2 / n.ell * (1 + gamma_T * T_0) * kinetic(n)
rest_p = diffusion * over(p, log_ratio) / p.ell - 2 / p.ell * (1 + gamma_T * T_0) * kinetic(p)


def _thermal() -> Transcription:
    Q_0 = Q.term(0).without(y)
    return {
        "B.2a": Equation(delta * d(T, t), tilde(K) * Laplacian(T, y) + delta * Q),
        "B.2b": Equation(-NormalDerivative(T, y), delta * tilde(Bi) * T),
        "B.2c": Equation(T, 0, at=(t, 0)),
        "B.2d": Equation(
            Q,
            -electrodes(lambda k: k.i * d(k.Phi, x)) / delta
            - across(i_e * d(Phi_e, x))
            + electrodes(lambda k: k.J * k.eta)
            + electrodes(lambda k: k.J * k.Pi),
        ),
        "B.4a": Equation(Laplacian(T.term(0), y), 0),
        "B.4b": Equation(-NormalDerivative(T.term(0), y), 0),
        "B.5a": Equation(d(T_0, t), tilde(K) * Laplacian(T_1, y) + Q.term(0)),
        "B.5b": Equation(-NormalDerivative(T_1, y), tilde(Bi) * T_0),
        "B.5c": Equation(T_0, 0, at=(t, 0)),
        "B.6a": Equation(d(T_0, t), -a_cool * tilde(K) * tilde(Bi) * T_0 + Q_0),
        "B.6b": Equation(T_0, 0, at=(t, 0)),
        "B.7": Equation(Q.term(-1), -electrodes(lambda k: k.i.term(0) * d(k.Phi.term(0), x))),
        "B.8": Equation(
            Q.term(0),
            -electrodes(lambda k: k.i.term(0) * d(k.Phi.term(1), x))
            - across(i_e0 * d(Phi_e0, x))
            + electrodes(lambda k: k.J.term(0).without(x) * k.eta.term(0))
            + electrodes(lambda k: k.J.term(0).without(x) * k.Pi.term(0)),
        ),
    }


def _electrode(k: Electrode) -> Transcription:
    r, c_0, J_0, Phi_0 = k.r, *(f.term(0).without(x) for f in (k.c, k.J, k.Phi))
    Phi_1, j_0 = k.Phi.term(1), k.j.term(0)
    overpotential = Phi_1 - Phi_e0 - k.c.term(1)(1, x, t) * U_prime(k, c_0(1, t))
    found = {
        "B.10": Equation(-k.Sigma * d(k.Phi.term(0), x), 0),
        "B.11": Equation(Phi_0, k.U(c_0(1, t))),
        "B.12": Equation(k.U(c_0(1, t)), Phi_0),  # with U_k applied to both sides
        "B.14a": Equation(
            k.C * d(c_0, t), d(r**2 * D(k)(c_0) * d(c_0, r), r) / r**2, unit_sphere(k)
        ),
        "B.14b": Equation(d(c_0, r), 0, at=(r, 0)),
        "B.14c": Equation(-D(k)(c_0) * d(c_0, r), k.C / (k.alpha * k.gamma) * J_0, at=(r, 1)),
        "B.14d": Equation(c_0, k.mu, at=(t, 0)),
        "B.19": Equation(-k.Sigma * d(d(Phi_1, x), x), -J_0),
        "B.20": Equation(Phi_1, J_0 / (2 * k.Sigma) * x**2 + A_constant(k) * x + B_constant(k)),
        "B.22": Equation(J_0, j_0 * sinh(overpotential / (2 * (1 + gamma_T * T_0)))),
        "B.23": Equation(overpotential, 2 * asinh(J_0 / j_0)),
    }
    return {f"{number} {k.k}": equation for number, equation in found.items()}


def _electrolyte() -> Transcription:
    found = {
        "B.13 n": Equation(n.J.term(0).without(x), i_app / n.ell),
        "B.13 p": Equation(p.J.term(0).without(x), -i_app / p.ell),
        "B.15b n": Equation(d(c_e0, x), 0, at=(x, 0)),
        "B.15b p": Equation(d(c_e0, x), 0, at=(x, 1)),
        "B.15c": Equation(c_e0, 1, at=(t, 0)),
        "B.17": Equation(
            i_e0, -Sigma_e * sigma_e(c_e0) * B * (d(Phi_e0, x) - diffusion * d(log(c_e0), x))
        ),
    }
    currents = (i_app / n.ell * x, i_app, i_app / p.ell * (1 - x))
    for k, current in zip(LAYERS, currents, strict=True):
        region, ohmic = scaled_region(k), up_to_x(k, i_e0 / (Sigma_e * sigma_e(c_e0) * B))
        found |= {
            f"B.15a {k.k}": Equation(
                C_e * gamma_e * epsilon * d(c_e0, t),
                gamma_e * d(D_e(c_e0) * B * d(c_e0, x), x) + (1 - t_plus) * C_e * J.term(0),
                region,
            ),
            f"B.16 {k.k}": Equation(i_e0, current, region),
            f"B.18 {k.k}": Equation(Phi_e0, -ohmic + 2 * (1 - t_plus) * log_ratio, region),
        }
    return found


def _correction() -> Transcription:
    r = n.r
    found: Transcription = {}
    for number, c, flux in (("B.24", n.c.term(1), n.J.term(1)), ("B.25", mean_of(n.c.term(1)), 0)):
        found |= {
            f"{number}a": Equation(n.C * d(c, t), d(r**2 * d(c, r), r) / r**2, unit_sphere(n)),
            f"{number}b": Equation(d(c, r), 0, at=(r, 0)),
            f"{number}c": Equation(-n.alpha * n.gamma / n.C * d(c, r), flux, at=(r, 1)),
            f"{number}d": Equation(c, 0, at=(t, 0)),
        }
    return found


def _potentials() -> Transcription:
    ohmic_n, ohmic_p = (
        over(k, up_to_x(k, i_e0 / (sigma_e(c_e0) * B))) / (k.ell * Sigma_e) for k in ELECTRODES
    )
    return {
        "B.21a": Equation(n.Phi.term(1), parabola_n + B_constant(n)),
        "B.21b": Equation(p.Phi.term(1), parabola_p + B_constant(p)),
        "B.26a": Equation(B_constant(n), solid_n - ohmic_n + rest_n),
        "B.26b": Equation(B_constant(p), solid_p - ohmic_p + rest_p),
        "B.27a": Equation(n.Phi.term(1), parabola_n + solid_n - ohmic_n + rest_n),
        "B.27b": Equation(p.Phi.term(1), parabola_p + solid_p - ohmic_p + rest_p),
        "B.28a": Equation(n.Phi, n.Phi.term(0).without(x) + n.Phi.term(1) / lambda_),
        "B.28b": Equation(p.Phi, p.Phi.term(0).without(x) + p.Phi.term(1) / lambda_),
    }


def _sources() -> Transcription:
    joule = across(i_e0**2 / (Sigma_e * sigma_e(c_e0) * B))
    mixed = joule - diffusion * across(i_e0 * d(log(c_e0), x))
    # i_e0 is piecewise, so its value at each end is written as its integral up to there.
    ends = across(d(i_e0, x)) * at(log(c_e0), {x: 1})
    Pi_n, Pi_p = (k.Pi.term(0).without(x) for k in ELECTRODES)
    return {
        "B.29a first": Equation(Q_s0, -electrodes(lambda k: k.i.term(0) * d(k.Phi.term(1), x))),
        "B.29a second": Equation(Q_s0, i_app**2 / 3 * (n.ell / n.Sigma + p.ell / p.Sigma)),
        "B.29b first": Equation(Q_e0, -across(i_e0 * d(Phi_e0, x))),
        "B.29b second": Equation(Q_e0, mixed),
        "B.29c first": Equation(
            Q_irr0, electrodes(lambda k: k.J.term(0).without(x) * k.eta.term(0))
        ),
        "B.29c second": Equation(
            Q_irr0, 2 * i_app * (1 + gamma_T * T_0) * (kinetic(n) / n.ell + kinetic(p) / p.ell)
        ),
        "B.29d first": Equation(
            Q_rev0, electrodes(lambda k: k.J.term(0).without(x) * k.Pi.term(0).without(x))
        ),
        "B.29d second": Equation(Q_rev0, i_app * (Pi_n - Pi_p)),
        "B.30 first": Equation(Q_e0, mixed),
        "B.30 second": Equation(Q_e0, joule - diffusion * (ends - across(d(i_e0, x) * log(c_e0)))),
        "B.30 third": Equation(
            Q_e0,
            joule + diffusion * i_app * (over(n, log(c_e0)) / n.ell - over(p, log(c_e0)) / p.ell),
        ),
    }


PRINTED = (
    _thermal()
    | _electrode(n)
    | _electrode(p)
    | _electrolyte()
    | _correction()
    | _potentials()
    | _sources()
)
