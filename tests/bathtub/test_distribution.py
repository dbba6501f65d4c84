import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import integrate, stats

from weibsim.bathtub.distribution import Bathtub
from weibsim.errors import InputError
from weibsim.papers.leithead.layout import kolmogorov_smirnov

LEITHEAD = Bathtub.from_characteristic_lives((445, 72, 121), (0.5, 6))


@pytest.mark.parametrize("cause", range(3))
@pytest.mark.parametrize("exponents", [(0.5, 6), (0.05, 20)])
@pytest.mark.parametrize("life", [1e-6, 1e9])
def test_one_cause_is_a_weibull(cause, exponents, life):
    lives = [life if j == cause else math.inf for j in range(3)]
    model = Bathtub.from_characteristic_lives(lives, exponents)
    weibull = stats.weibull_min((exponents[0], 1, exponents[1])[cause], scale=life)
    fractions = np.array([1e-9, 0.1, 0.5, 0.999])
    times = weibull.ppf(fractions)
    assert_allclose(model.quantile(fractions), times, rtol=1e-11)
    assert_allclose(model.cdf(times), fractions, rtol=1e-11)
    assert_allclose(model.density(times), weibull.pdf(times), rtol=1e-11)
    assert_allclose(model.mean_remaining_life(), weibull.mean(), rtol=1e-11)


def test_leitheads_model():
    assert_allclose(LEITHEAD.theta, [0.0474, 0.0139, 0.3186e-12], rtol=1e-3)
    mean, _ = integrate.quad(lambda t: 1 - LEITHEAD.cdf(t), 0, 400)
    assert LEITHEAD.mean_remaining_life() == pytest.approx(mean)
    assert integrate.quad(LEITHEAD.hazard, 15, 45)[0] == pytest.approx(
        -math.log(LEITHEAD.conditional_reliability(15, 30))
    )
    best = LEITHEAD.lowest_hazard_age()
    assert round(best, 1) == 45.0
    assert LEITHEAD.hazard([best - 1e-3, best, best + 1e-3]).argmin() == 1


def test_lowest_hazard_without_a_bathtub():
    assert Bathtub((0, 1, 1), (0.5, 6)).lowest_hazard_age() == 0
    assert Bathtub((0, 1, 0), (0.5, 6)).lowest_hazard_age() == 0
    assert Bathtub((1, 1, 0), (0.5, 6)).lowest_hazard_age() == math.inf


@pytest.mark.parametrize("age", [1e-9, 15, 200, 2000])
def test_mean_remaining_life_matches_quadrature(age):
    unit = min(1 / LEITHEAD.hazard(age), 50) if age > 1 else 50
    area, _ = integrate.quad(
        lambda x: math.exp(-np.diff(LEITHEAD.cumulative_hazard([age, age + x * unit]))[0]), 0, 50
    )
    assert LEITHEAD.mean_remaining_life(age) == pytest.approx(area * unit, rel=1e-7)


def test_mean_remaining_life_in_closed_form():
    assert Bathtub((0, 4, 0), (0.5, 6)).mean_remaining_life(1e200) == pytest.approx(0.25, rel=1e-11)
    assert Bathtub((1, 0, 0), (0.5, 6)).mean_remaining_life(9) == pytest.approx(8, rel=1e-11)
    assert Bathtub((1, 1, 1), (0.5, 2)).mean_remaining_life(1e250) * 2e250 == pytest.approx(1)


def test_the_ends_of_time():
    assert LEITHEAD.hazard(0) == math.inf
    assert Bathtub((0, 2, 1), (0.5, 6)).hazard(0) == 2
    assert LEITHEAD.density([1e300, math.inf]).tolist() == [0, 0]
    assert LEITHEAD.conditional_reliability([0, 5, 1e300], [0, 0, 1]).tolist() == [1, 1, 0]


def test_an_absent_cause_cannot_overflow_a_missions_hazard():
    assert Bathtub((0, 1e-30, 0), (0.5, 30)).mission_hazard(0, 1e30) == pytest.approx(1)


def test_a_short_mission_loses_no_digits():
    hazard = LEITHEAD.mission_hazard(15, 1e-12)
    assert_allclose(hazard, LEITHEAD.hazard(15) * 1e-12, rtol=1e-10)


@given(st.floats(0.1, 0.99), st.floats(1.01, 20), st.floats(-6, 9), st.floats(1e-9, 1 - 1e-9))
def test_quantile_inverts_cdf(low, high, decades, fraction):
    model = Bathtub.from_characteristic_lives(np.array([4, 1, 2]) * 10**decades, (low, high))
    assert_allclose(model.cdf(model.quantile(fraction)), fraction, rtol=1e-10)


@pytest.mark.parametrize("exponents", [(0.5, 6), (0.25, 2), (0.3, 30), (0.9, 1.7)])
@pytest.mark.parametrize("theta", [(0.3, 1, 2), (0, 1, 2), (0.3, 0, 0)])
def test_samples_follow_numpys_stream(theta, exponents):
    ours, numpys = (np.random.Generator(np.random.SFC64(1)) for _ in range(2))
    causes = [
        (numpys.standard_exponential((700, 31)) / each) ** (1 / power)
        for each, power in zip(theta, (exponents[0], 1, exponents[1]), strict=True)
        if each
    ]
    times = Bathtub(theta, exponents).sample(ours, 31, 20, 700)
    assert_allclose(times.T, np.sort(np.min(causes, axis=0))[:, :20], rtol=3e-14)
    assert ours.random() == numpys.random()


def test_samples_are_order_statistics_of_the_model():
    times = LEITHEAD.sample(np.random.default_rng(0), 10, 6, 5000)
    assert times.shape == (6, 5000)
    assert (np.diff(times, axis=0) > 0).all()
    for rank in (1, 6):
        law = stats.beta(rank, 11 - rank)
        assert stats.kstest(LEITHEAD.cdf(times[rank - 1]), law.cdf).pvalue > 1e-3


@pytest.mark.parametrize("units", [1, 7, 100])
def test_kolmogorov_smirnov_matches_scipy(units):
    probabilities = np.sort(np.random.default_rng(0).random((units, 5)), axis=0)
    expected = [stats.kstest(column, "uniform").statistic for column in probabilities.T]
    assert_allclose(kolmogorov_smirnov(probabilities), expected)


@pytest.mark.parametrize(
    "call",
    [
        lambda: Bathtub((0, 0, 0), (0.5, 6)),
        lambda: Bathtub((1, -1, 1), (0.5, 6)),
        lambda: Bathtub((1, math.nan, 1), (0.5, 6)),
        lambda: Bathtub.from_characteristic_lives((1, 1, 1e20), (0.5, 20)),
    ],
)
def test_impossible_input_is_refused(call):
    with pytest.raises(InputError):
        call()
