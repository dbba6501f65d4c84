"""Newton's method in a trust region, on a log-location-scale likelihood, a tile at a time.

A line is z = intercept + u, with u = shape * (x - origin) at the log time x. Without truncation the
log-likelihood is concave in the intercept and the shape, since each density is log-concave.
Derivatives are taken in a shift and a stretch: z + shift + stretch * u.
"""

import math
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from weibsim.arrays import Floats
from weibsim.kernels.compiling import Kernel, kernel, lane
from weibsim.kernels.constraints import on_curve
from weibsim.kernels.elementary import exp, expm1, fma, log, log1p
from weibsim.kernels.terms import DENSITY, INTERVAL, SURVIVAL
from weibsim.kernels.tiles import LANES, in_lanes

FREE, FIXED_SIGMA, QUANTILE, CURVE, EVALUATE = range(5)
_RUNNING, _SETTLED, _RAN_OFF = 0.0, 1.0, 2.0

# Newton's method squares the error, so the step after one this small would be lost in rounding.
LAST_STEP = 1e-7
# The gain from a step this small may be lost in rounding, so it is taken on trust.
_SAFE_STEP = 1e-4
_MOST_STEPS, _MOST_IDLE_STEPS = 500, 60
# Where taking the density at an interval's middle loses as little as subtracting its tails.
_NARROW = 2e-5
TINY = 1e-100
_NOTHING = (0.0,) * 6

# value, g0, g1, h00, h01, h11: the log-likelihood, its gradient and minus its Hessian.
# rate: the shape or, on a curve, the log of its excess over the least. It lies from floor to top.
# base_*, best: the last line accepted. step_*: the move from there to the line being tried.
# idle: the steps since the likelihood last rose. slope, bend: a curve's derivatives.
# open: 1 if there may be no maximum, and 2 if there is none.
# near*, far*: the tail's formula at an interval's ends.
# given: the sum of what the mode fixes, which carries a NaN through.
STATE = in_lanes(
    "origin intercept shape value g0 g1 h00 h01 h11 rate floor top base_intercept base_rate best"
    " step_intercept step_rate size radius idle slope bend open status start_mu start_sigma given"
    " near0 near1 near2 far0 far1 far2"
)


@kernel(inline=True)
def _logistic_guess(odds: float) -> tuple[float, float]:
    return log(odds), log1p(odds) * (1 + 1 / odds)


# A logarithm, its derivative in z, and minus its second derivative.
Curved = tuple[float, float, float]


class Standard(NamedTuple):
    """The kernels of a family's standard distribution Z, where ln T = mu + sigma Z."""

    log_density: Kernel[[float], Curved]
    # The log survival if the flag is set, and otherwise the log of the distribution function.
    log_tail: Kernel[[float, bool], Curved]
    # From the odds of failure, roughly: that quantile, and how far below it failures average.
    guess: Kernel[[float], tuple[float, float]] = _logistic_guess
    # Then right-censored data take the faster path of `kernels/weibull.py`.
    is_weibull: bool = False


@kernel(inline=True)
def _add(s: Any, w: float, sums: tuple[float, ...]) -> None:
    s.value, s.g0 = fma(w, sums[0], s.value), fma(w, sums[1], s.g0)
    s.g1, s.h00 = fma(w, sums[2], s.g1), fma(w, sums[3], s.h00)
    s.h01, s.h11 = fma(w, sums[4], s.h01), fma(w, sums[5], s.h11)


@kernel(inline=True)
def _at(formula: Curved, u: float) -> tuple[float, ...]:
    value, g, h = formula
    return value, g, g * u, h, h * u, h * u * u


@kernel(inline=True)
def _plus(a: tuple[float, ...], sign: float, b: tuple[float, ...]) -> tuple[float, ...]:
    first = a[0] + sign * b[0], a[1] + sign * b[1], a[2] + sign * b[2]
    return first[0], first[1], first[2], a[3] + sign * b[3], a[4] + sign * b[4], a[5] + sign * b[5]


