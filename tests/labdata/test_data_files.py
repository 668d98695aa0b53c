"""The motor data, and simulated readings, saved in the ways that people save them."""

import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

import relplan
from relplan import InputError
from support import MOTORS, fitted, study

MOTOR_ROWS = [
    (int(celsius), int(hours), result == "failed")
    for celsius, hours, result, count in (
        line.split(",") for line in MOTORS.read_text("utf-8").splitlines()[2:]
    )
    for _ in range(int(count))
]


def text(head, row, end="\n"):
    return end.join([head, *(row(*values) for values in MOTOR_ROWS)]) + end


def clean(c, h, f):
    return f"{c},{h},{int(f)}"


def estimates(result):
    fit = result.fit
    return [fit["intercept"], fit["slope"], fit["sigma"], fit["life"]["estimate"]]


SAVED = {
    "mark": (text("temp_c,hours,status", clean, "\r\n"), "utf-8-sig"),
    "old_mac": (text("temp_c,hours,status", clean, "\r"), "ascii"),
    "utf16_tabs": (
        text("Temp (°C)\tTime [h]\tStatus", lambda c, h, f: f"{c}\t{h}\t{'F' if f else 'S'}"),
        "utf-16",
    ),
    "utf16_unmarked": (text("temp_c,hours,status", clean), "utf-16-le"),
    "windows": (text("Température (°C),Temps [h],État", clean), "cp1252"),
    "korean": (
        text("온도(℃),시간(h),상태", lambda c, h, f: f"{c},{h},{'고장' if f else '중단'}"),
        "cp949",
    ),
    "japanese": (text("温度,時間,状態", clean), "cp932"),
    "decimal_commas": (text("temp;hours;failed", lambda c, h, f: f"{c},0;{h},0;{int(f)}"), "ascii"),
    "thousands": (text("temp,hours,status", lambda c, h, f: f'{c},"{h:,}",{int(f)}'), "ascii"),
    "thousands_points": (
        text("temp;hours;status", lambda c, h, f: f"{c};{h:,};{int(f)}".replace(",", ".")),
        "ascii",
    ),
    "thousands_spaces": (
        text(
            "temp;hours;status",
            lambda c, h, f: f"{c};{h:,};{int(f)}".replace(",", "\N{NO-BREAK SPACE}"),
        ),
        "utf-8",
    ),
    "titles": (
        text(
            "Life test, oven 3\nOperator:,A\n\n TEMP C , Hours , STATUS \n,,",
            lambda c, h, f: f" {c} , {h} , {'Failed' if f else 'SUSPENDED'} \n",
        ),
        "ascii",
    ),
    "units_row": (
        text("sep=;\ntemperature;time;status\n°C;h;-", lambda c, h, f: f"{c};{h};{int(f)}"),
        "utf-8",
    ),
    "plus": (text("temp_c,hours", lambda c, h, f: f"{c},{h}{'' if f else '+'}"), "ascii"),
    "censored": (text("temp_c,hours,censored", lambda c, h, f: f"{c},{h},{int(not f)}"), "ascii"),
    "censored_words": (
        text("temp_c,hours,Censored?", lambda c, h, f: f"{c},{h},{'no' if f else 'yes'}"),
        "ascii",
    ),
    "true_false": (
        text("temp_c,hours,failed", lambda c, h, f: f"{c},{h},{str(f).upper()}"),
        "ascii",
    ),
    "kelvin": (text("T [K],hours,status", lambda c, h, f: clean(c + 273.15, h, f)), "ascii"),
    "fahrenheit": (text("temp_f,hours,status", lambda c, h, f: clean(c * 1.8 + 32, h, f)), "ascii"),
    "units_in_cells": (
        text("temperature,time,status", lambda c, h, f: f"{c} °C,{h} h,{int(f)}"),
        "utf-8",
    ),
    "minutes": (text("temp_c,time (min),status", lambda c, h, f: clean(c, 60 * h, f)), "ascii"),
    "spaces": (text("temp_c hours status", lambda c, h, f: f"{c:>6} {h:>6}  {int(f)}"), "ascii"),
    "bounds": (
        text("temp_c,hours_lower,hours_upper", lambda c, h, f: f"{c},{h},{h if f else ''}"),
        "ascii",
    ),
    "legend": (
        text("temp_c,hours,Status (1=censored)", lambda c, h, f: clean(c, h, not f)),
        "ascii",
    ),
    "oven_number": (
        text(
            "Oven number,Weight (g),Temp (oF),hours,P/F result",
            lambda c, h, f: f"{c // 10},{h % 9},{c * 1.8 + 32},{h},{'F' if f else 'P'}",
        ),
        "ascii",
    ),
    "hashes": (
        text("Unit,temp,hours", lambda c, h, f: f"#{h},{c}°C,{'' if f else '>'}{h}"),
        "utf-8",
    ),
    "wordy_title": (
        text(
            "Test time: 8064 h,Temperature: high,Units: 40,Status: done\nReport "
            "no,2024,Rev,3\ntemp,hours,status",
            clean,
        ),
        "ascii",
    ),
    "other_columns": (
        text(
            "Serial no,Notes,Time to failure,Test temp,State F or S",
            lambda c, h, f: f'7,"a, b",{h},{c},{"F" if f else "S"}',
        ),
        "ascii",
    ),
}


