"""The `bathtub` engine: estimators of Leithead's three-cause model, and their rivals."""

from weibsim.engines.base import Engine
from weibsim.engines.bathtub.cells import cells
from weibsim.engines.bathtub.charts import charts
from weibsim.engines.bathtub.study import BathtubStudy

ENGINE = Engine(BathtubStudy, charts, cells)
