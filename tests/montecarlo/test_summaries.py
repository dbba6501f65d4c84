import math
from functools import reduce

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from weibsim.montecarlo import performance
from weibsim.montecarlo.quantiles import Histogram, SortedValues
from weibsim.montecarlo.summaries import Moments, Paired

seeds = st.integers(0, 2**32)


def merged(parts):
    return reduce(lambda first, second: first.merge(second), parts)


@given(seeds, st.lists(st.integers(0, 300), max_size=5), st.sampled_from([0, 1e6]))
def test_merged_moments_equal_those_of_the_whole(seed, cuts, offset):
    values = offset + np.random.default_rng(seed).exponential(size=300)
    moments = merged(map(Moments.of, np.split(values, sorted(cuts))))
    expected = [300 * stats.moment(values, order) for order in (2, 3, 4)]
    assert [moments.sum2, moments.sum3, moments.sum4] == pytest.approx(expected, rel=1e-7)
    assert (moments.count, moments.low, moments.high) == (300, values.min(), values.max())


def test_moment_measures_match_direct_formulas():
    values = np.random.default_rng(0).weibull(2, 1000)
    moments = Moments.of(values)
    bias, rmse = performance.bias(moments, 0.8), performance.rmse(moments, 0.8)
    squares = (values - 0.8) ** 2
    assert bias[:2] == pytest.approx((values.mean() - 0.8, stats.sem(values)))
    assert performance.sd(moments).value == pytest.approx(values.std(ddof=1))
    root = math.sqrt(squares.mean())
    assert rmse[:2] == pytest.approx((root, stats.sem(squares) / (2 * root)))


def test_a_paired_ratio_uses_only_the_samples_that_both_estimated():
    paired = Paired.of(np.array([1.0, np.nan, 9, 6]), np.array([2.0, 5, np.nan, 26]))
    assert (paired.count, performance.rmse_ratio(paired).value) == (2, 0.5)


@given(seeds, st.floats(-3, 3), st.sampled_from([1e-2, 1, 1e4]))
def test_histogram_quantiles_are_far_closer_than_their_monte_carlo_error(seed, shift, scale):
    values = scale * (shift + np.random.default_rng(seed).gumbel(size=20_000))
    histogram = merged(Histogram.of(part, 1e-3, 8) for part in np.split(values, 4))
    for level in (0.05, 0.5, 0.95):
        found = performance.quantile(histogram, level)
        assert abs(found.value - np.quantile(values, level)) < 0.3 * found.mcse


def test_a_pile_of_zeros_gives_a_quantile_of_exactly_zero():
    values = np.r_[-1.0, np.zeros(300), -np.zeros(100), np.linspace(0.1, 1, 599)]
    histogram = Histogram.of(values, 1e-3, 8).merge(Histogram.of(np.zeros(0), 1e-3, 8))
    assert performance.quantile(histogram, 0.05)[:2] == (0, 0)
    assert performance.quantile(histogram, 0.5).value == pytest.approx(np.median(values), rel=5e-3)


def test_values_narrower_than_a_bin_have_the_bin_in_their_error():
    values = 100 + 1e-4 * np.random.default_rng(0).normal(size=10_000)
    found = performance.quantile(Histogram.of(values, 1e-3, 8), 0.95)
    assert abs(found.value - np.quantile(values, 0.95)) < 4 * found.mcse


def test_one_block_has_exact_quantiles_on_the_transformed_scale():
    values = np.sort(np.random.default_rng(0).normal(size=20))
    found = [performance.quantile(SortedValues(values), p, math.exp) for p in (0.5, 0.05, 0.95)]
    expected = np.quantile(np.exp(values), [0.5, 0.05, 0.95])
    assert [measure.value for measure in found] == pytest.approx(expected, rel=1e-14)
    assert [measure.note for measure in found] == ["", "heavy-tail", "heavy-tail"]


def test_one_wild_value_marks_the_figure():
    values = np.r_[np.random.default_rng(0).normal(size=5000), 300]
    assert performance.rmse(Moments.of(values), 0).note == "heavy-tail"
    assert performance.rmse(Moments.of(values[:-1]), 0).note == ""


def test_a_quantile_in_a_wild_tail_is_marked():
    values = np.sort(np.random.default_rng(0).normal(size=2000))
    found = [
        performance.quantile(SortedValues(values), level, lambda x: math.exp(9 * x))
        for level in (0.5, 0.95)
    ]
    assert [measure.note for measure in found] == ["", "heavy-tail"]


def test_a_rate_of_zero_still_has_an_error():
    assert performance.rate(0, 10_000).mcse == pytest.approx(1e-4, rel=1e-3)
    assert performance.rate(25, 100)[:2] == pytest.approx((0.25, math.sqrt(0.1875 / 100)))


@pytest.mark.parametrize("index", [0.5, 2, 6])
@pytest.mark.parametrize(("count", "top"), [(200, 20), (1000, 100), (50_000, 200)])
def test_hills_estimate_of_a_pareto_tail_is_two_errors_low(index, count, top):
    # At their expected values, the logs exceed any one of them by just 1 / index on average.
    logs = np.cumsum(1 / np.arange(count, 0, -1)) / index
    expected = index * (1 - 2 / math.sqrt(top))
    assert performance.hill_tail_index(SortedValues(logs)) == pytest.approx(expected)
    binned = Histogram.of(logs, 0.01, 8)
    assert performance.hill_tail_index(binned) == pytest.approx(expected, rel=0.02)


def test_hills_estimate_claims_no_moment_from_few_values_or_an_infinite_one():
    assert performance.hill_tail_index(SortedValues(np.linspace(0, 1, 199))) == 0
    assert performance.hill_tail_index(SortedValues(np.r_[np.zeros(500), np.inf])) == 0
    assert performance.hill_tail_index(SortedValues(np.zeros(500))) == math.inf
