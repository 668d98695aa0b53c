"""`fit` says "passes" only when the data show it. All data here are made up."""

import numpy as np
import pytest
from scipy import stats

import relplan
from support import fitted, study, validated

GROUPS = {"group_size": [4] * 3, "hours": [310, 655, 212]}


def test_failures_at_one_level_are_warned_of_and_cannot_pass():
    data = {
        "temp_c": [150, *[170] * 5, 190],
        "hours": [4000, 800, 1100, 1500, 1700, 2000, 20],
        "status": [0, 1, 1, 1, 1, 0, 0],
    }
    result = fitted(data, "stress.use=169", "target.life=1")
    assert "too few stress levels" in " ".join(result.warnings)
    assert result.fit["outcome"]["passes"] is None


def test_a_slope_whose_interval_spans_0_is_warned_of():
    data = {"temp_c": [150] * 4 + [170] * 4, "hours": [300, 900, 1500, 2500, 350, 800, 1400, 2000]}
    assert "spans 0" in " ".join(fitted(data | {"status": [1] * 8}, "stress.use=100").warnings)


def test_a_contradicted_law_stops_a_pass_only_where_it_matters():
    spread = np.exp(0.2 * stats.norm.ppf(np.arange(0.5, 12) / 12))
    data = {
        "temp_c": np.repeat([100, 120, 140], 12),
        "hours": np.outer([1000, 800, 40], spread).ravel(),
        "status": [1] * 36,
    }
    near, far = (
        fitted(data, "stress.use=60", "model.distribution=lognormal", f"target.life={life}")
        for life in (500, 8000)
    )
    assert far.fit["outcome"]["lower_bound"] > 8000
    assert (near.fit["outcome"]["passes"], far.fit["outcome"]["passes"]) == (True, None)
    assert "without the top level" in str(far)


@pytest.mark.parametrize(
    "given", ["target.interval=calibrated", "target.critical={lower:3.2,upper:1.6}"]
)
def test_the_bootstrap_takes_over_from_a_calibration_for_another_test(given):
    result = relplan.fit(GROUPS, study("sudden_death", given))
    resampled = relplan.fit(GROUPS, study("sudden_death", "target.interval=bootstrap"))
    assert result.fit["life"] == resampled.fit["life"]
    assert ["test as run" in " ".join(r.warnings) for r in (result, resampled)] == [True, False]


@pytest.mark.parametrize("name", ["inspections", "step_stress"])
def test_calibration_notices_fewer_units_and_another_product(name, tmp_path):
    quick = ("run.replicates=10", "run.report=false")
    other = "truth.sigma=0.02" if name == "step_stress" else "truth.sigma=0.5"
    said = []
    for i, change in enumerate(["run.seed=1", "plan.units=100", other]):
        validated(name, *quick, change, "run.save_replicate=1", f"run.out={tmp_path / str(i)}")
        result = relplan.fit(
            tmp_path / str(i) / "replicate.csv", study(name, *quick, "target.interval=calibrated")
        )
        said.append([words in " ".join(result.warnings) for words in ("test as run", "lies far")])
    assert said == [[False, False], [True, False], [False, True]]
