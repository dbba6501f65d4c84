"""The `exponential` engine: how often each lower confidence limit exceeds the true mean life."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from weibsim.arrays import Floats, Ints, batch_widths
from weibsim.distributions.time_on_test import chance_above
from weibsim.engines.base import Block, Cell, Engine, Summary
from weibsim.engines.papers import layouts
from weibsim.engines.rows import Row, RowIndex, measured_rows
from weibsim.engines.table import Column, Entry, Table, keys
from weibsim.intervals.exponential import (
    DEFAULT_LIMITS,
    EXACT,
    EXACT_UNCONDITIONAL,
    LIMIT_METHODS,
    LimitMethod,
    critical_totals,
)
from weibsim.montecarlo import performance
from weibsim.montecarlo.performance import Measure
from weibsim.montecarlo.summaries import Tally
from weibsim.scalars import plain_number
from weibsim.study.fields import Choice, Grid, Number
from weibsim.study.model import POSITIVE, SampleSizes, Study

TEST_KEYS = ("mean_life", "test_time", "sample_size")
AS_FIT = "as-fit"
RATES = (1e-9, 1e6)
_METRIC_COUNT = 5
_NO_FINITE_LIMIT = (
    "The exact method has no finite limit when the estimate is at least (n - alpha) T: no mean "
    "life, however long, makes such an estimate as likely as alpha. These samples count as "
    "exceeding."
)


def _rate_in_range(test_time: tuple[float, ...], mean_life: tuple[float, ...]) -> Iterator[str]:
    if min(test_time) / max(mean_life) < RATES[0] or max(test_time) / min(mean_life) > RATES[1]:
        yield f"must be from {RATES[0]:g} to {RATES[1]:g} times mean_life; check their units"


class ExponentialStudy(Study):
    """Lower confidence limits on an exponential mean life, under Type I censoring."""

    rules = (*Study.rules, _rate_in_range)

    mean_life: Annotated[tuple[float, ...], Grid(POSITIVE), "The true mean life"] = (1.0,)
    test_time: Annotated[tuple[float, ...], Grid(POSITIVE), "When the test stops"]
    sample_size: SampleSizes
    alpha: Annotated[
        tuple[float, ...], Grid(Number(1e-6, 0.5, fraction=True)), "One less the confidence"
    ] = (0.05,)
    estimators: Annotated[
        tuple[str, ...],
        Grid(Choice(tuple(LIMIT_METHODS))),
        "The lower limits; mle is the default of weibsim fit",
    ] = tuple(name for name, method in LIMIT_METHODS.items() if method is not DEFAULT_LIMITS)
    zero_failures: Annotated[
        str | None,
        Choice(("no-limit", AS_FIT)),
        "as-fit gives a sample with no failure the limit that weibsim fit does",
    ] = None
    targets: Annotated[
        tuple[str, ...],
        Grid(Choice(("mean_life", "reliability"))),
        "What the limit is on: the mean life, or reliability at the test time",
    ] = ("mean_life",)
    layout: Annotated[str, layouts("exponential"), "How the tables are laid out"] = "standard"

    @property
    def limit_methods(self) -> tuple[LimitMethod, ...]:
        return tuple(LIMIT_METHODS[name] for name in self.estimators)

    def scores_zero_failures(self, method: LimitMethod) -> bool:
        """Whether `method` gives a limit to a sample with no failure, in this study."""
        return not method.needs_failure if self.zero_failures == AS_FIT else method.is_unconditional

    @property
    def cell_count(self) -> int:
        return math.prod(map(len, (self.mean_life, self.test_time, self.sample_size, self.alpha)))

    @property
    def row_count(self) -> int:
        return self.cell_count * len(self.estimators) * len(self.targets) * _METRIC_COUNT


@dataclass(frozen=True)
class ExponentialCell(Cell):
    """One Type I test, simulated once for all its confidence levels."""

    seed: int
    mean_life: float
    test_time: float
    units: int
    alphas: tuple[float, ...]
    methods: tuple[LimitMethod, ...]
    targets: tuple[str, ...]
    scoring_zero_failures: tuple[LimitMethod, ...]

    @property
    def draws(self) -> int:
        return self.units

    @property
    def rate(self) -> float:
        """The failure rate, with the test time as the unit of time."""
        return self.test_time / self.mean_life

    def is_headline(self, row: Row) -> bool:
        return row.metric == "exceed_rate" and row.mcse != 0

    def simulate(self, block: Block) -> Summary:
        failures, totals = self._draw(block)
        summary = Summary({"no failure": Tally.of(failures == 0)})
        for alpha in self.alphas:
            for method in self.methods:
                critical = self._critical_totals(method, alpha)
                summary[f"{method.name} {alpha!r}"] = Tally.of(totals > critical[failures])
            # The estimate, total / failures, is at least (n - alpha) T.
            past_the_ceiling = (failures > 0) & (totals >= (self.units - alpha) * failures)
            summary[f"no finite limit {alpha!r}"] = Tally.of(past_the_ceiling)
        return summary

    def _critical_totals(self, method: LimitMethod, alpha: float) -> Floats:
        scored = method in self.scoring_zero_failures
        return critical_totals(method, self.units, self.rate, alpha, zero_failures=scored)

    def _draw(self, block: Block) -> tuple[Ints, Floats]:
        """Each replicate's failure count, and its time on test in units of the test time."""
        rng = block.rng(self.seed, f"exponential {self.units}")
        failures, totals = [], []
        for width in batch_widths(block.count, self.units):
            # The longer axis is laid out last, so that NumPy's inner loops are long.
            if self.units > width:
                lives = rng.standard_exponential((width, self.units)).T
            else:
                lives = rng.standard_exponential((self.units, width))
            failures.append(np.count_nonzero(lives < self.rate, axis=0))
            totals.append(np.minimum(lives, self.rate, out=lives).sum(axis=0) / self.rate)
        return np.concatenate(failures), np.concatenate(totals)

    def rows(self, summary: Summary, replicates: int) -> list[Row]:
        def counted(name: str) -> Measure:
            hits = summary.part(name, Tally).count
            return Measure(hits, performance.rate(hits, replicates).mcse * replicates)

        test = (plain_number(self.mean_life), plain_number(self.test_time), self.units)
        zero_failures = counted("no failure")
        rows = []
        for alpha, method in itertools.product(self.alphas, self.methods):
            exact = chance_above(self._critical_totals(method, alpha), self.units, self.rate)
            count = counted(f"{method.name} {alpha!r}")
            if not exact and not count.value:
                count = Measure(0, 0.0)  # no sample can exceed, so nothing is left to chance
            measures = {
                "exceed_count": count,
                "exceed_rate": Measure(count.value / replicates, count.mcse / replicates),
                "exceed_rate_exact": Measure(exact, 0.0),
                "zero_failure_count": zero_failures,
            }
            if method.is_conditional:
                measures["no_finite_limit_count"] = counted(f"no finite limit {alpha!r}")
            used = replicates
            if method not in self.scoring_zero_failures:
                used -= int(zero_failures.value)
            point = dict(zip(TEST_KEYS, test, strict=True), alpha=alpha)
            # Reliability rises with the mean life, so its limit exceeds in the same samples.
            for target in self.targets:
                rows += measured_rows(point, method.name, target, measures, used, replicates)
        return rows


