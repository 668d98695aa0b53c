"""Handing jobs, in batches, to one of Hydra's launchers: basic, joblib or submitit."""

import importlib.util
import json
import re
import subprocess
import uuid
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from relplan.experiments import cluster
from relplan.experiments.sweep.jobs import Job, run_batch
from relplan.experiments.writing import write_text, writing_to
from relplan.models.errors import InputError
from relplan.simulate.runner import cores
from relplan.studies.loading.overrides import Argument

_FOR_HYDRA = re.compile(r"[+~]*hydra[./]")
_ALLOWED = re.compile(r"[+~]*hydra(/launcher=|\.launcher\.|\.sweeper\.max_batch_size=)")
SIDE_BY_SIDE = ("joblib", "submitit_local")
SLURM = "submitit_slurm"
SLURM_TASKS = 64
"""Hydra takes a tenth of a second to prepare each."""
MOST_SLURM_TASKS = 1000
"""Within Slurm's default MaxArraySize."""
USUAL_MINUTES = 60


@dataclass(frozen=True)
class Launcher:
    overrides: tuple[str, ...] = ()

    @classmethod
    def split(cls, arguments: Sequence[Argument]) -> tuple["Launcher", list[Argument]]:
        """The launcher that the arguments ask for, and those that are for the study."""
        launcher = cls(tuple(a for a in arguments if isinstance(a, str) and _FOR_HYDRA.match(a)))
        for override in launcher.overrides:
            if not _ALLOWED.match(override):
                raise InputError(
                    f"{override.partition('=')[0]} is not supported. A sweep takes hydra/launcher "
                    "and hydra.launcher keys, and its folder is run.out."
                )
        if launcher.name.startswith("submitit") and not importlib.util.find_spec("submitit"):
            raise InputError(f"hydra/launcher={launcher.name} {cluster.NEEDS_EXTRA}")
        return launcher, [argument for argument in arguments if argument not in launcher.overrides]

    @property
    def name(self) -> str:
        return self._given("hydra/launcher") or "basic"

    def _given(self, key: str) -> str:
        pairs = (override.lstrip("+").partition("=") for override in reversed(self.overrides))
        return next((value for name, _, value in pairs if name == key), "")

    def _number(self, key: str, usual: int) -> int:
        given = self._given(f"hydra.launcher.{key}")
        return int(given) if given.isdecimal() else usual

    @property
    def workers(self) -> int | None:
        """Jobs that share this machine take a core each. Any other takes all that it is given."""
        return 1 if self.name in SIDE_BY_SIDE else None

    def batches(self, jobs: Sequence[Job]) -> list[Sequence[Job]]:
        """Dealt out like cards, since neighbours in a sweep take about as long as each other."""
        asked = self._number("array_parallelism", 0)
        count = {
            "basic": 1,
            "joblib": 4 * cores(),
            "submitit_local": cores(),  # It has no queue, and starts every batch at once.
        }.get(self.name, min(max(asked, SLURM_TASKS), MOST_SLURM_TASKS))
        return [jobs[first::count] for first in range(min(count, len(jobs)))]

    def launch(self, batches: Sequence[Sequence[Job]], sweep: Path) -> None:
        # A new folder each time: submitit would unpickle what someone had left in a known one.
        scratch = sweep.absolute() / "launcher" / uuid.uuid4().hex[:12]
        with writing_to(scratch):
            scratch.mkdir(parents=True)
        task = _Task(scratch)
        for number, batch in enumerate(batches):
            orders = [job.order(sweep, self.workers) for job in batch]
            write_text(task.file(number), json.dumps(orders))
        try:
            if self.overrides:
                self._by_hydra(task, len(batches), len(batches[0]))
            else:
                run_batch(task.file(0))
        except KeyboardInterrupt:
            task.withdraw()
            if self.name == SLURM:
                _cancel_on_slurm(scratch)
            raise
        task.withdraw()

    def _with_time_for(self, size: int) -> list[str]:
        """The overrides, such that `timeout_min` is still the time for one job of a batch."""
        if self.name == SLURM:  # A longer limit might be more than the partition allows.
            return [f"hydra.launcher.max_num_timeout={size - 1}", *self.overrides]
        if self.name == "submitit_local":
            minutes = size * self._number("timeout_min", USUAL_MINUTES)
            return [*self.overrides, f"hydra.launcher.timeout_min={minutes}"]
        return list(self.overrides)

    def _by_hydra(self, task: "_Task", count: int, size: int) -> None:
        import hydra
        from hydra.core.global_hydra import GlobalHydra
        from hydra.errors import HydraException
        from omegaconf import OmegaConf

        # A path could hold anything that Hydra's grammar minds, so a resolver carries it.
        OmegaConf.register_new_resolver(
            "relplan_launch_folder", lambda: str(task.scratch), replace=True
        )
        overrides = [f"batch=range({count})", *self._with_time_for(size)]
        try:
            with hydra.initialize_config_module("relplan.conf", version_base="1.3"):
                launcher = GlobalHydra.instance().hydra
                assert launcher is not None
                launcher.multirun("sweep", task, overrides, with_log_configuration=False)
        except HydraException as error:
            cause = " ".join(str(error).partition("Config search path")[0].split())
            raise InputError(f"Hydra refuses {' '.join(self.overrides)}: {cause[:300]}") from None


@dataclass(frozen=True)
class _Task:
    """Every batch gets a pickle of this, so it holds no more than where to find the orders."""

    scratch: Path

    def __call__(self, config: Any) -> None:
        run_batch(self.file(config.batch))

    def file(self, number: int) -> Path:
        return self.scratch / f"batch_{number}.json"

    def withdraw(self) -> None:
        """A batch that is running ends after its present job, and any other has nothing to do."""
        with suppress(OSError):
            for file in list(self.scratch.glob("batch_*.json")):
                file.unlink()
            self.scratch.rmdir()  # These stay if the launcher has left its logs.
            self.scratch.parent.rmdir()


def _cancel_on_slurm(scratch: Path) -> None:
    """Hydra keeps the jobs to itself, but submitit names a folder after each."""
    names = {folder.name.partition("_")[0] for folder in scratch.glob(".submitit/*")}
    if arrays := sorted(filter(str.isdecimal, names)):
        with suppress(OSError, subprocess.TimeoutExpired):
            subprocess.run(["scancel", *arrays], capture_output=True, timeout=30, check=False)
