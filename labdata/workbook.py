"""The sheets of an xlsx workbook as rows of cells."""

import datetime
import html
import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from relplan.labdata.grid import Grid, check_size, duration_text
from relplan.models.errors import InputError
from relplan.models.wording import listed

MAX_UNPACKED_BYTES = 400_000_000
_WITH_VALUE = re.compile(rb' r="([A-Z]+)(\d{1,12})"[^>/]*>')
_ERROR = rb'[^>]* t="e"'
_UNCOMPUTED = rb'(?![^>]* t="str")[^>]*><f[^>]*>[^<]*</f>(?:<v ?/>|<v></v>)?</c>'
_BROKEN = re.compile(rb'<c r="([A-Z]+)(\d{1,12})"(?:%s|%s)' % (_ERROR, _UNCOMPUTED))


@dataclass
class _Survey:
    """What a sheet's XML says that the reader does not: its size, and its cells with errors."""

    rows: int = 0
    columns: int = 0
    broken: set[tuple[int, int]] = field(default_factory=set)


def read_sheets(raw: bytes, name: str, wanted: str | None) -> list[Grid]:
    import python_calamine

    try:
        surveys = _surveys(raw, name)
        book = python_calamine.CalamineWorkbook.from_filelike(io.BytesIO(raw))
        shown = [
            s.name
            for s in book.sheets_metadata
            if s.visible == python_calamine.SheetVisibleEnum.Visible
        ]
        return [
            _grid(book.get_sheet_by_name(title), surveys.get(title, _Survey()))
            for title in _chosen(book.sheet_names, wanted, name) or shown
        ]
    except (zipfile.BadZipFile, zlib.error, KeyError, RuntimeError, python_calamine.CalamineError):
        raise InputError(
            f"{name} is damaged, or not an xlsx workbook. Save it again as xlsx or CSV."
        ) from None


def _chosen(titles: list[str], wanted: str | None, name: str) -> list[str]:
    chosen = [
        title for title in titles if wanted and title.strip().lower() == wanted.strip().lower()
    ]
    if wanted and not chosen:
        raise InputError(
            f"{name} has no sheet {wanted!r}. Set file.sheet to {listed(titles, 'or')}."
        )
    return chosen


def _grid(sheet: Any, survey: _Survey) -> Grid:
    rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)
    for row, column in survey.broken:  # The reader gives these as empty, and empty has a meaning.
        rows += [[] for _ in range(row + 1 - len(rows))]
        rows[row] += [""] * (column + 1 - len(rows[row]))
        rows[row][column] = "#ERROR or uncomputed formula"
    if any(isinstance(cell, datetime.timedelta) for row in rows[:300] for cell in row):
        rows = [[duration_text(cell) for cell in row] for row in rows]
    return Grid(
        rows, {"sheet": sheet.name}, merged=_fill_merged(rows, sheet.merged_cell_ranges or [])
    )


def _fill_merged(rows: list[list[Any]], ranges: list[Any]) -> frozenset[int]:
    """A number that is merged downwards, such as a level's stress, counts for each of its rows."""
    columns = set()
    for (top, column), (bottom, _) in ranges:
        cell = rows[top][column] if top < len(rows) and column < len(rows[top]) else ""
        if bottom > top and re.match(r"\s*-?\d", str(cell)):
            columns.add(column)
            for row in rows[top + 1 : bottom + 1]:
                row[column : column + 1] = [cell]
    return frozenset(columns)


def _surveys(raw: bytes, name: str) -> dict[str, _Survey]:
    """The reader holds every sheet as a full rectangle, so one far-off cell could fill memory."""
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(
                f"{name} unpacks to more than the limit of {MAX_UNPACKED_BYTES / 1e6:g} MB. "
                "Save only the data, as CSV."
            )
        surveys = {title: _survey(archive, member) for title, member in _members(archive)}
    for survey in surveys.values():
        check_size(name, survey.rows, sum(s.rows * s.columns for s in surveys.values()))
    return surveys


def _members(archive: zipfile.ZipFile) -> Iterator[tuple[str, str]]:
    """Each sheet's title, and its file in the archive."""

    def elements(member: str, tag: str) -> Iterator[dict[str, str]]:
        for element in re.findall(
            rf"<(?:\w+:)?{tag} [^>]*>", archive.read(member).decode(errors="replace")
        ):
            yield {
                key: html.unescape(value)
                for key, _, value in re.findall(r"""(\w+)=(["'])(.*?)\2""", element)
            }

    targets = {
        link["Id"]: link["Target"]
        for link in elements("xl/_rels/workbook.xml.rels", "Relationship")
    }
    for sheet in elements("xl/workbook.xml", "sheet"):
        yield sheet["name"], "xl/" + targets[sheet["id"]].lstrip("/").removeprefix("xl/")


def _survey(archive: zipfile.ZipFile, member: str) -> _Survey:
    survey, text = _Survey(), b""
    with archive.open(member) as stream:
        while chunk := stream.read(1 << 22):
            text = text[-2000:] + chunk
            if cells := _WITH_VALUE.findall(text):  # Cells with formatting alone close themselves.
                letters, numbers = map(set, zip(*cells, strict=True))
                survey.rows = max(survey.rows, *map(int, numbers))
                survey.columns = max(survey.columns, *map(_column_number, letters))
            if b' t="e"' in text or b"<f" in text:
                survey.broken |= {
                    (int(row) - 1, _column_number(letters) - 1)
                    for letters, row in _BROKEN.findall(text)
                }
    return survey


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**i for i, letter in enumerate(reversed(letters[:8])))
