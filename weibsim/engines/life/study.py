"""The keys of a `life` study, and those that the `weibull` engine shares with it."""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, Annotated, Any

from weibsim.designs.base import Design
from weibsim.distributions.base import Distribution
from weibsim.distributions.family import Family, Model
from weibsim.distributions.registry import FAMILIES
from weibsim.engines.base import ScoredStudy
from weibsim.engines.life import specs
from weibsim.engines.life.specs import DesignKeys, Spec, TruthKeys
from weibsim.engines.metrics import METRICS, ON_REQUEST, WITHIN_RATE, FurtherMetrics
from weibsim.engines.rows import GridValue, Point
from weibsim.estimators.registry import ESTIMATORS, parse_estimator
from weibsim.intervals.base import fewest_samples, tail_of
from weibsim.intervals.registry import INTERVAL_METHODS, parse_interval_method
from weibsim.montecarlo.experiment import Experiment
from weibsim.plugins.plugin import Plugin
from weibsim.scalars import plain_number
from weibsim.study.fields import Choice, Grid, Name, Number, OrWord, Whole
from weibsim.study.model import MAX_CELLS, SAMPLE_SIZES, Study
from weibsim.study.options import CONFIDENCE
from weibsim.targets import parse_target

MAX_ESTIMATORS = 64
MAX_TARGETS = 32
FACTOR = Number(1.001, 1e6)
SHAPE = Number(1e-3, 1e6)
ESTIMATED = "estimated"
# The grid column that names an interval method. It is empty in a row about the estimates.
INTERVAL = "interval"
DEFAULT_CONFIDENCE = 0.9


def _names(parse: Callable[[str], Any], examples: Iterable[str]) -> Name:
    return Name(lambda text: parse(text).name, tuple(examples))


EstimatorNames = Annotated[
    tuple[str, ...],
    Grid(_names(parse_estimator, ESTIMATORS), MAX_ESTIMATORS),
    "Each is method[:positions][@ranks], such as mle or rry:mean",
]
TargetNames = Annotated[
    tuple[str, ...],
    Grid(_names(parse_target, ("b10", "mean_life", "reliability@500")), MAX_TARGETS),
    "Any B-life, mean_life, reliability@t, or a parameter such as shape",
]
Factor = Annotated[
    float | None, FACTOR, "Adds within_rate: how often the estimate is within this factor"
]
ChartMetrics = Annotated[
    tuple[str, ...], Grid(Choice(tuple(METRICS))), "The metrics that get tables and figures"
]
AssumedShapes = Annotated[
    tuple[float | str, ...] | None,
    Grid(OrWord(SHAPE, ESTIMATED)),
    f"Weibull shapes that the fit takes as known, or {ESTIMATED}",
]
IntervalNames = Annotated[
    tuple[str, ...] | None,
    Grid(_names(parse_interval_method, INTERVAL_METHODS)),
    "Interval methods to score; auto is what fit would choose",
]
Confidence = Annotated[float | None, CONFIDENCE, "Of the two-sided intervals (default 90%)"]
IntervalReplicates = Annotated[
    int | None,
    Whole(19, 1_000_000, commas=True),
    "Samples drawn for limits that simulate (default 199 at 90%)",
]


def _tail(confidence: float | None) -> float:
    return tail_of(confidence or DEFAULT_CONFIDENCE)


def _has_its_factor(chart_metrics: tuple[str, ...], factor: float | None) -> Iterator[str]:
    if WITHIN_RATE in chart_metrics and factor is None:
        yield f"{WITHIN_RATE} needs a factor to be within; add a line such as 'factor: 1.5'"


def _has_its_intervals(confidence: float | None, intervals: object) -> Iterator[str]:
    if confidence and not intervals:
        yield "applies only to intervals; add a line such as 'intervals: auto', or remove this one"


def _enough_samples(
    interval_replicates: int | None, confidence: float | None, intervals: object
) -> Iterator[str]:
    yield from _has_its_intervals(interval_replicates, intervals)
    if interval_replicates and interval_replicates < (fewest := fewest_samples(_tail(confidence))):
        yield f"this confidence needs at least {fewest:,}"


class ExperimentStudy(ScoredStudy):
    """Each engine declares these keys itself, since their order sets a manifest's bytes."""

    rules = (*Study.rules, _has_its_factor, _has_its_intervals, _enough_samples)
    ranked_by = "log_rmse"

    if TYPE_CHECKING:
        estimators: tuple[str, ...]
        targets: tuple[str, ...]
        factor: float | None
        metrics: tuple[str, ...] | None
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
    def bootstrap_samples(self) -> int:
        return self.interval_replicates or max(fewest_samples(self.tail), 199)

    @property
    def shown_metrics(self) -> tuple[str, ...]:
        """Those that get tables and figures."""
        return tuple(dict.fromkeys([*self.chart_metrics, *(self.metrics or ())]))

    @property
    def scored_metrics(self) -> tuple[str, ...]:
        """Those of the estimates that get rows."""
        left_out = set(ON_REQUEST).difference(self.shown_metrics)
        if not self.factor:
            left_out.add(WITHIN_RATE)
        return tuple(name for name in METRICS if name not in left_out)

    def metric_title(self, metric: str) -> str:
        return METRICS[metric].title.format(factor=self.factor)

    @property
    def row_count(self) -> int:
        metrics = len(self.scored_metrics) - bool(self.factor) + 4 * len(self.intervals or ())
        return self.cell_count * len(self.estimators) * len(self.targets) * metrics


