import json
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from support import command, one, run

import weibsim
from weibsim import InputError, LifeData, NoEstimateError
from weibsim.designs.as_run import Stopping
from weibsim.fitting.estimates import Request
from weibsim.fitting.exponential import fit_exponential
from weibsim.intervals.exponential import LIMIT_METHODS, critical_totals

FIVE = np.array([11.0, 19, 26, 34, 52])
STAGGERED = LifeData.from_times([5, 12, 15, 20, 31, 44, 60], [0, 1, 0, 1, 1, 1, 0])


GROUPED = LifeData.from_intervals([0, 10, 20], [10, 20, np.inf], [3, 2, 5])
STOP = 1000


def mean_life(data, **options):
    return weibsim.fit(data, model="exponential", **options).parameters["mean_life"]


def lower_limit(failures, removals, survivors, test_time=None, method="mle"):
    """With `survivors` at STOP. It skips the checks of fit, which are slow."""
    times, others = [*failures, *removals, STOP], len(failures) + len(removals)
    failed = np.arange(others + 1) < len(failures)
    data = LifeData.from_times(times, failed, [1] * others + [survivors])
    return (
        fit_exponential(data, method, Request(0.9, stopping=Stopping(None, test_time)))
        .parameters["mean_life"]
        .lower
    )


def test_exponential_limits_suit_the_kind_of_test():
    footnote = LifeData.from_times([15, 60], [1, 0], [8, 2])
    life = mean_life(footnote, method="exact")
    assert life[:2] == pytest.approx((30, 60 * 0.30564983))
    complete = weibsim.fit(FIVE, model="exponential", at=10).parameters
    assert complete["mean_life"][1:] == pytest.approx(284 / stats.chi2.ppf([0.95, 0.05], 10))
    assert complete["reliability@10"] == pytest.approx(
        np.exp(-10 / np.array(complete["mean_life"]))
    )
    none = weibsim.fit(LifeData.from_times(100, False, 6), model="exponential")
    assert none.parameters["mean_life"] == pytest.approx(
        (math.inf, 600 / -math.log(0.05), math.inf)
    )
    assert mean_life(footnote) == mean_life(footnote, method="exact-unconditional")
    assert mean_life(STAGGERED) == pytest.approx(
        [187 / 4, 374 / stats.chi2.ppf(0.95, 10), 374 / stats.chi2.ppf(0.05, 8)]
    )
    assert weibsim.fit(GROUPED, model="exponential").interval_method.startswith("calibrated")


def test_a_first_failure_lowers_the_limit():
    assert lower_limit([], [], 10) == pytest.approx(3338.08, abs=0.01)
    # A larger estimate needs no failure, or just one that comes after 900.
    life = lower_limit([900], [], 9)
    none, one_later = math.exp(-10_000 / life), math.exp(-9900 / life) - math.exp(-10_000 / life)
    assert none + 10 * one_later == pytest.approx(0.05)
    assert lower_limit([900], [], 9, method="exact") == pytest.approx(7893, abs=1)


# The ends are likely, so failures tie with each other, with removals and with the stop.
TIMES = st.sampled_from([0.001, 500, STOP]) | st.floats(0.001, STOP)
EARLY = st.sampled_from([0.001, 500]) | st.floats(0.001, STOP - 0.001)
# The exact method stops at two million units.
SURVIVORS = st.integers(1, 3) | st.integers(1, 40) | st.sampled_from([2_000_001, 10**11])
ROUNDING = 1 + 1e-9


@settings(max_examples=150)
@given(st.lists(TIMES, max_size=12), SURVIVORS, TIMES)
def test_a_failure_never_raises_the_limit_of_a_type_1_test(failures, survivors, time):
    before = lower_limit(failures, [], survivors, STOP)
    assert lower_limit([*failures, time], [], survivors - 1, STOP) <= before * ROUNDING


