"""Records as people keep them: stops logged late, failures found at the end, and rounded times."""

import math

import numpy as np
import oracle
import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from support import ROOT, command, warning_of

import weibsim
from weibsim import InputError, LifeData
from weibsim.data.rounding import grid_of
from weibsim.targets import b_life

DOUBTS = {"lagged-stop", "failure-at-the-stop", "rounded-times"}
QUICK = {"replicates": 1000, "b_life": 10}
CHECKS, FOUND, RUNNING = np.array([250, 500, 750, 1000]), [1, 3, 5, 4], 17


def stopped(failures, stop, survivors=7):
    failed = np.arange(len(failures) + 1) < len(failures)
    return LifeData.from_times([*failures, stop], failed, np.where(failed, 1, survivors))


def logged_at_checks(unit=1):
    return LifeData.from_times(np.append(CHECKS, 1000) * unit, [1] * 4 + [0], [*FOUND, RUNNING])


def doubts(fit):
    return [code for code in fit.warning_codes if code in DOUBTS]


def table_of(fit):
    return np.array(list(fit.parameters.values()))


@pytest.mark.parametrize("options", [{}, {"model": "lognormal"}, {"side": "upper"}])
@pytest.mark.parametrize("data", [stopped([310, 480, 620], 621), stopped([310, 480, 599], 600)])
def test_a_close_stop_gets_limits_that_hold_under_both_readings(data, options):
    fit, *told = (
        weibsim.fit(data, design=design, **QUICK, **options)
        for design in (None, "failure-stopped", "time-stopped")
    )
    either = np.array([table_of(each) for each in told])
    np.testing.assert_array_equal(table_of(fit)[:, 1], either[..., 1].min(axis=0))
    np.testing.assert_array_equal(table_of(fit)[:, 2], either[..., 2].max(axis=0))
    assert [doubts(each) for each in (fit, *told)] == [["lagged-stop"], [], []]
    assert "--design failure-stopped" in warning_of(fit, "lagged-stop")
    if "side" not in options:
        assert fit._curve.band([b_life(10)]) == [fit.parameters["b10"]]


@settings(max_examples=6)
@given(
    st.lists(st.integers(5, 99), min_size=3, max_size=6, unique=True).map(sorted),
    st.integers(2, 30),
    st.sampled_from([0.013, 1, 7, 1000]),
    st.floats(1e-9, 5e-4),
)
def test_a_small_change_in_one_time_never_raises_a_limit_much(failures, survivors, unit, change):
    times = np.array(failures) * 10.37 * unit
    nudged = [stopped(times, times[-1] * (1 + change), survivors)]
    nudged.append(stopped([*times[:-1], times[-1] * (1 - change)], times[-1], survivors))
    before = weibsim.fit(stopped(times, times[-1], survivors), **QUICK)
    value, lower, _ = np.log(before.parameters["b10"])
    # A tenth of the margin is let pass, and each of the two limits has its Monte Carlo error.
    error = math.sqrt(2) * before.simulation_noise["b10"].lower / math.exp(lower)
    for data in nudged:
        after = math.log(weibsim.fit(data, **QUICK).parameters["b10"].lower)
        assert after < lower + 0.1 * (value - lower) + 4 * error


@pytest.mark.parametrize("failures", [[310, 480, 620], [571, 598, 620]])
def test_a_later_stop_is_taken_at_its_word_and_the_other_limit_is_quoted(failures):
    data = stopped(failures, 644)
    fit, timed, other = (
        weibsim.fit(data, design=design, **QUICK)
        for design in (None, "time-stopped", "failure-stopped")
    )
    assert (fit.design, fit.parameters) == ("time-stopped", timed.parameters)
    assert f"B10 is {other.parameters['b10'].lower:.3g}, " in warning_of(fit, "lagged-stop")


@pytest.mark.parametrize("design", [None, "failure-stopped"])
def test_the_unbiased_shape_does_not_take_a_late_log_for_a_planned_stop(design):
    prompt, late = (
        weibsim.fit(stopped([310, 480, 620], stop), method="mle-unbiased", design=design, **QUICK)
        for stop in (620, 621)
    )
    assert late.parameters["b10"].lower == prompt.parameters["b10"].lower


def test_a_stop_just_after_a_lone_failure_may_leave_no_limits():
    assert doubts(weibsim.fit(stopped([620], 621), **QUICK)) == ["lagged-stop"]


def test_sudden_death_logged_late_is_read_as_such(tmp_path):
    rows = "".join(f"{t},F,1\n{t + 1},S,3\n" for t in (211, 347, 402, 566, 733))
    (path := tmp_path / "late.csv").write_text(f"hours,status,count\n{rows}")
    fit = weibsim.fit(path, **QUICK)
    assert (fit.design, doubts(fit)) == ("progressive", ["lagged-stop"])
    command("init", "--like", path, tmp_path / "like.yaml")
    text = (tmp_path / "like.yaml").read_text()
    assert yaml.safe_load(text)["design"] == [{"name": "mine", "group_size": 4}]
    assert "own-ages" in text


