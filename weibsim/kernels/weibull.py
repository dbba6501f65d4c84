"""A faster path for the Weibull with only failures and suspensions: one equation in the shape.

Let u be a log time less the last, and the depth the mean of -u over the r failures. At the shape
b, let T = sum(w exp(b u)) and let m be the mean of u under those weights. The free fit solves

    b (depth + m) = 1,

whose root lies between 1 and 1 + ln(units) over the depth, and is finite unless the depth is 0.
No exponential can overflow. A quantile or a curve gives another such equation, and a fixed shape
needs none.
"""

import math
import threading
from typing import Any

import numpy as np

from weibsim.arrays import Floats
from weibsim.kernels.compiling import kernel, lane
from weibsim.kernels.constraints import Curve, on_curve
from weibsim.kernels.elementary import exp, exp_of_negative, fma, log
from weibsim.kernels.newton import CURVE, EVALUATE, FREE, LAST_STEP, QUANTILE, TINY
from weibsim.kernels.tiles import LANES, Rows, aligned, in_lanes, load, load_columns, unfold

_MOST_STEPS = 100
# Near its root the free fit takes Halley's steps, which cube the error in shape * depth.
_LAST_HALLEY_STEP = 1.2e-4
_ROW = in_lanes("u failed weight")
# origin, intercept, held_sigma: as given. mu, sigma: the start, and then the fit.
# slope, bend: a curve's derivatives in b, the second times b.
# t0 to t3: T and its derivatives in b. low, high: a bracket on the shape.
# total, rise: T before the last step, and what that step adds to its log.
_STATE = in_lanes(
    "origin intercept held_sigma slope bend top units failures depth mean shape low high"
    " t0 t1 t2 t3 total rise running mu sigma value far_mu far_sigma"
)


class _Workspace(threading.local):
    """Kept between calls, since making it would cost as much as a hundred fits."""

    def __init__(self) -> None:
        self.rows, self.state = aligned(0, _ROW), aligned(1, _STATE)


_workspace = _Workspace()


def solve(rows: Rows, mode: int, given: Floats, curve: Curve) -> Floats:
    """As `newton.solver`, but that a replicate too awkward for it is left with a NaN likelihood."""
    if len(_workspace.rows) < (slots := rows.slots):
        _workspace.rows = aligned(slots, _ROW)
    out = np.empty(given.shape)
    data = rows.left, rows.failed, rows.counts, rows.length, rows.folded
    _solve(*data, mode, given, *curve, _workspace.rows[:slots], _workspace.state, out)
    return out


@kernel(borrows=True)
def _prepare(state: Any, rows: Any, length: int, folded: bool) -> None:
    for i in range(LANES):
        s = lane(state, i)
        s.top = -math.inf
        s.units = s.failures = s.depth = s.mean = 0.0
    for slot in range(len(rows)):
        filled = length - slot * LANES if folded else LANES
        for i in range(LANES):
            s, row = lane(state, i), lane(rows[slot], i)
            row.weight = row.weight if i < filled else 0.0
            s.top = max(s.top, row.u if row.weight else -math.inf)
    if folded:
        unfold(state.top, True)
    for slot in range(len(rows)):
        for i in range(LANES):
            s, row = lane(state, i), lane(rows[slot], i)
            w = row.weight
            row.u = u = row.u - s.top if w else 0.0
            s.units, s.mean = s.units + w, fma(w, u, s.mean)
            w = w if row.failed else 0.0
            s.failures, s.depth = s.failures + w, fma(w, -u, s.depth)
    if folded:
        for sums in (state.units, state.mean, state.failures, state.depth):
            unfold(sums, False)


@kernel(borrows=True)
def _start(state: Any, mode: int) -> None:
    for i in range(LANES):
        s = lane(state, i)
        share, depth = s.failures / s.units, s.depth / s.failures
        # Any guess converges. `below` is the share that failed, if all the rest are at the top.
        below = min(-s.mean / (s.units * depth), 1.0) if depth > 0 else 0.0
        shape = (1 + 0.65 * below * below) / depth
        if mode == QUANTILE:
            rise = abs(log(share * (1 + share)) - s.intercept)
            shape = min((rise + 0.5) / abs(s.top - s.origin), shape)
        elif mode == CURVE:
            shape = 1 / s.sigma if s.sigma > 0 else shape
        elif mode != FREE:
            shape = 1 / s.held_sigma
        s.depth, s.shape, s.low, s.high = depth, shape, 0.0, math.inf
        s.running, s.total = s.failures > 0 and shape < math.inf, math.nan
        s.slope = s.bend = 0.0


