"""The figures of the exponential, order-statistics and plotting-positions engines."""

from collections.abc import Iterator

from weibsim.engines.exponential import ExponentialStudy
from weibsim.engines.order_statistics import OrderStatisticsStudy
from weibsim.engines.plotting_positions import COMPLETE, PositionsStudy
from weibsim.report.figures.grid import Arrangement, choose_arrangement, datum, grid_plots
from weibsim.report.figures.plot import Plot
from weibsim.store.result import Result


def exponential_plots(result: Result, study: ExponentialStudy) -> Iterator[Plot]:
    # Every target exceeds in the same samples, so one stands for all.
    data = [
        datum(row, "target", reference=float(row.grid["alpha"]))
        for row in result.rows
        if (row.target, row.metric) == (study.targets[0], "exceed_rate")
    ]
    title = "How often the lower limit exceeds the true value"
    caption = (
        "A limit above the line at alpha gives less confidence than it claims; one below it is "
        "conservative."
    )
    quantity = "share of tests that exceed"
    blank = Plot("exceed-rate", title, caption, quantity, reference_label="alpha")
    along, panels = ("sample_size", "test_time", "mean_life"), ("test_time", "alpha")
    return grid_plots(blank, data, choose_arrangement(data, along, panels))


def order_statistics_plots(result: Result, study: OrderStatisticsStudy) -> Iterator[Plot]:
    yield from efficiency_plots(result)
    for metric in ("mean", "variance"):
        data = [datum(row, "target", "censoring") for row in result.rows if row.metric == metric]
        title = f"{metric.capitalize()} of each order statistic"
        caption = "Of Z = shape * ln(t / scale): exact, and by Weibull's approximation."
        blank = Plot(metric, title, caption, f"{metric} of Z", log_values=metric != "mean")
        yield from grid_plots(blank, data, Arrangement("rank", ("estimator",), ("sample_size",)))


def efficiency_plots(result: Result) -> Iterator[Plot]:
    data = [datum(row, "rank", reference=1) for row in result.rows if row.metric == "efficiency"]
    caption = "The variance of blue over the estimator's own, computed with no simulation."
    blank = Plot("efficiency", "Efficiency of the linear estimators", caption, "efficiency")
    arrangement = choose_arrangement(data, ("sample_size", "censoring"), ["target"])
    return grid_plots(blank, data, arrangement)


def position_plots(result: Result, study: PositionsStudy) -> Iterator[Plot]:
    rows = [row for row in result.rows if row.target == "unreliability"]
    if data := [datum(r, "target", "pattern") for r in rows if r.grid["pattern"] == COMPLETE]:
        title = "Plotting positions in complete samples"
        caption = "The logarithmic axis opens up the first failures, where the rules differ most."
        blank = Plot("positions", title, caption, "position F", log_values=True)
        yield from grid_plots(blank, data, Arrangement("failure", ("estimator",), ("sample_size",)))
    if data := [datum(r, "target", "sample_size") for r in rows if r.grid["pattern"] != COMPLETE]:
        title = "Plotting positions among suspensions"
        caption = "A pattern lists the units in time order: x a failure, s a suspension."
        blank = Plot("patterns", title, caption, "position F")
        yield from grid_plots(blank, data, Arrangement("failure", ("estimator",), ("pattern",)))
