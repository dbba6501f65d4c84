"""An estimate and its limits, with the digits that they justify."""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Decimal
from functools import partial
from typing import NamedTuple

from weibsim.fitting.estimates import Noise
from weibsim.intervals.estimate import Estimate
from weibsim.report.numbers import NO_VALUE

# Significant figures: the fewest of an estimate and of a limit, and those of a figure on its own.
_ESTIMATE_FIGURES, _LIMIT_FIGURES, _USUAL_FIGURES = 2, 3, 4
_MOST_FIGURES = 14


class Written(NamedTuple):
    estimate: str
    lower: str
    upper: str


def written(row: Estimate, mcse: Noise | None = None) -> Written:
    """Each figure ends where the uncertainty makes further digits idle.

    A limit also ends at its Monte Carlo error, and is rounded outward, so as never to claim more
    than was shown.

    >>> written(Estimate(237.973, 112.71, 345.52), Noise(0.4, 0.4))
    Written(estimate='238', lower='112', upper='346')
    """
    estimate, lower, upper = row
    mcse = mcse or Noise(0, 0)
    below, above = abs(estimate - lower), abs(upper - estimate)
    nearer = min((distance for distance in (below, above) if distance > 0), default=math.nan)
    figure = partial(_figure, not (estimate > 1 or upper > 1))
    return Written(
        figure(estimate, nearer, _ESTIMATE_FIGURES),
        figure(lower, below, _LIMIT_FIGURES, ROUND_FLOOR, mcse.lower),
        "unbounded"
        if upper == math.inf
        else figure(upper, above, _LIMIT_FIGURES, ROUND_CEILING, mcse.upper),
    )


def _figure(
    may_be_a_share: bool,
    value: float,
    distance: float,
    fewest: int,
    rounding: str = ROUND_HALF_EVEN,
    mcse: float = 0.0,
) -> str:
    """`distance` is that between the estimate and the limit."""
    if not math.isfinite(value):
        return NO_VALUE if math.isnan(value) else "infinite"
    # Rounding error must not carry an exact 0.9 down to 0.899.
    number = Decimal(f"{value:.{_MOST_FIGURES}g}")
    if math.isnan(distance) and len(number.normalize().as_tuple().digits) <= _USUAL_FIGURES:
        return _plain(number)  # a value that was given, such as a shape of 2
    if value in (0, 1):
        return f"{value:g}"
    first = number.adjusted()
    if 0 < distance < math.inf:
        # Half the distance is about a standard error, which is worth two digits.
        last = min(_power_of_ten(distance / 2) - 1, first - fewest + 1)
    else:
        last = first - _USUAL_FIGURES + 1
    if may_be_a_share and 0.99 < value < 1:
        last = min(last, _power_of_ten(1 - value) - 1)  # a reliability shows how far it is from 1
    if 0 < mcse < math.inf:
        last = max(last, round(math.log10(mcse)))
    last = min(max(last, first - _MOST_FIGURES + 1), first)
    text = _plain(number.quantize(Decimal(1).scaleb(last), rounding))
    return f"about {text}" if mcse >= abs(value) else text


def _power_of_ten(value: float) -> int:
    return Decimal(value).adjusted()


def _plain(number: Decimal) -> str:
    return format(number, "f" if -5 <= number.adjusted() < 9 else "e")
