"""Plan reliability tests, and prove each plan by simulation."""

import importlib
import os
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from relplan.app.python import *  # noqa: F403

# Without symlinks (Git's default on Windows) a checkout has plain files in place of the links to
# the packages, which stand one folder up.
if os.path.isfile(f"{__path__[0]}/models"):  # noqa: PTH113
    __path__.append(os.path.dirname(__path__[0]))  # noqa: PTH120

__version__: str = importlib.import_module("relplan.models.version").VERSION
__all__ = [  # noqa: RUF022
    "plan", "validate", "improve", "sensitivity", "fit", "review", "sweep", "draw",
    "load_study", "load_result", "Result", "Sweep", "Check", "InputError",
    "Study", "AltStudy", "SuddenDeathStudy", "DegradationStudy", "QualificationStudy",
    "AltModel", "SuddenDeathModel", "DegradationModel", "QualificationModel",
    "AltPlan", "SuddenDeathPlan", "DegradationPlan", "QualificationPlan",
    "LifeStudy", "ComparisonStudy", "LifeTestModel", "LifeTestPlan", "Chamber",
    "DestructiveStudy", "DestructiveModel", "DestructivePlan", "Cell",
    "Stress", "Target", "Critical", "Level", "Pilot", "Cost", "Truth", "SecondMode", "Weak",
    "Run", "Tolerance", "Sensitivity", "Improve", "Columns", "File", "Review", "Addition", "StepUp",
]  # fmt: skip

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        """Imported on first use, so that `relplan --help` need not wait for NumPy and numba."""
        if name not in __all__:
            raise AttributeError(f"module 'relplan' has no attribute {name!r}")
        return getattr(importlib.import_module("relplan.app.python"), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
