"""The three-parameter Weibull fit, by maximum likelihood.

The likelihood is unbounded as the location nears the first failure with a shape below 1. So the
estimate is its highest local maximum, and there may be none.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from weibsim.arrays import Floats
from weibsim.caveat import Caveat
from weibsim.data.lifedata import LifeData
from weibsim.data.samples import CensoredRows
from weibsim.distributions.family import LogLocationScale, Model
from weibsim.distributions.weibull import Weibull
from weibsim.errors import NoEstimateError
from weibsim.estimators.likelihood import Likelihood
from weibsim.fitting.estimates import Fit, FittedLine, Request
from weibsim.fitting.family import require_spread
from weibsim.intervals.estimate import Estimate
from weibsim.intervals.likelihood_ratio import LikelihoodRatio, Profile, likelihood_drop
from weibsim.targets import NAMED_TARGETS, InService, Mission, Reliability, Target

FORMULA = "R(t) = exp(-((t - location) / scale)^shape)"

# The search runs over "closeness" c, with location = first failure * (1 - exp(-c)).
_CLOSENESS = np.r_[np.linspace(0, 4, 17), np.arange(4.5, 20)]
_LOCATIONS = 41
# A large sample's region is nearly an ellipse, so fewer locations trace it.
_MOST_ROWS, _LOCATIONS_IF_MORE = 20_000, 9


@dataclass(frozen=True)
class _Locations:
    data: LifeData

    def location(self, closeness: float) -> float:
        return -float(self.data.right.min()) * math.expm1(-closeness)

    def likelihood(self, location: float) -> Likelihood:
        with np.errstate(divide="ignore"):
            times = self.data.left, self.data.right, self.data.entry
            left, right, entry = (np.log(np.maximum(t - location, 0))[:, None] for t in times)
        rows = CensoredRows(left, right, self.data.count[:, None] * 1.0, entry)
        return Likelihood(rows, Model(Weibull))

    def greatest(self, closeness: float) -> float:
        peak = self.likelihood(self.location(closeness)).peak
        return peak.log_likelihood.item() if peak.fitted.is_estimated else -1e300

    def edge(self, floor: float, inside: float, outside: Floats) -> float | None:
        """Where the profile crosses `floor`, if there is a point `outside`."""
        if not outside.size:
            return None
        return float(brentq(lambda c: self.greatest(c) - floor, inside, outside.item()))


@dataclass(frozen=True)
class _Region:
    """Where the log-likelihood is above `floor`. A limit is the extreme over its `locations`."""

    search: _Locations
    fitted: LogLocationScale
    best: float
    locations: Sequence[float]
    floor: float

    def estimates(self, targets: Sequence[Target]) -> list[Estimate]:
        """By the profile likelihood at each location, with the drop that is left to it."""
        lowers, uppers = np.empty((2, len(self.locations), len(targets)))
        for row, location in enumerate(self.locations):
            likelihood = self.search.likelihood(location)
            drop_left = max(likelihood.peak.log_likelihood.item() - self.floor, 0)
            signed_root = math.sqrt(2 * drop_left)
            for column, target in enumerate(targets):
                after_location, shift = _shifted(target, location)
                profile = Profile(likelihood, after_location)
                lowers[row, column] = shift + profile.value_at(signed_root).item()
                uppers[row, column] = shift + profile.value_at(-signed_root).item()
        at_best = (_shifted(target, self.best) for target in targets)
        values = [shift + float(each.value(self.fitted)) for each, shift in at_best]
        lower, upper = np.nanmin(lowers, axis=0), np.nanmax(uppers, axis=0)
        return list(map(Estimate, values, lower.tolist(), upper.tolist()))


def _shifted(target: Target, location: float) -> tuple[Target, float]:
    """The target on the lives after `location`, and what to add to its value."""
    if isinstance(target, InService):
        if target.age > location:
            return replace(target, age=target.age - location), 0.0
        # A unit that has yet to reach the location is as good as new.
        if not isinstance(target, Mission):
            return NAMED_TARGETS["mean_life"], location - target.age
        target = Reliability(target.name, target.age + target.time)
    if isinstance(target, Reliability):
        return replace(target, time=max(target.time - location, 1e-300)), 0.0
    return target, 0.0 if target.is_parameter else location


def fit_weibull3(data: LifeData, request: Request) -> Fit:
    require_spread(data)
    failures = data.subset(~data.is_suspension)
    if len(set(zip(failures.left.tolist(), failures.right.tolist(), strict=True))) < 3:
        raise NoEstimateError(
            "no estimate: three parameters need failures at three different times or more; "
            "use --model weibull"
        )
    search = _Locations(data)
    greatest = np.array([search.greatest(closeness) for closeness in _CLOSENESS])
    place = _highest_local_peak(greatest)
    bounds = _CLOSENESS[max(place - 1, 0)], _CLOSENESS[place + 1]
    found = minimize_scalar(
        lambda c: -search.greatest(c), bounds=bounds, method="bounded", options={"xatol": 1e-9}
    )
    best = float(found.x) if -found.fun > greatest[0] + 1e-9 or place else 0.0
    location, top = search.location(best), search.greatest(best)
    fitted = search.likelihood(location).peak.fitted.take(0)

    floor = top - likelihood_drop(request.confidence)
    outside = _CLOSENESS[greatest < floor]
    low = search.edge(floor, best, outside[outside < best][-1:])
    high = search.edge(floor, best, outside[outside > best][:1])
    # If the profile turns up again before it falls that far, the region stops in the dip.
    start = 0.0 if low is None else low
    end = _CLOSENESS[place + int(np.argmin(greatest[place:]))] if high is None else high
    count = _LOCATIONS if data.left.size <= _MOST_ROWS else _LOCATIONS_IF_MORE
    chebyshev_points = (1 - np.cos(np.linspace(0, np.pi, count))) / 2
    locations = list(map(search.location, start + (end - start) * chebyshev_points))
    region = _Region(search, fitted, location, locations, floor)

    warnings = []
    if low is None:
        sentence = (
            f"The location is {'at' if best == 0 else 'not clearly above'} zero, the least that "
            "it may be. These data do not need a third parameter: prefer --model weibull."
        )
        warnings.append(Caveat("location-may-be-zero", sentence))
    if high is None or fitted.sigma > 0.5:
        sentence = (
            "With a shape below 2, or a location that may lie at the first failure, "
            "likelihood-ratio limits are only rough."
        )
        warnings.append(Caveat("approximate-limits", sentence))
    targets = [*(NAMED_TARGETS[name] for name in Weibull.parameters), *request.targets]
    rows = list(zip((target.name for target in targets), region.estimates(targets), strict=True))
    location_limits = Estimate(location, locations[0], locations[-1])
    rows.insert(len(Weibull.parameters), ("location", location_limits))
    return Fit(
        "weibull3",
        "mle",
        data,
        request.confidence,
        request.formula(FORMULA),
        dict(rows),
        top,
        LikelihoodRatio.name,
        warnings,
        _curve=FittedLine(fitted, region.estimates, location),
    )


def _highest_local_peak(log_likelihoods: Floats) -> int:
    rises = np.diff(log_likelihoods, prepend=-np.inf)
    peaks = np.flatnonzero((rises[:-1] > 0) & (rises[1:] < -1e-9))
    if not peaks.size:
        raise NoEstimateError(
            "no finite estimate: the likelihood keeps rising as the location nears the first "
            "failure, as it does when the shape is near 1 or below; use --model weibull"
        )
    return int(peaks[np.argmax(log_likelihoods[peaks])])
