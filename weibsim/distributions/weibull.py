"""The Weibull distribution, with the exponential and the three-parameter form."""

import math
from dataclasses import dataclass

import numpy as np

from weibsim.arrays import Floats, Values
from weibsim.distributions.base import Distribution
from weibsim.distributions.family import LogLocationScale, log_expm1, log_gamma_slope
from weibsim.kernels.compiling import kernel
from weibsim.kernels.elementary import exp, expm1, log, log1p
from weibsim.kernels.newton import Curved, Standard
from weibsim.scalars import NonNegative, Shape


@kernel(inline=True)
def _log_density(z: float) -> Curved:
    hazard = exp(z)
    return z - hazard, 1 - hazard, hazard


@kernel(inline=True)
def _log_tail(z: float, upper: bool) -> Curved:
    if upper:
        hazard = exp(z)
        return -hazard, -hazard, hazard
    hazard = exp(min(max(z, -700.0), 700.0))
    survival, failed = exp(-hazard), -expm1(-hazard)
    # Near 1, `failed` has lost digits that `survival` still holds.
    lost = ((1 - failed) - survival) / failed if survival < 0.5 else min(z + 700, 0.0)
    value = log(failed) + lost
    slope = hazard * survival / failed
    return value, slope, slope * (hazard + (slope - 1))


@kernel(inline=True)
def _guess(odds: float) -> tuple[float, float]:
    hazard = log1p(odds)
    return log(hazard), 1 + hazard / (3.6 + 0.1 * hazard)


class Weibull(LogLocationScale):
    """Z is the smallest extreme value. The scale is exp(mu), and the shape is 1 / sigma."""

    name, label = "weibull", "Weibull"
    standard = Standard(_log_density, _log_tail, _guess, is_weibull=True)
    formula = "R(t) = exp(-(t / scale)^shape)"
    parameters = ("shape", "scale")
    other_parameters = ("inverse_shape",)
    takes_known_shape = is_measured = True

    @staticmethod
    def standard_log_cumulative_hazard(z: Values) -> Values:
        return z

    @staticmethod
    def standard_at(log_cumulative_hazard: Values) -> Values:
        return log_cumulative_hazard

    @staticmethod
    def standard_log_moment(sigma: Values) -> Values:
        from scipy.special import gammaln

        return np.asarray(gammaln(1 + sigma))

    @staticmethod
    def standard_mean(excess: Floats) -> Floats:
        return log_gamma_slope(1 / excess, 1 + 1 / excess)

    @staticmethod
    def standard_log_hazard_between(z: Values, width: Values) -> Values:
        return np.asarray(z + np.log(-np.expm1(-width)))

    @staticmethod
    def standard_log_remaining(z: Values, sigma: Values) -> Values:
        """From sigma exp(H) Gamma(sigma, H) / H^sigma, with H = exp(z)."""
        from scipy.special import gammaincc, gammaln

        hazard, log_mean = np.exp(np.minimum(z, 700)), gammaln(1 + sigma) - sigma * z
        upper_tail = gammaincc(sigma, hazard)
        # Where that tail is tiny, its continued fraction needs only a few terms.
        fraction = hazard + 17 - sigma
        for term in range(8, 0, -1):
            fraction = hazard + 2 * term - 1 - sigma - term * (term - sigma) / fraction
        old = np.log(sigma / fraction)
        usual = np.where(upper_tail > 1e-40, log_mean + hazard + np.log(upper_tail), old)
        return np.where(z < -40, log_expm1(log_mean), usual)


@dataclass(frozen=True)
class Shifted(Distribution):
    """A life that starts after a failure-free period, `location`."""

    life: Distribution
    location: float

    def log_cumulative_hazard(self, log_time: Values) -> Values:
        with np.errstate(divide="ignore"):
            share_after = -np.expm1(np.minimum(math.log(self.location) - log_time, 0))
            return self.life.log_cumulative_hazard(log_time + np.log(share_after))

    def log_time_at(self, log_cumulative_hazard: Values) -> Values:
        return np.logaddexp(math.log(self.location), self.life.log_time_at(log_cumulative_hazard))

    def log_mean(self) -> Values:
        return np.logaddexp(math.log(self.location), self.life.log_mean())


def weibull(shape: Shape, scale: float = 1.0, location: NonNegative = 0.0) -> Distribution:
    life = Weibull.of(math.log(scale), 1 / shape)
    return Shifted(life, location) if location else life


def exponential(mean_life: float) -> Distribution:
    return weibull(1.0, mean_life)
