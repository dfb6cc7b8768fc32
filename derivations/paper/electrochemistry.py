"""The electrochemical reduction for large λ (Appendix B.2), one function a step."""

from sympy import Dummy, Expr, S

from asymptotics import (
    Call,
    Derivation,
    Equation,
    Integral,
    average_equation,
    differentiate,
    function,
    integrate_across,
    isolate,
    substitute,
    substitute_in,
    tidy,
    uniform,
    verify,
)
from asymptotics.units import volt
from derivations.model.scalings import scaled_region
from derivations.reduction.assumptions import INVERTIBLE, PARTICLES_IGNORE_T1, UNIFORM_START, UNIQUE
from derivations.symbols import (
    ELECTRODES,
    LAYERS,
    Electrode,
    Phi_e,
    T,
    c,
    c_e,
    i_e,
    psi,
    t,
    x,
)


def uniform_reaction(work: Derivation) -> None:
    """Φ_k0, c_k0 and J_k0 do not vary across an electrode, (B.10) to (B.12)."""
    shown = []
    for k in ELECTRODES:
        Phi_0, c_0, J_0 = k.Phi.term(0), k.c.term(0), k.J.term(0)
        ohm = work.order(f"ohm_{k.k}", -1)
        work.learn(uniform(Phi_0, x, isolate(ohm, Phi_0.diff(x))))
        balance = work.order(f"overpotential_{k.k}", -1)
        slope = isolate(balance.map(lambda e: e.diff(x)), c_0(1, x, t).diff(x))
        work.learn(uniform(c_0, x, slope))
        balance = work.order(f"overpotential_{k.k}", -1)
        potential = Equation(work.value(Phi_0), isolate(balance, work.value(Phi_0)))
        flux = isolate(work.order(f"surface_{k.k}", 0), J_0)
        work.learn(potential, uniform(J_0, x, flux.diff(x)))
        shown += [ohm, potential]
    work.record(
        "Leading order: one particle for each electrode",
        "The largest terms make each electrode's potential uniform and equal to its "
        "open-circuit potential. So its particles are alike, and react at one rate.",
        shown,
        INVERTIBLE,
        UNIFORM_START,
    )


def currents(work: Derivation) -> None:
    """J_k0, i_k0 and i_e0 from conservation of charge, (B.13) and (B.16)."""
    shown = []
    for k in ELECTRODES:
        i_0, J_0, start = k.i.term(0), work.value(k.J.term(0)), Dummy()
        gradient = isolate(work.order(f"charge_{k.k}", 0), i_0.diff(x))
        (current,) = integrate_across(i_0, {scaled_region(k): gradient}, start)
        current, _ = _fit(work, f"collector_{k.k}", current, start)
        current, reaction = _fit(work, f"separator_{k.k}", current, J_0)
        shown += [reaction, Equation(i_0, tidy(current.rhs))]
        work.learn(*shown[-2:])
    for layer in LAYERS:
        for name in ("porosity", "geometry", "source"):
            work.learn(work.order(f"{name}_{layer.k}", 0))
    i_0, start = i_e.term(0), Dummy()
    regions = map(scaled_region, LAYERS)
    gradients = {r: isolate(work.order("charge_e", 0, r), i_0.diff(x)) for r in regions}
    branches = integrate_across(i_0, gradients, start)
    _, constant = _fit(work, "insulation", branches[-1], start)
    branches = [substitute_in(branch, [constant]).map(tidy) for branch in branches]
    work.learn(*branches)
    work.record(
        "The currents",
        "Charge conservation, integrated between the boundary conditions, fixes the "
        "reaction rates. This is what uncouples the model.",
        shown + branches,
    )


def _fit(
    work: Derivation, condition: str, solution: Equation, constant: Expr
) -> tuple[Equation, Equation]:
    """Choose ``constant`` to meet a boundary condition; give the solution and its value."""
    residual = substitute_in(work.order(condition, 0), [solution]).residual
    value = Equation(constant, tidy(isolate(Equation(residual, 0), constant)))
    return substitute_in(solution, [value]), value


