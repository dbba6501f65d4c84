"""Log-location-scale families, ln T = mu + sigma Z: the distributions that can be fitted."""

import math
from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import ClassVar, Self

import numpy as np

from weibsim.arrays import Bools, Floats, Ints, Values
from weibsim.distributions.base import Distribution
from weibsim.kernels.constraints import Curve
from weibsim.kernels.newton import Standard
from weibsim.roots import rising_roots


@dataclass(frozen=True, eq=False)
class LogLocationScale(Distribution):
    """A straight line on the family's probability paper. A subclass is a family.

    With arrays it is a batch of fits, one a replicate, which are NaN where there is no estimate.
    """

    mu: Floats
    sigma: Floats

    name: ClassVar[str]
    label: ClassVar[str]  # as it is written in a sentence
    standard: ClassVar[Standard]  # Z, as the compiled likelihood knows it
    formula: ClassVar[str]
    # The targets that are its parameters, as `fit` lists them. It may have other names for them.
    parameters: ClassVar[tuple[str, ...]]
    other_parameters: ClassVar[tuple[str, ...]] = ()
    takes_known_shape: ClassVar[bool] = False
    # Its mean is finite only above this shape, 1 / sigma. That is 1 / the limit of Z's hazard.
    least_shape: ClassVar[float] = 0.0
    # docs/error-rates.md covers it. Until then `fit` says so, and `--model all` leaves it out.
    is_measured: ClassVar[bool] = False

    @staticmethod
    @abstractmethod
    def standard_log_cumulative_hazard(z: Values) -> Values:
        """Of Z."""

    @staticmethod
    @abstractmethod
    def standard_at(log_cumulative_hazard: Values) -> Values:
        """Its inverse: the standardised log time z, which probability paper plots."""

    @staticmethod
    @abstractmethod
    def standard_log_moment(sigma: Values) -> Values:
        """ln E[exp(sigma Z)]."""

    @staticmethod
    @abstractmethod
    def standard_mean(excess: Floats) -> Floats:
        """That over sigma, to full precision at any `excess` of the shape over the least."""

    @staticmethod
    @abstractmethod
    def standard_log_hazard_between(z: Values, width: Values) -> Values:
        """ln(H(z) - H(z - width)), where H is the cumulative hazard of Z."""

    @staticmethod
    @abstractmethod
    def standard_log_remaining(z: Values, sigma: Values) -> Values:
        """ln E[exp(sigma (Z - z)) - 1 | Z > z]: the mean remaining life, over the age at z."""

    @classmethod
    @cache
    def mean_curve(cls) -> Curve:
        """The lines with one mean life, for shapes from 6e-6, or 1e-304 over the least, to 4e15."""
        steps = np.arange(-700 if cls.least_shape else -12, 36, 1 / 32)
        return Curve.through(cls.least_shape, steps, cls.standard_mean(np.exp(steps)))

    @classmethod
    def mission_curve(cls, span: float, log_hazard: float) -> Curve:
        """The lines that gather this hazard over a `span` of log time, by their z after it."""
        least_shape, steps = cls.least_shape * math.exp(log_hazard) / span, log_shapes()
        widths = span * (least_shape + np.exp(steps))
        z_after = standard_times_where(
            lambda z, which: cls.standard_log_hazard_between(z, widths[which]) - log_hazard,
            np.full(steps.size, cls.standard_at(np.array(min(log_hazard, 20.0)))),
        )
        return Curve.through(least_shape, steps, z_after)

    @classmethod
    def remaining_life_curve(cls, log_ratio: float) -> Curve:
        """The lines with this ln(mean remaining life / age), by their z at its end."""
        least_shape, steps = cls.least_shape * (1 + math.exp(-log_ratio)), log_shapes()
        sigmas, span = 1 / (least_shape + np.exp(steps)), math.log1p(math.exp(log_ratio))

        def shortfall(z: Floats, which: Ints) -> Values:
            sigma = sigmas[which]
            return log_ratio - cls.standard_log_remaining(z - span / sigma, sigma)

        guesses = np.asarray(cls.standard_log_moment(sigmas) / sigmas)
        return Curve.through(least_shape, steps, standard_times_where(shortfall, guesses))

    @classmethod
    def standard_lives(cls, exponentials: Floats) -> Values:
        """`standard_at` the logs of a large array. A family may have a quicker way."""
        return cls.standard_at(np.log(exponentials, out=exponentials))

    @classmethod
    def of(cls, mu: Values = 0.0, sigma: Values = 1.0) -> Self:
        """By default, the standard member."""
        return cls(np.asarray(mu, dtype=float), np.asarray(sigma, dtype=float))

    def log_cumulative_hazard(self, log_time: Values) -> Values:
        with np.errstate(divide="ignore", over="ignore"):
            return self.standard_log_cumulative_hazard((log_time - self.mu) / self.sigma)

    def log_time_at(self, log_cumulative_hazard: Values) -> Values:
        with np.errstate(divide="ignore", over="ignore"):
            z = self.standard_at(log_cumulative_hazard)
        return self._from_standard(z)

    def log_lives(self, exponentials: Floats) -> Floats:
        with np.errstate(divide="ignore", over="ignore"):
            return np.asarray(self._from_standard(self.standard_lives(exponentials)))

    def _from_standard(self, z: Values) -> Values:
        # Most studies draw from the standard member, where two passes over z would be waste.
        is_standard = not (self.mu.ndim or self.sigma.ndim) and self.mu == 0 and self.sigma == 1
        return z if is_standard else self.mu + self.sigma * z

    def log_mean(self) -> Values:
        return self.mu + self.standard_log_moment(self.sigma)

    def log_mission_hazard(self, age: float, mission: float) -> Values:
        """ln(-ln(R(age + mission) / R(age)))."""
        width = math.log1p(mission / age) / self.sigma
        with np.errstate(all="ignore"):
            return self.standard_log_hazard_between(self._standard_time(age + mission), width)

    def log_mean_remaining_life(self, age: float) -> Values:
        """Of the integral of R from `age` on, over R(age)."""
        with np.errstate(all="ignore"):
            return math.log(age) + self.standard_log_remaining(self._standard_time(age), self.sigma)

    def _standard_time(self, time: float) -> Floats:
        # A fit that has run off has an infinite mu, which the formulas need not allow for.
        return np.clip((math.log(time) - self.mu) / self.sigma, -1e150, 1e150)

    def in_units_of(self, other: "LogLocationScale") -> Self:
        """This, on the time scale on which `other` is the standard member."""
        return type(self)((self.mu - other.mu) / other.sigma, self.sigma / other.sigma)

    @classmethod
    def missing(cls, width: int) -> Self:
        return cls(np.full(width, np.nan), np.full(width, np.nan))

    @classmethod
    def joined(cls, batches: Sequence["LogLocationScale"]) -> Self:
        mus, sigmas = zip(*((batch.mu, batch.sigma) for batch in batches), strict=True)
        return cls(np.hstack(mus), np.hstack(sigmas))

    @property
    def is_estimated(self) -> Bools:
        return np.isfinite(self.mu) & (self.sigma > 0)

    def take(self, replicates: int | Ints | Bools) -> Self:
        return self.of(self.mu[replicates], self.sigma[replicates])

    def where(self, valid: Bools) -> Self:
        """These fits, with no estimate wherever they are not `valid`."""
        if valid.all():
            return self
        return type(self)(np.where(valid, self.mu, np.nan), np.where(valid, self.sigma, np.nan))


