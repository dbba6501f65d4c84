"""The distribution of the total time on test A, in a Type I test of n exponential lives.

Times are in units of the test time, and `rate` is the test time over the mean life. With c
failures, A lies between n - c and n, and the estimate of the mean life is A / c.
"""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy.special import comb, gammainc, gammaln

from weibsim.arrays import Floats, Ints

_LOG_NEGLIGIBLE = -45
_LONGEST_ALTERNATING = 8
_LONGEST_SLOW_SERIES = 24


def estimate_tail(estimate: float, units: int, rate: float, *, conditional: bool = True) -> float:
    """P(A / c >= `estimate`). Bartholomew's distribution is `conditional` on a failure.

    Otherwise a sample with no failure counts as the largest estimate.
    """
    tail = _chance_of_more(units, rate, lambda counts: counts * estimate)
    return tail if conditional else math.exp(-units * rate) - math.expm1(-units * rate) * tail


def chance_above(totals: Floats, units: int, rate: float) -> float:
    """P(A > `totals[c]`) over all samples, with or without a failure."""
    with_failures = -math.expm1(-units * rate) * _chance_of_more(units, rate, totals.__getitem__)
    return with_failures + math.exp(-units * rate) * bool(totals[0] < units)


def failure_chances(units: int, rate: float) -> tuple[Ints, Floats]:
    """The likely failure counts from one up, and their chances given at least one failure."""
    counts = np.arange(1, units + 1)
    logs = _log_ways(units) + counts * math.log(-math.expm1(-rate)) - (units - counts) * rate
    logs -= logs.max()
    likely = logs > _LOG_NEGLIGIBLE
    chances = np.exp(logs[likely])
    return counts[likely], chances / chances.sum()


@lru_cache(maxsize=4)
def _log_ways(units: int) -> Floats:
    counts = np.arange(1, units + 1)
    return np.asarray(-gammaln(counts + 1) - gammaln(units - counts + 1))


def _chance_of_more(units: int, rate: float, total_for: Callable[[Ints], Floats]) -> float:
    """P(A > total_for(c)), given at least one failure."""
    counts, chances = failure_chances(units, rate)
    return float(chances @ (1 - sum_cdf(total_for(counts) - (units - counts), counts, rate)))


def sum_cdf(totals: Floats, counts: Ints, rate: float) -> Floats:
    """P(the sum of `counts` lives that each ended before time 1 <= `totals`), to about 1e-12.

    Bartholomew's (1963) series alternates, and loses every digit by about 40 terms. So longer sums
    use a Fourier series, which is exact because the sum is bounded, and converges faster for them.
    """
    low, high = _support(counts, rate)
    chances = (totals >= high).astype(float)
    inside = (low < totals) & (totals < high)
    if (short := inside & (counts <= _LONGEST_ALTERNATING)).any():
        chances[short] = _alternating(totals[short], counts[short], rate)
    if (long := inside & ~short).any():
        chances[long] = _fourier(totals[long], counts[long], rate, low[long], high[long])
    return np.asarray(np.clip(chances, 0, 1))


def _support(counts: Ints, rate: float) -> tuple[Floats, Floats]:
    """Bounds that the sum passes with a chance below 1e-17."""
    mean = 1 / rate + math.exp(-rate) / math.expm1(-rate) if rate > 1e-5 else 0.5 - rate / 12
    # Neither a uniform life on (0, 1) nor an uncut exponential one varies less.
    reach = min(12**-0.5, 1 / rate) * (9 * np.sqrt(counts) + 40)
    return np.maximum(counts * mean - reach, 0), np.minimum(counts * mean + reach, counts)


def _alternating(totals: Floats, counts: Ints, rate: float) -> Floats:
    cut = np.arange(_LONGEST_ALTERNATING + 1)[:, None]
    terms = comb(counts, cut) * (-math.exp(-rate)) ** cut
    terms *= gammainc(counts, rate * np.maximum(totals - cut, 0))
    return np.asarray(terms.sum(axis=0) / (-math.expm1(-rate)) ** counts)


def _fourier(totals: Floats, counts: Ints, rate: float, low: Floats, high: Floats) -> Floats:
    harmonics = np.arange(1, 513 if counts.min() <= _LONGEST_SLOW_SERIES else 97)[:, None]
    period = high - low
    turns = 2j * np.pi * harmonics / period
    one_life = rate / math.expm1(-rate) * np.expm1(turns - rate) / (rate - turns)
    terms = one_life**counts * (np.exp(-turns * low) - np.exp(-turns * totals)) / turns
    return np.asarray((totals - low + 2 * terms.real.sum(axis=0)) / period)