def electrolyte_potential(work: Derivation) -> Equation:
    """Φ_e0, (B.17) and (B.18). Returns the definition of ψ, which stands for the log."""
    Phi_0, c_0, T_0 = Phi_e.term(0), c_e.term(0), work.value(T.term(0))
    marker = Dummy()

    def gradient(equation: Equation) -> Expr:
        slope = isolate(equation.map(differentiate), Phi_0.diff(x))
        return slope.xreplace({c_0.diff(x): marker})

    per_concentration = tidy(gradient(work.order("ohm_e", 0)).diff(marker))
    definition = Equation(
        psi(c, T_0), tidy(Integral(per_concentration.xreplace({c_0: c}), c, 1, c))
    )
    gradients = {}
    for region in map(scaled_region, LAYERS):
        ohmic = gradient(work.order("ohm_e", 0, region)).xreplace({marker: S.Zero})
        gradients[region] = ohmic + psi(c_0, T_0).diff(x)
    ground = isolate(work.order("ground", 0), Phi_0)
    branches = [b.map(tidy) for b in integrate_across(Phi_0, gradients, ground)]
    for branch in branches:
        solved = substitute_in(work.order("ohm_e", 0, branch.region), [branch])
        verify(substitute_in(solved, [definition]), "Φ_e0 obeys Ohm's law")
    work.learn(*branches)
    work.record(
        "The electrolyte potential",
        "Ohm's law is integrated layer by layer from Φ_e = 0. As the temperature is "
        "uniform, the diffusion term is the gradient of a potential ψ(c_e), which is a "
        "logarithm if t⁺ and χ are constant.",
        [definition, *branches],
    )
    return definition


def mean_correction(work: Derivation, k: Electrode) -> list[Equation]:
    """The problem (B.25) for the mean of c_k1 across an electrode, solved by zero."""
    region = scaled_region(k)
    c_1, J_1, i_1 = k.c.term(1), k.J.term(1), k.i.term(1)
    means = {c_1: mean_of(c_1), J_1: mean_of(J_1)}
    charge = average_equation(work.order(f"charge_{k.k}", 1), region, means)
    ends = {}
    for name in ("collector", "separator"):
        condition = work.order(f"{name}_{k.k}", 1)
        ends[condition.at_point(i_1)] = isolate(condition, i_1)
    charge = charge.map(lambda side: side.xreplace(ends))
    known = [Equation(means[J_1], isolate(charge, means[J_1])), Equation(T.term(1), 0)]
    problem = []
    for name in ("particle", "centre", "surface", "start"):
        averaged = average_equation(work.order(f"{name}_{k.k}", 1), region, means)
        problem.append(substitute_in(averaged, known).map(tidy))
        verify(substitute_in(problem[-1], [Equation(means[c_1], 0)]), "the mean of c_k1 is 0")
    return [known[0], *problem, Equation(means[c_1], 0)]


def mean_of(field: Call) -> Call:
    """The symbol for a field's mean across its electrode."""
    return field.without(x, field.head.name.replace("_", "_bar_"))


def electrode_potentials(work: Derivation) -> dict[str, Equation]:
    """Φ_k1 and its constant B_k, (B.19) to (B.27). Returns the constants."""
    lemmas, shown, constants = [], [], {}
    for k in ELECTRODES:
        region, Phi_1, eta_0, c_1 = scaled_region(k), k.Phi.term(1), k.eta.term(0), k.c.term(1)
        lemma = mean_correction(work, k)
        B_k = function(f"B_{k.k}", volt, t)
        gradient = isolate(work.order(f"ohm_{k.k}", 0), Phi_1.diff(x))
        profile = Equation(Phi_1, B_k + tidy(Integral(gradient, x, 0, x)))
        overpotential = Equation(eta_0, tidy(isolate(work.order(f"kinetics_{k.k}", 0), eta_0)))
        work.learn(overpotential)
        balance = substitute_in(work.order(f"overpotential_{k.k}", 0), [profile])
        balance = average_equation(balance, region, {c_1: mean_of(c_1)})
        constant = Equation(B_k, tidy(isolate(substitute_in(balance, lemma[-1:]), B_k)))
        work.learn(Equation(Phi_1, substitute(profile.rhs, [constant])))
        lemmas += lemma
        shown += [profile, overpotential, constant]
        constants[k.k] = constant
    work.record(
        "First order: the particles' correction averages to zero",
        "The reaction's correction carries no net current. So the mean of c_k1 across "
        "an electrode obeys a linear problem with no data, also when D_k depends on c_k.",
        lemmas,
        UNIQUE,
        PARTICLES_IGNORE_T1,
    )
    work.record(
        "First order: the electrode potentials",
        "Ohm's law gives Φ_k1 up to a constant B_k. The inverted Butler-Volmer relation "
        "holds the unknown c_k1, but its mean across the electrode does not, and gives B_k.",
        shown,
    )
    return constants
