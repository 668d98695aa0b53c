"""What the kinds with life data share: lifelines as referee."""

import math
from typing import Any

from relplan.analysis.life import Lives, analyse_lives
from relplan.analysis.ties import found_at_looks
from relplan.labdata.columns.reader import Reader
from relplan.labdata.life import informative, level_counts, read_life
from relplan.labdata.under_way import risk_share, take_changes
from relplan.models.life.assumed import Assumed
from relplan.models.life.data import LifeData, all_levels
from relplan.models.life.fit import LifeFit
from relplan.models.stress_section import Stress
from relplan.planners.as_run import ended_early
from relplan.planners.life_design import LifeDesign
from relplan.planners.target import Target
from relplan.simulate.kinds.life import LifeScenario
from relplan.simulate.streams import Draws
from relplan.simulate.table import ESTIMATE, STANDARD_ERROR
from relplan.studies.kinds.kind import Kind, LabFit, PairedEstimates, S, scale_for_data


class LifeKind(Kind[S]):
    referee_name = "lifelines"

    def read(self, study: S, reader: Reader, *, pilot: bool) -> LifeData:
        take_changes(reader.table)
        return read_life(reader, None)

    def was_followed(self, design: LifeDesign, data: LifeData) -> bool:
        return data.stress.shape[1] == len(design.model.slope) and design.was_followed(data)

    def was_cut_short(self, design: LifeDesign, data: LifeData) -> bool:
        same_stresses = data.stress.shape[1] == len(design.model.slope)
        return same_stresses and ended_early(design.protocol, data)

    def paired_estimates(self, scenario: LifeScenario[Any], draws: Draws) -> PairedEstimates | None:
        from relplan.studies.independent_fits import lifelines_life

        estimate, error = scenario.table(draws)[0, [ESTIMATE, STANDARD_ERROR]] * scenario.unit
        if math.isnan(estimate):
            return None
        design = scenario.design
        target = design.target
        data = scenario.data(draws)
        if data.histories:
            return _of_steps(data, scenario, estimate)
        theirs = lifelines_life(
            data, design.model, None if target.ratio else target.quantile, design.known
        )
        name, origin = ("log_ratio", 0.0) if target.ratio else ("log_life", scenario.true_log_life)
        return {name: (origin + estimate, theirs[0]), "standard_error": (error, theirs[1])}


def fit_lives(
    data: LifeData,
    reader: Reader,
    assumed: Assumed,
    target: Target,
    stress: Stress | None = None,
    *,
    by_count: bool = True,
) -> LabFit:
    """`by_count` is False for a test that was planned to end with a fit's interval."""
    data = informative(data, reader.table)
    levels = all_levels(data.histories) if data.histories else data.stress
    lives = Lives(data, assumed, *scale_for_data(stress, reader, levels))
    analysis = analyse_lives(
        lives, target, reader.time_unit, by_count=by_count, risk_share=risk_share(reader)
    )
    if isinstance(fit := analysis.fit_of_life, LifeFit):
        analysis = analysis.after(*found_at_looks(fit, assumed, target))
    return LabFit(analysis, level_counts(data), data)


def _of_steps(data: LifeData, scenario: LifeScenario[Any], estimate: float) -> PairedEstimates:
    from relplan.studies.independent_fits import lifelines_step_life

    design = scenario.design
    theirs = lifelines_step_life(data, design.model, design.target.quantile, design.known)
    return {"log_life": (scenario.true_log_life + estimate, theirs)}
