"""What the data contradict withholds a pass, through the whole of `fit`. All data are made up."""

import numpy as np
import pytest
from scipy import stats

import relplan
from support import design, fitted, study


def scores(count):
    return stats.norm.ppf(np.arange(0.5, count) / count)


def effects(result):
    return {finding["code"]: finding["effect"] for finding in result.to_dict()["findings"]}


def test_a_better_distribution_withholds_a_pass_only_if_it_would_not_pass():
    lives = {"hours": stats.weibull_min(2, scale=1000).ppf(np.arange(0.5, 80) / 80)}
    lives["failed"] = [1] * 80
    settings = ("model.distribution=lognormal", "target.quantile=0.01")
    near, far = (fitted(lives, *settings, f"target.life={life}") for life in (40, 110))
    assert effects(far) == {"better_distribution": "must_also_pass"}
    assert far.fit["outcome"]["lower_bound"] > 110
    assert (near.fit["outcome"]["passes"], far.fit["outcome"]["passes"]) == (True, None)


def test_a_contradiction_that_has_no_rival_fit_withholds_a_pass():
    times = np.repeat([1.0, 2, 3, 4, 5], 10)
    settings = {"model": {"threshold": 100, "distribution": "normal"}, "target": {"life": 5}}
    straight, bent = (
        relplan.fit(
            {"time": times, "value": mean + 0.3 * np.tile(scores(10), 5)},
            {"test": "qualification", **settings},
        )
        for mean in (times, times**2)
    )
    assert effects(bent) == {"straight_line": "must_also_pass"}
    assert (straight.fit["outcome"]["passes"], bent.fit["outcome"]["passes"]) == (True, None)


@pytest.mark.parametrize(("side", "passes"), [(0.999, True), (1.001, False)])
def test_an_early_test_passes_only_within_the_limit_that_keeps_the_risk(side, passes):
    honest = design("early_qualification")
    lax = study("early_qualification", f"plan.limit={honest.limit * 1.05}")
    readings = {"time": [honest.time] * honest.size, "value": [honest.limit * side] * honest.size}
    outcome = relplan.fit(readings, lax).fit["outcome"]
    assert (outcome["failures"], outcome["passes"]) == (0, passes)


def test_the_warnings_are_the_findings_that_are_more_than_notes():
    record = relplan.validate(study("motor_insulation", "run.replicates=100")).to_dict()
    said = [finding["text"] for finding in record["findings"] if finding["effect"] != "note"]
    assert said == record["warnings"] != []
