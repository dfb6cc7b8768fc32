"""The C-rate below which a model is valid throughout, or the anode stays above 0 V."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache

from tspme.errors import CannotStart, SolverFailure
from tspme.simulation.thresholds import THRESHOLDS
from tspme.validity.estimate import SEARCH, Case
from tspme.validity.verdicts import Estimate


@dataclass(frozen=True)
class Limit:
    """``c_rate`` was itself found valid, or is 0. If ``open``, no failure was seen above it:
    the scan ended there, the cell cannot run much faster, or the verdict there is in doubt."""

    c_rate: float
    open: bool = False


class Search:
    """Over constant currents in one direction. ``cases`` gives the case at a C-rate."""

    def __init__(self, cases: Callable[[float], Case]) -> None:
        self._cases = cache(cases)

    def _highest(self, load: Callable[[Case], float], known: Mapping[float, float]) -> Limit:
        def at(c_rate: float) -> float:
            if c_rate in known:
                return known[c_rate]
            try:
                return load(self._cases(c_rate))
            except CannotStart:
                return math.nan
            except SolverFailure:
                return math.inf

        return highest(at, sorted({*THRESHOLDS.scan, *known}))

    def limit(self, model: str, known: Mapping[float, Estimate] | None = None) -> Limit:
        """The rate up to which the model is valid. ``known`` has estimates at some rates."""
        loads = {c_rate: estimate.load for c_rate, estimate in (known or {}).items()}

        def load(case: Case) -> float:
            found = case.estimate(model, SEARCH)
            return math.nan if found.verdict == "marginal" and not found.settled else found.load

        return self._highest(load, loads)

    def without_plating(self) -> Limit:
        """The rate up to which the anode stays above 0 V."""

        def load(case: Case) -> float:
            run, doubt = case.anode(SEARCH)
            return math.exp(min((doubt - 1000 * run.anode.min()) / THRESHOLDS.anode_scale_mV, 50))

        return self._highest(load, {})


def highest(load: Callable[[float], float], rates: Sequence[float] = THRESHOLDS.scan) -> Limit:
    """``load`` is at most 1 at a rate that passes, and NaN at one that has no verdict."""
    low = None
    for rate in rates:
        high = rate, load(rate)
        if not high[1] <= 1:
            break
        low = high
    else:
        return Limit(high[0], open=True)
    for rate in (slow for slow in THRESHOLDS.slower if slow < high[0]):
        if low is None:
            trial = rate, load(rate)
            low, high = (trial, high) if trial[1] <= 1 else (None, trial)
    if low is None:
        return Limit(0.0, open=math.isnan(high[1]))
    creeping = False
    while low[1] < 1 - THRESHOLDS.precision:
        precision = THRESHOLDS.open_precision if math.isnan(high[1]) else THRESHOLDS.precision
        if high[0] <= (1 + precision) * low[0]:
            break
        rate = _next_rate(low, high, halve=creeping)
        if not low[0] < rate < high[0]:
            break
        trial = rate, load(rate)
        # Where the load jumps, as when the electrolyte runs out, a power law gains little.
        creeping = trial[1] < (1 + low[1]) / 2
        low, high = (trial, high) if trial[1] <= 1 else (low, trial)
    return Limit(low[0], open=math.isnan(high[1]))


def _next_rate(low: tuple[float, float], high: tuple[float, float], halve: bool) -> float:
    """The bracket's middle, or well inside it where a power law puts the load just under 1."""
    share = 0.5
    if not halve and low[1] > 0 and math.isfinite(high[1]):
        share = math.log((1 - THRESHOLDS.precision / 2) / low[1]) / math.log(high[1] / low[1])
    return float(f"{low[0] * (high[0] / low[0]) ** min(max(share, 0.1), 0.9):.3g}")