Family = type[LogLocationScale]


@dataclass(frozen=True)
class Model:
    """What a fit assumes: a family, and perhaps a known sigma, which is 1 / shape."""

    family: Family
    sigma: float | None = None

    @property
    def free_parameters(self) -> int:
        return 2 if self.sigma is None else 1


def log_shapes(first: float = 0.0) -> Floats:
    """The steps of a curve for a unit in service. They give it about eight digits."""
    return np.arange(min(first, -6.0), 14.0, 1 / 8)


def standard_times_where(rising: Callable[[Floats, Ints], Values], guesses: Floats) -> Floats:
    """For each guess, the standardised log time z at which `rising(z, which guesses)` is zero."""

    # z runs from 1 to 1e100, so it is sought on a scale that is logarithmic far out.
    def function(x: Floats, which: Ints) -> Floats:
        return np.asarray(rising(np.sinh(x), which))

    start = np.arcsinh(guesses)
    at_start = function(start, np.arange(start.size))
    second = start - np.copysign(0.1, at_start)
    return np.sinh(rising_roots(function, start, at_start, second, tolerance=1e-11, reach=320))


def log_expm1(x: Values) -> Values:
    """ln(exp(x) - 1), which neither overflows nor loses a small x."""
    with np.errstate(divide="ignore"):
        return np.asarray(x + np.log(-np.expm1(-x)))


def log_gamma_slope(s: Floats, one_plus_s: Floats) -> Floats:
    """ln Gamma(1 + s) / s, with none of its digits lost near s = 0 or s = -1."""
    from scipy.special import gammaln, zeta

    series = -np.euler_gamma - sum(zeta(k) * (-s) ** (k - 1) / k for k in range(2, 16))
    return np.where(abs(s) < 0.05, series, gammaln(one_plus_s) / s)
