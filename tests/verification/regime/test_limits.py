import pytest

from verification.regime.limits import highest
from verification.runs.thresholds import THRESHOLDS


def search(load):
    """The limit for a model with this load at each C-rate, and the rates tried past the scan."""
    tried = []
    found = highest(lambda rate: tried.append(rate) or load(rate))
    return found.c_rate, [rate for rate in tried if rate not in THRESHOLDS.scan]


def test_a_power_law_takes_one_step():
    limit, tried = search(lambda rate: (rate / 1.4) ** 2)
    assert 0.95 * 1.4 <= limit <= 1.4 and len(tried) == 1


@pytest.mark.parametrize("jump", [4.1, 5.5, 7, 9.9])
def test_a_jump_takes_about_as_many_steps_as_bisection(jump):
    """Halving takes five steps from the scan's 4C to 10C down to 5%."""
    limit, tried = search(lambda rate: rate / 14 if rate < jump else 400)
    assert jump / 1.05 <= limit < jump and len(tried) <= 9


def test_a_rate_in_doubt_leaves_the_limit_open():
    """The manual says that the rate in doubt may be up to 60% above the one shown."""
    found = highest(lambda rate: rate / 14 if rate < 6 else float("nan"))
    assert found.open and 6 / 1.6 <= found.c_rate < 6
