"""Which limits `fit` gives, and how it shows them."""

import json
import math
import pickle
import re

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy import stats
from support import command, warning_of

import weibsim
from weibsim import LifeData
from weibsim.targets import b_life

FAILURES = [31, 58, 77, 96, 110, 128, 141, 160, 172, 190]
STOPPED = LifeData.from_times([*FAILURES, 190], [1] * 10 + [0], [1] * 10 + [40])
WITH_A_REMOVAL = LifeData.from_times([*FAILURES, 190, 1], [1] * 10 + [0, 0], [1] * 10 + [40, 1])
PROGRESSIVE = LifeData.from_times(
    [10, 10, 25, 40, 40, 62, 62], [1, 0, 1, 1, 0, 1, 0], [1, 3, 1, 1, 2, 1, 4]
)
TIMED = "time,status,count\n150,F,1\n340,F,1\n560,F,1\n800,F,1\n930,F,1\n1000,S,35\n"


def test_an_irrelevant_removal_hardly_moves_a_limit():
    plain, removed = (weibsim.fit(data, b_life=1) for data in (STOPPED, WITH_A_REMOVAL))
    assert removed.interval_method.startswith("calibrated")
    assert "earlier removals" in removed.design_description
    for name, value in plain.parameters.items():
        assert removed.parameters[name][1:] == pytest.approx(value[1:], rel=0.06)


@pytest.mark.parametrize(
    ("method", "other"), [("mle", "calibrated"), ("rrx", "parametric bootstrap")]
)
@pytest.mark.parametrize("data", [STOPPED, PROGRESSIVE])
def test_the_mean_life_is_not_called_pivotal(data, method, other):
    words = weibsim.fit(data, method=method, replicates=1000).interval_method
    assert (
        words == f"pivotal (1,000 simulated tests); for mean life, {other} (1,000 simulated tests)"
    )


def test_progressive_limits_cut_off_the_tails_of_plain_repeats():
    fit, rng, ratios = weibsim.fit(PROGRESSIVE, b_life=[]), np.random.default_rng(0), []
    for _ in range(4000):
        alive, seen = list(rng.permutation(rng.exponential(size=13))), []
        for removed in (3, 0, 2, 4):
            alive.remove(first := min(alive))
            alive, seen = alive[removed:], [*seen, first]
        # The likelihood equation for the shape, on a grid.
        shapes, logs = np.geomspace(0.1, 60, 400)[:, None], np.log(seen)
        weights = np.array([4, 1, 3, 5]) * np.exp(shapes * (logs - logs[-1]))
        score = weights @ logs / weights.sum(axis=1) - 1 / shapes[:, 0] - logs.mean()
        ratios.append(np.interp(0, score, shapes[:, 0]))
    estimate, lower, upper = fit.parameters["shape"]
    for beyond in (np.greater(ratios, estimate / lower), np.less(ratios, estimate / upper)):
        assert stats.binomtest(int(beyond.sum()), 4000, 0.05).pvalue > 1e-3


def test_wald_limits_are_rs(life_data):
    fit = weibsim.fit(life_data / "shock_absorbers.csv", intervals="wald", confidence=0.95)
    assert fit.parameters["shape"][1:] == pytest.approx([2.008733, 4.972573], rel=1e-6)
    assert fit.parameters["b10"][1:] == pytest.approx([10221.84, 18094.68], rel=1e-6)


def test_likelihood_ratio_limits_are_still_given():
    arguments = ["fit", "-", "--intervals", "likelihood-ratio", "--format", "json"]
    found = json.loads(command(*arguments, stdin=TIMED).stdout)["parameters"]["b10"]
    assert [found["lower"], found["upper"]] == pytest.approx([401, 1714], abs=1)


@pytest.mark.parametrize("model", ["weibull", "weibull3", "exponential", "bathtub"])
@pytest.mark.parametrize(("side", "other"), [("lower", "upper"), ("upper", "lower")])
def test_one_side_is_that_end_of_the_wider_interval(model, side, other):
    options = {"model": model, "b_life": 10} | (
        {"exponents": [0.5, 4]} if model == "bathtub" else {}
    )
    data = LifeData.from_times([*FAILURES, 100], [1] * 10 + [0])
    both = weibsim.fit(data, confidence=0.8, **options).parameters["b10"]
    fit = weibsim.fit(data, side=side, **options)
    assert getattr(fit.parameters["b10"], side) == pytest.approx(getattr(both, side))
    assert math.isnan(getattr(fit.parameters["b10"], other))
    assert (fit.confidence, fit.as_dict()["side"]) == (0.9, side)