@pytest.fixture(scope="module")
def expected():
    return pytest.approx(estimates(fitted(MOTORS, "stress.use=130")), rel=1e-7)


@pytest.mark.parametrize("form", SAVED)
def test_saved_text_gives_the_clean_fit(form, tmp_path, expected):
    content, encoding = SAVED[form]
    (path := tmp_path / "lives.txt").write_bytes(content.encode(encoding))
    result = fitted(path, "stress.use=130", "time_unit=h")
    assert estimates(result) == expected
    assert [level["failures"] for level in result.to_dict()["data"]["levels"]] == [0, 7, 5, 5]


def workbook(path, *sheets):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    for number, rows in enumerate(sheets):
        sheet = book.create_sheet(f"Test {number + 1}")
        for row in rows:
            sheet.append(row)
    book.save(path)
    return book


def test_workbook_with_titles_and_merged_cells_gives_the_clean_fit(tmp_path, expected):
    book = workbook(
        path := tmp_path / "lives.xlsx",
        [["Motors"], [], ["Temp (°C)", "Time [h]", "Failed"], *MOTOR_ROWS],
    )
    book["Test 1"].merge_cells("A4:A13")
    book.save(path)
    assert estimates(fitted(path, "stress.use=130")) == expected


def test_several_sheets_need_a_choice(tmp_path, expected):
    workbook(path := tmp_path / "lives.xlsx", *[[["temp", "time", "status"], *MOTOR_ROWS]] * 2)
    with pytest.raises(InputError, match=r"file\.sheet=Test 1.*file\.sheet=Test 2"):
        fitted(path)
    assert estimates(fitted(path, "stress.use=130", "file.sheet=test 2")) == expected


def test_data_in_memory_give_the_clean_fit(expected):
    frame = pd.DataFrame(MOTOR_ROWS, columns=["temp_c", "hours", "failed"])
    for data in (
        frame,
        {name: frame[name].to_numpy() for name in frame},
        frame.to_records(index=False),
    ):
        assert estimates(fitted(data, "stress.use=130")) == expected
    pilot = relplan.load_study(
        {**study("given_plan").to_dict(), "model": {"distribution": "lognormal", "data": frame}}
    )
    result = relplan.plan(pilot)
    assert result.checks["variance"].claimed == pytest.approx(0.11595, abs=1e-5)
    assert relplan.plan(result.study).checks == result.checks