@settings(max_examples=150)
@given(st.lists(TIMES, max_size=12), st.lists(EARLY, max_size=3), SURVIVORS, TIMES)
def test_nor_does_it_when_the_kind_of_test_is_read_from_the_data(
    failures, removals, survivors, time
):
    before = lower_limit(failures, removals, survivors)
    after = lower_limit([*failures, time], removals, survivors - 1)
    # Failures that pass for a Type II test get that test's exact limit: docs/exponential.md.
    ends_at_a_failure = STOP not in failures and (time == STOP or survivors == 1)
    leaves_one_stop = survivors == 1 and len(set(removals)) == 1
    changes_kind = leaves_one_stop or (ends_at_a_failure and not removals)
    assert after <= before * (1.08 if changes_kind and failures else ROUNDING)


@settings(max_examples=150)
@given(st.lists(TIMES, max_size=12), st.lists(EARLY, min_size=1, max_size=3), SURVIVORS, TIMES)
def test_nor_does_the_failure_of_a_removed_unit(failures, removals, survivors, time):
    before = lower_limit(failures, removals, survivors)
    after = lower_limit([*failures, min(time, removals[0])], removals[1:], survivors)
    becomes_type_1 = len(removals) == 1 and survivors < 3 * len(failures) + 3
    assert after <= before * (1.08 if becomes_type_1 else ROUNDING)


def test_the_largest_rises_when_the_kind_of_test_changes():
    late, early = [STOP - 0.001] * 17, [0.001] * 2
    assert lower_limit([*late, STOP], [], 0) / lower_limit(late, [], 1) == pytest.approx(1.05, 1e-3)
    rise = lower_limit([*early, 0.001], [], 1) / lower_limit(early, [0.001], 1)
    assert rise == pytest.approx(1.076, 1e-3)


def test_past_the_exact_methods_size_the_default_is_the_safe_chi_square():
    exact, past = (lower_limit([900], [], units - 1) for units in (2_000_000, 2_000_001))
    assert past == pytest.approx(2 * (2e9 + 900) / stats.chi2.ppf(0.95, 4))
    assert past < exact < lower_limit([], [], 2_000_000)
    with pytest.raises(InputError, match=r"at most 2,000,000 units; use chi2-2c\+2"):
        lower_limit([900], [], 2_000_000, method="exact-unconditional")


def test_a_failure_at_the_very_stop_costs_something_unless_it_stopped_the_test():
    data = LifeData.from_times([300, STOP, STOP], [1, 1, 0], [1, 1, 8])
    stopped, timed = 18_600 / stats.chi2.ppf(0.95, [4, 6])
    assert mean_life(data, design="failure-stopped").lower == pytest.approx(stopped)
    assert mean_life(data).lower == mean_life(data, test_time=STOP).lower == pytest.approx(timed)
    named = mean_life(data, test_time=STOP, method="exact-unconditional")
    assert named.lower == pytest.approx(lower_limit([300, STOP - 1e-6], [], 8))


@pytest.mark.parametrize("extra", [0, 1, 2])
@pytest.mark.parametrize("data", [STAGGERED, LifeData.from_times(FIVE)], ids=["removals", "all"])
def test_chi_square_limits_take_any_right_censored_data(data, extra):
    method = f"chi2-2c+{extra}".removesuffix("+0")
    fit = weibsim.fit(data, model="exponential", method=method)
    expected = 2 * (data.count @ data.left) / stats.chi2.ppf(0.95, 2 * data.failures + extra)
    assert fit.parameters["mean_life"].lower == pytest.approx(expected)
    assert ("approximate-limits" in fit.warning_codes) == (data is STAGGERED and extra < 2)


def test_with_removals_and_no_failure_only_the_safe_chi_square_has_a_limit():
    data = LifeData.from_times([100, 250], False)
    assert mean_life(data).lower == pytest.approx(350 / -math.log(0.05))
    assert mean_life(data, method="chi2-2c+2") == mean_life(data)
    with pytest.raises(NoEstimateError, match="needs a failure"):
        mean_life(data, method="chi2-2c")


