"""Every made-up file of lab/ has the outcome that lab/expected.csv gives it."""

import math
from pathlib import Path

import pytest

from relplan import InputError
from support import fitted, rows_of

LAB = Path(__file__).parent / "lab"
NOT_FROM_THE_READER = {
    "slope_undetermined.csv",
    "reliability_at_time.csv",
    "no_failures_known_shape.csv",
}
NOT_YET_KEYS = ("model.drift_spread", "model.measurement_error")
NAMED = {
    "late_entry.csv": "left truncation",
    "readings_as_lives.csv": "test=degradation",
    "error_cells.xlsx": "row 3, column 'hours_upper'.*#N/A",
    "uncomputed_formulas.xlsx": "row 4, column 'hours_upper'.*uncomputed",
    "unused_stress_readings.csv": "'Grams'",
    "slope_undetermined.csv": "slope",
}
"""What the refusal or the warning must say."""


def is_right(fit, row):
    found = {key: fit.get(key) for key in ("intercept", "slope", "sigma")}
    found["loglik"] = fit["log_likelihood"]
    if found["intercept"] is None:
        found["intercept"] = math.log(fit["scale"])
    return all(found[k] == pytest.approx(float(row[k]), rel=1e-5) for k in found if row[k])


@pytest.mark.parametrize("row", rows_of(LAB / "expected.csv"), ids=lambda row: row["file"])
def test_a_labs_file_has_its_outcome(row, answers):
    if row["file"] in NOT_FROM_THE_READER:
        pytest.skip("this comes from the fit")
    path, outcome = LAB / row["file"], row["outcome"]
    settings = [s for s in row["settings"].split() if not s.startswith(NOT_YET_KEYS)]
    if outcome == "refuse":
        with pytest.raises(InputError, match=NAMED[path.name]):
            fitted(path, *settings)
        return
    if outcome == "ask":
        with pytest.raises(InputError, match=r"columns\.\w+="):
            fitted(path, *settings)
    results = answers(path, *settings) if "ask" in outcome else [fitted(path, *settings)]
    (result,) = (result for result in results if is_right(result.fit, row))
    warnings = " ".join(result.warnings)
    assert NAMED[path.name] in warnings if outcome == "warn" else "columns." not in warnings
