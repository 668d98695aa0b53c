"""Simulated qualifications in every layout of lots give the right FIT, a question, or no pass."""

import math
import random
from typing import NamedTuple

import pytest
from scipy import stats

import relplan
from relplan import InputError
from support import EXAMPLES, fitted

HTOL = (
    *("test=qualification", "time_unit=h", "stress.law=arrhenius", "stress.use=55"),
    *("stress.max=125", "model.distribution=exponential", "model.activation_energy=0.7"),
    *("target.confidence=0.6", "target.failure_rate=1e-4"),  # Any file would pass this.
)
HEADINGS = {
    "lot": ["Lot", "Lot #", "Batch", "Lot ID", "Wafer lot", "Group", "Fab run"],
    "time": ["Hours", "Duration (h)", "Read point", "Test time [h]", "hrs"],
    "size": ["Qty", "SS", "Sample size", "Tested", "N", "# Devices", "Units", "Quantity"],
    "failed": ["Fails", "Rejects", "Failures", "# Failed", "Fail", "Rej", "Qty failed"],
    "total": ["Device Hours", "Dev-hrs", "Unit hours", "Total hours"],
    "heat": ["Temp", "Ta", "Ambient", "Temperature (°C)", "Oven", "Setpoint"],
}
DECOYS = {
    "Package": "SOIC-8",
    "Start date": "2024-03-11",
    "Operator": "AK",
    "Pins": 48,
    "Accept": 0,
    "Notes": "",
}


class Lot(NamedTuple):
    name: str
    celsius: int
    units: int
    looks: dict[int, int]
    """The new failures at each."""

    @property
    def hours(self):
        return max(self.looks)

    @property
    def failures(self):
        return sum(self.looks.values())

    def steps(self):
        """Each look, with the units before it and its failures."""
        units = self.units
        for hours, failed in self.looks.items():
            yield hours, units, failed
            units -= failed


def simulated_lots(rng, read_points, failing):
    equal, heated = rng.random() < 0.5, rng.random() < 0.5
    lots = []
    for name in "ABCD"[: rng.randint(1 + read_points, 4)]:
        end = 1000 if equal else rng.choice([500, 1000, 2000])
        looks = [t for t in (168, 500, 1000, 2000) if t == end or (read_points and t < end)]
        failed = {t: rng.choice([0, 0, 0, 1, 2]) if failing else 0 for t in looks}
        celsius = 125 if heated else rng.choice([85, 105, 125])
        lots.append(Lot(name, celsius, 77 if equal else rng.randint(30, 120), failed))
    return lots


def fit_range(lots):
    """By hand: a failure counts its hours until the look before, or until its own."""
    least = most = 0.0
    for lot in lots:
        factor = math.exp(0.7 * 11604.518 * (1 / 328.15 - 1 / (lot.celsius + 273.15)))
        looks = list(lot.looks.items())
        survivors = (lot.units - lot.failures) * lot.hours
        earlier = [0, *lot.looks]
        least += factor * (survivors + sum(r * earlier[i] for i, (_, r) in enumerate(looks)))
        most += factor * (survivors + sum(r * t for t, r in looks))
    bound = 1e9 * stats.chi2.ppf(0.6, 2 * sum(lot.failures for lot in lots) + 2) / 2
    return 0.999 * bound / most, 1.001 * bound / least


def wide(cell):
    def rows(lot, h):
        cells = {f"{t} h": cell(n, r) for t, n, r in lot.steps()}
        return [{f"{t} h": "" for t in (168, 500, 1000, 2000)} | cells]

    return rows


def sized(layout):
    return lambda lot, h: [{h["size"]: lot.units, **row} for row in layout(lot, h)]


def each_look(cells):
    return lambda lot, h: [{h["time"]: t, **cells(n, r, h)} for t, n, r in lot.steps()]


