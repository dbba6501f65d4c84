"""What every plan has."""

from collections.abc import Sequence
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
