"""Confidence limits on an exponential mean life, from a life test without replacement.

With c failures among n units and a total time on test A, the estimate is A / c. In a Type I test,
times are in units of the test time T, so A lies between n - c and n, and `rate` is T over the
true mean life.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import betaincinv, chdtri

from weibsim.arrays import Floats, Ints
from weibsim.distributions.time_on_test import estimate_tail

# Past this many test times, doubles cannot tell a limit from infinity.
_LONGEST_LIMIT = 1e13


@dataclass(frozen=True, kw_only=True)
class LimitMethod(ABC):
    """A way to set limits on the mean life. Each property's default is the safe one."""

    name: str
    description: str
    needs_failure: bool = True
    # Otherwise any right-censored data will do, with times in any unit.
    needs_type_1: bool = True
    # In a Type I test, the lower limit is too high with a probability of at most alpha.
    holds_confidence: bool = False
    # It assumes that there is a failure, and so may have no finite limit even when there is one.
    is_conditional: bool = False
    # Samples with no failure are part of its definition, so a study never leaves them out.
    is_unconditional: bool = False
    most_units: float = math.inf

    @abstractmethod
    def lower(self, units: int, failures: int, total: float, alpha: float) -> float:
        """The limit that the mean life exceeds with confidence 1 - `alpha`, given a failure."""

    @abstractmethod
    def upper(self, units: int, failures: int, total: float, alpha: float) -> float:
        """The limit that the mean life is below with confidence 1 - `alpha`, given a failure."""

    @abstractmethod
    def critical_totals(self, units: int, rate: float, alpha: float) -> Floats:
        """For 1 to n failures, the A above which the lower limit exceeds the true mean life."""

    def limits(self, units: int, failures: int, total: float, alpha: float) -> tuple[float, float]:
        """The lower and upper limits, each wrong with probability `alpha`. Either may be infinite.

        With no failure the lower limit is A / -ln(alpha), or NaN if the method needs one.
        """
        if not failures:
            return math.nan if self.needs_failure else total / -math.log(alpha), math.inf
        return self.lower(units, failures, total, alpha), self.upper(units, failures, total, alpha)


@dataclass(frozen=True, kw_only=True)
class Bartholomew(LimitMethod):
    """The mean lives at which `estimate_tail` is alpha and 1 - alpha (Bartholomew 1963)."""

    holds_confidence: bool = True
    most_units: float = 2_000_000

    def lower(self, units: int, failures: int, total: float, alpha: float) -> float:
        return _exact_limit(total / failures, units, alpha, conditional=self.is_conditional)

    def upper(self, units: int, failures: int, total: float, alpha: float) -> float:
        return self.lower(units, failures, total, 1 - alpha)

    def critical_totals(self, units: int, rate: float, alpha: float) -> Floats:
        return np.arange(1, units + 1) * _critical_estimate(units, rate, alpha, self.is_conditional)


@dataclass(frozen=True, kw_only=True)
class ChiSquareLimits(LimitMethod):
    """2A over a point of chi-square, whose degrees of freedom are 2c plus the extra ones.

    With none extra, the limits are exact for a test that stopped at a failure.
    """

    needs_type_1: bool = False
    extra_for_lower: int = 0
    extra_for_upper: int = 0

    def lower(self, units: int, failures: int, total: float, alpha: float) -> float:
        return float(2 * total / chdtri(2 * failures + self.extra_for_lower, alpha))

    def upper(self, units: int, failures: int, total: float, alpha: float) -> float:
        return float(2 * total / chdtri(2 * failures + self.extra_for_upper, 1 - alpha))

    def critical_totals(self, units: int, rate: float, alpha: float) -> Floats:
        degrees = 2.0 * np.arange(1, units + 1) + self.extra_for_lower
        return np.asarray(1 / (2 * rate / chdtri(degrees, alpha)))


@dataclass(frozen=True, kw_only=True)
class ClopperPearson(LimitMethod):
    """Mean lives from the binomial limits on the reliability at the test time."""

    def lower(self, units: int, failures: int, total: float, alpha: float) -> float:
        return float(_binomial_limits(units, np.array(failures), alpha))

    def upper(self, units: int, failures: int, total: float, alpha: float) -> float:
        return self.lower(units, failures - 1, total, 1 - alpha)

    def critical_totals(self, units: int, rate: float, alpha: float) -> Floats:
        limits = _binomial_limits(units, np.arange(1, units + 1), alpha)
        return np.where(limits * rate > 1, -np.inf, np.inf)


