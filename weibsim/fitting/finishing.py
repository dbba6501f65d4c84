"""From a fitter's figures to a fit that a user can read, whatever the model."""

import dataclasses
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import TypeVar

from weibsim.caveat import Caveat
from weibsim.data.lifedata import LifeData
from weibsim.errors import InputError, NoEstimateError
from weibsim.fitting.estimates import BOTH, LOWER, Fit, Noise, Request, without_unused
from weibsim.fitting.models import Fitter
from weibsim.fitting.records import fit_record
from weibsim.intervals.estimate import Estimate
from weibsim.reading import Reading
from weibsim.targets import reliability
from weibsim.text import in_words

Ends = TypeVar("Ends", Estimate, Noise)
_LONGEST_TIME = 1e250


def each_fit(reading: Reading, cases: Sequence[tuple[LifeData, Fitter, str]]) -> list[Fit]:
    """A fit of each (data, fitter, method), or its `error`. If none works, the first is raised."""
    fits, errors = [], []
    # The data are checked against a model once, however many methods fit it.
    checked: dict[tuple[int, str], list[Caveat]] = {}
    has_ages = reading.layout != "totals"
    for data, fitter, method in cases:
        request, used = fitter.request, without_unused(data)
        try:
            fit, to_check = fit_record(_usable(used), data, fitter, method)
        except InputError as error:
            errors.append(error)
            fit = Fit(fitter.name, method, data, request.confidence, error=str(error))
        else:
            if (key := (id(data), fitter.name)) not in checked and has_ages:
                checked[key] = [
                    *fitter.misfit(to_check.data, to_check),
                    *_data_warnings(data, used, fit, request),
                ]
            parameters = _with_time_zero(fit.parameters, request)
            warnings = [*fit.warnings, *checked.get(key, [])]
            without = {name: _with_time_zero(rows, request) for name, rows in fit.without.items()}
            fit = dataclasses.replace(
                fit, data=data, parameters=parameters, without=without, warnings=warnings
            )
        fit = dataclasses.replace(
            fit,
            read_as=reading.description,
            time_label=reading.time_label,
            operating_time=None if has_ages else float(data.count @ data.left),
            _request=request,
            _two_sided=fit.parameters,
        )
        fits.append(_on_its_side(fit, request))
    if len(errors) == len(fits):
        raise errors[0]
    return fits


def _usable(data: LifeData) -> LifeData:
    if not data.units:
        raise NoEstimateError("no finite estimate: every unit was suspended at time zero")
    if data.longest_time > _LONGEST_TIME:
        raise InputError(f"a time is above {_LONGEST_TIME:g}; check it, or use a larger unit")
    return data


def _with_time_zero(parameters: Mapping[str, Estimate], request: Request) -> dict[str, Estimate]:
    """Under any model, a unit is certain to last no time at all."""
    rows = list(parameters.items())
    if 0 in request.options["at"]:
        later = [list(parameters).index(reliability(time).name) for time in request.at]
        rows.insert(min(later, default=len(rows)), (reliability(0).name, Estimate(1.0, 1.0, 1.0)))
    return dict(rows)


def _on_its_side(fit: Fit, request: Request) -> Fit:
    if request.side == BOTH:
        return fit
    other = {"upper" if request.side == LOWER else "lower": math.nan}

    def cut(rows: Mapping[str, Ends]) -> dict[str, Ends]:
        return {name: ends._replace(**other) for name, ends in rows.items()}

    known = fit.known_shape
    return dataclasses.replace(
        fit,
        side=request.side,
        confidence=round(1 - request.tail, 12),
        parameters=cut(fit.parameters),
        without={name: cut(rows) for name, rows in fit.without.items()},
        simulation_noise=cut(fit.simulation_noise),
        known_shape=known and known._replace(other_shapes=list(map(cut, known.other_shapes))),
    )


def _data_warnings(data: LifeData, used: LifeData, fit: Fit, request: Request) -> Iterator[Caveat]:
    age = request.age or 0
    if (unused := data.units - used.units) and not fit.forecast:
        yield Caveat(
            "unused-units", f"Units suspended at time zero ({unused}) add nothing to the fit."
        )
    longest = used.longest_time

    def is_beyond(name: str, start: float = 0.0) -> bool:
        # With no failure, it is the lower limit that a user will quote.
        life = fit.parameters[name].estimate if used.failures else fit.parameters[name].lower
        return longest < start + life < math.inf

    beyond = [in_words(life.name) for life in request.lives if is_beyond(life.name)]
    beyond += [in_words(mean.name) for mean in request.means[1:] if is_beyond(mean.name, age)]
    beyond += [f"reliability at {time:g}" for time in request.at if age + time > longest]
    if beyond:
        yield Caveat(
            "extrapolated",
            f"Past the longest time in the data, {longest:g}, figures rest on the model alone: "
            f"{', '.join(beyond)}.",
        )
    if youngest := used.entry.min():
        figures = "The B-lives and the mean life" if age >= youngest else "The figures"
        yield Caveat(
            "late-entry",
            f"No unit was watched before age {youngest:g}. {figures} are for "
            f"{'younger' if 0 < age < youngest else 'new'} units, so they rest on the model alone "
            "for all earlier failures.",
        )
