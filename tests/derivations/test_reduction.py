from dataclasses import replace
from itertools import combinations

import pytest
from sympy import sinh

from asymptotics import DimensionError, Equation, Theory, is_zero
from derivations import SIMPLIFICATIONS, TDFN, correction, dimensional, reduce, simplify
from derivations.paper.account import account
from derivations.paper.electrochemistry import mean_correction
from derivations.symbols import Bi, L, i_app, n, x


def test_the_losses_heat_the_cell_by_exactly_what_they_cost():
    """Q_s + Q_e + Q_irr = i (U_eq - V)/L, with every material law generic."""
    model = dimensional(reduce().model)
    terms = [model[name] for name in ("voltage", "eta_r", "eta_e", "Delta_Phi_e", "Delta_Phi_s")]
    heat = sum(model[name].rhs for name in ("Q_s", "Q_e", "Q_irr"))
    lost = i_app * (model["U_eq"].lhs - model["voltage"].lhs) / L
    assert Theory(terms).judge(Equation(heat, lost)).holds
    assert not Theory(terms).judge(Equation(heat + model["Q_rev"].rhs, lost)).holds


def test_the_sinh_of_a_voltage_is_refused():
    broken = TDFN | {"kinetics_n": replace(TDFN["kinetics_n"], rhs=n.a * n.j * sinh(n.eta))}
    with pytest.raises(DimensionError, match="kinetics_n"):
        reduce(broken)


def test_arguments_are_recorded_as_assumptions():
    assert {"invertible potential", "uniform start"} <= {a.name for a in reduce().assumptions}


def test_the_mean_correction_vanishes_with_a_variable_diffusivity():
    *_, particle, _, _, _, solution = mean_correction(reduce().work, n)
    laws = [call for call in particle.rhs.atoms(type(n.D)) if call.head.name == "D_n"]
    assert any(call.head.derivative[0] for call in laws)
    assert solution.rhs == 0


@pytest.mark.parametrize(("shape", "divisor"), [("slab", 3), ("cylinder", 4)])
def test_the_corrected_cooling_is_the_textbook_one(shape, divisor):
    assert is_zero(correction(shape).cooling - 1 / (1 + Bi / divisor))
    assert correction(shape).core_lead == Bi / 2


def test_every_pair_of_simplifications_has_consistent_units():
    for pair in combinations(SIMPLIFICATIONS, 2):
        assert dimensional(simplify(pair)[0]) != dimensional(reduce().model)


def test_the_next_order_holds_the_particles_variation():
    (step,) = account(2)
    overpotential = next(e for e in step.equations if e.lhs == n.eta.term(1))
    assert overpotential.rhs.has(n.Phi.term(2).head, n.c.term(1).head, x)
