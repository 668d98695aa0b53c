"""Studies pass through the form unchanged, and every question about a file has its answers."""

import html
import json
import re

import pytest

import relplan
from relplan.app.page.choices import buttons, giving_role
from relplan.app.page.fields import fields_of
from relplan.app.page.form import changed, texts_of, values_of
from relplan.app.page.job import PageJob
from relplan.app.page.questions import QUESTIONS, examples, opened
from relplan.models.findings import Choice
from relplan.studies.study import STUDIES
from support import EXAMPLES, ROOT, rows_of

LAB = ROOT / "tests" / "labdata" / "lab"
ALT = {"test": "alt"}


@pytest.mark.parametrize(
    "path",
    sorted([*EXAMPLES.glob("*.yaml"), *(ROOT / "conf" / "study").glob("*.yaml")]),
    ids=lambda path: path.stem,
)
def test_a_study_passes_through_the_form(path):
    study = relplan.load_study(path).to_dict()
    for texts in opened(path).texts, texts_of(study):
        values = values_of(texts)
        if "data" in study["model"]:
            values["model"]["data"] = study["model"]["data"]
        assert relplan.load_study(values).to_dict() == study


def test_every_question_has_its_example_and_every_kind_its_question():
    assert all(question.first in examples()[name] for name, question in QUESTIONS.items())
    assert {test for question in QUESTIONS.values() for test in question.tests} == set(STUDIES)


@pytest.mark.parametrize(
    ("key", "text", "value"),
    [
        ("stress.use", "85, 60", [85, 60]),
        ("stress.use", "85,5", 85.5),
        ("stress.use", "85,5; 60 %", [85.5, "60 %"]),
        ("stress.law", "[arrhenius,power]", ["arrhenius", "power"]),
        ("plan.inspections", "500", 500),
        ("plan.inspections", "[500]", [500]),
        ("plan.ratio", "4:2:1", "4:2:1"),
        ("model.known", "shape", ["shape"]),
        ("columns.ignore", '["Lot, old", "7"]', ["Lot, old", "7"]),
        ("improve.add_units", "true", True),
        ("review.step_to.from", "85 °C", "85 °C"),
        ("title", "007, true", "007, true"),
    ],
)
def test_values_as_they_are_typed(key, text, value):
    field = fields_of("alt")[key]
    assert field.value(text) == field.value(field.text(value)) == value


def test_a_mistyped_key_in_an_opened_study_is_named():
    with pytest.raises(relplan.InputError, match=r"Did you mean plan\.units"):
        texts_of({"test": "alt", "plan": {"unts": 5}})


def test_a_pilot_or_another_kind_of_test_says_what_it_displaces():
    guess = examples()["stress"]["three_ovens"].filled.texts
    texts, (notice,) = changed(guess, {}, pilot=True)
    assert [key for key in texts if key.startswith("model.")] == ["model.distribution"]
    assert "model.shape" in notice
    texts, notices = changed(guess, {"test": "life"})
    assert (texts["plan.units"], "stress.use" in texts) == ("50", False)
    assert "stress.use" in " ".join(notices)


def test_a_column_has_one_role():
    texts = {**ALT, "columns.time": "a", "columns.ignore": "b"}
    texts, _ = changed(texts, giving_role("a", "ignore", texts))
    assert values_of(texts)["columns"] == {"ignore": ["b", "a"]}


@pytest.mark.parametrize(
    ("choice", "offered"),
    [
        (Choice("", {"file.sheet": "B's"}), [("Sheet: B's", "B's")]),
        (Choice("it is so", {"columns.failed_values": ["1", "2"]}), [("it is so", "1, 2")]),
        (Choice("", {"test": "alt"}), []),
        (Choice("", {"run.out": "elsewhere"}), []),
    ],
)
def test_a_choice_is_a_button_if_the_form_can_take_it(choice, offered):
    assert [(b.label, *b.settings.values()) for b in buttons([choice], ALT)] == offered


def likelihoods(path, texts):
    """Of the fits that clicking on the choices can lead to."""
    answer = next(PageJob("fit", texts, path).events(print))
    if "result" in answer:
        return [relplan.fit(path, values_of(texts)).fit["log_likelihood"]]
    offered = re.findall(r"data-settings='([^']*)'", answer["reading"])
    settings = (json.loads(html.unescape(each)) for each in offered)
    return [found for s in settings for found in likelihoods(path, changed(texts, s)[0])]


@pytest.mark.parametrize(
    "row",
    [row for row in rows_of(LAB / "expected.csv") if row["outcome"] == "ask"],
    ids=lambda row: row["file"],
)
def test_one_of_the_choices_gives_the_right_fit(row):
    assert pytest.approx(float(row["loglik"])) in likelihoods(LAB / row["file"], ALT)
