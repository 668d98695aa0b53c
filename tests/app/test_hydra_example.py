"""The example of a user's Hydra application, run against an install outside the checkout."""

import json
import math
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import relplan
from support import ROOT, planned, validated


@pytest.fixture(scope="module")
def python(tmp_path_factory):
    """Runs Python in a copy of the example that the install holds."""
    pytest.importorskip("setuptools", "77", reason="needs setuptools 77, to build the wheel")
    top = tmp_path_factory.mktemp("outside")
    unwanted = shutil.ignore_patterns(".*", "__pycache__", "results", "tests", "build")
    shutil.copytree(ROOT, top / "source", symlinks=True, ignore=unwanted)
    offline = ["--no-deps", "--no-index", "--no-build-isolation", "--no-compile"]
    pip = [sys.executable, "-m", "pip", "install", "-q", *offline]
    subprocess.run([*pip, "--target", top / "site", top / "source"], check=True)
    shutil.rmtree(top / "source")
    shutil.copytree(top / "site/relplan/examples/hydra_app", top / "mine")
    others = [
        p for p in os.environ.get("PYTHONPATH", "").split(os.pathsep) if p and Path(p) != ROOT
    ]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(top / "site"), *others])}

    def run(*arguments):
        ran = subprocess.run(
            [sys.executable, *map(str, arguments)],
            cwd=top / "mine",
            env=environment,
            capture_output=True,
            text=True,
        )
        assert ran.returncode == 0, ran.stderr
        return ran.stdout

    assert run("-c", "import relplan; print(relplan.__file__)").startswith(str(top / "site"))
    return run


def test_config_groups_on_the_joblib_launcher(python, tmp_path):
    python("app.py", "-m", "+experiment=sizes", f"hydra.sweep.dir={tmp_path}")
    results = [json.loads(p.read_text("utf-8")) for p in sorted(tmp_path.glob("*/*/result.json"))]
    jobs = [(result["plan"]["units"], bool(result["truth"])) for result in results]
    assert jobs == [(30, False), (90, False), (30, True), (90, True)]


def test_no_trial_of_optuna_fails_though_some_are_unbounded(python, tmp_path):
    pytest.importorskip("optuna", reason="needs hydra-optuna-sweeper")
    search = ("+experiment=search", "hydra.sweeper.n_trials=6", f"hydra.sweep.dir={tmp_path}")
    out = python("app.py", "-m", *search)
    trials = [float(text) for text in re.findall(r"^\w+: precision (\S+)", out, re.M)]
    assert (len(trials), max(trials)) == (6, math.inf)
    best = re.search(r"best_value: (\S+)", (tmp_path / "optimization_results.yaml").read_text())
    assert float(best[1]) == pytest.approx(min(trials), rel=1e-3)


def test_a_check_is_its_figure():
    checks = validated("three_ovens", "plan.units=8", "run.replicates=2000").checks
    assert (checks["precision"].simulated, float(checks["precision"])) == (None, math.inf)
    assert float(checks["no_fit"]) == checks["no_fit"].simulated > 0
    claim = planned("three_ovens").checks["variance"]
    assert float(claim) == claim.claimed
    record = {"checks": {"coverage": {"claimed": 0.9, "simulated": None, "verdict": "undecided"}}}
    assert math.isnan(relplan.Result(record).checks["coverage"])
