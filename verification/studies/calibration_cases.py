"""The cases of a calibration: cells at constant currents, or cells and duties drawn by seed."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from random import Random
from typing import Any

import pybamm

from tspme.cells import charge, schema
from tspme.cells.cell import Cell
from tspme.errors import InputError
from tspme.simulation import preparation
from tspme.simulation.duties import ConstantCurrent, Duty, Steps, traffic

#: On the grid, each rate runs in both directions, and takes the temperatures in turn.
C_RATES = (0.2, 0.5, 1.0, 2.0, 3.0, 5.0)
TEMPERATURES = (0.0, 25.0, 45.0, 10.0)
#: The range of a drawn case's temperature, in °C.
CLIMATE = (-20, 60)
#: Those of a hot and poorly cooled case: its temperature, and the factor on its cooling.
HOT, STIFLED = (40, 60), (0.01, 0.1)
_THICKNESSES = tuple(f"{Side} electrode thickness [m]" for Side in schema.SIDES)
#: The kinds of cell, which the draws take in turn.
STACKS = ("plain", "half", "graded", "layered")
#: The most by which a drawn porosity, and a drawn radius, depart from the cell's own.
_MOST_PORES, _MOST_RADIUS = 0.35, 0.4
#: Parameters that share a drawn factor, and the most by which it scales them up or down.
#: The capacity follows the thickness, so that 1C stays an hour.
_REDRAWN: dict[tuple[str, ...], float] = {
    (*_THICKNESSES, schema.CAPACITY): 1.5,
    **{(f"{layer} Bruggeman coefficient (electrolyte)",): 1.2 for layer in schema.LAYERS[:3]},
    **{(f"{Side} electrode exchange-current density [A.m-2]",): 3 for Side in schema.SIDES},
    **{(f"{Side} particle diffusivity [m2.s-1]",): 3 for Side in schema.SIDES},
    ("Electrolyte diffusivity [m2.s-1]",): 1.5,
}


@dataclass(frozen=True)
class Draw:
    """One case. ``factors`` multiply some of the cell's values, once ``gradings`` are set."""

    source: str
    kind: str
    duty: Duty
    temperature_degC: float
    soc: float | None = None
    factors: Mapping[str, float] = field(default_factory=dict)
    hot: bool = False
    gradings: Mapping[str, str] = field(default_factory=dict)

    def cell(self) -> Cell:
        cell = preparation.cell_for(
            self.source, {"temperature": self.temperature_degC, "overrides": self.gradings}
        )
        scaled = {
            own: _times(cell[own], factor)
            for name, factor in self.factors.items()
            for own in cell.names(name)
            if own in cell.values
        }
        cell = cell.changed(scaled, "drawn")
        if self.soc is None:
            return charge.ready_for(cell, bool(self.duty.charging))
        return charge.at_state_of_charge(cell, self.soc)


def _times(value: Any, factor: float) -> Any:
    return (lambda *state: factor * value(*state)) if callable(value) else factor * value


def _between(dice: Random, low: float, high: float) -> float:
    """Even in the logarithm, to three digits."""
    return float(f"{math.exp(dice.uniform(math.log(low), math.log(high))):.3g}")


_Drawn = tuple[Duty, float]  # with the state of charge at the start


def _discharge(dice: Random, cell: Cell) -> _Drawn:
    return ConstantCurrent(_between(dice, 0.3, 4)), dice.uniform(0.7, 1)


def _charge(dice: Random, cell: Cell) -> _Drawn:
    return ConstantCurrent(_between(dice, 0.3, 3), charging=True), dice.uniform(0, 0.3)


def _cc_cv(dice: Random, cell: Cell, fastest: float = 3) -> _Drawn:
    top = f"{cell[schema.UPPER]:g} V"
    steps = [f"Charge at {_between(dice, 0.3, fastest)}C until {top}"]
    steps.append(f"Hold at {top} until C/{dice.choice([5, 10, 20])}")
    return Steps(steps), dice.uniform(0.05, 0.3)


def _stages(dice: Random, cell: Cell) -> _Drawn:
    rate = _between(dice, 1, 3.5)
    stages = ((1, 40), (0.7, 60), (0.4, 80))
    steps = [f"Charge at {share * rate:.3g}C until {soc}% SOC" for share, soc in stages]
    return Steps(steps), dice.uniform(0.05, 0.2)


def _hppc(dice: Random, cell: Cell) -> _Drawn:
    rate = _between(dice, 1, 6)
    pulses = [f"Discharge at {rate}C for 10 seconds", "Rest for 40 seconds"]
    pulses += [f"Charge at {0.75 * rate:.3g}C for 10 seconds", "Rest for 40 seconds"]
    onward = ["Discharge at 1C for 6 minutes", "Rest for 30 minutes"]
    return Steps([*pulses, *onward, *pulses]), dice.uniform(0.4, 0.8)


def _short_pulses(dice: Random, cell: Cell) -> _Drawn:
    steps = [
        f"Discharge at {_between(dice, 1, 8)}C for 1 second",
        f"Rest for {dice.choice([1, 5, 20])} seconds",
    ]
    return Steps(steps, dice.randint(1, 4)), dice.uniform(0.3, 0.9)


def _gitt(dice: Random, cell: Cell) -> _Drawn:
    charging = dice.random() < 0.5
    pulse = f"{'Charge' if charging else 'Discharge'} at {_between(dice, 0.3, 1.5)}C for 5 minutes"
    soc = dice.uniform(0.05, 0.3)
    return Steps([pulse, "Rest for 1 hour"], 5), soc if charging else 1 - soc


