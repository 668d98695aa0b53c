import errno
from pathlib import Path
from unittest.mock import Mock

import numba
import pytest
from numba.core.codegen import JITCPUCodegen

from relplan.models.compiled import kernel


@pytest.fixture(autouse=True)
def _own_cache(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))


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
