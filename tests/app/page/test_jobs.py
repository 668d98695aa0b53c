"""Whole jobs, from the opening page, by the labels that an engineer reads."""

import math

import numpy as np
import pytest
from scipy import stats
from served import choose_file, result_of, settled

BOLTZMANN = 8.617333e-5


class Engineer:
    """Never opens "All other settings", and must never meet an error."""

    def __init__(self, page, folder):
        self.page = page
        self.folder = folder
        self.waits()

    def waits(self):
        word = settled(self.page)
        assert word not in ("No answer", "A question"), self.page.inner_text("#answer")[:600]
        return word

    def opens(self, task):
        self.page.click(f'nav >> text="{task}"')
        self.waits()

    def control(self, label, tag):
        shown = self.page.locator("#form > fieldset").get_by_label(label, exact=True)
        return shown.and_(self.page.locator(tag))

    def chooses(self, label, option):
        self.control(label, "select").select_option(label=option)
        return self.waits()

    def types(self, values):
        for label, text in values.items():
            self.control(label, "input").fill(str(text))
            word = self.waits()
        return word

    def reads(self):
        assert not self.page.locator(".rest[open]").count()
        return self.page.inner_text("#result .lead"), result_of(self.page, self.folder)


@pytest.fixture
def engineer(page, tmp_path):
    return Engineer(page, tmp_path)


def arrhenius(energy, use, test):
    return np.exp(energy / BOLTZMANN * (1 / (np.array(use) + 273.15) - 1 / (test + 273.15)))


def test_an_htol_of_three_lots(engineer):
    engineer.chooses("Method", "Constant failure rate (HTOL)")
    assert engineer.chooses("Required", "None: find what it shows") == "Not yet"
    assert engineer.page.inner_text("#problem") == "Fill in: Test time."
    values = {"Units": "3 x 80", "Test time": 1000, "On test": 125, "In use": 55}
    assert engineer.types(values | {"Confidence": "60%"}) == "Adopt"
    lead, _ = engineer.reads()
    fit = 1e9 * stats.chi2.ppf(0.6, 2) / 2 / (240 * 1000 * arrhenius(0.7, 55, 125))
    assert lead.startswith(f"A pass shows a failure rate of at most {math.ceil(10 * fit) / 10} FIT")
    assert not engineer.page.is_visible("#about")


def test_r99_c90_under_peck_with_a_mission_profile(engineer):
    engineer.chooses("Stress law", "Peck: heat and humidity")
    engineer.chooses("In use", "A mission profile, in shares")
    profile = np.array([[25, 50, 0.7], [45, 70, 0.3]])
    values = {"Units": 77, "On test, temperature": 85, "On test, humidity": 85}
    for row, cells in enumerate(profile, 1):
        names = (f"Mission profile {row}: {name}" for name in ("Temperature", "Humidity", "Share"))
        values |= dict(zip(names, cells, strict=True))
    values |= {"Stress exponent": 3, "Reliability": "99%", "Required life": "10 years"}
    assert engineer.types(values) == "Adopt"
    lead, result = engineer.reads()
    heat, humidity, share = profile.T
    pace = share @ (1 / (arrhenius(0.7, heat, 85) * (85 / humidity) ** 3))
    hours = 87_660 * pace * math.sqrt(math.log(0.1) / 77 / math.log(0.99))
    assert result["plan"]["time"] == pytest.approx(hours, rel=1e-3)
    assert lead.startswith(f"77 units for {result['plan']['time']:,.0f} h at 85 °C, 85 % RH")


def test_a_plan_with_no_guess_but_the_mechanism_and_then_a_range(engineer):
    engineer.opens("Accelerated life")
    engineer.chooses("Levels", "Planned: a compromise")
    engineer.chooses("Aim", "Estimate a B-life")
    engineer.types({"Units": 60, "Test time": "6 weeks"})
    assert engineer.chooses("Mechanism", "Electromigration") in ("Adopt", "Revise")
    _, result = engineer.reads()
    assert {"activation_energy", "p_max", "sigma"} <= result["typical"].keys()
    assert sum(level["units"] for level in result["plan"]["levels"]) == 60

    engineer.types({"Activation energy": 0.6, "Activation energy, up to": 0.8})
    _, result = engineer.reads()
    assert result["study"]["model"]["activation_energy"] == "0.6 to 0.8"


def test_l70_from_a_file_of_raw_lumens(engineer, tmp_path):
    """Simulated lamps, which start at unlike levels and lose a part in 200,000 each hour."""
    generator = np.random.default_rng(70)
    rows = ["sample,hours,lumens"]
    for lamp in range(20):
        steps = generator.normal(-5e-6 * 1000, 1e-3, 8)
        lumens = generator.uniform(800, 1200) * np.exp(np.cumsum([0, *steps]))
        rows += [f"L{lamp},{1000 * i},{value:.2f}" for i, value in enumerate(lumens)]
    (path := tmp_path / "lumens.csv").write_text("\n".join(rows))

    engineer.opens("Analyse data")
    assert engineer.chooses("They are of", "Degradation test") == "Not yet"
    engineer.types({"Reading at failure": "70%", "Share failed (B-life)": "50%"})
    engineer.chooses("Path of wear", "Exponential")
    choose_file(engineer.page, "#upload", path)
    engineer.waits()
    lead, result = engineer.reads()
    assert lead.startswith("B50 life is estimated at")
    assert result["fit"]["life"]["estimate"] == pytest.approx(math.log(0.7) / -5e-6, rel=0.05)


def test_a_destructive_plan(engineer):
    engineer.opens("Destructive")
    engineer.types({"Units": 120, "Test time": 20, "Highest": 80, "Reading at failure": "50%"})
    assert engineer.chooses("Levels", "My ovens, at set stresses") == "Not yet"
    ovens = {f"Your ovens {i + 1}: Temperature": 60 + 10 * i for i in range(3)}
    assert engineer.types(ovens) == "Adopt"
    lead, result = engineer.reads()
    assert lead.startswith("A typical test will put B1 life in use between")
    cells = result["plan"]["levels"]
    assert sum(cell["units"] for cell in cells) == 120
    assert {cell["stress"] for cell in cells if cell["time"]} <= {60, 70, 80}


def test_a_what_if_is_one_click_and_so_is_the_way_back(engineer):
    engineer.opens("Accelerated life")
    engineer.page.click("#what-if >> text=A second mechanism")
    assert engineer.waits() == "Revise"
    assert "a second mechanism causes" in engineer.page.inner_text("#result .verdict")
    engineer.page.click("text=Back to the model")
    assert engineer.waits() == "Adopt"


def test_slow_work_shows_a_first_answer_but_no_verdict(engineer):
    engineer.opens("Accelerated life")
    engineer.control("Bounds by", "select").select_option(label="Bootstrap")
    first = engineer.page.wait_for_function(
        """() => document.querySelector('[data-state="first"] .verdict')?.innerText"""
    ).json_value()
    assert "A typical test will find" in first
    assert "The verdict follows" in first
    assert "Adopt" not in first
    assert engineer.waits() == "Adopt"


def test_going_through_a_menu_and_back_loses_nothing(engineer):
    assert engineer.chooses("Stress law", "Coffin-Manson: swing") == "Not yet"
    assert engineer.chooses("Stress law", "Arrhenius: temperature") == "Adopt"
    assert engineer.reads()[0].startswith("12 units for 13,971 h")
