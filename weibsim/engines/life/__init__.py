"""The `life` engine: any truth, design and model. The `weibull` engine shares its cells."""

from collections.abc import Iterator, Sequence

from weibsim.designs.base import Design
from weibsim.distributions.family import Model
from weibsim.engines.base import Engine
from weibsim.engines.life import tables
from weibsim.engines.life.cells import Case, EstimatesCell, ExperimentCell, Sampler
from weibsim.engines.life.coverage import CoverageCell
from weibsim.engines.life.study import INTERVAL, ExperimentStudy, LifeStudy


def experiment_cells(
    study: ExperimentStudy,
    cases: Sequence[Case],
    design: Design,
    model: Model,
    *,
    sampler: Sampler | None = None,
) -> Iterator[ExperimentCell]:
    """For `cases` whose truths are of one family. They share a simulation only if they may."""
    if study.intervals:
        cases = [Case({**point, INTERVAL: ""}, truth) for point, truth in cases]
    shares = study.experiment(cases[0].truth, design, model).equivariant
    for served in [tuple(cases)] if shares else [(case,) for case in cases]:
        experiment = study.experiment(served[0].truth, design, model).standardised()
        shared = experiment, served, study.seeds()[0], sampler, study.factor
        is_life = isinstance(study, LifeStudy)
        yield EstimatesCell(*shared, study.scored_metrics, study.compares_estimators, is_life)
        if study.intervals:
            yield CoverageCell(*shared, study.tail, study.bootstrap_samples)


def _cells(study: LifeStudy) -> list[ExperimentCell]:
    cells: list[ExperimentCell] = []
    for point, truth, design, model in study.grid():
        cells += experiment_cells(study, [Case(point, truth)], design, model)
    return cells


ENGINE = Engine(LifeStudy, tables.tables, "report.figures.experiments:life_plots", _cells)
