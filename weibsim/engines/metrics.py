"""The metrics of an estimator's estimates, which the life, weibull and bathtub engines share."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Annotated, Any, NamedTuple

import numpy as np

from weibsim.arrays import Floats
from weibsim.engines.base import Part, Summary
from weibsim.montecarlo import performance
from weibsim.montecarlo.performance import HEAVY_TAIL, INFINITE, MISSING, NO_ESTIMATE, Measure
from weibsim.montecarlo.quantiles import Quantiles
from weibsim.montecarlo.summaries import Moments, Paired, Tally, estimated
from weibsim.study.fields import Choice, Grid

WITHIN_RATE = "within_rate"


class Estimates(NamedTuple):
    """One estimator's estimates of one target in a block: a value a replicate, and NaN for none.

    `values`, `true` and the `first` estimator's values are in a unit that keeps them near 1.
    `standardised` rises with the values, on a scale that suits `summarise_quantiles`. In a life or
    weibull study it is the log error, and is within `tolerance` for those within the `factor`.
    """

    values: Floats
    true: float
    first: Floats | None
    standardised: Floats
    summarise_quantiles: Callable[[Floats], Quantiles]
    tolerance: float = math.nan

    def accumulate(self, metrics: Iterable[str], summary: Summary, name: "PartName") -> None:
        """Add what the metrics need, once for all that share it."""
        for own_name, summarise in (METRICS[metric].accumulates for metric in metrics):
            if name(own_name) not in summary and (part := summarise(self)) is not None:
                summary[name(own_name)] = part


class Accumulator(NamedTuple):
    """What is kept of a block's estimates. Checkpoints store it under its `name`."""

    name: str
    summarise: Callable[[Estimates], Part | None]


# From an accumulator's name to that of one estimator's and one target's part in a cell's summary.
PartName = Callable[[str], str]


class Totals(NamedTuple):
    """What all the blocks have accumulated of the same estimates.

    The estimates have moments of order below `tail_index`: by theory if it `is_proven`, and else
    by the look of the largest. `value_of` undoes their standardising.
    """

    summary: Summary
    name: PartName
    replicates: int
    true: float
    first: "Totals | None"
    tail_index: float
    is_proven: bool = True
    value_of: Callable[[float], float] = float
    error_unit: float = 1.0

    def measure(self, metric: str) -> Measure:
        record = METRICS[metric]
        measure = record.measure(self.summary.get(self.name(record.accumulates.name)), self)
        is_conjecture = measure.note == INFINITE and not self.is_proven
        return measure._replace(note=HEAVY_TAIL) if is_conjecture else measure


@dataclass(frozen=True)
class Metric:
    """`measure` gives the value and its Monte Carlo error, from what the metric `accumulates`.

    A figure has its `label` on the axis and a line at any `ideal` value, or at the true value if
    it `is_estimate`. One that `has_units` is given in the target's.
    """

    title: str
    label: str
    accumulates: Accumulator
    measure: Callable[[Any, Totals], Measure]
    has_units: bool = True
    is_estimate: bool = False
    ideal: float | None = None
    caption: str = "In the units of the target."


def in_units(measures: dict[str, Measure], unit: float) -> dict[str, Measure]:
    """Figures in the target's own units, from those of values that were divided by `unit`."""
    return {name: m.times(unit) if METRICS[name].has_units else m for name, m in measures.items()}


def _squares_beside_first(own: Estimates) -> Paired | None:
    if own.first is None:
        return None
    return Paired.of(np.square(own.values - own.true), np.square(own.first - own.true))


def _rmse_ratio(paired: Paired | None, own: Totals) -> Measure:
    note = own.measure("rmse").note
    if paired is None or own.first is None:
        return MISSING if note == NO_ESTIMATE else Measure(1.0, 0.0)
    return performance.rmse_ratio(paired, note, own.first.measure("rmse").note)


def _log_rmse(logs: Moments, own: Totals) -> Measure:
    tail_index = 0 if logs.high == math.inf else math.inf
    return performance.rmse(logs, 0.0, tail_index).times(own.error_unit)


def _quantile(title: str, level: float) -> Metric:
    def measure(quantiles: Quantiles, own: Totals) -> Measure:
        return performance.quantile(quantiles, level, own.value_of)

    return Metric(title, title.lower(), QUANTILES, measure, is_estimate=True)


VALUES = Accumulator("ratio", lambda own: Moments.of(estimated(own.values)))
LOG_ERRORS = Accumulator("log", lambda own: Moments.of(estimated(own.standardised)))
QUANTILES = Accumulator(
    "quantiles", lambda own: own.summarise_quantiles(estimated(own.standardised))
)

# Every study that scores estimates has these.
USUAL = {
    "mean": Metric(
        "Mean estimate",
        "mean estimate",
        VALUES,
        lambda moments, own: performance.mean(moments, own.tail_index),
        is_estimate=True,
    ),
    "bias": Metric(
        "Bias",
        "bias",
        VALUES,
        lambda moments, own: performance.bias(moments, own.true, own.tail_index),
        ideal=0,
    ),
    "sd": Metric(
        "Standard deviation",
        "standard deviation",
        VALUES,
        lambda moments, own: performance.sd(moments, own.tail_index),
    ),
    "rmse": Metric(
        "Root mean square error",
        "RMSE",
        VALUES,
        lambda moments, own: performance.rmse(moments, own.true, own.tail_index),
    ),
    "median": _quantile("Median estimate", 0.5),
    "q05": _quantile("5% point of the estimates", 0.05),
    "q95": _quantile("95% point of the estimates", 0.95),
}
# An engine adds these where they apply.
RELATIVE = {
    "log_rmse": Metric(
        "Root mean square of ln(estimate / true)",
        "log RMSE",
        LOG_ERRORS,
        _log_rmse,
        has_units=False,
        caption="Roughly the relative error.",
    ),
    "rmse_ratio": Metric(
        "RMSE over the first estimator's",
        "RMSE ratio",
        Accumulator("paired", _squares_beside_first),
        _rmse_ratio,
        has_units=False,
        ideal=1,
        caption="Below 1, an estimator beats the first one on the same samples.",
    ),
    WITHIN_RATE: Metric(
        "Share of tests within a factor of {factor:g}",
        "share of tests",
        Accumulator("within", lambda own: Tally.of(np.abs(own.standardised) <= own.tolerance)),
        lambda within, own: performance.rate(within.count, own.replicates),
        has_units=False,
        caption="A test that gives no estimate counts as a miss.",
    ),
}
# A study has these only if it asks, since a new row in a stored result counts as drift.
ON_REQUEST = {
    "mae": Metric(
        "Mean absolute error",
        "mean absolute error",
        Accumulator("absolute", lambda own: Moments.of(estimated(abs(own.values - own.true)))),
        lambda moments, own: performance.mean(moments, own.tail_index),
    ),
}
METRICS = USUAL | RELATIVE | ON_REQUEST

FurtherMetrics = Annotated[
    tuple[str, ...] | None,
    Grid(Choice((*ON_REQUEST, *USUAL))),
    "Further metrics to compute and tabulate, such as mae",
]