@pytest.mark.parametrize("options", [{}, {"shape": 2}, {"model": "exponential"}])
@pytest.mark.parametrize(
    "data",
    [
        ROOT / "docs/pumps.csv",
        stopped([310, 480, 620], 620),
        stopped([310, 480, 620], 1000),
        stopped([312, 481, 583], 600),
        stopped([91, 140, 161], 168),
        stopped([9.3, 17.5, 25.1], 28),
        stopped([6.2, 11.5, 16.4], 18),
        stopped([300], 1000),
        [112, 190, 264, 341, 500],
        [100, 101, 102, 103, 104, 105],
    ],
)
def test_a_tidy_record_is_not_doubted(data, options):
    assert doubts(weibsim.fit(data, **QUICK, **options)) == []


@pytest.mark.parametrize("model", [{"shape": 2}, {"model": "exponential"}])
@pytest.mark.parametrize(("end", "at"), [(1000, 1000), (1000, 700), (0.5, 0.4), (1337, 1337)])
def test_a_failure_found_at_the_end_costs_something(model, end, at):
    def limit(**said):
        fit = weibsim.fit(stopped([end], end, 21), at=at, side="lower", **model, **said)
        return fit.parameters[f"reliability@{at}"].lower, doubts(fit)

    exposure = 22 * (end / at) ** model.get("shape", 1)
    free, safe = np.exp(-stats.chi2.ppf(0.9, [2, 4]) / 2 / exposure)
    assert limit() == (pytest.approx(safe), ["failure-at-the-stop"])
    assert limit(test_time=end) == (pytest.approx(safe), [])
    assert limit(design="failure-stopped") == (pytest.approx(free), [])


@pytest.mark.parametrize(
    ("way", "past", "model"),
    [("up", 0, "loglogistic"), ("nearest", 125, "lognormal"), ("down", 250, "weibull")],
)
def test_rounded_times_have_the_maximum_of_their_intervals(way, past, model):
    left, right = [*(CHECKS + past - 250), 1000], [*(CHECKS + past), np.inf]
    *_, greatest = oracle.maximum(LifeData(left, right, [*FOUND, RUNNING]), model)
    fit = weibsim.fit(logged_at_checks(), rounded=way, model=model, **QUICK)
    assert (fit.log_likelihood, fit.design) == (pytest.approx(greatest), "inspected")
    assert doubts(fit) == []


@pytest.mark.parametrize(
    "options",
    [
        {"model": "exponential", "replicates": 1000},
        {"model": "weibull3"},
        {"model": "bathtub", "exponents": [0.5, 4]},
        {"shape": 2, "replicates": 1000},
        {"method": "rry", "replicates": 1000},
    ],
)
def test_every_model_is_warned_of_a_rounding_and_can_fit_it(options):
    intervals = LifeData([*(CHECKS - 250), 1000], [*CHECKS, np.inf], [*FOUND, RUNNING])
    rounded = weibsim.fit(logged_at_checks(), rounded="up", b_life=10, **options)
    assert table_of(rounded) == pytest.approx(
        table_of(weibsim.fit(intervals, b_life=10, **options)), nan_ok=True
    )
    assert "rounded-times" in doubts(weibsim.fit(logged_at_checks(), b_life=10, **options))


@pytest.mark.parametrize("unit", [1, 0.0004, 1 / 3, 3600])
def test_the_warning_quotes_the_limit_that_the_option_gives(unit):
    fit, rounded, exact = (
        weibsim.fit(logged_at_checks(unit), rounded=way, **QUICK) for way in (None, "up", "no")
    )
    assert rounded.parameters["b10"].lower / unit == pytest.approx(221, rel=0.08)
    quoted = warning_of(fit, "rounded-times").split("B10 is ")[1].split(",")[0]
    assert float(quoted) == pytest.approx(rounded.parameters["b10"].lower, rel=0.005)
    assert (exact.parameters, doubts(exact)) == (fit.parameters, [])


def test_checks_at_uneven_times_are_noticed_and_not_called_a_bent_hazard():
    data = LifeData.from_times([48, 168, 500, 1000, 1000], [1] * 4 + [0], [9, 21, 41, 38, 91])
    fit, exact = (weibsim.fit(data, rounded=way, **QUICK) for way in (None, "no"))
    assert "left and right" in warning_of(fit, "rounded-times")
    bends = [any(code.startswith("hazard-") for code in f.warning_codes) for f in (fit, exact)]
    assert bends == [False, True]


@pytest.mark.parametrize("found", [[1, 1, 1], [1, 2, 3]])
def test_a_few_failures_at_uneven_checks_are_not_passed_as_finely_rounded(found):
    data = LifeData.from_times([168, 500, 1000, 1000], [1, 1, 1, 0], [*found, 73])
    said = {}, {"rounded": "up"}, {"rounded": "up", "step": 4}
    told = [doubts(weibsim.fit(data, intervals="wald", **each)) for each in said]
    assert told == [["rounded-times"], ["rounded-times"], []]


