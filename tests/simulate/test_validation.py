"""Simulated figures against the reference runs, exact laws and the referees."""

import math

import numpy as np
import pytest
from scipy import special, stats

import relplan
from relplan.planners.sudden_death.section import SCHEMES
from relplan.simulate.runner import Runner
from relplan.simulate.streams import Draws, Purpose, split
from support import ONE_OF_EACH_KIND, SHARED, agrees, needs_shared, scenario, validated

PILOT = "plan.pilot={times:[0.04,0.08,0.12],units:5}"
BETWEEN_READINGS = "plan.levels=[{stress:0.4,time:620},{stress:1,time:380}]"
THREE_STEPS = "plan.levels=[{stress:0.3,time:400},{stress:0.6,time:330},{stress:1,time:270}]"
GROUPS = "plan.levels=[{stress:0.4,units:5},{stress:0.7,units:2},{stress:1,units:3,time:500}]"


@pytest.mark.parametrize(
    ("name", "settings", "verdict", "figures"),
    [
        (
            "three_ovens",
            (),
            "revise",
            {
                "no_fit": "0.0003",
                "bias": "0.337",
                "variance": "3.00",
                "precision": "33.5",
                "coverage": "0.950",
            },
        ),
        (
            "one_oven",
            (),
            "revise",
            {"bias": "0.203", "variance": "2.49", "precision": "33.0", "coverage": "0.992"},
        ),
        (
            "given_plan",
            (),
            "revise",
            {
                "acceptance": "0.901",
                "variance": "0.130",
                "coverage": "0.928",
            },
        ),
        (
            "step_stress",
            (),
            "adopt",
            {"no_fit": "0.00007", "bias": "0.0375", "variance": "0.120", "precision": "1.98"},
        ),
        ("step_stress", ("model.sigma=0.1", "plan.units=5"), "revise", {"no_fit": "0.087"}),
        ("sudden_death", (), "revise", {"coverage": "0.86"}),
        ("early_qualification", (), "revise", {"acceptance": "0.328", "false_acceptance": "0.100"}),
        ("early_qualification", ("truth.slope=5.22148",), "revise", {"false_acceptance": "0.209"}),
        ("early_qualification", (PILOT,), "revise", {"false_acceptance": "0.193"}),
    ],
)
def test_simulation_gives_the_reference_figures(name, settings, verdict, figures):
    result = validated(name, *settings, "run.replicates=400000")
    for check, text in figures.items():
        assert agrees(
            result.checks[check], float(text), 0.5 * 10.0 ** -len(text.partition(".")[2])
        ), check
    assert result.verdict == verdict


@pytest.mark.parametrize("units", [50, 30])
def test_no_fit_is_the_chance_of_failures_at_one_level_or_none(units):
    result = validated("one_oven", f"plan.units={units}", "run.replicates=400000")
    none = np.array(
        [(1 - v["expected_failures"] / v["units"]) ** v["units"] for v in result.plan["levels"]]
    )
    too_few = none.prod() * (1 + (1 / none - 1).sum())
    assert agrees(result.checks["no_fit"], too_few, 0.01 * too_few)  # A few more have no maximum.


@needs_shared
@pytest.mark.parametrize(
    ("theirs", "ours"),
    [
        ("alt_421", "three_ovens"),
        ("alt_one_chamber", "one_oven"),
        ("alt_custom", "given_plan"),
        ("alt_min_max", "motor_insulation"),
        ("alt_inspections", "inspections"),
        ("alt_two_stresses", "heat_and_humidity"),
        ("sudden_death", "sudden_death"),
        ("degradation", "step_stress"),
        ("qualification", "early_qualification"),
    ],
)
def test_shared_studies_run_as_they_stand_and_equal_the_examples(theirs, ours):
    result = relplan.validate(
        relplan.load_study(SHARED / "studies" / f"{theirs}.yaml", "run.replicates=2000")
    )
    for name, check in validated(ours, "run.replicates=2000").checks.items():
        assert (result.checks[name].claimed, result.checks[name].simulated) == pytest.approx(
            (check.claimed, check.simulated), rel=1e-4
        )


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        *(
            (name, ())
            for name in (
                "three_ovens",
                "one_oven",
                "given_plan",
                "motor_insulation",
                "sudden_death",
                "step_stress",
            )
        ),
        ("three_ovens", ("plan.units=4",)),
        ("heat_and_humidity", ("plan.units=5",)),
        ("inspections", ("plan.units=8",)),
    ],
)
def test_optimiser_never_fails_in_a_million_tests(name, settings):
    assert (
        validated(name, *settings, "run.replicates=1e6").to_dict()["simulation"][
            "optimiser_failures"
        ]
        == 0
    )


