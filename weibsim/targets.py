"""What is asked of a distribution. The truth and a fit go through the same target."""

import math
import re
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from functools import lru_cache
from typing import ClassVar

import numpy as np

from weibsim.arrays import Floats, Ints, Values
from weibsim.distributions.base import Distribution, log_cumulative_hazard_at
from weibsim.distributions.family import Family, LogLocationScale
from weibsim.kernels.constraints import Constraint, FixedQuantile, FixedSigma, OnCurve
from weibsim.roots import rising_roots
from weibsim.scalars import plain_number
from weibsim.text import quoted, suggest

_NUMBER = r"([0-9]*\.?[0-9]+(?:e[+-]?[0-9]{1,3})?)"


@dataclass(frozen=True)
class Target(ABC):
    """Limits are sought on its working scale, which rises with it and has no bounds."""

    name: str = field(compare=False)

    # It exists only in a family that names it.
    is_parameter: ClassVar[bool] = False
    # Under a change of shape and scale, its log error changes only with `error_unit`.
    equivariant: ClassVar[bool] = False
    # Limits from simulated errors are exact for it, where those errors are pivots.
    has_pivot: ClassVar[bool] = False
    # It rises with mu, so it can be bounded even with no failure or with a known shape.
    rises_with_life: ClassVar[bool] = True
    is_bounded: ClassVar[bool] = False
    # One `constraint` can hold each replicate to a working value of its own.
    constrains_batches: ClassVar[bool] = True

    @abstractmethod
    def log_value(self, distribution: Distribution) -> Values: ...

    @abstractmethod
    def constraint(self, family: Family, working: Values) -> Constraint:
        """The members of `family` that have this working value."""

    def value(self, distribution: Distribution) -> Values:
        with np.errstate(over="ignore"):
            return np.exp(self.log_value(distribution))

    def error_unit(self, truth: Distribution) -> float:
        """The natural size of ln(estimate / true)."""
        return float(truth.sigma) if isinstance(truth, LogLocationScale) else 1.0

    def working(self, fitted: LogLocationScale) -> Values:
        return self.log_value(fitted)

    def mu_at(self, family: Family, sigma: float, working: Values) -> Values:
        """Of the member with this sigma and working value. Most are linear in mu."""
        at_0, at_1 = (self.working(family.of(mu, sigma)) for mu in (0, 1))
        return (working - at_0) / (at_1 - at_0)

    def to_working(self, family: Family, log_value: float) -> Values:
        return log_value

    def from_working(self, family: Family, working: Values) -> Values:
        with np.errstate(over="ignore"):
            return np.exp(working)


@dataclass(frozen=True)
class ShapeParameter(Target):
    """The shape, 1 / sigma, to a `power` of 1 or -1."""

    power: int

    is_parameter = equivariant = has_pivot = True
    rises_with_life = False

    def log_value(self, distribution: Distribution) -> Values:
        assert isinstance(distribution, LogLocationScale)
        return -self.power * np.log(distribution.sigma)

    def constraint(self, family: Family, working: Values) -> Constraint:
        return FixedSigma(self.from_working(family, -self.power * working))

    def error_unit(self, truth: Distribution) -> float:
        return 1.0


class LifeQuantile(Target):
    """The age by which a given share has failed."""

    equivariant = has_pivot = True

    @abstractmethod
    def standard_quantile(self, family: Family) -> Values: ...

    def constraint(self, family: Family, working: Values) -> Constraint:
        return FixedQuantile(self.standard_quantile(family), working)


class ScaleParameter(LifeQuantile):
    """exp(mu)."""

    is_parameter = True

    def log_value(self, distribution: Distribution) -> Values:
        assert isinstance(distribution, LogLocationScale)
        return distribution.mu

    def standard_quantile(self, family: Family) -> Values:
        return 0.0


@dataclass(frozen=True)
class BLife(LifeQuantile):
    fraction_failed: float

    def log_value(self, distribution: Distribution) -> Values:
        return distribution.log_quantile(self.fraction_failed)

    def standard_quantile(self, family: Family) -> Values:
        return family.standard_at(log_cumulative_hazard_at(self.fraction_failed))


class MeanLife(Target):
    def log_value(self, distribution: Distribution) -> Values:
        return distribution.log_mean()

    def constraint(self, family: Family, working: Values) -> Constraint:
        # Its curve ends a little further on, and that end must not pass for a limit.
        return OnCurve(family.mean_curve(), np.minimum(working, 650))


@dataclass(frozen=True)
class Reliability(Target):
    """At the age `time`. Its working value is minus the standardised log time."""

    time: float

    has_pivot = is_bounded = True

    def log_value(self, distribution: Distribution) -> Values:
        return -distribution.cumulative_hazard(math.log(self.time))

    def constraint(self, family: Family, working: Values) -> Constraint:
        return FixedQuantile(-working, math.log(self.time))

    def error_unit(self, truth: Distribution) -> float:
        return min(-float(self.log_value(truth)), 1.0) or 1.0

    def working(self, fitted: LogLocationScale) -> Values:
        return (fitted.mu - math.log(self.time)) / fitted.sigma

    def to_working(self, family: Family, log_value: float) -> Values:
        with np.errstate(divide="ignore"):
            return -family.of().log_time_at(np.log(-log_value))

    def from_working(self, family: Family, working: Values) -> Values:
        return np.exp(-family.of().cumulative_hazard(-working))


