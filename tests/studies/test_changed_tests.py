"""A test that is cut short, or changed at a review, must pay for the look. All data are made up."""

import numpy as np
import pytest
from scipy import stats

import relplan
from support import rows_of

STUDY = {
    "test": "life",
    "model": {"shape": 2, "scale": 1400},
    "target": {"quantile": 0.1, "life": 300, "confidence": 0.9, "interval": "likelihood"},
    "plan": {"units": 60, "time": 900},
    "run": {"replicates": 1000, "report": False},
}


def seen_by(time, scale, shape=2):
    lives = stats.weibull_min(shape, scale=scale).ppf(np.arange(0.5, 60) / 60)
    return {"time": np.minimum(lives, time), "status": (lives < time).astype(int)}


def codes(result):
    return [finding["code"] for finding in result.to_dict()["findings"]]


def options(result):
    return {option["action"]: option for option in result.review["options"]}


def test_a_test_that_was_cut_short_is_warned_of():
    short, whole = (relplan.fit(seen_by(time, 1400), STUDY) for time in (400, 900))
    assert ["cut_short" in codes(result) for result in (short, whole)] == [True, False]


def test_a_reviews_sheet_lets_a_stopped_test_pass_only_at_a_tenth_of_the_risk(tmp_path):
    data = seen_by(500, 1300)
    assert relplan.fit(data, STUDY).fit["outcome"]["passes"]
    reviewed = relplan.review(relplan.load_study(STUDY, f"run.out={tmp_path}"), data)
    assert (options(reviewed)["stop"]["chance"], reviewed.review["recommended"]) == (0, "continue")
    assert "risk_share" not in rows_of(tmp_path / "run_sheet.csv")[0]
    stopped = relplan.fit(tmp_path / "run_sheet_stop.csv", STUDY)
    strict = relplan.fit(data, relplan.load_study(STUDY, "target.confidence=0.99"))
    assert stopped.fit["outcome"] == pytest.approx(strict.fit["outcome"])
    assert stopped.fit["outcome"]["passes"] is False


def test_a_stop_that_is_advised_passes(tmp_path):
    reviewed = relplan.review(relplan.load_study(STUDY, f"run.out={tmp_path}"), seen_by(800, 2200))
    assert reviewed.review["recommended"] == "stop"
    assert relplan.fit(tmp_path / "run_sheet.csv", STUDY).fit["outcome"]["passes"]


@pytest.mark.parametrize("share", [0, 1.5])
def test_a_share_of_the_risk_beyond_its_range_is_refused(share):
    with pytest.raises(relplan.InputError, match="risk_share"):
        relplan.fit(seen_by(500, 1300) | {"risk_share": [share] * 60}, STUDY)


@pytest.mark.parametrize("scale", [700, 1400, 2400])
def test_stopping_is_never_more_precise_than_continuing(scale):
    found = options(relplan.review(STUDY, seen_by(300, scale)))
    assert (found["stop"]["precision"] or np.inf) >= found["continue"]["precision"]


def test_no_change_is_advised_beyond_the_budget():
    priced = {**STUDY, "cost": {"unit_time": 0.01, "failed_unit": 1, "surviving_unit": 1}}
    priced["target"] = {"quantile": 0.1, "precision": 1.2}
    cost = relplan.plan(priced).plan["cost"]
    spent = []
    for budget in 10 * cost, 1.05 * cost:
        stated = {**priced, "plan": {**STUDY["plan"], "budget": budget}}
        reviewed = relplan.review(stated, seen_by(300, 1400))
        spent.append(options(reviewed)[reviewed.review["recommended"]]["cost"])
    assert spent[0] > 1.05 * cost >= spent[1]


def test_a_review_counts_a_pass_without_failures_where_the_shape_is_known():
    known = {"shape": 2, "scale": 8000, "known": ["shape"]}
    stated = {**STUDY, "model": known, "plan": {"units": 22, "time": 300}}
    reviewed = relplan.review(stated, {"time": [100] * 22, "status": [0] * 22})
    assert options(reviewed)["continue"]["chance"] > 0.9


def test_no_stop_is_advised_that_the_end_of_a_held_range_would_not_pass():
    def stop_and_fit(shape):
        study = relplan.load_study(STUDY, f"model.shape={shape}", "model.known=[shape]")
        data = seen_by(800, 1750)
        passes = relplan.fit(data | {"risk_share": [0.1] * 60}, study).fit["outcome"]["passes"]
        return bool(options(relplan.review(study, data))["stop"]["chance"]), passes

    assert stop_and_fit("1.9 to 2.1") == (True, True)
    assert stop_and_fit("0.8 to 5") == (False, None)
