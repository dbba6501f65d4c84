import json
import math

import numpy as np
import oracle
import pytest
from scipy import optimize, stats
from support import ROOT, command, figure_of, printed, warning_of

import weibsim
from weibsim import InputError, LifeData, NoEstimateError
from weibsim.distributions.weibull import Weibull
from weibsim.fitting.estimates import Request
from weibsim.fitting.known_shape import shape_test

FIVE = np.array([11.0, 19, 26, 34, 52])
SURVIVORS = LifeData.from_times([900, 1400, 2100], False, [4, 3, 2])
INSPECTED = LifeData.from_intervals([0, 10, 20], [10, 20, np.inf], [1, 4, 5])


@pytest.mark.parametrize(("method", "scale"), [("mle", 31.67965), ("rrx", 31.85042)])
def test_a_test_that_ends_at_a_failure_has_exact_limits(method, scale):
    fit = weibsim.fit(FIVE, shape=2, method=method)
    limits = np.sqrt(2 * (FIVE**2).sum() / stats.chi2.ppf([0.95, 0.05], 10))
    assert fit.parameters["scale"] == pytest.approx([scale, *limits], rel=1e-6)
    assert fit.parameters["shape"] == pytest.approx([2, math.nan, math.nan], nan_ok=True)
    assert fit.interval_method == "exact chi-square (10 degrees of freedom)"


@pytest.mark.parametrize("entry", [[0, 0, 0], [5, 0, 30]])
def test_any_other_test_has_two_more_degrees_for_its_lower_limit(entry):
    times = np.array([20.0, 35, 60])
    fit = weibsim.fit(LifeData.from_times(times, [1, 1, 0], entry=entry), shape=3, at=25)
    total = (times**3 - np.array(entry) ** 3).sum()
    cubes = np.array([total / 2, *2 * total / stats.chi2.ppf([0.95, 0.05], [6, 4])])
    assert fit.parameters["scale"] == pytest.approx(cubes ** (1 / 3))
    assert fit.parameters["reliability@25"] == pytest.approx(np.exp(-(25**3) / cubes))


def test_the_bearing_cages(life_data):
    known = weibsim.fit(life_data / "bearing_cage.csv", shape=2)
    steeper = weibsim.fit(life_data / "bearing_cage.csv", shape=3)
    rows = known.known_shape.other_shapes[0], known.parameters, steeper.parameters
    scales = [each["scale"].estimate for each in rows]
    assert scales == pytest.approx([28982.16, 12320.34, 5408.951], rel=1e-6)


@pytest.mark.parametrize("method", ["mle", "rrx"])
def test_no_failure_gives_a_lower_limit_and_a_plot(method):
    fit = weibsim.fit(SURVIVORS, shape=2.5, side="lower", method=method, age=900, at=500)
    assert fit.parameters["scale"][:2] == pytest.approx([math.inf, 2502.548])
    hazard = (1400**2.5 - 900**2.5) / 2502.548**2.5
    assert fit.parameters["reliability@500"].lower == pytest.approx(math.exp(-hazard))
    assert "90%" in warning_of(fit, "no-failure")
    assert math.isnan(fit.known_shape.p_value)
    line, survivors = figure_of(fit).axes[0].lines
    heights = 2.5 * np.log(line.get_xdata() / 2502.548)
    assert line.get_ydata() == pytest.approx(heights, abs=1e-5)
    assert list(survivors.get_xdata()) == [900, 1400, 2100]


def test_inspections_have_limits_on_their_own_likelihood():
    fit = weibsim.fit(INSPECTED, shape=2, intervals="likelihood-ratio")
    scale, *limits = fit.parameters["scale"]

    def log_likelihood(scale):
        return oracle.log_likelihood(INSPECTED, "weibull", math.log(scale), 0.5)

    best = optimize.minimize_scalar(lambda s: -log_likelihood(s), bounds=(10, 50))
    assert (scale, fit.log_likelihood) == pytest.approx((best.x, -best.fun), rel=1e-5)
    drops = [2 * (fit.log_likelihood - log_likelihood(limit)) for limit in limits]
    assert drops == pytest.approx([oracle.CRITICAL] * 2, rel=1e-5)
    default = weibsim.fit(INSPECTED, shape=2, replicates=1000, age=5)
    assert default.interval_method.startswith("calibrated")
    assert default.parameters["scale"][1:] == pytest.approx(limits, rel=0.15)


