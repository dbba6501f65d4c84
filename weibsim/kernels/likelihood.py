"""The likelihood of a log-location-scale family, ln T = mu + sigma Z, for a batch of data sets.

    likelihood = Likelihood.right_censored(Lognormal.standard, log_times, failed)
    free = likelihood.maximum()
    held = likelihood.maximum(FixedQuantile(z, log_life))
    drop = free.log_likelihood - held.log_likelihood

All times are logarithms. Data are arrays that broadcast to (rows, replicates), in any order of
rows; one shaped (rows,) or (rows, 1) is shared by the replicates, and not copied. Parameters,
constraints and results have one value for each replicate; one data set may also be given many.
Keep a `Likelihood` for all the fits to its data, which it lays out once, and do not alter them.

A replicate's result does not depend on the rest of its batch. A NaN in its data gives NaN.
"""

import math
from functools import lru_cache
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from weibsim.arrays import Floats
from weibsim.cores import unlocked_property
from weibsim.kernels import newton, weibull
from weibsim.kernels.compiling import plain
from weibsim.kernels.constraints import Constraint, Curve, FixedQuantile, FixedSigma, OnCurve
from weibsim.kernels.newton import Standard
from weibsim.kernels.pareto import pareto_limit
from weibsim.kernels.terms import INTERVAL, Terms, sorted_terms
from weibsim.kernels.tiles import Rows, aligned

_NO_CURVE = Curve((0.0, 0.0, 0.0), np.zeros((0, 0)))
# Beyond this, a curve is as good as straight wherever the likelihood is anywhere near its peak.
_MOST_ROWS_WITH_TWO_PEAKS = 10_000
_ALL, _FROM_NEW = np.ones((1, 1)), np.full((1, 1), -math.inf)


class Maximum(NamedTuple):
    """The greatest likelihood of each replicate, as a density of the times, not of their logs.

    Where there is no finite maximum, `mu` and `sigma` are NaN and `log_likelihood` is the
    supremum. `far_mu` and `far_sigma` are then a point far along the way to it, so a life or a
    reliability worked out from them shows to which side the estimate ran off. Otherwise they
    equal `mu` and `sigma`.

        Data                            Supremum    far_mu                far_sigma
        No failure                      0           +inf                  1, or as fixed
        Only left-censored rows         0           -inf                  1, or as fixed
        Equal failures, none outlived   +inf        their time            1e-100
        One age lies within every row   0           such an age           1e-100
        One age just touches every row  the limit   near that age         small
        Fraction failed does not rise   the limit   keeps that fraction   huge
        Truncated; Pareto fits better   the limit   -inf                  any

    Under a quantile or a curve even data with no failure may have a maximum. One at the end of a
    curve counts as none, with the likelihood there as its supremum. A search that fails to
    converge, without truncation or a curve, gives NaN for all five.
    """

    mu: Floats
    sigma: Floats
    log_likelihood: Floats
    far_mu: Floats
    far_sigma: Floats


