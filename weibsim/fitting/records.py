"""A fit of data as they were recorded, when the record could have come from two different tests.

The record is first taken at its word. Then it is fitted again under any other reading that it
allows, unless the user has said which is right. If that changes the answer, the user is told.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import TypeVar

import numpy as np

from weibsim.caveat import Caveat
from weibsim.data.lifedata import LifeData
from weibsim.data.rounding import UP, Rounding, found_at_checks, grid_of
from weibsim.data.samples import as_samples
from weibsim.designs.as_run import TIME_STOPPED, AsRun, Stopping
from weibsim.designs.lags import is_round
from weibsim.distributions.family import Model
from weibsim.distributions.weibull import Weibull
from weibsim.errors import InputError, NoEstimateError
from weibsim.estimators.likelihood import Likelihood
from weibsim.fitting.estimates import Fit, FittedLine, Forecast, Noise, Request
from weibsim.fitting.forecast import with_forecast
from weibsim.fitting.models import Fitter
from weibsim.intervals.estimate import Estimate
from weibsim.intervals.weights import WeightedLife
from weibsim.reading import Reading
from weibsim.scalars import plain_number, rounded
from weibsim.targets import Target
from weibsim.text import counted, in_words

# With more failures, how the test stopped hardly moves a limit.
_MOST_FAILURES_IN_DOUBT = 50
# A limit matters if it moves out by this share of its distance from the estimate, in logs.
_NOTICEABLE_WIDENING = 0.1
# Two times always lie on some grid, so theirs must look like checks. Small steps all look round.
_FEWEST_ON_ANY_GRID, _LEAST_TELLING_STEP = 3, 20
# A rounding matters if it moves the log shape, or the standardised log life, by this much over
# the root of the failures: about half a standard error. With a known shape nothing else offsets it.
_NOTICEABLE_SHIFT, _NOTICEABLE_AT_A_KNOWN_SHAPE = 0.5, 0.2
_TO_COME = "the failures to come"

Row = TypeVar("Row", Estimate, Forecast)
Refit = Callable[[LifeData, Stopping], Fit]
# However precise the fit, nobody acts on a smaller change in the times than this share.
_LEAST_MOVE = 0.01


def with_rounding(reading: Reading, request: Request) -> tuple[Reading, Request]:
    """Both as `--rounded` and `--step` have them: each failure an interval, on one grid."""
    way, step, data = request.options["rounded"], request.options["step"], reading.data
    if way in (None, "no"):
        if step:
            raise InputError("--step belongs to a rounding; add --rounded up, nearest or down")
        return reading, request
    if not data.is_failure.any():
        unused = Caveat("unused-option", "No failure has an exact time for --rounded to change.")
        return replace(reading, warnings=(*reading.warnings, unused)), request
    if not (step := step or grid_of(data.left[data.is_failure])):
        raise InputError("the failure times are not multiples of any step; give --step")
    rounding, warnings = Rounding(way, step), list(reading.warnings)
    if way == UP and not request.options["step"] and _may_be_uneven_checks(data, step):
        sentence = (
            f"Each failure is taken to have come at most {step:.10g} before its time, as no longer "
            "step divides them all. If the checks were further apart, that is too hopeful. Give "
            "their --step or, if they were uneven, each interval in columns left and right."
        )
        warnings.append(Caveat("rounded-times", sentence))

    def each_of(parts: Mapping[str, LifeData]) -> dict[str, LifeData]:
        return {name: rounding.intervals(part) for name, part in parts.items()}

    said = f"failure times rounded {way.replace('nearest', 'off')} to a multiple of {step:.10g}"
    reading = replace(
        reading,
        data=rounding.intervals(data),
        groups=each_of(reading.groups),
        modes=each_of(reading.modes),
        group_modes={group: each_of(modes) for group, modes in reading.group_modes.items()},
        description="; ".join(filter(None, [reading.description, said])),
        warnings=tuple(warnings),
    )
    if data.is_interval.any():
        return reading, request
    return reading, replace(request, stopping=replace(request.stopping, rounding=rounding))


def fit_record(data: LifeData, fleet: LifeData, fitter: Fitter, method: str) -> tuple[Fit, Fit]:
    """The fit to give, and the one whose model to check: rounding can pass for a poor fit.

    The `fleet` is the data with any units of age zero, which count in a forecast.
    """

    def refit(data: LifeData, stopping: Stopping) -> Fit:
        told = replace(fitter, request=replace(fitter.request, stopping=stopping))
        fit = told.fit(data, method)
        return with_forecast(fit, fleet, told) if told.request.options["forecast"] else fit

    fit = refit(data, fitter.request.stopping)
    # To one mode, the others' failures are suspensions, whose times say nothing of a plan.
    is_one_mode = fitter.request.options["modes"] and not fit.modes
    is_settled = fitter.request.stopping.is_stated or is_one_mode
    if fitter.regular_model and not is_settled and 0 < data.failures <= _MOST_FAILURES_IN_DOUBT:
        fit = _for_either_stop(fit, refit, fitter.request, fitter.regular_model)
    # Of a whole unit, each mode has been tried as rounded.
    if fitter.request.options["rounded"] is None and not (data.is_interval.any() or fit.modes):
        for intervals, rounding in _roundings_that_matter(data, fitter.regular_model):
            return _warned_of_rounding(fit, refit, fitter.request, intervals, rounding)
    return fit, fit


def _for_either_stop(fit: Fit, refit: Refit, request: Request, model: Model) -> Fit:
    as_run = request.stopping.as_run(fit.data)
    failures, end = as_run.data.left[as_run.data.is_failure], as_run.data.longest_time
    if lag := as_run.lag:
        code, rule, option = "lagged-stop", as_run.lagged_rule, f"--design {as_run.lagged_rule}"
        doubt = (
            f"The test ended at {end:.10g}, soon after the failure at {failures[-1]:.10g}, so it "
            "may have been stopped for that failure"
        )
        if lag.at_each:
            doubt = "Each removal came soon after a failure, so it may have been made for that one"
    elif (model.sigma or fit.forecast or fit.modes) and _may_be_planned(as_run, request):
        # The failure that stops a test costs nothing at a known shape, and less by weights.
        code, rule, option = "failure-at-the-stop", TIME_STOPPED, f"--test-time {end:.10g}"
        doubt = f"The last failure is at {end:.10g}, which may have been the planned end"
    else:
        return fit
    try:
        other = refit(fit.data, replace(request.stopping, rule=rule))
    except NoEstimateError:
        outcome = "no limits could be set, and these may be far too narrow"
    except InputError:
        return fit  # the method that was named belongs to the apparent kind of test
    else:
        wider = [each for each in _limits_by_interest(fit, request) if _is_wider(other, fit, *each)]
        if not wider:
            return fit
        outcome = _changed_limit(other, fit, *wider[0])
        if not lag or lag.is_close:
            fit = _envelope(other, fit) if not lag or lag.is_likelier else _envelope(fit, other)
            outcome += ". The limits given hold either way"
    hint = f"Give {option} if it was, and --design {as_run.name} if not"
    return replace(fit, warnings=[Caveat(code, f"{doubt}. Then {outcome}. {hint}."), *fit.warnings])


def _may_be_planned(as_run: AsRun, request: Request) -> bool:
    """Whether it ended at a failure, but at a time that was asked about or at a round stop."""
    data, end = as_run.data, as_run.data.longest_time
    if not as_run.stops_at_failure:
        return False
    if any(math.isclose((request.age or 0) + time, end) for time in request.at):
        return True
    return data.failures < data.units and is_round(end, data.left[data.is_failure])


def _limits_by_interest(fit: Fit, request: Request) -> list[tuple[str, str]]:
    """The name and side of each limit, beginning with the one most likely to be quoted."""
    usual = "mean_life" if fit.model == "exponential" else "b10"
    names = [*(t.name for t in request.reliabilities), usual, *(t.name for t in request.targets)]
    names = [name for name in [*names, *fit.parameters] if name in fit.parameters]
    sides = request.sides
    bounds = [(_TO_COME, side) for side in reversed(sides) if fit.forecast]
    return bounds + [(name, side) for side in sides for name in names]


def _figure(fit: Fit, name: str) -> Estimate:
    if name != _TO_COME:
        return fit.parameters[name]
    farthest = max(fit.forecast)
    return Estimate(farthest.expected, farthest.lower, farthest.upper)


def _is_wider(other: Fit, fit: Fit, name: str, side: str) -> bool:
    ends = [getattr(_figure(each, name), side) for each in (other, fit)]
    with np.errstate(all="ignore"):
        other_margin, margin = abs(np.log(np.divide(ends, _figure(fit, name).estimate)))
    return bool(other_margin > (1 + _NOTICEABLE_WIDENING) * margin)


def _changed_limit(other: Fit, fit: Fit, name: str, side: str) -> str:
    limits = [getattr(_figure(each, name), side) for each in (other, fit)]
    is_share = name.startswith("reliability") and max(limits) < 1
    nines = int(-math.log10(1 - max(limits))) if is_share else 0
    new, old = (
        plain_number(rounded(limit, 3 + nines)) if math.isfinite(limit) else "unbounded"
        for limit in limits
    )
    return f"the {side} limit on {in_words(name)} is {new}, not {old}"


def _envelope(fit: Fit, other: Fit) -> Fit:
    """The fit under the likelier stop, with each limit taken from whichever has the wider."""
    parameters, errors, is_widened = {}, {}, False
    for name, own in fit.parameters.items():
        parameters[name] = _widest(own, theirs := other.parameters[name])
        low = other if theirs.lower < own.lower else fit
        high = other if theirs.upper > own.upper else fit
        is_widened |= low is other or high is other
        below, above = (each.simulation_noise.get(name, Noise(0, 0)) for each in (low, high))
        if name in fit.simulation_noise:
            errors[name] = Noise(below.lower, above.upper)
    either = f"{other.design_description} or, more likely, {fit.design_description}"
    return replace(
        fit,
        parameters=parameters,
        simulation_noise=errors,
        forecast=list(map(_widest, fit.forecast, other.forecast)),
        _forecast_at=fit._forecast_at and partial(_widest_forecast, fit, other),
        interval_method=fit.interval_method + "; widened to hold for either stop" * is_widened,
        design_description=either if fit.design else None,
        modes={
            name: mode
            if mode.design == other.modes[name].design
            else _envelope(mode, other.modes[name])
            for name, mode in fit.modes.items()
        },
        without={
            mode: {name: _widest(own, other.without[mode][name]) for name, own in figures.items()}
            for mode, figures in fit.without.items()
        },
        _curve=_widest_curve(fit, other),
    )


def _widest_curve(fit: Fit, other: Fit) -> FittedLine | WeightedLife:
    line, other_line = fit._curve, other._curve
    if isinstance(line, WeightedLife) and isinstance(other_line, WeightedLife):
        return replace(line, other_reading=other_line)
    assert isinstance(line, FittedLine) and isinstance(other_line, FittedLine)
    return line._replace(band=partial(_widest_band, line, other_line))


def _widest_band(one: FittedLine, other: FittedLine, targets: Sequence[Target]) -> list[Estimate]:
    return list(map(_widest, one.band(targets), other.band(targets)))


def _widest_forecast(one: Fit, other: Fit, ahead: float) -> Forecast:
    assert one._forecast_at and other._forecast_at
    return _widest(one._forecast_at(ahead), other._forecast_at(ahead))


def _widest(one: Row, other: Row) -> Row:
    return one._replace(lower=min(one.lower, other.lower), upper=max(one.upper, other.upper))


def _roundings_that_matter(
    data: LifeData, model: Model | None
) -> Iterator[tuple[LifeData, Rounding | None]]:
    """Each failure as found at the next step of a grid, or else at an uneven check."""
    if data.failures < 2:
        return
    logged, counts = data.left[data.is_failure], data.count[data.is_failure]
    rounding, is_pair = Rounding(UP, grid_of(logged)), data.failures < _FEWEST_ON_ANY_GRID
    if is_pair and not _may_be_even_checks(data, rounding.step):
        return
    model, log_times = model or Model(Weibull), np.log(logged)
    typical = np.average(log_times, weights=counts)
    shift = _NOTICEABLE_AT_A_KNOWN_SHAPE if model.sigma else _NOTICEABLE_SHIFT
    noticeable = shift / math.sqrt(data.failures)

    def moves_the_fit(intervals: LifeData) -> bool:
        old, new = (Likelihood(as_samples(each), model).peak.fitted for each in (data, intervals))
        shape_shift = np.log(new.sigma / old.sigma)
        life_shift = (typical - new.mu) / new.sigma - (typical - old.mu) / old.sigma
        is_small = abs(shape_shift) < noticeable and abs(life_shift) < noticeable
        return bool(old.is_estimated and not is_small)

    # Most grids are far too fine to be worth a fit: half a step hardly moves the log times.
    mean_move = np.average(-np.log1p(-rounding.step / 2 / logged), weights=counts)
    spread = model.sigma or math.sqrt(np.average((log_times - typical) ** 2, weights=counts))
    is_coarse = mean_move > max(_LEAST_MOVE, spread * noticeable / 4)
    if is_coarse and moves_the_fit(intervals := rounding.intervals(data)):
        yield intervals, rounding
    is_uneven = not is_pair and _may_be_uneven_checks(data, rounding.step)
    if is_uneven and moves_the_fit(intervals := found_at_checks(data)):
        yield intervals, None


def _may_be_even_checks(data: LifeData, step: float) -> bool:
    """The step is round, and the survivors were logged on its grid too."""
    is_shared = step > _LEAST_TELLING_STEP and math.isclose(grid_of(data.left), step)
    return is_shared and data.failures < data.units and is_round(step, data.left[data.is_failure])


def _may_be_uneven_checks(data: LifeData, step: float) -> bool:
    """The failure times are few beside the steps of their grid, and many tie or all are round."""
    logged = data.left[data.is_failure]
    if 2 * logged.size * step >= logged.max():
        return False
    return 2 * logged.size <= data.failures or all(is_round(time, logged) for time in logged)


def _warned_of_rounding(
    fit: Fit, refit: Refit, request: Request, intervals: LifeData, rounding: Rounding | None
) -> tuple[Fit, Fit]:
    if rounding:
        stopping, step = replace(request.stopping, rounding=rounding), rounding.step
        sign = f"Every failure time is a multiple of {step:.10g}"
        span = f"up to {step:.10g} before its time"
        hint = "Give --rounded up (or nearest, or down) if the times were rounded"
    else:
        stopping = Stopping()
        times = counted(fit.data.is_failure.sum(), "time")
        sign = f"The {fit.failures:,} failures were logged at {times}, which look like checks"
        span = "since the check before"
        hint = "Give --rounded up and the --step, or columns left and right, if they were"
    try:
        other = refit(intervals, stopping)
    except InputError:
        other, outcome = fit, f"{fit.method} gives no estimate"
    else:
        outcome = _changed_limit(other, fit, *_limits_by_interest(fit, request)[0])
        if "shape" in fit.parameters and not fit.known_shape:
            new, old = (each.parameters["shape"].estimate for each in (other, fit))
            outcome += f", and the shape is {new:.3g}, not {old:.3g}"
    sentence = f"{sign}. If each failure came {span}, {outcome}. {hint}, and --rounded no if not."
    return replace(fit, warnings=[Caveat("rounded-times", sentence), *fit.warnings]), other
