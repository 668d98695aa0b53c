import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize

from relplan import InputError
from relplan.planners.counting import whole_units
from relplan.planners.layout import Layout
from support import column, design, planned, reference

BOND = (
    "stress.use=50",
    "stress.max=120",
    "model.at_stress=120",
    "model.sigma=0.6",
    "model.at=183",
    "plan.time=183",
    "plan.units=300",
    "target.quantile=0.1",
)


@pytest.mark.parametrize("row", reference("alt_plans"))
def test_plan_is_as_in_the_papers_table(row):
    turns = 1 if row["schedule"] == "parallel" else 2 if row["kind"] == "optimum" else 3
    settings = [f"model.{k}={row[k]}" for k in ("distribution", "p_use", "p_max")]
    settings += [f"plan.{k}={row[k]}" for k in ("kind", "ratio", "schedule") if row[k]]
    plan = design(
        "three_ovens", *settings, f"target.quantile={row['quantile']}", f"plan.time={1000 * turns}"
    ).record()
    low = plan["levels"][0]
    assert plan["variance_factor"] == pytest.approx(float(row["variance_factor"]), rel=1e-4)
    assert [low["position"], low["share"], low["time"] / 1000] == pytest.approx(
        [float(row[k]) for k in ("low_position", "low_share", "low_time_ratio")], abs=0.002
    )


@pytest.mark.parametrize(
    ("name", "settings", "stresses", "units"),
    [
        ("three_ovens", (*BOND, "plan.kind=optimum"), [94.65, 120], [212, 88]),
        ("three_ovens", (*BOND, "plan.kind=compromise"), [91.4, 105.2, 120], [159, 60, 81]),
        ("three_ovens", (), [175.9, 196.9, 220], [29, 14, 7]),
        ("one_oven", (), [169.3, 193.3, 220], [35, 10, 5]),
        ("motor_insulation", (), [157.6, 191.1, 230.2], [23, 11, 6]),
        ("motor_insulation", ("plan.kind=optimum",), [158.3, 210.8], [29, 11]),
    ],
)
def test_plan_has_the_published_levels(name, settings, stresses, units):
    plan = planned(name, *settings).plan
    assert column(plan, "stress") == pytest.approx(stresses, abs=0.051)
    assert column(plan, "units") == units


def test_a_shared_chamber_uses_the_real_shape():
    plan = planned("one_oven", "model.shape=2").plan
    assert (plan["levels"][0]["position"], plan["variance_factor"]) == pytest.approx(
        (0.304, 84.68), abs=0.005
    )


@pytest.mark.parametrize(
    ("name", "variance"),
    [("inspections", 0.10655), ("heat_and_humidity", 0.51463), ("three_ovens", 2.277)],
)
def test_claimed_variance_is_the_reference(name, variance):
    assert design(name).variance == pytest.approx(variance, rel=4e-4)


def test_claims_of_the_printed_min_max_plan_are_the_reference():
    claims = design("given_plan").claims()
    assert (round(claims["variance"], 4), round(claims["acceptance"], 3)) == (0.1160, 0.809)


def test_cost_of_inspections_is_the_reference():
    assert planned("inspections").plan["variance_if_watched"] == pytest.approx(0.08714, abs=1e-5)


def test_an_unreachable_target_names_the_units_and_the_stress_that_would_do():
    with pytest.raises(InputError, match=r"46 units would.*230\.2 °C"):
        planned("motor_insulation", "stress.max=220")


@pytest.mark.parametrize("kind", ["optimum", "compromise", "equal_failures", "standard"])
@pytest.mark.parametrize("step", ["null", "5"])
def test_fewest_and_lowest_only_just_meet_the_target(kind, step):
    common = ("three_ovens", f"plan.kind={kind}", "target.precision=4", f"stress.step={step}")
    fewest = design(*common, "plan.units=fewest")
    assert fewest.claims()["precision"] <= 4 < fewest.resized(fewest.size - 1).claims()["precision"]
    lowest = design(*common, "plan.units=500", "plan.high=lowest")
    cooler = lowest.layout.stress[-1, 0] - (5 if step == "5" else 0.2)
    assert (
        lowest.claims()["precision"]
        <= 4
        < design(*common, "plan.units=500", f"plan.high={cooler}").claims()["precision"]
    )


