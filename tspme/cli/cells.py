"""Commands that take a cell."""

import sys
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Option

import tspme
from tspme.cli.app import (
    Cell,
    CsvFile,
    Model,
    Models,
    Output,
    cell_options,
    command,
    duty_options,
    file_options,
    json_option,
    output_options,
    temperature_option,
    tolerance_options,
)
from tspme.cli.progress import commentary, progress_bar, progress_if_long, stopping_aloud
from tspme.errors import InputError
from tspme.models import names

CRates = Annotated[str, Option(metavar="GRID", help="first:last:count, or a list with commas.")]
Files = Annotated[
    list[Path] | None,
    typer.Argument(metavar="[FILE]...", help="Measured tests; default: a BPX cell's own."),
]
Cycle = Annotated[int | None, Option(metavar="N", help="Only this cycle of each file.")]
Span = Annotated[str | None, Option(metavar="START:END", help="Only these seconds of each file.")]
_INTERRUPTED = 130


@command(
    duty_options, file_options, temperature_option, cell_options, tolerance_options, output_options
)
def check(
    cell: Cell,
    verify: Annotated[bool, Option("--verify", help="Also solve the TDFN, and measure.")] = False,
    require: Annotated[
        str | None, Option(metavar="MODEL", help="Exit 1 unless it is valid.")
    ] = None,
    models: Models = None,
    simplifications: Annotated[
        bool, Option("--simplifications", help="Also judge the TSPMe's four; --json always does.")
    ] = False,
    *,
    out: Output,
    **options: Any,
) -> None:
    """Which model is good enough, up to which C-rate, and why."""
    asked = [*(models or ()), *filter(None, [require])]
    options |= {"verify": verify, "simplifications": simplifications or out.as_json}
    with progress_if_long() as progress:
        result = tspme.check(cell, models=asked, progress=progress, **options)
    out.show(result)
    # The TDFN agrees with itself, and has no row.
    finding = result.models.get(name := str(names.parse(require or "TDFN")))
    if finding and finding.verdict != "valid":
        print(f"The required model, {name}, is {finding.verdict}.", file=sys.stderr)
        raise typer.Exit(1)


@contextmanager
def _cluster(address: str | None) -> Iterator[Executor | None]:
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "--scheduler needs Dask. In the checkout, run: pip install '.[dask]'"
        ) from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at '{address}' ({error}). Check the address."
        ) from None
    with client:
        yield client.get_executor(pure=False)


def _map_options(
    charge: Annotated[bool, Option("--charge", help="Charge, not discharge.")] = False,
    models: Models = None,
    output: CsvFile = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster.")
    ] = None,
) -> dict[str, Any]:
    return {"charge": charge, "models": models or (), "csv": output, "scheduler": scheduler}


def _show_map(
    name: str, *, scheduler: str | None, out: Output, csv: Path | None, **options: Any
) -> None:
    """``name`` is that of the function, whose slow import Ctrl-C may stop too."""
    with stopping_aloud():
        with _cluster(scheduler) as executor, progress_bar("Points") as progress:
            result = getattr(tspme, name)(executor=executor, progress=progress, **options)
        out.show(result, csv)
    if result.interrupted:
        raise typer.Exit(_INTERRUPTED)


@command(_map_options, cell_options, tolerance_options, output_options)
def map_(
    cell: Cell,
    c_rates: CRates = "0.2:2:10",
    temperatures: Annotated[str, Option(metavar="GRID", help="Likewise, in °C.")] = "0:45:10",
    **options: Any,
) -> None:
    """The simplest valid model over C-rate and temperature."""
    _show_map("map", cell=cell, c_rates=c_rates, temperatures=temperatures, **options)


@command(_map_options, temperature_option, cell_options, tolerance_options, output_options)
def sweep(
    cell: Cell,
    parameter: Annotated[str, Option(metavar="NAME", help="As for --set, in any unit.")],
    values: Annotated[str, Option(metavar="GRID", help="Its values.")],
    c_rates: CRates = "0.2:2:10",
    **options: Any,
) -> None:
    """The simplest valid model over C-rate and one parameter."""
    _show_map("sweep", cell=cell, parameter=parameter, values=values, c_rates=c_rates, **options)


@command(temperature_option, cell_options, output_options)
def groups(
    cell: Cell,
    c_rate: Annotated[str, Option(metavar="C", help="It sets the typical current.")] = "1",
    identifiable: Annotated[
        bool, Option("--identifiable", help="Those on which a model's voltage depends.")
    ] = False,
    model: Annotated[
        str | None, Option(metavar="NAME", help="With --identifiable; default: TSPMe.")
    ] = None,
    *,
    out: Output,
    **options: Any,
) -> None:
    """The dimensionless groups."""
    out.show(tspme.groups(cell, c_rate=c_rate, identifiable=identifiable, model=model, **options))


