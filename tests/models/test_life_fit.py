import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

from relplan import InputError
from relplan.models.life.existence import has_maximum, new_tableau
from support import MOTORS, SHARED, fitted, needs_shared, rows_of

DATA = SHARED / "data"
SURVREG = [
    pytest.param(
        table.parent / f"{row['dataset']}.csv", row, id=f"{row['dataset']}-{row['distribution']}"
    )
    for table in (DATA / "life_fits.csv", DATA / "hard" / "fits.csv")
    for row in rows_of(table)
]
LAWS = {"weibull": stats.gumbel_l, "lognormal": stats.norm}


@needs_shared
@pytest.mark.parametrize(("path", "row"), SURVREG)
def test_fit_agrees_with_survreg(path, row):
    use = [f"stress.use={row['use_stress'].partition('=')[2]}"] if row["use_stress"] else []
    fit = fitted(path, f"model.distribution={row['distribution']}", *use).fit

    def expected(*names):
        return [float(row[name]) for name in names if row[name]]

    slopes, errors = (np.ravel(value or []) for value in (fit["slope"], fit["se"]["slope"]))
    assert [fit["intercept"], *slopes, fit["sigma"], fit["log_likelihood"]] == pytest.approx(
        expected("b0", "b1", "b2", "sigma", "loglik"), rel=1e-6
    )
    assert [fit["se"]["intercept"], *errors, fit["se"]["log_sigma"]] == pytest.approx(
        expected("se_b0", "se_b1", "se_b2", "se_log_sigma"), rel=1e-5
    )
    if row["b10_life"]:
        assert [fit["life"]["estimate"], fit["life"]["se_log"]] == pytest.approx(
            expected("b10_life", "se_log_b10"), rel=1e-5
        )


@needs_shared
@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("only_failure_is_longest_time", "no maximum.*sigma goes to 0"),
        ("all_failures_tied", "no maximum.*sigma goes to 0"),
        ("failures_only_at_top_level", "no maximum.*slope goes to infinity"),
        ("single_interval", "no maximum"),
        ("no_failures", "no maximum.*no failures"),
        ("single_stress_level", "second stress level"),
        ("failure_at_time_zero", "row 2.*time 0"),
    ],
)
def test_hard_data_are_refused_with_the_cause(name, message):
    path = DATA / "hard" / f"{name}.csv"
    with pytest.raises(InputError, match=message):
        fitted(path, *(["stress.use=50"] if "temp_c" in path.read_text() else []))


@needs_shared
@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("kelvin_in_celsius_column", "look like kelvin"),
        ("under_one_percent_fail", "far beyond the data"),
    ],
)
def test_hard_data_that_fit_smoothly_get_a_warning(name, words):
    assert words in " ".join(fitted(DATA / "hard" / f"{name}.csv").warnings)


def test_motor_fit_is_that_of_survreg():
    fit = fitted(MOTORS, "stress.use=130").fit
    assert [fit["intercept"], fit["slope"], fit["sigma"]] == pytest.approx(
        [-13.3530032418, 0.837939070385, 0.325444291363], rel=1e-7
    )
    assert fit["distributions"]["lognormal"]["log_likelihood"] == pytest.approx(-148.537306207)


def sample(seed, size=40):
    generator = np.random.default_rng(seed)
    celsius = generator.choice([80.0, 100.0, 120.0], size)
    life = np.exp(-12 + 0.6 * 11604.518 / (celsius + 273.15)) * generator.weibull(1.5, size)
    count = generator.integers(1, 4, size)
    return {
        "temp_c": celsius,
        "hours": np.minimum(life, 1500),
        "status": life < 1500,
        "count": count,
    }


@given(st.integers(0, 10**6), st.floats(-20, 20), st.sampled_from(list(LAWS)))
def test_fit_ignores_time_unit_row_order_and_counts(seed, log_unit, distribution):
    data, settings = sample(seed), ("stress.use=50", f"model.distribution={distribution}")
    order = np.random.default_rng(seed).permutation(data["count"].sum())
    other = {
        name: np.repeat(values, data["count"])[order]
        for name, values in data.items()
        if name != "count"
    }
    other["hours"] *= math.exp(log_unit)
    first, second = fitted(data, *settings).fit, fitted(other, *settings).fit
    assert [second[k] for k in ("slope", "sigma")] == pytest.approx(
        [first[k] for k in ("slope", "sigma")], rel=1e-7
    )
    assert second["se"] == pytest.approx(first["se"], rel=1e-6)
    assert second["life"]["lower"] == pytest.approx(
        first["life"]["lower"] * math.exp(log_unit), rel=1e-6
    )


