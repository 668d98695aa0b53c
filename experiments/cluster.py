"""Running replicates on an existing Dask cluster."""

import asyncio
import logging
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

from relplan.models.errors import InputError
from relplan.models.version import VERSION
from relplan.simulate.runner import Backend, Piece, run_piece
from relplan.simulate.scenario import Columns

CONNECT_SECONDS = 8
WORKER_SECONDS = 120
TASKS = 400
RETRIES = 3
NEEDS_EXTRA = 'needs the cluster extra. Install it, in the checkout, with: pip install ".[cluster]"'


@contextmanager
def backend(address: str | None) -> Iterator[Backend | None]:
    """None without an address: replicates then run on this machine."""
    if address is None:
        yield None
        return
    with _connected(address) as client:
        yield lambda pieces: _on_cluster(client, pieces)


def _connected(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(f"run.cluster {NEEDS_EXTRA}") from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    if not address.strip():
        raise InputError(
            "run.cluster is empty. Set it to an address such as tcp://host:8786, or remove it."
        )
    try:
        with ThreadPoolExecutor(1) as thread:  # A notebook's own thread has its event loop taken.
            thread.submit(asyncio.run, _greet(address)).result()
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError, TypeError, AssertionError) as error:
        raise InputError(
            f"run.cluster: no Dask scheduler can be reached at {address} "
            f"({str(error)[:100] or 'no answer'}). Start one with 'dask scheduler', and give its "
            "address as tcp://host:port."
        ) from None


async def _greet(address: str) -> None:
    """A client would wait for ever on a port that accepts the connection and says nothing."""
    from distributed.core import rpc

    async with asyncio.timeout(CONNECT_SECONDS), rpc(address, timeout=CONNECT_SECONDS) as scheduler:
        await scheduler.identity()


def _on_cluster(client: Any, pieces: Sequence[Piece]) -> Iterator[Columns]:
    """Dask gives a lost worker's tasks to another, and the same seed gives the same figures."""
    size = max(-(-len(pieces) // TASKS), 1)
    shares = (pieces[start : start + size] for start in range(0, len(pieces), size))
    futures = [
        client.submit(_Task(share, VERSION), pure=False, retries=RETRIES) for share in shares
    ]
    futures.reverse()
    while futures:  # Popping lets the cluster forget what has arrived.
        yield from _result(client, futures.pop())


class _Task:
    """An object, since Dask would search tuples and lists for tasks of its own."""

    def __init__(self, pieces: Sequence[Piece], version: str) -> None:
        self.pieces, self.version = pieces, version

    def __call__(self) -> list[Columns]:
        if self.version != VERSION:
            raise InputError(f"a worker has relplan {VERSION}, not {self.version}")
        return [run_piece(piece) for piece in self.pieces]


def _result(client: Any, future: Any) -> list[Columns]:
    staffed = time.monotonic()
    while time.monotonic() - staffed < WORKER_SECONDS:
        try:
            columns: list[Columns] = future.result(timeout=5)
        except TimeoutError:
            if client.status != "running":
                raise InputError(
                    "run.cluster: the scheduler has gone. Start it, and run again."
                ) from None
            staffed = time.monotonic() if client.nthreads() else staffed
        except Exception as error:  # Whatever a worker or the scheduler raised arrives here.
            raise InputError(
                f"run.cluster failed: {type(error).__name__}: {str(error)[:200]}. Check that the "
                f"scheduler is running, and that every worker has relplan {VERSION}."
            ) from None
        else:
            return columns
    raise InputError(
        f"run.cluster has had no worker for {WORKER_SECONDS} s. Start one with 'dask worker "
        "ADDRESS'."
    )
