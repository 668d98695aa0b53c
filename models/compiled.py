"""The decorators for compiled code.

Constants that compiled code reads must live in a file that imports this one: only those files
take part in the cache's key.
"""

import functools
import hashlib
import logging
from collections.abc import Callable
from enum import IntEnum
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

F = TypeVar("F", bound=Callable[..., Any])

# Without numba's runtime, code cannot allocate and spends nothing on counting references.
_NO_RUNTIME = {"_nrt": False} if hasattr(numba.core.cpu.CPUTargetOptions, "_nrt") else {}
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract"}, **_NO_RUNTIME}


class Outcome(IntEnum):
    """How a fit ended."""

    FITTED = 0
    NO_MAXIMUM = 1
    STALLED = 2  # A maximum exists and the optimiser missed it: our fault, not the plan's.


def kernel(function: F) -> F:
    """Compile an entry point that Python calls. It releases the GIL and is cached on disk."""
    # numba notices changes to the function's own file only, and names its cache after this.
    function.__qualname__ += f"_{_source_digest()}"
    dispatcher = numba.njit(nogil=True, **_OPTIONS)(function)
    try:
        from relplan.models.kernel_cache import attach

        attach(dispatcher, say_uncached)
    except Exception as error:  # It rests on numba's private names, and on a folder to write in.
        say_uncached(error)
    return cast(F, dispatcher)


def say_uncached(error: Exception) -> None:
    is_of_folder = isinstance(error, OSError) or "no locator" in str(error)
    if is_of_folder:
        _say_once("no folder takes them", "Set NUMBA_CACHE_DIR to a folder that can be written.")
    else:
        _say_once(f"numba {numba.__version__} is not as expected", "Reinstall or upgrade relplan.")


@functools.cache
def _say_once(cause: str, remedy: str) -> None:
    logging.getLogger(__name__).warning(
        f"Notice: compiled kernels cannot be kept, as {cause}, so each run compiles them again. "
        + remedy
    )


def jitable(function: F) -> F:
    """Let kernels call a function. Called from Python, it stays plain Python."""
    return cast(F, register_jitable(**_OPTIONS)(function))


def inlined(function: F) -> F:
    """Like `jitable`, for small functions in the innermost loops."""
    return cast(F, register_jitable(forceinline=True, **_OPTIONS)(function))


@functools.cache
def _source_digest() -> str:
    package = Path(__file__).parent.parent
    paths = sorted(p for part in ("models", "simulate") for p in (package / part).rglob("*.py"))
    sources = (path.read_bytes() for path in paths)
    return hashlib.sha256(b"".join(s for s in sources if b"models.compiled" in s)).hexdigest()[:12]
