"""The maximum of the bathtub log-likelihood at given exponents, by Newton's method.

The unknowns are the failures expected of each cause, none below zero. `terms` is (3, rows), and
`expected . terms` is a row's hazard: h(t) for the first `exact` rows, and H across the interval for
the rest. The log-likelihood is concave in the unknowns.
"""

import math
from typing import Any

import numpy as np

from weibsim.arrays import Floats
from weibsim.kernels.compiling import kernel
from weibsim.kernels.elementary import fma

Triple = tuple[float, float, float]
Matrix = tuple[Triple, Triple, Triple]

ZEROS = (0.0, 0.0, 0.0)
NO_ESTIMATE = (math.nan, math.nan, math.nan)
_MOST_STEPS = 1000
_MOST_HALVINGS = 60
# A Newton step that lowers no failure's hazard by more than this fraction raises the likelihood.
_SAFE_FALL = 0.45
# A cumulative hazard across an interval at which failure in it is certain.
_CERTAIN = 200.0
_LANES = 16
_RIDGE = 1e-13
_LEAST_CURVATURE = 1e-60


@kernel
def maximise_each(
    terms: Floats, counts: Floats, exact: int, planes: Floats, points: Floats, found: Floats
) -> None:
    """`maximise` along the first axis, from `points`. Each `found` is a point and its score."""
    sums = new_sums()
    for i in range(len(terms)):
        start, plane = column(points.T, i), column(planes.T, i)
        point, score = maximise(terms[i], counts, exact, plane, start, sums)
        for j in range(3):
            found[0, i, j], found[1, i, j] = point[j], score[j]


@kernel(borrows=True)
def log_likelihoods(terms: Floats, counts: Floats, exact: int, points: Floats, out: Floats) -> None:
    for i in range(len(terms)):
        out[i] = _log_likelihood(terms[i], counts, exact, column(points.T, i))


@kernel(borrows=True)
def maximise(
    terms: Floats, counts: Floats, exact: int, plane: Triple, point: Triple, sums: Floats
) -> tuple[Triple, Triple]:
    """The best point with `plane . point` as it starts, and the score there. ZEROS is no plane.

    `sums` is scratch space, from `new_sums`.
    """
    for _ in range(_MOST_STEPS):
        score, information = _derivatives(terms, counts, exact, point, sums)
        if plane == ZEROS:
            step, gain = _bounded_step(point, score, information)
            fall = 0.0
        else:
            step, gain, fall = _step_on_plane(point, score, information, plane)
        length = _SAFE_FALL / max(fall, _SAFE_FALL)
        # The square of a failure's relative fall is at most twice the gain.
        if exact < len(counts) or 2 * gain > _SAFE_FALL**2:
            while length > _SAFE_FALL and _falls_too_far(terms, exact, point, scale(length, step)):
                length *= 0.8
        if exact < len(counts):
            length = _backtrack(terms, counts, exact, point, step, dot(score, step), length)
        point = add(point, length, step)
        if gain < 1e-10 + 2e-15 * (point[0] + point[1] + point[2]):
            return point, score
    return NO_ESTIMATE, NO_ESTIMATE


@kernel
def new_sums() -> Floats:
    return np.empty(6 * _LANES)


@kernel(inline=True, borrows=True)
def column(table: Floats, i: int) -> Triple:
    return table[0, i], table[1, i], table[2, i]


@kernel(inline=True)
def dot(a: Triple, b: Triple) -> float:
    return fma(a[0], b[0], fma(a[1], b[1], a[2] * b[2]))


@kernel(inline=True)
def add(a: Triple, times: float, b: Triple) -> Triple:
    return fma(times, b[0], a[0]), fma(times, b[1], a[1]), fma(times, b[2], a[2])


@kernel(inline=True)
def scale(times: float, a: Triple) -> Triple:
    return times * a[0], times * a[1], times * a[2]


@kernel(inline=True)
def _product(matrix: Matrix, x: Triple) -> Triple:
    return dot(matrix[0], x), dot(matrix[1], x), dot(matrix[2], x)


@kernel(borrows=True)
def _log_likelihood(terms: Floats, counts: Floats, exact: int, point: Triple) -> float:
    total = -(point[0] + point[1] + point[2])
    for row in range(len(counts)):
        hazard = dot(column(terms, row), point)
        total += counts[row] * math.log(hazard if row < exact else -math.expm1(-hazard))
    return total


@kernel(borrows=True)
def _derivatives(
    terms: Floats, counts: Floats, exact: int, point: Triple, sums: Floats
) -> tuple[Triple, Matrix]:
    """The score, and the observed information."""
    information = _failures_information(terms, counts, exact, point, sums)
    # Each failure's ratio . point is 1, so their score needs no sums of its own.
    score = add((-1.0, -1.0, -1.0), 1.0, _product(information, point))
    for row in range(exact, len(counts)):
        term = column(terms, row)
        odds = 1 / math.expm1(dot(term, point))
        score = add(score, counts[row] * odds, term)
        information = _add_square(information, counts[row] * odds * (1 + odds), term)
    return score, information


