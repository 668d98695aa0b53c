"""Sudden-death data, in which a row stands for a group. The times are made up."""

import numpy as np
import pytest
from scipy import optimize, stats

from relplan import InputError
from support import fitted


@pytest.mark.parametrize(
    ("data", "settings"),
    [
        ({"group": list("abcd"), "hours": [120, 300, 410, 650]}, ["plan.group_size=5"]),
        ({"hours": [120, 300, 410, 650], "group size": [5] * 4, "rig": [1, 2, 3, 4]}, []),
        ({"n": [5] * 4, "hours": [120, 300, 410, 650], "status": ["F"] * 4}, ["plan.group_size=5"]),
        ({"group": [1, 2, 3, 4], "units": [5] * 4, "hours": [120, 300, 410, 650]}, []),
        (
            {
                "hours": [120, 300, 410, 650] * 2,
                "status": [1] * 4 + [0] * 4,
                "count": [1] * 4 + [4] * 4,
            },
            ["plan.group_size=5"],
        ),
    ],
)
def test_sudden_death_rows_scale_the_first_failures_as_theory_says(data, settings):
    firsts = fitted({"hours": [120, 300, 410, 650]}).fit
    fit = fitted(data, "test=sudden_death", *settings).fit
    assert (fit["shape"], fit["scale"]) == pytest.approx(
        (firsts["shape"], firsts["scale"] * 5 ** (1 / firsts["shape"]))
    )


def test_sudden_death_rows_without_a_group_size_are_refused():
    with pytest.raises(InputError, match=r"plan\.group_size"):
        fitted({"hours": [120, 300, 410]}, "test=sudden_death")


def test_a_groups_last_failure_alone_is_fitted_as_an_order_statistic():
    times = np.array([120, 300, 410, 650])
    fit = fitted({"hours": times, "group size": [5] * 4}, "test=sudden_death", "plan.stop_at=2").fit

    def loss(p):
        law = stats.weibull_min(p[0], scale=p[1])
        return -(stats.beta(2, 4).logpdf(law.cdf(times)) + law.logpdf(times)).sum()

    best = optimize.minimize(
        loss, [1.5, 600], method="Nelder-Mead", options={"xatol": 1e-6, "fatol": 1e-12}
    )
    assert [fit["shape"], fit["scale"]] == pytest.approx(best.x, rel=1e-5)
