"""How many samples each simulation takes, unless the user gives `replicates`."""

from typing import NamedTuple


class Budget(NamedTuple):
    """About so many random `draws` in all, but from the `fewest` to the `most` samples."""

    draws: int
    fewest: int
    most: int

    def samples(self, draws_in_each: int) -> int:
        return min(max(round(self.draws // draws_in_each, -3), self.fewest), self.most)


BOOTSTRAP = Budget(4_000_000, 2000, 100_000)
# At each value that is tried for a limit. One that this leaves imprecise gets more, up to the most.
CALIBRATION, MOST_FOR_A_LIMIT = Budget(600_000, 2000, 3000), 40_000
GROUP_TEST = Budget(2_000_000, 1000, 20_000)
# The study that `init --like` writes should take seconds, and not minutes.
STARTER_STUDY = Budget(10_000_000, 100, 10_000)
# For each test that a plan tries; it is slow if each sample needs a simulation of its own.
PLAN = Budget(3_000_000, 2000, 200_000)
SLOW_PLAN = Budget(300_000, 2000, 6000)
