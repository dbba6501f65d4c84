"""How long to run new units before use, when their hazard is a bathtub."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from weibsim.bathtub.distribution import Bathtub

# A smaller relative gain would not show in six digits, and the answer is no burn-in.
_NEGLIGIBLE_GAIN = 1e-6
_LOG_AGES = (-700.0, 700.0)


class BurnIn(NamedTuple):
    """A length of burn-in, the share of new units that fail in it, and what the survivors gain."""

    length: float
    share_lost: float
    gain: float


NO_BURN_IN = BurnIn(0.0, 0.0, 0.0)
# Where the hazard falls for ever, a longer burn-in is always better and none is best.
NO_BEST = BurnIn(math.nan, math.nan, math.nan)


def for_mean_life(model: Bathtub) -> BurnIn:
    """The burn-in b that maximises the mean remaining life m(b). The gain is m(b) - m(0).

    m'(b) = h(b) m(b) - 1, which changes sign once, before the age of lowest hazard.
    """
    life = model.mean_remaining_life
    length = _last_improvement(model, lambda age: float(model.hazard(age)) * life(age) - 1)
    if math.isinf(length):
        return NO_BEST
    return _if_worthwhile(model, length, life(length) - life(0), life(0))


def for_mission(model: Bathtub, mission: float) -> BurnIn:
    """The burn-in b that maximises R(b + mission) / R(b). The gain is that, less R(mission).

    Its logarithm has the slope h(b) - h(b + mission), which changes sign once.
    """
    early, _, wear = model.theta
    if mission == 0 or early == 0:
        return NO_BURN_IN
    # The chance failures cancel, and would only cost digits.
    varying = replace(model, theta=(early, 0, wear))
    length = _last_improvement(
        model, lambda age: float(varying.hazard(age)) - float(varying.hazard(age + mission))
    )
    if math.isinf(length):
        return NO_BEST
    new, burnt_in = (float(model.mission_hazard(age, mission)) for age in (0, length))
    gain = -math.exp(-burnt_in) * math.expm1(min(burnt_in - new, 0))
    return _if_worthwhile(model, length, gain, -math.expm1(-new))


def _last_improvement(model: Bathtub, slope: Callable[[float], float]) -> float:
    """The age at which `slope` turns negative. In log time, as it can be of any order."""
    from scipy.optimize import bisect

    latest = model.lowest_hazard_age()
    if latest in (0, math.inf):
        return latest

    def sign(log_age: float) -> int:
        age = math.exp(log_age)
        return 1 if age < latest and slope(age) > 0 else -1

    if sign(_LOG_AGES[0]) < 0:
        return 0.0
    if sign(_LOG_AGES[1]) > 0:
        return math.inf
    return math.exp(bisect(sign, *_LOG_AGES, xtol=1e-10))


def _if_worthwhile(model: Bathtub, length: float, gain: float, at_stake: float) -> BurnIn:
    if not gain > _NEGLIGIBLE_GAIN * at_stake:
        return NO_BURN_IN
    return BurnIn(length, float(model.cdf(length)), gain)
