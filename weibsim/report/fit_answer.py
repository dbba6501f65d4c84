"""What `fit` found, in a few sentences: the figures that were asked for, with their limits."""

import math
from collections.abc import Iterator, Mapping

from weibsim.engines.table import percent
from weibsim.fitting.estimates import BOTH, LOWER, UPPER, Fit
from weibsim.fitting.groups import GroupedFit
from weibsim.fitting.ranking import contenders, spread
from weibsim.report.fits import Found, in_full, labelled_fits, to_its_noise, verdict
from weibsim.targets import Target, b_life
from weibsim.text import counted, listed

_MOST_FIGURES, _MOST_GROUPS = 6, 8
_DIGITS = 4
_USUAL_LIFE = b_life(10).name


def answer(found: Found) -> Iterator[str]:
    fits = labelled_fits(found)
    if isinstance(found, GroupedFit):
        yield from _by_group(found, fits)
        return
    first, *others = worked = [fit for fit in fits.values() if not fit.error]
    counts = f"{counted(first.units, 'unit')}, of which {first.failures:,}"
    shape = f"{_known_shape(first)}," if first.known_shape else ""
    if first.rank:
        rivals = [fit.model for fit in contenders(others)]
        doubt = f"but the data do not rule out the {listed(rivals)}"
        ending = doubt if rivals else "and the others are ruled out"
        yield f"Of {len(worked)} models, the {first.model} is best by AICc, {ending}."
    yield f"The {first.model} model{shape} was fitted by {first.method} to {counts} failed."
    yield from (f"{meaning} {_figure(first, name)}." for name, meaning in _meanings(first).items())
    compared = contenders(worked) if first.rank else worked
    if len(compared) > 1 and first.failures:
        name = _headline(first)
        least, greatest = (in_full(end, _DIGITS) for end in spread(compared, name)[:2])
        kind = "possible models" if first.rank else "methods"
        reach = f"runs from {least} to {greatest}" if least != greatest else "is the same"
        yield f"Among the {len(compared)} {kind}, the estimate of {name} {reach}."
        lowers = [fit.parameters[name].lower for fit in compared]
        # It is the limit that gets signed for, and it can differ where the estimates agree.
        ends = [_limit(compared[lowers.index(end(lowers))], name, LOWER) for end in (min, max)]
        if ends[0] != ends[1] and not any(map(math.isnan, lowers)):
            yield f"Its lower limit runs from {ends[0]} to {ends[1]}."


def _known_shape(fit: Fit) -> str:
    return f", with its shape taken as {fit.known_shape.shape:g}" if fit.known_shape else ""


def _by_group(found: GroupedFit, fits: Mapping[str, Fit]) -> Iterator[str]:
    yield next(verdict(found.comparison), "The groups were not compared.")
    first = next(fit for fit in fits.values() if not fit.error)
    name = _headline(first)
    fitted = f"by a {found.model} fit to each group{_known_shape(first)}"
    yield f"{_meanings(first)[name]} is as follows, {fitted}."
    for label, fit in list(fits.items())[:_MOST_GROUPS]:
        figure = "there is no estimate" if fit.error else f"it {_figure(fit, name)}"
        yield f"In group {label} ({fit.failures:,} of {fit.units:,} failed), {figure}."
    if len(fits) > _MOST_GROUPS:
        yield f"The tables have all {len(fits):,} groups."


def _meanings(fit: Fit) -> dict[str, str]:
    """Words for the first few figures that were asked for, by name."""
    assert fit._request is not None
    request = fit._request
    unit = f"a unit of age {request.age:g} lasts" if request.age else "a new unit lasts"
    named: list[tuple[Target, str]] = [
        (target, f"the chance that {unit} {time:.12g}{' more' if request.age else ''}")
        for target, time in zip(request.reliabilities, request.at, strict=True)
    ][: _MOST_FIGURES // 2]
    named += [(mean, f"the mean time that {unit} from now") for mean in request.means[1:]]
    named += [(b_life(share), f"the age by which {share:g}% fail") for share in request.b_lives]
    named = named[:_MOST_FIGURES] or [(request.means[0], "the mean life")]
    return {
        target.name: f"{words[0].upper()}{words[1:]} ({target.name})" for target, words in named
    }


def _headline(fit: Fit) -> str:
    """The one figure to compare: the first reliability asked for, or else B10 if it is there."""
    names = _meanings(fit)
    is_usual = _USUAL_LIFE in names and not (fit._request and fit._request.at)
    return _USUAL_LIFE if is_usual else next(iter(names))


def _figure(fit: Fit, name: str) -> str:
    """The end of a sentence. A limit that is all there is has its own, one-sided, confidence."""
    estimate, lower, upper = fit.parameters[name]
    low, high = _limit(fit, name, LOWER), _limit(fit, name, UPPER)
    start = f"is estimated at {in_full(estimate, _DIGITS)}" if fit.failures else "has no estimate"
    has_lower, has_upper = not math.isnan(lower), math.isfinite(upper) and bool(fit.failures)
    if has_lower and has_upper:
        return f"{start}, with {percent(fit.confidence)}% limits of {low} and {high}"
    if not (has_lower or has_upper):
        return (
            f"{start}, and has no finite limit" if upper == math.inf else f"{start}, with no limits"
        )
    confidence = round((1 + fit.confidence) / 2, 12) if fit.side == BOTH else fit.confidence
    bound = f"at least {low}" if has_lower else f"at most {high}"
    return f"{start}; with {percent(confidence)}% confidence it is {bound}"


def _limit(fit: Fit, name: str, side: str) -> str:
    """With no digit that its simulation noise makes meaningless."""
    value, noise = getattr(fit.parameters[name], side), fit.simulation_noise.get(name)
    if noise and 0 < value < math.inf and getattr(noise, side) > 0:
        return to_its_noise(value, getattr(noise, side))
    return in_full(value, _DIGITS)
