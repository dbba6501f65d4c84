"""The figures of Catalano (1973): error against sample size, and the shapes of the density."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from weibsim.arrays import Floats
from weibsim.engines.weibull import WeibullStudy
from weibsim.estimators.registry import parse_estimator
from weibsim.papers.catalano.tables import RANKS, SYMBOLS
from weibsim.report.figures.experiments import metric_plots, weibull_plots
from weibsim.report.figures.grid import (
    MOST_SERIES,
    Arrangement,
    KeyValues,
    blank_plot,
    datum,
    grid_plots,
)
from weibsim.report.figures.plot import Panel, Plot, Series, curve
from weibsim.report.figures.style import series_style
from weibsim.scalars import plain_number
from weibsim.store.result import Result

_DASHES = {"median": "-", "mean": "--"}
_FIRST_FIGURES = {"shape": 14, "scale": 20}
_PRINTED_SCALES = (5000, 10_000, 20_000, 40_000, 80_000, 160_000)
_SHAPES_AGAINST_NORMAL = (3, 3.3, 3.5, 3.7, 4, 10, 40, 100)


def plots(result: Result, study: WeibullStudy) -> Iterator[Plot]:
    if _suits(study):
        yield from _error_plots(result, study)
        for metric in study.shown_metrics:
            if metric != "rmse":
                yield from metric_plots(result, study, metric)
    else:
        yield from weibull_plots(result, study)
    yield from _density_plots()


def _suits(study: WeibullStudy) -> bool:
    """Whether the paper's way of plotting errors can show the whole of this study."""
    return (
        all(parse_estimator(name) in RANKS for name in study.estimators)
        and set(study.targets) <= set(SYMBOLS)
        and len(study.shape) <= MOST_SERIES
        and max(study.sample_size) > max(5, min(study.sample_size))
    )


def _error_plots(result: Result, study: WeibullStudy) -> Iterator[Plot]:
    def look(values: KeyValues) -> tuple[str, dict[str, Any]]:
        shape, estimator = values
        ranks = RANKS[parse_estimator(str(estimator))]
        style = series_style(study.shape.index(shape)) | {"linestyle": _DASHES[ranks]}
        return f"beta {shape}, {ranks} ranks", style

    arrangement = Arrangement("sample_size", ("shape", "estimator"), ("censoring",))
    errors = [row for row in result.rows if row.metric == "rmse"]
    plotted = [row for row in errors if row.grid["sample_size"] != 5 or not row.grid["censoring"]]
    plotted.sort(key=lambda row: study.censoring.index(row.grid["censoring"]))
    caption = "Median ranks are solid, and mean ranks dashed."
    if len(plotted) < len(errors):
        caption += " As in the paper, n = 5 is left out where units are suspended."
    for target in study.targets:
        word, first_number = SYMBOLS[target], _FIRST_FIGURES[target]
        for place, scale in enumerate(map(plain_number, study.scale)):
            name = f"error-of-{word}-at-{scale}"
            title = f"Standard error of the {word} estimate, theta = {scale:,}"
            if study.scale == _PRINTED_SCALES:
                number = first_number + place
                name, title = f"figure-{number}-{name}", f"Figure {number}. {title}"
            data = [
                datum(row, "failures", "scale", "target")
                for row in plotted
                if (row.target, row.grid["scale"]) == (target, scale)
            ]
            quantity = f"standard error (RMSE) of {word}"
            blank = blank_plot(name, title, caption, quantity, log_values=True)
            for plot in grid_plots(blank, data, arrangement, look):
                yield replace(plot, family=word)


def _density_plots() -> Iterator[Plot]:
    times = np.linspace(0.02, 2.5, 249)
    shapes = [
        curve(f"beta {shape}", times, _density(times, shape, 1), number, marker="none")
        for number, shape in enumerate((0.5, 1, 2, 3.5, 6))
    ]
    caption = "At theta = 1. The skew passes from positive to negative near beta = 3.5."
    yield _plot(2, "shapes", "Shapes of the Weibull density", caption, shapes)

    caption = (
        "The normal curve has the mean of the narrower Weibull. The paper's wider curve has "
        "theta = 4.964, which gives a variance of 2 and not the 4 that it states."
    )
    spreads = _against_normal(3.5, 1, 2)
    yield _plot(3, "spreads", "Beta = 3.5 at two spreads, and the normal", caption, spreads)

    for number, shape in enumerate(_SHAPES_AGAINST_NORMAL, start=4):
        title = f"Beta = {shape} against the normal"
        caption = "The two densities have the same mean, and a variance of 1."
        yield _plot(number, f"beta-{shape}", title, caption, _against_normal(shape, 1))


def _against_normal(shape: float, *deviations: float) -> list[Series]:
    """Weibull densities with these standard deviations, and a normal one whose own is 1."""
    # The Weibull's mean and variance at a scale of 1.
    mean = math.gamma(1 + 1 / shape)
    variance = math.gamma(1 + 2 / shape) - mean**2
    unit_scale = variance**-0.5
    centre, widest = mean * unit_scale, max(deviations)
    times = np.linspace(centre - 4.5, widest * (centre + 4), 300)
    series = []
    for number, deviation in enumerate(deviations):
        scale = deviation * unit_scale
        label = f"Weibull, theta {scale:.4g}, sd {deviation}"
        series.append(curve(label, times, _density(times, shape, scale), 2 * number, marker="none"))
    normal = np.exp(-np.square(times - centre) / 2) / math.sqrt(math.tau)
    return [*series, curve("normal, sd 1", times, normal, 1, marker="none")]


def _density(times: Floats, shape: float, scale: float) -> Floats:
    ratios = np.maximum(times, 0) / scale
    return shape / scale * ratios ** (shape - 1) * np.exp(-(ratios**shape))


def _plot(number: int, name: str, title: str, caption: str, series: list[Series]) -> Plot:
    name, title = f"figure-{number}-{name}", f"Figure {number}. {title}"
    return Plot(name, title, caption, "time t", "density f(t)", [Panel(series)])
