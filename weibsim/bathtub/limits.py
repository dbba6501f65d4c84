"""Two-sided profile likelihood-ratio confidence limits for a bathtub fit.

A limit is the extreme of its quantity over the models whose log-likelihood is within half a
chi-squared quantile (one degree of freedom) of the fit's. Estimated exponents range over their
bounds; given ones stay fixed.
"""

import math

import numpy as np

from weibsim.arrays import Floats
from weibsim.bathtub.distribution import SMALLEST_THETA, log_increment, survival_strips
from weibsim.bathtub.mle import EXPONENT_NAMES, BathtubFit, theta_out_of_range
from weibsim.bathtub.quantity import Quantity
from weibsim.bathtub.region import Region
from weibsim.data.lifedata import LifeData
from weibsim.distributions.base import log_cumulative_hazard_at
from weibsim.errors import InputError
from weibsim.intervals.estimate import Estimate
from weibsim.intervals.likelihood_ratio import likelihood_drop


def reliability_limits(
    data: LifeData, fit: BathtubFit, age: float, mission: float, confidence: float
) -> Estimate:
    """Limits on R(age + mission) / R(age), which at age 0 is the plain reliability."""
    if not (age >= 0 and mission >= 0 and math.isfinite(age + mission)):
        raise InputError("the age and the mission must be finite and not negative")
    region = _region(data, fit, confidence)
    if mission == 0:
        return Estimate(1.0, 1.0, 1.0)
    hazard = Quantity(lambda powers, _: (log_increment(age, mission, powers), 1))
    lower, upper = (math.exp(-_exp(-region.extreme(hazard, side))) for side in (-1, 1))
    return Estimate(float(fit.model.conditional_reliability(age, mission)), lower, upper)


def life_limits(
    data: LifeData, fit: BathtubFit, fraction_failed: float, confidence: float
) -> Estimate:
    """Limits on the time by which `fraction_failed` has failed: 0.1 gives the B10 life."""
    if not 0 < fraction_failed < 1:
        raise InputError("the fraction failed must be between 0 and 1")
    region = _region(data, fit, confidence)
    log_hazard = log_cumulative_hazard_at(fraction_failed)
    life = Quantity(lambda powers, _: (np.full_like(powers, -log_hazard), powers))
    lower, upper = (_exp(region.extreme(life, side)) for side in (-1, 1))
    return Estimate(float(fit.model.quantile(fraction_failed)), lower, upper)


def remaining_life_limits(
    data: LifeData, fit: BathtubFit, age: float, confidence: float
) -> Estimate:
    """Limits on the mean remaining life from `age`, which at age 0 is the mean life."""

    def tangent(powers: Floats, log_theta: Floats) -> tuple[Floats, Floats]:
        # The slope of ln(life) in a theta is minus its cause's rise, averaged over the area.
        log_areas, rises = survival_strips(log_theta, powers, age, digits=7)
        log_life = _log_sum(log_areas)
        log_slopes = _log_sum(rises + (log_areas - log_life)[..., None, :])[..., 0]
        log_total = _log_sum(log_theta + log_slopes)
        slope = np.exp(-log_total)
        return log_slopes - log_total - slope * log_life, slope

    region, life = _region(data, fit, confidence), Quantity(tangent, curved=True)
    lower, upper = (_exp(region.extreme(life, side)) for side in (-1, 1))
    return Estimate(fit.model.mean_remaining_life(age), lower, upper)


def parameter_limits(data: LifeData, fit: BathtubFit, confidence: float) -> dict[str, Estimate]:
    """Limits on theta1, theta2 and theta3, and on L and M if they were estimated.

    An exponent's limit that equals its bound was set by the bound and not by the data. The
    estimate of an unidentified exponent is NaN.
    """
    region = _region(data, fit, confidence)
    limits = {f"theta{j + 1}": _theta_limits(region, j, fit.model.theta[j]) for j in range(3)}
    for index, name in enumerate(EXPONENT_NAMES if fit.exponents_estimated else ()):
        estimate = math.nan if name in fit.unidentified else fit.model.exponents[index]
        limits[name] = Estimate(
            estimate, *(region.extreme_exponent(index, side) for side in (-1, 1))
        )
    return limits


def _theta_limits(region: Region, index: int, estimate: float) -> Estimate:
    theta = Quantity(lambda *_: (np.where(np.arange(3) == index, 0, -np.inf), 1))
    lower = _exp(-region.extreme(theta, 1)) if estimate else 0.0
    upper = _exp(-region.extreme(theta, -1))
    if not SMALLEST_THETA <= upper < math.inf:
        raise theta_out_of_range()
    return Estimate(estimate, lower, upper)


def _region(data: LifeData, fit: BathtubFit, confidence: float) -> Region:
    if not 0 < confidence < 1:
        raise InputError("the confidence must be between 0 and 1")
    return Region(data, fit, drop=likelihood_drop(confidence))


def _exp(x: float) -> float:
    with np.errstate(over="ignore"):
        return float(np.exp(x))


def _log_sum(logs: Floats) -> Floats:
    top = logs.max(axis=-1, keepdims=True)
    total: Floats = top + np.log(np.exp(logs - top).sum(axis=-1, keepdims=True))
    return total
