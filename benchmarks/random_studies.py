"""Seeded, realistic studies of every kind, and the rules that their verdicts must keep.

The rules are written out from the public result alone, so that they share nothing with the verdict.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from random_degradation import degradation_study

import relplan

Study = dict[str, Any]


class Dice:
    def __init__(self, kind: str, number: int) -> None:
        self.generator = np.random.default_rng([number, *kind.encode()])

    def pick(self, *options: Any) -> Any:
        return options[self.generator.integers(len(options))]

    def between(self, low: float, high: float) -> float:
        """Evenly on the log scale, to three digits."""
        return float(f"{math.exp(self.generator.uniform(math.log(low), math.log(high))):.3g}")


def _alt(dice: Dice) -> Study:
    plan = {
        "kind": dice.pick("optimum", "compromise", "equal_failures", "standard"),
        "schedule": dice.pick("parallel", "shared"),
        "units": round(dice.between(15, 200)),
        "time": 2000,
    }
    return {
        "stress": {"law": "arrhenius", "use": 55, "max": dice.pick(105, 125, 150)},
        "model": {
            "distribution": dice.pick("weibull", "lognormal"),
            "sigma": dice.between(0.3, 1.2),
            "p_use": dice.between(3e-4, 0.02),
            "p_max": dice.between(0.3, 0.99),
            "at": 1000,
        },
        "plan": plan | dice.pick({}, {}, {}, {"inspections": 6}),
    }


def _set_ovens(dice: Dice) -> Study:
    study = _alt(dice)
    capacity = dice.pick(None, 60, 100)
    ovens = [
        {"stress": study["stress"]["max"] - below, "capacity": capacity} for below in (40, 20, 0)
    ]
    plan = {"units": round(dice.between(15, 150)), "time": 2000, "chambers": ovens}
    known = dice.pick([], [], ["shape"], ["slope"])
    return study | {"model": study["model"] | {"known": known}, "plan": plan}


def _steps(dice: Dice) -> Study:
    plan = {"schedule": "step", "units": round(dice.between(30, 200)), "time": 2000}
    return _alt(dice) | {"plan": plan | dice.pick({}, {}, {"inspections": 10})}


def _life(dice: Dice) -> Study:
    units = 2 * round(dice.between(4, 60))
    time = dice.between(400, 2000)
    stop_at = max(round(units * dice.between(0.1, 0.5)), 2)
    model = {
        "distribution": dice.pick("weibull", "lognormal"),
        "sigma": dice.between(0.3, 1.2),
        "scale": 1000,
        "known": dice.pick([], [], ["shape"]),
    }
    end = dice.pick(
        {"time": time},
        {"stop_at": stop_at},
        {"time": time, "stop_at": stop_at},
        {"time": time, "inspections": 5},
    )
    return {"model": model, "plan": {"units": units, **end}}


def _comparison(dice: Dice) -> Study:
    target = {"ratio": dice.between(1.3, 3), "confidence": dice.pick(0.9, 0.95)}
    return _life(dice) | {"target": target | dice.pick({}, {"power": 0.8})}


def _sudden_death(dice: Dice) -> Study:
    groups = {"groups": round(dice.between(3, 30)), "group_size": dice.pick(2, 4, 6, 10)}
    scheme = {"kind": dice.pick("successive", "simultaneous", "failure_censored"), **groups}
    best = {"kind": "best", "max_positions": dice.pick(4, 8, 24), "max_units": dice.pick(100, 400)}
    return {
        "model": {
            "shape": dice.between(0.8, 4),
            "scale": 1000,
            "shape_known": dice.pick(False, False, True),
        },
        "plan": dice.pick(scheme, scheme, best),
        "cost": {"failed_unit": 300, "surviving_unit": 100, "elapsed_time": 1},
    }


def _degradation(dice: Dice) -> Study:
    drift = dice.between(3e-4, 2e-3)
    return {
        "stress": {"law": "arrhenius", "use": 40, "max": 100},
        "model": {
            "drift_use": drift,
            "drift_max": drift * dice.between(4, 20),
            "sigma": dice.between(0.01, 0.12),
            "threshold": 10,
        },
        "plan": {
            "criterion": dice.pick("quantile", "d_optimal"),
            "units": round(dice.between(2, 30)),
            "readings": dice.pick(3, 4, 8),
            "time": 1000,
        },
    }


def _destructive(dice: Dice) -> Study:
    power = dice.pick(0.5, 1)
    sigma = dice.between(0.04, 0.15)
    model = {
        "start": 100,
        "threshold": dice.pick(50, "50%"),
        "time_power": power,
        "drift_max": -dice.between(0.4, 1.5) / 2000**power,
        "activation_energy": dice.between(0.3, 0.8),
        "sigma": sigma,
        "known": dice.pick([], [], [], ["slope"]),
    }
    units = round(dice.between(16, 150))
    ovens = [{"stress": stress, "capacity": units} for stress in (70, 85, 100)]
    form = dice.pick({"kind": "compromise"}, {"kind": "optimum"}, {"chambers": ovens})
    return {
        "stress": {"law": "arrhenius", "use": 40, "max": 100},
        "model": model,
        "plan": {"units": units, "time": 2000, **form},
    }


def _qualification(dice: Dice) -> Study:
    units = {"units": round(dice.between(3, 100)), "allowed": dice.pick(0, 0, 1, 2)}
    lives = {"shape": dice.between(1, 3), "p_use": dice.between(0.002, 0.04)}
    early = {"intercept": 0, "slope": dice.between(2e-4, 3.4e-4), "sigma": 0.09, "threshold": 1.6}
    model, plan = dice.pick(
        (lives, {"kind": "attribute", **units, "time": dice.pick("shortest", 1000, 2500)}),
        (
            lives | {"shape": 1},
            {"kind": "exponential", **units, "time": dice.pick("shortest", 2000)},
        ),
        (early, {"kind": "early", **units, "time": dice.between(300, 900)}),
    )
    target = {"quantile": 0.1, "life": 1000, "confidence": dice.pick(0.8, 0.9, 0.95)}
    return {"model": model, "plan": plan, "target": target | dice.pick({}, {"power": 0.8})}


def _accelerated_qualification(dice: Dice) -> Study:
    study = _qualification(dice)
    energy = dice.between(0.4, 0.9)
    plan = {
        "units": round(dice.between(10, 300)),
        "allowed": dice.pick(0, 0, 1),
        "time": "shortest",
    }
    return study | {
        "stress": {"law": "arrhenius", "use": 55, "max": dice.pick(85, 125)},
        "model": {
            "shape": dice.between(1, 3),
            "p_use": dice.between(0.002, 0.04),
            "activation_energy": energy,
        },
        "plan": plan,
    }


def _sequential(dice: Dice) -> Study:
    return {
        "model": {"distribution": "exponential", "scale": 1000 * dice.between(1.5, 4)},
        "target": {"mttf": 1000, "confidence": dice.pick(0.8, 0.9), "power": dice.pick(0.8, 0.9)},
        "plan": {"kind": "sequential", "units": round(dice.between(2, 30))},
    }


KINDS = {
    "alt": ("alt", _alt),
    "set ovens": ("alt", _set_ovens),
    "step stress": ("alt", _steps),
    "life": ("life", _life),
    "comparison": ("comparison", _comparison),
    "sudden_death": ("sudden_death", _sudden_death),
    "degradation": ("degradation", _degradation),
    "real wear": ("degradation", degradation_study),
    "destructive": ("destructive", _destructive),
    "qualification": ("qualification", _qualification),
    "accelerated qualification": ("qualification", _accelerated_qualification),
    "sequential": ("qualification", _sequential),
}


def random_study(kind: str, number: int, replicates: int = 20_000) -> Study:
    dice = Dice(kind, number)
    test, draw = KINDS[kind]
    study = {
        "test": test,
        "time_unit": "h",
        **draw(dice),
        "run": {"replicates": replicates, "workers": 1},
    }
    return study if "target" in study else study | {"target": _target(study, dice)}


def _target(study: Study, dice: Dice) -> Study:
    """None, a precision or a life: near what the plan can do, so that either verdict is
    possible."""
    target = {"quantile": dice.pick(0.01, 0.1, 0.1, 0.5), "confidence": dice.pick(0.9, 0.95)}
    if study["plan"].get("kind") == "best":
        return target | {"precision": dice.between(1.4, 2.5)}
    planned = relplan.plan(study | {"target": target}).to_dict()
    factor = min(planned["checks"]["precision"]["claimed"] or 30, 30) ** dice.between(0.7, 1.4)
    life = {"life": planned["model"]["life"] / factor**1.3}
    return target | dice.pick(
        {}, {"precision": factor}, {"precision": factor}, life, life | {"power": 0.8}
    )


def broken_rules(result: relplan.Result) -> Iterator[str]:
    """What is wrong with adopting this plan."""
    record = result.to_dict()
    checks, target = record["checks"], record["study"]["target"]
    seen = {name: check["simulated"] for name, check in checks.items()}
    risk = 1 - target["confidence"]
    rules = {
        "it seldom passes": seen.get("acceptance", 1) < target.get("power", 0.51) - 0.01,
        "it passes a bad product": seen.get("false_acceptance", 0) > 1.25 * risk,
    }
    if record["plan"].get("kind") in ("attribute", "exponential"):
        rules["a pass shows too little"] = checks["false_acceptance"]["claimed"] > 1.002 * risk
    if "precision" in checks:
        goal = target.get("precision", math.inf if "power" in target else 20)
        claimed, simulated = (
            math.log(p or math.inf) for p in (checks["precision"]["claimed"], seen["precision"])
        )
        rules |= {
            "it often has no fit": seen["no_fit"] > 0.01,
            "it is imprecise": simulated > 1.02 * math.log(goal),
            "it returns the guess": claimed > 1.25 * simulated and claimed > 1.02 * math.log(goal),
            "its lower bound is too high": checks["coverage"]["misses"]["too_high"]["simulated"]
            > risk,
        }
    if record["study"]["test"] == "alt":
        failures = [level["expected_failures"] for level in record["plan"]["levels"]]
        codes = {finding["code"] for finding in record["findings"]}
        plan = record["study"]["plan"]
        planned = (
            record["plan"]["kind"] != "custom"
            and "chambers" not in plan
            and plan.get("schedule") != "step"
        )
        rules["a level is idle"] = (
            planned
            and min(failures[0], failures[-1]) < 0.499
            and "below_failure_floor" not in codes
        )
        rules["the law goes unchecked"] = (
            len(failures) == 3 and failures[1] < 3 and "law_unchecked" not in codes
        )
    return (rule for rule, is_broken in rules.items() if is_broken)


def audit(study: Study) -> tuple[str, list[str]]:
    """How validating and then taking the advice ends, and the rules that any adopted plan
    breaks."""
    result = relplan.validate(study)
    if result.verdict != "revise":
        return str(result.verdict), list(broken_rules(result)) if result.verdict == "adopt" else []
    if remedy := result.to_dict()["remedy"]:
        try:
            result = getattr(relplan, remedy["command"])(
                relplan.load_study(study, *remedy["settings"])
            )
        except relplan.InputError:
            return "not mended", []
    if result.verdict == "adopt":
        return "mended", list(broken_rules(result))
    return ("out of reach" if _is_out_of_reach(study, result) else "not mended"), []


def _is_out_of_reach(study: Study, result: relplan.Result) -> bool:
    """It must say so, and a study that asks outright for enough units must find none either."""
    if "limits" not in " ".join(result.to_dict()["advice"]):
        return False
    best = study["plan"].get("kind") == "best"
    try:
        return (
            relplan.improve(
                relplan.load_study(study, *([] if best else ["plan.units=fewest"]))
            ).verdict
            != "adopt"
        )
    except relplan.InputError:
        return True
