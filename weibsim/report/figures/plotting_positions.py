"""The figures of a `plotting-positions` study."""

from collections.abc import Iterator

from weibsim.engines.plotting_positions import COMPLETE, PositionsStudy
from weibsim.report.figures.grid import Arrangement, blank_plot, datum, grid_plots
from weibsim.report.figures.plot import Plot
from weibsim.store.result import Result


def plots(result: Result, study: PositionsStudy) -> Iterator[Plot]:
    rows = [row for row in result.rows if row.target == "unreliability"]
    if data := [datum(r, "target", "pattern") for r in rows if r.grid["pattern"] == COMPLETE]:
        title = "Plotting positions in complete samples"
        caption = "The logarithmic axis opens up the first failures, where the rules differ most."
        blank = blank_plot("positions", title, caption, "position F", log_values=True)
        yield from grid_plots(blank, data, Arrangement("failure", ("estimator",), ("sample_size",)))
    if data := [datum(r, "target", "sample_size") for r in rows if r.grid["pattern"] != COMPLETE]:
        title = "Plotting positions among suspensions"
        caption = "A pattern lists the units in time order: x a failure, s a suspension."
        blank = blank_plot("patterns", title, caption, "position F")
        yield from grid_plots(blank, data, Arrangement("failure", ("estimator",), ("pattern",)))
