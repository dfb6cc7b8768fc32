"""The verdict on each printed formula, with the size of each misprint on the LG M50."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from asymptotics import Equation, Sample, substitute
from derivations.paper.printed.judgement import NAMED, Part, has_units, verdicts
from derivations.paper.printed.notation import D, v_pore
from derivations.paper.printed.theories import prepared
from derivations.symbols import n, x
from tspme.cells import schema
from tspme.cells.cell import Cell
from tspme.cells.loading import load_cell
from tspme.models.discretisation.spectral import element
from tspme.models.reduced import mesh
from tspme.simulation.coverage import ELECTROLYTE, states
from tspme.simulation.distance import errors
from tspme.simulation.duties import ConstantCurrent
from tspme.simulation.model_cache import ModelCache
from tspme.validity import dimensionless

#: The verdicts on record: these are misprints, and all else holds. They are only compared with.
RECORDED_MISPRINTS = frozenset(
    {"12b", "20a", "A.3d", "B.18", "B.23", "B.24a", "B.24c", "B.25a", "B.25c"}
    | {"C.5", "C.6a", "C.8a", "C.8b", "C.11a", "Table 1"}
)
#: m_k as Table 1 prints them, in A m⁻² (mol m⁻³)^-1.5.
PRINTED_RATES = {"n": 6.48e-7, "p": 3.42e-6}
_DUTY = ConstantCurrent(1.0)


@dataclass(frozen=True)
class Effect:
    """The largest error that a misprint causes in ``quantity``, over a 1C discharge at 25 °C."""

    size: float
    unit: str
    quantity: str


@dataclass(frozen=True)
class Fault:
    """One mistake, in every formula that repeats it."""

    description: str
    equations: tuple[str, ...]
    effect: Effect | None
    parts: tuple[Part, ...] = ()


@dataclass(frozen=True)
class Formula:
    """One number in the paper. It holds only if all its parts do."""

    equation: str
    verdict: str
    recorded: str
    parts: tuple[Part, ...]
    name: str | None = None
    fault: str | None = None
    effect: Effect | None = None


class _Discharge:
    """The LG M50's discharge by the TSPMe, as numbers for the paper's symbols."""

    def __init__(self) -> None:
        self.cell: Cell = load_cell("lgm50")
        self.run = ModelCache(self.cell).run("TSPMe", _DUTY, variables=states(self.cell))
        self.symbols = dimensionless.symbols(self.cell, _DUTY.c_rate)
        self.groups = {k: v for k, v in dimensionless.groups(self.cell, _DUTY.c_rate).items() if v}
        self.t_0 = (
            self.symbols["F"] * self.symbols["c_n_max"] * self.symbols["L"] / self.symbols["i_0"]
        )

    @cached_property
    def ends(self) -> dict[str, tuple[float, float]]:
        """Of each layer, over the cell's thickness."""
        edges = [0, self.groups["ell_n"], 1 - self.groups["ell_p"], 1]
        return {k: (edges[i], edges[i + 1]) for i, k in enumerate("nsp")}

    def _functions(self, index: int, units: bool) -> dict[str, Callable[..., float]]:
        v, run = self.symbols, self.run
        if units:
            return {"i_app": lambda t: v["i_0"]}
        nodes = np.concatenate(
            [a + (b - a) * element(mesh()[f"x_{k}"]).nodes for k, (a, b) in self.ends.items()]
        )
        c_e, T = run.variables[ELECTROLYTE][index], run.temperature[index]

        def exchange(k: str, Side: str) -> Callable[..., float]:
            sto = run.variables[f"{Side} particle surface stoichiometry"][index, 0]
            j = 2 * self.cell.at(
                f"{Side} electrode exchange-current density [A.m-2]", c_e=c_e, sto=sto, T=T
            )
            return lambda x, t: float(np.interp(x, nodes, j) * v[f"a_{k}"] * v["L"] / v["i_0"])

        return {
            "i_app": lambda t: 1.0,
            "sigma_e": lambda c: 1.0,
            "T": lambda t: (T / v["T_amb"] - 1) / self.groups["gamma_T"],
            "c_e": lambda x, t: float(np.interp(x, nodes, c_e) / v["c_e_init"]),
            "J_n": lambda t: 1 / self.groups["ell_n"],
            "J_p": lambda t: -1 / self.groups["ell_p"],
            **{f"j_{k}": exchange(k, Side) for k, Side in zip("np", schema.SIDES, strict=True)},
        }

    def largest_residual(self, part: Part) -> float:
        """Over the part's layer and the discharge, in the units of the printed formula."""
        theory, stated = prepared(part.key, part.printed)
        said, known = theory.sides(stated)
        units, k = has_units(part.key), _layer(part)
        places = np.linspace(*self.ends[k], 5) * (self.symbols["L"] if units else 1)
        found = []
        for index in np.searchsorted(self.run.time, np.linspace(0, self.run.duration, 11)):
            values = self.symbols | self.groups | {"t": float(self.run.time[index]) / self.t_0}
            sample = Sample(0, values, self._functions(index, units))
            found += [float(abs(sample(said - known, {x: place}))) for place in places]
        return max(found)

    def effect(self, part: Part, measure: str) -> Effect:
        v, k = self.symbols, _layer(part)
        if measure == "heat":  # all of it is L times too small, and so is the rise
            rise = float(np.ptp(self.run.temperature)) * (1 - v["L"])
            return Effect(rise, "K", "the temperature, if the numbers are in SI units")
        if measure == "correction":  # whatever c_n1 is, since the cell's D_n is constant
            residual = substitute(part.residual, [Equation(D(n), 1)])
            return Effect(float(abs(Sample(0)(residual))) * v["c_n_max"], "mol/m³", "c_n")
        residual = self.largest_residual(part)
        if measure == "potential":
            return Effect(1000 * residual * v["R"] * v["T_amb"] / v["F"], "mV", "the potential")
        if measure == "profile":
            theory, _ = prepared(part.key, part.printed)
            pores = float(Sample(0, v)(theory.resolve(v_pore, None)))
            anion = 1 - v["t_plus"]
            return Effect(
                residual * v["i_0"] * anion / (6 * v["F"] * v["D_e_typ"] * pores), "mol/m³", "c_e"
            )
        residual *= self.run.duration / (1 if has_units(part.key) else self.t_0)  # of a rate
        return Effect(residual * (1 if has_units(part.key) else v[f"c_{k}_max"]), "mol/m³", "c_k")

    def table_1(self) -> Formula:
        """Table 1's rates against those that make (7) the kinetics that the authors simulated."""
        needed = dimensionless.symbols(
            self.cell.changed({schema.AMBIENT: self.cell[schema.REFERENCE]}, ""), 1
        )
        ratios = {k: needed[f"m_{k}"] / rate for k, rate in PRINTED_RATES.items()}
        if np.allclose(list(ratios.values()), 1, rtol=0.01):
            return Formula("Table 1", "holds", _recorded("Table 1"), ())
        slowed = {}
        for Side, ratio in zip(schema.SIDES, ratios.values(), strict=True):
            name = f"{Side} electrode exchange-current density [A.m-2]"
            slowed[name] = lambda *state, law=self.cell[name], ratio=ratio: law(*state) / ratio
        run = ModelCache(self.cell.changed(slowed, "Table 1")).run("TSPMe", _DUTY)
        factors = " and ".join(dict.fromkeys(f"{ratio:.3g}" for ratio in ratios.values()))
        fault = f"For (7), m_n and m_p need a factor {factors}: they are meant for 2 j sinh."
        effect = Effect(errors(run, self.run).voltage_rmse_mV, "mV", "the voltage, as an RMS")
        return Formula("Table 1", "misprint", _recorded("Table 1"), (), None, fault, effect)


