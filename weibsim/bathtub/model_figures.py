"""The curves of a study's true bathtub models."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from weibsim.arrays import Floats
from weibsim.bathtub.distribution import Bathtub
from weibsim.bathtub.study import BathtubStudy
from weibsim.report.figures.grid import MOST_SERIES
from weibsim.report.figures.plot import Panel, Plot, Series, curve
from weibsim.report.numbers import shortened

_CAUSES = ("early failure", "chance failure", "wear-out")
_POINTS = 300
_LAST_FRACTION = 0.998
# Lives that span more than this factor would be lost on plain axes.
_WIDE_SPAN = 100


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
    # The last entry is whether the values span as widely as the times do.
    figures = (
        ("hazard", "The hazard rate", caption, "hazard h(t)", curves(Bathtub.hazard), True),
        (
            "density",
            "The probability density",
            caption,
            "density f(t)",
            curves(Bathtub.density),
            True,
        ),
        ("causes", "The separate causes of failure", apart, "fraction failed", causes, False),
        (
            "distribution",
            "The distribution",
            caption,
            "fraction failed F(t)",
            curves(Bathtub.cdf),
            False,
        ),
    )
    for name, title, words, quantity, series, wide in figures:
        plot = Plot(name, title, words, "time t", quantity, [Panel(series)], log_places=log_time)
        yield replace(plot, log_values=log_time and wide)


def _alone(model: Bathtub, cause: int) -> Bathtub:
    early, chance, wear = (theta * (n == cause) for n, theta in enumerate(model.theta))
    return Bathtub((early, chance, wear), model.exponents)
