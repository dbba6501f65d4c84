"""The loglogistic distribution."""

import math

import numpy as np

from weibsim.arrays import Floats, Ints, Values
from weibsim.distributions.family import (
    LogLocationScale,
    log_expm1,
    log_gamma_slope,
    log_shapes,
    standard_times_where,
)
from weibsim.kernels.compiling import kernel
from weibsim.kernels.constraints import Curve
from weibsim.kernels.elementary import exp, polynomial
from weibsim.kernels.newton import Curved, Standard
from weibsim.scalars import Shape

# The curves reach lines on which only exp(-_DEPTH) of the units live to the age.
_DEPTH = 60
# For s up to 1/3, this is far quicker than the general log1p.
_twice_atanh_over_s = polynomial([2 / k for k in range(31, 0, -2)])


@kernel(inline=True)
def _log_density(z: float) -> Curved:
    value, slope, curvature = _log_tail(z, True)
    return 2 * value + z, 2 * slope + 1, 2 * curvature


@kernel(inline=True)
def _log_tail(z: float, upper: bool) -> Curved:
    z = z if upper else -z
    odds = exp(-abs(z))
    larger = 1 / (1 + odds)
    hazard = larger if z > 0 else odds * larger
    s = odds / (2 + odds)
    log_1_plus_odds = s * _twice_atanh_over_s(s * s)
    return -max(z, 0.0) - log_1_plus_odds, -hazard if upper else hazard, odds * larger * larger


class Loglogistic(LogLocationScale):
    """Z is logistic. The scale, which is the median, is exp(mu), and the shape is 1 / sigma."""

    name = label = "loglogistic"
    standard = Standard(_log_density, _log_tail)
    formula = "R(t) = 1 / (1 + (t / scale)^shape)"
    parameters = ("shape", "scale")
    other_parameters = ("inverse_shape",)
    least_shape = 1.0
    is_measured = True

    @staticmethod
    def standard_log_cumulative_hazard(z: Values) -> Values:
        with np.errstate(invalid="ignore"):
            return np.where(z < -40, z, np.log(np.logaddexp(0, z)))

    @staticmethod
    def standard_at(log_cumulative_hazard: Values) -> Values:
        hazard = np.exp(log_cumulative_hazard)
        log_odds = hazard + np.log(-np.expm1(-hazard))
        return np.where(log_cumulative_hazard < -40, log_cumulative_hazard, log_odds)

    @classmethod
    def standard_lives(cls, exponentials: Floats) -> Values:
        if not exponentials.max(initial=0) < 700:
            return super().standard_lives(exponentials)
        return np.log(np.expm1(exponentials, out=exponentials), out=exponentials)

    @staticmethod
    def standard_log_moment(sigma: Values) -> Values:
        """Infinite unless the shape is above 1."""
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(sigma >= 1, np.inf, -np.log(np.sinc(sigma)))

    @staticmethod
    def standard_mean(excess: Floats) -> Floats:
        sigma = 1 / (1 + excess)
        return log_gamma_slope(sigma, 1 + sigma) - log_gamma_slope(-sigma, excess * sigma)

    @staticmethod
    def standard_log_hazard_between(z: Values, width: Values) -> Values:
        log_odds = np.log(-np.expm1(-width)) - np.logaddexp(-z, -width)
        return Loglogistic.standard_log_cumulative_hazard(log_odds)

    @staticmethod
    def standard_log_remaining(z: Values, sigma: Values) -> Values:
        finite = np.logaddexp(0, _log_surplus(z, sigma)) + np.log(sigma / (1 - sigma))
        return np.where(sigma >= 1, np.inf, finite)

    # These two reach further into the tail than the general ones. They work from the shape's excess
    # over the least, which may be far too small to add to it.

    @classmethod
    def mission_curve(cls, span: float, log_hazard: float) -> Curve:
        hazard, steps = math.exp(log_hazard), log_shapes(-_DEPTH - math.log(span))
        z_after = log_expm1(hazard) - np.log(-np.expm1(-span * np.exp(steps)))
        return Curve.through(hazard / span, steps, np.asarray(z_after))

    @classmethod
    def remaining_life_curve(cls, log_ratio: float) -> Curve:
        least_shape, steps = 1 + math.exp(-log_ratio), log_shapes(-_DEPTH - log_ratio)
        shapes, span = least_shape + np.exp(steps), math.log1p(math.exp(log_ratio))
        wanted = steps + log_ratio

        def shortfall(z: Floats, which: Ints) -> Values:
            shape = shapes[which]
            return wanted[which] - _log_surplus(z - span * shape, 1 / shape)

        guesses = np.maximum(span * least_shape - wanted, 0)
        return Curve.through(least_shape, steps, standard_times_where(shortfall, guesses))


def _log_surplus(z: Values, sigma: Values) -> Values:
    """ln(F - 1), where the mean remaining life is F times the Pareto's, age / (shape - 1).

    F is the hypergeometric function 2F1(1, 1; 2 - sigma; R), with R the reliability at z.
    """
    from scipy.special import betainc, gammaln, hyp2f1

    log_survived, log_failed = -np.logaddexp(0, z), -np.logaddexp(0, -z)
    series = hyp2f1(1, 2, 3 - sigma, np.minimum(np.exp(log_survived), 0.5))
    rest = np.maximum(1 - sigma, 1e-300)
    # This is the share of an incomplete beta function that the age has used up.
    used = np.where(
        z < -40,
        np.exp(sigma * z) * np.sinc(sigma),
        betainc(sigma, rest, np.minimum(np.exp(log_failed), 0.5)),
    )
    log_f = gammaln(1 + rest) + gammaln(sigma) + np.log1p(-used)
    young = log_expm1(log_f - rest * log_survived - sigma * log_failed)
    return np.where(z > 0, log_survived + np.log(series / (2 - sigma)), young)


def loglogistic(shape: Shape, scale: float) -> Loglogistic:
    return Loglogistic.of(math.log(scale), 1 / shape)
