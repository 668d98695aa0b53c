import errno
import sys
from pathlib import Path
from unittest.mock import Mock

import numba
import pytest
from numba.core import caching
from numba.core.codegen import JITCPUCodegen

from relplan.models.compiled import _say_once, kernel


@pytest.fixture(autouse=True)
def _own_cache(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(numba.config, "CACHE_LOCATOR_CLASSES", "")
    _say_once.cache_clear()


def new_kernel():
    """As a new process would have it."""

    def doubled(x):
        return 2 * x

    return kernel(doubled)


def is_loaded(value=2.0):
    doubled = new_kernel()
    assert doubled(value) == 2 * value
    return bool(doubled.stats.cache_hits)


@pytest.mark.parametrize(
    "damage",
    [lambda code: b"", lambda code: code[:500], lambda code: code.replace(b"ELF", b"elf") + b" "],
)
def test_a_damaged_entry_is_replaced(damage, tmp_path):
    assert not is_loaded()
    (entry,) = tmp_path.rglob("*.nb?")
    entry.write_bytes(damage(entry.read_bytes()))
    assert [is_loaded(), is_loaded()] == [False, True]


def test_a_full_disk_only_costs_the_compilation(monkeypatch, caplog):
    monkeypatch.setattr(Path, "write_bytes", Mock(side_effect=OSError(errno.ENOSPC, "No space")))
    assert [is_loaded(), is_loaded()] == [False, False]
    assert caplog.text.count("NUMBA_CACHE_DIR") == 1


def test_another_processors_code_is_never_loaded_even_from_our_file(tmp_path, monkeypatch):
    is_loaded()
    (ours,) = tmp_path.rglob("*.nb?")
    with monkeypatch.context() as patch:
        patch.setattr(JITCPUCodegen, "magic_tuple", lambda _: ("another", "kind", "of processor"))
        assert not is_loaded()
    (theirs,) = set(tmp_path.rglob("*.nb?")) - {ours}
    assert is_loaded()
    ours.write_bytes(theirs.read_bytes())
    assert not is_loaded()


@pytest.mark.parametrize(
    "change",
    [
        lambda patch: patch.delattr(caching.Cache, "_load_overload"),
        lambda patch: patch.delattr(caching.CacheImpl, "filename_base"),
        lambda patch: patch.setitem(sys.modules, "relplan.models.kernel_cache", None),
        lambda patch: patch.delattr(caching.Cache, "_save_overload"),
    ],
)
def test_a_numba_that_has_changed_only_costs_the_compilation(change, monkeypatch, caplog):
    change(monkeypatch)
    assert [is_loaded(), is_loaded()] == [False, False]
    assert caplog.text.count("is not as expected") == 1


def test_a_folder_that_denies_writing_is_not_probed_by_tempfile(monkeypatch, caplog):
    monkeypatch.setattr("tempfile.TemporaryFile", Mock(side_effect=SystemExit("It would hang.")))
    monkeypatch.setattr(Path, "touch", Mock(side_effect=PermissionError(errno.EACCES, "Denied")))
    assert not is_loaded()
    assert "NUMBA_CACHE_DIR" in caplog.text
