"""`--forecast`: how many of the survivors will fail."""

import dataclasses
import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial

from weibsim.caveat import Caveat
from weibsim.data.lifedata import LifeData
from weibsim.designs.as_run import STOPS_AT_A_FAILURE
from weibsim.distributions.family import Family, Model
from weibsim.distributions.registry import FAMILIES
from weibsim.errors import NoEstimateError
from weibsim.fitting.estimates import LOWER, UPPER, Fit, FittedLine, Forecast, Request
from weibsim.fitting.models import Fitter
from weibsim.fitting.options import ALL
from weibsim.fitting.ranking import CLEAR_LEAD
from weibsim.intervals.prediction import Survivors
from weibsim.intervals.weights import WeightedLife, Weights, pooled_rows
from weibsim.text import listed

# Pooling more ages than this changes an expected count in about its seventh digit.
_MOST_COHORTS = 10_000
# Another model's forecast differs much if it is outside the bounds, or this many times apart.
_MUCH = 1.25


def with_forecast(fit: Fit, data: LifeData, fitter: Fitter) -> Fit:
    """`data` include the units of age zero, which add nothing to a fit but are at risk."""
    request, times = fitter.request, fitter.request.options["forecast"]
    warranty = request.options["warranty"] or math.inf
    covered = data.is_suspension & (data.left < warranty)
    survivors = Survivors(data.left[covered], data.count[covered].astype(float), warranty)
    life = fit._curve
    if isinstance(life, FittedLine):
        assert fitter.regular_model is not None
        stopped = request.stopping.as_run(fit.data).name in STOPS_AT_A_FAILURE
        rows = pooled_rows(fit.data, float(life.fitted.sigma))
        weights = Weights(rows, fitter.regular_model, stopped)
        life = WeightedLife([life.fitted], [weights], request.tail)
    assert isinstance(life, WeightedLife)
    survivors = survivors.pooled(life.fitted, min(times), _MOST_COHORTS)
    forecast_at = partial(_forecast, survivors, life, request.side)
    forecast = list(map(forecast_at, times))
    others = {}
    for model, other in _possible_models(fit, life, request):
        if any(_differs_much(row, survivors.expected(other.fitted, row.ahead)) for row in forecast):
            with suppress(NoEstimateError):
                others[model] = [_forecast(survivors, other, request.side, t) for t in times]
    return dataclasses.replace(
        fit,
        forecast=forecast,
        other_forecasts=others,
        assumptions=[*fit.assumptions, _assumption(fit, survivors, max(times))],
        warnings=[*fit.warnings, *_warnings(fit, life, list(others))],
        _forecast_at=forecast_at,
    )


def check_survivors(data: LifeData, warranty: float | None) -> None:
    """Of all the data. One group may have none, and keeps its fit."""
    if not data.is_suspension.any():
        raise NoEstimateError(
            "nothing to forecast: every unit has failed; add the units still in service as "
            "suspensions, or use --at T for the share of new units that survive"
        )
    if warranty and data.left[data.is_suspension].min() >= warranty:
        raise NoEstimateError(
            f"nothing to forecast: every survivor has reached the --warranty age, {warranty:g}; "
            "give it in the data's own unit of time"
        )


def _forecast(survivors: Survivors, life: WeightedLife, side: str, ahead: float) -> Forecast:
    lower, upper = survivors.bounds(life, ahead)
    return Forecast(
        ahead,
        survivors.units,
        survivors.expected(life.fitted, ahead),
        math.nan if side == UPPER else lower,
        math.nan if side == LOWER else upper,
    )


def _possible_models(
    fit: Fit, life: WeightedLife, request: Request
) -> Iterator[tuple[str, WeightedLife]]:
    """The other families that the data do not rule out, unless all are shown or a shape given."""
    if request.options["model"] == ALL or request.options["shape"]:
        return
    own = sum(mode.likelihood.peak.log_likelihood.item() for mode in life.weights)
    for name in (name for name in FAMILIES if name != fit.model):
        weights = [_by_family(mode, FAMILIES[name]) for mode in life.weights]
        peaks = [mode.likelihood.peak for mode in weights]
        if 2 * (own - sum(peak.log_likelihood.item() for peak in peaks)) <= CLEAR_LEAD:
            yield name, WeightedLife([peak.limit.take(0) for peak in peaks], weights, life.tail)


def _by_family(mode: Weights, family: Family) -> Weights:
    """A mode that has no estimate in this family keeps the model that it has."""
    other = dataclasses.replace(mode, model=Model(family))
    return other if other.likelihood.peak.fitted.is_estimated else mode


def _differs_much(own: Forecast, expected: float) -> bool:
    fewer, more = sorted([own.expected, expected])
    is_outside = expected < own.lower or expected > own.upper
    return more - fewer >= 1 and (more > _MUCH * fewer or is_outside)


def _assumption(fit: Fit, survivors: Survivors, ahead: float) -> str:
    oldest = fit.data.longest_time
    reached = min(survivors.ages.max(initial=0) + ahead, survivors.limit)
    holds = f"past the oldest unit, from age {oldest:g} " if reached > oldest else "up "
    return (
        "The forecast assumes that every survivor stays in service, that failed units are not "
        f"replaced, and that the model holds {holds}to age {reached:g}."
    )


def _warnings(fit: Fit, life: WeightedLife, others: Sequence[str]) -> Iterator[Caveat]:
    if others:
        yield Caveat(
            "forecast-depends-on-model",
            f"The data do not rule out the {listed(others)}, by which the forecast differs much. "
            "No model's bounds allow for that doubt; choose by how the units fail.",
        )
    if not fit.modes:
        yield from life.caveats()
