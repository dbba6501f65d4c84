import math
from functools import partial

import mpmath
import numpy as np
import oracle
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats
from support import warning_of

import weibsim
from weibsim import LifeData
from weibsim.data.samples import FirstFailures, as_samples
from weibsim.distributions.family import Model
from weibsim.distributions.registry import FAMILIES
from weibsim.estimators.likelihood import Likelihood
from weibsim.fitting.models import MODELS
from weibsim.intervals.likelihood_ratio import Profile
from weibsim.targets import mean_remaining_life, reliability

FLEET = LifeData.from_times(
    [410, 760, 1130, 1380, 1720, 2050, 900, 1500, 2200, 2200], [1] * 6 + [0] * 4
)
INSPECTED = LifeData.from_intervals(
    [0, 600, 1200, 1800], [600, 1200, 1800, np.inf], [2, 6, 7, 5], entry=[0, 300, 0, 300]
)
NAMES = "reliability@500", "mean_remaining_life"
ASKED = {"age": 1500, "at": 500, "b_life": []}
FIGURES = {
    "reliability@500": partial(oracle.mission, age=1500, time=500),
    "mean_remaining_life": partial(oracle.remaining_life, age=1500),
}


def test_a_unit_in_service_has_calibrated_limits():
    fit = weibsim.fit(FLEET, replicates=1000, **ASKED)
    assert [fit.parameters[name][0] for name in NAMES] == pytest.approx([0.6346133, 862.8163])
    assert fit.interval_method.startswith("calibrated")
    assert "R(1500 + t) / R(1500)" in fit.formula
    new = weibsim.fit(FLEET, replicates=1000, at=500, b_life=[]).parameters
    barely_used = weibsim.fit(FLEET, replicates=1000, at=500, b_life=[], age=1e-6).parameters
    assert barely_used["reliability@500"] == pytest.approx(new["reliability@500"], rel=1e-4)
    assert barely_used["mean_remaining_life"] == pytest.approx(new["mean_life"], rel=1e-4)


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize(
    ("model", "data"), [("weibull", FLEET), ("lognormal", FLEET), ("loglogistic", INSPECTED)]
)
def test_likelihood_ratio_limits_sit_on_scipys_profile(model, data, name):
    fit = weibsim.fit(data, model=model, intervals="likelihood-ratio", **ASKED)
    (mu, sigma), figure = oracle.line_of(fit), partial(FIGURES[name], model)
    estimate, *limits = fit.parameters[name]
    assert estimate == pytest.approx(figure(mu, sigma))
    for limit in limits:
        best = optimize.minimize(
            lambda p: -oracle.log_likelihood(data, model, *p),
            [mu, sigma],
            method="SLSQP",
            bounds=[(mu - 2, mu + 2), (sigma / 3, 0.95 if model == "loglogistic" else 3)],
            constraints={"type": "eq", "fun": lambda p, at=limit: math.log(figure(*p) / at)},
            tol=1e-10,
        )
        assert 2 * (fit.log_likelihood + best.fun) == pytest.approx(oracle.CRITICAL, abs=1e-4)


@pytest.mark.parametrize("age", [20, 52])
def test_weibull3_limits_sit_on_the_profile_before_and_after_its_location(age):
    lives = 50 + 10 * np.random.default_rng(0).weibull(3, 200)
    time = 58 - age
    fit = weibsim.fit(lives, model="weibull3", age=age, at=time, b_life=[])
    shape, scale, location = (fit.parameters[n][0] for n in ("shape", "scale", "location"))
    life = stats.weibull_min(shape, location, scale)
    remaining = life.expect(lambda t: t - age, lb=max(age, location), conditional=True)
    assert fit.parameters["mean_remaining_life"].estimate == pytest.approx(remaining)
    estimate, *limits = fit.parameters[f"reliability@{time}"]
    assert estimate == pytest.approx(life.sf(58) / life.sf(age))

    def misfit(parameters, limit):
        shape, location = parameters
        gathered = (58 - location) ** shape - max(age - location, 0) ** shape
        scale = (gathered / -math.log(limit)) ** (1 / shape)
        return -stats.weibull_min.logpdf(lives, shape, location, scale).sum()

    for limit in limits:
        best = optimize.minimize(misfit, [shape, location], (limit,), "Nelder-Mead", tol=1e-7)
        assert 2 * (fit.log_likelihood + best.fun) == pytest.approx(oracle.CRITICAL, abs=5e-3)


@pytest.mark.parametrize("intervals", ["auto", "likelihood-ratio", "calibrated", "wald"])
def test_an_exponential_unit_is_as_good_as_new(intervals):
    options = {"model": "exponential", "intervals": intervals, "replicates": 1000}
    used = weibsim.fit(FLEET, **options, **ASKED).parameters
    new = weibsim.fit(FLEET, at=500, b_life=[], **options).parameters
    assert used["reliability@500"] == pytest.approx(new["reliability@500"])
    assert used["mean_remaining_life"] == pytest.approx(new["mean_life"])