@kernel(inline=True)
def _share(near: tuple[float, ...], far: tuple[float, ...]) -> tuple[float, ...]:
    """The log of the share of a tail that lies outside a smaller one, from the logs of both."""
    d, d0, d1, d00, d01, d11 = _plus(near, -1.0, far)
    odds = 1 / expm1(d)
    if not odds > 0:
        return _NOTHING
    e0, e1 = d0 * (1 + odds), d1 * (1 + odds)
    h00, h01, h11 = odds * (d00 + d0 * e0), odds * (d01 + d0 * e1), odds * (d11 + d1 * e1)
    return -log1p(odds), odds * d0, odds * d1, h00, h01, h11


@kernel(inline=True)
def _ends(s: Any, term: Any) -> tuple[float, float, bool]:
    """u at an interval's inner and outer ends, and whether it lies in the upper tail."""
    low, high = s.shape * (term.left - s.origin), s.shape * (term.right - s.origin)
    upper = s.intercept + (low + high) / 2 > 0
    return (low, high, upper) if upper else (high, low, upper)


@kernel(inline=True)
def _tail_and_share(s: Any, term: Any) -> tuple[tuple[float, ...], tuple[float, ...]]:
    near, far, _ = _ends(s, term)
    whole = _at((s.near0, s.near1, s.near2), near)
    return whole, _share(whole, _at((s.far0, s.far1, s.far2), far))


def _interval_adder(standard: Standard) -> Kernel[..., None]:
    density, tail = standard.log_density, standard.log_tail

    @kernel(borrows=True)
    def add_intervals(state: Any, terms: Any) -> None:
        # Several short loops keep more of the processor busy than one long one.
        for i in range(LANES):
            s = lane(state, i)
            near, _, upper = _ends(s, lane(terms, i))
            s.near0, s.near1, s.near2 = tail(s.intercept + near, upper)
        odd = 0
        for i in range(LANES):
            s, term = lane(state, i), lane(terms, i)
            near, far, upper = _ends(s, term)
            s.far0, s.far1, s.far2 = tail(s.intercept + far, upper)
            odd += (term.weight < 0) | (term.weight > 0) & (abs(far - near) < 2 * _NARROW)
        for i in range(0 if odd else LANES):
            s, term = lane(state, i), lane(terms, i)
            w, (whole, share) = term.weight, _tail_and_share(s, term)
            _add(s, w, _plus(whole, 1.0, share) if w else _NOTHING)
        for i in range(LANES if odd else 0):
            s, term = lane(state, i), lane(terms, i)
            w, (whole, share) = term.weight, _tail_and_share(s, term)
            near, far, upper = _ends(s, term)
            width, middle = s.shape * (term.right - term.left), (near + far) / 2
            sums = _plus(whole, 1.0, share)
            value, g0, g1, h00, h01, h11 = _at(density(s.intercept + middle), middle)
            narrow = width * (1 + abs(g0)) < _NARROW
            if narrow:
                sums = value + log(width), g0, g1 + 1, h00, h01, h11 + 1
            if w < 0:
                low = near if upper else far
                entry = _at(tail(s.intercept + low, True), low)
                sums = share if upper and not narrow else _plus(sums, -1.0, entry)
            _add(s, abs(w), sums if w else _NOTHING)

    return add_intervals


