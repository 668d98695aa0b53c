"""Bad input in a lab's everyday jobs is refused with its cause."""

import pytest

from relplan import InputError
from support import planned

SWING = ("stress.law=coffin_manson", "model.activation_energy=null", "model.exponent=4")


@pytest.mark.parametrize(
    ("name", "settings", "cause"),
    [
        ("htol", ("model.acceleration_factor=0.5",), "1 or more"),
        ("htol", ("plan.high=40",), "0.306, below 1"),
        ("htol", ("model.slope=0.7", "model.acceleration_factor=9"), "alternatives"),
        ("htol", (*SWING, "stress.use=76 °C"), "has no offset"),
        ("htol", (*SWING, "stress.unit=°F"), "has no offset"),
        ("htol", ("target.failure_rate=100 FIT", "time_unit=cycles"), "unit of clock time"),
        ("htol", ("target.failure_rate=100", "time_unit=null"), '"100 FIT"'),
        ("htol", ("plan.time=null",), "no requirement"),
        ("r95c90", ("target.quantile=0.05", "target.reliability=0.95"), "alternatives"),
        ("r95c90", ("target.failure_rate=10 FIT",), "constant rate"),
        ("damp_heat", ("stress.use=[32,0.74]",), "per cent"),
        ("damp_heat", ("stress.max=[85,185]",), "per cent"),
        ("sequential", ("plan.time=100",), "plan.time .* at least 2,013"),
        ("sequential", ("model.scale=1010",), "too close"),
        ("set_ovens", ("plan.units=200",), "hold only 140"),
        ("life_test", ("plan.budget=100",), "needs prices"),
        ("life_test", ("model.known=[slope]",), "no stress"),
        ("two_suppliers", ("target.ratio=null",), "target.ratio"),
    ],
)
def test_bad_input_is_refused_with_its_cause(name, settings, cause):
    with pytest.raises(InputError, match=cause):
        planned(name, *settings)


@pytest.mark.parametrize(
    ("name", "key", "hint"),
    [
        ("life_test", "plan.unit", "Did you mean plan.units?"),
        ("life_test", "model.confidence", "Did you mean target.confidence?"),
        ("life_test", "plan.cost", "Did you mean cost?"),
        ("life_test", "plan.rigs", "lacks it, and sudden_death has it"),
        ("life_test", "stress.use", "alt, degradation, destructive and qualification have it"),
        ("sudden_death", "plan.time", "lacks it, and alt, life,"),
        ("three_ovens", "plan.status", "is not a key. The keys there"),
        ("three_ovens", "columns.confidence", "is not a key. The keys there"),
    ],
)
def test_a_key_is_suggested_only_where_it_does_what_was_meant(name, key, hint):
    with pytest.raises(InputError) as refusal:
        planned(name, f"{key}=1")
    assert hint in str(refusal.value)
