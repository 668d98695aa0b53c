"""One worksheet's XML as rows of cells."""

import itertools
import string
from collections.abc import Mapping, Sequence
from typing import IO, Any
from xml.parsers import expat

from relplan.labdata.files.grid import MAX_CELLS, check_size
from relplan.labdata.files.number_formats import Format
from relplan.labdata.vocabulary import words

UNCOMPUTED = "#ERROR: uncomputed formula"
COLUMNS = {
    "".join(letters): number
    for number, letters in enumerate(
        (name for n in (1, 2, 3) for name in itertools.product(string.ascii_uppercase, repeat=n)), 1
    )
}
_RICH_TEXT = words(
    "t r rPr rFont charset family b i strike outline shadow condense extend color sz u vertAlign "
    "scheme"
)


class Sheet:
    """Errors and formulas without a value stay visible, since an empty cell has a meaning.

    Only the starts of elements are handled, which halves the calls: a cell is complete when the
    next cell or row begins.
    """

    def __init__(
        self, name: str, strings: Sequence[str], formats: Mapping[str, Format], spent: int
    ) -> None:
        self.rows: list[list[Any]] = []
        self.merged: list[str] = []
        self.cells = spent
        """How many the workbook holds so far, the gaps between them included."""
        self._name, self._strings, self._formats = name, strings, formats
        self._row: list[Any] = []
        self._row_number = self._column = 0
        self._cell: dict[str, str] | None = None
        self._texts: list[str] = []
        self._formula = self._valued = False

    def read(self, stream: IO[bytes]) -> None:
        parser = expat.ParserCreate(intern=None)
        parser.buffer_text = True
        parser.StartElementHandler = self._start
        parser.CharacterDataHandler = self._texts.append
        parser.StartDoctypeDeclHandler = refuse_doctype
        while chunk := stream.read(1 << 20):
            parser.Parse(chunk)
        parser.Parse(b"", True)
        self._finish()

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "v" or tag == "is":
            self._texts.clear()
            self._valued = True
        elif tag == "c":
            if self._cell is not None:
                self._finish()
            self._cell = attributes
        elif tag == "row":
            self._finish()
            self._row, self._column = [], 0
            self._row_number = int(attributes.get("r") or self._row_number + 1)
        elif ":" in tag:
            self._start(tag.partition(":")[2], attributes)
        elif tag == "f":
            self._formula = True
        elif tag == "mergeCell":
            self.merged.append(attributes["ref"])
        elif tag not in _RICH_TEXT:  # What follows, such as a page's footer, is no part of a cell.
            self._finish()

    def _finish(self) -> None:
        if (cell := self._cell) is None:
            return
        row, place = self._row, cell.get("r")
        self._column = column = COLUMNS[place.rstrip(string.digits)] if place else self._column + 1
        text = "".join(self._texts).strip() if self._valued else ""
        value: Any
        if not text or ("t" in cell and cell["t"] != "n"):
            value = self._other(cell.get("t", "n"), text)
        elif self._formats and (shape := self._formats.get(cell.get("s", "0"))):
            value = shape(float(text))
        else:
            value = float(text)
        if column > 1 and len(row) == column - 1:
            row.append(value)
        elif value != "":
            self._place(value)
        self._cell = None
        self._formula = self._valued = False

    def _other(self, kind: str, text: str) -> Any:
        if kind == "e":
            return f"#ERROR: {text}"
        if not text:
            return UNCOMPUTED if self._formula and not (kind == "str" and self._valued) else ""
        if kind == "b":
            return text in ("1", "true")
        return self._strings[int(text)] if kind == "s" else text

    def _place(self, value: Any) -> None:
        """The first cell of a row, or one after a gap. Either could be far off."""
        rows, row = self.rows, self._row
        if not row:
            self.cells += len(rows[-1]) if rows else 0
            if self._row_number != len(rows) + 1 or self.cells > MAX_CELLS:
                check_size(self._name, self._row_number, self.cells)
                if self._row_number <= len(rows):
                    raise ValueError("The rows are out of order.")
                rows += [[] for _ in range(self._row_number - 1 - len(rows))]
            rows.append(row)
        if self._column == len(row) + 1:
            row.append(value)
        else:
            check_size(self._name, len(rows), len(rows) * self._column)
            row += [""] * (self._column - len(row))
            row[self._column - 1] = value


def refuse_doctype(*_: Any) -> None:
    """No workbook has one, and its entities could expand without end."""
    raise ValueError("A document type is declared.")
