"""Each rival's figures beside the truth, for any engine that scores estimates."""

import math
from collections.abc import Callable, Collection, Iterator
from typing import NamedTuple

import numpy as np

from weibsim.bathtub.cells import cells as bathtub_cells
from weibsim.bathtub.distribution import mission_hazard
from weibsim.bathtub.study import THETAS, BathtubStudy
from weibsim.distributions.weibull import weibull
from weibsim.engines.life.coverage import INTERVAL
from weibsim.engines.life.keys import ExperimentStudy
from weibsim.engines.life.study import LifeStudy
from weibsim.engines.life.tables import model_label
from weibsim.engines.rows import GridValue, Point, Row
from weibsim.montecarlo.performance import Measure
from weibsim.store.result import Result
from weibsim.targets import parse_target, reliability

_MODEL_KEYS = ("model", "assumed_shape")


class Score(NamedTuple):
    """How a `rival`, which is an estimator with any choice of model, did in one `case`."""

    case: Point
    rival: str
    target: str
    true: float
    rows: dict[str, Row]

    def relative(self, metric: str) -> Measure:
        """The figure over the true value, if that is above zero."""
        return self.rows[metric].measure.times(1 / self.true if self.true > 1e-300 else math.nan)


def scores(result: Result) -> list[Score]:
    study = result.study
    if isinstance(study, BathtubStudy):
        return list(_bathtub_scores(result, study))
    if not isinstance(study, ExperimentStudy):
        return []
    # Estimators that the study ranks are compared under each assumed shape in turn.
    rival_keys = () if study.compares_estimators else _MODEL_KEYS
    truths = study.true_values() if isinstance(study, LifeStudy) else {}

    def true_value(point: Point, target: str) -> float:
        if truths:
            return truths[str(point["truth"]), target]
        truth = weibull(float(point["shape"]), float(point["scale"]))
        return float(parse_target(target).value(truth))

    return list(_gathered(result, study.targets, rival_keys, true_value))


def _gathered(
    result: Result,
    targets: Collection[str],
    rival_keys: tuple[str, ...],
    true_value: Callable[[Point, str], float],
) -> Iterator[Score]:
    groups: dict[tuple[GridValue, ...], dict[str, Row]] = {}
    for row in result.rows:
        if row.target in targets and not row.grid.get(INTERVAL):
            key = (row.estimator, row.target, *row.grid.values())
            groups.setdefault(key, {})[row.metric] = row
    models = {model_label(rows["mean"].grid) for rows in groups.values()} if rival_keys else ()
    dropped = ("failures", INTERVAL, *rival_keys)
    for rows in groups.values():
        point, rival, target, *_ = rows["mean"]
        case = {key: value for key, value in point.items() if key not in dropped}
        if len(models) > 1:
            rival += f" ({model_label(point)})"
        yield Score(case, rival, target, true_value(point, target), rows)


def _bathtub_scores(result: Result, study: BathtubStudy) -> Iterator[Score]:
    """A theta's error says little under wrong exponents, so any missions take the thetas' place."""
    truths: dict[tuple[GridValue, str], float] = {}
    for cell in bathtub_cells(study):
        model, label = cell.model, cell.point[study.model_key]
        true = dict(zip(THETAS, model.theta, strict=True)) if not cell.missions else {}
        for length in cell.missions:
            hazard = mission_hazard(np.c_[[*model.theta]], model.exponents, cell.window[0], length)
            true[reliability(length).name] = math.exp(-hazard.item())
        truths |= {(label, target): value for target, value in true.items()}
    targets = {target for _, target in truths}
    return _gathered(result, targets, (), lambda at, target: truths[at[study.model_key], target])
