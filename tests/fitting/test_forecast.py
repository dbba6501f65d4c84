"""`fit --forecast`, against published values, closed forms and SciPy."""

import json
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from support import ROOT, command, figure_of, printed, warning_of

import weibsim
from weibsim import InputError, LifeData, NoEstimateError

TUBES = LifeData([0, 1, 2, 3], [1, 2, 3, np.inf], [1, 1, 6, 19_992])
TIMES, FAILED, COUNTS = [3, 5, 7, 9, 4, 10], [1, 1, 1, 1, 0, 0], [1, 1, 1, 1, 50, 30]
STOPS = "failure-stopped", "time-stopped"
FLEET = LifeData.from_times(TIMES, FAILED, COUNTS)


def fit(data, **options):
    return weibsim.fit(data, intervals="wald", **options)


@pytest.mark.parametrize(
    ("model", "wanted"), [("weibull", (5.0582, 1, 11)), ("lognormal", (4.5594, 1, 10))]
)
def test_the_bearing_cage(life_data, model, wanted):
    """Meeker's SMRD prints the first expected count. The rest are from a fine grid in SciPy."""
    found = fit(life_data / "bearing_cage.csv", model=model, forecast=300)
    assert found.forecast[0] == pytest.approx((300, 1697, *wanted), abs=5e-5)
    assert not found.other_forecasts


def test_another_model_is_given_where_it_fits_as_well_and_differs():
    found = fit(TUBES, forecast=7)
    assert found.forecast[0] == pytest.approx((7, 19_992, 159.76, 20, 1698), rel=0.02)
    assert found.other_forecasts == {
        "lognormal": fit(TUBES, forecast=7, model="lognormal").forecast
    }
    assert "forecast-depends-on-model" in found.warning_codes
    assert "By the lognormal" in printed(found)
    assert not fit(TUBES, forecast=0.2).other_forecasts


def test_a_model_that_is_ruled_out_is_not_given():
    lives = stats.weibull_min(3).ppf((np.arange(300) + 0.5) / 400)
    data = LifeData.from_times([*lives, 1.12], [1] * 300 + [0], [1] * 300 + [100])
    assert fit(data, forecast=0.3).other_forecasts == {}
    assert "weibull" in fit(data, forecast=0.3, model="lognormal").other_forecasts


def test_a_warranty_counts_new_units_and_leaves_out_old_ones():
    data = LifeData.from_times([*TIMES, 0], [*FAILED, 0], [*COUNTS, 20])
    found = fit(data, forecast=5, warranty=8)
    life = stats.weibull_min(found.parameters["shape"][0], scale=found.parameters["scale"][0])
    expected = 20 * life.cdf(5) + 50 * (1 - life.sf(8) / life.sf(4))
    assert found.forecast[0][1:3] == pytest.approx((70, expected))
    assert "unused-units" not in found.warning_codes


@pytest.mark.parametrize("options", [{"shape": 2}, {"model": "exponential"}])
def test_with_a_known_shape_no_failure_still_gives_an_upper_bound(options):
    """Failures so rare are Poisson. The next k all come before the one allowed for, or not."""
    found = weibsim.fit(LifeData(100, np.inf, 100_000), forecast=200, **options)
    to_come = 3 ** options.get("shape", 1) - 1
    assert found.forecast[0][2:] == (0, 0, stats.nbinom.ppf(0.95, 1, 1 / (1 + to_come)))
    assert "no failure yet" in printed(found)


def test_one_side_has_the_stated_confidence():
    (both,) = fit(FLEET, forecast=10).forecast
    (upper,) = fit(FLEET, forecast=10, side="upper", confidence=0.95).forecast
    assert math.isnan(upper.lower) and upper.upper == both.upper
    assert fit(FLEET, forecast=10, side="lower").forecast[0].lower > both.lower


def test_a_stop_at_a_failure_allows_smaller_shapes():
    data = LifeData.from_times([3, 5, 9, 9], [1, 1, 1, 0], [1, 1, 1, 200])
    at_failure, by_clock = (fit(data, forecast=9, design=each).forecast[0] for each in STOPS)
    assert at_failure.upper < 0.8 * by_clock.upper


@pytest.mark.parametrize(
    ("last", "stop", "options", "code"),
    [
        (900, 900, {}, "failure-at-the-stop"),
        (900, 900, {"shape": 2, "side": "upper"}, "failure-at-the-stop"),
        (912, 913, {}, "lagged-stop"),
    ],
)
def test_a_doubtful_stop_gets_bounds_that_hold_either_way(last, stop, options, code):
    data = LifeData.from_times([311, 523, last, stop], [1, 1, 1, 0], [1, 1, 1, 200])
    ask = {"forecast": 900, "replicates": 1000, "b_life": 10, **options}
    found, at_failure, by_clock = (weibsim.fit(data, design=d, **ask) for d in (None, *STOPS))
    np.testing.assert_equal(found.forecast[0].lower, at_failure.forecast[0].lower)
    assert found.forecast[0].upper == by_clock.forecast[0].upper > at_failure.forecast[0].upper
    assert found._forecast_at(900).upper == found.forecast[0].upper
    assert code in found.warning_codes


def test_a_warning_of_rounding_quotes_the_changed_bound():
    data = LifeData.from_times([1, 2, 3, 4, 4], [1, 1, 1, 1, 0], [5, 4, 6, 5, 300])
    exact, rounded = (fit(data, forecast=8, rounded=way) for way in (None, "up"))
    quoted = f"{rounded.forecast[0].upper}, not {exact.forecast[0].upper}"
    assert quoted in warning_of(exact, "rounded-times")


