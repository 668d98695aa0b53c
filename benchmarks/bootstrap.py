"""What the bootstrap costs a user, as whole commands beside those with Wald bounds."""

import json
import tempfile
from pathlib import Path

from harness import EXAMPLES, Line, paired, relplan

BORDERLINE = {
    "test": "alt",
    "stress": {"law": "arrhenius", "use": 55, "max": 125},
    "model": {"shape": 1.8, "activation_energy": 0.7, "p_max": 0.95, "at": 1000},
    "target": {"quantile": 0.1, "life": 3000, "confidence": 0.9, "power": 0.8},
    "plan": {"kind": "compromise", "units": 100, "time": 1000, "inspections": [500, 1000]},
}
BOOTSTRAP = "target.interval=bootstrap"


def _ratio(plain: tuple[object, ...], *settings: str) -> tuple[float, float]:
    relplan(*plain, *settings)  # Compiles.
    relplan(*plain)
    seconds, _, ratio = paired(
        lambda: relplan(*plain, *settings).seconds, lambda: relplan(*plain).seconds
    )
    return seconds, ratio


def lines() -> list[Line]:
    with tempfile.TemporaryDirectory() as folder:
        study = Path(folder, "borderline.json")
        study.write_text(json.dumps(BORDERLINE), "utf-8")
        validate = _ratio(("validate", study), BOOTSTRAP, "run.replicates=20000")
    fit = _ratio(("fit", EXAMPLES / "motor_insulation.csv", "stress.use=130"), BOOTSTRAP)
    return [
        Line("validate, 20,000 tests bootstrapped", validate[0], "s"),
        Line("  over 100,000 with Wald bounds", validate[1], "x", most=5),
        Line("bootstrap fit of the motors", fit[0], "s"),
        Line("  over a plain fit", fit[1], "x", most=2),
    ]