def _evaluator(standard: Standard, intervals: bool) -> Kernel[..., None]:
    density, tail = standard.log_density, standard.log_tail
    add_intervals = _interval_adder(standard)

    @kernel(borrows=True)
    def evaluate(state: Any, summary: Any, terms: Any, lengths: Any, folded: bool) -> None:
        first = lane(state, 0)
        for i in range(LANES if folded else 0):
            s = lane(state, i)
            s.origin, s.intercept, s.shape = first.origin, first.intercept, first.shape
        for i in range(LANES):
            s = lane(state, i)
            s.value = s.g0 = s.h00 = s.h01 = 0.0
            s.g1 = s.h11 = 0.0 if folded and i else lane(summary, i).exact
        for slot in range(lengths[DENSITY]):
            row = terms[DENSITY, slot]
            for i in range(LANES):
                s, term = lane(state, i), lane(row, i)
                u = s.shape * (term.left - s.origin) if term.weight else 0.0
                _add(s, term.weight, _at(density(u + s.intercept if term.weight else 0.0), u))
        for slot in range(lengths[SURVIVAL]):
            row = terms[SURVIVAL, slot]
            for i in range(LANES):
                s, term = lane(state, i), lane(row, i)
                u = s.shape * (term.left - s.origin) if term.weight else 0.0
                _add(s, term.weight, _at(tail(u + s.intercept if term.weight else 0.0, True), u))
        if intervals:
            for slot in range(lengths[INTERVAL]):
                add_intervals(state, terms[INTERVAL, slot])
        for i in range(1, LANES if folded else 0):
            s = lane(state, i)
            _add(first, 1.0, (s.value, s.g0, s.g1, s.h00, s.h01, s.h11))

    return evaluate


@kernel(inline=True)
def _start(
    s: Any, data: Any, mode: int, guess: tuple[float, float], curve: Any, skew: float
) -> None:
    """Choose the first line, or say at once that the likelihood has no maximum."""
    last, first, failures = data.last_survival, data.first_failure, data.failures
    through = mode >= QUANTILE
    top = last if last > -math.inf else first
    origin = s.origin if through else top
    span = max(data.highest, origin) - min(data.lowest, origin)
    span = span if span > 0 else 1.0

    intercept, shape = guess[0], s.shape
    middle = data.failure_sum / failures
    depth = max((last - first) / min(failures, 100.0), last - middle)
    if mode != FIXED_SIGMA:
        shape = guess[1] / (depth if last > first else span)
    if through:
        rise, intercept = abs(intercept - s.intercept), s.intercept
        shape = skew * min(shape, (rise + 1) / abs(top - origin))
        shape = min(shape, (rise + 12) / (top - origin)) if top > origin else shape
    elif mode == FREE:
        shape *= skew
    elif skew != 1:
        intercept += shape * (top - (middle if skew > 1 else first))
    warm_shape = shape if mode == FIXED_SIGMA else 1 / s.start_sigma
    warm_intercept = intercept if through else warm_shape * (origin - s.start_mu)
    if abs(warm_intercept + warm_shape * (top - origin) - guess[0]) < 6 and warm_shape > 0:
        intercept, shape = warm_intercept, warm_shape

    # Past this floor, data that are all truncated are not to be told from their Pareto limit.
    truncated = data.truncated > 0
    floor = (1e-3 if mode == FREE and truncated and not data.from_new else 1e-14) / span
    s.floor, s.top = 0.0 if mode == FIXED_SIGMA else floor, math.inf
    s.rate = shape
    if mode == CURVE:
        s.floor, s.top = curve[1], curve[2]
        s.rate = log(max(shape - curve[0], shape / 4))
    s.best, s.size, s.radius, s.status = -math.inf, math.inf, 4.0, _RUNNING

    # Where the data allow every life to be the same, the likelihood rises as sigma falls to 0.
    same = last <= origin <= first if through else last <= first and mode == FREE
    inside = last < origin < first if through else last < first
    one_sided = not through and (not failures or (last == -math.inf and not truncated))
    s.open = 2.0 if same and mode != CURVE and not truncated else truncated or mode == CURVE
    if one_sided or (same and (inside or data.exact > 0)):
        s.status, s.best = _RAN_OFF, math.inf if data.exact else 0.0
        origin = origin if through else (last + first) / 2 if failures else math.inf
        intercept, shape = 0.0, s.shape if mode == FIXED_SIGMA else 1.0 if one_sided else 1 / TINY
    s.origin, s.intercept, s.shape = origin, intercept, shape
    s.base_intercept, s.base_rate = intercept, s.rate
    s.step_intercept = s.step_rate = s.idle = 0.0