@kernel(borrows=True)
def _follow(state: Any, extent: Any, pieces: Floats) -> None:
    """Put the lines on the curve, and give up on any that has left it."""
    for i in range(LANES):
        s = lane(state, i)
        log_shape = log(s.shape)
        if extent[1] < log_shape < extent[2]:
            s.intercept, slope, bend = on_curve(extent, pieces, log_shape)
            s.slope, s.bend = slope / s.shape, (bend - slope) / s.shape
        else:
            s.intercept, s.running = math.nan, 0.0


@kernel(borrows=True)
def _add_up(state: Any, rows: Any, folded: bool) -> None:
    for i in range(LANES):
        s = lane(state, i)
        s.t0 = s.t1 = s.t2 = s.t3 = 0.0
    for slot in range(len(rows)):
        for i in range(LANES):
            s, row = lane(state, i), lane(rows[slot], i)
            u = row.u
            term = row.weight * exp_of_negative(s.shape * u)
            s.t0, s.t1 = s.t0 + term, s.t1 + term * u
            s.t2, s.t3 = fma(term, u * u, s.t2), fma(term * u, u * u, s.t3)
    if folded:
        for sums in (state.t0, state.t1, state.t2, state.t3):
            unfold(sums, False)


@kernel(inline=True)
def _cumulants(s: Any) -> tuple[float, float, float]:
    """Of u, under the weights of T."""
    inverse = 1 / s.t0
    mean = s.t1 * inverse
    variance = s.t2 * inverse - mean * mean
    return mean, variance, s.t3 * inverse - mean * (3 * variance + mean * mean)


@kernel(inline=True)
def _move(s: Any, step: float, is_too_small: bool, last_step: float) -> bool:
    """Take the step, or else halve the bracket. True if the shape has yet to settle."""
    b, (mean, variance, skew) = s.shape, _cumulants(s)
    low, high = (b, s.high) if is_too_small else (s.low, b)
    settled, was_running = abs(step) <= last_step, s.running != 0
    if was_running:
        s.shape = b + step if settled or low < b + step < high else (low + high) / 2
        s.low, s.high, s.running = low, high, not settled
        if settled:
            s.total, s.rise = s.t0, step * (mean + step * (variance / 2 + step * skew * (1 / 6)))
    return bool(was_running & (not settled))


@kernel(borrows=True)
def _free_step(state: Any, is_fixed: bool) -> int:
    running = 0
    for i in range(LANES):
        s = lane(state, i)
        b, (mean, variance, skew) = s.shape, _cumulants(s)
        excess, slope = b * (s.depth + mean) - 1, abs(s.depth + mean) + b * variance
        last_step = LAST_STEP * b
        if abs(excess) < 0.5:
            bend = min(max(excess * (variance + b * skew / 2) / slope, -slope / 2), slope / 2)
            slope, last_step = slope - bend, _LAST_HALLEY_STEP / abs(s.depth)
        running += _move(s, 0.0 if is_fixed else min(-excess / slope, 2 * b), excess < 0, last_step)
    return running


@kernel(borrows=True)
def _held_step(state: Any) -> int:
    running = 0
    for i in range(LANES):
        s = lane(state, i)
        b, (mean, variance, _) = s.shape, _cumulants(s)
        # The cumulative hazard of all the units, over the failures.
        hazard = exp(s.intercept + b * (s.top - s.origin)) * s.t0 / s.failures
        beyond = s.top - s.origin + s.slope
        excess = b * (hazard * (beyond + mean) + s.depth - beyond) - 1
        slope = 1 / b + b * hazard * ((beyond + mean) * (beyond + mean) + variance)
        slope = abs(slope + (hazard - 1) * s.bend) if s.bend else slope
        most = min(2 / beyond, 2 * b) if beyond > 0 else 2 * b
        running += _move(s, min(-excess / slope, most), excess < 0, LAST_STEP * b)
    return running


