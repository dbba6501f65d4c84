"""Tests in which each unit is watched until an age that was set beforehand."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from weibsim.arrays import Floats, Ints, batch_widths
from weibsim.data.samples import CensoredRows, FirstFailures, RightCensored, Samples, SharedEntry
from weibsim.designs.base import Design
from weibsim.designs.schemes import TypeI
from weibsim.distributions.base import Distribution
from weibsim.kernels.compiling import plain
from weibsim.kernels.fleet import fleet_failures
from weibsim.scalars import Bounds, NonNegative

# A fleet's sample has a row for each failure and each cohort, which is dearer to draw than a unit.
_MOST_UNITS_A_ROW = 1.5
# The cohort of each failure is sought one by one, which is slow among more than this.
_MOST_COHORTS_SEARCHED = 100


@dataclass(frozen=True)
class StopAt(Design):
    """Type I censoring, at a time that does not depend on the truth."""

    log_stop: float

    @property
    def gives(self) -> type[Samples]:
        return FirstFailures

    def in_few_batches(self) -> Design:
        one = Cohorts(np.array([self.units]), np.array([-np.inf]), np.array([self.log_stop]))
        return Fleet(self.units, one)

    def as_scheme(self, truth: Distribution) -> TypeI:
        return TypeI(self.units, self.units * float(truth.fraction_failed(self.log_stop)))

    def draws(self, truth: Distribution) -> int:
        return self.as_scheme(truth).draws(truth)

    def draw(
        self, truth: Distribution, rng: np.random.Generator, replicates: int
    ) -> Iterator[FirstFailures]:
        return self.as_scheme(truth).draw_until(self.log_stop, truth, rng, replicates)


@dataclass(frozen=True, eq=False)
class Cohorts:
    """Each is `counts` units that enter, having survived, at one age and leave at another."""

    counts: Ints
    log_entries: Floats
    log_ages: Floats

    @classmethod
    def apportioned(
        cls,
        units: int,
        ages: tuple[float, ...],
        shares: tuple[float, ...] = (),
        entry: tuple[float, ...] = (),
    ) -> "Cohorts":
        """`units` in proportion to `shares`; any left over go to the largest remainders."""
        if len(shares) not in (0, len(ages)) or len(entry) not in (0, 1, len(ages)):
            raise ValueError("needs one share for each age, and one entry or one for each age")
        weights, entries = np.array(shares or [1.0] * len(ages)), np.resize(entry or 0.0, len(ages))
        if (entries >= ages).any():
            raise ValueError("a unit must enter before it stops; measure both ages from new")
        quotas = np.round(units * weights / weights.sum(), 9)
        counts = quotas.astype(np.int64)
        counts[np.argsort(counts - quotas, kind="stable")[: units - counts.sum()]] += 1
        with np.errstate(divide="ignore"):
            return cls(counts, np.log(entries), np.log(ages))

    @property
    def is_truncated(self) -> bool:
        return bool(np.isfinite(self.log_entries).any())

    def hazards(self, truth: Distribution) -> tuple[Floats, Floats]:
        """The cumulative hazard of each at its entry, and at its end."""
        hazards = plain(truth.cumulative_hazard(np.stack([self.log_entries, self.log_ages])))
        return np.minimum(hazards[0], 1e300), hazards[1]


@dataclass(frozen=True)
class Fleet(Design):
    """Units of mixed ages, with exact failure times. It may stop early, at a failure."""

    cohorts: Cohorts
    stop_at_failure: int | None = None

    @property
    def gives(self) -> type[Samples]:
        if not self.cohorts.is_truncated:
            return RightCensored
        return self._truncated_kind

    @property
    def _truncated_kind(self) -> type[CensoredRows]:
        # Entry ages that were pooled from data may differ by rounding.
        is_shared = np.ptp(self.cohorts.log_entries) < 1e-12
        return SharedEntry if is_shared else CensoredRows

    @property
    def log_latest_entry(self) -> float:
        return float(self.cohorts.log_entries.max())

    def draws(self, truth: Distribution) -> int:
        return self._most_failures(*self.cohorts.hazards(truth)) + self.cohorts.counts.size

    def quickest(self, failures: float) -> Design:
        cohorts = self.cohorts
        has_few_rows = self.units > _MOST_UNITS_A_ROW * (failures + cohorts.counts.size)
        if has_few_rows or self.stop_at_failure or cohorts.is_truncated:
            return self
        return OwnAges(self.units, cohorts.log_ages.repeat(cohorts.counts))

    def _most_failures(self, entered: Floats, left: Floats) -> int:
        """A count that is passed with a chance below 1e-15."""
        mean = float(self.cohorts.counts @ -np.expm1(np.minimum(entered - left, 0)))
        return min(self.stop_at_failure or self.units, round(mean + 8 * math.sqrt(mean)) + 16)

    def draw(
        self, truth: Distribution, rng: np.random.Generator, replicates: int
    ) -> Iterator[Samples]:
        cohorts, hazards = self.cohorts, self.cohorts.hazards(truth)
        counts = plain(cohorts.counts)
        most, ages = self._most_failures(*hazards), cohorts.log_ages[:, None]
        for width in batch_widths(replicates, (most + ages.size) // 4):
            exponentials, cohort, survivors = fleet_failures(rng, counts, *hazards, most, width)
            failures = truth.log_lives(exponentials)
            log_times, held = np.empty((2, len(failures) + ages.size, width))
            log_times[: len(failures)], log_times[len(failures) :] = failures, ages
            held[: len(failures)], held[len(failures) :] = cohort >= 0, survivors
            if len(failures) == most:
                stops = np.where(cohort[-1] >= 0, failures[-1], np.inf)
                log_times[most:] = np.minimum(ages, stops)
            # A row that holds no unit still needs a time that can be computed with.
            log_times = np.where(held > 0, log_times, log_times.min(axis=0))
            is_failure = np.arange(len(held))[:, None] < len(failures)
            samples = RightCensored(log_times, is_failure, held, in_order=False)
            if not cohorts.is_truncated:
                yield samples
                continue
            every = np.broadcast_to(np.arange(ages.size)[:, None], survivors.shape)
            entry = np.where(held > 0, cohorts.log_entries[np.vstack([cohort, every])], -np.inf)
            yield self._truncated_kind(log_times, samples.as_rows().right, held, entry)


@dataclass(frozen=True)
class OwnAges(Design):
    """A fleet drawn unit by unit, which suits one in which every unit has an age of its own."""

    log_ages: Floats

    @property
    def gives(self) -> type[Samples]:
        return RightCensored

    def quickest(self, failures: float) -> Design:
        log_ages, counts = np.unique(self.log_ages, return_counts=True)
        if counts.size > _MOST_COHORTS_SEARCHED:
            return self
        cohorts = Cohorts(counts, np.full(counts.size, -np.inf), log_ages)
        return Fleet(self.units, cohorts).quickest(failures)

    def draw(
        self, truth: Distribution, rng: np.random.Generator, replicates: int
    ) -> Iterator[RightCensored]:
        for width in batch_widths(replicates, self.units // 4):
            lives = truth.log_lives(rng.standard_exponential((width, self.units)))
            seen, is_failure = np.minimum(lives, self.log_ages), lives <= self.log_ages
            yield RightCensored(seen.T, is_failure.T, np.ones((self.units, 1)), in_order=False)


def stop_at(units: int, stop_at: float, entry: tuple[NonNegative, ...] = ()) -> Design:
    return fleet(units, (stop_at,), entry=entry)


def fleet(
    units: int,
    ages: tuple[Annotated[float, Bounds(may_be_infinite=True)], ...],
    shares: tuple[float, ...] = (),
    entry: tuple[NonNegative, ...] = (),
    stop_at_failure: int | None = None,
) -> Design:
    cohorts = Cohorts.apportioned(units, ages, shares, entry)
    if stop_at_failure is not None and (cohorts.is_truncated or not 0 < stop_at_failure <= units):
        raise ValueError(f"stop_at_failure must be from 1 to the {units} units, with no entry")
    if len(ages) == 1 and ages[0] < math.inf and not (cohorts.is_truncated or stop_at_failure):
        return StopAt(units, math.log(ages[0]))
    return Fleet(units, cohorts, stop_at_failure)
