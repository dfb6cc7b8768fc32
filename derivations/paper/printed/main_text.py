"""(1) to (20), as printed."""

from sympy import Expr, asinh, log, sqrt

from asymptotics import Equation
from asymptotics import Partial as d
from derivations.model.scalings import t_0
from derivations.paper.printed.notation import (
    DIMENSIONAL,
    D,
    D_e,
    Delta_c,
    Q_e,
    Q_irr,
    Q_rev,
    Q_s,
    T,
    Transcription,
    sigma_e,
    t_plus,
    theta,
    v_pore,
)
from derivations.symbols import (
    ELECTRODES,
    LAYERS,
    B,
    Bi,
    C_e,
    D_e_typ,
    Delta_Phi_e,
    Delta_Phi_s,
    Electrode,
    F,
    K,
    L,
    L_batt,
    L_n,
    L_p,
    Phi_0,
    Phi_e,
    R,
    Sigma_e,
    T_amb,
    U_eq,
    V,
    a_cool,
    c_e,
    c_e_init,
    epsilon,
    eta_e,
    eta_r,
    gamma_e,
    h,
    i_0,
    i_app,
    i_e,
    kappa,
    lambda_,
    n,
    p,
    s,
    sigma_e_typ,
    t,
    x,
)

over, across, up_to_x = DIMENSIONAL.over, DIMENSIONAL.across, DIMENSIONAL.up_to_x
L_s = L - L_n - L_p
sigma_n, sigma_p = n.sigma_typ, p.sigma_typ
U_n, U_p = (k.U(k.c.without(x)(k.R, t)) for k in ELECTRODES)
#: The values of laws that a simplification takes to be constant.
D_e_constant, sigma_e_constant = D_e(c_e_init), sigma_e(c_e_init)

# Parts that the paper prints alike in several equations.
_diffusion = (1 - t_plus) * 2 * R * T / F
_log_ratio = log(c_e / c_e(0, t))
_log_means = over(p, log(c_e)) / L_p - over(n, log(c_e)) / L_n
_ohmic = i_e / (sigma_e * B)


def _kinetic(k: Electrode) -> Expr:
    return over(k, asinh(i_app / (k.a * k.L * k.j))) / k.L


_solid_n = U_n - i_app * (2 * L_n - x) * x / (2 * L_n * sigma_n) + i_app * L_n / (3 * sigma_n)
_solid_p = (
    U_p
    + i_app * (2 * (L - L_p) - x) * x / (2 * L_p * sigma_p)
    - i_app * (2 * L_p**2 - 6 * L * L_p + 3 * L**2) / (6 * L_p * sigma_p)
)
_rest_n = _diffusion * over(n, _log_ratio) / L_n + 2 * R * T / F * _kinetic(n)
_rest_p = _diffusion * over(p, _log_ratio) / L_p - 2 * R * T / F * _kinetic(p)


def _particle(k: Electrode) -> Transcription:
    c, r, J = k.c.without(x), k.r, k.J.without(x)
    surface, uniform = c(k.R, t), c.without(r)
    return {
        f"1a {k.k}": Equation(d(c, t), d(r**2 * D(k)(c) * d(c, r), r) / r**2, k.particle),
        f"1b {k.k}": Equation(d(c, r), 0, at=(r, 0)),
        f"1c {k.k}": Equation(-D(k)(c) * d(c, r), J / (k.a * F), at=(r, k.R)),
        f"1d {k.k}": Equation(c, k.c_init, at=(t, 0)),
        f"7 {k.k}": Equation(k.j, k.m * sqrt(c_e * surface * (k.c_max - surface)), k.region),
        f"9 Sigma_{k.k}": Equation(k.Sigma, R * T_amb / (F * L * i_0) * k.sigma_typ),
        f"19 {k.k}": Equation(k.C, k.R**2 / (k.D_typ * t_0)),
        f"20a {k.k}": Equation(d(uniform, t), -J / (k.a * k.R * F)),
        f"20b {k.k}": Equation(uniform, k.c_init, at=(t, 0)),
    }


def _electrolyte() -> Transcription:
    sources = ((1 - t_plus) * i_app / (F * L_n), 0, -(1 - t_plus) * i_app / (F * L_p))
    currents = (i_app / L_n * x, i_app, i_app / L_p * (L - x))
    found = {
        "2 n": Equation(n.J.without(x), i_app / L_n),
        "2 p": Equation(p.J.without(x), -i_app / L_p),
        "3b n": Equation(d(c_e, x), 0, at=(x, 0)),
        "3b p": Equation(d(c_e, x), 0, at=(x, L)),
        "3c": Equation(c_e, c_e_init, at=(t, 0)),
    }
    for k, source, current in zip(LAYERS, sources, currents, strict=True):
        found |= {
            f"3a {k.k}": Equation(
                epsilon * d(c_e, t), d(D_e * B * d(c_e, x), x) + source, k.region
            ),
            f"6c {k.k}": Equation(Phi_e, _diffusion * _log_ratio - up_to_x(k, _ohmic), k.region),
            f"6f {k.k}": Equation(i_e, current, k.region),
        }
    return found


