import json
import re
import signal
import subprocess
import sys
import time
from pathlib import Path
from unittest.mock import Mock

import pytest

import relplan
from relplan.experiments import store
from relplan.experiments.named import running as named
from relplan.experiments.sweep import jobs, launching
from relplan.experiments.sweep.launching import Launcher
from relplan.studies.loading.source import Base
from support import ROOT, example, rows_of, validated

ALT = example("three_ovens")
SWEEP = ("validate", "-m", ALT, "run.replicates=2000", "run.report=false")
PLANS = ("plan", "-m", ALT, "run.report=false")
pytestmark = pytest.mark.usefixtures("no_pictures")
NEEDS_SIGUSR2 = pytest.mark.skipif(not hasattr(signal, "SIGUSR2"), reason="submitit needs SIGUSR2")


def summary(folder="out"):
    return rows_of(Path(folder, "summary.csv"))


def test_summary_has_each_jobs_keys_plan_and_checks(cli):
    ran = cli(*SWEEP, "plan.ratio=4:2:1,7:2:1", "plan.units=range(50,151,50)", "run.out=out")
    rows = summary()
    assert [(row["plan.ratio"], row["plan.units"]) for row in rows] == [
        (r, n) for r in ("4:2:1", "7:2:1") for n in ("50", "100", "150")
    ]
    alone = validated("three_ovens", "run.replicates=2000", "plan.ratio=7:2:1", "plan.units=100")
    assert float(rows[4]["plan_level_1_stress"]) == alone.plan["levels"][0]["stress"]
    assert [float(rows[4][f"variance.{key}"]) for key in ("claimed", "simulated", "mc_error")] == [
        getattr(alone.checks["variance"], key) for key in ("claimed", "simulated", "mc_error")
    ]
    best = min(rows, key=lambda row: float(row["precision.simulated"] or "inf"))
    assert f"The best is job {best['job']}," in ran.out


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
            "run.replicates=500",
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


@pytest.mark.parametrize(
    "launcher", ["joblib", pytest.param("submitit_local", marks=NEEDS_SIGUSR2)]
)
def test_launchers_give_the_same_figures(launcher, cli, monkeypatch):
    monkeypatch.setattr(launching, "cores", lambda: 1)
    arguments = (*SWEEP, "plan.units=range(40,46)")
    cli(*arguments, "run.out=basic")
    assert cli(*arguments, "run.out=out", f"hydra/launcher={launcher}").status == 0
    assert summary() == summary("basic")


@pytest.mark.parametrize("count", [1, 63, 1100, 10_000])
@pytest.mark.parametrize("more", [(), ("hydra.launcher.array_parallelism=5000",)])
def test_slurm_gets_every_job_once_in_an_array_that_it_allows(count, more):
    batches = Launcher(("hydra/launcher=submitit_slurm", *more)).batches(range(count))
    assert sorted(job for batch in batches for job in batch) == list(range(count))
    assert all(batches)
    assert len(batches) <= (1001 if more else 100)


@pytest.fixture
def slurm(tmp_path, monkeypatch):
    """Commands that only note how they were called, and Ctrl-C once the jobs are queued."""
    submitit = pytest.importorskip("submitit")
    (commands := tmp_path / "bin").mkdir()
    for name in "sbatch", "srun", "scancel":
        script = f'#!/bin/sh\necho "$@" >> "{commands}/{name}.log"\necho Submitted batch job 77\n'
        (commands / name).write_text(script)
        (commands / name).chmod(0o755)
    monkeypatch.setenv("PATH", str(commands))
    monkeypatch.setattr(launching, "SLURM_TASKS", 3)
    monkeypatch.setattr(submitit.Job, "results", Mock(side_effect=KeyboardInterrupt))
    return commands


@pytest.mark.skipif(sys.platform == "win32", reason="needs a POSIX shell")
def test_ctrl_c_cancels_what_slurm_has_queued_and_no_pickle_lists_the_jobs(slurm, cli):
    sizes = []
    for folder, last in ("a", 43), ("b", 140):
        arguments = (f"plan.units=range(40,{last})", "hydra/launcher=submitit_slurm")
        assert cli(*PLANS, *arguments, f"run.out={folder}").status == 130
        sizes.append([path.stat().st_size for path in Path(folder).rglob("*.pkl")])
    assert (slurm / "scancel.log").read_text().split() == ["77", "77"]
    assert sizes[1] == pytest.approx(sizes[0], rel=0.02)
    assert (len(sizes[1]), list(Path().rglob("batch_*"))) == (3, [])


