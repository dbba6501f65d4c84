"""What a test design is."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from weibsim.arrays import Floats
from weibsim.data.samples import CensoredRows, Samples
from weibsim.distributions.base import Distribution
from weibsim.kernels.draws import exponential_sums

if TYPE_CHECKING:
    from weibsim.designs.schemes import Scheme


@dataclass(frozen=True)
class Design(ABC):
    """How the lives of `units` become data. Each default is the one that assumes least."""

    units: int

    # Its stops follow the truth's quantiles, so a change of shape and scale only relabels its data.
    equivariant: ClassVar[bool] = False
    # Besides, it needs no parameter to be run, so an equivariant estimator's errors are pivots.
    pivotal: ClassVar[bool] = False

    @abstractmethod
    def draw(
        self, truth: Distribution, rng: np.random.Generator, replicates: int
    ) -> Iterator[Samples]:
        """`replicates` samples, in cache-sized batches and in no particular order."""

    @property
    def gives(self) -> type[Samples]:
        """The most general kind of data that `draw` yields."""
        return CensoredRows

    @property
    def stream(self) -> str:
        """The name of its random stream. Changing it changes every result."""
        return f"{type(self).__name__} {self.units}"

    @property
    def most_failures(self) -> int:
        return self.units

    @property
    def log_latest_entry(self) -> float:
        """The greatest age that any unit must survive to join the test."""
        return -np.inf

    def draws(self, truth: Distribution) -> int:
        """About how many random numbers one replicate takes."""
        return self.units

    def in_few_batches(self) -> "Design":
        """The same test, drawn in the way that is quickest for a few hundred replicates."""
        return self

    def quickest(self, failures: float) -> "Design":
        """The same test, drawn by unit or by cohort, as suits about so many failures."""
        return self

    def as_scheme(self, truth: Distribution) -> "Scheme | None":
        """The textbook scheme that it amounts to, if any. Theory covers only those."""
        return None


def ordered_exponentials(rng: np.random.Generator, at_risk: Floats, width: int) -> Floats:
    """Failure times of unit exponentials, in order, with `at_risk` units before each (Renyi)."""
    return exponential_sums(rng, 1 / at_risk, width)
