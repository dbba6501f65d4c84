"""The two searches for a precision goal: for the fewest units, and for the shortest time."""

import math
import statistics
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import ClassVar, NamedTuple

import numpy as np

from weibsim.caveat import Caveat
from weibsim.designs.schemes import TypeII
from weibsim.errors import InputError
from weibsim.planning.base import smallest_meeting
from weibsim.planning.candidates import Candidate, Trials
from weibsim.planning.life_tests import LifeTest, Stop, StopByClock
from weibsim.scalars import rounded

# With more failures than this, a simulation cannot tell one size from the next.
_MOST_FAILURES_RESOLVED = 150
# So many steps of 1% cover the noise in a size that the square-root law implies.
_MOST_NUDGES = 12
# Where limits are slow, sizes closer than this share are not told apart.
_SLOW_RESOLUTION = 0.025
# Each time searched has this many times the cumulative hazard of the one before.
_HAZARD_STEP = 1.03
_NEARBY_STEPS, _FARTHER_STEPS = 10, 24
_FEWEST_EXPECTED_FAILURES = 0.5
_SCOUTED_FAILURES = 20


class OutOfReachError(InputError):
    """No test that is searched meets the goal."""


class Survey(NamedTuple):
    """The tests around the chosen one, the Monte Carlo error of what was sought, and any doubt."""

    neighbours: list[Candidate]
    mcse: float
    warnings: list[Caveat]


def _rough_answer(how_rough: str) -> Caveat:
    return Caveat(
        "rough-answer",
        f"The {how_rough} either way, which is two Monte Carlo errors. More --replicates will "
        "narrow that.",
    )


class Search(ABC):
    # The field of a `Candidate` that it finds.
    finds: ClassVar[str]

    def __init__(self, trials: Trials) -> None:
        self.trials, self.goal = trials, trials.goal

    @abstractmethod
    def smallest(self) -> LifeTest:
        """Raises `OutOfReachError` if there is none."""

    @abstractmethod
    def survey(self, test: LifeTest) -> Survey:
        """Of the `smallest` test."""

    @abstractmethod
    def like(self, trials: Trials, test: LifeTest) -> "Search":
        """The same search on other trials, keeping the part of `test` that was given."""

    def needed_near(self, test: LifeTest) -> float:
        """What it `finds`, for a figure that only stands beside the planned `test`."""
        needed: float = getattr(self.trials.candidate(self.smallest()), self.finds)
        return needed

    def beside(self, tests: list[LifeTest]) -> list[Candidate]:
        """Slow limits are simulated in full only where the search needed them."""
        full, brief = self.trials, self.trials.brief()
        return [
            (brief if self.goal.is_slow(test) and test not in full.tried else full).candidate(test)
            for test in tests
        ]

    def looser_goal(self) -> str:
        if self.goal.on_limits:
            return "allow a larger --precision or a lower --assurance"
        return "allow a larger --factor or a lower --confidence"


