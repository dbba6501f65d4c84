import json
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from support import command, one, run

import weibsim
from weibsim import InputError
from weibsim.planning.base import smallest_meeting
from weibsim.planning.outcomes import Outcomes

DEMONSTRATE = {"model": "exponential", "mean_life": 1000, "true_life": 3000}
SHOW = {"shape": 2, "reliability": 0.9, "at": 1000}
TIMED = {"shape": 2, "scale": 1000, "factor": 1.5, "replicates": 2000}


@given(st.integers(1, 1200), st.integers(1, 1000))
def test_the_search_finds_the_threshold_from_any_guess(threshold, guess):
    found = smallest_meeting(lambda size: size >= threshold, guess, 1000)
    assert found == (threshold if threshold <= 1000 else None)


@pytest.mark.parametrize(
    "options",
    [
        {"failed": "60%"},
        {"censoring": 0.9, "estimator": "rrx"},
        {"censoring": 0.5, "scheme": "type-1", "target": "shape", "factor": 2},
        {"censoring": 0.3, "scheme": "random", "target": "scale"},
        {"scale": 1000, "test_time": 800},
        {"censoring": 0.5, "target": "mean_life", "shape": 1.2, "scale": 50},
    ],
)
def test_an_independent_run_confirms_the_plan_and_that_no_smaller_test_will_do(options):
    plan = weibsim.plan(**{"shape": 2, "factor": 1.5, "replicates": 10_000, **options})
    smaller = range(max(1, plan.units - 12), plan.units + 1)
    result = run(plan.study, sample_size=smaller, replicates=10_000)
    row = one(result, sample_size=plan.units, metric="within_rate")
    error = math.hypot(row["mcse"], plan.chosen.chance_mcse)
    assert plan.chosen.chance >= 0.9
    below = {each.units: each.chance for each in plan.neighbours if each.units < plan.units}
    assert {plan.units - 1, plan.units - 2} <= set(below)
    assert max(below.values()) < 0.9
    assert row["value"] == pytest.approx(plan.chosen.chance, abs=4 * error)
    assert max(r["value"] for r in result.summary(metric="within_rate")[:-1]) < 0.9 + 4 * error


@pytest.mark.parametrize("units", [4, 7, 12])
def test_the_plan_is_the_very_smallest_test_in_an_independent_simulation(units):
    def factor_met(size):
        """By rrx's shape, in nine complete tests out of ten."""
        x = np.log(np.sort(np.random.default_rng(size).weibull(1, (100_000, size))))
        y = np.log(-np.log1p(-(np.arange(size) + 0.7) / (size + 0.4)))
        return math.exp(np.quantile(np.abs(np.log(np.polyfit(y, x.T, 1)[0])), 0.9))

    # Halfway between two sizes, the goal is many Monte Carlo errors from each.
    factor = math.sqrt(factor_met(units - 1) * factor_met(units))
    plan = weibsim.plan(shape=2, estimator="rrx", target="shape", factor=factor, replicates=100_000)
    assert plan.units == units


def test_the_error_of_the_size_is_that_of_a_normal_quantile():
    """The size goes as the square of the 90% point of the absolute error, which is near normal."""
    goal = {"shape": 2, "target": "shape", "estimator": "rrx", "factor": 1.15, "replicates": 2000}
    plans = [weibsim.plan(**goal, seed=seed, workers=1) for seed in range(6)]
    z = stats.norm.ppf(0.95)
    of_the_quantile = math.sqrt(0.9 * 0.1 / 2000) / (2 * stats.norm.pdf(z) * z)
    # Each plan's error rests on some 50 order statistics, so the mean of six is good to 6%.
    found = np.mean([plan.units_mcse / plan.units for plan in plans])
    assert found == pytest.approx(2 * of_the_quantile, rel=0.2)


def test_a_large_test_agrees_with_large_sample_theory():
    plan = weibsim.plan(shape=2, target="shape", factor=1.05, confidence=0.95)
    theory = 6 / math.pi**2 * (stats.norm.ppf(0.975) / math.log(1.05)) ** 2
    assert plan.units == pytest.approx(theory, abs=3 * plan.units_mcse)
    assert 5 < plan.units_mcse < 50
    assert plan.warning_codes == ["rough-answer"]


