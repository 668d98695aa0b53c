"""Failures that are written down at the look that found them. All data are made up."""

import numpy as np

from support import fitted

B10 = 1000 * np.sqrt(-np.log(0.9))


def outcome(lives, step, life):
    times = np.ceil(lives / step) * step
    data = {"time": np.minimum(times, 1000), "status": (times <= 1000).astype(int)}
    result = fitted(data, "test=life", f"target.life={life}", "target.confidence=0.9").to_dict()
    return result["fit"]["outcome"], [finding["code"] for finding in result["findings"]]


def evenly(units):
    """Weibull lives of shape 2, whose B10 life is `B10`."""
    return 1000 * np.sqrt(-np.log1p(-np.arange(0.5, units) / units))


def test_times_of_inspections_do_not_carry_a_pass():
    found, codes = outcome(evenly(60), 250, 1.03 * B10)
    assert found["lower_bound"] > 1.03 * B10
    assert found["passes"] is None
    assert "tied_failures" in codes


def test_a_clear_pass_stands():
    assert outcome(evenly(60), 250, 0.5 * B10)[0]["passes"]


def test_rounded_times_are_not_remarked_on():
    found, codes = outcome(evenly(3000), 2, 0.9 * B10)
    assert found["passes"]
    assert "tied_failures" not in codes
