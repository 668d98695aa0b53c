"""A lab's degradation readings, fitted under the model that they demand."""

from dataclasses import replace

import numpy as np

from relplan.labdata.columns.reader import Reader
from relplan.labdata.readings import level_counts, read_paths
from relplan.models.acceleration import all_slopes
from relplan.models.degradation.choice import TERMS, choose
from relplan.models.degradation.data import Increments, Readings
from relplan.models.degradation.fit import DegradationFit, check_levels, fit_degradation
from relplan.models.degradation.model import DegradationProcess
from relplan.models.degradation.sample import DegradationSample, Form
from relplan.models.degradation.section import VARIANCES, DegradationModel, check_stresses
from relplan.models.errors import InputError
from relplan.models.stress import StressScale, as_point, plain
from relplan.studies.kinds.degradation_doubts import Scrutiny, fit_if_any
from relplan.studies.kinds.kind import LabFit, scale_for_data, undetermined_slopes
from relplan.studies.records import DegradationRival, FitRecord, LifeAtStress, StandardErrors
from relplan.studies.study import DegradationStudy

LEVELS_WITH_A_LIFE = 20


def fit_readings(study: DegradationStudy, reader: Reader, *, pilot: bool) -> LabFit:
    stated = study.model
    readings = _read(study, reader, pilot)
    sample, lacks = _wear(study, reader, readings)
    form = _stated_form(study, reader, sample.frame.scale, pilot)
    check_levels(sample, form)
    if form.measurement_error is None and not np.ptp(sample.increments.end):
        raise InputError(
            "One reading of each unit cannot tell the gauge's error from the scatter of wear. Set "
            "model.measurement_error to 0, or on its own to the gauge's known error.",
            keys=["model.measurement_error"],
        )
    unset = [term for term in TERMS if term not in stated.given()]
    choice, scrutiny = choose(sample, form, unset), Scrutiny(reader)
    fit = fit_if_any(sample, choice.form) or fit_degradation(sample, form)
    scrutiny.explain(fit, form, choice)
    tried = [*choice.tried, *scrutiny.test_stated_terms(fit, choose(sample, form, TERMS), unset)]
    scrutiny.test_held_slopes(fit)
    lacks = lacks or ("model.threshold" if stated.threshold is None else "")
    record: FitRecord = {
        **_parameters(fit, len(readings.first_values)),
        "threshold": stated.threshold,
        "tests": scrutiny.test_time_power(fit),
        "models": _models(fit, tried, not lacks),
        "term_tests": scrutiny.term_tests,
    }
    if lacks == "stress.use":
        record["drift_use"] = None
    if stated.threshold is not None:
        record["crossings"] = scrutiny.count_crossings(fit)
    if not lacks:
        record["in_use"], *record["levels"] = _lives(fit)
    errors = np.sqrt(fit.covariance.diagonal()[1:-4])
    for text in undetermined_slopes(fit.model.slope, errors):
        reader.table.warn("undetermined_slope", text)
    return LabFit(fit, record, level_counts(readings), lacks, scrutiny.alternatives)


def _read(study: DegradationStudy, reader: Reader, pilot: bool) -> Readings:
    stated = study.model
    check_stresses(study.stress.axes() if study.stress.law else ())
    # A planning model starts at 0 unless it says otherwise, so its readings may too.
    from_zero = not pilot and stated.sigma is not None and not stated.transform
    start = 0.0 if stated.start is None and from_zero else stated.start
    readings = read_paths(reader, study.stress, start)
    stated.check_transform(1.0 if start is None else start)
    if stated.transform and (readings.value <= 0).any():
        raise InputError(
            f"{reader.table.source} has readings of 0 or less, which model.transform=log cannot "
            "take. Give the readings themselves, such as 100 at the start, and not their changes."
        )
    if stated.start is None or not stated.measurement_error or not np.ptp(readings.first_values):
        return readings
    reader.table.note(
        "stated_start", "Units start at model.start: the readings at time 0 are not used."
    )
    return replace(readings, value=np.where(readings.time == 0, stated.start, readings.value))


def _wear(
    study: DegradationStudy, reader: Reader, readings: Readings
) -> tuple[DegradationSample, str]:
    """The increments, and the key that a life in use would need."""
    stated, logarithmic = study.model, bool(study.model.transform)
    increments = Increments.of(readings, logarithmic)
    scale, lacks = scale_for_data(study.stress, reader, increments.levels)
    start = float(readings.first_values.mean()) if stated.start is None else stated.start
    threshold = _threshold(stated, start, bool(increments.change.sum() < 0))
    frame = DegradationProcess(0.0, (), 1.0, threshold, start, scale=scale, logarithmic=logarithmic)
    return DegradationSample(
        increments, frame, study.target.quantile, not np.ptp(readings.first_values)
    ), lacks


