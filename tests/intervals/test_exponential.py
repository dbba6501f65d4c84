import math

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from weibsim.distributions.time_on_test import chance_above, estimate_tail
from weibsim.intervals import exponential
from weibsim.intervals.exponential import LIMIT_METHODS


def lower_limit(method, *sample):
    return LIMIT_METHODS[method].limits(*sample)[0]


def upper_limit(method, *sample):
    return LIMIT_METHODS[method].limits(*sample)[1]


def bartholomew(estimate, units, rate):
    """The paper's equation 3, in enough digits to survive its cancellation."""
    with mp.workdps(40 + units):
        rate, total = mp.mpf(rate), mp.mpf(0)
        survives = [mp.exp(-rate * k) for k in range(units + 1)]
        chances = stats.binom.pmf(range(units + 1), units, -math.expm1(-rate))
        for count in (c for c in range(1, units + 1) if chances[c] > 1e-18):
            for cut in range(count + 1):
                excess = rate * max(count * mp.mpf(estimate) - (units - count + cut), 0)
                tail = term = mp.exp(-excess)
                for k in range(1, count if excess else 0):
                    term *= excess / k
                    tail += term
                ways = (-1) ** cut * math.comb(units, count) * math.comb(count, cut)
                total += ways * survives[units - count + cut] * tail
        return float(total / (1 - survives[units]))


@pytest.mark.parametrize("units", [1, 2, 8, 9, 13, 40])
@pytest.mark.parametrize("rate", [0.001, 0.3, 3, 50])
def test_the_distribution_matches_high_precision_arithmetic(units, rate):
    for multiple in (0.8, 1.15):
        estimate = multiple * min(1 / rate, units - 0.4)
        expected = bartholomew(estimate, units, rate)
        assert estimate_tail(estimate, units, rate) == pytest.approx(expected, abs=1e-11)


@pytest.mark.parametrize(("estimate", "rate"), [(0.0213, 50), (199.5, 0.001), (11, 0.1)])
def test_the_distribution_at_200_units(estimate, rate):
    expected = bartholomew(estimate, 200, rate)
    assert 0.01 < expected < 0.99
    assert estimate_tail(estimate, 200, rate) == pytest.approx(expected, abs=1e-11)


@pytest.mark.parametrize(
    ("units", "expected"), [(40, 0.08287819376), (60, 0.03202147886), (100, 0.009889815023)]
)
def test_where_the_papers_formula_fails_in_doubles(units, expected):
    assert estimate_tail(5, units, 1 / 3) == pytest.approx(expected, abs=1e-11)


@given(st.floats(0.01, 1.99), st.floats(0.1, 30))
def test_closed_forms_for_two_units(x, life):
    if x <= 0.5:
        top = (2 * x / life + 1) * math.exp(-2 * x / life) - math.exp(-2 / life)
    elif x < 1:
        top = 2 * math.exp(-1 / life) - math.exp(-2 / life)
        top += ((2 - 2 * x) / life - 1) * math.exp(-2 * x / life)
    else:
        top = 2 * (math.exp(-x / life) - math.exp(-2 / life))
    assert estimate_tail(x, 2, 1 / life) == pytest.approx(top / -math.expm1(-2 / life), abs=1e-11)


def test_the_footnotes_limit():
    assert lower_limit("exact", 10, 8, 4, 0.05) == pytest.approx(0.30564983, abs=5e-9)


def test_a_long_test_of_1000_units_gives_the_chi_square_limits():
    for limit in (lower_limit, upper_limit):
        expected = limit("chi2-2c", 1000, 1000, 20, 0.05)
        assert limit("exact", 1000, 1000, 20, 0.05) == pytest.approx(expected, rel=1e-9)
    assert expected == pytest.approx(40 / stats.chi2.ppf(0.05, 2000))


