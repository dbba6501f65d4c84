"""The keys of an `order-statistics` study."""

from collections.abc import Iterator
from typing import Annotated, ClassVar

from pydantic import Field

from weibsim.distributions.order_statistics import MAX_EXACT_COVARIANCES
from weibsim.engines.life.keys import EstimatorNames
from weibsim.engines.papers import PRESENTATIONS
from weibsim.estimators.ranks import LinearEstimator
from weibsim.estimators.registry import parse_estimator
from weibsim.study.fields import Choice
from weibsim.study.model import Censorings, Rule, SampleSizes, Study, one_seed

MOMENT_ROWS = 4


def _linear_only(estimators: tuple[str, ...]) -> Iterator[str]:
    for name in estimators:
        if not isinstance(parse_estimator(name), LinearEstimator):
            yield (
                f"{name} is not linear, so it has no exact variance; use rrx, wls, gls, blue or "
                "two-point, or simulate it with engine: weibull"
            )


class OrderStatisticsStudy(Study):
    """Moments of the log-Weibull order statistics, and the linear estimators built on them."""

    rules: ClassVar[tuple[Rule, ...]] = (*Study.rules, one_seed, _linear_only)

    sample_size: SampleSizes
    censoring: Censorings = (0.0,)
    estimators: EstimatorNames = ("rrx:expected", "wls", "gls", "blue", "two-point")
    layout: Annotated[
        str,
        Choice(("standard", *PRESENTATIONS["order-statistics"])),
        Field(description="How the charts are laid out"),
    ] = "standard"

    @property
    def cell_count(self) -> int:
        return len(self.sample_size) * len(self.censoring)

    @property
    def row_count(self) -> int:
        moments = MOMENT_ROWS * sum(self.sample_size)
        return moments + 4 * self.cell_count * len(self.estimators)


def has_exact_covariances(ranks_used: int) -> bool:
    return ranks_used <= MAX_EXACT_COVARIANCES
