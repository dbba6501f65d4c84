"""One bathtub model, test and pair of assumed exponents."""

import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from weibsim.arrays import Floats, batch_widths
from weibsim.bathtub.distribution import Bathtub, Pair, mission_hazard, power_triple
from weibsim.bathtub.estimators import BATHTUB_ESTIMATORS
from weibsim.bathtub.study import THETAS, BathtubStudy, bracketed
from weibsim.designs.schemes import TypeII
from weibsim.engines.base import Block, Cell, Summary
from weibsim.engines.metrics import VALUES, Estimates, Totals, in_units
from weibsim.engines.rows import Point, Row, measured_rows
from weibsim.estimators.tails import NEGLIGIBLE_CHANCE
from weibsim.montecarlo import performance
from weibsim.montecarlo.performance import Measure
from weibsim.montecarlo.quantiles import summarise_quantiles
from weibsim.montecarlo.summaries import Moments, Tally
from weibsim.scalars import exp, plain_number

ANY_THETA = "any_theta"


@dataclass(frozen=True)
class BathtubCell(Cell):
    """Thetas and hazards are summarised in natural units, so no unit of time overflows a moment."""

    seed: int
    point: Point
    model: Bathtub
    assumed: Pair
    units: int
    failures: int
    window: Pair
    missions: Mapping[str, float]  # lengths, by target
    estimators: tuple[str, ...]
    metrics: tuple[str, ...]

    @property
    def draws(self) -> int:
        return 3 * self.units

    def is_headline(self, row: Row) -> bool:
        return row.metric == "rmse"

    def samples(self, block: Block) -> Iterator[Floats]:
        """Batches of whole data sets, sorted, before any censoring."""
        rng = block.rng(self.seed, f"bathtub {self.units}")
        for width in batch_widths(block.count, self.units):
            yield self.model.sample(rng, self.units, self.units, width)

    def estimates(self, block: Block) -> dict[str, dict[str, Floats]]:
        """By method and target: each replicate's thetas, and its hazard over each mission."""
        fitted: dict[str, list[Floats]] = {method: [] for method in self.estimators}
        for times in self.samples(block):
            for method in self.estimators:
                fitted[method].append(self.fit(method, times[: self.failures]))
        return {m: self._by_target(m, np.concatenate(f, axis=-1)) for m, f in fitted.items()}

    def fit(self, method: str, times: Floats) -> Floats:
        estimator = BATHTUB_ESTIMATORS[method]
        given = self.assumed if estimator.gives_thetas else self.window
        return estimator.fit(times, self.units, given)

    @property
    def estimated_from(self) -> float:
        """The age at which a fit starts each mission. A replay's may not be the true one."""
        return self.window[0]

    def _by_target(self, method: str, fitted: Floats) -> dict[str, Floats]:
        if not BATHTUB_ESTIMATORS[method].gives_thetas:
            return {target: fitted * length for target, length in self.missions.items()}
        found = dict(zip(THETAS, fitted, strict=True))
        causes = list(zip(fitted, power_triple(self.assumed), strict=True))
        for target, length in self.missions.items():
            found[target] = mission_hazard(causes, self.estimated_from, length)
        return found

    @cached_property
    def _truths(self) -> dict[str, float]:
        """The true thetas, and the true hazard over each mission."""
        hazards = self.model.mission_hazard(self.window[0], list(self.missions.values())).tolist()
        return dict(zip([*THETAS, *self.missions], [*self.model.theta, *hazards], strict=True))

    @cached_property
    def _units(self) -> dict[str, float]:
        """A typical size of each estimate: a theta that would explain the whole test alone."""
        fraction = max(self.failures, 1) / (self.units + 1)
        log_end, hazard = math.log(self.model.quantile(fraction)), -math.log1p(-fraction)
        sizes = [hazard * exp(-power * log_end) for power in power_triple(self.assumed)]
        units = self._truths | dict(zip(THETAS, sizes, strict=True))
        return {target: min(max(size, 1e-300), 1e300) for target, size in units.items()}

    def _true_value(self, target: str) -> float:
        """A theta in its natural unit, or a reliability."""
        true = self._truths[target]
        return true / self._units[target] if target in THETAS else math.exp(-true)

    def _metrics(self, target: str) -> tuple[str, ...]:
        return self.metrics if target in THETAS else (*self.metrics, "rmse_ratio")

    def simulate(self, block: Block) -> Summary:
        summary = Summary()
        firsts: dict[str, Floats] = {}
        # Estimates here can be narrow and far from zero, so the bins are fine.
        quantiles = partial(summarise_quantiles, exact=block.alone, floor=2.0**-12, bits=10)
        with np.errstate(over="ignore"):
            for method, by_target in self.estimates(block).items():
                for target, raw in by_target.items():
                    values = rising = raw / self._units[target]
                    if target not in THETAS:
                        # Reliability falls as the hazard rises.
                        values, rising = np.exp(-raw), -rising
                    first = firsts.setdefault(target, values)
                    own = Estimates(values, self._true_value(target), first, rising, quantiles)
                    own.accumulate(self._metrics(target), summary, partial(_name, method, target))
                if BATHTUB_ESTIMATORS[method].gives_thetas:
                    negative = {target: by_target[target] < 0 for target in THETAS}
                    negative[ANY_THETA] = np.any(list(negative.values()), axis=0)
                    summary |= {f"{method} {t} negative": Tally.of(n) for t, n in negative.items()}
        return summary

    def rows(self, summary: Summary, replicates: int) -> list[Row]:
        def measures(method: str, target: str) -> dict[str, Measure]:
            first = self._totals(summary, self.estimators[0], target, replicates)
            totals = self._totals(summary, method, target, replicates)._replace(first=first)
            return {metric: totals.measure(metric) for metric in self._metrics(target)}

        rows = []
        for method in self.estimators:
            estimator = BATHTUB_ESTIMATORS[method]
            thetas = THETAS if estimator.gives_thetas else ()
            used = summary.part(f"{method} {[*thetas, *self.missions][0]}", Moments).count
            found = {each: in_units(measures(method, each), self._units[each]) for each in thetas}
            for target in (*THETAS, ANY_THETA) if thetas else ():
                negatives = summary.part(f"{method} {target} negative", Tally).count
                share = performance.rate(negatives, used)
                if used and not estimator.can_be_negative:
                    share = share._replace(mcse=0.0)
                found.setdefault(target, {})["negative_rate"] = share
            found |= {target: measures(method, target) for target in self.missions}
            for target, own in found.items():
                rows += measured_rows(self.point, method, target, own, used, replicates)
        return rows

    def _totals(self, summary: Summary, method: str, target: str, replicates: int) -> Totals:
        name, unit = partial(_name, method, target), self._units[target]
        tail_index = self._tail_index(BATHTUB_ESTIMATORS[method].can_be_negative, target)
        totals = Totals(summary, name, replicates, self._true_value(target), None, tail_index)
        return totals if target in THETAS else totals._replace(value_of=lambda x: exp(x * unit))

    def _tail_index(self, can_be_negative: bool, target: str) -> float:
        """The order below which the estimates have moments."""
        from scipy.special import bdtrc

        if target in THETAS:
            # A theta of t**power blows up when all the failures come early, or bunch together.
            power = power_triple(self.assumed)[THETAS.index(target)]
            all_early = self.failures * min(own for _, own in self.model.causes) / power
            return min(all_early, (self.failures - 1) / 2) if can_be_negative else all_early
        if not can_be_negative:
            return math.inf
        # A negative theta3, carried far past the last failure, gives reliability no bound.
        half_way = (self.window[0] + self.missions[target]) / 2
        ends_before = bdtrc(self.failures - 1, self.units, float(self.model.cdf(half_way)))
        return 0 if ends_before >= NEGLIGIBLE_CHANCE else math.inf


def _name(method: str, target: str, accumulator: str) -> str:
    """That of a part of the summary."""
    return f"{method} {target} {accumulator}".removesuffix(f" {VALUES.name}")


def cells(
    study: BathtubStudy, kind: type[BathtubCell] = BathtubCell, default_seed: int = 0
) -> list[BathtubCell]:
    """A replay has its own `kind` of cell, which draws other samples, and its own seed."""
    grid = itertools.product(
        study.seeds(default_seed),
        study.models().items(),
        study.assumed_exponents,
        study.sample_size,
        study.censoring,
    )
    return [
        kind(
            seed=seed,
            point={
                **study.seed_column(seed),
                study.model_key: bracketed(given),
                "fit_exponents": bracketed(assumed),
                "sample_size": units,
                "censoring": plain_number(censoring),
            },
            model=model,
            assumed=assumed,
            units=units,
            failures=TypeII.suspending(units, censoring).most_failures,
            window=study.window or (0.0, math.inf),
            missions=study.mission_lengths,
            estimators=study.estimators,
            metrics=study.scored_metrics,
        )
        for seed, (given, model), assumed, units, censoring in grid
    ]
