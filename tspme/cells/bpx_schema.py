"""Bring a BPX file to the 1.x layout, and hold it against the ``bpx`` package's schema."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from typing import Any

import bpx
import pydantic
from bpx import schema as models

from tspme.cells.draft import Draft
from tspme.errors import InputError, nearest
from tspme.files import shown

_SECTIONS = {
    (): models.BPX,
    ("Header",): models.Header,
    ("Parameterisation",): models.Parameterisation,
    ("Parameterisation", "Cell"): models.Cell,
    ("Parameterisation", "Electrolyte"): models.Electrolyte,
    ("Parameterisation", "Negative electrode"): models.ElectrodeSingle,
    ("Parameterisation", "Positive electrode"): models.ElectrodeSingle,
    ("Parameterisation", "Separator"): models.Contact,
    ("State",): models.State,
    ("State", "Initial conditions"): models.InitialConditions,
    ("State", "Thermal environment"): models.ThermalState,
    ("State", "Degradation"): models.Degradation,
}
THERMAL_CONDUCTIVITY = "Thermal conductivity [W.m-1.K-1]"
#: Fields of the 0.x layout, by section, and where 1.x has them.
_MOVED = {
    "Cell": {
        "Ambient temperature [K]": ("Thermal environment", "Ambient temperature [K]"),
        "Initial temperature [K]": ("Initial conditions", "Initial temperature [K]"),
    },
    "Electrolyte": {
        "Initial concentration [mol.m-3]": (
            "Initial conditions",
            "Initial electrolyte concentration [mol.m-3]",
        )
    },
}

Sections = dict[str, dict[str, Any]]


def _layout(path: tuple[str, ...], data: Mapping[str, Any]) -> Any:
    if "Particle" in path:
        return models.Particle
    blended = _SECTIONS[path] is models.ElectrodeSingle and "particle" in map(str.lower, data)
    return models.ElectrodeBlended if blended else _SECTIONS[path]


def _materials(data: Any, path: tuple[str, ...], draft: Draft) -> Sections:
    if not isinstance(data, dict) or len(data) not in (1, 2):
        raise InputError(
            f"{draft.name}: {path[-2]} / Particle must name one or two materials, each with its "
            "fields. The derivation covers no more than two."
        )
    return {name: _spelt(fields, (*path, name), draft) for name, fields in data.items()}


def _spelt(data: Any, path: tuple[str, ...], draft: Draft) -> dict[str, Any]:
    """A section with its names in the schema's letter case, and with its faults noted."""
    where = path[-1] if path else "The file"
    if not isinstance(data, dict):
        raise InputError(f"{draft.name}: {where} must be a JSON object of named fields.")
    layout = _layout(path, data)
    fields = {field.alias: field.is_required() for field in layout.model_fields.values()}
    known = [*fields, *_MOVED.get(where, ())]
    if where == "Cell":
        known.append(THERMAL_CONDUCTIVITY)
    spellings = {name.lower(): name for name in known} | {"parameterization": "Parameterisation"}
    section = {}
    for key, value in data.items():
        name = spellings.get(" ".join(key.lower().split()))
        if name is None:
            draft.note(f"{where}: BPX has no field '{shown(key)}'.{nearest(key, known)}")
        elif name in section:
            draft.problems.append(f"{where} / {name}: it is given twice. Keep one.")
        elif name == "Particle":
            section[name] = _materials(value, (*path, name), draft)
        elif value is not None:
            section[name] = (
                _spelt(value, (*path, name), draft) if (*path, name) in _SECTIONS else value
            )
    absent = (name for name, required in fields.items() if required and name not in section)
    draft.problems += [f"{where} / {name}: it is missing. Add it." for name in absent]
    return section


def sections(data: Mapping[str, Any], draft: Draft) -> Sections:
    """The innermost sections by name, with any faults of layout noted in ``draft``."""
    whole = _spelt(data, (), draft)
    found: Sections = {"Header": whole.get("Header", {})}
    found |= whole.get("Parameterisation", {}) | whole.get("State", {})
    if str(found["Header"].get("Model")).upper() == "SPM" or (
        "Cell" in found and not {"Electrolyte", "Separator"} & set(found)
    ):
        raise InputError(
            f"{draft.name}: it holds parameters for the SPM only, with no electrolyte or "
            "separator. Use the cell's DFN or SPMe file."
        )
    version = str(found["Header"].get("BPX", "1"))
    if version.split(".")[0] not in ("0", "1"):
        raise InputError(f"{draft.name}: it is BPX {shown(version)}, and tspme reads 0.x and 1.x.")
    for section, moved in _MOVED.items():
        for old, (target, new) in moved.items():
            if old in found.get(section, {}):
                found.setdefault(target, {}).setdefault(new, found[section].pop(old))
    return found


def _without_laws(section: Mapping[str, Any]) -> dict[str, Any]:
    fields = {
        name: 1.0 if isinstance(value, str | dict) else value
        for name, value in section.items()
        if name != THERMAL_CONDUCTIVITY
    }
    if "Particle" in section:
        fields["Particle"] = {k: _without_laws(v) for k, v in section["Particle"].items()}
    return fields


def validate(found: Sections, draft: Draft) -> None:
    """Note what else the schema objects to. It is shown no expression, as it would run it."""
    for path in _SECTIONS:
        if len(path) < 2 or path[1] not in found:
            continue
        fields = _without_laws(found[path[1]])
        try:
            with warnings.catch_warnings(action="ignore"):
                _layout(path, fields).model_validate(fields)
        except pydantic.ValidationError as error:
            fault = error.errors()[0]
            where = " / ".join([path[1], *map(str, fault["loc"][:1])])
            draft.problems.append(f"{where}: {shown(fault['msg'], 200)} (bpx {bpx.__version__}).")
