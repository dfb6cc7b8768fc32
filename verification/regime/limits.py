"""The C-rate below which a model is valid throughout."""

from __future__ import annotations

import math
from dataclasses import dataclass

from verification.errors import CannotStart, SolverFailure
from verification.models.duties import ConstantCurrent
from verification.regime.estimate import Case

#: The rates at which every model is tried, upwards until it fails.
SCAN = (0.05, 0.2, 0.5, 1.0, 2.0, 4.0, 10.0)
#: Below the scan, a model that fails is tried at these.
_SLOWER = (0.01, 0.002)
#: The search ends when the limit is known to this share.
_PRECISION = 0.05


@dataclass(frozen=True)
class Limit:
    """``c_rate`` was itself found valid, or is 0. If ``open``, no failure was seen above it:
    the scan ended there, or the cell cannot run any faster."""

    c_rate: float
    open: bool = False


class Search:
    """For a constant current in the direction of a case's duty, from the same start."""

    def __init__(self, known: Case) -> None:
        self.fleet, self.charging, self.tolerance = (
            known.fleet,
            known.duty.charging,
            known.tolerance,
        )
        constant = isinstance(known.duty, ConstantCurrent)
        self.cases = {known.duty.c_rate: known} if constant else {}  # type: ignore[union-attr]
        self.rates = sorted({*SCAN, *self.cases})

    def load(self, model: str, c_rate: float) -> float:
        """At most 1 if the model is valid; NaN if the cell cannot run at this rate."""
        if c_rate not in self.cases:
            self.cases[c_rate] = Case(
                self.fleet, ConstantCurrent(c_rate, self.charging), self.tolerance
            )
        try:
            estimate = self.cases[c_rate].estimate(model, verdict_only=True)
        except CannotStart:
            return math.nan
        except SolverFailure:
            return math.inf
        return estimate.load if estimate.verdict == "valid" or estimate.load > 1 else math.inf

    def limit(self, model: str) -> Limit:
        low = None
        for rate in self.rates:
            high = rate, self.load(model, rate)
            if not high[1] <= 1:
                break
            low = high
        else:
            return Limit(high[0], open=True)
        for rate in (slow for slow in _SLOWER if slow < high[0]):
            if low is None:
                trial = rate, self.load(model, rate)
                low, high = (trial, high) if trial[1] <= 1 else (None, trial)
        if low is None:
            return Limit(0.0)
        creeping = False
        while high[0] > (1 + _PRECISION) * low[0] and low[1] < 1 - _PRECISION:
            rate = _next_rate(low, high, halve=creeping)
            if not low[0] < rate < high[0]:
                break
            trial = rate, self.load(model, rate)
            # Where the load jumps, as when the electrolyte runs out, a power law gains little.
            creeping = trial[1] < (1 + low[1]) / 2
            low, high = (trial, high) if trial[1] <= 1 else (low, trial)
        return Limit(low[0], open=math.isnan(high[1]))


def _next_rate(low: tuple[float, float], high: tuple[float, float], halve: bool) -> float:
    """The bracket's middle, or well inside it where a power law puts the load just under 1."""
    share = 0.5
    if not halve and low[1] > 0 and math.isfinite(high[1]):
        share = math.log((1 - _PRECISION / 2) / low[1]) / math.log(high[1] / low[1])
    return float(f"{low[0] * (high[0] / low[0]) ** min(max(share, 0.1), 0.9):.3g}")
