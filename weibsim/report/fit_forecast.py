"""A fit's forecast: a sentence to act on, a table, and the count against time."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from weibsim.distributions.registry import FAMILIES
from weibsim.engines.table import Column, Entry, Table, percent
from weibsim.fitting.estimates import BOTH, Fit, Forecast
from weibsim.fitting.ranking import contenders
from weibsim.report.fit_answer import MOST_GROUPS, one_sided, time_unit
from weibsim.report.fit_set import FitSet
from weibsim.report.numbers import NO_VALUE, significant
from weibsim.text import counted, printable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PLOTTED_TIMES, _MOST_BANDS = 16, 3


def forecast_answer(fits: FitSet) -> Iterator[str]:
    """For the longest time that was asked for."""
    fit = fits.first
    if fits.differ_in == "group":
        for label, group in list(fits.worked.items())[:MOST_GROUPS]:
            yield f"For {label}: {_sentence(group)}"
        return
    yield _sentence(fit)
    others = {FAMILIES[name].label: rows for name, rows in fit.other_forecasts.items()}
    others |= {each.model_label: each.forecast for each in contenders([*fits.worked.values()])[1:]}
    for label, rows in others.items():
        row = max(rows)
        stock = "" if math.isnan(row.upper) else f" and stock {row.upper:,}"
        yield f"By the {label}, which the data do not rule out, expect {_count(row)}{stock}."


def _sentence(fit: Fit) -> str:
    assert fit._request is not None
    row, unit, sure = max(fit.forecast), time_unit(fit), f"{percent(one_sided(fit))}% sure"
    if not row.at_risk:
        return "No survivor is at risk."
    units, when = counted(row.at_risk, "survivor"), f"in the next {row.ahead:.12g}{unit}"
    if fit._request.options["warranty"]:
        units, when = f"{units} under warranty", f"{when}, while covered"
    if fit.failures:
        text = f"Of the {units}, expect {_count(row)} to fail {when}"
    else:
        text = (
            f"With no failure yet, there is no estimate of how many of the {units} will fail {when}"
        )
    if not math.isnan(row.upper):
        text += f"; stock {row.upper:,} to be {sure} of enough"
    return (
        f"{text}. It is {sure} that at least {row.lower:,} will fail."
        if row.lower > 0
        else f"{text}."
    )


def _count(row: Forecast) -> str:
    return f"{row.expected:,.0f}" if row.expected >= 9.95 else significant(row.expected, 2)


def _labelled(fits: FitSet) -> Mapping[str, Sequence[Forecast]]:
    """Each group's or model's forecast, followed by any other models' that differ much."""
    found = {}
    for label, fit in fits.worked.items():
        is_group = fits.differ_in == "group"
        found[label if is_group else fit.model] = fit.forecast
        for model, rows in fit.other_forecasts.items():
            found[f"{label}, {model}" if is_group else model] = rows
    return found


def forecast_table(fits: FitSet) -> Table:
    fit, forecasts = fits.first, _labelled(fits)
    sides = fits.request.sides
    bounds = f"{percent(fit.confidence)}% {'bounds' if fit.side == BOTH else 'bound'}"
    label = ["group" if fits.differ_in == "group" else "model"] * (len(forecasts) > 1)
    columns = [Column(name) for name in (*label, "ahead", "at_risk", "expected")]
    columns += [Column(side, group=bounds) for side in sides]
    rows: list[list[Entry]] = [
        [
            *[name] * len(label),
            f"{row.ahead:.12g}",
            f"{row.at_risk:,}",
            _count(row) if row.expected else NO_VALUE,
            *(f"{getattr(row, side):,}" for side in sides),
        ]
        for name, own in forecasts.items()
        for row in own
    ]
    note = "The bounds allow both for chance and for the error of the fit, by likelihood weights."
    return Table("forecast", "Failures to come", columns, rows, [note], label)


def forecast_figure(fits: FitSet) -> "Figure":
    from weibsim.report.figures.style import new_figure, series_style

    figure, first = new_figure(7, 4.4), fits.first
    axes, end = figure.subplots(), max(first.forecast).ahead
    times = np.linspace(0, end, _PLOTTED_TIMES + 1)
    for number, (label, fit) in enumerate(fits.worked.items()):
        assert fit._forecast_at is not None
        _, _, expected, lower, upper = np.transpose([fit._forecast_at(time) for time in times])
        name = f"'{label}'" if fits.differ_in == "group" else fit.model_label
        style: dict[str, Any] = {**series_style(number), "marker": ""}
        axes.plot(times, expected, label=f"expected, {name}", **style)
        if len(fits.worked) <= _MOST_BANDS or not number:
            lower, upper = (np.where(np.isnan(edge), expected, edge) for edge in (lower, upper))
            axes.fill_between(times, lower, upper, color=style["color"], alpha=0.18, linewidth=0)
    if len(fits.worked) == 1:
        for number, (model, rows) in enumerate(first.other_forecasts.items(), 1):
            aheads, _, expected, *_ = np.transpose(rows)
            style = {**series_style(number), "linestyle": "", "clip_on": False}
            axes.plot(aheads, expected, label=f"expected, {model}", **style)
    bounds = "bounds" if first.side == BOTH else f"{first.side} bound"
    axes.legend(loc="upper left", title=f"shaded: {percent(first.confidence)}% {bounds}")
    axes.set(xlim=(0, end), ylim=(0, None), title="Failures to come among the survivors")
    axes.set(xlabel=f"{printable(first.time_label)}, from now", ylabel="failures, in all")
    return figure
