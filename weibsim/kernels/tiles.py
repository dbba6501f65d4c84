"""Tiles: the layout in which a batch's inner loops vectorise.

The inner loops run across a tile's lanes. A lane is a replicate, unless the replicates are long:
then each is folded across the lanes of a tile of its own. The choice rests on the number of rows
alone, so a replicate's result does not depend on its batch.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from weibsim.arrays import Floats, Ints
from weibsim.kernels.compiling import kernel

LANES = 32
FEWEST_ROWS_FOLDED = 512


def in_lanes(names: str) -> np.dtype[np.void]:
    """A record with a value in each lane. Its fixed offsets are what lets a loop vectorise."""
    return np.dtype([(name, float, LANES) for name in names.split()], align=True)


def aligned(size: int, record: np.dtype[np.void], make: Callable[..., Any] = np.zeros) -> Any:
    """Records that start on a cache line, so that no vector straddles two."""
    raw = make(size * record.itemsize + 64, np.uint8)
    return np.ndarray(size, record, raw, -raw.ctypes.data % 64)


class Rows(NamedTuple):
    """A batch, as plain two-dimensional arrays. One that is short repeats its last row, and one
    with a single column is shared.

    Where `failed` is 0, `right` is taken to be infinite.
    """

    left: Floats
    right: Floats
    failed: Floats
    counts: Floats
    entry: Floats
    length: int
    width: int

    @property
    def folded(self) -> bool:
        return self.length >= FEWEST_ROWS_FOLDED

    @property
    def slots(self) -> int:
        """The rows of a tile."""
        return -(-self.length // LANES) if self.folded else self.length

    def take(self, replicates: Ints) -> "Rows":
        if self.width == 1:
            return self
        arrays = (a.take(replicates, axis=1) if a.shape[1] > 1 else a for a in self[:5])
        return Rows._make([*arrays, self.length, replicates.size])


@kernel(inline=True)
def load_columns(lanes: Any, array: Floats, row: int, first: int, count: int) -> None:
    """Copy so many columns of a row, and fill the other lanes with the first."""
    # An unsigned index cannot count from the end, so it needs no test.
    at, filler = np.uint64(row), array[row, first]
    for i in range(count):
        lanes[np.uint64(i)] = array[at, np.uint64(first + i)]
    for i in range(LANES - count):
        lanes[np.uint64(count + i)] = filler


@kernel(borrows=True)
def load(lanes: Any, array: Floats, slot: int, tile: int, folded: bool) -> None:
    """Copy one row of a tile from `array`."""
    last_row, width = array.shape[0] - 1, array.shape[1]
    if folded:
        column = np.uint64(tile if width > 1 else 0)
        for i in range(LANES):
            lanes[i] = array[np.uint64(min(slot * LANES + i, last_row)), column]
    else:
        first = tile * LANES if width > 1 else 0
        count = min(LANES, width - first) if width > 1 else 0
        load_columns(lanes, array, min(slot, last_row), first, count)


@kernel(borrows=True)
def unfold(lanes: Any, greatest: bool) -> None:
    """Put the sum of the lanes, or the greatest, in each."""
    total = lanes[0]
    for i in range(1, LANES):
        total = max(total, lanes[i]) if greatest else total + lanes[i]
    for i in range(LANES):
        lanes[i] = total
