import doctest
import pickle
import shutil

import pytest

import relplan
from relplan import AltModel, AltPlan, AltStudy, Run, Stress, Target
from relplan.app import python as public
from support import EXAMPLES, MOTORS, validated

STUDY = AltStudy(
    time_unit="h",
    stress=Stress(law="arrhenius", use=130, max=220),
    model=AltModel(shape=1, p_use=0.001, p_max=0.9, at=1000),
    target=Target(quantile=0.01),
    plan=AltPlan(ratio=(4, 2, 1), units=50, time=1000),
    run=Run(replicates=3000),
)


def test_typed_python_gives_what_the_file_gives_and_leaves_no_trace(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert relplan.validate(STUDY).checks == validated("three_ovens", "run.replicates=3000").checks
    assert (capsys.readouterr().out, list(tmp_path.iterdir())) == ("", [])


def test_a_result_is_displayed_saved_and_loaded(tmp_path):
    result = relplan.validate(STUDY)
    assert "175.9 °C" in result._repr_html_()
    loaded = relplan.load_result(result.save(tmp_path))
    assert loaded.to_dict() == pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()
    assert list(loaded.figures()) == ["life_stress", "estimates", "coverage", "precision"]
    with pytest.raises(relplan.InputError, match="another study"):
        relplan.fit(MOTORS).save(tmp_path)


def test_sections_are_frozen_and_name_their_bad_keys():
    with pytest.raises(ValueError, match="frozen"):
        STUDY.plan.units = 3
    with pytest.raises(relplan.InputError, match=r"target\.quantile cannot be 2"):
        Target(quantile=2)


def test_the_public_names_are_exactly_those_exported():
    assert set(relplan.__all__) == {name for name in vars(public) if not name.startswith("_")} - {
        "functions",
        "result",
    }


@pytest.mark.parametrize("name", [name for name in relplan.__all__ if name.islower()])
def test_help_gives_arguments_result_and_an_example_that_runs(name, cli):
    text = getattr(relplan, name).__doc__
    assert all(part in text for part in ("Args:", "Returns:", ">>>"))
    shutil.copytree(EXAMPLES, "examples")
    examples = doctest.DocTestParser().get_doctest(text, {"relplan": relplan}, name, None, 0)
    assert doctest.DocTestRunner().run(examples).failed == 0
