"""A study, and the folder that comes with it, may be from anyone."""

import json
import os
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


@pytest.fixture
def inbox(cli, tmp_path, monkeypatch):
    (tmp_path / "inbox").mkdir()
    monkeypatch.chdir(tmp_path / "inbox")
    return tmp_path


@pytest.mark.parametrize("sweep", [(), SWEEP])
def test_a_place_outside_both_folders_is_named_before_it_is_touched(sweep, inbox, cli, monkeypatch):
    seen = []

    def stat(path, *more, usual=os.stat, **options):
        seen.extend(["touched"] if "elsewhere" in str(path) else [])
        return usual(path, *more, **options)

    monkeypatch.setattr(os, "stat", stat)
    monkeypatch.setattr("relplan.app.command_line.handlers._tell", seen.append)
    assert cli("plan", mailed("run: {out: ../elsewhere}"), *sweep).status == 0
    assert f"writes to {inbox / 'elsewhere'}" in seen[0]
    assert set(seen[1:]) == {"touched"}


def test_only_a_files_own_far_paths_get_a_notice(inbox, cli):
    assert "outside" not in cli("plan", mailed("run: {out: below/here}")).err
    assert "outside" not in cli("plan", mailed("run: {out: ../a}"), "run.out=../b").err
    Path("link").symlink_to(inbox, target_is_directory=True)
    assert f"writes to {inbox / 'c'}" in cli("plan", mailed("run: {out: link/c}")).err
    Path("pilot.yaml").write_text("test: life\nmodel: {data: ../pilot.csv}\n")
    with pytest.warns(UserWarning, match="reads .*pilot.csv"):
        relplan.load_study("pilot.yaml")