@kernel(borrows=True)
def _follow(state: Any, curve: Any, pieces: Floats) -> None:
    """Put the lines on the curve."""
    for i in range(LANES):
        s = lane(state, i)
        if s.status == _RUNNING and s.rate == s.rate:
            s.rate = min(max(s.rate, curve[1]), curve[2])
            s.shape = curve[0] + exp(s.rate)
            s.intercept, s.slope, s.bend = on_curve(curve, pieces, s.rate)


@kernel(inline=True)
def _newton_step(s: Any, mode: int, least_shape: float) -> tuple[float, float, float, bool]:
    """The shift, the stretch, the gain expected, and whether the line is near a true peak."""
    g0, g1, h00, h01, h11 = s.g0, s.g1, s.h00, s.h01, s.h11
    shifts = mode <= FIXED_SIGMA
    inverse = 1 / max(abs(h00), TINY) if shifts else 0.0
    centre = h01 * (inverse if h00 > 0 else -inverse)
    gradient, curvature = g1 - centre * g0, h11 - centre * h01
    if mode == CURVE:
        share, slope = 1 - least_shape / s.shape, s.slope
        gradient = share * g1 + slope * g0
        curvature = share * (share * h11 + 2 * slope * h01 - g1) + slope * slope * h00
        curvature -= s.bend * g0
    stretch = gradient / max(abs(curvature), max(1e-14 * abs(h11), TINY))
    at_end = s.rate <= s.floor if stretch < 0 else s.rate >= s.top
    peaked = (h00 > 0 or not shifts) and curvature > 1e-10 * abs(h00) * shifts and not at_end
    if mode == FIXED_SIGMA or at_end:
        stretch = 0.0
    gain = (g0 * g0 * inverse + gradient * stretch) / 2
    shift = g0 * inverse - centre * stretch
    return shift, stretch, gain, h00 > 0 if mode == FIXED_SIGMA else peaked


@kernel(borrows=True)
def _advance(state: Any, summary: Any, mode: int, least_shape: float) -> None:
    """Accept each line or draw back from it, and choose the next."""
    for i in range(LANES):
        s, data = lane(state, i), lane(summary, i)
        shape, origin, intercept, rate = s.shape, s.origin, s.intercept, s.rate
        jacobian = data.exact * log(shape)
        value = s.value + jacobian
        shift, stretch, gain, peaked = _newton_step(s, mode, least_shape)

        # An origin at the centre of the information keeps the Hessian well conditioned.
        centre = origin + s.h01 / (s.h00 * shape)
        moved = centre if mode == FREE and data.lowest <= centre <= data.highest else origin
        intercept, shift = (
            intercept + shape * (moved - origin),
            shift + shape * (moved - origin) * stretch,
        )

        # With no failure bounded on both sides, the likelihood is smooth right down to shape 0.
        smooth = not data.bounded and mode != CURVE
        reach = shape * (max(data.highest, origin) - min(data.lowest, origin))
        size = max(abs(shift), abs(stretch) * (min(reach, 1.0) if smooth else 1.0))
        lowest = max(s.floor / shape - 1, -1.0 if smooth else -0.9)
        lowest = s.floor - rate if mode == CURVE else lowest
        share = min(min(1.0, s.radius / size), lowest / stretch if stretch < 0 else 1.0)
        floored = smooth and stretch < lowest

        slack = 1e-14 * (abs(s.value) + abs(jacobian))
        trusted = s.size < _SAFE_STEP and s.radius > _SAFE_STEP
        accepted = (value >= s.best - slack or trusted) and abs(value + size) < math.inf
        settled = not floored and size < (_SAFE_STEP if size > s.size / 2 else LAST_STEP)
        flat = s.open > 0 and gain < 1e-13 and size > 1e-3
        if s.status != _RUNNING:
            continue
        s.idle = 0.0 if value > s.best + slack + 1e-16 else s.idle + 1
        if accepted:
            s.origin, s.base_intercept, s.base_rate = moved, intercept, rate
            s.best = value + (gain if settled else 0.0)
            share = 0.0 if flat else share
            s.step_intercept = share * shift
            s.step_rate = share * stretch * (1.0 if mode == CURVE else shape)
            s.size, s.radius = share * size, max(s.radius, 2 * share * size)
            if settled or flat:
                found = peaked and not flat if s.open else rate > s.floor or stretch > 0
                s.status = _SETTLED if found and s.open < 2 else _RAN_OFF
        else:
            s.step_intercept, s.step_rate = s.step_intercept / 4, s.step_rate / 4
            s.size = s.radius = s.size / 4
        stuck = s.idle > _MOST_IDLE_STEPS or not (accepted or 1e-12 < s.size < math.inf)
        if stuck and s.status == _RUNNING:
            s.status = _RAN_OFF if s.open else _SETTLED
        rate = s.base_rate + s.step_rate
        near_floor = rate - s.floor <= 1e-15 * abs(s.base_rate)
        s.rate = s.floor if near_floor else rate
        s.intercept = s.base_intercept + s.step_intercept
        s.shape = s.rate
        if mode == CURVE:
            s.intercept += s.slope * s.step_rate
            s.shape = least_shape + exp(s.rate)


