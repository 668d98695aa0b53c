"""One simulated test gives the same fit in every layout, as CSV and as xlsx."""

import datetime
import itertools
from collections import Counter

import numpy as np
import pandas as pd
import pytest

from relplan import InputError
from support import fitted

LEVELS, END, LOOKS = (100, 125, 150), 1500, (0, 250, 500, 1000, 1500)
START = datetime.datetime(2023, 1, 13)
ALT = ("stress.use=55", "time_unit=h")
WEAR = ("test=degradation", "model.threshold=10%", "time_unit=h")


def simulated_lives(seed):
    """Each unit's temperature, its hours, and whether it failed."""
    rng = np.random.default_rng(seed)
    lives = [(c, int(20 + 2e5 * 0.957**c * rng.weibull(2))) for c in LEVELS for _ in range(12)]
    return [(c, min(life, END), life < END) for c, life in lives]


def simulated_wear(seed):
    return (np.random.default_rng(seed).gamma(4, 0.2, (5, 5)) * [0, 1, 1, 2, 2]).cumsum(1).round(2)


def each(headings, row):
    return lambda units: [headings.split(","), *(row(i, *unit) for i, unit in enumerate(units))]


def coded(heading, failed, survived):
    return each(f"temp,hours,{heading}", lambda i, c, h, f: [c, h, failed if f else survived])


def counted(heading):
    return lambda units: [
        ["temp", "hours", "status", heading],
        *([c, h, "FS"[not f], n] for (c, h, f), n in Counter(units).items()),
    ]


def columns(*lists):
    return [list(row) for row in itertools.zip_longest(*lists, fillvalue="")]


def hours(units, level, failed=None):
    return [h for c, h, f in units if c == level and failed in (None, f)]


def statuses(units, level):
    return ["FS"[not f] for c, _, f in units if c == level]


def dated(headings, written):
    def row(i, c, h, f):
        began = START + datetime.timedelta(days=i)
        return [c, written(began), written(began + datetime.timedelta(hours=h)), int(f)]

    return each(f"temp,{headings},status", row)


def with_summaries(*labels):
    def rows(units):
        mean = round(np.mean([h for _, h, _ in units]), 1)
        body = each("No.,temp,hours,status", lambda i, c, h, f: [i + 1, c, h, int(f)])(units)
        return [*body, [], *([label, "", mean + i, ""] for i, label in enumerate(labels))]

    return rows


