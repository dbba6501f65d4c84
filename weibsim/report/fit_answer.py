"""What `fit` found, in a few sentences: the figures that were asked for, and what they mean."""

import dataclasses
import math
import re
from collections.abc import Iterator, Sequence

from weibsim.engines.table import percent
from weibsim.fitting.estimates import BOTH, Fit, Request
from weibsim.fitting.options import FIT_OPTIONS
from weibsim.fitting.ranking import contenders
from weibsim.fitting.simulated_tests import LEVEL, p_text
from weibsim.reading.words import UNITS
from weibsim.report.digits import Written, written
from weibsim.report.fit_set import FitSet
from weibsim.text import counted, in_words, listed, quoted

_MOST_FIGURES, MOST_GROUPS = 4, 8
_WEAR_OUT, _EARLY_FAILURE, _UNCLEAR = "wear-out", "early failure", "unclear"
_METHODS = {
    "mle": "maximum likelihood",
    "mle-unbiased": "maximum likelihood with an unbiased shape",
    "rry": "rank regression on Y",
    "rrx": "rank regression on X",
    "wls": "weighted rank regression",
    "gls": "generalised least squares",
    "blue": "best linear unbiased estimation",
    "two-point": "a line through two failures",
    "wls-v": "least squares on the count of survivors",
}
# A unit of time, perhaps in thousands or millions, in a header that is in lower case.
_UNIT = rf"(?:(?P<many>thousand|million)s? (?:of )?)?(?P<unit>{'|'.join(UNITS)})"
# Any other word or number in a header may change its unit, as in "log hours" or "km / 1000".
_HEADERS_WITH_A_UNIT = (
    rf"(?:(?:time|life|lifetime|age|ttf|operating|running|test|failure)[ ,_]+)*{_UNIT}",
    rf"{_UNIT}[ _](?:to|in|on|at)[ _](?:fail|failure|service|test)",
    rf"(?:(?!thousand|million|log)\D)+(?: in |[(\[]){_UNIT}[)\]]?",
)


def answer(fits: FitSet) -> list[str | list[str]]:
    """Paragraphs, the answer first."""
    if fits.differ_in == "group":
        return _by_group(fits)
    fit = fits.first
    figures = [f"{words} {figure(fit, name)}." for name, words in _asked_for(fits).items()]
    each_mode = "each failure mode of " if fit.modes else ""
    basis = (
        f"This is from {fitted_by(fit)} to {each_mode}{counted(fit.units, 'unit')}, of which "
        f"{format(fit.failures, ',') if fit.failures else 'none'} failed."
    )
    if fit.operating_time is not None:
        totals = f"{counted(fit.failures, 'failure')} in {fit.operating_time:,.10g}{time_unit(fit)}"
        basis = (
            f"This is from {totals} of operation, at a constant rate, which totals cannot check."
        )
    if not time_unit(fit) and fit.time_label.lower() != "time":
        basis += f" Times are in the unit of {quoted(fit.time_label)}."
    modes = [list(_by_mode(fits))] if fit.modes else []
    return [" ".join([*figures, *_shape(fit)]), *modes, " ".join([basis, *_among_the_others(fits)])]


def fitted_by(fit: Fit) -> str:
    """As in "a Weibull fitted by maximum likelihood"."""
    # An exponential's methods differ only in their limits.
    method = "mle" if fit.model == "exponential" else fit.method
    article = "an" if fit.model[0] in "aeiou" else "a"
    return f"{article} {fit.model_label} fitted by {method_in_words(method)}"


def method_in_words(name: str) -> str:
    return _METHODS.get(name, name)


def time_unit(fit: Fit) -> str:
    """What follows a time in a sentence: " hours", or nothing if the header names no plain unit."""
    for header in _HEADERS_WITH_A_UNIT:
        if found := re.fullmatch(header, fit.time_label.lower()):
            many = f" {found['many']}" if found["many"] else ""
            return f"{many} {UNITS[found['unit']]}"
    return ""


