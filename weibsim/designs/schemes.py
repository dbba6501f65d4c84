"""The three textbook schemes, each set by the fraction of units that it suspends."""

import math
from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import ROUND_HALF_UP, Decimal
from typing import Annotated, ClassVar, Literal, Self

import numpy as np

from weibsim.arrays import batch_widths
from weibsim.data.samples import FirstFailures, RightCensored, Samples
from weibsim.designs.base import Design, ordered_exponentials
from weibsim.distributions.base import Distribution
from weibsim.distributions.order_statistics import mean_power
from weibsim.kernels.draws import binomials, exponential_sums, uniforms
from weibsim.scalars import Bounds


@dataclass(frozen=True)
class Scheme(Design):
    """`failures` of the units fail: exactly under Type II, and otherwise on average."""

    failures: float

    name: ClassVar[str]
    draws_every_unit: ClassVar[bool] = False  # else only the failures
    equivariant = True

    @classmethod
    def suspending(cls, units: int, censoring: float) -> "Scheme":
        """With none suspended, or too few for a double to tell, every scheme is Type II."""
        failures = float(units * (1 - Decimal(repr(censoring))))
        return cls(units, failures) if failures / units < 1 else TypeII(units, units)

    @property
    def fraction_failed(self) -> float:
        return self.failures / self.units

    @property
    def gives(self) -> type[Samples]:
        return FirstFailures

    @property
    def stream(self) -> str:
        return f"weibull {self.name} {self.units} {float(self.failures)!r}"

    def draws(self, truth: Distribution) -> int:
        return self.units if self.draws_every_unit else max(1, math.ceil(round(self.failures, 9)))

    def as_scheme(self, truth: Distribution) -> Self:
        return self

    @abstractmethod
    def expected_duration(self, shape: float) -> float:
        """The mean time at which the test ends under a Weibull, in units of its scale."""


class TypeII(Scheme):
    """The test stops at a failure."""

    name = "type-2"
    pivotal = True

    @classmethod
    def suspending(cls, units: int, censoring: float) -> Self:
        """`units * censoring`, as written in decimal, is rounded half up."""
        suspended = (units * Decimal(repr(censoring))).to_integral_value(ROUND_HALF_UP)
        return cls(units, units - int(suspended))

    @property
    def most_failures(self) -> int:
        return int(self.failures)

    def draw(
        self, truth: Distribution, rng: np.random.Generator, replicates: int
    ) -> Iterator[FirstFailures]:
        at_risk = self.units - np.arange(float(self.failures))
        for width in batch_widths(replicates, at_risk.size):
            exponentials = ordered_exponentials(rng, at_risk, width)
            yield FirstFailures(truth.log_lives(exponentials), self.units)

    def expected_duration(self, shape: float) -> float:
        return mean_power(self.failures, self.units, 1 / shape) if self.failures else 0.0


class TypeI(Scheme):
    """The test stops at the time by which `fraction_failed` of the population fails."""

    name = "type-1"

    def draw(
        self, truth: Distribution, rng: np.random.Generator, replicates: int
    ) -> Iterator[FirstFailures]:
        log_stop = float(truth.log_quantile(self.fraction_failed))
        return self.draw_until(log_stop, truth, rng, replicates)

    def draw_until(
        self, log_stop: float, truth: Distribution, rng: np.random.Generator, replicates: int
    ) -> Iterator[FirstFailures]:
        # Replicates with the same number of failures go together, so no batch is ragged.
        drawn = binomials(rng, self.units, self.fraction_failed, replicates)
        for failures, count in zip(*np.unique(drawn, return_counts=True), strict=True):
            for width in batch_widths(int(count), int(failures)):
                sums = exponential_sums(rng, np.ones(failures + 1), width)
                # Ordered uniforms on (0, F), as ratios of sums, then turned to hazards in place.
                hazards = sums[:-1]
                hazards *= -self.fraction_failed / sums[-1]
                np.negative(np.log1p(hazards, out=hazards), out=hazards)
                yield FirstFailures(truth.log_lives(hazards), self.units, log_stop)

    def expected_duration(self, shape: float) -> float:
        from scipy.integrate import quad

        # It ends early only if every unit has failed.
        stop = (-math.log1p(-self.fraction_failed)) ** (1 / shape)
        saved, _ = quad(lambda t: (-math.expm1(-(t**shape))) ** self.units, 0, stop)
        return float(stop - saved)


class RandomCensoring(Scheme):
    """Each unit has its own suspension time, whose hazard is proportional to the life's."""

    name = "random"
    draws_every_unit = True

    @property
    def gives(self) -> type[Samples]:
        return RightCensored

    def draw(
        self, truth: Distribution, rng: np.random.Generator, replicates: int
    ) -> Iterator[RightCensored]:
        at_risk = self.units - np.arange(float(self.units))
        for width in batch_widths(replicates, self.units):
            # The earlier of the two times has the sum of their hazards, whichever of them it was.
            exponentials = ordered_exponentials(rng, at_risk / self.fraction_failed, width)
            is_failure = uniforms(rng, self.units, width) < self.fraction_failed
            yield RightCensored(truth.log_lives(exponentials), is_failure, np.ones((self.units, 1)))

    def expected_duration(self, shape: float) -> float:
        longest = mean_power(self.units, self.units, 1 / shape)
        return float(self.fraction_failed ** (1 / shape)) * longest


SCHEMES: dict[str, type[Scheme]] = {
    scheme.name: scheme for scheme in (TypeII, TypeI, RandomCensoring)
}


def by_scheme(
    units: int,
    censoring: Annotated[float, Bounds(0, 1, is_fraction=True)] = 0.0,
    scheme: Literal["type-2", "type-1", "random"] = "type-2",
) -> Scheme:
    return SCHEMES[scheme].suspending(units, censoring)