def test_the_other_shapes_are_the_fits_at_those_shapes():
    options = {"at": 20, "side": "upper", "method": "rrx"}
    found = weibsim.fit(FIVE, shape=2, **options).known_shape.other_shapes
    for shape, rows in zip((1.5, 2.5), found, strict=True):
        np.testing.assert_equal(rows, weibsim.fit(FIVE, shape=shape, **options).parameters)


@pytest.mark.parametrize(("shape", "warned"), [(0.5, True), (2, False), (6, True)])
def test_a_shape_that_the_data_contradict_gets_a_warning(shape, warned):
    fit = weibsim.fit(FIVE, shape=shape)
    assert ("shape-contradicted" in fit.warning_codes) == warned
    assert fit.known_shape.likeliest == pytest.approx(2.176730)


@pytest.mark.parametrize("shape", [0.1, 1, 3])
def test_the_p_value_for_two_failures_has_a_closed_form(shape):
    # The gap between two log lives, times the shape, is half-logistic.
    below = stats.halflogistic.cdf(shape)
    tail, data = min(below, 1 - below), LifeData.from_times([1, math.e])
    _, chance = shape_test(data, Weibull, shape, Request(0.9))
    assert chance / 2 == pytest.approx(tail, abs=4 * math.sqrt(tail / 2000))


@pytest.mark.parametrize(
    "data",
    [
        SURVIVORS,
        LifeData.from_times([100, 200, 400], [0, 0, 1]),
        LifeData.from_times([7, 7, 7]),
        LifeData.from_intervals(2, 20, 5),
        LifeData.from_intervals([0, 9], [5, np.inf]),
        LifeData.from_times([1.01, 1.02, 1.05, 90], [1, 1, 1, 0], entry=1),
    ],
)
def test_data_with_no_estimate_point_to_a_shape_that_gives_one(data):
    with pytest.raises(NoEstimateError, match="--shape X"):
        weibsim.fit(data)
    estimate, lower, upper = weibsim.fit(data, shape=2, replicates=1000).parameters["b10"]
    assert 0 < lower < estimate <= upper


def test_the_command_prints_the_other_shapes():
    arguments = "fit", ROOT / "docs/pumps.csv", "--shape", 2, "--at", "0,100", "--method", "all"
    text = command(*arguments).stdout
    assert all(words in text for words in ("shape 1.5", "shape 2.5", "data give a shape of 1.66"))
    assert max(map(len, text.splitlines())) <= 80
    known = json.loads(command(*arguments, "--format", "json").stdout)[0]["known_shape"]
    assert [each["shape"]["estimate"] for each in known["other_shapes"]] == [1.5, 2.5]


@pytest.mark.parametrize(
    ("data", "options", "words"),
    [
        (FIVE, {"shape": 0}, "--shape: '0' is out of range"),
        (FIVE, {"shape": 2, "model": "lognormal"}, "does not take --shape"),
        (FIVE, {"shape": 2, "model": "all"}, "does not take --shape"),
        (FIVE, {"shape": 2, "method": "blue"}, "for a known shape; use mle"),
        (SURVIVORS, {"shape": 2, "intervals": "wald"}, "leave out --intervals"),
        (LifeData.from_intervals(0, 5, 3), {"shape": 2}, "inspect earlier"),
    ],
)
def test_what_a_known_shape_cannot_do_is_refused(data, options, words):
    with pytest.raises(InputError, match=words):
        weibsim.fit(data, **options)


def test_an_unbounded_limit_is_called_so_at_every_shape():
    text = printed(weibsim.fit(SURVIVORS, shape=2, side="upper", b_life=[]))
    assert text.count("unbounded") == 8 and "infinite" not in text


def test_an_absurd_shape_still_prints_in_80_columns():
    data = LifeData.from_times([50, 100], [1, 0], [1, 9])
    text = printed(weibsim.fit(data, shape=1000, method="rrx"))
    assert max(map(len, text.splitlines())) <= 80
