"""Seeded, realistic degradation studies, with units that differ and the limits of a lab."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from random_studies import Dice

Part = dict[str, Any]
TIME = 2000


def degradation_study(dice: "Dice") -> Part:
    """All but the target."""
    two = dice.pick(False, False, True)
    stress = (
        {"law": "peck", "use": [40, 50], "max": [85, 85]}
        if two
        else {"law": "arrhenius", "use": 40, "max": 100}
    )
    study = {"stress": stress, "model": _model(dice, two), "plan": _plan(dice, two)}
    if dice.pick(False, False, False, True):
        study["cost"] = {"failed_unit": 120, "surviving_unit": 100, "elapsed_time": 1, "reading": 5}
        if "chambers" not in study["plan"]:
            study["plan"]["budget"] = TIME + 160 * study["plan"].pop("units")
    return study


def _model(dice: "Dice", two: bool) -> Part:
    power = dice.pick(1, 1, 0.5)
    logarithmic = dice.pick(False, False, True)
    distance = 0.357 if logarithmic else 10
    wear = distance * dice.between(0.03, 0.15)  # In use, by the end of the test.
    scatter = wear * dice.between(0.1, 0.8)
    model = {
        "time_power": power,
        "drift_use": wear / TIME**power * (-1 if logarithmic else 1),
        "activation_energy": dice.between(0.2, 0.45),
        "sigma": scatter / TIME ** (power / 2),
        "diffusion": dice.pick("constant", "scaled"),
        "drift_spread": dice.pick(0, dice.between(0.05, 0.3), dice.between(0.05, 0.3)),
        "measurement_error": dice.pick(0, scatter * dice.between(0.1, 0.6)),
    }
    ends = {"transform": "log", "start": 100, "threshold": 70} if logarithmic else {"threshold": 10}
    known = dice.pick({}, {}, {}, {}, {"known": ["slope"]})
    return model | ends | known | ({"exponent": dice.between(0.5, 2)} if two else {})


def _plan(dice: "Dice", two: bool) -> Part:
    units = round(dice.between(6, 60))
    stresses = [[60, 85], [85, 50], [85, 85]] if two else [60, 80, 100]
    chambers = [{"stress": s, "capacity": dice.pick(units // 2, 4 * units)} for s in stresses]
    form = dice.pick({"kind": "step"}, {"kind": "constant"}, {"chambers": chambers})
    return {"units": units, "time": TIME, "readings": dice.pick(6, 10, "every 250"), **form}
