"""The very numbers that a NumPy `Generator` would draw, in under half the time.

NumPy calls its bit generator through a pointer for each number. Here SFC64, the one that studies
use, runs in registers, and the generator is left in the state that NumPy would leave it in.
"""

import math
from contextlib import suppress
from functools import cache
from typing import Any

import numpy as np

from weibsim.arrays import Floats, Ints
from weibsim.kernels.compiling import Kernel, kernel, preparing
from weibsim.kernels.elementary import exp

State = tuple[np.uint64, np.uint64, np.uint64, np.uint64]

_ZIGGURAT_EDGE = 7.69711747013105
# Up to this mean, NumPy draws a binomial by inverting one uniform.
_GREATEST_MEAN_INVERTED = 30


def exponentials(rng: np.random.Generator, *shape: int) -> Floats:
    """`rng.standard_exponential(shape)`."""
    if isinstance(rng.bit_generator, np.random.SFC64) and (tables := _ziggurat()):
        return _drawn(rng.bit_generator, shape, _fill_exponentials, *tables)
    return rng.standard_exponential(shape)


def uniforms(rng: np.random.Generator, *shape: int) -> Floats:
    """`rng.random(shape)`."""
    if not isinstance(rng.bit_generator, np.random.SFC64):
        return rng.random(shape)
    return _drawn(rng.bit_generator, shape, _fill_uniforms)


def binomials(rng: np.random.Generator, trials: int, chance: float, size: int) -> Ints:
    """`rng.binomial(trials, chance, size)`, but for one draw in about 1e14."""
    lesser = min(chance, 1 - chance)
    if not 0 < trials * lesser <= _GREATEST_MEAN_INVERTED:
        return rng.binomial(trials, chance, size)
    counts = np.arange(min(trials, int(trials * lesser + 10 * math.sqrt(trials * lesser + 1))))
    ratios = (trials - counts[:-1]) / counts[1:] * (lesser / (1 - lesser))
    chances = np.cumprod([math.exp(trials * math.log1p(-lesser)), *ratios])
    _count_below(uniforms(rng, size), np.cumsum(chances), drawn := np.empty(size, np.int64))
    return drawn if chance <= 0.5 else trials - drawn


def exponential_sums(rng: np.random.Generator, means: Floats, width: int) -> Floats:
    """Running sums of exponentials with these means, (rows, width), the long axis drawn first."""
    if means.size > width:
        _sum_along(sums := exponentials(rng, width, means.size), means)
        return sums.T
    _sum_down(sums := exponentials(rng, means.size, width), means)
    return sums


def _drawn(
    source: np.random.SFC64, shape: tuple[int, ...], fill: Kernel[..., None], *tables: Any
) -> Floats:
    out, state = np.empty(shape), source.state
    fill(state["state"]["state"], out.ravel(), *tables)
    source.state = state
    return out


@cache
def _ziggurat() -> tuple[Any, Floats, Floats] | None:
    """NumPy's tables for the 256 layers, of which Numba has a private copy."""
    with preparing(), suppress(ImportError):
        from numba.np.random._constants import fe_double, ke_double, we_double

        return ke_double.astype(np.int64), we_double, fe_double
    return None


@kernel(inline=True)
def _next_53_bits(state: State) -> tuple[State, int, int]:
    """The next state, and the top 53 bits of the output and the 8 below them."""
    a, b, c, counter = state
    bits = a + b + counter
    rotated = c << np.uint64(24) | c >> np.uint64(40)
    state = b ^ b >> np.uint64(11), c + (c << np.uint64(3)), rotated + bits, counter + np.uint64(1)
    return state, np.int64(bits >> np.uint64(11)), np.uint8(bits >> np.uint64(3))  # type: ignore[return-value]


@kernel(borrows=True)
def _fill_uniforms(words: Any, out: Floats) -> None:
    state = words[0], words[1], words[2], words[3]
    for i in range(len(out)):
        state, bits, _ = _next_53_bits(state)
        out[i] = bits * 2.0**-53
    words[0], words[1], words[2], words[3] = state


@kernel(borrows=True)
def _fill_exponentials(
    words: Any, out: Floats, inner: Any, widths: Floats, heights: Floats
) -> None:
    state = words[0], words[1], words[2], words[3]
    i, end = np.uint64(0), np.uint64(len(out))
    while i < end:
        # All but one draw in fifty ends in this loop, which makes no call and so spills nothing.
        while True:
            state, bits, layer = _next_53_bits(state)
            out[i] = bits * widths[layer]
            i += np.uint64(1)
            if bits >= inner[layer] or i == end:
                break
        if bits >= inner[layer]:
            state, bits, _ = _next_53_bits(state)
            last, share = i - np.uint64(1), bits * 2.0**-53
            if not layer:
                out[last] = _ZIGGURAT_EDGE - math.log1p(-share)
            elif (heights[layer - 1] - heights[layer]) * share + heights[layer] >= exp(-out[last]):
                i = last
    words[0], words[1], words[2], words[3] = state


@kernel(borrows=True)
def _count_below(values: Floats, edges: Floats, out: Ints) -> None:
    for i in range(len(values)):
        below = 0
        for k in range(len(edges)):
            below += edges[k] < values[i]
        out[i] = below


@kernel(borrows=True)
def _sum_down(values: Floats, means: Floats) -> None:
    for i in range(values.shape[1] if len(values) else 0):
        values[0, i] *= means[0]
    for row in range(1, len(values)):
        here, above, mean = values[row], values[row - 1], means[row]
        for i in range(len(here)):
            here[i] = here[i] * mean + above[i]


@kernel(borrows=True)
def _sum_along(values: Floats, means: Floats) -> None:
    for row in range(len(values)):
        total = 0.0
        for i in range(len(means)):
            total += values[row, i] * means[i]
            values[row, i] = total