@command(duty_options, file_options, temperature_option, cell_options, output_options)
def compare(cell: Cell, models: Models = None, *, out: Output, **options: Any) -> None:
    """Reduced models against the TDFN."""
    options |= {"models": models} if models else {}
    with progress_if_long() as progress:
        result = tspme.compare(cell, progress=progress, **options)
    out.show(result)


@command(duty_options, file_options, temperature_option, cell_options, output_options)
def simulate(
    cell: Cell, model: Model = "TSPMe", output: CsvFile = None, *, out: Output, **options: Any
) -> None:
    """One run of one model."""
    with progress_if_long() as progress:
        result = tspme.simulate(cell, model=model, progress=progress, **options)
    out.show(result, output)
    if result.interrupted:
        raise typer.Exit(_INTERRUPTED)


@command(file_options, output_options)
def inspect(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A cycler's export, or a profile.")],
    *,
    out: Output,
    **options: Any,
) -> None:
    """How a file of measurements is read."""
    out.show(tspme.inspect(file, **options))


@command(file_options, temperature_option, cell_options, output_options)
def validate(
    cell: Cell,
    files: Files = None,
    model: Model = "TSPMe",
    tdfn: Annotated[bool, Option(help="Run the TDFN beside it.")] = True,
    tuned: Annotated[bool, Option("--tuned", help="For lgm50: the paper's Table 4.")] = False,
    cycle: Cycle = None,
    span: Span = None,
    *,
    out: Output,
    **options: Any,
) -> None:
    """A model against measurements."""
    options |= {"model": model, "tdfn": tdfn, "tuned": tuned, "cycle": cycle, "span": span}
    out.show(tspme.validate(cell, files or (), **options))


@command(file_options, temperature_option, cell_options, output_options)
def fit(
    cell: Cell,
    output: Annotated[Path, Option(metavar="FILE.csv", help="The fitted parameter table.")],
    files: Files = None,
    free: Annotated[
        list[str] | None, Option(metavar="NAME", help="Fit only this parameter; repeatable.")
    ] = None,
    fix: Annotated[
        list[str] | None, Option(metavar="NAME", help="Leave this one as it is; repeatable.")
    ] = None,
    hold_out: Annotated[
        list[Path] | None, Option(metavar="FILE", help="Score on it, but do not fit; repeatable.")
    ] = None,
    cycle: Cycle = None,
    span: Span = None,
    *,
    out: Output,
    **options: Any,
) -> None:
    """Fit a cell to its measurements."""
    options |= {"free": free or (), "fix": fix or (), "hold_out": hold_out or ()}
    options |= {"output": output, "cycle": cycle, "span": span}
    with stopping_aloud():
        result = tspme.fit(cell, files or (), say=commentary(), **options)
        out.show(result)
    if result.interrupted:
        raise typer.Exit(_INTERRUPTED)


@command(
    duty_options, file_options, temperature_option, cell_options, tolerance_options, json_option
)
def export(
    cell: Cell,
    output: Annotated[Path, Option(metavar="DIR", help="A folder, or a name that ends in .fmu.")],
    model: Model = "TSPMe",
    prefix: Annotated[str, Option(metavar="NAME", help="Starts each name in the C.")] = "tspme",
    free: Annotated[
        list[str] | None, Option(metavar="NAME", help="A parameter to set at run time. Repeatable.")
    ] = None,
    precision: Annotated[str, Option(metavar="KIND", help="double or single.")] = "double",
    platform: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="A further binary in the FMU: win64, linux64 or darwin64."),
    ] = None,
    *,
    out: Output,
    **options: Any,
) -> None:
    """Write a model as verified C, or as an FMU."""
    options |= {"free": free or (), "precision": precision, "platform": platform or ()}
    with progress_if_long() as progress:
        result = tspme.export(
            cell, output, model=model, prefix=prefix, progress=progress, **options
        )
    out.show(result)


@command(temperature_option, cell_options, json_option)
def template(cell: Cell = "lgm50", output: CsvFile = None, *, out: Output, **options: Any) -> None:
    """Print a parameter table to edit."""
    result = tspme.template(cell, **options)
    if output:
        result.to_csv(output)
    if out.as_json:
        out.show(result)
        return
    sys.stdout.write("" if output else result.text)
    for line in (*result.omissions(), *(f"Warning: {warning}" for warning in result.warnings)):
        print(line, file=sys.stderr)
