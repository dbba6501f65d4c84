"""A fit of data as they were recorded, when the record could have come from two different tests.

The record is first taken at its word. Then it is fitted again under any other reading that it
allows, unless the user has said which is right. If that changes the answer, the user is told.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from weibsim.caveat import Caveat
from weibsim.data.lifedata import LifeData
from weibsim.data.rounding import UP, Rounding, grid_of
from weibsim.data.samples import as_samples
from weibsim.designs.as_run import FAILURE_STOPPED, PROGRESSIVE, TIME_STOPPED, Stopping
from weibsim.designs.lags import is_round
from weibsim.distributions.family import Model
from weibsim.distributions.weibull import Weibull
from weibsim.errors import InputError, NoEstimateError
from weibsim.estimators.likelihood import Likelihood
from weibsim.fitting.estimates import BOTH, LOWER, UPPER, Fit, FittedLine, Noise, Request
from weibsim.fitting.models import Fitter
from weibsim.intervals.estimate import Estimate
from weibsim.reading import Reading
from weibsim.scalars import plain_number, rounded
from weibsim.targets import Target
from weibsim.text import in_words

# With more failures, how the test stopped hardly moves a limit.
_MOST_FAILURES_IN_DOUBT = 50
# A limit matters if it moves out by this share of its distance from the estimate, in logs.
_NOTICEABLE_WIDENING = 0.1
# Two times always lie on some grid.
_FEWEST_ON_A_GRID = 3
# A rounding matters if it moves the log shape, or the standardised log life, by this much over
# the root of the failures: about half a standard error. With a known shape nothing else offsets it.
_NOTICEABLE_SHIFT, _NOTICEABLE_AT_A_KNOWN_SHAPE = 0.5, 0.2


class _Doubt(NamedTuple):
    """Why the test may have been run by another `rule` than the `apparent` one."""

    code: str
    reason: str
    apparent: str
    rule: str
    is_allowed_for: bool
    is_likelier: bool


def with_rounding(reading: Reading, request: Request) -> tuple[Reading, Request]:
    """Both as `--rounded` and `--step` have them: each failure an interval, on one grid."""
    way, step, data = request.options["rounded"], request.options["step"], reading.data
    if way in (None, "no"):
        if step:
            raise InputError("--step belongs to a rounding; add --rounded up, nearest or down")
        return reading, request
    if not data.is_failure.any():
        unused = Caveat("unused-option", "No failure has an exact time, so --rounded does nothing.")
        return replace(reading, warnings=(*reading.warnings, unused)), request
    if not (step := step or grid_of(data.left[data.is_failure])):
        raise InputError(
            "the failure times lie on no grid; give its --step, or leave out --rounded"
        )
    rounding = Rounding(way, step)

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
    )
    if data.is_interval.any():
        return reading, request
    return reading, replace(request, stopping=replace(request.stopping, rounding=rounding))


def fit_record(data: LifeData, fitter: Fitter, method: str) -> tuple[Fit, Fit]:
    """The fit to give, and the one whose model to check: rounding can pass for a poor fit."""
    fit = fitter.fit(data, method)
    if fit.modes:
        return fit, fit  # each mode has been through here
    if doubt := _doubt_of_the_stop(data, fitter):
        fit = _under_both(fit, fitter, doubt)
    if not (suspected := _suspected_intervals(data, fitter)):
        return fit, fit
    intervals, rounding = suspected
    stopping = replace(fitter.request.stopping, rounding=rounding) if rounding else Stopping()
    try:
        other = _refitted(intervals, fitter, method, stopping)
    except InputError:
        other = None
    warning = _rounding_warning(fit, other, rounding, fitter.request)
    return replace(fit, warnings=[warning, *fit.warnings]), other or fit


def _refitted(data: LifeData, fitter: Fitter, method: str, stopping: Stopping) -> Fit:
    return replace(fitter, request=replace(fitter.request, stopping=stopping)).fit(data, method)


def _doubt_of_the_stop(data: LifeData, fitter: Fitter) -> _Doubt | None:
    request, model = fitter.request, fitter.regular_model
    # To one mode, the others' failures are suspensions, whose times say nothing of a plan.
    is_settled = request.stopping.is_stated or request.options["modes"]
    if not model or is_settled or not 0 < data.failures <= _MOST_FAILURES_IN_DOUBT:
        return None
    as_run = request.stopping.as_run(data)
    failures, end = as_run.data.left[as_run.data.is_failure], as_run.data.longest_time
    if lag := as_run.lag:
        if lag.at_each:
            reason = "Each removal came soon after a failure, so it may have been made for that one"
        else:
            reason = (
                f"The test ended at {end:.10g}, soon after the failure at {failures[-1]:.10g}, so "
                "it may have been stopped for that failure"
            )
        rule = as_run.lagged_rule
        return _Doubt("lagged-stop", reason, as_run.name, rule, lag.is_close, lag.is_likelier)
    # At a known shape, the failure that stops a test costs nothing, which is unsafe if it did not.
    if model.sigma and as_run.name in (FAILURE_STOPPED, PROGRESSIVE):
        is_asked = any(math.isclose((request.age or 0) + time, end) for time in request.at)
        if is_asked or (data.failures < data.units and is_round(end, failures)):
            reason = f"The last failure is at {end:.10g}, which may have been the planned end"
            return _Doubt("failure-at-the-stop", reason, as_run.name, TIME_STOPPED, True, True)
    return None


def _under_both(fit: Fit, fitter: Fitter, doubt: _Doubt) -> Fit:
    request = fitter.request
    clock = f"--design {doubt.apparent}"
    settle = f"Give --design {doubt.rule} if it was, and {clock} if not."
    if doubt.rule == TIME_STOPPED:
        settle = f"Give --test-time {fit.data.longest_time:.10g} if it was, and {clock} if not."
    try:
        other = _refitted(fit.data, fitter, fit.method, replace(request.stopping, rule=doubt.rule))
    except NoEstimateError:
        outcome = "Then these data could set no limits, and these are far too narrow."
    except InputError:
        return fit  # the method that was named belongs to the apparent kind of test
    else:
        if not (moved := next(_wider_limits(other, fit, request), None)):
            return fit
        outcome = f"Then {_changed_limit(other, fit, *moved)}."
        if doubt.is_allowed_for:
            fit = _envelope(other, fit) if doubt.is_likelier else _envelope(fit, other)
            outcome += " The limits given hold either way."
    warning = Caveat(doubt.code, f"{doubt.reason}. {outcome} {settle}")
    return replace(fit, warnings=[warning, *fit.warnings])


def _limits_by_interest(fit: Fit, request: Request) -> list[tuple[str, str]]:
    """The name and side of each limit, beginning with the one that is likeliest to be quoted."""
    first = [*(target.name for target in request.reliabilities), "b10"]
    if fit.model == "exponential":
        first.insert(-1, "mean_life")
    names = [
        name for name in [*first, *(t.name for t in request.targets)] if name in fit.parameters
    ]
    sides = (LOWER, UPPER) if request.side == BOTH else (request.side,)
    return [(name, side) for side in sides for name in [*names, *fit.parameters]]


def _wider_limits(other: Fit, fit: Fit, request: Request) -> Iterator[tuple[str, str]]:
    for name, side in _limits_by_interest(fit, request):
        ends = [getattr(each.parameters[name], side) for each in (fit, other)]
        with np.errstate(all="ignore"):
            near, far = abs(np.log(np.divide(ends, fit.parameters[name].estimate)))
        if far > (1 + _NOTICEABLE_WIDENING) * near:
            yield name, side


def _changed_limit(other: Fit, fit: Fit, name: str, side: str) -> str:
    new, old = (getattr(each.parameters[name], side) for each in (other, fit))
    figures = 3
    if name.startswith("reliability") and max(new, old) < 1:
        figures += int(-math.log10(1 - max(new, old)))
    shown = [plain_number(rounded(limit, figures)) for limit in (new, old)]
    new, old = (limit if math.isfinite(limit) else "unbounded" for limit in shown)
    return f"the {side} limit on {in_words(name)} is {new}, not {old}"


def _envelope(fit: Fit, other: Fit) -> Fit:
    """The first fit, with each limit taken from whichever has the wider."""
    parameters = {
        name: _widest(own, other.parameters[name]) for name, own in fit.parameters.items()
    }
    if all(np.array_equal(own, parameters[n], equal_nan=True) for n, own in fit.parameters.items()):
        return fit
    errors = {}
    for name in [*fit.simulation_noise, *other.simulation_noise]:
        _, lower, upper = parameters[name]
        lower_from = other if lower == other.parameters[name].lower else fit
        upper_from = other if upper == other.parameters[name].upper else fit
        errors[name] = Noise(
            lower_from.simulation_noise.get(name, Noise(0, 0)).lower,
            upper_from.simulation_noise.get(name, Noise(0, 0)).upper,
        )
    line, other_line = fit._curve, other._curve
    assert isinstance(line, FittedLine) and isinstance(other_line, FittedLine)

    def band(targets: Sequence[Target]) -> list[Estimate]:
        return list(map(_widest, line.band(targets), other_line.band(targets)))

    return replace(
        fit,
        parameters=parameters,
        simulation_noise=errors,
        interval_method=f"{fit.interval_method}; where wider, {other.interval_method}",
        _curve=line._replace(band=band),
    )


def _widest(one: Estimate, other: Estimate) -> Estimate:
    return Estimate(one.estimate, min(one.lower, other.lower), max(one.upper, other.upper))


def _suspected_intervals(data: LifeData, fitter: Fitter) -> tuple[LifeData, Rounding | None] | None:
    """The data as if each failure were logged at the next check, if that moves the fit.

    The checks are at the steps of a rounding or else, if failures share times, at those times.
    """
    logged = data.left[data.is_failure]
    is_exact = not (data.is_interval.any() or fitter.request.options["rounded"])
    if not is_exact or data.failures < _FEWEST_ON_A_GRID:
        return None
    sigma = fitter.regular_model.sigma if fitter.regular_model else None
    model, rounding = Model(Weibull, sigma), Rounding(UP, grid_of(logged))
    exact = Likelihood(as_samples(data), model).peak.fitted
    checks = np.unique(np.append(0, logged))
    previous = checks[np.searchsorted(checks, logged) - 1]
    candidates: list[tuple[Rounding | None, np.ndarray]] = [(rounding, logged - rounding.step)]
    if 2 * logged.size <= data.failures:
        candidates.append((None, previous))
    noticeable = _NOTICEABLE_AT_A_KNOWN_SHAPE if sigma else _NOTICEABLE_SHIFT
    root_of_failures = math.sqrt(data.failures)
    for candidate, earliest in candidates:
        # Most roundings are far too fine to be worth a fit. This is each time's move to its middle.
        moves = np.log(2 * logged / (logged + earliest)) / exact.sigma
        if not data.count[data.is_failure] @ moves / root_of_failures > noticeable / 4:
            continue
        if candidate:
            intervals = candidate.intervals(data)
        else:
            left = data.left.copy()
            left[data.is_failure] = earliest
            intervals = LifeData(np.maximum(left, data.entry), data.right, data.count, data.entry)
        fitted = Likelihood(as_samples(intervals), model).peak.fitted
        typical = np.average(np.log(logged), weights=data.count[data.is_failure])
        shape_shift = np.log(fitted.sigma / exact.sigma)
        life_shift = (typical - fitted.mu) / fitted.sigma - (typical - exact.mu) / exact.sigma
        if not np.maximum(abs(shape_shift), abs(life_shift)) * root_of_failures < noticeable:
            return intervals, candidate
    return None


def _rounding_warning(
    fit: Fit, other: Fit | None, rounding: Rounding | None, request: Request
) -> Caveat:
    outcome = "this fit has no estimate"
    if other:
        outcome = _changed_limit(other, fit, *_limits_by_interest(fit, request)[0])
        if "shape" in fit.parameters and not fit.known_shape:
            new, old = (each.parameters["shape"].estimate for each in (other, fit))
            outcome += f", and the shape is {new:.3g}, not {old:.3g}"
    if rounding:
        step = f"{rounding.step:.10g}"
        sign, since = (
            f"Every failure time is a multiple of {step}",
            f"in the {step} before its time",
        )
        settle = "Give --rounded up (or nearest, or down) if the times were rounded"
    else:
        sign = f"{fit.failures:,} failures share {fit.data.is_failure.sum():,} times"
        since = "since the time before"
        settle = "Give each interval, in columns left and right, if those were checks"
    return Caveat(
        "rounded-times",
        f"{sign}. If each failure came {since}, {outcome}. {settle}, and --rounded no if the times "
        "are exact.",
    )
