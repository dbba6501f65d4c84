"""The `weibull` engine: how wrong each estimator of a two-parameter Weibull is."""

from weibsim.engines.base import Engine
from weibsim.engines.weibull.cells import cells
from weibsim.engines.weibull.study import WeibullStudy
from weibsim.engines.weibull.tables import tables

ENGINE = Engine(WeibullStudy, tables, "report.figures.weibull:plots", cells)
