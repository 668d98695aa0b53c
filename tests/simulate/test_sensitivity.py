import numpy as np
import pytest

import relplan
from relplan.simulate.sensitivity import pilot_worlds
from relplan.studies.planned import Planned
from support import ONE_OF_EACH_KIND, study, validated


def varied(name, *settings):
    return relplan.sensitivity(study(name, "run.replicates=5000", *settings)).to_dict()


@pytest.mark.parametrize("name", [*ONE_OF_EACH_KIND, "heat_and_humidity", "success_run"])
def test_worlds_are_ranked_by_harm(name):
    found = varied(name)["sensitivity"]
    harms = [np.inf if world["harm"] is None else world["harm"] for world in found["worlds"]]
    assert harms == sorted(harms, reverse=True)
    assert harms[0] > 0
    assert set(found["ranking"]) == set(Planned.of(study(name)).factors())


@pytest.mark.parametrize(
    ("name", "key", "value"),
    [
        ("three_ovens", "p_use", 0.0002),
        ("three_ovens", "sigma", 2),
        ("three_ovens", "bend", 0.5),
        ("three_ovens", "distribution", "lognormal"),
        ("step_stress", "drift_max", 0.004),
        ("step_stress", "time_power", 0.8),
        ("early_qualification", "slope", 5.2),
    ],
)
def test_a_world_is_the_same_as_that_truth(name, key, value):
    (world,) = (
        w
        for w in varied(name, f"sensitivity.{key}=[{value}]")["sensitivity"]["worlds"]
        if w["factor"] == key
    )
    for check, expected in validated(
        name, f"truth.{key}={value}", "run.replicates=5000"
    ).checks.items():
        assert world["checks"][check]["simulated"] == pytest.approx(expected.simulated, rel=1e-4)


def test_calibrated_interval_survives_wrong_shares_but_not_a_bent_law():
    worlds = varied("given_plan", "target.interval=calibrated", "run.replicates=20000")[
        "sensitivity"
    ]["worlds"]
    assert (
        min(
            w["checks"]["coverage"]["simulated"]
            for w in worlds
            if w["factor"] in ("p_use", "p_max", "sigma")
        )
        > 0.925
    )
    assert min(w["checks"]["coverage"]["simulated"] for w in worlds if w["factor"] == "bend") < 0.9


def test_pilot_worlds_scatter_as_the_fits_standard_error():
    fit = Planned.of(study("given_plan")).pilot.lab.fit
    lives = [world.log_life(0.5) for world in pilot_worlds(fit, 8000, 1)]
    assert (np.mean(lives), np.std(lives)) == pytest.approx(
        (fit.log_life, fit.standard_error), rel=0.04
    )


def test_pilots_uncertainty_lowers_the_chance_of_passing():
    result = varied("given_plan", "run.replicates=20000")
    overall = result["sensitivity"]["pilot"]
    assert (
        0.6
        < overall["chance"]
        < result["checks"]["acceptance"]["simulated"] - 4 * overall["mc_error"]
    )
