"""Products for the tests whose kernels take one product at a time.

Setting a product up costs as much as hundreds of tests, so tests in a row share one. The products
fill the belief evenly, and the checks allow for the Monte Carlo error that sharing still adds.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from relplan.models.belief import Belief, lattice
from relplan.models.types import Floats, Integers
from relplan.simulate.streams import Draws, Purpose

LONGEST_RUN = 16
RUNS_OF_A_LENGTH = 128
IN_A_SEARCH = 64


def shared_products(belief: Belief, draws: Draws) -> Iterator[tuple[Any, Draws]]:
    """Each product, with the tests that have it."""
    index, first, counts = np.unique(_product_of(draws), return_index=True, return_counts=True)

    def scores(attempt: int) -> Floats:
        generator = np.random.default_rng([draws.seed, draws.purpose, attempt])
        return lattice(index, belief.dimension, generator.random(belief.dimension))

    for product, start, count in zip(belief.draw(scores), first, counts, strict=True):
        yield product, replace(draws, start=draws.start + int(start), count=int(count))


def _product_of(draws: Draws) -> Integers:
    """Of tests that are judged, the first each have their own, and runs then double in length. So
    a short run, a rehearsal or a few drawn tests also see many products."""
    tests = np.arange(draws.start, draws.start + draws.count)
    if draws.purpose not in (Purpose.VALIDATION, Purpose.FALSE_ACCEPTANCE):
        return tests // IN_A_SEARCH
    doublings = np.log2(np.clip(tests // RUNS_OF_A_LENGTH, 1, LONGEST_RUN)).astype(np.int64)
    return np.asarray(doublings * RUNS_OF_A_LENGTH + (tests >> doublings))
