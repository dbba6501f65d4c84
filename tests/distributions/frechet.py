"""The Frechet distribution, of a life whose reciprocal is Weibull: the example of a new family."""

import math

import numpy as np
from scipy.special import gammainc, gammaln

from weibsim.distributions.family import LogLocationScale, log_expm1, log_gamma_slope
from weibsim.distributions.weibull import Weibull
from weibsim.kernels.compiling import kernel
from weibsim.kernels.newton import Standard

_mirrored_density, _mirrored_tail = Weibull.standard[:2]


@kernel(inline=True)
def _log_density(z):
    value, slope, curvature = _mirrored_density(-z)
    return value, -slope, curvature


@kernel(inline=True)
def _log_tail(z, upper):
    value, slope, curvature = _mirrored_tail(-z, not upper)
    return value, -slope, curvature


def _log_survival(z):
    minus_log_failed = np.exp(-np.clip(z, -700, 40))
    late = np.log(-np.expm1(-minus_log_failed)) - np.maximum(z - 40, 0)
    return np.where(z > 0, late, np.log1p(-np.exp(-np.maximum(minus_log_failed, 1))))


class Frechet(LogLocationScale):
    """Z is the largest extreme value. The scale is exp(mu), and the shape is 1 / sigma."""

    name, label = "frechet", "Frechet"
    standard = Standard(_log_density, _log_tail)
    formula = "R(t) = 1 - exp(-(t / scale)^-shape)"
    parameters = ("shape", "scale")
    least_shape = 1.0

    @staticmethod
    def standard_log_cumulative_hazard(z):
        with np.errstate(divide="ignore", over="ignore"):
            return np.where(z < -4, -np.exp(-z), np.log(-_log_survival(z)))

    @staticmethod
    def standard_at(log_cumulative_hazard):
        return -Frechet.standard_log_cumulative_hazard(-np.asarray(log_cumulative_hazard))

    @staticmethod
    def standard_log_moment(sigma):
        return np.where(sigma < 1, gammaln(1 - sigma), np.inf)

    @staticmethod
    def standard_mean(excess):
        sigma = 1 / (1 + excess)
        return -log_gamma_slope(-sigma, excess * sigma)

    @staticmethod
    def standard_log_hazard_between(z, width):
        return np.log(_log_survival(z - width) - _log_survival(z))

    @staticmethod
    def standard_log_remaining(z, sigma):
        z = np.minimum(z, 40)  # from where the tail is a Pareto's
        lives = gammaln(1 - sigma) + np.log(gammainc(1 - sigma, np.exp(-np.maximum(z, -700))))
        return np.where(sigma < 1, log_expm1(lives - sigma * z - _log_survival(z)), np.inf)


def frechet(shape: float, scale: float) -> Frechet:
    return Frechet.of(math.log(scale), 1 / shape)
