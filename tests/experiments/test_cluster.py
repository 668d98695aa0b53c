"""A real Dask scheduler and workers, which these tests start on 127.0.0.1 and stop."""

import json
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from relplan.experiments import cluster
from support import example, validated

distributed = pytest.importorskip("distributed", reason="needs the cluster extra")
LOCAL = ("--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard")


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return found


@pytest.fixture
def dask(tmp_path):
    processes, file = [], tmp_path / "scheduler.json"

    def start(*arguments):
        processes.append(
            subprocess.Popen(
                [sys.executable, "-m", "dask", *arguments, *LOCAL],
                cwd=tmp_path,
                stderr=subprocess.DEVNULL,
            )
        )

    try:
        start("scheduler", "--port", "0", "--scheduler-file", str(file))
        wait_for(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        address = json.loads(file.read_text())["address"]
        for name in "ab":
            start("worker", address, "--name", name, "--nthreads", "1", "--no-nanny")
        yield address, processes[1]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_figures_are_the_same_though_a_worker_is_killed_mid_run(dask):
    (address, victim), settings = dask, ("given_plan", "run.replicates=1e6")
    with distributed.Client(address, set_as_default=False) as client, ThreadPoolExecutor(1) as pool:
        client.wait_for_workers(2, timeout=120)
        running = pool.submit(validated, *settings, f"run.cluster={address}")

        def victim_is_at_work():
            def state(dask_scheduler):
                return [
                    (worker.name, len(worker.processing))
                    for worker in dask_scheduler.workers.values()
                ]

            return dict(client.run_on_scheduler(state))["a"] > 0

        wait_for(victim_is_at_work)
        victim.kill()
        assert not running.done()
        assert (
            running.result(timeout=200).to_dict() == validated(*settings, "run.workers=1").to_dict()
        )


@pytest.mark.parametrize("listens", [False, True])
def test_an_unreachable_scheduler_is_a_plain_error(listens, cli, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 1)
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
