"""The factors that simulated tests reach: by their estimates, or by the limits that `fit` gives."""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from weibsim.arrays import Floats
from weibsim.data.samples import Samples
from weibsim.estimators.base import Estimator
from weibsim.estimators.registry import parse_estimator
from weibsim.intervals.automatic import Automatic
from weibsim.intervals.base import (
    Analysis,
    DataSet,
    IntervalMethod,
    fewest_samples,
    quantiles_with_mcse,
)
from weibsim.intervals.likelihood_ratio import LikelihoodRatio
from weibsim.montecarlo import performance
from weibsim.montecarlo.experiment import Experiment
from weibsim.montecarlo.performance import Measure
from weibsim.montecarlo.quantiles import SortedValues
from weibsim.planning.goal import Goal
from weibsim.planning.life_tests import LifeTest
from weibsim.scalars import exp, rounded
from weibsim.targets import LifeQuantile

# Where limits are slow, they are found for one simulated test in this many.
STRATUM = 20
# Fewer than `fit` takes, but their error is small beside the spread between tests.
_BOOTSTRAP_SAMPLES, _FEWEST_BOOTSTRAP_SAMPLES = 499, 199
# The log of the factor reached by a test with no estimate or no limits, which misses any goal.
_MISS = 1e6


@dataclass(frozen=True, eq=False)
class Outcomes:
    """The log of the factor that each test reached. They share the `relative_mcse`."""

    log_factors: Floats
    relative_mcse: float = 0.0

    @cached_property
    def ordered(self) -> Floats:
        return np.sort(self.log_factors)

    def chance(self, factor: float) -> Measure:
        """Of being within `factor`."""
        reach = math.log(factor) * (1 + 2 * self.relative_mcse * np.array([0, -1, 1]))
        hits, fewer, more = np.searchsorted(self.ordered, reach).tolist()
        count = self.ordered.size
        error = math.hypot(performance.rate(hits, count).mcse, (more - fewer) / count / 4)
        return Measure(hits / count, error)

    def factor_met(self, level: float) -> Measure:
        """By the share `level` of tests."""
        log_factor, error = self._quantile(level)
        factor = exp(log_factor)
        return Measure(factor, factor * error if factor < math.inf else math.nan)

    def _quantile(self, level: float) -> tuple[float, float]:
        value, error, _ = performance.quantile(SortedValues(self.ordered), level)
        return value, math.hypot(error, value * self.relative_mcse)


class StratifiedOutcomes(Outcomes):
    """One test from each stratum of `STRATUM` like tests, in the order of the strata."""

    def chance(self, factor: float) -> Measure:
        hits = self.log_factors < math.log(factor)
        return Measure(float(hits.mean()), self._error(hits * 1.0))

    def _quantile(self, level: float) -> tuple[float, float]:
        middles = (np.arange(self.ordered.size) + 0.5) / self.ordered.size
        value = float(np.interp(level, middles, self.ordered))
        error = self._error((self.log_factors <= value) * 1.0)
        below, above = np.interp([level - 2 * error, level + 2 * error], middles, self.ordered)
        return value, float(above - below) / 4

    @staticmethod
    def _error(hits: Floats) -> float:
        """Of their mean. The variance within a stratum is read off the steps between strata."""
        within = max(float(np.square(np.diff(hits)).sum()), 1) / 2 / hits.size
        return math.sqrt((within + float(hits.var()) / STRATUM) / hits.size)


def _rng(goal: Goal, test: LifeTest) -> np.random.Generator:
    # Not a study's stream, so that a study confirms the plan independently.
    return np.random.default_rng([goal.seed, test.units])


def _or_miss(log_factors: Floats) -> Floats:
    return np.asarray(np.fmin(log_factors, _MISS))


def simulate(
    goal: Goal, test: LifeTest, replicates: int, advance: Callable[[float], None]
) -> Outcomes:
    """`advance` is told of each share of the work as it is done."""
    if goal.is_slow(test):
        return _simulated_limits(goal, test, replicates, advance)
    truth, target = goal.product.life, goal.target
    experiment = goal.experiment(test).standardised()
    (fits,) = experiment.fit(experiment.draw(_rng(goal, test), replicates))
    advance(1)
    if not goal.on_limits:
        return Outcomes(_or_miss(abs(experiment.errors(target, fits)) * target.error_unit(truth)))
    if not fits.is_estimated.any():
        return Outcomes(np.full(replicates, _MISS))
    # Every test's limits lie the same distance apart, in units of its own estimate of sigma.
    pivots = target.log_value(truth.of().in_units_of(fits.take(fits.is_estimated)))
    (lower, upper), errors = quantiles_with_mcse(np.asarray(pivots), [goal.tail, 1 - goal.tail])
    units = fits.sigma * truth.sigma if isinstance(target, LifeQuantile) else 1.0
    half_widths = np.where(fits.is_estimated, units * (upper - lower) / 2, _MISS)
    return Outcomes(_or_miss(half_widths), math.hypot(*errors) / (upper - lower))