def _sized(sample_size: tuple[int, ...] | None, design: tuple[Spec, ...]) -> Iterator[str]:
    if not sample_size and not all(map(specs.fixes_size, design)):
        yield "is missing; add it (units on test)"
    elif sample_size and all(map(specs.fixes_size, design)):
        yield "is fixed by the design; remove this line"


def _possible(design: tuple[Spec, ...], sample_size: tuple[int, ...] | None) -> Iterator[str]:
    if len(design) * len(sample_size or ()) > MAX_CELLS:
        return  # the grid is refused for its size
    for spec in design:
        try:
            specs.designs_of(spec, sample_size or ())
        except ValueError as error:
            yield f"{specs.design_label(spec)}: {error}"


def _has_a_shape(assumed_shape: object, model: tuple[str, ...]) -> Iterator[str]:
    if assumed_shape and not any(FAMILIES[name].takes_known_shape for name in model):
        yield "applies only to the model weibull; add that, or remove this line"


class LifeStudy(ExperimentStudy):
    """Any truth, seen through any design, and fitted by any model."""

    rules = (*ExperimentStudy.rules, _sized, _possible, _has_a_shape)

    truth: Annotated[
        tuple[Spec, ...],
        Grid(TruthKeys()),
        "What really happens, as in {family: weibull, shape: 2, scale: 1000}",
    ]
    sample_size: Annotated[tuple[int, ...] | None, SAMPLE_SIZES, "Units on test"] = None
    design: Annotated[
        tuple[Spec, ...], Grid(DesignKeys()), "What is seen of it, as in {stop_at: 800}"
    ] = (Spec(censoring=0),)
    model: Annotated[tuple[str, ...], Grid(Choice(tuple(FAMILIES))), "What is fitted"] = (
        "weibull",
    )
    assumed_shape: AssumedShapes = None
    estimators: EstimatorNames = ("mle",)
    targets: TargetNames = ("b10",)
    intervals: IntervalNames = None
    confidence: Confidence = None
    interval_replicates: IntervalReplicates = None
    factor: Factor = None
    metrics: FurtherMetrics = None
    chart_metrics: ChartMetrics = ("bias", "log_rmse")

    def grid(self) -> Iterator[tuple[Point, Distribution, Design, Model]]:
        sized = [specs.designs_of(spec, self.sample_size or ()) for spec in self.design]
        sizes = [[design.units for design in own] for own in sized]
        labels = specs.distinct(map(specs.design_label, self.design), sizes)
        designs = [(label, each) for label, own in zip(labels, sized, strict=True) for each in own]
        for (truth_label, truth), (label, design), (column, model) in itertools.product(
            self._truths(), designs, self._models()
        ):
            point: Point = {"truth": truth_label, "design": label, "sample_size": design.units}
            yield {**point, "model": model.family.name, **column}, truth, design, model

    def true_values(self) -> dict[tuple[GridValue, ...], float]:
        return {
            (label, target): float(parse_target(target).value(truth))
            for (label, truth), target in itertools.product(self._truths(), self.targets)
        }

    def truth_key(self, point: Point, target: str) -> tuple[GridValue, ...]:
        return point["truth"], target

    def _truths(self) -> list[tuple[str, Distribution]]:
        labels = specs.distinct(map(specs.truth_label, self.truth))
        return list(zip(labels, map(specs.truth_of, self.truth), strict=True))

    def _models(self) -> list[tuple[Point, Model]]:
        return [each for name in self.model for each in self.models_of(FAMILIES[name])]

    def faults(self) -> Iterator[tuple[str, str]]:
        unreached = dict.fromkeys(
            f"{point['design']}: under {point['truth']}, not one unit in a billion survives to "
            "enter; lower the entry age"
            for point, truth, design, _ in self.grid()
            if design.log_latest_entry > -math.inf
            and truth.cumulative_hazard(design.log_latest_entry) > math.log(1e9)
        )
        yield from (("design", fault) for fault in unreached)
        yield from super().faults()

    def experiments(self) -> Iterator[Experiment]:
        """No fault depends on both the truth and the design, so they need not be crossed."""
        grid = list(self.grid())
        for _, truth, design, model in grid:
            _, first_truth, first_design, _ = grid[0]
            if truth is first_truth or design is first_design:
                yield self.experiment(truth, design, model)

    @property
    def test_columns(self) -> tuple[str, ...]:
        assumed = ("assumed_shape",) if self.assumed_shape else ()
        return ("truth", "design", "sample_size", "model", *assumed)

    @property
    def cell_count(self) -> int:
        sizes = sum(1 if specs.fixes_size(s) else len(self.sample_size or ()) for s in self.design)
        return len(self.truth) * sizes * len(self._models())
