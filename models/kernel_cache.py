"""Compiled kernels on disk. The cache only saves time, so no fault in it may end a run."""

import contextlib
import hashlib
import pickle
import uuid
from collections.abc import Callable
from pathlib import Path
from typing import Any, ClassVar

import numba
from numba.core.caching import FunctionCache
from numba.core.serialize import dumps

_CHECKSUM_BYTES = 32


def attach(dispatcher: Any, on_failure: Callable[[Exception], None]) -> None:
    """Give a dispatcher our cache. Raises if numba has changed, or no folder can be written."""
    if not hasattr(dispatcher, "_cache"):
        raise AttributeError("_cache")
    dispatcher._cache = KernelCache(dispatcher.py_func, on_failure)


class _Probing:
    """numba probes a folder with `tempfile`, which on Windows retries for ever where an access list
    denies writing (CPython issue 66305)."""

    get_cache_path: Callable[[], str]

    def ensure_cache_path(self) -> None:
        trial = Path(self.get_cache_path(), uuid.uuid4().hex)
        trial.parent.mkdir(parents=True, exist_ok=True)
        trial.touch()
        trial.unlink()


class _Located(FunctionCache._impl_class):  # type: ignore[misc]
    _locator_classes: ClassVar[list[type]] = [
        type(locator.__name__, (_Probing, locator), {})
        for locator in FunctionCache._impl_class._locator_classes
    ]


class KernelCache(FunctionCache):  # type: ignore[misc]
    _impl_class = _Located

    def __init__(
        self, function: Callable[..., Any], on_failure: Callable[[Exception], None]
    ) -> None:
        super().__init__(function)
        stem = Path(self.cache_path, self._impl.filename_base)
        self._cache_file = _Entries(stem, self._impl.locator.get_source_stamp())
        self._load_alone = self._load_overload
        self._on_failure = on_failure

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """Without numba's refresh of its compiler, which takes long and is needed only to
        compile."""
        try:
            return self._load_alone(sig, target_context)
        except Exception:  # Whatever is wrong with an entry, compiling replaces it.
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            super().save_overload(sig, data)
        except Exception as error:
            self._on_failure(error)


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
