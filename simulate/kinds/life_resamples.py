"""Resampling life tests from constrained fits, for the bootstrap.

A null is a line of the life likelihood, and then the z and the value of its hypothesis.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from relplan.models.compiled import inlined, kernel
from relplan.models.lanes import WIDTH, lanes, last
from relplan.models.life.eight_tests import Sample
from relplan.models.life.likelihood import Specification
from relplan.models.life.usage import CONSTANT_USE, Usage, tangent
from relplan.models.tails import log_terms
from relplan.models.types import Floats
from relplan.simulate.kinds.cohorts import Cohort, Coordinates
from relplan.simulate.kinds.life_draws import Batches, draw_tests, new_sample
from relplan.simulate.kinds.life_kernel import (
    COLUMNS,
    FAILURES,
    Question,
    Scratch,
    new_scratch,
    refit_eight,
)
from relplan.simulate.streams import KeyedDraws, substreams
from relplan.simulate.table import ROOT_AT_TRUTH

Z, VALUE = 4, 5


@dataclass(frozen=True, eq=False)
class BatchResampler:
    """At constant stress, on the scale u of the null's own line.

    The fit is equivariant, so on that scale every null is the same product, and only the times of
    the looks differ. The world in `batches` is not used. Under a profile, the hypothesis is its
    tangent at the null: the root's law hardly depends on the curvature that this leaves out.
    """

    batches: Batches
    spec: Specification
    of_slope: bool
    work: float
    usage: Usage = CONSTANT_USE

    def roots(self, nulls: Floats, streams: NDArray[np.uint64], first: int, count: int) -> Floats:
        planned = self.batches
        batches = planned._replace(
            family=self.spec.family,
            x=np.empty_like(planned.x),
            location=np.full(len(planned.units), -self.spec.z_quantile),
            look_time=np.empty_like(planned.look_time),
            look_hazard=np.empty_like(planned.look_time),
        )
        sample = new_sample(batches)
        roots = np.empty((len(nulls), count))
        _resample(
            batches,
            _Planned(planned.x, planned.look_time, self.usage),
            self.spec,
            Question(self.of_slope, math.nan),
            np.ascontiguousarray(nulls),
            streams,
            first,
            sample,
            new_scratch(sample),
            _Room(np.empty((1, 2)), np.empty((COLUMNS, WIDTH))),
            roots,
        )
        return roots


class _Planned(NamedTuple):
    x: Floats
    look_time: Floats
    usage: Usage


class _Room(NamedTuple):
    hypothesis: Floats
    table: Floats


@kernel
def _resample(
    batches: Batches,
    planned: _Planned,
    spec: Specification,
    question: Question,
    nulls: Floats,
    streams: NDArray[np.uint64],
    first: int,
    sample: Sample,
    scratch: Scratch,
    room: _Room,
    roots: Floats,
) -> None:
    only_scale = spec.free[1] + spec.free[2] + spec.free[3] == 0.0
    start = (0.0, 0.0, 0.0, 1.0)
    for i in range(nulls.shape[0]):
        _standardise(batches, planned, spec, nulls[i])
        room.hypothesis[0, 0] = nulls[i, Z]
        room.hypothesis[0, 1] = 0.0 if question.of_slope else nulls[i, Z] - spec.z_quantile
        for b in range(0, roots.shape[1], WIDTH):
            draw_tests(batches, None, 0, substreams(streams[i], first + b), sample)
            refit_eight(spec, start, question, room.hypothesis, sample, scratch, room.table, 0)
            for lane in range(WIDTH):
                root = room.table[ROOT_AT_TRUTH, lane]
                if only_scale and math.isnan(root):
                    root = _unbounded(sample.failed[:, lane].sum())
                roots[i, b + lane] = root


@inlined
def _standardise(batches: Batches, planned: _Planned, spec: Specification, null: Floats) -> None:
    x, look_time, usage = planned
    _, x1, x2 = tangent(usage, (null[0], null[1], null[2], null[3]))
    for j in range(look_time.shape[0]):
        batches.x[j, 0] = x[j, 0] - x1
        batches.x[j, 1] = x[j, 1] - x2
        offset = null[0] + null[1] * x[j, 0] + null[2] * x[j, 1]
        for k in range(look_time.shape[1]):
            u = hazard = math.inf
            if look_time[j, k] < math.inf:
                u = offset + null[3] * look_time[j, k]
                hazard = -last(log_terms(spec.family, lanes(spec.z_quantile + u))[3])
            batches.look_time[j, k] = u
            batches.look_hazard[j, k] = hazard


@inlined
def _unbounded(failures: float) -> float:
    """If only the scale is unknown, a test without failures can pass by its count.

    It must then count as exceeding, or the risk would be spent twice.
    """
    return -math.inf if failures else math.inf


@dataclass(frozen=True, eq=False)
class CohortResampler:
    """Under stresses that change. Each null is a world of the cohort kernel."""

    frame: Coordinates
    cohorts: list[Cohort]
    inspected: bool
    work: float

    def roots(self, nulls: Floats, streams: NDArray[np.uint64], first: int, count: int) -> Floats:
        frame = self.frame
        spec = frame.specification()
        lines = nulls[:, :Z]
        x = frame.covariates(frame.levels)
        sigma = 1 / np.maximum(lines[:, 3], 1e-6)
        z = spec.z_quantile + lines[:, :1] + lines[:, 1 : 1 + x.shape[1]] @ x.T
        worlds = frame.worlds(frame.origin - z * sigma[:, None], sigma, lines)
        roots = np.empty((len(nulls), count))
        for i, stream in enumerate(streams):
            table, _ = frame.run(
                self.cohorts,
                self.inspected,
                None,
                (spec.family, worlds[i : i + 1]),
                (Question(False, math.nan, frame.usage), nulls[i : i + 1, Z:].copy()),
                KeyedDraws(stream, first, count),
            )
            roots[i] = table[:, ROOT_AT_TRUTH]
            if not any(spec.free[1:]):
                roots[i, table[:, FAILURES] == 0] = _unbounded(0)
        return roots
