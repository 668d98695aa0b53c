"""Compiled kernels on disk. The cache only saves time, so no fault in it may end a run."""

import contextlib
import functools
import hashlib
import logging
import pickle
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.core.serialize import dumps

_CHECKSUM_BYTES = 32


class KernelCache(FunctionCache):  # type: ignore[misc]
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        stem = Path(self.cache_path, self._impl.filename_base)
        self._cache_file = _Entries(stem, self._impl.locator.get_source_stamp())

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """Without numba's refresh of its compiler, which takes long and is needed only to
        compile."""
        try:
            return self._load_overload(sig, target_context)
        except Exception:  # Whatever is wrong with an entry, compiling replaces it.
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            super().save_overload(sig, data)
        except OSError as error:
            _say_once(
                f"Notice: compiled kernels cannot be kept ({error.strerror}), so each run compiles "
                "them again. Set NUMBA_CACHE_DIR to a folder that can be written."
            )


class _Entries:
    """A file for each signature and processor, named after both.

    numba numbers its files in a shared index, where two machines that compile at once can take the
    same number, and one then runs the other's instructions.
    """

    def __init__(self, stem: Path, source_stamp: Any) -> None:
        self.stem, self.source_stamp = stem, source_stamp

    def path(self, key: Any) -> Path:
        name = hashlib.sha256(repr((numba.__version__, self.source_stamp, key)).encode())
        return Path(f"{self.stem}.{name.hexdigest()[:16]}.nbc")

    def load(self, key: Any) -> Any:
        """LLVM would crash on code that is damaged or half written, hence the checksum."""
        stored = self.path(key).read_bytes()
        checksum, content = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
        if hashlib.sha256(content).digest() != checksum:
            return None
        stored_key, code = pickle.loads(content)
        return code if stored_key == key else None

    def save(self, key: Any, code: Any) -> None:
        content = dumps((key, code))
        self.path(key).write_bytes(hashlib.sha256(content).digest() + content)

    def flush(self) -> None:
        for path in self.stem.parent.glob(f"{self.stem.name}.*.nbc"):
            with contextlib.suppress(OSError):
                path.unlink()


@functools.cache
def _say_once(notice: str) -> None:
    logging.getLogger(__name__).warning(notice)
