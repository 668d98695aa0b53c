"""Sudden-death tests at the edge."""

from relplan.experiments.files.groups import read_groups
from relplan.experiments.files.quantities import Reader
from relplan.experiments.files.writing import Rows
from relplan.experiments.kinds.kind import Figures, LabFit
from relplan.experiments.kinds.life import LifeKind, fit_life_data
from relplan.experiments.report.table import Labels, Table
from relplan.experiments.study.sections import SuddenDeathStudy
from relplan.models.distributions import DISTRIBUTIONS
from relplan.models.life.statement import with_true_distribution
from relplan.models.types import Record
from relplan.models.wording import counted, number, percent
from relplan.planners.sudden_death.best import changes_of_choice
from relplan.planners.sudden_death.design import SuddenDeathDesign
from relplan.planners.sudden_death.planner import plan_sudden_death, rivals
from relplan.simulate.kinds.sudden_death import SuddenDeathTrial

_HOW = {
    "successive": "Run the groups one after another. Stop each at its {stop}.",
    "simultaneous": "Run all groups at once. Stop each at its own {stop}.",
    "failure_censored": "Run all {units:,} units at once, and stop them all at "
    "failure number {failures:,}.",
    "complete": "Run {units:,} units at once, each until it fails.",
}


class SuddenDeathKind(LifeKind[SuddenDeathStudy]):
    name = "Sudden-death test"

    def fit(self, study: SuddenDeathStudy, reader: Reader, *, pilot: bool) -> LabFit:
        model = study.model
        # A planning model's shape is a guess, unless the study says that it is known.
        held = pilot or model.scale is None
        sigma = (
            model.needed_sigma()
            if model.shape_known and not pilot
            else model.stated_sigma
            if held
            else None
        )
        data = read_groups(reader, None if pilot else study.plan)
        return fit_life_data(
            data, reader, DISTRIBUTIONS[model.distribution], study.target.quantile, sigma
        )

    def design(self, study: SuddenDeathStudy) -> SuddenDeathDesign:
        return plan_sudden_death(
            study.model.resolve(), study.target, study.plan, study.cost, study.model.shape_known
        )

    def trial(self, study: SuddenDeathStudy, design: SuddenDeathDesign) -> SuddenDeathTrial:
        world = study.model.in_truth(study.truth).resolve()
        return SuddenDeathTrial(design, with_true_distribution(world, study.truth, design.anchor))

    def comparisons(self, design: SuddenDeathDesign) -> Record:
        changes = {"choice_changes": changes_of_choice(design)} if design.runners_up else {}
        return {"rivals": rivals(design), **changes}

    def tables(self, record: Record) -> list[Table]:
        plan, labels = record["plan"], Labels.of(record)
        headings = [
            "Scheme",
            "Groups",
            "Group size",
            "Units",
            "Rig positions",
            "Duration",
            "Total time on test",
            "Cost",
        ]
        mine = Table("Plan", headings, [_row(plan, labels)], _instructions(record, labels))
        rows = [
            [
                *_row(rival, labels),
                number(rival["precision"], 3),
                *(number(rival["break_even_shape"].get(c)) for c in ("duration", "cost")),
            ]
            for rival in plan.get("rivals", [])
        ]
        title = "Runners-up" if "choice_changes" in plan else "Other schemes"
        note = "A break-even shape is one at which that plan and the chosen one are level."
        note += "".join(
            _change_text(c, record["model"]["shape"]) for c in plan.get("choice_changes", [])
        )
        more = [*headings, "Precision", "Break-even shape: duration", "Break-even shape: cost"]
        return [mine, *([Table(f"{title}, by formula", more, rows, note)] if rows else [])]

    def run_sheet(self, design: SuddenDeathDesign, labels: Labels) -> Rows:
        count, units, failures = design.batches
        yield ["group", "group_size", "note", labels.time_heading(), "status"]
        for group in range(1, count + 1):
            yield from ([group, units, f"failure {k + 1}", "", 1] for k in range(failures))

    def figures(self, trial: SuddenDeathTrial, record: Record) -> Figures:
        from relplan.experiments.figures import sudden_death

        labels, seed = Labels.of(record), record["study"]["run"]["seed"]
        return {
            "timeline": sudden_death.timeline(trial, labels, seed),
            "against_shape": sudden_death.against_shape(trial.design, labels),
        }


def _row(plan: Record, labels: Labels) -> list[str]:
    grouped = plan["kind"] in ("successive", "simultaneous")
    counts = [f"{plan[name]:,}" if grouped else "-" for name in ("groups", "group_size")]
    clocks = [labels.time_text(plan[name]) for name in ("duration", "total_time")]
    return [
        plan["kind"].replace("_", " "),
        *counts,
        f"{plan['units']:,}",
        f"{plan['positions']:,}",
        *clocks,
        number(plan.get("cost")),
    ]


def _instructions(record: Record, labels: Labels) -> str:
    plan, duration = record["plan"], record["checks"]["duration"]
    stop = "first failure" if plan["stop_at"] == 1 else f"failure number {plan['stop_at']:,}"
    text = (
        f"{_HOW[plan['kind']].format(stop=stop, **plan)} Record the times of the "
        f"{counted(plan['failures'], 'failure')}."
    )
    if "percentiles" in duration:
        text += (
            f" Book the rig for {labels.time_text(duration['percentiles']['90']['simulated'])}: "
            "90 % of such tests end by then."
        )
    if "misses_deadline" in duration:
        text += (
            f" The chance of missing the deadline of {labels.time_text(plan['deadline'])} is "
            f"{percent(duration['misses_deadline']['simulated'])}."
        )
    return text


def _change_text(change: Record, assumed: float) -> str:
    side, then = "Below" if change["shape"] < assumed else "Above", change["then"]
    lead = f" {side} a shape of {number(change['shape'], 3)}"
    if then is None:
        return f"{lead}, no plan near these meets the target."
    size = f"{counted(then['units'], 'unit')} and {counted(then['failures'], 'failure')}"
    return f"{lead}, the choice becomes {then['kind'].replace('_', ' ')} with {size}."
