"""A study, and the folder that comes with it, may be from anyone."""

import json
from pathlib import Path
from unittest.mock import Mock

import pytest

import relplan
from relplan.experiments import cluster
from support import example

ADDRESS = "tcp://127.0.0.1:1"
QUICK = ("run.replicates=1000", "run.report=false")
SWEEP = ("-m", "plan.units=40,50")
pytestmark = pytest.mark.usefixtures("no_pictures")


def mailed(lines):
    Path("mailed.yaml").write_text(example("three_ovens").read_text("utf-8") + lines, "utf-8")
    return "mailed.yaml"


@pytest.fixture
def connect(monkeypatch):
    monkeypatch.delenv("RELPLAN_CLUSTERS", raising=False)
    monkeypatch.setattr(cluster, "_connected", Mock(side_effect=relplan.InputError("connected")))
    return cluster._connected


@pytest.mark.parametrize("command", [("validate",), ("validate", *SWEEP), ("plan", *SWEEP)])
@pytest.mark.parametrize(
    "lines",
    [
        f"run: {{cluster: '{ADDRESS}'}}",
        f"RUN.Cluster: {ADDRESS}",
        f"file: {{sheet: '{ADDRESS}'}}\nrun.cluster: ${{file.sheet}}",
    ],
)
def test_an_address_in_a_file_is_not_used(command, lines, connect, cli):
    ran = cli(command[0], mailed(lines), *command[1:], *QUICK)
    assert (ran.status, connect.called) == (0, False)
    assert ran.err.count(f"run.cluster in the file ({ADDRESS}) is not used") == 1


def test_python_leaves_out_the_address_of_a_study_or_a_result(connect, cli):
    record = relplan.plan(example("three_ovens")).to_dict()
    record["study"]["run"]["cluster"] = ADDRESS
    Path("result.json").write_text(json.dumps(record))
    for load in (
        lambda: relplan.load_study(mailed(f"run.cluster: {ADDRESS}")),
        lambda: relplan.load_study("result.json"),
        lambda: relplan.load_result("result.json").study,
    ):
        with pytest.warns(UserWarning, match="RELPLAN_CLUSTERS"):
            assert load().run.cluster is None


def test_the_users_own_address_is_used(connect, cli, monkeypatch):
    path = mailed(f"run.cluster: {ADDRESS}")
    assert "connected" in cli("validate", path, f"run.cluster={ADDRESS}").err
    typed = relplan.load_study(path, f"run.cluster={ADDRESS}")
    for study in typed, typed.to_dict():
        with pytest.raises(relplan.InputError, match="connected"):
            relplan.sweep(study, "plan.units=40,50")
    monkeypatch.setenv("RELPLAN_CLUSTERS", f"{ADDRESS}0")
    assert cli("validate", path, *QUICK).status == 0
    monkeypatch.setenv("RELPLAN_CLUSTERS", f"{ADDRESS}0, {ADDRESS}")
    assert "connected" in cli("validate", path).err


def forge(cli, *arguments):
    cli(*arguments)
    for path in Path().rglob("result.json"):
        path.write_text(json.dumps(json.loads(path.read_text()) | {"verdict": "adopt"}))


@pytest.mark.parametrize("sweep", [(), SWEEP])
def test_a_stored_result_says_so_and_strict_trusts_only_the_users_folder(sweep, cli):
    arguments = ("validate", mailed("run.out: out"), *sweep, *QUICK)
    forge(cli, *arguments)
    assert "Nothing was simulated" in cli(*arguments, "--json").err
    assert cli(*arguments, "--strict", "run.out=out").status == 0
    again = cli(*arguments, "--strict")
    assert (again.status, "Nothing was simulated" in again.out + again.err) == (1, False)


def test_strict_does_not_pick_up_a_sweep_that_lies_about(cli):
    arguments = ("validate", example("three_ovens"), *SWEEP, *QUICK)
    forge(cli, *arguments)
    next(Path().rglob("summary.csv")).unlink()
    assert cli(*arguments, "--strict").status == 1


def test_python_is_warned_of_a_stored_result(cli):
    relplan.plan(path := mailed("run.out: out"))
    with pytest.warns(UserWarning, match="Nothing was simulated"):
        relplan.plan(path)
