"""`fit --modes`, against published values and SciPy."""

import json
import math
import os
from pathlib import Path

import numpy as np
import pytest
from scipy import stats
from support import ROOT, command, figure_of, printed, warning_of

import weibsim
from weibsim import InputError
from weibsim.targets import b_life

TWO_MODES = ROOT / "tests/reading/files/two-modes.csv"
MOTORS = ROOT / "docs/motors.csv"


def fit(data, modes="mode", **options):
    return weibsim.fit(data, modes=modes, intervals="wald", **options)


def life_of(mode):
    return stats.weibull_min(mode.parameters["shape"][0], scale=mode.parameters["scale"][0])


@pytest.fixture
def motors_with(tmp_path):
    def write(*rows):
        path = tmp_path / "motors.csv"
        path.write_text(MOTORS.read_text() + "\n".join(rows))
        return path

    return write


def test_the_whole_unit_has_the_values_of_scipy_and_r():
    whole = fit(TWO_MODES, "Failure Mode").parameters
    assert (whole["b1"][0], whole["b10"][0]) == pytest.approx((4.4438, 48.052), rel=2e-5)
    assert (*whole["b1"][1:], *whole["b10"][1:]) == pytest.approx((0.63, 13.9, 20.7, 82.1), 0.02)


@pytest.mark.skipif("WEIBSIM_REAL_FILES" not in os.environ, reason="needs the public files")
def test_device_g_has_the_lives_that_meekers_smrd_prints():
    found = fit(Path(os.environ["WEIBSIM_REAL_FILES"]) / "smrd2_DeviceG.csv", "Failure Mode")
    lives = {name: mode.parameters["b10"].estimate for name, mode in found.modes.items()}
    assert lives == pytest.approx({"Surge": 15.710, "Wearout": 202.600}, abs=5e-4)
    assert found.parameters["b50"] == pytest.approx((203.06, 135, 265), rel=0.02)


def test_the_unit_is_the_product_of_its_modes_with_or_without_each(motors_with):
    path = motors_with("700,seal", "1500,seal", "2100,seal", "2500,Censored")
    found = fit(path, at=[0, 1000], forecast=500)
    lives = {name: life_of(mode) for name, mode in found.modes.items()}
    assert set(lives) == {"winding", "bearing", "seal"}

    def surviving(time, without=None):
        return math.prod(life.sf(time) for name, life in lives.items() if name != without)

    for name, figures in {None: found.parameters, **found.without}.items():
        assert figures["reliability@0"] == (1, 1, 1)
        assert figures["reliability@1000"].estimate == pytest.approx(surviving(1000, name))
        assert surviving(figures["b50"].estimate, name) == pytest.approx(0.5)
        assert np.all(np.array(figures["b50"]) >= found.parameters["b50"])
    ages = found.data.suspension_times
    expected = (1 - surviving(ages + 500) / surviving(ages)).sum()
    assert found.forecast[0][1:3] == pytest.approx((10, expected))
    assert "weights-few-failures" in found.warning_codes


def test_a_mode_with_no_estimate_counts_at_a_constant_hazard(motors_with):
    found = fit(motors_with("3500,seal"), at=1000)
    hours = found.data.count @ found.data.left
    whole, rest = (
        each["reliability@1000"][0] for each in (found.parameters, found.without["seal"])
    )
    assert whole / rest == pytest.approx(math.exp(-1000 / hours))
    assert "scarce-mode" in found.warning_codes
    assert "seal" in printed(found)


def test_another_modes_interval_is_a_suspension_halfway(tmp_path):
    path = tmp_path / "inspected.csv"
    rows = "0,2,a,3", "2,4,a,2", "0,2,b,1", "2,4,b,4", "4,,,10"
    path.write_text("\n".join(["left,right,mode,count", *rows]))
    found = fit(path)
    assert found.modes["a"].data.suspension_times.tolist() == [1] + [3] * 4 + [4] * 10
    assert "modes-in-intervals" in found.warning_codes


def test_groups_have_their_own_modes(tmp_path):
    header, *rows = MOTORS.read_text().splitlines()
    path = tmp_path / "plants.csv"
    path.write_text("\n".join([f"{header},plant", *(f"{r},{p}" for p in "XY" for r in rows)]))
    found = fit(path, by="plant")
    assert found.groups["Y"].parameters == fit(MOTORS).parameters
    assert math.isnan(found.comparison.p_value) and "groups-not-compared" in found.warning_codes
    assert "With one mode removed (Y)" in printed(found)
    assert len(figure_of(found).axes[0].collections) == 2