def shown(fit: Fit, name: str) -> Written:
    return written(fit.parameters[name], fit.simulation_noise.get(name))


def figure(fit: Fit, name: str) -> str:
    """The end of a sentence. A limit that is all there is has its own, one-sided, confidence."""
    (_, lower, upper), text = fit.parameters[name], shown(fit, name)
    unit = "" if name.startswith("reliability") else time_unit(fit)
    has_lower, has_upper = not math.isnan(lower), math.isfinite(upper)
    surely = f"with {percent(one_sided(fit))}% confidence"
    if not fit.failures:
        return f"is at least {text.lower}{unit}, {surely}" if has_lower else "has no upper limit"
    is_finite = math.isfinite(fit.parameters[name].estimate)
    start = f"is estimated at {text.estimate}{unit}" if is_finite else "is estimated to be infinite"
    if has_lower and has_upper:
        return f"{start}, with {percent(fit.confidence)}% limits of {text.lower} and {text.upper}"
    if has_lower or has_upper:
        bound = f"at least {text.lower}" if has_lower else f"at most {text.upper}"
        return f"{start}; {surely} it is {bound}{unit}"
    return f"{start}, and has no finite limit" if upper == math.inf else f"{start}, with no limits"


def one_sided(fit: Fit) -> float:
    """The confidence of each limit alone."""
    return round((1 + fit.confidence) / 2, 12) if fit.side == BOTH else fit.confidence


def _asked_for(fits: FitSet) -> dict[str, str]:
    """The first few figures that were asked for, by name, each as the subject of a sentence."""
    request, unit = fits.request, time_unit(fits.first)
    lasts = f"a unit of age {request.age:g} lasts" if request.age else "a new unit lasts"
    more = " more" if request.age else ""
    subjects = {
        target.name: f"The chance that {lasts} {time:.12g}{more}{unit}"
        for target, time in zip(request.reliabilities, request.at, strict=True)
    }
    if request.age is not None:
        subjects["mean_remaining_life"] = f"The mean remaining life at age {request.age:g}"
    return dict(list((subjects | _lives(request, fits.first)).items())[:_MOST_FIGURES])


def _lives(request: Request, fit: Fit) -> dict[str, str]:
    """Those asked for. Of the usual ones, B10 is the answer, or an exponential's mean life."""
    lives = {
        life.name: f"{in_words(life.name)}, the age by which {share:g}% fail,"
        for life, share in zip(request.lives, request.b_lives, strict=True)
    }
    if tuple(request.b_lives) == FIT_OPTIONS["b_life"].default:
        lives = {} if fit.model == "exponential" and not fit.modes else {"b10": lives["b10"]}
    return lives or {"mean_life": "The mean life"}


def _ageing(fit: Fit) -> str | None:
    """What both limits of a Weibull's shape show. No other shape tells how the hazard goes."""
    if fit.model != "weibull" or fit.error or fit.known_shape or fit.modes:
        return None
    _, lower, upper = fit._two_sided["shape"]
    if lower > 1:
        return _WEAR_OUT
    if upper < 1:
        return _EARLY_FAILURE
    return _UNCLEAR if lower <= upper else None


def _shape(fit: Fit) -> Iterator[str]:
    if known := fit.known_shape:
        meaning = _WEAR_OUT if known.shape > 1 else _EARLY_FAILURE
        meaning = "a constant failure rate" if known.shape == 1 else meaning
        yield f"The shape was given as {known.shape:g}, which assumes {meaning}."
    elif (ageing := _ageing(fit)) == _UNCLEAR:
        yield (
            f"The shape is {shown(fit, 'shape').estimate}, but could be 1: the data cannot tell "
            "whether the failure rate rises with age (wear-out) or falls (early failure)."
        )
    elif ageing:
        side, trend = ("above", "rises") if ageing == _WEAR_OUT else ("below", "falls")
        yield (
            f"The shape is {shown(fit, 'shape').estimate}, and with {percent(one_sided(fit))}% "
            f"confidence {side} 1: the failure rate {trend} with age, which is {ageing}."
        )