@dataclass(frozen=True, kw_only=True)
class ChosenFromData(LimitMethod):
    """`default_method` on a Type I test, which looks like a complete one if every unit fails."""

    def _chosen(self, units: int, failures: int) -> LimitMethod:
        return default_method(units, is_type_1=failures < units, is_type_2=failures == units)

    def lower(self, units: int, failures: int, total: float, alpha: float) -> float:
        return self._chosen(units, failures).lower(units, failures, total, alpha)

    def upper(self, units: int, failures: int, total: float, alpha: float) -> float:
        return self._chosen(units, failures).upper(units, failures, total, alpha)

    def critical_totals(self, units: int, rate: float, alpha: float) -> Floats:
        some, every = (
            self._chosen(units, failures).critical_totals(units, rate, alpha)
            for failures in (0, units)
        )
        return np.append(some[:-1], every[-1])


EXACT = Bartholomew(
    name="exact",
    description="exact (Bartholomew), given at least one failure",
    is_conditional=True,
)
EXACT_UNCONDITIONAL = Bartholomew(
    name="exact-unconditional",
    description="exact-unconditional (Bartholomew, counting tests with no failure)",
    needs_failure=False,
    is_unconditional=True,
)
CHI2_2C = ChiSquareLimits(name="chi2-2c", description="chi2-2c (approximate)")
CHI2_2C_PLUS_1 = ChiSquareLimits(
    name="chi2-2c+1", description="chi2-2c+1 (approximate)", extra_for_lower=1, extra_for_upper=1
)
CHI2_2C_PLUS_2 = ChiSquareLimits(
    name="chi2-2c+2",
    description="chi2-2c+2 (approximate)",
    needs_failure=False,
    holds_confidence=True,
    extra_for_lower=2,
)
BINOMIAL = ClopperPearson(
    name="binomial",
    description="binomial (Clopper-Pearson)",
    needs_failure=False,
    holds_confidence=True,
)
DEFAULT_LIMITS = ChosenFromData(
    name="mle", description="chosen from the data", needs_failure=False, is_unconditional=True
)

CHI_SQUARE_LIMITS = (CHI2_2C, CHI2_2C_PLUS_1, CHI2_2C_PLUS_2)
LIMIT_METHODS: dict[str, LimitMethod] = {
    method.name: method
    for method in (DEFAULT_LIMITS, EXACT, EXACT_UNCONDITIONAL, *CHI_SQUARE_LIMITS, BINOMIAL)
}


def default_method(units: int, *, is_type_1: bool, is_type_2: bool) -> LimitMethod:
    """The exact limits where right-censored data have them, and else the usual safe ones."""
    if is_type_2:
        return CHI2_2C
    if is_type_1 and units <= EXACT_UNCONDITIONAL.most_units:
        return EXACT_UNCONDITIONAL
    return CHI2_2C_PLUS_2


@lru_cache(maxsize=64)
def critical_totals(
    method: LimitMethod, units: int, rate: float, alpha: float, *, zero_failures: bool = True
) -> Floats:
    """For each failure count from zero, the A above which the limit exceeds the true mean life.

    The limit rises with the estimate, so one root serves every sample of a simulation. Without
    `zero_failures`, a sample with no failure has no limit, and never exceeds.
    """
    exceeds = zero_failures and not method.needs_failure and math.exp(-units * rate) < alpha
    return np.append(-np.inf if exceeds else np.inf, method.critical_totals(units, rate, alpha))


def _binomial_limits(units: int, failures: Ints, alpha: float) -> Floats:
    """Mean lives from Clopper and Pearson's limit on the reliability at the test time."""
    survivors = units - failures
    with np.errstate(divide="ignore"):
        limits = -1 / np.log(betaincinv(np.maximum(survivors, 1), failures + 1, alpha))
    return np.where(survivors > 0, limits, 0.0)


@lru_cache(maxsize=4096)
def _exact_limit(estimate: float, units: int, level: float, *, conditional: bool) -> float:
    from scipy.optimize import brentq  # slow to load, and only exact limits need it

    # For a long enough life there is one failure, uniform on (0, 1), so the conditional tail rises
    # only to n - estimate. In binary 1.95 is a hair below 2 - 0.05, but is meant to be equal.
    if conditional and units - estimate <= level + 4 * math.ulp(units):
        return math.inf

    def excess(log_life: float) -> float:
        return estimate_tail(estimate, units, math.exp(-log_life), conditional=conditional) - level

    low = high = math.log(estimate)
    while excess(low) > 0:
        low -= 1
    while excess(high) < 0:
        high += 1
        if high > math.log(_LONGEST_LIMIT):
            return math.inf
    return math.exp(brentq(excess, low, high, xtol=1e-13))


def _critical_estimate(units: int, rate: float, alpha: float, conditional: bool) -> float:
    from scipy.optimize import brentq

    def excess(log_estimate: float) -> float:
        return estimate_tail(math.exp(log_estimate), units, rate, conditional=conditional) - alpha

    if not conditional and math.exp(-units * rate) >= alpha:
        return math.inf
    lowest = math.log(1e-12 * min(1, 1 / rate))
    return math.exp(brentq(excess, lowest, math.log(units + 1), xtol=1e-14))
