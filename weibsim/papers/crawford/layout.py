"""The tables of Crawford Moss and Thomas (1987), and their eight figures with the data behind them.

They plotted the samples that they happened to draw. These curves are computed, over the range of
samples that so many replicates typically reach, at the study's first mean life, time and alpha.
They stop where the exact limit passes the estimate itself, on its way to infinity.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np
from scipy.optimize import brentq

from weibsim.distributions.time_on_test import estimate_tail, failure_chances, sum_cdf
from weibsim.engines.exponential import (
    TEST_KEYS,
    ExponentialStudy,
    no_failure_note,
    special_samples,
)
from weibsim.engines.papers import Presentation
from weibsim.engines.rows import RowIndex
from weibsim.engines.table import Column, Entry, Table, keys
from weibsim.intervals.exponential import BINOMIAL, CHI_SQUARE_LIMITS, EXACT
from weibsim.report.figures.exact import exponential_plots
from weibsim.report.figures.plot import Panel, Plot, curve
from weibsim.store.result import Result

THEIR_REPLICATES = 2000
_CHI_SQUARES = tuple(method.name for method in CHI_SQUARE_LIMITS)
_COMPARED = (EXACT.name, *_CHI_SQUARES)
_PLOTTED_SIZES = (10, 20)
_LARGEST_COMPARED = 50
_ANOMALOUS_ESTIMATES = (1.95, 1.98)
_POINTS_A_COUNT = 3
_COMPUTED = "Computed over the range of samples that 2000 replicates typically reach."
_ON_LIFE, _ON_RELIABILITY = "lower limit on the mean life", "lower limit on reliability"
# By the end of a figure's name: its quantity, what that is drawn against, and its caption.
_FIGURE_WORDS = {
    "limits": (_ON_LIFE, "estimate of the mean life", _COMPUTED),
    "reliability": (_ON_RELIABILITY, "estimate of the mean life", _COMPUTED),
    "largest-difference": ("largest absolute difference", "sample size n", _COMPUTED),
    "binomial": (
        _ON_RELIABILITY,
        "number of failures",
        "The binomial limit uses only the count. The exact one also depends on the failure times, "
        "so its lowest and highest values are shown.",
    ),
    "alpha": (
        "alpha",
        _ON_LIFE,
        "At n = 2 and T = 1, alpha rises towards 2 less the estimate and never gets there. For an "
        "alpha at or above that ceiling there is no finite limit.",
    ),
}
_MCSE = "An observed count's Monte Carlo error is about its square root; each is in summary.csv."


def _tables(study: ExponentialStudy, index: RowIndex) -> Iterator[Table]:
    for number, alpha in enumerate(study.alpha, start=1):
        yield _counts(study, index, number, alpha)
    yield special_samples(study, index)
    yield from _figure_data(study)


def _counts(study: ExponentialStudy, index: RowIndex, number: int, alpha: float) -> Table:
    """Table 1 or 2, with each count's closed form."""
    headings = {method: method.removeprefix("chi2-") for method in study.estimators}
    columns = keys(*TEST_KEYS)
    columns += [Column(m, heading, "observed", ".0f") for m, heading in headings.items()]
    columns += [Column(f"{m}_expected", h, "closed form", ".1f") for m, h in headings.items()]
    rows: list[list[Entry]] = []
    for point in index.grouped("alpha")[alpha,]:
        observed, expected = [], []
        for method in study.estimators:
            count = index.get(point, method, study.targets[0], "exceed_count")
            rate = index.get(point, method, study.targets[0], "exceed_rate_exact").value
            observed.append(count.measure)
            expected.append(rate * (count.used + count.failed))
        rows.append([*(point[key] for key in TEST_KEYS), *observed, *expected])
    title = f"Table {number}. Cases where the lower limit exceeds the mean life, alpha = {alpha:g}"
    if study.replicates != "auto":
        title += f" (expected number {alpha * study.most_replicates:g} of {study.replicates})"
    return Table(f"table-{number}", title, columns, rows, [_MCSE, no_failure_note(study)])


class _Sample(NamedTuple):
    failures: int
    estimate: float
    limits: dict[str, float]

    def reliability(self, method: str) -> float:
        return math.exp(-1 / self.limits[method]) if self.limits[method] else 0.0


def _figure_data(study: ExponentialStudy) -> Iterator[Table]:
    time, alpha = study.test_time[0], study.alpha[0]
    compared = [units for units in study.sample_size if units <= _LARGEST_COMPARED]
    samples = {
        units: _samples(units, time / study.mean_life[0], alpha)
        for units in {*compared, *_PLOTTED_SIZES}
    }
    level = f"lower {100 * (1 - alpha):g}% limits"
    columns = [*keys("failures"), Column("estimate"), *map(Column, _COMPARED)]
    for number, units in enumerate(_PLOTTED_SIZES, start=1):
        rows = [
            [s.failures, s.estimate * time, *(s.limits[m] * time for m in _COMPARED)]
            for s in samples[units]
        ]
        yield _figure(number, "limits", f"Mean life: {level}, n = {units}", columns, rows)
    for number, units in enumerate(_PLOTTED_SIZES, start=3):
        rows = [
            [s.failures, s.estimate * time, *map(s.reliability, _COMPARED)] for s in samples[units]
        ]
        yield _figure(number, "reliability", f"Reliability: {level}, n = {units}", columns, rows)
    yield _largest_differences({units: samples[units] for units in compared})
    yield _against_binomial(samples[_PLOTTED_SIZES[0]], level)
    for number, estimate in enumerate(_ANOMALOUS_ESTIMATES, start=7):
        yield _alpha_against_limit(number, estimate)