def test_the_printout_holds_a_study_that_runs(tmp_path):
    arguments = ["plan", "--shape", 2, "--failed", "60%", "--factor", 1.5, "--replicates", 5000]
    text = command(*arguments).stdout
    assert max(map(len, text.splitlines())) <= 80
    assert text.startswith(
        f"Test {json.loads(command(*arguments, '--format', 'json').stdout)['units']} units"
    )
    (tmp_path / "plan.yaml").write_text(text[text.index("engine:") :].split("\n\n")[0])
    assert (
        "within a factor of 1.5"
        in command("run", tmp_path / "plan.yaml", "--out", tmp_path / "r").stdout
    )


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"shape": 2}, "needs --factor"),
        ({"shape": 2, "factor": 0.5}, "--factor"),
        ({"shape": 2, "factor": 1.001}, "no test of up to"),
        ({"shape": 2, "factor": 2, "failed": 0.5, "censoring": 0.5}, "not both"),
        ({"shape": 2, "factor": 2, "scheme": "random", "estimator": "blue"}, "not defined"),
        ({"shape": 2, "factor": 2, "units": 5}, "--units needs --scale"),
        ({"shape": 2, "factor": 1.1, "confidence": 0.9999}, "--replicates 1000000 for a slower"),
        ({"shape": 2, "factor": 2, "confidence": 0.999, "replicates": 2000}, "at least 100000"),
        ({"shape": 2, "factor": 2, "precision": 2}, "does not take --precision; leave it out"),
        ({"shape": 2, "factor": 2, "assurance": 0.8}, "--assurance belongs to .* --precision"),
        ({"shape": 2, "assurance": 0.8}, "needs --precision"),
        ({"shape": 2, "precision": 1.001}, "larger --precision or a lower --assurance"),
        ({"shape": 2, "precision": 2, "scheme": "random", "assurance": 0.999}, "above 99%"),
        ({"shape": 2, "factor": 2, "target": "reliability@0.5"}, "--target b22.1"),
        ({"shape": 2, "factor": 2, "target": "sigma"}, "--target"),
        ({**TIMED, "test_time": 5, "failed": 0.5}, "--failed does not apply"),
        ({**TIMED, "units": 5, "scheme": "type-2"}, "--scheme does not apply"),
        ({**TIMED, "units": 5, "test_time": 5}, "either --test-time"),
        ({**TIMED, "units": 5}, "even if all are tested to failure; use more units"),
        ({**TIMED, "test_time": 1e-20}, "longer --test-time"),
        ({"mean_life": 5}, "needs a Weibull --shape X, or --model exponential"),
        ({"model": "exponential", "reliability": 0.9, "at": 5}, "give --shape 1"),
        ({"shape": 2, "reliability": 0.9}, "needs --at"),
        ({**SHOW, "units": 5, "test_time": 5}, "either --test-time"),
        ({"reliability": 0.9, "units": 5}, "give --shape and --at"),
        ({"reliability": 0.9, "at": 5, "test_time": 9}, "give --shape and --at"),
        ({"reliability": 0.99999999}, "claim less"),
        ({**SHOW, "units": 5, "scale": 5, "seed": 1}, "does not take --scale, --seed"),
        ({**SHOW, "units": 2, "allowed_failures": 2}, "every product passes"),
        ({**SHOW, "test_time": 1e-3}, "longer --test-time"),
        ({**SHOW, "units": 5, "reliability": 90}, "did you mean 90%"),
        ({"mean_life": 5, "shape": 2, "power": 0.9}, "--power needs --true-life"),
        (DEMONSTRATE, "either --test-time"),
        ({**DEMONSTRATE, "true_life": 900, "units": 5}, "must be above"),
        ({**DEMONSTRATE, "units": 2}, "use more units"),
    ],
)
def test_bad_or_impossible_goals_give_a_hint(options, words):
    with pytest.raises(InputError, match=words):
        weibsim.plan(**options)


@given(st.integers(1, 1000), st.integers(1, 1000))
def test_a_coarse_search_ends_just_above_the_threshold(threshold, guess):
    found = smallest_meeting(lambda size: size >= threshold, guess, 1000, 0.1)
    assert 0.9 * found <= threshold <= found


def test_the_time_found_for_the_units_is_the_shortest_in_an_independent_run():
    plan = weibsim.plan(
        shape=2, scale=1000, units=40, target="scale", factor=1.3, replicates=10_000
    )
    assert (plan.units, plan.study["design"]) == (40, [{"stop_at": plan.test_time}])
    margin = 4 * plan.test_time_mcse
    assert 0 < margin < 0.06 * plan.test_time
    designs = [{"stop_at": plan.test_time + sign * margin} for sign in (-1, 1)]
    shorter, longer = run(plan.study, design=designs, replicates=50_000).summary(
        metric="within_rate"
    )
    assert shorter["value"] < 0.9 < longer["value"]
    assert plan.chosen.failures == pytest.approx(
        40 * stats.weibull_min.cdf(plan.test_time, 2, 0, 1000)
    )


