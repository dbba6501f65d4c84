"""A test that demonstrates a claim by passing with at most r failures. All is in closed form.

A product that only just meets the claim gathers the cumulative hazard H (t / T)^shape in the test
time t, where H is what the claim allows by the age T. The failures among n units are then binomial,
or Poisson if failed units are replaced. The test is sized so that the chance of passing such a
product, the consumer's risk, is at most 1 - confidence.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from decimal import ROUND_CEILING, Context
from typing import Any

from scipy.special import bdtr, betaincinv, gammainccinv, pdtr

from weibsim.caveat import Caveat
from weibsim.errors import InputError
from weibsim.planning.base import Plan, other_shapes, smallest_meeting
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


@dataclass(frozen=True, kw_only=True)
class Claim:
    """Show a `reliability` at the age `at`, or a `mean_life`, with one-sided `confidence`.

    A reliability with no `shape` is shown by a pass/fail test of one mission each, and needs no
    age. A mean life with none is an exponential's, whose failed units are replaced.
    """

    reliability: float | None = None
    at: float | None = None
    mean_life: float | None = None
    confidence: float
    shape: float | None = None
    allowed_failures: int = 0
    # The mean life that the product is expected to have, and the chance wanted of passing it.
    true_life: float | None = None
    power: float | None = None

    @property
    def is_pass_fail(self) -> bool:
        return not (self.shape or self.mean_life)

    @property
    def is_exponential(self) -> bool:
        return bool(self.mean_life and not self.shape)

    @property
    def age(self) -> float:
        """That which the claim speaks of; 1 for a mission of no stated length."""
        return self.mean_life or self.at or 1.0

    def log_hazard(self, time: float) -> float:
        """The log of the cumulative hazard by `time` of a product that just meets the claim."""
        shape = self.shape or 1
        if self.reliability:
            at_age = math.log(-math.log(self.reliability))
        else:  # The mean life is scale * Gamma(1 + 1 / shape).
            at_age = shape * math.lgamma(1 + 1 / shape)
        return at_age + shape * math.log(time / self.age)

    def time_at(self, hazard: float) -> float:
        """When such a product has gathered this cumulative hazard."""
        return self.age * exp((math.log(hazard) - self.log_hazard(self.age)) / (self.shape or 1))

    def true_reliability(self, life_ratio: float) -> float:
        """At the claim's age, of a product that lasts `life_ratio` times as long as is required."""
        return math.exp(-exp(self.log_hazard(self.age / life_ratio)))

    def chance_of_passing(self, units: int, time: float | None, life_ratio: float = 1.0) -> float:
        """For a product that lasts `life_ratio` times as long as is required."""
        hazard = exp(self.log_hazard((time or self.age) / life_ratio))
        if self.is_exponential:
            return float(pdtr(self.allowed_failures, units * hazard))
        return float(bdtr(self.allowed_failures, units, -math.expm1(-hazard)))

    def time_passed(self, units: int, chance: float) -> float:
        """The test time that a product with just the required life passes with this chance."""
        most = self.allowed_failures
        if self.is_exponential:
            # Half the chi-square point with 2 (most + 1) degrees of freedom.
            return self.time_at(gammainccinv(most + 1, chance) / units)
        fraction_failed = betaincinv(most + 1, units - most, 1 - chance)
        return self.time_at(-math.log1p(-fraction_failed))

    def life_ratio_to_pass(self, units: int, time: float | None, chance: float) -> float:
        return (time or self.age) / self.time_passed(units, chance)


@dataclass(frozen=True)
class ReliabilityTest:
    """A test, and the `risk` that it passes a product which just misses the claim.

    To pass four times in five, a product must last `life_ratio_needed` times as long as required,
    and so have `reliability_needed` at the claim's age. A pass/fail test says nothing of life.
    """

    units: int
    test_time: float | None
    allowed_failures: int
    risk: float
    life_ratio_needed: float | None
    reliability_needed: float


@dataclass(frozen=True)
class TrueLife:
    """A product that lasts `life_ratio` times as long as required, and its `chance` of passing."""

    life_ratio: float | None
    scale: float | None
    reliability: float
    chance: float


@dataclass(frozen=True)
class RiskUnderShape:
    """The chosen test's `risk` if the shape is really `shape`, and the units or time `needed`."""

    shape: float
    risk: float
    needed: float | None


@dataclass(frozen=True)
class ReliabilityPlan(Plan):
    """It was `found` by its "units" or its "test_time"."""

    chosen: ReliabilityTest
    found: str
    neighbours: Sequence[ReliabilityTest]
    true_lives: Sequence[TrueLife]
    shapes: Sequence[RiskUnderShape]
    warnings: Sequence[Caveat]
    _claim: Claim = field(repr=False)

    @property
    def total_time(self) -> float | None:
        """For an exponential, the least time on test, summed over the units."""
        return _shortest_time(self._claim, 1) if self._claim.is_exponential else None

    @property
    def power(self) -> float | None:
        """The chance of passing at the true life, if one was given."""
        return _power(self._claim, self.chosen)

    def as_dict(self) -> dict[str, Any]:
        """What `weibsim plan --format json` prints."""
        claim = self._claim
        model = "binomial" if claim.is_pass_fail else "weibull" if claim.shape else "exponential"
        return {
            "model": model,
            "wanted": {name: value for name, value in vars(claim).items() if value is not None},
            **super().as_dict(),
            "found": self.found,
            "total_time": self.total_time,
            "power": self.power,
            "true_lives": [vars(each) for each in self.true_lives],
            "shapes": [vars(each) for each in self.shapes],
        }