def _samples(units: int, rate: float, alpha: float) -> list[_Sample]:
    samples = []
    highest = _estimate_equal_to_its_limit(units, alpha)
    for failures, low, high in _likely_totals(units, rate):
        high = min(high, failures * highest)
        for total in np.linspace(low, high, _POINTS_A_COUNT).tolist() if low < high else ():
            limits = {
                method.name: method.lower(units, failures, total, alpha)
                for method in (EXACT, *CHI_SQUARE_LIMITS, BINOMIAL)
            }
            samples.append(_Sample(failures, total / failures, limits))
    return sorted(samples, key=lambda sample: sample.estimate)


def _largest_differences(samples: dict[int, list[_Sample]]) -> Table:
    rows = []
    for units, found in samples.items():
        row: list[float] = [units]
        for method in _CHI_SQUARES:
            differences = [abs(s.reliability(method) - s.reliability("exact")) for s in found]
            row.append(max(differences, default=math.nan))
        rows.append(row)
    columns = [*keys("sample_size"), *map(Column, _CHI_SQUARES)]
    title = "Largest difference from the exact limit on reliability"
    return _figure(5, "largest-difference", title, columns, rows)


def _against_binomial(samples: list[_Sample], level: str) -> Table:
    rows = []
    for failures in sorted({sample.failures for sample in samples}):
        alike = [sample for sample in samples if sample.failures == failures]
        exact = [sample.reliability("exact") for sample in alike]
        rows.append([failures, alike[0].reliability("binomial"), min(exact), max(exact)])
    columns = [*keys("failures"), *map(Column, ("binomial", "exact_lowest", "exact_highest"))]
    title = f"Reliability: binomial and exact {level}, n = {_PLOTTED_SIZES[0]}"
    return _figure(6, "binomial", title, columns, rows)


def _alpha_against_limit(number: int, estimate: float) -> Table:
    """The anomaly, at n = 2 and T = 1: alpha rises towards 2 - estimate, and never gets there."""
    limits = [step / 5 for step in range(1, 11)] + [3, 5, 10, 20, 50, 100, 500, 1000]
    rows = [
        [limit, estimate_tail(estimate, 2, 1 / limit), round(2 - estimate, 12)] for limit in limits
    ]
    columns = [*keys("limit"), Column("alpha"), Column("ceiling")]
    title = f"Alpha against the exact limit, estimate {estimate}"
    return _figure(number, "alpha", title, columns, rows)


def _figure(
    number: int, name: str, title: str, columns: list[Column], rows: Sequence[Sequence[Entry]]
) -> Table:
    name, title = f"figure-{number}-{name}", f"Figure {number}. {title}"
    return Table(name, title, columns, rows, printed=False)


def _estimate_equal_to_its_limit(units: int, alpha: float) -> float:
    """The estimate, just short of the ceiling, above which the exact lower limit is the larger."""
    low = units - 1 + 1e-9
    if estimate_tail(low, units, 1 / low) <= alpha:
        return low
    return float(brentq(lambda x: estimate_tail(x, units, 1 / x) - alpha, low, units, xtol=1e-13))


def _likely_totals(units: int, rate: float) -> Iterator[tuple[int, float, float]]:
    """Each failure count, and the total times on test past which one of their samples would lie."""
    counts, given_a_failure = failure_chances(units, rate)
    any_failure = -math.expm1(-units * rate)
    tails = 1 / THEIR_REPLICATES / (given_a_failure * any_failure)
    for count, tail in zip(counts.tolist(), tails.tolist(), strict=True):
        if tail < 0.5:
            low, high = (units - count + _sum_quantile(count, rate, p) for p in (tail, 1 - tail))
            yield int(count), low, high


def _sum_quantile(count: int, rate: float, level: float) -> float:
    """Of the sum of `count` failure times, in units of the test time."""

    def excess(total: float) -> float:
        return float(sum_cdf(np.array([total]), np.array([count]), rate)[0]) - level

    return float(brentq(excess, 0, count, xtol=1e-13))


def _plots(result: Result, study: ExponentialStudy) -> Iterator[Plot]:
    yield from exponential_plots(result, study)
    for table in result.charts:
        if table.name.startswith("figure-"):
            yield _plot(table)


def _plot(table: Table) -> Plot:
    kind = table.name.split("-", 2)[2]
    quantity, along, caption = _FIGURE_WORDS[kind]
    columns = {
        column.label: cast(list[float], table.column(column.name)) for column in table.columns
    }
    places, style = columns.pop(table.columns[0].label), {}
    if "estimate" in columns:
        # Each count of failures has its own branch, so a line through all would zigzag.
        places, style = columns.pop("estimate"), {"linestyle": "none", "markersize": 3.5}
    ceiling = columns.pop("ceiling", [None])[0]
    series = [curve(name, places, columns[name], n, **style) for n, name in enumerate(columns)]
    plot = Plot(table.name, table.title, caption, quantity, along, [Panel(series, "", ceiling)])
    return replace(plot, log_places=kind == "alpha", reference_label="ceiling")


PRESENTATION = Presentation(_tables, _plots)
