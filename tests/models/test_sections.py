import pytest

from relplan.models.fields import as_number
from relplan.models.life.model import Anchor
from support import design, scenario


@pytest.mark.parametrize(
    ("typed", "number"),
    [
        ("1e5", 1e5),
        ("0,95", 0.95),
        ("1 000", 1000),
        ("1,000,000", 1e6),
        ("\N{MINUS SIGN}2.5", -2.5),
    ],
)
def test_numbers_as_people_type_them(typed, number):
    assert as_number(typed) == number


def test_every_way_of_stating_a_model_gives_the_same_product():
    model = design("three_ovens").model
    forms = [
        (f"model.intercept={model.intercept}", f"model.slope={model.slope[0]}"),
        (f"model.slope={model.slope[0]}", "model.p_use=0.001"),
        (f"model.slope={model.slope[0]}", "model.p_max=0.9"),
        ("model.sigma=1",),
        ("stress.max=300",),
    ]
    for form in forms:
        assert design("three_ovens", *form).model.life(0.01) == pytest.approx(model.life(0.01))
    assert model.share_failing([[130], [220]], 1000) == pytest.approx([0.001, 0.9])


def test_another_true_distribution_keeps_the_shares_and_the_spread():
    swapped = scenario("one_oven", "truth.distribution=lognormal")
    model, world = swapped.design.model, swapped.world
    assert swapped.design.anchor == Anchor(2100, (220,))
    assert world.share_failing([[130], [220]], 2100) == pytest.approx(
        model.share_failing([[130], [220]], 2100)
    )
    assert world.sigma == pytest.approx(1.2825498)


def test_truth_replaces_keys_in_the_form_of_the_model():
    assert scenario("three_ovens", "truth.shape=2").world.share_failing(
        [[130], [220]], 1000
    ) == pytest.approx([0.001, 0.9])
    wrong = scenario("given_plan", "truth.sigma=0.9")
    assert (wrong.world.intercept, wrong.world.sigma) == (wrong.design.model.intercept, 0.9)


def test_another_true_time_power_keeps_the_mean_wear_at_the_end():
    world = scenario("step_stress", "truth.time_power=0.5").world
    assert world.record()["drift_use"] * 1000**0.5 == pytest.approx(0.001 * 1000)