def _power(dice: Random, cell: Cell) -> _Drawn:
    volts = (cell[schema.LOWER] + 2 * cell[schema.UPPER]) / 3
    watts = _between(dice, 0.3, 3) * cell[schema.CAPACITY] * volts
    steps = [f"Discharge at {watts:.3g} W until {cell[schema.LOWER]:g} V", "Rest for 30 minutes"]
    return Steps(steps), dice.uniform(0.7, 1)


def _cycles(dice: Random, cell: Cell) -> _Drawn:
    down = f"Discharge at {_between(dice, 0.5, 2)}C until {cell[schema.LOWER]:g} V"
    up = [step.text for step in _cc_cv(dice, cell, fastest=1.2)[0].steps]
    return Steps([down, "Rest for 10 minutes", *up], dice.randint(2, 3)), dice.uniform(0.7, 1)


def _profile(dice: Random, cell: Cell) -> _Drawn:
    return traffic(dice, 360, _between(dice, 1, 5) * cell[schema.CAPACITY]), dice.uniform(0.5, 0.85)


#: The kinds of duty, which the draws take in turn.
KINDS: dict[str, Callable[[Random, Cell], _Drawn]] = {
    "constant discharge": _discharge,
    "constant charge": _charge,
    "CC-CV": _cc_cv,
    "multi-stage charge": _stages,
    "HPPC": _hppc,
    "1 s pulses": _short_pulses,
    "GITT": _gitt,
    "constant power": _power,
    "cycles": _cycles,
    "profile": _profile,
}


def _gradings(dice: Random, cell: Cell, layered: bool) -> dict[str, str]:
    """In one electrode or both, pores take the place of active material towards one end. Half of
    those electrodes have their radius graded too."""
    found: dict[str, str] = {}
    for Side in dice.sample(cell.sides, dice.randint(1, len(cell.sides))):
        join = round(dice.uniform(0.25, 0.75), 2)
        shape = f"layered([{join}], [-1, 1])" if layered else "(2 * depth - 1)"
        pores = f"{Side} electrode porosity"
        solids = cell.names(f"{Side} electrode active material volume fraction")
        solid = sum(cell[name] for name in solids)
        moved = dice.uniform(-_MOST_PORES, _MOST_PORES) * min(cell[pores], solid)
        swings = {pores: moved / cell[pores]} | dict.fromkeys(solids, -moved / solid)
        if dice.random() < 0.5:
            radii = cell.names(f"{Side} particle radius [m]")
            swings |= dict.fromkeys(radii, dice.uniform(-_MOST_RADIUS, _MOST_RADIUS))
        found |= {name: f"{cell[name]!r} * (1 + {by!r} * {shape})" for name, by in swings.items()}
    return found


def drawn(
    cells: Mapping[str, Cell], count: int, seed: int, hot: bool = True, stacks: bool = True
) -> list[Draw]:
    """More cases from the same seed and cells begin with the same ones.

    With ``hot``, every third is hot and poorly cooled, if any of the cells has a heat balance.
    With ``stacks``, each kind of duty meets each of ``STACKS`` in turn, as far as the cells allow.
    """
    dice, draws = Random(seed), []
    for index in range(count):
        rounds, turn = divmod(index, len(KINDS))
        kind, stack = list(KINDS)[turn], STACKS[(rounds + turn) % len(STACKS) if stacks else 0]
        fitting = [s for s, cell in cells.items() if cell.half == (stack == "half")] or list(cells)
        heated = [source for source in fitting if hot and not cells[source].isothermal]
        stifled = bool(heated) and index % 3 == 2
        cell = cells[source := dice.choice(heated if stifled else fitting)]
        shared = {names: _between(dice, 1 / most, most) for names, most in _REDRAWN.items()}
        factors = {name: factor for names, factor in shared.items() for name in names}
        if stifled:
            cooling = schema.CONDUCTANCE if schema.CONDUCTANCE in cell.values else schema.COOLING
            factors[cooling] = _between(dice, *STIFLED)
        capacity = {schema.CAPACITY: factors[schema.CAPACITY] * cell[schema.CAPACITY]}
        duty, soc = KINDS[kind](dice, cell.changed(capacity, "drawn"))
        degrees = dice.randint(*(HOT if stifled else CLIMATE))
        gradings = _gradings(dice, cell, stack == "layered") if stack in STACKS[2:] else {}
        draws.append(Draw(source, kind, duty, degrees, round(soc, 2), factors, stifled, gradings))
    return draws


def grid(cells: Iterable[str], c_rates: Sequence[float]) -> list[Draw]:
    return [
        Draw(
            source,
            "constant charge" if charging else "constant discharge",
            ConstantCurrent(rate, charging),
            TEMPERATURES[(turn + index + 2 * charging) % len(TEMPERATURES)],
        )
        for turn, source in enumerate(cells)
        for charging in (False, True)
        for index, rate in enumerate(c_rates)
    ]


def usable(sources: Iterable[str]) -> tuple[dict[str, Cell], list[str]]:
    """The cells that can be loaded, and a warning for each other one."""
    cells, warnings = {}, []
    for source in sources:
        try:
            cells[source] = preparation.cell_for(source, {}, False)
        except InputError as error:
            warnings.append(f"Left out: {error}")
    if not cells:
        raise InputError(f"There is no cell to calibrate on. {' '.join(warnings)}")
    return cells, warnings


def built_in() -> list[str]:
    """The paper's cell and PyBaMM's sets. The study names those that are unusable."""
    return ["lgm50", *sorted(pybamm.parameter_sets)]


def files_in(folder: Path | None) -> list[str]:
    if folder is not None and not folder.is_dir():
        raise InputError(f"'{folder}' is not a folder. Give one that holds cell files.")
    return sorted(str(path) for path in folder.glob("*.*")) if folder else []
