import csv
import math

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, special, stats

from weibsim.distributions.registry import FAMILIES
from weibsim.kernels.constraints import Curve, FixedQuantile, FixedSigma, OnCurve
from weibsim.kernels.likelihood import Likelihood

NAMES = "weibull", "lognormal", "loglogistic"
MEAN_CURVES = {FAMILIES[name].standard: FAMILIES[name].mean_curve() for name in NAMES}
WEIBULL, LOGNORMAL, LOGLOGISTIC = MEAN_CURVES
SCIPY = {WEIBULL: stats.gumbel_l, LOGNORMAL: stats.norm, LOGLOGISTIC: stats.logistic}
LOG_MEAN = {
    WEIBULL: lambda s: special.gammaln(1 + s),
    LOGNORMAL: lambda s: s * s / 2,
    LOGLOGISTIC: lambda s: -np.log(np.sinc(s)),
}
INF = math.inf
families = pytest.mark.parametrize("family", MEAN_CURVES, ids=NAMES)


def by_scipy(family, rows, mu, sigma):
    left, right, count, entry = np.broadcast_arrays(*rows)
    law = SCIPY[family]
    with np.errstate(all="ignore"):
        low, high, start = ((x - mu) / sigma for x in (np.maximum(left, entry), right, entry))
        near = np.where(low > 0, law.logsf(low), law.logcdf(high))
        far = np.where(low > 0, law.logsf(high), law.logcdf(low))
        density = law.logpdf(low) - np.log(sigma) - left
        each = np.where(left == right, density, near + np.log(-np.expm1(far - near)))
        return count @ (each - law.logsf(start))


def mixed_rows(family, seed, size=30, truncated=True):
    rng = np.random.default_rng(seed)
    x = 3 + 0.5 * SCIPY[family].rvs(size=size, random_state=rng)
    kind = rng.integers(0, 5, size)
    left = np.select([kind < 2, kind == 4], [x, -INF], x - rng.uniform(0, 0.6, size))
    right = np.select([kind < 2, kind == 2], [x, INF], x + rng.uniform(0, 0.6, size))
    entry = np.where(truncated & (rng.random(size) < 0.4), x - rng.uniform(0.6, 1.5, size), -INF)
    return left, right, rng.integers(0, 4, size) / 2, entry


def public(folder, name, family):
    with (folder / f"{name}.csv").open() as file:
        rows = list(csv.DictReader(file))
    count = [float(row["count"]) for row in rows]
    if "time" in rows[0]:
        times = np.log([float(row["time"]) for row in rows])
        return Likelihood.right_censored(family, times, [r["status"] == "F" for r in rows], count)
    with np.errstate(divide="ignore"):
        ends = np.log([[float(row[end] or INF) for row in rows] for end in ("left", "right")])
    return Likelihood(family, *ends, count)


def test_the_public_data_against_r(life_data):
    with (life_data / "index.csv").open() as file:
        for row in csv.DictReader(file):
            mu, sigma, height, *_ = np.ravel(public(life_data, row["name"], WEIBULL).maximum())
            expected = [float(row[name]) for name in ("mle_shape", "mle_scale", "log_likelihood")]
            assert [1 / sigma, math.exp(mu), height] == pytest.approx(expected, rel=1e-8)
    for name, family, *expected in [
        ("shock_absorbers", LOGNORMAL, 25457.63, -124.6085, 0.530068),
        ("shock_absorbers", LOGLOGISTIC, 25062.8, -124.3654, 1 / 3.55895),
        ("cracks", LOGNORMAL, 1706.873, -311.8823),
    ]:
        mu, sigma, height, *_ = np.ravel(public(life_data, name, family).maximum())
        assert [math.exp(mu), height, sigma][: len(expected)] == pytest.approx(expected, rel=1e-6)
    held = public(life_data, "bearing_cage", WEIBULL).maximum(FixedSigma(1 / np.r_[1.5, 2, 3]))
    assert np.exp(held.mu) == pytest.approx([28982.16, 12320.34, 5408.951], rel=1e-6)


def test_wald_limits_against_r(life_data):
    likelihood = public(life_data, "shock_absorbers", WEIBULL)
    mu, sigma, *_ = np.ravel(likelihood.maximum())
    covariance = np.linalg.inv(likelihood.information(mu, sigma)[0])
    reach, b10 = stats.norm.ppf([0.025, 0.975]), np.r_[1, stats.gumbel_l.ppf(0.1)]
    shapes = np.exp(reach * math.sqrt(covariance[1, 1]) / sigma) / sigma
    lives = np.exp(b10 @ [mu, sigma] + reach * math.sqrt(b10 @ covariance @ b10))
    assert [*shapes, *lives] == pytest.approx([2.008733, 4.972573, 10221.84, 18094.68], rel=1e-6)