def _cells(study: ExponentialStudy) -> list[ExponentialCell]:
    (seed,) = study.seeds()
    methods = study.limit_methods
    scoring = tuple(filter(study.scores_zero_failures, methods))
    grid = itertools.product(
        study.mean_life, study.test_time, study.sample_size, study.sharing(study.alpha)
    )
    return [ExponentialCell(seed, *place, methods, study.targets, scoring) for place in grid]


def _tables(study: ExponentialStudy, index: RowIndex) -> Iterator[Table]:
    columns = keys(*TEST_KEYS)
    for method in study.estimators:
        columns.append(Column(method, "simulated", method, error=True))
        columns.append(Column(f"{method}_closed_form", "closed form", method))
    shown = list(itertools.product(study.estimators, ("exceed_rate", "exceed_rate_exact")))
    for number, alpha in enumerate(study.alpha, start=1):
        rows: list[list[Entry]] = []
        for point in index.grouped("alpha")[alpha,]:
            rates = [index.get(point, m, study.targets[0], metric).measure for m, metric in shown]
            rows.append([*(point[key] for key in TEST_KEYS), *rates])
        name, title = f"chart-{number}-alpha-{alpha:g}", f"Chart {number}. "
        title += f"How often the lower limit exceeds the true value, at alpha {alpha:g}"
        yield Table(name, title, columns, rows, [no_failure_note(study)])
    yield special_samples(study, index)


def no_failure_note(study: ExponentialStudy) -> str:
    methods = dict.fromkeys([EXACT_UNCONDITIONAL, *study.limit_methods])
    with_limit = [each.name for each in methods if study.scores_zero_failures(each)]
    return (
        "A sample with no failure counts among the replicates. It has no limit and never exceeds, "
        f"except under {', '.join(with_limit)}."
    )


def special_samples(study: ExponentialStudy, index: RowIndex) -> Table:
    """The counts of the samples that have no limit."""
    alphas = study.alpha if EXACT in study.limit_methods else ()
    columns = [*keys(*TEST_KEYS), Column("no_failure", digits=".0f", error=True)]
    for alpha in alphas:
        name = f"no_finite_limit_{alpha:g}"
        columns.append(Column(name, f"alpha {alpha:g}", "no finite limit", ".0f", error=True))
    rows, target = [], study.targets[0]
    for test, points in index.grouped(*TEST_KEYS).items():
        counts = [index.get(points[0], study.estimators[0], target, "zero_failure_count")]
        if alphas:
            counts += [index.get(p, EXACT.name, target, "no_finite_limit_count") for p in points]
        rows.append([*test, *(count.measure for count in counts)])
    title = "Samples with no failure" + (", or with no finite exact limit" if alphas else "")
    return Table("special-samples", title, columns, rows, [_NO_FINITE_LIMIT] if alphas else [])


ENGINE = Engine(ExponentialStudy, _tables, "report.figures.exact:exponential_plots", _cells)
