"""A test under way: its course, its options, its new run sheet, and the honesty of its chances."""

import csv
import math
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import relplan
from relplan.experiments.named import reviews
from relplan.experiments.named.running import experiments
from relplan.simulate.runner import silent
from support import EXAMPLES, SHARED, needs_shared, rows_of, study

HALFWAY = EXAMPLES / "set_ovens_halfway.csv"
QUICK = "run.replicates=1000"
PLAIN = {"test": "life", "model": {"shape": 2, "scale": 1000}, "plan": {"units": 40, "time": 800}}


def options(result):
    return {option["action"]: option for option in result.review["options"]}


def write_rows(path, rows):
    with path.open("w", newline="", encoding="utf-8") as stream:
        writer = csv.DictWriter(stream, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)
    return path


@needs_shared
def test_device_a_has_the_reference_standard_errors():
    stated = relplan.load_study(
        SHARED / "studies/alt_review.yaml", QUICK, "review.add={stress: 40, units: 50, time: 5000}"
    )
    found = options(relplan.review(stated, SHARED / "data/device_a.csv"))
    errors = [math.sqrt(found[action]["variance"]) for action in ("stop", "continue", "add")]
    assert errors == pytest.approx([0.4394, 0.3271, 0.3104], abs=5e-5)


def test_a_test_without_a_maximum_is_off_course_and_gets_advice():
    result = relplan.review(study("set_ovens", QUICK), HALFWAY)
    found, review = options(result), result.review
    assert [level["failures"] for level in review["levels"]] == [0, 0, 3]
    assert review["levels"][2]["expected_failures"] == pytest.approx(27 * (1 - 0.05 ** (0.5**1.8)))
    assert not review["on_course"]
    assert (found["stop"]["variance"], found["stop"]["chance"]) == (None, 0)
    assert found[review["recommended"]]["chance"] > 0.8 > 0.2 > found["continue"]["chance"]
    assert found["add"]["units"] <= {85: 27, 125: 16}[found["add"]["stress"]]


@pytest.mark.parametrize("failures", [0, 2, 6, 10, 12])
def test_the_course_is_that_of_the_exact_binomial(failures):
    data = {"hours": [300, 400], "status": [1, 0], "count": [failures, 40 - failures]}
    review = relplan.review(relplan.load_study(PLAIN, QUICK), data).review
    share, counts = -math.expm1(-0.16), np.arange(41)
    ratio = stats.binom.pmf(counts, 40, share) / stats.binom.pmf(counts, 40, counts / 40)
    exact = stats.binom.pmf(counts, 40, share)[ratio <= ratio[failures]].sum()
    assert review["p_value"] == pytest.approx(exact, abs=4 * math.sqrt(exact / 20_000))
    assert review["on_course"] == (exact >= 0.05)


def test_the_belief_is_the_posterior_by_quadrature():
    stated = relplan.load_study(PLAIN, "model.known=[shape]", "run.replicates=20000")
    review = relplan.review(stated, {"hours": [400], "status": [0], "count": [40]}).review
    spread = math.pi / math.sqrt(6) / 2
    location = math.log(1000) + spread * np.linspace(-8, 8, 8001)
    density = stats.norm.pdf(location, math.log(1000), spread) * np.exp(
        -40 * (400 / np.exp(location)) ** 2
    )
    median = np.interp(0.5, np.cumsum(density) / density.sum(), location)
    assert review["life"] == pytest.approx(math.exp(median) * math.sqrt(-math.log(0.9)), rel=0.015)
    assert review["from_guess"] == pytest.approx(
        np.cov(location, aweights=density) / spread**2, rel=0.07
    )


def test_a_run_sheet_with_empty_cells_is_the_same_test(tmp_path):
    relplan.plan(study("set_ovens")).save(tmp_path)
    rows = rows_of(tmp_path / "run_sheet.csv")
    for row, time in zip(rows[-3:], (212, 388, 463), strict=True):
        row |= {"time [h]": time, "status": 1}
    sheet = write_rows(tmp_path / "so_far.csv", rows)
    ours, theirs = (
        relplan.review(study("set_ovens", QUICK, "review.now=500"), data)
        for data in (sheet, HALFWAY)
    )
    assert ours.review["options"] == [pytest.approx(option) for option in theirs.review["options"]]
    with pytest.raises(relplan.InputError, match=r"Set review\.now"):
        relplan.review(study("set_ovens"), sheet)
    with pytest.raises(relplan.InputError, match="has a time of 463"):
        relplan.review(study("set_ovens", "review.now=400"), sheet)


