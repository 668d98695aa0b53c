"""From a file's bytes to its text, whichever encoding it was saved in."""

import codecs
import re
from pathlib import Path

from relplan.labdata.questions import DataError
from relplan.models.errors import InputError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
# A few headings are too little for a statistical detector such as chardet, but a lab's words give
# a code page away.
_TELLTALES = {
    "cp949": "온도|시간|고장|상태|수량|℃",
    "cp932": "温度|時間|故障|状態|℃|[ぁ-んァ-ン]{2}",
    "gbk": "温度|时间|故障|失效|状态|℃",
    "cp1251": "(?i)температура|время|отказ",
}
_KOREAN = re.compile("[\x00-\x7f가-힣°±·×℃℉]*")


def read_bytes(path: Path, limit: int) -> bytes:
    try:
        if path.exists() and not path.is_dir() and not path.is_file():
            raise DataError(f"{path} is not an ordinary file. Save its content as one.")
        if path.stat().st_size > limit:
            raise DataError(f"{path} is larger than the limit of {limit / 1e6:g} MB. Split it.")
        return path.read_bytes()
    except InputError:
        raise
    except (FileNotFoundError, ValueError):  # The latter for a name that no file can have.
        raise DataError(f"{path} does not exist. Check the name and the folder.") from None
    except OSError as error:
        raise DataError(f"{path} cannot be read: {error.strerror}. Name a readable file.") from None


def decode(raw: bytes, name: str, encoding: str | None = None) -> tuple[str, str]:
    """The text, and the name of the encoding that gave it."""
    encoding = encoding or _detect(raw)
    try:
        text = raw.decode(encoding).lstrip("\ufeff").rstrip("\x00\x1a")
    except LookupError:
        raise DataError(
            f"file.encoding cannot be {encoding!r}. Try utf-8 or cp1252.", keys=["file.encoding"]
        ) from None
    except UnicodeError:
        raise DataError(
            f"{name} is not {encoding} text. Save it as UTF-8, or set file.encoding.",
            keys=["file.encoding"],
        ) from None
    if "\x00" in text:
        raise DataError(f"{name} is not a text file. Save it as text in UTF-8.")
    return text, encoding.removesuffix("-sig")


def _detect(raw: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if raw.startswith(mark):
            return encoding
    even, odd = raw[:2000:2].count(0), raw[1:2000:2].count(0)
    if even + odd > len(raw[:2000]) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    if _decoded(raw, "utf-8") is not None:
        return "utf-8"
    for encoding, words in _TELLTALES.items():
        if re.search(words, _decoded(raw, encoding) or ""):
            return encoding
    if (korean := _decoded(raw, "euc_kr")) and _KOREAN.fullmatch(korean):
        return "cp949"
    return "cp1252" if _decoded(raw, "cp1252") is not None else "latin-1"


def _decoded(raw: bytes, encoding: str) -> str | None:
    try:
        return raw.decode(encoding)
    except UnicodeError:
        return None
