"""The smallest test with which a Weibull estimate, or its limits, are within a factor."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from weibsim.caveat import Caveat
from weibsim.planning import outcomes
from weibsim.planning.base import Plan, other_shapes
from weibsim.planning.candidates import Candidate, StagedProgress, Trials
from weibsim.planning.goal import HIGHEST_SLOW_LEVEL, Goal
from weibsim.planning.life_tests import LifeTest, Stop
from weibsim.planning.outcomes import Outcomes
from weibsim.planning.sizing import OutOfReachError, Search, TimeSearch, UnitsSearch

# Limits are of little use if, on a log scale, they are typically so many times the factor asked
# for, or if too often they are so many times it.
_USELESS_TYPICALLY, _USELESS_TOO_OFTEN = 2, 4
# Of slow limits, where they only stand beside a plan on the estimate.
_MOST_REPLICATES_ASIDE = 4000
_STUDY_REPLICATES, _STUDY_REPLICATES_OF_LIMITS = 20_000, 2000
_STUDY_BOOTSTRAP_SAMPLES = 999


@dataclass(frozen=True)
class ExpectedLimits:
    """What `fit` will give at `confidence`, by sqrt(upper / lower) in so many simulated `tests`.

    `precision_factor` is its median, `chance` how often it is within the goal's factor, and
    `factor` what it is within as often as asked.
    """

    method: str
    confidence: float
    precision_factor: float
    precision_factor_mcse: float
    chance: float
    chance_mcse: float
    factor: float
    factor_mcse: float
    tests: int


@dataclass(frozen=True)
class UnderShape:
    """The chosen test if the shape is really `shape`, with the same scale.

    `needed` is about the units, or the time, that would then meet the goal; None if none would.
    """

    shape: float
    chance: float
    chance_mcse: float
    failures: float
    duration: float
    duration_range: Sequence[float]
    needed: float | None


@dataclass(frozen=True)
class PrecisionPlan(Plan):
    """The `chosen` test among its `neighbours`, and a `study` with which to confirm it.

    It was `found` by its "units" or its "test_time". `units_mcse` or `test_time_mcse` is the Monte
    Carlo error of the value at which the goal is just met. `duration_range` is from 5% to 95%.
    """

    chosen: Candidate
    found: str
    units_mcse: float
    test_time_mcse: float
    duration_range: Sequence[float]
    limits: ExpectedLimits
    neighbours: Sequence[Candidate]
    shapes: Sequence[UnderShape]
    study: dict[str, Any]
    warnings: Sequence[Caveat]
    _goal: Goal = field(repr=False)
    _test: LifeTest = field(repr=False)
    _of_estimates: Outcomes = field(repr=False, compare=False)
    _of_limits: Outcomes = field(repr=False, compare=False)

    def as_dict(self) -> dict[str, Any]:
        """What `weibsim plan --format json` prints."""
        goal = self._goal
        wanted = {"factor": goal.factor}
        if goal.on_limits:
            wanted = {"precision": goal.factor, "assurance": goal.assurance}
        return {
            "model": "weibull",
            "estimator": goal.estimator.name,
            "scheme": self._test.stop.scheme.name,
            "target": goal.target.name,
            "wanted": {**wanted, "confidence": goal.confidence},
            **super().as_dict(),
            "found": self.found,
            "units_mcse": self.units_mcse,
            "test_time_mcse": self.test_time_mcse,
            "duration_range": self.duration_range,
            "limits": vars(self.limits),
            "shapes": [vars(each) for each in self.shapes],
            "study": self.study,
        }


def plan_precision(
    goal: Goal, given: Stop | int, show: Callable[[float], None] | None = None
) -> PrecisionPlan:
    """Find the units for a `given` stop, or the time for `given` units."""
    progress = StagedProgress(show)
    trials = Trials(goal, progress)
    search = TimeSearch(trials, given) if isinstance(given, int) else UnitsSearch(trials, given)
    progress.stage(0.5, 8)
    test = search.smallest()
    progress.stage(0.65, 4)
    chosen, survey = trials.candidate(test), search.survey(test)
    progress.stage(0.9, 4)
    lower, higher = (_under(shape, search, test) for shape in other_shapes(goal.product.shape))
    assumed = _as_under(goal, test, chosen, getattr(chosen, search.finds))
    progress.stage(0.99, 2)
    other = _other_view(trials, test)
    of_estimates, of_limits = (other, trials) if goal.on_limits else (trials, other)
    limits = _expected_limits(of_limits, test)
    progress.stage(1, 1)
    progress.advance(1)
    return PrecisionPlan(
        chosen=chosen,
        found=search.finds,
        units_mcse=survey.mcse if search.finds == "units" else 0.0,
        test_time_mcse=survey.mcse if search.finds == "test_time" else 0.0,
        duration_range=assumed.duration_range,
        limits=limits,
        neighbours=survey.neighbours,
        shapes=[lower, assumed, higher],
        study=_confirming_study(goal, test, chosen),
        warnings=[*_useless_limits(goal, limits), *survey.warnings],
        _goal=goal,
        _test=test,
        _of_estimates=of_estimates.outcomes[test],
        _of_limits=of_limits.outcomes[test],
    )


def _under(shape: float, search: Search, planned: LifeTest) -> UnderShape:
    assumed = search.goal
    goal = replace(assumed, product=assumed.product._replace(shape=shape))
    test = planned._replace(stop=planned.stop.as_set_for(assumed.product))
    units_of_error = {goal.target.error_unit(each.product.life) for each in (assumed, goal)}
    if goal.experiment(test).equivariant and len(units_of_error) == 1:
        # The shape then changes only the duration, and a second search would only add noise.
        same = search.trials.candidate(planned)
        return _as_under(goal, test, same, getattr(same, search.finds))
    trials = search.trials.brief(goal)
    try:
        needed = search.like(trials, test).needed_near(test)
    except OutOfReachError:
        needed = None
    return _as_under(goal, test, trials.candidate(test), needed)


def _as_under(goal: Goal, test: LifeTest, tried: Candidate, needed: float | None) -> UnderShape:
    durations = test.expected_duration(goal.product), outcomes.duration_range(goal, test)
    chance = tried.chance, tried.chance_mcse
    return UnderShape(goal.product.shape, *chance, tried.failures, *durations, needed)


def _other_view(trials: Trials, test: LifeTest) -> Trials:
    """The chosen test by its limits if it was planned on its estimate, and the reverse."""
    goal = replace(trials.goal, on_limits=not trials.goal.on_limits)
    if goal.is_slow(test):
        level = min(goal.confidence, HIGHEST_SLOW_LEVEL)
        goal = replace(goal, assurance=level, confidence=level)
        most = min(goal.usual_replicates(test), _MOST_REPLICATES_ASIDE)
        goal = replace(goal, replicates=min(goal.replicates or most, most))
    other = Trials(goal, trials.progress)
    other.candidate(test)
    return other


def _expected_limits(trials: Trials, test: LifeTest) -> ExpectedLimits:
    goal, tried, simulated = trials.goal, trials.candidate(test), trials.outcomes[test]
    return ExpectedLimits(
        outcomes.usual_interval_method(goal, test),
        goal.confidence,
        *simulated.factor_met(0.5)[:2],
        *(tried.chance, tried.chance_mcse, tried.factor, tried.factor_mcse),
        simulated.log_factors.size,
    )


def _useless_limits(goal: Goal, limits: ExpectedLimits) -> list[Caveat]:
    if limits.precision_factor > goal.factor**_USELESS_TYPICALLY:
        share, factor = 0.5, limits.precision_factor
    elif limits.factor > goal.factor**_USELESS_TOO_OFTEN:
        share, factor = 1 - limits.confidence, limits.factor
    else:
        return []
    state = f"span a factor of over {factor:.3g} each way"
    sentence = (
        f"The limits from so small a test will be of little use: in {100 * share:.3g}% of tests "
        f"they {state if factor < math.inf else 'are unbounded or missing'}. To plan on the "
        f"limits, give --precision {goal.factor:g} in place of --factor."
    )
    return [Caveat("wide-limits", sentence)]


def _confirming_study(goal: Goal, test: LifeTest, chosen: Candidate) -> dict[str, Any]:
    engine, keys = test.stop.study(goal.product, test.units)
    keys |= {"estimators": goal.estimator.name, "targets": goal.target.name}
    if goal.on_limits:
        replicates = _STUDY_REPLICATES_OF_LIMITS
        keys |= {"intervals": "auto", "confidence": goal.confidence, "factor": goal.factor}
        samples = outcomes.bootstrap_samples(goal, _STUDY_BOOTSTRAP_SAMPLES)
        keys |= {"interval_replicates": samples, "chart_metrics": "log_rmse"}
    else:
        replicates = max(chosen.replicates, _STUDY_REPLICATES)
        keys |= {"factor": goal.factor, "chart_metrics": "within_rate"}
    return {"engine": engine, "replicates": replicates, **keys}