def test_optimiser_recovers_from_a_hopeless_start():
    result = validated(
        "sudden_death", "model.shape_known=true", "truth.shape=0.01", "run.replicates=500"
    )
    assert result.to_dict()["simulation"]["optimiser_failures"] == 0


def test_a_thousand_units_are_adopted():
    assert validated("three_ovens", "plan.units=1000").verdict == "adopt"


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("inspections", ("plan.units=2940",)),
        ("heat_and_humidity", ("plan.units=1800",)),
        ("heat_and_humidity", ("plan.units=1800", "plan.kind=compromise", "plan.inspections=5")),
        *(("sudden_death", (f"plan.kind={kind}", "plan.groups=300")) for kind in SCHEMES),
        ("sudden_death", ("plan.groups=100", "plan.group_size=30", "plan.stop_at=10")),
        *(
            ("step_stress", (setting, "plan.units=500"))
            for setting in (BETWEEN_READINGS, THREE_STEPS, GROUPS)
        ),
        ("step_stress", ("model.time_power=0.5", "model.sigma=0.005", "plan.units=500")),
    ],
)
def test_variance_goes_to_its_claim_as_tests_grow(name, settings):
    checks = validated(name, *settings, "run.replicates=20000").checks
    for check in (checks[key] for key in ("variance", "determinant") if key in checks):
        assert check.simulated / check.claimed == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize("kind", SCHEMES)
@pytest.mark.parametrize("settings", [("model.shape=0.8",), ("plan.stop_at=3",)])
def test_sudden_death_clocks_agree_with_the_formulas(kind, settings):
    checks = validated("sudden_death", f"plan.kind={kind}", *settings).checks
    assert all(
        agrees(checks[name], checks[name].claimed) for name in ("duration", "total_time", "cost")
    )


@pytest.mark.parametrize("kind", SCHEMES)
def test_known_shape_follows_the_chi_square_law(kind):
    checks = validated("sudden_death", f"plan.kind={kind}", "model.shape_known=true").checks
    assert agrees(checks["variance"], special.polygamma(1, 6) / 4)
    assert agrees(checks["bias"], (special.digamma(6) - math.log(6)) / 2)


def test_schedule_of_exponential_groups_follows_the_gamma_law():
    duration = validated("sudden_death", "model.shape=1", "plan.deadline=2000").to_dict()["checks"][
        "duration"
    ]
    law = stats.gamma(6, scale=250)
    assert agrees(relplan.Check(None, **duration["percentiles"]["90"]), law.ppf(0.9))
    assert agrees(relplan.Check(None, **duration["misses_deadline"]), law.sf(2000))


def test_lognormal_truth_is_drawn_as_lognormal():
    world = scenario("sudden_death", "plan.kind=complete", "truth.distribution=lognormal").world
    checks = validated("sudden_death", "plan.kind=complete", "truth.distribution=lognormal").checks
    assert agrees(checks["total_time"], 6 * math.exp(world.intercept + world.sigma**2 / 2))


def test_degradation_world_adds_what_the_model_ignores():
    settings = (
        "plan.units=40000",
        "truth.measurement_error=0.5",
        "truth.drift_spread=0.3",
        "truth.time_power=0.5",
    )
    value = (
        scenario("step_stress", *settings)
        .data(Draws(1, Purpose.VALIDATION, 0, 1))
        .value.reshape(-1, 5)
    )
    wear = 1000**0.5 * (0.001 * math.e * 500**0.5 + 0.001 * math.e**2 * (1000**0.5 - 500**0.5))
    variance = 0.05**2 * 1000 + 2 * 0.5**2 + wear**2 * math.expm1(0.3**2)
    assert value[:, -1].mean() == pytest.approx(wear, abs=4 * math.sqrt(variance / 40_000))
    assert value[:, -1].var() == pytest.approx(variance, rel=4 * math.sqrt(2.5 / 40_000))


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("success_run", ("model.scale=1500", "plan.allowed=2")),
        ("success_run", ("model.distribution=lognormal", "model.sigma=0.8", "model.scale=500")),
        (
            "success_run",
            (
                "plan.kind=exponential",
                "model.shape=1",
                "model.scale=2000",
                "plan.allowed=4",
                "plan.units=3",
                "plan.time=null",
            ),
        ),
        ("early_qualification", ("plan.kind=attribute", "plan.time=0.12", "plan.allowed=2")),
        ("early_qualification", (PILOT, "plan.margin=corrected", "run.seed=99")),
        ("early_qualification", ("plan.pilot={times:[0.04,0.12],units:200}", "plan.margin=0.2")),
    ],
)
def test_qualification_agrees_with_its_formula_along_the_whole_curve(name, settings):
    result = validated(name, *settings)
    curve = [
        relplan.Check(p["claimed"], p["simulated"], p["mc_error"])
        for p in result.to_dict()["operating_characteristic"]
    ]
    assert all(agrees(check, check.claimed) for check in (*result.checks.values(), *curve))
    assert curve[0].claimed < 0.05 < 0.95 < curve[-1].claimed