def bootstrap_samples(goal: Goal, usual: int = _BOOTSTRAP_SAMPLES) -> int:
    """Of each simulated test, for limits that simulate it."""
    count = usual if goal.estimator.equivariant else _FEWEST_BOOTSTRAP_SAMPLES
    return max(count, fewest_samples(goal.tail))


def _simulated_limits(
    goal: Goal, test: LifeTest, replicates: int, advance: Callable[[float], None]
) -> Outcomes:
    """Likelihood-ratio limits cost little, and sort the tests into strata of like width."""
    experiment, rng, mle = goal.experiment(test), _rng(goal, test), parse_estimator("mle")
    # Each batch has its own searches for roots, which cost more than the fits if batches are small.
    quicker = experiment.design.in_few_batches()
    if goal.estimator.takes(quicker.gives):
        experiment = replace(experiment, design=quicker)
    batches = list(experiment.draw(rng, replicates // STRATUM * STRATUM))
    guides = [
        _half_widths(goal, LikelihoodRatio(), _analysis(goal, experiment, mle, samples, rng))
        for samples in batches
    ]
    strata = np.argsort(np.concatenate(guides), kind="stable").reshape(-1, STRATUM)
    picked = strata[np.arange(len(strata)), rng.integers(STRATUM, size=len(strata))]
    half_widths, start = np.empty(picked.size), 0
    for samples in batches:
        (own,) = ((start <= picked) & (picked < start + samples.width)).nonzero()
        if own.size:
            part = samples.take(picked[own] - start)
            analysis = _analysis(goal, experiment, goal.estimator, part, rng)
            half_widths[own] = _half_widths(goal, Automatic(), analysis)
            advance(own.size / picked.size)
        start += samples.width
    return StratifiedOutcomes(half_widths)


def _analysis(
    goal: Goal,
    experiment: Experiment,
    estimator: Estimator,
    samples: Samples,
    rng: np.random.Generator,
) -> Analysis:
    seeds = rng.integers(2**63, size=samples.width).tolist()
    data_sets = [DataSet((samples, number), seed) for number, seed in enumerate(seeds)]
    fitted = estimator.fit(samples, experiment.model)
    return Analysis(
        samples, data_sets, estimator, experiment.model, fitted, bootstrap_samples(goal)
    )


def _half_widths(goal: Goal, method: IntervalMethod, analysis: Analysis) -> Floats:
    """ln sqrt(upper / lower). As in `fit`, a test with no estimate has no limits."""
    half_widths = np.full(analysis.width, _MISS)
    (usable,) = analysis.fitted.is_estimated.nonzero()
    if usable.size:
        (limits,) = method.limits(analysis.take(usable), [goal.target], goal.tail)
        with np.errstate(divide="ignore", invalid="ignore"):
            half_widths[usable] = (np.log(limits.upper) - np.log(limits.lower)) / 2
    return _or_miss(half_widths)


def usual_interval_method(goal: Goal, test: LifeTest) -> str:
    """The one that `fit` chooses most often on such a test."""
    experiment, rng = goal.experiment(test), _rng(goal, test)

    def chosen() -> Iterator[str]:
        for samples in experiment.draw(rng, STRATUM):
            analysis = _analysis(goal, experiment, goal.estimator, samples, rng)
            for data_set in analysis.data_sets:
                yield Automatic().chosen(analysis, data_set, goal.target).name

    return Counter(chosen()).most_common(1)[0][0]


def duration_range(goal: Goal, test: LifeTest) -> list[float]:
    """The 5% and 95% points of the time at which the test ends, to three figures."""
    if not test.as_scheme(goal.product).most_failures:
        return [0.0, 0.0]
    experiment = goal.experiment(test)
    batches = experiment.draw(
        _rng(goal, test), min(max(5_000_000 // experiment.draws, 1000), 50_000)
    )
    logs = np.concatenate([np.broadcast_to(each.log_duration, each.width) for each in batches])
    ends = [exp(end) for end in np.quantile(logs, [0.05, 0.95]).tolist()]
    clock = test.stop.time
    return [clock if clock and math.isclose(end, clock) else rounded(end, 3) for end in ends]
