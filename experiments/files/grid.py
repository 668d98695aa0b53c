"""A data file as rows of cells: delimited text, or the sheets of a workbook."""

import csv
import io
import re
import zipfile
import zlib
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from relplan.experiments.files.settings import DELIMITERS, File
from relplan.experiments.files.text import decode, read_bytes
from relplan.models.errors import InputError
from relplan.models.types import Record
from relplan.models.wording import listed

MAX_BYTES = 200_000_000
MAX_UNPACKED_BYTES = 400_000_000
MAX_ROWS = 2_000_000
MAX_CELLS = 20_000_000
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


@dataclass(frozen=True)
class Grid:
    rows: list[list[Any]]
    how: Record
    """How it was read: the encoding and delimiter, or the sheet."""
    notes: list[str] = field(default_factory=list)


def read_grids(path: Path, settings: File) -> list[Grid]:
    raw = read_bytes(path, MAX_BYTES)
    if raw.startswith(_OLD_EXCEL):
        raise InputError(
            f"{path.name} is an old or encrypted Excel file. Save it as plain xlsx or CSV."
        )
    if raw.startswith(b"PK\x03\x04"):
        return _sheets(raw, path.name, settings.sheet)
    return [_delimited(*decode(raw, path.name, settings.encoding), path.name, settings.delimiter)]


def check_size(name: str, rows: int, cells: int) -> None:
    if rows > MAX_ROWS or cells > MAX_CELLS:
        raise InputError(
            f"{name} is beyond the limits of {MAX_ROWS:,} rows and {MAX_CELLS:,} cells. Remove "
            "unused columns and stray cells, and merge like rows with a count column."
        )


def _delimited(text: str, encoding: str, name: str, delimiter: str | None) -> Grid:
    declared = re.match(r'"?sep=(.)"?\s*?[\r\n]', text)  # Excel's own hint.
    mark = DELIMITERS[delimiter] if delimiter else declared[1] if declared else _sniff(text)
    lines = max(text.count("\n"), text.count("\r"))
    if mark == " ":
        text = re.sub(r"(?m)^[ \t]+|[ \t]+(?=\r?$)", "", text).replace("\t", " ")
    check_size(name, lines - 1, lines + text.count(mark) * (mark != " "))
    rows, lines = _records(text, mark, name)
    notes = ["Some quoted cells run over several lines."] if lines > len(rows) else []
    named = next((key for key, value in DELIMITERS.items() if value == mark), mark)
    return Grid(rows, {"encoding": encoding, "delimiter": named}, notes)


def _records(text: str, mark: str, name: str) -> tuple[list[list[str]], int]:
    # Spaces after a closing quote go, so that only a quote left open is an error.
    text = re.sub(f'" +(?=[{re.escape(mark)}\r\n]|$)', '"', text) if mark != " " else text
    reader = csv.reader(
        io.StringIO(text, newline=""), delimiter=mark, skipinitialspace=True, strict=True
    )
    rows: list[list[str]] = []
    try:
        rows.extend(reader)
    except csv.Error:
        raise InputError(
            f"{name}, row {len(rows) + 1}: a quotation mark is not closed, or a cell is absurdly "
            "long. Correct that row."
        ) from None
    return rows, reader.line_num


def _sniff(text: str) -> str:
    """The first mark that most rows of numbers hold. Commas come late: they can be decimal."""
    unquoted = re.sub(r'"[^"\n]*"', "0", text[:100_000])
    lines = [line.strip(" ") for line in unquoted.splitlines()[:300] if re.search(r"\d", line)]
    for mark in DELIMITERS.values():
        counts = Counter(mark in line for line in lines if not line.startswith("#"))
        if counts[True] > counts[False] or (
            counts[True] and mark in lines[-1] and mark != " " and mark != ","
        ):
            return mark
    return ","


def _sheets(raw: bytes, name: str, wanted: str | None) -> list[Grid]:
    import python_calamine

    try:
        _check_unpacked(raw, name)
        book = python_calamine.CalamineWorkbook.from_filelike(io.BytesIO(raw))
        titles = [
            t
            for t in book.sheet_names
            if wanted is None or t.strip().lower() == wanted.strip().lower()
        ]
        if not titles:
            raise InputError(
                f"{name} has no sheet {wanted!r}. Set file.sheet to "
                f"{listed(book.sheet_names, 'or')}."
            )
        return [Grid(_cells(book.get_sheet_by_name(title)), {"sheet": title}) for title in titles]
    except (zipfile.BadZipFile, zlib.error, RuntimeError, python_calamine.CalamineError):
        raise InputError(
            f"{name} is damaged, or not an xlsx workbook. Save it again as xlsx or CSV."
        ) from None


def _cells(sheet: Any) -> list[list[Any]]:
    """A cell that is merged downwards, such as a level's stress, counts for each of its rows."""
    rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)
    for (top, column), (bottom, _) in sheet.merged_cell_ranges or []:
        if top < len(rows) and column < len(rows[top]) and isinstance(rows[top][column], float):
            for row in rows[top + 1 : bottom + 1]:
                row[column] = rows[top][column]
    return rows


def _check_unpacked(raw: bytes, name: str) -> None:
    """The reader holds every sheet as a full rectangle, so one far-off cell could fill memory."""
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(
                f"{name} unpacks to more than the limit of {MAX_UNPACKED_BYTES / 1e6:g} MB. "
                "Save only the data, as CSV."
            )
        if "xl/workbook.xml" not in archive.namelist():
            raise zipfile.BadZipFile
        extents = [_extent(archive, member) for member in archive.namelist() if "sheets/" in member]
    check_size(name, max((rows for rows, _ in extents), default=0), sum(r * c for r, c in extents))


def _extent(archive: zipfile.ZipFile, member: str) -> tuple[int, int]:
    """The last row and column that hold a value. Cells with formatting alone close themselves."""
    rows, letters, tail = 0, {b"A"}, b""
    with archive.open(member) as stream:
        while chunk := stream.read(1 << 22):
            if cells := re.findall(rb' r="([A-Z]+)(\d{1,12})"[^>/]*>', tail + chunk):
                columns, numbers = zip(*cells, strict=True)
                rows, tail = max(rows, *map(int, set(numbers))), chunk[-200:]
                letters.update(columns)
    widest = max(letters, key=lambda name: (len(name), name))
    return rows, sum((letter - 64) * 26**i for i, letter in enumerate(reversed(widest[:8])))
