"""Each method's figures beside the truth, and which method has the least error in each case."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from weibsim.engines.base import ScoredStudy
from weibsim.engines.life.study import INTERVAL
from weibsim.engines.life.tables import MODEL_KEYS, model_label
from weibsim.engines.rows import Point, Row, grouped
from weibsim.engines.weibull import WeibullStudy
from weibsim.montecarlo import performance
from weibsim.montecarlo.performance import CLEAR_LEAD, HEAVY_TAIL, OVER_BEST, Measure
from weibsim.store.result import Result

# From fewer, a Monte Carlo error is itself too uncertain to support any claim.
FEWEST_ESTIMATES = 20
# A smaller lead is a tie, however sure it is: one more unit in 500 would make it up.
SMALLEST_LEAD = 0.001


class Score(NamedTuple):
    """How a `method`, which is an estimator with any choice of model, did in one `case`."""

    case: Point
    method: str
    target: str
    true: float
    rows: dict[str, Row]

    def relative(self, metric: str) -> Measure:
        """The figure over the true value, if that is above zero."""
        return self.rows[metric].measure.times(1 / self.true if self.true > 1e-300 else math.nan)


def scores_of(result: Result) -> list[Score]:
    study = result.study
    if not isinstance(study, ScoredStudy):
        return []
    truths = study.true_values()
    rows = (row for row in [*result.rows, *result.paired] if not row.grid.get(INTERVAL))
    groups = grouped(rows, lambda row: (row.estimator, row.target, *row.grid.values())).values()
    # Estimators that the study ranks are compared under each assumed shape in turn.
    model_keys = () if study.compares_estimators else MODEL_KEYS
    names_models = bool(model_keys) and len({model_label(own[0].grid) for own in groups}) > 1
    found = []
    for own in groups:
        point, method, target, *_ = own[0]
        true = truths.get(study.truth_key(point, target))
        if true is None:
            continue
        if names_models:
            method += f" ({model_label(point)})"
        case = {k: v for k, v in point.items() if k not in ("failures", INTERVAL, *model_keys)}
        found.append(Score(case, method, target, true, {row.metric: row for row in own}))
    return found


class Ranking(NamedTuple):
    """The methods `entered` in a case, and those `ranked`, best first.

    The first one's error is below the second's by the share `margin`, which `is_significant` if it
    is beyond Monte Carlo error.
    """

    entered: Sequence[Score]
    ranked: Sequence[Score]
    margin: float = math.nan
    is_significant: bool = False

    @property
    def leader(self) -> str | None:
        return self.ranked[0].method if len(self.ranked) > 1 else None

    @property
    def is_tie(self) -> bool:
        return self.margin < SMALLEST_LEAD

    @property
    def is_clear(self) -> bool:
        return self.is_significant and not self.is_tie


def rankings(study: ScoredStudy, scores: Sequence[Score]) -> list[Ranking]:
    """For the scores of one target. Cases that must rank alike count once."""
    cases = list(grouped(scores, lambda score: tuple(score.case.values())).values())
    if isinstance(study, WeibullStudy) and study.compares_estimators:
        columns = study.test_columns
        tests = grouped(cases, lambda entered: tuple(entered[0].case[key] for key in columns))
        cases = [first for first, *_ in tests.values()]
    return [_ranking(entered, study.ranked_by) for entered in cases]


def _ranking(entered: Sequence[Score], metric: str) -> Ranking:
    """Among the methods whose figure can be trusted."""
    most_used = max(score.rows[metric].used for score in entered)

    def may_lead(row: Row) -> bool:
        # A figure that is truly infinite cannot be the least, but a heavy-tailed one may be.
        has_enough = performance.is_ranked(row.used, most_used) and row.used >= FEWEST_ESTIMATES
        return has_enough and row.note in ("", HEAVY_TAIL)

    eligible = [score for score in entered if may_lead(score.rows[metric])]
    eligible.sort(key=lambda score: score.rows[metric].value)
    if eligible and eligible[0].rows[metric].note:
        return Ranking(entered, [])
    ranked = [score for score in eligible if not score.rows[metric].note]
    if len(ranked) < 2:
        return Ranking(entered, ranked)
    if all(OVER_BEST in s.rows and math.isfinite(s.rows[OVER_BEST].value) for s in ranked):
        return _paired_ranking(entered, ranked)
    best, second = (score.rows[metric].value for score in ranked[:2])
    is_significant = all(is_clearly_below(ranked[0], other, metric) for other in ranked[1:])
    return Ranking(entered, ranked, 1 - best / second if second else 0, is_significant)


def _paired_ranking(entered: Sequence[Score], ranked: Sequence[Score]) -> Ranking:
    """By each one's error over the best one's on the same samples, which is sharper."""
    ranked = sorted(ranked, key=lambda score: score.rows[OVER_BEST].value)
    best, second = (score.rows[OVER_BEST].measure for score in ranked[:2])
    if best.value > 1 + performance.ROUNDING_LEAD:  # the best of all is not one that can be trusted
        return Ranking(entered, [])
    return Ranking(entered, ranked, 1 - best.value / second.value, performance.lead(second) > 0)


def is_clearly_below(score: Score, other: Score, metric: str) -> bool:
    """Taking their Monte Carlo errors as independent."""
    low, high = score.rows[metric], other.rows[metric]
    if low.note or high.note or min(low.used, high.used) < FEWEST_ESTIMATES:
        return False
    error = math.hypot(low.mcse, high.mcse)
    return high.value - low.value > max(CLEAR_LEAD * error, SMALLEST_LEAD * high.value)
