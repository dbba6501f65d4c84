"""The `life` engine: any truth, design and model. The `weibull` engine shares its cells."""

from weibsim.engines.base import Engine
from weibsim.engines.life.cells import Case, ExperimentCell
from weibsim.engines.life.grid import experiment_cells
from weibsim.engines.life.study import LifeStudy
from weibsim.engines.life.tables import tables


def _cells(study: LifeStudy) -> list[ExperimentCell]:
    cells: list[ExperimentCell] = []
    for point, truth, design, model in study.grid():
        cells += experiment_cells(study, [Case(point, truth)], design, model, outlook=True)
    return cells


ENGINE = Engine(LifeStudy, tables, "report.figures.life:plots", _cells)
