"""exp, log and their kin, to within two units in the last place over all doubles.

The C library's are calls, which stop a loop from vectorising. These are straight-line arithmetic.
"""

import math
from collections.abc import Sequence

import numpy as np

from weibsim.kernels.compiling import Kernel, kernel

# ln 2 in two parts, the first so short that its product with an exponent is exact.
_LN2_HIGH, _LN2_LOW = 0.6931471803691238, 1.9082149292705877e-10
_LOG2_E = 1 / math.log(2)
# Adding this rounds to a whole number, which is left in the low bits.
_ROUNDER = 1.5 * 2.0**52
_ROUNDER_BITS = int(np.float64(_ROUNDER).view(np.int64))
_ROOT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))
_SMALLEST_NORMAL = 2.0**-1022


@kernel(inline=True, fused=True)
def fma(a: float, b: float, c: float) -> float:
    """a * b + c, in one instruction where the processor has it."""
    return a * b + c


def polynomial(coefficients: Sequence[float]) -> Kernel[[float], float]:
    """The kernel for these coefficients, an even number of them from the highest power down."""
    pairs = np.reshape(coefficients, (-1, 2))

    @kernel(inline=True)
    def horner(x: float) -> float:
        # The processor works on the odd and the even powers at once.
        odd, even = pairs[0, 0], pairs[0, 1]
        for k in range(1, len(pairs)):
            odd, even = fma(odd, x * x, pairs[k, 0]), fma(even, x * x, pairs[k, 1])
        return fma(odd, x, even)

    return horner


_exp_series = polynomial([1 / math.factorial(k) for k in range(13, 1, -1)])
_atanh_series = polynomial([2 / k for k in range(21, 1, -2)])


@kernel(inline=True)
def _bits(x: float) -> int:
    return np.float64(x).view(np.int64)  # type: ignore[return-value]


@kernel(inline=True)
def _from_bits(bits: int) -> float:
    return np.int64(bits).view(np.float64)


@kernel(inline=True)
def _split(x: float) -> tuple[float, int]:
    """(p, k) with exp(x) = (1 + p) 2^k."""
    rounded = fma(x, _LOG2_E, _ROUNDER)
    k = rounded - _ROUNDER
    r = fma(k, -_LN2_LOW, fma(k, -_LN2_HIGH, x))
    return fma(r * r, _exp_series(r), r), _bits(rounded) - _ROUNDER_BITS


@kernel(inline=True)
def _reduced(x: float) -> tuple[float, float, float]:
    """(p, a, b) with exp(x) = (1 + p) a b. Two powers of two reach further than one can."""
    x = -746.0 if x < -746.0 else x
    p, k = _split(710.0 if x > 710.0 else x)
    half = (k + 2046) >> 1
    return p, _from_bits(half << 52), _from_bits((k + 2046 - half) << 52)


@kernel(inline=True)
def exp_of_negative(x: float) -> float:
    """`exp` in fewer steps, for a term of a sum: it goes no lower than 1e-304."""
    p, k = _split(-700.0 if x < -700.0 else x)
    power = _from_bits((k + 1023) << 52)
    return fma(p, power, power)


@kernel(inline=True)
def exp(x: float) -> float:
    p, a, b = _reduced(x)
    return fma(p, a, a) * b


@kernel(inline=True)
def expm1(x: float) -> float:
    p, a, b = _reduced(x)
    return fma(p, a, a) * b if x > 40.0 else fma(p, a * b, a * b - 1.0)


@kernel(inline=True)
def log(x: float) -> float:
    tiny = x < _SMALLEST_NORMAL
    bits = _bits(x * 2.0**54 if tiny else x)
    exponent = (bits - _ROOT_HALF_BITS) >> 52
    f = _from_bits(bits - (exponent << 52)) - 1.0
    k = _from_bits(exponent + _ROUNDER_BITS) - (_ROUNDER + 54.0 if tiny else _ROUNDER)
    # ln(1 + f) = 2 atanh(s), and 2 s = f - s f.
    s = f / (2.0 + f)
    rest = fma(s, fma(s * s, _atanh_series(s * s), -f), k * _LN2_LOW)
    value = fma(k, _LN2_HIGH, f + rest)
    value = value if x < math.inf else x
    return value if x > 0.0 else (-math.inf if x == 0.0 else math.nan)


@kernel(inline=True)
def log1p(x: float) -> float:
    whole = 1.0 + x
    lost = (x - (whole - 1.0)) / whole
    return log(whole) + (lost if lost == lost else 0.0)
