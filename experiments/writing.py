"""Writing files whole or not at all."""

import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from relplan.models.errors import InputError


@contextmanager
def writing_to(place: Path) -> Iterator[None]:
    """Whatever the system has against a place becomes a plain message."""
    try:
        yield
    except InputError:
        raise
    except (OSError, ValueError) as error:  # ValueError is for a NUL in the name.
        raise InputError(
            f"{place} cannot be written: {getattr(error, 'strerror', None) or error}. Set run.out "
            "to another folder.",
            keys=["run.out"],
        ) from None


def check_writable(folder: Path) -> None:
    """Try to write, and leave nothing. Permissions do not show a full disk or a name too long."""
    with writing_to(folder):
        whole = Path(os.path.abspath(folder))  # noqa: PTH100
        nearest = next(filter(os.path.lexists, (whole, *whole.parents)), whole)
        # Not by `tempfile`, which on Windows retries for ever where an access list denies writing.
        stage = nearest / f".{uuid.uuid4().hex[:8]}"
        stage.mkdir()
        try:
            trial = stage / whole.relative_to(nearest)
            trial.mkdir(parents=True, exist_ok=True)
            (trial / "trial").write_bytes(b"trial")
        finally:
            shutil.rmtree(stage, ignore_errors=True)


def write_text(path: Path, text: str) -> None:
    write_bytes(path, text.encode("utf-8", "replace"))


def write_bytes(path: Path, content: bytes) -> None:
    """A reader, or a run that resumes after a kill, sees the old file or the new one."""
    draft = path.with_name(f".{path.name}.{uuid.uuid4().hex}")
    try:
        with writing_to(path):
            with draft.open("wb") as stream:
                stream.write(content)
                stream.flush()
                os.fsync(stream.fileno())
            draft.replace(path)
    finally:
        with suppress(OSError):
            draft.unlink()
