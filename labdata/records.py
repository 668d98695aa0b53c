"""The `data` of result.json: how a file was read."""

from typing import NotRequired

from typing_extensions import TypedDict

from relplan.models.records import StressValue
from relplan.models.types import Record


class FileForm(TypedDict, total=False):
    """Where a table came from, and how it was saved."""

    path: str
    sha256: str
    sheet: str
    encoding: str
    delimiter: str
    decimal: str
    header_row: int


class LevelCounts(TypedDict):
    """What the data hold at one stress."""

    stress: StressValue
    units: int
    failures: NotRequired[int]
    survivors: NotRequired[int]
    readings: NotRequired[int]
    total_time: NotRequired[float]
    acceleration_factor: NotRequired[float]


class DataRecord(FileForm):
    """For a pilot, `stands_for` has the fitted model, which serves if the file has changed."""

    source: str
    rows: int
    columns: dict[str, str | list[str]]
    unused_columns: list[str]
    notes: list[str]
    levels: list[LevelCounts]
    stands_for: NotRequired[Record]
