"""The keys of an `exponential` study."""

import math
from collections.abc import Iterator
from typing import Annotated, ClassVar

from pydantic import Field

from weibsim.engines.papers import PRESENTATIONS
from weibsim.intervals.exponential import DEFAULT_LIMITS, LIMIT_METHODS, LimitMethod
from weibsim.study.fields import Choice, Grid, Number
from weibsim.study.model import Positive, Rule, SampleSizes, Study, one_seed

AS_FIT = "as-fit"
RATES = (1e-9, 1e6)
_METRIC_COUNT = 5


def _rate_in_range(test_time: tuple[float, ...], mean_life: tuple[float, ...]) -> Iterator[str]:
    if min(test_time) / max(mean_life) < RATES[0] or max(test_time) / min(mean_life) > RATES[1]:
        yield f"must be from {RATES[0]:g} to {RATES[1]:g} times mean_life; check their units"


class ExponentialStudy(Study):
    """Lower confidence limits on an exponential mean life, under Type I censoring."""

    rules: ClassVar[tuple[Rule, ...]] = (*Study.rules, one_seed, _rate_in_range)

    mean_life: Annotated[tuple[Positive, ...], Grid(), Field(description="The true mean life")] = (
        1.0,
    )
    test_time: Annotated[tuple[Positive, ...], Grid(), Field(description="When the test stops")]
    sample_size: SampleSizes
    alpha: Annotated[
        tuple[Annotated[float, Number(1e-6, 0.5, fraction=True)], ...],
        Grid(),
        Field(description="One less the confidence"),
    ] = (0.05,)
    estimators: Annotated[
        tuple[Annotated[str, Choice(tuple(LIMIT_METHODS))], ...],
        Grid(),
        Field(description="The lower limits; mle is the default of weibsim fit"),
    ] = tuple(name for name, method in LIMIT_METHODS.items() if method is not DEFAULT_LIMITS)
    zero_failures: Annotated[
        Annotated[str, Choice(("no-limit", AS_FIT))] | None,
        Field(description="as-fit gives a sample with no failure the limit that weibsim fit does"),
    ] = None
    targets: Annotated[
        tuple[Annotated[str, Choice(("mean_life", "reliability"))], ...],
        Grid(),
        Field(description="What the limit is on: the mean life, or reliability at the test time"),
    ] = ("mean_life",)
    layout: Annotated[
        str,
        Choice(("standard", *PRESENTATIONS["exponential"])),
        Field(description="How the charts are laid out"),
    ] = "standard"

    @property
    def limit_methods(self) -> tuple[LimitMethod, ...]:
        return tuple(LIMIT_METHODS[name] for name in self.estimators)

    def scores_zero_failures(self, method: LimitMethod) -> bool:
        """Whether `method` gives a limit to a sample with no failure, in this study."""
        return not method.needs_failure if self.zero_failures == AS_FIT else method.is_unconditional

    @property
    def cell_count(self) -> int:
        return math.prod(map(len, (self.mean_life, self.test_time, self.sample_size, self.alpha)))

    @property
    def row_count(self) -> int:
        return self.cell_count * len(self.estimators) * len(self.targets) * _METRIC_COUNT
