"""The figures of an `exponential` study."""

from collections.abc import Iterator

from weibsim.engines.exponential import ExponentialStudy
from weibsim.report.figures.grid import blank_plot, choose_arrangement, datum, grid_plots
from weibsim.report.figures.plot import Plot
from weibsim.store.result import Result


def plots(result: Result, study: ExponentialStudy) -> Iterator[Plot]:
    # Every target exceeds in the same samples, so one stands for all.
    data = [
        datum(row, "target", reference=float(row.grid["alpha"]))
        for row in result.rows
        if (row.target, row.metric) == (study.targets[0], "exceed_rate")
    ]
    blank = blank_plot(
        "exceed-rate",
        "How often the lower limit exceeds the true value",
        "A limit above the line at alpha gives less confidence than it claims; one below it is "
        "conservative.",
        "share of tests that exceed",
        reference_label="alpha",
    )
    arrangement = choose_arrangement(
        data, ("sample_size", "test_time", "mean_life"), ("test_time", "alpha")
    )
    yield from grid_plots(blank, data, arrangement)
