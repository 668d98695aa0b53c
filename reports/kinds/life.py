"""What the kinds with life data share in how they are shown."""

import math
from typing import Any

from relplan.models.life.data import LifeData
from relplan.models.life.fit import LifeFit
from relplan.models.stress import as_point
from relplan.reports.kinds.view import Figures, P, View
from relplan.reports.spreadsheet import Rows
from relplan.reports.table import Labels
from relplan.simulate.kinds.life import LifeScenario
from relplan.simulate.streams import Draws


class LifeView(View[P]):
    def replicate(self, scenario: LifeScenario[Any], draws: Draws, labels: Labels) -> Rows:
        return life_rows(scenario.data(draws), labels)

    def fit_figures(self, fit: LifeFit, labels: Labels) -> Figures:
        from relplan.reports.figures import life

        return {"probability_plot": life.probability_plot(fit, labels)}


def life_rows(data: LifeData, labels: Labels) -> Rows:
    stresses = [as_point(stress) for stress in data.stress]
    rows = zip(stresses, data.lower.tolist(), data.upper.tolist(), data.count.tolist(), strict=True)
    if data.exact[data.failed].all():
        yield [*labels.stress_headings(), labels.time_heading(), "status", "count", "note"]
        yield from ([*s, low, int(high < math.inf), n, "simulated"] for s, low, high, n in rows)
    else:
        yield [
            *labels.stress_headings(),
            *map(labels.time_heading, ("time_lower", "time_upper")),
            "count",
            "note",
        ]
        yield from ([*s, low, high, n, "simulated"] for s, low, high, n in rows)
