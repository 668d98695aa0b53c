"""Runs that are too long to keep are measured in stretches."""

import pytest

from relplan.simulate import summary
from support import validated


def figures(checks):
    """Every simulated figure, however deep, by its path."""
    for name, part in checks.items():
        if isinstance(part, dict):
            if "simulated" in part:
                yield name, (part["simulated"], part["mc_error"])
            yield from ((f"{name}.{inner}", pair) for inner, pair in figures(part))


@pytest.mark.parametrize(
    ("name", "overrides"),
    [
        ("three_ovens", ["plan.units=200", "target.life=1", "target.interval=calibrated"]),
        ("sudden_death", []),
        ("htol", []),
    ],
)
def test_stretches_give_the_figures_of_the_whole_run(name, overrides, monkeypatch):
    def run(*more):
        return validated(name, *overrides, "run.replicates=305000", *more).to_dict()

    whole = run()
    monkeypatch.setattr(summary, "KEPT_WHOLE", 1000)
    merged = run("run.workers=1")
    assert merged == run("run.workers=2")
    assert merged["verdict"] == whole["verdict"]
    theirs, ours = dict(figures(whole["checks"])), dict(figures(merged["checks"]))
    assert ours.keys() == theirs.keys()
    assert ours != theirs
    for key, (value, error) in theirs.items():
        assert ours[key][0] == pytest.approx(value, abs=error / 2), key
        if 0 < value != 1:
            assert ours[key][1] == pytest.approx(error, rel=0.3), key
