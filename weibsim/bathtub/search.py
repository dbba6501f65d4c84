"""The global maximum of a function of the two exponents."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from weibsim.arrays import Floats, Ints

_MOST_CLIMBS = 4
_MOST_ROUNDS = 5
_SAME_VALUE = 1e-7


class Peak(NamedTuple):
    value: float
    point: Floats


def mesh(axes: Sequence[Floats]) -> Floats:
    """Every pair of a value from each axis, (pairs, 2)."""
    return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, 2)


def find_peaks(
    evaluate: Callable[[Floats], Floats],
    climb: Callable[[Floats], Peak],
    axes: Sequence[Floats],
    starts: Iterable[Floats] = (),
) -> list[Peak]:
    """Local maxima, highest first, climbed from `starts` and from the peaks of a grid."""
    grid = mesh(axes)
    tops = _local_maxima(evaluate(grid).reshape([len(axis) for axis in axes]))
    peaks = [climb(point) for point in (*grid[tops], *starts)]
    # A climb is blind to an exponent whose theta is zero, so look along both axes from the best.
    for _ in range(_MOST_ROUNDS if min(map(len, axes)) > 1 else 0):
        best = max(peaks, key=lambda peak: peak.value)
        if best.value == np.inf:
            break
        low, high = best.point[:1], best.point[1:]
        lines = mesh([np.union1d(axes[0], low), high]), mesh([low, np.union1d(axes[1], high)])
        profiles = np.split(evaluate(np.concatenate(lines)), [len(lines[0])])
        for line, along in zip(lines, profiles, strict=True):
            tops = _local_maxima(along[:, None])
            peaks += [climb(line[i]) for i in tops if abs(along[i] - best.value) > _SAME_VALUE]
        if max(peak.value for peak in peaks) <= best.value + _SAME_VALUE:
            break
    return sorted(peaks, key=lambda peak: -peak.value)


def _local_maxima(table: Floats) -> Ints:
    """Flat indices of the highest few cells that no neighbour tops, one for each plateau."""
    padded = np.pad(table, 1, constant_values=-np.inf)
    around = np.lib.stride_tricks.sliding_window_view(padded, (3, 3)).max(axis=(2, 3))
    cells = np.flatnonzero((table >= around - _SAME_VALUE) & (table > -np.inf))
    cells = cells[np.argsort(-table.flat[cells], kind="stable")]
    values = table.flat[cells]
    distinct = np.ones(len(cells), dtype=bool)
    distinct[1:] = values[1:] < values[:-1] - _SAME_VALUE
    return cells[distinct][:_MOST_CLIMBS]
