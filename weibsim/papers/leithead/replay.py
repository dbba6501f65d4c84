"""What Leithead's programs did on an IBM 360: their draws, their two fits, and their statistics."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from weibsim.arrays import Floats, batch_widths
from weibsim.bathtub.cells import BathtubCell, cells
from weibsim.bathtub.distribution import Bathtub
from weibsim.bathtub.estimators import regress
from weibsim.bathtub.study import BathtubStudy
from weibsim.engines.base import Block
from weibsim.engines.papers import Replay
from weibsim.papers.congruential import seed_rule, uniforms

_RANDU_MULTIPLIER = 65539
_RANDU_BITS = 31
_FIRST_GUESS = 18.0
_MOST_STEPS = 7
_SMALL_STEP = 5e-5

# The program that the thesis lists made runs 1 and 2. Another made run 3 and Tables 1 to 5.
_LISTED_SEEDS = (5461, 13579)
_UNLISTED_SEED = 95173
_STATED_START, _UNLISTED_START = 15, 24
_UNLISTED_POSITIONS = (
    "Seeds 5461 and 13579 use the program that Leithead lists. Others use his other program, which "
    "plots at (i - 0.5) / n in place of i / (n + 1)."
)
_UNLISTED_MISSIONS = (
    " It starts the model's missions at age 24, while the true values start at 15. That slip is in "
    "its deviations in reliability: they match his Table 3, but not his figures for run 3."
)


def draw_data_sets(model: Bathtub, seed: int, units: int, first: int, count: int) -> Floats:
    """Sorted times, (units, count), of the data sets from number `first`, which counts from 0.

    The Newton iteration gives up after seven steps, so some times are short of their root.
    """
    survival = uniforms(_RANDU_MULTIPLIER, _RANDU_BITS, seed, first * units, count * units)
    hazard = -np.log(survival)
    times = np.full_like(hazard, _FIRST_GUESS)
    moving = np.arange(len(times))
    for _ in range(_MOST_STEPS):
        guess = times[moving]
        step = (model.cumulative_hazard(guess) - hazard[moving]) / model.hazard(guess)
        times[moving] = abs(guess - step)
        moving = moving[abs(step) >= _SMALL_STEP]
    return np.sort(times.reshape(count, units), axis=1).T


class _ListedCell(BathtubCell):
    def samples(self, block: Block) -> Iterator[Floats]:
        first = block.start
        for width in batch_widths(block.count, self.units):
            yield draw_data_sets(self.model, self.seed, self.units, first, width)
            first += width


class _UnlistedCell(_ListedCell):
    def fit(self, method: str, times: Floats) -> Floats:
        if method != "least-squares":
            return super().fit(method, times)
        hazen_positions = (np.arange(1, len(times) + 1) - 0.5) / self.units
        return regress(times, -np.log1p(-hazen_positions), self.assumed)

    @property
    def estimated_from(self) -> float:
        return _UNLISTED_START if self.window[0] == _STATED_START else self.window[0]


def _cells_of_both_programs(study: BathtubStudy) -> list[BathtubCell]:
    return [
        cell if cell.seed in _LISTED_SEEDS else _UnlistedCell(**vars(cell))
        for cell in cells(study, _ListedCell, _UNLISTED_SEED)
    ]


def _notes(study: BathtubStudy) -> list[str]:
    if study.missions and study.age == _STATED_START:
        return [_UNLISTED_POSITIONS + _UNLISTED_MISSIONS]
    return [_UNLISTED_POSITIONS]


LISTED_PROGRAM: Replay[BathtubStudy] = Replay(
    partial(cells, kind=_ListedCell, default_seed=_LISTED_SEEDS[0]), [seed_rule(_RANDU_BITS)]
)
BOTH_PROGRAMS = Replay(_cells_of_both_programs, LISTED_PROGRAM.rules, _notes)


def leithead_kolmogorov_smirnov(probabilities: Floats) -> Floats:
    """max |F(t_i) - i/n| of each sorted column, which overlooks the foot of each step."""
    units = len(probabilities)
    statistic: Floats = abs(probabilities.T - np.arange(1, units + 1) / units).max(axis=-1)
    return statistic


def single_precision_sd(values: Floats) -> float:
    """The standard deviation of a vector from running sums in IBM 360 single precision.

    Every addition truncates, so the sums drift low and their difference is mostly noise when the
    spread is small. NaN if there are fewer than two values or the variance comes out negative.
    """
    count = len(values)
    if count < 2 or not np.isfinite(values).all():
        return math.nan
    total = squares = 0.0
    for value in map(_truncate, values.tolist()):
        total = _truncate(total + value)
        squares = _truncate(squares + _truncate(value * value))
    spread = _truncate(squares - _truncate(_truncate(total * total) / count))
    return math.sqrt(spread / (count - 1)) if spread >= 0 else math.nan


def _truncate(value: float) -> float:
    """Keep six hexadecimal digits."""
    last_bit = 4 * math.ceil(math.frexp(value)[1] / 4) - 24
    return math.ldexp(math.trunc(math.ldexp(value, -last_bit)), last_bit)