COUNTS = each_look(lambda n, r, h: {h["size"]: n, h["failed"]: r})
LAYOUTS = {
    # The rows of one lot; whether it has read points; whether any unit may fail.
    "counts": (COUNTS, False, True),
    "read points": (COUNTS, True, True),
    "ratios": (each_look(lambda n, r, h: {"Result": f"{r}/{n}"}), False, True),
    "ratios at read points": (each_look(lambda n, r, h: {"SS/Rej": f"{n} / {r}"}), True, True),
    "tested, pass, fail": (
        each_look(lambda n, r, h: {h["size"]: n, "Pass": n - r, "Fail": r}),
        False,
        True,
    ),
    "passed": (each_look(lambda n, r, h: {h["size"]: n, "Passed": n - r}), True, True),
    "verdicts": (each_look(lambda n, r, h: {h["size"]: n, "Result": "Pass"}), True, False),
    "counts and verdicts": (
        each_look(
            lambda n, r, h: {h["size"]: n, h["failed"]: r, "Result": "Fail" if r else "Pass"}
        ),
        True,
        True,
    ),
    "units at the start": (sized(each_look(lambda n, r, h: {h["failed"]: r})), True, True),
    "device hours": (
        sized(lambda lot, h: [{h["total"]: lot.units * lot.hours, h["failed"]: lot.failures}]),
        False,
        True,
    ),
    "both hours": (
        each_look(lambda n, r, h: {h["size"]: n, h["failed"]: r, h["total"]: None}),
        False,
        True,
    ),
    "a column for each look": (wide(lambda n, r: f"{r}/{n}"), True, True),
    "counts in columns": (sized(wide(lambda n, r: r)), True, True),
}


def written(lots, layout, rng):
    h = {role: rng.choice(names) for role, names in HEADINGS.items()}
    decoys = dict(rng.sample(sorted(DECOYS.items()), rng.randint(0, 2)))
    stated = any(lot.celsius != 125 for lot in lots) or rng.random() < 0.3
    in_text = rng.random() < 0.4
    rows = []
    for lot in lots:
        heat = {"Condition": f"{lot.celsius}C / 3.3V"} if in_text else {h["heat"]: lot.celsius}
        for row in layout(lot, h):
            row = {k: lot.units * lot.hours if v is None else v for k, v in row.items()}
            rows.append({h["lot"]: lot.name, **(heat if stated else {}), **row, **decoys})
    return [list(rows[0]), *(list(row.values()) for row in rows)]


def outcomes(path, settings):
    """The result or, if the file draws a question, that of each answer, checked as shown."""
    try:
        return [relplan.fit(path, relplan.load_study({"test": "alt"}, *HTOL).to_dict() | settings)]
    except InputError as error:
        choices = error.choices
    results = []
    for choice in choices:
        study = relplan.load_study({"test": "alt"}, *HTOL).to_dict()
        for key, value in choice.settings.items():
            section, name = key.split(".")
            study.setdefault(section, {})[name] = value
        results.append(result := relplan.fit(path, study))
        fit = result.fit
        assert choice.gives.startswith(f"{fit['units']:,} unit")
        assert f", {fit['failures']:,} failed" in choice.gives
    return [None, *results]


def check_layout(name, seed, saved):
    """Returns how it ended: `read`, `doubted` or `asked`."""
    rng = random.Random(f"{name} {seed}")
    layout, read_points, failing = LAYOUTS[name]
    lots = simulated_lots(rng, read_points, failing and rng.random() < 0.6)
    low, high = fit_range(lots)
    first, *answers = outcomes(saved(written(lots, layout, rng)), {})

    def is_right(result):
        return low <= result.fit["shows"]["fit_rate"] <= high

    def is_safe(result):
        return is_right(result) or not result.fit["outcome"]["passes"]

    if first is None:
        assert any(map(is_safe, answers))
        return "asked"
    assert is_safe(first)
    return "read" if first.fit["outcome"]["passes"] else "doubted"


@pytest.mark.parametrize("name", LAYOUTS)
def test_a_layout_gives_the_right_rate_or_a_question_or_no_pass(name, saved):
    assert "read" in [check_layout(name, seed, saved) for seed in range(8)]


