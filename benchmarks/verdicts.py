"""Random studies of every kind: no adopted plan may break a rule, and advice must work."""

import sys
from collections import Counter

from harness import Line
from random_studies import KINDS, audit, random_study

from relplan import InputError

STUDIES = 200


def lines(kinds: tuple[str, ...] = tuple(KINDS), studies: int = STUDIES) -> list[Line]:
    return [line for kind in kinds for line in _of_kind(kind, studies)]


def _of_kind(kind: str, studies: int) -> list[Line]:
    ends = Counter[str]()
    broken = 0
    number = 0
    while ends.total() < studies:
        number += 1
        try:
            end, rules = audit(random_study(kind, number))
        except InputError as error:
            print(f"{kind} {number} is refused: {error}", file=sys.stderr)
            continue
        ends[end] += 1
        broken += bool(rules)
        if rules or end == "not mended":
            print(f"{kind} {number}: {end} {rules}", file=sys.stderr, flush=True)
    worked = ends["mended"] + ends["out of reach"]
    revised = studies - ends["adopt"] - ends["undecided"]
    return [
        Line(f"{kind}: of {studies} studies, revise", revised, "studies"),
        Line("  of which the lab's limits allow no plan", ends["out of reach"], "studies"),
        Line("  the advice works", 100 * worked / revised if revised else 100, "%", least=95),
        Line("  adopted plans that break a rule", broken, "studies", most=0.5),
    ]