@pytest.mark.parametrize(
    ("content", "message", "settings"),
    [
        (text("temp,hours,censor", clean), "1 can mean either", ["columns.status=censor"]),
        (text("temp,hours,Pass/Fail", clean), "1 can mean either", ["columns.status=pass/fail"]),
        (
            text("temp,hours,Comment", lambda c, h, f: f"{c},{h},{'failed' if f else 'suspended'}"),
            "'Comment' could be one",
            ["columns.status=comment"],
        ),
        (
            text("temp,Start time,End time,status", lambda c, h, f: f"{c},0,{h},{int(f)}"),
            "put on test",
            ["columns.time=End time"],
        ),
        (
            text("temp,hours,result,censored", lambda c, h, f: f"{c},{h},1,{int(not f)}"),
            "disagree",
            ["columns.censored=censored"],
        ),
        (text("temp,hours,broke", clean), "'broke' could be one", ["columns.status=Broke"]),
        (text("temp,elapsed,status", clean), "columns.time", ["columns.time=elapsed"]),
        (
            text("temp,hours,status,cycles", lambda c, h, f: f"{clean(c, h, f)},{h}"),
            "'hours' or 'cycles'",
            ["columns.time=hours"],
        ),
        (
            text("temp\thours\tstatus", lambda c, h, f: f"{c}\t{h:,}\t{int(f)}".replace(",", ".")),
            "could be 8064 or 8.064",
            ["file.decimal=comma"],
        ),
        (
            text("temp,hours,status,volts", lambda c, h, f: f"{clean(c, h, f)},{h % 7 + 1}"),
            "varies 'temp' and 'volts'",
            ["columns.stress=temp"],
        ),
    ],
)
def test_ambiguity_is_named_with_the_setting_that_settles_it(
    content, message, settings, tmp_path, expected
):
    (path := tmp_path / "lives.csv").write_text(content)
    common = ("stress.use=130", "stress.law=arrhenius")
    with pytest.raises(InputError, match=message):
        fitted(path, *common)
    assert estimates(fitted(path, *common, *settings)) == expected


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("170,,1", "row 4, column 'hours': the empty cell"),
        ("170,12x4,1", "row 4, column 'hours': '12x4'"),
        ("170,8064 S,1", "row 4, column 'hours': '8064 S'"),
        ("#REF!,#REF!,#REF!", "row 4, column 'status'"),
        ("170,-5,1", "row 4, column 'hours'.*negative"),
        ("170,0,1", "row 4, column 'hours'.*time 0"),
        ("170,500+,1", "row 4, column 'hours'.*still running"),
        ("170,500,2", "row 4, column 'status'"),
        ("-300,500,1", "row 4, column 'temp'.*absolute zero"),
        ("170,1,764,1", "row 4 has more cells"),
        ('170,"500,1', "row 4: a quotation mark"),
        ("Total,,17", "row 4, column 'status'"),
    ],
)
def test_a_bad_cell_is_named_by_row_and_column(row, message, tmp_path):
    (path := tmp_path / "lives.csv").write_text(
        text(f"temp,hours,status\n150,8064,0\n\n{row}", clean)
    )
    with pytest.raises(InputError, match=message):
        fitted(path)


def test_rows_that_say_nothing_and_unused_columns_are_reported():
    result = fitted({"hours": [0, 5, 9, 12], "status": [0, 1, 1, 0], "lot": [1, 2, 3, 3]})
    assert "left out" in " ".join(result.to_dict()["data"]["notes"])
    assert "'lot'" in " ".join(result.warnings)


def test_readings_in_any_order_and_locale_give_the_same_fit(tmp_path):
    relplan.validate(
        study(
            "step_stress",
            "run.replicates=1",
            "run.save_replicate=1",
            "run.report=false",
            f"run.out={tmp_path}",
        )
    )
    frame = pd.read_csv(tmp_path / "replicate.csv").sample(frac=1, random_state=1)
    frame.columns = ["Specimen", "Load", "Zeit [h]", "Verschleiß", "Note"]
    frame.to_csv(tmp_path / "wear.csv", sep=";", decimal=",", encoding="cp1252", index=False)
    frame.to_excel(tmp_path / "wear.xlsx", index=False)
    first, *others = (
        relplan.fit(tmp_path / name, study("step_stress"))
        for name in ("replicate.csv", "wear.csv", "wear.xlsx")
    )
    assert [estimates(other) for other in others] == [pytest.approx(estimates(first))] * 2