EXACT = {
    "t and f": coded("failed", "t", "f"),
    "failure code": coded("Failure code", 1, 0),
    "removed": coded("Status", "Failed", "removed"),
    "unfailed": coded("Outcome", "failure", "Unfailed"),
    "modes": each(
        "temp,hours,Cause", lambda i, c, h, f: [c, h, ("Leak", "Crack")[i % 2] if f else "Censored"]
    ),
    "side by side": each(
        "temp,Failure time,Suspension time", lambda i, c, h, f: [c, *[h, ""][:: 1 if f else -1]]
    ),
    "failure time or none": each(
        "temp,Time to failure [h],Test duration [h]", lambda i, c, h, f: [c, h if f else "", END]
    ),
    "levels": lambda u: columns(
        *([f"Hours at {c} °C", *(f"{h}{'+' * (h == END)}" for h in hours(u, c))] for c in LEVELS)
    ),
    "levels with statuses": lambda u: columns(
        *(
            column
            for c in LEVELS
            for column in ([f"{c}C", *hours(u, c)], ["Status", *statuses(u, c)])
        )
    ),
    "levels over headings": lambda u: columns(
        *(
            column
            for c in LEVELS
            for column in ([f"{c} °C", "Hours", *hours(u, c)], ["", "Status", *statuses(u, c)])
        )
    ),
    "levels side by side": lambda u: columns(
        *(
            [f"{name} {c} °C", *hours(u, c, f)]
            for c in LEVELS
            for name, f in (("Failures", True), ("Survivors", False))
        )
    ),
    **{name: counted(name) for name in ("Number of events", "Stückzahl", "Freq.", "No. of units")},
    "summaries": with_summaries("Average", "St. dev.", "Min", "Weibull slope"),
    "unknown summaries": with_summaries("Keskiarvo", "Hajonta"),
    "clock": each("temp,Time (h:mm),status", lambda i, c, h, f: [c, f"{h}:00", int(f)]),
    "seconds": each(
        "temp,Elapsed time,status", lambda i, c, h, f: [c, f"{h // 24} days {h % 24}:00:00", int(f)]
    ),
    **{
        name: each(f"temp,{name},status", lambda i, c, h, f: [c, h / 1000, int(f)])
        for name in ("kilohours", "Time [kh]", "Hours (x1000)", "Time (10³ h)")
    },
    "dates": dated("Start time,End time", lambda day: day),
    "serial dates": dated(
        "Start date,End date", lambda day: 44939 + (day - START).total_seconds() / 86400
    ),
    "day first": dated("Einbaudatum,Ausbaudatum", lambda day: f"{day:%d.%m.%Y %H:%M}"),
    "month first": dated("Date in,Date out", lambda day: f"{day:%m/%d/%y %I:%M %p}"),
    "named months": dated("Installed,Removed", lambda day: f"{day:%d-%b-%Y %H:%M}"),
    "dates and clocks": lambda u: [
        ["temp", "Start date", "Start time", "End date", "End time", "status"],
        *([c, *str(a).split(), *str(b).split(), f] for c, a, b, f in dated("a,b", str)(u)[1:]),
    ],
    "named levels": lambda u: columns(
        *([f"Temp {c}", *(f"{h}{'+' * (h == END)}" for h in hours(u, c))] for c in LEVELS)
    ),
    "harmless columns": each(
        "Serial no,Motor,Socket,temp,hours,status,Operator,Note,Date,planned_end",
        lambda i, c, h, f: [
            f"SN{i}",
            700 + i,
            i % 12,
            c,
            h,
            int(f),
            "AB"[i % 2],
            "rewired" * (i % 7 == 0),
            START + datetime.timedelta(i),
            c,
        ],
    ),
}
ASKED = {
    "one and two": coded("status", 2, 1),
    "two and one": coded("status", 1, 2),
    "minus one": coded("flag", 0, -1),
    "unknown words": coded("Tila", "rikki", "ehjä"),
    "modes as status": each(
        "temp,hours,status",
        lambda i, c, h, f: [c, h, ("Leak", "Crack")[i % 2] if f else "Suspended"],
    ),
    "empty modes": each(
        "temp,hours,Fehlerart", lambda i, c, h, f: [c, h, ("Riss", "Leck")[i % 2] * f]
    ),
    "empty dates": each(
        "temp,hours,Failure date",
        lambda i, c, h, f: [c, h, START + datetime.timedelta(i) if f else ""],
    ),
    "remarks": each(
        "temp,hours,Notes",
        lambda i, c, h, f: [c, h, ("", "split, at seam")[i % 2] if f else f"did not fail ({i})"],
    ),
    "vague remarks": each(
        "temp,hours,Notes", lambda i, c, h, f: [c, h, "" if f else "test stopped, no damage"]
    ),
    "run-outs": each("temp,hours", lambda i, c, h, f: [c, h]),
}


def ends(hours, failed):
    return (
        next(pair for pair in itertools.pairwise(LOOKS) if hours <= pair[1])
        if failed
        else (END, "")
    )


def bounded(headings, open_end=""):
    return each(
        f"temp,{headings}", lambda i, c, h, f: [c, ends(h, f)[0], ends(h, f)[1] or open_end]
    )


def readouts(headings, row):
    """`row` is given the units before a look, the new failures, and those so far."""

    def rows(units):
        yield ["temp", "hours", *headings.split(",")]
        for (before, look), c in itertools.product(itertools.pairwise(LOOKS), LEVELS):
            old, so_far = (sum(h <= t for h in hours(units, c, True)) for t in (before, look))
            yield [c, look, *row(12 - old, so_far - old, so_far)]

    return lambda units: list(rows(units))


