"""Running replicates on an existing Dask cluster."""

import logging
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

from relplan.models.errors import InputError
from relplan.models.version import VERSION
from relplan.simulate.runner import Backend, Piece, run_piece
from relplan.studies.study import Study

T = TypeVar("T")

CONNECT_SECONDS = 8
ANSWER_SECONDS = 20
POLL_SECONDS = 2
WORKER_SECONDS = 120
TASKS = 400
RETRIES = 3
NEEDS_EXTRA = 'needs the cluster extra. Install it, in the checkout, with: pip install ".[cluster]"'


class ClusterLostError(InputError):
    """The cluster cannot do any work, whatever the study."""


def address_for(command: str, study: Study) -> str | None:
    return None if command in ("plan", "fit", "review") else study.run.cluster


@contextmanager
def backend(address: str | None) -> Iterator[Backend | None]:
    """None without an address: replicates then run on this machine."""
    if address is None:
        yield None
        return
    client = _connected(address)
    try:
        yield lambda pieces: _on_cluster(client, pieces)
    finally:
        with suppress(Exception):  # A scheduler that is gone or frozen takes no leave.
            client.close(timeout=POLL_SECONDS)


def _connected(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(f"run.cluster {NEEDS_EXTRA}", keys=["run.cluster"]) from None
    for name in "distributed", "distributed.client":  # They would log tracebacks beside our words.
        logging.getLogger(name).setLevel(logging.CRITICAL)
    if not address.strip():
        raise InputError(
            "run.cluster is empty. Set it to an address such as tcp://host:8786, or remove it.",
            keys=["run.cluster"],
        )
    try:
        return _in_time(
            lambda: Client(address, timeout=CONNECT_SECONDS, set_as_default=False), CONNECT_SECONDS
        )
    except Exception as error:  # Something that is no scheduler can answer anything.
        raise ClusterLostError(
            f"run.cluster: no Dask scheduler can be reached at {address} "
            f"({str(error)[:100] or 'no answer'}). Start one with 'dask scheduler', and give its "
            "address as tcp://host:port.",
            keys=["run.cluster"],
        ) from None


def _in_time(ask: Callable[[], T], seconds: float) -> T:
    """Dask's own time limits do not cover a scheduler that is connected and says nothing."""
    answer: Future[T] = Future()

    def wait() -> None:
        try:
            answer.set_result(ask())
        except Exception as error:
            answer.set_exception(error)

    threading.Thread(target=wait, daemon=True).start()  # A pool's thread would hold up the exit.
    return answer.result(seconds)


def _on_cluster(client: Any, pieces: Sequence[Piece]) -> Iterator[Any]:
    """Dask gives a lost worker's tasks to another, and the same seed gives the same figures."""
    size = max(-(-len(pieces) // TASKS), 1)
    shares = (pieces[start : start + size] for start in range(0, len(pieces), size))
    try:
        futures = [
            client.submit(_Call(share, VERSION), pure=False, retries=RETRIES) for share in shares
        ]
        futures.reverse()
        while futures:  # Popping lets the cluster forget what has arrived.
            yield from _result(client, futures.pop())
    except ClusterLostError:
        raise
    except Exception as error:  # Whatever a worker or the scheduler raised arrives here.
        _has_workers(client)  # If the scheduler has gone, that is the cause.
        cause = " ".join(f"{type(error).__name__}: {error}".split())[:200].rstrip(".")
        raise InputError(
            f"run.cluster failed: {cause}. Check that every worker has relplan {VERSION}, and "
            "enough memory.",
            keys=["run.cluster"],
        ) from None


class _Call:
    """An object, since Dask would search tuples and lists for tasks of its own."""

    def __init__(self, pieces: Sequence[Piece], version: str) -> None:
        self.pieces = pieces
        self.version = version

    def __call__(self) -> list[Any]:
        if self.version != VERSION:
            raise InputError(f"a worker has relplan {VERSION}, not {self.version}")
        return [run_piece(piece) for piece in self.pieces]


def _result(client: Any, future: Any) -> list[Any]:
    staffed = time.monotonic()
    patience = POLL_SECONDS
    while time.monotonic() - staffed < WORKER_SECONDS:
        with suppress(TimeoutError):
            return list(future.result(timeout=patience))
        if _has_workers(client):
            staffed = time.monotonic()
        if future.done():  # The time ran out on fetching it, over a slow network.
            patience *= 2
    raise ClusterLostError(
        f"run.cluster has had no worker for {WORKER_SECONDS} s. Start one with 'dask worker "
        "ADDRESS'.",
        keys=["run.cluster"],
    )


def _has_workers(client: Any) -> bool:
    try:
        return bool(_in_time(client.nthreads, ANSWER_SECONDS))
    except Exception:
        raise ClusterLostError(
            "run.cluster: the scheduler has stopped answering. Start it anew and run again, or "
            "leave out run.cluster: the figures are the same.",
            keys=["run.cluster"],
        ) from None
