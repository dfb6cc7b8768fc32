"""What each misprinted formula should read. These are judged just as the printed ones are."""

from dataclasses import dataclass, replace

from sympy import Expr

from asymptotics import Equation
from asymptotics import Partial as d
from derivations.paper.electrochemistry import mean_of
from derivations.paper.printed import appendix_a, appendix_b, appendix_c, main_text
from derivations.paper.printed.appendix_b import T_0, log_ratio
from derivations.paper.printed.notation import D, t_plus, v_pore
from derivations.symbols import L, L_n, L_p, Sigma_e, gamma_T, i_app, n, p, x

PRINTED = main_text.PRINTED | appendix_a.PRINTED | appendix_b.PRINTED | appendix_c.PRINTED


@dataclass(frozen=True)
class Correction:
    """``measure`` is the quantity in which the misprint's effect shows."""

    equation: Equation
    fault: str
    measure: str


def _swap(key: str, old: Expr, new: Expr) -> Equation:
    """The printed equation with one term of its right side replaced."""
    printed = PRINTED[key]
    return replace(printed, rhs=printed.rhs - old + new)


def _scale(key: str, factor: Expr) -> Equation:
    return replace(PRINTED[key], rhs=factor * PRINTED[key].rhs)


def _edit(key: str, old: Expr, new: Expr) -> Equation:
    """The printed equation with one part, at any depth, replaced."""
    return PRINTED[key].map(lambda side: side.xreplace({old: new}))


def _steady_profile() -> dict[str, Correction]:
    parabola = (3 * v_pore / L_n * (L_n**2 - x**2) - 2 * n.epsilon * L_n**2) / n.B
    line = 6 * v_pore * (L - L_p - x)
    sign = "In the negative electrode, the term over ℬ_n has the wrong sign."
    stray = "In the separator, the term in x has a stray 1/L."
    return {
        "12b n": Correction(_edit("12b n", -parabola, parabola), sign, "profile"),
        "12b s": Correction(_edit("12b s", line / L, line), stray, "profile"),
    }


def _temperature_factor() -> dict[str, Correction]:
    fault, warm = "The factor 1 + γ_T T_0 is missing.", 1 + gamma_T * T_0
    logarithm = 2 * (1 - t_plus) * log_ratio
    equations = {f"B.18 {k}": _swap(f"B.18 {k}", logarithm, warm * logarithm) for k in "nsp"}
    equations |= {f"B.23 {k}": _scale(f"B.23 {k}", warm) for k in "np"}
    return {key: Correction(equation, fault, "potential") for key, equation in equations.items()}


def _variable_diffusivity() -> dict[str, Correction]:
    fault = "It takes D_n = 1, though D_n depends on c_n. The mean of c_n1 is 0 all the same."
    r = n.r
    found: dict[str, Correction] = {}
    for number, c in (("B.24", n.c.term(1)), ("B.25", mean_of(n.c.term(1)))):
        flux = d(D(n)(n.c.term(0).without(x)) * c, r)
        inside = replace(PRINTED[f"{number}a"], rhs=d(r**2 * flux, r) / r**2)
        surface = replace(PRINTED[f"{number}c"], lhs=-n.alpha * n.gamma / n.C * flux)
        found[f"{number}a"] = Correction(inside, fault, "correction")
        found[f"{number}c"] = Correction(surface, fault, "correction")
    return found


def _constant_conductivity() -> dict[str, Correction]:
    sigma = Sigma_e * appendix_c.sigma_e_constant
    square, mean = i_app / (2 * p.ell * p.B) * (1 - x) ** 2, i_app * n.ell / (6 * sigma)
    sign, geometry = "The term in (1 − x)² has the wrong sign.", "The Ohmic term lacks 1/ℬ_n."
    return {
        "C.5 p": Correction(_edit("C.5 p", square, -square), sign, "potential"),
        "C.8a p": Correction(_edit("C.8a p", square, -square), sign, "potential"),
        "C.6a": Correction(_scale("C.6a", 1 / n.B), geometry, "potential"),
        "C.8b": Correction(_swap("C.8b", -mean, -mean / n.B), geometry, "potential"),
    }


def _fast_particles() -> dict[str, Correction]:
    sphere = "A factor 3, a sphere's surface over its volume, is missing."
    found: dict[str, Correction] = {}
    for k in "np":
        found |= {
            f"20a {k}": Correction(_scale(f"20a {k}", 3), sphere, "rate"),
            f"C.11a {k}": Correction(_scale(f"C.11a {k}", 3), sphere, "rate"),
        }
    return found


CORRECTIONS = {
    **_steady_profile(),
    "A.3d": Correction(_scale("A.3d", 1 / L), "It lacks 1/L, and so is in W/m², not W/m³.", "heat"),
    **_temperature_factor(),
    **_variable_diffusivity(),
    **_constant_conductivity(),
    **_fast_particles(),
}
#: Every formula as it should read.
CORRECTED = PRINTED | {key: fix.equation for key, fix in CORRECTIONS.items()}

#: Slips of notation and of wording, by where they stand. Each was transcribed as it is meant.
SLIPS = {
    "5d, 8d, 17, A.1j": "The logarithm takes a concentration. Its unit cancels.",
    "A.8b, B.2b, B.4b, B.5b": "∇T stands for the normal derivative n·∇T.",
    "A.9, C.8b, C.8c": "σ_s,k and Σ_s,k stand for σ_k and Σ_k.",
    "B.8": "η_0 stands for η_k0, and Π_k(c_k0) for its value at r = 1.",
    "A.4, B.6, C.4": "a_cool and v_pore appear without units, but are given no scaling.",
    "C.3": "c_e stands for c_e0.",
    "C.11b": "c_k0(t) stands for c_k0(0), as (20b) has it.",
    "Below 5f": "j_k is called the reaction's current density. It is the exchange current density.",
    "Above 9": "The deviations from equilibrium are called slow, where small is meant.",
    "Below 11": "Infinitely fast diffusion is said to capture the voltage's relaxation, where "
    '"does not capture" is meant.',
    "Above B.19": "The orders are given as δ and 1. Both equations are taken at order 1.",
    "Above 15a": "The integrals with σ_e are in (5d), and not in (5c).",
    "Table A.6": "C_r,k and λ have other quantities' descriptions, and K's is inverted.",
}
#: Numbers that claim nothing that could be derived.
NOT_CLAIMS = {
    **dict.fromkeys(("4", "A.4", "A.5", "B.3a", "B.3b", "B.6c", "B.9a", "B.9b"), "definition"),
    "B.1": "assumption",
}