def inspections(units):
    rows = [["Specimen", "temp", "Hours", "Result"]]
    for (before, look), (i, (c, h, f)) in itertools.product(
        itertools.pairwise(LOOKS), enumerate(units)
    ):
        if h > before:
            rows.append([i % 12, c, look, "Fail" if f and h <= look else "Pass"])
    return rows


def worded(i, c, h, f):
    lower, upper = ends(h, f)
    return [
        c,
        lower or upper,
        upper or lower,
        "Right" if not f else "Interval" if lower else "Left",
    ]


INSPECTED = {
    **{
        pair: bounded(pair)
        for pair in (
            "last_pass,first_fail",
            "Min hours,Max hours",
            "L,R",
            "Hours at start,Hours at end",
            "von [h],bis [h]",
            "Failed after,Failed before",
            "Last seen OK,Found failed",
        )
    },
    "minus one": bounded("left,right", -1),
    "words": each("temp,lower,upper,Censoring", worded),
    "initials": each("temp,lower,upper,Type", lambda *u: [*worded(*u)[:3], worded(*u)[3][0]]),
    "read-outs": readouts("Units on test,Number failed", lambda n, r, _: [n, r]),
    "at risk": readouts("n.event,n.risk", lambda n, r, _: [r, n]),
    "dashes": readouts("Units at start,Failed", lambda n, r, _: [n, r or "-"]),
    "remaining": readouts("Failures,Survivors", lambda n, r, _: [r, n - r]),
    "passed": readouts("Sample size,Passed,Failed", lambda n, r, _: [n, n - r, r]),
    "cumulative": readouts("Qty,Cumulative failures", lambda n, r, total: [12, total]),
    "unknown headings": readouts("Kappaleet,Viat", lambda n, r, _: [n, r]),
    "log": inspections,
    "column for each look": each(
        "Unit,temp," + ",".join(f"{look} h" for look in LOOKS[1:]),
        lambda i, c, h, f: [i, c, *("F" if f and h <= look else "OK" for look in LOOKS[1:])],
    ),
}
INSPECTED_AND_ASKED = {
    "numbered ends": bounded("time1,time2"),
    "unknown ends": bounded("alku,loppu"),
    "units at the start": readouts("Units,Failed", lambda n, r, _: [12, r]),
    "failed and removed": lambda u: [
        [*row[:3], row[3] if isinstance(row[3], str) or row[1] == END else 0]
        for row in readouts("Number failed,Number suspended", lambda n, r, _: [r, n - r])(u)
    ],
    "log of motors": lambda u: [["Motor", *inspections(u)[0][1:]], *inspections(u)[1:]],
}
WIDE = {
    "unit columns": lambda w: columns(
        ["Hours", *LOOKS], *([f"Sample {i + 1}", *p] for i, p in enumerate(w))
    ),
    "lettered units": lambda w: columns(
        ["Time", *LOOKS], *([n, *p] for n, p in zip("ABCDE", w, strict=True))
    ),
    "numbered units": lambda w: columns(["Hours", *LOOKS], *([i + 1, *p] for i, p in enumerate(w))),
    "time columns": lambda w: [
        ["DUT", *(f"Drift @ {t} h" for t in LOOKS)],
        *([f"D{i}", *p] for i, p in enumerate(w)),
    ],
    "bare times": lambda w: [["Unit", *LOOKS], *([i, *p] for i, p in enumerate(w))],
    "initial": lambda w: [["Initial", *(f"{t}h" for t in LOOKS[1:])], *w],
}


def long_form(wear, written=float):
    rows = (
        [i, t, written(y)] for i, path in enumerate(wear) for t, y in zip(LOOKS, path, strict=True)
    )
    return [["unit", "hours", "value"], *rows]


def figures(result):
    return [result.fit["life"]["estimate"], result.fit["sigma"], result.fit["log_likelihood"]]


def same_as(rows, *settings):
    frame = pd.DataFrame(rows[1:], columns=rows[0])
    return pytest.approx(figures(fitted(frame, *settings)), rel=1e-6)


