import csv
from dataclasses import replace

import pytest
import sympy

import tspme
from asymptotics import DerivationError, claims, is_zero, mutants
from derivations.paper.printed import judgement
from derivations.paper.printed.corrections import CORRECTIONS, NOT_CLAIMS, PRINTED
from derivations.paper.printed.theories import prepared

#: How many lettered parts each of the paper's equations has; 0 for none.
LETTERS = {
    "": [4, 0, 3, 0, 6, 6, 0, 6, 0, 0, 0, 2, 0, 0, 3, 0, 0, 0, 0, 2],
    "A.": [14, 5, 4, 0, 0, 14, 5, 4, 0],
    "B.": [
        0,
        4,
        2,
        2,
        3,
        3,
        0,
        0,
        2,
        0,
        0,
        0,
        0,
        4,
        3,
        0,
        0,
        0,
        0,
        0,
        2,
        0,
        0,
        4,
        4,
        2,
        2,
        2,
        4,
        0,
    ],
    "C.": [2, 0, 0, 0, 0, 2, 0, 4, 2, 4, 2],
}
NUMBERS = [
    f"{appendix}{index}{letter}"
    for appendix, counts in LETTERS.items()
    for index, count in enumerate(counts, start=1)
    for letter in "abcdefghijklmn"[:count] or [""]
]


def test_every_number_is_checked_or_a_definition_or_an_assumption():
    checked = {key.split()[0] for key in PRINTED}
    assert sorted([*checked, *NOT_CLAIMS]) == sorted(NUMBERS)
    assert set(NOT_CLAIMS.values()) == {"definition", "assumption"}


def test_the_list_of_numbers_is_the_papers(data):
    with (data.parent / "paper" / "equation-numbers.tsv").open() as file:
        rows = list(csv.reader(file, delimiter="\t"))[1:]
    assert [number for _, numbers in rows for number in numbers.split()] == NUMBERS


def vanishes(a, b):
    return claims.numerical_residual(a, b, claims.SEEDS[:1]) < claims.VANISHES


def says_the_same(key, mutant, true):
    """By algebra alone: the mutant is the true equation times a number. That happens when
    the changed term is zero, or is the only one, or is a free constant of integration."""
    (theory, mutant), (_, true) = prepared(key, mutant), prepared(key, true)
    a, b = (e.at_point(theory.resolve(e.lhs - e.rhs, e.region)) for e in (mutant, true))
    return any(is_zero(a - factor * b) for factor in (1, -1, 2))


@pytest.mark.parametrize("part", ["123456789", "A", "B", "C"])
def test_every_mutant_of_a_true_formula_is_caught(part):
    caught = 0
    for key in (key for key in PRINTED if key[0] in part):
        true = CORRECTIONS[key].equation if key in CORRECTIONS else PRINTED[key]
        for mutant in mutants(true):
            try:
                theory, stated = prepared(key, mutant)
                survives = vanishes(*theory.sides(stated))
            except (DerivationError, ZeroDivisionError):
                survives = False  # it no longer determines its unknown
            assert not survives or says_the_same(key, mutant, true), f"{key}: {mutant}"
            caught += not survives
    print(f"{caught} mutants caught")
    assert caught > 400


def test_a_false_correction_leaves_the_formula_undecided(monkeypatch):
    false = replace(CORRECTIONS["20a n"], equation=PRINTED["20a n"])
    monkeypatch.setitem(CORRECTIONS, "20a n", false)
    assert judgement.judge("20a n", PRINTED["20a n"]).verdict == "undecided"


def test_the_heat_source_is_also_wrong_in_its_units():
    assert "units disagree" in judgement.judge("A.3d", PRINTED["A.3d"]).remark


LOGS = "2*R*T/F*(1 - t_plus)*(mean_p(log(c_e)) - mean_n(log(c_e)))"


