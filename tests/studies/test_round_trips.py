"""What relplan writes for a lab, `fit` reads back."""

import csv
import math
from unittest.mock import ANY

import numpy as np
import pytest

import relplan
from relplan.simulate.streams import Draws, Purpose
from support import MOTORS, rows_of, scenario, study

PILOT = "plan.pilot={times:[0.04,0.08,0.12],units:5}"
TRIALS = ("plan.kind=sequential", "model.scale=2000", "target.power=0.9", "plan.time=100")
LINES = ("plan.accept=[35,55,70,85]", "plan.reject=[0,0,4,20]")
FITTED = [
    ("life_test", ("plan.stop_at=5", "target.life=300")),
    ("life_test", ("model.known=[shape]", "plan.inspections=every 200")),
    ("three_ovens", ("model.known=[slope]",)),
    ("sudden_death", ("plan.rigs=2",)),
    ("three_ovens", ()),
    ("given_plan", ("target.interval=likelihood",)),
    ("given_plan", ("target.interval=calibrated",)),
    ("inspections", ()),
    ("heat_and_humidity", ()),
    ("sudden_death", ()),
    ("sudden_death", ("plan.kind=failure_censored", "model.shape_known=true")),
    ("step_stress", ("target.life=3000", "target.interval=likelihood")),
    (
        "step_stress",
        ("plan.levels=[{stress:0.4,time:620},{stress:1,time:380}]", "model.time_power=0.8"),
    ),
]
JUDGED = [
    ("early_qualification", ()),
    ("early_qualification", (PILOT, "plan.margin=1", "plan.allowed=4", "truth.intercept=-0.25")),
    ("r95c90", ("model.p_use=0.02", "plan.units=300")),
    ("sequential", ("plan.accept=[3500,5000,6500]", "plan.reject=[0,0,900]")),
    ("success_run", (*TRIALS, *LINES, "truth.scale=700", "target.confidence=0.9")),
    ("success_run", ("model.scale=1000",)),
    (
        "success_run",
        (
            "plan.kind=exponential",
            "model.shape=1",
            "model.scale=2000",
            "plan.allowed=3",
            "plan.time=2000",
        ),
    ),
]


def saved_replicate(folder, name, settings, number):
    stated = study(name, *settings, "run.replicates=20", "run.report=false")
    result = relplan.validate(
        relplan.load_study(stated, f"run.save_replicate={number}", f"run.out={folder}")
    )
    columns = scenario(name, *settings).run(Draws(1, Purpose.VALIDATION, number - 1, 1))
    return (
        result,
        relplan.fit(folder / "replicate.csv", stated).fit,
        {key: values[0] for key, values in columns.items()},
    )


@pytest.mark.parametrize(("name", "settings"), FITTED)
def test_a_saved_replicate_is_fitted_as_the_simulator_fitted_it(name, settings, tmp_path):
    result, fit, simulated = saved_replicate(tmp_path, name, settings, 7)
    record = result.to_dict()
    assert math.log(fit["life"]["estimate"] / record["model"]["life"]) == pytest.approx(
        simulated["error"], abs=1e-5
    )
    critical = record["interval"]["critical"]
    if fit["life"]["interval"] != "likelihood":
        assert simulated["error"] / fit["life"]["se_log"] == pytest.approx(
            simulated["pivot"], rel=1e-3
        )
        assert math.log(fit["life"]["estimate"] / fit["life"]["lower"]) == pytest.approx(
            critical["lower"] * fit["life"]["se_log"]
        )
    if "outcome" in fit:
        assert fit["outcome"]["passes"] == (simulated["margin"] > critical["acceptance"])


@pytest.mark.parametrize("name", ["given_plan", "step_stress"])
def test_the_kernels_signed_root_is_that_of_fit(name, tmp_path):
    from relplan.studies.fitting import fit_file

    _, _, simulated = saved_replicate(tmp_path, name, ["target.interval=likelihood"], 3)
    fit = fit_file(tmp_path / "replicate.csv", study(name), pilot=False).fit
    assert fit.signed_root(scenario(name).true_log_life) == pytest.approx(
        simulated["pivot"], abs=1e-4
    )


