"""The ways to state a life model: the `model` sections of accelerated and sudden-death tests."""

import math
from dataclasses import replace
from typing import Self

import numpy as np

from relplan.models.assumptions import LifeDistribution, ModelSection, Truth
from relplan.models.distributions import DISTRIBUTIONS
from relplan.models.errors import InputError, required
from relplan.models.fields import Number, PerStress, Positive, Share, Spread, Text
from relplan.models.life.model import Anchor, LifeModel
from relplan.models.product import check_computable
from relplan.models.stress import StressScale, one_each, plain

SPREAD_FORMS = (("sigma",), ("shape",))


class LifeSection(ModelSection):
    fitted_keys = ("sigma", "shape")

    distribution: LifeDistribution = "weibull"
    """`weibull` or `lognormal`."""
    sigma: Spread | None = None
    """The scale of log life, from 0.001 to 1,000. Beside `data`, the fit holds it fixed."""
    shape: Spread | None = None
    """The Weibull shape, 1 / `sigma`, from 0.001 to 1,000."""
    mode: Text | None = None
    """The one failure mode to fit, as the data name it. Failures by others count as survivors."""

    @property
    def stated_sigma(self) -> float | None:
        return 1 / self.shape if self.shape else self.sigma

    def needed_sigma(self) -> float:
        meaning = "the spread of log life (or set model.shape, or model.data)"
        return required(self.stated_sigma, "model.sigma", meaning)


class AltModel(LifeSection):
    """`sigma` or `shape`, and one of: `intercept` and `slope`; `p_use`, `p_max` and `at`; one
    share with `at` and `slope`; or `data`."""

    alternatives = (
        SPREAD_FORMS,
        (
            ("intercept", "slope"),
            ("p_use", "p_max", "at"),
            ("p_use", "slope", "at"),
            ("p_max", "slope", "at"),
            ("data",),
        ),
    )
    world_keys = ("distribution", "bend")

    intercept: Number | None = None
    """The number in ln T = intercept + slope x + sigma z."""
    slope: PerStress | None = None
    """A number for each stress. For `arrhenius` it is the activation energy in eV."""
    p_use: Share | None = None
    """The share that fails by time `at` in use, between 0 and 1."""
    p_max: Share | None = None
    """The share that fails by time `at` at `at_stress`, between `p_use` and 1."""
    at: Positive | None = None
    """The time to which `p_use` and `p_max` refer, a positive number."""
    at_stress: PerStress | None = None
    """The stress at which `p_max` holds. By default it is the study file's `stress.max`."""

    def resolve(self, scale: StressScale) -> LifeModel:
        base = LifeModel(DISTRIBUTIONS[self.distribution], 0.0, self.needed_sigma(), scale=scale)
        if self.p_use and self.p_max:
            model = self._from_both_shares(base, self.p_use, self.p_max)
        else:
            meaning = "the stress law's slope (or give p_use, p_max and at, or data)"
            slope = required(self.slope, "model.slope", meaning)
            model = self._located(
                replace(base, slope=one_each(slope, len(scale.axes), "model.slope"))
            )
        for stress in (scale.use, scale.max):
            check_computable(float(model.location(stress)), "model.intercept and model.slope")
        return model

    def as_fitted(self, model: LifeModel) -> Self:
        return self.stating(intercept=model.intercept, slope=plain(model.slope), sigma=model.sigma)

    def anchor(self, scale: StressScale) -> Anchor:
        time = required(self.at, "model.at", "the time by which p_use or p_max has failed")
        top = scale.max if self.at_stress is None else self.at_stress
        return Anchor(time, scale.above_use(top, "model.at_stress"))

    def _from_both_shares(self, base: LifeModel, p_use: float, p_max: float) -> LifeModel:
        if len(base.scale.axes) > 1:
            raise InputError("Two shares cannot fix two slopes. Give one share and model.slope.")
        if p_max <= p_use:
            raise InputError(
                f"model.p_max ({p_max:g}) must be above model.p_use ({p_use:g}), since more units "
                "fail at the higher stress. Swap or correct them."
            )
        at_use, at_top = base.distribution.quantile(p_use), base.distribution.quantile(p_max)
        return replace(base, slope=(1.0,)).through(self.anchor(base.scale), at_use, at_top)

    def _located(self, model: LifeModel) -> LifeModel:
        share = self.p_use or self.p_max
        if share is None:
            meaning = "a number (or give p_use or p_max, with at)"
            return replace(model, intercept=required(self.intercept, "model.intercept", meaning))
        now = model.anchored(self.anchor(model.scale))[0 if self.p_use else 1]
        return replace(model, intercept=(now - model.distribution.quantile(share)) * model.sigma)


class SuddenDeathModel(LifeSection):
    """`shape` or `sigma`, and `scale`; or `data`."""

    alternatives = (SPREAD_FORMS, (("scale",), ("data",)))
    world_keys = ("distribution",)

    distribution: LifeDistribution = "weibull"
    """`weibull`, on which the method rests. `truth.distribution` may be `lognormal`."""
    scale: Positive | None = None
    """The characteristic life, a positive number."""
    shape_known: bool = False
    """`true` if the analysis takes the shape as given, and `false` if it estimates it."""

    def resolve(self) -> LifeModel:
        if self.distribution != "weibull":
            raise InputError(
                "model.distribution must be weibull for a sudden-death test. To see the plan on "
                "lognormal lives, set truth.distribution=lognormal."
            )
        scale = required(self.scale, "model.scale", "the characteristic life (or set model.data)")
        return LifeModel(DISTRIBUTIONS["weibull"], math.log(scale), self.needed_sigma())

    def as_fitted(self, model: LifeModel) -> Self:
        return self.stating(scale=math.exp(model.intercept), sigma=model.sigma)


def with_true_distribution(model: LifeModel, truth: Truth, anchor: Anchor) -> LifeModel:
    """Apply `truth.distribution` to a model that has the truth's other keys already."""
    if truth.distribution in (None, model.distribution.name):
        return model
    if truth.distribution not in DISTRIBUTIONS:
        raise InputError("truth.distribution must be weibull or lognormal for a life test.")
    distribution = DISTRIBUTIONS[truth.distribution]
    sigma = model.sigma if truth.sigma or truth.shape else None
    other = model.recast(anchor, distribution, sigma)
    if truth.intercept is None and truth.scale is None:
        return other
    return replace(model, distribution=distribution, sigma=other.sigma)


def check_accelerates(model: LifeModel) -> None:
    """A planner spreads levels along each stress, which must therefore shorten life."""
    if not (np.array(model.slope) * model.scale.span < 0).all():
        raise InputError(
            f"With model.slope = {plain(model.slope)}, life does not fall as stress rises, so no "
            "test is accelerated. The slope is positive for arrhenius, and otherwise negative."
        )