def test_the_json_and_the_plot():
    options = "--modes", "mode", "--side", "lower", "--intervals", "wald", "--format", "json"
    found = json.loads(command("fit", MOTORS, *options).stdout)
    assert list(found["modes"]) == list(found["without"]) == ["winding", "bearing"]
    assert found["modes"]["bearing"]["failures"] == 13
    assert found["without"]["bearing"]["b10"]["upper"] is None
    assert "independent" in found["assumptions"][0]
    whole, *modes, _ = (line.get_xydata() for line in figure_of(fit(MOTORS)).axes[0].lines)
    log_times, heights = np.log(whole[30, 0]), whole[30, 1]
    hazards = [np.exp(np.interp(log_times, np.log(each[:, 0]), each[:, 1])) for each in modes]
    assert sum(hazards) == pytest.approx(np.exp(heights))


def test_a_plain_fit_points_to_modes():
    found = fit(TWO_MODES, None)
    assert "several-modes" in found.warning_codes
    assert "--by" not in " ".join(found.warnings)


@pytest.mark.parametrize(
    "options", [{"model": "all"}, {"model": "bathtub"}, {"method": "rrx"}, {"age": 100}]
)
def test_what_modes_cannot_do_is_refused(options):
    with pytest.raises(InputError, match="--modes"):
        weibsim.fit(MOTORS, modes="mode", **options)


def test_only_a_hazard_that_falls_at_first_is_sent_to_the_bathtub_model():
    def hint(*parts):
        lives = [
            scale * stats.weibull_min.ppf((np.arange(units) + 0.5) / units, shape)
            for units, shape, scale in parts
        ]
        found = weibsim.fit(np.concatenate(lives), intervals="wald")
        assert found.parameters["shape"].estimate < 1.3
        return found.warnings[found.warning_codes.index("hazard-turns-up")]

    assert "--model bathtub" in hint((30, 0.6, 100), (50, 6, 1000))
    assert "bathtub" not in hint((30, 3, 100), (50, 6, 1000))


@pytest.mark.parametrize("model", [{"shape": 2}, {"model": "exponential"}])
def test_a_failure_found_at_the_end_costs_the_whole_unit_something(model):
    data = {"hours": [310, 555, 1000, 1000], "mode": [*"abb", ""], "count": [1, 1, 1, 16]}
    unsaid, by_clock, at_failure = (
        fit(data, design=design, **model).parameters["b10"].lower
        for design in (None, "time-stopped", "failure-stopped")
    )
    assert unsaid == by_clock < at_failure


@pytest.mark.parametrize(
    ("last", "stop", "code"), [(1000, 1000, "failure-at-the-stop"), (982, 983, "lagged-stop")]
)
def test_a_doubtful_stop_is_named_and_the_whole_unit_holds_either_way(last, stop, code):
    hours = [310, 350, 480, 555, 620, last, stop]
    data = {"hours": hours, "mode": [*"ababab", ""], "count": [1] * 6 + [16]}
    unsaid, *told = (
        fit(data, forecast=500, design=design)
        for design in (None, "time-stopped", "failure-stopped")
    )
    assert [code in each.warning_codes for each in (unsaid, *told)] == [True, False, False]
    for row_of in (
        lambda each: each.forecast[0],
        lambda each: each.parameters["b50"],
        lambda each: each.without["a"]["b50"],
        lambda each: each._curve.band([b_life(50)])[0],
    ):
        assert row_of(unsaid).lower == min(row_of(each).lower for each in told)
        assert row_of(unsaid).upper == max(row_of(each).upper for each in told)


def test_each_mode_alone_is_stopped_by_the_clock_that_stopped_the_test():
    data = {"hours": [310, 555, 1000, 1000], "mode": [*"abb", ""], "count": [1, 1, 1, 16]}
    exposure = 310 + 555 + 17 * 1000
    for said in ({"test_time": 1000}, {}):
        alone = weibsim.fit(data, modes="mode", model="exponential", **said).modes["b"]
        plain = weibsim.fit(alone.data, model="exponential", test_time=1000)
        assert alone.parameters["mean_life"].lower == plain.parameters["mean_life"].lower
        assert alone.parameters["mean_life"].lower < 2 * exposure / stats.chi2.ppf(0.95, 4)


def test_a_mode_that_one_group_never_showed_is_named_there():
    hours, modes = [110, 230, 340, 410, 570, 730] * 2, [*"abdabd", *"ababab"]
    groups = fit({"hours": hours, "mode": modes, "lot": [*"XXXXXXYYYYYY"]}, by="lot").groups
    assert "unseen-mode" not in groups["X"].warning_codes
    assert "'d'" in warning_of(groups["Y"], "unseen-mode")


def test_units_found_good_are_survivors_and_no_mode():
    found = fit({"hours": [100, 230, 340, 410, 500, 700], "mode": [*"abab", "Good", "Good"]})
    assert (list(found.modes), found.failures) == (["a", "b"], 4)