def plan_demonstration(claim: Claim, units: int | None, time: float | None) -> ReliabilityPlan:
    """Find the time for the `units`; or with none, the units for the `time` or for one mission."""
    chosen, found = _smallest(claim, units, time), "test_time" if units else "units"
    shapes = []
    for shape in sorted([claim.shape, *other_shapes(claim.shape)]) if claim.shape else ():
        real = replace(claim, shape=shape)
        risk = real.chance_of_passing(chosen.units, chosen.test_time)
        shapes.append(RiskUnderShape(shape, risk, getattr(_if_any(real, units, time), found, None)))
    ratios = [claim.life_ratio_to_pass(chosen.units, chosen.test_time, c) for c in _CHANCES_SHOWN]
    true_lives = [_true_life(claim, chosen, ratio) for ratio in (1.0, *ratios)]
    warnings = list(_warnings(claim, chosen, shapes))
    neighbours = _neighbours(claim, units, time)
    return ReliabilityPlan(chosen, found, neighbours, true_lives, shapes, warnings, claim)


def _smallest(claim: Claim, units: int | None, time: float | None) -> ReliabilityTest:
    most = claim.allowed_failures
    fewest = 1 if claim.is_exponential else most + 1

    def is_enough(size: int) -> bool:
        allowed_risk = (1 - claim.confidence) * _SLACK
        return size >= fewest and claim.chance_of_passing(size, time) <= allowed_risk

    if units is None:
        units = smallest_meeting(is_enough, 1, MAX_UNITS)
        if units is None:
            hint = "claim less, or at a lower --confidence"
            if not claim.is_pass_fail:
                hint = f"give a longer --test-time, in the unit of the claim, or {hint}"
            raise InputError(f"no test of up to {MAX_UNITS:,} units shows that; {hint}")
    elif units < fewest:
        raise InputError(
            f"with --units {units} and --allowed-failures {most} every product passes; use more "
            "units, or allow fewer failures"
        )
    else:
        time = _shortest_time(claim, units)
    risk = claim.chance_of_passing(units, time)
    ratio = claim.life_ratio_to_pass(units, time, USUAL_POWER)
    shown_ratio = None if claim.is_pass_fail else ratio
    return ReliabilityTest(units, time, most, risk, shown_ratio, claim.true_reliability(ratio))


def _shortest_time(claim: Claim, units: int) -> float:
    exact = claim.time_passed(units, 1 - claim.confidence)
    return float(_ROUNDED_UP.create_decimal(exact / _SLACK))


def _if_any(claim: Claim, units: int | None, time: float | None) -> ReliabilityTest | None:
    with suppress(InputError):
        return _smallest(claim, units, time)
    return None


def _neighbours(claim: Claim, units: int | None, time: float | None) -> list[ReliabilityTest]:
    """The plans that allow other counts of failures, and those with other units or time given."""
    counts = range(max(claim.allowed_failures - 1, 0), claim.allowed_failures + 3)
    tests = [_if_any(replace(claim, allowed_failures=count), units, time) for count in counts]
    if units:
        tests += [_if_any(claim, max(round(units * ratio), 1), None) for ratio in _OTHER_SIZES]
    elif time and not claim.is_pass_fail:
        tests += [_if_any(claim, None, time * ratio) for ratio in _OTHER_SIZES]
    return list(dict.fromkeys(filter(None, tests)))


def _true_life(claim: Claim, test: ReliabilityTest, ratio: float) -> TrueLife:
    reliability = claim.true_reliability(ratio)
    chance = claim.chance_of_passing(test.units, test.test_time, ratio)
    if claim.is_pass_fail:
        return TrueLife(None, None, reliability, chance)
    return TrueLife(ratio, ratio * claim.time_at(1), reliability, chance)


def _power(claim: Claim, test: ReliabilityTest) -> float | None:
    if claim.true_life is None:
        return None
    return claim.chance_of_passing(test.units, test.test_time, claim.true_life / claim.age)


def _warnings(
    claim: Claim, test: ReliabilityTest, shapes: list[RiskUnderShape]
) -> Iterator[Caveat]:
    worst = max(shapes, key=lambda each: each.risk, default=None)
    if worst and worst.risk > _ALARMING_RISK * (1 - claim.confidence):
        where = "matters little" if claim.mean_life else "does not matter"
        yield Caveat(
            "leans-on-shape",
            f"This plan leans hard on the shape. If that is really {worst.shape:g}, the confidence "
            f"is only {1 - worst.risk:.1%}. Plan with --shape {worst.shape:g}, or test for nearer "
            f"{claim.age:.10g}, where the shape {where}.",
        )
    power = _power(claim, test)
    if power is not None and claim.power and power < claim.power:
        yield Caveat(
            "low-power",
            f"A product with a mean life of {claim.true_life:g} passes only {power:.1%} of such "
            f"tests, short of the --power of {100 * claim.power:g}%. Give more --allowed-failures.",
        )
