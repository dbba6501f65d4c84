"""Which rival has the least error in each case, and whether its lead is more than chance."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from weibsim.engines.life.comparison import CLEAR_LEAD, ROUNDING_LEAD, is_ranked, lead
from weibsim.engines.weibull.ranking import read_verdict
from weibsim.engines.weibull.study import WeibullStudy
from weibsim.montecarlo.performance import HEAVY_TAIL, Measure
from weibsim.report.scores import Score
from weibsim.store.result import Result

# From fewer, a Monte Carlo error is itself too uncertain to support any claim.
FEWEST_ESTIMATES = 20


class Contest(NamedTuple):
    """The rivals `entered` in a case, and those `judged`, best first.

    The first one's error is below the second's by the share `margin`.
    """

    entered: Sequence[Score]
    judged: Sequence[Score]
    margin: float = math.nan
    is_clear: bool = False

    @property
    def has_leader(self) -> bool:
        return len(self.judged) > 1

    @property
    def leader(self) -> str | None:
        return self.judged[0].rival if self.has_leader else None


def contests(result: Result, scores: Sequence[Score], metric: str) -> list[Contest]:
    """For the scores of one target. Cases that must rank alike count once."""
    study = result.study
    cases: dict[tuple[object, ...], list[Score]] = {}
    for score in scores:
        cases.setdefault(tuple(score.case.values()), []).append(score)
    if not (isinstance(study, WeibullStudy) and study.compares_estimators):
        return [contest(entered, metric) for entered in cases.values()]
    tests: dict[tuple[object, ...], list[Score]] = {}
    columns = study.test_columns
    for entered in cases.values():
        tests.setdefault(tuple(entered[0].case[key] for key in columns), entered)
    found = [contest(entered, metric) for entered in tests.values()]
    paired = _by_ranking if study.has_ranking else _by_verdict
    return list(paired(result, found, scores[0].target))


def contest(entered: Sequence[Score], metric: str) -> Contest:
    """Among the rivals whose figure can be trusted, taking their errors as independent."""
    most_used = max(score.rows[metric].used for score in entered)
    ranked = [score for score in entered if is_ranked(score.rows[metric].used, most_used)]
    ranked = [score for score in ranked if score.rows[metric].used >= FEWEST_ESTIMATES]
    # A figure that is truly infinite cannot be the least, but a heavy-tailed one may be.
    ranked = [score for score in ranked if score.rows[metric].note in ("", HEAVY_TAIL)]
    ranked.sort(key=lambda score: score.rows[metric].value)
    if ranked and ranked[0].rows[metric].note:
        return Contest(entered, [])
    judged = [score for score in ranked if not score.rows[metric].note]
    if len(judged) < 2:
        return Contest(entered, judged)
    best, second = (score.rows[metric].value for score in judged[:2])
    is_clear = all(is_clearly_below(judged[0], other, metric) for other in judged[1:])
    return Contest(entered, judged, 1 - best / second if second else 0, is_clear)


def is_clearly_below(score: Score, other: Score, metric: str) -> bool:
    low, high = score.rows[metric], other.rows[metric]
    chance = CLEAR_LEAD * math.hypot(low.mcse, high.mcse) + ROUNDING_LEAD * high.value
    is_reliable = not (low.note or high.note) and min(low.used, high.used) >= FEWEST_ESTIMATES
    return is_reliable and high.value - low.value > chance


def _by_ranking(result: Result, found: Sequence[Contest], target: str) -> Iterator[Contest]:
    """The stored ranking compares on the same samples, which is sharper, so it has the say."""
    table = result.chart("ranking")
    places = list(
        zip(*(table.column(f"{target}_{c}") for c in ("estimator", "ratio")), strict=True)
    )
    for number, each in enumerate(found):
        own = places[number * len(each.entered) : (number + 1) * len(each.entered)]
        by_name = {score.rival: score for score in each.judged}
        order = [(by_name[str(name)], ratio) for name, ratio in own if name in by_name]
        if not each.has_leader or order[0][0].rival != own[0][0]:
            yield Contest(each.entered, [] if each.has_leader else each.judged)
            continue
        ratio = order[1][1]
        assert isinstance(ratio, Measure)
        margin = max(1 - 1 / ratio.value, 0) if ratio.value else 0
        yield Contest(each.entered, [score for score, _ in order], margin, lead(ratio) > 0)


def _by_verdict(result: Result, found: Sequence[Contest], target: str) -> Iterator[Contest]:
    """So does the verdict on two estimators, such as "mle 12%"."""
    verdicts = map(str, result.chart("verdict").column(f"{target}_by_log_rmse"))
    for each, verdict in zip(found, verdicts, strict=True):
        if not (each.has_leader and (won := read_verdict(verdict))):
            yield each._replace(is_clear=False)
            continue
        winner, margin = won
        # A paper's own label names neither, but its estimators fit the same samples.
        order = sorted(each.judged, key=lambda score: score.rival != winner)
        yield Contest(each.entered, order, margin, True)
