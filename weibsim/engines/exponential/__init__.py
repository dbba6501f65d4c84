"""The `exponential` engine: how often each lower confidence limit exceeds the true mean life."""

from weibsim.engines.base import Engine
from weibsim.engines.exponential.cells import cells
from weibsim.engines.exponential.study import ExponentialStudy
from weibsim.engines.exponential.tables import tables

ENGINE = Engine(ExponentialStudy, tables, "report.figures.exponential:plots", cells)
