"""The fit and its limits, against a plainly written likelihood and SciPy's optimisers."""

import csv
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import integrate, optimize, special, stats
from support import figure_of

import weibsim
from weibsim.bathtub.distribution import Bathtub
from weibsim.bathtub.estimators import maximum_likelihood
from weibsim.bathtub.fit import fit_bathtub_model
from weibsim.bathtub.likelihood import BathtubLikelihood
from weibsim.bathtub.limits import Region
from weibsim.bathtub.mle import L_BOUNDS, M_BOUNDS, fit_bathtub, mesh, profile
from weibsim.data.lifedata import LifeData
from weibsim.errors import InputError, NoEstimateError
from weibsim.fitting.estimates import Request

LEITHEAD = Bathtub.from_characteristic_lives((4.45, 0.72, 1.21), (0.5, 6))
DROP = stats.chi2.ppf(0.9, 1) / 2


def lives(units, seed=0):
    return LEITHEAD.sample(np.random.default_rng(seed), units, units, 1)[:, 0]


def mixed_data(units, seed=0):
    """Every third unit is inspected at steps of 0.1, and the test stops at 1.3."""
    times = lives(units, seed)
    inspected = np.arange(units) % 3 == 0
    left = np.where(inspected, np.floor(times * 10) / 10, times)
    right = np.where(inspected, np.ceil(times * 10) / 10, times)
    return LifeData.from_intervals(np.minimum(left, 1.3), np.where(times > 1.3, np.inf, right))


def truncated_data(units, seed=0):
    """The survivors of `mixed_data` to entry ages of 0, 0.1, 0.2 or 0.3."""
    rows = mixed_data(units, seed)
    left, right = (np.repeat(column, rows.count) for column in (rows.left, rows.right))
    entry = np.random.default_rng(seed).integers(0, 4, units) / 10
    seen = (left >= entry) & (right > entry)
    return LifeData(left[seen], right[seen], entry=entry[seen])


def log_likelihood(data, theta, exponents):
    powers = np.array([exponents[0], 1, exponents[1]])
    exact, interval = data.is_failure, data.is_interval
    rows = -(data.left[:, None] ** powers @ theta)
    rows[exact] += np.log(data.left[exact, None] ** (powers - 1) @ (powers * theta))
    rows[interval] += np.log(
        -np.expm1(-(data.right[interval, None] ** powers @ theta) - rows[interval])
    )
    return (rows + data.entry[:, None] ** powers @ theta) @ data.count


def remaining_life(theta, powers, age):
    times = np.geomspace(age, 50, 401)
    return integrate.simpson(np.exp((age**powers - times[:, None] ** powers) @ theta), x=times)


def best_holding(data, fit, gap):
    """The greatest log-likelihood with gap(theta, powers) = 0, in the plain parameters."""
    exponents = fit.model.exponents
    free = [L_BOUNDS, M_BOUNDS] if fit.exponents_estimated else [(e, e) for e in exponents]
    result = optimize.minimize(
        lambda x: -log_likelihood(data, x[:3], x[3:]),
        [*fit.model.theta, *exponents],
        method="SLSQP",
        bounds=[(1e-12, 10)] * 3 + free,
        constraints={"type": "eq", "fun": lambda x: gap(x[:3], np.array([x[3], 1, x[4]]))},
        options={"ftol": 1e-10, "maxiter": 300},
    )
    return -result.fun


def assert_limits_drop(data, fit, limits, gap):
    assert limits.lower < limits.estimate < limits.upper
    for limit in limits.lower, limits.upper:
        drop = fit.log_likelihood - best_holding(data, fit, lambda *x, at=limit: gap(*x, at))
        if limit in (0, *L_BOUNDS, *M_BOUNDS):
            assert drop < DROP
        else:
            assert drop == pytest.approx(DROP, abs=1e-4)


def test_known_exponents_match_the_batched_estimator():
    times = lives(60)[:50]
    data = LifeData.from_times([*times, times[-1]], [1] * 50 + [0], [1] * 50 + [10])
    fit = fit_bathtub(data, (0.5, 6))
    assert_allclose(fit.model.theta, maximum_likelihood(times[:, None], 60, (0.5, 6))[:, 0])
    assert not fit.exponents_estimated