class UnitsSearch(Search):
    finds = "units"

    def __init__(self, trials: Trials, stop: Stop) -> None:
        super().__init__(trials)
        self.stop, self.most = stop, self.goal.most_units(stop)
        self.fraction_failed = 1 - stop.share_suspended(self.goal.product)
        self.is_slow = self.goal.is_slow(self.test(self.most))
        # The number of simulations from which the size came, if it came from several.
        self.pooled = 0

    def like(self, trials: Trials, test: LifeTest) -> Search:
        return UnitsSearch(trials, test.stop)

    def test(self, units: int) -> LifeTest:
        return LifeTest(units, self.stop)

    def meets(self, units: int) -> bool:
        return self.trials.meets(self.test(units))

    def smallest(self) -> LifeTest:
        if self.most * self.fraction_failed < _FEWEST_EXPECTED_FAILURES:
            raise self.too_large()
        guess = self.scout()
        is_resolved = guess * self.fraction_failed <= _MOST_FAILURES_RESOLVED
        return self.test(self.size_by_size(guess) if is_resolved else self.by_pooling(guess))

    def needed_near(self, test: LifeTest) -> float:
        """Slow limits are interpolated, in logs, between two sizes on either side of the goal."""
        own = self.trials.candidate(test)
        implied = self.implied_size(own)
        if self.is_slow and 0.5 < implied / test.units < 2:
            beyond = round(implied * (1.05 if implied > test.units else 0.95))
            other = self.trials.candidate(self.test(min(beyond, self.most)))
            enough, short = sorted([own, other], key=lambda each: each.factor)
            if enough.factor <= self.goal.factor < short.factor < 2 * self.goal.factor:
                logs = np.log(np.log([self.goal.factor, enough.factor, short.factor]))
                log_units = np.interp(logs[0], logs[1:], np.log([enough.units, short.units]))
                return math.ceil(math.exp(log_units))
        return super().needed_near(test)

    def implied_size(self, candidate: Candidate) -> float:
        """The size that would just meet the goal, by the square-root law."""
        return candidate.units * (math.log(candidate.factor) / math.log(self.goal.factor)) ** 2

    def scout(self) -> int:
        """A first guess at the size, from short simulations."""
        trials = self.trials.scouting()
        units = min(self.most, math.ceil(_SCOUTED_FAILURES / self.fraction_failed))
        for _ in range(4):
            implied = self.implied_size(trials.candidate(self.test(units)))
            if units == self.most and implied > 2 * units:
                raise self.too_large()
            settled = 0.9 * units < implied < 1.1 * units
            units = max(2, min(self.most, round(min(max(implied, units / 4), 10 * units))))
            if settled:
                break
        if self.is_slow and not settled:
            # With few failures the law is a poor guide, and full simulations are dear.
            return (
                smallest_meeting(lambda n: trials.meets(self.test(n)), units, self.most, 0.1)
                or self.most
            )
        return units

    def size_by_size(self, guess: int) -> int:
        units = smallest_meeting(self.meets, guess, self.most, _SLOW_RESOLUTION * self.is_slow)
        if units is None:
            raise self.too_large()
        while smaller := [n for n in self.sizes_just_below(units) if self.meets(n)]:
            units = min(smaller)
        return units

    def sizes_just_below(self, units: int) -> set[int]:
        """Precision comes in steps, as the failure count is rounded, so a smaller test may do."""
        sizes, design = {units - 2}, self.test(units).design
        if isinstance(design, TypeII):
            steps = [
                int((design.failures - back - 0.5) / self.fraction_failed) for back in range(3)
            ]
            sizes |= {*steps, *(step + 1 for step in steps)}
        return {size for size in sizes if 0 < size < units and not self.is_slow}

    def tried(self) -> dict[int, Candidate]:
        return {t.units: each for t, each in self.trials.tried.items() if t.stop == self.stop}

    def by_pooling(self, guess: int) -> int:
        """The size that several simulations imply. One alone might be lucky."""
        units = guess
        for _ in range(4):
            # Each size has its own random numbers, so one not yet tried adds evidence.
            tried = self.tried()
            fresh = next(n for n in range(min(units, self.most), 0, -1) if n not in tried)
            self.trials.candidate(self.test(fresh))
            near = [each for each in self.tried().values() if 0.8 < each.units / fresh < 1.25]
            units = math.ceil(min(statistics.fmean(map(self.implied_size, near)), 2 * self.most))
        self.pooled = len(near)
        for _ in range(_MOST_NUDGES):
            if units > self.most:
                raise self.too_large()
            if self.meets(units):
                return units
            units += math.ceil(units / 100)
        # The law has failed, as it does for a biased estimator, whose error levels off.
        self.pooled = 1
        if found := smallest_meeting(self.meets, min(units, self.most), self.most, 0.01):
            return found
        raise self.too_large()

    def too_large(self) -> InputError:
        goal, hints = self.goal, self.looser_goal()
        if self.stop.time:
            hints += ", or a longer --test-time in the unit of --scale"
        if goal.has_size_limit:
            hints += ", or use gls"
        elif self.most < goal.most_units(self.stop, patient=True):
            hints += f", or give --replicates {goal.fewest_replicates} for a slower, wider search"
        return OutOfReachError(
            f"no test of up to {self.most:,} units reaches that precision; {hints}"
        )

    def survey(self, test: LifeTest) -> Survey:
        units, chosen = test.units, self.trials.candidate(test)
        if self.is_slow:
            sizes = {size for size in self.tried() if 0.75 < size / units < 1.25}
        elif self.pooled:
            sizes = {round(share * units) for share in (0.9, 1, 1.1)}
        else:
            sizes = {units + step for step in range(-2, 3)}
        sizes |= {round(share * units) for share in (0.75, 1.25)}
        tests = [self.test(size) for size in sorted(sizes) if 0 < size <= self.most]
        stops = (stop for stop in self.stop.alternatives() if units <= self.goal.most_units(stop))
        neighbours = self.beside([*tests, *(LifeTest(units, stop) for stop in stops)])
        # The log of the factor falls as one over the root of the size.
        error = 2 * units * chosen.factor_mcse / (chosen.factor * math.log(chosen.factor))
        error = min(error / math.sqrt(self.pooled or 1), units)
        return Survey(neighbours, error, self.doubts(chosen, error))

    def doubts(self, chosen: Candidate, error: float) -> list[Caveat]:
        if error > 1:
            return [_rough_answer(f"smallest test is known only to about {2 * error:.0f} units")]
        close = [
            str(units)
            for units, each in sorted(self.tried().items())
            if units <= chosen.units
            and abs(each.chance - self.goal.assurance) < 2 * each.chance_mcse
        ]
        if not close:
            return []
        sentence = (
            f"At {', '.join(close)} units the chance is within two Monte Carlo errors of the goal, "
            "so the smallest test may be slightly larger or smaller. More --replicates will tell."
        )
        return [Caveat("close-call", sentence)]


