"""What the benchmarks share: timing, running the command, and a line of the result."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

EXAMPLES = Path(__file__).parent.parent / "examples"


@dataclass(frozen=True)
class Line:
    name: str
    value: float | None
    unit: str
    least: float | None = None
    most: float | None = None

    @property
    def missed(self) -> bool:
        value = self.value
        return value is not None and not (self.least or 0) <= value <= (self.most or value)

    def __str__(self) -> str:
        if self.value is None:
            return f"{self.name:<46}{'not installed':>14}"
        figure = f"{self.value:,.0f}" if self.value >= 100 else f"{self.value:.3g}"
        goal = (
            f"at least {self.least:,.10g}"
            if self.least
            else f"at most {self.most:,g}"
            if self.most
            else ""
        )
        return f"{self.name:<46}{figure:>14} {self.unit:<8}{goal}{'  MISSED' * self.missed}"


def best_of(rounds: int, work: Callable[[], object]) -> float:
    """The shortest time, since whatever else the machine does can only add to it."""

    def once() -> float:
        start = time.perf_counter()
        work()
        return time.perf_counter() - start

    return min(once() for _ in range(rounds))


@dataclass(frozen=True)
class Finished:
    seconds: float
    megabytes: float
    output: str


def relplan(*arguments: object, rounds: int = 1, **environment: str) -> Finished:
    """The quickest of some runs of the command, each in a new process and an empty folder."""
    return min((_run(arguments, environment) for _ in range(rounds)), key=lambda run: run.seconds)


def _run(arguments: tuple[object, ...], environment: dict[str, str]) -> Finished:
    command = [sys.executable, "-m", "relplan", *map(str, arguments)]
    with (
        tempfile.TemporaryDirectory() as folder,
        tempfile.TemporaryFile("w+") as output,
        tempfile.TemporaryFile("w+") as errors,
    ):
        start = time.perf_counter()
        process = subprocess.Popen(
            command, cwd=folder, stdout=output, stderr=errors, env=os.environ | environment
        )
        _, status, usage = os.wait4(process.pid, 0)
        seconds, process.returncode = time.perf_counter() - start, status
        output.seek(0)
        errors.seek(0)
        if status:
            raise RuntimeError(f"{' '.join(command)} failed: {errors.read()}")
        return Finished(
            seconds, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3), output.read()
        )
