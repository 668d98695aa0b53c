"""From a file, a dict or a study, with overrides, to a checked study."""

import copy
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

from relplan.models.errors import InputError
from relplan.models.fields import as_word
from relplan.models.types import Record
from relplan.studies.loading.files import read_study_file
from relplan.studies.loading.layers import merged, normalised, with_references
from relplan.studies.loading.overrides import parse_settings
from relplan.studies.loading.quantities import without_units
from relplan.studies.study import Study, study_class

Source: TypeAlias = Study | Mapping[str, Any] | str | os.PathLike[str]
PATHS = (("model", "data"), ("run", "out"))


def load_study(source: Source, *overrides: str) -> Study:
    """Read a study, and check it.

    Args:
        source: The path of a YAML file or a result.json, a dict of sections, or another study.
        overrides: Settings as on the command line, each `key=value`.

    Returns:
        A frozen `Study` of the kind that its `test` names.

    Example:
        >>> relplan.load_study("examples/three_ovens.yaml", "plan.units=60").plan.units
        60
    """
    settings = parse_settings(overrides)
    return Base.of(source).study(settings)[0]


@dataclass(frozen=True)
class Base:
    """A study before its overrides, which need not be complete."""

    values: Record
    folder: Path | None = None

    @classmethod
    def of(cls, source: Source) -> "Base":
        if isinstance(source, Study | Mapping):
            return cls(normalised(source.to_dict() if isinstance(source, Study) else source))
        if not isinstance(source, str | os.PathLike):
            raise InputError(
                "A study must be a Study, a dict or a file's path. A result has its own as "
                "result.study."
            )
        folder = Path(source).expanduser().absolute().parent
        return cls(
            _with_paths(normalised(read_study_file(Path(source).expanduser())), folder), folder
        )

    def study(self, settings: Mapping[str, Any]) -> tuple[Study, list[str]]:
        """The study, and notices of the keys that the settings displaced."""
        later, notices = _with_paths(normalised(settings), Path.cwd(), self.folder), list[str]()
        kind = study_class(as_word(later.get("test") or self.values.get("test")))
        values = merged(kind, merged(kind, {}, self.values, []), later, notices)
        _pin_stress_of_the_model(values, self.values)
        notices += _relabelled(self.values, values)
        return kind(**without_units(with_references(values, values))), notices


def _with_paths(layer: Record, folder: Path, fallback: Path | None = None) -> Record:
    for name, key in PATHS:
        if isinstance(section := layer.get(name), dict) and isinstance(
            section.get(key), str | int | os.PathLike
        ):
            layer[name] = {
                **section,
                key: str(_found(str(section[key]), folder, fallback if key == "data" else None)),
            }
    return layer


def _found(text: str, folder: Path, fallback: Path | None) -> Path:
    """A file written on Windows has backslashes in its paths."""
    spellings = [Path(os.path.expanduser(t)) for t in (text, text.replace("\\", "/"))]  # noqa: PTH111
    places = [base / path for base in (folder, fallback or folder) for path in spellings]
    return next(filter(os.path.exists, places), places[0])


def _pin_stress_of_the_model(values: Record, file: Record) -> None:
    """Overriding the lab's limit must not change the product."""
    model, truth, stress = (values.get(name) for name in ("model", "truth", "stress"))
    if isinstance(model, dict) and isinstance(stress, dict) and "at_stress" not in model:
        stated = {*model, *(truth if isinstance(truth, dict) else ())}
        in_file = file["stress"].get("max") if isinstance(file.get("stress"), dict) else None
        if (
            stated & {"p_max", "drift_max"}
            and (top := stress.get("max") if in_file is None else in_file) is not None
        ):
            model["at_stress"] = copy.copy(top)


def _relabelled(file: Record, values: Record) -> list[str]:
    def units(layer: Record) -> Record:
        stress = layer["stress"] if isinstance(layer.get("stress"), dict) else {}
        usual = "°C" if as_word(stress.get("law")) == "arrhenius" else None
        return {"time_unit": layer.get("time_unit"), "stress.unit": stress.get("unit", usual)}

    return [
        f"{key} is now {new}, not {old}. Plain numbers in the study are not converted."
        for (key, old), new in zip(units(file).items(), units(values).values(), strict=True)
        if old and new and old != new
    ]