class Likelihood:
    """`count` units whose log lives each lie in (`left`, `right`], seen only if above `entry`.

    A row is a failure if left == right, right-censored if right is +inf and left-censored if
    left is -inf. An entry of -inf is no truncation; a failure must come after its entry. A count
    may be fractional, and a row whose count is 0 is ignored whatever it holds.
    """

    def __init__(
        self,
        standard: Standard,
        left: ArrayLike,
        right: ArrayLike,
        count: ArrayLike = 1.0,
        entry: ArrayLike = -math.inf,
    ) -> None:
        self.standard = standard
        self._rows = _rows(_table(left), _table(right), _ALL, _table(count), _table(entry))

    @classmethod
    def right_censored(
        cls, standard: Standard, log_times: ArrayLike, failed: ArrayLike, counts: ArrayLike = 1.0
    ) -> Self:
        """Failures where `failed` is true, and suspensions elsewhere."""
        times = _table(log_times)
        return cls._of(standard, _rows(times, times, _table(failed), _table(counts), _FROM_NEW))

    @classmethod
    def first_failures(
        cls, standard: Standard, log_times: Floats, suspended: float, log_stop: float | None = None
    ) -> Self:
        """Sorted failures, with `suspended` more units at `log_stop` or, if None, at the last."""
        times = plain(log_times)
        failures, width = times.shape
        if log_stop is not None or not failures:
            stop = np.full((1, width), -math.inf if log_stop is None else log_stop)
            times = np.concatenate([times, stop])
        failed, counts = _ones_then(0, failures), _ones_then(suspended, failures)
        return cls._of(standard, Rows(times, times, failed, counts, _FROM_NEW, failures + 1, width))

    @classmethod
    def _of(cls, standard: Standard, rows: Rows) -> Self:
        likelihood = cls.__new__(cls)
        likelihood.standard, likelihood._rows = standard, rows
        return likelihood

    def maximum(
        self, constraint: Constraint | None = None, start: tuple[ArrayLike, ArrayLike] | None = None
    ) -> Maximum:
        """The fit, free or under a constraint. A nearby (mu, sigma) to `start` from saves steps.

        With truncation, or with intervals on a curve, a few odd rows can give the likelihood more
        than one peak. This is then the best of three searches.
        """
        curve = _NO_CURVE
        match constraint:
            case None:
                mode, given = newton.FREE, self._given(0, 0, 1, start)
            case FixedSigma(sigma):
                mode, given = newton.FIXED_SIGMA, self._given(0, 0, sigma, start)
            case FixedQuantile(z, log_time):
                mode, given = newton.QUANTILE, self._given(log_time, z, 1, start)
            case OnCurve(curve, log_time):
                mode, given = newton.CURVE, self._given(log_time, 0, 1, start)

        found = self._solve(mode, given, curve)
        if self._has_one_equation:
            return Maximum(*found)
        is_small = self._rows.length <= _MOST_ROWS_WITH_TWO_PEAKS
        if self._truncated or (mode == newton.CURVE and is_small and self._has_intervals):
            self._search_again(found, mode, given, curve)
        return Maximum(*found)

    def at(self, mu: ArrayLike, sigma: ArrayLike) -> Floats:
        """The log-likelihood."""
        return np.asarray(self._solve(newton.EVALUATE, self._given(mu, 0, sigma))[2])

    def information(self, mu: ArrayLike, sigma: ArrayLike) -> Floats:
        """Minus the Hessian of the log-likelihood in (mu, sigma), shaped (replicates, 2, 2)."""
        scaled = self._solve(newton.EVALUATE, self._given(mu, 0, sigma))[[0, 1, 1, 3]]
        return np.asarray((scaled / np.square(sigma, dtype=float)).T.reshape(-1, 2, 2))

    @property
    def _has_one_equation(self) -> bool:
        return self.standard.is_weibull and self._rows.entry is _FROM_NEW

    @unlocked_property
    def _truncated(self) -> bool:
        return self._rows.entry is not _FROM_NEW and bool((self._rows.entry > -math.inf).any())

    @unlocked_property
    def _terms(self) -> Terms:
        return sorted_terms(self._rows, self._truncated)

    @unlocked_property
    def _has_intervals(self) -> bool:
        return bool(self._terms.lengths[:, INTERVAL].any())

    def _search_again(self, found: Floats, mode: int, given: Floats, curve: Curve) -> None:
        given[3:] = math.nan
        for skew in (12.0, 1 / 12):
            other = self._solve(mode, given, curve, skew)
            np.copyto(found, other, where=other[2] > _clearly_above(found[2]))
        if mode == newton.FREE:
            limit = pareto_limit(self._rows)
            beaten = found[2] < _clearly_above(limit)
            found[:2, beaten], found[3, beaten] = math.nan, -math.inf
            np.copyto(found[2], limit, where=found[2] < limit)

    def _given(
        self,
        origin: ArrayLike,
        intercept: ArrayLike,
        sigma: ArrayLike,
        start: tuple[ArrayLike, ArrayLike] | None = None,
    ) -> Floats:
        values = origin, intercept, sigma, *((math.nan, math.nan) if start is None else start[:2])
        width = np.broadcast(*values).size if self._rows.width == 1 else self._rows.width
        given = np.empty((5, width))
        given[0], given[1], given[2], given[3], given[4] = values
        return given

    def _solve(
        self, mode: int, given: Floats, curve: Curve = _NO_CURVE, skew: float = 1.0
    ) -> Floats:
        if not self._has_one_equation:
            return self._by_newton(mode, given, curve, skew)
        found = weibull.solve(self._rows, mode, given, curve)
        if mode >= newton.QUANTILE and np.isnan(found[2]).any():
            (awkward,) = (np.isnan(found[2]) & ~np.isnan(given[:3]).any(axis=0)).nonzero()
            if awkward.size:
                rest = self._of(self.standard, self._rows.take(awkward))
                found[:, awkward] = rest._by_newton(mode, given.take(awkward, axis=1), curve, skew)
        return found

    def _by_newton(self, mode: int, given: Floats, curve: Curve, skew: float) -> Floats:
        solve = newton.solver(self.standard, self._has_intervals)
        state, out = aligned(1, newton.STATE), np.empty_like(given)
        solve(*self._terms, self._rows.folded, mode, given, *curve, skew, state, out)
        return out


@lru_cache(64)
def _ones_then(last: float, ones: int) -> Floats:
    return np.append(np.ones(ones), last).reshape(-1, 1)


def _clearly_above(log_likelihood: Floats) -> Floats:
    return log_likelihood + 1e-11 * (1 + abs(log_likelihood))


def _rows(left: Floats, right: Floats, failed: Floats, counts: Floats, entry: Floats) -> Rows:
    length, width = np.broadcast(left, right, failed, counts, entry).shape
    return Rows(left, right, failed, counts, entry, length, width)


def _table(values: ArrayLike) -> Floats:
    """A plain two-dimensional array."""
    array = np.asarray(values)
    return plain(array.reshape(-1, 1) if array.ndim < 2 else array)
