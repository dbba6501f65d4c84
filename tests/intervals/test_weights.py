"""Likelihood weights and prediction bounds, against a fine grid in SciPy and closed forms."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from weibsim import LifeData, NoEstimateError
from weibsim.data.samples import CensoredRows
from weibsim.distributions.family import Model
from weibsim.distributions.registry import FAMILIES
from weibsim.estimators.likelihood import Likelihood
from weibsim.intervals.prediction import Survivors
from weibsim.intervals.weights import WeightedLife, Weights, pooled_rows
from weibsim.targets import b_life, reliability

STANDARD = {"weibull": stats.gumbel_l, "lognormal": stats.norm, "loglogistic": stats.logistic}
Weibull = FAMILIES["weibull"]
FLEET = LifeData.from_times([3, 5.5, 7, 9, 9.5, 10], [1, 1, 1, 1, 1, 0], [1, 1, 1, 1, 1, 195])
TUBES = LifeData([0, 1, 2, 3], [1, 2, 3, np.inf], [1, 1, 6, 19_992])
# 200 of the 4,000 lines lie beyond a limit. Even spacing should get that right to about 8.
LEVEL_ERROR = 0.002


def weighted(data, family="weibull", sigma=None, stopped=False, tail=0.05):
    weights = Weights(CensoredRows.of(data), Model(FAMILIES[family], sigma), stopped)
    return WeightedLife([weights.likelihood.peak.limit.take(0)], [weights], tail)


def fine_grid(data, family):
    """The shapes, heights at the longest time, and weights of 80,000 lines."""
    standard = STANDARD[family]
    shapes, heights = np.meshgrid(np.geomspace(0.1, 20, 400), np.linspace(-6, 3, 200))
    heights = heights + standard.ppf(data.failures / data.units)
    logs = 0
    for left, right, count in zip(data.left, data.right, data.count, strict=True):
        with np.errstate(divide="ignore"):
            low, high = (heights + shapes * np.log(t / data.longest_time) for t in (left, right))
            if left == right:
                logs += count * (standard.logpdf(low) + np.log(shapes))
            elif right == np.inf:
                logs += count * standard.logsf(low)
            else:
                logs += count * np.log(standard.cdf(high) - standard.cdf(low))
    weights = np.exp(logs - logs.max())
    kept = weights > 1e-7
    return shapes[kept], heights[kept], weights[kept] / weights[kept].sum()


@pytest.mark.parametrize(
    ("data", "family", "ahead"), [*((FLEET, name, 10) for name in STANDARD), (TUBES, "weibull", 7)]
)
def test_bounds_are_the_quantiles_of_a_fine_grid(data, family, ahead):
    shapes, heights, weights = fine_grid(data, family)
    age, units, standard = data.left[-1], data.count[-1], STANDARD[family]
    chances = 1 - standard.sf(heights + shapes * np.log1p(ahead / age)) / standard.sf(heights)
    survivors = Survivors(np.array([age]), np.array([units]))
    bounds = survivors.bounds(weighted(data, family), ahead)
    for bound, level in zip(bounds, (0.05, 0.95), strict=True):
        below, at = (weights @ stats.binom.cdf(k, units, chances) for k in (bound - 1, bound))
        assert below - LEVEL_ERROR < level < at + LEVEL_ERROR


@pytest.mark.parametrize("tail", [0.05, 0.0005])
def test_a_stop_at_a_failure_gives_lawless_exact_conditional_limits(tail):
    """Given the shape, the hazard has a gamma distribution, which leaves one integral."""
    times, units = np.array([0.3, 0.5, 0.8, 1.0]), 12
    data = LifeData.from_times([*times, 1], [1, 1, 1, 1, 0], [1, 1, 1, 1, units - 4])
    shapes = np.linspace(0.005, 15, 3000)
    exposures = (times[:, None] ** shapes).sum(axis=0) + units - 4
    weights = shapes**2 * times.prod() ** shapes / exposures**4
    ((_, *limits),) = weighted(data, stopped=True, tail=tail).band([b_life(10)])
    error = LEVEL_ERROR if tail == 0.05 else tail * 8 / 100  # only 100 lines lie so far out
    for limit, level in zip(limits, (tail, 1 - tail), strict=True):
        shorter = stats.gamma.sf(-np.log(0.9) * exposures / limit**shapes, 4)
        assert np.average(shorter, weights=weights) == pytest.approx(level, abs=error)


@pytest.mark.parametrize(("stopped", "degrees"), [(False, 12), (True, 10)])
def test_a_known_shape_gives_the_chi_square_limits(stopped, degrees):
    exposure = FLEET.count @ FLEET.left**2
    ((_, *limits),) = weighted(FLEET, sigma=0.5, stopped=stopped).band([reliability(20)])
    lower, upper = -2 * exposure * np.log(limits) / 20**2
    levels = stats.chi2.sf(lower, degrees), stats.chi2.cdf(upper, 10)
    assert levels == pytest.approx((0.05, 0.05), abs=LEVEL_ERROR)


def test_the_hazards_of_modes_add():
    """Constant hazards of 5 failures each are, together, one of 10."""
    one = weighted(FLEET, sigma=1.0)
    three = WeightedLife(one.fits * 3, one.weights * 3, 0.05)
    exposure = FLEET.count @ FLEET.left
    ((estimate, lower, upper),) = three.band([b_life(50)])
    assert estimate == pytest.approx(np.log(2) * exposure / 15)
    assert stats.gamma.sf(np.log(2) * exposure / lower, 16) == pytest.approx(0.05, abs=0.004)
    ((estimate, _, upper),) = three.band([b_life(50)], without=1)
    assert estimate == pytest.approx(np.log(2) * exposure / 10)
    assert stats.gamma.cdf(np.log(2) * exposure / upper, 10) == pytest.approx(0.05, abs=0.004)


@given(st.lists(st.tuples(st.floats(0, 1.5), st.integers(1, 40)), min_size=1, max_size=6))
def test_the_count_of_mixed_ages_has_nearly_its_exact_quantiles(cohorts):
    ages, counts = np.transpose(sorted(cohorts))
    exact = np.ones(1)
    for age, count in zip(ages, counts, strict=True):
        chance = 1 - np.exp(age**3 - (age + 0.3) ** 3)
        exact = np.convolve(exact, stats.binom.pmf(np.arange(count + 1), count, chance))
    count = Survivors(ages, counts)._count(Weibull.of([0], [1 / 3]), 0.3)
    at_most = np.append(0, exact.cumsum())
    for level in (0.05, 0.95):
        bound = count.quantile(level, int(counts.sum()))
        assert at_most[bound] - 0.005 < level < at_most[bound + 1] + 0.005


@pytest.mark.parametrize("watched_for", [np.inf, 0.1])
def test_pooling_many_rows_leaves_the_fit_alone(watched_for):
    rng = np.random.default_rng(0)
    ages = rng.random(50_000)
    entries = np.maximum(ages - watched_for, 0)
    lives = np.sqrt(entries**2 + 4 * rng.standard_exponential(ages.size))
    data = LifeData.from_times(np.minimum(lives, ages), lives < ages, 1, entries)
    pooled = pooled_rows(data, 0.5)
    whole, short = (Likelihood(rows, Model(Weibull)) for rows in (CensoredRows.of(data), pooled))
    assert pooled.left.size < 2000
    # A loss of 0.001 in log-likelihood is a twentieth of a standard error.
    assert whole.peak.log_likelihood - whole.at(short.peak.fitted) < 0.001


@pytest.mark.parametrize("shape", [0.5, 4])
def test_pooling_many_ages_leaves_the_expected_count_alone(shape):
    survivors, life = Survivors(np.linspace(0, 1, 5000), np.ones(5000)), Weibull.of(1, 1 / shape)
    pooled = survivors.pooled(life, 0.01, 60)
    assert (pooled.ages.size <= 60, pooled.units) == (True, 5000)
    assert pooled.expected(life, 0.01) == pytest.approx(survivors.expected(life, 0.01), rel=0.005)


def test_weights_that_do_not_settle_are_refused():
    """The one failure is taken to have stopped the test, so it says nothing of the shape."""
    data = LifeData.from_times([9, 10], [1, 0], [1, 20])
    with pytest.raises(NoEstimateError, match="do not settle"):
        weighted(data, stopped=True).band([b_life(10)])


def test_the_count_of_one_age_is_binomial():
    count = Survivors(np.array([0.0]), np.array([12.0]))._count(Weibull.of([0], [1]), np.log(2.5))
    chances = [count._chance_of_at_most(failures) for failures in range(13)]
    assert chances == pytest.approx(stats.binom.cdf(range(13), 12, 0.6), abs=1e-9)
