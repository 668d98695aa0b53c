"""A protocol that is read from a test's data is the one that the test was run by."""

import math

import numpy as np
import pytest

from relplan.models.degradation.data import Increments
from relplan.models.life.data import LifeData
from relplan.planners.as_run import protocol_of_lives, protocol_of_readings
from relplan.simulate.kinds.given import lives_under, readings_under
from relplan.simulate.streams import Draws, Purpose
from relplan.studies.planned import Planned
from support import study

DRAWS = Draws(1, Purpose.VALIDATION, 0, 16)


@pytest.mark.parametrize(
    "settings",
    [
        ("three_ovens",),
        ("stepped_life",),
        ("life_test", "plan.stop_at=10", "plan.time=null"),
        ("life_test", "plan.time=1500", "plan.inspections=2"),
        ("two_suppliers", "plan.time=500", "plan.units=60"),
    ],
)
def test_lives_simulate_under_their_own_protocol_as_under_the_plan(settings):
    planned = Planned.of(study(*settings)).scenario
    design = planned.design
    data = planned.data(DRAWS)
    given = lives_under(protocol_of_lives(data), design.model, design.target, design.known)
    assert design.was_followed(data)
    assert given.run(DRAWS)["error"] == pytest.approx(planned.run(DRAWS)["error"], abs=1e-5)
    assert given.design.variance == pytest.approx(design.variance, rel=0.05)


@pytest.mark.parametrize("example", ["step_stress", "led_lumen"])
def test_readings_simulate_under_their_own_protocol_as_under_the_plan(example):
    planned = Planned.of(study(example)).scenario
    design = planned.design
    protocol = protocol_of_readings(Increments.of(planned.data(DRAWS)))
    given = readings_under(protocol, design.model, design.target, design.known_slope)
    assert given.run(DRAWS)["error"] == pytest.approx(planned.run(DRAWS)["error"], abs=1e-5)
    assert given.design.variance == pytest.approx(design.variance)


def test_units_removed_early_are_an_arm_of_their_own():
    lower = np.array([300.0, 480, 1000])
    data = LifeData(np.empty((3, 0)), lower, np.array([300, math.inf, math.inf]), np.arange(1.0, 4))
    arms = protocol_of_lives(data).arms
    assert [(arm.units, arm.end, arm.stop_at) for arm in arms] == [(2, 475, None), (4, 1000, None)]
