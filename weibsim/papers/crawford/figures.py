"""The eight figures of Crawford Moss and Thomas (1987), from the charts that hold their data."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from weibsim.engines.exponential import ExponentialStudy
from weibsim.report.figures.exact import exponential_plots
from weibsim.report.figures.plot import Panel, Plot, column_curves, numbers
from weibsim.store.result import Result


class _Kind(NamedTuple):
    at: str
    along: str
    quantity: str
    caption: str
    style: Mapping[str, Any] = {}
    log_places: bool = False


_COMPUTED = "Computed over the range of samples that 2000 replicates typically reach."
_ESTIMATE, _RELIABILITY = "estimate of the mean life", "lower limit on reliability"
# Each count of failures has its own branch, so a line through all would zigzag.
_DOTS = {"linestyle": "none", "markersize": 3.5}
_ON_LIFE = _Kind("estimate", _ESTIMATE, "lower limit on the mean life", _COMPUTED, _DOTS)
_ON_RELIABILITY = _Kind("estimate", _ESTIMATE, _RELIABILITY, _COMPUTED, _DOTS)
_ANOMALY = _Kind(
    "limit",
    "lower limit on the mean life",
    "alpha",
    "At n = 2 and T = 1, alpha rises towards 2 less the estimate and never gets there. For an "
    "alpha at or above that ceiling there is no finite limit.",
    log_places=True,
)
_FIGURES = {
    "figure-1-limits": _ON_LIFE,
    "figure-2-limits": _ON_LIFE,
    "figure-3-reliability": _ON_RELIABILITY,
    "figure-4-reliability": _ON_RELIABILITY,
    "figure-5-largest-difference": _Kind(
        "sample_size", "sample size n", "largest absolute difference", _COMPUTED
    ),
    "figure-6-binomial": _Kind(
        "failures",
        "number of failures",
        _RELIABILITY,
        "The binomial limit uses only the count. The exact one also depends on the failure times, "
        "so its lowest and highest values are shown.",
    ),
    "figure-7-alpha": _ANOMALY,
    "figure-8-alpha": _ANOMALY,
}


def plots(result: Result, study: ExponentialStudy) -> Iterator[Plot]:
    yield from exponential_plots(result, study)
    for name, (at, along, quantity, caption, style, log) in _FIGURES.items():
        table = result.chart(name)
        names = [c.name for c in table.columns if not c.key and c.name != at]
        series = column_curves(table, at, [each for each in names if each != "ceiling"], **style)
        ceiling = numbers(table, "ceiling")[0] if "ceiling" in names else None
        panels = [Panel(series, reference=ceiling)]
        yield Plot(
            name,
            table.title,
            caption,
            along,
            quantity,
            panels,
            log_places=log,
            reference_label="ceiling",
        )
