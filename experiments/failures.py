"""Plain words for a run that its input or its surroundings have ended. It imports little."""

import errno

from relplan.models.errors import InputError

_NO_MEMORY = (
    "There is not enough memory for this run. Lower run.replicates or run.workers, or allow it "
    "more memory."
)
# Under a limit on memory, loading a library or starting a thread can be the first thing to fail.
_SIGNS_OF_NO_MEMORY = ("can't start new thread", "failed to map segment", "Cannot allocate memory")


def explained(error: BaseException) -> str | None:
    """The cause and the remedy. None for a fault of relplan's own, which keeps its traceback."""
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, MemoryError) or any(sign in str(error) for sign in _SIGNS_OF_NO_MEMORY):
        return _NO_MEMORY
    if isinstance(error, OSError) and error.errno:
        return _of_the_system(error)
    cause = error.__cause__ or (None if error.__suppress_context__ else error.__context__)
    return _NO_MEMORY if cause and explained(cause) == _NO_MEMORY else None


def _of_the_system(error: OSError) -> str:
    if error.filename:
        return f"{error.filename} cannot be used: {error.strerror}. Mend that, or name another."
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO, errno.EBADF):
        return f"The output cannot be written: {error.strerror}. Make room, or send it elsewhere."
    return f"The system has ended this run: {error.strerror}. Mend that, and run again."
