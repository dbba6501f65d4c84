"""What the two demonstrations share: a test of so many units, each for the same time."""

from typing import Any

from weibsim.caveat import Warned


class TimedPlan(Warned):
    """A plan whose `chosen` test has `units` and a `test_time`."""

    chosen: Any

    @property
    def units(self) -> int:
        return int(self.chosen.units)

    @property
    def test_time(self) -> float:
        return float(self.chosen.test_time)
