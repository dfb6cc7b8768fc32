"""Hold a result against numerical solutions of the stated problem, as ε falls."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from sympy import Expr, Symbol, Tuple

from asymptotics.errors import DerivationError
from asymptotics.operators import Integral
from asymptotics.orders import CLEARANCE, above_floor
from asymptotics.perturbation.first_order import FirstOrder, first_order
from asymptotics.perturbation.problem import Problem
from asymptotics.printing import text
from asymptotics.quantities import Call

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from asymptotics.perturbation.numerical import Array

#: Values of the series' ratio, ε or its root: those always tried, then more while the order is too
#: low or unsettled, or larger ones while too few errors stand clear of the numerical solution's.
_USUAL, _SMALLER, _LARGER = (0.04, 0.02, 0.01), (0.005, 0.0025, 0.00125), (0.08, 0.16, 0.32)
#: The relative error of a numerical root, and of a numerical solution along a coordinate.
_ROOT_FLOOR, _FLOOR = 1e-15, 1e-9
#: Where an endless region is cut: for a condition at infinity, and for a secular series.
_FAR, _SOON = 40.0, 5.0
#: The measured order may fall short of the claimed one by this share of the step to it.
_SLACK = 0.25


@dataclass(frozen=True)
class Claim:
    """What is verified: each branch's formulas, with an error of O(ε^error_order), not O(ε^order).

    ``horizon`` is how far they hold in an endless region, or None if they are secular.
    """

    problem: Problem
    branches: tuple[Mapping[Expr, Expr], ...]
    order: float
    error_order: float
    thicknesses: tuple[Expr, ...]
    horizon: Expr | None


@dataclass(frozen=True)
class _Run:
    error: float
    floor: float
    grid: Array | None
    curves: list[tuple[str, Array, Array]]


@dataclass(frozen=True, repr=False)
class Verification:
    """The largest error of any unknown at each of the ``sizes`` of the small parameter.

    ``order`` is the slope between the two smallest sizes whose errors stand clear of the numerical
    solution's own, and infinite if the error vanishes in that. ``holds`` if it reaches ``claimed``.
    """

    sizes: tuple[float, ...]
    errors: tuple[float, ...]
    order: float
    claimed: float
    holds: bool
    _runs: tuple[_Run, ...] = field(compare=False)
    _names: tuple[str, str]

    def __repr__(self) -> str:
        rows = [f"{self._names[0]:>10}  largest error"]
        for size, run in zip(self.sizes, self._runs, strict=True):
            span = "" if run.grid is None else f"   {self._names[1]} up to {run.grid[-1]:.4g}"
            rows.append(f"{size:10.3g}  {run.error:13.2e}{span}")
        return "\n".join([*rows, self._verdict()])

    def _verdict(self) -> str:
        measured = (
            "is too small to measure" if np.isinf(self.order) else f"has order {self.order:.2f}"
        )
        verdict = "holds" if self.holds else "does not hold"
        return f"The result {verdict}: its error {measured}, and order {self.claimed:g} is claimed."

    def plot(self, path: str | Path | None = None) -> Figure:
        """The result beside the numerical solution, and the errors. Saved if a path is given."""
        from matplotlib.figure import Figure

        (small, x), run = self._names, self._runs[0]
        figure = Figure(figsize=(5.5 if run.grid is None else 10, 4), layout="constrained")
        *left, right = figure.subplots(1, 1 if run.grid is None else 2, squeeze=False)[0]
        for axes in left:
            for n, (name, numerical, result) in enumerate(run.curves):
                axes.plot(run.grid, numerical, color="0.8", lw=5, label=None if n else "numerical")
                axes.plot(run.grid, result, lw=1.2, zorder=3, label=name)
            axes.set(xlabel=x, title=f"At {small} = {self.sizes[0]:.3g}")
        sizes, errors = np.array(self.sizes), np.maximum(self.errors, 1e-17)
        right.loglog(sizes, errors, "o", label="measured")
        if np.isinf(self.order):
            floors = [CLEARANCE * run.floor for run in self._runs]
            right.loglog(sizes, floors, ":", color="0.4", label="least that can be measured")
        else:
            line = errors[0] * (sizes / sizes[0]) ** self.claimed
            right.loglog(sizes, line, "--", color="0.4", label=f"order {self.claimed:g}")
        right.set(xlabel=small, ylabel="largest error")
        right.set_xticks(sizes, [f"{size:.3g}" for size in sizes])
        right.set_xticks([], minor=True)
        figure.legend(loc="outside lower center", ncols=6, frameon=False)
        figure.suptitle(self._verdict(), fontsize="medium")
        if path is not None:
            figure.savefig(path, dpi=150)
        return figure


def symbols_of(problem: Problem) -> set[Symbol]:
    ends = (end for region in problem.regions.values() for end in (region.start, region.end))
    return set(Tuple(*problem.residuals.values(), *ends).free_symbols) | set(problem.regions)


def verify(claim: Claim, values: Mapping[str, Any], sizes: Sequence[float] | None) -> Verification:
    from asymptotics.perturbation.numerical import Unsolved

    problem = claim.problem
    form, numbers = _form(problem), _numbers(problem, values)
    step, runs, failures = min(claim.error_order - claim.order, 1), {}, []
    ratio = 1 / step
    if claim.horizon is not None and claim.horizon.has(problem.small):  # not too long a run
        ratio = -1 / float(claim.horizon.as_coeff_exponent(problem.small)[1])
    ratio = min(ratio, 3)

    def measure(size: float) -> None:
        try:
            runs[size] = _run(claim, form, numbers | {problem.small: size})
        except Unsolved as error:
            failures.append(f"at {text(problem.small)} = {size:.3g}, {error}")

    def slopes() -> list[float]:
        """Between the sizes whose errors stand clear of the floor, the smallest first."""
        found = sorted(runs)
        clear = above_floor([runs[s].error for s in found], [runs[s].floor for s in found])
        used = [size for size, stands in zip(found, clear, strict=True) if stands]
        if len(used) < 2:
            return [0.0 if clear and clear[0] else np.inf]
        return list(np.diff(np.log([runs[s].error for s in used])) / np.diff(np.log(used)))

    if sizes is not None and (len(set(sizes)) < 2 or min(sizes) <= 0):
        raise DerivationError("Give at least two sizes of the small parameter, all positive")
    for size in [s**ratio for s in _USUAL] if sizes is None else sizes:
        measure(float(size))
    for size in _SMALLER if sizes is None else ():
        last = slopes()[:2]
        unsettled = last[0] < claim.error_order - step / 20 or max(last) > min(last) + step / 10
        if len(runs) < 3 or unsettled:
            measure(size**ratio)
    for size in _LARGER if sizes is None and claim.error_order > 2 else ():
        if np.isinf(slopes()[0]):
            measure(size**ratio)
    if len(runs) < 2 or (failures and sizes is not None):
        raise Unsolved(f"There is no numerical solution to compare with: {failures[0]}")
    found = sorted(runs, reverse=True)
    return Verification(
        tuple(found),
        tuple(runs[size].error for size in found),
        float(slopes()[0]),
        claim.error_order,
        bool(slopes()[0] >= claim.error_order - _SLACK * step),
        tuple(runs[size] for size in found),
        (text(problem.small), "".join(map(text, problem.regions))),
    )


def _form(problem: Problem) -> FirstOrder | None:
    """None for roots. A problem that is not covered is refused."""
    everything = Tuple(*problem.residuals.values())
    try:
        form = first_order(problem) if problem.regions else None
        if generic := {c.head.name for c in everything.atoms(Call) - problem.calls(everything)}:
            raise DerivationError(f"it has no formula for {', '.join(sorted(generic))}")
        if everything.has(Integral):
            raise DerivationError("it holds an integral")
        if form and len(form.conditions) != (needed := len(form.states) + len(form.constants)):
            raise DerivationError(f"it needs {needed} conditions, and has {len(form.conditions)}")
    except DerivationError as error:
        raise DerivationError(
            f"This problem cannot be verified, since {error}. Roots are covered, and initial and "
            "boundary value problems in one coordinate"
        ) from None
    return form


def _numbers(problem: Problem, values: Mapping[str, Any]) -> dict[Symbol, float]:
    """A value for each parameter."""
    wanted = symbols_of(problem) - {problem.small, *problem.regions}
    if set(values) != {symbol.name for symbol in wanted}:
        names = ", ".join(sorted(symbol.name for symbol in wanted)) or "none"
        raise DerivationError(
            f"Give a value for each other parameter, and no more. They are: {names}"
        )
    return {symbol: float(values[symbol.name]) for symbol in wanted}


def _grid(claim: Claim, numbers: Mapping[Symbol, float]) -> Array:
    """Across the region, and finer in each layer."""
    ((x, region),) = claim.problem.regions.items()
    start, end = (float(e.subs(numbers)) for e in (region.start, region.end))
    held = any(point.is_infinite for point in claim.problem.points(x))
    if held or claim.horizon is None:
        reach = _FAR if held else _SOON
    else:
        reach = 2 * float(claim.horizon.subs(numbers)) if claim.horizon.is_finite else _FAR
    if np.isinf(start):
        start = -reach if np.isinf(end) else end - reach
    end = max(start + reach, reach) if np.isinf(end) else end
    thin = [float(thickness.subs(numbers)) for thickness in claim.thicknesses]
    near = np.array([])
    if thin:
        near = np.geomspace(min(*thin, end - start) / 30, (end - start) / 2.01, 90)
    count = 201 if held or end - start < _SOON else int(min(12 * (end - start), 20_000)) + 201
    grid = np.unique(np.r_[np.linspace(start, end, count), start + near, end - near])
    return grid[np.r_[True, np.diff(grid) > 1e-3 * min([*thin, (end - start) / count])]]


def _run(claim: Claim, form: FirstOrder | None, numbers: Mapping[Symbol, float]) -> _Run:
    from asymptotics.perturbation.numerical import Unsolved, evaluate, solve_along, solve_roots

    problem, errors, floors, curves = claim.problem, [], [], []
    grid = _grid(claim, numbers) if problem.regions else None
    values = {s.name: v for s, v in numbers.items()} | {x.name: grid for x in problem.regions}
    for branch in claim.branches:
        result = {u: evaluate(branch[stated], values) for stated, u in problem.unknowns.items()}
        if form is None or grid is None:
            found, floor = solve_roots(problem, numbers, result), _ROOT_FLOOR
        else:
            found, floor = solve_along(form, numbers, grid, result), _FLOOR
            if any(point.is_infinite for point in problem.points(form.x)):
                # Cutting the region matters about as much as the solution still varies out there.
                tail = grid > (grid[0] + 3 * grid[-1]) / 4
                floor += max(float(np.ptp(found[u][tail])) for u in result)
                if floor > 1e-4:
                    raise Unsolved("the solution settles too slowly for the region to be cut")
        for u, value in result.items():
            errors.append(float(abs(value - found[u]).max()))
            floors.append(floor * max(float(abs(found[u]).max()), 1))
            curves.append((text(u), found[u], value))
    return _Run(max(errors), max(floors), grid, curves)