def _heat() -> Transcription:
    return {
        "5a": Equation(theta * d(T, t), -h * a_cool * (T - T_amb) + Q_s + Q_e + Q_irr + Q_rev),
        "5b": Equation(T, T_amb, at=(t, 0)),
        "5c": Equation(Q_s, i_app**2 / (3 * L) * (L_n / sigma_n + L_p / sigma_p)),
        "5d": Equation(
            Q_e, -_diffusion * i_app / L * _log_means + across(i_e**2 / (sigma_e * B)) / L
        ),
        "5e": Equation(Q_irr, 2 * R * T / F * i_app / L * (_kinetic(n) + _kinetic(p))),
        "5f": Equation(Q_rev, i_app / L * (n.Pi.without(x) - p.Pi.without(x))),
    }


def _potentials() -> Transcription:
    ohmic_n, ohmic_p = (over(k, up_to_x(k, _ohmic)) / k.L for k in ELECTRODES)
    return {
        "6a": Equation(n.Phi, _solid_n - ohmic_n + _rest_n, n.region),
        "6b": Equation(p.Phi, _solid_p - ohmic_p + _rest_p, p.region),
        "6d": Equation(n.i, i_app / L_n * (L_n - x), n.region),
        "6e": Equation(p.i, i_app / L_p * (x - (L - L_p)), p.region),
        "8a first": Equation(V, p.Phi(L, t) - n.Phi(0, t)),
        "8a second": Equation(V, U_eq + eta_r + eta_e + Delta_Phi_e + Delta_Phi_s),
        "8b": Equation(U_eq, U_p - U_n),
        "8c": Equation(eta_r, -2 * R * T / F * (_kinetic(p) + _kinetic(n))),
        "8d": Equation(eta_e, _diffusion * _log_means),
        "8e": Equation(Delta_Phi_e, -(ohmic_p - ohmic_n)),
        "8f": Equation(Delta_Phi_s, -i_app / 3 * (L_n / sigma_n + L_p / sigma_p)),
    }


def _limits() -> Transcription:
    conductivity = Equation(Sigma_e, R * T_amb / (F * L * i_0) * sigma_e_typ)
    diffusion = Equation(C_e, L**2 / (D_e_typ * t_0))
    salt = Equation(gamma_e, c_e_init / n.c_max)
    return {
        "9 lambda": Equation(lambda_, F * Phi_0 / (R * T_amb)),
        "9 Sigma_e": conductivity,
        "10 Bi": Equation(Bi, h * L_batt / kappa),
        "10 K": Equation(K, kappa * t_0 / (L_batt**2 * theta)),
        "11 C_e": diffusion,
        "11 gamma_e": salt,
        "14 C_e": diffusion,
        "14 gamma_e": salt,
        "18": conductivity,
    }


def _steady() -> Transcription:
    e_n, e_s, e_p = n.epsilon, s.epsilon, p.epsilon
    profile = c_e_init + i_app * (1 - t_plus) / (6 * F * D_e_constant * v_pore) * Delta_c
    branches = (
        2 * e_p * L_p**2 / p.B
        + 3 * L_s * (2 * e_p * L_p + e_s * L_s) / s.B
        - (3 * v_pore / L_n * (L_n**2 - x**2) - 2 * e_n * L_n**2) / n.B,
        -2 * e_n * L_n**2 / n.B
        + 2 * e_p * L_p**2 / p.B
        + (6 * v_pore / L * (L - L_p - x) - 6 * e_n * L_n * L_s - 3 * e_s * L_s**2) / s.B,
        -2 * e_n * L_n**2 / n.B
        - 3 * L_s * (2 * e_n * L_n + e_s * L_s) / s.B
        + (3 * v_pore / L_p * ((L**2 - L_p**2) - (2 * L - x) * x) + 2 * e_p * L_p**2) / p.B,
    )
    found = {
        "13 first": Equation(v_pore, across(epsilon)),
        "13 second": Equation(v_pore, e_n * L_n + e_s * L_s + e_p * L_p),
    }
    for k, branch in zip(LAYERS, branches, strict=True):
        found[f"12a {k.k}"] = Equation(c_e, profile, k.region)
        found[f"12b {k.k}"] = Equation(Delta_c, branch, k.region)
    return found


def _constant_conductivity() -> Transcription:
    sigma = sigma_e_constant
    branches = (
        -(x**2) / (n.B * L_n),
        -2 * (x - L_n) / s.B - L_n / n.B,
        (L - x) ** 2 / (p.B * L_p) - (L_n / n.B + 2 * L_s / s.B + L_p / p.B),
    )
    path = L_n / n.B + 3 * L_s / s.B + L_p / p.B
    ohmic_p = i_app / (6 * sigma) * (3 * L_n / n.B + 6 * L_s / s.B + 2 * L_p / p.B)
    return {
        "15a": Equation(n.Phi, _solid_n - i_app / (6 * sigma) * L_n / n.B + _rest_n, n.region),
        "15b": Equation(p.Phi, _solid_p - ohmic_p + _rest_p, p.region),
        **{
            f"15c {k.k}": Equation(
                Phi_e, _diffusion * _log_ratio + i_app / (2 * sigma) * branch, k.region
            )
            for k, branch in zip(LAYERS, branches, strict=True)
        },
        "16": Equation(Delta_Phi_e, -i_app / (3 * sigma) * path),
        "17": Equation(
            Q_e, -_diffusion * i_app / L * _log_means + i_app**2 / (3 * L * sigma) * path
        ),
    }


PRINTED = (
    _particle(n)
    | _particle(p)
    | _electrolyte()
    | _heat()
    | _potentials()
    | _limits()
    | _steady()
    | _constant_conductivity()
)
