"""Choose a model's mesh, write it as C, hold that against PyBaMM, and save it."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from tspme.arrays import Array
from tspme.cells import charge, schema
from tspme.cells.cell import Cell
from tspme.errors import InputError, SolverFailure
from tspme.exporting import equations, meshes
from tspme.exporting.compiler import Compiled, compiler
from tspme.exporting.fmu import fmu
from tspme.exporting.replay import held, replay
from tspme.exporting.source import Source, check_prefix, source
from tspme.files import check_format, check_writable, replacing, shown
from tspme.models import names
from tspme.models.building import Built
from tspme.parallel import Progress
from tspme.simulation.convergence import Solves
from tspme.simulation.distance import Errors, errors
from tspme.simulation.duties import Duty
from tspme.simulation.model_cache import ModelCache
from tspme.simulation.run import Run
from tspme.simulation.step_warnings import remarks
from tspme.simulation.tolerance import Tolerance
from tspme.validity.estimate import Case, accuracy_for
from tspme.validity.findings import estimable
from tspme.validity.verdicts import Estimate

#: The duty is run in steps of a second, or in longer ones if there would be more than so many.
_MOST_STEPS = 50_000
#: The C is refused if it is further than this from the same model in PyBaMM, in mV and in K RMS.
_WRONG = (2.0, 0.2)


@dataclass(frozen=True)
class Verified:
    """The C on the duty. The RMS errors are from the same model and mesh in PyBaMM, with the same
    held currents. ``result`` is what its last step returned, and ``step_us`` a step's mean time."""

    steps: int
    steps_of_duty: int
    step_s: float
    result: str
    step_us: float
    voltage_rmse_mV: float
    temperature_rmse_K: float
    from_tdfn: Errors | None
    #: The TDFN, or the reaction-mode model that stands for it under a current that varies.
    reference: str | None


@dataclass(frozen=True)
class Export:
    """``verified`` is None if there is no compiler, and ``verdict`` if the model is not judged."""

    cell: Cell
    duty: Duty
    model: str
    var_pts: Mapping[str, int]
    states: int
    state_bytes: int
    files: tuple[str, ...]
    verdict: str | None
    verified: Verified | None
    warnings: tuple[str, ...]


def exported(
    cache: ModelCache, model: str, mesh: Mapping[str, int], prefix: str
) -> tuple[Source, Built]:
    """The C, and the PyBaMM model that it is written from."""
    built = equations.build(cache.cell, cache.runner(model).model, mesh)
    return source(cache.cell, model, mesh, equations.equations(cache.cell, built), prefix), built


def start_of(cell: Cell) -> tuple[Cell, float]:
    """The cell at the nearest state that the C can start from, and its state of charge."""
    soc = float(np.clip(round(charge.state_of_charge(cell), 9), 0, 1))
    return charge.at_state_of_charge(cell, soc), soc


def _shifted(run: Run, time: Array, gaps: Array) -> Run:
    """The run, with the C's own departures from PyBaMM added to it."""
    legs = []
    for start, leg in zip(run.starts, run.legs, strict=False):
        pairs = zip(equations.OUTPUTS, gaps.T, strict=True)
        moved = {
            n: leg.series[n] + np.interp(start + leg.time, time, g)
            for n, g in pairs
            if n in leg.series
        }
        legs.append(replace(leg, series={**leg.series, **moved}))
    return replace(run, legs=tuple(legs))


def _verify(
    code: Source, built: Built, solves: Solves, run: Run, reference: Run | None
) -> Verified:
    cell, soc = start_of(solves.cache.cell)
    steps = held(run, solves.duty, cell, min(max(run.duration / _MOST_STEPS, 1), 60))
    compiled = Compiled(code)
    ours = min(
        (compiled.run(soc, cell[schema.INITIAL_TEMPERATURE], steps) for _ in range(3)),
        key=lambda own: own.seconds,
    )
    theirs = replay(built, cell, steps[: max(len(ours.outputs), 1)])
    if not (count := min(len(theirs), len(ours.outputs))):
        raise SolverFailure(
            f"The C cannot take the duty's first step: {ours.result}. Try another --soc."
        )
    gaps = ours.outputs[:count, :3] - theirs[:count]
    volts, kelvin = np.sqrt(np.average(gaps[:, :2] ** 2, axis=0, weights=steps[:count, 2]))
    if not (1000 * volts <= _WRONG[0] and kelvin <= _WRONG[1]):
        raise SolverFailure(
            f"The C is {1000 * volts:.2g} mV and {kelvin:.2g} K RMS from the same model in PyBaMM, "
            "so it is not written. Try a gentler duty, or a simpler model."
        )
    shifted = _shifted(run, np.cumsum(steps[:count, 2]), gaps)
    return Verified(
        count,
        len(steps),
        float(steps[:, 2].max()),
        ours.result,
        1e6 * ours.seconds / count,
        float(1000 * volts),
        float(kelvin),
        errors(shifted, reference) if reference else None,
        reference.model if reference else None,
    )


