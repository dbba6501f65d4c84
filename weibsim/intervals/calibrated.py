"""Likelihood-ratio limits whose critical value comes from simulation.

To test a value of the target, the model is fitted under that constraint and the test is repeated
from that fit. The value is rejected if the data's signed root is beyond all but `tail` of these
bootstrap samples'. A limit is the farthest value that is accepted.

The critical value changes slowly, so it is simulated only where the data's signed root is a
multiple of `_STEP`, and is interpolated between. The search starts at the same node at every
confidence, so the limits nest.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from weibsim.arrays import Floats, Ints
from weibsim.cores import in_parallel
from weibsim.designs.base import Design
from weibsim.distributions.family import LogLocationScale, Model
from weibsim.estimators.base import Estimator
from weibsim.estimators.likelihood import Likelihood
from weibsim.intervals.base import Analysis, Limits, fewest_samples, quantiles_with_mcse
from weibsim.intervals.budgets import CALIBRATION, MOST_FOR_A_LIMIT
from weibsim.intervals.likelihood_ratio import (
    LOWER_SIGN,
    UPPER_SIGN,
    LikelihoodRatio,
    Profile,
    normal_root,
)
from weibsim.targets import Target

_STEP = 0.25
_FIRST_NODE, _LAST_NODE = 6, 32
# Near a stop the roots cluster by failure count, and a value can be accepted beyond one that was
# just rejected. So the search goes on until a root is `_CLEARLY` past its critical value.
_CLEARLY = 0.2
_TIED = 1e-5
# No limit is nearer the estimate than this share of the usual signed root, so none can cross.
_NEAREST = 1 / 3
# A limit's Monte Carlo error over its interval's width, in logs, should be under 2%. That error is
# itself an estimate, so a limit is found again at the first of these, with the aim of the second.
_ROUGH, _PRECISE = 0.017, 0.015
MOST_DRAWS = 100_000


class Calibrated(LikelihoodRatio):
    name = "calibrated"
    depends_on_design = True

    def fault(
        self, estimator: Estimator, model: Model, design: Design | None, target: Target
    ) -> str | None:
        if design is None:
            return "the data do not show how to repeat this test"
        return super().fault(estimator, model, design, target)

    def critical_roots(
        self, analysis: Analysis, profile: Profile, side: int, tail: float, enough: Floats
    ) -> Floats:
        search = _Search(analysis, profile, _sample_counts(analysis, tail), side, tail)
        return search.critical_roots(enough)[0]

    def limits(self, analysis: Analysis, targets: Sequence[Target], tail: float) -> list[Limits]:
        counts = _sample_counts(analysis, tail)
        searches = [
            _Search(analysis, Profile(analysis.likelihood, target), counts, side, tail)
            for target in targets
            for side in (LOWER_SIGN, UPPER_SIGN)
        ]
        ends = in_parallel(_Search.end, searches)
        if analysis.bootstrap_samples is None and not analysis.is_only_drawn:
            # Each end's opposite is its neighbour in the list.
            ends = in_parallel(lambda i: ends[i].refined(ends[i ^ 1]), range(len(ends)))
        return [
            Limits(lower.value, upper.value, lower.mcse, upper.mcse, counts * 1.0, counts * 0.0)
            for lower, upper in zip(ends[::2], ends[1::2], strict=True)
        ]


def _sample_counts(analysis: Analysis, tail: float) -> Ints:
    """For each replicate; zero for one that has no estimate, or whose test cannot be repeated."""
    draws, counts = analysis.draws_per_sample, analysis.bootstrap_samples
    wanted = counts or [CALIBRATION.samples(max(each, 1)) for each in draws.tolist()]
    can_simulate = (draws > 0) & (draws <= MOST_DRAWS)
    return np.where(can_simulate, np.maximum(wanted, fewest_samples(tail)), 0)


class _End(NamedTuple):
    """One limit of each replicate, with the size of its signed root."""

    value: Floats
    mcse: Floats
    root: Floats
    search: "_Search"

    def refined(self, opposite: "_End") -> "_End":
        """Found again from more samples, until its error is small beside the interval."""
        counts = self.search.counts
        with np.errstate(all="ignore"):
            share = self.mcse / self.value / abs(np.log(self.value / opposite.value))
        is_rough = (share > _ROUGH) & (counts > 0) & (counts < MOST_FOR_A_LIMIT)
        if not is_rough.any():
            return self
        more = np.fmin(counts * (share / _PRECISE) ** 2, MOST_FOR_A_LIMIT).astype(int)
        search = replace(self.search, counts=np.where(is_rough, more, 0))
        again = search.end(first_node=min(int(self.root[is_rough].min() / _STEP), _LAST_NODE))
        value, mcse, root = np.where(is_rough, again[:3], self[:3])
        return _End(value, mcse, root, search).refined(opposite)


@dataclass(frozen=True)
class _Search:
    """For one limit on one target. Signed roots here count outward from the estimate."""

    analysis: Analysis
    profile: Profile
    counts: Ints
    side: int
    tail: float

    def end(self, first_node: int = _FIRST_NODE) -> _End:
        roots, mcse = self.critical_roots(np.full(self.counts.size, np.inf), first_node)
        value = self.profile.value_at(self.side * roots)
        with np.errstate(invalid="ignore"):
            mcse = abs(self.profile.value_at(self.side * (roots + mcse)) - value)
        return _End(value, np.where(self.counts > 0, mcse, 0), roots, self)

    def critical_roots(
        self, enough: Floats, first_node: int = _FIRST_NODE
    ) -> tuple[Floats, Floats]:
        """The signed root at each limit, and its Monte Carlo error.

        A search stops once it knows that the root is at least `enough`.
        """
        usual, every = normal_root(self.tail), np.arange(self.analysis.width)
        which = every[(self.counts > 0) & (enough > _NEAREST * usual)]
        # At each node, how far its root is short of the critical value, and that value's mcse.
        slack, mcse = np.full((2, _LAST_NODE + 2, every.size), np.nan)

        def slack_at(node: int, replicates: Ints) -> Floats:
            found = self._at_node(node * _STEP, replicates)
            slack[node, replicates], mcse[node, replicates] = found
            return np.asarray(found[0])

        searching, node = which, first_node
        while searching.size and node <= _LAST_NODE:
            found = slack_at(node, searching)
            is_enough = (found > -_TIED) & (node * _STEP >= enough[searching])
            goes_on = (found > -_CLEARLY) & ~is_enough
            searching, node = searching[goes_on], node + 1
        searching, node = which[~(slack[:, which] > -_TIED).any(axis=0)], first_node - 1
        while searching.size and node >= 0:
            searching, node = searching[~(slack_at(node, searching) > -_TIED)], node - 1

        last_accepted = np.where(slack > -_TIED, np.arange(len(slack))[:, None], 0).max(axis=0)
        short, past = slack[last_accepted, every], -slack[last_accepted + 1, every]
        with np.errstate(invalid="ignore", divide="ignore"):
            share = np.where(short > 0, 1 / (1 + past / short), 0)
        # The profile may end, or the nodes, before any value is rejected.
        roots = last_accepted * _STEP + np.where(past > 0, share * _STEP, short)
        roots, errors = np.fmax(roots, _NEAREST * usual), mcse[last_accepted, every]
        # The search steps out from the estimate, so an infinite one keeps the usual critical root.
        is_infinite = np.isinf(self.profile.target.working(self.analysis.fitted))
        roots[is_infinite], errors[is_infinite] = usual, 0
        return np.where(self.counts > 0, roots, np.nan), errors

    def _at_node(self, root: float, which: Ints) -> Floats:
        """Each critical value less this root, and its mcse; NaN past the profile's end."""
        found = np.full((2, which.size), np.nan)
        part = self.profile.take(which)
        working = part.working_at(self.side * root)
        is_finite = np.isfinite(working)
        sources = part.likelihood.held_to(part.target, np.where(is_finite, working, 0)).fitted
        for place in np.flatnonzero(is_finite & sources.is_estimated).tolist():
            simulated = self._simulate(which[place], sources.take(place), working[place])
            if simulated.size:
                found[:, place] = np.ravel(quantiles_with_mcse(simulated, [1 - self.tail]))
        found[0] -= root
        return found

    def _simulate(self, replicate: int, source: LogLocationScale, working: float) -> Floats:
        data_set, model = self.analysis.data_sets[replicate], self.analysis.model
        design, rng = data_set.as_run.design, np.random.default_rng(data_set.seed)
        assert design is not None
        # A study sets the number of samples, and its results must keep their digits.
        if self.analysis.bootstrap_samples is None:
            design = design.quickest(data_set.as_run.data.failures)
        batches = design.in_few_batches().draw(source, rng, int(self.counts[replicate]))
        profiles = (Profile(Likelihood(each, model), self.profile.target) for each in batches)
        roots = np.concatenate([profile.signed_roots(working) for profile in profiles])
        # A sample with no failure fits any life past its stop perfectly. Its root of zero would
        # count against the data, though it is evidence of a longer life still.
        says_nothing = np.isnan(roots) | ((roots == 0) & (self.side == LOWER_SIGN))
        return np.asarray(self.side * roots[~says_nothing])
