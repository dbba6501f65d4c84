"""The factor that removes the mean bias of the maximum-likelihood shape.

For r failures among n units stopped at the last failure, v = shape / estimate has a distribution
free of the parameters, and the factor is 1 / E[1 / v]. Given a sample's standardised residuals
a, the density of v is known (the conditional method of Lawless):

    v**(r - 2) * exp(v * sum of the failures' a) / (sum over all units of exp(v a))**r

So E[1 / v | a] is one integral. It varies so little with a that a small fixed set of samples
gives its mean to about 1e-4.
"""

import math
from functools import lru_cache

import numpy as np

from weibsim.stats import mle
from weibsim.stats.arrays import batch_widths
from weibsim.stats.order_statistics import normalised, stretched_nodes
from weibsim.stats.sampling import first_exponentials

FEWEST_FAILURES = 3
# Past this many failures the bias is c / r, with c set by the fraction that failed.
_MOST_INTEGRATED = 200


@lru_cache(maxsize=65_536)
def shape_factor(units: float, failures: int) -> float:
    """The factor, or NaN with fewer than three failures, when the estimate has no mean."""
    if failures < FEWEST_FAILURES:
        return math.nan
    if failures > _MOST_INTEGRATED:
        shrink = _MOST_INTEGRATED / failures
        return 1 - (1 - shape_factor(units * shrink, _MOST_INTEGRATED)) * shrink
    rng = np.random.default_rng(failures)
    samples = 64 + 800_000 // failures**2
    total = sum(
        _conditional_means(rng, units, failures, width) for width in batch_widths(samples, failures)
    )
    return samples / total


def _conditional_means(rng: np.random.Generator, units: float, failures: int, width: int) -> float:
    """The sum of E[1 / v | a] over `width` fresh samples."""
    x = np.log(first_exponentials(rng, units, failures, width))
    suspended = units - failures
    # The density is the same if all the residuals shift, and this shift rules out overflow.
    residuals = (x - x[-1]) / mle.first_failures(x, suspended).spread
    nodes, log_weights = stretched_nodes(0.6, 24, 7)
    log_v = nodes / math.sqrt(failures) - 1 / failures
    v = np.exp(log_v)
    totals = np.column_stack([np.exp(each * residuals).sum(axis=0) + suspended for each in v])
    log_density = np.outer(residuals.sum(axis=0), v) - failures * np.log(totals)
    return float((normalised(log_density + (failures - 1) * log_v + log_weights) / v).sum())