@pytest.mark.parametrize(
    ("name", "overrides"),
    [
        ("set_ovens", []),
        ("set_ovens", ["plan.inspections=every 150", "cost.unit_time=1"]),
        ("stepped_life", ["plan.units=40"]),
        ("one_oven", []),
        ("heat_and_humidity", []),
        ("life_test", []),
    ],
)
def test_each_new_sheet_reads_back_as_its_option(name, overrides, tmp_path):
    relplan.plan(study(name, *overrides)).save(tmp_path / "plan")
    plan = relplan.plan(study(name, *overrides)).plan
    stated = study(name, *overrides, "run.replicates=400", f"review.now={plan['time'] * 0.4}")
    first = relplan.review(stated, tmp_path / "plan/run_sheet.csv")
    first.save(tmp_path / "review")
    for action, option in options(first).items():
        if action != "stop":
            file = (
                "run_sheet.csv"
                if action == first.review["recommended"]
                else f"run_sheet_{action}.csv"
            )
            again = options(relplan.review(stated, tmp_path / "review" / file))["continue"]
            assert again["end"] == pytest.approx(option["end"], rel=0.02)
            assert again["chance"] == pytest.approx(option["chance"], abs=6 * option["mc_error"])
            assert again.get("cost", 0) == pytest.approx(option.get("cost", 0), rel=0.03)


def test_fit_reads_a_finished_sheet_with_a_step(tmp_path):
    stated = study("set_ovens", QUICK, "review.step_to={from: 105, to: 125}")
    relplan.review(stated, HALFWAY).save(tmp_path)
    rows, times = rows_of(tmp_path / "run_sheet_step.csv"), iter(range(560, 1000, 20))
    for i, row in enumerate(row for row in rows if not row["status"]):
        fails = i % 5 == 0
        row |= {"time [h]": next(times) if fails else 1000, "status": int(fails)}
    fit = relplan.fit(write_rows(tmp_path / "done.csv", rows), stated).fit

    def log_likelihood(row):
        rate = [
            math.exp(-fit["intercept"] - fit["slope"] * 11604.518 / (float(c) + 273.15))
            for c in (row["temperature [°C]"], row["step_to [°C]"] or 0)
        ]
        time, change = float(row["time [h]"]), float(row["step_time [h]"] or math.inf)
        exposure = min(time, change) * rate[0] + max(time - change, 0) * rate[1]
        law = stats.weibull_min(fit["shape"])
        return (
            law.logpdf(exposure) + math.log(rate[time > change])
            if int(row["status"])
            else law.logsf(exposure)
        )

    assert sum(bool(row["step_time [h]"]) for row in rows) == 40
    assert fit["log_likelihood"] == pytest.approx(sum(map(log_likelihood, rows)), abs=1e-3)


@pytest.mark.parametrize(
    ("name", "override", "message"),
    [
        ("sudden_death", QUICK, "serves alt and life tests"),
        ("set_ovens", "review.extend_to=900", "runs until 1,000 anyway"),
        ("set_ovens", "review.step_to={from: 95}", "can be stepped up are at 85"),
        ("set_ovens", "review.step_to={from: 105, to: 85}", "a step must go up"),
        ("set_ovens", "review.add={stress: 200}", "stress.max"),
    ],
)
def test_what_cannot_be_done_is_named(name, override, message):
    with pytest.raises(relplan.InputError, match=message):
        relplan.review(study(name, QUICK, override), HALFWAY)


def test_a_product_that_is_plainly_short_of_its_life_is_not_tested_on():
    data = {"hours": [*range(20, 320, 10), 400], "status": [1] * 30 + [0], "count": [1] * 30 + [10]}
    review = relplan.review(relplan.load_study(PLAIN, QUICK, "target.life=300"), data).review
    assert (review["recommended"], review["options"][0]["chance"]) == ("stop", 0)


def test_the_command_writes_the_sheet_and_a_report(cli):
    ran = cli("review", EXAMPLES / "set_ovens.yaml", HALFWAY, QUICK, "run.out=out", "--strict")
    assert (ran.status, "off course" in ran.out) == (1, True)
    assert len(rows_of(Path("out/run_sheet.csv"))) == 100
    assert "Ways to go on" in Path("out/report.html").read_text("utf-8")
    assert relplan.load_result("out").review["recommended"] == "extend"


def test_the_stated_chances_are_honest():
    stated = relplan.load_study(
        experiments()["review"]["reviewed"]["passing"], "run.replicates=400"
    )
    for row in reviews.tables({"passing": stated}, 100, silent)["chances"]:
        assert abs(row["met"] - row["stated"]) <= 4 * row["mc_error"] + 1 / row["products"]
