"""The `order-statistics` engine: exact moments and estimators' variances, with no simulation."""

import itertools
import math
from collections.abc import Iterator
from typing import Annotated

import numpy as np

from weibsim.designs.schemes import TypeII
from weibsim.distributions import order_statistics
from weibsim.distributions.order_statistics import MAX_EXACT_COVARIANCES
from weibsim.engines.base import Engine
from weibsim.engines.papers import layouts
from weibsim.engines.rows import Row, RowIndex, exact_row
from weibsim.engines.table import Column, Entry, Table, keys
from weibsim.estimators.linear import Generalised
from weibsim.estimators.ranks import LinearEstimator
from weibsim.estimators.registry import parse_estimator
from weibsim.montecarlo.performance import NO_ESTIMATE
from weibsim.scalars import plain_number
from weibsim.study.fields import Grid, Name
from weibsim.study.model import Censorings, SampleSizes, Study

APPROXIMATE = "approximate"
# Each target, and its heading.
VARIANCE_TARGETS = {"inverse_shape": "alpha = 1 / shape", "log_scale": "ln scale"}

_EXACT, _BY_WEIBULL = "exact", "weibull-1967"
_LOG_LIFE = "log_life"
# The grid column `rank` names an order statistic. An estimator's rows use all of its own.
_ALL_RANKS = "all"
_GLS = Generalised("gls", "expected")
_USUAL = ("rrx:expected", "wls", "gls", "blue", "two-point")
_LONGEST_PRINTED = 500
_IN_NATURAL_LOGS = "Z = shape * ln(t / scale), in natural logs. Divide by ln 10 for Weibull's y."


def _linear(name: str) -> str:
    if not isinstance(estimator := parse_estimator(name), LinearEstimator):
        raise ValueError(
            f"{estimator.name} is not linear, so it has no exact variance; use rrx, wls, gls, blue "
            "or two-point, or simulate it with engine: weibull"
        )
    return estimator.name


class OrderStatisticsStudy(Study):
    """Moments of the log-Weibull order statistics, and the linear estimators built on them."""

    sample_size: SampleSizes
    censoring: Censorings = (0.0,)
    estimators: Annotated[
        tuple[str, ...], Grid(Name(_linear, _USUAL)), "Any linear estimators, on any ranks"
    ] = _USUAL
    layout: Annotated[str, layouts("order-statistics"), "How the tables are laid out"] = "standard"

    @property
    def cell_count(self) -> int:
        return len(self.sample_size) * len(self.censoring)

    @property
    def row_count(self) -> int:
        """Four rows for each order statistic, and four for each estimator in each cell."""
        return 4 * (sum(self.sample_size) + self.cell_count * len(self.estimators))


def _rows(study: OrderStatisticsStudy) -> Iterator[Row]:
    for units in study.sample_size:
        yield from _moment_rows(units)
    for units, censoring in itertools.product(study.sample_size, study.censoring):
        yield from _variance_rows(study, units, censoring)


def _moment_rows(units: int) -> Iterator[Row]:
    ranks = np.arange(1, units + 1)
    hazards = Generalised("gls", _BY_WEIBULL).hazards(ranks, units)
    g, h = order_statistics.covariance_factors(hazards)
    means, variances = order_statistics.moments(ranks * 1.0, units)
    columns = {
        (_EXACT, "mean"): means,
        (_EXACT, "variance"): variances,
        (_BY_WEIBULL, "mean"): np.log(hazards),
        (_BY_WEIBULL, "variance"): g * h / units,
    }
    for rank in range(1, units + 1):
        point = {"sample_size": units, "censoring": 0, "rank": rank}
        for (source, metric), values in columns.items():
            yield exact_row(point, source, _LOG_LIFE, metric, values[rank - 1])


def _variance_rows(study: OrderStatisticsStudy, units: int, censoring: float) -> Iterator[Row]:
    point = {"sample_size": units, "censoring": plain_number(censoring), "rank": _ALL_RANKS}
    failures = TypeII.suspending(units, censoring).most_failures
    best, best_note = _scaled_variances("blue", units, failures)
    for name in study.estimators:
        variances, note = _scaled_variances(name, units, failures)
        for target, variance, least in zip(VARIANCE_TARGETS, variances, best, strict=True):
            row = exact_row(point, name, target, "n_variance", variance)
            yield row._replace(note=note)
            yield row._replace(metric="efficiency", value=least / variance, note=note or best_note)