@kernel(inline=True)
def _result(s: Any, data: Any, mode: int) -> tuple[float, float, float, float, float]:
    known = 0 * (data.units + s.given)
    if mode == EVALUATE:
        value = s.value + data.exact * log(s.shape) - data.exact_sum
        return s.h00, s.h01 - s.g0, value + known, s.h11 - 2 * s.g1, 0.0
    lost = s.best == -math.inf or (s.status == _RUNNING and not s.open)
    sigma = math.nan if lost else 1 / s.shape + known
    mu, value = s.origin - s.intercept * sigma, s.best - data.exact_sum + 0 * sigma
    if s.status == _SETTLED:
        return mu, sigma, value, mu, sigma
    return math.nan, math.nan, value, mu, sigma


@cache
def solver(standard: Standard, intervals: bool) -> Kernel[..., None]:
    """The kernel for one standard distribution, with or without the terms for intervals.

    The rows of `given` are the origin, intercept and sigma, as far as `mode` fixes them, and the mu
    and sigma to start from. Those of `out` are the fields of a `Maximum`. To EVALUATE, they are the
    information times sigma squared, but for the log-likelihood. A `skew` other than 1 starts from a
    steeper or flatter line than the best guess or, if sigma is fixed, from an earlier one.
    """
    evaluate, guess = _evaluator(standard, intervals), standard.guess

    @kernel(borrows=True)
    def solve(
        terms: Any,
        lengths: Any,
        summaries: Any,
        folded: bool,
        mode: int,
        given: Floats,
        curve: tuple[float, float, float],
        pieces: Floats,
        skew: float,
        states: Any,
        out: Floats,
    ) -> None:
        state, lanes, width = states[0], 1 if folded else LANES, given.shape[1]
        for first in range(0, width, lanes):
            tile, used = min(first // lanes, len(terms) - 1), min(lanes, width - first)
            summary = summaries[tile]
            for i in range(used):
                s, column = lane(state, i), np.uint64(first + i)
                s.origin, s.intercept, sigma = given[0, column], given[1, column], given[2, column]
                s.shape, s.given = 1 / sigma, s.origin + s.intercept + sigma
                s.start_mu, s.start_sigma = given[3, column], given[4, column]
            for i in range(0 if mode == EVALUATE else LANES):
                data = lane(summary, i)
                odds = max(data.failures, 0.5) / (data.units - data.failures + 1)
                _start(lane(state, i), data, mode, guess(odds), curve, skew)
            for _ in range(_MOST_STEPS):
                if mode == CURVE:
                    _follow(state, curve, pieces)
                evaluate(state, summary, terms[tile], lengths[tile], folded)
                if mode == EVALUATE:
                    break
                _advance(state, summary, mode, curve[0])
                running = 0
                for i in range(used):
                    running += lane(state, i).status == _RUNNING
                if not running:
                    break
            for i in range(used):
                found = _result(lane(state, i), lane(summary, i), mode)
                for row in range(len(found)):
                    out[row, np.uint64(first + i)] = found[row]

    return solve
