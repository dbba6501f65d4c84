"""Likelihood weights: the fits that one data set leaves plausible, for figures that have no pivot.

A fit is a line on probability paper. It has a shape, 1 / sigma, and an intercept, the standardised
log time at a fixed age. Each line of a grid is weighted by its likelihood, evenly in the log shape
and in the intercept: that is the posterior under the prior 1 / sigma^2. Lines are then drawn by
those weights, and the limits on a figure are the quantiles of its values on them.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import count, islice
from typing import NamedTuple

import numpy as np

from weibsim.arrays import Floats, Ints
from weibsim.caveat import Caveat
from weibsim.data.lifedata import LifeData
from weibsim.data.samples import CensoredRows
from weibsim.distributions.base import log_cumulative_hazard_at
from weibsim.distributions.compound import Competing
from weibsim.distributions.family import LogLocationScale, Model
from weibsim.errors import NoEstimateError
from weibsim.estimators.likelihood import Likelihood
from weibsim.intervals.estimate import Estimate
from weibsim.kernels.constraints import FixedSigma
from weibsim.roots import rising_roots
from weibsim.targets import BLife, Target

# The grid's step at its centre, in standard errors. Steps grow outwards, to span long tails.
_STEP = 0.18
_LOG_SHAPE_REACH = 14.0
_INTERCEPT_REACH = 18.0  # in standard errors
# A shape whose best line is this far below the best of all, in log-likelihood, has no weight.
_NEGLIGIBLE = 20.0
# The weights have not settled if an edge of the grid has this share of the greatest.
_UNSETTLED = 1e-3
_LINES_IN_A_TAIL, _FEWEST_LINES, _MOST_LINES = 100, 4000, 400_000
# Of failures times the squared log window. Below it the shape's standard error is over 0.35.
_NARROW_WINDOW = 100
# Past so many rows, like ones are pooled: times within so many sigmas of each other in the log,
# and spans, from entry or of an interval, within so much in the log of their length.
_MOST_ROWS, _TIME_POOL, _SPAN_POOL = 500, 0.05, 0.2


class _Grid(NamedTuple):
    """A row of `intercepts`, and of their `log_weights`, for each of the `shapes`."""

    shapes: Floats
    intercepts: Floats
    log_weights: Floats


@dataclass(frozen=True)
class Weights:
    """Of one `model`, on `rows` that have an estimate or else a known shape."""

    rows: CensoredRows
    model: Model
    stopped_at_a_failure: bool

    @cached_property
    def likelihood(self) -> Likelihood:
        return Likelihood(self.rows, self.model)

    def lines(self, levels: Floats, added_failures: float = 0.0) -> LogLocationScale:
        """The lines at these two rows of quantiles: of the shape, and of the intercept given it.

        With a known Weibull shape, `added_failures` weights them as if that many more had failed.
        """
        shape_levels, intercept_levels = levels
        if self.model.sigma is not None:
            return self._lines_of_known_shape(
                1 / self.model.sigma, intercept_levels, added_failures
            )
        shapes, intercepts, log_weights = self._grid
        drawn = np.exp(
            _quantiles(np.log(shapes), _log_areas(intercepts, log_weights), shape_levels)
        )
        # A line between two of the grid's shapes takes a share of its intercept from each.
        places = np.interp(drawn, shapes, np.arange(shapes.size))
        drawn_intercepts = np.zeros(drawn.size)
        for row in range(int(places.min()), math.ceil(places.max()) + 1):
            (near,) = (abs(places - row) < 1).nonzero()
            own = _quantiles(intercepts[row], log_weights[row], intercept_levels[near])
            drawn_intercepts[near] += (1 - abs(places[near] - row)) * own
        return self._lines(drawn, drawn_intercepts)

    def _lines_of_known_shape(self, shape: float, levels: Floats, added: float) -> LogLocationScale:
        shapes, failures = np.array([shape]), self.rows.failures.item()
        if not failures + added:
            return self._lines(shapes, np.full(levels.size, -np.inf))
        if failures:
            best = self._intercept_of(self.likelihood.peak.fitted)
        else:
            # The log-likelihood is then minus the failures expected. Centre on one of them.
            best = -np.log(-self.likelihood.at(self._lines(shapes, np.zeros(1))))
        _, (intercepts,), (log_weights,) = self._across_intercepts(self.likelihood, shapes, best)
        return self._lines(shapes, _quantiles(intercepts, log_weights + added * intercepts, levels))

    @cached_property
    def _grid(self) -> _Grid:
        sigma = self.likelihood.peak.fitted.sigma.item()
        error = np.fmin(np.sqrt(self.likelihood.covariance[1, 1].item()) / sigma, 0.7)
        shapes = np.exp(error * _offsets(_LOG_SHAPE_REACH / error)) / sigma
        likelihood = Likelihood(_with_a_survivor_from_new(self.rows), self.model)
        best, profile, _ = likelihood.maximum(FixedSigma(1 / shapes))
        has_weight = best.is_estimated & (profile > np.nanmax(profile) - _NEGLIGIBLE)
        # The first shape on each side that has none closes the grid.
        kept = best.is_estimated & (np.convolve(has_weight, [1, 1, 1], "same") > 0)
        grid = self._across_intercepts(
            likelihood, shapes[kept], self._intercept_of(best.take(kept))
        )
        log_weights = grid.log_weights + np.log(self._prior(grid.shapes))[:, None]
        areas = _log_areas(grid.intercepts, log_weights)
        if not max(areas[0], areas[-1]) < areas.max() + math.log(_UNSETTLED):
            raise NoEstimateError(
                "no bounds: the data leave the shape open, so the likelihood weights do not "
                "settle; give a known Weibull shape with --shape X"
            )
        return grid._replace(log_weights=log_weights)

    def _across_intercepts(self, likelihood: Likelihood, shapes: Floats, best: Floats) -> _Grid:
        """For each shape, a row of intercepts around its `best`, weighted by their likelihoods."""

        def at(intercepts: Floats) -> Floats:
            lines = self._lines(shapes.repeat(intercepts.shape[1]), intercepts.ravel())
            return np.fmax(likelihood.at(lines).reshape(intercepts.shape), -1e300)

        nudge = 0.1 / math.sqrt(max(self.rows.failures.item(), 1))
        below, middle, above = at(best[:, None] + nudge * np.array([-1, 0, 1])).T
        errors = nudge / np.sqrt(np.maximum(2 * middle - below - above, 1e-12))
        intercepts = best[:, None] + errors[:, None] * _offsets(_INTERCEPT_REACH)
        return _Grid(shapes, intercepts, at(intercepts))

    def _prior(self, shapes: Floats) -> Floats:
        """Over the log shape."""
        # Ages seen only through a window cannot tell one small shape from another, so the
        # likelihood stays level down to zero. Jeffreys's prior for such a window falls there.
        half = np.minimum(shapes * _log_window(self.rows) / 2, 30)
        prior = np.sqrt(np.where(half < 0.01, half**2 / 3, 1 - (half / np.sinh(half)) ** 2))
        # The failure that stops a test says nothing of the shape: Lawless's conditional method.
        return np.asarray(prior / shapes if self.stopped_at_a_failure else prior)

    @cached_property
    def _log_age(self) -> float:
        """The age at which intercepts are measured."""
        return float(self.rows.log_duration.item())

    def _intercept_of(self, lines: LogLocationScale) -> Floats:
        return (self._log_age - lines.mu) / lines.sigma

    def _lines(self, shapes: Floats, intercepts: Floats) -> LogLocationScale:
        mu = self._log_age - intercepts / shapes
        return self.model.family.of(mu, np.broadcast_to(1 / shapes, mu.shape))


@dataclass(frozen=True)
class WeightedLife:
    """A unit with one or more independent modes of failure: each one's fit, and its weights.

    Each of its limits should be wrong with chance `tail`. Its band also holds for any
    `other_reading`: the same unit, had its test stopped in another way.
    """

    fits: Sequence[LogLocationScale]
    weights: Sequence[Weights]
    tail: float
    other_reading: "WeightedLife | None" = None

    location = 0.0  # as a fitted line has it: no failure-free period

    @property
    def fitted(self) -> Competing:
        return Competing(tuple(self.fits))

    @cached_property
    def hopeful(self) -> Competing:
        """A batch of plausible lives, for a limit on the side of long life."""
        return self._drawn(0)

    @cached_property
    def cautious(self) -> Competing:
        """Those for a limit on the side of short life."""
        # With a known shape all rests on a whole number of failures. So, as in chi-square limits,
        # this side allows for the next one, unless the test was stopped at the last.
        known = sum(mode.model.sigma is not None for mode in self.weights)
        if not known or any(mode.stopped_at_a_failure for mode in self.weights):
            return self.hopeful
        return self._drawn(1 / known)

    def band(self, targets: Sequence[Target], without: int | None = None) -> list[Estimate]:
        """B-lives and reliabilities with their limits, perhaps `without` the mode of that index."""

        def values(target: Target, lives: Competing) -> Floats:
            kept = (mode for index, mode in enumerate(lives.modes) if index != without)
            return _values(target, Competing(tuple(kept)))

        found = []
        for target in targets:
            high = values(target, self.hopeful)
            low = high if self.cautious is self.hopeful else values(target, self.cautious)
            lower = float(np.quantile(low, self.tail, method="inverted_cdf"))
            upper = float(np.quantile(high, 1 - self.tail, method="inverted_cdf"))
            if self.other_reading:
                (theirs,) = self.other_reading.band([target], without)
                lower, upper = min(lower, theirs.lower), max(upper, theirs.upper)
            found.append(Estimate(values(target, self.fitted).item(), lower, upper))
        return found

    def caveats(self) -> Iterator[Caveat]:
        """Where limits were measured to be wrong too often: see docs/error-rates.md."""
        free = [mode.rows for mode in self.weights if mode.model.sigma is None]
        fewest, modes = (
            min((rows.failures.item() for rows in free), default=math.inf),
            len(self.fits),
        )
        if modes == 1 and fewest < 3:
            yield Caveat(
                "weights-few-failures",
                "With under 3 failures the shape is hardly known. Past the data, go by the bounds "
                "and not by the estimate, or give --shape X if you know it.",
            )
        # The biases of the modes' weights add up faster than their spreads.
        if modes > 1 and fewest < 10 * modes:
            yield Caveat(
                "weights-few-failures",
                f"A mode has under {10 * modes} failures. In simulated tests with so few, a 95% "
                "limit on the whole unit was wrong from under 1% to 14% of the time.",
            )
        if any(rows.failures * _log_window(rows) ** 2 < _NARROW_WINDOW for rows in free):
            yield Caveat(
                "weights-narrow-window",
                "The units were seen over only a narrow range of ages. The bounds then lean to "
                "wear-out, and may foretell too many failures.",
            )

    def _drawn(self, added_failures: float) -> Competing:
        lines = min(max(round(_LINES_IN_A_TAIL / self.tail), _FEWEST_LINES), _MOST_LINES)
        levels = _even_levels(2 * len(self.weights), lines).reshape(-1, 2, lines)
        pairs = zip(self.weights, levels, strict=True)
        return Competing(tuple(mode.lines(own, added_failures) for mode, own in pairs))


def _values(target: Target, lives: Competing) -> Floats:
    """For each of a batch of lives."""
    if not isinstance(target, BLife):
        return np.asarray(target.value(lives))
    level = log_cumulative_hazard_at(target.fraction_failed)

    def first_to_reach(log_hazard: float) -> Floats:
        return np.atleast_1d(
            reduce(np.minimum, (mode.log_time_at(log_hazard) for mode in lives.modes))
        )

    # The unit gets there no later than a mode would alone, and no sooner than one does its share.
    latest, earliest = first_to_reach(level), first_to_reach(level - math.log(len(lives.modes)))
    tried = latest.copy()

    def excess(log_times: Floats, which: Ints) -> Floats:
        tried[which] = log_times
        return np.asarray(lives.log_cumulative_hazard(tried) - level)[which]

    at_latest = excess(latest, np.arange(latest.size))
    with np.errstate(over="ignore"):
        return np.exp(rising_roots(excess, latest, at_latest, earliest, tolerance=1e-9))


def pooled_rows(data: LifeData, sigma: float) -> CensoredRows:
    """The data, with rows that are alike to a fit of this `sigma` joined at their mean logs."""
    rows = CensoredRows.of(data)
    if data.left.size <= _MOST_ROWS:
        return rows
    left, right, entry = rows.left[:, 0], rows.right[:, 0], rows.entry[:, 0]
    # Far below the longest time there is next to no hazard, so the pools widen.
    depths = (math.log(data.longest_time) - np.where(np.isinf(left), right, left)) / sigma
    cells = (np.arcsinh(depths / 10) * 10 / _TIME_POOL).astype(np.int64)
    with np.errstate(divide="ignore", invalid="ignore"):
        for span in (right - left, left - entry):
            # Spans of nothing and of no end have cells of their own.
            steps = np.nan_to_num(np.log(span) / _SPAN_POOL, nan=-500).clip(-500, 500)
            cells = cells * 1024 + np.floor(steps).astype(np.int64)
    _, pools = np.unique(2 * cells + np.isinf(left), return_inverse=True)
    counts = np.bincount(pools, data.count).astype(float)[:, None]
    means = [np.bincount(pools, data.count * t)[:, None] / counts for t in (left, right, entry)]
    return CensoredRows(means[0], means[1], counts, means[2])


def _log_window(rows: CensoredRows) -> float:
    """ln(oldest / youngest) of the ages at which failures could be placed; infinite from new."""
    has_failed = np.isfinite(rows.right)
    if np.isinf(rows.left[has_failed]).all():
        # Each unit was inspected once.
        youngest = np.where(has_failed, rows.right, rows.left).min()
    else:
        # A few units watched from early on do not open the window for the rest.
        youngest = np.quantile(rows.entry, 0.1, weights=rows.counts, method="inverted_cdf")
    return float(rows.log_duration.item() - youngest)


def _with_a_survivor_from_new(rows: CensoredRows) -> CensoredRows:
    """Entry ages allow lines on which no unit would have lived to enter. This rules them out.

    It counts for a quarter of a unit, so as to leave the other lines nearly alone.
    """
    youngest = rows.entry.min()
    if np.isinf(youngest):
        return rows
    columns = rows.left, rows.right, rows.counts, rows.entry
    survivor = youngest, np.inf, 0.25, -np.inf
    return CensoredRows(*(np.vstack(pair) for pair in zip(columns, survivor, strict=True)))


def _even_levels(rows: int, points: int) -> Floats:
    """Points that fill the unit cube evenly, with no need of a seed: Richtmyer's sequence."""
    primes = (n for n in count(2) if all(n % factor for factor in range(2, n)))
    steps = np.append(1 / points, np.sqrt(list(islice(primes, rows - 1))))
    return np.outer(steps, np.arange(points) + 0.5) % 1


def _offsets(reach: float) -> Floats:
    steps = math.ceil(math.asinh(reach) / _STEP)
    return np.sinh(np.linspace(-1, 1, 2 * steps + 1) * math.asinh(reach))


def _log_areas(points: Floats, log_weights: Floats) -> Floats:
    """The log of the integral along each row."""
    greatest = log_weights.max(axis=1)
    areas = np.trapezoid(np.exp(log_weights - greatest[:, None]), points)
    return np.asarray(greatest + np.log(areas))


def _quantiles(points: Floats, log_density: Floats, levels: Floats) -> Floats:
    """Of the density whose log is straight between the points."""
    fine = np.interp(np.arange(0, points.size - 0.99, 1 / 8), np.arange(points.size), points)
    density = np.exp(np.interp(fine, points, log_density - log_density.max()))
    areas = np.append(0, np.cumsum(np.diff(fine) * (density[1:] + density[:-1])))
    return np.asarray(np.interp(levels, areas / areas[-1], fine))
