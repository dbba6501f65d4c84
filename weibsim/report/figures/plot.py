"""A plot: the plain values of a figure, and what it must own up to having marked or left out."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from weibsim.montecarlo.performance import HEAVY_TAIL, INFINITE, Measure
from weibsim.text import counted

BAND_ERRORS = 2
UNTRUSTED = (HEAVY_TAIL, INFINITE)

OFF_SCALE = Measure(math.nan, math.nan, "off-scale")
# Past this, Matplotlib's own arithmetic on the axis limits overflows.
LARGEST = 1e150
# How far an untrusted value may stretch a logarithmic axis, or a plain one.
_LOG_REACH, _REACH = 100, 30


class Spread(NamedTuple):
    """A bar through a value, with a tick at the `mean`. Its ends are not reliable if `is_rough`."""

    low: float
    high: float
    mean: float
    is_rough: bool


@dataclass(frozen=True)
class Series:
    """`values` at the places `at`. They take the `number`th look, changed by any `style`.

    In a plot that lies on its side, a place may have one of the `spreads`.
    """

    label: str
    at: Sequence[float]
    values: Sequence[Measure]
    number: int
    style: Mapping[str, Any]  # Matplotlib's line properties
    spreads: Mapping[float, Spread] = field(default_factory=dict)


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
    quantity: str
    along: str = ""
    panels: Sequence[Panel] = ()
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

    @property
    def measures(self) -> list[Measure]:
        return [measure for series in self.series for measure in series.values]

    @property
    def spreads(self) -> list[Spread]:
        return [spread for series in self.series for spread in series.spreads.values()]


def curve(
    label: str, at: Iterable[float], values: Iterable[float], number: int = 0, **style: Any
) -> Series:
    """A series with no Monte Carlo error."""
    exact = [Measure(float(value), 0.0) for value in values]
    return Series(label, list(map(float, at)), exact, number, style)


def within_scale(plot: Plot) -> Plot:
    """The plot with gaps for the wild values that would squash all the others."""
    values = [each.value for each in plot.measures] + [each.low for each in plot.spreads]
    is_log = plot.log_values and not any(value <= 0 for value in values)

    def with_gaps(panel: Panel) -> Panel:
        on_axis = plot if plot.shared_values else replace(plot, panels=[panel])
        trusted = [abs(each.value) for each in on_axis.measures if each.note not in UNTRUSTED]
        largest = max((size for size in trusted if 0 < size < LARGEST), default=LARGEST)
        reach = min(largest * (_LOG_REACH if is_log else _REACH), LARGEST)

        def kept(measure: Measure) -> Measure:
            size = abs(measure.value)
            is_wild = not size < reach if measure.note in UNTRUSTED else size >= LARGEST
            return OFF_SCALE if is_wild else measure

        series = [replace(each, values=list(map(kept, each.values))) for each in panel.series]
        return replace(panel, series=series)

    return replace(plot, log_values=is_log, panels=list(map(with_gaps, plot.panels)))


def has_band(measure: Measure) -> bool:
    return math.isfinite(measure.value) and not measure.note and 0 < measure.mcse < LARGEST


def caveats(plot: Plot) -> Iterator[str]:
    """Sentences for the caption of a plot that is `within_scale`."""
    notes = {measure.note for measure in plot.measures if math.isfinite(measure.value)}
    if any(map(has_band, plot.measures)):
        yield f"Bands and bars span {BAND_ERRORS} Monte Carlo standard errors each way."
    if HEAVY_TAIL in notes:
        yield "A hollow point rests on a few extreme replicates, so its error is not reliable."
    if INFINITE in notes:
        yield "At a cross the true value is infinite: more replicates would not settle it."
    if any(spread.is_rough for spread in plot.spreads):
        yield "A dotted bar's ends are not reliable: too few replicates, or too steep a tail."
    if words := left_out(plot):
        yield f"{words}."


def left_out(plot: Plot) -> str:
    gaps = Counter(
        "unreliable or far off the scale" if measure is OFF_SCALE else "with no estimate"
        for measure in plot.measures
        if math.isnan(measure.value)
    )
    counts = [f"{counted(count, 'point')} {why}" for why, count in gaps.items()]
    return f"Left out: {'; '.join(counts)}" if counts else ""
