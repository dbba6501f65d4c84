"""The significance tests of a fit, at their edges."""

import numpy as np
import pytest
from scipy import stats

import weibsim
from weibsim.designs.timed import OwnAges
from weibsim.distributions.weibull import Weibull
from weibsim.fitting.goodness import _null_scores

INSPECTIONS = np.array([0, 20, 40, 60, 80, np.inf])


def test_data_beyond_every_simulated_test_count_as_one_more():
    hours = np.linspace(10.3, 19.9, 15)
    lots = {"hours": np.r_[hours, 100 * hours], "lot": ["a"] * 15 + ["b"] * 15}
    comparison = weibsim.fit(lots, by="lot", intervals="wald").comparison
    assert comparison.p_value == pytest.approx(1 / (comparison.repeats + 1), rel=1e-9)


def test_a_fleet_is_checked_against_the_same_scores_by_cohort_as_by_unit(monkeypatch):
    ages = np.tile([0.2, 0.4, 0.8], 40)
    lives = stats.weibull_min(2).ppf((np.arange(120) + 0.5) / 120)
    data = weibsim.LifeData.from_times(np.minimum(lives, ages), lives < ages)
    by_cohort = _null_scores(data, Weibull.of(0.0, 0.5))
    monkeypatch.setattr(OwnAges, "quickest", lambda self, _: self)
    by_unit = _null_scores(data, Weibull.of(0.0, 0.5))
    assert not np.array_equal(by_cohort, by_unit)
    assert (stats.ks_2samp(by_cohort, by_unit, axis=1).pvalue > 1e-4).all()


def g_test(counts):
    """By SciPy, with a degree of freedom lost for each of the two fitted parameters."""
    intervals = np.repeat(np.c_[INSPECTIONS[:-1], INSPECTIONS[1:]], counts, axis=0)
    fitted = stats.weibull_min(
        *stats.weibull_min.fit(stats.CensoredData(interval=intervals), floc=0)
    )
    expected = sum(counts) * np.diff(fitted.cdf(INSPECTIONS))
    return stats.power_divergence(counts, expected, ddof=2, lambda_="log-likelihood").pvalue


@pytest.mark.parametrize(("middle", "is_poor"), [(55, False), (56, True)])
def test_counts_fit_poorly_just_past_the_g_tests_critical_value(middle, is_poor):
    counts = [15, 33, middle, 21, 15]
    # A degree of freedom more or less would carry one of these p-values across 0.05.
    assert (0.03 < g_test(counts) < 0.05) if is_poor else (0.05 < g_test(counts) < 0.08)
    data = weibsim.LifeData.from_intervals(INSPECTIONS[:-1], INSPECTIONS[1:], counts)
    assert ("poor-fit" in weibsim.fit(data, intervals="wald").warning_codes) == is_poor