@pytest.mark.parametrize("data", [mixed_data(60), truncated_data(90)])
def test_estimated_exponents_match_a_global_optimiser(data):
    fit = fit_bathtub(data)
    assert fit.log_likelihood == pytest.approx(
        log_likelihood(data, np.array(fit.model.theta), fit.model.exponents), abs=1e-9
    )
    theirs = optimize.differential_evolution(
        lambda x: -log_likelihood(data, x[:3], x[3:]),
        [(1e-9, 3)] * 3 + [L_BOUNDS, M_BOUNDS],
        seed=0,
        tol=1e-4,
    )
    assert fit.log_likelihood == pytest.approx(-theirs.fun, abs=1e-5)


@settings(max_examples=6)
@given(st.integers(10, 60), st.integers(0, 1000), st.integers(-6, 9))
def test_no_point_of_a_fine_grid_beats_the_fit_in_any_unit(units, seed, decades):
    data, unit = mixed_data(units, seed), 10.0**decades
    fit = fit_bathtub(LifeData.from_intervals(data.left * unit, data.right * unit, data.count))
    height = fit.log_likelihood + data.count[data.is_failure].sum() * math.log(unit)
    grid = mesh([np.linspace(*L_BOUNDS, 22), np.geomspace(*M_BOUNDS, 45)])
    assert height >= profile(BathtubLikelihood.of(data), grid)[0].max() - 1e-7


@pytest.mark.parametrize("exponents", [(0.5, 6), None])
@pytest.mark.parametrize("data", [mixed_data(200), truncated_data(400)])
def test_each_limit_is_where_the_profile_has_dropped(data, exponents):
    fit = fit_bathtub(data, exponents)
    region = Region(data, fit, 0.9)
    assert_limits_drop(
        data,
        fit,
        region.reliability_limits(0.15, 0.3),
        lambda theta, powers, at: theta @ (0.45**powers - 0.15**powers) + math.log(at),
    )
    assert_limits_drop(
        data,
        fit,
        region.life_limits(0.1),
        lambda theta, powers, at: theta @ at**powers + math.log(0.9),
    )
    assert_limits_drop(
        data,
        fit,
        region.remaining_life_limits(0.15),
        lambda theta, powers, at: remaining_life(theta, powers, 0.15) - at,
    )
    limits = region.parameter_limits()
    assert list(limits) == ["theta1", "theta2", "theta3", "L", "M"][: 3 if exponents else 5]
    for j, each in enumerate(limits.values()):
        assert_limits_drop(
            data, fit, each, lambda theta, powers, at, j=j: [*theta, *powers[::2]][j] - at
        )


@pytest.mark.parametrize(("seed", "exponents"), [(0, (0.2, 12)), (7, (0.3, 3)), (2, (0.15, 20))])
def test_mean_life_limits_are_the_extremes_when_wear_out_is_in_doubt(seed, exponents):
    """Along a ray of thetas the log-likelihood is r ln k - k, so the region's edge is known."""
    times = np.random.default_rng(seed).weibull(0.4, 12)
    data, powers = LifeData.from_times(times), np.array([exponents[0], 1, exponents[1]])
    fit, exposures = fit_bathtub(data, exponents), (times[:, None] ** powers).sum(axis=0)
    found = []
    for chance, wear in mesh([np.linspace(0, 1, 21), np.r_[0, np.geomspace(1e-4, 1, 25)]]):
        theta = 12 * np.array([(1 - wear) * (1 - chance), (1 - wear) * chance, wear]) / exposures
        if (room := log_likelihood(data, theta, exponents) - fit.log_likelihood + DROP) > 0:
            ends = -special.lambertw(-math.exp(-1 - room / 12), [-1, 0]).real
            found += [Bathtub(tuple(k * theta), exponents).mean_remaining_life() for k in ends]
    limits = Region(data, fit, 0.9).remaining_life_limits(0)
    assert 0.97 * min(found) < limits.lower < min(found) * (1 + 1e-5)
    assert max(found) * (1 - 1e-5) < limits.upper < 1.03 * max(found)


