"""Handing jobs to one of Hydra's launchers: basic, joblib or submitit."""

import importlib.util
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from relplan.experiments import cluster
from relplan.experiments.sweep.jobs import run_order
from relplan.models.errors import InputError
from relplan.simulate.runner import cores

_FOR_HYDRA = re.compile(r"[+~]*hydra[./]")
_ALLOWED = re.compile(r"[+~]*hydra(/launcher=|\.launcher\.|\.sweeper\.max_batch_size=)")
SIDE_BY_SIDE = ("joblib", "submitit_local")


@dataclass(frozen=True)
class Launcher:
    overrides: tuple[str, ...] = ()

    @classmethod
    def split(cls, arguments: Sequence[str]) -> tuple["Launcher", list[str]]:
        """The launcher that the arguments ask for, and those that are for the study."""
        launcher = cls(tuple(filter(_FOR_HYDRA.match, arguments)))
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
        return ["basic", *(o.partition("=")[2] for o in self.overrides if "/launcher=" in o)][-1]

    @property
    def workers(self) -> int | None:
        """Jobs that share this machine take a core each. Any other takes all that it is given."""
        return 1 if self.name in SIDE_BY_SIDE else None

    def launch(self, folders: Sequence[Path], scratch: Path) -> None:
        import hydra
        from hydra.core.global_hydra import GlobalHydra
        from hydra.errors import HydraException
        from omegaconf import OmegaConf

        # A path could hold anything that Hydra's grammar minds, so a resolver carries it.
        OmegaConf.register_new_resolver(
            "relplan_launch_folder", lambda: str(scratch.absolute()), replace=True
        )
        # submitit's local launcher has no queue, and would start every job at once.
        limit = [f"hydra.sweeper.max_batch_size={cores()}"] if self.name == "submitit_local" else []
        overrides = [f"job=range({len(folders)})", *limit, *self.overrides]
        try:
            with hydra.initialize_config_module("relplan.conf", version_base="1.3"):
                launcher = GlobalHydra.instance().hydra
                assert launcher is not None
                launcher.multirun(
                    "sweep", _Task(tuple(folders)), overrides, with_log_configuration=False
                )
        except HydraException as error:
            cause = " ".join(str(error).partition("Config search path")[0].split())
            raise InputError(f"Hydra refuses {' '.join(self.overrides)}: {cause[:300]}") from None


@dataclass(frozen=True)
class _Task:
    folders: tuple[Path, ...]

    def __call__(self, config: Any) -> None:
        run_order(self.folders[config.job])
