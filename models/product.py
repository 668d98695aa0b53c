"""What every model of a product offers, whatever the kind of test."""

import math
from dataclasses import dataclass
from typing import Generic, Protocol, Self, TypeVar

from relplan.models.errors import InputError
from relplan.models.types import Floats, Record

LARGEST_LOG = 600.0


class Product(Protocol):
    def life(self, quantile: float) -> float:
        """The time by which a share `quantile` has failed in use."""

    def log_life(self, quantile: float) -> float: ...

    def with_life(self, quantile: float, life: float) -> Self:
        """The same product with its intercept moved to give this life."""

    def shifted(self, change: Floats) -> Self:
        """The product with `change` added to its fitted parameters, sigma on the log scale."""

    def record(self) -> Record:
        """Its parameters, under the names of the study's `model` keys."""


P_co = TypeVar("P_co", bound=Product, covariant=True)


@dataclass(frozen=True, eq=False)
class Fitted(Generic[P_co]):
    """A maximum likelihood fit. `covariance` is in the order that `Product.shifted` takes."""

    model: P_co
    covariance: Floats
    log_likelihood: float


class NoMaximumError(InputError):
    """The data's likelihood has no finite maximum, so there is no estimate to report."""


def unbounded_exp(log_value: float) -> float:
    return math.exp(log_value) if log_value < 700 else math.inf


def check_computable(log_life: float, keys: str) -> None:
    if not abs(log_life) < LARGEST_LOG:
        raise InputError(
            f"The model puts life near 1e{log_life / math.log(10):.0f}, which cannot be meant. "
            f"Check {keys}, and their units."
        )
