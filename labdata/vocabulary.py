"""The words that labs use in headings and in status cells."""

import re
from typing import Any

from relplan.models.fields import as_word


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


REMARK = _words("planned note notes comment comments remark remarks date operator mode cause 비고")
TEMPERATURE = _words(
    "temp tj temperature temperatur température temperatura celsius kelvin fahrenheit 온도 温度 "
    "температура"
)
OTHER_CLOCKS = _words("cycles cycle kcycles mcycles megacycles revolutions km miles zyklen 사이클")
TIME = OTHER_CLOCKS | _words(
    "time times t life lifetime ttf age duration runtime zeit stunden temps durée heures tiempo "
    "horas 수명 時間 时间 время"
)
LOWER = _words("lower left start from begin lo low last lastinspected 시작")
UPPER = _words("upper right end stop hi high found 종료")
BOUND = _words("bound limit interval inspection inspected seen ok good working failed of at")
FAILED = _words("failed fail failure ausfall ausgefallen 고장 고장여부 故障 失效 отказ")
STATUS = FAILED | _words(
    "status state event delta observed result outcome fs zustand état estado 상태 状態 状态 статус"
)
CENSORED = _words(
    "censored suspended suspension survived survivor zensiert censuré 중단 관측중단 중도절단"
)
EITHER_WAY = _words("censor cens censoring survival")
NEGATION = _words("not no non free pass passed")
COUNT = _words("count counts qty quantity anzahl cantidad 수량 개수 数量 個数")
LOOSE_COUNT = _words("n no number num freq frequency weight units specimens nombre")
"""These mean a count only on their own, or with the words below: not so "Oven number"."""
COUNTED = _words("of in state items samples parts devices motors pcs tested on test row total")
VALUE = _words(
    "value reading measurement measured degradation wear increase decrease change length shift "
    "relaxation loss drift performance response y messwert wert 측정값 열화량 값"
)
OTHER_STRESS = _words(
    "volt volts voltage kv v kilovolts field humidity rh load pressure current force mpa ksi hz "
    "kg spannung feuchte 전압 습도 하중 电压 電圧 湿度"
)
STRESS = OTHER_STRESS | _words("stress stresses 스트레스")
GROUP = _words("group groups subgroup set phase gruppe 그룹")
UNIT = _words("unit id serial sn specimen sample item device part nr index probe 시료 번호")
COMPOUNDS = {
    "tempc": "temp c",
    "tempk": "temp k",
    "tempf": "temp f",
    "degc": "deg c",
    "degf": "deg f",
    "groupsize": "group size",
}

_CELLS = {
    "failed": FAILED | _words("f failures dead broken event exact ng"),
    "survived": CENSORED
    | _words(
        "s c p + censor cens right right_censored rc susp alive running working runout run_out "
        "ok pass passed not_failed no_failure intakt 정상 생존 미고장"
    ),
    "yes": _words("1 yes y true t ja wahr oui vrai 예"),
    "no": _words("0 no n false nein falsch non faux 아니오"),
}


def status_of(cell: Any) -> str | None:
    """`failed` or `survived`; or `yes` or `no`, whose sense is the heading's; or None."""
    word = re.sub(r"^([01])[.,]0+$", r"\1", as_word(str(cell)).rstrip("."))
    return next((meaning for meaning, words in _CELLS.items() if word in words), None)
