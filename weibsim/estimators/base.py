"""What an estimator is."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import ClassVar, Self

from weibsim.data.samples import FirstFailures, Samples
from weibsim.designs.schemes import Scheme
from weibsim.distributions.family import LogLocationScale, Model
from weibsim.distributions.weibull import Weibull
from weibsim.targets import Target


@dataclass(frozen=True)
class Estimator(ABC):
    """A batch of samples in, a fitted distribution for each out. Each default claims least.

    Two estimators are equal if they compute the same, however they were spelled.
    """

    name: str = field(compare=False)

    kinds_of_data: ClassVar[tuple[type[Samples], ...]] = (FirstFailures,)
    fits_any_family: ClassVar[bool] = False  # else only the Weibull
    takes_known_shape: ClassVar[bool] = False
    # Fitted to a + b ln t, its line moves the same way. Then one simulation serves every truth.
    equivariant: ClassVar[bool] = False
    # Its estimate is the peak that likelihood-based limits are built around.
    maximises_likelihood: ClassVar[bool] = False
    # The mean of its shape is meant to be the truth, and `fit` says when it is not.
    claims_unbiased_shape: ClassVar[bool] = False
    # Completes "it needs ...", when it gives no estimate.
    needs: ClassVar[str] = "other data"

    @abstractmethod
    def fit(self, samples: Samples, model: Model) -> LogLocationScale:
        """Members of `model.family`, with NaN for a sample that has no estimate."""

    @classmethod
    def spelled(cls, method: str, positions: str | None, ranks: str | None) -> Self:
        """The estimator `method[:positions][@ranks]`. Raises ValueError, with a hint."""
        if positions is not None:
            raise ValueError(f"{method} takes no plotting positions; write just {method}")
        if ranks is not None:
            raise ValueError(f"{method} uses the whole sample; leave out @{ranks[:20]}")
        return cls(method)

    def takes(self, kind: type[Samples]) -> bool:
        return kind in self.kinds_of_data

    def fits(self, model: Model) -> bool:
        has_family = self.fits_any_family or model.family is Weibull
        return has_family and (model.sigma is None or self.takes_known_shape)

    @property
    def suits_any_size(self) -> bool:
        """Whether it means the same in a larger or smaller sample."""
        return True

    @property
    def most_bootstrap_samples(self) -> int:
        """The most simulated samples that `fit` or `plan` gives it at a time, unless told to."""
        return 1_000_000

    @property
    def highest_rank_needed(self) -> int:
        """Of the ranks that the user chose, the least that a sample must reach."""
        return 0

    def size_fault(self, units: int, failures: int) -> str | None:
        """Why a sample with this many failures is too large for it, if it is."""
        return None

    def tail_index(self, target: Target, scheme: Scheme) -> float | None:
        """The order below which estimate / true has moments, at a Weibull shape of 1, if known."""
        return None


def fit_batches(
    estimators: Sequence[Estimator], model: Model, batches: Iterable[Samples]
) -> list[LogLocationScale]:
    """Every estimator's fits, to the same samples."""
    by_batch = [[each.fit(samples, model) for each in estimators] for samples in batches]
    return [model.family.joined(fits) for fits in zip(*by_batch, strict=True)]
