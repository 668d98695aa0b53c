"""Large sweeps: how soon they start, and the room that they need to do so."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

from harness import EXAMPLES, Line, relplan

ALT = EXAMPLES / "three_ovens.yaml"


def units(jobs: int) -> str:
    return f"plan.units=range(20,{20 + jobs})"


def start(jobs: int) -> tuple[float, float]:
    """Seconds until the first job begins, and the megabytes written by then."""
    command = [sys.executable, "-m", "relplan", "plan", "-m", str(ALT), units(jobs), "run.out=."]
    with tempfile.TemporaryDirectory() as folder:
        began = time.perf_counter()
        with subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL) as process:
            while not Path(folder, "jobs").exists():
                if process.poll() is not None:
                    raise RuntimeError(f"{' '.join(command)} failed.")
                time.sleep(0.02)
            seconds = time.perf_counter() - began
            process.kill()
        return seconds, sum(path.stat().st_size for path in Path(folder).rglob("*")) / 1e6


def lines() -> list[Line]:
    (_, tenth), (seconds, whole) = start(1000), start(10_000)
    few, many = (relplan("plan", "-m", ALT, units(jobs)).seconds for jobs in (10, 510))
    return [
        Line("sweep of 10,000 jobs, until the first begins", seconds, "s", most=30),
        Line("  written by then", whole, "MB"),
        Line("  against 1,000 jobs", whole / tenth, "x", most=11),
        Line("each further job of plan", 1000 * (many - few) / 500, "ms"),
    ]
