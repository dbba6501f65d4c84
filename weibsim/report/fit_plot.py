"""`weibsim fit --plot`: probability paper, or a bathtub's hazard curve."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from weibsim.arrays import Floats
from weibsim.data.lifedata import LifeData
from weibsim.data.samples import FirstFailures, Grouped, RightCensored, as_samples
from weibsim.distributions.family import Family
from weibsim.distributions.registry import FAMILIES
from weibsim.distributions.weibull import Weibull
from weibsim.estimators import positions
from weibsim.estimators.ranks import RankEstimator
from weibsim.estimators.registry import parse_estimator
from weibsim.fitting.estimates import (
    BOTH,
    LOWER,
    UPPER,
    Fit,
    FittedLine,
    HazardCurve,
    without_unused,
)
from weibsim.fitting.simulated_tests import p_text
from weibsim.intervals.weights import WeightedLife
from weibsim.report.figures.style import GREY, PALETTE, log_axis, new_figure, series_style
from weibsim.report.fit_answer import fitted_by, one_sided, shown
from weibsim.report.fit_set import FitSet
from weibsim.targets import b_life
from weibsim.text import counted, in_words, printable, quoted

_LINE_POINTS, _BAND_POINTS, _MOST_POINTS = 40, 14, 1000
# More bands than this would hide one another.
_MOST_BANDS = 3
_PAPER_PERCENTS = (
    *(10.0**power for power in range(-9, 1)),
    *(2, 5, 10, 20, 30, 50, 63.2, 80, 90, 99, 99.9, 99.999),
)
_SURVIVOR: dict[str, Any] = {"marker": ">", "fillstyle": "none", "markersize": 6}
_LEGEND: dict[str, Any] = {"frameon": True, "framealpha": 1, "edgecolor": "white"}


def fit_figure(fits: FitSet) -> Figure:
    """Methods or groups share one sheet. Each model has a sheet of its own paper."""
    worked = list(fits.worked.values())
    if fits.differ_in == "group":
        figure = new_figure(8.5, 5.2)
        _groups(figure, fits)
    elif fits.differ_in == "model":
        rows = math.ceil(len(worked) / 2)
        figure = new_figure(10, 4 * rows)
        for number, fit in enumerate(worked, 1):
            assert fit.rank is not None
            _one_data_set(axes := figure.add_subplot(rows, 2, number), [fit])
            axes.legend(loc="upper left", fontsize="x-small", **_LEGEND)
            verdict = f"AICc {fit.rank.aicc:.1f}" + (", ruled out" if fit.rank.ruled_out else "")
            axes.set_title(f"{axes.get_title()}; {verdict}")
    elif fits.first.modes:
        figure = new_figure(7, 5.2)
        _modes(figure.subplots(), fits.first)
    else:
        figure = new_figure(7, 5.2)
        _one_data_set(figure.subplots(), worked)
    for axes in figure.axes:
        axes.set_xlabel(printable(fits.first.time_label))
    return figure


def _one_data_set(axes: Axes, fits: Sequence[Fit]) -> None:
    """The first fit with its band, and the line of any other."""
    first = fits[0]
    if isinstance(first._curve, HazardCurve):
        _hazard(axes, first, first._curve)
        axes.legend(loc="upper center", **_LEGEND)
        return
    sheet = _Sheet(axes, [first])
    sheet.band(first, PALETTE[0], labelled=True)
    for number, fit in enumerate(fits if first.failures else [first]):
        label = fit.method if fits[1:] else "the fit"
        sheet.line(fit, number, label if first.failures else _bound_label(first))
    sheet.points(first, color="black", marker="o")
    axes.set_title(f"{_title(first)}\n{_values(first)}")
    axes.legend(loc="upper left", **_LEGEND)


def _modes(axes: Axes, whole: Fit) -> None:
    """The modes, and their sum with its band and the points of all the failures."""
    sheet = _Sheet(axes, [whole])
    sheet.band(whole, PALETTE[0], labelled=True)
    sheet.line(whole, 0, "the whole unit")
    for number, (name, mode) in enumerate(FitSet.of_modes(whole).labelled.items(), 1):
        sheet.line(mode, number, f"'{name}' alone: {_values(mode)}")
    sheet.points(whole, color="black", marker="o")
    axes.set_title(f"{_title(whole)} to each failure mode")
    axes.legend(loc="upper left", **_LEGEND)


def _groups(figure: Figure, found: FitSet) -> None:
    axes, fits, worked = figure.subplots(), found.labelled, list(found.worked.values())
    is_hazard = isinstance(worked[0]._curve, HazardCurve)
    sheet = None if is_hazard else _Sheet(axes, list(fits.values()))
    has_bands, keys = bool(sheet) and len(worked) <= _MOST_BANDS, []
    for number, (name, fit) in enumerate(fits.items()):
        style = series_style(number)
        if sheet:
            if not fit.error:
                if has_bands:
                    sheet.band(fit, style["color"], labelled=False)
                sheet.line(fit, number)
            sheet.points(fit, color=style["color"], marker=style["marker"])
        elif isinstance(fit._curve, HazardCurve):
            axes.plot(*_hazards(fit, fit._curve), markevery=0.1, **style)
        if fit.error:
            note, style["linestyle"] = "no estimate", ""
        else:
            note = _values(fit) if fit.failures else _bound_label(fit)
        if not fit.failures:
            style |= _SURVIVOR
        # The quotes keep a name as it is: Matplotlib would drop one that starts with "_".
        keys.append(Line2D([], [], label=f"'{name}': {note}", **style))
    if not sheet:
        log_axis(axes, "y")
        axes.set_ylabel("hazard rate")
    title = f"{_title(found.first)} to each {quoted(found.by)}"
    if not math.isnan(p_value := found.comparison.p_value):
        title += f"\ntest of no difference: {p_text(p_value)}"
    axes.set_title(title)
    shading = f"shaded: {_band_label(worked[0])}" if has_bands else None
    figure.legend(handles=keys, loc="outside right upper", title=shading, fontsize="small")


def _title(fit: Fit) -> str:
    return "A" + fitted_by(fit).removeprefix("a")


def _values(fit: Fit) -> str:
    if isinstance(fit._curve, HazardCurve):
        return "L {:.3g}, M {:.3g}".format(*fit._curve.exponents)
    if isinstance(fit._curve, WeightedLife):
        return counted(len(fit.modes), "mode")
    given = [f"shape {fit.known_shape.shape:g} (given)"] if fit.known_shape else []
    if not fit.failures:
        return ", ".join([*given, "no failure"])
    assert fit._curve is not None
    names = (*fit._curve.fitted.parameters[len(given) :], "location")
    named = [name for name in names if name in fit.parameters] or ["mean_life"]
    return ", ".join([*given, *(f"{in_words(n)} {shown(fit, n).estimate}" for n in named)])


def _band_label(fit: Fit) -> str:
    kind = "band" if fit.side == BOTH else f"{fit.side} limit on life"
    return f"{100 * fit.confidence:g}% pointwise {kind}"


def _bound_label(fit: Fit) -> str:
    return f"{100 * one_sided(fit):g}% lower limit on life"


def _line_of(fit: Fit) -> FittedLine | WeightedLife:
    assert isinstance(fit._curve, FittedLine | WeightedLife)
    return fit._curve


class _Sheet:
    """Probability paper, ruled to hold the points and the lines of some fits."""

    def __init__(self, axes: Axes, fits: Sequence[Fit]) -> None:
        worked, points = [fit for fit in fits if not fit.error], list(map(_points, fits))
        self.axes, self.family = axes, FAMILIES.get(worked[0].model, Weibull)
        fractions = np.concatenate([each.fractions_failed for each in points])
        lowest = min(0.01, float(fractions.min(initial=1)) / 2)
        highest = max(0.99, 1 - (1 - float(fractions.max(initial=0))) / 2)
        if 0 < fractions.max(initial=0) < 0.1:
            highest = 0.7  # up to the scale, and no further into what was never seen
        low, high = self.ends = _ordinates(self.family, np.array([lowest, highest]))

        times = [each.times for each in points] + [self._lives(fit, self.ends) for fit in worked]
        times += [self._survivors(fit) for fit in fits]
        span = np.log(np.concatenate(times).clip(1e-200, 1e200))
        margin = min(np.ptp(span) / 10, 10) or 0.1
        self.left, self.right = np.exp([span.min() - margin, span.max() + margin])
        log_axis(axes, "x")
        ticks = _paper_ticks(self.family, low, high)
        axes.set_yticks(list(ticks.values()), [f"{percent:g}" for percent in ticks])
        scale = f"failed, % ({self.family.label} scale)"
        axes.set(xlim=(self.left, self.right), ylim=(low, high), ylabel=scale)

    def line(self, fit: Fit, number: int, label: str | None = None) -> None:
        """With no failure, that of the lower limit."""
        ordinates = np.linspace(self.ends[0], self.ends[1], _LINE_POINTS)
        style = series_style(number)
        del style["marker"]
        self.axes.plot(self._lives(fit, ordinates), ordinates, label=label, **style)

    def band(self, fit: Fit, colour: str, *, labelled: bool) -> None:
        ordinates = np.linspace(self.ends[0], self.ends[1], _BAND_POINTS)
        lives, lower, upper = self._limits(fit, ordinates)
        if np.isnan(lower).any():
            return
        edges = {BOTH: (lower, upper), LOWER: (lower, lives), UPPER: (lives, upper)}[fit.side]
        clipped = (np.clip(edge, self.left / 1e3, self.right * 1e3) for edge in edges)
        label = _band_label(fit) if labelled and fit.failures else None
        style: dict[str, Any] = {"color": colour, "alpha": 0.18, "linewidth": 0, "label": label}
        self.axes.fill_betweenx(ordinates, *clipped, **style)

    def points(self, fit: Fit, **style: Any) -> None:
        """With no failure, the survivors are marked along the foot."""
        times, fractions, label = _points(fit)
        ordinates = _ordinates(self.family, fractions)
        if not fit.failures:
            times, label = self._survivors(fit), "units that survived to here"
            ordinates = np.full(times.size, self.ends[0])
            style |= _SURVIVOR | {"clip_on": False}
        if not times.size:
            style["marker"] = ""
        self.axes.plot(times, ordinates, linestyle="", label=label, **style)

    def _survivors(self, fit: Fit) -> Floats:
        times = np.unique(fit.data.left[(fit.data.left > 0) & (not fit.failures)])
        return times[:: times.size // 100 + 1]

    def _lives(self, fit: Fit, ordinates: Floats) -> Floats:
        line = _line_of(fit)
        if not fit.failures:
            return np.asarray(self._limits(fit, ordinates)[1])
        log_lives = line.fitted.log_time_at(self.family.standard_log_cumulative_hazard(ordinates))
        with np.errstate(over="ignore"):
            return np.asarray(line.location + np.exp(log_lives))

    def _limits(self, fit: Fit, ordinates: Floats) -> Floats:
        fractions = np.asarray(self.family.of().fraction_failed(ordinates))
        return np.transpose(_line_of(fit).band([b_life(100 * each) for each in fractions]))


def _ordinates(family: Family, fractions: Floats) -> Floats:
    return np.asarray(family.standard_at(np.log(positions.cumulative_hazard(fractions))))


def _paper_ticks(family: Family, low: float, high: float) -> dict[float, float]:
    """Percentages failed, each with its ordinate."""
    ticks: dict[float, float] = {}
    ordinates = _ordinates(family, np.array(_PAPER_PERCENTS) / 100).tolist()
    for percent, ordinate in zip(_PAPER_PERCENTS, ordinates, strict=True):
        clear = ordinate - max(ticks.values(), default=-math.inf) > (high - low) / 30
        if low - 1e-9 <= ordinate <= high + 1e-9 and clear:
            ticks[percent] = ordinate
    return ticks


class _Points(NamedTuple):
    times: Floats
    fractions_failed: Floats
    label: str


def _points(fit: Fit) -> _Points:
    """Where the failures are plotted."""
    data = without_unused(fit.data)
    if not data.failures:
        return _Points(np.zeros(0), np.zeros(0), "")
    samples = as_samples(data)
    if isinstance(samples, Grouped):
        ends, fractions = np.exp(samples.log_inspections[:, 0]), samples.fractions_failed[:, 0]
        inside = (fractions > 0) & (fractions < 1)
        return _Points(ends[inside], fractions[inside], "fraction failed at each inspection")
    if data.is_interval.any():
        return _life_table(data)
    if not isinstance(samples, FirstFailures | RightCensored):
        label = "failures, allowing for entry ages" if data.is_truncated else "fraction failed"
        return _thinned(*_product_limit(data, fit), label)
    # An exponential's method names its limits, and no estimator.
    estimator = parse_estimator(fit.method) if fit.model in FAMILIES else None
    rule = estimator.positions if isinstance(estimator, RankEstimator) else "benard"
    if isinstance(samples, FirstFailures):
        samples = samples.as_right_censored()
    fractions = positions.between_suspensions(rule, samples)[samples.is_failure]
    return _thinned(data.failure_times, fractions, f"failures, at {rule} positions")


def _life_table(data: LifeData) -> _Points:
    """For intervals with suspensions between them, as in a warranty triangle."""
    failed, survived = data.subset(~data.is_suspension), data.subset(data.is_suspension)
    if data.is_truncated or (failed.right[:-1] > failed.left[1:]).any():
        return _Points(np.zeros(0), np.zeros(0), "(no points: the intervals overlap)")
    gone = np.append(0, np.cumsum(survived.count))[np.searchsorted(survived.left, failed.right)]
    at_risk = data.units - gone - (np.cumsum(failed.count) - failed.count)
    fractions = 1 - np.cumprod(1 - failed.count / at_risk)
    return _thinned(failed.right, fractions, "fraction failed, by a life table")


def _product_limit(data: LifeData, fit: Fit) -> tuple[Floats, Floats]:
    """From the units on test at each failure. Before the first entry, only the fit can speak."""
    order = np.argsort(data.entry)
    entered_in_order = np.append(0, np.cumsum(data.count[order]))
    entered = entered_in_order[np.searchsorted(data.entry[order], data.left)]
    gone = np.cumsum(data.count) - data.count
    at_risk = np.maximum(entered - gone, 0)
    # The Herd-Johnson form of the Kaplan-Meier product, which never reaches zero.
    reliabilities = np.cumprod(1 - data.is_failure * data.count / (at_risk + 1))
    line = fit._curve
    if isinstance(line, FittedLine | WeightedLife) and data.entry.min() > line.location:
        reliabilities *= 1 - line.fitted.fraction_failed(math.log(data.entry.min() - line.location))
    return data.left[data.is_failure], 1 - reliabilities[data.is_failure]


def _thinned(times: Floats, fractions: Floats, label: str) -> _Points:
    on_paper = fractions < 1
    times, fractions = times[on_paper], fractions[on_paper]
    if times.size <= _MOST_POINTS:
        return _Points(times, fractions, label)
    log_hazards = np.log(positions.cumulative_hazard(fractions))
    evenly_spaced = np.linspace(log_hazards[0], log_hazards[-1], _MOST_POINTS)
    kept = np.unique(np.searchsorted(log_hazards, evenly_spaced))
    return _Points(times[kept], fractions[kept], label + " (thinned)")


def _hazards(fit: Fit, model: HazardCurve) -> tuple[Floats, Floats]:
    end = fit.data.longest_time
    times = np.linspace(end / 400, end, 400)
    return times, model.hazard(times)


def _hazard(axes: Axes, fit: Fit, model: HazardCurve) -> None:
    data, end = fit.data, fit.data.longest_time
    times, hazards = _hazards(fit, model)
    axes.plot(times, hazards, label="fitted hazard")
    top = min(hazards.max(), 12 * np.median(hazards))
    if not data.is_interval.any():
        edges, rates = _observed_rates(data)
        axes.stairs(rates, edges, baseline=None, color=GREY, label="failures over time on test")
        top = max(top, min(rates.max(), 2 * top))
    marks = {"lowest_hazard_age": "lowest hazard", "best_burn_in": "best burn-in for mean life"}
    for (name, label), colour, dashes in zip(marks.items(), PALETTE[1:], ("--", ":"), strict=False):
        if 0 < (age := fit.parameters[name].estimate) < end:
            axes.axvline(age, color=colour, linestyle=dashes, label=f"{label}, at {age:.4g}")
    axes.set(xlim=(0, end), ylim=(0, 1.25 * top), ylabel="hazard rate")
    axes.set_title(f"{_title(fit)}\n{_values(fit)}")


def _observed_rates(data: LifeData) -> tuple[Floats, Floats]:
    """The hazard in a few spans that hold equal shares of the failures."""
    failures = np.cumsum(data.count * data.is_failure)
    spans = min(12, max(2, round(math.sqrt(failures[-1]))))
    cuts = data.left[np.searchsorted(failures, failures[-1] * np.arange(1, spans) / spans)]
    edges = np.unique(np.r_[data.entry.min(), cuts, data.left[-1]])
    failed = [failures[data.left <= edge].max(initial=0) for edge in edges]
    on_test = [data.count @ np.clip(edge, data.entry, data.left) for edge in edges]
    return edges, np.diff(failed) / np.diff(on_test)
