"""Adjusted ranks, and weighted least-squares lines, for the columns of a batch."""

import math
from typing import Any

import numpy as np

from weibsim.arrays import Bools, Floats
from weibsim.kernels.compiling import kernel, lane, plain
from weibsim.kernels.elementary import fma
from weibsim.kernels.tiles import FEWEST_ROWS_FOLDED, LANES, aligned, in_lanes, load, unfold

_STATE = in_lanes("x y weight total x_mean y_mean x_low x_high y_low y_high with_x with_y")


@kernel(borrows=True)
def climb(shares: Floats, start: float, top: float) -> None:
    """Overwrite each column with a walk from `start` that goes each share of the way to `top`."""
    for i in range(shares.shape[1] if len(shares) else 0):
        shares[0, i] = start + (top - start) * shares[0, i]
    for row in range(1, len(shares)):
        here, above = shares[row], shares[row - 1]
        for i in range(len(here)):
            here[i] = above[i] + (top - above[i]) * here[i]


def least_squares(
    x: Floats, y: Floats, weights: Floats | Bools, *, y_on_x: bool
) -> tuple[Floats, Floats]:
    """mu and sigma of weighted lines x = mu + sigma y; NaN unless both x and y vary.

    Arrays broadcast to (rows, replicates). A weight of zero leaves a point out.
    """
    length, width = np.broadcast(x, y, weights).shape
    out, folded = np.empty((2, width)), length >= FEWEST_ROWS_FOLDED
    _solve(plain(x), plain(y), plain(weights), length, folded, y_on_x, aligned(1, _STATE), out)
    return out[0], out[1]


@kernel(inline=True)
def _add_to_means(state: Any, lanes: int) -> None:
    for i in range(LANES):
        s = lane(state, i)
        w, x, y = s.weight if i < lanes else 0.0, s.x, s.y
        s.total += w
        s.x_mean, s.y_mean = fma(w, x, s.x_mean), fma(w, y, s.y_mean)
        # The lows are negated, so that all four are maxima.
        left_out = 0.0 if w else -math.inf
        s.x_low, s.x_high = max(s.x_low, left_out - x), max(s.x_high, left_out + x)
        s.y_low, s.y_high = max(s.y_low, left_out - y), max(s.y_high, left_out + y)


@kernel(inline=True)
def _add_to_products(state: Any, lanes: int, y_on_x: bool) -> None:
    for i in range(LANES):
        s = lane(state, i)
        x, y = s.x - s.x_mean, s.y - s.y_mean
        weighted = (s.weight if i < lanes else 0.0) * (x if y_on_x else y)
        s.with_x, s.with_y = fma(weighted, x, s.with_x), fma(weighted, y, s.with_y)


@kernel(borrows=True)
def _pool(s: Any, centred: int) -> None:
    for sums in (s.with_x, s.with_y):
        unfold(sums, False)
    if not centred:
        for sums in (s.total, s.x_mean, s.y_mean):
            unfold(sums, False)
        for ends in (s.x_low, s.x_high, s.y_low, s.y_high):
            unfold(ends, True)


@kernel(borrows=True)
def _solve(
    x: Floats,
    y: Floats,
    weights: Floats,
    length: int,
    folded: bool,
    y_on_x: bool,
    states: Any,
    out: Floats,
) -> None:
    state, lanes, width = states[0], 1 if folded else LANES, out.shape[1]
    for tile in range((width + lanes - 1) // lanes):
        for i in range(LANES):
            s = lane(state, i)
            s.total = s.x_mean = s.y_mean = s.with_x = s.with_y = 0.0
            s.x_low = s.x_high = s.y_low = s.y_high = -math.inf
        for centred in range(2):
            for slot in range((length + LANES - 1) // LANES if folded else length):
                load(state.x, x, slot, tile, folded)
                load(state.y, y, slot, tile, folded)
                load(state.weight, weights, slot, tile, folded)
                filled = length - slot * LANES if folded else LANES
                if centred:
                    _add_to_products(state, filled, y_on_x)
                else:
                    _add_to_means(state, filled)
            if folded:
                _pool(state, centred)
            for i in range(0 if centred else LANES):
                s = lane(state, i)
                s.x_mean, s.y_mean = s.x_mean / s.total, s.y_mean / s.total
        for i in range(min(lanes, width - tile * lanes)):
            s = lane(state, i)
            # Tied times, or equal positions, would give a slope that is only rounding.
            varies = min(s.x_high + s.x_low, s.y_high + s.y_low) > 0
            column, sigma = np.uint64(tile * lanes + i), s.with_x / s.with_y
            sigma = sigma if varies and abs(sigma) < math.inf else math.nan
            out[0, column], out[1, column] = s.x_mean - s.y_mean * sigma, sigma
