"""An experiment as a cell: how far each estimator's estimates fall from the truth."""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from weibsim.arrays import Floats
from weibsim.data.lifedata import LifeData
from weibsim.data.samples import Samples
from weibsim.distributions.base import Distribution
from weibsim.engines.base import (
    KEPT,
    Block,
    Kept,
    Options,
    ReplicateFigures,
    SampledCell,
    Summary,
)
from weibsim.engines.metrics import LOG_ERRORS, QUANTILES, Estimates, Totals, in_units
from weibsim.engines.rows import Point, Row, measured_rows
from weibsim.montecarlo import performance
from weibsim.montecarlo.experiment import Experiment
from weibsim.montecarlo.performance import MISSING, OVER_BEST, ROUNDING_LEAD, Measure
from weibsim.montecarlo.quantiles import summarise_quantiles
from weibsim.montecarlo.summaries import Moments, Paired
from weibsim.plugins.batch import batch_of, data_set
from weibsim.plugins.failures import watching
from weibsim.plugins.plugin import Plugin
from weibsim.scalars import exp
from weibsim.targets import Target, b_life

# These figures belong to the test, and to no estimator.
NO_ESTIMATOR = "none"
FAILURES, DURATION = "failures", "duration"
# A duration is kept as an error in the median life would be, so it follows a change of truth too.
_MEDIAN = b_life(50)

# A replay's own source of samples.
Sampler = Callable[[Experiment, Block], Iterator[Samples]]


class Case(NamedTuple):
    """A grid point and its truth. Only an equivariant experiment serves more than one."""

    point: Point
    truth: Distribution


@dataclass(frozen=True)
class ExperimentCell(SampledCell):
    experiment: Experiment
    cases: tuple[Case, ...]
    seed: int
    sampler: Sampler | None
    factor: float | None

    @property
    def draws(self) -> int:
        return self.experiment.draws

    @property
    def plugins(self) -> Sequence[Plugin]:
        return self.experiment.plugins

    @property
    def points(self) -> list[Point]:
        return [case.point for case in self.cases]

    def samples(self, experiment: Experiment, block: Block) -> Iterator[Samples]:
        if self.sampler:
            batches = self.sampler(experiment, block)
        else:
            batches = experiment.draw(block.rng(self.seed, experiment.design.stream), block.count)
        return batches if block.piece is None else _piece_of(batches, block.piece)

    def replicate(self, point: Point, block: Block, number: int) -> tuple[LifeData, Options]:
        # Where a simulation is shared, the same draws give each truth's own data.
        experiment = replace(self.experiment, truth=self.cases[self.points.index(point)].truth)
        (samples,) = self.samples(experiment, replace(block, piece=range(number, number + 1)))
        model = experiment.model
        options: Options = {"model": model.family.name, "shape": model.sigma and 1 / model.sigma}
        return data_set(batch_of(samples), 0), options

    def series_of(
        self, truth: Distribution, estimator: str, target: Target, **values: Floats
    ) -> ReplicateFigures:
        carried = {k: self.experiment.carried_to(truth, target, v) for k, v in values.items()}
        true = exp(float(target.log_value(truth)))
        return ReplicateFigures(estimator, target.name, true, carried)

    def error_units(self, target: Target) -> list[float]:
        return list(dict.fromkeys(target.error_unit(truth) for _, truth in self.cases))


def _piece_of(batches: Iterable[Samples], piece: range) -> Iterator[Samples]:
    wanted, start = np.array(piece), 0
    for samples in batches:
        end = start + samples.width
        if (own := wanted[(start <= wanted) & (wanted < end)]).size:
            yield samples.take(own - start)
        if end >= piece.stop:
            return
        start = end


