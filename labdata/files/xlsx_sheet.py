"""One worksheet's XML as rows of cells."""

import itertools
import string
import sys
from array import array
from collections.abc import Mapping, Sequence
from typing import IO, Any

from relplan.labdata.files.grid import check_size
from relplan.labdata.files.number_formats import Format
from relplan.labdata.files.xlsx_stream import PER_CELL, PER_ROW, Budget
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
        self, strings: Sequence[str], formats: Mapping[str, Format], budget: Budget
    ) -> None:
        self.rows: list[list[Any]] = []
        self.merged: list[str] = []
        self.hidden: list[int] = []
        self._strings = strings
        self._formats = formats
        self._budget = budget
        self._row: list[Any] = []
        self._row_number = self._column = 0
        self._cell: dict[str, str] | None = None
        self._texts: list[str] = []
        self._formula = self._valued = False
        self._zeros: dict[int, array[int] | None] = {}
        """For each column whose formulas all gave 0, the numbers of their rows."""

    def read(self, stream: IO[bytes]) -> None:
        self._budget.parse(stream, self._start, self._texts)
        self._finish()
        self._budget.spend(PER_CELL * len(self.rows[-1]) if self.rows else 0)

    def distrust_zeros(self) -> None:
        """XlsxWriter computes no formula. It stores 0, and asks the reader to calculate."""
        for column, rows in self._zeros.items():
            for row in rows or ():
                self.rows[row - 1][column - 1] = UNCOMPUTED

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
            if "hidden" in attributes and attributes["hidden"] in ("1", "true"):
                self._keep(self.hidden, self._row_number)
        elif ":" in tag:
            self._start(tag.partition(":")[2], attributes)
        elif tag == "f":
            self._formula = True
        elif tag == "mergeCell":
            self._keep(self.merged, attributes["ref"][:30])
        elif tag not in _RICH_TEXT:  # What follows, such as a page's footer, is no part of a cell.
            self._finish()

    def _keep(self, kept: list[Any], item: Any) -> None:
        self._budget.left -= 3 * PER_CELL
        kept.append(item)

    def _note_formula(self, column: int, text: str) -> None:
        if text != "0":
            self._zeros[column] = None
        elif (rows := self._zeros.setdefault(column, array("i"))) is not None:
            rows.append(self._row_number)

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
            self._budget.left -= 2 * PER_CELL
        else:
            value = float(text)
        if self._formula and text:
            self._note_formula(column, text)
        if column > 1 and len(row) == column - 1:
            row.append(value)
        elif value != "":
            self._place(value)
        self._cell = None
        self._formula = self._valued = False

    def _other(self, kind: str, text: str) -> Any:
        if kind == "s" and text:
            return self._strings[int(text)]
        self._budget.left -= sys.getsizeof(text) if text else 0
        if kind == "e":
            return f"#ERROR: {text}"
        if not text:
            return UNCOMPUTED if self._formula and not (kind == "str" and self._valued) else ""
        return text in ("1", "true") if kind == "b" else text

    def _place(self, value: Any) -> None:
        """The first cell of a row, or one after a gap. Either could be far off."""
        rows, row = self.rows, self._row
        if not row:
            self._budget.left -= PER_ROW + (PER_CELL * len(rows[-1]) if rows else 0)
            if self._row_number != len(rows) + 1:
                check_size(self._budget.name, self._row_number, 0)
                self._budget.spend(PER_ROW * (self._row_number - len(rows)))
                if self._row_number <= len(rows):
                    raise ValueError("The rows are out of order.")
                rows += [[] for _ in range(self._row_number - 1 - len(rows))]
            rows.append(row)
        if self._column == len(row) + 1:
            row.append(value)
        else:
            check_size(self._budget.name, len(rows), len(rows) * self._column)
            row += [""] * (self._column - len(row))
            row[self._column - 1] = value
