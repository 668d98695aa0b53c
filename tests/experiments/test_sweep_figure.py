import io
import warnings
from pathlib import Path
from xml.etree import ElementTree

import pytest

import relplan
from support import example

ALT = example("three_ovens")


@pytest.fixture(scope="module")
def swept():
    return relplan.sweep(ALT, {"plan.units": [10, 50, 100]}, "run.replicates=1000")


def test_bars_are_the_monte_carlo_errors_and_unbounded_points_are_marked(swept):
    frame, figure = swept.to_frame(), swept.figures()["checks"]
    precision, variance = figure.axes[:2]
    bars = variance.containers[0].lines[2][0].get_segments()
    assert [bar[1, 1] for bar in bars] == pytest.approx(
        list(frame["variance.simulated"] + 1.96 * frame["variance.mc_error"])
    )
    (marks,) = (line for line in precision.lines if line.get_fillstyle() == "none")
    assert list(marks.get_xdata()) == [10]
    assert "unbounded" in [text.get_text() for text in figure.legends[0].get_texts()]


def test_the_legend_fits_and_has_a_glyph_for_every_letter(swept):
    summary = swept.to_dict()
    names = [f"_{i} 모터 절연 시험, 第二供应商 $x^ " * 3 for i in range(9)]
    summary["swept"].append("model.data")
    summary["jobs"] = [
        job | {"settings": job["settings"] | {"model.data": name}}
        for job in summary["jobs"]
        for name in names
    ]
    figure = relplan.Sweep(summary).figures()["checks"]
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        figure.savefig(io.BytesIO(), format="png")
    (legend,) = figure.legends
    box = legend.get_window_extent()
    assert len({text.get_text() for text in legend.get_texts()}) == len(names) + 3
    assert 0 <= box.x0 < box.x1 <= figure.bbox.x1
    assert 0 <= box.y0 < box.y1 <= min(axes.get_tightbbox().y0 for axes in figure.axes)


def test_a_sweep_renews_its_own_pictures_and_keeps_the_users(cli):
    Path("out").mkdir()
    Path("out/summary.png").write_bytes(b"mine")
    drawn = []
    for units in "40,50", "40,50,60":
        ran = cli("plan", "-m", ALT, f"plan.units={units}", "run.out=out", "run.report=false")
        assert (ran.status, ran.err.count("is left as it is")) == (0, 1)
        drawn.append(Path("out/summary.svg").read_bytes())
    assert Path("out/summary.png").read_bytes() == b"mine"
    assert drawn[0] != drawn[1]
    assert ElementTree.fromstring(drawn[1]).tag.endswith("svg")
    Path("out/summary.png").unlink()
    for _ in range(2):
        assert (
            "left as it is" not in cli("plan", "-m", ALT, f"plan.units={units}", "run.out=out").err
        )
    assert Path("out/summary.png").read_bytes().startswith(b"\x89PNG")
