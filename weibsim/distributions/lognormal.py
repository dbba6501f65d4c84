"""The lognormal distribution."""

import math
from typing import Annotated

import numpy as np
from scipy.special import erfcx, log_ndtr, ndtri_exp

from weibsim.arrays import Floats, Values
from weibsim.distributions.family import LogLocationScale, log_expm1
from weibsim.kernels.compiling import kernel, plain
from weibsim.kernels.elementary import exp, expm1, log, log1p, polynomial
from weibsim.kernels.newton import Curved, Standard
from weibsim.scalars import Bounds

# (y + 4) (the normal hazard at y, less y) in powers of (y - 4) / (y + 4), for y >= 0: mpmath's
# chebyfit, which is within 1e-16.
_hazard_excess = polynomial([
    1.6032788795386732e-08, -2.0720960346813525e-08, -1.4360935380845031e-07,
    2.5575598560518874e-07, 5.856091601311411e-07, -1.6907513438144842e-06,
    -1.1708386948108753e-06, 8.114491573713766e-06, -1.4060247434863265e-06,
    -3.170894333965478e-05, 2.5559015582861455e-05, 0.00010488780723204895,
    -0.0001503099414745899, -0.0002892919343453747, 0.0006654877420034621, 0.0005948560376954562,
    -0.0024857901680142395, -0.00037358598026898405, 0.00796141079607631, -0.004488589888986743,
    -0.020800454273858873, 0.0316565274896319, 0.0337036676512472, -0.13822449147914684,
    0.06751792792283014, 0.40195670380623516, -1.1822045015192797, 1.8048571559157687,
])  # fmt: skip
_LOG_ROOT_2_PI = math.log(2 * math.pi) / 2


@kernel(inline=True)
def _log_density(z: float) -> Curved:
    return -0.5 * z * z - _LOG_ROOT_2_PI, -z, 1.0


@kernel(inline=True)
def _log_tail(z: float, upper: bool) -> Curved:
    z = z if upper else -z
    inverse = 1 / (abs(z) + 4)
    excess = _hazard_excess(1 - 8 * inverse) * inverse
    hazard, log_density = abs(z) + excess, _log_density(z)[0]
    density = exp(log_density)
    smaller_tail = density / hazard
    logarithm = log1p(-smaller_tail if z < 0 else hazard - 1)
    if z < 0:
        hazard = density / (1 - smaller_tail)
        excess = hazard - z
    value = logarithm if z < 0 else log_density - logarithm
    return value, -hazard if upper else hazard, hazard * excess


@kernel(inline=True)
def _guess(odds: float) -> tuple[float, float]:
    logit = log(odds)
    z = logit / math.sqrt(2.55 + 0.36 * abs(logit))
    return z, (z + math.sqrt(z * z + 2.55)) / 2


# z / (2 F - 1) in powers of w / 3 - 1, for w = -ln(4 F (1 - F)) up to 6: mpmath's chebyfit, which
# is within 1e-17.
_central_quantile = polynomial([
    5.773568143398369e-10, -4.5305184509886685e-10, -5.793224769004353e-09, 1.0064924991954835e-08,
    2.1161477428193535e-08, -8.905891868919991e-08, 5.005194887054138e-08, 3.8590107569391784e-07,
    -1.0740720587611666e-06, 4.1875310334441505e-08, 6.085392557851101e-06, -1.3023628392845899e-05,
    -7.872845064853838e-06, 9.276035640995057e-05, -0.0001521842058505037, -0.0002197995227302967,
    0.0013917532000237343, -0.0018021231904440332, -0.004370048178612899, 0.02234452800890853,
    -0.03192856945688851, -0.0730345378704964, 1.0251509839604205, 2.2960351246249897,
])  # fmt: skip


@kernel(borrows=True)
def _central_quantiles(hazards: Floats, out: Floats) -> None:
    """z at each cumulative hazard; NaN in the outer 0.06% of each tail."""
    for i in range(len(out)):
        out[i] = -expm1(-hazards[i])
    for i in range(len(out)):
        w = hazards[i] - log(4 * out[i])
        out[i] = (2 * out[i] - 1) * _central_quantile(w * (1 / 3) - 1) if w <= 6 else math.nan


class Lognormal(LogLocationScale):
    """Z is normal, and the median is exp(mu)."""

    name = label = "lognormal"
    standard = Standard(_log_density, _log_tail, _guess)
    formula = "R(t) = 1 - Phi(ln(t / median) / sigma)"
    parameters = ("median", "sigma")
    is_measured = True

    @staticmethod
    def standard_log_cumulative_hazard(z: Values) -> Values:
        # Far to the left, the cumulative hazard is the fraction failed.
        return np.asarray(np.where(z < -9, log_ndtr(z), np.log(-log_ndtr(-z))))

    @staticmethod
    def standard_at(log_cumulative_hazard: Values) -> Values:
        z = np.array(-ndtri_exp(-np.exp(log_cumulative_hazard)))
        return np.asarray(ndtri_exp(log_cumulative_hazard, out=z, where=z < -9))

    @classmethod
    def standard_lives(cls, exponentials: Floats) -> Values:
        hazards, z = plain(exponentials).ravel(), np.empty(exponentials.size)
        _central_quantiles(hazards, z)
        (outer,) = np.isnan(z).nonzero()
        z[outer] = super().standard_lives(hazards[outer])
        return z.reshape(exponentials.shape)

    @staticmethod
    def standard_log_moment(sigma: Values) -> Values:
        return np.asarray(sigma * sigma / 2)

    @staticmethod
    def standard_mean(excess: Floats) -> Floats:
        return 0.5 / excess

    @staticmethod
    def standard_log_hazard_between(z: Values, width: Values) -> Values:
        start, middle = z - width, z - width / 2
        at_start, at_end = map(Lognormal.standard_log_cumulative_hazard, (start, z))
        young = at_end + np.log(-np.expm1(at_start - at_end))
        old = np.log(width * middle + _log_mills_ratio(start) - _log_mills_ratio(z))
        # Over a narrow span the difference would be rounding, and the hazard is nearly constant.
        narrow = np.log(width) - _log_mills_ratio(middle)
        return np.where(width < 1e-5, narrow, np.where(start > 0, old, young))

    @staticmethod
    def standard_log_remaining(z: Values, sigma: Values) -> Values:
        young = sigma * (sigma / 2 - z) + log_ndtr(sigma - z) - log_ndtr(-z)
        old = _log_mills_ratio(z - sigma) - _log_mills_ratio(z)
        return log_expm1(np.maximum(np.where(z > 0, old, young), 0))


def _log_mills_ratio(z: Values) -> Values:
    """Of the normal's upper tail over its density."""
    scaled = np.where(z > 0, np.log(erfcx(z / math.sqrt(2)) / 2), log_ndtr(-z) + z * z / 2)
    return np.asarray(scaled + _LOG_ROOT_2_PI)


def lognormal(median: float, sigma: Annotated[float, Bounds(1e-6, 1e3)]) -> Lognormal:
    return Lognormal.of(math.log(median), sigma)