def _check_output(output: Path) -> None:
    if output.suffix.lower() == ".fmu":
        check_writable(output)
    elif output.exists() and not output.is_dir():
        raise InputError(
            f"'{shown(output, 300)}' is a file. Give a folder, or a name that ends in .fmu."
        )
    elif not output.is_dir():
        check_format(output, "")
        check_writable(output)


def _save(contents: Mapping[Path, bytes]) -> None:
    """All are written before any takes the place of an older one."""
    with ExitStack() as stack:
        for path, data in contents.items():
            try:
                path.parent.mkdir(exist_ok=True)
            except OSError as error:
                raise InputError(
                    f"Cannot create '{shown(path.parent, 300)}': {error.strerror}."
                ) from None
            stack.enter_context(replacing(path)).write_bytes(data)


def _judged(case: Case, model: str) -> tuple[Estimate | None, list[str]]:
    try:
        estimable([model])
    except InputError as error:
        return None, [f"{str(error).partition('. ')[0]}, so it has no verdict."]
    found = case.estimate(model)
    why = f"{found.note}. " if found.note else ""
    warning = f"The {model} is {found.verdict} for this duty. {why.capitalize()}See 'tspme check'."
    return found, [warning] * (found.verdict != "valid")


def export(
    cell: Cell,
    duty: Duty,
    model: str,
    output: Path,
    prefix: str,
    tolerance: Tolerance,
    lean: bool,
    progress: Progress | None = None,
) -> Export:
    """With ``lean`` the mesh is the least that the duty needs, and else the usual one."""
    check_prefix(prefix)
    _check_output(output)
    if (name := names.parse(model)).peer:
        raise InputError(
            f"The {name} is PyBaMM's, and is not exported. Choose a TSPMe-N in its place."
        )
    model, solves = str(name), Solves(cache := ModelCache(cell), duty, progress=progress)
    run = meshes.leanest(solves, model) if lean else solves.run(model, cache.usual_mesh(model))
    code, built = exported(cache, model, run.var_pts, prefix)
    estimate, warnings = _judged(
        Case(ModelCache(cell, accuracy_for(tolerance)), duty, tolerance, progress=progress), model
    )
    warnings, verified = [*cell.warnings, *remarks(run, duty), *warnings], None
    if compiler():
        varies = any(step.kind == "varying" for step in duty.steps)
        reference = estimate.reference if estimate and varies else solves.reference_for([run]).run
        verified = _verify(code, built, solves, run, reference)
        if verified.steps < 0.99 * verified.steps_of_duty - 1:
            why = "PyBaMM stops" if verified.result == "OK" else f"it returns {verified.result}"
            warnings.append(
                f"The C is verified on only {verified.steps} of the {verified.steps_of_duty} "
                f"steps: {why} there."
            )
    else:
        warnings.append("There is no C compiler, so the code was not run. Install one, or set CC.")
    contents = {output / own: text.encode() for own, text in code.files.items()}
    if output.suffix.lower() == ".fmu":
        packed, has_binary = fmu(
            code, start_of(cell)[1], cell[schema.INITIAL_TEMPERATURE], cell[schema.AMBIENT]
        )
        contents = {output: packed}
        warnings += ["The FMU holds only its sources, which its importer must build."] * (
            not has_binary
        )
    _save(contents)
    return Export(
        cell,
        duty,
        model,
        run.var_pts,
        code.states,
        code.state_bytes,
        tuple(map(str, contents)),
        estimate.verdict if estimate else None,
        verified,
        tuple(warnings),
    )
