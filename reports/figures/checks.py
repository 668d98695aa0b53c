"""Figures of the checks, the same for every kind of test."""

import math
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from relplan.models.distributions import LOGNORMAL
from relplan.models.wording import percent, planning_value
from relplan.reports.figures import style
from relplan.reports.table import Labels
from relplan.simulate.scenario import Scenario
from relplan.simulate.validation import Simulator, Validation, precision_by_size
from relplan.studies.records import ResultRecord

HARMS = {
    "precision": "Rise in log precision, or in misses",
    "wrong_decisions": "Rise in wrong decisions, or in misses",
}
INTERVALS_SHOWN = 300


def of_estimates(validation: Validation, labels: Labels, simulator: Simulator) -> dict[str, Figure]:
    if "error" not in validation.sample or np.isnan(validation.sample["error"]).all():
        return {}
    return {
        "estimates": _estimates(validation, labels),
        "coverage": _coverage(validation),
        "precision": _precision_against_units(validation.scenario, simulator),
    }


def _estimates(validation: Validation, labels: Labels) -> Figure:
    scenario, errors = validation.scenario, validation.sample["error"]
    design, errors = scenario.design, errors[~np.isnan(errors)].astype(float)
    target, spread = design.target, math.sqrt(design.variance)
    life, heading = (
        scenario.world.life(target.quantile),
        labels.time_heading(f"Estimated {target.life_name}"),
    )
    if target.ratio or target.time:
        life = (
            math.exp(scenario.world.slope[0])
            if target.ratio
            else scenario.world.share_failed(target.time)
        )
        heading = f"Estimate of {target.estimand}"
    figure, axes = style.canvas(
        "The estimates",
        "What simulated tests estimate, against the spread that the formula claims.",
        heading,
        "Share of tests",
    )
    reach = np.clip(np.quantile(errors, [0.003, 0.997]), -12 * spread, 12 * spread)
    ends = np.clip([min(reach[0], -3.5 * spread), max(reach[1], 3.5 * spread)], -100, 100)
    edges, width = np.linspace(ends[0], ends[1], 61, retstep=True)
    shares = np.histogram(errors, edges)[0] / len(errors)
    axes.stairs(shares, life * np.exp(edges), fill=True, color=style.SKY, label="Simulated")
    claimed = LOGNORMAL.density(edges / spread) * width / spread
    axes.plot(life * np.exp(edges), claimed, color=style.RED, label="Claimed")
    axes.axvline(life, **style.MARK, label="Truth")
    style.logarithmic(axes, "x")
    style.as_percent(axes, "y")
    style.legend(axes, "upper right")
    return figure


def _coverage(validation: Validation) -> Figure:
    (lower, upper, _), check = validation.scenario.critical_values(), validation.checks["coverage"]
    figure, axes = style.canvas(
        "Do the intervals hold the truth?",
        "An interval misses when its test lies outside the lines. Of all tests, "
        f"{percent(1 - check.simulated.value)} miss, where {percent(1 - check.claimed)} should.",
        "Simulated test",
        "Estimate less truth [standard errors]",
    )
    reach = 1.8 * max(abs(lower), abs(upper), 1.0)
    pivot = np.clip(validation.sample["pivot"][:INTERVALS_SHOWN], -reach, reach)
    missed, order = (pivot > lower) | (pivot < -upper), np.arange(1, len(pivot) + 1)
    axes.plot(order[~missed], pivot[~missed], ".", color=style.BLUE, markersize=4, label="Holds it")
    axes.plot(order[missed], pivot[missed], "x", color=style.RED, markersize=5, label="Misses it")
    for level in lower, -upper:
        axes.axhline(level, color="black", linewidth=0.8)
    axes.set_ylim(-1.35 * reach, 1.05 * reach)
    style.legend(axes, "lower right", across=2)
    return figure


def _precision_against_units(scenario: Scenario[Any, Any], simulator: Simulator) -> Figure:
    design, target = scenario.design, scenario.design.target
    designs, seen = zip(*precision_by_size(scenario, simulator), strict=True)
    figure, axes = style.canvas(
        "What more units would buy",
        f"The factor within which {percent(target.confidence, 6)} of tests estimate the truth, for "
        "this plan at other sizes. A missing point is unbounded.",
        "Units",
        "Precision (smaller is better)",
    )
    units = [d.record()["units"] for d in designs]
    value, low, high = (
        np.array([getattr(m, k) if m.high < 1e30 else np.nan for m in seen])
        for k in ("value", "low", "high")
    )
    claimed = [min(target.precision_at(d.variance), 1e30) for d in designs]
    axes.plot(units, claimed, color=style.RED, label="Claimed")
    axes.errorbar(units, value, [value - low, high - value], **style.series(0), label="Simulated")
    axes.axvline(design.record()["units"], **style.MARK, label="This plan")
    if target.precision:
        axes.axhline(target.precision, **style.GOAL, label="Target")
    style.logarithmic(axes, "y")
    style.legend(axes, "upper right")
    return figure


def ranking(record: ResultRecord) -> dict[str, Figure]:
    if not (found := record.get("sensitivity")) or not found["worlds"]:
        return {}
    worst_of = {world["factor"]: world for world in reversed(found["worlds"])}
    worst = [worst_of[name] for name in reversed(found["ranking"])]
    caption = "Each planning value at the worst of the values tried."
    figure, axes = style.canvas(
        "What hurts most", caption, HARMS[found["ranked_by"]], "", left=0.38
    )
    harms = np.array([world["harm"] for world in worst])
    unbounded, longest = np.isinf(harms), max([0.01, *harms[np.isfinite(harms)]])
    names = [f"{world['factor']} = {planning_value(world['value'])}" for world in worst]
    bars = axes.barh(
        names,
        np.where(unbounded, 1.2 * longest, harms),
        color=np.where(unbounded, style.RED, style.BLUE),
    )
    axes.bar_label(
        bars,
        ["unbounded" if flag else "" for flag in unbounded],
        label_type="center",
        color="white",
        fontsize=style.FONT,
    )
    axes.locator_params("x", nbins=5)
    style.as_percent(axes, "x")
    return {"sensitivity": figure}