@pytest.mark.parametrize("old", [[1, 1, 1], [1, 1, 0]])
def test_a_group_with_nobody_at_risk_keeps_its_fit(old):
    times, lots = [3.1, 5.2, 9.3, 2.2, 4.1, 6], list("aaabbb")
    columns = {"time": times, "failed": [*old, 1, 1, 0], "lot": lots}
    found = fit(columns, by="lot", forecast=2, warranty=8, replicates=1000)
    assert found.groups["a"].forecast == [(2, 0, 0, 0, 0)]
    assert "For a: No survivor" in printed(found)


@pytest.mark.parametrize("model", ["weibull", "lognormal", "loglogistic"])
@pytest.mark.parametrize(
    "data",
    [
        LifeData.from_times([6, 7, 9, 8, 10], [1, 1, 1, 0, 0], [1, 1, 1, 20, 9], [5, 5, 6, 5, 7]),
        LifeData([0, 0, 4, 8], [4, 8, np.inf, np.inf], [1, 3, 40, 30]),
    ],
    ids=["entry ages", "inspected once"],
)
def test_a_narrow_window_of_ages_gives_bounds_and_a_warning(data, model):
    found = fit(data, forecast=5, model=model)
    (row,) = found.forecast
    assert row.lower < row.expected < row.upper <= row.at_risk
    assert "weights-narrow-window" in found.warning_codes


def test_few_failures_get_a_warning_unless_the_shape_is_known():
    data = LifeData.from_times([4, 10], [1, 0], [1, 99])
    assert "weights-few-failures" in fit(data, forecast=5).warning_codes
    for found in (fit(data, forecast=5, shape=2), fit(FLEET, forecast=5)):
        assert not [code for code in found.warning_codes if code.startswith("weights")]


@settings(max_examples=10)
@given(st.lists(st.floats(0.01, 0.99), min_size=1, max_size=4), st.integers(1, 10**6))
def test_bounds_rise_with_time_whatever_its_unit(failures, survivors):
    def forecast(unit):
        failed, counts = [1] * len(failures) + [0], [1] * len(failures) + [survivors]
        data = LifeData.from_times(unit * np.array([*failures, 1]), failed, counts)
        return np.array(fit(data, forecast=unit * np.array([0.1, 1, 100])).forecast)[:, 2:]

    rows = forecast(1)
    assert (np.diff(rows, axis=0) >= 0).all() and (rows <= survivors).all()
    assert forecast(1e6) == pytest.approx(rows, rel=1e-4)


@pytest.mark.parametrize(
    ("data", "options", "error", "reason"),
    [
        ([1, 2, 3], {"forecast": 1}, NoEstimateError, "every unit has failed"),
        (FLEET, {"forecast": 1, "warranty": 4}, NoEstimateError, "--warranty"),
        (FLEET, {"warranty": 4}, InputError, "add --forecast 4"),
        (FLEET, {"forecast": 0}, InputError, "--forecast"),
        (FLEET, {"forecast": 1, "method": "rrx"}, InputError, "--method"),
        (FLEET, {"forecast": 1, "model": "weibull3"}, InputError, "does not take"),
    ],
)
def test_what_has_no_forecast_is_refused(data, options, error, reason):
    with pytest.raises(error, match=reason):
        fit(data, **options)


def test_each_group_and_each_model_has_its_own():
    grouped = fit(ROOT / "docs/suppliers.csv", by="supplier", forecast=100, replicates=1000)
    for group in grouped.groups.values():
        assert group.forecast == fit(group.data, forecast=100).forecast
    models = fit(FLEET, model="all", forecast=10)
    assert len({each.forecast[0].expected for each in models}) == 4
    for found, lines in ((grouped, 3), (models, 4)):
        assert len(figure_of(found).axes[0].lines) == lines
        assert printed(found).count("stock") >= 2


def test_the_sentence_the_plot_and_the_json_agree():
    path = ROOT / "docs/returns.csv"
    options = "--forecast", "12", "--warranty", "12", "--intervals", "wald"
    (row,) = json.loads(command("fit", path, *options, "--format", "json").stdout)["forecast"]
    assert list(row) == ["ahead", "at_risk", "expected", "lower", "upper"]
    found = fit(path, forecast=12, warranty=12)
    text = " ".join(printed(found).split())
    assert f"expect {row['expected']:.0f} " in text and f"stock {row['upper']} to be 95%" in text
    assert found.assumptions[0] in text
    (axes,) = figure_of(found).axes
    assert axes.lines[0].get_xydata()[[0, -1]].tolist() == [[0, 0], [12, row["expected"]]]
    band = axes.collections[0].get_paths()[0].vertices
    assert {y for x, y in band if x == 12} == {row["lower"], row["upper"]}


def test_a_triangle_is_plotted_at_its_kaplan_meier_fractions():
    found = fit(ROOT / "docs/returns.csv")
    data = found.data
    returns = data.right[data.is_interval].repeat(data.count[data.is_interval])
    curve = stats.ecdf(stats.CensoredData(returns, right=data.suspension_times)).sf
    ages, heights = figure_of(found).axes[0].lines[-1].get_data()
    assert ages.tolist() == [1, 2, 3, 4, 5, 6]
    assert np.exp(-np.exp(heights)) == pytest.approx(curve.evaluate(ages))
