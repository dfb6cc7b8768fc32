"""Exported C as an FMU for co-simulation, by FMI 2.0."""

from __future__ import annotations

import io
import platform
import sys
import uuid
import zipfile
from collections.abc import Mapping, Sequence
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from tspme.cells import schema
from tspme.cells.cell import Cell
from tspme.errors import InputError
from tspme.exporting.source import Source, in_comment
from tspme.files import shown
from tspme.stepping.compiler import compiler, library, zig

#: By the standard's name: Zig's name, and a library's suffix.
_PLATFORMS = {
    "win64": ("x86_64-windows-gnu", ".dll"),
    "linux64": ("x86_64-linux-gnu.2.17", ".so"),
    "darwin64": ("x86_64-macos", ".dylib"),
}
_UNITS = {
    "A": {"A": "1"},
    "K": {"K": "1"},
    "V": {"kg": "1", "m": "2", "s": "-3", "A": "-1"},
    "W": {"kg": "1", "m": "2", "s": "-3"},
    "1": {},
}


class _Variable(NamedTuple):
    name: str
    causality: str
    unit: str | None
    meaning: str
    start: float = 0.0


def _variables(cell: Cell, soc: float) -> list[_Variable]:
    """In the order of their references. New ones go last."""
    first_K, lower, upper = (
        cell[n] for n in (schema.INITIAL_TEMPERATURE, schema.LOWER, schema.UPPER)
    )
    return [
        _Variable("current_A", "input", "A", "Held over each step; positive discharges"),
        _Variable("ambient_K", "input", "K", "Ambient temperature", cell.ambient_K),
        _Variable("voltage_V", "output", "V", "Terminal voltage"),
        _Variable("temperature_K", "output", "K", "Cell temperature"),
        _Variable("anode_potential_V", "output", "V", "Against lithium, at the separator"),
        _Variable("soc", "output", "1", "State of charge"),
        _Variable("initial_soc", "parameter", "1", "State of charge at the start", soc),
        _Variable("initial_temperature_K", "parameter", "K", "The cell's, at the start", first_K),
        _Variable("heat_W", "output", "W", "The heat that the cell makes"),
        _Variable("cut_off", "output", "1", "-1 at the lower cut-off, 1 at the upper, else 0"),
        _Variable("measured_temperature_K", "input", "K", "The cell's; 0 for the model's own"),
        _Variable("lower_cut_off_V", "parameter", "V", "For a discharge", lower),
        _Variable("upper_cut_off_V", "parameter", "V", "For a charge", upper),
        _Variable("stop_at_cut_off", "parameter", "1", "1 to end the run at a cut-off"),
    ]


def _description(source: Source, guid: str, listed: Sequence[_Variable]) -> bytes:
    root = Element(
        "fmiModelDescription",
        fmiVersion="2.0",
        modelName=source.prefix,
        guid=guid,
        description=" | ".join(f"{key}: {in_comment(text)}" for key, text in source.about.items()),
        generationTool=f"tspme {source.words['version']}",
        variableNamingConvention="flat",
    )
    able = (
        "canHandleVariableCommunicationStepSize",
        "canNotUseMemoryManagementFunctions",
        "canGetAndSetFMUstate",
    )
    kind = SubElement(
        root, "CoSimulation", dict.fromkeys(able, "true"), modelIdentifier=source.prefix
    )
    SubElement(SubElement(kind, "SourceFiles"), "File", name="fmu.c")
    units = SubElement(root, "UnitDefinitions")
    for name, powers in _UNITS.items():
        SubElement(SubElement(units, "Unit", name=name), "BaseUnit", powers)
    categories = SubElement(root, "LogCategories")
    for status in ("Warning", "Discard", "Error"):
        SubElement(categories, "Category", name=f"logStatus{status}")
    SubElement(root, "DefaultExperiment", startTime="0", stopTime="3600", stepSize="1")
    variables, structure = SubElement(root, "ModelVariables"), SubElement(root, "ModelStructure")
    outputs, unknowns = SubElement(structure, "Outputs"), SubElement(structure, "InitialUnknowns")
    for index, (name, causality, unit, meaning, start) in enumerate(listed):
        variability = "fixed" if causality == "parameter" else "continuous"
        about = {"causality": causality, "variability": variability, "description": meaning}
        own = SubElement(variables, "ScalarVariable", about, name=name, valueReference=str(index))
        real = SubElement(own, "Real", {"unit": unit} if unit else {})
        if causality != "output":
            real.set("start", repr(float(start)))
        else:
            SubElement(outputs, "Unknown", index=str(index + 1), dependencies="")
            SubElement(unknowns, "Unknown", index=str(index + 1))
    indent(root)
    return bytes(tostring(root, "UTF-8", xml_declaration=True))


def _platform() -> str | None:
    """FMI 2.0 has folders for 64-bit x86 alone, and for any Mac."""
    known = platform.machine().lower() in ("x86_64", "amd64") or sys.platform == "darwin"
    return (
        {"linux": "linux64", "win32": "win64", "darwin": "darwin64"}.get(sys.platform)
        if known
        else None
    )


def compilers(platforms: Sequence[str]) -> dict[str, list[str]]:
    """The command that builds for this machine, if there is one, and for each of these."""
    here, command = _platform(), compiler()
    found = {here: command} if here and command else {}
    for name in (name for name in platforms if name not in found):
        if name not in _PLATFORMS:
            raise InputError(
                f"There is no platform '{shown(name)}'. Choose from {', '.join(_PLATFORMS)}."
            )
        if not (command := zig()):
            raise InputError(
                f"A binary for {name} needs Zig's compiler. Install it with "
                "pip install 'tspme[compiler]'."
            )
        found[name] = [*command, "-target", _PLATFORMS[name][0], "-s"]
    return found


def fmu(source: Source, cell: Cell, soc: float, binaries: Mapping[str, Sequence[str]]) -> bytes:
    """The file. ``binaries`` is from ``compilers``, and the cell gives the start values."""
    fixed = _variables(cell, soc)
    listed = fixed + [
        _Variable(own.identifier, "parameter", None, in_comment(own.meaning), own.value)
        for own in source.free
    ]
    files = {name: text for name, text in source.files.items() if "_model." in name}
    guid = f"{{{uuid.uuid5(uuid.NAMESPACE_OID, repr([*files.values(), listed]))}}}"
    files["fmu.c"] = source.filled(
        "fmu.c",
        guid=guid,
        references=",\n    ".join(own.name.upper() for own in fixed),
        starts=", ".join(repr(float(own.start)) for own in listed),
        causality="".join(own.causality[0] for own in listed),
    )
    # Two FMUs with one prefix may be loaded together, and each must call its own step.
    flags, packed = ["-DDISABLE_PREFIX", "-DNO_FMI_HEADERS=", "-fvisibility=hidden"], io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("modelDescription.xml", _description(source, guid, listed))
        for name, text in files.items():
            archive.writestr(f"sources/{name}", text)
        for name, command in binaries.items():
            binary = library(files, ["fmu.c"], flags, command, suffix := _PLATFORMS[name][1])
            archive.writestr(f"binaries/{name}/{source.prefix}{suffix}", binary)
    return packed.getvalue()
