"""Critical values from simulation, in place of the normal ones.

They are Monte Carlo quantiles of the Wald pivot, as in the bootstrap-t interval (Efron and
Tibshirani, 1993), but drawn at the planning values, so that they are fixed before the test begins.
"""

from typing import Any

import numpy as np

from relplan.models.errors import InputError
from relplan.planners.target import Critical
from relplan.simulate.scenario import Scenario
from relplan.simulate.streams import Purpose
from relplan.simulate.validation import Simulator

CALIBRATION_REPLICATES = (20_000, 1_000_000)


class TooFewFitsError(InputError):
    """So many tests give no fit that no critical value has the stated risk."""


def as_stated(scenario: Scenario[Any, Any], simulator: Simulator) -> Scenario[Any, Any]:
    """Give a calibrated interval its critical values. The lab knows only the assumed product."""
    target = scenario.design.target
    if target.method != "calibrated" or "coverage" not in scenario.design.claims():
        return scenario
    given = target.given_critical
    if given.keys() >= set(target.critical_names):
        return scenario
    assumed = type(scenario)(scenario.design, scenario.design.model)
    return scenario.with_critical(
        _critical_values(assumed, simulator).changed(**given), _replicates(simulator)
    )


def calibrated(scenario: Scenario[Any, Any], simulator: Simulator) -> Scenario[Any, Any]:
    """Calibrate in the scenario's own world.

    If that is not the model, the values are written into the plan, and so have no Monte Carlo
    error.
    """
    replicates = _replicates(simulator) if scenario.world == scenario.design.model else 0
    return scenario.with_critical(_critical_values(scenario, simulator), replicates)


def _replicates(simulator: Simulator) -> int:
    return int(np.clip(2 * simulator.replicates, *CALIBRATION_REPLICATES))


def _critical_values(scenario: Scenario[Any, Any], simulator: Simulator) -> Critical:
    """The critical values that give each tail, and the decision to pass, its stated risk."""
    target = scenario.design.target
    wald = scenario.with_wald()
    replicates = _replicates(simulator)
    values = {}
    if "coverage" in scenario.design.claims():
        pivot = simulator.runner.run(wald, Purpose.CALIBRATION, replicates)["pivot"]
        pivot = pivot[~np.isnan(pivot)]
        values = {
            "lower": exceeded(pivot, target.risk / 2),
            "upper": exceeded(-pivot, target.risk / 2),
        }
    if target.decides:
        margin = simulator.runner.run(wald.on_boundary(), Purpose.CALIBRATION, replicates)["margin"]
        values["acceptance"] = exceeded(margin, target.risk)
    if not all(abs(value) < 1e30 for value in values.values()):
        raise TooFewFitsError(
            "Too few simulated tests can be fitted to calibrate the interval. "
            f"{scenario.against_no_fit}"
        )
    return Critical(**{name: round(value, 4) for name, value in values.items()})


def exceeded(values: Any, share: float) -> float:
    """The value that a share of all replicates exceeds. One without a fit exceeds nothing."""
    if len(values) == 0:
        return np.nan
    return float(np.quantile(np.nan_to_num(values, nan=-1e38), 1 - share, method="higher"))
