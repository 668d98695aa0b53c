import math

import numpy as np
import pytest
from scipy import optimize, stats

from relplan import InputError
from relplan.models.degradation.passage import log_passage_quantile, share_passed
from support import SHARED, fitted, needs_shared, reference, rows_of

PAPER = ("model.drift_spread=0", "model.measurement_error=0", "model.diffusion=constant")


@pytest.mark.parametrize("row", reference("wiener_first_passage"))
def test_first_passage_is_as_tabled(row):
    drift, sigma, threshold, hours, expected = map(float, row.values())
    assert share_passed(hours * drift / threshold, threshold * drift / sigma**2) == pytest.approx(
        expected, rel=1e-7, abs=1e-300
    )


@pytest.mark.parametrize("shape", [1e-3, 0.5, 4, 300])
@pytest.mark.parametrize("quantile", [1e-4, 0.1, 0.5, 0.99])
def test_passage_quantile_and_its_derivative_agree_with_scipy(shape, quantile):
    def theirs(at):
        return math.log(stats.invgauss.ppf(quantile, 1 / at, scale=at))

    slope = (theirs(shape * 1.001) - theirs(shape / 1.001)) / (2 * math.log(1.001))
    assert log_passage_quantile(quantile, shape) == pytest.approx((theirs(shape), slope), abs=1e-6)


@needs_shared
@pytest.mark.parametrize(
    "row",
    rows_of(SHARED / "data" / "wiener_fits.csv"),
    ids=lambda row: f"{row['dataset']}-{row['time_scale']}",
)
def test_fit_agrees_with_the_reference(row):
    power = "estimate" if row["time_scale"] == "power" else 1
    fit = fitted(
        SHARED / "data" / f"{row['dataset']}.csv",
        "test=degradation",
        f"model.time_power={power}",
        *PAPER,
    ).fit
    ours = dict(
        zip(
            ("d0", "d1", "sigma", "c", "loglik"),
            map(fit.get, ("intercept", "slope", "sigma", "time_power", "log_likelihood")),
            strict=True,
        )
    )
    ours |= dict(zip(("se_d0", "se_d1", "se_log_sigma", "se_c"), fit["se"].values(), strict=True))
    expected = {name: float(row[name]) for name in ours if row[name]}
    assert {k: v for k, v in ours.items() if v is not None} == pytest.approx(expected, rel=1e-5)


def paths(power=1.0, sign=1.0):
    """Simulated readings of nine units at three stresses, at uneven times."""
    generator, time = np.random.default_rng(2), np.array([0, 30, 100, 180, 400, 700.0])
    stress, span = np.repeat([1.0, 2.0, 3.0], 3), np.diff(time**power)
    steps = 0.02 * stress[:, None] ** 1.5 * span + 0.1 * np.sqrt(span) * generator.normal(
        size=(9, 5)
    )
    value = 50 + sign * np.pad(steps.cumsum(axis=1), ((0, 0), (1, 0)))
    return {
        "unit": np.repeat(range(9), 6),
        "load": stress.repeat(6),
        "time": np.tile(time, 9),
        "value": value.ravel(),
    }


SETTINGS = ("test=degradation", "stress.use=0.5")


def test_readings_that_fall_give_the_life_of_their_mirror_image():
    rising = fitted(paths(), *SETTINGS, "model.threshold=70").fit
    falling = fitted(paths(sign=-1), *SETTINGS, "model.threshold=30").fit
    assert falling["life"] == pytest.approx(rising["life"])
    assert falling["drift_use"] == pytest.approx(-rising["drift_use"])


def test_curved_wear_gets_a_warning_and_straight_wear_none():
    assert "contradict linear time" in " ".join(fitted(paths(power=1.5), *SETTINGS).warnings)
    assert "contradict" not in " ".join(fitted(paths(), *SETTINGS).warnings)


def test_likelihood_bounds_lie_on_an_independent_profile():
    data = paths()
    fit = fitted(data, *SETTINGS, "model.threshold=70", "target.interval=likelihood").fit
    steps, span = (np.diff(data[name].reshape(9, 6)) for name in ("value", "time"))
    x = np.log(data["load"].reshape(9, 6)[:, 1:] / 0.5)

    def drop(life):
        def loss(p):
            shape = math.exp(p[0])
            drift = 20 * stats.invgauss.ppf(0.1, 1 / shape, scale=shape) / life
            return -stats.norm.logpdf(
                steps, drift * np.exp(p[1] * x) * span, np.sqrt(20 * drift / shape * span)
            ).sum()

        best = optimize.minimize(
            loss, [2.5, 1.5], method="Nelder-Mead", options={"xatol": 1e-7, "fatol": 1e-9}
        )
        return 2 * (best.fun + fit["log_likelihood"])

    assert [drop(fit["life"][end]) for end in ("lower", "upper")] == pytest.approx(
        [3.841459] * 2, abs=1e-4
    )


def test_two_readings_at_one_time_and_a_crossed_threshold_are_refused():
    with pytest.raises(InputError, match="already crossed"):
        fitted(paths(), *SETTINGS, "model.threshold=40")
    data = paths()
    data["time"][2] = 30
    with pytest.raises(InputError, match=r"row 3.*second reading of one unit"):
        fitted(data, *SETTINGS)
