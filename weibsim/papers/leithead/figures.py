"""Leithead's Figures 1 to 4 are the curves of the model."""

from collections.abc import Iterator
from dataclasses import replace

from weibsim.bathtub.figures import error_plots, model_plots
from weibsim.bathtub.study import BathtubStudy
from weibsim.report.figures.plot import Plot
from weibsim.store.result import Result


def plots(result: Result, study: BathtubStudy) -> Iterator[Plot]:
    for n, plot in enumerate(model_plots(study), start=1):
        yield replace(plot, name=f"figure-{n}-{plot.name}", title=f"Figure {n}. {plot.title}")
    yield from error_plots(result, study)
