"""Array types and the batch layout that all the estimators share."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Values = Floats | float

# Several arrays of this many doubles fit in a core's second-level cache.
_BATCH_VALUES = 32_768

# Having once freed a block this large, glibc stops handing smaller ones back to the system, only to
# fault them in again for the next batch. That saves a tenth of the time, or more.
np.empty(2**21)


def batch_widths(replicates: int, rows: int) -> Iterator[int]:
    """Cut `replicates` into batches whose (rows, width) arrays stay in cache."""
    width = max(1, _BATCH_VALUES // max(rows, 1))
    for start in range(0, replicates, width):
        yield min(width, replicates - start)