def test_the_answer_rounds_a_limit_as_the_table_does():
    text = command("fit", "-", "--b-life", 50, stdin=TIMED).stdout
    lower, upper = re.search(r"^B50 +\S+ +(\S+) +(\S+)$", text, re.MULTILINE).groups()
    assert upper.endswith("000")
    assert f"limits of {lower} and {upper}." in " ".join(text.split())
    assert "stopped at time 1000 (--design time-stopped)" in text


def test_an_unbounded_limit_is_shown_as_such():
    # One in ten had failed at 10 and two in ten at 20, which a flat line fits nearly as well.
    looks = "left,right,count\n0,10,1\n10,,9\n0,20,2\n20,,8\n"
    arguments = ["fit", "-", "--replicates", 1000, "--b-life", 50]
    assert re.search(r"B50 .* unbounded", command(*arguments, stdin=looks).stdout)
    found = json.loads(command(*arguments, "--format", "json", stdin=looks).stdout)
    assert found["interval_method"].startswith("calibrated")
    assert found["parameters"]["b50"]["upper"] is None


def test_a_limit_smaller_than_its_noise_is_called_rough():
    grouped = "left,right,count\n0,10,1\n10,20,1\n20,,30\n"
    text = command("fit", "-", "--confidence", "99%", "--replicates", 2000, stdin=grouped).stdout
    assert re.search(r"scale .* about \de\+\d+", text)


def test_the_design_option_changes_the_limits():
    guessed, told = (
        weibsim.fit(STOPPED, design=d, replicates=1000) for d in (None, "time-stopped")
    )
    assert (guessed.design, told.design) == ("failure-stopped", "time-stopped")
    assert told.interval_method.startswith("calibrated")


def test_large_data_and_unknown_schedules_get_the_likelihood_ratio():
    lives = np.random.default_rng(0).weibull(2, 1000)
    large = LifeData.from_times(np.minimum(lives, 1), lives < 1)
    irregular = LifeData.from_intervals([5, 10, 25, 40], [20, 30, 45, np.inf])
    assert {weibsim.fit(data).interval_method for data in (large, irregular)} == {
        "likelihood-ratio"
    }


@pytest.mark.parametrize("options", [{}, {"shape": 2, "forecast": 100}])
def test_a_fit_can_be_pickled(options):
    fit = weibsim.fit(WITH_A_REMOVAL, replicates=1000, **options)
    np.testing.assert_equal(pickle.loads(pickle.dumps(fit)).as_dict(), fit.as_dict())


def test_an_irrelevant_removal_leaves_the_unbiased_shape_unbiased():
    plain, removed = (
        weibsim.fit(data, method="mle-unbiased", replicates=1000)
        for data in (STOPPED, WITH_A_REMOVAL)
    )
    shape = plain.parameters["shape"].estimate
    assert removed.parameters["shape"].estimate == pytest.approx(shape, rel=1e-3)
    assert "biased-shape" not in removed.warning_codes


def test_the_bias_that_is_left_is_stated_as_a_study_finds_it():
    data = LifeData.from_times(FAILURES * 2, [1] * 10 + [0] * 10, [1] * 10 + [3] * 10)
    fit = weibsim.fit(data, method="mle-unbiased", replicates=1000)
    (stated,) = re.findall(r"shape was ([0-9.]+)% too high", warning_of(fit, "biased-shape"))
    truth = {"family": "weibull", "shape": 2}
    test = {"truth": truth, "sample_size": 40, "design": {"group_size": 4}}
    study = {"engine": "life", **test, "estimators": "mle-unbiased", "targets": "shape"}
    (row,) = weibsim.run(study, replicates=40_000).summary(target="shape", metric="bias")
    assert float(stated) / 100 == pytest.approx(row["value"] / 2, abs=0.01)


