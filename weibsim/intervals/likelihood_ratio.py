"""Limits at which the signed root of the likelihood ratio reaches a normal quantile.

The signed root at a value is sign(estimate - value) * sqrt(2 * the drop in the profile
log-likelihood there). It falls as the value rises, nearly straight on the target's working scale.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any, Self

import numpy as np

from weibsim.arrays import Floats, Ints, Values
from weibsim.data.samples import CensoredRows
from weibsim.estimators.likelihood import Likelihood
from weibsim.intervals.base import Analysis, LikelihoodMethod, Limits
from weibsim.roots import rising_roots
from weibsim.targets import Target

# On a working scale, a limit this much further than 100 standard errors is as good as unbounded.
_REACH = 700
# With entry ages or odd intervals, the profile of the log shape can level off. Further out than
# this it is lost in rounding.
_REACH_OF_A_LEVEL_SHAPE = 12
_NUDGE = 1e-5
# The sign of the signed root at each limit.
LOWER_SIGN, UPPER_SIGN = 1, -1


def normal_root(tail: float) -> float:
    """The signed root that large samples pass with probability `tail`."""
    return -NormalDist().inv_cdf(tail)


def likelihood_drop(confidence: float) -> float:
    """How far below its peak the log-likelihood is at the two-sided limits on one quantity."""
    return normal_root((1 - confidence) / 2) ** 2 / 2


@dataclass(frozen=True)
class Profile:
    """The profile likelihood of a target, as its signed root."""

    likelihood: Likelihood
    target: Target

    def take(self, replicates: Ints) -> Self:
        return type(self)(self.likelihood.take(replicates), self.target)

    def standard_errors(self) -> Floats:
        """On the working scale, by the delta method."""
        fitted, working = self.likelihood.peak.fitted, self.target.working
        step = _NUDGE * fitted.sigma
        with np.errstate(invalid="ignore"):
            differences: Any = [
                working(fitted.of(fitted.mu + mu, fitted.sigma + sigma))
                - working(fitted.of(fitted.mu - mu, fitted.sigma - sigma))
                for mu, sigma in ((step, 0), (0, step))
            ]
            covariance = self.likelihood.covariance
            variances = np.einsum("ir,ijr,jr->r", differences, covariance, differences)
            return np.asarray(np.sqrt(variances) / (2 * step))

    def signed_roots(self, working: Values) -> Floats:
        """A sample with no estimate has one too, if its likelihood is bounded.

        But with no failure at all, it says nothing about the shape.
        """
        _, highest, limit = self.likelihood.peak
        held = self.likelihood.held_to(self.target, working).log_likelihood
        is_defined = np.isfinite(highest) & (self.target.rises_with_life | np.isfinite(limit.mu))
        with np.errstate(invalid="ignore", over="ignore"):
            sign = np.sign(self.target.working(limit) - working)
            return np.where(is_defined, sign * np.sqrt(2 * np.maximum(highest - held, 0)), np.nan)

    def working_at(self, signed_roots: Values) -> Floats:
        """Where the profile has these signed roots. It is infinite if it never does."""
        fitted = self.likelihood.peak.fitted
        found = np.where(np.isnan(signed_roots), np.nan, self.target.working(fitted))
        if self.likelihood.model.sigma and not self.target.rises_with_life:
            return found * np.nan
        wanted = np.broadcast_to(signed_roots, found.shape)
        # An infinite mean life has only a lower limit, which is sought from the farthest value.
        is_below_infinity = (found == np.inf) & (wanted > 0)
        sought = np.flatnonzero((np.isfinite(found) & (wanted != 0)) | is_below_infinity)
        if not sought.size:
            return found
        part, roots = self.take(sought), wanted[sought]
        errors = part.standard_errors()
        errors = np.where((errors > 0) & (errors < np.inf), errors, 1.0)
        start, at_start = found[sought], roots
        if np.isinf(start).any():
            start = np.where(np.isinf(start), fitted.mu[sought] + _REACH / 2, start)
            at_start = roots - part.signed_roots(start)
        may_level = isinstance(part.likelihood.samples, CensoredRows)
        is_near = may_level and not self.target.rises_with_life
        found[sought] = rising_roots(
            lambda working, which: roots[which] - part.take(which).signed_roots(working),
            start,
            at_start,
            start - at_start * errors,
            tolerance=1e-7,
            reach=_REACH_OF_A_LEVEL_SHAPE if is_near else _REACH + 100 * errors,
        )
        return found

    def value_at(self, signed_roots: Values) -> Floats:
        family = self.likelihood.model.family
        return np.asarray(self.target.from_working(family, self.working_at(signed_roots)))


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
