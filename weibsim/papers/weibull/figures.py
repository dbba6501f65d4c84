"""Weibull's master curve, and the efficiency of the estimators."""

from collections.abc import Iterator

import numpy as np

from weibsim.engines.order_statistics import OrderStatisticsStudy
from weibsim.engines.table import Table
from weibsim.report.figures.exact import efficiency_plots
from weibsim.report.figures.plot import Panel, Plot, curve, numbers
from weibsim.store.result import Result


def plots(result: Result, study: OrderStatisticsStudy) -> Iterator[Plot]:
    yield _master_curve(result.chart("master-curve"))
    yield from efficiency_plots(result)


def _master_curve(table: Table) -> Plot:
    series = []
    sizes, fractions, corrections = (
        np.array(numbers(table, column)) for column in ("sample_size", "fraction", "c")
    )
    for number, units in enumerate(np.unique(sizes)):
        at, values = fractions[sizes == units], corrections[sizes == units]
        series.append(curve(f"N = {units}", at, values, number, linestyle="none"))
    caption = (
        "The exact plotting position of the ith of N failures is P = (i - c) / N. One curve "
        "serves every N, except among the last failures."
    )
    panels = [Panel(series[::-1])]
    return Plot(
        "figure-1-master-curve", table.title, caption, "(i - 1) / N", "correction c", panels
    )
