"""A cell, brought to the state in which its duty starts."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TypedDict

from verification.cells import charge
from verification.cells.cell import Cell
from verification.cells.loading import CellSource, load_cell
from verification.errors import InputError
from verification.measurements.reading import read_profile
from verification.models.duties import ConstantCurrent, Duty, Profile, Steps


class CellOptions(TypedDict, total=False):
    """``temperature`` is in °C, and ``overrides`` is what ``--set`` gives."""

    temperature: float | None
    soc: float | None
    isothermal: bool
    overrides: Mapping[str, Any] | None


class Options(CellOptions, total=False):
    """The cell's options, and one duty: a C-rate (1 by default), steps, or a profile."""

    c_rate: float | None
    charge: bool
    steps: Sequence[str] | None
    profile: str | os.PathLike[str] | None
    discharge_sign: str | None


def refuse_unknown(options: Mapping[str, Any], kind: type) -> None:
    if unknown := sorted(set(options) - set(kind.__annotations__)):
        raise TypeError(
            f"There is no option '{unknown[0]}'. The options are {', '.join(kind.__annotations__)}."
        )


def choose_duty(options: Options) -> Duty:
    c_rate, steps, profile = options.get("c_rate"), options.get("steps"), options.get("profile")
    constant = c_rate is not None or options.get("charge", False)
    if constant + bool(steps) + (profile is not None) > 1:
        raise InputError("Give one duty: --c-rate (with --charge), --step or --profile.")
    if profile is not None:
        return read_profile(Path(profile), options.get("discharge_sign"))
    if steps:
        return Steps((steps,) if isinstance(steps, str) else tuple(steps))
    return ConstantCurrent(1.0 if c_rate is None else c_rate, options.get("charge", False))


def prepare_cell(source: CellSource, options: CellOptions, charging: bool | None) -> Cell:
    """``charging`` is the direction that the cell needs room for, or None for neither."""
    cell = load_cell(
        source,
        temperature=options.get("temperature"),
        isothermal=options.get("isothermal", False),
        overrides=options.get("overrides"),
    )
    if (soc := options.get("soc")) is not None:
        return charge.at_state_of_charge(cell, soc)
    return cell if charging is None else charge.ready_for(cell, charging)


def cell_for(source: CellSource, options: CellOptions, charging: bool | None = None) -> Cell:
    """``prepare_cell``, for a caller who may give no duty."""
    refuse_unknown(options, CellOptions)
    return prepare_cell(source, options, charging)


def prepare(source: CellSource, options: Options) -> tuple[Cell, Duty]:
    refuse_unknown(options, Options)
    duty = choose_duty(options)
    cell = prepare_cell(source, options, duty.charging)
    for warning in duty.warnings if isinstance(duty, Profile) else ():
        cell = cell.warning(warning)
    return cell, duty
