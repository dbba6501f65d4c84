"""What an interval method is, and what it is given."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import ClassVar, NamedTuple, Self

import numpy as np

from weibsim.arrays import Floats, Ints
from weibsim.data.lifedata import LifeData
from weibsim.data.samples import Samples
from weibsim.designs.as_run import AsRun, Stopping
from weibsim.designs.base import Design
from weibsim.distributions.family import LogLocationScale, Model
from weibsim.estimators.base import Estimator
from weibsim.estimators.likelihood import Likelihood
from weibsim.targets import Target

# With fewer bootstrap samples than this beyond a limit, it is hardly set by them.
FEWEST_IN_A_TAIL = 5


@dataclass(frozen=True)
class DataSet:
    """One sample as its analyst sees it, with the `seed` of any simulation.

    Its `source` may be a replicate of a batch, which is made into data only on demand.
    """

    source: LifeData | tuple[Samples, int]
    seed: int
    stopping: Stopping = field(default_factory=Stopping)

    @cached_property
    def data(self) -> LifeData:
        if isinstance(self.source, LifeData):
            return self.source
        return self.source[0].life_data(self.source[1])

    @cached_property
    def as_run(self) -> AsRun:
        return self.stopping.as_run(self.data)


@dataclass(frozen=True)
class Analysis:
    """A batch of samples and an estimator's fits to them. `fit` has a batch of one.

    A method that simulates draws so many `bootstrap_samples`, or else as many as its budget allows.
    A limit that this leaves imprecise gets more, unless it `is_only_drawn`.
    """

    samples: Samples
    data_sets: Sequence[DataSet]
    estimator: Estimator
    model: Model
    fitted: LogLocationScale
    bootstrap_samples: int | None = None
    is_only_drawn: bool = False

    @property
    def width(self) -> int:
        return len(self.data_sets)

    @cached_property
    def likelihood(self) -> Likelihood:
        return Likelihood(self.samples, self.model)

    @cached_property
    def draws_per_sample(self) -> Ints:
        """Of each test as it was run; zero with no estimate, or if it cannot be repeated."""
        draws = np.zeros(self.width, np.int64)
        for replicate in np.flatnonzero(self.fitted.is_estimated).tolist():
            if design := self.data_sets[replicate].as_run.design:
                draws[replicate] = design.draws(self.fitted.take(replicate))
        return draws

    def take(self, replicates: Ints) -> Self:
        if replicates.size == self.width:
            return self
        data_sets = [self.data_sets[replicate] for replicate in replicates.tolist()]
        samples, fitted = self.samples.take(replicates), self.fitted.take(replicates)
        return replace(self, samples=samples, data_sets=data_sets, fitted=fitted)


class Limits(NamedTuple):
    """On one target, a value a replicate. An unbounded limit is the end of the target's range,
    and a missing one is NaN. The rest describe a simulation, and are zero without one.
    """

    lower: Floats
    upper: Floats
    lower_mcse: Floats
    upper_mcse: Floats
    bootstrap_samples: Floats
    share_unusable: Floats

    @classmethod
    def of(cls, lower: Floats, upper: Floats) -> Self:
        return cls(lower, upper, *np.zeros((4, lower.size)))

    @classmethod
    def missing(cls, width: int) -> Self:
        return cls.of(*np.full((2, width), np.nan))

    def put(self, replicates: int | Ints, values: Sequence[Floats | float]) -> None:
        for mine, value in zip(self, values, strict=True):
            mine[replicates] = value


class IntervalMethod(ABC):
    """A batch in, confidence limits out. Each default claims least."""

    name: ClassVar[str]
    # Given an equivariant estimator, its limits follow a change of shape and scale too.
    equivariant: ClassVar[bool] = False
    # Its limits cost far more than knowing on which side of the truth they lie.
    has_shortcut: ClassVar[bool] = False
    # Its limits depend on how the test is taken to have stopped.
    depends_on_design: ClassVar[bool] = False
    # Otherwise it looks at the data alone, and its limits serve every estimator.
    uses_estimator: ClassVar[bool] = True

    @abstractmethod
    def limits(self, analysis: Analysis, targets: Sequence[Target], tail: float) -> list[Limits]:
        """For each target, limits that should each be wrong with probability `tail`."""

    def limits_about(
        self, analysis: Analysis, targets: Sequence[Target], tail: float, truths: Sequence[float]
    ) -> list[Limits]:
        """Any values on the same side of the truth as the limits. `truths` are their logs."""
        return self.limits(analysis, targets, tail)

    def fault(
        self, estimator: Estimator, model: Model, design: Design | None, target: Target
    ) -> str | None:
        """Why it has no limits in such a case, if it has none."""
        return None

    def chosen(self, analysis: Analysis, data_set: DataSet, target: Target) -> "IntervalMethod":
        """The method that really gives these limits."""
        return self

    def describe(self, analysis: Analysis, limits: Limits) -> str:
        """How the limits of a batch of one were found, in a few words."""
        count = int(limits.bootstrap_samples.item())
        return f"{self.name} ({count:,} simulated tests)" if count else self.name


class LikelihoodMethod(IntervalMethod):
    """A method that is built around the maximum of the likelihood."""

    equivariant = True

    def fault(
        self, estimator: Estimator, model: Model, design: Design | None, target: Target
    ) -> str | None:
        if estimator.maximises_likelihood:
            return None
        return f"{self.name} intervals belong to mle, not {estimator.name}"


def tail_of(confidence: float) -> float:
    """How often each of two-sided limits should miss."""
    return round((1 - confidence) / 2, 12)


def fewest_samples(tail: float) -> int:
    """Enough to leave twice `FEWEST_IN_A_TAIL` beyond a limit, with the data counted as one."""
    return math.ceil(2 * FEWEST_IN_A_TAIL / tail) - 1


def quantiles_with_mcse(values: Floats, levels: Sequence[float]) -> tuple[Floats, Floats]:
    """Quantiles of simulated values, and their standard errors by Woodruff's method."""
    ordered, at = np.sort(values), np.asarray(levels)
    error = np.sqrt(at * (1 - at) / values.size)
    # Level k / (n + 1) is the k-th value, which makes a Monte Carlo test exact.
    places = np.stack([at, at - 2 * error, at + 2 * error]) * (values.size + 1) - 1
    found, below, above = np.interp(places, np.arange(values.size), ordered)
    with np.errstate(invalid="ignore"):
        return found, (above - below) / 4
