"""A function of a bathtub model, in the form that the search for its limits needs."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from weibsim.arrays import Floats, Ints
from weibsim.bathtub.distribution import powers_of, solve_unit_sum
from weibsim.errors import NoEstimateError

NEGLIGIBLE_FAILURES = 1e-100
NOT_CONVERGED = "a confidence limit did not converge; try giving the exponents"
_MOST_STEPS = 200
_LEAST_GAP = 1e-6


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
            log_theta = np.log(about * (about > NEGLIGIBLE_FAILURES)) - log_exposures
        offsets, slopes = self.coefficients(powers_of(exponents), log_theta)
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
        turned to be conjugate to the last step. `edge_of` gives side * x at that edge, and the
        point, for some rows and their plane.
        """

        def measure(at: Ints, about: Floats) -> tuple[Floats, Floats]:
            """side * x; and the plane's offsets and slopes, and the gradient."""
            offsets, slopes = self.plane(exponents[at], log_exposures[at], about)
            x = solve_plane(about, offsets, slopes)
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
            kept = (found - reach[at]) / np.clip(
                np.vecdot(gradient, steps), 1e-300, gap * shares[at]
            )
            shares[at] = np.minimum(shares[at] / np.clip(2 - 2 * kept, 0.25, 10), 1)
            bends[at] = trials[2] - gradient
            better, moved = kept > 0, at[kept > 0]
            points[moved] += steps[better]
            reach[moved], tangents[:, moved] = found[better], trials[:, better]
        raise NoEstimateError(NOT_CONVERGED)


def solve_plane(expected: Floats, offsets: Floats, slopes: Floats) -> Floats:
    return solve_unit_sum(offsets + np.log(np.maximum(expected, NEGLIGIBLE_FAILURES)), slopes)