def test_the_upper_mean_life_follows_l_where_early_failure_is_the_only_cause():
    """That is a Weibull, whose greatest mean life is found here from a fine grid of shapes."""
    times = np.array([0.02, 0.3, 1.5, 4, 11, 30, 70, 190])
    data = LifeData.from_times(times)
    fit, means = fit_bathtub(data), []
    cutoff = fit.log_likelihood - stats.chi2.ppf(0.99, 1) / 2
    for shape in np.linspace(*L_BOUNDS, 801):
        theta = np.array([8 / (times**shape).sum(), 0, 0])
        if (room := log_likelihood(data, theta, (shape, 2)) - cutoff) > 0:
            least = -special.lambertw(-math.exp(-1 - room / 8)).real * theta[0]
            means.append(math.gamma(1 + 1 / shape) * least ** (-1 / shape))
    upper = Region(data, fit, 0.99).remaining_life_limits(0).upper
    assert max(means) * (1 - 1e-5) < upper < max(means) * 1.01


def test_remaining_life_limits_far_into_wear_out_follow_theta3():
    data = mixed_data(200)
    fit = fit_bathtub(data, (0.5, 6))
    estimate, lower, upper = Region(data, fit, 0.9).parameter_limits()["theta3"]
    expected = 1 / (6e15 * np.array([estimate, upper, lower]))
    assert_allclose(Region(data, fit, 0.9).remaining_life_limits(1e3), expected, rtol=1e-5)


def test_a_mission_of_no_length_is_sure_and_age_zero_is_new():
    fit = fit_bathtub_model(mixed_data(60), Request(0.9, at=[0], age=0), (0.5, 6))
    assert fit.parameters["reliability@0"] == (1, 1, 1)
    assert fit.parameters["best_burn_in@0"].estimate == 0
    estimate, lower, upper = fit.parameters["mean_remaining_life"]
    assert lower < estimate == fit.parameters["mean_life"].estimate < upper


def test_the_plotted_rates_count_time_on_test_from_entry():
    entry = np.random.default_rng(0).uniform(2, 5, 4000)
    times = entry + np.random.default_rng(1).exponential(0.5, 4000)
    fit = weibsim.fit(LifeData.from_times(times, entry=entry), model="bathtub", exponents=(0.5, 6))
    (steps,) = figure_of([fit]).axes[0].patches
    assert_allclose(steps.get_data().values, 2, rtol=0.25)


def test_theta3_limits_follow_m_in_a_large_unit_of_time():
    data = LifeData.from_times(lives(300) * 1e9)
    fit = fit_bathtub(data)
    limits = Region(data, fit, 0.9).parameter_limits()
    inner = [limits["M"].lower + 0.01, limits["M"].upper - 0.01]
    grid = mesh([np.linspace(*L_BOUNDS, 81), np.array(inner)])
    heights, _ = profile(BathtubLikelihood.of(data), grid)
    for column in range(2):
        near_edge = fit_bathtub(data, tuple(grid[column::2][heights[column::2].argmax()]))
        assert near_edge.log_likelihood > fit.log_likelihood - DROP
        assert limits["theta3"].lower < near_edge.model.theta[2] < limits["theta3"].upper


@pytest.mark.parametrize("latest_entry", [0, 0.99])
def test_condensing_many_rows_changes_nothing_that_matters(monkeypatch, latest_entry):
    times, shares = lives(20_000), np.random.default_rng(0).uniform(0.9, 1, 20_000)
    data = LifeData.from_times(times, np.arange(20_000) % 5 > 0, 1, times * shares * latest_entry)

    def answers():
        fit = fit_bathtub(data, (0.5, 20))
        limits = Region(data, fit, 0.9).reliability_limits(0.5, 0.7)
        return limits.lower, limits.upper

    assert BathtubLikelihood.of(data).condensed(20).rows < 5000
    condensed = answers()
    monkeypatch.setattr(BathtubLikelihood, "condensed", lambda self, _: self)
    assert_allclose(condensed, answers(), rtol=1e-6)


