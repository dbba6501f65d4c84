"""An experiment as a cell: how often each interval method's limits miss the truth."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from weibsim.arrays import Floats
from weibsim.data.lifedata import LifeData
from weibsim.data.samples import Samples
from weibsim.engines.base import KEPT, Block, Kept, Options, ReplicateFigures, Summary
from weibsim.engines.life.cells import ExperimentCell
from weibsim.engines.life.study import INTERVAL
from weibsim.engines.metrics import WITHIN_RATE
from weibsim.engines.rows import Point, Row, measured_rows
from weibsim.estimators.base import Estimator
from weibsim.intervals.base import Analysis, DataSet, IntervalMethod, Limits
from weibsim.montecarlo import performance
from weibsim.montecarlo.performance import Measure
from weibsim.montecarlo.quantiles import Histogram, Quantiles
from weibsim.montecarlo.summaries import Tally, estimated
from weibsim.plugins.failures import watching
from weibsim.scalars import exp
from weibsim.study.options import REPLICATES
from weibsim.targets import Target

MISSES = ("miss_lower", "miss_upper")
PRECISION_FACTOR = "precision_factor"
# Limits can take milliseconds each, so a block is short.
_BLOCK_SIZE = 500
# A method with a shortcut to its coverage finds its limits in this many replicates only.
MOST_WIDTHS = 500


@dataclass(frozen=True)
class CoverageCell(ExperimentCell):
    """Each replicate is analysed as `fit` would, with a seed of its own for any bootstrap."""

    tail: float
    bootstrap_samples: int

    scores_limits = True

    @property
    def block_size(self) -> int:
        return min(_BLOCK_SIZE, super().block_size)

    def is_headline(self, row: Row) -> bool:
        return row.metric in MISSES

    def yardstick(self, row: Row) -> float:
        """A limit that hardly ever misses is known well enough beside the nominal rate."""
        return max(row.value, self.tail)

    def seeds(self, block: Block) -> list[int]:
        drawn = block.rng(self.seed, "seeds of repeats").integers(2**63, size=block.count)
        return [int(drawn[number]) for number in block.piece or range(block.count)]

    def replicate(self, point: Point, block: Block, number: int) -> tuple[LifeData, Options]:
        data, options = super().replicate(point, block, number)
        options = {**options, "confidence": round(1 - 2 * self.tail, 12)}
        if self.bootstrap_samples >= REPLICATES.low:  # the fewest that `fit` takes
            options |= {"replicates": self.bootstrap_samples, "seed": self.seeds(block)[number]}
        return data, options

    def simulate(self, block: Block) -> Summary:
        truth, seeds = self.experiment.truth, iter(self.seeds(block))
        with watching() as failures:
            batches = self.samples(self.experiment, block)
            figures = np.concatenate([self._figures(each, seeds, block) for each in batches], -1)
        summary, kept = Summary(failures), []
        for key, (method, _, target) in enumerate(self._scored):
            estimate, lower, upper = figures[key]
            has_limits, true = ~(np.isnan(lower) | np.isnan(upper)), target.value(truth)
            misses = has_limits & [lower > true, upper < true]
            summary[f"{key}"] = Tally.of(has_limits)
            summary.update({f"{key} {miss}": Tally.of(misses[n]) for n, miss in enumerate(MISSES)})

            is_measured = _finds_limits(method, block)
            ends = np.where(has_limits & is_measured, [lower, upper], np.nan)
            half_widths = _log_widths(*ends) / (2 * target.error_unit(truth))
            summary[f"{key} measured"] = Tally(lower.size * is_measured)
            summary[f"{key} widths"] = Histogram.of(half_widths.clip(max=1e12), 2.0**-10, 10)
            for unit in self.error_units(target) if self.factor else ():
                tolerance = np.log(self.factor or 1) / unit
                summary[f"{key} within {unit!r}"] = Tally.of(half_widths <= tolerance)
            kept.append([estimate, *ends, *np.where(has_limits, misses, np.nan)])
        if block.keep:
            summary[KEPT] = Kept(np.array(kept))
        return summary

    @cached_property
    def _scored(self) -> list[tuple[IntervalMethod, Estimator, Target]]:
        """Its summary's parts are named by their place in this."""
        experiment = self.experiment
        every = itertools.product(experiment.intervals, experiment.estimators, experiment.targets)
        return [each for each in every if experiment.scores(*each[:2])]

    def _figures(self, samples: Samples, seeds: Iterator[int], block: Block) -> Floats:
        """The estimates and both limits in a batch, for each of those that are scored."""
        experiment, figures = self.experiment, []
        data_sets = [DataSet((samples, number), next(seeds)) for number in range(samples.width)]
        fits = zip(experiment.estimators, experiment.fit([samples]), strict=True)
        analyses = [
            Analysis(samples, data_sets, estimator, experiment.model, fit, self.bootstrap_samples)
            for estimator, fit in fits
        ]
        for method in experiment.intervals:
            suited = [each for each in analyses if experiment.scores(method, each.estimator)]
            if method.uses_estimator:
                # An estimator that fails on a bootstrap sample has not failed on the replicate.
                with watching():
                    found = [self._limits(method, analysis, block) for analysis in suited]
            else:
                found = [self._limits(method, suited[0], block)] * len(suited)
            for analysis, own in zip(suited, found, strict=True):
                for target, limits in zip(experiment.targets, own, strict=True):
                    figures.append([target.value(analysis.fitted), limits.lower, limits.upper])
        return np.array(figures)

    def _limits(self, method: IntervalMethod, analysis: Analysis, block: Block) -> list[Limits]:
        """A shape that is assumed has none."""
        truth, targets = self.experiment.truth, self.experiment.targets
        free = [t for t in targets if t.rises_with_life or analysis.model.sigma is None]
        if not free:
            found = []
        elif _finds_limits(method, block):
            found = method.limits(analysis, free, self.tail)
        else:
            log_truths = [float(target.log_value(truth)) for target in free]
            found = method.limits_about(analysis, free, self.tail, log_truths)
        limits = iter(found)
        return [next(limits) if t in free else Limits.missing(analysis.width) for t in targets]

    def series(self, kept: Floats) -> Iterator[tuple[Point, list[ReplicateFigures]]]:
        figures = list(zip(self._scored, kept.reshape(len(self._scored), 5, -1), strict=True))
        for (point, truth), wanted in itertools.product(self.cases, self.experiment.intervals):
            found = []
            for (method, estimator, target), (estimate, lower, upper, *misses) in figures:
                if method is wanted:
                    values = {"estimate": estimate, "lower": lower, "upper": upper}
                    one = self.series_of(truth, estimator.name, target, **values)
                    columns = {**one.columns, **dict(zip(MISSES, misses, strict=True))}
                    found.append(one._replace(columns=columns))
            yield {**point, INTERVAL: wanted.name}, found

    def rows(self, summary: Summary, replicates: int) -> list[Row]:
        rows, experiment = [], self.experiment
        keys = {(m.name, e.name, t.name): f"{key}" for key, (m, e, t) in enumerate(self._scored)}
        for (point, truth), method, target, estimator in itertools.product(
            self.cases, experiment.intervals, experiment.targets, experiment.estimators
        ):
            if not (key := keys.get((method.name, estimator.name, target.name))):
                continue
            used = summary.part(key, Tally).count
            measured = summary.part(f"{key} measured", Tally).count
            misses = {miss: summary.part(f"{key} {miss}", Tally).count for miss in MISSES}
            counts = {"coverage": used - sum(misses.values()), **misses}
            rates = {metric: performance.rate(count, used) for metric, count in counts.items()}
            widths = summary.quantiles(f"{key} widths")
            factor = _median_factor(widths, target.error_unit(truth))
            where = {**point, INTERVAL: method.name}, estimator.name, target.name
            rows += measured_rows(*where, rates, used, replicates)
            rows += measured_rows(*where, {PRECISION_FACTOR: factor}, widths.count, measured)
            if self.factor:
                tight = summary.part(f"{key} within {target.error_unit(truth)!r}", Tally).count
                share = {WITHIN_RATE: performance.rate(tight, measured)}
                rows += measured_rows(*where, share, widths.count, measured)
        return rows


def _finds_limits(method: IntervalMethod, block: Block) -> bool:
    return block.start < MOST_WIDTHS or not method.has_shortcut


def _log_widths(lower: Floats, upper: Floats) -> Floats:
    """ln(upper / lower), of the replicates that have one."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return estimated(np.where(lower == upper, 0, np.log(upper) - np.log(np.maximum(lower, 0))))


def _median_factor(half_widths: Quantiles, unit: float) -> Measure:
    median = performance.quantile(half_widths, 0.5, lambda half: exp(half * unit))
    is_unbounded = half_widths.count and not np.isfinite(median.value)
    return Measure(np.inf, np.nan, performance.INFINITE) if is_unbounded else median