def _scaled_variances(name: str, units: int, failures: int) -> tuple[list[float], str]:
    """n Var of sigma and of mu, in units of the true sigma, and any note on them."""
    estimator = parse_estimator(name)
    assert isinstance(estimator, LinearEstimator)
    ranks = estimator.ranks(units, failures)
    if ranks.size < 2:
        return [math.nan, math.nan], NO_ESTIMATE
    # Too large for blue, it has only Weibull's covariances, under which gls is the best estimator.
    usable = _GLS if estimator.size_fault(units, failures) else estimator
    weights = usable.coefficients(ranks, units)[::-1]
    if ranks.size <= MAX_EXACT_COVARIANCES:
        covariances = order_statistics.covariances(ranks, units)
        return [units * float(w @ covariances @ w) for w in weights], ""
    hazards = _GLS.hazards(ranks, units)
    variances = [order_statistics.approximate_variance(w, hazards, units) for w in weights]
    return [units * variance for variance in variances], APPROXIMATE


def _tables(study: OrderStatisticsStudy, index: RowIndex) -> Iterator[Table]:
    yield _moment_table(index)
    for units in study.sample_size:
        if units <= MAX_EXACT_COVARIANCES:
            yield _covariance_table(units)
    yield efficiency_table(study, index)


def _moment_table(index: RowIndex) -> Table:
    shown = list(itertools.product(("mean", "variance"), (_EXACT, _BY_WEIBULL)))
    columns = keys("sample_size", "rank")
    columns += [Column(f"{metric}_{source}", source, metric, ".8f") for metric, source in shown]
    rows: list[list[Entry]] = []
    for point in index.points:
        if point["rank"] != _ALL_RANKS:
            values = [index.get(point, source, _LOG_LIFE, metric).value for metric, source in shown]
            rows.append([point["sample_size"], point["rank"], *values])
    title = "Mean and variance of each order statistic of Z"
    printed = len(rows) <= _LONGEST_PRINTED
    return Table("moments", title, columns, rows, [_IN_NATURAL_LOGS], ["sample_size"], printed)


def _covariance_table(units: int) -> Table:
    matrix = order_statistics.covariances(np.arange(1, units + 1), units)
    rows = [[i + 1, j + 1, float(matrix[i, j])] for i in range(units) for j in range(i, units)]
    columns = [*keys("i", "j"), Column("covariance", digits=".10f")]
    title = f"Exact covariances of the order statistics of Z, n = {units}"
    return Table(f"covariances-{units}", title, columns, rows, [_IN_NATURAL_LOGS], printed=False)


def efficiency_table(study: OrderStatisticsStudy, index: RowIndex) -> Table:
    headings = {"n_variance": "N Var", "efficiency": "efficiency"}
    shown = list(itertools.product(VARIANCE_TARGETS, headings))
    columns = keys("sample_size", "censoring", "estimator")
    columns += [Column(f"{t}_{m}", headings[m], VARIANCE_TARGETS[t], ".4f") for t, m in shown]
    rows: list[list[Entry]] = []
    for point, name in itertools.product(index.grouped("rank")[_ALL_RANKS,], study.estimators):
        measures = [index.get(point, name, target, metric).measure for target, metric in shown]
        rows.append([point["sample_size"], point["censoring"], name, *measures])
    notes = [
        "N Var is N times the variance of the estimate divided by the true alpha. Efficiency is "
        "blue's variance over the estimator's. Both ignore bias, which is zero only with the "
        "expected positions; rrx:expected is Weibull's unweighted estimator."
    ]
    if any(row.note == APPROXIMATE for row in index.rows):
        notes.append(
            f"Past {MAX_EXACT_COVARIANCES} order statistics, the figures use Weibull's approximate "
            "covariances, and gls stands in for blue."
        )
    title = "Exact variance and efficiency of the linear estimators"
    return Table("efficiency", title, columns, rows, notes, ["sample_size", "censoring"])


_PLOTS = "report.figures.exact:order_statistics_plots"
ENGINE = Engine(OrderStatisticsStudy, _tables, _PLOTS, exact_rows=_rows)
