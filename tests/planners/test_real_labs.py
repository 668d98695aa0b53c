"""Set chambers, budgets, known values, plain life tests and comparisons."""

import itertools

import numpy as np
import pytest

import relplan
from relplan.planners import allocation
from support import column, planned, study

PRICES = ("cost.failed_unit=30", "cost.surviving_unit=10", "cost.elapsed_time=1")


@pytest.mark.parametrize(
    ("known", "units", "variance"),
    [
        ("", [33, 40, 27], 1.01693),
        ("shape", [60, 23, 17], 0.8907),
        ("slope", [20, 40, 40], 0.089661),
    ],
)
def test_set_ovens_get_the_best_split(known, units, variance):
    result = planned("set_ovens", f"model.known=[{known}]")
    assert column(result.plan, "units") == units
    assert result.checks["variance"].claimed == pytest.approx(variance, rel=1e-5)


@pytest.mark.parametrize("searched", [False, True])
@pytest.mark.parametrize("seed", range(8))
def test_the_allocation_is_that_of_trying_every_split(seed, searched, monkeypatch):
    if searched:
        monkeypatch.setattr(allocation, "EXHAUSTIVE", 0)
    random, count, size = np.random.default_rng(seed), 3 + seed % 3, 3 + seed % 2
    roots = random.normal(size=(count, size, 2))
    information, gradient = roots @ roots.transpose(0, 2, 1), random.normal(size=size)
    capacity, least = random.integers(4, 9, count), np.full(count, seed % 4)
    units = int(0.6 * capacity.sum())

    def variance(split):
        matrix = np.tensordot(split, information, 1)
        full = np.linalg.matrix_rank(matrix) == size
        return gradient @ np.linalg.solve(matrix, gradient) if full else np.inf

    every = itertools.product(*({0, *range(least[0], most + 1)} for most in capacity))
    best = min(variance(split) for split in every if sum(split) == units)
    found = allocation.Allocation(information, gradient, capacity, least).best(units)
    assert variance(found) == pytest.approx(best)


def test_chambers_that_tell_little_are_left_empty_and_named():
    ovens = ",".join(f"{{stress:{stress},capacity:60}}" for stress in (70, 95, 125))
    result = planned("set_ovens", f"plan.chambers=[{ovens}]")
    assert (result.plan["empty_chambers"], column(result.plan, "stress")) == ([70], [95, 125])
    assert "70 °C empty" in " ".join(result.warnings)


def test_improve_keeps_the_chambers():
    quick = ("plan.units=60", "run.replicates=1000", "run.workers=1")
    levels = relplan.improve(study("set_ovens", *quick)).plan["levels"]
    capacity = {85: 60, 105: 40, 125: 40}
    assert all(6 <= level["units"] <= capacity[level["stress"]] for level in levels)
    assert sum(level["units"] for level in levels) == 60


def test_with_the_slope_known_one_level_is_enough():
    assert column(planned("three_ovens", "model.known=[slope]").plan, "stress") == [220]


def test_with_the_slope_known_another_shape_leaves_it_alone():
    from relplan.studies.planned import Planned

    factors = Planned.of(study("set_ovens", "model.known=[slope]")).factors()
    assert factors["shape"].world(3).slope == (0.7,)
    assert factors["activation_energy"].world(0.6).slope == (0.6,)


def test_a_plain_life_test_has_its_reference_figures():
    checks = planned("life_test").checks
    assert (checks["variance"].claimed, checks["precision"].claimed) == pytest.approx(
        (0.048063, 1.5368), rel=3e-5
    )
    assert planned("life_test", "target.precision=1.5", "plan.units=fewest").plan["units"] == 45


def test_a_b_life_states_the_same_product_as_its_scale():
    b10 = f"model.at={1000 * (-np.log(0.9)) ** 0.5}"
    assert planned("sudden_death", "model.p_use=0.1", b10).plan["duration"] == pytest.approx(
        planned("sudden_death").plan["duration"]
    )


def test_a_comparison_has_its_reference_size():
    result = planned("two_suppliers")
    assert [group["units"] for group in result.plan["groups"]] == [44, 44]
    assert 88 * result.checks["variance"].claimed == pytest.approx(1.82832, rel=1e-5)


def test_improve_keeps_a_comparisons_groups_equal():
    plan = relplan.improve(study("two_suppliers", "run.replicates=3000", "run.workers=1")).plan
    assert [group["units"] for group in plan["groups"]] == [plan["units"] / 2] * 2


def test_a_budget_keeps_a_comparisons_groups_equal():
    prices = ("cost.failed_unit=10", "cost.surviving_unit=10", "cost.elapsed_time=0.1")
    assert planned("two_suppliers", *prices, "plan.budget=600").plan["units"] % 2 == 0


@pytest.mark.parametrize("name", ["life_test", "set_ovens"])
def test_no_other_units_or_time_do_better_for_the_budget(name):
    best = planned(name, *PRICES, "plan.budget=2500")
    assert best.plan["cost"] <= 2500
    for fixed in f"plan.time={0.8 * best.plan['time']}", f"plan.units={best.plan['units'] - 15}":
        other = planned(name, *PRICES, "plan.budget=2500", fixed)
        assert other.plan["cost"] <= 2500
        assert other.checks["variance"].claimed > best.checks["variance"].claimed


def test_the_shortest_test_only_just_meets_the_target_and_keeps_its_inspections():
    asked = ("plan.units=60", "target.precision=1.4", "plan.inspections=every 100")
    result = planned("life_test", *asked, "plan.time=shortest")
    time = result.plan["time"]
    shorter = planned("life_test", *asked, f"plan.time={0.99 * time}")
    assert result.checks["precision"].claimed <= 1.4 < shorter.checks["precision"].claimed
    assert result.plan["inspections"] == [*range(100, int(time), 100), time]


def test_a_rig_fixes_the_best_plans_group_size():
    plan = planned("sudden_death", "plan.rigs=2", "plan.kind=best", "target.precision=1.6").plan
    assert plan["group_size"] == 4
    assert plan["positions"] <= 8
