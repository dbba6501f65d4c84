"""The limits that a plan shows, or plans on, are those that `fit` gives."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from support import one, printed, run

import weibsim
from weibsim.designs.schemes import TypeII
from weibsim.estimators.base import Estimator
from weibsim.estimators.registry import parse_estimator
from weibsim.planning.goal import Goal
from weibsim.planning.life_tests import LifeTest, Product, StopByClock, StopByShare
from weibsim.planning.outcomes import STRATUM, StratifiedOutcomes, simulate
from weibsim.targets import parse_target

GOAL = Goal(
    *(Product(2, 1000), parse_estimator("mle"), parse_target("b10")),
    **{"on_limits": True, "factor": 1.5, "assurance": 0.9, "confidence": 0.9},
    replicates=None,
    seed=0,
)
AT_60_PERCENT = StopByShare(TypeII, 0.4)


def outcomes(test, replicates, **changes):
    return simulate(replace(GOAL, **changes), test, replicates, lambda share: None)


@pytest.mark.parametrize(("units", "share"), [(28, 0.41), (40, 0.79), (47, 0.91)])
def test_pivotal_limits_are_as_tight_as_an_independent_simulation_found(units, share):
    chance = outcomes(LifeTest(units, AT_60_PERCENT), 100_000).chance(1.5)
    # That figure came from 40,000 tests, and was rounded.
    assert chance.value == pytest.approx(
        share, abs=0.005 + 3 * chance.mcse * math.sqrt(1 + 100 / 40)
    )


def half_width_by_fit(data, target, **options):
    """As a plan has it: 50 stands for any miss."""
    try:
        fit = weibsim.fit(data, b_life=10, replicates=1000, **options)
    except weibsim.NoEstimateError:
        return 50
    _, lower, upper = fit.parameters[target]
    return min(math.log(upper / lower) / 2, 50) if lower > 0 else 50


@pytest.mark.parametrize(
    ("stop", "units", "target"), [(AT_60_PERCENT, 10, "b10"), (StopByClock(600), 20, "shape")]
)
def test_pivotal_and_stratified_limits_are_distributed_as_those_of_fit(stop, units, target):
    def by_fit(seed):
        lives = np.sort(1000 * np.random.default_rng(seed).weibull(2, units))
        end = stop.time or lives[5]
        data = weibsim.LifeData.from_times(np.minimum(lives, end), lives <= end)
        return half_width_by_fit(data, target, method="rrx", seed=seed)

    changes = {"estimator": parse_estimator("rrx"), "target": parse_target(target)}
    planned = outcomes(LifeTest(units, stop), 3000, **changes).log_factors
    fitted = [by_fit(seed) for seed in range(100)]
    assert stats.ks_2samp(planned.clip(max=50), fitted).pvalue > 0.01


@pytest.mark.parametrize(
    ("test", "target"),
    [
        (LifeTest(10, AT_60_PERCENT), "mean_life"),
        (LifeTest(20, StopByClock(300)), "b10"),  # two failures, and often no limits
        (LifeTest(20, StopByClock(500)), "scale"),
    ],
)
def test_on_the_same_few_failures_calibrated_limits_are_fits_own(test, target, monkeypatch):
    monkeypatch.setattr("weibsim.planning.outcomes.STRATUM", 1)
    rng = np.random.default_rng([GOAL.seed, test.units])
    batches = test.design.in_few_batches().draw(GOAL.product.life, rng, 20)
    data_sets = [each.life_data(number) for each in batches for number in range(each.width)]
    # Unless it is told, `fit` may take a stop soon after a failure to have followed from it.
    design = "time-stopped" if test.stop.time else None
    by_fit = np.sort([half_width_by_fit(data, target, design=design) for data in data_sets])
    planned = outcomes(test, 20, target=parse_target(target)).ordered.clip(max=50)
    no_estimate = sum(not data.failures for data in data_sets)
    assert (planned == 50).sum() >= no_estimate >= (target == "b10")
    # Here the likelihood ratio, which only sorts the tests, would be far too narrow.
    assert np.median((planned / by_fit)[by_fit < 50]) == pytest.approx(1, abs=0.06)


def test_pivotal_limits_on_the_shape_have_fits_own_width():
    found = outcomes(
        LifeTest(10, AT_60_PERCENT), 100_000, target=parse_target("shape"), confidence=0.8
    )
    data = weibsim.LifeData.from_times([1, 2, 3, 5, 8, 9, 9], [1] * 6 + [0], [1] * 6 + [4])
    _, lower, upper = weibsim.fit(data, confidence=0.8).parameters["shape"]
    assert found.factor_met(0.5).value == pytest.approx(math.sqrt(upper / lower), rel=0.01)


def test_a_test_with_no_failure_is_a_miss():
    chance = outcomes(LifeTest(10, StopByClock(100)), 2000).chance(1e300).value
    assert 0 < chance < 1 - stats.weibull_min.sf(100, 2, 0, 1000) ** 10 + 0.03


def assert_errors_are_honest(repeats, factor):
    for measures in ([e.chance(factor) for e in repeats], [e.factor_met(0.8) for e in repeats]):
        values, errors = np.transpose([measure[:2] for measure in measures])
        assert 0.7 < values.std(ddof=1) / errors.mean() < 1.3


def test_the_error_of_pivotal_limits_includes_the_noise_that_all_tests_share():
    test = LifeTest(28, AT_60_PERCENT)
    assert_errors_are_honest([outcomes(test, 2000, seed=seed) for seed in range(150)], 1.5)


@pytest.mark.parametrize("blur", [0.1, 3])
def test_the_error_of_a_stratified_sample_is_honest_with_a_good_guide_or_a_poor_one(blur):
    rng, repeats = np.random.default_rng(0), []
    for _ in range(150):
        guides = np.sort(rng.normal(size=200 * STRATUM))[STRATUM // 2 :: STRATUM]
        repeats.append(StratifiedOutcomes(1 + 0.1 * (guides + blur * rng.normal(size=200))))
    assert_errors_are_honest(repeats, math.exp(1.05))


def test_a_plan_on_pivotal_limits_is_confirmed_by_its_study():
    plan = weibsim.plan(shape=2, failed=0.6, precision=1.5, assurance=0.75, replicates=40_000)
    # 28 units meet it in 41% of tests, and 40 in 79%.
    assert 28 < plan.units <= 40
    assert all((each.chance >= 0.75) == (each.units >= plan.units) for each in plan.neighbours[:7])
    assert plan.as_dict()["wanted"] == {"precision": 1.5, "assurance": 0.75, "confidence": 0.9}
    assert (plan.limits.method, plan.limits.chance) == ("pivotal", plan.chosen.chance)
    result = run(plan.study, replicates=300)
    share = one(result, interval="auto", metric="within_rate")
    assert share["value"] == pytest.approx(plan.limits.chance, abs=4 * share["mcse"])
    row = one(result, metric="precision_factor")
    assert row["value"] == pytest.approx(plan.limits.precision_factor, abs=4 * row["mcse"])


def test_a_plan_on_calibrated_limits_is_confirmed_by_its_study():
    plan = weibsim.plan(shape=3, scale=10, test_time=9, precision=2, assurance=0.7, replicates=2000)
    assert (plan.limits.method, plan.limits.tests) == ("calibrated", 2000 // STRATUM)
    assert plan.chosen.chance >= 0.7 > plan.neighbours[0].chance
    row = one(run(plan.study, replicates=150), metric="precision_factor")
    error = math.hypot(row["mcse"], plan.limits.precision_factor_mcse)
    assert row["value"] == pytest.approx(plan.limits.precision_factor, abs=4 * error)


def test_a_plan_on_the_estimate_shows_its_limits_and_warns_when_they_are_useless():
    useless = weibsim.plan(shape=5, factor=2, replicates=50_000)
    assert useless.units == 2
    assert useless.limits.precision_factor == pytest.approx(9, rel=0.1)
    assert useless.warning_codes[0] == "wide-limits"
    usual = weibsim.plan(shape=2, failed=0.6, factor=1.5, replicates=20_000)
    assert "wide-limits" not in usual.warning_codes
    assert f"within 1.5 in {usual.limits.chance:.0%} of tests" in " ".join(printed(usual).split())


class AlwaysTheSame(Estimator):
    """It is right under one truth only."""

    def fit(self, samples, model):
        return model.family.of(np.full(samples.width, math.log(1000)), np.full(samples.width, 0.5))


def test_an_estimator_that_is_not_equivariant_is_simulated_under_the_real_truth():
    test, mine = LifeTest(10, AT_60_PERCENT), AlwaysTheSame("mine")
    for scale, chance in ((1000, 1), (2000, 0)):
        found = outcomes(test, 100, estimator=mine, on_limits=False, product=Product(2, scale))
        assert found.chance(1.5).value == chance
    assert replace(GOAL, estimator=mine).is_slow(test)
