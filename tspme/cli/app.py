"""The application, the options that commands share, and how results are shown."""

import inspect
import json
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Option

from verification.errors import InputError
from verification.files import check_writable
from verification.regime.tolerance import Tolerance

app = typer.Typer(
    help="Derive, check and choose reduced thermal battery models.",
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
Sign = Annotated[
    str | None, Option(metavar="SIGN", help="positive or negative: the file's discharge current.")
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


def cell_options(
    temperature: Annotated[
        float | None, Option(metavar="DEGC", help="Ambient and initial; default: the cell's own.")
    ] = None,
    soc: Annotated[
        float | None, Option(metavar="FRACTION", help="State of charge at the start.")
    ] = None,
    isothermal: Annotated[bool, Option("--isothermal", help="Leave out self-heating.")] = False,
    changes: Annotated[
        list[str] | None,
        Option("--set", metavar="NAME=VALUE", help="Change a parameter; repeatable."),
    ] = None,
) -> dict[str, Any]:
    overrides = {}
    for change in changes or ():
        name, equals, value = change.partition("=")
        if not equals:
            raise InputError(f"--set needs \"NAME=VALUE\", and '{change}' has no '='.")
        overrides[name.strip()] = value
    return {
        "temperature": temperature,
        "soc": soc,
        "isothermal": isothermal,
        "overrides": overrides,
    }


def duty_options(
    c_rate: Annotated[
        float | None, Option(metavar="C", help="A constant current; default 1.")
    ] = None,
    charge: Annotated[
        bool, Option("--charge", help="Charge at that current, not discharge.")
    ] = False,
    steps: Annotated[
        list[str] | None,
        Option("--step", metavar="TEXT", help="A step in PyBaMM's words; repeatable."),
    ] = None,
    profile: Annotated[
        Path | None, Option(metavar="FILE", help="A table of time and current.")
    ] = None,
    discharge_sign: Sign = None,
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
            for group, names in shared.items():
                given |= group(**{name: given.pop(name) for name in names})
            function(**given)

        listed = [p for p in own.values() if p.kind is p.POSITIONAL_OR_KEYWORD]
        listed += [p for parameters in shared.values() for p in parameters.values()]
        run.__signature__ = inspect.Signature(listed)  # type: ignore[attr-defined]
        run.__annotations__ = {p.name: p.annotation for p in listed}
        app.command(function.__name__.rstrip("_"), help=function.__doc__)(run)

    return register


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[int, int], None]]:
    """On standard error: a bar in a terminal, and elsewhere a line for each quarter."""
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    console = Console(stderr=True)
    # It refreshes only when told, since a thread would not survive the workers' fork.
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    options: dict[str, Any] = {
        "auto_refresh": False,
        "redirect_stdout": False,
        "redirect_stderr": False,
    }
    with Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal, **options
    ) as bar:
        task = bar.add_task(label, total=None)

        def report(done: int, total: int) -> None:
            bar.update(task, completed=done, total=total, refresh=True)
            if not console.is_terminal and done and 4 * done // total > 4 * (done - 1) // total:
                print(f"{label}: {done}/{total}", file=sys.stderr)

        yield report
