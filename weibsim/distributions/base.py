"""What a life distribution is. Every time here is a natural log, so that no shape overflows."""

import math
from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from weibsim.arrays import Floats, Values
from weibsim.roots import rising_roots

# Log cumulative hazards, from one failure in 1e17 to the least reliability that a double holds.
_KNOTS = np.arange(-40, 6.5, 1 / 16)


def log_cumulative_hazard_at(fraction_failed: float) -> float:
    """ln(-ln(1 - F)), the ordinate on Weibull paper: 0 at the scale, and -2.25 at B10."""
    return math.log(-math.log1p(-fraction_failed))


class Distribution(ABC):
    """One formula is enough. The rest follow numerically, unless a closed form replaces them."""

    @abstractmethod
    def log_cumulative_hazard(self, log_time: Values) -> Values:
        """ln(-ln R(t)). It must accept infinite log times."""

    def cumulative_hazard(self, log_time: Values) -> Values:
        with np.errstate(over="ignore"):
            return np.exp(self.log_cumulative_hazard(log_time))

    def fraction_failed(self, log_time: Values) -> Values:
        return -np.expm1(-self.cumulative_hazard(log_time))

    def log_time_at(self, log_cumulative_hazard: Values) -> Values:
        """The inverse of `log_cumulative_hazard`. It turns log unit exponentials into log lives."""
        guess = np.interp(log_cumulative_hazard, _KNOTS, self._log_times_at_knots)
        return self._inverse(np.asarray(log_cumulative_hazard), guess, 1e-4)

    def log_lives(self, exponentials: Floats) -> Floats:
        """The log lives at these cumulative hazards, which may be overwritten."""
        return np.asarray(self.log_time_at(np.log(exponentials, out=exponentials)))

    def log_quantile(self, fraction_failed: float) -> Values:
        return self.log_time_at(log_cumulative_hazard_at(fraction_failed))

    def log_mean(self) -> Values:
        """The log of the integral of R, by Gauss-Legendre panels; infinite if that diverges."""
        knots = self._log_times_at_knots
        edges = np.union1d(knots, np.arange(knots[0] - 40, min(knots[-1], knots[0] + 2000), 0.5))
        nodes, weights = np.polynomial.legendre.leggauss(8)
        half = np.diff(edges)[:, None] / 2
        log_times = edges[:-1, None] + half * (1 + nodes)
        terms = log_times - self.cumulative_hazard(log_times)
        # Past the last edge, R is taken to fall as the power of time that it has reached.
        last, beyond = np.minimum(self.cumulative_hazard(edges[-1] + np.arange(2)), 1e300)
        if (power := beyond - last) <= 1 + 1e-9:
            return math.inf
        panels = terms.max() + np.log((half * weights * np.exp(terms - terms.max())).sum())
        return float(np.logaddexp(panels, edges[-1] - last - math.log(power - 1)))

    @cached_property
    def _log_times_at_knots(self) -> Floats:
        return self._inverse(_KNOTS, np.zeros(_KNOTS.size), 1.0)

    def _inverse(self, wanted: Floats, guess: Values, step: float) -> Floats:
        log_times, flat = wanted.astype(float).ravel(), wanted.ravel()
        (finite,) = np.isfinite(flat).nonzero()
        start, levels = np.ravel(guess)[finite], flat[finite]
        at_start = np.asarray(self.log_cumulative_hazard(start) - levels)
        log_times[finite] = rising_roots(
            lambda x, which: np.asarray(self.log_cumulative_hazard(x) - levels[which]),
            start,
            at_start,
            start - np.copysign(step, at_start),
            tolerance=1e-12,
        )
        return log_times.reshape(wanted.shape)
