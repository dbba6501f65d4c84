"""Tables of the order statistics' moments and of the linear estimators' variances."""

from collections.abc import Iterator

import numpy as np

from weibsim.distributions import order_statistics
from weibsim.distributions.order_statistics import MAX_EXACT_COVARIANCES
from weibsim.engines.order_statistics.rows import (
    ALL_RANKS,
    APPROXIMATE,
    BY_WEIBULL,
    EXACT,
    LOG_LIFE,
    VARIANCE_TARGETS,
)
from weibsim.engines.order_statistics.study import OrderStatisticsStudy, has_exact_covariances
from weibsim.engines.rows import RowIndex
from weibsim.engines.table import Column, Table, keys

_LONGEST_PRINTED = 500
_IN_NATURAL_LOGS = "Z = shape * ln(t / scale), in natural logs. Divide by ln 10 for Weibull's y."


def tables(study: OrderStatisticsStudy, index: RowIndex) -> Iterator[Table]:
    yield _moments(index)
    yield from map(_covariances, filter(has_exact_covariances, study.sample_size))
    yield efficiency_table(study, index)


def _moments(index: RowIndex) -> Table:
    shown = [(source, metric) for metric in ("mean", "variance") for source in (EXACT, BY_WEIBULL)]
    columns = keys("sample_size", "rank")
    columns += [Column(f"{metric}_{source}", source, metric, ".8f") for source, metric in shown]
    rows = [
        [point["sample_size"], point["rank"]]
        + [index.get(point, source, LOG_LIFE, metric).value for source, metric in shown]
        for point in index.points
        if point["rank"] != ALL_RANKS
    ]
    title = "Mean and variance of each order statistic of Z"
    printed = len(rows) <= _LONGEST_PRINTED
    return Table("moments", title, columns, rows, [_IN_NATURAL_LOGS], ["sample_size"], printed)


def _covariances(units: int) -> Table:
    matrix = order_statistics.covariances(np.arange(1, units + 1), units)
    rows = [[i + 1, j + 1, float(matrix[i, j])] for i in range(units) for j in range(i, units)]
    columns = [*keys("i", "j"), Column("covariance", digits=".10f")]
    title = f"Exact covariances of the order statistics of Z, n = {units}"
    return Table(f"covariances-{units}", title, columns, rows, [_IN_NATURAL_LOGS], printed=False)


def efficiency_table(study: OrderStatisticsStudy, index: RowIndex) -> Table:
    metrics = {"n_variance": "N Var", "efficiency": "efficiency"}
    groups = dict(zip(VARIANCE_TARGETS, ("alpha = 1 / shape", "ln scale"), strict=True))
    columns = keys("sample_size", "censoring", "estimator") + [
        Column(f"{target}_{metric}", heading, group, ".4f")
        for target, group in groups.items()
        for metric, heading in metrics.items()
    ]
    rows = [
        [point["sample_size"], point["censoring"], name]
        + [
            index.get(point, name, target, metric).measure
            for target in groups
            for metric in metrics
        ]
        for point in index.grouped("rank")[ALL_RANKS,]
        for name in study.estimators
    ]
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
