import html
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from support import EXAMPLES, MOTORS, ONE_OF_EACH_KIND, ROOT, example, rows_of

TITLE = "<script>alert(1)</script> [red] $x^$ =1+1"
QUICK = ("run.replicates=2000", "run.out=out")
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")


def page():
    return Path("out/report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("name", "figures"), list(zip(ONE_OF_EACH_KIND, (4, 5, 4, 2), strict=True))
)
def test_report_is_small_self_contained_and_in_order(name, figures, cli):
    verdict = cli("validate", example(name), *QUICK, "--json").json["grounds"][0]["text"]
    text = html.unescape(page())
    places = [
        text.index(words)
        for words in (
            'class="lead"',
            verdict,
            "<h2>Requirement",
            "<h2>What to do",
            "<h2>Plan",
            "<h2>Assumptions",
            "Approved by",
            "Claimed and simulated",
            "<svg",
            "seed: 1",
        )
    ]
    assert places == sorted(places)
    assert text.count("<svg") == figures
    assert len(text) < 2e6
    assert re.search(r"\d{4}-\d\d-\d\d · relplan validate", text)
    assert not re.search(r'https?:|<script|(src|href)="[^#]', text)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("improve", example("early_qualification")), "Before and after"),
        (("sensitivity", example("given_plan")), "What hurts most"),
        (("fit", MOTORS, "stress.use=130"), "Weibull probability plot"),
        (("review", example("set_ovens"), EXAMPLES / "set_ovens_halfway.csv"), "Recommended"),
        (("validate", "-m", example("given_plan"), "plan.time=8000,9000"), "Jobs"),
        (("validate", "-m", example("three_ovens"), "plan.units=40,80"), "Jobs, the best first"),
    ],
)
def test_every_command_writes_one_report(arguments, words, cli):
    cli(*arguments, *QUICK)
    assert words in page()
    assert str(ROOT) not in page()
    assert str(Path.cwd()) not in page()
    assert len(list(Path("out").rglob("report.html"))) == 1


@pytest.mark.parametrize("name", ["inspections", "step_stress"])
def test_fits_of_intervals_and_readings_have_a_probability_plot(name, cli):
    cli(
        "validate",
        example(name),
        "run.replicates=1",
        "run.save_replicate=1",
        "run.out=first",
        "run.report=false",
    )
    assert not Path("first/report.html").exists()
    cli("fit", "first/replicate.csv", "--study", example(name), "run.out=out")
    assert "probability plot" in page()


def test_users_text_stays_text(cli):
    ran = cli(
        "validate",
        example("heat_and_humidity"),
        f"title={TITLE}",
        f"time_unit={TITLE}",
        f"stress.unit=[C,'{TITLE}']",
        *QUICK,
    )
    assert ran.out.startswith(TITLE)
    assert "<script" not in page()
    assert f"<h1>{TITLE}</h1>" in html.unescape(page())
    assert f"B10 life [{TITLE}]</text>" in html.unescape(page())


def test_users_text_cannot_drive_the_terminal_or_a_spreadsheet(cli):
    ran = cli(
        "plan",
        "-m",
        example("three_ovens"),
        "title=a\x1b[2Jb",
        "time_unit='=1+1','@x','$x^$'",
        "run.out=out",
    )
    assert "\x1b" not in ran.out
    assert [row["time_unit"] for row in rows_of(Path("out/summary.csv"))] == [
        "'=1+1",
        "'@x",
        "$x^$",
    ]


@pytest.mark.skipif(not (CHROMIUM and shutil.which("pdftotext")), reason="needs Chromium, poppler")
def test_report_loads_and_prints_in_a_browser(cli, tmp_path):
    cli("validate", example("motor_insulation"), f"title={TITLE}", *QUICK)

    def browser(flag):
        offline = ("--host-resolver-rules=MAP * ~NOTFOUND", "--disable-background-networking")
        command = [
            CHROMIUM,
            "--headless",
            "--no-sandbox",
            "--disable-gpu",
            *offline,
            f"--user-data-dir={tmp_path / 'profile'}",
            flag,
            (tmp_path / "out/report.html").as_uri(),
        ]
        return subprocess.run(
            command, capture_output=True, text=True, timeout=120, check=True
        ).stdout

    document = browser("--dump-dom")
    assert f"<h1>{html.escape(TITLE)}</h1>" in document
    assert (document.count("<svg"), document.count("<script")) == (4, 0)
    browser(f"--print-to-pdf={tmp_path / 'report.pdf'}")
    pages = subprocess.check_output(["pdftotext", "report.pdf", "-"], text=True).split("\f")[:-1]
    assert len(pages) <= 4
    assert all(words in pages[0] for words in ("What to do", "Activation energy", "Approved by"))
    assert "Claimed and simulated" in pages[1]


def test_a_report_needs_no_matplotlib(tmp_path):
    """Importing it would take as long as the rest of a short run."""
    command = ["-X", "importtime", "-m", "relplan", "validate", example("three_ovens"), *QUICK]
    ran = subprocess.run([sys.executable, *command], cwd=tmp_path, capture_output=True, text=True)
    assert "<svg" in (tmp_path / "out/report.html").read_text("utf-8")
    assert "matplotlib" not in ran.stderr
