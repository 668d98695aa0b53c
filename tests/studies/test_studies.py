import pytest

import relplan
from relplan import InputError
from support import column, example, planned, study

TYPED = """# 절연체 수명 시험
Test: ALT
Time_Unit: hours
Stress: {Law: Arrhenius, Use: 403.15 K, Max: 428 °F}
model:
\tdistribution: Weibull
\tshape: 1
\tp_use: 0.1%
\tp_max: 90 %
\tat: 60000 min
target: {quantile: 1%, confidence: 95%}
plan: {kind: Ratio, ratio: 4:2:1, units: 5e1, time: 1 000 h}
"""


def written(tmp_path, text, encoding="utf-8"):
    (path := tmp_path / "study.yaml").write_bytes(text.encode(encoding))
    return path


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp949"])
def test_a_study_as_people_type_it_equals_the_clean_one(encoding, tmp_path):
    assert relplan.load_study(written(tmp_path, TYPED.replace("\n", "\r\n"), encoding)) == study(
        "three_ovens"
    )


def test_yaml_is_read_by_the_rules_of_1_2(tmp_path):
    loaded = relplan.load_study(
        written(tmp_path, "%YAML 1.1\n---\ntest: alt\ntitle: no\nplan: {ratio: 4:2:1, units: 010}")
    )
    assert (loaded.title, loaded.plan.ratio, loaded.plan.units) == ("no", "4:2:1", 10)


BOMB = "a0: &a0 [x, x, x, x, x, x, x, x, x]\n" + "".join(
    f"a{i}: &a{i} [{', '.join([f'*a{i - 1}'] * 9)}]\n" for i in range(1, 11)
)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("model: {_target_: os.getcwd}", "run code"),
        ("hydra: {run: {dir: x}}", "run code"),
        ("title: ${oc.env:HOME}", "read the environment"),
        ("title: !!python/name:os.getcwd", "not valid YAML"),
        (BOMB, "aliases"),
        ("plan: &a [*a]", "aliases"),
        ("plan: " + "[" * 5000, "nesting"),
        ("plan: {units: 1, units: 2}", "duplicate key"),
        ("plan: {units: 1}\nPLAN.UNITS: 2", "given twice"),
        ("stress: {law: arrhenius, use: 266 °F, max: 428}", "its unit too"),
        ("model: {p_use: 0,001}", "comma has split"),
        ("model: {sigma: 1, shape: 2}", "alternatives"),
        ("plan: {time: 1000}\ntarget: {life: 10 years}", "time_unit"),
    ],
    ids=lambda text: text[:20],
)
def test_a_faulty_or_unsafe_study_is_refused(text, message, tmp_path):
    with pytest.raises(InputError, match=message):
        relplan.load_study(written(tmp_path, f"test: alt\n{text}"))


def test_a_value_may_refer_to_another_key():
    assert study("three_ovens", "plan.time=500", "model.at=${plan.time}").model.at == 500


def test_an_override_displaces_its_alternatives_with_a_notice(cli):
    ran = cli("plan", example("three_ovens"), "model.sigma=0.5", "plan.kind=optimum", "--json")
    assert "model.sigma takes the place of model.shape" in ran.err
    assert "plan.kind takes the place of plan.ratio" in ran.err
    assert ran.json["model"]["shape"] == 2


def test_another_kind_of_plan_inherits_a_custom_plans_units_and_time():
    plan = planned("given_plan", "plan.kind=optimum").plan
    assert (plan["units"], plan["time"]) == (40, 8064)


def test_overrides_reach_into_lists_and_take_any_text():
    assert column(
        planned("given_plan", "plan.levels.0.units=30", "+plan.levels.1.stress=170 °C").plan,
        "units",
    ) == [30, 11, 6]
    assert study("heat_and_humidity", "stress.max=[383.15 K,85]", "stress.use=[35 °C,50]") == study(
        "heat_and_humidity"
    )
    assert study("three_ovens", "title=시험 (1), [a]=b").title == "시험 (1), [a]=b"
    assert study("given_plan", "~target.power").target.power is None


def test_a_studys_paths_are_relative_to_it(cli):
    assert cli("plan", example("given_plan"), "--json").json["fit"]["sigma"] == pytest.approx(
        0.59679, abs=1e-5
    )


def test_a_reading_in_per_cent_keeps_its_face_value():
    assert study("step_stress", "model.threshold=10%").model.threshold == 10
