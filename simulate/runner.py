"""Running replicates in pieces, on threads or on any other back end."""

import functools
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Protocol, TypeAlias

import numpy as np

from relplan.models.errors import InputError
from relplan.simulate.scenario import Outcomes, Scenario
from relplan.simulate.streams import BLOCK, Draws, Purpose, split

WORK_PER_PIECE = 5e6
MAX_WORK = 1e12
FEW_PIECES = 10


class Work(Protocol):
    def run(self, draws: Draws) -> Any: ...


Piece: TypeAlias = tuple[Work, Draws]
Backend: TypeAlias = Callable[[Sequence[Piece]], Iterable[Any]]
"""Runs pieces, and gives what each made in the same order: as a rule, a scenario's columns."""
Progress: TypeAlias = Callable[[str, int, int], None]
"""Is told what is being done, how much of it is done, and how much there is."""


def run_piece(piece: Piece) -> Any:
    _keep_freed_memory()
    work, draws = piece
    return work.outcomes(draws) if isinstance(work, Scenario) else work.run(draws)


@functools.cache
def _keep_freed_memory() -> None:
    """Once it has freed a large block, glibc stops giving smaller ones back to the system. Paging
    them in again for each piece took a fifteenth of a long run."""
    np.empty(30_000_000, np.uint8)


def cores() -> int:
    """Those that this process may use, which a container or a batch system can limit."""
    from joblib import cpu_count

    return int(min(cpu_count(), int(os.environ.get("SLURM_CPUS_PER_TASK") or 1024)))


def threads(workers: int | None) -> Backend:
    """The kernels release the GIL, so threads use every core and share one compilation."""

    def run(pieces: Sequence[Piece]) -> Iterable[Any]:
        # A short run is over before joblib could be imported.
        is_short = len(pieces) <= FEW_PIECES and all(draws.count <= BLOCK for _, draws in pieces)
        if workers == 1 or is_short:
            return map(run_piece, pieces)
        from joblib import Parallel, delayed

        parallel = Parallel(
            workers or cores(), backend="threading", return_as="generator", pre_dispatch="8*n_jobs"
        )
        made: Iterable[Any] = parallel(delayed(run_piece)(piece) for piece in pieces)
        return made

    return run


def silent(label: str, done: int, total: int) -> None:
    """The progress display of a run that has none."""


@dataclass(frozen=True)
class Runner:
    """Cuts a run into pieces for the back end, and joins their columns in order."""

    seed: int
    backend: Backend = threads(1)  # noqa: RUF009
    progress: Progress = silent

    def run(self, scenario: Scenario[Any, Any], purpose: Purpose, replicates: int) -> Outcomes:
        return next(self.run_each([(scenario, range(replicates))], purpose))

    def run_each(
        self, jobs: Sequence[tuple[Scenario[Any, Any], range]], purpose: Purpose
    ) -> Iterator[Outcomes]:
        """Jobs that cover the same replicates use common random numbers."""
        shares = [self._pieces(scenario, purpose, replicates) for scenario, replicates in jobs]
        results = iter(self.backend([piece for share in shares for piece in share]))
        total = sum(len(replicates) for _, replicates in jobs)
        done = 0
        for (_, replicates), share in zip(jobs, shares, strict=True):
            whole: Outcomes = {}
            for _, draws in share:
                _place(next(results), whole, draws.start - replicates.start, len(replicates))
                done += draws.count
                self.progress(purpose.name.lower().replace("_", " "), done, total)
            if done == total:
                next(results, None)  # Lets the back end finish, though the caller stops here.
            yield whole

    def _pieces(
        self, scenario: Scenario[Any, Any], purpose: Purpose, replicates: range
    ) -> list[Piece]:
        check_affordable(scenario, len(replicates))
        most = int(np.clip(WORK_PER_PIECE / scenario.effort, 1, BLOCK))
        return [(scenario, draws) for draws in split(self.seed, purpose, replicates, most)]


def _place(part: Outcomes, whole: Outcomes, start: int, count: int) -> None:
    for name, values in part.items():
        if name not in whole:
            whole[name] = np.empty((count, *values.shape[1:]), values.dtype)
        whole[name][start : start + len(values)] = values


def check_affordable(scenario: Scenario[Any, Any], replicates: int) -> None:
    if scenario.effort * replicates > MAX_WORK:
        raise InputError(
            f"run.replicates x the size of a test is above the limit of {MAX_WORK:.0e} "
            f"simulated units or readings. Set run.replicates to {MAX_WORK / scenario.effort:,.0f} "
            "or fewer.",
            keys=["run.replicates"],
        )


def affordable(scenario: Scenario[Any, Any], replicates: int, least: int = 1000) -> int:
    """Fewer replicates for a side question about a large test, so that it takes no longer."""
    return min(replicates, max(least, int(replicates * 200 / scenario.work)))
