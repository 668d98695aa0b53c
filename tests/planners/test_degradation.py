import itertools
import math
from dataclasses import replace

import numpy as np
import pytest

from support import column, design, planned, reference


@pytest.mark.parametrize("row", reference("wiener_plans"))
def test_d_optimal_plan_is_as_tabled(row):
    rise = f"model.drift_max={0.001 * math.exp(float(row['log_acceleration']))}"
    plan = design("step_stress", rise, f"plan.readings={row['readings']}")
    printed = float(row["change_fraction"])
    assert plan.stress == pytest.approx((float(row["low_position"]), 1), abs=0.01)
    assert plan.time[0] / 1000 == pytest.approx(max(printed, 1 - printed), abs=0.0101)


def test_example_gives_the_reference():
    result = planned("step_stress")
    assert column(result.plan, "stress") == pytest.approx([0.5, 1], abs=1e-6)
    assert column(result.plan, "time") == [500, 500]
    assert result.to_dict()["model"]["life"] == pytest.approx(4857.4, abs=0.05)
    assert result.checks["variance"].claimed == pytest.approx(0.1156, abs=5e-5)


@pytest.mark.parametrize(
    ("criterion", "figure"), [("d_optimal", "determinant"), ("quantile", "variance")]
)
@pytest.mark.parametrize(
    "settings",
    [
        ("model.time_power=0.4",),
        ("plan.readings=[50,120,700,1000]", "model.drift_max=0.1"),
        ("stress.law=arrhenius", "stress.use=40", "stress.max=100", "model.at_stress=100"),
    ],
)
def test_no_plan_on_a_grid_is_better(criterion, figure, settings):
    best = design("step_stress", f"plan.criterion={criterion}", *settings)
    lows = best.model.scale.at(np.linspace(0, 0.95, 20)[:, None])[:, 0]
    grid = itertools.product(lows, np.linspace(25, 975, 39))
    others = [
        getattr(replace(best, stress=(low, best.stress[1]), time=(t, 1000 - t)), figure)
        for low, t in grid
    ]
    assert getattr(best, figure) <= min(others) * (1 + 1e-9) < 1.2 * getattr(best, figure)


def test_each_criterion_loses_under_the_other():
    criteria = planned("step_stress").plan["criteria"]
    assert (
        criteria["d_optimal"]["quantile_efficiency"]
        < criteria["quantile"]["quantile_efficiency"]
        == 1
    )
    assert criteria["quantile"]["d_efficiency"] < criteria["d_optimal"]["d_efficiency"] == 1


def test_fewest_only_just_meets_the_target():
    plan = design("step_stress", "plan.units=fewest", "target.precision=1.3")
    assert plan.claims()["precision"] <= 1.3 < plan.resized(plan.size - 1).claims()["precision"]


def test_fewer_than_three_units_are_warned_of_and_never_chosen():
    assert "three units" in " ".join(planned("step_stress", "plan.units=2").warnings)
    assert planned("step_stress", "plan.units=fewest", "target.precision=50").plan["units"] == 3