@pytest.mark.parametrize(
    ("name", "expression", "model"),
    [
        ("Q_s", "i_app^2 * (L_n/sigma_n + L_p/sigma_p) / (3*L)", "TSPMe"),
        ("Q_e", "-i_app*(eta_e + Delta_Phi_e)/L", "TSPMe"),
        ("voltage", f"U_p - U_n + eta_r + {LOGS} + Delta_Phi_e + Delta_Phi_s", "TSPMe"),
        (
            "Phi_e_s",
            "2*R*T/F*(1 - t_plus)*log(c_e/c_e_0) - integral_to_x_s(i_e/(B*sigma_e))",
            "TSPMe",
        ),
        ("Delta_Phi_e", "-i_app/sigma_e*(L_n/(3*B_n) + L_s/B_s + L_p/(3*B_p))", "TSPM"),
        ("eta_r", "-2*R*T/F*(asinh(J_n/(a_n*j_n)) + asinh(i_app/(a_p*L_p*j_p)))", "TSPM"),
        ("Q_irr", "i_app*(U_eq - voltage)/L - Q_s - Q_e", "TSPMe"),
        ("Delta_Phi_e", "mean_p(Phi_e) - mean_n(Phi_e) - eta_e", "TSPMe"),
        ("voltage", "Phi_p(L) - Phi_n(0)", "TSPMe"),
        ("J_n", "i_e(L_n)/L_n + i_e(L)", "TSPMe"),
        ("Q_s", "abs(i_app)^2 * (L_n/sigma_n + L_p/sigma_p) / (3*L)", "TSPMe"),
        ("eta_e", LOGS.replace("log(c_e)", "ln(c_e/c_e(L))"), "TSPMe"),
        ("eta_e", LOGS.replace("log(c_e)", "ln(c_e/c_e(L))"), "TSPMe+steady-electrolyte"),
        (
            "eta_r",
            "-2*R*T/F*(ln(J_n/(a_n*j_n) + sqrt(1 + (J_n/(a_n*j_n))^2))"
            " - ln((J_p + sqrt(J_p^2 + (a_p*j_p)^2))/(a_p*j_p)))",
            "TSPM",
        ),
        ("dc_n_dt", "-3*J_n/(a_n*R_n*F)", "TSPMe+parabolic-particles"),
        ("dc_p_dt", "3.0*i_app/(a_p*R_p*L_p*F)", "TSPMe"),
    ],
)
def test_a_users_formula(name, expression, model):
    tspme.assert_formula(name, expression, model=model)
    with pytest.raises(AssertionError, match="does not hold"):
        tspme.assert_formula(name, f"1.01*({expression})", model=model)


@pytest.mark.parametrize(
    "expression",
    ["i_app/L_n*(1 + log(i_app**2) - 2*log(i_app))", "abs(i_app)/L_n", "sqrt(i_app^2)/L_n"],
)
def test_a_formula_that_is_wrong_only_on_charge_fails(expression):
    assert tspme.check_formula("J_n", expression).verdict == "fails"


def test_undecided_is_a_verdict_and_no_pass():
    hidden = "i_app/L_n*(cosh(x/L)^2 - sinh(x/L)^2)"
    found = tspme.check_formula("J_n", hidden)
    assert not found and found.to_dict()["verdict"] == "undecided"
    with pytest.raises(AssertionError, match="is undecided"):
        tspme.assert_formula("J_n", hidden)


@pytest.mark.parametrize("key", CORRECTIONS)
def test_a_correction_is_the_printed_formula_with_one_box(key):
    shown = CORRECTIONS[key].equation.latex(against=PRINTED[key])
    assert shown.count(r"\boxed") == 1
    assert r"\boxed" not in PRINTED[key].latex(against=PRINTED[key])


def test_a_users_sympy_expression_gets_its_residual():
    i, L_n, L_p, s_n, s_p = sympy.symbols("i_app L_n L_p sigma_n sigma_p")
    found = tspme.check_formula("Delta_Phi_s", -i * (L_n / s_n / 3 + L_p / s_p / 2))
    assert not found and str(found).endswith("-L_p i_app/(6 σ_p)")


@pytest.mark.parametrize(
    ("name", "expression", "said"),
    [
        ("Qs", "1", "no result 'Qs'"),
        ("Q_s", "I**2", "'I' means nothing"),
        ("Q_s", "(1", "Cannot read"),
    ],
)
def test_a_formula_that_cannot_be_read(name, expression, said):
    with pytest.raises(tspme.InputError, match=said):
        tspme.check_formula(name, expression)
