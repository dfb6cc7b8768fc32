"""The application, the options that commands share, and how results are shown."""

import inspect
import json
from collections.abc import Callable
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Option
from typer.core import TyperGroup

from tspme.errors import InputError
from tspme.files import check_format, check_writable, shown
from tspme.models import names
from tspme.simulation.tolerance import Tolerance

MODELS = (
    "The full model is the TDFN, the thermal Doyle-Fuller-Newman model. The reduced ones are the "
    "TSPM, a thermal single particle model; the TSPMe, which adds the electrolyte; and TSPMe-N, "
    "such as TSPMe-3, with N particles across each electrode. SPM, SPMe and DFN mean the TSPM, the "
    "TSPMe and the TDFN. PyBaMM's stock models are PyBaMM-SPM and PyBaMM-SPMe."
)
_OPTIONS = ", ".join(f"+{option}" for option in (*names.SIMPLIFICATIONS, *names.CONDUCTION))

_USES = {
    "Choose a model for a cell": ("check", "map", "sweep", "compare", "groups"),
    "Run it, and hand it over": ("simulate", "export"),
    "Bring your own files": ("template", "inspect", "validate", "fit"),
    "Derive, and check the paper": ("derive", "formulas", "scaling", "reproduce"),
    "Test this tool": ("benchmark", "calibrate"),
}


