"""Change each equation of the TDFN in turn. No change is ignored, and none gives a traceback.

A seeded sample runs with the other tests, and ``pytest -m mutation`` runs the rest.
"""

import random
from dataclasses import replace
from functools import cache

import numpy as np
import pybamm
import pytest
from sympy import Rational

import tspme
from asymptotics import Call
from derivations import TDFN
from derivations.declarations import declaration
from derivations.symbols import L, n, t, t_0, x
from tspme.cells.loading import load_cell
from tspme.models import class_writer, translator
from tspme.simulation import self_check

WATCHED = (
    "Voltage [V]",
    "Volume-averaged cell temperature [K]",
    "Electrolyte potential [V]",
    "Electrolyte concentration [mol.m-3]",
    "Total heating [W]",
)


def times(equation, factor):
    """A right side of zero becomes that share of the left side's scale."""
    if equation.rhs != 0:
        return replace(equation, rhs=factor * equation.rhs)
    (field,) = equation.lhs.atoms(Call)
    size = declaration(field).scale.size
    for along, count in zip(field.head.arguments, field.head.derivative, strict=True):
        size /= declaration(along).scale.size ** count
    return replace(equation, rhs=(factor - 1) * size)


def elsewhere(equation):
    if equation.at:
        along = equation.at[0]
        inside = {t: t_0 / 100, x: n.L / 2}.get(along) or declaration(along).scale.size / 2
        return replace(equation, at=(along, inside))
    whole = equation.region or n.region
    return replace(equation, region=replace(whole, end=(whole.start + whole.end) / 2))


KINDS = {
    "size": lambda e: times(e, Rational(21, 20)),
    "region": elsewhere,
    "depth": lambda e: times(e, Rational(101, 100) + x / L / 25),
}
EVERY = [(name, kind) for name in TDFN for kind in KINDS]
SAMPLE = random.Random(20261224).sample(EVERY, 14)


def watched(model):
    values = tspme.parameter_values("Chen2020", soc=0.6, overrides=ENTROPIC)
    run = pybamm.Simulation(model, parameter_values=values).solve([0, 300], t_interp=[0, 150, 300])
    return [run[name].entries for name in WATCHED]


ENTROPIC = {
    f"{Side} electrode OCP entropic change [V.K-1]": slope
    for Side, slope in (("Negative", 2e-4), ("Positive", -1e-4))
}


@cache
def plain():
    return watched(tspme.model("TSPMe-3"))


@pytest.mark.parametrize(
    ("name", "kind"),
    [pytest.param(*case, marks=() if case in SAMPLE else pytest.mark.mutation) for case in EVERY],
)
def test_a_change_alters_the_model_and_is_met_or_is_refused_by_name(name, kind, record_property):
    own = tspme.Mechanism("mutant", lambda m: m.with_equations({name: KINDS[kind](TDFN[name])}))
    try:
        model = tspme.model("TSPMe-3", include=own)
    except tspme.InputError as error:
        record_property("outcome", "refused")
        assert f"'{name}'" in str(error)
        return
    record_property("outcome", "ran")
    assert self_check.unmet(load_cell("Chen2020", include=own, overrides=ENTROPIC)) == {}
    pairs = zip(watched(model), plain(), strict=True)
    assert not all(np.allclose(new, old, rtol=1e-6, atol=1e-9) for new, old in pairs)


def _slope(model):
    porosity = replace(TDFN["porosity_n"], rhs=n.epsilon * (1 + x / L))
    return model.with_equations({"porosity_n": porosity})


def _drops_a_region(monkeypatch):
    """The separator takes the negative electrode's branch of each definition."""
    whole = class_writer.Writer.definitions

    def definitions(self):
        for name, code in whole(self):
            yield (
                name,
                code.replace("self.B_cal_s", "self.B_cal_n") if name == "B_cal_in_s" else code,
            )

    monkeypatch.setattr(class_writer.Writer, "definitions", definitions)


def _takes_the_centre(monkeypatch):
    field = translator.Translator._field
    monkeypatch.setattr(
        translator.Translator,
        "_field",
        lambda *given: field(*given).replace("(self.c_p, 'right')", "(self.c_p, 'left')"),
    )


def _loses_the_depth(monkeypatch):
    symbol = translator.Translator._symbol
    monkeypatch.setattr(
        translator.Translator,
        "_symbol",
        lambda self, own: (
            "(0.9 * self.x['n'])" if (own, self.layer) == (x, "n") else symbol(self, own)
        ),
    )


@pytest.mark.parametrize(
    ("fault", "named"),
    [
        (_drops_a_region, "geometry_s"),
        (_takes_the_centre, "overpotential_p"),
        (_loses_the_depth, "porosity_n"),
    ],
)
def test_a_fault_in_the_translator_gives_no_verdict(fault, named, monkeypatch, tmp_path):
    monkeypatch.setenv("TSPME_CACHE", str(tmp_path))
    monkeypatch.setattr(self_check, "MESHES", self_check.MESHES[:2])
    fault(monkeypatch)
    with pytest.raises(tspme.InputError, match=f"does not meet.*'{named}'"):
        tspme.check("Chen2020", include=tspme.Mechanism(fault.__name__, _slope))
