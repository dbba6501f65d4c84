"""The likelihood-ratio test that groups share one life distribution.

The statistic is twice the log-likelihood that is gained by fitting each group apart. Its
chi-square law fails with few failures, so each group's own test is repeated from the pooled fit.
"""

import math
from collections.abc import Iterable, Sequence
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
from weibsim.fitting.simulated_tests import chance_of_reaching
from weibsim.intervals.budgets import GROUP_TEST
from weibsim.kernels.constraints import FixedSigma

_MOST_DRAWS, _DRAWS_AT_ONCE = 10_000, 500_000


class GroupComparison(NamedTuple):
    """The `p_value` is from so many simulated `repeats` or, with none, from the chi-square law.

    All is NaN where there is no test.
    """

    statistic: float = math.nan
    degrees_of_freedom: int = 0
    p_value: float = math.nan
    repeats: int = 0


def compare(groups: Sequence[LifeData], model: Model, request: Request) -> GroupComparison:
    rows = [CensoredRows.of(group) for group in groups]
    (seen,), pooled = _statistics(rows, model)
    if math.isnan(seen):
        return GroupComparison()
    source, degrees = pooled.take(0), (len(groups) - 1) * model.free_parameters
    designs = _designs(groups, request.stopping)
    draws = sum(design.draws(source) for design in designs)
    if not designs or draws > _MOST_DRAWS:
        return GroupComparison(float(seen), degrees, float(chdtrc(degrees, seen)))
    count, at_once = request.replicates or GROUP_TEST.samples(draws), _DRAWS_AT_ONCE // draws
    rng, found = np.random.default_rng(request.seed), []
    for start in range(0, count, at_once):
        width = min(at_once, count - start)
        # A design may sort its repeats by their failures, which would tie the groups together.
        rows = [_joined(d.draw(source, rng, width)).take(rng.permutation(width)) for d in designs]
        found.append(_statistics(rows, model)[0])
    repeats = np.hstack(found)
    usable = int(np.sum(~np.isnan(repeats)))
    return GroupComparison(float(seen), degrees, chance_of_reaching(seen, repeats), usable)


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
        return stopping.as_run(group).design
    except InputError:
        # What the user said may not suit this group, as stopping at a failure when it has none.
        return Stopping().as_run(group).design