@families
@pytest.mark.parametrize("size", [30, 600])
def test_every_kind_of_row_against_scipy(family, size):
    rows = mixed_rows(family, size, size)
    likelihood = Likelihood(family, *rows)
    found = np.ravel(likelihood.maximum())
    best = optimize.minimize(
        lambda p: -by_scipy(family, rows, *p),
        [3, 0.5],
        method="Nelder-Mead",
        options={"xatol": 1e-9, "fatol": 1e-13},
    )
    assert found[:3] == pytest.approx([*best.x, -best.fun], rel=1e-6)

    point, steps = np.r_[2.8, 0.7], 1e-4 * np.eye(2)
    assert likelihood.at(*point)[0] == pytest.approx(by_scipy(family, rows, *point), rel=1e-12)
    corners = [(j, k) for j in (1, -1) for k in (1, -1)]
    hessian = [
        sum(j * k * by_scipy(family, rows, *(point + j * a + k * b)) for j, k in corners) / 4e-8
        for a in steps
        for b in steps
    ]
    assert -likelihood.information(*point).ravel() == pytest.approx(hessian, rel=1e-5)


@families
@pytest.mark.parametrize("size", [30, 600])
def test_constraints_against_scipy(family, size):
    rows, values = mixed_rows(family, size, size), np.r_[2.7, 3.1, 4.0]
    likelihood, shapes = Likelihood(family, *rows), np.geomspace(1e-3, 1e3, 300)
    lines = [
        (FixedSigma(values / 5), (0, 6), lambda p, v: (p, v / 5)),
        (FixedQuantile(-1.0, values), (0.05, 20), lambda p, v: (v + p, p)),
        (
            OnCurve(MEAN_CURVES[family], values),
            (0.05, 0.9999),
            lambda p, v: (v - LOG_MEAN[family](p), p),
        ),
        (
            OnCurve(Curve.through(0.0, np.log(shapes), -shapes * np.log1p(1 / shapes)), values),
            (0.05, 20),
            lambda p, v: (v + np.log1p(p), p),
        ),
    ]
    for constraint, bounds, line in lines:
        if constraint[0] is MEAN_CURVES[family] and family is not LOGLOGISTIC:
            bounds = (0.05, 5)
        found = np.array(likelihood.maximum(constraint))[:3].T
        for value, fit in zip(values, found, strict=True):
            best = optimize.minimize_scalar(
                lambda p, v=value, line=line: -by_scipy(family, rows, *line(p, v)),
                bounds=bounds,
                options={"xatol": 1e-10},
            )
            assert fit == pytest.approx([*line(best.x, value), -best.fun], rel=1e-6)
        warm = likelihood.maximum(constraint, start=([3, -50, 3], [0.5, 1e-4, 1e9]))
        np.testing.assert_allclose(np.array(warm)[:3].T, found, rtol=1e-10)


@families
@given(
    seed=st.integers(0, 10**6),
    log_shape=st.floats(-3, 6),
    origin=st.floats(-575, 575),
    log_count=st.floats(0, 12),
)
def test_a_change_of_units_or_of_all_counts_carries_through(
    family, seed, log_shape, origin, log_count
):
    left, right, count, _ = mixed_rows(family, seed, truncated=False)
    scale = 10**-log_shape
    mu, sigma, *_ = Likelihood(family, left, right, count).maximum()
    moved = Likelihood(family, origin + scale * left, origin + scale * right, count * 10**log_count)
    found = moved.maximum()
    np.testing.assert_allclose(
        [(found.mu - origin) / scale, found.sigma / scale], [mu, sigma], 1e-6
    )


@families
@pytest.mark.parametrize("width", [1e-3, 3e-5, 1e-6, 1e-13])
def test_narrow_intervals_tend_to_failures(family, width):
    x = np.r_[0.0, 0.25, 0.5, 1.5]
    left, right = x - width / 2, x + width / 2
    exact, narrow = Likelihood(family, x, x).maximum(), Likelihood(family, left, right).maximum()
    expected = [exact.mu, exact.sigma, exact.log_likelihood + (x + np.log(right - left)).sum()]
    np.testing.assert_allclose(narrow[:3], expected, rtol=0, atol=3 * width**2 + 1e-10)


def binomial(failed, survived):
    counts = np.r_[failed, survived]
    return counts @ np.log(counts / counts.sum())