@pytest.mark.parametrize(
    ("text", "units", "failures"),
    [
        ("Lot,Hours,Fail/SS\nA,1000,0/77\nB,1000,1/77\nAll lots,1000,1/154", 154, 1),
        ("Hours,Lot 1,Lot 2\n168,0/77,0/77\n1000,0/77,1/77", 154, 1),
        ("Test,Hours,Sample size,Failures\nHTOL,1000,3 x 77,0", 231, 0),
        ("Lot,Conditions,Result\n1,Ta=125°C 1000 hrs,0 of 77\n2,Ta=125°C 500 hrs,0 of 80", 157, 0),
        ("Lot,Hours,Qty,Fails\nA,168/500/1000,77,0", 77, 0),
        ("Lot,Hours,Qty,Fails\nA,168,77,0\n,1000,77,0\nB,168,77,0\n,1000,77,0", 154, 0),
        ("Lot,Temp,Hours,Qty,Fails\nA,124,168,77,0\nA,126,500,77,0\nA,125,1000,77,0", 77, 0),
        ("Lot,Hours,Qty,Result\nA,500,77,Pass\nA,1000,1,Fail\nA,1000,76,Pass", 77, 1),
        ("Lot,Hours,Qty in,Qty out\nA,1000,77,77\nB,500,77,76", 154, 1),
        ("Lot,Oven,Date code,Hours,Qty,Fails\n7,1,2341,1000,77,0\n9,2,2358,1000,77,0", 154, 0),
    ],
)
def test_lots_are_read_without_a_word(text, units, failures, saved):
    result = fitted(saved(text), *HTOL)
    assert (result.fit["units"], result.fit["failures"]) == (units, failures)
    assert (result.fit["outcome"]["passes"], list(result.warnings)) == (True, [])


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("Lot,Setpoint,Hours,Qty,Fails\nA,85,1000,85,0", "'Setpoint'"),
        ("Lot,Hours,Qty,Fails,Notes\nA,1000,77,0,\nB,1000,77,0,ran at 85C", "'Notes'"),
        ("Test,Lot,Hours,Qty,Fails\nHTOL,A,1000,77,0\nTHB,B,1000,77,0\nTC,C,1000,77,0", "'Test'"),
        ("Lot,Hours,Qty,Fails,Result\nA,1000,77,0,Fail\nB,1000,77,0,Pass", "counts no failure"),
        ("Lot,Hours,Qty,Fails\nA,1000,77,0\nB,1000,77,0\nBoth,1000,154,0", "like a total"),
        ("HTOL at Ta = 85 °C\nLot,Hours,Qty,Fails\nA,1000,77,0", "speaks of 85 °C"),
    ],
)
def test_a_doubt_about_lots_stops_a_pass_until_its_last_choice_is_taken(
    text, doubt, saved, offered
):
    result = fitted(path := saved(text), *HTOL)
    assert result.fit["outcome"]["passes"] is None
    assert doubt in result.warnings[0]
    assert fitted(path, *HTOL, *offered(result.warnings[0])[-1]).fit["outcome"]["passes"]


@pytest.mark.parametrize(
    ("text", "question"),
    [
        ("Lot,Hours,Qty\nA,1000,77\nB,500,40", "no column is headed like their failures"),
        ("Lot,Hours,Qty,Fails\nA,500,77,\nA,1000,77,", "needs the number that failed"),
        ("Lot,Hours,Fail/SS\nA,500,0/77\nB,500,ongoing", "row 3.*not a count like 0/77"),
        ("Lot,SS,Fails,Hours\nA,77,0,77000", "each unit's time, or the sum"),
        ("Lot,Hours,Result\nA,1000,77/77", "failed, or those that passed"),
        ("Lot,Hours,Qty,Result\nA,1000,77,Fail\nB,1000,77,Pass", "how many"),
        ("Hours,Qty,Result\n168,77,Pass\n1000,77,Pass", "the same units"),
        ("Lot,Hours,Lot qty,Tested,Fails\nA,1000,5000,77,0", "'Lot qty' or 'Tested'"),
        ("Lot,Ta (°C),Tj (°C),Hours,Qty,Fails\nA,85,125,1000,77,0", "takes 1 stress"),
        ("Lot,Hours,Sample,Fail\nA,1000,77,0\nB,1000,77,1", "on_test=Sample"),
        ("Lot,Hours,Qty,Fails\nA,500,77,0\nA,1000,80,0", "more units than it leaves"),
    ],
)
def test_what_lots_leave_open_is_asked(text, question, saved):
    with pytest.raises(InputError, match=question):
        fitted(saved(text), *HTOL)