@dataclass(frozen=True)
class EstimatesCell(ExperimentCell):
    """Estimates are kept as ratios to the true value.

    If it `ranks` the estimators, it does so by the log error. That always has moments, and in an
    equivariant experiment gives the same ranking at every shape and scale. If it
    `describes_tests`, it also has rows for their failures and their duration.
    """

    metrics: tuple[str, ...]
    ranks: bool
    describes_tests: bool

    @property
    def plugins(self) -> Sequence[Plugin]:
        return replace(self.experiment, intervals=()).plugins

    def is_headline(self, row: Row) -> bool:
        return row.metric in ("rmse", "log_rmse")

    def simulate(self, block: Block) -> Summary:
        summary, experiment = Summary(), self.experiment
        batches = self.samples(experiment, block)
        if self.describes_tests:
            batches = self._recording_tests(batches, summary, block)
        with watching() as failures:
            fits = experiment.fit(batches)
        summary.update(failures)
        if block.keep:
            summary[KEPT] = Kept(np.array([[t.value(f) for t in experiment.targets] for f in fits]))
        with np.errstate(over="ignore"):
            for target in experiment.targets:
                errors = [experiment.errors(target, each) for each in fits]
                self._accumulate(summary, target, errors, block)
        return summary

    def _accumulate(
        self, summary: Summary, target: Target, errors: list[Floats], block: Block
    ) -> None:
        """`errors` are each estimator's log errors."""
        floor = 0.125 / math.sqrt(self.draws)  # a small part of the errors' spread
        quantiles = partial(summarise_quantiles, exact=block.alone, floor=floor, bits=8)
        for unit in self.error_units(target):
            ratios = [np.exp(own * unit) for own in errors]
            tolerance = math.log(self.factor or 1) / unit
            for number, own in enumerate(errors):
                first = ratios[0] if number else None
                estimates = Estimates(ratios[number], 1.0, first, own, quantiles, tolerance)
                estimates.accumulate(self.metrics, summary, partial(_name, target, unit, number))
        squares = [own * own for own in errors] if self.ranks else []
        for a, b in itertools.combinations(range(len(squares)), 2):
            summary[f"{target.name} log pair {a} {b}"] = Paired.of(squares[a], squares[b])

    def _recording_tests(
        self, batches: Iterator[Samples], summary: Summary, block: Block
    ) -> Iterator[Samples]:
        """`batches`, whose failures and durations go into `summary` once the last has passed."""
        truth, failures, log_durations = self.experiment.truth, [], []
        for samples in batches:
            failures.append(np.broadcast_to(samples.failures, samples.width))
            log_durations.append(np.broadcast_to(samples.log_duration, samples.width))
            yield samples
        summary[FAILURES] = Moments.of(np.concatenate(failures))
        over_median = np.concatenate(log_durations) - _MEDIAN.log_value(truth)
        spans = over_median / _MEDIAN.error_unit(truth)
        summary[f"{DURATION} range"] = Moments.of(spans)
        summary[DURATION] = summarise_quantiles(spans, exact=block.alone, floor=2.0**-6, bits=10)

    def series(self, kept: Floats) -> Iterator[tuple[Point, list[ReplicateFigures]]]:
        pairs = list(itertools.product(self.experiment.estimators, self.experiment.targets))
        estimates = list(zip(pairs, kept.reshape(len(pairs), -1), strict=True))
        for point, truth in self.cases:
            yield point, [self.series_of(truth, e.name, t, estimate=v) for (e, t), v in estimates]

    def rows(self, summary: Summary, replicates: int) -> list[Row]:
        rows, estimators, targets = [], self.experiment.estimators, self.experiment.targets
        over_truth = {
            (target, unit): list(self._measures(summary, target, unit, replicates))
            for target in targets
            for unit in self.error_units(target)
        }
        for (point, truth), target in itertools.product(self.cases, targets):
            true = exp(float(target.log_value(truth)))
            names = [f"{target.name} log {number}" for number in range(len(estimators))]
            used = [summary.part(name, Moments).count for name in names]
            scores = [in_units(own, true) for own in over_truth[target, target.error_unit(truth)]]
            paired = _paired_measures(summary, target, used) if self.ranks else []
            for figures, listed in ((scores, True), (paired, False)):
                for estimator, measures, count in zip(estimators, figures, used, strict=False):
                    where = point, estimator.name, target.name
                    rows += measured_rows(*where, measures, count, replicates, listed=listed)
        for case in self.cases if self.describes_tests else ():
            rows += _test_rows(summary, case, replicates)
        return rows

    def _measures(
        self, summary: Summary, target: Target, unit: float, replicates: int
    ) -> Iterator[dict[str, Measure]]:
        """Each estimator's, in units of the true value."""
        first = None
        for number, estimator in enumerate(self.experiment.estimators):
            name = partial(_name, target, unit, number)
            tail_index = self.experiment.tail_index(estimator, target)
            # One infinite estimate, as of a loglogistic's mean, proves that the mean is infinite.
            if summary.part(name(LOG_ERRORS.name), Moments).high == math.inf:
                tail_index = 0
            is_proven = tail_index is not None
            if tail_index is None:
                tail_index = performance.hill_tail_index(summary.quantiles(name(QUANTILES.name)))
            totals = Totals(summary, name, replicates, 1.0, first, tail_index / unit, is_proven)
            totals = totals._replace(value_of=lambda error: exp(error * unit), error_unit=unit)
            first = first or totals
            yield {metric: totals.measure(metric) for metric in self.metrics}


