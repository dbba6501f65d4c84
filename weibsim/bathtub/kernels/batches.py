"""Drawing and fitting many samples. `times` is (samples, failures), and `theta` (3, samples)."""

import math

import numpy as np

from weibsim.arrays import Floats
from weibsim.bathtub.kernels.newton import (
    NO_ESTIMATE,
    ZEROS,
    Triple,
    add,
    column,
    dot,
    maximise,
    new_sums,
    scale,
)
from weibsim.kernels.compiling import kernel
from weibsim.kernels.elementary import exp, fma, log

# A column this close to the span of the others would leave fewer than five good digits.
_SINGULAR = 1e-11
_SMALLEST_NORMAL = 2.0**-1022


@kernel
def add_cause(exponentials: Floats, theta: float, power: float, lives: Floats) -> None:
    """Cut `lives` short by a cause whose cumulative hazard is theta t^power."""
    times = np.empty(512)
    for start in range(0, len(lives), len(times)):
        part, draws = lives[start : start + len(times)], exponentials[start : start + len(times)]
        for i in range(len(part)):
            draws[i] *= 1 / theta
        _raise(draws, 1 / power, times)
        for i in range(len(part)):
            part[i] = min(part[i], times[i])


@kernel
def least_squares(
    times: Floats, target: Floats, powers: Triple, nonnegative: bool, theta: Floats
) -> None:
    terms = np.empty((3, times.shape[1]))
    for i in range(len(times)):
        best = NO_ESTIMATE
        if _fill_terms(times[i], powers, terms):
            best = _regress(terms, target, (1.0, 1.0, 1.0))
            if nonnegative and min(best) < 0:
                best = _best_subset(terms, target)
        _unscale(best, times[i, -1], powers, theta[:, i])