@kernel(borrows=True)
def _finish(state: Any, mode: int) -> None:
    for i in range(LANES):
        s = lane(state, i)
        b, top, failures, beyond = s.shape, s.top, s.failures, s.top - s.origin
        log_total = log(s.total / failures) + s.rise
        z_top = s.intercept + b * beyond if mode >= QUANTILE else -log_total
        hazard = exp(z_top + log_total)
        value = failures * (log(b) + z_top + (1 - b) * s.depth - top - hazard)
        sigma = 1 / b
        mu = s.origin - s.intercept * sigma if mode >= QUANTILE else top - z_top * sigma
        if not failures and mode < QUANTILE:
            value, mu, sigma = 0.0, math.inf, s.held_sigma
        elif not failures and mode == QUANTILE and beyond < 0:
            value, mu, sigma = 0.0, s.origin, TINY
        elif not failures and mode == QUANTILE and 0 < beyond >= -s.mean / s.units:
            value, sigma = -s.units * exp(s.intercept), 1 / TINY
            mu = s.origin - s.intercept * sigma
        elif not s.depth and mode == FREE:
            value, mu, sigma = math.inf, top, TINY
        known = 0 * (s.mean + s.origin + s.intercept + s.held_sigma)
        s.value, s.far_mu, s.far_sigma = value + known, mu + known, sigma + known
        s.mu, s.sigma = s.far_mu + 0 * log_total, s.far_sigma + 0 * log_total


@kernel(borrows=True)
def _information(state: Any) -> None:
    """Put it in the places of the fit, as `newton.solver` does."""
    for i in range(LANES):
        s = lane(state, i)
        b, failures, z_top, mean = s.shape, s.failures, s.shape * (s.top - s.origin), s.t1 / s.t0
        hazard, mean_z = exp(z_top) * s.t0, z_top + b * mean
        mean_square = mean_z * mean_z + b * b * (s.t2 / s.t0 - mean * mean)
        of_failures = failures * (1 + 2 * (z_top - b * s.depth))
        s.mu, s.sigma = hazard, hazard * (mean_z + 1) - failures
        s.far_mu = hazard * (mean_square + 2 * mean_z) - of_failures


@kernel(borrows=True)
def _solve(
    times: Floats,
    failed: Floats,
    counts: Floats,
    length: int,
    folded: bool,
    mode: int,
    given: Floats,
    extent: tuple[float, float, float],
    pieces: Floats,
    rows: Any,
    states: Any,
    out: Floats,
) -> None:
    state, lanes, width = states[0], 1 if folded else LANES, given.shape[1]
    for tile in range((width + lanes - 1) // lanes):
        first = tile * lanes
        used = min(lanes, width - first)
        for slot in range(len(rows)):
            row = rows[slot]
            load(row.u, times, slot, tile, folded)
            # A column that the replicates share is still there from the first tile.
            if folded or not tile or failed.shape[1] > 1:
                load(row.failed, failed, slot, tile, folded)
            if folded or not tile or counts.shape[1] > 1:
                load(row.weight, counts, slot, tile, folded)
        if mode != FREE or not tile:
            fields = state.origin, state.intercept, state.held_sigma, state.mu, state.sigma
            for number, field in enumerate(fields):
                load_columns(field, given, number, first, used)
        _prepare(state, rows, length, folded)
        _start(state, mode)
        running = LANES
        for _ in range(_MOST_STEPS):
            if mode == CURVE:
                _follow(state, extent, pieces)
            if not running:
                break
            _add_up(state, rows, folded)
            is_held = mode in (QUANTILE, CURVE)
            running = _held_step(state) if is_held else _free_step(state, mode != FREE)
        _finish(state, mode)
        if mode == EVALUATE:
            _information(state)
        for i in range(used):
            s, column = lane(state, i), np.uint64(first + i)
            out[0, column], out[1, column], out[2, column] = s.mu, s.sigma, s.value
            out[3, column], out[4, column] = s.far_mu, s.far_sigma