def test_corrected_limit_restores_the_risk():
    check = validated("early_qualification", PILOT, "plan.margin=corrected", "run.seed=7").checks[
        "false_acceptance"
    ]
    assert check.simulated == pytest.approx(0.1, abs=0.005)


def test_the_printed_plan_has_the_reference_risk_for_its_own_line_moved_down():
    tried = validated("given_plan").to_dict()["checks"]["false_acceptance"]["borderline"]
    (moved,) = (one for one in tried if one["name"] == "all its lives scaled alike")
    assert moved["simulated"] == pytest.approx(0.047, abs=4 * moved["mc_error"] + 0.0005)


def test_calibrated_interval_keeps_each_tail():
    critical = validated("given_plan", "target.interval=calibrated").to_dict()["interval"][
        "critical"
    ]
    given = [f"target.critical.{name}={value}" for name, value in critical.items()]
    checks = validated("given_plan", *given, "run.seed=5").to_dict()["checks"]
    assert checks["coverage"]["simulated"] == pytest.approx(0.95, abs=0.003)
    assert [side["simulated"] for side in checks["coverage"]["misses"].values()] == pytest.approx(
        [0.025] * 2, abs=0.002
    )
    assert checks["false_acceptance"]["simulated"] == pytest.approx(0.05, abs=0.003)


@pytest.mark.parametrize(
    ("name", "settings", "most"),
    [
        ("three_ovens", (), 1e-3),
        ("given_plan", (), 1e-4),
        ("inspections", (), 1e-4),
        ("heat_and_humidity", (), 1e-4),
        ("sudden_death", (), 1e-4),
        ("sudden_death", ("model.shape_known=true",), 1e-3),
        *(
            ("step_stress", (setting,), 1e-6)
            for setting in ("plan.units=10", BETWEEN_READINGS, THREE_STEPS, GROUPS)
        ),
        ("early_qualification", (PILOT,), 1e-10),
    ],
)
def test_referees_agree_with_the_refits(name, settings, most):
    referee = validated(name, *settings, "run.referee=5", "run.replicates=100").to_dict()["referee"]
    assert referee["compared"] == 5
    assert max(referee["by_figure"].values()) < most


@pytest.mark.parametrize("name", ONE_OF_EACH_KIND)
def test_figures_depend_on_the_seed_and_not_on_workers_or_pieces(name):
    one, two, other = (
        validated(name, "run.replicates=25000", setting)
        for setting in ("run.workers=1", "run.workers=2", "run.seed=2")
    )
    assert one.to_dict() == two.to_dict()
    assert one.checks != other.checks
    whole = Runner(1).run(scenario(name), Purpose.VALIDATION, 10_050)
    for draws in split(1, Purpose.VALIDATION, range(9990, 10_050), 17):
        for key, values in scenario(name).run(draws).items():
            np.testing.assert_array_equal(
                values, whole[key][draws.start : draws.start + draws.count]
            )


def test_with_a_target_an_optimistic_formula_is_only_a_warning():
    result = validated("three_ovens", "target.precision=40")
    assert (result.verdict, result.checks["variance"].verdict) == ("adopt", "fails")
    assert "optimistic" in " ".join(result.warnings)
    assert (
        validated("three_ovens", "tolerance={variance:2,precision:1.5,worst_precision:40}").verdict
        == "adopt"
    )


def test_too_few_replicates_leave_the_verdict_undecided():
    assert validated("inspections", "run.replicates=30").verdict == "undecided"


@needs_shared
def test_one_command_fits_plans_and_validates_from_the_connector_data():
    pilot = (
        f"model.data={SHARED / 'data' / 'connector_stress_relaxation.csv'}",
        "model.time_power=estimate",
        "model.threshold=30",
        *("model.drift_spread=0", "model.measurement_error=0", "model.diffusion=constant"),
    )
    result = validated(
        "step_stress", *pilot, "stress={law:arrhenius,use:40,max:100}", "plan.units=40"
    )
    assert result.fit["time_power"] == pytest.approx(0.472628, abs=1e-6)
    assert 40 < result.plan["levels"][0]["stress"] < result.plan["levels"][1]["stress"] == 100
    assert result.verdict == "adopt"