def test_a_batch_that_is_called_off_stops_after_its_present_job(tmp_path, monkeypatch):
    planned = jobs.jobs_of("plan", Base.of(ALT), [{"plan.units": n} for n in (40, 50)])
    (batch := tmp_path / "batch").write_text(json.dumps([j.order(tmp_path, 1) for j in planned]))
    monkeypatch.setattr(
        store, "execute", execute := Mock(side_effect=lambda *_, **__: batch.unlink())
    )
    jobs.run_batch(batch)
    assert execute.call_count == 1


@pytest.mark.parametrize("out", ["run.out=out", "run.out=null"])
def test_a_second_sweep_at_once_cannot_take_the_folder(out, cli, monkeypatch):
    def launch_after_another(*arguments):
        monkeypatch.setattr(Launcher, "launch", launch)
        second.append(cli(*PLANS, "plan.units=60,70" if "=out" in out else "plan.units=40,50", out))
        launch(*arguments)

    launch, second = Launcher.launch, []
    monkeypatch.setattr(Launcher, "launch", launch_after_another)
    assert cli(*PLANS, "plan.units=40,50", out).status == 0
    tables = [[row["plan.units"] for row in rows_of(path)] for path in Path().rglob("summary.csv")]
    if "=out" in out:
        assert (second[0].status, "Another sweep is running" in second[0].err) == (2, True)
        assert tables == [["40", "50"]]
    else:
        assert (second[0].status, tables) == (0, [["40", "50"]] * 2)


@pytest.mark.parametrize(
    ("settings", "conclusion", "order"),
    [
        ("model.shape=1,2", "differ in model.shape, which a plan cannot choose", [1, 2]),
        ("target.confidence=0.95,0.6", "differ in target.confidence", [1, 2]),
        ("plan.units=50,100", "The best is job 2, with plan.units = 100.", [2, 1]),
        (
            "target.confidence=0.95,0.6 plan.units=50,100",
            "For each target.confidence tried, the plan with plan.units = 100 comes first.",
            [2, 1, 4, 3],
        ),
    ],
)
def test_only_choices_are_ranked(settings, conclusion, order):
    text = str(relplan.sweep(ALT, *settings.split(), command="plan"))
    assert conclusion in text
    assert ("best" in text) == ("best" in conclusion)
    assert [int(number) for number in re.findall(r"(?m)^(\d)  ", text)] == order


def test_an_unknown_launcher_is_refused(cli):
    ran = cli(*SWEEP, "plan.units=40,50", "hydra/launcher=none_such")
    assert (ran.status, "none_such" in ran.err) == (2, True)


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize("stop", ["SIGKILL", "SIGINT"])
def test_a_killed_sweep_resumes_without_redoing_a_job(stop, cli):
    arguments = (*map(str, PLANS), "plan.units=range(40,70)")
    with subprocess.Popen(
        [sys.executable, "-m", "relplan", *arguments],
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while len(list(Path().rglob("result.json"))) < 3 and process.poll() is None:
            time.sleep(0.01)
        process.send_signal(getattr(signal, stop))
    written = {path: path.stat().st_mtime_ns for path in Path().rglob("result.json")}
    assert 3 <= len(written) < 30
    assert cli(*arguments).status == 0
    (folder,) = Path("results/runs").iterdir()
    assert written == {path: path.stat().st_mtime_ns for path in written}
    assert [row["plan_units"] for row in summary(folder)] == list(map(str, range(40, 70)))


def test_committed_tables_of_the_papers_are_current(cli):
    assert cli("experiment", "papers").status == 0
    for path in (ROOT / "results" / "papers").glob("*.csv"):
        assert_same_table(Path("results/papers", path.name), path)


@pytest.mark.parametrize("name", ["qualification", "sudden_death"])
def test_committed_experiments_are_current(name, cli, monkeypatch):
    """Every sixth job stands for the rest."""
    whole = named.labelled_jobs
    monkeypatch.setattr(
        named, "labelled_jobs", lambda *given: [part[::6] for part in whole(*given)]
    )
    assert cli("experiment", name, "run.out=out").status == 0
    assert_same_table(Path("out/table.csv"), ROOT / "results" / name / "table.csv", every=6)


def assert_same_table(ours, committed, every=1):
    """Another processor may round a last digit differently."""

    def numbers(path, step=1):
        rows = "\n".join(path.read_text("utf-8").splitlines()[1::step])
        return [float(x) for x in re.findall(r"-?\d[\d.]*(?:e-?\d+)?", rows)]

    assert numbers(committed)
    assert numbers(ours) == pytest.approx(numbers(committed, every), rel=1e-3, abs=1e-4)


def test_every_experiment_is_listed_and_committed(cli):
    listing, readme = cli("experiment").out, (ROOT / "results" / "README.md").read_text("utf-8")
    for name in named.experiments():
        assert name in listing
        assert f"relplan experiment {name}" in readme
        assert list((ROOT / "results" / name).glob("*.csv"))
