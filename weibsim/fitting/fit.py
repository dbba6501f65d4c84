"""`weibsim.fit`: a model, a method and their options, applied to one data set."""

import dataclasses
import math
import shlex
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Literal, TypeVar, Unpack, overload

from weibsim.caveat import Caveat
from weibsim.cores import using_cores
from weibsim.designs.as_run import OWN_AGES, Stopping
from weibsim.errors import InputError, NoEstimateError, Problem, checked_call
from weibsim.fitting.estimates import BOTH, Fit, Request, without_unused
from weibsim.fitting.finishing import each_fit
from weibsim.fitting.forecast import check_survivors
from weibsim.fitting.groups import GroupedFit, fit_groups
from weibsim.fitting.models import MODEL_OPTIONS, MODELS, SHARED_OPTIONS, Fitter
from weibsim.fitting.modes import with_modes
from weibsim.fitting.options import ALL, FIT_OPTIONS, MLE, FitOptions
from weibsim.fitting.ranking import ranked, tie_warnings
from weibsim.fitting.records import with_rounding
from weibsim.plugins.failures import reporting_failures
from weibsim.reading import DataSource, Reading, ReadOptions, read_data
from weibsim.reading.options import READ_OPTIONS
from weibsim.study.options import checked, flag, option, taking
from weibsim.text import listed

Result = TypeVar("Result", Fit, GroupedFit)


@overload
def fit(
    data: DataSource, *, by: str, model: str = ..., method: str = ..., **options: Unpack[FitOptions]
) -> GroupedFit: ...
@overload
def fit(  # type: ignore[overload-overlap]
    data: DataSource, *, model: Literal["all"], method: str = ..., **options: Unpack[FitOptions]
) -> list[Fit]: ...
@overload
def fit(  # type: ignore[overload-overlap]
    data: DataSource, *, method: Literal["all"], model: str = ..., **options: Unpack[FitOptions]
) -> list[Fit]: ...
@overload
def fit(
    data: DataSource,
    *,
    model: str = ...,
    method: str = ...,
    by: None = ...,
    **options: Unpack[FitOptions],
) -> Fit: ...
@checked_call
@taking(FIT_OPTIONS)
@reporting_failures()
def fit(data: DataSource, **given: Any) -> Fit | list[Fit] | GroupedFit:
    """Fit a life distribution to data, with confidence limits.

    The default is the Weibull, R(t) = exp(-(t / scale)^shape), by maximum likelihood. Its limits
    are pivotal where those are exact, and otherwise calibrated on simulations of the test.

    Parameters
    ----------
    data
        A file, "-" for standard input, a `LifeData`, or a sequence of failure times.
    {options}

    Returns
    -------
    Fit
        Its `parameters` map each name to (estimate, lower, upper). Read its `warnings`.
        With `forecast`, it has a `forecast` for each time. With `modes`, its `parameters` are the
        whole unit's, `modes` has each mode's fit, and `without` the unit if that one were removed.
    list of Fit
        With method="all"; or with model="all", in order of AICc = -2 ln L + 2 k n / (n - k - 1),
        for k parameters and n units, failed or not.
    GroupedFit
        With `by`. It has `groups`, a fit by name, and `comparison`, the likelihood-ratio test
        that they share one distribution.

    Raises
    ------
    InputError
        For bad input; as `NoEstimateError`, for valid data that have no estimate.

    References
    ----------
    W. Weibull, Estimation of Parameters from Large Samples Arbitrarily Censored or Truncated, 1967.
    docs/fit.md gives each model and test, with its measured error rates.

    Examples
    --------
    >>> import weibsim
    >>> fitted = weibsim.fit([11, 19, 26, 34, 52], confidence=0.95, at=[10])
    >>> round(fitted.parameters["shape"].estimate, 4)
    2.1767
    """
    options = checked(FIT_OPTIONS, given)
    _refuse_options_of_other_models(options)
    request, method = _request(options), options["method"]
    if method.strip().lower() == ALL:
        method = ALL
    else:
        method = option("method", _fitters(request)[0].method_name, method)
    _refuse_clashes(options, method)
    how_to_read = ReadOptions(**{name: given.get(name) for name in READ_OPTIONS})
    reading = read_data(data, how_to_read, options["rounded"] in ("down", "nearest"))
    try:
        if reading.layout == "totals":
            request = _for_totals(request)
        if options["forecast"]:
            check_survivors(reading.data, options["warranty"])
        reading = _pointing_to_modes(reading)
        reading, request = with_rounding(reading, request)
        with using_cores(options["workers"]):
            found = _fitted(reading, request, method)
    except InputError as error:  # name the file in any complaint about its data
        source = reading.source or None
        problems = [Problem(each.message, source) for each in error.problems]
        raise type(error)(problems, error.options_to_add) from error
    warnings = [*reading.warnings, *_unused_simulation_options(found, given)]
    if isinstance(found, GroupedFit):
        return _warned(found, warnings)
    fits = [_warned(each, warnings) for each in found]
    return fits if ALL in (options["model"], method) else fits[0]


def _fitters(request: Request) -> list[Fitter]:
    model = request.options["model"]
    return [kind(name, request) for name, kind in MODELS.items() if model in (name, ALL)]


