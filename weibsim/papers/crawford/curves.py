"""The data behind the eight figures of Crawford Moss and Thomas (1987).

They plotted the samples that they happened to draw. These curves are computed, over the range of
samples that so many replicates typically reach, at the study's first mean life, time and alpha.
They stop where the exact limit passes the estimate itself, on its way to infinity.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from weibsim.distributions.time_on_test import estimate_tail, failure_chances
from weibsim.distributions.truncated_sums import sum_cdf
from weibsim.engines.exponential.study import ExponentialStudy
from weibsim.engines.table import Column, Entry, Table, keys
from weibsim.intervals.exponential import BINOMIAL, CHI_SQUARE_LIMITS, EXACT

_CHI_SQUARES = tuple(method.name for method in CHI_SQUARE_LIMITS)
_COMPARED = (EXACT.name, *_CHI_SQUARES)
_PLOTTED_SIZES = (10, 20)
_LARGEST_COMPARED = 50
_THEIR_REPLICATES = 2000
_ANOMALOUS_ESTIMATES = (1.95, 1.98)
_POINTS_A_COUNT = 3


class _Sample(NamedTuple):
    failures: int
    estimate: float
    limits: dict[str, float]

    def reliability(self, method: str) -> float:
        return math.exp(-1 / self.limits[method]) if self.limits[method] else 0.0


def figure_data(study: ExponentialStudy) -> Iterator[Table]:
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
        yield _table(number, "limits", f"Mean life: {level}, n = {units}", columns, rows)
    for number, units in enumerate(_PLOTTED_SIZES, start=3):
        rows = [
            [s.failures, s.estimate * time, *map(s.reliability, _COMPARED)] for s in samples[units]
        ]
        yield _table(number, "reliability", f"Reliability: {level}, n = {units}", columns, rows)
    yield _largest_differences({units: samples[units] for units in compared})
    yield _against_binomial(samples[_PLOTTED_SIZES[0]], level)
    for number, estimate in enumerate(_ANOMALOUS_ESTIMATES, start=7):
        yield _alpha_against_limit(number, estimate)


def _samples(units: int, rate: float, alpha: float) -> list[_Sample]:
    samples = []
    highest = _estimate_equal_to_its_limit(units, alpha)
    for failures, (low, high) in _likely_totals(units, rate, 1 / _THEIR_REPLICATES).items():
        high = min(high, failures * highest)
        for total in np.linspace(low, high, _POINTS_A_COUNT).tolist() if low < high else ():
            limits = {
                method.name: method.lower(units, failures, total, alpha)
                for method in (EXACT, *CHI_SQUARE_LIMITS, BINOMIAL)
            }
            samples.append(_Sample(failures, total / failures, limits))
    return sorted(samples, key=lambda sample: sample.estimate)


def _largest_differences(samples: dict[int, list[_Sample]]) -> Table:
    rows: list[list[float]] = [
        [units]
        + [
            max((abs(s.reliability(m) - s.reliability("exact")) for s in found), default=math.nan)
            for m in _CHI_SQUARES
        ]
        for units, found in samples.items()
    ]
    columns = [*keys("sample_size"), *map(Column, _CHI_SQUARES)]
    title = "Largest difference from the exact limit on reliability"
    return _table(5, "largest-difference", title, columns, rows)


def _against_binomial(samples: list[_Sample], level: str) -> Table:
    rows = []
    for failures in sorted({sample.failures for sample in samples}):
        alike = [sample for sample in samples if sample.failures == failures]
        exact = [sample.reliability("exact") for sample in alike]
        rows.append([failures, alike[0].reliability("binomial"), min(exact), max(exact)])
    columns = [*keys("failures"), *map(Column, ("binomial", "exact_lowest", "exact_highest"))]
    title = f"Reliability: binomial and exact {level}, n = {_PLOTTED_SIZES[0]}"
    return _table(6, "binomial", title, columns, rows)


def _alpha_against_limit(number: int, estimate: float) -> Table:
    """The anomaly, at n = 2 and T = 1: alpha rises towards 2 - estimate, and never gets there."""
    limits = [step / 5 for step in range(1, 11)] + [3, 5, 10, 20, 50, 100, 500, 1000]
    rows = [
        [limit, estimate_tail(estimate, 2, 1 / limit), round(2 - estimate, 12)] for limit in limits
    ]
    columns = [*keys("limit"), Column("alpha"), Column("ceiling")]
    return _table(
        number, "alpha", f"Alpha against the exact limit, estimate {estimate}", columns, rows
    )


def _table(
    number: int, name: str, title: str, columns: list[Column], rows: Sequence[Sequence[Entry]]
) -> Table:
    return Table(
        f"figure-{number}-{name}", f"Figure {number}. {title}", columns, rows, printed=False
    )


def _estimate_equal_to_its_limit(units: int, alpha: float) -> float:
    """The estimate, just short of the ceiling, above which the exact lower limit is the larger."""
    low = units - 1 + 1e-9
    if estimate_tail(low, units, 1 / low) <= alpha:
        return low
    return float(brentq(lambda x: estimate_tail(x, units, 1 / x) - alpha, low, units, xtol=1e-13))


def _likely_totals(units: int, rate: float, chance: float) -> dict[int, tuple[float, float]]:
    """For each failure count, the range of A that has joint probability `chance` past each end."""
    counts, chances = failure_chances(units, rate)
    shares = chance / (chances * -math.expm1(-units * rate))
    return {
        int(count): (
            units - count + _sum_quantile(count, rate, share),
            units - count + _sum_quantile(count, rate, 1 - share),
        )
        for count, share in zip(counts.tolist(), shares.tolist(), strict=True)
        if share < 0.5
    }


def _sum_quantile(count: int, rate: float, level: float) -> float:
    def excess(total: float) -> float:
        return float(sum_cdf(np.array([total]), np.array([count]), rate)[0]) - level

    return float(brentq(excess, 0, count, xtol=1e-13))
