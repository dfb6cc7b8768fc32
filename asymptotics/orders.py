"""Measure the order of an error from its values at several sizes of a small parameter."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

#: A point counts only if its error is this many times its own numerical error.
CLEARANCE = 10.0


@dataclass(frozen=True)
class Fit:
    """``error ≈ constant × small**order``, by least squares in the logarithms.

    ``uncertainty`` is two standard errors of the slope, so it shows curvature as well as noise.
    """

    order: float
    uncertainty: float
    constant: float


def above_floor(errors: Sequence[float], floors: Sequence[float]) -> tuple[bool, ...]:
    """Which errors stand clear of their numerical error."""
    return tuple(bool(e > CLEARANCE * floor) for e, floor in zip(errors, floors, strict=True))


def fit_order(
    small: Sequence[float], errors: Sequence[float], floors: Sequence[float]
) -> Fit | None:
    """None if fewer than three points stand clear of the floor."""
    used = np.array(above_floor(errors, floors))
    if used.sum() < 3:
        return None
    x, y = np.log(np.array(small)[used]), np.log(np.array(errors)[used])
    (slope, intercept), covariance = np.polyfit(x, y, 1, cov=True)
    return Fit(float(slope), 2 * float(np.sqrt(covariance[0, 0])), float(np.exp(intercept)))