def test_the_exact_limit_at_1000_units_leaves_alpha_in_a_simulation():
    limit = lower_limit("exact", 1000, 600, 640, 0.1)
    lives = np.random.default_rng(0).exponential(limit, (4000, 1000))
    estimates = np.minimum(lives, 1).sum(axis=1) / (lives < 1).sum(axis=1)
    assert stats.binomtest(int((estimates >= 640 / 600).sum()), 4000, 0.1).pvalue > 1e-3


@pytest.mark.parametrize(("estimate", "unconditional"), [(1.95, 0.63545359), (1.98, 0.65446206)])
def test_the_unresolved_finding(estimate, unconditional):
    assert lower_limit("exact", 2, 1, estimate, 0.05) == math.inf
    assert estimate_tail(estimate, 2, 1e-9) == pytest.approx(2 - estimate)
    found = lower_limit("exact-unconditional", 2, 1, estimate, 0.05)
    assert found == pytest.approx(unconditional, abs=5e-9)


def test_without_a_failure_the_methods_that_have_a_limit_agree():
    limits = {method: lower_limit(method, 5, 0, 5, 0.05) for method in LIMIT_METHODS}
    for method in ("mle", "exact-unconditional", "chi2-2c+2", "binomial"):
        assert limits.pop(method) == pytest.approx(5 / -math.log(0.05))
    assert np.isnan(list(limits.values())).all()


@pytest.mark.parametrize(
    ("method", "extra", "lower_with_none"),
    [("chi2-2c", (0, 0), math.nan), ("chi2-2c+1", (1, 1), math.nan), ("chi2-2c+2", (2, 0), 3.3381)],
)
def test_chi_square_limits_are_scipys(method, extra, lower_with_none):
    failures, totals = np.array([0, 1, 7]), np.array([10, 25, 3e9])
    tests = zip(failures, totals, strict=True)
    lower, upper = np.transpose([LIMIT_METHODS[method].limits(9, *test, 0.05) for test in tests])
    assert [lower[0], upper[0]] == pytest.approx([lower_with_none, math.inf], 1e-4, nan_ok=True)
    assert lower[1:] == pytest.approx(
        2 * totals[1:] / stats.chi2.isf(0.05, 2 * failures[1:] + extra[0])
    )
    assert upper[1:] == pytest.approx(
        2 * totals[1:] / stats.chi2.ppf(0.05, 2 * failures[1:] + extra[1])
    )


@pytest.mark.parametrize("method", LIMIT_METHODS.values(), ids=LIMIT_METHODS)
def test_a_method_is_as_safe_and_as_exact_as_it_declares(method):
    def chance_too_high(units, rate):
        totals = exponential.critical_totals(method, units, rate, 0.05)
        chance = chance_above(totals, units, rate)
        return chance / -math.expm1(-units * rate) if method.is_conditional else chance

    tests = [(units, rate) for units in (2, 5, 20) for rate in np.geomspace(3.1 / units, 8, 25)]
    chances = [chance_too_high(*test) for test in tests]
    assert (max(chances) < 0.05 + 1e-9) == method.holds_confidence
    assert (chances == pytest.approx([0.05] * len(tests))) == method.name.startswith("exact")


def test_binomial_limits_are_clopper_and_pearsons():
    low, high = stats.binomtest(7, 10).proportion_ci(0.9)
    assert math.exp(-1 / lower_limit("binomial", 10, 3, 8.5, 0.05)) == pytest.approx(low)
    assert math.exp(-1 / upper_limit("binomial", 10, 3, 8.5, 0.05)) == pytest.approx(high)


@given(
    st.sampled_from(list(LIMIT_METHODS)),
    st.integers(0, 7),
    st.floats(0.01, 0.99),
    st.floats(0.1, 3),
)
def test_a_limit_exceeds_just_when_the_total_passes_the_critical_one(method, count, share, rate):
    total = 7 - count * share
    exceeds = total > exponential.critical_totals(LIMIT_METHODS[method], 7, rate, 0.1)[count]
    assert exceeds == (lower_limit(method, 7, count, total, 0.1) > 1 / rate)
