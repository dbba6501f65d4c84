"""A plot as a Matplotlib figure."""

import itertools
import math
import textwrap
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.transforms import Affine2D, blended_transform_factory

from weibsim.engines.order_statistics import APPROXIMATE
from weibsim.montecarlo.performance import HEAVY_TAIL, INFINITE
from weibsim.report.figures.plot import (
    BAND_ERRORS,
    UNTRUSTED,
    Panel,
    Plot,
    Series,
    Spread,
    has_band,
    left_out,
)
from weibsim.report.figures.style import GREY, log_axis, new_figure, series_style, tick_text
from weibsim.text import printable

_MARKS: dict[str, tuple[str, dict[str, Any]]] = {
    HEAVY_TAIL: ("heavy tail: not reliable", {"markerfacecolor": "white", "markersize": 5}),
    INFINITE: ("true value is infinite", {"marker": "x", "markersize": 5.5}),
    APPROXIMATE: ("approximate", {"fillstyle": "left", "markersize": 6}),
}
_REFERENCE: dict[str, Any] = {"color": GREY, "linewidth": 1, "linestyle": (0, (6, 2)), "zorder": 1}
_BAR: dict[str, Any] = {"linewidth": 4.5, "alpha": 0.4}
_ROUGH_BAR: dict[str, Any] = {"linewidth": 2, "alpha": 0.7, "linestyle": ":"}
_MEAN: dict[str, Any] = {"color": "black", "marker": "|", "markersize": 8, "linestyle": "none"}
_BAND: dict[str, Any] = {"alpha": 0.16, "linewidth": 0}
_MOST_MARKERS = 50
_MOST_NAMED_PLACES = 12
# In inches.
_WIDTHS = {1: 6.4, 2: 8.8, 3: 10.6}
_LINE, _MARGIN, _LETTER = 0.2, 0.1, 0.075
_BELOW_AXES, _BETWEEN_PANELS = 0.6, 0.4


def draw(plot: Plot, study_title: str) -> Figure:
    """Call inside `house_style()`, with a plot that is `within_scale`."""
    width = _WIDTHS[len(plot.panels)]
    keys = _legend_keys(plot)
    longest = max((len(str(key.get_label())) for key in keys), default=0)
    legend_rows = math.ceil(len(keys) / max(1, int(width / (0.65 + _LETTER * longest))))
    headings = _headings(plot, study_title, width)
    title_lines = max(len(_panel_title(panel).splitlines()) for panel in plot.panels)
    top = 2.5 * _MARGIN + _LINE * (len(headings) + title_lines)
    bottom = _BELOW_AXES + _LINE * legend_rows + _MARGIN * bool(keys)
    height = top + _axes_height(plot) + bottom

    # Matplotlib's own layout would double the time that a report takes.
    figure = new_figure(width, height)
    figure.set_layout_engine(None)
    for line, (text, style) in enumerate(headings, start=1):
        _fitted_text(figure, 1 - (_MARGIN + _LINE * (line - 0.2)) / height, text, style)
    share = bool(plot.categories) or plot.shared_values
    across = bool(plot.categories) and plot.shared_values
    [row] = figure.subplots(1, len(plot.panels), sharex=across, sharey=share, squeeze=False)
    edge = Affine2D().translate(_MARGIN + 0.7 * _LINE, 0) + figure.dpi_scale_trans
    for axes, panel in zip(row, plot.panels, strict=True):
        _draw_panel(axes, plot, panel)
        axes.xaxis.set_label_coords(0.5, -0.32 / _axes_height(plot))
        axes.yaxis.set_label_coords(0, 0.5, blended_transform_factory(edge, axes.transAxes))
    row[0].set_ylabel(plot.along if plot.categories else plot.quantity)

    left = 2 * _LINE + _tick_room(row[0])
    right = width - _BETWEEN_PANELS
    gap = max([_BETWEEN_PANELS, *(_LINE + _tick_room(axes) for axes in row[1:] if not share)])
    each = (right - left - gap * (len(row) - 1)) / len(row)
    figure.subplots_adjust(
        left / width, bottom / height, right / width, 1 - top / height, gap / each
    )
    for axes in row:
        _thin_ticks(axes, each)
    if keys:
        columns = math.ceil(len(keys) / legend_rows)
        figure.legend(handles=keys, loc="lower center", ncols=columns, columnspacing=1.2)
    return figure


def _tick_room(axes: Axes) -> float:
    labels = axes.yaxis.get_major_formatter().format_ticks(list(axes.get_yticks()))
    return 1.15 * _LETTER * max(map(len, "\n".join(labels).splitlines()), default=0)