@pytest.mark.parametrize(("name", "settings"), JUDGED)
def test_a_saved_qualification_passes_when_the_simulator_passed_it(name, settings, tmp_path):
    outcomes = [
        saved_replicate(tmp_path / str(number), name, settings, number) for number in range(1, 9)
    ]
    passes = [fit["outcome"]["passes"] for _, fit, _ in outcomes]
    assert passes == [simulated["margin"] > 0 for _, _, simulated in outcomes]
    assert set(passes) == {True, False}


def filled(folder, fill):
    rows = [row | fill(i, row) for i, row in enumerate(rows_of(folder / "run_sheet.csv"))]
    with (folder / "filled.csv").open("w", encoding="utf-8", newline="") as stream:
        csv.writer(stream).writerows([rows[0], *(row.values() for row in rows)])
    return folder / "filled.csv"


def as_planned(_, row):
    (end,) = (name for name in row if name.startswith("planned_end"))
    return {end.replace("planned_end", "time"): row[end], "status": 0}


OTHERS_SHOWN = dict.fromkeys(("life", "mttf", "reliability"), ANY)
NOISE = np.random.default_rng(1).random(1000)


@pytest.mark.parametrize(
    ("name", "settings", "fill", "expected"),
    [
        (
            "three_ovens",
            (),
            lambda i, _: {"time [h]": min(3000 * NOISE[i], 1000), "status": int(NOISE[i] < 1 / 3)},
            {"units": 50},
        ),
        (
            "heat_and_humidity",
            (),
            lambda i, _: {"time [h]": 900 * NOISE[i], "status": "F"},
            {"units": 90},
        ),
        (
            "inspections",
            (),
            lambda i, _: {
                "time_lower [h]": [0, 168, 1000][i % 3],
                "time_upper [h]": [168, 500, ""][i % 3],
            },
            {"failures": 98},
        ),
        (
            "sudden_death",
            ("plan.stop_at=2",),
            lambda i, _: {"time [h]": 900 * NOISE[i]},
            {"units": 24, "failures": 12},
        ),
        (
            "step_stress",
            (),
            lambda i, row: {"value": float(row["time [h]"]) / 500 + NOISE[i] / 9},
            {"increments": 40},
        ),
        (
            "early_qualification",
            (),
            lambda i, _: {"value": 1.1 + i / 70},
            {
                "outcome": {
                    "failures": 1,
                    "allowed": 1,
                    "passes": True,
                    "limit": pytest.approx(1.2208, abs=1e-4),
                }
            },
        ),
        (
            "success_run",
            (),
            lambda i, _: {"time [h]": 48, "status": 0},
            {"outcome": {"failures": 0, "allowed": 0, "passes": True}},
        ),
        (
            "success_run",
            (),
            lambda i, _: {"time [h]": 48 - 40 * (i == 3), "status": 0},
            {"outcome": {"failures": 0, "allowed": 0, "passes": None, "lower_bound": ANY}},
        ),
        *(
            (name, (), as_planned, {"outcome": {"failures": 0, "allowed": 0, "passes": True}})
            for name in ("r95c90", "damp_heat", "thermal_cycling")
        ),
        (
            "htol",
            (),
            as_planned,
            {"shows": {"fit_rate": pytest.approx(51.086, abs=5e-4), **OTHERS_SHOWN}},
        ),
        (
            "life_test",
            (),
            lambda i, _: {"time [h]": min(50 * i + 50, 600), "status": int(i < 9)},
            {"units": 40, "failures": 9},
        ),
        (
            "set_ovens",
            ("model.known=[slope]",),
            lambda i, _: {"time [h]": min(3000 * NOISE[i], 1000), "status": int(NOISE[i] < 1 / 3)},
            {"units": 100, "slope": 0.7},
        ),
        (
            "two_suppliers",
            ("plan.units=20", "plan.time=null"),
            lambda i, row: {
                "time [h]": (100 + 30 * (i % 10)) * (3 if row["product"] == "B" else 1),
                "status": 1,
            },
            {"slope": pytest.approx(math.log(3))},
        ),
        (
            "sudden_death",
            ("plan.rigs=2",),
            lambda i, _: {"time [h]": 900 * NOISE[i]},
            {"units": 24, "failures": 6},
        ),
    ],
)
def test_a_run_sheet_is_read_back_once_it_is_filled_in(name, settings, fill, expected, tmp_path):
    relplan.plan(study(name, *settings, f"run.out={tmp_path}"))
    with pytest.raises(relplan.InputError, match="row 2"):
        relplan.fit(tmp_path / "run_sheet.csv", tmp_path / "result.json")
    result = relplan.fit(filled(tmp_path, fill), tmp_path / "result.json")
    assert {key: result.fit[key] for key in expected} == expected
    assert "Not used: '" not in " ".join(result.warnings)