def test_a_bound_and_an_unidentified_exponent_are_reported():
    data = LifeData.from_times([100, 101, 102, 103, 104, 105])
    fit = fit_bathtub(data)
    codes = weibsim.fit(data, model="bathtub", b_life=[]).warning_codes
    assert {"no-exponent", "exponent-at-bound", "theta-may-be-zero"} <= set(codes)
    assert fit.model.theta[:2] == (0, 0)
    limits = Region(data, fit, 0.9).parameter_limits()
    assert math.isnan(limits["L"].estimate)
    assert (limits["L"].lower, limits["L"].upper) == L_BOUNDS
    assert limits["M"].upper == M_BOUNDS[1]
    assert limits["theta1"].lower == 0 < limits["theta1"].upper


def test_limits_with_one_cause_have_a_closed_form():
    data = LifeData.from_times([100, 101, 102, 103, 104, 105])
    fit = fit_bathtub(data, (0.5, 20))
    ratio = optimize.brentq(lambda k: 6 * (k - 1 - math.log(k)) - DROP, 1, 10)
    upper = Region(data, fit, 0.9).parameter_limits()["theta3"].upper
    assert_allclose(upper, ratio * 6 / (data.left**20).sum(), rtol=1e-6)


def test_missions_of_no_length_and_of_no_hope():
    data = mixed_data(200)
    fit = fit_bathtub(data, (0.5, 6))
    assert Region(data, fit, 0.9).reliability_limits(0, 0) == (1, 1, 1)
    assert Region(data, fit, 0.9).reliability_limits(0, 1e100) == (0, 0, 0)


@pytest.mark.parametrize(
    ("data", "exponents", "reason"),
    [
        (LifeData.from_times([1, 2, 3], 0), (0.5, 6), "no unit failed"),
        (LifeData.from_times([1, 1, 2, 2]), (0.5, 6), "3 or more"),
        (LifeData.from_times([2, 2, 3], entry=[0, 1, 1]), (0.5, 6), "3 or more"),
        (LifeData([1, 2, 3], [2, 3, 4], entry=[1, 2, 3]), (0.5, 6), "first inspection"),
        (LifeData.from_times([1, 2, 3, 4]), None, "give the exponents"),
        (LifeData.from_intervals(0, [1, 2, 3]), (0.5, 6), "first inspection"),
        (LifeData.from_times([8e30, 9e30, 1e31]), (0.5, 20), "rescale"),
        (LifeData.from_times([8e-30, 9e-30, 1e-29]), (0.5, 20), "rescale"),
        (LifeData.from_times([1e-200, 1, 2]), (0.5, 6), "powers of ten"),
    ],
)
def test_no_estimate_says_why(data, exponents, reason):
    with pytest.raises(NoEstimateError, match=reason):
        fit_bathtub(data, exponents)


def test_limits_finer_than_rounding_are_refused():
    data = LifeData.from_times(lives(50), count=10**12)
    with pytest.raises(NoEstimateError, match="rounding"):
        Region(data, fit_bathtub(data, (0.5, 6)), 0.9)


@pytest.mark.parametrize(
    "bad",
    [{"exponents": (6, 0.5)}, {"confidence": 1}, {"b_life": 100}, {"age": -1}, {"at": math.nan}],
)
def test_bad_options_are_refused(bad):
    with pytest.raises(InputError):
        weibsim.fit(mixed_data(30), **{"model": "bathtub", "exponents": (0.5, 6), **bad})


@pytest.mark.parametrize(("name", "is_at_bound"), [("aarset", True), ("device_g", False)])
def test_public_bathtub_data_beat_a_weibull(life_data, name, is_at_bound):
    rows = list(csv.DictReader((life_data / f"{name}.csv").read_text().splitlines()))
    time, count = (np.array([float(row[key]) for row in rows]) for key in ("time", "count"))
    failed = np.array([row["status"] == "F" for row in rows])
    fit = fit_bathtub(LifeData.from_times(time, failed, count))
    ended, running = (np.repeat(time, (count * kept).astype(int)) for kept in (failed, ~failed))
    weibull = stats.weibull_min(
        *stats.weibull_min.fit(stats.CensoredData(ended, right=running), floc=0)
    )
    assert fit.log_likelihood > weibull.logpdf(ended).sum() + weibull.logsf(running).sum()
    assert (fit.model.exponents[1] in M_BOUNDS) == is_at_bound
    assert 0 < fit.model.lowest_hazard_age() < time.max()