def _thin_ticks(axes: Axes, inches: float) -> None:
    """Keep every second or third tick along the bottom, if their labels would touch."""
    low, high = axes.get_xlim()
    ticks = np.array([tick for tick in axes.get_xticks() if low <= tick <= high])
    scaled = np.log if axes.get_xscale() == "log" else np.asarray
    spots = scaled(ticks) / np.ptp(scaled([low, high])) * inches
    widths = np.array([1.15 * _LETTER * (len(tick_text(tick)) + 1) for tick in ticks])
    anchor = int(np.abs(ticks).argmin()) if ticks.size else 0
    for step in itertools.count(1):
        kept = slice(anchor % step, None, step)
        if all(np.diff(spots[kept]) > (widths[kept][1:] + widths[kept][:-1]) / 2):
            break
    axes.xaxis.set_major_locator(ticker.FixedLocator(ticks[kept].tolist()))


def _panel_title(panel: Panel) -> str:
    return textwrap.fill(panel.title, 32, max_lines=4, placeholder="…")


def _axes_height(plot: Plot) -> float:
    if not plot.categories:
        return 3.0
    series = max(len(panel.series) for panel in plot.panels)
    row = 0.55 if plot.panels[0].labels else 0.22 + 0.035 * series
    row = max(row, 0.16 * series * bool(plot.spreads))
    row = max(row, 0.36 * any("\n" in label for label in plot.categories))
    return max(1.2, row * len(plot.categories))


def _headings(plot: Plot, study_title: str, width: float) -> list[tuple[str, dict[str, Any]]]:
    small = {"color": GREY, "size": 8.5}
    letters = int(width / _LETTER)
    details = ". ".join(filter(None, [plot.subtitle, left_out(plot)]))
    return [
        (printable(study_title), small),
        *((line, {"size": 11}) for line in textwrap.wrap(plot.title, int(0.87 * letters))),
        *((line, small) for line in textwrap.wrap(details, letters)),
    ]


def _fitted_text(figure: Figure, y: float, text: str, style: dict[str, Any]) -> None:
    width = figure.get_figwidth()
    drawn = figure.text(_MARGIN / width, y, text, **style)
    while (excess := drawn.get_window_extent().width / figure.dpi / (width - 2 * _MARGIN)) > 1:
        text = text[: int(len(text) / excess) - 1]
        drawn.set_text(text + "…")


def _legend_keys(plot: Plot) -> list[Artist]:
    labelled: dict[str, Series] = {}
    for series in (series for series in plot.series if series.label):
        labelled.setdefault(series.label, series)
    keys: list[Artist] = [Line2D([], [], label=name, **_style(s)) for name, s in labelled.items()]
    if plot.reference_label and any(panel.reference is not None for panel in plot.panels):
        keys.append(Line2D([], [], label=plot.reference_label, **_REFERENCE))
    drawn = [m for m in plot.measures if math.isfinite(m.value)]
    if any(map(has_band, drawn)):
        label = f"±{BAND_ERRORS} Monte Carlo errors"
        bar = Line2D([], [], color=GREY, linewidth=1, label=label)
        keys.append(bar if plot.categories else Patch(color=GREY, alpha=0.25, label=label))
    keys += _spread_keys(plot.spreads)
    notes = {measure.note for measure in drawn}
    for note, (label, mark) in _MARKS.items():
        if note in notes:
            style: dict[str, Any] = {"color": GREY, "marker": "o", "linestyle": "none", **mark}
            keys.append(Line2D([], [], label=label, **style))
    return keys


def _spread_keys(spreads: Sequence[Spread]) -> Iterator[Artist]:
    if not all(spread.is_rough for spread in spreads):
        yield Line2D([], [], color=GREY, label="5% to 95%, and median", marker="o", **_BAR)
    if any(spread.is_rough for spread in spreads):
        yield Line2D([], [], color=GREY, label="5% to 95%, not reliable", **_ROUGH_BAR)
    if any(math.isfinite(spread.mean) for spread in spreads):
        yield Line2D([], [], label="mean", **_MEAN)


def _draw_spreads(axes: Axes, series: Series) -> None:
    placed, color = series.spreads.items(), _style(series)["color"]
    for is_rough, style in ((False, _BAR), (True, _ROUGH_BAR)):
        if bars := [(at, s.low, s.high) for at, s in placed if s.is_rough == is_rough]:
            axes.hlines(*np.transpose(bars), color=color, zorder=1.5, **style)
    axes.plot([s.mean for _, s in placed], [at for at, _ in placed], zorder=1.8, **_MEAN)
    axes.set_xmargin(0.12)  # room for a named tick past each end


