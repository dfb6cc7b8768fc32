"""Appendix A, as printed. Dimensionless symbols are written without their hats."""

from sympy import log, sinh, sqrt

from asymptotics import Equation, Laplacian, NormalDerivative
from asymptotics import Partial as d
from derivations.model.scalings import scaled_region, t_0
from derivations.paper.printed.notation import (
    DIMENSIONAL,
    SCALED,
    D,
    D_e,
    Transcription,
    sigma_e,
    t_plus,
    theta,
    unit_sphere,
)
from derivations.symbols import (
    B,
    Bi,
    C_e,
    D_e_typ,
    Electrode,
    F,
    J,
    K,
    L,
    L_batt,
    L_n,
    L_p,
    N_e,
    Phi_0,
    Phi_e,
    Q,
    R,
    Sigma_e,
    T,
    T_amb,
    c_e,
    c_e_init,
    epsilon,
    gamma_e,
    gamma_T,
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
    y,
)


def _electrode(k: Electrode) -> Transcription:
    c, r, surface = k.c, k.r, k.c(k.R, x, t)
    found = {
        "A.1a": Equation(d(c, t), d(r**2 * D(k) * d(c, r), r) / r**2, k.particle),
        "A.1b": Equation(d(c, r), 0, at=(r, 0)),
        "A.1c": Equation(-D(k) * d(c, r), k.J / (k.a * F), at=(r, k.R)),
        "A.1d": Equation(c, k.c_init, at=(t, 0)),
        "A.1e": Equation(d(k.i, x), -k.J),
        "A.1f": Equation(k.i, -k.sigma_typ * d(k.Phi, x)),
        "A.1k": Equation(J, k.J, k.region),
        "A.1l": Equation(k.J, k.a * k.j * sinh(F / (2 * R * T) * k.eta)),
        "A.1m": Equation(k.eta, k.Phi - Phi_e - k.U(surface)),
        "A.1n": Equation(k.j, k.m * sqrt(c_e * surface * (k.c_max - surface))),
    }
    return {f"{number} {k.k}": equation for number, equation in found.items()}


def _dimensional() -> Transcription:
    over_cell, electrodes = DIMENSIONAL.across, DIMENSIONAL.electrodes
    diffusion = 2 * (1 - t_plus) * R * T / F * d(log(c_e), x)
    return {
        "A.1g": Equation(epsilon * d(c_e, t), -d(N_e, x) + J / F),
        "A.1h": Equation(d(i_e, x), J),
        "A.1i": Equation(N_e, -D_e * B * d(c_e, x) + t_plus * i_e / F),
        "A.1j": Equation(i_e, -sigma_e * B * (d(Phi_e, x) - diffusion)),
        "A.1k s": Equation(J, 0, s.region),
        "A.2a i_n": Equation(n.i, i_app, at=(x, 0)),
        "A.2a N_e": Equation(N_e, 0, at=(x, 0)),
        "A.2a Phi_e": Equation(Phi_e, 0, at=(x, 0)),
        "A.2b i_p": Equation(p.i, i_app, at=(x, L)),
        "A.2b N_e": Equation(N_e, 0, at=(x, L)),
        "A.2b i_e": Equation(i_e, 0, at=(x, L)),
        "A.2c": Equation(n.i, 0, at=(x, L_n)),
        "A.2d": Equation(p.i, 0, at=(x, L - L_p)),
        "A.2e": Equation(c_e, c_e_init, at=(t, 0)),
        "A.3a": Equation(theta * d(T, t), kappa * Laplacian(T, y) + Q),
        "A.3b": Equation(-kappa * NormalDerivative(T, y), h * (T - T_amb)),
        "A.3c": Equation(T, T_amb, at=(t, 0)),
        "A.3d": Equation(
            Q,
            -electrodes(lambda k: k.i * d(k.Phi, x))
            - over_cell(i_e * d(Phi_e, x))
            + electrodes(lambda k: k.J * k.eta)
            + electrodes(lambda k: k.J * k.Pi),
        ),
    }


