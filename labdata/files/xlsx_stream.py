"""A workbook's XML as a stream of events, within a budget of memory.

A small file can unpack to millions of elements, so no part of it is ever held as a tree.
"""

from collections.abc import Callable
from typing import IO, Any, NoReturn
from xml.parsers import expat

from relplan.labdata.questions import DataError

MAX_MEMORY = 600_000_000
"""In bytes, for all that is kept of a workbook."""
PER_CELL = 45
PER_ROW = 325
"""As measured, with what the later stages and the fit need for it."""
_CHUNK = 1 << 20
_LONGEST_TEXT = 2_000_000
_DEEPEST = 10_000


class Budget:
    def __init__(self, name: str) -> None:
        self.name = name
        self.left = MAX_MEMORY

    def spend(self, size: int) -> None:
        self.left -= size
        if self.left < 0:
            self.refuse()

    def refuse(self) -> NoReturn:
        raise DataError(
            f"{self.name} is beyond the limit of {MAX_MEMORY / 1e6:g} MB for a workbook's cells, "
            "which is about a million rows of six numbers. Save only the data, as CSV."
        )

    def parse(
        self,
        stream: IO[bytes],
        start: Callable[[str, dict[str, str]], None],
        texts: list[str] | None = None,
        end: Callable[[str], None] | None = None,
    ) -> None:
        """Text is added to `texts`, which the handlers must empty as they go."""
        parser = expat.ParserCreate(intern=None)
        parser.buffer_text = True
        parser.StartElementHandler = start
        parser.EndElementHandler = end
        parser.CharacterDataHandler = None if texts is None else texts.append
        parser.StartDoctypeDeclHandler = _refuse_doctype
        fed = depth = 0
        while chunk := stream.read(_CHUNK):
            parser.Parse(chunk)
            fed += len(chunk)
            depth += chunk.count(b"<") - 2 * chunk.count(b"</") - chunk.count(b"/>")
            pending = fed - parser.CurrentByteIndex + sum(map(len, texts or ()))
            if self.left < 0 or pending > _LONGEST_TEXT or depth > _DEEPEST:
                self.refuse()
        parser.Parse(b"", True)


def _refuse_doctype(*_: Any) -> None:
    """No workbook has one, and its entities could expand without end."""
    raise ValueError("A document type is declared.")
