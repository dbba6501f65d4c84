"""The figures of an `order-statistics` study."""

from collections.abc import Iterator

from weibsim.engines.order_statistics import OrderStatisticsStudy
from weibsim.report.figures.grid import (
    Arrangement,
    blank_plot,
    choose_arrangement,
    datum,
    grid_plots,
)
from weibsim.report.figures.plot import Plot
from weibsim.store.result import Result


def plots(result: Result, study: OrderStatisticsStudy) -> Iterator[Plot]:
    yield from efficiency_plots(result)
    for metric in ("mean", "variance"):
        data = [datum(row, "target", "censoring") for row in result.rows if row.metric == metric]
        title = f"{metric.capitalize()} of each order statistic"
        caption = "Of Z = shape * ln(t / scale): exact, and by Weibull's approximation."
        blank = blank_plot(metric, title, caption, f"{metric} of Z", log_values=metric != "mean")
        yield from grid_plots(blank, data, Arrangement("rank", ("estimator",), ("sample_size",)))


def efficiency_plots(result: Result) -> Iterator[Plot]:
    data = [datum(row, "rank", reference=1) for row in result.rows if row.metric == "efficiency"]
    blank = blank_plot(
        "efficiency",
        "Efficiency of the linear estimators",
        "The variance of blue over the estimator's own, computed with no simulation.",
        "efficiency",
    )
    yield from grid_plots(
        blank, data, choose_arrangement(data, ("sample_size", "censoring"), ["target"])
    )