def _scaled_electrode(k: Electrode) -> Transcription:
    c, r, surface = k.c, k.r, k.c(1, x, t)
    found = {
        "A.6a": Equation(k.C * d(c, t), d(r**2 * D(k) * d(c, r), r) / r**2, unit_sphere(k)),
        "A.6b": Equation(d(c, r), 0, at=(r, 0)),
        "A.6c": Equation(-D(k) * d(c, r), k.C / (k.alpha * k.gamma) * k.J, at=(r, 1)),
        "A.6d": Equation(c, k.mu, at=(t, 0)),
        "A.6e": Equation(d(k.i, x), -k.J),
        "A.6f": Equation(k.i, -lambda_ * k.Sigma * d(k.Phi, x)),
        "A.6k": Equation(J, k.J, scaled_region(k)),
        "A.6l": Equation(k.J, k.j * sinh(k.eta / (2 * (1 + gamma_T * T)))),
        "A.6m": Equation(k.eta, lambda_ * (k.Phi - k.U(surface)) - Phi_e),
        "A.6n": Equation(k.j, k.gamma / k.C_r * sqrt(c_e * surface * (1 - surface))),
    }
    return {f"{number} {k.k}": equation for number, equation in found.items()}


def _scaled() -> Transcription:
    over_cell, electrodes = SCALED.across, SCALED.electrodes
    diffusion = 2 * (1 - t_plus) * (1 + gamma_T * T) * d(log(c_e), x)
    return {
        "A.6g": Equation(C_e * gamma_e * epsilon * d(c_e, t), -gamma_e * d(N_e, x) + C_e * J),
        "A.6h": Equation(d(i_e, x), J),
        "A.6i": Equation(N_e, -D_e * B * d(c_e, x) + t_plus * C_e / gamma_e * i_e),
        "A.6j": Equation(i_e, -Sigma_e * sigma_e * B * (d(Phi_e, x) - diffusion)),
        "A.6k s": Equation(J, 0, scaled_region(s)),
        "A.7a i_n": Equation(n.i, i_app, at=(x, 0)),
        "A.7a N_e": Equation(N_e, 0, at=(x, 0)),
        "A.7a Phi_e": Equation(Phi_e, 0, at=(x, 0)),
        "A.7b i_p": Equation(p.i, i_app, at=(x, 1)),
        "A.7b N_e": Equation(N_e, 0, at=(x, 1)),
        "A.7b i_e": Equation(i_e, 0, at=(x, 1)),
        "A.7c": Equation(n.i, 0, at=(x, n.ell)),
        "A.7d": Equation(p.i, 0, at=(x, 1 - p.ell)),
        "A.7e": Equation(c_e, 1, at=(t, 0)),
        "A.8a": Equation(d(T, t), K * Laplacian(T, y) + Q),
        "A.8b": Equation(-NormalDerivative(T, y), Bi * T),
        "A.8c": Equation(T, 0, at=(t, 0)),
        "A.8d": Equation(
            Q,
            -lambda_ * electrodes(lambda k: k.i * d(k.Phi, x))
            - over_cell(i_e * d(Phi_e, x))
            + electrodes(lambda k: k.J * k.eta)
            + electrodes(lambda k: k.J * k.Pi),
        ),
    }


def _groups() -> Transcription:
    groups = {
        C_e: L**2 / (D_e_typ * t_0),
        Sigma_e: R * T_amb / (F * L * i_0) * sigma_e_typ,
        gamma_e: c_e_init / n.c_max,
        gamma_T: R * n.c_max / theta,
        lambda_: Phi_0 * F / (R * T_amb),
        K: kappa * t_0 / (L_batt**2 * theta),
        Bi: h * L_batt / kappa,
    }
    for k in (n, p):
        groups |= {
            k.C: k.R**2 / (k.D_typ * t_0),
            k.C_r: F / (k.m * k.a * sqrt(c_e_init) * t_0),
            k.Sigma: R * T_amb / (F * L * i_0) * k.sigma_typ,
            k.gamma: k.c_max / n.c_max,
            k.mu: k.c_init / k.c_max,
            k.ell: k.L / L,
            k.alpha: k.a * k.R,
        }
    return {f"A.9 {group.name}": Equation(group, value) for group, value in groups.items()}


PRINTED = (
    _electrode(n)
    | _electrode(p)
    | _dimensional()
    | _scaled_electrode(n)
    | _scaled_electrode(p)
    | _scaled()
    | _groups()
)