class _ByUse(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        for use, own in _USES.items():
            with formatter.section(use):
                formatter.write_dl(
                    [(n.ljust(9), self.commands[n].get_short_help_str(70)) for n in own]
                )


app = typer.Typer(
    cls=_ByUse,
    help="Derive, check and choose reduced thermal battery models.\n\n" + MODELS,
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

Cell = Annotated[
    str, typer.Argument(metavar="CELL", help="lgm50, a PyBaMM parameter set, or a file.")
]
Models = Annotated[list[str] | None, Option("--model", metavar="NAME", help="A model; repeatable.")]
Model = Annotated[
    str, Option(metavar="NAME", help="TSPM, TSPMe, TSPMe-3, TDFN, TSPMe+fast-particles, …")
]
Include = Annotated[
    list[str] | None,
    Option(
        metavar="NAME", help="sei, plating, blend, hysteresis or contact-resistance; repeatable."
    ),
]
Exclude = Annotated[
    list[str] | None, Option(metavar="NAME", help="Leave out one that the cell has; repeatable.")
]


def _print_version(asked: bool) -> None:
    if asked:
        print(version("tspme"))
        raise typer.Exit


@app.callback()
def _common(
    _: Annotated[
        bool, Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    pass


def temperature_option(
    temperature: Annotated[
        float | None, Option(metavar="DEGC", help="Ambient and initial; default: the cell's own.")
    ] = None,
) -> dict[str, Any]:
    return {"temperature": temperature}


def _pairs(given: list[str] | None, flag: str, form: str) -> dict[str, str]:
    found = {}
    for text in given or ():
        name, equals, value = text.partition("=")
        if not equals:
            raise InputError(f"{flag} needs \"{form}\", and '{shown(text)}' has no '='.")
        found[name.strip()] = value
    return found


def file_options(
    discharge_sign: Annotated[
        str | None,
        Option(metavar="SIGN", help="positive or negative: the file's discharge current."),
    ] = None,
    columns: Annotated[
        list[str] | None,
        Option("--column", metavar="QUANTITY=HEADING", help='As in "time=Zeit [min]"; repeatable.'),
    ] = None,
) -> dict[str, Any]:
    return {
        "discharge_sign": discharge_sign,
        "columns": _pairs(columns, "--column", "QUANTITY=HEADING"),
    }


def cell_options(
    soc: Annotated[
        str | None, Option(metavar="START", help="A state of charge, 0.8, or a rest voltage, 3.8V.")
    ] = None,
    isothermal: Annotated[bool, Option("--isothermal", help="Leave out self-heating.")] = False,
    changes: Annotated[
        list[str] | None,
        Option("--set", metavar="NAME=VALUE", help="Change a parameter; repeatable."),
    ] = None,
    include: Include = None,
    exclude: Exclude = None,
) -> dict[str, Any]:
    return {
        "soc": soc,
        "isothermal": isothermal,
        "overrides": _pairs(changes, "--set", "NAME=VALUE"),
        "include": include,
        "exclude": exclude,
    }


def duty_options(
    c_rate: Annotated[
        str | None, Option(metavar="C", help="A constant current, such as 2C or C/2; default 1C.")
    ] = None,
    charge: Annotated[
        bool, Option("--charge", help="Charge at that current, not discharge.")
    ] = False,
    steps: Annotated[
        list[str] | None,
        Option(
            "--step",
            metavar="TEXT",
            help="A step in PyBaMM's words, or 'until 80% SOC'; repeatable.",
        ),
    ] = None,
    cycles: Annotated[int | None, Option(metavar="N", help="Repeat the steps.")] = None,
    profile: Annotated[
        Path | None, Option(metavar="FILE", help="A table of time and current, C-rate or power.")
    ] = None,
    scale: Annotated[
        float | None,
        Option(metavar="FACTOR", help="Multiply the profile, as from a pack to a cell."),
    ] = None,
) -> dict[str, Any]:
    return dict(locals())


def tolerance_options(
    tolerance_mv: Annotated[
        float, Option(metavar="MV", help="On the RMS voltage error.")
    ] = Tolerance.voltage_mV,
    tolerance_k: Annotated[
        float, Option(metavar="K", help="On the RMS temperature error.")
    ] = Tolerance.temperature_K,
    tolerance_capacity: Annotated[
        float, Option(metavar="PERCENT", help="On the capacity.")
    ] = Tolerance.capacity_percent,
    tolerance_peak_mv: Annotated[
        float | None, Option(metavar="MV", help="On the peak voltage error; default: none.")
    ] = None,
    tolerance_anode_mv: Annotated[
        float | None, Option(metavar="MV", help="On the lowest anode potential; default: none.")
    ] = None,
    tolerance_lithium: Annotated[
        float, Option(metavar="PERCENT", help="On the lithium lost to side reactions.")
    ] = Tolerance.lithium_percent,
) -> dict[str, Any]:
    return dict(locals())


@dataclass(frozen=True)
class Output:
    as_json: bool
    plot: Path | None

    def show(self, result: Any, csv: Path | None = None) -> None:
        from rich.console import Console

        if csv:
            result.to_csv(csv)
        if self.plot:
            result.plot(self.plot)
        if self.as_json:
            print(json.dumps(result.to_dict(), allow_nan=False))
        else:
            console = Console(highlight=False)
            console.print(result, width=min(console.width, 110))


def output_options(
    as_json: Annotated[bool, Option("--json", help="Print one JSON object.")] = False,
    plot: Annotated[
        Path | None, Option(metavar="FILE", help="Draw into a .png, .pdf or .svg.")
    ] = None,
) -> dict[str, Any]:
    if plot:
        from tspme.views.figures import check_path

        check_path(plot)
    return {"out": Output(as_json, plot)}


def json_option(
    as_json: Annotated[bool, Option("--json", help="Print one JSON object.")] = False,
) -> dict[str, Any]:
    return {"out": Output(as_json, None)}


def _writable(path: Path | None) -> Path | None:
    if path:
        check_format(path, ".csv")
        check_writable(path)
    return path


CsvFile = Annotated[
    Path | None, Option(metavar="FILE.csv", callback=_writable, help="Write a CSV file.")
]


def command(*groups: Callable[..., dict[str, Any]]) -> Callable[[Callable[..., None]], None]:
    """Register a command with these groups of options, whose results are its keywords."""

    def register(function: Callable[..., None]) -> None:
        own = inspect.signature(function).parameters
        shared = {group: inspect.signature(group).parameters for group in groups}

        def run(**given: Any) -> None:
            for group, taken in shared.items():
                given |= group(**{name: given.pop(name) for name in taken})
            function(**given)

        listed = [p for p in own.values() if p.kind is p.POSITIONAL_OR_KEYWORD]
        listed += [p for parameters in shared.values() for p in parameters.values()]
        run.__signature__ = inspect.Signature(listed)  # type: ignore[attr-defined]
        run.__annotations__ = {p.name: p.annotation for p in listed}
        takes_models = not {"model", "models"}.isdisjoint(p.name for p in listed)
        epilog = f"{MODELS} Options follow a model's name: {_OPTIONS}." if takes_models else None
        app.command(function.__name__.rstrip("_"), help=function.__doc__, epilog=epilog)(run)

    return register
