"""The likelihood-ratio test that groups share one life distribution.

The statistic is twice the log-likelihood that is gained by fitting each group apart. Its
chi-square law fails with few failures. Where all the units had the same test, they are permuted
among the groups, which needs no model. Elsewhere their tests are simulated from the pooled fit.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from weibsim.arrays import Floats
from weibsim.data.lifedata import LifeData
from weibsim.data.samples import CensoredRows, Samples
from weibsim.designs.as_run import Stopping
from weibsim.designs.base import Design
from weibsim.designs.inspections import Inspections
from weibsim.designs.timed import Fleet
from weibsim.distributions.family import LogLocationScale, Model
from weibsim.errors import InputError
from weibsim.estimators.likelihood import Likelihood
from weibsim.fitting.estimates import Request
from weibsim.fitting.simulated_tests import monte_carlo_p
from weibsim.intervals.budgets import GROUP_TEST
from weibsim.kernels.constraints import FixedSigma

_MOST_DRAWS, _DRAWS_AT_ONCE = 10_000, 500_000
# With fewer, a permutation test could hardly ever show a difference. NumPy sets the most.
_FEWEST_ARRANGEMENTS, _MOST_PERMUTED = 100, 10**9
PERMUTATION, SIMULATION, CHI_SQUARE = "permutation", "simulation", "chi-square"


class GroupComparison(NamedTuple):
    """The `p_value` is from so many `repeats`, permuted or simulated, or else from chi-square.

    All is NaN where there is no test.
    """

    statistic: float = math.nan
    degrees_of_freedom: int = 0
    p_value: float = math.nan
    repeats: int = 0


def compare(
    groups: Sequence[LifeData], model: Model, request: Request
) -> tuple[GroupComparison, str | None]:
    """The test, and how its p-value was found."""
    (observed,), pooled = _statistics([CensoredRows.of(group) for group in groups], model)
    if math.isnan(observed):
        return GroupComparison(), None
    source, degrees = pooled.take(0), (len(groups) - 1) * model.free_parameters
    rng = np.random.default_rng(request.seed)
    columns = ((group.left, group.right, group.count, group.entry) for group in groups)
    whole, sizes = LifeData(*map(np.hstack, zip(*columns, strict=True))), [g.units for g in groups]
    if _is_exchangeable(whole, sizes):
        method, draws = PERMUTATION, whole.failures + len(groups)
        resampled = partial(_permuted, whole, sizes, rng)
    else:
        designs = _designs(groups, request.stopping)
        method, draws = SIMULATION, sum(design.draws(source) for design in designs)
        resampled = partial(_simulated, designs, source, rng)
    if not 0 < draws <= _MOST_DRAWS:
        return GroupComparison(
            float(observed), degrees, float(chdtrc(degrees, observed))
        ), CHI_SQUARE
    count, at_once = request.replicates or GROUP_TEST.samples(draws), _DRAWS_AT_ONCE // draws
    widths = (min(at_once, count - start) for start in range(0, count, at_once))
    null = np.hstack([_statistics(resampled(width), model)[0] for width in widths])
    usable = int(np.sum(~np.isnan(null)))
    return GroupComparison(float(observed), degrees, monte_carlo_p(observed, null), usable), method


def _is_exchangeable(whole: LifeData, sizes: Sequence[int]) -> bool:
    """Whether all the units had the same test, and can be arranged in enough ways to judge it."""
    stops, failed = whole.left[whole.is_suspension], whole.subset(~whole.is_suspension)
    if np.ptp(whole.entry) or stops.size > 1 or (stops < failed.right.max()).any():
        return False
    # Intervals that overlap, or that hold an exact time, are of different schedules.
    if (failed.right[:-1] > failed.left[1:]).any() or 0 < failed.is_failure.mean() < 1:
        return False
    log_arrangements = math.lgamma(whole.units + 1) - sum(math.lgamma(n + 1) for n in sizes)
    return whole.units < _MOST_PERMUTED and log_arrangements > math.log(_FEWEST_ARRANGEMENTS)


def _permuted(
    whole: LifeData, sizes: Sequence[int], rng: np.random.Generator, width: int
) -> list[CensoredRows]:
    """The units shared out at random. Survivors are alike, so only the failures are shuffled."""
    rows, (failed,) = CensoredRows.of(whole), np.nonzero(~whole.is_suspension)
    failures = np.repeat(failed, whole.count[failed])
    shuffled = rng.permuted(np.tile(failures[:, None], width), axis=0)
    shares = rng.multivariate_hypergeometric(sizes, failures.size, width).T
    last_row, groups = np.full(width, whole.left.size - 1), []
    for size, share, start in zip(sizes, shares, shares.cumsum(axis=0) - shares, strict=True):
        places = np.arange(share.max())[:, None]
        own = np.take_along_axis(shuffled, (start + places) % failures.size, axis=0)
        own, counts = np.vstack([own, last_row]), np.vstack([places < share, size - share])
        groups.append(
            CensoredRows(rows.left[own, 0], rows.right[own, 0], counts * 1.0, rows.entry[:1])
        )
    return groups


def _simulated(
    designs: Sequence[Design], source: LogLocationScale, rng: np.random.Generator, width: int
) -> list[CensoredRows]:
    # A design may sort its samples by their failures, which would tie the groups together.
    return [_joined(each.draw(source, rng, width)).take(rng.permutation(width)) for each in designs]


def _statistics(groups: Sequence[CensoredRows], model: Model) -> tuple[Floats, LogLocationScale]:
    """For each replicate, with its pooled fit; NaN if there is no such fit.

    A group with no estimate counts by the supremum of its likelihood, which with no failure is 1.
    If that is infinite, as for a lone last failure, the group has only its own scale.
    """
    whole = CensoredRows(*map(np.vstack, zip(*map(_columns, groups), strict=True)))
    pooled, together, _ = Likelihood(whole, model).peak
    apart = np.zeros(together.size)
    for group in groups:
        likelihood = Likelihood(group, model)
        own = likelihood.peak.log_likelihood
        if np.isposinf(own).any():
            scaled = likelihood.maximum(FixedSigma(pooled.sigma)).log_likelihood
            own = np.where(np.isposinf(own), scaled, own)
        apart += own
    with np.errstate(invalid="ignore"):
        return np.where(pooled.is_estimated, 2 * np.maximum(apart - together, 0), np.nan), pooled


def _columns(rows: CensoredRows) -> list[Floats]:
    return list(np.broadcast_arrays(rows.left, rows.right, rows.counts, rows.entry))


def _joined(batches: Iterable[Samples]) -> CensoredRows:
    """Side by side. A batch with fewer rows is padded with copies that hold no unit."""
    tables = [np.stack(_columns(batch.as_rows())) for batch in batches]
    length, padded = max(table.shape[1] for table in tables), []
    for table in tables:
        padded.append(np.pad(table, ((0, 0), (0, length - table.shape[1]), (0, 0)), "edge"))
        padded[-1][2, table.shape[1] :] = 0
    return CensoredRows(*np.concatenate(padded, axis=2))


def _designs(groups: Sequence[LifeData], stopping: Stopping) -> list[Design]:
    """One for each group, or none at all if any group's test cannot be repeated."""
    found = [_design(group, stopping) for group in groups]
    designs = [design for design in found if design]
    if schedules := [each.log_times for each in designs if isinstance(each, Inspections)]:
        # A group with no failure shows no inspections, so it is given those of the others.
        times = np.unique(np.concatenate(schedules))
        designs = [
            Inspections(design.units, design.cohorts, times)
            if isinstance(design, Fleet) and not group.failures
            else design
            for group, design in zip(groups, designs, strict=False)
        ]
    return designs if all(found) else []


def _design(group: LifeData, stopping: Stopping) -> Design | None:
    try:
        as_run = stopping.as_run(group)
        return replace(as_run, name=as_run.likelier_rule).design
    except InputError:
        # What the user said may not suit this group, as stopping at a failure when it has none.
        return Stopping().as_run(group).design
