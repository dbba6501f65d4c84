"""The interval methods by name."""

from weibsim.intervals.base import IntervalMethod
from weibsim.registry import Additions, Registry, lookup_key

INTERVAL_METHODS: Registry[type[IntervalMethod]] = Registry(
    "interval method",
    "weibsim.intervals",
    {
        "auto": "automatic:Automatic",
        "pivotal": "bootstrap:Pivotal",
        "calibrated": "calibrated:Calibrated",
        "likelihood-ratio": "likelihood_ratio:LikelihoodRatio",
        "wald": "wald:Wald",
        "bootstrap": "bootstrap:Bootstrap",
        "chi-square": "chi_square:ChiSquare",
    },
)
ADDED_INTERVALS: Additions[IntervalMethod] = Additions()


def parse_interval_method(spelling: str) -> IntervalMethod:
    """Raises ValueError, with a hint, if the spelling names no method."""
    if added := ADDED_INTERVALS.find(spelling):
        return added
    if name := built_in_name(spelling):
        return INTERVAL_METHODS[name]()
    raise ADDED_INTERVALS.unknown(INTERVAL_METHODS, lookup_key(spelling))


def built_in_name(spelling: str) -> str | None:
    joined = {known.replace("-", ""): known for known in INTERVAL_METHODS}
    return joined.get(lookup_key(spelling).replace("-", ""))
