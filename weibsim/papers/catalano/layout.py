"""Catalano's charts, with the names and decimals of his Appendix III, and his figures."""

import itertools
import statistics
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from weibsim.engines.papers import Presentation
from weibsim.engines.rows import RowIndex
from weibsim.engines.table import Table
from weibsim.engines.weibull import Notation, WeibullStudy, comparison_tables, metric_tables
from weibsim.estimators.registry import parse_estimator
from weibsim.montecarlo.performance import Measure
from weibsim.report.figures.experiments import metric_plots, weibull_plots
from weibsim.report.figures.grid import MOST_SERIES, Arrangement, KeyValues, datum, grid_plots
from weibsim.report.figures.plot import Panel, Plot, Series, curve
from weibsim.scalars import plain_number
from weibsim.store.result import Result

_SYMBOLS = {"shape": "beta", "scale": "theta"}
_RANKS = {parse_estimator("rry:mean"): "mean", parse_estimator("rry:benard"): "median"}
_DASHES = {"median": "-", "mean": "--"}
_FIRST_FIGURES = {"shape": 14, "scale": 20}
_PRINTED_SCALES = (5000, 10_000, 20_000, 40_000, 80_000, 160_000)
_SHAPES_AGAINST_NORMAL = (3, 3.3, 3.5, 3.7, 4, 10, 40, 100)


def _tables(study: WeibullStudy, index: RowIndex) -> Iterator[Table]:
    estimators = {name: parse_estimator(name) for name in study.estimators}
    ranks = {
        name: _RANKS[estimator] for name, estimator in estimators.items() if estimator in _RANKS
    }
    if len(set(ranks.values())) < len(ranks):
        ranks = {}  # two spellings of one estimator need their own names
    # Fixed decimals would print a smaller scale's errors as zero.
    suits_decimals = min(study.scale) >= 1000 and 0.5 <= min(study.shape) <= max(study.shape) <= 20
    notation = Notation(
        names=_SYMBOLS,
        headings=_SYMBOLS | {"sample_size": "n"},
        digits={"shape": ".3f", "scale": ".1f"} if suits_decimals else {},
        titles={"rmse": "Standard error (RMSE)"},
        estimators={name: f"{rule} ranks" for name, rule in ranks.items()},
        noun="Chart",
        errors=False,
    )
    for table in metric_tables(study, index, notation):
        yield replace(table, notes=[*table.notes, *_error_note(table)])
    yield from comparison_tables(study, index, ranks)


def _error_note(table: Table) -> Iterator[str]:
    """The layout has no room for each figure's Monte Carlo error."""
    errors = [
        100 * abs(entry.mcse / entry.value)
        for entry in itertools.chain.from_iterable(table.rows)
        if isinstance(entry, Measure) and entry.value and not entry.note
    ]
    if errors:
        yield (
            "The Monte Carlo error of an unmarked figure is typically "
            f"{statistics.median(errors):.2g}% of it, and at most {max(errors):.2g}%. "
            "Each is in summary.csv."
        )


def _plots(result: Result, study: WeibullStudy) -> Iterator[Plot]:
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
        all(parse_estimator(name) in _RANKS for name in study.estimators)
        and set(study.targets) <= set(_SYMBOLS)
        and len(study.shape) <= MOST_SERIES
        and max(study.sample_size) > max(5, min(study.sample_size))
    )


def _error_plots(result: Result, study: WeibullStudy) -> Iterator[Plot]:
    def look(values: KeyValues) -> tuple[str, int, dict[str, Any]]:
        shape, estimator = values
        ranks = _RANKS[parse_estimator(str(estimator))]
        label = f"beta {shape}, {ranks} ranks"
        return label, study.shape.index(shape), {"linestyle": _DASHES[ranks]}

    arrangement = Arrangement("sample_size", ("shape", "estimator"), ("censoring",))
    errors = [row for row in result.rows if row.metric == "rmse"]
    plotted = [row for row in errors if row.grid["sample_size"] != 5 or not row.grid["censoring"]]
    plotted.sort(key=lambda row: study.censoring.index(row.grid["censoring"]))
    caption = "Median ranks are solid, and mean ranks dashed."
    if len(plotted) < len(errors):
        caption += " As in the paper, n = 5 is left out where units are suspended."
    for target in study.targets:
        word, first_number = _SYMBOLS[target], _FIRST_FIGURES[target]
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
            blank = Plot(name, title, caption, quantity, log_values=True)
            for plot in grid_plots(blank, data, arrangement, look):
                yield replace(plot, family=word)


def _density_plots() -> Iterator[Plot]:
    from scipy.stats import norm, weibull_min

    def against_normal(shape: float, *deviations: float) -> list[Series]:
        """Weibull densities with these standard deviations, and a normal one whose own is 1."""
        unit_scale = 1 / weibull_min.std(shape)
        centre = weibull_min.mean(shape, scale=unit_scale)
        times = np.linspace(centre - 4.5, max(deviations) * (centre + 4), 300)
        series = []
        for number, deviation in enumerate(deviations):
            scale = deviation * unit_scale
            label = f"Weibull, theta {scale:.4g}, sd {deviation}"
            density = weibull_min.pdf(times, shape, scale=scale)
            series.append(curve(label, times, density, 2 * number, marker="none"))
        return [*series, curve("normal, sd 1", times, norm.pdf(times, centre), 1, marker="none")]

    times = np.linspace(0.02, 2.5, 249)
    shapes = [
        curve(f"beta {shape}", times, weibull_min.pdf(times, shape), number, marker="none")
        for number, shape in enumerate((0.5, 1, 2, 3.5, 6))
    ]
    caption = "At theta = 1. The skew passes from positive to negative near beta = 3.5."
    yield _plot(2, "shapes", "Shapes of the Weibull density", caption, shapes)

    caption = (
        "The normal curve has the mean of the narrower Weibull. The paper's wider curve has "
        "theta = 4.964, which gives a variance of 2 and not the 4 that it states."
    )
    spreads = against_normal(3.5, 1, 2)
    yield _plot(3, "spreads", "Beta = 3.5 at two spreads, and the normal", caption, spreads)

    for number, shape in enumerate(_SHAPES_AGAINST_NORMAL, start=4):
        title = f"Beta = {shape} against the normal"
        caption = "The two densities have the same mean, and a variance of 1."
        yield _plot(number, f"beta-{shape}", title, caption, against_normal(shape, 1))


def _plot(number: int, name: str, title: str, caption: str, series: list[Series]) -> Plot:
    name, title = f"figure-{number}-{name}", f"Figure {number}. {title}"
    return Plot(name, title, caption, "density f(t)", "time t", [Panel(series)])


PRESENTATION = Presentation(_tables, _plots)