def scipy_loss(data, law, location, sigma):
    z = (np.log(data["hours"]) - location) / sigma
    density = law.logpdf(z) - np.log(sigma * data["hours"])
    return -data["count"] @ np.where(data["status"], density, law.logsf(z))


def lowest(loss, start):
    return optimize.minimize(
        loss, start, method="Nelder-Mead", options={"xatol": 1e-8, "fatol": 1e-10, "maxfev": 20_000}
    ).fun


@pytest.mark.parametrize("distribution", LAWS)
def test_likelihood_bounds_lie_on_an_independent_profile(distribution):
    data, law = sample(3, 25), LAWS[distribution]
    fit = fitted(
        data, "stress.use=50", f"model.distribution={distribution}", "target.interval=likelihood"
    ).fit
    x = 11604.518 * (1 / (data["temp_c"] + 273.15) - 1 / 323.15)

    def drop(life):
        def loss(p):
            sigma = math.exp(p[1])
            return scipy_loss(data, law, math.log(life) - sigma * law.ppf(0.1) + p[0] * x, sigma)

        return 2 * (lowest(loss, [fit["slope"], math.log(fit["sigma"])]) + fit["log_likelihood"])

    assert [drop(fit["life"][end]) for end in ("lower", "upper")] == pytest.approx(
        [stats.chi2.ppf(0.95, 1)] * 2, abs=1e-5
    )


def test_tests_of_shape_and_law_agree_with_independent_fits():
    data = sample(5, 60)
    fit, level = fitted(data).fit, np.unique(data["temp_c"], return_inverse=True)[1]
    common = lowest(
        lambda p: scipy_loss(data, stats.gumbel_l, p[level], math.exp(p[3])), [7, 7, 6, -0.3]
    )
    free = lowest(
        lambda p: scipy_loss(data, stats.gumbel_l, p[level], np.exp(p[3 + level])),
        [7, 7, 6, -0.3, -0.3, -0.3],
    )
    assert fit["tests"]["straight_law"]["statistic"] == pytest.approx(
        2 * (-common - fit["log_likelihood"]), abs=1e-4
    )
    assert fit["tests"]["common_shape"]["statistic"] == pytest.approx(2 * (common - free), abs=1e-4)
    assert [
        fit["tests"][name]["degrees_of_freedom"] for name in ("straight_law", "common_shape")
    ] == [1, 2]


def test_failures_almost_on_a_line_still_reach_their_maximum():
    data = {
        "temp_c": [80, 100, 100, 120],
        "hours": [1000, 999.9, 1000, 1000],
        "status": [0, 1, 0, 0],
        "count": [5, 1, 1, 1],
    }
    assert 0 < fitted(data, "stress.use=20").fit["sigma"] < 1e-3


def has_a_way_out(rows):
    """By linear programming: some direction of (c0, c1, c2, a) makes no row less likely."""
    demands = [[1, x1, x2, low] for x1, x2, low, _, _ in rows if low > -math.inf]
    demands += [[-1, -x1, -x2, -high] for x1, x2, _, high, _ in rows if high < math.inf]
    demands += [[0, 0, 0, -1]] * any(low == high for _, _, low, high, _ in rows)
    reach = (
        optimize.linprog(aim, demands, np.zeros(len(demands)), bounds=(-1, 1)).fun
        for aim in (*np.eye(4), *-np.eye(4))
    )
    return any(value < -1e-7 for value in reach)


def test_existence_of_a_maximum_agrees_with_linear_programming():
    generator, answers = np.random.default_rng(1), []
    for _ in range(300):
        count = generator.integers(3, 14)
        (x1, x2, y), form = generator.integers(0, 3, (3, count)), generator.integers(0, 4, count)
        lower, upper = np.where(form == 0, -np.inf, y), y + np.array([0, 0, 1, np.inf])[form]
        rows = np.array([x1, x2, lower, upper, np.ones(count)])[:, np.lexsort((y, x2, x1))]
        answers.append(has_maximum(rows, count, (1.0, 1.0, 1.0, 1.0), new_tableau(count)))
        assert answers[-1] != has_a_way_out(rows.T)
    assert 30 < sum(answers) < 270
