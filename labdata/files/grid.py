"""Rows of cells, their limits, and how delimited text becomes them."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from relplan.labdata.questions import DataError
from relplan.labdata.records import FileForm
from relplan.labdata.settings import DELIMITERS

MAX_BYTES = 200_000_000
MAX_ROWS = 2_000_000
MAX_CELLS = 20_000_000
_NOTES_WITHIN = 200


@dataclass(frozen=True)
class Grid:
    rows: list[list[Any]]
    how: FileForm
    """How it was read: the encoding and delimiter, or the sheet."""
    notes: list[str] = field(default_factory=list)
    merged: list[tuple[int, int, int]] = field(default_factory=list)
    """The column, first row and last row of each cell that is merged downwards, from 0."""
    hidden_rows: list[int] = field(default_factory=list)
    hidden_sheets: list[str] = field(default_factory=list)
    """Those of its workbook that were not read."""


def check_size(name: str, rows: int, cells: int) -> None:
    if rows > MAX_ROWS or cells > MAX_CELLS:
        raise DataError(
            f"{name} is beyond the limits of {MAX_ROWS:,} rows and {MAX_CELLS:,} cells. Remove "
            "unused columns and stray cells, and merge like rows with a count column."
        )


def read_delimited(text: str, encoding: str, name: str, delimiter: str | None) -> Grid:
    declared = re.match(r'"?sep=(.)"?\s*?[\r\n]', text)  # Excel's own hint.
    mark = DELIMITERS[delimiter] if delimiter else declared[1] if declared else _sniff(text)
    lines = max(text.count("\n"), text.count("\r"))
    if mark == " ":
        text = re.sub(r"(?m)^[ \t]+|[ \t]+(?=\r?$)", "", text).replace("\t", " ")
    cells = lines + text.count(mark)
    check_size(name, lines - 1, _spaced_cells(text) if mark == " " and cells > MAX_CELLS else cells)
    rows, lines = _records(text, mark, name)
    notes = ["Some quoted cells run over several lines."] if lines > len(rows) else []
    named = next((key for key, value in DELIMITERS.items() if value == mark), mark)
    return Grid(rows, {"encoding": encoding, "delimiter": named}, notes)


def _spaced_cells(text: str) -> int:
    """Spaces also align, so cells are counted: piece by piece, which needs little memory."""
    return sum(len(text[i : i + 1_000_000].split()) for i in range(0, len(text), 1_000_000))


def _records(text: str, mark: str, name: str) -> tuple[list[list[str]], int]:
    """The rows, and the number of lines that they took."""
    # Spaces after a closing quote go, so that only a quote left open is an error.
    text = re.sub(f'" +(?=[{re.escape(mark)}\r\n]|$)', '"', text) if mark != " " else text
    stream = io.StringIO(text, newline="")
    rows, lines = _top(stream, mark) if '"' in text[:100_000] else ([], 0)
    reader = _reader(stream, mark)
    try:
        rows.extend(reader)
    except csv.Error:
        raise DataError(
            f"{name}, row {len(rows) + 1}: a quotation mark is not closed, or a cell is absurdly "
            "long. Correct that row."
        ) from None
    return rows, lines + reader.line_num


def _reader(lines: Iterable[str], mark: str) -> Any:
    return csv.reader(lines, delimiter=mark, skipinitialspace=True, strict=True)


def _top(stream: io.StringIO, mark: str) -> tuple[list[list[str]], int]:
    """The first rows. In a line of prose, a quotation mark that closes no cell is only text."""
    rows: list[list[str]] = []
    lines = 0
    while len(rows) < _NOTES_WITHIN:
        begin = stream.tell()
        reader = _reader(iter(stream.readline, ""), mark)
        try:
            row = next(reader)
        except StopIteration:
            break
        except csv.Error:
            row = None
        if row is not None and (reader.line_num == 1 or not _swallows_rows(row, mark)):
            rows.append(row)
            lines += reader.line_num
            continue
        stream.seek(begin)
        line = stream.readline()
        if sum(map(str.isalpha, line)) <= sum(map(str.isdigit, line)):
            stream.seek(begin)
            break
        rows.append([cell for cell in line.rstrip("\r\n").split(mark) if cell or mark != " "])
        lines += 1
    return rows, lines


def _swallows_rows(row: list[str], mark: str) -> bool:
    """Whether a quoted cell that runs over several lines was never meant as one cell."""
    lines = [line for cell in row for line in cell.splitlines()[1:]]
    return mark == " " or sum(mark in line and line[:1].isdigit() for line in lines) > 1


def _sniff(text: str) -> str:
    """The first mark that most rows of numbers hold. Commas come late: they can be decimal."""
    unquoted = re.sub(r'"[^"\n]*"', "0", text[:100_000])
    lines = [line.strip(" ") for line in unquoted.splitlines()[:300] if re.search(r"\d", line)]
    every = [line for line in unquoted.splitlines()[:300] if line.strip() and line[0] != "#"]
    commas = {line.count(",") for line in every}
    if len(commas) == 1 and 0 not in commas and not re.search(r"[;\t|]|^[-+]?[\d.,]", every[0]):
        return ","  # From the headings on, so any other mark is part of a remark.
    for mark in DELIMITERS.values():
        counts = Counter(mark in line for line in lines if not line.startswith("#"))
        if counts[True] > counts[False] or (
            counts[True] and mark in lines[-1] and mark != " " and mark != ","
        ):
            return mark
    return ","
