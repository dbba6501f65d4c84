"""The bathtub log-likelihood of any life data, and its maximum at given exponents.

Time is divided by the greatest age that a unit is known to have reached. Each theta is replaced
by the failures expected of its cause: theta times its exposure, which is the sum over the units of
age^power - entry^power. The log-likelihood is concave in these.

Batches run along the first axis here: exponents are (width, 2) and `expected` is (width, 3).
"""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from weibsim.arrays import Floats, Ints
from weibsim.bathtub.distribution import powers_of
from weibsim.bathtub.kernels import newton
from weibsim.data.lifedata import LifeData
from weibsim.errors import NoEstimateError
from weibsim.kernels.compiling import plain

_CONDENSE_ABOVE = 500
# exp(-this) is as good as zero.
_CERTAIN = 200.0
# Terms and constraint weights beyond these change no likelihood, and their squares stay finite.
_LOG_LARGEST_TERM = math.log(1e30)
_LOG_LARGEST_WEIGHT = math.log(1e40)


@dataclass(frozen=True, eq=False)
class BathtubLikelihood:
    """The data in log scaled time. Rows are the exact failures and then the intervals."""

    log_scale: float
    log_ages: Floats
    age_counts: Floats  # negative for an entry age
    log_ends: Floats
    counts: Floats
    spans: Floats  # ln(right / left) of each interval

    @classmethod
    def of(cls, data: LifeData) -> Self:
        watched, exact, interval = data.left > data.entry, data.is_failure, data.is_interval
        late = watched & (data.entry > 0)
        log_scale = math.log(data.left[watched].max())
        left, right = data.left[interval], data.right[interval]
        with np.errstate(divide="ignore"):
            spans = np.log1p((right - left) / abs(left))
        return cls(
            log_scale,
            np.log(np.r_[data.left[watched], data.entry[late]]) - log_scale,
            np.r_[data.count[watched], -data.count[late]].astype(float),
            np.log(np.r_[data.right[exact], right]) - log_scale,
            np.r_[data.count[exact], data.count[interval]].astype(float),
            spans,
        )

    @property
    def exact_rows(self) -> int:
        return len(self.counts) - len(self.spans)

    @property
    def rows(self) -> int:
        return max(len(self.counts), len(self.log_ages))

    def condensed(self, highest_power: float) -> Self:
        """A stand-in with fewer ages and exact failures, true to about 1e-7 up to that power."""
        exact, bin_width = self.exact_rows, 0.2 / highest_power
        exits = self.age_counts > 0
        parts = [
            _condense(self.log_ages[i], self.age_counts[i], bin_width) for i in (exits, ~exits)
        ]
        ages, age_counts = np.concatenate(parts, axis=1)
        ends, counts = _condense(self.log_ends[:exact], self.counts[:exact], bin_width)
        ends, counts = np.r_[ends, self.log_ends[exact:]], np.r_[counts, self.counts[exact:]]
        return replace(self, log_ages=ages, age_counts=age_counts, log_ends=ends, counts=counts)

    def log_exposures(self, exponents: Floats) -> Floats:
        """ln(expected / theta), with theta in the data's own unit of time."""
        powers = powers_of(exponents)
        exposures = np.exp(powers[..., None] * self.log_ages) @ self.age_counts
        logarithms: Floats = np.log(exposures) + powers * self.log_scale
        return logarithms

    def at(self, exponents: Floats) -> "Section":
        powers, exact = powers_of(exponents)[..., None], self.exact_rows
        log_exposures = self.log_exposures(exponents)
        logs = powers * (self.log_ends + self.log_scale) - log_exposures[..., None]
        logs[..., :exact] += np.log(powers)
        logs[..., exact:] += np.log(-np.expm1(-powers * self.spans))
        peaks = logs[..., :exact].max(axis=1)
        logs[..., :exact] -= peaks[:, None]
        offset = (peaks - self.log_ends[:exact] - self.log_scale) @ self.counts[:exact]
        terms = plain(np.exp(np.minimum(logs, _LOG_LARGEST_TERM)))
        return Section(self.counts, exact, terms, offset, log_exposures)

    def gradient(self, exponents: Floats, expected: Floats) -> tuple[float, Floats]:
        """The log-likelihood at one point, and its score in the three `expected`, L and M."""
        section, exact = self.at(exponents[None]), self.exact_rows
        hazards = expected @ section.terms[0]
        hazards[exact:] = np.expm1(np.minimum(hazards[exact:], _CERTAIN))
        scores = section.terms[0] * (self.counts / hazards)
        powers = exponents[:, None]
        weights = np.exp(powers * self.log_ages) * self.age_counts
        growth = self.log_ends - (weights @ self.log_ages / weights.sum(axis=1))[:, None]
        growth[:, :exact] += 1 / powers
        spans = np.minimum(powers * self.spans, _CERTAIN)
        growth[:, exact:] += spans / np.expm1(spans) / powers
        slopes = np.r_[scores.sum(axis=1) - 1, expected[::2] * (scores[::2] * growth).sum(axis=1)]
        return float(section.value(expected[None])[0]), slopes


