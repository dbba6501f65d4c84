"""Calibrated limits: their values, their behaviour, and the study that scores them."""

import math
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from support import one, run

import weibsim
from weibsim import LifeData
from weibsim.designs.as_run import Stopping
from weibsim.engines.base import Block
from weibsim.engines.registry import engine_for, study_from_values

TIMED = LifeData.from_times([150, 340, 560, 800, 930, 1000], [1] * 5 + [0], [1] * 5 + [35])
MIXED = LifeData.from_times([5, 12, 15, 20, 31, 44, 60], [0, 1, 0, 1, 1, 1, 0])
INSPECTED = LifeData.from_intervals(
    [0, 10, 20, 20, 30], [10, 20, 30, np.inf, np.inf], [1, 3, 4, 2, 6]
)
TRUNCATED = LifeData.from_times(
    [14, 22, 30, 35, 41, 50], [1, 1, 0, 1, 1, 0], 1, [0, 10, 10, 20, 0, 30]
)
WEIBULL = {"family": "weibull", "shape": 2, "scale": 1000}


def limits(data, **options):
    fit = weibsim.fit(data, **{"replicates": 1000, "b_life": 10, "at": 25, **options})
    return np.array([value[1:] for value in fit.parameters.values()])


def test_a_timed_test_has_the_limits_of_an_independent_prototype():
    # Its 100,000 repeats left about 2% of noise.
    fit = weibsim.fit(TIMED, b_life=[10, 50])
    assert (fit.interval_method.split()[0], fit.design) == ("calibrated", "time-stopped")
    for name, ends in {"shape": (0.53, 2.42), "b10": (347, 2060), "b50": (1810, 39_000)}.items():
        for found, noise, end in zip(
            fit.parameters[name][1:], fit.simulation_noise[name], ends, strict=True
        ):
            assert abs(found - end) < 3 * math.hypot(noise, 0.02 * end)


def test_with_two_failures_the_shapes_limits_have_a_closed_form():
    # The gap between two log lives, times the shape, is half-logistic.
    fit = weibsim.fit([10, 10 * math.e], intervals="calibrated", b_life=[])
    exact = stats.halflogistic.ppf([0.05, 0.95])
    errors = (fit.parameters["shape"][1:] - exact) / fit.simulation_noise["shape"]
    assert abs(errors).max() < 4


def test_reliability_at_the_stop_has_nearly_clopper_and_pearsons_limits():
    # So few fail that the count says almost all there is to know about it.
    _, lower, upper = weibsim.fit(TIMED, at=1000, b_life=[]).parameters["reliability@1000"]
    exact = stats.beta.ppf([0.05, 0.95], [35, 36], [6, 5])
    assert [1 - lower, 1 - upper] == pytest.approx(1 - exact, rel=0.15)


@pytest.mark.parametrize("data", [TIMED, MIXED, INSPECTED, TRUNCATED])
def test_limits_repeat_nest_and_follow_the_unit_of_time(data):
    found = np.array([limits(data, confidence=c) for c in (0.5, 0.89, 0.9, 0.91, 0.98)])
    assert (np.diff(found[..., 0], axis=0) <= 0).all()
    assert (found[1:, :, 1] >= found[:-1, :, 1]).all()
    assert (found[0, :, 0] < found[0, :, 1]).all()
    assert (limits(data) == found[2]).all()
    assert (limits(data, seed=1) != found[2]).any()
    in_seconds = LifeData(data.left * 3600, data.right * 3600, data.count, data.entry * 3600)
    units = np.array([[1], [3600], [3600], [3600], [1]])
    assert limits(in_seconds, at=25 * 3600) == pytest.approx(found[2] * units, rel=1e-5)


@settings(max_examples=25)
@given(st.lists(st.tuples(st.integers(1, 40), st.booleans()), min_size=2, max_size=9))
def test_limits_hold_the_estimate_on_any_small_data(units):
    times, failed = zip(*units, (3, True), (41, False), strict=True)
    fit = weibsim.fit(
        LifeData.from_times(times, failed), replicates=1000, b_life=1, intervals="calibrated"
    )
    assert all(lower < value <= upper for value, lower, upper in fit.parameters.values())