@families
@pytest.mark.parametrize(
    ("rows", "supremum", "median"),
    [
        (([1, 2], INF), 0, (1e9, INF)),
        ((-INF, [1, 2]), 0, (-INF, -1e9)),
        (([1, 2], [INF, 2]), INF, (2, 2)),
        (([2, 2], [2, 2]), INF, (2, 2)),
        ((1, 2, 5), 0, (1, 2)),
        (([1, 2], [2, INF], [3, 7]), binomial(3, 7), (2, 2.1)),
        (([-INF, 2], [2, INF], [3, 7]), binomial(3, 7), (2, INF)),
        (([-INF, 1, -INF, 2], [1, INF, 2, INF], [3, 7, 1, 9]), binomial(4, 16), (1e9, INF)),
        (([-INF, 1, -INF, 2], [1, INF, 2, INF], [9, 1, 7, 3]), binomial(16, 4), (-INF, -1e9)),
        # Pareto, whose rate is the failures over the log time at risk.
        (([0.01, 0.02, 5], [0.01, 0.02, INF], 1, 0), 2 * math.log(2 / 5.03) - 2.03, None),
        (([0, 3], [1, INF], [2, 1], 0), 2 * math.log(0.4) + 3 * math.log(0.6), None),
    ],
)
def test_no_finite_maximum(family, rows, supremum, median):
    mu, sigma, height, far_mu, far_sigma = np.ravel(Likelihood(family, *rows).maximum())
    assert math.isnan(mu) and math.isnan(sigma)
    assert height == pytest.approx(supremum, abs=1e-10)
    if median:
        assert median[0] <= far_mu + far_sigma * SCIPY[family].median() <= median[1]


@families
def test_constrained_suprema(family):
    law = SCIPY[family]
    none = Likelihood.first_failures(family, np.empty((0, 1)), 10, 2.0)
    held = none.maximum(FixedQuantile(-2.0, [1.0, 2.0, 3.0]))
    assert np.isnan(held.mu).all()
    assert held.log_likelihood == pytest.approx([10 * law.logsf(-2), 10 * law.logsf(-2), 0])
    assert np.ravel(none.maximum(FixedSigma(0.5)))[2:] == pytest.approx([0, INF, 0.5])
    held = none.maximum(OnCurve(MEAN_CURVES[family], [3.0, 1.0]))
    assert held.log_likelihood[0] == 0
    sigmas = np.geomspace(0.01, 0.9999 if family is LOGLOGISTIC else 100, 100_000)
    best = 10 * law.logsf((1 + LOG_MEAN[family](sigmas)) / sigmas).max()
    assert held.log_likelihood[1] == pytest.approx(best, rel=1e-7)

    lone = Likelihood.first_failures(family, np.full((1, 1), 2.0), 9)
    held = lone.maximum(FixedQuantile(-2.0, [1.0, 2.0, 3.0]))
    assert np.isfinite(held.mu).tolist() == [True, False, True]
    assert held.log_likelihood[1] == INF


@families
@pytest.mark.parametrize("size", [6, 520])
def test_a_replicate_does_not_depend_on_its_batch(family, size):
    batch = np.transpose([mixed_rows(family, seed, size) for seed in range(70)], (1, 2, 0))
    batch[:2, 0, 5], batch[2, 0, 5] = math.nan, 1
    for constraint in (
        None,
        FixedQuantile(-1.0, 2.5),
        OnCurve(MEAN_CURVES[family], 3.0),
        FixedSigma(0.4),
    ):
        together = np.array(Likelihood(family, *batch).maximum(constraint))
        alone = [Likelihood(family, *batch[..., k]).maximum(constraint) for k in range(70)]
        np.testing.assert_array_equal(together, np.hstack(alone))
        assert np.isnan(together[:, 5]).all()


def test_a_million_rows_against_the_closed_form():
    x = np.random.default_rng(0).normal(500, 2, 10**6)
    mu, sigma, *_ = Likelihood.right_censored(LOGNORMAL, x, True).maximum()
    assert (mu[0], sigma[0]) == pytest.approx((x.mean(), x.std()), rel=1e-13)


def assert_same(fast, general):
    point, lives = (np.linspace(-1, 1, 75), 0.8), np.linspace(-9, 9, 75)
    for each in ("at", "information"):
        found, expected = (getattr(form, each)(*point) for form in (fast, general))
        np.testing.assert_allclose(found, expected, rtol=1e-10, atol=1e-10)
    means = [OnCurve(MEAN_CURVES[fast.standard], life) for life in (0.5, lives)]
    for constraint in [None, FixedSigma(0.3), FixedQuantile(-2.0, lives), *means]:
        found, expected = fast.maximum(constraint), general.maximum(constraint)
        np.testing.assert_allclose(found[:3], expected[:3], rtol=1e-11, atol=1e-11)
        np.testing.assert_allclose(*np.clip([found[3:], expected[3:]], -1e6, 1e6), 1e-9, 1e-9)


