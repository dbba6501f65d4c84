"""One bathtub model, test and pair of assumed exponents."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from weibsim.arrays import Floats, batch_widths
from weibsim.bathtub.distribution import Bathtub, mission_hazard, powers_of
from weibsim.bathtub.estimators import BATHTUB_ESTIMATORS
from weibsim.bathtub.study import THETAS, BathtubStudy, Pair, bracketed, true_hazards
from weibsim.designs.schemes import TypeII
from weibsim.engines.base import Block, Cell, Summary
from weibsim.engines.rows import Point, Row, measured_rows
from weibsim.estimators.tails import NEGLIGIBLE_CHANCE
from weibsim.montecarlo import performance
from weibsim.montecarlo.performance import Measure
from weibsim.montecarlo.quantiles import summarise_quantiles
from weibsim.montecarlo.summaries import Moments, Paired, Tally, estimated
from weibsim.scalars import exp, plain_number
from weibsim.targets import reliability

ANY_THETA = "any_theta"

# Estimates here can be narrow and far from zero, so the bins are fine.
_HISTOGRAM_BITS = 10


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
    missions: tuple[float, ...]
    estimators: tuple[str, ...]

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
            return {reliability(d).name: fitted * d for d in self.missions}
        return dict(zip(THETAS, fitted, strict=True)) | {
            reliability(d).name: mission_hazard(fitted, self.assumed, self.estimated_from, d)
            for d in self.missions
        }

    @cached_property
    def _truths(self) -> dict[str, float]:
        """The true thetas, and the true hazard over each mission."""
        thetas = dict(zip(THETAS, self.model.theta, strict=True))
        return thetas | true_hazards(self.model, self.window[0], self.missions)

    @cached_property
    def _units(self) -> dict[str, float]:
        """A typical size of each estimate: a theta that would explain the whole test alone."""
        fraction = max(self.failures, 1) / (self.units + 1)
        log_end, hazard = math.log(self.model.quantile(fraction)), -math.log1p(-fraction)
        sizes = [hazard * exp(-power * log_end) for power in powers_of(self.assumed).tolist()]
        units = self._truths | dict(zip(THETAS, sizes, strict=True))
        return {target: min(max(size, 1e-300), 1e300) for target, size in units.items()}

    def simulate(self, block: Block) -> Summary:
        summary = Summary()
        first_squares: dict[str, Floats] = {}
        with np.errstate(over="ignore"):
            for method, by_target in self.estimates(block).items():
                for target, raw in by_target.items():
                    name, scaled = f"{method} {target}", raw / self._units[target]
                    values = scaled if target in THETAS else np.exp(-raw)
                    summary[name] = Moments.of(estimated(values))
                    # Reliability falls as the hazard rises, so its quantiles are those of -hazard.
                    rising = estimated(scaled if target in THETAS else -scaled)
                    summary[f"{name} quantiles"] = summarise_quantiles(
                        rising, exact=block.alone, floor=2.0**-12, bits=_HISTOGRAM_BITS
                    )
                    if target not in THETAS:
                        squares = np.square(values - math.exp(-self._truths[target]))
                        first = first_squares.setdefault(target, squares)
                        summary[f"{name} paired"] = Paired.of(squares, first)
                if BATHTUB_ESTIMATORS[method].gives_thetas:
                    negative = {target: by_target[target] < 0 for target in THETAS}
                    negative[ANY_THETA] = np.any(list(negative.values()), axis=0)
                    summary |= {f"{method} {t} negative": Tally.of(n) for t, n in negative.items()}
        return summary

    def rows(self, summary: Summary, replicates: int) -> list[Row]:
        rows = []
        first_notes: dict[str, str] = {}
        for method in self.estimators:
            found = (
                self._theta_measures(summary, method)
                if BATHTUB_ESTIMATORS[method].gives_thetas
                else {}
            )
            for mission in self.missions:
                target = reliability(mission).name
                measures = found[target] = self._mission_measures(summary, method, mission)
                notes = measures["rmse"].note, first_notes.setdefault(target, measures["rmse"].note)
                paired = summary.part(f"{method} {target} paired", Paired)
                measures["rmse_ratio"] = performance.rmse_ratio(paired, *notes)
            used = summary.part(f"{method} {next(iter(found))}", Moments).count
            for target, measures in found.items():
                rows += measured_rows(self.point, method, target, measures, used, replicates)
        return rows

    def _theta_measures(self, summary: Summary, method: str) -> dict[str, dict[str, Measure]]:
        found: dict[str, dict[str, Measure]] = {}
        for target, power in zip(THETAS, powers_of(self.assumed).tolist(), strict=True):
            unit, name = self._units[target], f"{method} {target}"
            moments = summary.part(name, Moments)
            tail = self._theta_tail(method, power)
            measures = performance.moment_measures(moments, self._truths[target] / unit, tail)
            measures |= performance.quantile_measures(summary.quantiles(f"{name} quantiles"))
            found[target] = {metric: measure.times(unit) for metric, measure in measures.items()}
        for target in (*THETAS, ANY_THETA):
            negatives = summary.part(f"{method} {target} negative", Tally).count
            share = performance.rate(negatives, moments.count)
            constrained = not BATHTUB_ESTIMATORS[method].can_be_negative and moments.count
            found.setdefault(target, {})["negative_rate"] = (
                share._replace(mcse=0.0) if constrained else share
            )
        return found

    def _theta_tail(self, method: str, power: float) -> float:
        """A theta of t**power blows up when all r failures come early, or bunch together."""
        causes = zip(self.model.theta, powers_of(self.model.exponents).tolist(), strict=True)
        all_early = self.failures * min(exponent for theta, exponent in causes if theta) / power
        return (
            min(all_early, (self.failures - 1) / 2)
            if BATHTUB_ESTIMATORS[method].can_be_negative
            else all_early
        )

    def _mission_measures(self, summary: Summary, method: str, length: float) -> dict[str, Measure]:
        target = reliability(length).name
        name, unit = f"{method} {target}", self._units[target]
        wild = BATHTUB_ESTIMATORS[method].can_be_negative and self._may_end_before(
            (self.window[0] + length) / 2
        )
        measures = performance.moment_measures(
            summary.part(name, Moments), math.exp(-self._truths[target]), 0 if wild else math.inf
        )
        quantiles = summary.quantiles(f"{name} quantiles")
        return measures | performance.quantile_measures(quantiles, lambda x: exp(x * unit))

    def _may_end_before(self, time: float) -> bool:
        """A negative theta3, carried far past the last failure, gives reliability no bound."""
        from scipy.special import bdtrc

        chance = bdtrc(self.failures - 1, self.units, float(self.model.cdf(time)))
        return bool(chance >= NEGLIGIBLE_CHANCE)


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
            missions=study.missions or (),
            estimators=study.estimators,
        )
        for seed, (given, model), assumed, units, censoring in grid
    ]
