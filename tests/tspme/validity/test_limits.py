import pytest

from tspme.simulation.thresholds import THRESHOLDS
from tspme.validity.limits import highest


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


@pytest.mark.parametrize("doubt", [0.3, 1.9, 4.1, 6, 9.9])
def test_a_rate_in_doubt_leaves_the_limit_open(doubt):
    """Rates in doubt are the slowest to solve, so the search halves a gap of the scan only until
    the widest above 1C, from 4C to 10C, would be crossed by one trial: √2.5 = 1.58. Hence the
    manual's 60%. The limit shown is a rate that passed, and so errs on the safe side."""
    tried = []
    found = highest(
        lambda rate: tried.append(rate) or (rate / 14 if rate < doubt else float("nan"))
    )
    assert found.open and doubt / 1.6 <= found.c_rate < doubt and found.c_rate in tried
    assert len(set(tried) - set(THRESHOLDS.scan)) == 1