@families
@pytest.mark.parametrize("size", [1, 3, 20, 530])
@pytest.mark.parametrize("most", [1, 1e12])
def test_the_right_censored_form_against_the_general(family, size, most):
    rng = np.random.default_rng(size)
    times, failed = rng.normal(size=(size, 75)).round(1) + 0.01, rng.random((size, 75)) < 0.4
    counts = np.round(most ** rng.random((size, 75))) * (rng.random((size, 75)) < 0.9)
    for flags, weights in ((failed, counts), (failed[:, :1], counts[:, :1])):
        general = Likelihood(family, times, np.where(flags, times, INF), weights)
        assert_same(Likelihood.right_censored(family, times, flags, weights), general)


@families
@pytest.mark.parametrize(
    ("failures", "suspended", "stop"),
    [(12, 8, None), (12, 0, None), (1, 5, None), (2, 1e12, 4.0), (0, 5, 1.0), (600, 9, None)],
)
def test_first_failures_against_the_general_form(family, failures, suspended, stop):
    times = np.sort(np.random.default_rng(0).normal(size=(failures, 75)), axis=0)
    last = times[-1] if stop is None else np.full(75, stop)
    left, right = np.vstack([times, last]), np.vstack([times, last + INF])
    general = Likelihood(family, left, right, np.r_[np.ones(failures), suspended])
    assert_same(Likelihood.first_failures(family, times, suspended, stop), general)


@pytest.mark.parametrize("shape", [1e-3, 1, 1e6])
@pytest.mark.parametrize("suspended", [0, 8, 1e12])
def test_the_weibull_fit_against_mpmath(shape, suspended):
    times = np.sort(np.log(np.random.default_rng(0).exponential(size=(12, 1))), axis=0) / shape
    found = Likelihood.first_failures(WEIBULL, times, suspended).maximum()
    with mp.workdps(40):
        x = np.array([mp.mpf(t) for t in times.ravel()])

        def terms(b):
            return np.r_[np.ones(11), 1 + suspended] * [mp.exp(b * t) for t in x]

        def excess(b):
            return b * (terms(b) @ x / terms(b).sum() - x.mean()) - 1

        b = mp.findroot(excess, (0.1 * shape, 10 * shape), solver="anderson")
        expected = [float(mp.log(terms(b).sum() / 12) / b), float(1 / b)]
    np.testing.assert_allclose(np.ravel(found[:2]), expected, rtol=1e-13)


def test_a_huge_count_among_the_failures_costs_no_digits():
    times, failed, counts = np.r_[0.0, 0.1, 0.12, 1.0], np.r_[1, 1, 0, 1], np.r_[1, 1, 1e12, 1]
    times = times[:, None] + np.outer([0, 0, 1, 0], np.linspace(0, 0.4, 75))
    general = Likelihood(WEIBULL, times, np.where(failed[:, None], times, INF), counts)
    assert_same(Likelihood.right_censored(WEIBULL, times, failed, counts), general)


@families
def test_an_interval_from_an_entry_far_in_the_tail_adds_nothing(family):
    x = np.r_[0.0, 0.01, 0.03]
    rows = np.r_[x, 2], np.r_[x, 3], 1, np.r_[x - INF, 2]
    expected = Likelihood(family, x, x).maximum()
    np.testing.assert_allclose(Likelihood(family, *rows).maximum(), expected, rtol=1e-10)


def test_the_higher_of_two_peaks_is_found():
    left, failed = np.r_[-1.47, -0.51, -0.07, 0.48, 0.31], np.r_[1, 0, 1, 0, 1]
    rows = left, np.where(failed, left, INF), [7, 7, 2, 3, 6], [-INF, -0.99, -0.68, 0, -0.36]
    found = Likelihood(LOGLOGISTIC, *rows).maximum(FixedSigma(0.04))
    mus = np.linspace(-3, 1, 401)
    best = mus[np.argmax([by_scipy(LOGLOGISTIC, rows, mu, 0.04) for mu in mus])]
    assert found.mu[0] == pytest.approx(best, abs=0.01)


def test_a_huge_count_that_says_little_does_not_mislead_the_search():
    left, right = np.r_[0.28, -INF, -0.007], np.r_[0.28, 11.5, -0.007]
    found = Likelihood(LOGLOGISTIC, left, right, [1, 7e10, 5e11]).maximum()
    # The outlier's pull on sigma is linear, against the ln sigma of each failure.
    assert found.sigma[0] == pytest.approx(0.287 / 5e11, rel=1e-6, abs=0)
