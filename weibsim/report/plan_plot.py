"""`weibsim plan --plot`: what the chosen test will give, beside the tests near it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from weibsim.arrays import Floats
from weibsim.engines.table import percent
from weibsim.planning.exponential_demonstration import DemonstrationPlan
from weibsim.planning.precision_plan import PrecisionPlan
from weibsim.planning.questions import Plan
from weibsim.planning.weibull_demonstration import ReliabilityPlan
from weibsim.report.figures.style import (
    GREY,
    PALETTE,
    log_axis,
    new_figure,
    series_style,
)
from weibsim.text import counted

_CURVE_POINTS = 60
_WIDEST_FACTOR = 1e9


def plan_figure(plan: Plan) -> Figure:
    figure = new_figure(10.5, 5)
    left, right = figure.subplots(1, 2)
    title = f"Test {counted(plan.units, 'unit')}"
    title += f" for {plan.test_time:.10g}" if plan.test_time else ""
    if isinstance(plan, PrecisionPlan):
        title += f", with {round(plan.chosen.failures, 1):,g} failures expected"
        _factors(left, plan)
        _nearby_chances(right, plan)
    elif isinstance(plan, ReliabilityPlan):
        title += f", allowing {counted(plan.chosen.allowed_failures, 'failure')}"
        _passing_by_shape(left, plan)
        _passing_by_allowance(right, plan)
    else:
        _passing_by_mean_life(left, plan)
        _nearby_powers(right, plan)
    figure.suptitle(title)
    for axes in (left, right):
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.15), ncols=2)
    return figure


def _curve(axes: Axes, x: Floats, chances: Sequence[float] | Floats, label: str) -> None:
    style = series_style(sum(np.size(line.get_xdata()) > 2 for line in axes.lines))
    axes.plot(x, 100 * np.asarray(chances), label=label, **{**style, "marker": ""})


def _goal_line(axes: Axes, chance: float, label: str) -> None:
    axes.axhline(100 * chance, color=GREY, linewidth=0.9, linestyle=":", label=label)


def _mark(axes: Axes, x: float, chance: float, label: str) -> None:
    axes.plot(x, 100 * chance, "o", color="black", markersize=7, label=label, zorder=3)


def _factors(axes: Axes, plan: PrecisionPlan) -> None:
    goal, limits = plan._goal, plan.limits
    widest = min(plan._of_limits.factor_met(0.98).value, limits.precision_factor**2.5)
    factors = np.geomspace(1, min(max(widest, goal.factor**1.5), _WIDEST_FACTOR), 5 * _CURVE_POINTS)
    for outcomes, label in (
        (plan._of_estimates, "the estimate, of the truth"),
        (plan._of_limits, f"the {percent(limits.confidence)}% limits, each way"),
    ):
        _curve(axes, factors, [outcomes.chance(factor).value for factor in factors], label)
    _goal_line(axes, goal.assurance, "asked for")
    _mark(axes, goal.factor, plan.chosen.chance, "the goal's factor")
    log_axis(axes, "x")
    axes.set(xlabel="factor", ylabel="tests within that factor, %", ylim=(-2, 102))
    axes.set_title(f"What this test gives for {goal.target.name}")


def _nearby_chances(axes: Axes, plan: PrecisionPlan) -> None:
    goal, chosen, found = plan._goal, plan.chosen, plan.found
    # Leave out the tests that differ in what was given, and not in what was found.
    line = [e for e in plan.neighbours if e is chosen or vars(e)[found] != vars(chosen)[found]]
    x, chances, errors = np.transpose([(vars(e)[found], e.chance, e.chance_mcse) for e in line])
    label = f"shape {goal.product.shape:g}, ± 2 Monte Carlo errors"
    axes.errorbar(x, 100 * chances, 200 * errors, marker="o", label=label)
    for each, marker, colour in zip(plan.shapes[::2], "v^", PALETTE[1:], strict=False):
        label = f"this test at shape {each.shape:g}"
        axes.plot(vars(chosen)[found], 100 * each.chance, marker, ms=7, color=colour, label=label)
    _goal_line(axes, goal.assurance, "asked for")
    _mark(axes, vars(chosen)[found], chosen.chance, "this test")
    subject = "limits" if goal.on_limits else "estimates"
    _nearby_axes(axes, found, f"{subject} within a factor of {goal.factor:g}, %")


def _nearby_axes(axes: Axes, found: str, ylabel: str) -> None:
    axes.set(xlabel=found.replace("_", " "), ylabel=ylabel, title="Nearby plans")
    if found == "units":
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))


def _passing_axes(axes: Axes, confidence: float, xlabel: str, title: str) -> None:
    """An operating characteristic."""
    _goal_line(axes, 1 - confidence, "risk allowed")
    log_axis(axes, "x")
    axes.set(xlabel=xlabel, ylabel="chance of passing, %", ylim=(-2, 102), title=title)


def _life_ratios(plan: ReliabilityPlan) -> Floats:
    longest = plan.true_lives[-1].life_ratio
    return np.geomspace(longest**-0.2, longest, _CURVE_POINTS)


def _passing_by_shape(axes: Axes, plan: ReliabilityPlan) -> None:
    claim, ratios = plan._claim, _life_ratios(plan)
    lower, assumed, higher = plan.shapes
    for each in (assumed, lower, higher):
        real = replace(claim, shape=each.shape)
        chances = [real.chance_of_passing(plan.units, plan.test_time, ratio) for ratio in ratios]
        _curve(axes, ratios, chances, f"shape {each.shape:g}: risk {each.risk:.1%}")
    _mark(axes, 1, plan.chosen.risk, f"just {percent(claim.reliability)}% at {claim.at:.10g}")
    _passing_axes(axes, claim.confidence, "true life over required life", "This test")


def _passing_by_allowance(axes: Axes, plan: ReliabilityPlan) -> None:
    ratios, chosen = _life_ratios(plan), plan.chosen
    others = (each for each in plan.neighbours if each.allowed_failures != chosen.allowed_failures)
    for test in (chosen, *others):
        claim = replace(plan._claim, allowed_failures=test.allowed_failures)
        chances = [claim.chance_of_passing(test.units, test.test_time, ratio) for ratio in ratios]
        size = f"{counted(test.units, 'unit')} for {test.test_time:.10g}"
        _curve(axes, ratios, chances, f"{size}, allowing {test.allowed_failures:,}")
    _passing_axes(axes, plan._claim.confidence, "true life over required life", "Nearby plans")


def _passing_by_mean_life(axes: Axes, plan: DemonstrationPlan) -> None:
    claim = plan._claim
    lives = claim.required * (claim.true_life / claim.required) ** np.linspace(-0.4, 1.8, 45)
    _curve(axes, lives, claim.chances_of_passing(plan.units, plan.test_time, lives), "this test")
    _mark(axes, claim.true_life, plan.chosen.power, "the life that you expect")
    _passing_axes(axes, claim.confidence, "true mean life", "This test")


def _nearby_powers(axes: Axes, plan: DemonstrationPlan) -> None:
    found = "units" if len({each.units for each in plan.neighbours}) > 1 else "test_time"
    x, powers = np.transpose([(vars(each)[found], each.power) for each in plan.neighbours])
    axes.plot(x, 100 * powers, marker="o", label=f"at a mean life of {plan._claim.true_life:g}")
    _goal_line(axes, plan._claim.power, "asked for")
    _mark(axes, vars(plan.chosen)[found], plan.chosen.power, "this test")
    _nearby_axes(axes, found, "chance of passing, %")
