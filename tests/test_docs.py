"""The manual's commands and snippets run, and its reference pages are complete."""

import re
import runpy
import shlex
import shutil
from pathlib import Path

import pytest

import relplan
from relplan.app.command_line.main import parser
from relplan.studies.study import STUDIES
from support import EXAMPLES, ROOT, example

DOCS = ROOT / "docs"
TUTORIALS = sorted(DOCS.glob("tutorial*.md"))
PAGES = [ROOT / "README.md", ROOT / "results" / "README.md", *sorted(DOCS.glob("*.md"))]
REFERENCE = [page for page in PAGES if page not in TUTORIALS]


def blocks(page):
    return re.findall(r"^```(\w+)(?: file=(\S+))?\n(.*?)^```", page.read_text("utf-8"), re.S | re.M)


def commands(page):
    lines = (
        line for language, _, body in blocks(page) if language == "sh" for line in body.splitlines()
    )
    ending = (line for line in lines if re.match("relplan (?!serve)", line))
    return [shlex.split(line, comments=True)[1:] for line in ending]


@pytest.mark.parametrize(
    "page", [page for page in REFERENCE if commands(page)], ids=lambda page: page.name
)
def test_commands_run(page, cli):
    shutil.copytree(EXAMPLES, "examples")
    for _, name, body in blocks(page):
        if name:
            Path(name).write_text(body)
    for arguments in commands(page):
        ran = cli(*arguments)
        assert ran.status == 0, (arguments, ran.err)


def test_python_and_yaml_snippets_run(cli):
    shutil.copytree(EXAMPLES, "examples")
    found = (block for page in REFERENCE for block in blocks(page))
    snippets = [(language, body) for language, _, body in found if not body.startswith("question:")]
    for body in (body for language, body in snippets if language == "python"):
        exec(body, {})
    for body in (body for language, body in snippets if language == "yaml"):
        Path("snippet.yaml").write_text(body)
        assert cli("plan", "snippet.yaml").status == 0
    assert Path("my_run/report.html").exists()


@pytest.mark.parametrize("page", TUTORIALS, ids=lambda page: page.name)
def test_a_tutorial_runs_in_order_and_gives_what_it_shows(page, cli, capsys):
    shutil.copytree(EXAMPLES, "examples")
    printed = ""
    for language, name, body in blocks(page):
        if name:
            Path(name).write_text(body, "utf-8")
        elif language == "sh":
            ran = cli(*shlex.split(body)[1:])
            assert ran.status == 0, (body, ran.err)
            printed = ran.out + "".join(table.read_text("utf-8") for table in Path().glob("*/*.md"))
        elif language == "python":
            exec(body, {})
            printed = capsys.readouterr().out
        elif language == "text":
            assert [line for line in body.splitlines() if line not in printed] == []


def test_readme_shows_the_real_output(cli):
    (shown,) = (body for language, _, body in blocks(ROOT / "README.md") if language == "text")
    printed = " ".join(cli("validate", example("motor_life"), "run.report=false").out.split())
    assert all(" ".join(line.split()) in printed for line in shown.splitlines())
    assert shown.count("Warning:") == printed.count("Warning:")


def test_each_job_of_the_readme_runs(cli):
    shutil.copytree(EXAMPLES, "examples")
    jobs = re.findall(r"\| `relplan (.+?)` \|", (ROOT / "README.md").read_text("utf-8"))
    assert len(jobs) >= 12
    for job in jobs:
        ran = cli(*job.split(), "run.replicates=1000")
        assert ran.status == 0, (job, ran.err)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\(([^)#]+)", page.read_text("utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []


def sections_of(section):
    inner = filter(None, map(section.subsection, section.model_fields))
    return {section}.union(*map(sections_of, inner))


def test_every_study_key_is_documented():
    maker = runpy.run_path(str(DOCS / "make_study_keys.py"))
    assert maker["PAGE"].read_text("utf-8") == maker["text"]()
    sections = set().union(*map(sections_of, STUDIES.values())) - set(STUDIES.values())
    assert sections <= set(maker["SECTIONS"].values())
    assert all(section.meaning(name) for section in sections for name in section.model_fields)


def words(*names):
    return {
        word
        for name in names
        for word in re.findall(r"`([\w-]+)`", (DOCS / name).read_text("utf-8"))
    }


def test_every_public_name_and_command_is_documented():
    assert set(relplan.__all__) <= words("python.md")
    for command in re.findall(r"^    (\w+)", parser().format_help(), re.M):
        assert f"relplan {command}" in (DOCS / "results.md").read_text("utf-8")


def fields(value):
    if isinstance(value, list):
        return set().union(*map(fields, value))
    return set(value).union(*map(fields, value.values())) if isinstance(value, dict) else set()


@pytest.mark.parametrize(
    "arguments",
    [
        ("sensitivity", "given_plan", "run.referee=1"),
        ("validate", "inspections"),
        ("plan", "sequential"),
        ("plan", "damp_heat"),
        ("plan", "two_suppliers"),
        ("validate", "sudden_death", "plan.kind=best", "target.precision=2", "plan.deadline=900"),
        ("validate", "step_stress", "truth.bend=0.1"),
        ("improve", "early_qualification", "plan.pilot={times:[0.04,0.12],units:5}"),
    ],
)
def test_every_result_field_is_documented(arguments, cli):
    command, name, *settings = arguments
    result = cli(
        command, example(name), *settings, "run.replicates=1000", "run.report=false", "--json"
    ).json
    result.get("referee", {}).pop("by_figure", None)
    assert fields(result) - words("results.md", "study-keys.md", "verdict.md") <= {
        "run",
        "tolerance",
        "improve",
        "target",
    }