@dataclass(frozen=True)
class InService(Target):
    """Of a unit that has survived to `age`. It has no pivot, and each value is its own curve."""

    age: float

    constrains_batches = False

    @abstractmethod
    def curve(self, family: Family, working: float) -> OnCurve: ...

    def constraint(self, family: Family, working: Values) -> Constraint:
        return _curve(self, family, float(working))

    def mu_at(self, family: Family, sigma: float, working: Values) -> Values:
        wanted, places = np.unique(working, return_inverse=True)

        def excess(mu: Floats, which: slice | Ints) -> Floats:
            return np.asarray(self.working(family.of(mu, sigma)) - wanted[which])

        start = np.full(wanted.size, math.log(self.age))
        at_start = excess(start, slice(None))
        second = start - np.copysign(sigma, at_start)
        return rising_roots(excess, start, at_start, second, tolerance=1e-11, reach=1e6)[places]


@lru_cache(maxsize=16)
def _curve(target: InService, family: Family, working: float) -> OnCurve:
    """Every batch of bootstrap samples is held to the same one."""
    with np.errstate(all="ignore"):
        return target.curve(family, working)


@dataclass(frozen=True)
class Mission(InService):
    """R(age + time) / R(age). Its working value is minus the log of the hazard gathered."""

    time: float

    is_bounded = True

    def log_value(self, distribution: Distribution) -> Values:
        assert isinstance(distribution, LogLocationScale)
        with np.errstate(over="ignore"):
            return -np.exp(-self.working(distribution))

    def curve(self, family: Family, working: float) -> OnCurve:
        # Long before these ends, the reliability is 0 or 1 to every digit.
        log_hazard, span = min(max(-working, -200), 200), math.log1p(self.time / self.age)
        return OnCurve(family.mission_curve(span, log_hazard), math.log(self.age + self.time))

    def working(self, fitted: LogLocationScale) -> Values:
        return -fitted.log_mission_hazard(self.age, self.time)

    def to_working(self, family: Family, log_value: float) -> Values:
        with np.errstate(divide="ignore"):
            return np.asarray(-np.log(-log_value))

    def from_working(self, family: Family, working: Values) -> Values:
        with np.errstate(over="ignore"):
            return np.exp(-np.exp(-working))


class MeanRemainingLife(InService):
    """The integral of R from the age on, over R(age)."""

    def log_value(self, distribution: Distribution) -> Values:
        assert isinstance(distribution, LogLocationScale)
        return distribution.log_mean_remaining_life(self.age)

    def curve(self, family: Family, working: float) -> OnCurve:
        # A limit past these multiples of the age is given as zero, or as unbounded.
        log_ratio = min(max(working - math.log(self.age), -20), 550)
        end = math.log(self.age) + math.log1p(math.exp(log_ratio))
        return OnCurve(family.remaining_life_curve(log_ratio), end)


NAMED_TARGETS = {
    target.name: target
    for target in (
        ShapeParameter("shape", 1),
        ScaleParameter("scale"),
        ShapeParameter("inverse_shape", -1),
        ScaleParameter("median"),
        ShapeParameter("sigma", -1),
        MeanLife("mean_life"),
    )
}


def b_life(percent: float) -> BLife:
    return BLife(f"b{plain_number(percent)}", percent / 100)


def reliability(time: float, age: float = 0.0) -> Reliability | Mission:
    """For `time` more, of a unit of this `age`."""
    name = f"reliability@{plain_number(time)}"
    return Mission(name, age, time) if age else Reliability(name, time)


def mean_remaining_life(age: float) -> MeanLife | MeanRemainingLife:
    name = "mean_remaining_life"
    return MeanRemainingLife(name, age) if age else MeanLife(name)


def parse_target(spelling: str) -> Target:
    """Raises ValueError, with a hint, if the spelling names no target."""
    name = "".join(spelling.lower().split())
    for known, target in NAMED_TARGETS.items():
        if re.sub("[_-]", "", name) == known.replace("_", ""):
            return target
    if found := re.fullmatch(f"b{_NUMBER}", name):
        if not 1e-9 <= float(found[1]) < 100:
            raise ValueError(f"{quoted(name)} needs a percentage above 0 and below 100, as in b10")
        return BLife(name, float(found[1]) / 100)
    if name.partition("@")[0] == "reliability":
        found = re.fullmatch(f"reliability@{_NUMBER}", name)
        if not (found and 0 < float(found[1]) < math.inf):
            raise ValueError(f"{quoted(name)} needs an age above 0, as in reliability@500")
        return reliability(float(found[1]))
    known_names = (*NAMED_TARGETS, "b10", "reliability@500")
    raise ValueError(f"unknown target {quoted(spelling)}; {suggest(name, known_names)}")
