"""Every truth that a study may name, against SciPy."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, optimize, stats

from weibsim.engines.life.specs import TruthKeys, truth_label, truth_of
from weibsim.targets import parse_target


def weibull(shape, scale, **more):
    return {"family": "weibull", "shape": shape, "scale": scale, **more}


def lognormal(median, sigma, **more):
    return {"family": "lognormal", "median": median, "sigma": sigma, **more}


def loglogistic(shape, scale, **more):
    return {"family": "loglogistic", "shape": shape, "scale": scale, **more}


def truth(keys):
    return truth_of(TruthKeys().read(keys))


def value(keys, target):
    return float(parse_target(target).value(truth(keys)))


def in_scipy(keys):
    return {
        "weibull": lambda k: stats.weibull_min(k["shape"], k.get("location", 0), k["scale"]),
        "exponential": lambda k: stats.expon(scale=k["mean_life"]),
        "lognormal": lambda k: stats.lognorm(k["sigma"], scale=k["median"]),
        "loglogistic": lambda k: stats.fisk(k["shape"], scale=k["scale"]),
    }[keys["family"]](keys)


def survival(keys):
    if "family" in keys:
        return np.errstate(over="ignore", divide="ignore")(in_scipy(keys).sf)
    parts = keys.get("competing") or keys["mixture"]
    each = list(map(survival, parts))
    if "competing" in keys:
        return lambda time: math.prod(part(time) for part in each)
    shares = [part["share"] for part in parts]
    return lambda time: np.average([part(time) for part in each], axis=0, weights=shares)


FAMILIES = [
    weibull(2, 1000),
    weibull(0.05, 3),
    weibull(400, 1e-3),
    weibull(0.7, 50, location=1000),
    {"family": "exponential", "mean_life": 40},
    lognormal(830, 0.6),
    lognormal(1e9, 8),
    loglogistic(3, 830),
    loglogistic(1.05, 2),
]
COMPOUNDS = [
    {"competing": [weibull(0.7, 9000), weibull(4, 1200)]},
    {"competing": [weibull(0.2, 1e9), weibull(200, 100)]},
    {"competing": [lognormal(500, 2), weibull(0.5, 5, location=300)]},
    {"competing": [loglogistic(0.8, 100), loglogistic(0.9, 300)]},
    {"mixture": [weibull(20, 1, share=3), weibull(20, 1e6, share=97)]},
    {"mixture": [weibull(3, 10, location=5, share=1), lognormal(2000, 0.05, share=2)]},
    {
        "competing": [
            {"mixture": [weibull(8, 10, share=1), weibull(8, 1e5, share=4)]},
            weibull(1, 2e4),
        ]
    },
]


@pytest.mark.parametrize("keys", FAMILIES, ids=str)
def test_a_family_has_scipys_lives_mean_and_reliability(keys):
    other = in_scipy(keys)
    for percent in (0.001, 1, 50, 99.9):
        assert value(keys, f"b{percent}") == pytest.approx(other.ppf(percent / 100), rel=1e-9)
    assert value(keys, "mean_life") == pytest.approx(other.mean(), rel=1e-9)
    assert value(keys, f"reliability@{other.isf(0.3):.17g}") == pytest.approx(0.3, rel=1e-9)


@pytest.mark.parametrize("keys", COMPOUNDS, ids=str)
def test_a_compound_has_the_lives_and_mean_of_its_survival_function(keys):
    reliability = survival(keys)

    def log_life(fraction):
        return optimize.brentq(lambda x: 1 - reliability(np.exp(x)) - fraction, -60, 60, xtol=1e-13)

    for percent in (0.1, 2.9, 3.1, 50, 99):
        life = math.exp(log_life(percent / 100))
        assert value(keys, f"b{percent}") == pytest.approx(life, rel=1e-8)
        assert value(keys, f"reliability@{life!r}") == pytest.approx(1 - percent / 100, rel=1e-6)
    logs = np.linspace(-20, 40, 600_001)
    mean = integrate.simpson(reliability(np.exp(logs)) * np.exp(logs), x=logs)
    assert value(keys, "mean_life") == pytest.approx(mean, rel=1e-5)


@pytest.mark.parametrize(
    "keys",
    [
        loglogistic(1, 5),
        {"mixture": [loglogistic(0.9, 5, share=1e-6), weibull(2, 5, share=1)]},
        {"competing": [loglogistic(0.4, 5), loglogistic(0.5, 50)]},
        {"competing": [loglogistic(0.5, 5), loglogistic(0.5, 5, name="twin")]},
    ],
    ids=str,
)
def test_an_infinite_mean_is_infinite(keys):
    assert value(keys, "mean_life") == math.inf


@pytest.mark.parametrize("shape", [0.51, 0.505, 0.6])
def test_a_mean_that_is_barely_finite_has_its_closed_form(shape):
    """The first of two like loglogistics has the mean scale * B(1/k, 2 - 1/k) / k."""
    keys = {"competing": [loglogistic(shape, 5), loglogistic(shape, 5, name="twin")]}
    mean = 5 * math.gamma(1 / shape) * math.gamma(2 - 1 / shape) / shape
    assert value(keys, "mean_life") == pytest.approx(mean, rel=1e-6)


@given(st.floats(-1.5, 5), st.floats(-20, 20), st.floats(-3, 3))
def test_competing_weibulls_of_one_shape_are_a_weibull(log_shape, log_scale, apart):
    shape, scale = 10**log_shape, 10**log_scale
    keys = {
        "competing": [weibull(shape, scale), weibull(shape, scale * math.exp(apart / shape / 9))]
    }
    same = weibull(shape, scale)
    shift = (1 + math.exp(-apart / 9)) ** (-1 / shape)
    for target in ("b1", "b90", "mean_life"):
        assert value(keys, target) == pytest.approx(shift * value(same, target), rel=1e-7)


@pytest.mark.parametrize("keys", COMPOUNDS, ids=str)
def test_a_compounds_lives_invert_its_hazard(keys):
    levels = np.log(np.random.default_rng(1).standard_exponential(2000))
    lives = np.exp(truth(keys).log_time_at(levels))
    assert survival(keys)(lives) == pytest.approx(np.exp(-np.exp(levels)), abs=1e-7)


def test_a_label_stays_short():
    def label(keys):
        return truth_label(TruthKeys().read(keys))

    assert label(COMPOUNDS[4]) == "3% weibull(20, 1) + 97% weibull(20, 1000000)"
    assert label(COMPOUNDS[6]) == "first of 2 modes"
    assert label({"mixture": [weibull(k, 1, share=1) for k in range(1, 9)]}) == "mixture of 8 kinds"


@pytest.mark.parametrize("count", [1, 21])
def test_a_truth_has_two_to_twenty_parts(count):
    with pytest.raises(ValueError, match=r"competing: .* 20 "):
        TruthKeys().read({"competing": [weibull(2, 5)] * count})
