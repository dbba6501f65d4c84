"""Failure times that were logged on a grid: at the check that found them, or by the month."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from weibsim.arrays import Floats
from weibsim.data.lifedata import LifeData
from weibsim.errors import InputError
from weibsim.scalars import rounded

UP = "up"
# How far the end of a failure's interval lies past its logged time, in steps.
_ENDS = {UP: 0.0, "nearest": 0.5, "down": 1.0}
# A multiple may be this many steps out, as February is for a month of 30.44 days.
_SLACK = 0.1
_MOST_STEPS = 10**6


class Rounding(NamedTuple):
    """Each failure time was rounded that `way` to a multiple of `step`."""

    way: str
    step: float

    def intervals(self, data: LifeData) -> LifeData:
        """The data with each exact failure time replaced by the interval that rounds to it."""
        logged = data.left[data.is_failure]
        multiples = np.maximum(np.round(logged / self.step), self.way == UP)
        if (stray := logged[abs(logged / self.step - multiples) > _SLACK]).size:
            raise InputError(
                f"a failure at {stray[0]:g} is not at a multiple of --step {self.step:g}; correct "
                "the step, or give each failure's interval in columns left and right"
            )
        ends = multiples + _ENDS[self.way]
        return _failed_between(data, self.times(ends - 1), self.times(ends))

    def as_logged(self, data: LifeData) -> LifeData:
        """The inverse of `intervals`, but a failure logged at entry goes to mid-interval."""
        failures = self.times(data.right / self.step - _ENDS[self.way])
        failures = np.where(failures > data.entry, failures, (data.left + data.right) / 2)
        times = np.where(data.is_suspension, data.left, failures)
        return LifeData.from_times(times, ~data.is_suspension, data.count, data.entry)

    def edges(self, end: float) -> Floats:
        """The ends of all the intervals, up to that time."""
        return self.times(np.arange(1 - _ENDS[self.way] % 1, end / self.step + _SLACK))

    def times(self, steps: Floats) -> Floats:
        """In decimal, so that three steps of 0.1 are the very 0.3 of a suspension."""
        distinct, places = np.unique(steps * self.step, return_inverse=True)
        return np.array([rounded(time, 12) for time in distinct])[places]


def just_after(entry: Floats | float, times: Floats) -> Floats:
    """No unit fails at age 0, or as it enters; a time rounded down to that age was just after."""
    return np.where(times == entry, np.nextafter(times, np.inf), times)


def found_at_checks(data: LifeData) -> LifeData:
    """The data as if each failure came since the last earlier time at which any was logged."""
    logged = data.left[data.is_failure]
    checks = np.unique(np.append(0, logged))
    return _failed_between(data, checks[np.searchsorted(checks, logged) - 1], logged)


def _failed_between(data: LifeData, starts: Floats, ends: Floats) -> LifeData:
    left, right = data.left.copy(), data.right.copy()
    left[data.is_failure], right[data.is_failure] = starts, ends
    return LifeData(np.maximum(left, data.entry), right, data.count, data.entry)


def grid_of(times: Floats) -> float:
    """The greatest step of which all the times are multiples, or zero if there is none."""
    shares, steps = times / times.max(), 1
    while steps <= _MOST_STEPS and times.max() > np.nextafter(0, 1):
        multiples = shares * steps
        strays = multiples[abs(multiples - np.round(multiples)) > 1e-9 * steps]
        if not strays.size:
            return rounded(times.max() / steps, 12)
        steps *= max(Fraction(strays[0]).limit_denominator(_MOST_STEPS // steps + 1).denominator, 2)
    return 0.0
