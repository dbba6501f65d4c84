"""The figures of a `bathtub` study."""

from collections.abc import Iterator

from weibsim.bathtub.model_figures import model_plots
from weibsim.bathtub.study import THETAS, BathtubStudy
from weibsim.report.figures.grid import Datum, blank_plot, choose_arrangement, datum, grid_plots
from weibsim.report.figures.plot import Plot
from weibsim.scalars import plain_number
from weibsim.store.result import Result
from weibsim.targets import reliability

_METRICS = {"bias": ("Bias", "bias"), "rmse": ("Root mean square error", "RMSE")}
_ALONG = ("mission", "sample_size", "censoring")


def plots(result: Result, study: BathtubStudy) -> Iterator[Plot]:
    yield from model_plots(study)
    yield from error_plots(result, study)


def error_plots(result: Result, study: BathtubStudy) -> Iterator[Plot]:
    if study.window and study.missions:
        lengths = {reliability(length).name: plain_number(length) for length in study.missions}
        caption = f"The chance of surviving a mission from age {plain_number(study.window[0])}."
        for metric in _METRICS:
            data = [
                datum(row._replace(grid={**row.grid, "mission": lengths[row.target]}), "target")
                for row in result.rows
                if row.metric == metric and row.target in lengths
            ]
            yield from _errors("reliability", "the conditional reliability", caption, metric, data)
    caption = "Each theta is in its own units."
    if study.has_wrong_exponents:
        caption += " Under wrong exponents its error says little; judge by the reliabilities."
    for metric in _METRICS:
        if data := [datum(r) for r in result.rows if r.metric == metric and r.target in THETAS]:
            yield from _errors("theta", "the thetas", caption, metric, data)


def _errors(name: str, what: str, caption: str, metric: str, data: list[Datum]) -> Iterator[Plot]:
    title, quantity = _METRICS[metric]
    if metric == "bias":
        data = [each._replace(reference=0) for each in data]
    blank = blank_plot(
        f"{name}-{metric}", f"{title} of {what}", caption, quantity, log_values=metric == "rmse"
    )
    return grid_plots(blank, data, choose_arrangement(data, _ALONG, ("target",)))