def _name(target: Target, unit: float, estimator: int, accumulator: str) -> str:
    """That of a part of the summary. The log errors are the same in every unit."""
    is_shared = accumulator in (LOG_ERRORS.name, QUANTILES.name)
    start = target.name if is_shared else f"{target.name} {unit!r}"
    return f"{start} {accumulator} {estimator}"


def _paired_measures(summary: Summary, target: Target, used: list[int]) -> list[dict[str, Measure]]:
    """Each estimator's rank, and its log RMSE over the leader's and over the first one's."""
    entered = [number for number, count in enumerate(used) if count]
    ratios = {(number, number): Measure(1.0, 0.0) for number in entered}
    for a, b in itertools.combinations(entered, 2):
        paired = summary.part(f"{target.name} log pair {a} {b}", Paired)
        ratios[a, b] = performance.rmse_ratio(paired)
        ratios[b, a] = performance.rmse_ratio(paired.swapped())
    ranked = [number for number in entered if performance.is_ranked(used[number], max(used))]
    defeats = {a: sum(ratios[a, b].value > 1 + ROUNDING_LEAD for b in ranked) for a in ranked}
    order = sorted(ranked, key=defeats.__getitem__)
    # An estimator shares the rank of the last `head`, unless it is clearly behind that one.
    ranks: dict[int, int] = {}
    best = head = order[0] if order else 0
    for place, number in enumerate(order, start=1):
        if performance.lead(ratios[number, head]) > 0:
            head = number
        ranks[number] = ranks.get(head, place)
    return [
        {
            "rank": Measure(ranks.get(number, math.nan), 0.0),
            OVER_BEST: ratios.get((number, best), MISSING),
            "over_first": ratios.get((number, 0), MISSING),
        }
        for number in range(len(used))
    ]


def _test_rows(summary: Summary, case: Case, replicates: int) -> Iterator[Row]:
    origin, unit = float(_MEDIAN.log_value(case.truth)), _MEDIAN.error_unit(case.truth)
    seen, spans = summary.part(f"{DURATION} range", Moments), summary.quantiles(DURATION)

    def duration(span: float) -> float:
        # A bin can reach past the planned end of a test.
        return exp(origin + unit * min(max(span, seen.low), seen.high))

    failures = {"mean": performance.mean(summary.part(FAILURES, Moments))._replace(note="")}
    levels = {"median": 0.5, "q05": 0.05, "q95": 0.95}
    durations = {name: performance.quantile(spans, p, duration) for name, p in levels.items()}
    for target, measures in ((FAILURES, failures), (DURATION, durations)):
        yield from measured_rows(case.point, NO_ESTIMATOR, target, measures, replicates, replicates)