class TimeSearch(Search):
    """Times are numbered by their steps from that at which half a failure is expected."""

    finds = "test_time"

    def __init__(self, trials: Trials, units: int) -> None:
        super().__init__(trials)
        self.units, self.step = units, 0
        most_failures = self.goal.most_draws()
        self.reaches_the_end = units <= most_failures
        # At the first of these, one test in a thousand still has a survivor.
        self.last = self.step_at(
            math.log(1000 * units) if self.reaches_the_end else -math.log1p(-most_failures / units)
        )

    def like(self, trials: Trials, test: LifeTest) -> Search:
        return TimeSearch(trials, test.units)

    def step_at(self, hazard: float) -> int:
        return round(math.log(hazard * self.units / _FEWEST_EXPECTED_FAILURES, _HAZARD_STEP))

    def test(self, step: int) -> LifeTest:
        shape, scale = self.goal.product
        hazard = _FEWEST_EXPECTED_FAILURES / self.units * _HAZARD_STEP**step
        figures = max(3, math.ceil(math.log10(300 * shape)))
        time = rounded(scale * hazard ** (1 / shape), figures)
        return LifeTest(self.units, StopByClock(time))

    def smallest(self) -> LifeTest:
        def meets(trials: Trials) -> Callable[[int], bool]:
            return lambda step: trials.meets(self.test(step))

        guess = min(self.step_at(_SCOUTED_FAILURES / self.units), self.last)
        guess = smallest_meeting(meets(self.trials.scouting()), guess, self.last, 0.03) or self.last
        resolution = _SLOW_RESOLUTION * self.goal.is_slow(self.test(guess))
        if not (step := smallest_meeting(meets(self.trials), guess, self.last, resolution)):
            best = self.trials.candidate(self.test(self.last))
            longest = "all are" if self.reaches_the_end else f"{best.failures:,.0f} are"
            raise OutOfReachError(
                f"with --units {self.units} the chance is only {best.chance:.1%}, even if "
                f"{longest} tested to failure; use more units, or {self.looser_goal()}"
            )
        self.step = step
        return self.test(step)

    def survey(self, test: LifeTest) -> Survey:
        offsets = (-_FARTHER_STEPS, -_NEARBY_STEPS, 0, _NEARBY_STEPS, _FARTHER_STEPS)
        neighbours = self.beside([self.test(self.step + offset) for offset in offsets])
        chosen, time = self.trials.candidate(test), test.stop.time or 0.0
        # The nearer pair shows the slope best, unless the curve is so flat that noise hides it.
        for shorter, longer in (neighbours[1::2], neighbours[::4]):
            rise = longer.chance - shorter.chance
            if rise > 3 * math.hypot(shorter.chance_mcse, longer.chance_mcse):
                slope = rise / ((longer.test_time or 0) - (shorter.test_time or 0))
                error = chosen.chance_mcse / slope  # the delta method
                doubt = _rough_answer(f"shortest time is known only to about {2 * error:.2g}")
                return Survey(neighbours, error, [doubt] if error > 0.025 * time else [])
        doubt = Caveat(
            "time-hardly-matters",
            "The chance hardly changes with the time here, so a much shorter or longer test may be "
            "the shortest that will do. More units would help more than more time.",
        )
        return Survey(neighbours, math.nan, [doubt])
