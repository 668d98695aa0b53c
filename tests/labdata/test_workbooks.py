"""What a workbook hides, shows in place of its numbers, or would need in memory."""

import re
import zipfile

import openpyxl
import pytest

from relplan import InputError
from support import fitted

LIVES = [["hours", "status"], [120, 1], [370, 1], [407, 1], [900, 0]]


def edited(path, change):
    """`change` is given each member's name and text."""
    new = path.with_name("edited.xlsx")
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(new, "w", zipfile.ZIP_DEFLATED) as archive:
        for name in old.namelist():
            archive.writestr(name, change(name, old.read(name).decode()))
    return new


@pytest.mark.parametrize(
    "row",
    [
        lambda hours, failed: [(hours, '[>=900]0"+";0')],
        lambda hours, failed: [hours, (2 - failed, '[=1]"Failed";[=2]"Running";0')],
        lambda hours, failed: [hours, (1 - failed, '"S";;"F"')],
    ],
)
def test_a_conditional_format_means_what_it_shows(row, saved):
    rows = [row(*unit) for unit in LIVES[1:]]
    fit = fitted(saved([LIVES[0][: len(rows[0])], *rows], "xlsx")).fit
    assert fit["log_likelihood"] == fitted(saved(LIVES)).fit["log_likelihood"]


@pytest.mark.parametrize(("values", "failures"), [("0001", 3), ("0000", None)])
def test_formulas_count_as_computed_only_if_some_are_not_zero(values, failures, saved):
    path = saved([["hours", "censored"], *([hours, "=A1"] for hours, _ in LIVES[1:])], "xlsx")
    stored = iter(values)
    path = edited(
        path, lambda _, xml: re.sub("<v ?/>|<v></v>", lambda _: f"<v>{next(stored)}</v>", xml)
    )
    if failures:
        assert fitted(path).fit["failures"] == failures
    else:
        with pytest.raises(InputError, match="uncomputed formula"):
            fitted(path)


@pytest.mark.parametrize("visible", [LIVES, [["Read me"]]])
def test_a_hidden_sheet_is_named(visible, saved, answers):
    book = openpyxl.load_workbook(path := saved(visible, "xlsx"))
    hidden = book.create_sheet("Raw")
    hidden.sheet_state = "hidden"
    for row in LIVES:
        hidden.append(row)
    book.save(path)
    (result,) = answers(path)
    assert "'Raw'" in " ".join([*result.warnings, repr(result.to_dict()["data"]["sheet"])])


def test_headings_that_are_merged_downwards_are_not_copied(saved):
    book = openpyxl.load_workbook(path := saved([LIVES[0], ["", ""], *LIVES[1:]], "xlsx"))
    book.active.merge_cells("A1:A2")
    book.save(path)
    assert fitted(path).fit["units"] == 4


@pytest.mark.parametrize(
    ("part", "anchor", "filling"),
    [
        ("sheet1", "</sheetData>", "<row><c><v>1</v></c><c><v>1</v></c></row>" * 20_000),
        ("sheet1", "</sheetData>", f"<row><c><v>{'1' * 4_000_000}</v></c></row>"),
        ("sheet1", "</sheetData>", "<a>" * 20_000 + " " * 1_100_000),
        ("styles", "</cellXfs>", '<xf numFmtId="0"/>' * 20_000),
    ],
    ids=["cells", "one text", "depth", "styles"],
)
def test_a_workbook_is_refused_beyond_its_budget(part, anchor, filling, saved, monkeypatch):
    monkeypatch.setattr("relplan.labdata.files.xlsx_stream.MAX_MEMORY", 1_000_000)
    path = edited(
        saved(LIVES, "xlsx"),
        lambda name, xml: xml.replace(anchor, filling + anchor) if part in name else xml,
    )
    with pytest.raises(InputError, match="limit of 1 MB"):
        fitted(path)
