"""What in a lab's degradation readings speaks for another model than the one stated."""

import math
from dataclasses import dataclass, field, replace

from scipy import special

from relplan.labdata.columns.reader import Reader
from relplan.models.degradation.choice import Selection, differences
from relplan.models.degradation.fit import DegradationFit, fit_degradation
from relplan.models.degradation.sample import DegradationSample, Form
from relplan.models.life.diagnostics import RatioTest
from relplan.models.product import NoMaximumError
from relplan.models.records import RatioTestRecord
from relplan.models.wording import counted, life_name, listed, number, percent
from relplan.studies.kinds.kind import CLEARLY, Alternative, contradicted, judged
from relplan.studies.records import Crossings


def fit_if_any(sample: DegradationSample, form: Form) -> DegradationFit | None:
    try:
        return fit_degradation(sample, form)
    except NoMaximumError:
        return None


@dataclass
class Scrutiny:
    """Gathers the warnings, and the alternatives under which a product must pass too."""

    reader: Reader
    alternatives: list[Alternative] = field(default_factory=list)
    term_tests: dict[str, RatioTestRecord] = field(default_factory=dict)

    def explain(self, fit: DegradationFit, stated: Form, choice: Selection) -> None:
        """Say which terms the data brought in."""
        self.term_tests |= choice.tests
        terms = differences(stated, choice.form)
        if fit.form != choice.form:
            finding = f"The data speak for {_keys(terms)}, but have no fit with that"
            self.reader.table.warn(
                "no_fit_with_terms", f"{finding}. Check that each unit's readings scatter."
            )
            self.alternatives.append(Alternative("The data contradict the model"))
        elif terms:
            found = listed(_finding(term, fit, choice) for term in terms)
            paper = listed(f"model.{t}={'constant' if t == 'diffusion' else 0}" for t in terms)
            self.reader.table.warn(
                "terms_added",
                f"The fit allows for {found}, as the data demand. To do without, set {paper}.",
            )
        if math.isinf(fit.log_life):
            self.reader.table.doubt(
                "no_life",
                "The fitted drifts differ so much that too few units ever fail for a "
                f"{life_name(fit.sample.quantile)} life to exist. Look for units that are unlike "
                "the rest.",
            )

    def test_stated_terms(
        self, fit: DegradationFit, free: Selection, unset: list[str]
    ) -> list[Form]:
        """`free` is what the data choose if no term is set. Returns the forms that it tried."""
        self.term_tests = free.tests | self.term_tests
        if terms := [term for term in differences(fit.form, free.form) if term not in unset]:
            other, finding = (
                fit_if_any(fit.sample, free.form),
                f"The data contradict {_keys(terms)}",
            )
            shown = (
                f": they show {listed(_finding(t, other, free) for t in terms)}" if other else ""
            )
            remedy = f"Leave {'those' if terms[1:] else 'it'} out, and the fit will choose."
            self.reader.table.warn("contradicted", f"{finding}{shown}. {remedy}")
            self.alternatives.append(
                Alternative(finding, other, "under the model that they demand")
            )
        return free.tried

    def test_time_power(self, fit: DegradationFit) -> dict[str, RatioTestRecord]:
        form, tests, meanings = fit.form, {}, {}
        if form.time_power and (other := fit_if_any(fit.sample, replace(form, time_power=None))):
            held = "linear time" if form.time_power == 1 else "the stated time power"
            tests["time_power"] = _ratio_test(fit, other, 1)
            meanings["time_power"] = (
                f"{held} ({{}}): a power of {number(other.model.time_power, 3)} fits far better. "
                "Set model.time_power=estimate."
            )
        records = judged(tests, meanings, self.reader)
        self.alternatives += contradicted(records, {"time_power": "the stated time power"})
        return records

    def test_held_slopes(self, fit: DegradationFit) -> None:
        slopes = fit.form.slopes
        held = sum(slope is not None for slope in slopes)
        other = held and fit_if_any(fit.sample, replace(fit.form, slopes=(None,) * len(slopes)))
        if other:
            test = _ratio_test(fit, other, held)
            meaning = {"slope": "the stated slope ({}). Leave it out, to estimate it."}
            self.term_tests |= judged({"slope": test}, meaning, self.reader)
            if test.p_value < CLEARLY:
                finding = "The data contradict the stated slope"
                self.alternatives.append(Alternative(finding, other, "with that estimated"))

    def count_crossings(self, fit: DegradationFit) -> Crossings:
        """Units differ in their chances, so the binomial law's p-value errs on the safe side."""
        seen, chances = fit.crossings()
        p_value = float(special.bdtrc(seen - 1, len(chances), min(chances.mean(), 1.0)))
        if p_value < CLEARLY:
            self.reader.table.doubt(
                "crossings",
                f"{counted(seen, 'unit')} of {len(chances):,} crossed model.threshold during the "
                f"test, where the fit expects {number(chances.sum(), 2)}: the fitted life is too "
                "long for them.",
            )
        return {"observed": seen, "expected": float(chances.sum()), "p_value": p_value}


def _ratio_test(held: DegradationFit, free: DegradationFit, degrees_of_freedom: int) -> RatioTest:
    return RatioTest(max(2 * (free.log_likelihood - held.log_likelihood), 0.0), degrees_of_freedom)


def _keys(terms: list[str]) -> str:
    return listed(f"model.{term}" for term in terms)


def _finding(term: str, fit: DegradationFit, choice: Selection) -> str:
    model = fit.model
    if term == "diffusion":
        how = "grows with stress" if model.scaled else "is the same at every stress"
        return f"scatter that {how} (a gain of {number(choice.gain, 3)} in log likelihood)"
    p_value = choice.tests[term]["p_value"] or 0.0
    chance = f"p = {number(p_value, 2)}" if p_value > 1e-10 else "p < 1e-10"
    if term == "drift_spread":
        return f"a spread of {percent(model.drift_spread)} between units' drifts ({chance})"
    return f"a gauge error of {number(model.measurement_error, 3)} ({chance})"
