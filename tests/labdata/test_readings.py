"""Paths without names, without a time 0, or on another scale than their threshold."""

import numpy as np
import pytest

from relplan import InputError
from support import fitted

PAPER = ("test=degradation", "model.drift_spread=0", "model.measurement_error=0")
TIMES = np.arange(6) * 1000
PER_CENT = 100 - np.random.default_rng(4).gamma(9, 0.1, (4, 6)).cumsum(1)
PER_CENT *= 100 / PER_CENT[:, :1]


def table(paths, heading="value", times=TIMES):
    units = np.repeat(np.arange(len(paths)), len(times))
    return {"unit": units, "hours": np.tile(times, len(paths)), heading: paths.ravel()}


def life(data, *settings):
    return fitted(data, *PAPER, *settings).fit["life"]["estimate"]


def lives(results):
    return [result.fit["life"]["estimate"] for result in results]


@pytest.fixture(scope="module")
def expected():
    return pytest.approx(life(table(PER_CENT), "model.threshold=70"))


@pytest.mark.parametrize(
    ("heading", "starts"),
    [("Flux", [812, 790, 845, 803]), ("Flux (lm)", [99, 103, 96, 101]), ("value", [1, 1, 1, 1])],
)
def test_a_threshold_in_per_cent_is_of_each_units_start(heading, starts, expected):
    readings = PER_CENT * np.array(starts)[:, None] / 100
    assert life(table(readings, heading), "model.threshold=70%") == expected


@pytest.mark.parametrize(
    ("data", "settings"),
    [
        (table(PER_CENT - 8, "Efficiency (%)"), ("model.threshold=62%",)),
        (table(PER_CENT - 8), ("model.threshold=62%", "model.start=92")),
        (table(100 - PER_CENT), ("model.threshold=30%",)),
    ],
)
def test_readings_in_per_cent_keep_their_meaning(data, settings, expected):
    assert life(data, *settings) == expected


def test_what_a_threshold_in_per_cent_leaves_open_is_asked(answers, expected):
    unmarked, rising = table(0.9 * PER_CENT), table(4.7 * (200 - PER_CENT))
    for data, threshold in (unmarked, "70%"), (rising, "30%"):
        with pytest.raises(InputError):
            life(data, f"model.threshold={threshold}")
        assert expected in lives(answers(data, *PAPER, f"model.threshold={threshold}"))


def test_a_stated_start_in_lumens_keeps_its_meaning_and_passes_nothing():
    settings = (*PAPER, "model.start=800", "target.life=10")
    result = fitted(table(8 * PER_CENT), *settings, "model.threshold=70%")
    assert (
        result.fit["life"]
        == fitted(table(8 * PER_CENT), *settings, "model.threshold=70").fit["life"]
    )
    assert result.fit["outcome"]["passes"] is None


def test_each_oven_may_number_its_units_anew(expected):
    data = table(PER_CENT)
    data |= {"Oven": np.where(data["unit"] < 2, "A", "B"), "unit": data["unit"] % 2}
    assert life(data, "model.threshold=70") == expected


def test_a_late_first_reading_is_no_start(expected):
    assert life(table(PER_CENT, times=TIMES + 24), "model.threshold=70") == expected
    with pytest.raises(InputError, match="no reading at time 0"):
        life(table(PER_CENT, times=TIMES + 500), "model.threshold=70")


@pytest.mark.parametrize("names", [np.arange(24), np.arange(24) % 12])
def test_units_that_are_read_once_are_never_a_wiener_process(names):
    data = table(PER_CENT) | {"unit": names, "temp": np.repeat([60, 80], 12)}
    with pytest.raises(InputError, match="test=destructive"):
        life(data, "model.threshold=70", "model.start=100", "stress.use=25")


def test_of_two_columns_that_drift_the_threshold_tells_the_reading(expected):
    data = table(PER_CENT, "Lumen measurement") | {"Vf": (4 - PER_CENT / 100).ravel()}
    assert life(data, "model.threshold=70") == expected
    with pytest.raises(InputError, match="'Lumen measurement' or 'Vf'"):
        life(data, "model.threshold=3.3")
