"""Whether a test was stopped because of a failure, though its survivors were logged later.

A stop that was planned is usually a round number, and one that follows a failure follows it
closely. The gap between them is counted in the failures to be expected in it, so that neither the
unit of time nor the shape matters. After a planned stop it is about a unit exponential.
"""

import math
from typing import NamedTuple

import numpy as np

from weibsim.arrays import Floats, Ints, Values
from weibsim.data.lifedata import LifeData

# Gaps below which both readings are allowed for, and below which the other is only mentioned.
_CLOSE, _CLOSE_TO_A_ROUND_STOP, _NEAR = 0.3, 0.05, 1.0
# Failures that bunch by luck stretch the gap, and those are the tests whose limits go wrong.
_STEEPEST = 3
# Days and months in hours and in days, and weeks and years in hours.
_CALENDAR = np.outer([24, 30, 168, 365, 720, 8760], np.arange(1, 13))
_HALF_YEAR, _WEEK = 6, 7  # in months and in days
_MOST_ROUND_STEPS = 24


class Lag(NamedTuple):
    """The test may have stopped at its last failure, or removed units `at_each` of several."""

    at_each: bool
    is_close: bool
    is_round: bool

    @property
    def is_likelier(self) -> bool:
        return self.is_close and not self.is_round


def lag_in(data: LifeData) -> Lag | None:
    """Of exact times without entry ages, whose last suspension comes after their last failure."""
    failures, stops = data.subset(data.is_failure), data.subset(data.is_suspension)
    if not failures.units:
        return None
    end, last = stops.left[-1], failures.left[-1]
    # A power law for the count of failures, which is a Weibull's while few have failed.
    log_spread = failures.count @ np.log(end / failures.left)
    shape = data.failures / log_spread if failures.left.size > 1 else 1
    ranks = failures_before(data)
    followed = failures.left[np.searchsorted(np.cumsum(failures.count), ranks)]
    gaps = shape * ranks * np.log(stops.left / followed)

    if _is_sudden_death(failures, stops):
        gap, at_each, is_planned = gaps.mean(), True, False
    elif stops.left[0] < last and ranks[0] > 0 and gaps.max() < _CLOSE:
        gap, at_each, is_planned = gaps.max(), True, is_round(end, failures.left)
    elif 2 * stops.count[stops.left >= last].sum() > stops.units:
        gap, at_each, is_planned = gaps[-1], False, is_round(end, failures.left)
    else:
        return None
    is_near = gap * min(1, _STEEPEST / shape) < _NEAR
    if not (gap < _CLOSE_TO_A_ROUND_STOP if is_planned else is_near):
        return None
    return Lag(at_each, bool(gap < _CLOSE), is_planned)


def failures_before(data: LifeData) -> Ints:
    """For each suspension's row, the rank of the failure that it would be a removal at."""
    if _is_sudden_death(data.subset(data.is_failure), data.subset(data.is_suspension)):
        # The next group's failure may come before this group's survivors are logged.
        return np.arange(1, data.failures + 1)
    return np.cumsum(data.count * data.is_failure)[data.is_suspension]


def _is_sudden_death(failures: LifeData, stops: LifeData) -> bool:
    """Each failure is followed by a removal of its own, all of one size."""
    is_paired = 1 < failures.units == failures.left.size == stops.left.size
    is_alike = is_paired and 1 < stops.count.min() == stops.count.max()
    return bool(is_alike and (stops.left >= failures.left).all())


def is_round(stop: float, failure_times: Floats) -> bool:
    """Whether it looks planned, as 600, 1250 or 168 do, beside the digits of the failure times."""
    decade = 10.0 ** math.floor(math.log10(stop))
    if _is_multiple(stop, decade) or stop in _CALENDAR:
        return True
    last_digit = 1.0
    while not _is_multiple(failure_times, last_digit):
        last_digit /= 10
    return any(
        _is_multiple(stop, step)
        and 10 * last_digit < step
        and stop / step < _MOST_ROUND_STEPS + 0.5
        and not (failure_times.size > 2 and _is_multiple(failure_times, step))
        for step in (*decade * np.array([0.05, 0.1, 0.25, 0.5, 2.5]), _HALF_YEAR, _WEEK)
    )


def _is_multiple(times: Values, step: float) -> bool:
    return np.allclose(times / step, np.round(times / step), rtol=1e-9, atol=0)
