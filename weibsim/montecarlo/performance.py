"""Performance measures and their Monte Carlo errors: all the formulas, in one place.

A `tail_index` of a says that theory gives the values finite moments only of order below a.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from weibsim.montecarlo.quantiles import Quantiles
from weibsim.montecarlo.summaries import Moments, Paired

INFINITE = "infinite"
HEAVY_TAIL = "heavy-tail"
NO_ESTIMATE = "no-estimate"
OVERFLOW = "overflow"
# The metric of a paired comparison: an estimator's log RMSE over the best one's.
OVER_BEST = "over_best"

# A study makes many comparisons, so a lead must be this many Monte Carlo errors to count.
CLEAR_LEAD = 3
# A smaller lead is rounding: the two estimators are the same on these samples.
ROUNDING_LEAD = 1e-9
# An estimator that gives up on the hard samples would win on the easy ones that are left.
_LEAST_SHARE_RANKED = 0.9
UNRANKED = (
    f"An estimator is not ranked if it estimates under {_LEAST_SHARE_RANKED:.0%} as many samples "
    "as another does."
)

# The exponential distribution's. Lighter tails than this never earn a mark from the data alone.
_HEAVY_KURTOSIS = 9
_FEWEST_CONTRIBUTORS = 100
_WOODRUFF_Z = 1.96
_FEWEST_FOR_HILL, _MOST_FOR_HILL = 20, 200


class Measure(NamedTuple):
    """A figure, its Monte Carlo standard error, and why it cannot be trusted, if it cannot."""

    value: float
    mcse: float
    note: str = ""

    def times(self, factor: float) -> "Measure":
        value = self.value * factor
        note = self.note or ("" if math.isfinite(value) else OVERFLOW)
        return Measure(value, self.mcse * factor, note)


MISSING = Measure(math.nan, math.nan, NO_ESTIMATE)


def mean(moments: Moments, tail_index: float = math.inf) -> Measure:
    if not moments.count:
        return MISSING
    variance = _divide(moments.sum2, moments.count - 1)
    note = _tail_note(moments, 1, tail_index)
    return Measure(moments.mean, math.sqrt(variance / moments.count), note)


def bias(moments: Moments, true: float, tail_index: float = math.inf) -> Measure:
    value, mcse, note = mean(moments, tail_index)
    return Measure(value - true, mcse, note)


def sd(moments: Moments, tail_index: float = math.inf) -> Measure:
    """The error is from the fourth moment, since the values need not be normal."""
    count = moments.count
    if not count:
        return MISSING
    variance = _divide(moments.sum2, count - 1)
    spread_of_squares = moments.sum4 / count - _divide(count - 3, count - 1) * variance * variance
    return Measure(*_root(variance, spread_of_squares / count), _tail_note(moments, 2, tail_index))


def hill_tail_index(logs: Quantiles) -> float:
    """Hill's estimate from the logs of the largest values, less two of its standard errors."""
    top = min(logs.count // 10, _MOST_FOR_HILL)
    if top < _FEWEST_FOR_HILL:
        return 0.0
    threshold, *largest = map(logs.order_statistic, range(logs.count - top - 1, logs.count))
    excess = math.fsum(largest) / top - threshold
    if not excess > 0:
        return math.inf if excess <= 0 else 0.0
    return (1 - 2 / math.sqrt(top)) / excess


def rmse(moments: Moments, true: float, tail_index: float = math.inf) -> Measure:
    count = moments.count
    if not count:
        return MISSING
    sum2, _, sum4 = moments.sums_about(true)
    mean_square = sum2 / count
    spread = _divide(sum4 / count - mean_square * mean_square, count - 1)
    return Measure(*_root(mean_square, spread), _tail_note(moments, 2, tail_index))


def rmse_ratio(paired: Paired, *notes: str) -> Measure:
    """RMSE a over RMSE b on the same samples. It inherits the worst of the two RMSEs' `notes`."""
    if not paired.count:
        return MISSING
    a, b = paired.a, paired.b
    # The variance of ln(a / b), by the delta method and with Bessel's correction.
    apart = _divide(paired.aa, a * a) + _divide(paired.bb, b * b)
    together = 2 * _divide(paired.ab, a * b)
    log_variance = (apart - together) * _divide(paired.count, paired.count - 1)
    ratio = math.sqrt(_divide(a, b))
    note = next((note for note in (INFINITE, HEAVY_TAIL) if note in notes), "")
    return Measure(ratio, ratio * math.sqrt(max(log_variance, 0.0)) / 2, note)


def lead(ratio: Measure) -> int:
    """1 if the ratio is clearly above one, -1 if clearly below, and else 0."""
    is_clear = abs(ratio.value - 1) > CLEAR_LEAD * ratio.mcse + ROUNDING_LEAD
    return int(math.copysign(1, ratio.value - 1)) if is_clear else 0


def is_ranked(used: int, most_used: int) -> bool:
    return used > 0 and used >= _LEAST_SHARE_RANKED * most_used


def quantile(
    quantiles: Quantiles, level: float, transform: Callable[[float], float] = float
) -> Measure:
    """Of the values under an increasing `transform`.

    The error is Woodruff's: the level's binomial error, through the local slope.
    """
    count = quantiles.count
    if not count:
        return MISSING

    def at(probability: float) -> float:
        position = probability * (count - 1)
        below = math.floor(position)
        low = transform(quantiles.order_statistic(below))
        if position == below:
            return low
        return low + (position - below) * (transform(quantiles.order_statistic(below + 1)) - low)

    level_error = math.sqrt(level * (1 - level) / count)
    lower, upper = level - _WOODRUFF_Z * level_error, level + _WOODRUFF_Z * level_error
    # With so few values the interval runs off the end of the sample.
    too_few = lower < 0 or upper > 1
    lower, upper = max(lower, 0.0), min(upper, 1.0)
    error = (at(upper) - at(lower)) / (upper - lower) * level_error if count > 1 else math.nan
    nearest = round(level * (count - 1))
    if blur := quantiles.blur(nearest):
        middle = quantiles.order_statistic(nearest)
        error = math.hypot(error, transform(middle + blur) - transform(middle))
    # An error as wide as the middle half of the values comes from a tail too steep to linearise.
    too_steep = 0 < at(0.75) - at(0.25) < error
    unreliable = too_few or too_steep or not math.isfinite(error)
    return Measure(at(level), error, HEAVY_TAIL if unreliable else "")


def rate(hits: int, count: int) -> Measure:
    """A share of the replicates. A share of 0 or 1 has the error of one hit, or one miss."""
    if not count:
        return MISSING
    guarded = min(max(hits, 1), count - 1) / count
    return Measure(hits / count, math.sqrt(guarded * (1 - guarded) / count) or math.nan)


def _tail_note(moments: Moments, order: int, tail_index: float) -> str:
    """The note on a figure made from moments up to `order`, whose error needs twice that."""
    tail_index -= 1e-9  # an index that equals the order in theory may miss it by rounding
    if tail_index <= order:
        return INFINITE
    if tail_index <= 2 * order or _rests_on_few(moments, order):
        return HEAVY_TAIL
    return ""


def _rests_on_few(moments: Moments, order: int) -> bool:
    """Whether a handful of extreme replicates decide the error of a figure of this order."""
    if moments.count < 2 or not math.isfinite(moments.sum4):
        return True
    if moments.sum4 == 0:
        return False
    # Kish's effective count, with the squared deviations as weights.
    contributors = moments.sum2 / moments.sum4 * moments.sum2
    if moments.count <= _HEAVY_KURTOSIS * contributors:
        return False
    if order == 1:
        return contributors < _FEWEST_CONTRIBUTORS / 10
    farthest = max(moments.high - moments.mean, moments.mean - moments.low)
    return contributors < _FEWEST_CONTRIBUTORS or farthest**4 > moments.sum4 / 2


def _root(square: float, variance: float) -> tuple[float, float]:
    """The root of an estimate and, by the delta method, its standard error."""
    root = math.sqrt(square)
    if root == 0:
        return 0.0, math.sqrt(abs(variance))
    return root, math.sqrt(max(variance, 0.0)) / (2 * root)


def _divide(top: float, bottom: float) -> float:
    return top / bottom if bottom else math.nan
