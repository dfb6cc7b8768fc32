"""The names (A.9) of the groups that the declared scales produce."""

from collections.abc import Iterable

from sympy import Expr, S, sqrt

from asymptotics import Dimensioned, Region, Scale, Scaling
from derivations.declarations import declaration, quantities
from derivations.symbols import (
    COMMON,
    Bi,
    C_e,
    D_e_typ,
    Electrode,
    F,
    K,
    L,
    L_batt,
    Layer,
    Material,
    Phi_0,
    R,
    Sigma_e,
    c_e_init,
    declared_in,
    gamma_e,
    gamma_T,
    h,
    i_0,
    kappa,
    lambda_,
    n,
    p,
    s,
    sigma_e_typ,
    t_0,
    thermal_voltage,
    theta_typ,
    x,
)


def material_groups(k: Material) -> dict[Dimensioned, Expr]:
    return {
        k.C: k.R**2 / (k.D_typ * t_0),
        k.C_r: F / (k.m * k.a * sqrt(c_e_init) * t_0),
        k.gamma: k.c_max / n.c_max,
        k.mu: k.c_init / k.c_max,
        k.alpha: k.a * k.R,
    }


def _electrode_groups(k: Electrode) -> dict[Dimensioned, Expr]:
    own = material_groups(k) | {k.Sigma: thermal_voltage * k.sigma_typ / (L * i_0), k.ell: k.L / L}
    return {g: own[g] for g in (k.C, k.C_r, k.Sigma, k.gamma, k.mu, k.ell, k.alpha)}


def scales(quantities: Iterable[Expr]) -> dict[Expr, Expr | Scale]:
    return {q: scale for q in quantities if (scale := declaration(q).scale)}


GROUPS: dict[Dimensioned, Expr] = {
    lambda_: Phi_0 / thermal_voltage,
    **_electrode_groups(n),
    **_electrode_groups(p),
    s.ell: s.L / L,
    Sigma_e: thermal_voltage * sigma_e_typ / (L * i_0),
    C_e: L**2 / (D_e_typ * t_0),
    gamma_e: c_e_init / n.c_max,
    gamma_T: R * n.c_max / theta_typ,
    K: kappa * t_0 / (L_batt**2 * theta_typ),
    Bi: h * L_batt / kappa,
}

SCALING = Scaling(
    scales(quantities([*COMMON, *declared_in(vars(n), vars(s), vars(p))]).values()), GROUPS
)


def scaled_region(k: Layer) -> Region:
    """Where a layer lies in the dimensionless x."""
    lengths = {L: S.One, n.L: n.ell, p.L: p.ell}
    return Region(x, k.region.start.xreplace(lengths), k.region.end.xreplace(lengths))
