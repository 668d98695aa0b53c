"""A real Dask scheduler and workers, which these tests start on 127.0.0.1 and stop."""

import json
import logging
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from unittest.mock import Mock

import pytest

import relplan
from relplan.experiments import cluster
from support import example, validated

distributed = pytest.importorskip("distributed", reason="needs the cluster extra")
psutil = pytest.importorskip("psutil")
LOCAL = ("--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard")


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return found


class Dask:
    def __init__(self, folder):
        self.folder, self.processes = folder, []

    def start(self, *arguments):
        command = [sys.executable, "-m", "dask", *arguments, *LOCAL]
        self.processes.append(psutil.Popen(command, cwd=self.folder, stderr=subprocess.DEVNULL))
        return self.processes[-1]

    def start_scheduler(self):
        file = self.folder / "scheduler.json"
        self.scheduler = self.start("scheduler", "--port", "0", "--scheduler-file", str(file))
        wait_for(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        self.address = json.loads(file.read_text())["address"]

    def start_worker(self):
        return self.start("worker", self.address, "--nthreads", "1", "--no-nanny")

    def wait_until(self, condition):
        with distributed.Client(self.address, set_as_default=False) as client:
            wait_for(
                lambda: client.run_on_scheduler(lambda dask_scheduler: condition(dask_scheduler))
            )


@pytest.fixture
def dask(tmp_path):
    started = Dask(tmp_path)
    try:
        started.start_scheduler()
        yield started
    finally:
        for process in started.processes:
            if process.poll() is None:
                process.kill()
            process.wait()


def test_figures_are_the_same_though_a_worker_is_killed_mid_run(dask):
    victim, settings = dask.start_worker(), ("three_ovens", "run.replicates=50000")
    dask.wait_until(lambda scheduler: bool(scheduler.workers))
    victim.suspend()  # So that it takes work, and cannot finish it first.
    dask.start_worker()
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(validated, *settings, f"run.cluster={dask.address}")
        dask.wait_until(lambda scheduler: any(w.processing for w in scheduler.workers.values()))
        victim.kill()
        assert running.result(200).to_dict() == validated(*settings, "run.workers=1").to_dict()


@pytest.mark.parametrize("fate", ["suspend", "kill"])
def test_a_scheduler_that_freezes_or_dies_ends_the_run_plainly(fate, dask, cli, monkeypatch):
    monkeypatch.setattr(cluster, "POLL_SECONDS", 0.1)

    def strike():
        dask.wait_until(lambda scheduler: bool(scheduler.tasks))
        # Not sooner: on a busy machine, a sound scheduler can take as long to answer.
        monkeypatch.setattr(cluster, "ANSWER_SECONDS", 0.5)
        getattr(dask.scheduler, fate)()

    with ThreadPoolExecutor(1) as pool:
        striking = pool.submit(strike)
        ran = cli("validate", example("three_ovens"), f"run.cluster={dask.address}")
        striking.result()
    assert (ran.status, ran.out) == (2, "")
    assert not logging.getLogger("distributed.client").isEnabledFor(logging.ERROR)
    assert ran.err.splitlines()[-1].startswith("relplan: run.cluster: the scheduler has stopped")


def test_a_sweep_does_not_wait_for_a_lost_cluster_in_every_job(monkeypatch):
    attempts = []

    def connect(address):
        attempts.append(address)
        if len(attempts) > 1:
            raise cluster.ClusterLostError("gone")
        return Mock()

    monkeypatch.setattr(cluster, "_connected", connect)
    swept = relplan.sweep(
        example("three_ovens"), "plan.units=40,50,60", "run.cluster=tcp://127.0.0.1:1"
    )
    assert (len(attempts), swept.to_frame()["error"].notna().all()) == (2, True)


@pytest.mark.parametrize("listens", [False, True])
def test_an_unreachable_scheduler_is_a_plain_error(listens, cli, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.3)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        if listens:
            silent.listen()
        ran = cli(
            "validate",
            example("three_ovens"),
            f"run.cluster=tcp://127.0.0.1:{silent.getsockname()[1]}",
        )
    assert (ran.status, "no Dask scheduler" in ran.err) == (2, True)


def test_without_the_extra_it_says_how_to_install_it(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert (
        '".[cluster]"'
        in cli("validate", example("three_ovens"), "run.cluster=tcp://127.0.0.1:1").err
    )
