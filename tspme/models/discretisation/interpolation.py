"""Fritsch and Butland's cubic (PCHIP). Importing SciPy's would add a fifth to a check's time."""

from __future__ import annotations

import numpy as np

from tspme.arrays import Array


def _end_slope(widths: Array, chords: Array) -> Array:
    """The parabola's through the first three points, held to what keeps the first piece's shape."""
    slope = chords[0] + (chords[0] - chords[1]) * widths[0] / (widths[0] + widths[1])
    sign = np.sign(chords[:1])
    return np.asarray(sign * np.clip(sign * slope, 0, 3 * np.abs(chords[0])))


def monotone_cubic(x: Array, y: Array, at: Array) -> Array:
    """Between samples it does not overshoot. ``x`` rises, and is the first axis of ``y``."""
    y, along = np.asarray(y, dtype=float), (-1, *[1] * (y.ndim - 1))
    widths = np.diff(x).reshape(along)
    chords = np.diff(y, axis=0) / widths
    if len(x) == 2:
        slopes = np.concatenate([chords, chords])
    else:
        left, right = 2 * widths[1:] + widths[:-1], widths[1:] + 2 * widths[:-1]
        product, blend = chords[:-1] * chords[1:], left * chords[1:] + right * chords[:-1]
        inner = np.divide((left + right) * product, blend, np.zeros_like(blend), where=product > 0)
        ends = _end_slope(widths, chords), _end_slope(widths[::-1], chords[::-1])
        slopes = np.concatenate([ends[0], inner, ends[1]])
    piece = np.clip(np.searchsorted(x, at, "right") - 1, 0, len(x) - 2)
    step, chord, first = (at - x[piece]).reshape(along), chords[piece], slopes[piece]
    share, bend = step / widths[piece], first + slopes[piece + 1] - 2 * chord
    return np.asarray(y[piece] + step * (first + share * (chord - first + (share - 1) * bend)))
