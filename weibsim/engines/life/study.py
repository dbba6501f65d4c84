"""The keys of a `life` study."""

import itertools
import math
from collections.abc import Iterator
from typing import Annotated, Any, ClassVar

from pydantic import Field

from weibsim.designs.base import Design
from weibsim.distributions.base import Distribution
from weibsim.distributions.family import Model
from weibsim.distributions.registry import FAMILIES
from weibsim.engines.life import keys, specs
from weibsim.engines.life.specs import DesignKeys, Spec, TruthKeys
from weibsim.engines.rows import GridValue, Point
from weibsim.montecarlo.experiment import Experiment
from weibsim.study.fields import Choice, Grid
from weibsim.study.model import MAX_CELLS, Rule, SampleSizes, one_seed
from weibsim.targets import parse_target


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


class LifeStudy(keys.ExperimentStudy):
    """Any truth, seen through any design, and fitted by any model."""

    rules: ClassVar[tuple[Rule, ...]] = (
        *keys.ExperimentStudy.rules,
        one_seed,
        _sized,
        _possible,
        _has_a_shape,
    )

    truth: Annotated[
        tuple[Annotated[Any, TruthKeys()], ...],
        Grid(),
        Field(description="What really happens, as in {family: weibull, shape: 2, scale: 1000}"),
    ]
    sample_size: SampleSizes | None = None
    design: Annotated[
        tuple[Annotated[Any, DesignKeys()], ...],
        Grid(),
        Field(description="What is seen of it, as in {stop_at: 800}"),
    ] = (Spec(censoring=0),)
    model: Annotated[
        tuple[Annotated[str, Choice(tuple(FAMILIES))], ...],
        Grid(),
        Field(description="What is fitted"),
    ] = ("weibull",)
    assumed_shape: keys.AssumedShapes = None
    estimators: keys.EstimatorNames = ("mle",)
    targets: keys.TargetNames = ("b10",)
    intervals: keys.IntervalNames = None
    confidence: keys.Confidence = None
    interval_replicates: keys.IntervalReplicates = None
    factor: keys.Factor = None
    chart_metrics: keys.ChartMetrics = ("bias", "log_rmse")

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
        unreached = {
            f"{point['design']}: under {point['truth']}, not one unit in a billion survives to "
            "enter; lower the entry age": None
            for point, truth, design, _ in self.grid()
            if design.log_latest_entry > -math.inf
            and truth.cumulative_hazard(design.log_latest_entry) > math.log(1e9)
        }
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
