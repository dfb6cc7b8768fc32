"""The thermal reduction for large K and small Bi (Appendix B.1), and the heat sources."""

from asymptotics import (
    Derivation,
    Equation,
    Laplacian,
    NormalDerivative,
    isolate,
    solvability_in_body,
    tidy,
    uniform,
    verify,
)
from derivations.reduction.assumptions import CONNECTED, IDENTICAL_CELLS
from derivations.symbols import ELECTRODES, Q, Q_e, Q_irr, Q_rev, Q_s, T, a_cool, t, x, y


def uniform_temperature(work: Derivation) -> None:
    """T_0 depends on time alone, (B.4)."""
    T_0 = T.term(0)
    inside, surface = work.order("heat", -1), work.order("cooling", 0)
    verify(Equation(isolate(inside, Laplacian(T_0, y)), 0), "T_0 is harmonic")
    work.learn(uniform(T_0, y, isolate(surface, NormalDerivative(T_0, y))))
    work.record(
        "Leading order: one temperature",
        "Conduction is much faster than heating and cooling, so T_0 is a function of time alone.",
        [inside, surface],
        CONNECTED,
        IDENTICAL_CELLS,
    )


def heat_sources(work: Derivation) -> list[Equation]:
    """Q_s, Q_e, Q_irr and Q_rev at leading order, (B.7), (B.8), (B.29) and (B.30)."""
    verify(work.order("Q_s", -1), "the solid's heat has no term of size 1/δ")
    for k in ELECTRODES:
        Pi_0 = k.Pi.term(0)
        work.learn(uniform(Pi_0, x, isolate(work.order(f"peltier_{k.k}", 0), Pi_0).diff(x)))
    sources = []
    for source in (Q_s, Q_e, Q_irr, Q_rev, Q):
        Q_0 = source.term(0)
        value = tidy(isolate(work.order(source.head.name, 0), Q_0))
        work.learn(uniform(Q_0, y, value.diff(y)))
        sources.append(Equation(work.value(Q_0), value))
    work.record(
        "The heat sources",
        "The potentials and currents go into (A.3d), with integration by parts.",
        sources,
    )
    return sources


def lumped_equation(work: Derivation) -> Equation:
    """The equation for T_0, (B.5) and (B.6), in a battery of any shape."""
    inside, surface = work.order("heat", 0), work.order("cooling", 1)
    condition = solvability_in_body(inside, surface, T.term(1), y, a_cool)
    rate = work.value(T.term(0)).diff(t)
    lumped = Equation(rate, tidy(isolate(condition, rate)))
    work.record(
        "First order: the lumped heat equation",
        "The problem for T_1 has a solution only if the heat balances over the whole "
        "battery, whose surface per volume is a_cool.",
        [inside, surface, lumped],
    )
    return lumped