def _style(series: Series) -> dict[str, Any]:
    style = {**series_style(series.number), **series.style}
    is_crowded = len(series.at) > _MOST_MARKERS and style["linestyle"] != "none"
    return {**style, "marker": "none"} if is_crowded else style


def _draw_panel(axes: Axes, plot: Plot, panel: Panel) -> None:
    sideways = bool(plot.categories)
    axes.set_title(_panel_title(panel), y=1)
    axes.tick_params(bottom=False, left=False)
    axes.set_xlabel(plot.quantity if sideways else plot.along)
    for series in panel.series:
        _draw_series(axes, series, sideways)
        if series.spreads:
            _draw_spreads(axes, series)
    if panel.reference is not None:
        (axes.axvline if sideways else axes.axhline)(panel.reference, **_REFERENCE)
    for place, value, text in panel.labels:
        where = (value, place) if sideways else (place, value)
        axes.annotate(text, where, (0, 5), textcoords="offset points", ha="center", size=8.5)

    if not _has_values(panel.series):
        axes.text(0.5, 0.5, "nothing to draw", color=GREY, ha="center", transform=axes.transAxes)
    scale = axes.xaxis if sideways else axes.yaxis
    if not _has_values(plot.series if plot.shared_values else panel.series):
        scale.set_ticks([])
    elif plot.log_values:
        log_axis(axes, "x" if sideways else "y")
    else:
        scale.set_major_locator(ticker.MaxNLocator(5 if sideways else 7, steps=[1, 2, 2.5, 5, 10]))
        scale.set_major_formatter(lambda value, _: tick_text(value))
    if sideways:
        axes.set_yticks(range(len(plot.categories)), plot.categories)
        axes.set_ylim(len(plot.categories) - 0.5, -0.5)
    else:
        _place_ticks(axes, sorted({at for s in panel.series for at in s.at}), plot.log_places)


def _has_values(series: Sequence[Series]) -> bool:
    return any(math.isfinite(measure.value) for each in series for measure in each.values)


def _place_ticks(axes: Axes, places: Sequence[float], log: bool) -> None:
    """Name the grid's own values, if they are few and far enough apart to read."""
    if not places:
        axes.set_xticks([])
        return
    if log:
        log_axis(axes, "x")
    else:
        whole = all(float(place).is_integer() for place in places)
        axes.xaxis.set_major_locator(ticker.MaxNLocator(7, steps=[1, 2, 5, 10], integer=whole))
        axes.xaxis.set_major_formatter(lambda value, _: tick_text(value))
    spots = np.log(places) if log else np.array(places)
    span, letters = spots[-1] - spots[0], max(len(tick_text(place)) for place in places)
    if len(places) <= _MOST_NAMED_PLACES and all(np.diff(spots) > span * (letters + 1) / 32):
        axes.set_xticks(places)
    # Places with no value keep their room, so that a gap can be seen.
    axes.update_datalim([(places[0], 1), (places[-1], 1)], updatey=False)
    axes.autoscale(axis="x")


def _draw_series(axes: Axes, series: Series, sideways: bool) -> None:
    at, style = np.array(series.at, dtype=float), _style(series)
    values = np.array([measure.value for measure in series.values], dtype=float)
    notes = np.array([measure.note for measure in series.values], dtype=str)

    def line(chosen: Any, **changes: Any) -> None:
        shown = np.where(chosen, values, np.nan)
        axes.plot(*((shown, at) if sideways else (at, shown)), **style | changes)

    untrusted = np.isin(notes, UNTRUSTED)
    if untrusted.any():
        line(True, marker="none", alpha=0.4, linewidth=1)
    marked = np.isin(notes, list(_MARKS))
    line(~untrusted, label=series.label, markevery=(~marked).tolist() if marked.any() else None)
    for note, (label, mark) in _MARKS.items():
        if note in notes:
            own = {
                "marker": series_style(series.number)["marker"],
                "linestyle": "none",
                "label": label,
            }
            line(notes == note, **own | mark)

    errors = np.array([m.mcse if has_band(m) else np.nan for m in series.values])
    banded = np.isfinite(errors)
    low, high = values - BAND_ERRORS * errors, values + BAND_ERRORS * errors
    neighboured = np.r_[False, banded[:-1]] | np.r_[banded[1:], False]
    alone = banded if sideways else banded & ~neighboured
    if (joined := banded & ~alone).any():
        axes.fill_between(at, low, high, joined, color=style["color"], **_BAND)
    if alone.any():
        bars = axes.hlines if sideways else axes.vlines
        bars(at[alone], low[alone], high[alone], color=style["color"], linewidth=1)
