"""Print the figures of some examples or, given another machine's, compare them with ours."""

import json
import platform
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import relplan

EXAMPLES = ("three_ovens", "inspections", "htol", "step_stress", "stepped_life", "led_lumen")
TOLERANCE = 1e-6


def figures(value: Any, name: str) -> Iterator[tuple[str, Any]]:
    if isinstance(value, dict | list):
        for key, part in value.items() if isinstance(value, dict) else enumerate(value):
            yield from figures(part, f"{name}.{key}")
    else:
        yield name, value


def difference(ours: Any, theirs: Any) -> float:
    if isinstance(ours, float) and isinstance(theirs, float):
        return abs(ours - theirs) / max(abs(ours), 1e-3)
    return float(ours != theirs)


def main(other: str | None = None) -> int:
    ours: dict[str, Any] = {}
    for name in EXAMPLES:
        print(name, "on", platform.machine(), file=sys.stderr, flush=True)
        study = relplan.load_study(f"examples/{name}.yaml", "run.replicates=1000")
        record = relplan.validate(study).to_dict()
        ours.update(figures({key: record[key] for key in ("plan", "checks", "verdict")}, name))
    if other is None:
        print(json.dumps(ours))
        return 0
    theirs = json.loads(Path(other).read_text("utf-8"))
    largest, where = max((difference(ours.get(k), theirs.get(k)), k) for k in ours | theirs)
    print(f"Of {len(ours)} figures, the largest relative difference is {largest:.1g}, in {where}.")
    return int(largest > TOLERANCE)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
