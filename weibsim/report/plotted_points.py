"""Where a data set's failures are plotted on probability paper."""

import math
from typing import NamedTuple

import numpy as np

from weibsim.arrays import Floats
from weibsim.data.lifedata import LifeData
from weibsim.data.samples import FirstFailures, Grouped, RightCensored, as_samples
from weibsim.estimators import positions
from weibsim.estimators.ranks import RankEstimator
from weibsim.estimators.registry import ESTIMATORS, parse_estimator
from weibsim.fitting.estimates import Fit, FittedLine, without_unused
from weibsim.intervals.weights import WeightedLife

_MOST_POINTS = 1000


class Points(NamedTuple):
    times: Floats
    fractions_failed: Floats
    label: str


def plotted_points(fit: Fit) -> Points:
    data = without_unused(fit.data)
    if not data.failures:
        return Points(np.zeros(0), np.zeros(0), "")
    samples = as_samples(data)
    if isinstance(samples, Grouped):
        ends, fractions = np.exp(samples.log_inspections[:, 0]), samples.fractions_failed[:, 0]
        inside = (fractions > 0) & (fractions < 1)
        return Points(ends[inside], fractions[inside], "fraction failed at each inspection")
    if data.is_interval.any():
        return Points(np.zeros(0), np.zeros(0), "(no points: the intervals overlap)")
    if not isinstance(samples, FirstFailures | RightCensored):
        label = "failures, allowing for entry ages" if data.is_truncated else "fraction failed"
        return _thinned(*_product_limit(data, fit), label)
    is_estimator = fit.method.partition("@")[0].partition(":")[0] in ESTIMATORS
    estimator = parse_estimator(fit.method) if is_estimator else None
    rule = estimator.positions if isinstance(estimator, RankEstimator) else "benard"
    if isinstance(samples, FirstFailures):
        samples = samples.as_right_censored()
    fractions = positions.between_suspensions(rule, samples)[samples.is_failure]
    return _thinned(data.failure_times, fractions, f"failures, at {rule} positions")


def _product_limit(data: LifeData, fit: Fit) -> tuple[Floats, Floats]:
    """From the units on test at each failure. Before the first entry, only the fit can speak."""
    order = np.argsort(data.entry)
    entered = np.append(0, np.cumsum(data.count[order]))[
        np.searchsorted(data.entry[order], data.left)
    ]
    on_test = entered - (np.cumsum(data.count) - data.count)
    reliabilities = np.cumprod(1 - data.is_failure * data.count / (np.maximum(on_test, 0) + 1))
    if (
        isinstance(line := fit._curve, FittedLine | WeightedLife)
        and (youngest := data.entry.min() - line.location) > 0
    ):
        reliabilities *= 1 - line.fitted.fraction_failed(math.log(youngest))
    return data.left[data.is_failure], 1 - reliabilities[data.is_failure]


def _thinned(times: Floats, fractions: Floats, label: str) -> Points:
    on_paper = fractions < 1
    times, fractions = times[on_paper], fractions[on_paper]
    if times.size <= _MOST_POINTS:
        return Points(times, fractions, label)
    heights = np.log(positions.cumulative_hazard(fractions))
    kept = np.unique(np.searchsorted(heights, np.linspace(heights[0], heights[-1], _MOST_POINTS)))
    return Points(times[kept], fractions[kept], label + " (thinned)")