def test_files_beyond_the_limits_are_refused(tmp_path):
    book = workbook(far := tmp_path / "far.xlsx", [["time"], [1]])
    book["Test 1"]["XFD1000000"] = 1
    book.save(far)
    with (
        zipfile.ZipFile(
            bomb := tmp_path / "bomb.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1
        ) as archive,
        archive.open("xl/workbook.xml", "w") as member,
    ):
        for _ in range(41):
            member.write(bytes(10_000_000))
    (long := tmp_path / "long.csv").write_text("time\n" + "1\n" * 2_000_100)
    for path in far, bomb, long:
        with pytest.raises(InputError, match="limit"):
            fitted(path)


def test_spaces_count_towards_the_cell_limit_only_between_cells(tmp_path, monkeypatch):
    monkeypatch.setattr("relplan.labdata.files.grid.MAX_CELLS", 50)
    (path := tmp_path / "lives.txt").write_text(f"hours status\n5{' ' * 60}1\n9 1\n")
    assert fitted(path).fit["failures"] == 2
    path.write_text("a title " * 30 + "\nhours status\n5 1\n9 1\n")
    with pytest.raises(InputError, match="limit"):
        fitted(path)


@pytest.mark.parametrize(
    "content",
    [
        b"",
        b"PK\x03\x04junk",
        b"\xd0\xcf\x11\xe0junk",
        np.random.default_rng(1).bytes(5000),
        b"1,2\n3,4\n",
    ],
    ids=len,
)
def test_what_is_no_table_is_refused_by_name(content, tmp_path):
    (path := tmp_path / "odd.csv").write_bytes(content)
    with pytest.raises(InputError, match=r"odd\.csv"):
        fitted(path)


@pytest.mark.parametrize("cell", ["#VALUE!", "=A2*2"])
def test_a_workbooks_errors_are_not_taken_for_empty_cells(cell, tmp_path):
    workbook(
        path := tmp_path / "lives.xlsx", [["lower", "upper"], [1, 2], [2, cell], [3, 5], [4, None]]
    )
    with pytest.raises(InputError, match="row 3, column 'upper'"):
        fitted(path)


@pytest.mark.parametrize(
    ("headings", "settings", "message"),
    [
        (
            ("Voltage (kV)", "hours"),
            ("stress.law=power", "stress.unit=V"),
            "in kV, but stress.unit is V",
        ),
        (("Voltage (V)", "hours"), ("stress.law=arrhenius",), "is for a temperature"),
        (("temp", "Cycles (x1000)"), ("time_unit=h",), "time_unit is h"),
        (("temp", "kilohours"), ("time_unit=cycles",), "time_unit is cycles"),
    ],
)
def test_a_column_in_another_unit_is_refused(headings, settings, message):
    with pytest.raises(InputError, match=message):
        fitted(pd.DataFrame(MOTOR_ROWS, columns=[*headings, "failed"]), *settings)


def test_spans_of_time_and_an_index_are_read(expected):
    frame = pd.DataFrame(MOTOR_ROWS, columns=["temp", "time", "failed"])
    frame["time"] = pd.to_timedelta(frame["time"], "h")
    for data in (
        frame.set_index("temp"),
        frame.set_index("temp", drop=False),
        {k: frame[k].to_numpy() for k in frame},
    ):
        assert estimates(fitted(data, "stress.use=130")) == expected


@pytest.mark.parametrize("first", ["", "rig 1; left"])
def test_a_semicolon_in_a_remark_is_no_delimiter(first, tmp_path):
    path = tmp_path / "lives.csv"
    path.write_text(f"hours,status,note\n100,1,{first}\n200,1,{first}\n300,0,rig 2; right\n")
    assert fitted(path).fit["units"] == 3
