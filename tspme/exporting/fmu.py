"""Exported C as an FMU for co-simulation, by FMI 2.0."""

from __future__ import annotations

import io
import platform
import sys
import uuid
import zipfile
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from tspme.exporting.compiler import LIBRARY, compiler, library
from tspme.exporting.source import Source

#: In the order of their references in the template: the causality, the unit and the meaning.
_VARIABLES = {
    "current_A": ("input", "A", "Held over each step; positive discharges"),
    "ambient_K": ("input", "K", "Ambient temperature"),
    "voltage_V": ("output", "V", "Terminal voltage"),
    "temperature_K": ("output", "K", "Cell temperature"),
    "anode_potential_V": ("output", "V", "Against lithium, at the separator"),
    "soc": ("output", "1", "State of charge"),
    "initial_soc": ("parameter", "1", "State of charge at the start"),
    "initial_temperature_K": ("parameter", "K", "Cell temperature at the start"),
}
_UNITS = {
    "A": {"A": "1"},
    "K": {"K": "1"},
    "V": {"kg": "1", "m": "2", "s": "-3", "A": "-1"},
    "1": {},
}


def _description(source: Source, guid: str, starts: dict[str, float]) -> bytes:
    words = source.words
    root = Element(
        "fmiModelDescription",
        fmiVersion="2.0",
        modelName=source.prefix,
        guid=guid,
        description=f"{words['cell']}: {words['model']}; {words['mesh']}",
        generationTool=f"tspme {words['version']}",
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
    SubElement(root, "DefaultExperiment", startTime="0", stopTime="3600", stepSize="1")
    variables, structure = SubElement(root, "ModelVariables"), SubElement(root, "ModelStructure")
    outputs, unknowns = SubElement(structure, "Outputs"), SubElement(structure, "InitialUnknowns")
    for index, (name, (causality, unit, meaning)) in enumerate(_VARIABLES.items()):
        variability = "fixed" if causality == "parameter" else "continuous"
        about = {"causality": causality, "variability": variability, "description": meaning}
        own = SubElement(variables, "ScalarVariable", about, name=name, valueReference=str(index))
        SubElement(own, "Real", {"start": repr(starts[name])} if name in starts else {}, unit=unit)
        if causality == "output":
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


def fmu(source: Source, soc: float, temperature_K: float, ambient_K: float) -> tuple[bytes, bool]:
    """The file, and whether it has a binary. The numbers are its start values."""
    starts = {
        "current_A": 0.0,
        "ambient_K": ambient_K,
        "initial_soc": soc,
        "initial_temperature_K": temperature_K,
    }
    guid = f"{{{uuid.uuid5(uuid.NAMESPACE_OID, repr([*source.files.values(), starts]))}}}"
    numbers = {"soc": repr(soc), "temperature": repr(temperature_K), "ambient": repr(ambient_K)}
    files = {name: text for name, text in source.files.items() if name != "example.c"}
    files["fmu.c"] = source.filled("fmu.c", guid=guid, **numbers)
    folder, packed = _platform() if compiler() else None, io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("modelDescription.xml", _description(source, guid, starts))
        for name, text in files.items():
            archive.writestr(f"sources/{name}", text)
        if folder:
            # Two FMUs with one prefix may be loaded together, and each must call its own step.
            flags = ["-Wl,-Bsymbolic"] * (sys.platform == "linux")
            archive.writestr(
                f"binaries/{folder}/{source.prefix}{LIBRARY}", library(files, ["fmu.c"], flags)
            )
    return packed.getvalue(), bool(folder)
