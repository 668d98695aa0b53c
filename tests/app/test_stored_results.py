"""Results that releases stored open whole, and their studies give the same figures today."""

import json

import pytest

import relplan
from support import EXAMPLES, ROOT

STORED = sorted((ROOT / "tests" / "stored").glob("*.json"))
FIGURES = ("plan", "checks", "verdict", "fit", "review")


def leaves(value, path=""):
    if isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from leaves(item, f"{path}.{key}")
    else:
        yield path[1:], value


def is_figure(key, value):
    """A check's limits are policy, and the buyer's risk is now that of the worst product.

    Stopping at a review no longer seems more precise than going on.
    """
    if key.startswith("checks.false_acceptance") or key == "review.options.0.precision":
        return False
    return isinstance(value, int | float) and not key.endswith((".at_least", ".at_most"))


def repeated(stored):
    command = stored["command"]
    study = relplan.load_study(stored.get("before", stored)["study"])
    if command == "fit":
        return relplan.fit(EXAMPLES / stored["data"]["source"], study)
    if command == "review":
        return relplan.review(study, EXAMPLES / stored["data"]["source"])
    return getattr(relplan, command)(study)


@pytest.mark.parametrize("path", STORED, ids=lambda path: path.stem)
def test_a_stored_result_opens_whole(path):
    result = relplan.load_result(path)
    assert result.to_dict() == json.loads(path.read_text())
    assert result.reason in " ".join(str(result).split())


@pytest.mark.parametrize("path", STORED, ids=lambda path: path.stem)
def test_a_stored_study_repeats_its_figures(path):
    stored = json.loads(path.read_text())
    now = dict(leaves(repeated(stored).to_dict()))
    then = dict(leaves({key: stored[key] for key in FIGURES if key in stored}))
    figures = {key: value for key, value in then.items() if is_figure(key, value)}
    assert now["verdict"] == then["verdict"] or stored["version"] == "1.0.0"  # It had no floors.
    assert {key: now[key] for key in figures} == pytest.approx(figures, rel=1e-4, abs=1e-9)
