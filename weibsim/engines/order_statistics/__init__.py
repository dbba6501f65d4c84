"""The `order-statistics` engine: exact moments and estimators' variances, with no simulation."""

from weibsim.engines.base import Engine
from weibsim.engines.order_statistics.rows import rows
from weibsim.engines.order_statistics.study import OrderStatisticsStudy
from weibsim.engines.order_statistics.tables import tables

ENGINE = Engine(
    OrderStatisticsStudy, tables, "report.figures.order_statistics:plots", exact_rows=rows
)
