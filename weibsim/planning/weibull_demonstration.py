"""A Weibull test that demonstrates a reliability, given the shape. All is in closed form.

If R(T) is just the required R, a unit fails by the test time t with chance
p = 1 - R^((t / T)^shape). The test passes with at most r failures among n units, and is sized so
that this binomial chance, the consumer's risk, is at most 1 - confidence.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from decimal import ROUND_CEILING, Context
from functools import partial
from typing import Any

from scipy.special import bdtr, betaincinv

from weibsim.errors import InputError
from weibsim.planning.assumptions import other_shapes
from weibsim.planning.demonstration import TimedPlan
from weibsim.planning.search import smallest_meeting
from weibsim.scalars import exp

MAX_UNITS = 10_000_000
# The chance of passing at which neighbouring plans are compared.
USUAL_POWER = 0.8

_CHANCES_SHOWN = (0.5, USUAL_POWER, 0.9, 0.95, 0.99)
_OTHER_SIZES = (0.5, 0.75, 1.25, 2)
_ROUNDED_UP = Context(6, ROUND_CEILING)
# A risk that equals its bound in theory may pass it by rounding.
_SLACK = 1 + 1e-12
_ALARMING_RISK = 2


@dataclass(frozen=True)
class ReliabilityClaim:
    """Show `reliability` at the age `at`, with one-sided `confidence`, taking `shape` as known."""

    reliability: float
    at: float
    confidence: float
    shape: float
    allowed_failures: int

    @property
    def log_hazard(self) -> float:
        """The log of the cumulative hazard that is allowed at that age."""
        return math.log(-math.log(self.reliability))

    def chance_of_passing(self, units: int, time: float, life_ratio: float = 1.0) -> float:
        """For a product that lasts `life_ratio` times as long as is required."""
        hazard = exp(self.log_hazard + self.shape * math.log(time / self.at / life_ratio))
        return float(bdtr(self.allowed_failures, units, -math.expm1(-hazard)))

    def time_passed(self, units: int, chance: float) -> float:
        """The test time that a product with just the required life passes with this chance."""
        most = self.allowed_failures
        hazard = -math.log1p(-betaincinv(most + 1, units - most, 1 - chance))
        return self.at * exp((math.log(hazard) - self.log_hazard) / self.shape)


@dataclass(frozen=True)
class ReliabilityTest:
    """A test, and the `risk` that it passes a product which just misses the claim.

    To pass four times in five, a product must last `life_ratio_needed` times as long as required.
    """

    units: int
    test_time: float
    allowed_failures: int
    risk: float
    life_ratio_needed: float


@dataclass(frozen=True)
class TrueLife:
    """A product that lasts `life_ratio` times as long as required, and its `chance` of passing."""

    life_ratio: float
    scale: float
    reliability: float
    chance: float


@dataclass(frozen=True)
class RiskUnderShape:
    """The chosen test's `risk` if the shape is really `shape`, and the units or time `needed`."""

    shape: float
    risk: float
    needed: float | None


@dataclass(frozen=True)
class ReliabilityPlan(TimedPlan):
    """The `chosen` test among its `neighbours`. It was `found` by its "units" or "test_time"."""

    chosen: ReliabilityTest
    found: str
    neighbours: Sequence[ReliabilityTest]
    true_lives: Sequence[TrueLife]
    shapes: Sequence[RiskUnderShape]
    warnings: Sequence[str]
    _claim: ReliabilityClaim = field(repr=False)

    def as_dict(self) -> dict[str, Any]:
        """What `weibsim plan --format json` prints."""
        return {
            "model": "weibull",
            "wanted": vars(self._claim),
            **vars(self.chosen),
            "found": self.found,
            "neighbours": [vars(each) for each in self.neighbours],
            "true_lives": [vars(each) for each in self.true_lives],
            "shapes": [vars(each) for each in self.shapes],
            "warnings": list(self.warnings),
            "warning_codes": self.warning_codes,
        }


def plan_reliability(
    claim: ReliabilityClaim, units: int | None, time: float | None
) -> ReliabilityPlan:
    """Find whichever of `units` and `time` is None."""
    chosen, found = _smallest(claim, units, time), "test_time" if units else "units"
    counts = range(max(claim.allowed_failures - 1, 0), claim.allowed_failures + 3)
    others = [(replace(claim, allowed_failures=count), units, time) for count in counts]
    others += [
        (claim, units and max(round(units * ratio), 1), time and time * ratio)
        for ratio in _OTHER_SIZES
    ]
    neighbours = [test for other in others if (test := _if_any(*other))]
    shapes = []
    for shape in sorted([claim.shape, *other_shapes(claim.shape)]):
        real = replace(claim, shape=shape)
        risk = real.chance_of_passing(chosen.units, chosen.test_time)
        shapes.append(RiskUnderShape(shape, risk, getattr(_if_any(real, units, time), found, None)))
    true_lives = [_true_life(claim, chosen, 1.0)] + [
        _true_life(claim, chosen, chosen.test_time / claim.time_passed(chosen.units, chance))
        for chance in _CHANCES_SHOWN
    ]
    warnings = _shape_warnings(claim, shapes)
    return ReliabilityPlan(
        chosen, found, list(dict.fromkeys(neighbours)), true_lives, shapes, warnings, claim
    )


def _smallest(claim: ReliabilityClaim, units: int | None, time: float | None) -> ReliabilityTest:
    most, alpha = claim.allowed_failures, 1 - claim.confidence
    if units is None:
        assert time is not None
        risk = partial(claim.chance_of_passing, time=time)
        units = smallest_meeting(lambda n: n > most and risk(n) <= alpha * _SLACK, 1, MAX_UNITS)
        if units is None:
            raise InputError(
                f"no test of up to {MAX_UNITS:,} units shows that; give a longer --test-time, in "
                "the unit of --at, or a lower --reliability or --confidence"
            )
    elif units <= most:
        raise InputError(
            f"with --units {units} and --allowed-failures {most} every product passes; use more "
            "units, or allow fewer failures"
        )
    time = time or float(_ROUNDED_UP.create_decimal(claim.time_passed(units, alpha) / _SLACK))
    needed = time / claim.time_passed(units, USUAL_POWER)
    return ReliabilityTest(units, time, most, claim.chance_of_passing(units, time), needed)


def _if_any(
    claim: ReliabilityClaim, units: int | None, time: float | None
) -> ReliabilityTest | None:
    with suppress(InputError):
        return _smallest(claim, units, time)
    return None


def _true_life(claim: ReliabilityClaim, test: ReliabilityTest, ratio: float) -> TrueLife:
    scale = ratio * claim.at * exp(-claim.log_hazard / claim.shape)
    reliability = math.exp(-exp(claim.log_hazard - claim.shape * math.log(ratio)))
    chance = claim.chance_of_passing(test.units, test.test_time, ratio)
    return TrueLife(ratio, scale, reliability, chance)


def _shape_warnings(claim: ReliabilityClaim, shapes: list[RiskUnderShape]) -> list[str]:
    worst = max(shapes, key=lambda each: each.risk)
    if worst.risk <= _ALARMING_RISK * (1 - claim.confidence):
        return []
    return [
        f"This plan leans hard on the shape. If that is really {worst.shape:g}, the confidence is "
        f"only {1 - worst.risk:.1%}. Plan with --shape {worst.shape:g}, or test for nearer "
        f"{claim.at:.10g}, where the shape does not matter."
    ]