def _fitted(reading: Reading, request: Request, method: str) -> list[Fit] | GroupedFit:
    fitters = _fitters(request)
    if reading.groups:
        if ALL in (request.options["model"], method):
            raise InputError("--by takes one --model and one --method; choose them in place of all")
        return fit_groups(reading, request.options["by"] or "column", fitters[0], method)
    if request.options["model"] == ALL:
        measured = [f for f in fitters if (model := f.regular_model) and model.family.is_measured]
        return _by_each_model(reading, measured)
    methods = fitters[0].methods(reading.data) if method == ALL else [method]
    fitter = with_modes(fitters[0], reading, reading.modes)
    return each_fit(reading, [(reading.data, fitter, name) for name in methods])


def _refuse_options_of_other_models(options: Mapping[str, Any]) -> None:
    """An option that would be ignored is more likely a misunderstanding than a spare."""
    model = options["model"]
    taken = SHARED_OPTIONS if model == ALL else MODELS[model].options
    given = [name for name in MODEL_OPTIONS if options[name] is not None]
    if foreign := [flag(name) for name in given if name not in taken]:
        raise InputError(f"--model {model} does not take {', '.join(foreign)}; leave it out")


def _refuse_clashes(options: Mapping[str, Any], method: str) -> None:
    model = options["model"]
    if model == ALL and method != MLE:
        raise InputError("--model all compares maximum-likelihood fits; leave out --method")
    for name in ("forecast", "modes"):
        if options[name] and method != MLE:
            raise InputError(f"{flag(name)} rests on maximum likelihood; leave out --method")
    if options["warranty"] and not options["forecast"]:
        raise InputError(
            f"--warranty belongs to a forecast; add --forecast {options['warranty']:g} for all "
            "the failures still to come under it"
        )
    if options["modes"] and model == ALL:
        raise InputError("--modes takes one --model; choose it in place of all")
    if options["modes"] and options["age"] is not None:
        raise InputError("--modes does not take --age; use --forecast for the units in service")


def _for_totals(request: Request) -> Request:
    """Totals give no unit's age, so they are taken as a test that was stopped by the clock."""
    options = request.options
    if options["model"] != "exponential":
        raise InputError(
            "operating times and their numbers of failures give no lives, so only a constant "
            "failure rate can be fitted (if each time is the age at which that many units failed, "
            "give --layout units)",
            ["--model exponential"],
        )
    names = "forecast", "by", "design", "test_time", "intervals", "rounded"
    if foreign := [flag(name) for name in names if options[name]]:
        raise InputError(f"totals give no unit's age, so leave out {listed(foreign)}")
    unrounded = {**options, "rounded": "no"}
    return dataclasses.replace(request, stopping=Stopping(OWN_AGES), options=unrounded)


def _pointing_to_modes(reading: Reading) -> Reading:
    if not reading.mode_column:
        return reading
    hint = Caveat(
        "several-modes",
        "The units failed in more than one mode, and one distribution for them all can be far "
        f"out; fit each, and the whole unit, with --modes {shlex.quote(reading.mode_column)}.",
    )
    return dataclasses.replace(reading, warnings=(*reading.warnings, hint))


def _request(options: Mapping[str, Any]) -> Request:
    level = options["confidence"]
    return Request(
        confidence=level if options["side"] == BOTH else 2 * level - 1,
        b_lives=options["b_life"],
        at=[time for time in options["at"] if time > 0],
        intervals=options["intervals"],
        replicates=options["replicates"],
        seed=options["seed"],
        stopping=Stopping(options["design"], options["test_time"]),
        age=options["age"],
        side=options["side"],
        options=options,
    )


def _by_each_model(reading: Reading, fitters: Sequence[Fitter]) -> list[Fit]:
    fits = each_fit(reading, [(reading.data, fitter, MLE) for fitter in fitters])
    if sum(not each.error for each in fits) < 2:
        raise NoEstimateError(next(each.error for each in fits if each.error))
    counts = [model.free_parameters for fitter in fitters if (model := fitter.regular_model)]
    fits = ranked(fits, counts, without_unused(reading.data).units)
    ties = list(tie_warnings(fits, fitters[0].request))
    return [_warned(each, ties) for each in fits]


def _unused_simulation_options(
    found: list[Fit] | GroupedFit, given: Mapping[str, Any]
) -> Iterator[Caveat]:
    if isinstance(found, GroupedFit):
        if found.comparison.repeats:
            return
        found = list(found.groups.values())
    fits = [*found, *(mode for each in found for mode in each.modes.values())]
    if any(each.simulation_noise for each in fits):
        return
    # The check of a known shape takes the seed, but has a fixed number of samples.
    checks_shape = any(f.known_shape and not math.isnan(f.known_shape.p_value) for f in fits)
    names = ["replicates"] if checks_shape else ["replicates", "seed"]
    if unused := [flag(name) for name in names if given.get(name) is not None]:
        sentence = f"No limit here is simulated, so none is changed by {listed(unused, 'or')}."
        yield Caveat("unused-option", sentence)


def _warned(result: Result, warnings: Sequence[Caveat]) -> Result:
    return dataclasses.replace(result, warnings=[*result.warnings, *warnings])
