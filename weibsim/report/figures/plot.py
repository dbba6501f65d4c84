"""A plot: the plain values of a figure, with enough said about them to draw and describe it."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from weibsim.engines.table import Table
from weibsim.montecarlo.performance import Measure
from weibsim.report.figures.style import series_style


class Spread(NamedTuple):
    """A bar through a value, with a tick at the `mean`. Its ends are not reliable if `is_rough`."""

    low: float
    high: float
    mean: float
    is_rough: bool


@dataclass(frozen=True)
class Series:
    """`values` at the places `at`. `style` holds Matplotlib's line properties.

    In a plot that lies on its side, each value may have one of `spreads`.
    """

    label: str
    at: Sequence[float]
    values: Sequence[Measure]
    style: Mapping[str, Any]
    spreads: Sequence[Spread] = ()


@dataclass(frozen=True)
class Panel:
    """`reference` is a value to draw a line at. Each of `labels` is a place, a value and a text."""

    series: Sequence[Series]
    title: str = ""
    reference: float | None = None
    labels: Sequence[tuple[float, float, str]] = ()


@dataclass(frozen=True)
class Plot:
    """Panels side by side, with places `along` the bottom and the `quantity` up the side.

    With `categories` the plot lies on its side, and place i is the row of category i.
    Plots whose number grows with the grid name a `family`, and the cap is shared among families.
    """

    name: str
    title: str
    caption: str
    along: str
    quantity: str
    panels: Sequence[Panel]
    subtitle: str = ""
    log_places: bool = False
    log_values: bool = False
    shared_values: bool = True
    categories: Sequence[str] = ()
    reference_label: str = ""
    family: str = ""

    @property
    def series(self) -> list[Series]:
        return [series for panel in self.panels for series in panel.series]


def curve(
    label: str, at: Iterable[float], values: Iterable[float], number: int = 0, **style: Any
) -> Series:
    """A series with no Monte Carlo error, in the `number`th style."""
    exact = [Measure(float(value), 0.0) for value in values]
    return Series(label, list(map(float, at)), exact, series_style(number) | style)


def column_curves(table: Table, at: str, names: Iterable[str], **style: Any) -> list[Series]:
    """Some columns of a table, against its column `at`."""
    return [
        curve(name.replace("_", " "), numbers(table, at), numbers(table, name), number, **style)
        for number, name in enumerate(names)
    ]


def numbers(table: Table, column: str) -> list[float]:
    return [e if isinstance(e, int | float) else math.nan for e in table.column(column)]