def test_claims_are_for_the_rounded_stresses():
    rounded = planned("three_ovens", "stress.step=5", "stress.max=223")
    assert column(rounded.plan, "stress") == [175, 195, 220]
    listed = "plan.levels=[{stress:175,units:29},{stress:195,units:14},{stress:220,units:7}]"
    assert rounded.checks["variance"].claimed == pytest.approx(
        design("three_ovens", listed).variance
    )


@given(st.lists(st.floats(1e-6, 1), min_size=2, max_size=8), st.integers(0, 500))
def test_whole_units_add_up_and_leave_no_level_empty(shares, spare):
    units = whole_units(shares, len(shares) + spare)
    assert sum(units) == len(shares) + spare
    assert min(units) >= 1


def test_inspections_are_spaced_as_asked():
    def low_level(spacing):
        plan = design("inspections", "plan.inspections=4", f"plan.spacing={spacing}")
        return plan.protocol.arms[0].looks, plan.model.share_failing(
            [70], plan.protocol.arms[0].looks
        )

    assert low_level("time")[0] == pytest.approx([250, 500, 750, 1000])
    assert np.ptp(np.diff(np.log(low_level("log_time")[0]))) < 1e-9
    assert np.ptp(np.diff(low_level("probability")[1], prepend=0)) < 1e-9


def test_planner_optimises_with_the_inspections_information():
    inspected = design("inspections", "plan.kind=optimum", "plan.inspections=[500,1000]")
    watched = design("inspections", "plan.kind=optimum", "plan.inspections=null")
    assert inspected.criterion(inspected.layout) < 0.99 * inspected.criterion(watched.layout)


def test_two_stress_optimum_is_not_beaten_by_a_global_search():
    best = design("heat_and_humidity", "plan.kind=optimum")

    def factor(v):
        share = 0.05 + 0.85 * v[6:] / v[6:].sum()
        return min(
            best.criterion(
                Layout(best.model.scale.at(v[:6].reshape(3, 2)), share, np.full(3, 1000.0))
            ),
            1e9,
        )

    found = optimize.differential_evolution(
        factor, [(0, 1)] * 6 + [(0.01, 1)] * 3, seed=1, maxiter=80, popsize=8, tol=1e-5
    )
    assert (
        best.criterion(best.layout) <= found.fun * (1 + 1e-6) < 1.05 * best.criterion(best.layout)
    )
    assert best.layout.share.min() >= 0.05 - 1e-9


def test_two_stress_compromise_has_an_interior_level_with_a_fifth_of_the_units():
    middle = planned("heat_and_humidity", "plan.kind=compromise").plan["levels"][2]
    assert middle["units"] == 18
    assert all(0 < position < 1 for position in middle["position"])


def test_a_shared_chamber_does_not_collapse_at_a_high_shape():
    plan = planned("one_oven", "plan.kind=compromise", "model.shape=6").plan
    assert plan["variance_factor"] < 65.5  # The best of a coarse grid.
    assert min(column(plan, "expected_failures")) > 0.5


def test_the_floor_on_failures_is_kept_or_its_lack_is_said():
    free, floored, beyond = (planned("three_ovens", f"plan.min_failures={n}") for n in (0, 5, 40))
    assert (
        min(column(free.plan, "expected_failures"))
        < 5
        <= min(column(floored.plan, "expected_failures"))
    )
    assert beyond.plan == free.plan
    assert ["plan.min_failures" in " ".join(r.warnings) for r in (floored, beyond)] == [False, True]
