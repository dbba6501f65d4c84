"""How far a quantity can go while the log-likelihood stays above a cutoff."""

import warnings
from functools import cache, cached_property

import numpy as np

from weibsim.arrays import Floats, Ints
from weibsim.bathtub.likelihood import BathtubLikelihood, Section
from weibsim.bathtub.mle import (
    EXPONENT_GRID,
    M_BOUNDS,
    BathtubFit,
    in_batches,
    likelihood_peaks,
    profile,
)
from weibsim.bathtub.quantity import (
    NEGLIGIBLE_FAILURES,
    NOT_CONVERGED,
    Quantity,
    solve_plane,
)
from weibsim.bathtub.search import Peak, find_peaks, mesh
from weibsim.data.lifedata import LifeData
from weibsim.errors import NoEstimateError

_MOST_STEPS = 200
# Further, in a logarithm, than from the least double to the greatest.
_ENDLESS = 1500.0
_DIFFERENCE = 1e-6
_MOST_ROUNDING = 0.01
_MOST_PROPOSALS = 30
_RETREATS = np.array([[0], [1e-4], [0.1], [0.5]])
_SAME_LIMIT = 1e-5
_CAUSES_KEPT = np.array([[1, 1, 1], [1, 1, 0], [1, 0, 0]])


class Region:
    """The models whose log-likelihood is within `drop` of the fit's."""

    def __init__(self, data: LifeData, fit: BathtubFit, drop: float) -> None:
        self._fit = fit
        self._likelihood = BathtubLikelihood.of(data).condensed(
            max(M_BOUNDS[1], fit.model.exponents[1])
        )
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

    def extreme(self, quantity: Quantity, side: int) -> float:
        """The quantity's greatest value in the region for `side` 1, and its least for -1."""
        if not self._fit.exponents_estimated:
            return side * float(self._reach(quantity, side, self._peaks)[0][0])
        peaks = find_peaks(
            lambda exponents: self._reach(quantity, side, exponents)[0],
            lambda start: self._climb(quantity, side, start),
            EXPONENT_GRID,
            [peak for peak in self._peaks if self._missed_by_grid(peak)],
        )
        return side * peaks[0].value

    def extreme_exponent(self, index: int, side: int) -> float:
        """The same for L (`index` 0) or M (1). It stops at the bound."""
        from scipy.optimize import brentq

        @cache
        def room(value: float) -> float:
            axes = list(EXPONENT_GRID)
            axes[index] = np.array([value])
            return likelihood_peaks(self._likelihood, axes)[0].value - self._cutoff

        grid, values, _ = self._grid
        inside = side * (side * np.r_[self._peaks, grid[values > self._cutoff]][:, index]).max()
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
        for batch in in_batches(self._likelihood, exponents[inside]):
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
        centre = side * solve_plane(expected, offsets, slopes)
        spread = np.sqrt(2 * room[:, None] / (expected + 1))
        guess = expected * np.exp(-spread) if side > 0 else expected + (expected + 1) * spread
        y = np.maximum(side * solve_plane(guess, offsets, slopes), centre)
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
        raise NoEstimateError(NOT_CONVERGED)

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
                best, expected = (
                    Peak(float(reaches[winner]), trials[winner]),
                    trial_expected[winner],
                )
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
        lowest = np.r_[np.full(3, NEGLIGIBLE_FAILURES), [axis[0] for axis in EXPONENT_GRID]]
        highest = np.r_[expected + 100 * errors, [axis[-1] for axis in EXPONENT_GRID]]
        # A curved quantity has a cusp where a theta is zero, so the exponents move along it.
        free = np.r_[(expected > NEGLIGIBLE_FAILURES) | (not quantity.curved), True, True]
        highest = np.where(free, highest, lowest)
        box = np.array([1e6, 1e6, 1e6, radius, radius])
        last: dict[bytes, tuple[float, Floats]] = {}

        def place(moves: Floats) -> Floats:
            point: Floats = np.clip(origin + units * moves, lowest, highest)
            return point

        def shortfall(moves: Floats) -> tuple[float, Floats]:
            points = place(moves) + free * units * np.eye(6, 5, -1) * _DIFFERENCE
            exponents = points[:, 3:]
            plane = quantity.plane(exponents, likelihood.log_exposures(exponents), points[:, :3])
            values = steepness * (start.value - side * solve_plane(points[:, :3], *plane))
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
                bounds=np.clip([lowest - origin, highest - origin] / units, -box, box).T,
                constraints={
                    "type": "ineq",
                    "fun": lambda m: room(m)[0],
                    "jac": lambda m: room(m)[1],
                },
                options={"ftol": self._tolerance, "maxiter": 60},
            )
        settled = result.success and (abs(result.x) < 0.999 * box).all()
        return Peak(start.value - result.fun / steepness, place(result.x)[3:]), bool(settled)
