"""The keys that every study of an `Experiment` has, whichever way it gives truth and design."""

from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, Annotated, Any, ClassVar

from pydantic import Field

from weibsim.designs.base import Design
from weibsim.distributions.base import Distribution
from weibsim.distributions.family import Family, Model
from weibsim.engines.base import ScoredStudy
from weibsim.engines.rows import Point
from weibsim.estimators.registry import ESTIMATORS, parse_estimator
from weibsim.intervals.base import fewest_samples, tail_of
from weibsim.intervals.registry import INTERVAL_METHODS, parse_interval_method
from weibsim.montecarlo.experiment import Experiment
from weibsim.plugins.plugin import Plugin
from weibsim.scalars import plain_number
from weibsim.study.fields import Choice, Grid, Name, Number, OrWord, Whole
from weibsim.study.model import Rule, Study
from weibsim.targets import parse_target

MAX_ESTIMATORS = 64
MAX_TARGETS = 32
METRICS = ("mean", "bias", "sd", "rmse", "median", "q05", "q95", "log_rmse", "rmse_ratio")
WITHIN_RATE = "within_rate"
FACTOR = Number(1.001, 1e6)
SHAPE = Number(1e-3, 1e6)
ESTIMATED = "estimated"
DEFAULT_CONFIDENCE = 0.9


def _names(parse: Callable[[str], Any], examples: Iterable[str]) -> Name:
    return Name(lambda text: parse(text).name, tuple(examples))


EstimatorNames = Annotated[
    tuple[Annotated[str, _names(parse_estimator, ESTIMATORS)], ...],
    Grid(),
    Field(description="Each is method[:positions][@ranks], such as mle or rry:mean"),
]
TargetNames = Annotated[
    tuple[Annotated[str, _names(parse_target, ("b10", "mean_life", "reliability@500"))], ...],
    Grid(),
    Field(description="Any B-life, mean_life, reliability@t, or a parameter such as shape"),
]
Factor = Annotated[
    Annotated[float, FACTOR] | None,
    Field(description="Adds within_rate: how often the estimate is within this factor"),
]
ChartMetrics = Annotated[
    tuple[Annotated[str, Choice((*METRICS, WITHIN_RATE))], ...],
    Grid(),
    Field(description="The metrics that get charts; summary.csv has them all"),
]
AssumedShapes = Annotated[
    Annotated[tuple[Annotated[float | str, OrWord(SHAPE, ESTIMATED)], ...], Grid()] | None,
    Field(description=f"Weibull shapes that the fit takes as known, or {ESTIMATED}"),
]
IntervalNames = Annotated[
    Annotated[tuple[Annotated[str, _names(parse_interval_method, INTERVAL_METHODS)], ...], Grid()]
    | None,
    Field(description="Interval methods to score; auto is what fit would choose"),
]
Confidence = Annotated[
    Annotated[float, Number(0.5, 0.9999, fraction=True)] | None,
    Field(description="Of the two-sided intervals (default 90%)"),
]
IntervalReplicates = Annotated[
    Annotated[int, Whole(19, 1_000_000, commas=True)] | None,
    Field(description="Repeats of each test, for limits that simulate (default 199 at 90%)"),
]


def _tail(confidence: float | None) -> float:
    return tail_of(confidence or DEFAULT_CONFIDENCE)


def _not_too_many(estimators: tuple[str, ...], targets: tuple[str, ...]) -> Iterator[str]:
    if len(estimators) > MAX_ESTIMATORS or len(targets) > MAX_TARGETS:
        yield f"list at most {MAX_ESTIMATORS} estimators and {MAX_TARGETS} targets"


def _has_its_factor(chart_metrics: tuple[str, ...], factor: float | None) -> Iterator[str]:
    if WITHIN_RATE in chart_metrics and factor is None:
        yield f"{WITHIN_RATE} needs a factor to be within; add a line such as 'factor: 1.5'"


def _has_its_intervals(confidence: float | None, intervals: object) -> Iterator[str]:
    if confidence and not intervals:
        yield "applies only to intervals; add a line such as 'intervals: auto', or remove this one"


def _enough_repeats(
    interval_replicates: int | None, confidence: float | None, intervals: object
) -> Iterator[str]:
    yield from _has_its_intervals(interval_replicates, intervals)
    if interval_replicates and interval_replicates < (fewest := fewest_samples(_tail(confidence))):
        yield f"this confidence needs at least {fewest:,}"


class ExperimentStudy(ScoredStudy):
    """Each engine declares these keys itself, since their order sets a manifest's bytes."""

    rules: ClassVar[tuple[Rule, ...]] = (
        *Study.rules,
        _not_too_many,
        _has_its_factor,
        _has_its_intervals,
        _enough_repeats,
    )

    judged_by = "log_rmse"

    if TYPE_CHECKING:
        estimators: tuple[str, ...]
        targets: tuple[str, ...]
        factor: float | None
        chart_metrics: tuple[str, ...]
        assumed_shape: tuple[float | str, ...] | None
        intervals: tuple[str, ...] | None
        confidence: float | None
        interval_replicates: int | None

    def experiments(self) -> Iterable[Experiment]:
        """Enough of the grid's experiments to show anything in it that is not defined."""
        raise NotImplementedError

    @property
    def test_columns(self) -> tuple[str, ...]:
        """The grid columns on which a ranking or a miss rate depends."""
        raise NotImplementedError

    def faults(self) -> Iterator[tuple[str, str]]:
        found: dict[tuple[str, str], None] = {}
        for experiment in self.experiments():
            found |= {("estimators", fault): None for fault in experiment.estimator_faults()}
            found |= {("targets", fault): None for fault in experiment.target_faults()}
            found |= {("intervals", fault): None for fault in experiment.interval_faults()}
        return iter(found)

    def experiment(self, truth: Distribution, design: Design, model: Model) -> Experiment:
        estimators = tuple(map(parse_estimator, self.estimators))
        intervals = tuple(map(parse_interval_method, self.intervals or ()))
        targets = tuple(map(parse_target, self.targets))
        return Experiment(truth, design, model, estimators, targets, intervals)

    def plugins(self) -> tuple[Plugin, ...]:
        return next(iter(self.experiments())).plugins

    def models_of(self, family: Family) -> list[tuple[Point, Model]]:
        """The models fitted from a family, each with its grid column if the study has one."""
        if not self.assumed_shape:
            return [({}, Model(family))]
        return [
            ({"assumed_shape": shape}, Model(family))
            if isinstance(shape, str)
            else ({"assumed_shape": plain_number(shape)}, Model(family, 1 / shape))
            for shape in (self.assumed_shape if family.takes_known_shape else (ESTIMATED,))
        ]

    @property
    def tail(self) -> float:
        """How often each limit should miss."""
        return _tail(self.confidence)

    @property
    def repeats(self) -> int:
        return self.interval_replicates or max(fewest_samples(self.tail), 199)

    @property
    def row_count(self) -> int:
        metrics = len(METRICS) + 4 * len(self.intervals or ())
        return self.cell_count * len(self.estimators) * len(self.targets) * metrics
