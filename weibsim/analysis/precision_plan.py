"""The fewest units with which a Weibull estimate is within a factor of the truth."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from weibsim.analysis.search import smallest_meeting
from weibsim.engines.rows import plain_number
from weibsim.errors import InputError
from weibsim.stats import performance
from weibsim.stats.estimators import Estimator, fit_batches
from weibsim.stats.order_statistics import MAX_EXACT_COVARIANCES
from weibsim.stats.quantiles import SortedValues
from weibsim.stats.sampling import LifeTest, Scheme
from weibsim.stats.targets import Target, exp
from weibsim.study.model import MAX_SAMPLE_SIZE

# Failures, or under random censoring units, in the largest test that is searched.
MAX_DRAWS = 10_000
_DRAWS_FOR_A_PLAN = 3_000_000
_REPLICATE_RANGE = (2000, 200_000)
_SCOUT_REPLICATES = 1000
# The exact covariances of a longer sample take too long to compute for every size tried.
_MOST_BLUE_FAILURES = MAX_EXACT_COVARIANCES // 4
_OTHER_CENSORING = 0.2


@dataclass(frozen=True)
class Goal:
    """The estimate of `target` must be within `factor` of the truth, with chance `confidence`."""

    shape: float
    scale: float
    scheme: Scheme
    censoring: float
    estimator: Estimator
    target: Target
    factor: float
    confidence: float
    replicates: int | None
    seed: int


@dataclass(frozen=True)
class Candidate:
    """A test, its `chance` of meeting the goal, and the `factor` met as often as asked."""

    units: int
    censoring: float
    failures: float
    chance: float
    chance_mcse: float
    factor: float
    factor_mcse: float
    duration: float
    replicates: int


@dataclass(frozen=True)
class PrecisionPlan:
    """The `chosen` test among its `neighbours`, and a `study` with which to confirm it."""

    chosen: Candidate
    neighbours: Sequence[Candidate]
    study: dict[str, Any]
    warnings: Sequence[str]
    _goal: Goal = field(repr=False)

    @property
    def units(self) -> int:
        return self.chosen.units

    def as_dict(self) -> dict[str, Any]:
        """What `weibsim plan --format json` prints."""
        goal = self._goal
        return {
            "model": "weibull",
            "estimator": goal.estimator.name,
            "scheme": goal.scheme,
            "target": goal.target.name,
            "wanted": {"factor": goal.factor, "confidence": goal.confidence},
            **vars(self.chosen),
            "neighbours": [vars(each) for each in self.neighbours],
            "study": self.study,
            "warnings": list(self.warnings),
        }


def plan_precision(goal: Goal) -> PrecisionPlan:
    most = _most_units(goal)
    tried: dict[int, Candidate] = {}

    def candidate(units: int) -> Candidate:
        if units not in tried:
            tried[units] = _evaluate(goal, units, goal.censoring, goal.replicates)
        return tried[units]

    def meets(units: int) -> bool:
        return candidate(units).chance >= goal.confidence

    guess = _scout(goal, most)
    # In a large test the simulation cannot tell one size from the next.
    units = smallest_meeting(meets, guess, most, resolution=0.005)
    if units is None:
        raise _too_large(goal, most)
    while smaller := [n for n in _sizes_just_below(goal, units) if meets(n)]:
        units = min(smaller)

    step = max(1, units // 25)
    sizes = {round(0.75 * units), *range(units - 2 * step, units + 2 * step + 1, step)}
    neighbours = [candidate(n) for n in sorted({*sizes, round(1.25 * units)}) if 0 < n <= most]
    chosen = min((each for each in neighbours if meets(each.units)), key=lambda each: each.units)
    for change in (-_OTHER_CENSORING, _OTHER_CENSORING):
        other = round(goal.censoring + change, 9)
        if 0 <= other < 1 and chosen.units <= _most_units(goal, other):
            neighbours.append(_evaluate(goal, chosen.units, other, goal.replicates))
    warnings = _warnings(goal, chosen, tried)
    return PrecisionPlan(chosen, neighbours, _confirming_study(goal, chosen), warnings, goal)


def _most_units(goal: Goal, censoring: float | None = None) -> int:
    drawn = (
        1 if goal.scheme == "random" else 1 - (goal.censoring if censoring is None else censoring)
    )
    limit = _MOST_BLUE_FAILURES if goal.estimator.method == "blue" else MAX_DRAWS
    return min(MAX_SAMPLE_SIZE, int(limit / drawn))


def _too_large(goal: Goal, most: int) -> InputError:
    instead = ", or use gls" if goal.estimator.method == "blue" else ""
    return InputError(
        f"no test of up to {most:,} units reaches that precision, and larger ones are not "
        f"searched; allow a larger --factor or a lower --confidence{instead}"
    )


def _scout(goal: Goal, most: int) -> int:
    """A first guess at the size, from short simulations and the square-root law."""
    units = min(most, math.ceil(20 / (1 - goal.censoring)))
    for _ in range(4):
        reached = _evaluate(goal, units, goal.censoring, _SCOUT_REPLICATES).factor
        growth = (math.log(reached) / math.log(goal.factor)) ** 2 if reached < math.inf else 4
        if units > 100 and units * growth > 2 * most and reached < math.inf:
            raise _too_large(goal, most)
        units = max(2, min(most, round(units * min(max(growth, 0.25), 10))))
        if 0.9 < growth < 1.1:
            break
    return units


def _sizes_just_below(goal: Goal, units: int) -> set[int]:
    """Precision comes in steps, as the failure count is rounded, so a smaller test may also do."""
    failures = LifeTest.planned(goal.scheme, units, goal.censoring).failures
    if goal.scheme != "type-2" or failures > 100:
        return set()
    # The two sizes on either side of each of the last steps.
    steps = [int((failures - back - 0.5) / (1 - goal.censoring)) for back in range(3)]
    return {n for step in steps for n in (step, step + 1) if 0 < n < units}


def _evaluate(goal: Goal, units: int, censoring: float, replicates: int | None) -> Candidate:
    test = LifeTest.planned(goal.scheme, units, censoring)
    fewest, most = _REPLICATE_RANGE
    replicates = replicates or min(max(round(_DRAWS_FOR_A_PLAN // test.draws, -3), fewest), most)
    # Not a study's stream, so that a study confirms the plan independently.
    rng = np.random.default_rng([goal.seed, units])
    (lines,) = fit_batches([goal.estimator], test.draw(rng, replicates))
    misses = np.abs(goal.target.pivots(lines)) * goal.target.pivot_scale(goal.shape)
    # A test that gives no estimate misses by any factor.
    misses = np.sort(np.nan_to_num(misses, nan=1e6))
    chance = performance.rate(int(np.searchsorted(misses, math.log(goal.factor))), replicates)
    factor = performance.quantile(SortedValues(misses), goal.confidence)
    reached = exp(factor.value)
    return Candidate(
        units,
        plain_number(censoring),
        plain_number(test.failures),
        *chance[:2],
        reached,
        reached * factor.mcse if reached < math.inf else math.nan,
        goal.scale * test.expected_duration(goal.shape),
        replicates,
    )


def _warnings(goal: Goal, chosen: Candidate, tried: dict[int, Candidate]) -> list[str]:
    close = sorted(
        units
        for units, each in tried.items()
        if units <= chosen.units and abs(each.chance - goal.confidence) < 2 * each.chance_mcse
    )
    if not close:
        return []
    sizes = f"{close[0]}" if len(close) == 1 else f"{close[0]} to {close[-1]}"
    return [
        f"At {sizes} units the chance is within two Monte Carlo errors of the goal, so the "
        "smallest test may be slightly larger or smaller. More --replicates will settle it."
    ]


def _confirming_study(goal: Goal, chosen: Candidate) -> dict[str, Any]:
    return {
        "engine": "weibull",
        "replicates": max(chosen.replicates, 20_000),
        "shape": plain_number(goal.shape),
        "scale": plain_number(goal.scale),
        "sample_size": chosen.units,
        "censoring": chosen.censoring,
        "scheme": goal.scheme,
        "estimators": goal.estimator.name,
        "targets": goal.target.name,
        "factor": goal.factor,
        "chart_metrics": "within_rate",
    }
