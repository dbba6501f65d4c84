"""Which estimator wins: paired comparisons of the log error.

The log error is used because its moments always exist, and because an equivariant
experiment's ranking is the same at every shape and scale.
"""

import math
from collections.abc import Sequence

from weibsim.engines.base import Summary
from weibsim.engines.rows import Point, Row, measured_rows
from weibsim.montecarlo import performance
from weibsim.montecarlo.performance import OVER_BEST, Measure
from weibsim.montecarlo.summaries import Moments, Paired
from weibsim.targets import Target

# A study makes many comparisons, so a lead must be this many paired errors to count.
CLEAR_LEAD = 3
# A smaller lead is rounding: the two estimators are the same on these samples.
ROUNDING_LEAD = 1e-9
# An estimator that gives up on the hard samples would win on the easy ones that are left.
_LEAST_SHARE_RANKED = 0.9
UNRANKED = (
    f"An estimator is not ranked if it estimates under {_LEAST_SHARE_RANKED:.0%} as many samples "
    "as another does."
)


def is_ranked(used: int, most_used: int) -> bool:
    return used > 0 and used >= _LEAST_SHARE_RANKED * most_used


def pair_name(target: Target, first: int, second: int) -> str:
    return f"{target.name} log pair {first} {second}"


def comparison_rows(
    summary: Summary, point: Point, names: Sequence[str], target: Target, replicates: int
) -> list[Row]:
    """Each estimator's rank, and its log RMSE over the leader's and over the first one's."""

    def ratio(top: int, bottom: int) -> Measure:
        if top == bottom:
            return Measure(1.0, 0.0)
        paired = summary.part(pair_name(target, *sorted((top, bottom))), Paired)
        return performance.rmse_ratio(paired if top < bottom else paired.swapped())

    used = [summary.part(f"{target.name} log {n}", Moments).count for n in range(len(names))]
    entered = [number for number, count in enumerate(used) if count]
    ratios = {(a, b): ratio(a, b) for a in entered for b in entered}
    ranked = [number for number in entered if is_ranked(used[number], max(used))]
    order = sorted(
        ranked, key=lambda a: sum(ratios[a, b].value > 1 + ROUNDING_LEAD for b in ranked)
    )
    ranks: dict[int, int] = {}
    best = head = order[0] if order else 0
    for place, number in enumerate(order, start=1):
        head = number if lead(ratios[number, head]) > 0 else head
        ranks[number] = ranks.get(head, place)
    rows = []
    for number, name in enumerate(names):
        measures = {
            "rank": Measure(ranks.get(number, math.nan), 0.0),
            OVER_BEST: ratios.get((number, best), performance.MISSING),
            "over_first": ratios.get((number, 0), performance.MISSING),
        }
        rows += measured_rows(
            point, name, target.name, measures, used[number], replicates, listed=False
        )
    return rows


def lead(ratio: Measure) -> int:
    """1 if the ratio is clearly above one, -1 if clearly below, and else 0."""
    clear = abs(ratio.value - 1) > CLEAR_LEAD * ratio.mcse + ROUNDING_LEAD
    return int(math.copysign(1, ratio.value - 1)) if clear else 0
