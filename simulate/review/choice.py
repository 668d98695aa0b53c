"""Choosing how a test goes on: the least that gives it a good chance, or else the best chance."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, get_args

import numpy as np

from relplan.models.errors import InputError
from relplan.models.life.data import LifeData
from relplan.models.types import Floats
from relplan.planners.review import Addition, Review, StepUp
from relplan.simulate import measures
from relplan.simulate.records import Action
from relplan.simulate.review.belief import Prior, as_model, log_lives
from relplan.simulate.review.forecast import Aim, Endings, Forecast, end_of
from relplan.simulate.review.options import Option, Options
from relplan.simulate.review.under_way import RunningTest
from relplan.simulate.runner import Runner
from relplan.simulate.streams import Draws, Purpose

GOOD_CHANCE = 0.8
FAIR_CHANCE = 0.1
WORTH_HAVING = 0.05
"""The least gain in chance for which a lab is asked to do more."""
MOST_PRODUCTS = 20_000
MOST_WORK = 4e6
SEARCH_SHARE = 10


class Prospect(NamedTuple):
    option: Option
    forecast: Forecast

    @property
    def chance(self) -> float:
        return self.forecast.chance.value


@dataclass(frozen=True, eq=False)
class Reviewer:
    test: RunningTest
    belief: Prior
    runner: Runner
    replicates: int
    would_pass: Callable[[RunningTest, LifeData], bool]
    """Whether `fit` passes these data, if a test ends with them."""

    @cached_property
    def aim(self) -> Aim:
        return Aim.of(self.test.design)

    @property
    def goal(self) -> float:
        return self.test.design.target.power or GOOD_CHANCE

    @cached_property
    def generator(self) -> np.random.Generator:
        return Draws(self.runner.seed, Purpose.BELIEF, 0, 1).generator()

    @cached_property
    def products(self) -> Floats:
        """Drawn from the belief, given the data so far. A large test gets fewer."""
        count = max(min(self.replicates, MOST_PRODUCTS, int(MOST_WORK / self.test.units)), 200)
        return self.belief.draw_given(self.test.so_far, self.test.frame(), count, self.generator)

    @cached_property
    def log_lives(self) -> Floats:
        return log_lives(self.products, self.test.design)

    @property
    def conforming(self) -> float:
        """The chance that the product has the required life, if there is one."""
        return float(np.mean(self.log_lives > math.log(self.aim.target.life or 1e-300)))

    @property
    def from_guess(self) -> float:
        """The planning values' share in what is known of log life, as one over its variance."""
        before = log_lives(self.belief.draw(MOST_PRODUCTS, self.generator), self.test.design)
        return min(round(float(self.log_lives.var() / before.var()), 4), 1.0)

    def prospects(self, fixed: Review, time_unit: str | None) -> list[Prospect]:
        """One for each action that is possible, judged on numbers that did not choose it."""
        likely = as_model(self.products.mean(axis=0), self.test.design.model)
        options = Options(self.test, end_of(self.test, likely), time_unit)
        searched = {
            "extend_to": list(options.extensions(fixed.extend_to)),
            "add": list(options.additions(fixed.add or Addition())),
            "step_to": list(options.steps(fixed.step_to or StepUp())),
        }
        if impossible := [key for key in searched if key in fixed.given() and not searched[key]]:
            key = impossible[0]
            raise InputError(
                f"review.{key} cannot be done: a step must go up, and new units need room in a "
                "chamber. Correct or remove it.",
                keys=[f"review.{key}"],
            )
        actions = [[options.stop()], [options.carry_on()], *filter(None, searched.values())]
        found = []
        for candidates in actions:
            found.append(
                self._prospect(self._best(candidates), Purpose.VALIDATION, len(self.products))
            )
            self.runner.progress("options", len(found), len(actions))
        return [self._as_it_stands(*found[:2]), *found[1:]]

    def _as_it_stands(self, stop: Prospect, carry_on: Prospect) -> Prospect:
        """On stopping, the estimate is fixed, and its error from the posterior shows only how near
        it happens to lie to the planning values. Its own bounds say how precise it is."""
        endings = Endings(stop.option.test, self.products[:1], self.runner.seed, Purpose.VALIDATION)
        worst = max(stop.forecast.precision, endings.usual_width, carry_on.forecast.precision)
        forecast = stop.forecast._replace(precision=worst)
        test = stop.option.test
        # A lab cannot take back a stop, so `fit` itself must agree.
        if self.aim.target.life and stop.chance and not self.would_pass(test, test.so_far):
            forecast = forecast._replace(chance=measures.share(0, len(self.products)))
        return Prospect(stop.option, forecast)

    def recommended(self, prospects: Sequence[Prospect], on_course: bool) -> Prospect:
        stop, carry_on, *_ = prospects
        if self.conforming < WORTH_HAVING:
            return stop
        if on_course and not self.aim.is_stated and carry_on.chance >= FAIR_CHANCE:
            return carry_on if carry_on.forecast.end > self.test.now else stop
        order: list[str] = list(get_args(Action))
        possible = [stop, carry_on, *filter(self.is_affordable, prospects[2:])]
        return self._first_that_will_do(
            sorted(possible, key=lambda p: (p.forecast.cost, order.index(p.option.action)))
        )

    def is_affordable(self, prospect: Prospect) -> bool:
        return prospect.forecast.cost <= (self.test.design.budget or math.inf)

    def _best(self, candidates: list[Option]) -> Option:
        if len(candidates) == 1:
            return candidates[0]
        count = max(len(self.products) // SEARCH_SHARE, 200)
        tried = [self._prospect(option, Purpose.SEARCH, count) for option in candidates]
        tried.sort(key=lambda p: (p.option.effort, -p.chance, -p.forecast.information))
        affordable = list(filter(self.is_affordable, tried))
        return self._first_that_will_do(affordable or tried).option

    def _first_that_will_do(self, prospects: list[Prospect]) -> Prospect:
        """If none has any real chance, the one that tells most."""
        best = max(prospect.chance for prospect in prospects)
        if best < FAIR_CHANCE:
            return max(prospects, key=lambda prospect: prospect.forecast.information)
        enough = self.goal if best >= self.goal else best - WORTH_HAVING
        return next(prospect for prospect in prospects if prospect.chance >= enough)

    def _prospect(self, option: Option, purpose: Purpose, count: int) -> Prospect:
        endings = Endings(option.test, self.products[:count], self.runner.seed, purpose)
        return Prospect(option, endings.forecast(self.aim))
