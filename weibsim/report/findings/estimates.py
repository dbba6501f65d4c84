"""For each target: which rival is best, how it is biased, and how far one estimate can stray."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence

from weibsim.bathtub.study import THETAS
from weibsim.engines.life.comparison import CLEAR_LEAD
from weibsim.montecarlo.performance import MISSING, Measure
from weibsim.report.findings.contests import FEWEST_ESTIMATES, Contest, contests, is_clearly_below
from weibsim.report.findings.words import percentage, share_of_cases, shortfall, span, where
from weibsim.report.numbers import significant
from weibsim.report.scores import Score, scores
from weibsim.store.result import Result
from weibsim.targets import parse_target
from weibsim.text import listed

_MEASURES = {"log_rmse": "log RMSE", "rmse": "RMSE"}
_MOST_TARGETS, _MOST_LEADERS = 4, 3


def estimate_findings(result: Result, metric: str) -> Iterator[str]:
    by_target: dict[str, list[Score]] = {}
    for score in scores(result):
        by_target.setdefault(score.target, []).append(score)
    for target, own in list(by_target.items())[:_MOST_TARGETS]:
        if not any(score.rows[metric].used for score in own):
            yield f"For {target}, no replicate gave an estimate."
        else:
            yield " ".join(_about_target(result, own, metric))
    if rest := list(by_target)[_MOST_TARGETS:]:
        yield f"For {listed(rest)}, see the tables."


def _about_target(result: Result, own: Sequence[Score], metric: str) -> Iterator[str]:
    target, rivals = own[0].target, list(dict.fromkeys(score.rival for score in own))
    if len(rivals) == 1:
        subject, opening = rivals[0], f"For {target}, the"
    else:
        held = contests(result, own, metric)
        yield f"For {target}, {_leaders(held, metric)}."
        subject, opening = _front_runner(held), "The"
        yield from _by_plain_rmse(own, subject) if metric != "rmse" else ()
    followed = [score for score in own if score.rival == subject]
    yield f"{opening} {_bias(followed)}."
    yield from _scatter(followed)
    yield from shortfall([score.rows[metric] for score in followed], "estimate")


def _leaders(held: Sequence[Contest], metric: str) -> str:
    measure = _MEASURES[metric]
    led = [each for each in held if each.has_leader]
    if not led:
        return f"{measure} ranks nothing: no two rivals have a reliable figure from enough samples"
    if len(held) == 1:
        (_, (best, second, *_), margin, is_clear) = held[0]
        start = f"{best.rival} has the least {measure}"
        if is_clear:
            start += f": {percentage(margin)} less than {second.rival}, which is beyond"
        else:
            start += f", but its lead over {second.rival} is within"
        return f"{start} Monte Carlo error{_unjudged(led)}"
    wins = Counter(each.judged[0].rival for each in led if each.is_clear).most_common()
    parts = [f"{rival} in {count:,}" for rival, count in wins[1:_MOST_LEADERS]]
    if others := sum(count for _, count in wins[_MOST_LEADERS:]):
        parts.append(f"others in {others:,}")
    close = sum(not each.is_clear for each in led)
    if wins:
        (first, count), *_ = wins
        margins = span(each.margin for each in led if each.is_clear and each.leader == first)
        start = f"{first} clearly has the least {measure}{share_of_cases(count, len(held))}"
        text = listed([f"{start} (by {margins})", *parts])
        if close:
            text += f"; in {close:,} the lead is within Monte Carlo error"
    else:
        text = (
            f"{_front_runner(held)} has the least {measure} at least as often as any rival, but "
            f"the lead is within Monte Carlo error{share_of_cases(close, len(held))}"
        )
    if unled := len(held) - len(led):
        text += f"; {unled:,} cannot be judged, for a heavy tail or too few estimates"
    return text + _unjudged(led)


def _unjudged(led: Sequence[Contest]) -> str:
    """The rivals that sat out a contest, for an unreliable figure or too few estimates."""
    out = dict.fromkeys(
        rival
        for each in led
        for rival in (score.rival for score in each.entered)
        if rival not in {score.rival for score in each.judged}
    )
    if not out:
        return ""
    opening = "Some comparisons leave" if len(led) > 1 else "The comparison leaves"
    names = listed(list(out)) if len(out) <= _MOST_LEADERS else f"{len(out)} rivals"
    return f". {opening} out {names}, for an unreliable figure or too few estimates"


def _front_runner(held: Sequence[Contest]) -> str:
    """The rival with the most clear leads, or else leads; or else with the most estimates."""
    standing: dict[str, list[int]] = {}
    for each in held:
        for score in each.entered:
            leads = score.rival == each.leader
            own = (leads and each.is_clear, leads, score.rows["mean"].used)
            before = standing.get(score.rival, [0, 0, 0])
            standing[score.rival] = [a + b for a, b in zip(before, own, strict=True)]
    return max(standing, key=standing.__getitem__)


def _by_plain_rmse(own: Sequence[Score], subject: str) -> Iterator[str]:
    """The measure can change the winner, and a reader who cares for the other must know."""
    ours = {tuple(score.case.values()): score for score in own if score.rival == subject}
    gains: dict[str, list[float]] = {}
    for score in own:
        other = ours[tuple(score.case.values())]
        is_fair = score.rows["rmse"].used >= other.rows["rmse"].used
        is_behind = score.rows["log_rmse"].value > other.rows["log_rmse"].value
        if is_fair and is_behind and is_clearly_below(score, other, "rmse"):
            gain = 1 - score.rows["rmse"].value / other.rows["rmse"].value
            gains.setdefault(score.rival, []).append(gain)
    if gains:
        rival = max(gains, key=lambda name: sum(gains[name]))
        claim = f"{percentage(max(gains[rival]))} less plain RMSE than {subject}"
        if len(ours) > 1:
            claim = f"up to {claim} in some cases, where its log RMSE is greater"
        yield f"The measure matters: {rival} has {claim}."


def _bias(followed: Sequence[Score]) -> str:
    """By the mean, unless that is unreliable in any case; then by the median."""
    known = [score for score in followed if score.rows["mean"].used]
    rival, target = followed[0].rival, followed[0].target
    means = [_settled(score, "mean") for score in known]
    is_sound = all(map(_is_reliable, means))
    ratios = means if is_sound else [_settled(score, "median") for score in known]
    if not (usable := list(filter(_is_reliable, ratios))):
        return f"bias of {rival} cannot be given as a reliable share of the true value"
    start = f"{'mean' if is_sound else 'median'} estimate of {rival}"
    if not is_sound:
        start += f", whose mean is not {'always reliable' if len(known) > 1 else 'reliable'},"
    scope = ", in the cases where that is reliable" if len(usable) < len(ratios) else ""
    errors = [ratio.value - 1 for ratio in usable]
    sides = {
        ratio.value > 1 for ratio in usable if abs(ratio.value - 1) > CLEAR_LEAD * ratio.mcse + 1e-9
    }
    if not sides:
        reach = percentage(max(abs(ratio.value - 1) + 2 * ratio.mcse for ratio in usable))
        bound = f"any bias is under about {reach}"
        return f"{start} is within Monte Carlo error of the truth ({bound}){scope}"
    is_life = target not in THETAS and parse_target(target).rises_with_life
    if min(errors) > 0:
        side = ", the unsafe side" if is_life else ""
        return f"{start} is {span(errors)} too high{side}{scope}"
    if max(errors) < 0:
        side = ", the safe side" if is_life else ""
        return f"{start} is {span(map(abs, errors))} too low{side}{scope}"
    low, high = percentage(-min(errors)), percentage(max(errors))
    unsafe = ", which is the unsafe side" if is_life and True in sides else ""
    return f"{start} runs from {low} too low to {high} too high{unsafe}{scope}"


def _settled(score: Score, metric: str) -> Measure:
    return score.relative(metric) if score.rows[metric].used >= FEWEST_ESTIMATES else MISSING


def _is_reliable(measure: Measure) -> bool:
    return not measure.note and math.isfinite(measure.value) and math.isfinite(measure.mcse)


def _scatter(followed: Sequence[Score]) -> Iterator[str]:
    """Only if every case's is reliable, since the widest is the first to be in doubt."""
    known = [score for score in followed if score.rows["mean"].used]
    ends = [(score.relative("q05"), score.relative("q95")) for score in known]
    if not ends or not all(_is_reliable(end) for pair in ends for end in pair):
        return

    def reach(place: int) -> tuple[float, float]:
        low, high = (end.value for end in ends[place])
        return high / low if low > 0 else math.inf, high - low

    widest = max(range(len(known)), key=reach)
    low, high = _times(*(end.value for end in ends[widest]))
    place = where(known[widest].case, [score.case for score in known])
    opening = f"At their widest{place}, nine" if place else "Nine"
    yield f"{opening} in ten of its estimates are from {low} to {high} times the truth."


def _times(*ratios: float) -> list[str]:
    """To two figures, or as many decimals as it takes to show how far they are from one."""
    reach = max(abs(ratio - 1) for ratio in ratios)
    if not 0 < reach < 0.5:
        return [significant(ratio, 2) for ratio in ratios]
    return [f"{ratio:.{1 - math.floor(math.log10(max(reach, 1e-9)))}f}" for ratio in ratios]
