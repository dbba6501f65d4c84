"""The design that gave a data set, so that its test can be repeated as it was run."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from weibsim.arrays import Bools, Floats, Ints
from weibsim.data.lifedata import LifeData
from weibsim.data.rounding import Rounding
from weibsim.data.samples import MAX_RANKED_FAILURES
from weibsim.designs.base import Design
from weibsim.designs.inspections import Inspections
from weibsim.designs.lags import Lag, failures_before, lag_in
from weibsim.designs.progressive import progressive
from weibsim.designs.schemes import TypeII
from weibsim.designs.timed import Cohorts, Fleet, StopAt
from weibsim.errors import InputError

# A bootstrap sample only has to censor about as the test did, so more ages than this are pooled.
_MOST_COHORTS = 48
_MOST_INSPECTIONS = 2000
_MOST_STEPS = 60
_MOST_IMPUTED = 10_000
_GOLDEN_RATIO = (math.sqrt(5) - 1) / 2


@dataclass(frozen=True)
class Stopping:
    """What the user says of the test: one of `STOPPING_RULES`, and any planned end.

    A `rounding` is given only if it made all of the data's intervals.
    """

    rule: str | None = None
    test_time: float | None = None
    rounding: Rounding | None = None

    @property
    def is_stated(self) -> bool:
        return bool(self.rule or self.test_time)

    def as_run(self, data: LifeData) -> "AsRun":
        if self.test_time and self.rule not in (None, TIME_STOPPED):
            raise InputError(f"--test-time belongs to --design {TIME_STOPPED}; leave one out")
        is_rounded = self.rounding and data.is_interval.any()
        logged = self.rounding.as_logged(data) if self.rounding and is_rounded else data
        if self.test_time and self.test_time < logged.longest_time:
            raise InputError(
                f"--test-time {self.test_time:g} does not fit the data, which run to "
                f"{logged.longest_time:g}"
            )
        if is_rounded and self._is_inspected(logged):
            return AsRun(data, INSPECTED, self)
        rule = self.rule or (TIME_STOPPED if self.test_time else _apparent_rule(logged))
        if logged.is_interval.any() != (rule == INSPECTED):
            why = (
                "exact times; add --rounded up" if rule == INSPECTED else "intervals; leave it out"
            )
            raise InputError(f"--design {rule} does not fit data with {why}")
        return AsRun(logged, rule, self)

    def _is_inspected(self, logged: LifeData) -> bool:
        """A coarse rounding is a schedule of inspections. With a fine one the stop matters more."""
        assert self.rounding is not None
        if self.rule in (INSPECTED, *STOPS_AT_A_FAILURE):
            return self.rule == INSPECTED
        step, spread = self.rounding.step, np.ptp(logged.left[logged.is_failure])
        return bool(
            logged.longest_time <= _MOST_STEPS * step and spread < 2 * logged.failures * step
        )


@dataclass(frozen=True)
class AsRun:
    """The test that gave the `data`, taken to have been run by the rule `name`."""

    data: LifeData
    name: str
    stopping: Stopping

    @cached_property
    def _design_and_words(self) -> tuple[Design | None, str]:
        return STOPPING_RULES[self.name](self.data, self.stopping)

    @property
    def design(self) -> Design | None:
        """None if the data do not say enough."""
        return self._design_and_words[0]

    @property
    def words(self) -> str:
        return self._design_and_words[1] + ", from their entry ages" * self.data.is_truncated

    @cached_property
    def lag(self) -> Lag | None:
        """Any sign that it was really stopped at a failure, and its survivors logged later."""
        data, is_guessed = self.data, not self.stopping.is_stated
        is_timed = self.name in (TIME_STOPPED, OWN_AGES) and not data.is_truncated
        return lag_in(data) if is_guessed and is_timed and data.is_suspension[-1] else None

    @property
    def lagged_rule(self) -> str:
        return PROGRESSIVE if self.lag and self.lag.at_each else FAILURE_STOPPED

    @property
    def likelier_rule(self) -> str:
        return self.lagged_rule if self.lag and self.lag.is_likelier else self.name

    @property
    def stops_at_failure(self) -> bool:
        return self.likelier_rule in STOPS_AT_A_FAILURE


def _apparent_rule(data: LifeData) -> str:
    if data.is_interval.any():
        return INSPECTED
    failures, stops = data.left[data.is_failure], data.left[data.is_suspension]
    if not failures.size or data.is_truncated:
        return OWN_AGES
    if (stops == failures[-1]).all():
        return FAILURE_STOPPED
    # Tied failures show that the times are rounded, and then a shared time is no sign of a plan.
    if failures.size == data.failures and stops.size > 1 and np.isin(stops, failures).all():
        return PROGRESSIVE
    if stops[-1] == failures[-1]:
        return FAILURE_STOPPED
    return TIME_STOPPED if stops.size == 1 and stops[0] > failures[-1] else OWN_AGES


def _failure_stopped(data: LifeData, _: Stopping) -> tuple[Design, str]:
    if data.is_truncated or not data.failures:
        raise InputError(f"--design {FAILURE_STOPPED} needs a failure, and no entry ages")
    removed = data.is_suspension & (data.left < data.left[data.is_failure][-1])
    words = f"stopped at failure {data.failures:,}"
    if not removed.any():
        whole = data.failures == data.units
        return TypeII(data.units, data.failures), "run until all had failed" if whole else words
    fleet = Fleet(data.units, _cohorts(data, removed, math.inf), data.failures)
    return fleet, f"{words}, with earlier removals at their own ages"


def _progressive(data: LifeData, _: Stopping) -> tuple[Design, str]:
    if data.failures > MAX_RANKED_FAILURES:
        raise InputError(f"--design {PROGRESSIVE} takes at most {MAX_RANKED_FAILURES:,} failures")
    # A removal that was logged a little late belongs to the failure before it.
    after = failures_before(data) - 1
    if data.is_truncated or (after < 0).any():
        raise InputError(
            f"--design {PROGRESSIVE} needs a failure before every suspension, and no entry ages"
        )
    removals = np.bincount(after, data.count[data.is_suspension], data.failures).astype(int)
    return progressive(tuple(removals.tolist())), "removed units at failures"


def _time_stopped(data: LifeData, stopping: Stopping) -> tuple[Design, str]:
    end = stopping.test_time or data.longest_time
    words = f"stopped at time {end:g}"
    if not (data.is_truncated or (data.left[data.is_suspension] < end).any()):
        return StopAt(data.units, math.log(end)), words
    return Fleet(data.units, _cohorts(data, data.is_suspension, end)), f"{words}, or sooner"


def _own_ages(data: LifeData, _: Stopping) -> tuple[Design, str]:
    cohorts = _cohorts(data, data.is_suspension, math.inf)
    return Fleet(data.units, cohorts), "watched each unit until its own age"


def _inspected(data: LifeData, stopping: Stopping) -> tuple[Design | None, str]:
    end, rounding = stopping.test_time or data.longest_time, stopping.rounding
    if rounding and end <= _MOST_INSPECTIONS * rounding.step:
        cohorts = _cohorts(data, data.is_suspension, end)
        words = f"inspected units every {rounding.step:g}"
        return Inspections(data.units, cohorts, np.log(rounding.edges(end))), words
    left, right, entry = (each[data.is_interval] for each in (data.left, data.right, data.entry))
    # A time inside one unit's interval was not an inspection of every unit, but a unit's last.
    shared, ends = np.unique(left[left > entry]), np.unique(right)
    if _is_inside(ends, left, right).any():
        is_last = data.is_suspension | ~np.isin(data.right, shared)
    else:
        shared, is_last = np.union1d(shared, ends), data.is_suspension
    irregular = shared.size > _MOST_INSPECTIONS or _is_inside(shared, left, right).any()
    if irregular or data.is_failure.any():
        return None, "inspected units on schedules that the data do not show"
    cohorts = _cohorts(data, is_last, end)
    words = f"inspected units at {np.union1d(shared, ends).size:,} times"
    return Inspections(data.units, cohorts, np.log(shared)), words


def _is_inside(times: Floats, left: Floats, right: Floats) -> Bools:
    """For each interval, whether any of the sorted `times` lies strictly within it."""
    return np.asarray(np.searchsorted(times, right) > np.searchsorted(times, left, side="right"))


def _cohorts(data: LifeData, is_known: Bools, end: float) -> Cohorts:
    """Each unit's planned age. Where that `is_known` it is the last time that the unit was seen.

    Any other unit is imputed one of the later known ages, or else `end`, by Kaplan-Meier with the
    roles reversed. An even sequence stands in for random draws, so the design never varies.
    """
    seen = np.where(data.is_suspension, data.left, data.right)
    order = np.lexsort((~is_known, seen))
    seen, known = seen[order], is_known[order]
    counts, entries = data.count[order], data.entry[order]
    still_planned = reverse_kaplan_meier(counts, known)
    # Rows of very many units are imputed in lots.
    share_imputed = min(1, _MOST_IMPUTED / max(counts[~known].sum(), 1))
    lots = np.where(known, 0, np.ceil(counts * share_imputed).astype(int))
    rows = np.repeat(np.arange(seen.size), lots)
    sizes = (counts[rows] + np.arange(rows.size) % lots[rows]) // lots[rows]
    before = np.append(1, still_planned)[np.searchsorted(seen, seen[rows])]
    levels = before * ((0.5 + _GOLDEN_RATIO * np.arange(rows.size)) % 1)
    imputed = np.append(seen, end)[np.searchsorted(-still_planned, -levels)]
    return _pooled(
        np.r_[counts[known], sizes],
        np.r_[entries[known], entries[rows]],
        np.r_[seen[known], imputed],
    )


def reverse_kaplan_meier(counts: Ints, is_planned_end: Bools) -> Floats:
    """The share of units planned to be watched past each row, of rows in order of time."""
    at_risk = np.cumsum(counts[::-1])[::-1]
    return np.cumprod(1 - is_planned_end * counts / at_risk)


def _pooled(counts: Floats, entries: Floats, ages: Floats) -> Cohorts:
    """Cohorts of the units with like entries and like ages, at their means."""
    cells = _bins(ages, counts, _MOST_COHORTS)
    if entries.any():
        cells += (cells.max() + 1) * _bins(entries, counts, _MOST_COHORTS // 6)
    totals = np.bincount(cells, counts)
    filled = totals > 0
    with np.errstate(divide="ignore"):
        means = (np.bincount(cells, counts * t)[filled] / totals[filled] for t in (entries, ages))
        return Cohorts(totals[filled].astype(np.int64), *map(np.log, means))


def _bins(times: Floats, counts: Floats, most: int) -> Ints:
    """Each time's bin: its own if there are few, and else one narrow in units and in time."""
    distinct, own = np.unique(times, return_inverse=True)
    if distinct.size <= most:
        return np.asarray(own)
    shares = np.cumsum(np.bincount(own, counts)) / counts.sum()
    reach = (distinct / distinct[np.isfinite(distinct)][-1]).clip(max=2)
    return np.asarray(((shares + reach) * most / 2).astype(int)[own])


FAILURE_STOPPED, PROGRESSIVE, TIME_STOPPED = "failure-stopped", "progressive", "time-stopped"
OWN_AGES, INSPECTED = "own-ages", "inspected"
STOPS_AT_A_FAILURE = FAILURE_STOPPED, PROGRESSIVE
STOPPING_RULES: dict[str, Callable[[LifeData, Stopping], tuple[Design | None, str]]] = {
    FAILURE_STOPPED: _failure_stopped,
    PROGRESSIVE: _progressive,
    TIME_STOPPED: _time_stopped,
    OWN_AGES: _own_ages,
    INSPECTED: _inspected,
}
