"""The sheets of an xlsx workbook as rows of cells.

openpyxl takes seven times as long, and in its streaming mode it does not see merged cells.
"""

import datetime
import io
import posixpath
import re
import zipfile
import zlib
from typing import Any
from xml.etree import ElementTree
from xml.parsers import expat

from relplan.labdata.files.grid import Grid, check_size
from relplan.labdata.files.number_formats import BUILT_IN, EPOCH, Format, format_of
from relplan.labdata.files.xlsx_sheet import COLUMNS, Sheet, refuse_doctype
from relplan.labdata.questions import DataError, one_of
from relplan.models.errors import InputError
from relplan.models.wording import listed

MAX_UNPACKED_BYTES = 400_000_000
_DAMAGE = (zipfile.BadZipFile, zlib.error, expat.ExpatError, EOFError, LookupError, RuntimeError)


class _TreeBuilder(ElementTree.TreeBuilder):
    doctype = refuse_doctype


def read_sheets(raw: bytes, name: str, wanted: str | None) -> list[Grid]:
    try:
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise DataError(
                    f"{name} unpacks to more than the limit of {MAX_UNPACKED_BYTES / 1e6:g} MB. "
                    "Save only the data, as CSV."
                )
            return _grids(archive, name, wanted)
    except InputError:
        raise
    except (*_DAMAGE, ElementTree.ParseError, ValueError):
        raise DataError(
            f"{name} is damaged, or not an xlsx workbook. Save it again as xlsx or CSV."
        ) from None


def _grids(archive: zipfile.ZipFile, name: str, wanted: str | None) -> list[Grid]:
    book, links = _tree(archive, "workbook.xml"), _tree(archive, "_rels/workbook.xml.rels")
    targets = {link.attrib["Id"]: link.attrib["Target"] for link in links}
    parts = {link.attrib["Type"].rpartition("/")[2]: link.attrib["Target"] for link in links}
    strings = _strings(_tree(archive, parts["sharedStrings"])) if "sharedStrings" in parts else []
    formats = _formats(_tree(archive, parts["styles"]), book) if "styles" in parts else {}
    grids, cells = [], 0
    for entry in _chosen(book.findall("{*}sheets/{*}sheet"), wanted, name):
        (link,) = (value for key, value in entry.items() if key.endswith("}id"))
        sheet = Sheet(name, strings, formats, cells)
        with archive.open(_member(archive, targets[link])) as stream:
            sheet.read(stream)
        cells = sheet.cells
        check_size(name, len(sheet.rows), cells)
        merged = _fill_merged(sheet.rows, sheet.merged)
        grids.append(Grid(sheet.rows, {"sheet": entry.attrib["name"]}, merged=merged))
    return grids


def _member(archive: zipfile.ZipFile, target: str) -> str:
    path = posixpath.normpath(posixpath.join("xl", target.removeprefix("xl/"))).lstrip("/")
    return {member.lower(): member for member in archive.namelist()}[path.lower()]


def _tree(archive: zipfile.ZipFile, target: str) -> ElementTree.Element:
    parser = ElementTree.XMLParser(target=_TreeBuilder())
    return ElementTree.fromstring(archive.read(_member(archive, target)), parser)


def _chosen(
    sheets: list[ElementTree.Element], wanted: str | None, name: str
) -> list[ElementTree.Element]:
    if not wanted:
        return [sheet for sheet in sheets if sheet.get("state", "visible") == "visible"]
    chosen = [s for s in sheets if s.attrib["name"].strip().lower() == wanted.strip().lower()]
    if not chosen:
        titles = [sheet.attrib["name"] for sheet in sheets]
        raise DataError(
            f"{name} has no sheet {wanted!r}.",
            f"Set file.sheet to {listed(titles, 'or')}.",
            choices=one_of("file.sheet", titles),
        )
    return chosen


def _strings(shared: ElementTree.Element) -> list[str]:
    """Each is plain or in formatted runs. Guides to pronunciation (rPh) are no part of it."""
    texts = (
        "".join(text for part in item if not part.tag.endswith("rPh") for text in part.itertext())
        for item in shared
    )
    return [text.replace("_x000D_", "") for text in texts]


def _formats(styles: ElementTree.Element, book: ElementTree.Element) -> dict[str, Format]:
    """By the number of the style, for the styles whose format has a meaning."""
    from_1904 = any(p.get("date1904") in ("1", "true") for p in book.findall("{*}workbookPr"))
    epoch = datetime.datetime(1904, 1, 1) if from_1904 else EPOCH
    codes = BUILT_IN | {
        int(own.attrib["numFmtId"]): own.get("formatCode", "")
        for own in styles.findall("{*}numFmts/{*}numFmt")
    }
    formats = {number: format_of(code, epoch) for number, code in codes.items()}
    return {
        str(i): found
        for i, style in enumerate(styles.findall("{*}cellXfs/{*}xf"))
        if (found := formats.get(int(style.get("numFmtId", 0))))
    }


def _fill_merged(rows: list[list[Any]], ranges: list[str]) -> frozenset[int]:
    """A number that is merged downwards, such as a level's stress, counts for each of its rows."""
    columns = set()
    for corners in (re.findall(r"([A-Z]+)(\d+)", cells) for cells in ranges):
        column = COLUMNS[corners[0][0]] - 1
        top, bottom = int(corners[0][1]) - 1, int(corners[-1][1]) - 1
        cell = rows[top][column] if top < len(rows) and column < len(rows[top]) else ""
        if bottom > top and re.match(r"\s*-?\d", str(cell)):
            columns.add(column)
            for row in rows[top + 1 : bottom + 1]:
                row += [""] * (column + 1 - len(row))
                row[column] = cell
    return frozenset(columns)
