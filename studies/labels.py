"""What a key is called in a form, where its own name would not tell an engineer."""

from relplan.models.terms import NAMES, capital, name_of

_OF_THE_PRODUCT = ("model", "truth", "sensitivity", "target")
_LABELS = {
    "test": "Kind of test",
    "model": "Product",
    "truth": "If the truth differs",
    "run": "Simulation",
    "review": "Test so far",
    "stress.law": "Stress law",
    "stress.use": "In use",
    "stress.max": "Highest on test",
    "stress.step": "Settable in steps of",
    "stress.profile": "Mission profile",
    "p_max": "Share failing at the highest",
    "drift_max": "Rate of wear at the highest",
    "at": "By the time",
    "at_stress": "At the stress",
    "scale": "Scale",  # What life that is depends on the distribution.
    "known": "Taken as known",
    "target.quantile": "Share failed (B-life)",
    "target.life": "Required life",
    "target.mttf": "Required MTTF",
    "target.time": "Share failed by",
    "target.power": "Chance of passing",
    "target.precision": "Within a factor of",
    "target.interval": "Bounds by",
    "plan.kind": "Kind of plan",
    "plan.time": "Test time",
    "plan.allowed": "Failures allowed",
    "plan.high": "Top stress",
    "plan.ratio": "Ratio of units",
    "min_share": "Least share at a level",
    "min_failures": "Least failures at a level",
    "max_units": "Most units",
    "max_positions": "Most positions",
    "stop_at": "Stop at failure",
    "plan.chambers": "Your ovens",
    "plan.levels": "Your plan",
    "plan.inspections": "Inspect at",
    "plan.criterion": "Best for",
    "cost.fixed": "Setting up",
    "cost.failed_unit": "Each unit that fails",
    "cost.surviving_unit": "Each unit that survives",
    "cost.unit_time": "Each unit, per unit of time",
    "cost.elapsed_time": "The lab, per unit of time",
    "cost.reading": "Each reading",
    "truth.stress_error": "Error of each oven",
    "truth.weak.share": "Weak units: their share",
    "truth.weak.factor": "Weak units: their life, as a part",
    "review.now": "Time so far",
    "review.add.stress": "Add units at",
    "review.add.units": "Units to add",
    "review.add.time": "Added units run for",
    "review.step_to.from": "Step up from",
    "review.step_to.to": "Step up to",
    "target.critical.lower": "Critical value, lower",
    "target.critical.upper": "Critical value, upper",
    "target.critical.acceptance": "Critical value, to pass",
    "plan.pilot.times": "Pilot times",
    "plan.pilot.units": "Pilot units",
}


def label(section: str, name: str) -> str:
    if section == "truth.second_mode":
        return f"Second mechanism: {label('model', name).replace('Weibull ', '').lower()}"
    if section in ("truth", "sensitivity") and f"{section}.{name}" not in _LABELS and name in NAMES:
        return (
            f"True {name_of(name)}" if section == "truth" else f"{capital(name_of(name))}, to try"
        )
    own = _LABELS.get(f"{section}.{name}") or _LABELS.get(name)
    return own or capital(name_of(name) if section in _OF_THE_PRODUCT else name.replace("_", " "))
