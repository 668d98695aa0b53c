"""Destructive plans against independently computed values, brute force and the lab's limits."""

import itertools
from dataclasses import replace

import pytest

import relplan
from relplan.planners.layout import Layout
from support import column, design, planned

BONDS = ("adhesive_bond", "target.confidence=0.95", "stress.step=null", "plan.units=88")
PRICES = "cost={failed_unit:30,reading:10,elapsed_time:50}"
OVENS = "plan.chambers=[{stress:50,capacity:30},{stress:60,capacity:30},{stress:70,capacity:30}]"


def test_the_optimum_has_the_reference_shares():
    result = planned(*BONDS, "plan.kind=optimum")
    assert result.to_dict()["model"]["life"] == pytest.approx(761.95, abs=0.005)
    assert column(result.plan, "share") == pytest.approx([0.2015, 0.6361, 0.1624], abs=1e-4)
    assert column(result.plan, "stress") == pytest.approx([25, 54.85, 70], abs=0.005)
    assert column(result.plan, "time") == [0, 16, 16]
    assert column(result.plan, "units") == [18, 56, 14]


def test_a_custom_plan_claims_the_reference_variance():
    levels = "[{units:18,time:0},{stress:55,units:56},{stress:70,units:14}]"
    assert design(*BONDS, f"plan.levels={levels}").variance == pytest.approx(0.107276, abs=1e-6)


def test_the_compromise_can_check_the_law_and_the_power():
    result = planned(*BONDS, "plan.units=108", "target.precision=3")
    assert column(result.plan, "units") == [9, *[11] * 9]
    assert column(result.plan, "time") == [0, *[12, 14, 16] * 3]
    assert not result.warnings


@pytest.mark.parametrize("settings", [(), ("model.known=[slope]",), ("model.threshold=50%",)])
def test_set_chambers_get_the_best_of_all_splits(settings):
    best = design(*BONDS, OVENS, "plan.units=14", *settings)
    splits = ((*s, 14 - sum(s)) for s in itertools.product(range(14), repeat=3) if sum(s) <= 14)
    layouts = (Layout.of_groups([[25], [50], [60], [70]], s, [0, 16, 16, 16]) for s in splits)
    assert best.variance == pytest.approx(min(replace(best, layout=s).variance for s in layouts))


def test_fewest_and_shortest_only_just_meet_the_target():
    def precision(*settings):
        return planned(*BONDS, *settings).checks["precision"].claimed

    units = planned(*BONDS, "plan.units=fewest").plan["units"]
    assert precision(f"plan.units={units}") <= 2 < precision(f"plan.units={units - 1}")
    time = planned(*BONDS, "plan.time=shortest").plan["time"]
    assert precision(f"plan.time={time}") <= 2 < precision(f"plan.time={0.99 * time}")


def test_a_budget_buys_the_best_mix_of_units_and_time():
    settings = ("adhesive_bond", "plan.kind=optimum", PRICES, "plan.budget=5000")
    best = design(*settings)
    assert best.clocks["cost"] == pytest.approx(40 * best.size + 50 * best.duration)
    assert best.clocks["cost"] <= 5000
    assert all(best.variance <= design(*settings, f"plan.time={t}").variance for t in (15, 30, 60))


@pytest.mark.parametrize(
    ("setting", "said"),
    [
        ("model.sigma=0.5", "beyond model.threshold before they are aged"),
        ("model.threshold=90", "already crossed"),
        ("model.start=-3", "must be positive"),
        ("plan.units=7", "Set plan.units to 10 or more"),
        ("plan.levels=[{units:9,time:0},{stress:70,units:9}]", "two stresses"),
        ("truth.drift_spread=0.1", "does not apply"),
        ("truth.distribution=normal", "does not apply"),
        ("target.time=100", "only fit takes target.time"),
    ],
)
def test_what_cannot_be_planned_is_refused_by_name(setting, said):
    with pytest.raises(relplan.InputError, match=said):
        planned(*BONDS, setting)
