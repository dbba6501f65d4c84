"""Tests in which a failure is seen only at the next inspection."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from weibsim.arrays import Floats, Ints, batch_widths
from weibsim.data.samples import CensoredRows, Grouped, Samples
from weibsim.designs.base import Design
from weibsim.designs.timed import Cohorts
from weibsim.distributions.base import Distribution
from weibsim.scalars import NonNegative

MAX_CLASSES = 100_000


@dataclass(frozen=True)
class Inspections(Design):
    """Each cohort is inspected at the shared times while it is on test, and when it leaves."""

    cohorts: Cohorts
    log_times: Floats

    @property
    def gives(self) -> type[Samples]:
        alike = self.cohorts.counts.size == 1 and not self.cohorts.is_truncated
        return Grouped if alike else CensoredRows

    @property
    def log_latest_entry(self) -> float:
        return float(self.cohorts.log_entries.max())

    def draws(self, truth: Distribution) -> int:
        return 4 * self._edges[:, 2:].size  # a binomial for each inspection, which is slow to draw

    @cached_property
    def _edges(self) -> Floats:
        """The ends of each cohort's classes, a row a cohort. A class it never sees has no width."""
        entries, ages = self.cohorts.log_entries[:, None], self.cohorts.log_ages[:, None]
        shared = self.log_times[self.log_times < ages.max()]
        return np.hstack([entries, shared.clip(entries, ages), ages, np.full(ages.shape, np.inf)])

    @cached_property
    def _rows(self) -> tuple[Floats, Ints, Ints]:
        """The distinct (left, right, entry), the classes in that order, and where each starts."""
        left, right = self._edges[:, :-1], self._edges[:, 1:]
        classes = np.stack([left, right, np.broadcast_to(left[:, :1], left.shape)]).reshape(3, -1)
        (seen,) = (classes[0] < classes[1]).nonzero()
        rows, row = np.unique(classes[:, seen], axis=1, return_inverse=True)
        order = np.argsort(row.ravel(), kind="stable")
        return rows, seen[order], np.searchsorted(row.ravel()[order], np.arange(rows.shape[1]))

    def draw(
        self, truth: Distribution, rng: np.random.Generator, replicates: int
    ) -> Iterator[Samples]:
        hazards = np.minimum(truth.cumulative_hazard(self._edges[:, :-1]), 1e300)
        probabilities = -np.diff(np.exp(hazards[:, :1] - hazards), append=0)
        for width in batch_widths(replicates, probabilities.size):
            drawn = rng.multinomial(self.cohorts.counts, probabilities, (width, len(probabilities)))
            counts = drawn.reshape(width, -1).T * 1.0
            if self.gives is Grouped:
                yield Grouped(self._edges[:, 1:-1].T, counts)
                continue
            (left, right, entry), order, starts = self._rows
            merged = np.add.reduceat(counts[order], starts)
            yield CensoredRows(left[:, None], right[:, None], merged, entry[:, None])


def inspections(
    units: int,
    inspections: tuple[float, ...],
    ages: tuple[float, ...] = (),
    shares: tuple[float, ...] = (),
    entry: tuple[NonNegative, ...] = (),
) -> Inspections:
    """The last inspection ends the test, unless `ages` say when units leave."""
    if not (np.diff(inspections, prepend=0) > 0).all():
        raise ValueError("list the inspections upward, each once")
    if len(inspections) * len(ages) > MAX_CLASSES:
        raise ValueError(f"inspections times ages may be at most {MAX_CLASSES:,}; pool some")
    cohorts = Cohorts.apportioned(units, ages or inspections[-1:], shares, entry)
    return Inspections(units, cohorts, np.log(inspections))
