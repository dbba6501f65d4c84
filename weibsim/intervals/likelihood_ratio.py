"""Limits at which the signed root of the likelihood ratio reaches a normal quantile."""

from collections.abc import Sequence
from statistics import NormalDist

import numpy as np

from weibsim.arrays import Floats
from weibsim.intervals.base import Analysis, LikelihoodMethod, Limits
from weibsim.intervals.profile import Profile
from weibsim.targets import Target

# The sign of the signed root at each limit.
LOWER_SIGN, UPPER_SIGN = 1, -1


def normal_root(tail: float) -> float:
    """The signed root that large samples pass with probability `tail`."""
    return -NormalDist().inv_cdf(tail)


def likelihood_drop(confidence: float) -> float:
    """How far below its peak the log-likelihood is at the two-sided limits on one quantity."""
    return normal_root((1 - confidence) / 2) ** 2 / 2


class LikelihoodRatio(LikelihoodMethod):
    name = "likelihood-ratio"
    has_shortcut = True

    def critical_roots(
        self, analysis: Analysis, profile: Profile, side: int, tail: float, enough: Floats
    ) -> Floats:
        """The size of the signed root at the limit on one `side`, or else at least `enough`."""
        return np.full(analysis.width, normal_root(tail))

    def limits(self, analysis: Analysis, targets: Sequence[Target], tail: float) -> list[Limits]:
        profiles = [Profile(analysis.likelihood, target) for target in targets]
        root = normal_root(tail)
        return [
            Limits.of(each.value_at(LOWER_SIGN * root), each.value_at(UPPER_SIGN * root))
            for each in profiles
        ]

    def limits_about(
        self, analysis: Analysis, targets: Sequence[Target], tail: float, truths: Sequence[float]
    ) -> list[Limits]:
        """A limit misses if the signed root at the truth is past the critical one."""
        found = []
        for target, true in zip(targets, truths, strict=True):
            working = target.to_working(analysis.model.family, true)
            if not np.isfinite(working) or (analysis.model.sigma and not target.rises_with_life):
                found += self.limits(analysis, [target], tail)
                continue
            profile, ends = Profile(analysis.likelihood, target), []
            at_truth = np.where(analysis.fitted.is_estimated, profile.signed_roots(working), np.nan)
            for side in (LOWER_SIGN, UPPER_SIGN):
                roots = self.critical_roots(analysis, profile, side, tail, side * at_truth)
                excess = side * at_truth - roots
                past_or_short = side * np.where(excess > 0, np.inf, -np.inf)
                ends.append(np.where(np.isnan(excess), np.nan, past_or_short))
            found.append(Limits.of(*ends))
        return found
