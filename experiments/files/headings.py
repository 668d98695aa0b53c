"""What a column holds, judged by its heading."""

import re
import unicodedata
from dataclasses import dataclass

from relplan.models import units


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


_REMARK = _words("planned note notes comment comments remark remarks date operator mode cause 비고")
_TEMPERATURE = _words(
    "temp temperature temperatur température temperatura celsius kelvin fahrenheit 온도 温度 "
    "температура"
)
_OTHER_CLOCKS = _words("cycles cycle kcycles mcycles megacycles revolutions km miles zyklen 사이클")
_TIME = _OTHER_CLOCKS | _words(
    "time times t life lifetime ttf age duration runtime zeit stunden temps durée heures tiempo "
    "horas 수명 時間 时间 время"
)
_LOWER = _words("lower left start from begin lo low last lastinspected 시작")
_UPPER = _words("upper right end stop hi high found 종료")
_BOUND = _words("bound limit interval inspection inspected seen ok good working failed of at")
_STATUS = _words(
    "status state failed fail failure event delta observed result outcome fs ausfall ausgefallen "
    "zustand état estado 상태 고장 고장여부 状態 状态 故障 失效 статус отказ"
)
_CENSORED = _words(
    "censored suspended suspension survived survivor survival "
    "zensiert censuré 중단 관측중단 중도절단"
)
_CENSOR = _words("censor cens censoring")
_COUNT = _words(
    "count counts qty quantity n number num freq frequency weight units specimens anzahl nombre "
    "cantidad 수량 개수 数量 個数"
)
_VALUE = _words(
    "value reading measurement measured degradation wear increase decrease change length "
    "relaxation loss drift performance response y messwert wert 측정값 열화량 값"
)
_STRESS = _words(
    "stress stresses volt volts voltage kv v kilovolts field humidity rh load pressure current "
    "force mpa ksi hz kg spannung feuchte 전압 습도 스트레스 하중 电压 電圧 湿度"
)
_GROUP = _words("group groups set batch phase gruppe 그룹")
_UNIT = _words("unit id serial sn specimen sample item device part no nr index probe 시료 번호")
_COMPOUNDS = {
    "tempc": "temp c",
    "tempk": "temp k",
    "tempf": "temp f",
    "degc": "deg c",
    "degf": "deg f",
    "groupsize": "group size",
}


@dataclass(frozen=True)
class Heading:
    text: str
    role: str | None
    """A key of the `columns` section, `censor` (which can mean either), `remark`, or None."""
    unit: str = ""
    temperature: bool = False

    @classmethod
    def of(cls, text: str) -> "Heading":
        words, bracketed = _split(text)
        degrees = units.temperature_unit(bracketed) or next(
            filter(None, map(units.temperature_unit, words[::-1])), None
        )
        marked = "°" in unicodedata.normalize("NFKC", text) or "deg" in words
        named = set(words) & _TEMPERATURE or any(word.endswith("온도") for word in words)
        if not set(words) & (_REMARK | _VALUE) and (
            named or (degrees and (marked or set(words) & {"t", "stress"}))
        ):
            return cls(text, "stress", degrees or "", temperature=True)
        clock = _time_unit(words, bracketed)
        role = _role(set(words), set(_split(bracketed)[0]), bool(clock))
        return cls(
            text, role, (clock or bracketed) if role in ("time", "lower", "upper") else bracketed
        )

    def matches(self, name: str) -> bool:
        """A user may leave out the unit, and need not mind case or spacing."""
        mine, theirs = _split(self.text), _split(name)
        return (
            mine[0] == theirs[0]
            and theirs[1].lower() in ("", mine[1].lower())
            and (bool(mine[0]) or self.text == name)
        )


def _split(text: str) -> tuple[list[str], str]:
    plain = unicodedata.normalize("NFKC", text.replace("º", "°")).strip()
    bracket = re.search(r"[(\[{]([^)\]}]*)[)\]}]", plain)
    name = plain.replace(bracket[0], " ") if bracket else plain
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name).lower()
    words = " ".join(
        _COMPOUNDS.get(word, word) for word in re.findall(r"[^\W\d_]+|\d+", spaced)
    ).split()
    return words, bracket[1].strip() if bracket else ""


def _time_unit(words: list[str], bracketed: str) -> str:
    # One letter is a unit only after a word for time: "time_s", but not "F or S".
    timed = bool(set(words) & _TIME)
    for word in (bracketed.lower(), *words):
        if word in _OTHER_CLOCKS:
            return word
        if (unit := units.time_unit(word)) and (timed or len(word) > 1 or word == "h"):
            return unit
    return "h" if "stunden" in words else ""


def _role(words: set[str], in_brackets: set[str], has_clock: bool) -> str | None:
    if words & _REMARK or words == {"time", "unit"}:
        return "remark"
    timed = has_clock or bool(words & _TIME) or any(word.endswith("시간") for word in words)
    if words & _LOWER and (timed or words <= _LOWER | _BOUND):
        return "lower"
    bare = {word for word in words - _TIME if not units.time_unit(word)}
    if bare == {"to"} or (words & _UPPER and (timed or words <= _UPPER | _BOUND)):
        return "upper"
    if timed and not words & _VALUE:
        return "time"
    return _untimed_role(words, in_brackets)


def _untimed_role(words: set[str], in_brackets: set[str]) -> str | None:
    if words & _COUNT and words & (_CENSORED | {"failed", "failures", "failure", "survivors"}):
        return None  # So many of the row's units failed: not a status, nor the row's count.
    if ("size" in words and not words - {"size", "of", "sample"} - _GROUP) or (
        words & _GROUP and words & {"units", "specimens"}
    ):
        return "group_size"
    if words & _COUNT and words & (_UNIT | _GROUP) and not words & {"count", "of", "units", "qty"}:
        return "group" if words & _GROUP else "unit"
    roles = {
        "censored": words & _CENSORED and "not" not in words,
        "censor": words & _CENSOR,
        "status": (words & _STATUS and not words & _COUNT and "not" not in words)
        or words - {"or"} == {"f", "s"},
        "value": words & _VALUE and not words & _STATUS and words != {"stress", "value"},
        "stress": (words | in_brackets) & _STRESS,
        "count": words & _COUNT,
        "group": words & _GROUP,
        "unit": words & _UNIT,
    }
    return next((role for role, found in roles.items() if found), None)
