"""Candidate tests, each simulated once against a goal."""

from collections.abc import Callable
from dataclasses import dataclass

from weibsim.planning.goal import Goal
from weibsim.planning.life_tests import LifeTest
from weibsim.planning.outcomes import Outcomes, simulate
from weibsim.scalars import plain_number

_SCOUT_REPLICATES = 1000
_BRIEF_SHARE = 0.2


@dataclass(frozen=True)
class Candidate:
    """A test, its `chance` of meeting the goal, and the `factor` met as often as asked.

    `duration` is the mean. Only a test of fixed length has a `test_time`.
    """

    units: int
    censoring: float
    failures: float
    chance: float
    chance_mcse: float
    factor: float
    factor_mcse: float
    duration: float
    replicates: int
    test_time: float | None = None


class StagedProgress:
    """The share done of a search of unknown length. A stage reaches its end as the next begins."""

    def __init__(self, show: Callable[[float], None] | None) -> None:
        self._show = show
        self._done = self._end = 0.0
        self._pace = 1.0

    def stage(self, end: float, simulations: float) -> None:
        """Work up to the share `end` begins, and should take about so many simulations."""
        self._done, self._end, self._pace = self._end, end, 2 / simulations
        self.advance(0)

    def advance(self, simulations: float) -> None:
        self._done += (self._end - self._done) * min(simulations * self._pace, 1)
        if self._show:
            self._show(self._done)


class Trials:
    """Simulations of the tests that are asked about, with `effort` times the full replicates."""

    def __init__(self, goal: Goal, progress: StagedProgress, effort: float = 1.0) -> None:
        self.goal, self.progress, self.effort = goal, progress, effort
        self.tried: dict[LifeTest, Candidate] = {}
        self.outcomes: dict[LifeTest, Outcomes] = {}

    def scouting(self) -> "Trials":
        """The shortest simulations, for a first guess."""
        return Trials(self.goal, self.progress, 0)

    def brief(self, goal: Goal | None = None) -> "Trials":
        """Shorter simulations, for figures that only stand beside the plan."""
        return Trials(goal or self.goal, self.progress, _BRIEF_SHARE)

    def candidate(self, test: LifeTest) -> Candidate:
        if test not in self.tried:
            self.tried[test] = self._evaluate(test)
        return self.tried[test]

    def meets(self, test: LifeTest) -> bool:
        return self.candidate(test).chance >= self.goal.assurance

    def _evaluate(self, test: LifeTest) -> Candidate:
        goal = self.goal
        full = goal.replicates or goal.usual_replicates(test)
        replicates = max(round(self.effort * full), _SCOUT_REPLICATES)
        outcomes = self.outcomes[test] = simulate(
            goal, test, replicates, lambda share: self.progress.advance(share * replicates / full)
        )
        return Candidate(
            test.units,
            plain_number(test.stop.share_suspended(goal.product)),
            plain_number(test.as_scheme(goal.product).failures),
            *outcomes.chance(goal.factor)[:2],
            *outcomes.factor_met(goal.assurance)[:2],
            test.expected_duration(goal.product),
            replicates,
            test.stop.time,
        )
