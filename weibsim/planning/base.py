"""What every plan has, and the search for the smallest test that will do."""

from collections.abc import Callable, Sequence
from typing import Any

from weibsim.caveat import Warned
from weibsim.scalars import rounded


class Plan(Warned):
    """A `chosen` test among its `neighbours`. Only a test of fixed length has a `test_time`."""

    chosen: Any
    neighbours: Sequence[Any]

    @property
    def units(self) -> int:
        return int(self.chosen.units)

    @property
    def test_time(self) -> float | None:
        time: float | None = self.chosen.test_time
        return time

    def as_dict(self) -> dict[str, Any]:
        """What `weibsim plan --format json` prints."""
        return {
            **vars(self.chosen),
            "neighbours": [vars(each) for each in self.neighbours],
            "warnings": list(self.warnings),
            "warning_codes": self.warning_codes,
        }


def other_shapes(shape: float) -> list[float]:
    """A quarter lower and higher: how wrong the shape is taken to be, to show what that costs."""
    return [rounded(shape * ratio, 12) for ratio in (0.75, 1.25)]


def smallest_meeting(
    meets: Callable[[int], bool], guess: int, most: int, resolution: float = 0.0
) -> int | None:
    """The least size from 1 to `most` that `meets` a goal, to within the share `resolution`.

    It looks outward from `guess` in growing steps, then bisects. None if even `most` fails.
    """
    step = max(1, guess // 20)
    low, high = guess - step, guess
    while not meets(high):
        if high == most:
            return None
        low, high, step = high, min(most, high + step), 2 * step
    while low > 0 and meets(low):
        low, high, step = low - step, low, 2 * step
    low = max(low, 0)
    while high - low > max(1, resolution * high):
        middle = (low + high) // 2
        low, high = (low, middle) if meets(middle) else (middle, high)
    return high
