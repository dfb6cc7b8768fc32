"""What the tests leave open. Each unknown is in units of its own spread."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from tspme.arrays import Array
from tspme.simulation.thresholds import THRESHOLDS

#: What the TDFN's mesh may leave, in volts. That error does not average out.
_SOLVED = THRESHOLDS.mesh.voltage_mV / 1000


def _variance_of_a_sum(residuals: Array, weights: Array) -> float:
    """What each residual adds to the variance of a long sum of them: the sum of their covariances
    at all lags, for as long as these stay positive in pairs (Geyer's rule)."""
    errors = residuals[weights > 0] / np.sqrt(weights[weights > 0])
    size = len(errors)
    if size == 1:
        return float(errors[0] ** 2)
    lagged = np.fft.irfft(np.abs(np.fft.rfft(errors, 2 * size)) ** 2)[: size - size % 2] / size
    pairs = lagged.reshape(-1, 2).sum(axis=1)
    kept = pairs[: np.append(pairs > 0, False).argmin()]
    return float(max(2 * kept.sum() - lagged[0], lagged[0]))


def noise(series: Sequence[Array], weights: Sequence[Array]) -> float:
    """The standard error of a typical series' mean, in volts."""
    pairs = [(r, w) for r, w in zip(series, weights, strict=True) if len(w) > 1]
    return float(
        np.sqrt(np.mean([_variance_of_a_sum(r, w) * w @ w for r, w in pairs]) + _SOLVED**2)
    )


def covariance(
    jacobian: Array, series: Sequence[Array], weights: Sequence[Array], pull: float
) -> Array:
    """Of the least squares with this ``pull``, by the sandwich formula.

    Each series has its own noise and its own memory. What the tests do not show keeps its spread.
    """
    identity = np.eye(jacobian.shape[1])
    blocks = np.split(jacobian, np.cumsum([len(own) for own in weights])[:-1])
    scatter = pull**4 * identity
    for block, residuals, own in zip(blocks, series, weights, strict=True):
        scatter += block.T @ (
            block * (_variance_of_a_sum(residuals, own) * own + _SOLVED**2)[:, None]
        )
    inverse = np.linalg.inv(jacobian.T @ jacobian + pull**2 * identity)
    return np.asarray(inverse @ scatter @ inverse)


def inseparable(covariance: Array, limits: Array) -> list[list[int]]:
    """Each unknown whose standard error is over its limit, with the fewest others that would bring
    it within that limit, if they were known. An unknown that no few others help is in no list."""
    found: list[list[int]] = []
    for index in np.flatnonzero(np.diag(covariance) > limits**2).tolist():
        left, group = covariance, [index]
        while len(group) < 4 and left[index, index] > limits[index] ** 2:
            gains = left[index] ** 2 / np.maximum(np.diag(left), 1e-300)
            gains[group] = 0
            if gains[best := int(gains.argmax())] < left[index, index] / 4:
                break
            left = left - np.outer(left[best], left[best]) / left[best, best]
            group.append(best)
        if left[index, index] <= limits[index] ** 2 and sorted(group) not in found:
            found.append(sorted(group))
    return [group for group in found if not any(set(group) < set(other) for other in found)]
