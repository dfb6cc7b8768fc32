"""From the TDFN to the dimensionless TSPMe: the order of the steps, and their assembly."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cache

from sympy import Expr

from asymptotics import (
    Assumption,
    Derivation,
    Equation,
    Expansion,
    Scaled,
    Step,
    System,
    average,
    differentiate,
    isolate,
    substitute_in,
    tidy,
)
from derivations.model.scalings import SCALING, scaled_region
from derivations.model.tdfn import TDFN, at_ambient
from derivations.paper import electrochemistry, heat
from derivations.reduction.limits import LIMIT, Simplified, drop_orders
from derivations.reduction.simplifications import in_order, take_limits
from derivations.symbols import (
    ELECTRODES,
    LAYERS,
    Delta_Phi_e,
    Delta_Phi_s,
    J,
    N_e,
    Phi_e,
    Q,
    Q_e,
    Q_irr,
    Q_rev,
    Q_s,
    Sigma_e,
    T,
    U_eq,
    V,
    c_e,
    delta,
    eta_e,
    eta_r,
    i_e,
    lambda_,
    n,
    p,
    x,
    y,
)

#: The limit (B.1), and everything that is expanded in it.
EXPANSION = Expansion(
    delta,
    unknowns=(
        *(c_e, Phi_e, i_e, N_e, J, T, V, Q, Q_s, Q_e, Q_irr, Q_rev),
        *(f for k in ELECTRODES for f in (k.c, k.Phi, k.i, k.J, k.j, k.eta, k.Pi)),
    ),
    limit=LIMIT,
)


@dataclass(frozen=True)
class Reduction:
    """A finished derivation. ``model`` is the dimensionless TSPMe, orders dropped."""

    scaled: Scaled
    work: Derivation
    constants: Mapping[str, Equation]
    model: System

    @property
    def steps(self) -> tuple[Step, ...]:
        return tuple(self.work.steps)

    @property
    def assumptions(self) -> tuple[Assumption, ...]:
        return tuple(a for step in self.steps for a in step.assumptions)


@cache
def reduce(tdfn: System = TDFN) -> Reduction:
    """Scale a TDFN and take the limit of large λ, large K and small Bi."""
    scaled = SCALING.nondimensionalise(at_ambient(tdfn))
    work = Derivation(scaled.system, EXPANSION)
    # The uniform temperature comes first, since the material laws depend on it. Its
    # equation comes last, since the heat sources need the potentials.
    heat.uniform_temperature(work)
    electrochemistry.uniform_reaction(work)
    electrochemistry.currents(work)
    transport = _transport(work)
    psi = electrochemistry.electrolyte_potential(work)
    constants = electrochemistry.electrode_potentials(work)
    sources = heat.heat_sources(work)
    model = System(
        transport
        | _currents_and_potentials(work)
        | {"psi": psi}
        | _voltage(work)
        | {source.lhs.head.name: source for source in sources}
        | {"heat": heat.lumped_equation(work), "start_T": work.order("start_T", 0)}
    )
    return Reduction(scaled, work, constants, model.map(lambda e: e.map(drop_orders)))


def _transport(work: Derivation) -> dict[str, Equation]:
    """The diffusion problems (B.14) and (B.15)."""
    names = [f"{n}_{k.k}" for k in ELECTRODES for n in ("particle", "centre", "surface", "start")]
    equations = {name: work.order(name, 0) for name in [*names, "salt", "flux", "start_e"]}
    gradient = c_e.term(0).diff(x)
    for k in ELECTRODES:
        wall = work.order(f"wall_{k.k}", 0)
        flux = work.order("flux", 0, wall.region)
        value = isolate(substitute_in(wall, [flux]).map(differentiate), gradient)
        equations[f"wall_{k.k}"] = replace(wall, lhs=gradient, rhs=tidy(wall.at_point(value)))
    work.record(
        "The concentrations",
        "With the reaction rates known, three diffusion problems are left to solve.",
        equations.values(),
    )
    return equations


def _currents_and_potentials(work: Derivation) -> dict[str, Equation]:
    equations = {}
    for layer in LAYERS:
        region = scaled_region(layer)
        for name in ("porosity", "geometry"):
            equations[f"{name}_{layer.k}"] = work.model[f"{name}_{layer.k}"]
        for name, field in (("source", J), ("i_e", i_e), ("Phi_e", Phi_e)):
            value = work.value(field.term(0), region)
            equations[f"{name}_{layer.k}"] = Equation(field, value, region)
    for k in ELECTRODES:
        region = scaled_region(k)
        potential = work.value(k.Phi.term(0) + k.Phi.term(1) / lambda_)
        equations |= {
            f"J_{k.k}": Equation(k.J.without(x), work.value(k.J.term(0))),
            f"i_{k.k}": Equation(k.i, work.value(k.i.term(0)), region),
            f"exchange_{k.k}": work.order(f"exchange_{k.k}", 0),
            f"peltier_{k.k}": replace(work.order(f"peltier_{k.k}", 0), region=None),
            f"eta_{k.k}": Equation(k.eta, work.value(k.eta.term(0)), region),
            f"Phi_{k.k}": Equation(k.Phi, potential, region),
        }
    return equations


def _voltage(work: Derivation) -> dict[str, Equation]:
    """The voltage (8), split by following the current's path from one side to the other."""

    def difference(negative: Expr, positive: Expr) -> Expr:
        regions = scaled_region(n), scaled_region(p)
        low, high = (
            average(work.value(f, r), r) for f, r in zip((negative, positive), regions, strict=True)
        )
        return tidy(high - low, factored=False)

    V_0, V_1 = (isolate(work.order("voltage", m), V.term(m)) for m in (0, 1))
    electrolyte = difference(Phi_e.term(0), Phi_e.term(0))
    diffusive = Expansion(delta, (), {Sigma_e: 1 / delta}).coefficient(electrolyte, 0)
    losses = {
        eta_r: difference(n.eta.term(0), p.eta.term(0)),
        eta_e: diffusive,
        Delta_Phi_e: electrolyte - diffusive,
        Delta_Phi_s: V_1 - difference(n.Phi.term(1), p.Phi.term(1)),
    }
    terms = {U_eq: V_0 + (V_1 - sum(losses.values())) / lambda_, **losses}
    equations = {term.head.name: Equation(term, tidy(value)) for term, value in terms.items()}
    equations["voltage"] = Equation(V, U_eq + sum(losses) / lambda_)
    work.record(
        "The voltage",
        "Φ_p(1) − Φ_n(0) splits into the drops in the solid, across the particles' "
        "surfaces and in the electrolyte. What is left is the equilibrium voltage.",
        equations.values(),
    )
    return equations


def uniform_fields() -> list[Equation]:
    """The leading-order fields that the reduction finds not to vary across their regions."""
    fields = [(f.term(0), x) for k in ELECTRODES for f in (k.Phi, k.c, k.J)] + [(T.term(0), y)]
    return [Equation(field, field.without(across)) for field, across in fields]


def simplify(names: Iterable[str] = ()) -> Simplified:
    """The dimensionless TSPMe with these limits taken, and the steps that take them."""
    return take_limits(reduce().model, in_order(names), ELECTRODES)


@cache
def _dimensional(equation: Equation) -> Equation:
    return SCALING.redimensionalise(equation)


def dimensional(model: System) -> System:
    """A dimensionless reduced model with its units put back, and checked."""
    return model.map(_dimensional)
