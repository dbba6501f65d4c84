"""Prediction bounds on the number of a fleet's survivors that will fail."""

import math
from bisect import bisect_left
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import betainc

from weibsim.arrays import Floats, Values
from weibsim.distributions.base import Distribution
from weibsim.intervals.weights import WeightedLife

# Bounds are worked out for every plausible line, so they use fewer cohorts than one fit does.
_COHORTS_FOR_BOUNDS = 60


@dataclass(frozen=True)
class Survivors:
    """`counts` units of these rising `ages`, whose failures count up to the age `limit`."""

    ages: Floats
    counts: Floats
    limit: float = math.inf

    @property
    def units(self) -> int:
        return int(self.counts.sum())

    def expected(self, life: Distribution, ahead: float) -> float:
        return float(self.counts @ self._chances(life, self.ages, ahead))

    def bounds(self, life: WeightedLife, ahead: float) -> tuple[int, int]:
        """The quantiles of the count, mixed over the plausible lives."""
        cohorts = self.pooled(life.fitted, ahead, _COHORTS_FOR_BOUNDS)
        fewest = cohorts._count(life.hopeful, ahead)
        most = fewest if life.cautious is life.hopeful else cohorts._count(life.cautious, ahead)
        return fewest.quantile(life.tail, self.units), most.quantile(1 - life.tail, self.units)

    def pooled(self, life: Distribution, ahead: float, most: int) -> Self:
        """Cohorts at their mean ages, each with a small share of the units and of the failures."""
        if self.ages.size <= most:
            return self
        failures = self.counts * self._chances(life, self.ages, ahead)
        shares = self.counts / self.counts.sum() + failures / (failures.sum() or 1)
        places = (np.cumsum(shares) - shares / 2) * most / shares.sum()
        firsts = np.flatnonzero(np.diff(places.astype(int), prepend=-1))
        counts = np.add.reduceat(self.counts, firsts)
        ages = np.add.reduceat(self.counts * self.ages, firsts) / counts
        return type(self)(ages, counts, self.limit)

    def _chances(self, life: Distribution, ages: Values, ahead: float) -> Floats:
        """Of failing in the time `ahead`, having lived to each age."""
        with np.errstate(divide="ignore", invalid="ignore"):
            so_far = life.cumulative_hazard(np.log(ages))
            by_then = life.cumulative_hazard(np.log(np.minimum(ages + ahead, self.limit)))
            return np.where(np.isinf(by_then), 1.0, -np.expm1(np.minimum(so_far - by_then, 0)))

    def _count(self, lives: Distribution, ahead: float) -> "_ShiftedBinomials":
        sums = np.zeros((3, 1))
        for age, count in zip(self.ages, self.counts, strict=True):
            p = self._chances(lives, age, ahead)
            variance = count * p * (1 - p)
            sums = sums + np.array([count * p, variance, variance * p])
        return _ShiftedBinomials(*sums)


class _ShiftedBinomials:
    """For each line, a binomial moved along so as to have the count's first three moments.

    It is exact for units of one age. The shift and the trials need not be whole.
    """

    def __init__(self, mean: Floats, variance: Floats, sum_of_p_p_q: Floats) -> None:
        self.mean, self.reach = mean, 6 * np.sqrt(variance) + 4
        self.chance = (sum_of_p_p_q / np.maximum(variance, 1e-300)).clip(1e-12, 1 - 1e-12)
        self.trials = variance / (self.chance * (1 - self.chance))
        self.shift = mean - self.trials * self.chance

    def quantile(self, level: float, units: int) -> int:
        """Of the count, on average over the lines."""
        low, high = np.quantile([self.mean - self.reach, self.mean + self.reach], level, axis=1)
        low, high = max(int(low), 0), min(math.ceil(high), units)
        return bisect_left(range(units), level, low, high, key=self._chance_of_at_most)

    def _chance_of_at_most(self, count: int) -> float:
        successes = count - self.shift
        is_open = (abs(count - self.mean) < self.reach) & (successes > -1)
        is_open &= successes < self.trials
        chances = (count > self.mean - 0.5).astype(float)
        successes, trials, chance = successes[is_open], self.trials[is_open], self.chance[is_open]
        chances[is_open] = 1 - betainc(successes + 1, trials - successes, chance)
        return float(chances.mean())
