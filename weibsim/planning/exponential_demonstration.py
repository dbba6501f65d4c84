"""An exponential Type I test whose exact lower limit demonstrates a mean life, in closed form."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from weibsim.arrays import Floats
from weibsim.caveat import Caveat
from weibsim.distributions.time_on_test import chance_above
from weibsim.errors import InputError
from weibsim.intervals.exponential import EXACT_UNCONDITIONAL, critical_totals
from weibsim.planning.base import Plan, smallest_meeting
from weibsim.scalars import rounded

# The one limit that is exact, and that lets a test with no failure pass.
METHOD = EXACT_UNCONDITIONAL
MAX_UNITS = 100_000
# Test times from this many times shorter than the required life, to this many times longer.
TIME_RANGE = (1e6, 100)
# Times are searched in steps of this ratio.
_TIME_STEP = 1.0005
# Power dips a little where one more failure becomes allowed, so a smaller test may also do.
_SIZES_LOOKED_BACK = 12


@dataclass(frozen=True)
class Claim:
    """Show a mean life of `required` at `confidence`, with chance `power` if it is `true_life`."""

    required: float
    true_life: float
    confidence: float
    power: float

    def passing_totals(self, units: int, time: float) -> Floats:
        """For each count of failures, the total time on test to beat, in test times."""
        alpha = round(1 - self.confidence, 12)
        return critical_totals(METHOD, units, time / self.required, alpha)

    def chances_of_passing(self, units: int, time: float, lives: Iterable[float]) -> list[float]:
        """At each of these true mean lives."""
        passing = self.passing_totals(units, time)
        return [chance_above(passing, units, time / life) for life in lives]


@dataclass(frozen=True)
class Demonstration:
    """A test, and its chance of passing at the true life (`power`) and at the required (`risk`)."""

    units: int
    test_time: float
    power: float
    risk: float
    expected_failures: float


@dataclass(frozen=True)
class DemonstrationPlan(Plan):
    """The test passes with c failures if the total time on test is above `pass_totals[c]`."""

    chosen: Demonstration
    neighbours: Sequence[Demonstration]
    pass_totals: dict[int, float]
    _claim: Claim = field(repr=False)
    warnings: Sequence[Caveat] = ()

    def as_dict(self) -> dict[str, Any]:
        """What `weibsim plan --format json` prints."""
        return {
            "model": "exponential",
            "estimator": METHOD.name,
            "wanted": vars(self._claim),
            **super().as_dict(),
            "passes": [{"failures": c, "total_time_above": t} for c, t in self.pass_totals.items()],
        }


def plan_units(claim: Claim, test_time: float) -> DemonstrationPlan:
    def meets(units: int) -> bool:
        return _evaluate(claim, units, test_time).power >= claim.power

    units = smallest_meeting(meets, 1, MAX_UNITS)
    if units is None:
        raise InputError(
            f"no test of up to {MAX_UNITS:,} units has that power; test for longer, or allow a "
            "lower --power or a --true-life further above --mean-life"
        )
    units = next(filter(meets, range(max(1, units - _SIZES_LOOKED_BACK), units + 1)))
    sizes = {round(0.75 * units), units - 1, units, units + 1, round(1.25 * units)}
    return _plan(claim, units, test_time, [(size, test_time) for size in sorted(sizes) if size])


def plan_time(claim: Claim, units: int) -> DemonstrationPlan:
    def time_at(step: int) -> float:
        return rounded(claim.required / TIME_RANGE[0] * _TIME_STEP**step, 4)

    def meets(step: int) -> bool:
        return _evaluate(claim, units, time_at(step)).power >= claim.power

    last = round(math.log(math.prod(TIME_RANGE), _TIME_STEP))
    step = smallest_meeting(meets, 1, last)
    if step is None:
        best = _evaluate(claim, units, time_at(last)).power
        raise InputError(
            f"with --units {units} the power is only {best:.1%}, even if all are tested to "
            "failure; use more units, or give --test-time to find how many"
        )
    times = [rounded(time_at(step) * factor, 4) for factor in (0.75, 0.9, 1, 1.1, 1.25)]
    return _plan(claim, units, time_at(step), [(units, time) for time in times])


def _evaluate(claim: Claim, units: int, time: float) -> Demonstration:
    power, risk = claim.chances_of_passing(units, time, (claim.true_life, claim.required))
    fraction_failed = -math.expm1(-time / claim.true_life)
    return Demonstration(units, time, power, risk, units * fraction_failed)


def _plan(
    claim: Claim, units: int, time: float, others: list[tuple[int, float]]
) -> DemonstrationPlan:
    chosen = _evaluate(claim, units, time)
    passing = claim.passing_totals(units, time).tolist()
    totals = {count: max(total, 0) * time for count, total in enumerate(passing) if total < units}
    neighbours = [_evaluate(claim, *other) for other in others]
    return DemonstrationPlan(chosen, neighbours, totals, claim)
