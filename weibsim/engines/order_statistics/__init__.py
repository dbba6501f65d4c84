"""The `order-statistics` engine: exact moments and estimators' variances, with no simulation."""

from weibsim.engines.base import Engine
from weibsim.engines.order_statistics.charts import charts
from weibsim.engines.order_statistics.rows import rows
from weibsim.engines.order_statistics.study import OrderStatisticsStudy

ENGINE = Engine(OrderStatisticsStudy, charts, exact_rows=rows)