def test_the_duration_range_is_that_of_the_last_failure_under_each_shape():
    plan = weibsim.plan(**TIMED, failed=0.6)
    last = stats.beta(plan.chosen.failures, plan.units + 1 - plan.chosen.failures).ppf([0.05, 0.95])
    assert [each.shape for each in plan.shapes] == [1.5, 2, 2.5]
    assert plan.duration_range == plan.shapes[1].duration_range
    for each in plan.shapes:
        exact = stats.weibull_min.ppf(last, each.shape, 0, 1000)
        assert each.duration_range == pytest.approx(exact, rel=0.01)


def test_the_size_under_another_shape_is_interpolated_where_limits_are_slow(monkeypatch):
    """On a power law, which is not the square-root law, interpolation in logs is exact."""

    def power_law(goal, test, replicates, advance):
        log_factor = 12 / goal.product.shape * test.units**-0.7
        return Outcomes(np.full(replicates, log_factor))

    monkeypatch.setattr("weibsim.planning.candidates.simulate", power_law)
    plan = weibsim.plan(shape=2, scale=1000, test_time=800, precision=1.5)
    for each in plan.shapes[::2]:
        assert each.needed == math.ceil((12 / each.shape / math.log(1.5)) ** (1 / 0.7))


def test_a_fixed_length_that_every_unit_fails_within_is_a_complete_test():
    plan, complete = weibsim.plan(**TIMED, test_time=1e9), weibsim.plan(**TIMED)
    assert plan.units == pytest.approx(complete.units, abs=4 * complete.units_mcse)
    assert plan.duration_range[0] < plan.chosen.duration < plan.duration_range[1] < 3000


@pytest.mark.parametrize("scheme", ["type-2", "type-1"])
def test_under_another_shape_the_test_is_run_as_it_was_planned(scheme):
    options = {**TIMED, "failed": 0.2, "scheme": scheme, "replicates": 20_000}
    plan = weibsim.plan(**options)
    # A Type I test has its clock set by the assumed shape.
    stop = (
        {"stop_at": 1000 * math.sqrt(-math.log(0.8))} if scheme == "type-1" else {"censoring": 0.8}
    )
    for each in plan.shapes[::2]:
        truth = {"family": "weibull", "shape": each.shape, "scale": 1000}
        study = {"engine": "life", "truth": truth, "design": stop, "factor": 1.5}
        sizes = [plan.units, each.needed]
        this, needed = (
            one(run(study, sample_size=size, replicates=20_000), metric="within_rate")
            for size in sizes
        )
        assert this["value"] == pytest.approx(
            each.chance, abs=4 * math.hypot(each.chance_mcse, this["mcse"])
        )
        assert needed["value"] == pytest.approx(0.9, abs=0.025)
        failed = stats.weibull_min.cdf(stop.get("stop_at", math.nan), each.shape, 0, 1000)
        expected = plan.units * failed if scheme == "type-1" else plan.chosen.failures
        assert each.failures == pytest.approx(expected)


def test_progress_rises_to_the_end():
    shares = []
    weibsim.plan(**TIMED, progress=shares.append)
    assert shares == sorted(shares)
    assert (shares[0], shares[-1]) == (0, 1)
    assert len(set(shares)) > 10


@pytest.mark.parametrize(
    "options",
    [
        {**TIMED, "failed": 0.6},
        {**TIMED, "units": 60},
        {**SHOW, "units": 5},
        {**DEMONSTRATE, "units": 10},
        {**DEMONSTRATE, "units": 10, "allowed_failures": 1},
        {"mean_life": 1000, "shape": 2},
        {"reliability": 0.95},
    ],
)
def test_every_kind_of_plan_is_drawn_and_printed_within_80_columns(options, tmp_path):
    arguments = [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]
    text = command("plan", *arguments, "--plot", tmp_path / "plan.svg").stdout
    assert all(len(line) <= 80 or line.startswith("  weibsim fit") for line in text.splitlines())
    facts = json.loads(command("plan", *arguments, "--format", "json").stdout)
    title = f"Test {facts['units']} units" + (
        f" for {facts['test_time']:g}" if facts["test_time"] else ""
    )
    assert title in (tmp_path / "plan.svg").read_text()
    assert "must end in" in command("plan", *arguments, "--plot", "plan.txt").stderr


@pytest.mark.parametrize("failed", [None, 0.8])
def test_a_scheme_that_suspends_no_unit_is_said_to_change_nothing(failed):
    plan = weibsim.plan(shape=2, factor=3, scheme="type-1", failed=failed, replicates=2000)
    assert ("unused-option" in plan.warning_codes) == (failed is None)
