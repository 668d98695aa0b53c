import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from relplan.experiments.named.running import experiments
from support import ROOT, example, rows_of, validated

ALT = example("three_ovens")
SWEEP = ("validate", "-m", ALT, "run.replicates=20000", "run.report=false")


def summary(folder="out"):
    return rows_of(Path(folder, "summary.csv"))


def test_summary_has_each_jobs_keys_plan_and_checks(cli):
    ran = cli(*SWEEP, "plan.ratio=4:2:1,7:2:1", "plan.units=range(50,151,50)", "run.out=out")
    rows = summary()
    assert [(row["plan.ratio"], row["plan.units"]) for row in rows] == [
        (r, n) for r in ("4:2:1", "7:2:1") for n in ("50", "100", "150")
    ]
    alone = validated("three_ovens", "run.replicates=20000", "plan.ratio=7:2:1", "plan.units=100")
    assert float(rows[4]["plan_level_1_stress"]) == alone.plan["levels"][0]["stress"]
    assert [float(rows[4][f"variance.{key}"]) for key in ("claimed", "simulated", "mc_error")] == [
        getattr(alone.checks["variance"], key) for key in ("claimed", "simulated", "mc_error")
    ]
    best = min(rows, key=lambda row: float(row["precision.simulated"] or "inf"))
    assert f"The best is job {best['job']}," in ran.out
    assert Path("out/summary.png").stat().st_size > 10_000


@pytest.mark.parametrize(
    ("command", "heading"),
    [("plan", "acceptance.claimed"), ("improve", "before.verdict"), ("sensitivity", "hurts_most")],
)
def test_the_other_commands_sweep_too(command, heading, cli):
    assert (
        cli(
            command,
            example("early_qualification"),
            "plan.units=10,20",
            "run.replicates=2000",
            "run.out=out",
            "-m",
        ).status
        == 0
    )
    assert all(row[heading] for row in summary())


def test_bad_jobs_get_a_row_and_stop_no_other(cli):
    ran = cli(*SWEEP, "plan.units=2,none,50", "run.out=out", "--json")
    assert ran.status != 0
    assert ["plan.units" in row["error"] for row in summary()] == [True, True, False]
    assert ran.json["jobs"][2]["verdict"] == "revise"


def test_a_sweep_may_grow_in_its_folder_but_not_change(cli):
    cli(*SWEEP, "plan.units=40,50", "run.out=out")
    written = {path: path.stat().st_mtime_ns for path in Path("out").rglob("result.json")}
    assert cli(*SWEEP, "plan.units=40,50,60", "run.out=out").status == 0
    assert cli(*SWEEP, "plan.units=40,50,60", "model.shape=2", "run.out=out").status == 2
    assert len(summary()) == 3
    assert written == {path: path.stat().st_mtime_ns for path in written}


@pytest.mark.parametrize("launcher", ["joblib", "submitit_local"])
def test_launchers_give_the_same_figures(launcher, cli):
    cli(*SWEEP, "plan.units=40,50", "run.out=basic")
    assert cli(*SWEEP, "plan.units=40,50", "run.out=out", f"hydra/launcher={launcher}").status == 0
    assert summary() == summary("basic")


def test_an_unknown_launcher_is_refused(cli):
    ran = cli(*SWEEP, "plan.units=40,50", "hydra/launcher=none_such")
    assert (ran.status, "none_such" in ran.err) == (2, True)


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize("stop", ["SIGKILL", "SIGINT"])
def test_a_killed_sweep_resumes_without_redoing_a_job(stop, cli):
    arguments = ("validate", "-m", str(ALT), "plan.units=range(40,52)", "run.report=false")
    with subprocess.Popen(
        [sys.executable, "-m", "relplan", *arguments],
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while len(list(Path().rglob("result.json"))) < 3 and process.poll() is None:
            time.sleep(0.01)
        process.send_signal(getattr(signal, stop))
    written = {path: path.stat().st_mtime_ns for path in Path().rglob("result.json")}
    assert 3 <= len(written) < 12
    assert cli(*arguments).status == 0
    (folder,) = Path("results/runs").iterdir()
    assert written == {path: path.stat().st_mtime_ns for path in written}
    cli(*arguments, "run.out=unbroken")
    assert summary(folder) == summary("unbroken")


def test_committed_tables_of_the_papers_are_current(cli):
    assert cli("experiment", "papers").status == 0
    for path in (ROOT / "results" / "papers").glob("*.csv"):
        assert_same_table(Path("results/papers", path.name), path)


@pytest.mark.parametrize("name", ["qualification", "sudden_death"])
def test_committed_experiments_are_current(name, cli):
    assert cli("experiment", name, "run.out=out").status == 0
    assert_same_table(Path("out/table.csv"), ROOT / "results" / name / "table.csv")


def assert_same_table(ours, committed):
    """Another processor may round a last digit differently."""

    def numbers(path):
        return [float(x) for x in re.findall(r"-?\d[\d.]*(?:e-?\d+)?", path.read_text("utf-8"))]

    assert numbers(committed)
    assert numbers(ours) == pytest.approx(numbers(committed), rel=1e-3, abs=1e-4)


def test_every_experiment_is_listed_and_committed(cli):
    listing, readme = cli("experiment").out, (ROOT / "results" / "README.md").read_text("utf-8")
    for name in experiments():
        assert name in listing
        assert f"relplan experiment {name}" in readme
        assert list((ROOT / "results" / name).glob("*.csv"))