@pytest.mark.parametrize("intervals", ["likelihood-ratio", "calibrated"])
def test_a_shape_that_entry_ages_leave_unbounded_is_zero_or_explained(intervals):
    time, count = np.array([12, 20, 31, 44, 50, 61, 75, 80]), np.array([1, 1, 1, 1, 2, 1, 1, 3])
    failed = np.array([1, 0, 1, 1, 0, 1, 1, 0], dtype=bool)
    data = LifeData.from_times(time, failed, count, time // 3)
    weibull = weibsim.fit(data, intervals=intervals, replicates=1000, b_life=[])
    # As the shape falls, the model tends to a Pareto life, which these data do not reject.
    index = 5 / (count * np.log(time / (time // 3))).sum()
    pareto = np.log(index / time[failed]).sum() - 5
    assert weibull.log_likelihood - pareto < stats.chi2.ppf(0.9, 1) / 2
    is_explained = "limit-not-found" in weibull.warning_codes
    assert is_explained != (weibull.parameters["shape"].lower == 0)


@pytest.mark.parametrize("how", [{"design": "own-ages"}, {"test_time": 500}])
def test_limits_that_ignore_how_the_test_stopped_say_so(how):
    def is_told(**options):
        fit = weibsim.fit(STOPPED, b_life=[], **options)
        return "unused-option" in fit.warning_codes

    assert is_told(intervals="wald", **how)
    assert not is_told(intervals="wald") and not is_told(**how)


@pytest.mark.parametrize(
    "options",
    [
        {"intervals": "calibrated"},
        {"intervals": "bootstrap", "test_time": 300},
        {"intervals": "pivotal", "design": "failure-stopped"},
    ],
)
def test_a_test_too_large_to_repeat_is_refused_with_a_mend_that_works(options):
    data = LifeData.from_times([50, 70, 90, 100], [1, 1, 1, 0], 10**11)
    with pytest.raises(weibsim.InputError, match="too large to repeat"):
        weibsim.fit(data, **options)
    estimate, lower, upper = weibsim.fit(data, **options | {"intervals": None}).parameters["b10"]
    assert lower < estimate < upper


def test_more_replicates_are_not_advised_where_none_gives_an_estimate():
    data = LifeData.from_intervals([0, 100, 200, 300], [100, 200, 300, np.inf], [2, 3, 4, 6])
    with pytest.raises(weibsim.NoEstimateError, match=r"100% of .*; use --method mle"):
        weibsim.fit(data, shape=1000, method="rry", replicates=2000)


def test_a_shape_whose_profile_levels_off_has_an_unbounded_limit():
    # So late an entry leaves the data almost as likely under any smaller shape.
    data = LifeData.from_times([104, 109, 121, 126, 140], [1, 1, 1, 1, 0], entry=100)
    fit = weibsim.fit(data, intervals="likelihood-ratio")
    _, lower, upper = fit.parameters["shape"]
    exposure = np.log(data.left / 100).sum()
    pareto = 4 * math.log(4 / exposure) - 4 - np.log(data.failure_times).sum()
    assert 2 * (fit.log_likelihood - pareto) < stats.chi2.ppf(0.9, 1)
    assert (lower, math.isfinite(upper)) == (0, True)


@settings(max_examples=6)
@given(
    st.lists(st.integers(20, 900), min_size=1, max_size=4, unique=True),
    st.integers(3, 40),
    st.sampled_from(["weibull", "lognormal", "loglogistic"]),
    st.sampled_from([None, "wald", "bootstrap"]),
    st.sampled_from([0, 400]),
)
@example([300], 19, "weibull", None, 0)
def test_limits_are_ordered_as_their_targets_are(failures, survivors, model, intervals, age):
    counts = [1] * len(failures) + [survivors]
    data = LifeData.from_times([*failures, 1000], np.arange(len(counts)) < len(failures), counts)
    times, percents = [time - age for time in (999, 1000, 1001, 1100)], [1, 18, 19, 20]
    options = {"model": model, "intervals": intervals, "age": age, "replicates": 1000}
    fit = weibsim.fit(data, at=times, b_life=percents, **options)
    falling = np.array([fit.parameters[f"reliability@{time}"] for time in times])
    rising = np.array([fit.parameters[f"b{percent}"] for percent in percents])
    band = np.array(fit._curve.band([b_life(percent) for percent in percents]))
    assert (falling[1:] <= falling[:-1]).all() and (rising[1:] >= rising[:-1]).all()
    assert (band == rising).all()


@pytest.mark.parametrize("options", [{}, {"test_time": 1000}, {"rounded": "up", "step": 100}])
def test_nothing_more_is_claimed_past_the_stop_than_at_it(options):
    data = LifeData.from_times([300, 1000], [1, 0], [1, 19])
    at_stop, later = (
        weibsim.fit(data, at=time, b_life=19, replicates=2000, **options).parameters
        for time in (1000, 1100)
    )
    clopper_pearson = stats.beta.ppf(0.05, 19, 2)
    assert at_stop["reliability@1000"].lower == pytest.approx(clopper_pearson, abs=0.02)
    assert later["reliability@1100"].lower <= at_stop["reliability@1000"].lower + 1e-6
    assert later["b19"].lower <= 1000
