"""The keys of a `weibull` study."""

import itertools
import math
from collections.abc import Iterator
from typing import Annotated, ClassVar

from pydantic import Field

from weibsim.designs.schemes import SCHEMES
from weibsim.distributions.family import Model
from weibsim.distributions.weibull import Weibull, weibull
from weibsim.engines.life import keys
from weibsim.engines.papers import PRESENTATIONS, REPLAYS
from weibsim.engines.rows import GridValue, Point
from weibsim.estimators.registry import estimator_fault, parse_estimator
from weibsim.montecarlo.experiment import Experiment
from weibsim.study.fields import Choice, Grid
from weibsim.study.model import (
    Censorings,
    Positive,
    Rule,
    SampleSizes,
    one_seed_unless_replayed,
    replay_has_fixed_length,
)
from weibsim.targets import parse_target


def _not_in_a_replay(replay: str | None, intervals: object, assumed_shape: object) -> Iterator[str]:
    if replay and (intervals or assumed_shape):
        yield "takes no intervals or assumed_shape; remove them, or this line"


def _defined_for_scheme(estimators: tuple[str, ...], scheme: tuple[str, ...]) -> Iterator[str]:
    for name, kind in itertools.product(estimators, (SCHEMES[each](2, 1).gives for each in scheme)):
        if fault := estimator_fault(parse_estimator(name), kind, Model(Weibull)):
            yield fault


class WeibullStudy(keys.ExperimentStudy):
    """Estimators of a two-parameter Weibull distribution, compared on simulated life tests."""

    rules: ClassVar[tuple[Rule, ...]] = (
        *keys.ExperimentStudy.rules,
        one_seed_unless_replayed,
        replay_has_fixed_length,
        _not_in_a_replay,
        _defined_for_scheme,
    )

    shape: Annotated[
        tuple[Annotated[float, keys.SHAPE], ...], Grid(), Field(description="The true shape")
    ]
    scale: Annotated[tuple[Positive, ...], Grid(), Field(description="The true scale")] = (1.0,)
    sample_size: SampleSizes
    censoring: Censorings = (0.0,)
    scheme: Annotated[
        tuple[Annotated[str, Choice(tuple(SCHEMES))], ...],
        Grid(),
        Field(description="Stop at a number of failures, stop at a time, or suspend at random"),
    ] = ("type-2",)
    estimators: keys.EstimatorNames
    targets: keys.TargetNames = ("shape", "scale")
    factor: keys.Factor = None
    chart_metrics: keys.ChartMetrics = ("rmse",)
    layout: Annotated[
        Annotated[str, Choice(("standard", "ranking", *PRESENTATIONS["weibull"]))] | None,
        Field(description="How the charts are laid out; ranking prints only the ranking"),
    ] = None
    replay: Annotated[
        Annotated[str, Choice(tuple(REPLAYS["weibull"]))] | None,
        Field(description="Use that paper's generator, and the slips of its program"),
    ] = None
    assumed_shape: keys.AssumedShapes = None
    intervals: keys.IntervalNames = None
    confidence: keys.Confidence = None
    interval_replicates: keys.IntervalReplicates = None

    def experiments(self) -> Iterator[Experiment]:
        """Those at the ends of each of the grid's ranges."""
        ranges = self.sample_size, self.censoring, self.shape, self.scale
        for scheme, (_, model), (units, censoring, shape, scale) in itertools.product(
            self.scheme,
            self.models_of(Weibull),
            itertools.product(*({min(values), max(values)} for values in ranges)),
        ):
            design = SCHEMES[scheme].suspending(int(units), censoring)
            yield self.experiment(weibull(shape, scale), design, model)

    def true_values(self) -> dict[tuple[GridValue, ...], float]:
        return {
            (shape, scale, target): float(parse_target(target).value(weibull(shape, scale)))
            for shape, scale, target in itertools.product(self.shape, self.scale, self.targets)
        }

    def truth_key(self, point: Point, target: str) -> tuple[GridValue, ...]:
        return float(point["shape"]), float(point["scale"]), target

    @property
    def is_equivariant(self) -> bool:
        """Whether one simulation serves every shape and scale."""
        return all(experiment.equivariant for experiment in self.experiments())

    @property
    def test_columns(self) -> tuple[str, ...]:
        truths = () if self.is_equivariant else ("shape", "scale")
        assumed = ("assumed_shape",) if self.assumed_shape else ()
        return ("scheme", "sample_size", "censoring", *truths, *assumed)

    @property
    def compares_estimators(self) -> bool:
        """A ranking needs the same samples at every shape and scale, which a replay lacks."""
        return len(self.estimators) > 1 and not self.replay

    @property
    def has_ranking(self) -> bool:
        """Two estimators get a verdict instead, unless the layout asks for a ranking."""
        return self.compares_estimators and (len(self.estimators) > 2 or self.layout == "ranking")

    @property
    def cell_count(self) -> int:
        grid = (self.seeds(), self.shape, self.scale, self.sample_size, self.censoring, self.scheme)
        return math.prod(map(len, grid)) * len(self.models_of(Weibull))