def test_each_tail_of_the_default_holds_with_removals():
    # About three failures, where the likelihood ratio's lower limit is too high far more often.
    stops, trials = np.linspace(0.05, 0.69, 10), 2000
    lives = np.random.default_rng(0).exponential(size=(trials, 10))
    samples = (LifeData.from_times(np.minimum(each, stops), each < stops) for each in lives)
    fits = [fit_exponential(data, "mle", Request(0.9)) for data in samples]
    _, lower, upper = np.transpose([fit.parameters["mean_life"] for fit in fits])
    assert max(np.mean(lower > 1), np.mean(upper < 1)) < 0.05


@pytest.mark.parametrize("name", LIMIT_METHODS)
@pytest.mark.parametrize(("units", "life"), [(2, 400), (3, 900), (3, 1500)])
def test_a_studys_critical_totals_judge_each_sample_as_fit_does(name, units, life):
    critical = critical_totals(LIMIT_METHODS[name], units, STOP / life, 0.05)
    rng = np.random.default_rng(0)
    for count in np.arange(24) % (units + 1):
        failures = rng.uniform(0, STOP, count)
        try:
            limit = lower_limit(failures, [], units - count, None if name == "mle" else STOP, name)
        except NoEstimateError:
            limit = 0
        # fit shows an infinite limit as missing, and a study counts it as too high.
        assert (not limit <= life) == (failures.sum() / STOP + units - count > critical[count])


def test_a_study_scores_samples_without_a_failure_only_when_asked():
    # Only a test with no failure can put a safe limit above the truth here.
    study = {"engine": "exponential", "test_time": 1, "sample_size": 3, "replicates": 20_000}
    study["estimators"] = ["mle", "chi2-2c", "chi2-2c+2", "binomial"]
    default, as_fit = run(study), run(study, zero_failures="as-fit")
    assert run(study, zero_failures="no-limit").summary() == default.summary()
    for name in ("mle", "chi2-2c"):
        assert as_fit.summary(estimator=name) == default.summary(estimator=name)
    assert one(default, estimator="mle", metric="exceed_rate")["failed"] == 0
    for name in ("chi2-2c+2", "binomial"):
        assert one(default, estimator=name, metric="exceed_count")["value"] == 0
        count, none, exact = (
            one(as_fit, estimator=name, metric=metric)
            for metric in ("exceed_count", "zero_failure_count", "exceed_rate_exact")
        )
        assert (count["value"], count["failed"]) == (none["value"], 0)
        assert exact["value"] == pytest.approx(math.exp(-3))
    assert "mle, chi2-2c+2, binomial" in as_fit.chart("chart-1-alpha-0.05").notes[0]


def test_the_unresolved_finding_is_null_with_its_reason():
    arguments = ["fit", "-", "--model", "exponential", "--method", "exact", "--format", "json"]
    output = json.loads(command(*arguments, stdin="time,status\n0.95,F\n1,S\n").stdout)
    assert output["parameters"]["mean_life"] == {
        "estimate": pytest.approx(1.95),
        "lower": None,
        "upper": None,
    }
    assert output["warning_codes"][0] == "no-limits"
    assert "0.635454" in output["warnings"][0]


@pytest.mark.parametrize(
    ("data", "options", "words"),
    [
        (FIVE, {"method": "exact"}, "needs a Type I test"),
        (STAGGERED, {"method": "binomial"}, "needs a Type I test"),
        (GROUPED, {"method": "chi2-2c+2"}, "needs exact failure times"),
        (FIVE, {"test_time": 20}, "does not fit the data"),
    ],
)
def test_bad_options_are_named(data, options, words):
    with pytest.raises(InputError, match=words):
        mean_life(data, **options)
