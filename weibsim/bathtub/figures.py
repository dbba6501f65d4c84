"""The figures of a `bathtub` study: the curves of its true models, and its errors."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from weibsim.arrays import Floats
from weibsim.bathtub.distribution import Bathtub
from weibsim.bathtub.study import THETAS, BathtubStudy
from weibsim.engines.metrics import METRICS
from weibsim.engines.rows import Row
from weibsim.report.figures.grid import (
    MOST_SERIES,
    choose_arrangement,
    datum,
    grid_plots,
    metric_plot,
)
from weibsim.report.figures.plot import Panel, Plot, Series, curve
from weibsim.report.numbers import shortened
from weibsim.store.result import Result

_CAUSES = ("early failure", "chance failure", "wear-out")
_POINTS = 300
_LAST_FRACTION = 0.998
# Lives that span more than this factor would be lost on plain axes.
_WIDE_SPAN = 100


def plots(result: Result, study: BathtubStudy) -> Iterator[Plot]:
    yield from model_plots(study)
    yield from error_plots(result, study)


def model_plots(study: BathtubStudy) -> Iterator[Plot]:
    every = study.models()
    key = study.model_key.replace("_", " ")
    models = {
        shortened(f"[{', '.join(f'{number:g}' for number in given)}]"): model
        for given, model in list(every.items())[:MOST_SERIES]
    }
    ends = np.array([model.quantile([0.5, _LAST_FRACTION]) for model in models.values()])
    log_time = bool(ends.max() > _WIDE_SPAN * ends.min())

    def times(model: Bathtub) -> Floats:
        start, end = model.quantile([0.01, _LAST_FRACTION]).tolist()
        if log_time:
            return np.geomspace(start, end, _POINTS)
        return np.linspace(0, end, _POINTS + 1)[1:]

    def curves(function: Callable[[Bathtub, Floats], Floats]) -> list[Series]:
        return [
            curve(f"{key} {label}", times(model), function(model, times(model)), n, marker="none")
            for n, (label, model) in enumerate(models.items())
        ]

    label, first = next(iter(models.items()))
    causes = [
        curve(cause, times(first), _alone(first, n).cdf(times(first)), n, marker="none")
        for n, cause in enumerate(_CAUSES)
        if first.theta[n]
    ]
    caption = "The true model, H(t) = theta1 t^{:g} + theta2 t + theta3 t^{:g}."
    caption = caption.format(*study.exponents)
    if len(every) > MOST_SERIES:
        caption += f" Only the first {MOST_SERIES} of the {len(every)} models are drawn."
    apart = f"The distribution that each cause would give alone, at {key} {label}."

    for name, title, quantity, series in (
        ("hazard", "The hazard rate", "hazard h(t)", curves(Bathtub.hazard)),
        ("density", "The probability density", "density f(t)", curves(Bathtub.density)),
        ("causes", "The separate causes of failure", "fraction failed", causes),
        ("distribution", "The distribution", "fraction failed F(t)", curves(Bathtub.cdf)),
    ):
        words = name, title, apart if series is causes else caption, quantity, "time t"
        # The rates span as widely as the times do.
        log_values = log_time and name in ("hazard", "density")
        yield Plot(*words, [Panel(series)], log_places=log_time, log_values=log_values)


def _alone(model: Bathtub, cause: int) -> Bathtub:
    early, chance, wear = (theta * (n == cause) for n, theta in enumerate(model.theta))
    return Bathtub((early, chance, wear), model.exponents)


def error_plots(result: Result, study: BathtubStudy) -> Iterator[Plot]:
    def grid(name: str, subject: str, caption: str, rows: list[Row]) -> Iterator[Plot]:
        for metric in study.shown_metrics if rows else ():
            record, dropped = METRICS[metric], () if name == "theta" else ("target",)
            data = [datum(r, *dropped, reference=record.ideal) for r in rows if r.metric == metric]
            blank = metric_plot(metric, f"{record.title} of {subject}")
            blank = replace(blank, name=f"{name}-{metric}", caption=caption)
            along = ("mission", "sample_size", "censoring")
            yield from grid_plots(blank, data, choose_arrangement(data, along, ("target",)))

    if lengths := study.mission_lengths:
        rows = [row for row in result.rows if row.target in lengths]
        rows = [row._replace(grid={**row.grid, "mission": lengths[row.target]}) for row in rows]
        caption = f"The chance of surviving a mission from age {study.age}."
        yield from grid("reliability", "the conditional reliability", caption, rows)
    caption = "Each theta is in its own units."
    if study.has_wrong_exponents:
        caption += " Under wrong exponents its error says little; judge by the reliabilities."
    yield from grid("theta", "the thetas", caption, [r for r in result.rows if r.target in THETAS])