def test_the_stated_noise_is_the_spread_over_seeds():
    fits = [weibsim.fit(MIXED, replicates=2000, seed=seed, b_life=[]) for seed in range(40)]
    for name in ("shape", "scale"):
        spread = np.std([fit.parameters[name][1:] for fit in fits], axis=0, ddof=1)
        stated = np.mean([fit.simulation_noise[name] for fit in fits], axis=0)
        # Four standard errors of a standard deviation from this many seeds.
        assert spread / stated == pytest.approx([1, 1], abs=4 / math.sqrt(80))


def test_each_tail_holds_on_six_randomly_censored_units_where_the_likelihood_ratio_fails():
    design = {"scheme": "random", "censoring": 0.4}
    study = {"engine": "life", "truth": WEIBULL, "sample_size": 6, "design": design}
    result = run(
        study, targets="shape", intervals=["likelihood-ratio", "calibrated"], replicates=2000
    )
    assert one(result, interval="likelihood-ratio", metric="miss_lower")["value"] > 0.12
    for metric in ("miss_lower", "miss_upper"):
        row = one(result, interval="calibrated", metric=metric)
        assert row["value"] == pytest.approx(0.05, abs=3 * row["mcse"])


@pytest.mark.parametrize(
    "design",
    [
        {"stop_at": 700},
        {"censoring": 0.5},
        {"ages": [300, "never"], "stop_at_failure": 4},
        {"inspections": [300, 600, 900]},
        {"ages": [500, 900], "entry": [0, 200]},
    ],
)
@pytest.mark.parametrize("method", ["auto", "likelihood-ratio", "bootstrap"])
def test_a_study_scores_the_very_limits_that_fit_gives(design, method):
    keys = {"truth": WEIBULL, "sample_size": 12, "design": design, "targets": ["b10", "mean_life"]}
    # Half of these limits miss, so that any difference shows.
    scored = {"intervals": method, "confidence": 0.5, "interval_replicates": 1000}
    study = study_from_values({"engine": "life", **keys, **scored})
    _, cell = engine_for(study).cells(study)
    experiment, block = cell.experiment, Block(10_000, 12)  # past those that give widths
    misses = np.zeros((2, 2), int)
    batches = cell.samples(experiment, block)
    samples = (batch.life_data(n) for batch in batches for n in range(batch.width))
    for data, seed in zip(samples, cell.seeds(block), strict=True):
        # A study takes each record at its word, as `fit` does when it is told how the test ran.
        as_run = Stopping().as_run(data)
        told = {"design": as_run.name if as_run.lag else None, "rounded": "no", "seed": seed}
        options = {"confidence": 0.5, "replicates": 1000, "b_life": 10, **told}
        with suppress(weibsim.NoEstimateError):
            found = weibsim.fit(data, intervals=method, **options).parameters
            for counts, target in zip(misses, experiment.targets, strict=True):
                (_, lower, upper), true = found[target.name], target.value(experiment.truth)
                counts += np.array([lower > true, upper < true]) * ~np.isnan(lower + upper)
    rows = {(row.target, row.metric): row for row in cell.rows(cell.simulate(block), 12)}
    counted = [
        [
            round(np.nan_to_num(rows[name, miss].value) * rows[name, miss].used)
            for miss in ("miss_lower", "miss_upper")
        ]
        for name in keys["targets"]
    ]
    assert counted == misses.tolist()
    assert misses.any() or (method, *design) == ("bootstrap", "inspections")


def test_a_fleet_drawn_unit_by_unit_has_the_limits_of_one_drawn_by_cohort():
    fits = [weibsim.fit(MIXED, b_life=10, **options) for options in ({}, {"replicates": 10_000})]
    for name in ("shape", "scale", "b10"):
        gaps = np.subtract(*(fit.parameters[name][1:] for fit in fits))
        assert (abs(gaps) < 4 * np.hypot(*(fit.simulation_noise[name] for fit in fits))).all()


def test_a_default_limit_s_error_is_within_2_percent_of_its_interval():
    # With so few failures, some upper limits need more than the first samples.
    data = weibsim.LifeData.from_times([230, 420, 610, 990, 1100], [1, 1, 1, 1, 0], [1] * 4 + [500])

    def worst_share(fit):
        ends = np.array([fit.parameters[name][1:] for name in fit.simulation_noise])
        errors = np.array(list(fit.simulation_noise.values())) / ends
        return (errors / np.diff(np.log(ends))).max()

    assert worst_share(weibsim.fit(data)) < 0.02 < worst_share(weibsim.fit(data, replicates=3000))
