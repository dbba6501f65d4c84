"""Samples as a plug-in sees them: in real units, and not in logs."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from weibsim.arrays import Bools, Floats, Ints
from weibsim.data.lifedata import LifeData
from weibsim.data.samples import Samples

_TYPED_DIGITS = 9
_POWERS_OF_TEN = np.array([float(10**power) for power in range(23)])  # all that are exact
_ROUNDING = 2 * np.finfo(float).eps


@dataclass(frozen=True, eq=False)
class Batch:
    """Many data sets, for a batched plug-in. Each array has a row for each data set.

    An element stands for `count` units whose lives lie in (`left`, `right`], watched from the age
    `entry`, as in `LifeData`. Its count may be 0, and the elements come in no promised order.

    Attributes
    ----------
    left, right, count, entry
        Arrays of the shape (data sets, elements). docs/plugins.md has an example.
    """

    left: Floats
    right: Floats
    count: Ints
    entry: Floats

    @property
    def is_failure(self) -> Bools:
        """Elements that failed at a known time."""
        return np.equal(self.left, self.right)

    @property
    def is_suspension(self) -> Bools:
        return np.isinf(self.right)

    def __len__(self) -> int:
        return len(self.left)

    def __getitem__(self, data_sets: slice) -> Self:
        """A copy, since a plug-in may change what it is given."""
        return type(self)(*(column[data_sets].copy() for column in vars(self).values()))


def batch_of(samples: Samples) -> Batch:
    if (data := samples.origin) is not None:
        return Batch(data.left[None], data.right[None], data.count[None], data.entry[None])
    rows = samples.as_rows()
    left = _times(rows.left)
    if ((rows.left < rows.right) & np.isfinite(rows.right)).any():
        right = _times(rows.right)
    else:
        right = np.where(np.isinf(rows.right), np.inf, left)
    columns: tuple[Any, ...] = left, right, rows.counts.astype(np.int64), _times(rows.entry)
    shape = len(rows.left), samples.width
    return Batch(*(np.broadcast_to(column, shape).T for column in columns))


def data_set(batch: Batch, number: int) -> LifeData:
    held = batch.count[number] > 0
    return LifeData(*(column[number][held] for column in vars(batch).values()))


def _times(logs: Floats) -> Floats:
    """A time that was typed as 800 comes back as that, and not as 799.9999999999999."""
    within = logs.clip(-700, 700)
    times = np.exp(within)
    places = (_TYPED_DIGITS - within / np.log(10)).astype(np.int64)
    power = _POWERS_OF_TEN.take(places, mode="clip")
    typed = np.rint(times * power) / power
    np.copyto(times, typed, where=abs(typed / times - 1) <= _ROUNDING * (1 + abs(within)))
    times[logs == np.inf], times[logs == -np.inf] = np.inf, 0
    return np.asarray(times)
