"""The `bathtub` engine: estimators of Leithead's three-cause model, and their rivals."""

from weibsim.bathtub.cells import cells
from weibsim.bathtub.study import BathtubStudy
from weibsim.bathtub.tables import tables
from weibsim.engines.base import Engine

ENGINE = Engine(BathtubStudy, tables, "bathtub.figures:plots", cells)