@kernel(inline=True, borrows=True)
def _failures_information(
    terms: Floats, counts: Floats, exact: int, point: Triple, sums: Floats
) -> Matrix:
    """The hot loop. One running sum would not vectorise, so the rows are dealt to several."""
    for k in range(6 * _LANES):
        sums[k] = 0.0
    for start in range(0, exact, _LANES):
        for lane in range(min(_LANES, exact - start)):
            row: Any = np.uint64(start + lane)  # spares a check for a negative index
            term = column(terms, row)
            ratio = scale(1 / dot(term, point), term)
            a, b, c = _add_square((ZEROS, ZEROS, ZEROS), counts[row], ratio)
            products = a[0], a[1], a[2], b[1], b[2], c[2]
            for k in range(6):
                sums[k * _LANES + lane] += products[k]
    first, second = ZEROS, ZEROS
    for i in range(_LANES):
        first = add(first, 1.0, (sums[i], sums[_LANES + i], sums[2 * _LANES + i]))
        second = add(
            second, 1.0, (sums[3 * _LANES + i], sums[4 * _LANES + i], sums[5 * _LANES + i])
        )
    return first, (first[1], second[0], second[1]), (first[2], second[1], second[2])


@kernel(inline=True)
def _add_square(matrix: Matrix, times: float, x: Triple) -> Matrix:
    """matrix + times x x', of which only the upper triangle is computed."""
    a, b, c = (
        add(matrix[0], times * x[0], x),
        add(matrix[1], times * x[1], x),
        add(matrix[2], times * x[2], x),
    )
    return a, (a[1], b[1], b[2]), (a[2], b[2], c[2])


@kernel(borrows=True)
def _falls_too_far(terms: Floats, exact: int, point: Triple, step: Triple) -> bool:
    margin, end, unsafe = add(step, _SAFE_FALL, point), add(point, 1.0, step), 0
    for row in range(terms.shape[1]):
        term = column(terms, row)
        unsafe += (dot(term, margin) < 0) & ((row < exact) | (dot(term, end) < _CERTAIN))
    return unsafe > 0


@kernel(borrows=True)
def _backtrack(
    terms: Floats,
    counts: Floats,
    exact: int,
    point: Triple,
    step: Triple,
    rise: float,
    length: float,
) -> float:
    start = _log_likelihood(terms, counts, exact, point)
    least = start - 1e-13 * abs(start)
    for _ in range(_MOST_HALVINGS):
        reached = _log_likelihood(terms, counts, exact, add(point, length, step))
        if reached >= least + 1e-4 * length * rise:
            break
        length /= 2
    return length


@kernel(borrows=True)
def _step_on_plane(
    point: Triple, score: Triple, information: Matrix, plane: Triple
) -> tuple[Triple, float, float]:
    """Newton's step with the largest share following the others; its gain; that share's fall."""
    pivot = 0
    for j in range(1, 3):
        if point[j] * plane[j] > point[pivot] * plane[pivot]:
            pivot = j
    axes = (1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)
    a = add(axes[0], -plane[0] / plane[pivot], axes[pivot])
    b = add(axes[1], -plane[1] / plane[pivot], axes[pivot])
    c = add(axes[2], -plane[2] / plane[pivot], axes[pivot])
    within = (
        _product((a, b, c), _product(information, a)),
        _product((a, b, c), _product(information, b)),
        _product((a, b, c), _product(information, c)),
    )
    free, gain = _bounded_step(point, _product((a, b, c), score), within)
    step = add(add(scale(free[0], a), free[1], b), free[2], c)
    return step, gain, -step[pivot] / point[pivot]


@kernel(borrows=True)
def _bounded_step(point: Triple, score: Triple, information: Matrix) -> tuple[Triple, float]:
    """The d with point + d >= 0 that maximises score.d - d.information.d / 2, and that maximum.

    It is the best of the feasible maxima on the eight faces of the octant.
    """
    best, most = NO_ESTIMATE, -math.inf
    for face in range(7, -1, -1):
        free = float(face & 1), float(face >> 1 & 1), float(face >> 2)
        to_zero = (free[0] - 1) * point[0], (free[1] - 1) * point[1], (free[2] - 1) * point[2]
        remaining = add(score, -1.0, _product(information, to_zero))
        step = add(to_zero, 1.0, _solve_free(information, remaining, free))
        if step[0] >= -point[0] and step[1] >= -point[1] and step[2] >= -point[2]:
            gain = dot(step, add(score, -0.5, _product(information, step)))
            if face == 7:
                return step, gain
            if gain > most:
                best, most = step, gain
    return best, most if most > -math.inf else math.nan


@kernel(inline=True)
def _solve_free(matrix: Matrix, right: Triple, free: Triple) -> Triple:
    """Solve for the unknowns whose `free` is 1 by LDL', which needs no scaling."""
    d0 = matrix[0][0] * (1 + _RIDGE) + _LEAST_CURVATURE
    d1 = matrix[1][1] * (1 + _RIDGE) + _LEAST_CURVATURE
    d2 = matrix[2][2] * (1 + _RIDGE) + _LEAST_CURVATURE
    a10, a20 = matrix[0][1] * free[0] * free[1], matrix[0][2] * free[0] * free[2]
    l10, l20 = a10 / d0, a20 / d0
    d1 = max(d1 - l10 * a10, _RIDGE * d1)
    a21 = matrix[1][2] * free[1] * free[2] - l20 * a10
    l21 = a21 / d1
    d2 = max(d2 - l20 * a20 - l21 * a21, _RIDGE * d2)
    y0 = right[0] * free[0]
    y1 = right[1] * free[1] - l10 * y0
    x2 = (right[2] * free[2] - l20 * y0 - l21 * y1) / d2
    x1 = y1 / d1 - l21 * x2
    return y0 / d0 - l10 * x1 - l20 * x2, x1, x2
