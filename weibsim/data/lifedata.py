"""One set of life data: failures, suspensions and intervals, each with its entry age."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from weibsim.arrays import Bools, Floats, Ints
from weibsim.errors import InputError, Problem

MAX_COUNT = 10**12
# NumPy would turn each of these kinds of array into floats without a word.
_NOT_NUMBERS = {
    "b": "true or false values; give numbers",
    "c": "complex numbers; give real ones",
    "M": "dates; subtract each unit's start, and divide by a unit such as np.timedelta64(1, 'h')",
    "m": "durations; divide them by a unit such as np.timedelta64(1, 'h')",
    "V": "records; give one field",
}


@dataclass(frozen=True, eq=False, init=False)
class LifeData:
    """`count` units whose lives each lie in (`left`, `right`], watched from the age `entry`.

    A failure has `left == right` and a suspension has an infinite `right`. An `entry` above 0 is
    left truncation: a unit that failed younger would not be in the data. Rows are checked, merged
    and sorted, so the order in which they came changes nothing; at a tie, failures come first.

    A row's likelihood is f(left) / R(entry) for a failure, and otherwise
    (R(left) - R(right)) / R(entry), to the power `count`. docs/terms.md defines the terms.

    Parameters
    ----------
    left, right, count, entry
        Columns of one length. A single value stands for every row.

    Raises
    ------
    InputError
        Naming each impossible row.
    """

    left: Floats
    right: Floats
    count: Ints
    entry: Floats

    def __init__(
        self, left: ArrayLike, right: ArrayLike, count: ArrayLike = 1, entry: ArrayLike = 0
    ) -> None:
        lefts, rights, counts, entries = _columns(left=left, right=right, count=count, entry=entry)
        if faults := row_faults(lefts, rights, counts, entries):
            raise InputError(Problem(f"row {row + 1}: {message}") for row, message in faults)
        if not counts.any():
            raise InputError("the data hold no units")
        # A unit that failed before its first inspection was still working when it entered.
        keys = (np.maximum(lefts, entries), rights, entries)
        order = np.lexsort(keys[::-1] if entries.any() else keys[1::-1])
        order = order[counts[order] > 0]
        lefts, rights, entries = (key[order] for key in keys)
        is_new = np.ones(len(order), dtype=bool)
        is_new[1:] = (
            (lefts[1:] != lefts[:-1]) | (rights[1:] != rights[:-1]) | (entries[1:] != entries[:-1])
        )
        (starts,) = is_new.nonzero()
        merged = np.add.reduceat(counts[order].astype(np.int64), starts)
        vars(self).update(
            left=lefts[starts], right=rights[starts], count=merged, entry=entries[starts]
        )

    @classmethod
    def from_times(
        cls, time: ArrayLike, failed: ArrayLike = True, count: ArrayLike = 1, entry: ArrayLike = 0
    ) -> Self:
        """Exact times.

        Parameters
        ----------
        time
            The age at which each row's units failed or were suspended.
        failed
            True or 1 for a failure, and false or 0 for a suspension.
        count, entry
            The units in each row, and the age at which they came under watch.
        """
        times, flags = _columns(time=time, failed=failed)
        if not ((flags == 0) | (flags == 1)).all():
            raise InputError("failed must be true or 1 for a failure, false or 0 for a suspension")
        return cls(times, np.where(flags == 1, times, np.inf), count, entry)

    @classmethod
    def from_intervals(
        cls, left: ArrayLike, right: ArrayLike, count: ArrayLike = 1, entry: ArrayLike = 0
    ) -> Self:
        """Inspection or grouped data.

        Parameters
        ----------
        left, right
            The ages when last seen working and first seen failed. An infinite `right` survived.
        count, entry
            The units in each row, and the age at which they came under watch.
        """
        return cls(left, right, count, entry)

    def subset(self, rows: Bools) -> Self:
        """The rows where the mask is true, which may be none."""
        part = object.__new__(type(self))
        vars(part).update({name: column[rows] for name, column in vars(self).items()})
        return part

    @property
    def is_failure(self) -> Bools:
        """Rows that failed at a known time."""
        return np.equal(self.left, self.right)

    @property
    def is_suspension(self) -> Bools:
        return np.isinf(self.right)

    @property
    def is_interval(self) -> Bools:
        """Rows that failed between two inspections."""
        return ~(self.is_failure | self.is_suspension)

    @property
    def longest_time(self) -> float:
        return float(np.where(self.is_suspension, self.left, self.right).max())

    @property
    def units(self) -> int:
        return int(self.count.sum())

    @property
    def failures(self) -> int:
        """Units that failed, at a known time or in an interval."""
        return int((self.count * ~self.is_suspension).sum())

    @property
    def is_truncated(self) -> bool:
        """Whether any unit came under watch after age 0."""
        return bool(self.entry.any())

    @property
    def failure_times(self) -> Floats:
        """One time for each unit that failed at a known time, in order. Intervals are left out."""
        return self.left[self.is_failure].repeat(self.count[self.is_failure])

    @property
    def suspension_times(self) -> Floats:
        """One time for each suspended unit, in order."""
        return self.left[self.is_suspension].repeat(self.count[self.is_suspension])


def row_faults(left: Floats, right: Floats, count: Floats, entry: Floats) -> list[tuple[int, str]]:
    """The index of each impossible row, with a hint for the first thing wrong with it."""
    checks = [
        (~np.isfinite(left) | np.isnan(right), "the time is not a finite number; correct it"),
        ((left < 0) | (right < 0), "the time is negative; a life is measured from zero"),
        (right < left, "the interval ends before it starts; swap left and right"),
        (
            right == 0,
            "a failure at time zero has no place in a life distribution; give its real time, or "
            "remove it if it was dead on arrival (if times are rounded down, fit the file with "
            "--rounded down)",
        ),
        (
            ~((count >= 0) & (count <= MAX_COUNT)) | (count != np.floor(count)),
            f"the count must be a whole number from 0 to {MAX_COUNT:,}",
        ),
    ]
    if entry.any():
        from_the_start = (left == 0) & np.isfinite(right)
        checks += [
            (~np.isfinite(entry) | (entry < 0), "the entry age must be a number, 0 or more"),
            (
                (right <= entry) | ((left < entry) & ~from_the_start),
                "the time must come after the entry age; measure both from when the unit was new",
            ),
        ]
    faults: dict[int, str] = {}
    for wrong, message in checks:
        for row in wrong.nonzero()[0].tolist():
            faults.setdefault(row, message)
    return sorted(faults.items())


def _columns(**columns: ArrayLike) -> list[Floats]:
    """The arguments as floats, with a single value repeated to the length of the others."""
    arrays = [as_numbers(name, values) for name, values in columns.items()]
    lengths = {len(array) for array in arrays} - {1} or {1}
    if len(lengths) > 1:
        raise InputError("life data must be columns of numbers, all of one length")
    (length,) = lengths
    return [array if len(array) == length else array.repeat(length) for array in arrays]


def as_numbers(name: str, values: Any) -> Floats:
    items = values if isinstance(values, list | tuple) else ()
    if np.ma.is_masked(values) or type(np.ma.masked) in set(map(type, items)):
        raise InputError(
            f"{name} has masked values; leave those rows out, or give them as suspensions"
        )
    try:
        array = np.atleast_1d(np.asarray(values))
        for kind in sorted(_kinds(array, items) & _NOT_NUMBERS.keys()):
            if (name, kind) != ("failed", "b"):
                raise InputError(f"{name} holds {_NOT_NUMBERS[kind]}")
        floats = array.astype(float, copy=False)
    except InputError:
        raise
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"life data must be columns of numbers, and {name} is not one") from error
    if floats.ndim != 1:
        raise InputError("life data must be one-dimensional columns of numbers")
    return floats


def _kinds(array: NDArray[Any], items: Any) -> set[str]:
    """NumPy's kind of the array, and of any items that lost theirs in joining it."""
    types = set(map(type, array.flat if array.dtype == object else items))
    scalars = (each for each in types if issubclass(each, bool | np.generic))
    return {array.dtype.kind, *(np.dtype(each).kind for each in scalars)}
