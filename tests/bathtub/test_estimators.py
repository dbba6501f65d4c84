from functools import partial

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import nnls

from weibsim.bathtub.distribution import Bathtub, mission_hazard
from weibsim.bathtub.estimators import (
    exposure,
    least_squares,
    maximum_likelihood,
    restricted,
)

LEITHEAD = Bathtub.from_characteristic_lives((445, 72, 121), (0.5, 6))
nonnegative = partial(least_squares, nonnegative=True)
FITS = [least_squares, nonnegative, maximum_likelihood]


@st.composite
def samples(draw):
    exponents = draw(st.floats(0.3, 0.9)), draw(st.floats(1.2, 20))
    lives = np.array([445, 72, 121]) * 10.0 ** draw(st.integers(-6, 9))
    lives[list(draw(st.sets(st.integers(0, 2), max_size=2)))] = np.inf
    failures = draw(st.integers(3, 60))
    units = failures + draw(st.integers(0, 20))
    rng = np.random.default_rng(draw(st.integers(0, 1000)))
    times = Bathtub.from_characteristic_lives(lives, exponents).sample(rng, units, failures, 8)
    return times, units, exponents


def plotted_hazard(failures, units):
    return -np.log(1 - np.arange(1, failures + 1) / (units + 1))


def assert_is_the_maximum(times, units, exponents):
    """The likelihood is concave, so the Karush-Kuhn-Tucker conditions are proof."""
    theta = maximum_likelihood(times, units, exponents)
    powers = np.array([exponents[0], 1, exponents[1]])[:, None, None]
    hazards = powers * times ** (powers - 1)
    pull = (hazards / (theta[:, None] * hazards).sum(axis=0)).sum(axis=1)
    on_test = (times**powers).sum(axis=1) + (units - len(times)) * times[-1] ** powers[:, 0]
    score = pull / on_test - 1
    assert (theta >= 0).all()
    assert np.where(theta > 0, abs(score), score).max() < 1e-9


@pytest.mark.parametrize(("failures", "unit"), [(3, 1), (12, 1e-6), (12, 1e9)])
@pytest.mark.parametrize("exponents", [(0.5, 6), (0.9, 1.1), (0.3, 20)])
def test_least_squares_matches_long_arithmetic(failures, unit, exponents):
    times = LEITHEAD.sample(np.random.default_rng(0), 15, failures, 1) * unit
    with mpmath.workdps(600):
        powers = exponents[0], 1, exponents[1]
        design = mpmath.matrix([[mpmath.mpf(t) ** p for p in powers] for t in times[:, 0]])
        target = mpmath.matrix(plotted_hazard(failures, 15).tolist())
        expected = [float(x) for x in mpmath.lu_solve(design.T * design, design.T * target)]
    assert_allclose(least_squares(times, 15, exponents)[:, 0], expected, rtol=1e-9)


@given(samples())
def test_nonnegative_matches_scipy(sample):
    times, units, (low, high) = sample
    powers = np.array([low, 1, high])
    for column, theta in zip(times.T, nonnegative(*sample).T, strict=True):
        design = (column[:, None] / column[-1]) ** powers
        expected, _ = nnls(design, plotted_hazard(len(column), units))
        assert_allclose(theta * column[-1] ** powers, expected, atol=1e-8)


@given(samples())
def test_maximum_likelihood_reaches_the_maximum(sample):
    assert_is_the_maximum(*sample)


def test_a_large_sample_recovers_the_thetas():
    times = LEITHEAD.sample(np.random.default_rng(0), 100_000, 100_000, 1)
    assert_is_the_maximum(times, 100_000, LEITHEAD.exponents)
    for fit in FITS:
        assert_allclose(fit(times, 100_000, LEITHEAD.exponents)[:, 0], LEITHEAD.theta, rtol=0.1)


@pytest.mark.parametrize("fit", FITS)
def test_no_estimate_is_nan_and_spares_the_other_columns(fit):
    good = [1, 5, 9, 20]
    times = np.array([[2, 2, 2, 2], good, [1, 1, 3, 3], [0, 1, 2, 3], [1, 2, 3, np.inf]]).T
    theta = fit(times, 6, (0.5, 6))
    assert np.isnan(np.delete(theta, 1, axis=1)).all()
    assert_allclose(theta[:, 1], fit(times[:, 1:2], 6, (0.5, 6))[:, 0], equal_nan=False)
    for failures in range(3):
        assert_array_equal(fit(times[:failures], 6, (0.5, 6)), np.full((3, 5), np.nan))


@pytest.mark.parametrize("fit", FITS)
@pytest.mark.parametrize("unit", [1e-30, 1e30])
def test_a_theta_beyond_a_double_is_nan(fit, unit):
    assert np.isnan(fit(np.array([[1], [8], [9], [9.5], [10]]) * unit, 5, (0.5, 20))).all()


@pytest.mark.parametrize("fit", [least_squares, nonnegative])
def test_a_singular_system_is_nan(fit):
    assert np.isnan(fit(1 + np.arange(4.0)[:, None] * 1e-9, 4, (0.5, 6))).all()


def test_rivals_by_hand():
    times = np.array([[5, 12, 16], [5, 12, 30], [5, 25, 30], [1, 2, 3]], dtype=float).T
    assert_allclose(restricted(times, 5, (10, 20)), [2 / 8, 1 / 2, np.nan, np.nan])
    assert_allclose(exposure(times, 5, (10, 20)), [2 / 20, 1 / 32, 0, np.nan])


def test_only_leitheads_rival_is_badly_biased():
    times = LEITHEAD.sample(np.random.default_rng(0), 100, 100, 4000)
    theta = least_squares(times, 100, LEITHEAD.exponents)
    for mission, biases in {1: (-0.018, 0.001, -0.0003), 30: (-0.255, -0.006, -0.0046)}.items():
        hazards = [rival(times, 100, (15, 80)) * mission for rival in (restricted, exposure)]
        hazards.append(mission_hazard(zip(theta, (0.5, 1, 6), strict=True), 15, mission))
        errors = np.exp(-np.array(hazards)) - LEITHEAD.conditional_reliability(15, mission)
        allowed = 4 * errors.std(axis=1) / np.sqrt(4000) + [5e-4, 5e-4, 5e-5]
        assert (abs(errors.mean(axis=1) - biases) < allowed).all()
