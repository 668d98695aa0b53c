"""What a study file may not decide on its own, since it may have come from anyone."""

import os
import warnings
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeAlias

from relplan.models.types import Record
from relplan.models.wording import printable
from relplan.studies.loading.layers import normalised

ALLOWED_CLUSTERS = "RELPLAN_CLUSTERS"

Tell: TypeAlias = Callable[[str], None]
"""Is given each notice: what the user should know about a run, and is no part of its result."""


def warn(notice: str) -> None:
    """How a Python program is told."""
    warnings.warn(printable(notice), stacklevel=2)


def sets_run_key(settings: Mapping[str, Any], key: str) -> bool:
    """Whether the user's own settings give this key of `run`, in any spelling."""
    run = normalised(settings).get("run")
    return isinstance(run, dict) and run.get(key) is not None


def drop_foreign_cluster(values: Record) -> list[str]:
    """A scheduler can run code on its clients, so a file's address needs the user's leave."""
    run = values.get("run")
    if not isinstance(run, dict) or (address := run.get("cluster")) is None:
        return []
    if address in os.environ.get(ALLOWED_CLUSTERS, "").replace(",", " ").split():
        return []
    del run["cluster"]
    return [
        f"run.cluster in the file ({str(address)[:100]}) is not used, since a scheduler can run "
        "code on this machine. The figures are the same without it. If you trust it, give "
        f"run.cluster=ADDRESS yourself, or list it in the environment variable {ALLOWED_CLUSTERS}."
    ]


def far_path(key: str, path: str, folder: Path) -> list[str]:
    """A notice, if a file's path leads out of both its own folder and the working one.

    Only a path that is spelt as inside them is followed, for its links: to look at a network share
    is already to log in to it.
    """
    homes = (folder, Path.cwd())
    for resolved in (os.path.abspath, os.path.realpath):
        place = Path(resolved(path))
        if not any(place.is_relative_to(resolved(home)) for home in homes):
            use = "writes to" if key == "run.out" else "reads"
            return [
                f"{key} in the file lies outside the study's folder and the working one, so this "
                f"{use} {place}."
            ]
    return []


def is_on_network(path: str) -> bool:
    return path.replace("\\", "/").startswith("//")
