"""Every made-up file of lab/ has the outcome that lab/expected.csv gives it."""

import functools
import math
import operator
from pathlib import Path

import pytest

from relplan import InputError
from support import fitted, rows_of

LAB = Path(__file__).parent / "lab"
NAMED = {
    "late_entry.csv": "left truncation",
    "readings_as_lives.csv": "test=degradation",
    "error_cells.xlsx": "row 3, column 'hours_upper'.*#N/A",
    "uncomputed_formulas.xlsx": "row 4, column 'hours_upper'.*uncomputed",
    "unused_stress_readings.csv": "'Grams'",
    "slope_undetermined.csv": "slope",
}
"""What the refusal or the warning must say."""
ANSWERS = {
    "reliability_at_time.csv": {
        ("failed_share", "estimate"): 1 - 0.922306720974,
        ("failed_share", "lower"): 1 - 0.980239580157,
        ("failed_share", "upper"): 1 - 0.720548969511,
    },
    "no_failures_known_shape.csv": {
        ("scale_lower",): 3002.1361426114604,
        ("shows", "life"): 974.471914533165,
        ("outcome", "passes"): True,
    },
}
"""The figures that the row's `cause` names, by their place in the fit."""


def is_right(fit, row):
    found = {key: fit.get(key) for key in ("intercept", "slope", "sigma")}
    found["loglik"] = fit.get("log_likelihood")
    if found["intercept"] is None and row["intercept"]:
        found["intercept"] = math.log(fit["scale"])
    return all(found[k] == pytest.approx(float(row[k]), rel=1e-5) for k in found if row[k])


@pytest.mark.parametrize("row", rows_of(LAB / "expected.csv"), ids=lambda row: row["file"])
def test_a_labs_file_has_its_outcome(row, answers):
    path, outcome = LAB / row["file"], row["outcome"]
    settings = row["settings"].split()
    if outcome == "refuse":
        with pytest.raises(InputError, match=NAMED[path.name]):
            fitted(path, *settings)
        return
    if outcome == "ask":
        with pytest.raises(InputError, match=r"columns\.\w+="):
            fitted(path, *settings)
    results = answers(path, *settings) if "ask" in outcome else [fitted(path, *settings)]
    (result,) = (result for result in results if is_right(result.fit, row))
    for keys, answer in ANSWERS[path.name].items() if outcome == "answer" else ():
        assert functools.reduce(operator.getitem, keys, result.fit) == pytest.approx(answer)
    warnings = " ".join(result.warnings)
    assert NAMED[path.name] in warnings if outcome == "warn" else "columns." not in warnings
