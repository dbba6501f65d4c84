"""The `plotting-positions` engine: tables of the rules, with no simulation."""

from weibsim.engines.base import Engine
from weibsim.engines.plotting_positions.study import PositionsStudy
from weibsim.engines.plotting_positions.tables import rows, tables

ENGINE = Engine(PositionsStudy, tables, "report.figures.plotting_positions:plots", exact_rows=rows)
