"""The `plotting-positions` engine: tables of the rules, with no simulation."""

from weibsim.engines.base import Engine
from weibsim.engines.plotting_positions.charts import charts, rows
from weibsim.engines.plotting_positions.study import PositionsStudy

ENGINE = Engine(PositionsStudy, charts, exact_rows=rows)
