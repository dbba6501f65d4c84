"""Batched estimators of the bathtub model with known exponents, and of a constant hazard.

`times` is (failures, width), sorted down each column. The rest of the `units` are suspended at
the last failure. Thetas come back as (3, width) and rates as (width,); NaN is "no estimate".
Reference: Leithead (1970).
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from weibsim.arrays import Bools, Floats
from weibsim.bathtub.distribution import Pair, power_triple
from weibsim.bathtub.kernels import batches
from weibsim.kernels.compiling import plain


def least_squares(times: Floats, units: int, exponents: Pair, nonnegative: bool = False) -> Floats:
    """Leithead's fit, at the plotting positions i/(n + 1). A theta can come out negative."""
    return regress(times, _plotted_hazard(len(times), units), exponents, nonnegative)


def regress(times: Floats, hazards: Floats, exponents: Pair, nonnegative: bool = False) -> Floats:
    """Least squares of the failures' plotted cumulative `hazards` on t^L, t and t^M."""
    theta = np.full((3, times.shape[1]), np.nan)
    if len(times):
        batches.least_squares(plain(times.T), hazards, power_triple(exponents), nonnegative, theta)
    return theta


def maximum_likelihood(times: Floats, units: int, exponents: Pair) -> Floats:
    """The thetas of greatest likelihood, none below zero."""
    theta = np.full((3, times.shape[1]), np.nan)
    if len(times):
        hazards, suspended = _plotted_hazard(len(times), units), float(units - len(times))
        batches.maximum_likelihood(
            plain(times.T), hazards, suspended, power_triple(exponents), theta
        )
    return theta


def restricted(times: Floats, units: int, window: Pair) -> Floats:
    """Leithead's: 1 / the mean of t - start over the window's failures. It ignores survivors."""
    inside = _inside(times, window)
    return _rate(inside, np.where(inside, times - window[0], 0).sum(axis=0))


def exposure(times: Floats, units: int, window: Pair) -> Floats:
    """Failures in the window, over the time that all units spent on test in it."""
    spent = np.clip(times, *window) - window[0]
    on_test = spent.sum(axis=0) + (units - len(times)) * spent[-1:].sum(axis=0)
    return _rate(_inside(times, window), on_test)


@dataclass(frozen=True)
class BathtubEstimator:
    """`fit` takes the exponents if it `gives_thetas`, and otherwise the window.

    Thetas that `can_be_negative` have heavier tails, and put no bound on a reliability.
    """

    fit: Callable[[Floats, int, Pair], Floats]
    gives_thetas: bool = True
    can_be_negative: bool = True
    caveat: str = ""


BATHTUB_ESTIMATORS = {
    "least-squares": BathtubEstimator(least_squares),
    "nonnegative": BathtubEstimator(
        partial(least_squares, nonnegative=True), can_be_negative=False
    ),
    "mle": BathtubEstimator(maximum_likelihood, can_be_negative=False),
    "restricted": BathtubEstimator(
        restricted,
        gives_thetas=False,
        can_be_negative=False,
        caveat="restricted ignores the units that survive the window. exposure, failures over "
        "time on test in the window, is the fair estimate of a constant hazard.",
    ),
    "exposure": BathtubEstimator(exposure, gives_thetas=False, can_be_negative=False),
}


def _plotted_hazard(failures: int, units: int) -> Floats:
    return -np.log1p(-np.arange(1, failures + 1) / (units + 1))


def _inside(times: Floats, window: Pair) -> Bools:
    return (times >= window[0]) & (times <= window[1])


def _rate(counted: Bools, on_test: Floats) -> Floats:
    rate: Floats = counted.sum(axis=0) / np.where(on_test > 0, on_test, np.nan)
    return rate
