"""What every model of a product offers, whatever the kind of test."""

import functools
import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Generic, Protocol, Self, TypeVar

from scipy import optimize

from relplan.models.errors import InputError
from relplan.models.records import Parameters
from relplan.models.types import Floats

LARGEST_LOG = 600.0
FARTHEST_BOUND = 100.0


class Product(Protocol):
    def life(self, quantile: float) -> float:
        """The time by which a share `quantile` has failed in use."""

    def log_life(self, quantile: float) -> float: ...

    def with_life(self, quantile: float, life: float) -> Self:
        """The same product with its intercept moved to give this life."""

    def shifted(self, change: Floats) -> Self:
        """The product with `change` added to its fitted parameters, sigma on the log scale."""

    def record(self) -> Parameters:
        """Its parameters, under the names of the study's `model` keys."""


P_co = TypeVar("P_co", bound=Product, covariant=True)


@dataclass(frozen=True, eq=False)
class Fitted(ABC, Generic[P_co]):
    """A maximum likelihood fit. `covariance` is in the order that `Product.shifted` takes."""

    model: P_co
    covariance: Floats
    log_likelihood: float

    @property
    @abstractmethod
    def log_life(self) -> float: ...

    @property
    @abstractmethod
    def standard_error(self) -> float: ...

    @abstractmethod
    def signed_root(self, log_life: float) -> float:
        """The signed root of the likelihood ratio against a life: positive below the estimate."""

    def wald_bound(self, critical: float) -> float:
        """The life that lies `critical` standard errors below the estimate."""
        return unbounded_exp(self.log_life - critical * self.standard_error)

    def likelihood_bound(self, critical: float) -> float:
        """The life at which the signed root is `critical`; 0 or infinite if it never gets there."""
        if not 0 < self.standard_error < math.inf:
            return math.nan
        way, goal = math.copysign(self.standard_error, critical), abs(critical)

        @functools.cache
        def excess(depth: float) -> float:
            root = abs(self.signed_root(self.log_life - way * depth)) if depth else 0.0
            return root - goal if root < 1e3 else 1e3  # So too where the likelihood is lost.

        farthest = FARTHEST_BOUND / self.standard_error
        near, far = 0.0, min(goal, farthest)
        while excess(far) < 0:
            if far == farthest:
                return 0.0 if critical > 0 else math.inf
            near, far = far, min(2 * far, farthest)
        depth = optimize.brentq(excess, near, far, xtol=1e-7) if goal else 0.0
        return unbounded_exp(self.log_life - way * depth)


class NoMaximumError(InputError):
    """The data's likelihood has no finite maximum, so there is no estimate to report."""


def unbounded_exp(log_value: float) -> float:
    return math.inf if log_value > 700 else math.exp(log_value)


def check_computable(log_life: float, keys: str) -> None:
    if not abs(log_life) < LARGEST_LOG:
        raise InputError(
            f"The model puts life near 1e{log_life / math.log(10):.0f}, which cannot be meant. "
            f"Check {keys}, and their units."
        )