PLANNED = (*HTOL, "plan.units=3 x 77", "plan.time=1000")


@pytest.mark.parametrize(
    ("units", "hours", "passes"),
    [(231, 1000, True), (462, 500, True), (340, 1000, True), (350, 1000, None), (231, 1600, None)],
)
def test_far_more_than_was_planned_is_a_doubt(units, hours, passes, offered):
    data = {"hours": [hours], "tested": [units], "failures": [0]}
    result = fitted(data, *PLANNED)
    assert result.fit["outcome"]["passes"] is passes
    for settings in offered(" ".join(result.warnings)):
        assert fitted(data, *PLANNED, *settings).fit["outcome"]["passes"]


def test_a_test_that_a_review_extended_may_outlast_its_plan():
    lives = {
        "temp": [150] * 6 + [180] * 6,
        "hours": [*range(1100, 3000, 350), *range(300, 900, 100)],
    }
    settings = ("stress.use=100", "target.life=10", "plan.time=1000", "plan.units=12")
    assert "planned 1,000" in fitted(lives, *settings).warnings[0]
    for result in (
        fitted(lives | {"planned_start": [0] * 12}, *settings),
        fitted(lives, *settings, "review.extend_to=3000"),
    ):
        assert result.fit["outcome"]["passes"]


def test_a_qualifications_run_sheet_has_its_stress_and_reads_back(tmp_path):
    study = relplan.load_study(EXAMPLES / "htol.yaml", "plan.units=3 x 77", f"run.out={tmp_path}")
    plan = relplan.plan(study).plan
    head, *rows = (tmp_path / "run_sheet.csv").read_text("utf-8-sig").splitlines()
    assert ("temperature [°C]" in head, rows[230]) == (True, "231,125,1000,,")
    (sheet := tmp_path / "done.csv").write_text(
        "\n".join([head, *(f"{row[:-1]}1000,0" for row in rows)]), "utf-8"
    )
    result = relplan.fit(sheet, study.changed(run={}))
    assert result.fit["shows"]["fit_rate"] == pytest.approx(plan["shows"]["fit_rate"])
    assert result.to_dict()["data"]["levels"][0]["acceleration_factor"] == pytest.approx(
        77.645, 1e-3
    )


@pytest.mark.parametrize(
    ("heading", "text", "code"),
    [
        ("Status", "in progress", "unfinished_lot"),
        ("Progress", "Planned", "unfinished_lot"),
        ("Remarks", "2 units failed EOS, discounted", "contrary_remark"),
        ("Remarks", "one reject, retested", "contrary_remark"),
        ("Remarks", "no electrical failures", None),
        ("Remarks", "Fails: 0", None),
        ("Status", "complete", None),
    ],
)
def test_a_remark_on_a_lot_can_withhold_the_pass(heading, text, code):
    lots = {"Lot": list("ABC"), "Qty": [77] * 3, "Hours": [1000] * 3, "Fails": [0] * 3}
    lots[heading] = ["complete", text, "complete"]
    result = fitted(lots, *HTOL).to_dict()
    assert [f["code"] for f in result["findings"] if f["effect"] == "blocks"] == [code] * bool(code)
    assert result["fit"]["outcome"]["passes"] is (None if code else True)
    assert fitted(lots, *HTOL, f"columns.ignore={heading}").fit["outcome"]["passes"]
