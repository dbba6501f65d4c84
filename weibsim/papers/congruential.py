"""The multiplicative congruential generators of the 1970s."""

from collections.abc import Iterator

import numpy as np

from weibsim.arrays import Floats
from weibsim.study.model import Rule


def uniforms(multiplier: int, bits: int, seed: int, skip: int, count: int) -> Floats:
    """`count` draws s / 2**bits of s = s * multiplier mod 2**bits, after the first `skip` draws.

    The state steps before each draw, so `seed` itself is never drawn. `bits` is at most 53.
    """
    modulus = 1 << bits
    states = np.full(count, multiplier % modulus, dtype=np.uint64)
    states[:1] = seed * pow(multiplier, skip + 1, modulus) % modulus
    # Products wrap at 2**64, a multiple of the modulus, so the low bits stay exact.
    np.cumprod(states, out=states)
    return (states & np.uint64(modulus - 1)).astype(np.float64) / modulus


def seed_rule(bits: int) -> Rule:
    """The rule for the starting states of a generator whose modulus is 2**bits."""

    def rule(seed: int | tuple[int, ...]) -> Iterator[str]:
        for state in seed if isinstance(seed, tuple) else (seed or 1,):
            if state % 2 == 0 or state >= 2**bits:
                yield f"{state} cannot start the replay; use an odd number below 2^{bits}"

    return rule
