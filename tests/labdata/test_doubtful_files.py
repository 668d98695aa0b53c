"""Every made-up file of lab_doubts/ has the outcome that lab_doubts/expected.csv gives it."""

import math
import re
from pathlib import Path

import pytest

from relplan import InputError
from support import fitted, rows_of

FILES = Path(__file__).parent / "lab_doubts"
ASKED = {"inspected_once.csv", "mileage_beside_dates.csv"}
"""Of those that may be read or asked about. All eight tables of lots are read."""
NAMED = {
    "destructive_readings.csv": "test=destructive",
    "failures_without_units.csv": "units on test is missing",
    "open_document.ods": "OpenDocument",
    "formulas_saved_as_zero.xlsx": "row 2.*uncomputed formula",
    "other_stress_pooled.csv": "'stress_ratio' is not used",
    "hidden_rows.xlsx": "2 hidden rows",
    "weak_units.csv": "does not fit.*early failures",
}
"""What the refusal or the warning must say."""
FIGURES = {
    r"(\d+) units and": lambda fit: fit["units"],
    r"(\d+) failed show": lambda fit: fit["failures"],
    r"(?:at most|\(or) ([\d.]+) (?:FIT(?! \()|if)": lambda fit: fit["shows"]["fit_rate"],
    r"B10 is ([\d.e+]+\d)": lambda fit: fit["life"]["estimate"],
    r"on the scale is ([\d.]+)": lambda fit: fit["scale_lower"],
}
"""The figures that a row's `cause` states."""


def is_right(fit, row):
    found = {key: fit.get(key) for key in ("intercept", "slope", "sigma")}
    found["loglik"] = fit.get("log_likelihood")
    return all(found[k] == pytest.approx(float(row[k]), rel=1e-5) for k in found if row[k])


@pytest.mark.parametrize("row", rows_of(FILES / "expected.csv"), ids=lambda row: row["file"])
def test_a_doubtful_file_has_its_outcome(row, answers):
    path, outcome, cause = FILES / row["file"], row["outcome"], row["cause"]
    settings = row["settings"].split()
    if outcome in ("refuse", "ask") or path.name in ASKED:
        with pytest.raises(InputError, match=NAMED.get(path.name, r"Set \"?\w+\.\w+=")):
            fitted(path, *settings)
        if outcome == "refuse":
            return
        results = answers(path, *settings)
    else:
        results = [fitted(path, *settings)]
    (result,) = (result for result in results if is_right(result.fit, row))
    for pattern, figure in FIGURES.items():
        if stated := re.search(pattern, cause):
            assert math.isclose(figure(result.fit), float(stated[1]), rel_tol=1e-4)
    if verdict := re.search("does not pass|passes", cause):
        assert result.fit["outcome"]["passes"] is (verdict[0] == "passes")
    if outcome == "warn":
        assert re.search(NAMED[path.name], " ".join(result.warnings))