def _among_the_others(fits: FitSet) -> Iterator[str]:
    """How much the choice of model or method matters to the first figure."""
    compared, kind = list(fits.worked.values()), "methods"
    if fits.differ_in == "model":
        best = f"Of {len(compared)} models it is best by AICc"
        compared, kind = contenders(compared), "possible models"
        if others := listed([fit.model_label for fit in compared[1:]]):
            yield f"{best}, but the data do not rule out the {others}."
        else:
            yield f"{best}, and the others are ruled out."
    if len(compared) < 2 or not fits.first.failures:
        return
    name = next(iter(_asked_for(fits)))
    estimates = _span(compared, name, "estimate") or "is the same"
    yield f"Among the {len(compared)} {kind}, the estimate of {in_words(name)} {estimates}."
    # It is the limit that gets signed for, and it can differ where the estimates agree.
    if lower_limits := _span(compared, name, "lower"):
        yield f"Its lower limit {lower_limits}."


def _span(fits: Sequence[Fit], name: str, end: str) -> str:
    """Of an estimate or a limit among the fits; nothing if they agree, or if one has none."""
    by_value = {getattr(fit.parameters[name], end): getattr(shown(fit, name), end) for fit in fits}
    if any(map(math.isnan, by_value)):
        return ""
    least, greatest = by_value[min(by_value)], by_value[max(by_value)]
    return "" if least == greatest else f"runs from {least} to {greatest}"


def _by_group(fits: FitSet) -> list[str | list[str]]:
    p_value, first = fits.comparison.p_value, fits.first
    if math.isnan(p_value):
        verdict = "The groups were not compared."
    elif p_value <= LEVEL:
        verdict = f"The groups differ ({p_text(p_value)})."
    else:
        verdict = (
            f"The data do not show that the groups differ ({p_text(p_value)}). That is no proof "
            "that they are alike: see how much the limits allow."
        )
    name, subject = next(iter(_asked_for(fits).items()))
    given = f", with its shape taken as {first.known_shape.shape:g}" if first.known_shape else ""
    lines = [f"{subject} is as follows, from {fitted_by(first)} to each {quoted(fits.by)}{given}."]
    for label, fit in list(fits.labelled.items())[:MOST_GROUPS]:
        found = "there is no estimate" if fit.error else f"it {figure(fit, name)}"
        lines.append(
            f"For {label} ({fit.failures:,} of {fit.units:,} failed), {found}.{_its_shape(fit)}"
        )
    if len(fits.labelled) > MOST_GROUPS:
        lines.append(f"The tables have all {len(fits.labelled):,} groups.")
    return [verdict, lines]


def _its_shape(fit: Fit) -> str:
    if (ageing := _ageing(fit)) == _UNCLEAR:
        return " Its shape cannot tell wear-out from early failure."
    return f" Its shape shows {ageing}." if ageing else ""


def _by_mode(fits: FitSet) -> Iterator[str]:
    """What removing each mode would do to the first figure, the greatest gain first."""
    name, modes = next(iter(_asked_for(fits))), FitSet.of_modes(fits.first).labelled
    removed = without_each_mode(fits.first)
    by_gain = sorted(removed, key=lambda label: -removed[label].parameters[name].estimate)
    for label in by_gain[:MOST_GROUPS]:
        yield (
            f"Mode {quoted(label)} caused {counted(modes[label].failures, 'failure')}."
            f"{_its_shape(modes[label])} Without it, {in_words(name)} "
            f"{figure(removed[label], name)}."
        )


def without_each_mode(whole: Fit) -> dict[str, Fit]:
    """The unit as it would be, by the label of the mode removed."""
    pairs = zip(FitSet.of_modes(whole).labelled, whole.without.values(), strict=False)
    return {label: dataclasses.replace(whole, parameters=rows) for label, rows in pairs}
