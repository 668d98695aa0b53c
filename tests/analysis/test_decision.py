"""The rule for passing, case by case. A life of 1,000 is required throughout."""

import math

import pytest

from relplan.analysis.decision import Contradiction, Evidence, Rule, decide
from relplan.models.findings import Finding
from relplan.planners.target import Target

COUNTS = {"failures": 1, "allowed": 1}
DOUBT = Finding("unused_column", "A column is not used.", "blocks")
SHOWN, SHORT = {"exact_bound": 1200}, {"exact_bound": 800}


def rule(state, keeps_risk=True, **others):
    return Rule(state, COUNTS, keeps_risk, **others)


def contradicted(rival_bound):
    """The rival fit stands for its own bound."""
    finding = Contradiction("law", "Bent.", claim="Bent", rival=rival_bound, how="without it")
    return {"findings": [finding], "bound_under": lambda rival: rival}


def outcome(**evidence):
    return decide(Evidence(**evidence), Target(life=1000))


CASES = {
    "no evidence": ({}, False),
    "fitted bound above": ({"fitted_bound": 1001}, True),
    "fitted bound equal": ({"fitted_bound": 1000}, False),
    "fitted bound below": ({"fitted_bound": 999}, False),
    "fitted bound lost": ({"fitted_bound": math.nan}, False),
    "fitted bound below, whatever else shows": (
        {"fitted_bound": 999, "survived": True, **SHOWN},
        False,
    ),
    "fitted bound above, exact one below": ({"fitted_bound": 1100, **SHORT}, None),
    "both bounds above": ({"fitted_bound": 1100, **SHOWN}, True),
    "exact bound equal but for rounding": ({"exact_bound": 1000 - 1e-8}, True),
    "exact bound just below": ({"exact_bound": 1000 - 1e-4}, False),
    "exact bound below, though enough survived": ({"survived": True, **SHORT}, False),
    "enough survived": ({"survived": True}, True),
    "a note": ({**SHOWN, "findings": [Finding("read", "Read so.", "note")]}, True),
    "a warning": ({**SHOWN, "findings": [Finding("odd", "Odd.")]}, True),
    "a doubt": ({**SHOWN, "findings": [DOUBT]}, None),
    "a doubt beside a failure": ({**SHORT, "findings": [DOUBT]}, False),
    "a doubt beside a rule that is met": ({"rule": rule("met"), "findings": [DOUBT]}, None),
    "a rival that passes": ({**SHOWN, **contradicted(1001)}, True),
    "a rival at the requirement": ({**SHOWN, **contradicted(1000)}, None),
    "a rival that fails": ({**SHOWN, **contradicted(900)}, None),
    "a rival whose bound is lost": ({**SHOWN, **contradicted(math.nan)}, None),
    "a rival that passes where the model fails": ({**SHORT, **contradicted(2000)}, False),
    "a rival that cannot be bounded": ({**SHOWN, "findings": contradicted(2000)["findings"]}, None),
    "a contradiction with no rival": ({**SHOWN, **contradicted(None)}, None),
    "a bare finding that must also pass": (
        {**SHOWN, "findings": [Finding("law", "Bent.", "must_also_pass")]},
        None,
    ),
    "rule met": ({"rule": rule("met"), **SHORT}, True),
    "rule met, but failures came later": ({"rule": rule("met", overtaken="Late."), **SHORT}, False),
    "rule met, and later failures leave the life shown": (
        {"rule": rule("met", overtaken="Late."), **SHOWN},
        True,
    ),
    "lax rule met": ({"rule": rule("met", False), **SHORT}, False),
    "lax rule met, with no bound": ({"rule": rule("met", False, too_lax="Lax.")}, False),
    "lax rule met, and the life shown": ({"rule": rule("met", False), **SHOWN}, True),
    "rule broken": ({"rule": rule("broken"), **SHOWN}, False),
    "rule broken, and run on until shown": ({"rule": rule("broken", run_on=True), **SHOWN}, True),
    "rule broken, and run on in vain": ({"rule": rule("broken", run_on=True), **SHORT}, False),
    "lax rule broken, and the life shown": ({"rule": rule("broken", False), **SHOWN}, True),
    "lax rule broken": ({"rule": rule("broken", False), **SHORT}, False),
    "unfinished": ({"rule": rule("open"), **SHORT}, None),
    "unfinished, and already shown": ({"rule": rule("open"), **SHOWN}, True),
    "sequence accepts": ({"rule": rule("met", sequential=True), **SHORT}, True),
    "lax sequence accepts": ({"rule": rule("met", False, sequential=True), **SHOWN}, None),
    "sequence rejects": ({"rule": rule("broken", False, sequential=True), **SHOWN}, False),
    "sequence goes on": ({"rule": rule("open", sequential=True), **SHOWN}, None),
}


@pytest.mark.parametrize("case", CASES)
def test_whether_the_product_passes(case):
    evidence, passes = CASES[case]
    assert outcome(**evidence)["passes"] is passes


def test_the_outcome_names_what_decided():
    assert outcome(fitted_bound=1100, **SHOWN) == {"passes": True, "lower_bound": 1100}
    assert outcome(rule=rule("met"), **SHORT) == {"passes": True, **COUNTS}
    assert outcome(rule=rule("open"), **SHORT) == {"passes": None, "lower_bound": 800, **COUNTS}


@pytest.mark.parametrize(
    ("evidence", "obstacle"),
    [
        ({**SHOWN, "findings": [DOUBT, DOUBT]}, DOUBT.text),
        ({**SHOWN, **contradicted(900)}, "Bent, and without it the lower bound is only 900."),
        ({**SHOWN, **contradicted(None)}, "Bent, on which the result rests."),
        (
            {"fitted_bound": 1100, **SHORT},
            "The exact bound for this count of failures is only 800.",
        ),
        ({"rule": rule("met", overtaken="Late.")}, "Late."),
        ({"rule": rule("met", False, too_lax="Lax.")}, "Lax."),
        ({"rule": rule("met", False, sequential=True, too_lax="Lax.")}, "Lax."),
    ],
)
def test_what_stands_in_the_way_is_named_once(evidence, obstacle):
    assert outcome(**evidence)["obstacles"] == [obstacle]