def _layer(part: Part) -> str:
    return part.key.partition(" ")[2] or "n"


def _recorded(number: str) -> str:
    return "misprint" if number in RECORDED_MISPRINTS else "holds"


def _largest(effects: Iterable[Effect | None]) -> Effect | None:
    return max(filter(None, effects), key=lambda effect: effect.size, default=None)


def errata() -> tuple[tuple[Formula, ...], tuple[Fault, ...]]:
    """The verdict on each number in the paper, and the distinct faults."""
    discharge, found = _Discharge(), []
    effects: dict[str, Effect] = {}
    faulty: dict[str, list[Part]] = {}
    for number, parts in verdicts().items():
        verdict = next(
            v for v in ("undecided", "misprint", "holds") if any(p.verdict == v for p in parts)
        )
        for part in (part for part in parts if part.verdict != "holds"):
            faulty.setdefault(part.fault, []).append(part)
            if part.correction:
                effects[part.key] = discharge.effect(part, part.correction.measure)
        found.append(
            Formula(
                number,
                verdict,
                _recorded(number),
                parts,
                name=next((name for name, numbers in NAMED.items() if number in numbers), None),
                fault=" ".join(filter(None, dict.fromkeys(p.fault for p in parts))) or None,
                effect=_largest(effects.get(part.key) for part in parts),
            )
        )
    faults = [
        Fault(
            description,
            tuple(dict.fromkeys(part.key.split()[0] for part in own)),
            _largest(effects.get(part.key) for part in own),
            tuple(own),
        )
        for description, own in faulty.items()
    ]
    table = discharge.table_1()
    faults += [Fault(table.fault, (table.equation,), table.effect)] if table.fault else []
    return (*found, table), tuple(faults)
