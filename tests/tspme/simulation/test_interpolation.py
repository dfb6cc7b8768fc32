import numpy as np
import pytest
from scipy.interpolate import PchipInterpolator

from tspme.models.discretisation.interpolation import monotone_cubic


@pytest.mark.parametrize("shape", [(2,), (3,), (4,), (30,), (30, 3)], ids=str)
def test_the_cubic_is_scipys(shape):
    """On values with flats and turns, and a little beyond the ends."""
    dice = np.random.default_rng(0)
    for _ in range(50):
        x, y = np.cumsum(dice.lognormal(size=shape[0])), dice.normal(size=shape).round(1)
        at = np.append(x, dice.uniform(x[0] - 0.01, x[-1] + 0.01, 100))
        assert monotone_cubic(x, y, at) == pytest.approx(PchipInterpolator(x, y)(at), abs=1e-10)