def test_a_known_shape_gives_the_figures_at_the_limits_on_the_scale():
    found = weibsim.fit(FLEET, shape=2, **ASKED).parameters
    for name, figure in FIGURES.items():
        expected = [figure("weibull", math.log(scale), 0.5) for scale in found["scale"]]
        assert found[name] == pytest.approx(expected)


@pytest.mark.parametrize("options", [{"intervals": "wald"}, {"method": "rrx"}])
def test_the_other_methods_agree_with_the_profile_in_a_large_sample(options):
    lives = 2000 * stats.weibull_min.ppf((np.arange(400) + 0.5) / 400, 2)
    profile = weibsim.fit(lives, intervals="likelihood-ratio", **ASKED).parameters
    found = weibsim.fit(lives, replicates=1000, **options, **ASKED).parameters
    for name in NAMES:
        _, lower, upper = profile[name]
        assert found[name] == pytest.approx(profile[name], abs=0.25 * (upper - lower))


@pytest.mark.parametrize("model", MODELS)
def test_time_zero_and_age_zero_are_allowed(model):
    lives = 500 + 1000 * stats.weibull_min.ppf((np.arange(30) + 0.5) / 30, 3)
    options = {"exponents": [0.5, 6]} if model == "bathtub" else {}
    options |= {"intervals": "wald"} if model in FAMILIES else {}
    found = weibsim.fit(lives, model=model, at=[0, 900], age=0, b_life=[], **options).parameters
    names = list(found)
    assert names[names.index("reliability@900") - 1] == "reliability@0"
    assert found["reliability@0"] == (1, 1, 1)
    assert found["mean_remaining_life"].estimate == pytest.approx(found["mean_life"].estimate)


def test_an_age_that_no_unit_reaches_gets_a_warning_and_no_limits():
    fit = weibsim.fit(FLEET, age=1e6, intervals="wald")
    assert np.isnan(fit.parameters["mean_remaining_life"][1:]).all()
    assert "no-limits" in fit.warning_codes


def test_a_mission_that_ends_past_the_data_gets_a_warning():
    fit = weibsim.fit(FLEET, age=1500, at=[500, 800], intervals="wald")
    assert warning_of(fit, "extrapolated").endswith(": mean remaining life, reliability at 800.")


@pytest.mark.parametrize("model", FAMILIES)
@pytest.mark.parametrize("target", [reliability(1, 2), mean_remaining_life(2)])
def test_a_batch_has_the_limits_of_its_replicates(model, target):
    logs = np.sort(np.random.default_rng(0).normal(1, 0.3, (8, 3)), axis=0)
    batch, model = FirstFailures(logs, 10), Model(FAMILIES[model])
    alone = [
        Profile(Likelihood(as_samples(batch.life_data(each)), model), target).value_at(1.5).item()
        for each in range(3)
    ]
    assert Profile(Likelihood(batch, model), target).value_at(1.5) == pytest.approx(alone)


EXACT_RELIABILITY = {
    "weibull": lambda z: mpmath.exp(-mpmath.exp(z)),
    "lognormal": lambda z: mpmath.ncdf(-z),
    "loglogistic": lambda z: 1 / (1 + mpmath.exp(z)),
}
# The integral of R from the age at z on, over the scale.
EXACT_AREA = {
    "weibull": lambda z, s: s * mpmath.gammainc(s, mpmath.exp(z)),
    "lognormal": lambda z, s: (
        mpmath.exp(s * s / 2) * mpmath.ncdf(s - z) - mpmath.exp(s * z) * mpmath.ncdf(-z)
    ),
    "loglogistic": lambda z, s: s * mpmath.betainc(1 - s, s, 0, 1 / (1 + mpmath.exp(z))),
}


@pytest.mark.parametrize("model", FAMILIES)
@settings(max_examples=60, derandomize=True, deadline=None)
@given(z=st.floats(-50, 12), sigma=st.floats(0.01, 0.99), digits=st.floats(-9, 2))
def test_the_formulas_keep_their_digits_at_any_age(model, z, sigma, digits):
    fitted, time = FAMILIES[model].of(-z * sigma, sigma), 10**digits
    with mpmath.workdps(60 if model != "lognormal" or z > -9 else 600):
        z, sigma, survival = mpmath.mpf(z), mpmath.mpf(sigma), EXACT_RELIABILITY[model]
        end = z + mpmath.log1p(time) / sigma
        hazard = mpmath.log(survival(z) / survival(end))
        remaining = EXACT_AREA[model](z, sigma) / survival(z) * mpmath.exp(-sigma * z)
        expected = float(mpmath.log(hazard)), float(mpmath.log(remaining))
    found = fitted.log_mission_hazard(1, time), fitted.log_mean_remaining_life(1)
    assert found == pytest.approx(expected, abs=1e-7)
