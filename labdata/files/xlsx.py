"""The sheets of an xlsx workbook as rows of cells.

openpyxl takes seven times as long, and in its streaming mode it does not see merged cells.
"""

import datetime
import io
import posixpath
import re
import sys
import zipfile
import zlib
from collections import defaultdict
from typing import IO, TypeAlias
from xml.parsers import expat

from relplan.labdata.files.grid import Grid, check_size
from relplan.labdata.files.number_formats import BUILT_IN, EPOCH, Format, format_of
from relplan.labdata.files.xlsx_sheet import COLUMNS, Sheet
from relplan.labdata.files.xlsx_stream import Budget
from relplan.labdata.questions import DataError, one_of
from relplan.models.errors import InputError

MAX_UNPACKED_BYTES = 400_000_000
_DAMAGE = (zipfile.BadZipFile, zlib.error, expat.ExpatError, EOFError, LookupError, RuntimeError)
_OTHER_FORMATS = {
    "content.xml": "an OpenDocument file (ods)",
    "xl/workbook.bin": "a binary workbook (xlsb)",
    "Index/Document.iwa": "a file of Apple's Numbers",
    "word/document.xml": "a Word document",
}
"""By a member that only they have."""
_TRUE = ("1", "true")

_Elements: TypeAlias = defaultdict[str, list[dict[str, str]]]
"""The attributes of a part's elements, by their tag."""


def read_sheets(raw: bytes, name: str, wanted: str | None) -> list[Grid]:
    try:
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            _check_archive(archive, name)
            return _Workbook(archive, Budget(name)).grids(wanted)
    except InputError:
        raise
    except (*_DAMAGE, ValueError):
        raise DataError(
            f"{name} is damaged, or not an xlsx workbook. Save it again as xlsx or CSV."
        ) from None


def _check_archive(archive: zipfile.ZipFile, name: str) -> None:
    if other := _OTHER_FORMATS.keys() & set(archive.namelist()):
        raise DataError(
            f"{name} is {_OTHER_FORMATS[min(other)]}, which is not read. Save it as xlsx or CSV."
        )
    if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise DataError(
            f"{name} unpacks to more than the limit of {MAX_UNPACKED_BYTES / 1e6:g} MB. "
            "Save only the data, as CSV."
        )


class _Workbook:
    def __init__(self, archive: zipfile.ZipFile, budget: Budget) -> None:
        self._archive = archive
        self._budget = budget
        self._members = {member.lower(): member for member in archive.namelist()}
        self._book = self._elements("workbook.xml", "sheet", "workbookPr", "calcPr")
        links = self._elements("_rels/workbook.xml.rels", "Relationship")["Relationship"]
        self._targets = {link["Id"]: link["Target"] for link in links}
        self._parts = {link["Type"].rpartition("/")[2]: link["Target"] for link in links}

    def grids(self, wanted: str | None) -> list[Grid]:
        chosen = _chosen(self._book["sheet"], wanted, self._budget.name)
        hidden = [entry["name"] for entry in self._book["sheet"] if _is_hidden(entry)]
        uncomputed = any(own.get("fullCalcOnLoad") in _TRUE for own in self._book["calcPr"])
        strings = self._strings()
        formats = self._formats()
        grids = []
        for entry in chosen:
            (link,) = (value for key, value in entry.items() if key.endswith(":id"))
            sheet = Sheet(strings, formats, self._budget)
            with self._open(self._targets[link]) as stream:
                sheet.read(stream)
            check_size(self._budget.name, len(sheet.rows), 0)
            if uncomputed:
                sheet.distrust_zeros()
            grids.append(
                Grid(
                    sheet.rows,
                    {"sheet": entry["name"]},
                    merged=_downwards(sheet.merged),
                    hidden_rows=sheet.hidden,
                    hidden_sheets=[] if wanted else hidden,
                )
            )
        return grids

    def _open(self, target: str) -> IO[bytes]:
        path = posixpath.normpath(posixpath.join("xl", target.removeprefix("xl/"))).lstrip("/")
        return self._archive.open(self._members[path.lower()])

    def _elements(self, target: str, *tags: str) -> _Elements:
        """`list/tag` is for a tag that several lists use."""
        found: _Elements = defaultdict(list)
        lists = {tag.partition("/")[0] for tag in tags if "/" in tag}
        within = ""

        def start(tag: str, attributes: dict[str, str]) -> None:
            nonlocal within
            tag = tag.rpartition(":")[2]
            if tag in lists:
                within = f"{tag}/"
            elif within + tag in tags:
                self._budget.spend(sum(200 + 4 * len(k + v) for k, v in attributes.items()) + 200)
                found[within + tag].append(attributes)

        def end(tag: str) -> None:
            nonlocal within
            if tag.rpartition(":")[2] in lists:
                within = ""

        with self._open(target) as stream:
            self._budget.parse(stream, start, end=end)
        return found

    def _strings(self) -> list[str]:
        """Each is plain or in formatted runs. Guides to pronunciation (rPh) are no part of it."""
        strings: list[str] = []
        texts: list[str] = []
        before_guide = 0

        def start(tag: str, attributes: dict[str, str]) -> None:
            nonlocal before_guide
            if tag.endswith("si"):
                texts.clear()
            elif tag.endswith("rPh"):
                before_guide = len(texts)

        def end(tag: str) -> None:
            if tag.endswith("si"):
                strings.append("".join(texts).replace("_x000D_", ""))
                self._budget.left -= sys.getsizeof(strings[-1]) + 16
            elif tag.endswith("rPh"):
                del texts[before_guide:]

        if "sharedStrings" in self._parts:
            with self._open(self._parts["sharedStrings"]) as stream:
                self._budget.parse(stream, start, texts, end)
        return strings

    def _formats(self) -> dict[str, Format]:
        """By the number of the style, for the styles whose format has a meaning."""
        if "styles" not in self._parts:
            return {}
        styles = self._elements(self._parts["styles"], "numFmts/numFmt", "cellXfs/xf")
        from_1904 = any(own.get("date1904") in _TRUE for own in self._book["workbookPr"])
        epoch = datetime.datetime(1904, 1, 1) if from_1904 else EPOCH
        codes = BUILT_IN | {
            int(own["numFmtId"]): own.get("formatCode", "") for own in styles["numFmts/numFmt"]
        }
        formats = {number: format_of(code, epoch) for number, code in codes.items()}
        return {
            str(i): found
            for i, style in enumerate(styles["cellXfs/xf"])
            if (found := formats.get(int(style.get("numFmtId", 0))))
        }


def _is_hidden(sheet: dict[str, str]) -> bool:
    return sheet.get("state", "visible") != "visible"


def _chosen(sheets: list[dict[str, str]], wanted: str | None, name: str) -> list[dict[str, str]]:
    if not wanted:
        return [sheet for sheet in sheets if not _is_hidden(sheet)]
    chosen = [s for s in sheets if s["name"].strip().lower() == wanted.strip().lower()]
    if not chosen:
        titles = [sheet["name"] for sheet in sheets[:20]]
        raise DataError(f"{name} has no sheet {wanted!r}.", choices=one_of("file.sheet", titles))
    return chosen


def _downwards(ranges: list[str]) -> list[tuple[int, int, int]]:
    corners = (re.findall(r"([A-Z]+)(\d+)", cells) for cells in ranges)
    spans = ((COLUMNS[own[0][0]] - 1, int(own[0][1]) - 1, int(own[-1][1]) - 1) for own in corners)
    return [(column, top, bottom) for column, top, bottom in spans if bottom > top]