@kernel
def maximum_likelihood(
    times: Floats, target: Floats, suspended: float, powers: Triple, theta: Floats
) -> None:
    failures = times.shape[1]
    terms, counts, sums = np.empty((3, failures)), np.ones(failures), new_sums()
    # Least squares on a few of the failures is a good enough start.
    every = max(1, failures // 16)
    few = slice((failures - 1) % every, failures, every)
    for i in range(len(times)):
        best = NO_ESTIMATE
        if _fill_terms(times[i], powers, terms):
            guess = _regress(terms[:, few], target[few], (1.0, 1.0, 1.0))
            exposure = add(_sums(terms)[0], suspended, (1.0, 1.0, 1.0))
            for j in range(3):
                factor = powers[j] / exposure[j]
                for row in range(failures):
                    terms[j, row] *= factor
            start = _start(
                (guess[0] * exposure[0], guess[1] * exposure[1], guess[2] * exposure[2]), failures
            )
            expected, _ = maximise(terms, counts, failures, ZEROS, start, sums)
            best = expected[0] / exposure[0], expected[1] / exposure[1], expected[2] / exposure[2]
        _unscale(best, times[i, -1], powers, theta[:, i])


@kernel(inline=True)
def _start(guess: Triple, failures: int) -> Triple:
    """Expected failures near the guess, well above zero, that add up as the maximum's do."""
    least = 0.02 * failures
    early = guess[0] if guess[0] > least else least
    chance = guess[1] if guess[1] > least else least
    wear = guess[2] if guess[2] > least else least
    return scale(failures / (early + chance + wear), (early, chance, wear))


@kernel(borrows=True)
def _raise(values: Floats, power: float, out: Floats) -> None:
    whole = int(power)
    if power == 0.5:
        for i in range(len(values)):
            out[i] = math.sqrt(values[i])
    elif power in (1.0, 2.0):
        for i in range(len(values)):
            out[i] = values[i] * (values[i] if power == 2 else 1.0)
    elif power == whole < 32:
        for i in range(len(values)):
            product, square = 1.0, values[i]
            for bit in range(5):
                product, square = product * (square if whole >> bit & 1 else 1.0), square * square
            out[i] = product
    else:
        # Two short loops keep more of the processor busy than one long one.
        for i in range(len(values)):
            out[i] = power * log(values[i])
        for i in range(len(values)):
            out[i] = exp(out[i])


@kernel(borrows=True)
def _fill_terms(times: Floats, powers: Triple, terms: Floats) -> bool:
    """Fill `terms` with u^L, u and u^M for u = t / the last t; false without three usable times."""
    last, rises = times[-1], 0
    for row in range(len(times)):
        terms[1, row] = times[row] / last
        rises += times[0] < times[row] < last
    _raise(terms[1], powers[0], terms[0])
    _raise(terms[1], powers[2], terms[2])
    return bool(rises > 0 and times[0] > 0 and last < math.inf)


@kernel(borrows=True)
def _unscale(coefficients: Triple, last: float, powers: Triple, theta: Floats) -> None:
    in_range = True
    for j in range(3):
        theta[j] = coefficients[j] * last ** -powers[j] if coefficients[j] else 0.0
        in_range &= coefficients[j] == 0 or _SMALLEST_NORMAL <= abs(theta[j]) < math.inf
    for j in range(3):
        theta[j] = theta[j] if in_range else math.nan


@kernel(borrows=True, regroups=True)
def _products(terms: Floats, target: Floats, on_a: Triple, on_b: Triple, pivot: int) -> Triple:
    """Of a, or of what is left of b or c, with what is left of b, c and the target."""
    with_b = with_c = with_y = 0.0
    for row in range(len(target)):
        a, b, c, y = _remainders(column(terms, row), target[row], on_a, on_b)
        by = a if pivot == 0 else b if pivot == 1 else c
        with_b, with_c, with_y = with_b + by * b, with_c + by * c, with_y + by * y
    return with_b, with_c, with_y


@kernel(inline=True)
def _remainders(terms: Triple, y: float, on_a: Triple, on_b: Triple) -> tuple[float, ...]:
    b, c, y = add((terms[1], terms[2], y), -terms[0], on_a)
    return terms[0], b, fma(-b, on_b[1], c), fma(-b, on_b[2], y)


@kernel(borrows=True, regroups=True)
def _sums(terms: Floats) -> tuple[Triple, float]:
    """Of each term, and of the first one's square."""
    a = b = c = aa = 0.0
    for row in range(terms.shape[1]):
        a, b, c = a + terms[0, row], b + terms[1, row], c + terms[2, row]
        aa += terms[0, row] * terms[0, row]
    return (a, b, c), aa


@kernel(borrows=True)
def _regress(terms: Floats, target: Floats, used: Triple) -> Triple:
    """Least squares on the terms whose `used` is 1, by modified Gram-Schmidt.

    The normal equations would lose twice the digits. The columns are a, b and c, and the target y.
    """
    _, aa = _sums(terms)
    on_a = scale(used[0] / aa, _products(terms, target, ZEROS, ZEROS, 0))
    on_b = _products(terms, target, on_a, ZEROS, 1)
    bb, on_b = on_b[0], scale(used[1] / on_b[0], on_b)
    on_c = _products(terms, target, on_a, on_b, 2)
    a, b, c = math.sqrt(aa), math.sqrt(bb), math.sqrt(on_c[1])
    if not (b > _SINGULAR * a * on_a[0] and c > _SINGULAR * (a * on_a[1] + b * abs(on_b[1]))):
        return NO_ESTIMATE
    wear = used[2] * on_c[2] / on_c[1]
    chance = on_b[2] - on_b[1] * wear
    return on_a[2] - on_a[0] * chance - on_a[1] * wear, chance, wear


@kernel(borrows=True)
def _best_subset(terms: Floats, target: Floats) -> Triple:
    """The fit with no negative theta is the plain fit on one or two of the terms."""
    best, least = NO_ESTIMATE, math.inf
    for subset in range(1, 7):
        used = float(subset & 1), float(subset >> 1 & 1), float(subset >> 2)
        trial = _regress(terms, target, used)
        if min(trial) >= 0:
            squares = 0.0
            for row in range(len(target)):
                squares += (dot(column(terms, row), trial) - target[row]) ** 2
            if squares < least:
                best, least = add(ZEROS, 1.0, trial), squares
    return best
