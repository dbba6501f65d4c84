"""`weibsim plan --plot`: what the chosen test will give, beside the tests near it."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from weibsim.arrays import Floats
from weibsim.engines.table import percent
from weibsim.planning.base import Plan
from weibsim.planning.demonstration import ReliabilityPlan
from weibsim.planning.exponential_demonstration import DemonstrationPlan
from weibsim.planning.precision_plan import PrecisionPlan
from weibsim.report.figures.style import (
    GREY,
    PALETTE,
    log_axis,
    new_figure,
    series_style,
)
from weibsim.text import counted, in_words

P = TypeVar("P", bound=Plan)

_CURVE_POINTS = 60
_WIDEST_FACTOR = 1e9


def precision_figure(plan: PrecisionPlan) -> Figure:
    expected = f", with {round(plan.chosen.failures, 1):,g} failures expected"
    return _figure(plan, expected, _factors, _nearby_chances)


def count_figure(plan: ReliabilityPlan) -> Figure:
    allowing = f", allowing {counted(plan.chosen.allowed_failures, 'failure')}"
    panels = [_passing_by_shape] if plan.shapes else []
    figure = _figure(plan, allowing, *panels, _passing_by_allowance)
    if plan.total_time and plan.units == 1:
        figure.suptitle(f"Run a total time on test of {plan.test_time:.10g}{allowing}")
    return figure


def limit_figure(plan: DemonstrationPlan) -> Figure:
    return _figure(plan, "", _passing_by_mean_life, _nearby_powers)


def _figure(plan: P, end_of_title: str, *panels: Callable[[Axes, P], None]) -> Figure:
    figure = new_figure(3.5 * (1 + len(panels)), 5)
    for number, panel in enumerate(panels, 1):
        panel(axes := figure.add_subplot(1, len(panels), number), plan)
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.15), ncols=2)
    figure.suptitle(f"Test {_size(plan.units, plan.test_time)}{end_of_title}")
    return figure


def _size(units: int, time: float | None) -> str:
    return counted(units, "unit") + (f" for {time:.10g}" if time else "")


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
    axes.set_title(f"What this test gives for {in_words(goal.target.name)}")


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
    axes.set(xlabel=in_words(found), ylabel=ylabel, title="Nearby plans")
    if found == "units":
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))


def _passing_axes(axes: Axes, confidence: float, xlabel: str, title: str) -> None:
    """An operating characteristic."""
    _goal_line(axes, 1 - confidence, "risk allowed")
    log_axis(axes, "x")
    axes.set(xlabel=xlabel, ylabel="chance of passing, %", ylim=(-2, 102), title=title)


def _life_ratios(plan: ReliabilityPlan) -> Floats:
    longest = plan._claim.life_ratio_to_pass(plan.units, plan.test_time, 0.99)
    return np.geomspace(longest**-0.2, longest, _CURVE_POINTS)


def _passing_by_shape(axes: Axes, plan: ReliabilityPlan) -> None:
    claim, ratios = plan._claim, _life_ratios(plan)
    lower, assumed, higher = plan.shapes
    for each in (assumed, lower, higher):
        real = replace(claim, shape=each.shape)
        chances = [real.chance_of_passing(plan.units, plan.test_time, ratio) for ratio in ratios]
        _curve(axes, ratios, chances, f"shape {each.shape:g}: risk {each.risk:.1%}")
    _mark(axes, 1, plan.chosen.risk, "just meets the claim")
    _passing_axes(axes, claim.confidence, "true life over required life", "This test")


def _passing_by_allowance(axes: Axes, plan: ReliabilityPlan) -> None:
    claim, chosen = plan._claim, plan.chosen
    ratios = x = _life_ratios(plan)
    xlabel = "true life over required life"
    if claim.is_pass_fail:
        x = 100 * (1 - np.array([claim.true_reliability(ratio) for ratio in ratios]))
        xlabel = "true chance of failing a mission, %"
    others = (each for each in plan.neighbours if each.allowed_failures != chosen.allowed_failures)
    for test in (chosen, *others):
        rule = replace(claim, allowed_failures=test.allowed_failures)
        chances = [rule.chance_of_passing(test.units, test.test_time, ratio) for ratio in ratios]
        label = f"{_size(test.units, test.test_time)}, allowing {test.allowed_failures:,}"
        _curve(axes, x, chances, label)
    _passing_axes(axes, claim.confidence, xlabel, "Nearby plans")


def _passing_by_mean_life(axes: Axes, plan: DemonstrationPlan) -> None:
    claim = plan._claim
    lives = claim.required * (claim.true_life / claim.required) ** np.linspace(-0.4, 1.8, 45)
    chances = claim.chances_of_passing(plan.units, plan.chosen.test_time, lives)
    _curve(axes, lives, chances, "this test")
    _mark(axes, claim.true_life, plan.chosen.power, "the life that you expect")
    _passing_axes(axes, claim.confidence, "true mean life", "This test")


def _nearby_powers(axes: Axes, plan: DemonstrationPlan) -> None:
    found = "units" if len({each.units for each in plan.neighbours}) > 1 else "test_time"
    x, powers = np.transpose([(vars(each)[found], each.power) for each in plan.neighbours])
    axes.plot(x, 100 * powers, marker="o", label=f"at a mean life of {plan._claim.true_life:g}")
    _goal_line(axes, plan._claim.power, "asked for")
    _mark(axes, vars(plan.chosen)[found], plan.chosen.power, "this test")
    _nearby_axes(axes, found, "chance of passing, %")