@pytest.mark.parametrize(
    ("statuses", "decision"),
    [("S" * 5, "continue"), ("S" * 35, "accept"), ("FFF", "reject"), ("FF" + "S" * 70, "reject")],
    ids=len,
)
def test_blank_rows_of_a_sheet_of_trials_are_not_yet_run(statuses, decision, tmp_path):
    relplan.plan(study("success_run", *TRIALS, *LINES, f"run.out={tmp_path}"))
    sheet = filled(
        tmp_path, lambda i, _: {"time [h]": 100, "status": statuses[i]} if statuses[i:] else {}
    )
    fit = relplan.fit(sheet, tmp_path / "result.json").fit
    assert (fit["outcome"]["decision"], fit["as_run"]["units"]) == (decision, len(statuses))


@pytest.mark.parametrize(("hours", "decision"), [(450, "continue"), (451, "accept")])
def test_a_sequential_tests_sheet_accepts_at_its_line(hours, decision, tmp_path):
    relplan.plan(study("sequential", f"run.out={tmp_path}"))
    sheet = filled(tmp_path, lambda i, _: {"time [h]": hours, "status": 0})
    assert relplan.fit(sheet, tmp_path / "result.json").fit["outcome"]["decision"] == decision


def test_a_filled_in_run_sheet_is_never_written_over(tmp_path):
    settings = ("sudden_death", "run.replicates=100", f"run.out={tmp_path}")
    relplan.validate(study(*settings, "run.report=false"))
    (tmp_path / "run_sheet.csv").write_text("the lab's times")
    relplan.validate(study(*settings))
    assert (tmp_path / "report.html").exists()
    assert (tmp_path / "run_sheet.csv").read_text() == "the lab's times"


def test_units_found_failed_at_the_end_fail_the_qualification():
    data = {"hours": [48, 48], "status": ["F", "S"], "count": [3, 83]}
    assert relplan.fit(data, study("success_run")).fit["outcome"]["passes"] is False


def test_other_readings_do_not_change_a_qualifications_outcome():
    data = {
        "time": [0] * 10 + [0.06] * 5 + [0.061] * 5,
        "value": [0.9] * 10 + [1.1] * 7 + [1.3] * 3,
    }
    result = relplan.fit(data, study("early_qualification"))
    assert (result.fit["outcome"]["failures"], result.fit["outcome"]["passes"]) == (3, False)


def test_a_pilots_columns_stay_with_it_and_its_result_outlives_its_file(tmp_path):
    pilot = tmp_path / "pilot.csv"
    pilot.write_text(
        MOTORS.read_text("utf-8")
        .replace("failed", "0")
        .replace("survived", "1")
        .replace("result", "status"),
        "utf-8",
    )
    settings = (f"model.data={pilot}", "columns.censored=status")
    result, fit, simulated = saved_replicate(tmp_path / "out", "given_plan", settings, 1)
    assert math.log(fit["life"]["estimate"] / result.to_dict()["model"]["life"]) == pytest.approx(
        simulated["error"], abs=1e-5
    )
    pilot.unlink()
    assert relplan.validate(tmp_path / "out" / "result.json").checks == result.checks
