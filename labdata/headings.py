"""What a column holds, judged by its heading."""

import re
import unicodedata
from dataclasses import dataclass

from relplan.labdata import vocabulary as known
from relplan.models import units

_DEGREES = re.compile(r"(?:°\s*|\bdeg(?:rees?)?[ ._]*|\bo|\bin )([CFK])(?![a-z])", re.I)
_MULTIPLE = re.compile(r"x ?10+|\b10(?:00+s?|\^\d)\b|\b1?e\d\b|thousands?|millions?", re.I)
_LEGEND = re.compile(r"\b([01])\s*[=:]\s*([^\W\d]+(?: [^\W\d]+)?)")


@dataclass(frozen=True)
class Heading:
    text: str
    role: str | None
    """A key of the `columns` section, `censor` (which can mean either), `remark`, or None."""
    unit: str = ""
    """What stands in brackets or, for a temperature, its unit wherever that stands."""
    time_unit: str = ""
    """The unit that the column is in, if it holds times."""
    temperature: bool = False
    other_stress: bool = False
    """Whether it names a stress that is plainly no temperature."""

    @classmethod
    def of(cls, text: str) -> "Heading":
        words, bracketed = _split(text)
        named, clock = set(words), _time_unit(words, bracketed)
        if (degrees := _degrees(text, words, bracketed)) is not None:
            return cls(text, _temperature_role(named), degrees, temperature=True)
        if multiple := _MULTIPLE.search(text):  # This is no plain unit, and converts to none.
            clock = f"{clock} {multiple[0]}".strip()
        other = bool((named | set(_split(bracketed)[0])) & known.OTHER_STRESS)
        role = (
            _timed_role(named, bool(clock))
            or _status_role(named, text)
            or _other_role(named, bracketed, other)
        )
        in_logs = named & {"log", "ln"} and role != "value"
        return cls(text, None if in_logs else role, bracketed, clock or bracketed, False, other)

    def matches(self, name: str) -> bool:
        """A user may leave out the unit, and need not mind case or spacing."""
        (words, unit), (their_words, their_unit) = _split(self.text), _split(name)
        return bool(words) and words == their_words and their_unit.lower() in ("", unit.lower())


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text.replace("º", "°").replace("˚", "°")).strip()


def _split(text: str) -> tuple[list[str], str]:
    bracket = re.search(r"[(\[{]([^)\]}]*)[)\]}]", plain := _plain(text))
    name = plain.replace(bracket[0], " ") if bracket else plain
    found = re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name).lower())
    words = " ".join(known.COMPOUNDS.get(word, word) for word in found).split()
    return words, bracket[1].strip() if bracket else ""


def _degrees(text: str, words: list[str], bracketed: str) -> str | None:
    """A temperature's unit, or "" if it states none; None for anything but a temperature."""
    named = bool(set(words) & known.TEMPERATURE) or any(word.endswith("온도") for word in words)
    # A bare letter is a unit right after the name, as in temp_f; in "Temp, oven F" it is an oven.
    trailing = [
        b
        for a, b in zip(["", *words], words, strict=False)
        if len(b) > 1 or a in {*known.TEMPERATURE, "t", "deg"}
    ]
    marked = _DEGREES.findall(_plain(text)) if named or "°" in _plain(text) else []
    unit = next(filter(None, map(units.temperature_unit, [bracketed, *marked, *trailing])), "")
    return unit if named or (unit and (marked or set(words) & {"t", "stress", "deg"})) else None


def _temperature_role(words: set[str]) -> str:
    if words & known.REMARK:
        return "remark"
    return "value" if words & (known.VALUE - {"measured"}) else "stress"


def _time_unit(words: list[str], bracketed: str) -> str:
    # One letter is a unit only after a word for time: "time_s", but not "F or S".
    timed = bool(set(words) & known.TIME)
    for word in (*_split(bracketed)[0][-1:], *sorted(words, key=lambda word: word == "min")):
        if word in known.OTHER_CLOCKS:
            return word
        if (unit := units.time_unit(word)) and (timed or len(word) > 1 or word == "h"):
            return unit
    return "h" if "stunden" in words else ""


def _timed_role(words: set[str], has_clock: bool) -> str | None:
    if words & known.REMARK or words in ({"time", "unit"}, {"time", "units"}):
        return "remark"
    named = bool(words & known.TIME) or any(word.endswith("시간") for word in words)
    timed = named or has_clock
    if words & known.LOWER and (timed or words <= known.LOWER | known.BOUND):
        return "lower"
    bare = {word for word in words - known.TIME if not units.time_unit(word)}
    if bare == {"to"} or (words & known.UPPER and (timed or words <= known.UPPER | known.BOUND)):
        return "upper"
    return "time" if "time" in words or (timed and not words & known.VALUE) else None


def _status_role(words: set[str], text: str) -> str | None:
    """What 1 means: as a legend says, or else as the heading says, unless it says both."""
    plain = words - {"or"} == {"f", "s"} or words & known.STATUS
    if not (plain or words & (known.CENSORED | known.EITHER_WAY)):
        return None
    if words & (known.COUNT | known.LOOSE_COUNT - {"no"}) or re.match(r"no(\.| of)", text, re.I):
        return None  # So many of the row's units failed: not a status, nor the row's count.
    if legend := _LEGEND.search(text):
        meaning = known.status_of(legend[2]) or known.status_of(legend[2].split()[0])
        if meaning in ("failed", "survived"):
            return "status" if (meaning == "failed") == (legend[1] == "1") else "censored"
        if (meaning, legend[1]) not in (("yes", "1"), ("no", "0")):
            return "censor"
    if words & (known.EITHER_WAY | known.NEGATION) or (
        words & known.CENSORED and words & known.FAILED
    ):
        return "censor"
    return "censored" if words & known.CENSORED else "status"


def _other_role(words: set[str], bracketed: str, other_stress: bool) -> str | None:
    sized = "size" in words and words <= {"size", "of", "sample"} | known.GROUP
    loose = (
        words & known.LOOSE_COUNT and words <= known.LOOSE_COUNT | known.COUNTED and words != {"no"}
    )
    roles = {
        "group_size": sized or (words & known.GROUP and words & {"units", "specimens"}),
        "value": words & known.VALUE and words != {"stress", "value"},
        "stress": other_stress or words & known.STRESS,
        "count": words & known.COUNT
        or (loose and bracketed.lower() in {"", "-", "n", "count", *known.COUNTED}),
        "group": words & known.GROUP,
        "unit": words & known.UNIT or words == {"no"},
    }
    return next((role for role, found in roles.items() if found), None)
