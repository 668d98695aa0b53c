"""What a key is called in a form, where its own name would not tell an engineer."""

_LABELS = {
    "test": "Kind of test",
    "model": "Product",
    "truth": "If the truth differs",
    "run": "Simulation",
    "review": "Test so far",
    "stress.use": "In use",
    "stress.max": "Highest on test",
    "stress.step": "Settable in steps of",
    "p_use": "Share failed in use",
    "p_max": "Share failed on test",
    "at": "By the time",
    "at_stress": "At the stress",
    "drift_use": "Drift in use",
    "drift_max": "Drift on test",
    "known": "Taken as known",
    "mode": "Failure mode",
    "threshold": "Failed at the reading",
    "target.quantile": "Share failed (B-life)",
    "target.life": "Required life",
    "target.mttf": "Required MTTF",
    "target.time": "Share failed by",
    "target.ratio": "Ratio of lives",
    "target.power": "Chance of passing",
    "target.precision": "Within a factor of",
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
    "unit_time": "Unit and time on test",
    "review.now": "Time so far",
}


def label(section: str, name: str) -> str:
    own = _LABELS.get(f"{section}.{name}") or _LABELS.get(name)
    return own or name.replace("_", " ").capitalize()
