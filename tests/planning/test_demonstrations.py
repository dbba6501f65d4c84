import json
import math
import shlex

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pages import Page
from scipy import stats
from support import command, printed, warning_of

import weibsim

DEMONSTRATE = {"model": "exponential", "mean_life": 1000, "true_life": 3000}
SHOW = {"shape": 2, "reliability": 0.9, "at": 1000, "test_time": 1500}


@pytest.mark.parametrize("fixed", [{"test_time": 500}, {"units": 10}])
def test_a_demonstration_passes_as_often_as_it_says(fixed):
    plan = weibsim.plan(**DEMONSTRATE, **fixed)
    chosen = plan.chosen
    for life, chance in ((3000, chosen.power), (1000, chosen.risk)):
        lives = np.random.default_rng(0).exponential(life, (40_000, chosen.units))
        totals = np.minimum(lives, chosen.test_time).sum(axis=1)
        bars = [plan.pass_totals.get(c, math.inf) for c in (lives < chosen.test_time).sum(axis=1)]
        assert stats.binomtest(int((totals > bars).sum()), 40_000, chance).pvalue > 1e-3
    assert chosen.risk == pytest.approx(0.1)
    assert [each.power >= 0.8 for each in plan.neighbours] == [False, False, True, True, True]
    arguments = [f"--{k.replace('_', '-')}={v}" for k, v in {**DEMONSTRATE, **fixed}.items()]
    assert (
        f"Test {chosen.units} units for {chosen.test_time:g}" in command("plan", *arguments).stdout
    )


def test_a_far_better_product_needs_only_the_zero_failure_test():
    plan = weibsim.plan(**{**DEMONSTRATE, "true_life": 1e5}, test_time=100)
    assert plan.units == math.ceil(-math.log(0.1) * 1000 / 100)


def judged(text, lives, time, folder):
    """The figures of the fit that a plan's printout asks for, on these lives."""
    rows = (f"{min(life, time)},{'F' if life < time else 'S'}\n" for life in lives)
    (folder / "test.csv").write_text("time,status\n" + "".join(rows))
    line = text[text.index("weibsim fit DATA") :].splitlines()[0]
    options = shlex.split(line)[3:]
    output = command("fit", folder / "test.csv", *options, "--format", "json").stdout
    return json.loads(output)["parameters"]


def test_the_fit_that_a_plan_names_agrees_with_its_pass_rule(tmp_path):
    plan = weibsim.plan(**DEMONSTRATE, units=10)
    text, time = printed(plan), plan.test_time
    assert "by the exact-unconditional limit." in " ".join(text.split())
    life = (plan.pass_totals[3] - 7 * time) / 3
    worse, better = (
        judged(text, [life * ratio] * 3 + [math.inf] * 7, time, tmp_path)["mean_life"]["lower"]
        for ratio in (0.99, 1.01)
    )
    assert worse < 1000 < better


@pytest.mark.parametrize(
    ("reliability", "at", "confidence", "shape", "time", "allowed", "units"),
    [
        (0.9, 1000, 0.9, 2, 1500, 0, 10),
        (0.9, 100, 0.95, 1.5, 48, 0, 86),
        (0.99, 2000, 0.95, 3, 8000, 0, 5),
        (0.99, 2000, 0.95, 3, 8000, 1, 8),
        (0.95, 7, 0.95, 4, 7, 0, 59),
        (0.5, 3, 0.875, 1, 3, 0, 3),  # the risk is exactly that allowed
    ],
)
def test_weibull_demonstrations_have_the_binomials_size(
    reliability, at, confidence, shape, time, allowed, units
):
    claim = {"reliability": reliability, "at": at, "confidence": confidence, "shape": shape}
    facts = weibsim.plan(**claim, test_time=time, allowed_failures=allowed).as_dict()
    assert (facts["units"], facts["test_time"]) == (units, time)


@given(
    st.floats(0.5, 0.9999),
    st.floats(0.5, 0.999),
    st.floats(0.3, 10),
    st.integers(0, 5),
    st.integers(1, 500),
)
def test_the_time_found_is_the_shortest_and_needs_just_those_units(
    reliability, confidence, shape, allowed, spare
):
    claim = {"reliability": reliability, "at": 50, "confidence": confidence, "shape": shape}
    units = allowed + spare
    time = weibsim.plan(**claim, allowed_failures=allowed, units=units).test_time
    scale = 50 / (-math.log(reliability)) ** (1 / shape)
    failing = stats.weibull_min.cdf([time * (1 - 2e-5), time * (1 + 1e-9)], shape, 0, scale)
    shorter, enough = stats.binom.cdf(allowed, units, failing)
    assert enough <= 1 - confidence < shorter
    assert weibsim.plan(**claim, allowed_failures=allowed, test_time=time).units == units


def test_simulated_products_pass_as_often_as_the_plan_says():
    plan = weibsim.plan(**SHOW, allowed_failures=1)
    for each in plan.true_lives:
        lives = each.scale * np.random.default_rng(0).weibull(2, (20_000, plan.units))
        passes = int(((lives < 1500).sum(axis=1) <= 1).sum())
        assert stats.binomtest(passes, 20_000, each.chance).pvalue > 1e-3
        assert each.reliability == pytest.approx(stats.weibull_min.sf(1000, 2, 0, each.scale))
        assert each.scale == pytest.approx(each.life_ratio * plan.true_lives[0].scale)
    assert plan.true_lives[0].reliability == pytest.approx(0.9)
    assert (plan.true_lives[2].chance, plan.true_lives[2].life_ratio) == pytest.approx(
        (0.8, plan.chosen.life_ratio_needed)
    )
    assert {each.allowed_failures for each in plan.neighbours} == {0, 1, 2, 3}
    assert max(each.risk for each in plan.neighbours) <= 0.1