def cases(layouts, plain):
    return [pytest.param(layout, plain, id=name) for name, layout in layouts.items()]


PLAIN, BOUNDS = coded("status", 1, 0), bounded("lower,upper")
forms = pytest.mark.parametrize(("form", "seed"), [("csv", 1), ("xlsx", 2)])


@forms
@pytest.mark.parametrize(("layout", "plain"), cases(EXACT, PLAIN) + cases(INSPECTED, BOUNDS))
def test_lives_give_the_same_fit_and_no_doubt(layout, plain, form, seed, saved):
    units = simulated_lives(seed)
    result = fitted(saved(layout(units), form), *ALT)
    assert figures(result) == same_as(plain(units), *ALT)
    assert "columns." not in " ".join(result.warnings)


@forms
@pytest.mark.parametrize(
    ("layout", "plain"), cases(ASKED, PLAIN) + cases(INSPECTED_AND_ASKED, BOUNDS)
)
def test_a_question_offers_the_setting_for_the_same_fit(layout, plain, form, seed, saved, answers):
    units = simulated_lives(seed)
    with pytest.raises(InputError):
        fitted(path := saved(layout(units), form), *ALT)
    expected = same_as(plain(units), *ALT)
    (right,) = (result for result in answers(path, *ALT) if figures(result) == expected)
    assert "columns." not in " ".join(right.warnings)


@forms
@pytest.mark.parametrize("layout", WIDE)
def test_wide_readings_give_the_same_fit_and_are_no_lives(layout, form, seed, saved):
    wear = simulated_wear(seed).tolist()
    result = fitted(path := saved(WIDE[layout](wear), form), *WEAR)
    assert figures(result) == same_as(long_form(wear), *WEAR)
    assert "columns." not in " ".join(result.warnings)
    with pytest.raises(InputError, match="test=degradation"):
        fitted(path)


@pytest.mark.parametrize(
    "row",
    [
        lambda c, h, f: [(c * 1.8 + 32, '0" °F"'), h, f],
        lambda c, h, f: [(c + 273.15, r"0.0\ \K"), (h * 60, '#,##0 "min";[Red]-0'), f],
        lambda c, h, f: [c, (h / 24, "[h]:mm:ss"), f],
        lambda c, h, f: [c, (h / 24, "h:mm"), f],
        lambda c, h, f: [(c, "General°C"), (h, "0.00E+00" if f else '0"+"'), f],
    ],
)
def test_a_workbooks_formats_give_the_same_fit(row, saved):
    units = simulated_lives(3)
    rows = [
        ["temp", "time", "failed", "Logged"],
        *([*row(*unit), (9e9, "yyyy-mm-dd")] for unit in units),
    ]
    assert figures(fitted(saved(rows, "xlsx"), *ALT)) == same_as(PLAIN(units), *ALT)


@pytest.mark.parametrize(
    ("form", "written", "bare", "doubtful"),
    [
        ("xlsx", lambda y: (y / 100, "0.00%"), 0.1, 10),
        ("xlsx", lambda y: (y, '0.0"%"'), 10, 0.1),
        ("csv", lambda y: f"{y:.2f}%", 10, 0.1),
    ],
)
def test_percentages_are_on_the_scale_of_the_threshold(form, written, bare, doubtful, saved):
    wear = simulated_wear(3)
    expected = fitted(saved(long_form(wear)), *WEAR)
    path = saved(long_form(wear, written), form)
    for threshold in "10%", bare:
        life = fitted(path, *WEAR, f"model.threshold={threshold}").fit["life"]
        assert life["estimate"] == pytest.approx(expected.fit["life"]["estimate"])
    with pytest.raises(InputError, match=r"model\.threshold=10%"):
        fitted(path, *WEAR, f"model.threshold={doubtful}")


def test_fractions_that_lost_their_format_pass_nothing(saved):
    result = fitted(saved(long_form(simulated_wear(3) / 100)), *WEAR, "target.life=9000")
    assert result.fit["outcome"]["passes"] is None
    assert "model.threshold=0.1 if" in result.warnings[0]
