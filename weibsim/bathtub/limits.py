"""Two-sided profile likelihood-ratio confidence limits for a bathtub fit.

A limit is the extreme of its quantity over the models whose log-likelihood is within half a
chi-squared quantile (one degree of freedom) of the fit's. Estimated exponents range over their
bounds; given ones stay fixed.
"""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from weibsim.arrays import Floats, Ints
from weibsim.bathtub import distribution, mle
from weibsim.bathtub.likelihood import BathtubLikelihood, Section
from weibsim.bathtub.mle import EXPONENT_GRID, BathtubFit, Peak, mesh, profile
from weibsim.data.lifedata import LifeData
from weibsim.distributions.base import log_cumulative_hazard_at
from weibsim.errors import NoEstimateError
from weibsim.intervals.estimate import Estimate
from weibsim.intervals.likelihood_ratio import likelihood_drop
from weibsim.scalars import exp

_NEGLIGIBLE_FAILURES = 1e-100
_NOT_CONVERGED = "a confidence limit did not converge; try giving the exponents"
_LEAST_GAP = 1e-6
_MOST_STEPS = 200
# Further, in a logarithm, than from the least double to the greatest.
_ENDLESS = 1500.0
_DIFFERENCE = 1e-6
_MOST_ROUNDING = 0.01
_MOST_PROPOSALS = 30
_RETREATS = np.array([[0], [1e-4], [0.1], [0.5]])
_SAME_LIMIT = 1e-5
_CAUSES_KEPT = np.array([[1, 1, 1], [1, 1, 0], [1, 0, 0]])


@dataclass(frozen=True)
class Quantity:
    """The x at which theta * exp(offsets + slopes * x) sums to 1 over the three causes.

    Minus the log of a theta, minus the log of a mission's hazard and the log of a B-life all have
    this form, in which fixing x confines the thetas to a plane. `coefficients` gives the offsets
    and slopes from the powers (L, 1, M) and the log thetas. Only a `curved` quantity uses the
    thetas: it gives the plane that touches its own level surface there.
    """

    coefficients: Callable[[Floats, Floats], tuple[Floats, Floats | float]]
    curved: bool = False

    def plane(
        self, exponents: Floats, log_exposures: Floats, about: Floats
    ) -> tuple[Floats, Floats]:
        """The offsets and slopes for expected failures in place of thetas."""
        with np.errstate(divide="ignore"):
            log_theta = np.log(about * (about > _NEGLIGIBLE_FAILURES)) - log_exposures
        offsets, slopes = self.coefficients(distribution.powers_of(exponents), log_theta)
        offsets = offsets - log_exposures
        if self.curved:
            # The tangent is all but vertical where a theta is zero, and must not swamp the rest.
            at_hand = (offsets + log_theta + log_exposures).max(axis=-1, keepdims=True)
            offsets = np.minimum(offsets, at_hand + 40)
        return offsets, slopes * np.ones_like(offsets)

    def slide(
        self,
        side: int,
        exponents: Floats,
        log_exposures: Floats,
        points: Floats,
        edge_of: Callable[[Ints, Floats, Floats], tuple[Floats, Floats]],
    ) -> Floats:
        """Move `points` to where a curved side * x is greatest, by Frank and Wolfe's method.

        Each step is towards the edge of the region that is furthest along the tangent plane,
        turned to be conjugate to the last step, without which data with no wear-out are far slower.
        `edge_of` gives side * x at that edge, and the point, for some rows and their plane.
        """

        def measure(at: Ints, about: Floats) -> tuple[Floats, Floats]:
            """side * x; and the plane's offsets and slopes, and the gradient."""
            offsets, slopes = self.plane(exponents[at], log_exposures[at], about)
            x = _solve_plane(about, offsets, slopes)
            gradient = -side * np.exp(offsets + slopes * x[:, None]) / slopes
            return side * x, np.array([offsets, slopes, gradient])

        at, shares = np.arange(len(points)), np.ones(len(points))
        reach, tangents = measure(at, points)
        targets, bends = points.copy(), np.zeros_like(points)
        for attempt in range(_MOST_STEPS):
            offsets, slopes, gradient = tangents[:, at]
            promised, edge = edge_of(at, offsets, slopes)
            # The gap bounds what is left to gain. A slow zigzag must close less of it.
            gap = promised - reach[at]
            moving = (gap > _LEAST_GAP * 1.04**attempt) & (shares[at] > 1e-14)
            at, gap, edge, gradient = at[moving], gap[moving], edge[moving], gradient[moving]
            if not at.size:
                return reach
            here, back = points[at], targets[at] - edge
            with np.errstate(divide="ignore", invalid="ignore"):
                turn = np.vecdot(bends[at], here - edge) / np.vecdot(bends[at], back)
            turned = edge + np.where((turn > 0) & (turn < 1), turn, 0)[:, None] * back
            targets[at] = np.where(np.vecdot(gradient, turned - here)[:, None] > 0, turned, edge)
            steps = shares[at, None] * (targets[at] - here)
            found, trials = measure(at, here + steps)
            # The next share is at the top of the parabola through this trial.
            hoped = np.clip(np.vecdot(gradient, steps), 1e-300, gap * shares[at])
            kept = (found - reach[at]) / hoped
            shares[at] = np.minimum(shares[at] / np.clip(2 - 2 * kept, 0.25, 10), 1)
            bends[at] = trials[2] - gradient
            better, moved = kept > 0, at[kept > 0]
            points[moved] += steps[better]
            reach[moved], tangents[:, moved] = found[better], trials[:, better]
        raise NoEstimateError(_NOT_CONVERGED)