def _threshold(stated: DegradationModel, start: float, falling: bool) -> float:
    """Without one, any value in the right direction serves, since no life is then reported."""
    if stated.threshold is not None:
        return stated.reachable_threshold(start, falling)
    falls = stated.direction == "falls" if stated.direction else falling
    return start + (start / 2 if stated.transform else 1 + abs(start)) * (-1 if falls else 1)


def _stated_form(study: DegradationStudy, reader: Reader, scale: StressScale, pilot: bool) -> Form:
    """A value given on its own is held. As part of a whole product it is a guess, and estimated."""
    stated = study.model
    spread, error = (
        None if value == "estimate" or (value and stated.is_guess) else float(value or 0)
        for value in (getattr(stated, name) for name in VARIANCES)
    )
    if stated.sigma and not stated.is_guess:
        reader.table.warn(
            "unused_key", "model.sigma is not used: a fit of wear always estimates it."
        )
    power = None if stated.time_power == "estimate" else stated.time_power
    slopes = _held_slopes(study, reader, scale, pilot)
    return Form(slopes, power, spread, error, stated.diffusion == "scaled")


def _held_slopes(
    study: DegradationStudy, reader: Reader, scale: StressScale, pilot: bool
) -> tuple[float | None, ...]:
    stated, axes = study.model, scale.axes
    if not axes and not stated.is_guess and stated.given().keys() & set(stated.fitted_keys):
        raise InputError(
            f"The model gives a slope, but no stress is read from {reader.table.source}. Set "
            "stress.use and columns.stress, or remove the slope.",
            keys=["stress.use"],
        )
    if stated.is_guess or not axes:
        known = stated.known and axes
        return stated.resolve(study.stress.scale()).slope if known else (None,) * len(axes)
    if stated.known and not pilot:
        return all_slopes(axes, stated.wear_slopes(axes), ", since model.known names it")
    return stated.wear_slopes(axes)


def _parameters(fit: DegradationFit, units: int) -> FitRecord:
    model, form = fit.model, fit.form
    intercept, *slopes, log_sigma, power, spread, error = np.sqrt(
        fit.covariance.diagonal()
    ).tolist()
    errors = StandardErrors(
        intercept=intercept,
        slope=plain(slopes) if any(slopes) else None,
        log_sigma=log_sigma or None,
    )
    errors["time_power"] = power or None
    if spread:
        errors["drift_spread"] = spread
    if error:
        errors["measurement_error"] = error
    return {
        **model.record(),
        "diffusion": "scaled" if model.scaled else "constant",
        "drift_spread": model.drift_spread,
        "measurement_error": model.measurement_error,
        "at_stress": plain(model.scale.max),
        "log_likelihood": fit.log_likelihood,
        "se": errors,
        "held": ["slope"] * any(slope is not None for slope in form.slopes)
        + [name for name in VARIANCES if getattr(form, name)],
        "units": units,
        "increments": len(fit.sample.increments.change),
    }


def _models(used: DegradationFit, tried: list[Form], has_life: bool) -> list[DegradationRival]:
    fits = filter(None, (fit_if_any(used.sample, form) for form in dict.fromkeys(tried)))
    return [
        {
            "diffusion": "scaled" if fit.model.scaled else "constant",
            "drift_spread": fit.model.drift_spread,
            "measurement_error": fit.model.measurement_error,
            "estimated": [name for name in VARIANCES if getattr(fit.form, name) is None],
            "log_likelihood": fit.log_likelihood,
            "life": fit.model.life(fit.sample.quantile) if has_life else None,
            "used": fit.form == used.form,
        }
        for fit in sorted(fits, key=lambda fit: (fit.form.scaled, *fit.form.free[::-1]))
    ]


def _lives(fit: DegradationFit) -> list[LifeAtStress]:
    """In use, and then at each tested stress."""
    model, increments = fit.model, fit.sample.increments
    levels = increments.levels[: LEVELS_WITH_A_LIFE if model.slope else 0]
    ends = [increments.end[increments.part_level == i].max() for i in range(len(levels))]
    places = zip(
        [model.scale.use, *map(as_point, levels)], [increments.end.max(), *ends], strict=True
    )
    return [
        {
            "stress": plain(stress),
            "life": (life := model.used_at(stress).life(fit.sample.quantile)),
            "acceleration_factor": model.acceleration_factor(stress) if model.slope else None,
            "last_reading": float(end),
            "extrapolation": life / float(end),
        }
        for stress, end in places
    ]
