import json
import math
import shlex

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from support import command, printed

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
    line = text[text.index("weibsim fit DATA") :].split("\n\n")[0].replace("\\\n", "")
    options = shlex.split(line)[3:]
    output = command("fit", folder / "test.csv", *options, "--format", "json").stdout
    return json.loads(output)["parameters"]


def test_the_fit_that_a_plan_names_agrees_with_its_pass_rule(tmp_path):
    plan = weibsim.plan(**DEMONSTRATE, units=10)
    text, time = printed(plan), plan.test_time
    assert "by exact-unconditional." in " ".join(text.split())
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
    (longer,) = weibsim.plan(
        **{**SHOW, "shape": 3, "reliability": 0.999, "test_time": 5000}
    ).warnings
    (shorter,) = weibsim.plan(**{**SHOW, "test_time": 100}).warnings
    assert "Plan with --shape 2.25" in longer
    assert "Plan with --shape 2.5" in shorter


def test_with_no_failure_the_fit_that_a_plan_names_shows_just_the_claim(tmp_path):
    plan = weibsim.plan(shape=2, reliability=0.9, at=1000, confidence=0.95, units=10)
    figures = judged(printed(plan), [math.inf] * 10, plan.test_time, tmp_path)
    assert figures["reliability@1000"]["lower"] == pytest.approx(0.9, rel=1e-5)
