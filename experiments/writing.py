"""Writing files whole or not at all."""

import os
import uuid
from pathlib import Path

from relplan.models.errors import InputError


def write_text(path: Path, text: str) -> None:
    write_bytes(path, text.encode("utf-8", "replace"))


def write_bytes(path: Path, content: bytes) -> None:
    """A reader, or a run that resumes after a kill, sees the old file or the new one."""
    draft = path.with_name(f".{path.name}.{uuid.uuid4().hex}")
    try:
        with draft.open("wb") as stream:
            stream.write(content)
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(path)
    except OSError as error:
        raise InputError(
            f"{path} cannot be written: {error.strerror}. Set run.out to another folder."
        ) from None
    finally:
        draft.unlink(missing_ok=True)
