"""IBM's RANDU, and the data sets that Leithead's program drew from it."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from weibsim.arrays import Floats, batch_widths
from weibsim.bathtub.cells import BathtubCell, cells
from weibsim.bathtub.distribution import Bathtub
from weibsim.bathtub.study import BathtubStudy
from weibsim.engines.base import Block
from weibsim.engines.papers import Replay
from weibsim.papers.congruential import seed_rule, uniforms

RANDU_MULTIPLIER = 65539
RANDU_BITS = 31

_RUN_1_SEED = 5461
_FIRST_GUESS = 18.0
_MOST_STEPS = 7
_SMALL_STEP = 5e-5


def draw_data_sets(model: Bathtub, seed: int, units: int, first: int, count: int) -> Floats:
    """Sorted times, (units, count), of the data sets from number `first`, which counts from 0.

    The Newton iteration gives up after seven steps, so some times are short of their root.
    """
    survival = uniforms(RANDU_MULTIPLIER, RANDU_BITS, seed, first * units, count * units)
    hazard = -np.log(survival)
    times = np.full_like(hazard, _FIRST_GUESS)
    moving = np.arange(len(times))
    for _ in range(_MOST_STEPS):
        guess = times[moving]
        step = (model.cumulative_hazard(guess) - hazard[moving]) / model.hazard(guess)
        times[moving] = abs(guess - step)
        moving = moving[abs(step) >= _SMALL_STEP]
    return np.sort(times.reshape(count, units), axis=1).T


class _ReplayedCell(BathtubCell):
    def samples(self, block: Block) -> Iterator[Floats]:
        first = block.start
        for width in batch_widths(block.count, self.units):
            yield draw_data_sets(self.model, self.seed, self.units, first, width)
            first += width


REPLAY: Replay[BathtubStudy] = Replay(
    partial(cells, kind=_ReplayedCell, default_seed=_RUN_1_SEED), [seed_rule(RANDU_BITS)]
)