@pytest.mark.parametrize(
    ("failures", "stop", "at_checks"),
    [
        ([250, 500], 1000, True),
        ([168, 336], 1008, True),
        ([310, 620], 930, False),
        ([300, 600], 1000, False),
        ([312, 480], 1000, False),
        ([3, 7], 12, False),
    ],
)
def test_two_failures_are_doubted_only_on_a_grid_of_checks(failures, stop, at_checks):
    fit = weibsim.fit(stopped(failures, stop, 20), intervals="wald")
    assert doubts(fit) == ["rounded-times"] * at_checks


@pytest.mark.parametrize(("step", "least", "most"), [(250, 0.95, 1), (10, 0, 0.02)])
def test_a_rounding_is_warned_of_only_if_it_matters(step, least, most):
    lives = 1000 * np.random.default_rng(0).weibull(2, (50, 30))
    records = map(LifeData.from_times, np.minimum(step * np.ceil(lives / step), 1000), lives < 1000)
    told = [bool(doubts(weibsim.fit(data, intervals="wald"))) for data in records]
    assert least <= np.mean(told) <= most


@pytest.mark.parametrize(("shape", "stop", "rel"), [(None, 621, 0.02), (2, 620, 1e-5)])
def test_a_fine_rounding_keeps_how_the_test_stopped(shape, stop, rel):
    data, said = stopped([310, 480, 620], stop), {"rounded": "nearest", "step": 1}
    exact, rounded = (weibsim.fit(data, shape=shape, **QUICK, **each) for each in ({}, said))
    assert rounded.design == "failure-stopped"
    assert table_of(rounded) == pytest.approx(table_of(exact), rel=rel, nan_ok=True)


def test_calendar_months_in_days_lie_on_the_grid_of_a_mean_month():
    days = LifeData.from_times([28, 31, 59, 89, 120, 153, 28, 181], [1] * 6 + [0] * 2, 5)
    fit = weibsim.fit(days, rounded="up", step=30.44, **QUICK)
    assert fit.data.right[fit.data.is_interval] / 30.44 == pytest.approx([1, 2, 3, 4, 5])


@pytest.mark.parametrize("times", [[0, 0, 1, 2, 2, 3], [0, 13, 31, 47, 90]])
@pytest.mark.parametrize(("way", "past"), [("down", 1), ("nearest", 0.5)])
def test_a_failure_rounded_to_zero_came_in_the_first_interval(times, way, past):
    ends = np.add(times, past)
    *_, greatest = oracle.maximum(LifeData(np.maximum(ends - 1, 0), ends), "weibull")
    for data in (times, {"months": times}):
        fit = weibsim.fit(data, rounded=way, **QUICK)
        assert fit.log_likelihood == pytest.approx(greatest)
        assert 0 < fit.parameters["b10"].lower < fit.parameters["b10"].estimate


def test_a_failure_rounded_down_to_its_entry_came_after_it():
    columns = {"time": [3, 4, 6, 9], "entry": [3, 0, 0, 0]}
    data = weibsim.fit(columns, rounded="down", intervals="wald").data
    assert (data.left[0], data.right[0], data.entry[0]) == (3, 4, 3)


@pytest.mark.parametrize(
    ("times", "way", "words"),
    [*(([0, 1, 2], way, "time zero") for way in (None, "no", "up")), ([0, 0], "down", "--step")],
)
def test_a_failure_at_zero_needs_a_step_to_have_come_in(times, way, words):
    for data in (times, {"months": times}):
        with pytest.raises(InputError, match=words):
            weibsim.fit(data, rounded=way)


def test_groups_share_one_grid_and_entry_ages_cut_an_interval():
    columns = {
        "time": [20, 40, 60, 30, 50, 70],
        "entry": [15, 0, 0, 0, 0, 0],
        "lot": list("aaabbb"),
    }
    fit = weibsim.fit(columns, by="lot", rounded="up", intervals="wald", replicates=1000)
    assert fit.groups["a"].data.left.tolist() == [15, 30, 50]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"step": 250}, "add --rounded"),
        ({"step": 250, "rounded": "no"}, "add --rounded"),
        ({"step": 300, "rounded": "up"}, "250 is not at a multiple of --step 300"),
        ({"rounded": "up", "test_time": 900}, "run to 1000"),
    ],
)
def test_a_rounding_that_does_not_fit_is_refused(options, words):
    with pytest.raises(InputError, match=words):
        weibsim.fit(logged_at_checks(), **options)


@given(
    st.lists(st.integers(1, 5000), min_size=1), st.sampled_from([1e-6, 0.1, 1 / 12, 30.4375, 1e9])
)
def test_the_grid_is_the_greatest_common_step(multiples, step):
    assert grid_of(np.multiply(multiples, step)) == pytest.approx(math.gcd(*multiples) * step)
    assert grid_of(np.random.default_rng(0).random(9)) == 0
