"""The bathtub life distribution."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from weibsim.arrays import Floats, Values
from weibsim.bathtub.kernels.batches import add_cause
from weibsim.errors import InputError
from weibsim.kernels.draws import exponentials

SMALLEST_THETA = float(np.finfo(float).tiny)

Pair = tuple[float, float]


@dataclass(frozen=True)
class Bathtub:
    """R(t) = exp(-H(t)), where H(t) = theta1 t^L + theta2 t + theta3 t^M and 0 < L < 1 < M.

    A life is the least of three Weibull lives: early failure, chance failure and wear-out.
    A theta of zero removes its cause. Times are at or above zero.
    """

    theta: tuple[float, float, float]
    exponents: Pair

    def __post_init__(self) -> None:
        if not (all(0 <= theta < math.inf for theta in self.theta) and any(self.theta)):
            raise InputError("the thetas must be finite and not negative, with one above zero")

    @classmethod
    def from_characteristic_lives(cls, lives: Sequence[float], exponents: Pair) -> Self:
        """H(t) = (t / life1)^L + t / life2 + (t / life3)^M. An infinite life removes its cause."""
        with np.errstate(over="ignore"):
            theta = np.asarray(lives, dtype=float) ** -powers_of(exponents)
        if (np.isfinite(lives) & ((theta < SMALLEST_THETA) | np.isinf(theta))).any():
            raise InputError("a theta is beyond the range of a double; use another unit of time")
        early, chance, wear = theta.tolist()
        return cls((early, chance, wear), exponents)

    def cumulative_hazard(self, time: ArrayLike) -> Floats:
        return self._power_sum(time, derivative=False)

    def hazard(self, time: ArrayLike) -> Floats:
        return self._power_sum(time, derivative=True)

    def density(self, time: ArrayLike) -> Floats:
        reliability = np.exp(-self.cumulative_hazard(time))
        return np.where(reliability == 0, 0, self.hazard(time)) * reliability

    def cdf(self, time: ArrayLike) -> Floats:
        return -np.expm1(-self.cumulative_hazard(time))

    def mission_hazard(self, age: ArrayLike, mission: ArrayLike) -> Floats:
        """H(age + mission) - H(age)."""
        return mission_hazard(self.causes, age, mission)

    def conditional_reliability(self, age: ArrayLike, mission: ArrayLike) -> Floats:
        """R(age + mission) / R(age)."""
        return np.exp(-self.mission_hazard(age, mission))

    def quantile(self, p: ArrayLike) -> Floats:
        """The time by which the fraction `p`, between 0 and 1, has failed."""
        theta, powers = np.transpose(self.causes)
        log_hazard = np.log(-np.log1p(np.negative(p)))
        with np.errstate(over="ignore"):
            return np.exp(solve_unit_sum(np.log(theta) - log_hazard[..., None], powers))

    def mean_remaining_life(self, age: float = 0.0) -> float:
        """The integral of R(age + t) / R(age) over t. At age zero it is the mean life."""
        theta, powers = np.transpose(self.causes)
        log_areas, _ = survival_strips(np.log(theta), powers, age)
        with np.errstate(over="ignore"):
            return float(np.exp(log_areas).sum())

    def lowest_hazard_age(self) -> float:
        """Zero with no early failures, and otherwise infinite with no wear-out."""
        (early, _, wear), (low, high) = self.theta, self.exponents
        if early == 0:
            return 0.0
        if wear == 0:
            return math.inf
        curvatures = low * (1 - low) / (high * (high - 1))
        with np.errstate(over="ignore"):
            return float(np.exp(np.log([curvatures, early, wear]) @ [1, 1, -1] / (high - low)))

    def sample(self, rng: np.random.Generator, units: int, failures: int, width: int) -> Floats:
        """The first `failures` of `units` lives, sorted: (failures, width). Every unit is drawn."""
        lives = np.full((width, units), np.inf)
        for theta, power in self.causes:
            add_cause(exponentials(rng, lives.size), float(theta), power, lives.ravel())
        lives.sort(axis=1)
        return lives[:, :failures].T

    @property
    def causes(self) -> list[tuple[float, float]]:
        """The theta and the power of each that is present."""
        pairs = zip(self.theta, power_triple(self.exponents), strict=True)
        return [(theta, power) for theta, power in pairs if theta > 0]

    def _power_sum(self, time: ArrayLike, derivative: bool) -> Floats:
        times = np.asarray(time, dtype=float)
        total: Floats = np.zeros(times.shape)
        with np.errstate(divide="ignore", over="ignore"):
            for theta, power in self.causes:
                factor, order = (power, power - 1) if derivative else (1, power)
                # In two halves, because t^M alone can overflow where theta3 t^M does not.
                half = times ** (order / 2)
                total = total + theta * half * half * factor
        return total


def power_triple(exponents: Pair) -> tuple[float, float, float]:
    return float(exponents[0]), 1.0, float(exponents[1])


def powers_of(exponents: ArrayLike) -> Floats:
    """(L, 1, M) for each (L, M) on the last axis."""
    pairs = np.asarray(exponents, dtype=float)
    powers = np.ones((*pairs.shape[:-1], 3))
    powers[..., ::2] = pairs
    return powers


def log_increment(age: ArrayLike, mission: ArrayLike, power: ArrayLike) -> Floats:
    """ln((age + mission)^power - age^power), with no cancellation when the mission is short."""
    start, length, order = (np.asarray(x, dtype=float) for x in (age, mission, power))
    with np.errstate(divide="ignore", over="ignore"):
        span = np.log1p(length / np.where(length == 0, 1, start))
        logarithm: Floats = order * np.log(start + length) + np.log(-np.expm1(-order * span))
    return logarithm


def survival_strips(
    log_theta: Floats, powers: Floats, age: float, digits: int = 13
) -> tuple[Floats, Floats]:
    """The area under R(age + t) / R(age) in strips, and each cause's hazard per theta up to each.

    Both are logarithms: (..., causes) gives (..., strips) and (..., causes, strips). This is the
    trapezium rule in ln t, whose error falls as exp(-pi^2 / (M * the step)).
    """
    log_age = math.log(age) if age else -math.inf

    def first_to_reach(hazard: Floats | float) -> Floats:
        times: Floats = _log_rise(powers * log_age, np.log(hazard) - log_theta, 1 / powers)
        return np.asarray(times.min(axis=-1, keepdims=True))

    # t R(t) peaks no later than H = 1 / (the least power).
    depth = digits * math.log(10)
    start, end = first_to_reach(1.0) - depth, first_to_reach(40 + 4 / powers.min())
    strips = math.ceil(((end - start) * np.maximum(powers, 2)).max() * depth / math.pi**2)
    step = (end - start) / strips
    log_times = start + step * np.arange(strips + 1)
    rises = _log_rise(log_age, log_times[..., None, :], powers[..., None])
    return np.log(step) + log_times - np.exp(log_theta[..., None] + rises).sum(axis=-2), rises


def _log_rise(log_start: Floats | float, log_length: Floats, power: Floats) -> Floats:
    """`log_increment` from logarithms, for times beyond the range of a double."""
    gap = log_length - log_start
    # Below this gap the rise is linear, and the span would underflow.
    linear = np.minimum(gap + 100, 0)
    span = np.logaddexp(0, gap - linear)
    end = np.logaddexp(log_start, log_length)
    rise: Floats = power * end + np.log(-np.expm1(-power * span)) + linear
    return rise


def mission_hazard(
    causes: Iterable[tuple[Values, float]], age: ArrayLike, mission: ArrayLike
) -> Floats:
    """H(age + mission) - H(age) from each cause's theta, which may be negative, and its power."""
    hazard: Floats = np.zeros(())
    with np.errstate(over="ignore"):
        for theta, power in causes:
            half = np.exp(log_increment(age, mission, power) / 2)
            hazard = hazard + theta * half * half
    return hazard


def solve_unit_sum(offsets: Floats, slopes: Floats) -> Floats:
    """The x at which exp(offsets + slopes x) sums to 1 over the last axis. Slopes are positive."""
    # The log of the sum is convex, so Newton's steps from above never overshoot.
    x: Floats = (-offsets / slopes).min(axis=-1)
    for _ in range(100):
        terms = np.exp(offsets + slopes * x[..., None])
        total = terms.sum(axis=-1)
        excess = np.log(total)
        x = x - excess * total / (terms * slopes).sum(axis=-1)
        if (excess < 1e-10).all():
            break
    return x