@dataclass(frozen=True, eq=False)
class Section:
    """The log-likelihood in the expected failures, at each of a batch of exponents."""

    counts: Floats
    exact_rows: int
    # (width, 3, rows). Times `expected`: H across an interval, or a failure's scaled h.
    terms: Floats
    offset: Floats
    log_exposures: Floats

    def select(self, kept: Ints) -> "Section":
        if len(kept) == len(self.terms):
            return self
        parts = self.terms[kept], self.offset[kept], self.log_exposures[kept]
        return Section(self.counts, self.exact_rows, *parts)

    def value(self, expected: Floats) -> Floats:
        values = np.empty(len(expected))
        newton.log_likelihoods(self.terms, self.counts, self.exact_rows, plain(expected), values)
        return values + self.offset

    def maximise(self, start: Floats | None = None) -> Floats:
        """The expected failures of greatest likelihood."""
        if start is None:
            start = np.full((len(self.terms), 3), self.counts.sum() / 3)
        return self._ascend(self._off_zero(start), np.zeros_like(start))[0]

    def maximise_on_plane(self, log_weights: Floats, start: Floats) -> tuple[Floats, Floats]:
        """The maximum with weights . expected = 1, and the score there."""
        weights = np.exp(np.clip(log_weights, -_LOG_LARGEST_WEIGHT, _LOG_LARGEST_WEIGHT))
        expected = np.minimum(self._off_zero(start), 1 / weights)
        total = (expected * weights).sum(axis=1)
        expected /= np.maximum(total, 1)[:, None]
        cheapest = np.arange(len(expected)), weights.argmax(axis=1)
        expected[cheapest] += np.maximum(1 - total, 0) / weights[cheapest]
        return self._ascend(expected, weights)

    def _off_zero(self, expected: Floats) -> Floats:
        # At zero, one wide interval can bend the likelihood enough to stall Newton.
        has_intervals = self.exact_rows < len(self.counts)
        raised: Floats = np.maximum(expected, 1e-4 * self.counts.sum() if has_intervals else 0)
        return raised

    def _ascend(self, start: Floats, planes: Floats) -> tuple[Floats, Floats]:
        found = np.empty((2, *start.shape))
        newton.maximise_each(
            self.terms, self.counts, self.exact_rows, plain(planes), plain(start), found
        )
        if np.isnan(found).any():
            raise NoEstimateError(
                "the bathtub fit did not converge; try other exponents or a Weibull"
            )
        return found[0], found[1]


def _condense(values: Floats, counts: Floats, bin_width: float) -> tuple[Floats, Floats]:
    """Replace the values of each bin by the two with the same first three moments."""
    if len(values) <= _CONDENSE_ABOVE:
        return values, counts
    order = values.argsort(kind="stable")
    values, counts = values[order], counts[order]
    starts = np.flatnonzero(np.diff(np.floor(values / bin_width), prepend=-np.inf))
    if 2 * len(starts) >= len(values):
        return values, counts
    totals = np.add.reduceat(counts, starts)
    means = np.add.reduceat(counts * values, starts) / totals
    gaps = values - np.repeat(means, np.diff(starts, append=len(values)))
    variances = np.add.reduceat(counts * gaps * gaps, starts) / totals + 1e-40
    shifts = np.add.reduceat(counts * gaps * gaps * gaps, starts) / totals / (2 * variances)
    halves = np.sqrt(shifts**2 + variances)
    nodes = np.r_[means + shifts - halves, means + shifts + halves]
    return nodes, np.r_[totals * (1 + shifts / halves), totals * (1 - shifts / halves)] / 2
