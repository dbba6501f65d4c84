"""Likelihood-ratio limits whose critical value comes from simulation.

To test a value of the target, the model is fitted under that constraint and the test is repeated
from that fit. The value is rejected if the data's signed root is beyond all but `tail` of these
bootstrap samples'. A limit is the farthest value that is accepted.

The critical value changes slowly, so it is simulated only where the data's signed root is a
multiple of `_STEP`, and is interpolated between. The search starts at the same node at every
confidence, so the limits nest.
"""

from dataclasses import dataclass

import numpy as np

from weibsim.arrays import Floats, Ints
from weibsim.designs.base import Design
from weibsim.distributions.family import LogLocationScale, Model
from weibsim.estimators.base import Estimator
from weibsim.estimators.likelihood import Likelihood
from weibsim.intervals.base import Analysis, fewest_samples, quantiles_with_mcse
from weibsim.intervals.budgets import CALIBRATION, CALIBRATION_WITH_ENTRY
from weibsim.intervals.likelihood_ratio import (
    LOWER_SIGN,
    CriticalRoots,
    LikelihoodRatio,
    normal_root,
)
from weibsim.intervals.profile import Profile
from weibsim.targets import Target

_STEP = 0.25
_FIRST_NODE, _LAST_NODE = 6, 32
# Near a stop the roots cluster by failure count, and a value can be accepted beyond one that was
# just rejected. So the search goes on until a root is `_CLEARLY` past its critical value.
_CLEARLY = 0.2
_TIED = 1e-5
# No limit is nearer the estimate than this share of the usual signed root, so none can cross.
_NEAREST = 1 / 3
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
        self,
        analysis: Analysis,
        profile: Profile,
        side: int,
        tail: float,
        enough: Floats | None = None,
    ) -> CriticalRoots:
        counts = _sample_counts(analysis, tail)
        wanted = counts > 0
        if enough is not None:
            wanted &= enough > _NEAREST * normal_root(tail)
        search = _Search(analysis, profile, counts, side, tail)
        roots, mcse = search.critical_roots(np.flatnonzero(wanted), enough)
        # The search steps out from the estimate, so an infinite one keeps the usual critical root.
        is_infinite = np.isinf(profile.target.working(analysis.fitted))
        roots[is_infinite], mcse[is_infinite] = normal_root(tail), 0
        return CriticalRoots(np.where(counts > 0, roots, np.nan), mcse, counts)


def _sample_counts(analysis: Analysis, tail: float) -> Ints:
    """For each replicate; zero for one that has no estimate, or whose test cannot be repeated."""
    draws, counts = analysis.draws_per_sample, analysis.bootstrap_samples
    has_entry = counts is None and analysis.data_sets[0].data.is_truncated
    budget = CALIBRATION_WITH_ENTRY if has_entry else CALIBRATION
    wanted = counts or [budget.samples(max(each, 1)) for each in draws.tolist()]
    can_simulate = (draws > 0) & (draws <= MOST_DRAWS)
    return np.where(can_simulate, np.maximum(wanted, fewest_samples(tail)), 0)


@dataclass(frozen=True)
class _Search:
    """For one limit on one target. Signed roots here count outward from the estimate."""

    analysis: Analysis
    profile: Profile
    counts: Ints
    side: int
    tail: float

    def critical_roots(self, which: Ints, enough: Floats | None = None) -> tuple[Floats, Floats]:
        """The signed root at the limit, and its Monte Carlo error, for the replicates `which`.

        A search stops once it knows that the root is at least `enough`.
        """
        every = np.arange(self.analysis.width)
        # At each node, how far its root is short of the critical value, and that value's mcse.
        slack, mcse = np.full((2, _LAST_NODE + 2, every.size), np.nan)

        def slack_at(node: int, replicates: Ints) -> Floats:
            found = self._at_node(node * _STEP, replicates)
            slack[node, replicates], mcse[node, replicates] = found
            return np.asarray(found[0])

        searching, node = which, _FIRST_NODE
        while searching.size and node <= _LAST_NODE:
            found = slack_at(node, searching)
            goes_on = found > -_CLEARLY
            if enough is not None:
                goes_on &= (found <= -_TIED) | (node * _STEP < enough[searching])
            searching, node = searching[goes_on], node + 1
        searching, node = which[~(slack[:, which] > -_TIED).any(axis=0)], _FIRST_NODE - 1
        while searching.size and node >= 0:
            searching, node = searching[~(slack_at(node, searching) > -_TIED)], node - 1

        last_accepted = np.where(slack > -_TIED, np.arange(len(slack))[:, None], 0).max(axis=0)
        short, past = slack[last_accepted, every], -slack[last_accepted + 1, every]
        with np.errstate(invalid="ignore", divide="ignore"):
            share = np.where(short > 0, 1 / (1 + past / short), 0)
        # The profile may end, or the nodes, before any value is rejected.
        roots = last_accepted * _STEP + np.where(past > 0, share * _STEP, short)
        return np.fmax(roots, _NEAREST * normal_root(self.tail)), mcse[last_accepted, every]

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
        batches = design.in_few_batches().draw(source, rng, int(self.counts[replicate]))
        profiles = (Profile(Likelihood(each, model), self.profile.target) for each in batches)
        roots = np.concatenate([profile.signed_roots(working) for profile in profiles])
        # A sample with no failure fits any life past its stop perfectly. Its root of zero would
        # count against the data, though it is evidence of a longer life still.
        says_nothing = np.isnan(roots) | ((roots == 0) & (self.side == LOWER_SIGN))
        return np.asarray(self.side * roots[~says_nothing])