class Region:
    """The models that a likelihood-ratio test at this `confidence` does not reject."""

    def __init__(self, data: LifeData, fit: BathtubFit, confidence: float) -> None:
        drop = likelihood_drop(confidence)
        self._fit = fit
        highest_power = max(mle.M_BOUNDS[1], fit.model.exponents[1])
        self._likelihood = BathtubLikelihood.of(data).condensed(highest_power)
        self._peaks = np.array(fit.peaks or [fit.model.exponents], dtype=float)
        values, _ = profile(self._likelihood, self._peaks)
        self._cutoff = float(values[0]) - drop
        self._peaks = self._peaks[values >= self._cutoff]
        rounding = 1e-14 * (abs(self._cutoff) + self._likelihood.counts.sum())
        if rounding > _MOST_ROUNDING:
            raise NoEstimateError(
                "with so many failures the confidence limits are lost in rounding; check the counts"
            )
        self._tolerance = 1e-7 * min(drop, 1) + rounding

    def reliability_limits(self, age: float, mission: float) -> Estimate:
        """On R(age + mission) / R(age), which at age 0 is the plain reliability."""
        if mission == 0:
            return Estimate(1.0, 1.0, 1.0)
        hazard = Quantity(lambda powers, _: (distribution.log_increment(age, mission, powers), 1))
        lower, upper = (math.exp(-exp(-self._extreme(hazard, side))) for side in (-1, 1))
        return Estimate(float(self._fit.model.conditional_reliability(age, mission)), lower, upper)

    def life_limits(self, fraction_failed: float) -> Estimate:
        """On the time by which `fraction_failed` has failed: 0.1 gives the B10 life."""
        log_hazard = log_cumulative_hazard_at(fraction_failed)
        life = Quantity(lambda powers, _: (np.full_like(powers, -log_hazard), powers))
        lower, upper = (exp(self._extreme(life, side)) for side in (-1, 1))
        return Estimate(float(self._fit.model.quantile(fraction_failed)), lower, upper)

    def remaining_life_limits(self, age: float) -> Estimate:
        """On the mean remaining life from `age`, which at age 0 is the mean life."""

        def tangent(powers: Floats, log_theta: Floats) -> tuple[Floats, Floats]:
            # The slope of ln(life) in a theta is minus its cause's rise, averaged over the area.
            log_areas, rises = distribution.survival_strips(log_theta, powers, age, digits=7)
            log_life = _log_sum(log_areas)
            log_slopes = _log_sum(rises + (log_areas - log_life)[..., None, :])[..., 0]
            log_total = _log_sum(log_theta + log_slopes)
            slope = np.exp(-log_total)
            return log_slopes - log_total - slope * log_life, slope

        life = Quantity(tangent, curved=True)
        lower, upper = (exp(self._extreme(life, side)) for side in (-1, 1))
        return Estimate(self._fit.model.mean_remaining_life(age), lower, upper)

    def parameter_limits(self) -> dict[str, Estimate]:
        """On theta1, theta2 and theta3, and on L and M if they were estimated.

        An exponent's limit that equals its bound was set by the bound and not by the data. An
        exponent whose theta is zero has no estimate.
        """
        model = self._fit.model
        limits = {f"theta{index + 1}": self._theta_limits(index) for index in range(3)}
        for index, name in enumerate(mle.BOUNDS if self._fit.exponents_estimated else ()):
            estimate = model.exponents[index] if model.theta[2 * index] else math.nan
            lower, upper = (self._extreme_exponent(index, side) for side in (-1, 1))
            limits[name] = Estimate(estimate, lower, upper)
        return limits

    def _theta_limits(self, index: int) -> Estimate:
        estimate = self._fit.model.theta[index]
        theta = Quantity(lambda *_: (np.where(np.arange(3) == index, 0, -np.inf), 1))
        lower = exp(-self._extreme(theta, 1)) if estimate else 0.0
        upper = exp(-self._extreme(theta, -1))
        if not distribution.SMALLEST_THETA <= upper < math.inf:
            raise NoEstimateError(mle.THETA_OUT_OF_RANGE)
        return Estimate(estimate, lower, upper)

    def _extreme(self, quantity: Quantity, side: int) -> float:
        """The quantity's greatest value in the region for `side` 1, and its least for -1."""
        if not self._fit.exponents_estimated:
            return side * float(self._reach(quantity, side, self._peaks)[0][0])
        peaks = mle.find_peaks(
            lambda exponents: self._reach(quantity, side, exponents)[0],
            lambda start: self._climb(quantity, side, start),
            EXPONENT_GRID,
            [peak for peak in self._peaks if self._missed_by_grid(peak)],
        )
        return side * peaks[0].value

    def _extreme_exponent(self, index: int, side: int) -> float:
        """The same for L (`index` 0) or M (1). It stops at the bound."""
        from scipy.optimize import brentq

        @cache
        def room(value: float) -> float:
            axes = list(EXPONENT_GRID)
            axes[index] = np.array([value])
            return mle.likelihood_peaks(self._likelihood, axes)[0].value - self._cutoff

        grid, values, _ = self._grid
        known = np.r_[self._peaks, grid[values > self._cutoff]][:, index]
        inside = known.max() if side > 0 else known.min()
        for value in EXPONENT_GRID[index][::side]:
            if side * (value - inside) > 0:
                if room(value) < 0:
                    edge = brentq(room, inside, value, xtol=1e-6) if room(inside) > 0 else inside
                    return float(edge)
                inside = value
        return float(inside)

    @cached_property
    def _grid(self) -> tuple[Floats, Floats, Floats]:
        grid = mesh(EXPONENT_GRID)
        return grid, *profile(self._likelihood, grid)

    def _missed_by_grid(self, peak: Floats) -> bool:
        nearest = [abs(axis - x).argmin() for axis, x in zip(EXPONENT_GRID, peak, strict=True)]
        values = self._grid[1].reshape([len(axis) for axis in EXPONENT_GRID])
        return bool(values[tuple(nearest)] < self._cutoff)

    def _reach(self, quantity: Quantity, side: int, exponents: Floats) -> tuple[Floats, Floats]:
        """The greatest side * x at each pair of exponents (-inf outside), and `expected` there."""
        if np.array_equal(exponents, mesh(EXPONENT_GRID)):
            values, expected = self._grid[1], self._grid[2].copy()
        else:
            values, expected = profile(self._likelihood, exponents)
        reach = np.full(len(exponents), -np.inf)
        (inside,) = np.nonzero(values >= self._cutoff - self._tolerance)
        for batch in mle.in_batches(self._likelihood, exponents[inside]):
            chosen = inside[batch]
            section = self._likelihood.at(exponents[chosen])
            reach[chosen], expected[chosen] = self._furthest(
                quantity, side, section, exponents[chosen], expected[chosen]
            )
        return reach, expected

    def _furthest(
        self, quantity: Quantity, side: int, section: Section, exponents: Floats, best: Floats
    ) -> tuple[Floats, Floats]:
        def edge_of(at: Ints, offsets: Floats, slopes: Floats) -> tuple[Floats, Floats]:
            return self._edge(section.select(at), offsets, slopes, side, best[at])

        every, where = np.arange(len(best)), (exponents, section.log_exposures)
        if not quantity.curved:
            return edge_of(every, *quantity.plane(*where, best))
        # The mean life is convex in the thetas. So it has one minimum, but it can have a maximum
        # with wear-out and others without.
        about = (best + 1e-3) * _CAUSES_KEPT[: 3 if side > 0 else 1, None]
        points = np.array([edge_of(every, *quantity.plane(*where, each))[1] for each in about])
        reach = np.array([quantity.slide(side, *where, each, edge_of) for each in points])
        return reach.max(axis=0), points[reach.argmax(axis=0), every]

    def _edge(
        self, section: Section, offsets: Floats, slopes: Floats, side: int, expected: Floats
    ) -> tuple[Floats, Floats]:
        """From the maximum, move y = side * x up until the profile falls to the cutoff.

        Newton's method runs on the root of the fall, which is nearly linear, inside a bracket.
        """
        top = section.value(expected)
        room = np.maximum(top - self._cutoff, 0)
        centre = side * _solve_plane(expected, offsets, slopes)
        spread = np.sqrt(2 * room[:, None] / (expected + 1))
        guess = expected * np.exp(-spread) if side > 0 else expected + (expected + 1) * spread
        y = np.maximum(side * _solve_plane(guess, offsets, slopes), centre)
        inner, outer = centre.copy(), np.full_like(y, np.inf)
        (at,) = np.nonzero(room > self._tolerance)
        for attempt in range(_MOST_STEPS):
            if not at.size:
                return np.where(room > self._tolerance, y, centre), expected
            part, here = section.select(at), y[at]
            log_weights = offsets[at] + slopes[at] * side * here[:, None]
            expected[at], scores = part.maximise_on_plane(log_weights, expected[at])
            fall = np.maximum(top[at] - part.value(expected[at]), 0)
            within = fall < room[at]
            inner[at], outer[at] = np.where(within, (here, outer[at]), (inner[at], here))
            steepness = side * (scores * expected[at] * slopes[at]).sum(axis=1)
            newton = 2 * (np.sqrt(room[at] * fall) - fall) / np.maximum(steepness, 1e-100)
            stride = 3.0**attempt
            target = here + np.clip(np.where(fall > self._tolerance, newton, stride), None, stride)
            bracketed = (inner[at] < target) & (target < outer[at])
            target = np.where(bracketed, target, (inner[at] + outer[at]) / 2)
            found = (abs(fall - room[at]) < self._tolerance) | (outer[at] - inner[at] < 1e-12)
            endless = inner[at] > centre[at] + _ENDLESS
            y[at] = np.where(endless, np.inf, np.where(found, here, target))
            at = at[~(found | endless)]
        raise NoEstimateError(_NOT_CONVERGED)

    def _climb(self, quantity: Quantity, side: int, start: Floats) -> Peak:
        """Move the exponents to a local maximum of the reach."""
        (reach,), (expected,) = self._reach(quantity, side, start[None])
        best, radius = Peak(float(reach), start), 6.0
        for _ in range(_MOST_PROPOSALS):
            if not np.isfinite(best.value):
                break
            proposal, settled = self._propose(quantity, side, best, expected, radius)
            # Only the exact reach is trusted, and the proposal may lie just outside the region.
            trials = proposal.point + _RETREATS * (best.point - proposal.point)
            reaches, trial_expected = self._reach(quantity, side, trials)
            winner, before = reaches.argmax(), best.value
            if reaches[winner] > before:
                best = Peak(float(reaches[winner]), trials[winner])
                expected = trial_expected[winner]
            if not reaches[0] > best.value - _SAME_LIMIT:
                radius /= 4
            elif abs(best.value - (proposal.value if settled else before)) < _SAME_LIMIT:
                break
            else:
                radius *= 2
        return best

    def _propose(
        self, quantity: Quantity, side: int, start: Peak, expected: Floats, radius: float
    ) -> tuple[Peak, bool]:
        """A better point, from sequential quadratic programming on all five parameters.

        The exponents move at most `radius` standard errors. The flag is for convergence within it.
        """
        from scipy.optimize import minimize

        likelihood, origin = self._likelihood, np.r_[expected, start.point]
        offsets, slopes = quantity.plane(
            start.point, likelihood.log_exposures(start.point), expected
        )
        # Each variable is measured in about its standard error, and x in log-likelihood.
        whole_share = np.exp(np.clip(-offsets - slopes * side * start.value, -200, 200))
        errors = np.sqrt(expected + 1)
        units = np.r_[np.minimum(errors, whole_share), start.point / errors[::2]]
        scores = likelihood.gradient(start.point, expected)[1][:3]
        steepness = max(abs(float(scores * expected @ slopes)), 0.1)
        lowest = np.r_[np.full(3, _NEGLIGIBLE_FAILURES), [axis[0] for axis in EXPONENT_GRID]]
        highest = np.r_[expected + 100 * errors, [axis[-1] for axis in EXPONENT_GRID]]
        box = np.array([1e6, 1e6, 1e6, radius, radius])
        bounds = np.clip([lowest - origin, highest - origin] / units, -box, box).T
        if quantity.curved:
            # It has a cusp where a theta is zero, so the exponents move along that. Equal bounds
            # on the theta could strike SLSQP as incompatible.
            units[:3] *= expected > _NEGLIGIBLE_FAILURES
        last: dict[bytes, tuple[float, Floats]] = {}

        def place(moves: Floats) -> Floats:
            point: Floats = np.clip(origin + units * moves, lowest, highest)
            return point

        def shortfall(moves: Floats) -> tuple[float, Floats]:
            points = place(moves) + units * np.eye(6, 5, -1) * _DIFFERENCE
            exponents = points[:, 3:]
            plane = quantity.plane(exponents, likelihood.log_exposures(exponents), points[:, :3])
            values = steepness * (start.value - side * _solve_plane(points[:, :3], *plane))
            return values[0], (values[1:] - values[0]) / _DIFFERENCE

        def room(moves: Floats) -> tuple[float, Floats]:
            if (key := moves.tobytes()) not in last:
                point = place(moves)
                value, gradient = likelihood.gradient(point[3:], point[:3])
                last[key] = value - self._cutoff, gradient * units
            return last[key]

        with warnings.catch_warnings():
            # Older SciPy reports that it clipped its own step.
            warnings.filterwarnings("ignore", "Values in x were outside bounds")
            result = minimize(
                shortfall,
                np.zeros(5),
                jac=True,
                method="SLSQP",
                bounds=bounds,
                constraints={
                    "type": "ineq",
                    "fun": lambda m: room(m)[0],
                    "jac": lambda m: room(m)[1],
                },
                options={"ftol": self._tolerance, "maxiter": 60},
            )
        settled = result.success and (abs(result.x) < 0.999 * box).all()
        return Peak(start.value - result.fun / steepness, place(result.x)[3:]), bool(settled)


def _solve_plane(expected: Floats, offsets: Floats, slopes: Floats) -> Floats:
    log_expected = np.log(np.maximum(expected, _NEGLIGIBLE_FAILURES))
    return distribution.solve_unit_sum(offsets + log_expected, slopes)


def _log_sum(logs: Floats) -> Floats:
    top = logs.max(axis=-1, keepdims=True)
    total: Floats = top + np.log(np.exp(logs - top).sum(axis=-1, keepdims=True))
    return total
