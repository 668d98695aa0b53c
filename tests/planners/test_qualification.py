import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import relplan
from support import design, planned


@pytest.mark.parametrize(
    ("units", "limit"), [(2, 1.007), (3, 1.083), (5, 1.151), (10, 1.221), (20, 1.278)]
)
def test_early_limit_is_the_papers(units, limit):
    assert design("early_qualification", f"plan.units={units}").limit == pytest.approx(
        limit, abs=5e-4
    )


def test_reliawiki_cases():
    assert (
        design(
            "success_run",
            "model.shape=null",
            "plan.time=null",
            "target.quantile=0.2",
            "target.confidence=0.9",
        ).size
        == 11
    )
    assert design("success_run").size == 86
    assert design("success_run", "plan.units=20", "plan.time=shortest").time == pytest.approx(
        126.43, abs=0.005
    )
    exponential = (
        "plan.kind=exponential",
        "model.shape=1",
        "target.quantile=0.15",
        "target.life=500",
        "target.confidence=0.9",
        "plan.allowed=2",
    )
    assert planned("success_run", *exponential, "plan.time=null").plan[
        "total_time"
    ] == pytest.approx(16_374, abs=0.5)
    assert planned("success_run", *exponential, "plan.time=1000").plan["units"] == 17


def test_a_conforming_product_that_rarely_passes_is_said_so_with_the_remedy():
    (warning,) = planned("early_qualification").warnings
    assert all(
        words in warning
        for words in ("a third of the time", "78 units with 36 allowed", "more units alone")
    )
    plan = planned("early_qualification", "plan.units=fewest", "target.power=0.9").plan
    assert (plan["units"], plan["allowed"]) == (78, 36)


@given(
    st.floats(0.05, 0.3),
    st.floats(0.1, 0.4),
    st.sampled_from([0.6, 0.9, 0.95]),
    st.sampled_from([0.7, 0.9]),
)
def test_two_risk_plan_is_the_smallest_by_enumeration(quantile, better, confidence, power):
    settings = (
        f"target.quantile={quantile}",
        f"model.p_use={quantile * better}",
        f"target.confidence={confidence}",
        f"target.power={power}",
    )
    plan = design("success_run", *settings, "plan.time=100")

    def counts(units):
        allowed = range(units)
        keeps = (stats.binom.cdf(allowed, units, quantile) <= 1 - confidence + 1e-12) & (
            stats.binom.cdf(allowed, units, quantile * better) >= power
        )
        return keeps.nonzero()[0].tolist()

    assert plan.allowed in counts(plan.size)
    assert not any(counts(units) for units in range(1, plan.size))


@pytest.mark.parametrize(
    "settings",
    [
        ("plan.units=30", "plan.time=null"),
        ("plan.kind=exponential", "model.shape=1", "model.scale=4000"),
    ],
)
def test_solving_for_time_or_units_keeps_both_risks(settings):
    claims = design(
        "success_run", "model.scale=1000", "target.power=0.9", "plan.allowed=null", *settings
    ).claims()
    assert claims["false_acceptance"] <= 0.05
    assert claims["acceptance"] >= 0.9


def test_falling_normal_performance_mirrors_rising():
    rising = design("early_qualification", "model.distribution=normal", "model.threshold=0.47")
    falling = design(
        "early_qualification",
        "model.distribution=normal",
        "model.threshold=-0.47",
        "model.intercept=0.1588",
        "model.slope=-4.7468",
    )
    assert falling.limit == pytest.approx(-rising.limit)
    assert falling.claims() == pytest.approx(rising.claims())


def test_a_success_run_needs_no_model():
    result = relplan.validate(
        {"test": "qualification", "target": {"quantile": 0.2, "life": 100, "confidence": 0.9}}
    )
    assert (result.plan["units"], result.verdict, list(result.checks)) == (
        11,
        "adopt",
        ["false_acceptance"],
    )


def test_a_count_that_the_planner_replaces_is_said_so():
    result = planned("early_qualification", "plan.units=fewest", "target.power=0.9")
    assert "plan.allowed is 36, not 1" in result.warnings[0]


def test_two_risk_plan_allows_for_its_pilot():
    claims = design(
        "early_qualification",
        "plan.units=fewest",
        "target.power=0.9",
        "plan.pilot={times:[0.04,0.12],units:100}",
    ).claims()
    assert claims["false_acceptance"] <= 0.1
    assert claims["acceptance"] >= 0.9