def test_the_real_risk_under_a_wrong_shape_is_shown_and_warned_of_when_large():
    plan = weibsim.plan(**SHOW)
    assert [(e.shape, round(e.risk, 3), e.needed) for e in plan.shapes[:2]] == [
        (1.5, 0.144, 12),
        (2, 0.093, 10),
    ]
    assert not plan.warnings
    longer = weibsim.plan(**{**SHOW, "shape": 3, "reliability": 0.999, "test_time": 5000})
    shorter = weibsim.plan(**{**SHOW, "test_time": 100})
    assert "--shape 2.25" in warning_of(longer, "leans-on-shape")
    assert "--shape 2.5" in warning_of(shorter, "leans-on-shape")


def test_with_no_failure_the_fit_that_a_plan_names_shows_just_the_claim(tmp_path):
    plan = weibsim.plan(shape=2, reliability=0.9, at=1000, confidence=0.95, units=10)
    figures = judged(printed(plan), [math.inf] * 10, plan.test_time, tmp_path)
    assert figures["reliability@1000"]["lower"] == pytest.approx(0.9, rel=1e-5)


@pytest.mark.parametrize(
    ("reliability", "confidence", "allowed", "units"),
    [(0.95, 0.95, 0, 59), (0.95, 0.95, 1, 93), (0.9, 0.9, 0, 22), (0.99, 0.95, 0, 299)],
)
def test_a_pass_fail_test_needs_no_shape_or_age(reliability, confidence, allowed, units):
    plan = weibsim.plan(reliability=reliability, confidence=confidence, allowed_failures=allowed)
    assert (plan.units, plan.test_time, plan.shapes, plan.warnings) == (units, None, [], [])
    assert plan.chosen.life_ratio_needed is None
    assert stats.binom.cdf(allowed, units, 1 - plan.chosen.reliability_needed) == pytest.approx(0.8)
    for each in plan.true_lives:
        assert each.chance == pytest.approx(stats.binom.cdf(allowed, units, 1 - each.reliability))
    assert printed(plan).startswith(f"Test {units} units for one mission each.")


@pytest.mark.parametrize("shape", [None, 3])
def test_with_no_units_or_time_each_unit_runs_to_the_age_claimed(shape):
    plan = weibsim.plan(reliability=0.9, at=500, shape=shape)
    assert (plan.units, plan.test_time) == (22, 500)


@pytest.mark.parametrize("allowed", [0, 2])
def test_a_weibull_mean_life_keeps_its_mean_under_each_shape(allowed, tmp_path):
    plan = weibsim.plan(mean_life=1000, shape=2, units=6, allowed_failures=allowed, true_life=1500)

    def passing(shape, mean):
        scale = mean / stats.weibull_min.mean(shape)
        return stats.binom.cdf(allowed, 6, stats.weibull_min.cdf(plan.test_time, shape, 0, scale))

    assert plan.chosen.risk == pytest.approx(0.1, rel=1e-4)
    assert [e.risk for e in plan.shapes] == pytest.approx([passing(s, 1000) for s in (1.5, 2, 2.5)])
    assert plan.power == pytest.approx(passing(2, 1500))
    assert plan.true_lives[0].scale == pytest.approx(1000 / stats.weibull_min.mean(2))
    if not allowed:
        figures = judged(printed(plan), [math.inf] * 6, plan.test_time, tmp_path)
        assert figures["mean_life"]["lower"] == pytest.approx(1000, rel=1e-5)


@pytest.mark.parametrize(
    ("given", "units", "time"),
    [({}, 1, 3889.72), ({"units": 4}, 4, 972.43), ({"test_time": 500}, 8, 500)],
)
def test_the_chi_square_plan_has_the_textbook_total_time(given, units, time):
    plan = weibsim.plan(model="exponential", mean_life=1000, allowed_failures=1, **given)
    assert plan.total_time == pytest.approx(500 * stats.chi2.ppf(0.9, 4), rel=1e-5)
    assert (plan.units, plan.test_time) == pytest.approx((units, time), rel=1e-5)
    assert plan.chosen.risk == pytest.approx(stats.poisson.cdf(1, units * plan.test_time / 1000))


def test_the_fit_that_the_chi_square_plan_names_shows_just_the_claim(tmp_path):
    plan = weibsim.plan(model="exponential", mean_life=1000, allowed_failures=1)
    figures = judged(printed(plan), [700, math.inf], plan.total_time - 700, tmp_path)
    assert figures["mean_life"]["lower"] == pytest.approx(1000, rel=1e-5)


@pytest.mark.parametrize(("allowed", "codes"), [(1, ["low-power"]), (3, [])])
def test_a_plan_that_the_true_life_would_often_fail_says_so(allowed, codes):
    plan = weibsim.plan(**DEMONSTRATE, allowed_failures=allowed)
    assert plan.power == pytest.approx(stats.poisson.cdf(allowed, plan.total_time / 3000))
    assert plan.warning_codes == codes


def test_a_plans_page_and_printout_warn_before_what_is_to_be_copied(tmp_path):
    arguments = "--shape", 2, "--reliability", 0.9, "--at", 1000, "--test-time", 100
    text = command("plan", *arguments, "--report", tmp_path / "plan.html").stdout
    assert 0 < text.index("Warning:") < text.index("weibsim fit DATA")
    page = Page((tmp_path / "plan.html").read_text())
    assert page.texts("h2")[:3] == ["Answer", "Warnings", "Plot"]
    assert page.texts("pre") == [text.splitlines()[-1].strip()]
