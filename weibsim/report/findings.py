"""What a study's figures show, in sentences, and the rules by which they were read."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from weibsim.engines.base import ScoredStudy
from weibsim.engines.life.study import INTERVAL, ExperimentStudy
from weibsim.engines.life.tables import TAILS, compares_models, limit_cases
from weibsim.engines.order_statistics import VARIANCE_TARGETS
from weibsim.engines.rows import Point, Row, grouped
from weibsim.engines.table import failed_percent, percent
from weibsim.montecarlo.performance import CLEAR_LEAD, Measure, lead
from weibsim.report import scores
from weibsim.report.numbers import named, significant
from weibsim.report.scores import FEWEST_ESTIMATES, SMALLEST_LEAD, Ranking, Score
from weibsim.store.result import Result
from weibsim.text import counted, listed

# The chance that a limit which holds in every case is said not to, however many cases there are.
FALSE_ALARM = 0.005
_MOST_TARGETS, _MOST_LEADERS, _MOST_INTERVAL_METHODS = 4, 3, 8
# A limit that is exact in theory may pass its alpha by this share, in rounding.
_ROUNDING = 1e-6

_MEASURES = {"log_rmse": "log RMSE", "rmse": "RMSE"}
_SCOPE = (
    "These findings hold for this study's own truths and tests. RMSE is the root mean square error."
)
_LOG_RMSE = "Log RMSE is that of ln(estimate / true): roughly the relative error."
_LEADS = (
    f"A lead or a bias counts beyond {CLEAR_LEAD} Monte Carlo errors, and a lead under "
    f"{SMALLEST_LEAD:.1%} is a tie."
)
_PAIRED = "The estimators are compared sample by sample."
_INDEPENDENT = "The methods' Monte Carlo errors are taken as independent, which can hide a lead."
_NOT_STORED = (
    "This result was stored without its paired comparisons.",
    "So a lead that is said here to be within Monte Carlo error may be clear in the table of which "
    "wins, which compares sample by sample. Run the study again to have them here too.",
)
_MISSES = (
    "A lower limit misses when it is above the truth: for a life or a reliability, the unsafe "
    f"side. It is said to miss too often by a binomial test at {FALSE_ALARM:.1%} over all its "
    "cases; 'give or take' is two Monte Carlo errors of the claimed rate."
)
_REPLAY = "This is a replay, with the paper's own generator and the slips of its program."
_EXACT = "These figures are computed with no simulation."

# Sentences on one subject. The first is its headline.
Finding = Sequence[str]
_Case = tuple[Point, Row]


class Findings(NamedTuple):
    """The `scope` says what they cover and in which terms, and the `rules` how they were read."""

    found: list[Finding]
    scope: list[str]
    rules: Sequence[str] = ()


def findings(result: Result) -> Findings:
    study = result.study
    if not isinstance(study, ScoredStudy):
        exact = _EXACT_ENGINES.get(study.engine)
        return Findings(list(exact(result.rows)), [_EXACT]) if exact else Findings([], [])
    every = scores.scores_of(result)
    found = [*_on_estimates(study, every), *([each] for each in study.caveats())]
    if study.compares_estimators and not result.paired:
        found.append(_NOT_STORED)
    scope = [_REPLAY, _SCOPE] if vars(study).get("replay") else [_SCOPE]
    rules = [_LEADS]
    if isinstance(study, ExperimentStudy):
        scope.append(_LOG_RMSE)
        if study.intervals:
            found = [*_on_limits(study, result.rows), *found]
            rules.append(_MISSES)
    if len({score.method for score in every}) > 1:
        scope.append(_PAIRED if result.paired else _INDEPENDENT)
    return Findings(found, scope, rules)


def _on_estimates(study: ScoredStudy, every: Sequence[Score]) -> Iterator[Finding]:
    by_target = grouped(every, lambda score: score.target)
    for own in list(by_target.values())[:_MOST_TARGETS]:
        yield list(_on_target(study, own))
    if rest := list(by_target)[_MOST_TARGETS:]:
        yield [f"For {listed(list(map(study.target_in_words, rest)))}, see the tables."]


def _on_target(study: ScoredStudy, own: Sequence[Score]) -> Iterator[str]:
    """Which method is best, how it is biased, and how far one of its estimates can stray."""
    target, metric = own[0].target, study.ranked_by
    opening = f"For {study.target_in_words(target)},"
    if not any(score.rows[metric].used for score in own):
        yield f"{opening} no replicate gave an estimate."
        return
    if len({score.method for score in own}) == 1:
        subject, article = own[0].method, f"{opening} the"
    else:
        cases = scores.rankings(study, own)
        subject, article = _front_runner(cases), "The"
        yield f"{opening} {_leaders(cases, _MEASURES[metric])}."
        yield from _left_out([each for each in cases if each.leader])
        if metric != "rmse":
            yield from _by_plain_rmse(own, subject)
    followed = [score for score in own if score.method == subject]
    known = [score for score in followed if score.rows["mean"].used]
    yield f"{article} {_bias(subject, known, study.rises_with_life(target))}."
    yield from _scatter(known)
    yield from _shortfall([score.rows[metric] for score in followed], "estimate")


def _leaders(cases: Sequence[Ranking], measure: str) -> str:
    led = [each for each in cases if each.leader]
    if not led:
        return f"{measure} ranks nothing: no two methods have a reliable figure from enough samples"
    if len(cases) == 1:
        (only,) = cases
        best, second = (score.method for score in only.ranked[:2])
        if only.is_tie:
            return (
                f"{best} and {second} tie, with under {SMALLEST_LEAD:.1%} between their {measure}s"
            )
        if only.is_clear:
            margin = f": {percentage(only.margin)} less than {second}, which is beyond"
        else:
            margin = f", but its lead over {second} is within"
        return f"{best} has the least {measure}{margin} Monte Carlo error"

    clear = [each for each in led if each.is_clear]
    ties = sum(each.is_tie for each in led)
    others = {
        "the lead is within Monte Carlo error": len(led) - len(clear) - ties,
        "the best two tie": ties,
        "a heavy tail or too few estimates leave no verdict": len(cases) - len(led),
    }
    if not clear:
        rest = [what + _share_of_cases(n, len(cases)) for what, n in others.items() if n]
        return f"no method clearly has the least {measure}: {'; '.join(rest)}"
    (first, count), *wins = Counter(each.leader for each in clear).most_common()
    margins = _span(each.margin for each in clear if each.leader == first)
    share = _share_of_cases(count, len(cases))
    winners = [f"{first} clearly has the least {measure}{share} (by {margins})"]
    winners += [f"{method} in {count:,}" for method, count in wins[: _MOST_LEADERS - 1]]
    if unnamed := sum(count for _, count in wins[_MOST_LEADERS - 1 :]):
        winners.append(f"others in {unnamed:,}")
    rest = [f"in {count:,} {what}" for what, count in others.items() if count]
    return "; ".join([listed(winners), *rest])


def _left_out(led: Sequence[Ranking]) -> Iterator[str]:
    absent = [score for each in led for score in each.entered if score not in each.ranked]
    if methods := list(dict.fromkeys(score.method for score in absent)):
        opening = "Some comparisons leave" if len(led) > 1 else "The comparison leaves"
        names = listed(methods) if len(methods) <= _MOST_LEADERS else f"{len(methods)} methods"
        yield f"{opening} out {names}, for an unreliable figure or too few estimates."


def _front_runner(cases: Sequence[Ranking]) -> str:
    """The method with the most clear leads, or else leads; or else with the most estimates."""
    clear_leads = Counter(each.leader for each in cases if each.is_clear)
    leads = Counter(each.leader for each in cases)
    estimates: Counter[str] = Counter()
    for score in (score for each in cases for score in each.entered):
        estimates[score.method] += score.rows["mean"].used
    return max(estimates, key=lambda name: (clear_leads[name], leads[name], estimates[name]))


def _by_plain_rmse(own: Sequence[Score], subject: str) -> Iterator[str]:
    """The measure can change the winner, and a reader who cares for the other must know."""
    ours = {tuple(score.case.values()): score for score in own if score.method == subject}
    gains: dict[str, list[float]] = {}
    for score in own:
        other = ours[tuple(score.case.values())]
        is_fair = score.rows["rmse"].used >= other.rows["rmse"].used
        is_behind = score.rows["log_rmse"].value > other.rows["log_rmse"].value
        if is_fair and is_behind and scores.is_clearly_below(score, other, "rmse"):
            gain = 1 - score.rows["rmse"].value / other.rows["rmse"].value
            gains.setdefault(score.method, []).append(gain)
    if gains:
        method = max(gains, key=lambda name: sum(gains[name]))
        claim = f"{percentage(max(gains[method]))} less plain RMSE than {subject}"
        if len(ours) > 1:
            claim = f"up to {claim} in some cases, where its log RMSE is greater"
        yield f"The measure matters: {method} has {claim}."


def _bias(method: str, known: Sequence[Score], is_life: bool) -> str:
    """By the mean, unless that is unreliable in any case; then by the median."""

    def over_truth(metric: str) -> list[Measure]:
        """In the cases where it is reliable."""
        settled = (score for score in known if score.rows[metric].used >= FEWEST_ESTIMATES)
        return list(filter(_is_reliable, (score.relative(metric) for score in settled)))

    ratios, start = over_truth("mean"), f"mean estimate of {method}"
    if len(ratios) < len(known):
        doubt = "always reliable" if len(known) > 1 else "reliable"
        ratios = over_truth("median")
        start = f"median estimate of {method}, whose mean is not {doubt},"
    if not ratios:
        return f"bias of {method} cannot be given as a reliable share of the true value"
    scope = ", in the cases where that is reliable" if len(ratios) < len(known) else ""
    errors = [ratio.value - 1 for ratio in ratios]
    leads = set(map(lead, ratios))
    if leads == {0}:
        reach = percentage(max(abs(ratio.value - 1) + 2 * ratio.mcse for ratio in ratios))
        bound = f"any bias is under about {reach}"
        return f"{start} is within Monte Carlo error of the truth ({bound}){scope}"
    if min(errors) > 0:
        side = ", the unsafe side" if is_life else ""
        return f"{start} is {_span(errors)} too high{side}{scope}"
    if max(errors) < 0:
        side = ", the safe side" if is_life else ""
        return f"{start} is {_span(map(abs, errors))} too low{side}{scope}"
    low, high = percentage(-min(errors)), percentage(max(errors))
    unsafe = ", which is the unsafe side" if is_life and 1 in leads else ""
    return f"{start} runs from {low} too low to {high} too high{unsafe}{scope}"


def _is_reliable(measure: Measure) -> bool:
    return not measure.note and math.isfinite(measure.value) and math.isfinite(measure.mcse)


def _scatter(known: Sequence[Score]) -> Iterator[str]:
    """Only if every case's is reliable, since the widest is the first to be in doubt."""
    ends = ("q05", "q95")
    if not known or not all(_is_reliable(score.relative(end)) for score in known for end in ends):
        return

    def width(score: Score) -> tuple[float, float]:
        low, high = (score.relative(end).value for end in ends)
        return high / low if low > 0 else math.inf, high - low

    widest = max(known, key=width)
    low, high = _times(*(widest.relative(end).value for end in ends))
    place = _where(widest.case, [score.case for score in known])
    opening = f"At their widest{place}, nine" if place else "Nine"
    yield f"{opening} in ten of its estimates are from {low} to {high} times the truth."


def _on_limits(study: ExperimentStudy, rows: Sequence[Row]) -> Iterator[Finding]:
    rows = [row for row in rows if row.metric in TAILS]
    methods: dict[str, dict[str, dict[tuple[object, ...], _Case]]] = {}
    for row, point, method in limit_cases(rows, study.test_columns):
        case = {"target": row.target, **point}
        tail = methods.setdefault(method, {}).setdefault(TAILS[row.metric], {})
        tail[*case.values()] = case, row
    for method, tails in list(methods.items())[:_MOST_INTERVAL_METHODS]:
        cases = {side: list(own.values()) for side, own in tails.items()}
        name = f"{rows[0].grid[INTERVAL]} ({method})" if compares_models(rows) else method
        yield list(_on_interval_method(name, cases, study.tail))
    if rest := list(methods)[_MOST_INTERVAL_METHODS:]:
        yield [f"For the limits of {listed(rest)}, see the tables."]


def _on_interval_method(
    method: str, tails: dict[str, list[_Case]], nominal: float
) -> Iterator[str]:
    """Which of its limits hold, and which miss more often than they claim."""
    scored = {side: [case for case in own if case[1].used] for side, own in tails.items()}
    if not any(scored.values()):
        yield f"{method} gave no limits."
        return
    claim = f"the {percent(nominal)}% that it claims"
    holding = []
    for side, cases in scored.items():
        if not (failing := _too_often(cases, nominal)):
            holding.append(side)
            continue
        point, worst = max(failing, key=lambda case: case[1].value)
        yield (
            f"The {method} {side} limit misses too often{_share_of_cases(len(failing), len(cases))}"
            f": {'at worst in' if len(failing) > 1 else 'in'} {percentage(worst.value)} of tests"
            f"{_where(point, [each for each, _ in cases])}, against {claim}."
        )
    if len(holding) == len(scored):
        yield f"Neither {method} limit is shown to miss more often than {claim}."
    if holding:
        rates = [
            f"{side} one misses in {_span(r.value for _, r in scored[side])}" for side in holding
        ]
        fewest = min(row.used for _, row in scored[holding[0]])
        points = significant(200 * math.sqrt(nominal * (1 - nominal) / fewest), 2)
        verdict = ", which is not clearly too often" if len(holding) == 1 else ""
        yield f"The {' and the '.join(rates)} of tests (give or take {points} points){verdict}."
    yield from _shortfall([row for _, row in next(iter(tails.values()))], "limits")


def _too_often(cases: Sequence[_Case], nominal: float) -> list[_Case]:
    """By the binomial test, with Bonferroni's allowance for the number of cases."""
    from scipy.special import bdtrc

    def p_value(row: Row) -> float:
        misses = round(row.value * row.used)
        return float(bdtrc(misses - 1, row.used, nominal))

    return [(point, row) for point, row in cases if p_value(row) < FALSE_ALARM / len(cases)]


def _on_exponential_limits(rows: Sequence[Row]) -> Iterator[Finding]:
    def over_alpha(row: Row) -> float:
        return row.value / float(row.grid["alpha"])

    # Every target exceeds in the same samples, so one stands for all.
    rates = (r for r in rows if (r.target, r.metric) == (rows[0].target, "exceed_rate_exact"))
    methods = grouped(rates, lambda row: row.estimator)
    holding = []
    for method, own in methods.items():
        if not (over := [row for row in own if over_alpha(row) > 1 + _ROUNDING]):
            holding.append(method)
            continue
        worst = max(over, key=over_alpha)
        yield [
            f"The {method} lower limit is above the truth more often than it claims"
            f"{_share_of_cases(len(over), len(own))}: {'at worst in' if len(over) > 1 else 'in'} "
            f"{significant(100 * worst.value, 3)}% of tests against {percent(worst.grid['alpha'])}%"
            f"{_where(worst.grid, [row.grid for row in own])}."
        ]
    if holding:
        shares = [f"{_span(map(over_alpha, methods[name]))} for {name}" for name in holding]
        cases = len(methods[holding[0]])
        yield [
            f"The lower limit holds{_share_of_cases(cases, cases)} for {listed(holding)}.",
            f"As a share of alpha, its chance of being above the truth is {listed(shares)}.",
        ]
    if lacking := [method for method, own in methods.items() if any(row.failed for row in own)]:
        most = max(failed_percent(row) for method in lacking for row in methods[method])
        yield [
            f"A test with no failure gets no limit from {listed(lacking)}, and counts as no miss.",
            f"At most, that is {percentage(most / 100)} of tests.",
        ]


def _on_efficiencies(rows: Sequence[Row]) -> Iterator[Finding]:
    efficiencies = [row for row in rows if row.metric == "efficiency" and math.isfinite(row.value)]
    for target in VARIANCE_TARGETS:
        opening = f"For the {target.replace('_', ' ')},"
        if not (own := [row for row in efficiencies if row.target == target]):
            yield [f"{opening} no estimator has enough failures to give a variance."]
            continue
        methods = list(grouped(own, lambda row: row.estimator).values())
        methods.sort(key=lambda each: -min(row.value for row in each))
        spans = [f"{_span(row.value for row in each)} for {each[0].estimator}" for each in methods]
        rough = ["Some variances are approximate."] if any(row.note for row in own) else []
        yield [f"{opening} the efficiency relative to blue is {listed(spans)}.", *rough]


def _on_plotting_positions(rows: Sequence[Row]) -> Iterator[Finding]:
    positions = (row for row in rows if row.target == "unreliability")
    by_failure = grouped(positions, lambda row: tuple(row.grid.values())).values()
    failures = [sorted(own, key=lambda row: row.value) for own in by_failure]
    low, *others = max(failures, key=lambda own: own[-1].value / own[0].value)
    if not others:
        yield ["The study has one rule, so nothing is compared."]
    elif math.isclose((high := others[-1]).value, low.value):
        yield ["The rules give the same positions here."]
    else:
        place = _where(low.grid, [own[0].grid for own in failures])
        yield [
            f"At most{place}, the rules differ by a factor of {high.value / low.value:.3g}: the "
            f"fraction failed is {significant(low.value, 3)} by {low.estimator}, and "
            f"{significant(high.value, 3)} by {high.estimator}."
        ]


_EXACT_ENGINES = {
    "exponential": _on_exponential_limits,
    "order-statistics": _on_efficiencies,
    "plotting-positions": _on_plotting_positions,
}


def percentage(fraction: float) -> str:
    """To two figures; but only the whole is 100%, so that a small shortfall still shows."""
    shortfall = 1 - fraction
    digits = -math.floor(math.log10(shortfall)) if 1e-6 < shortfall < 0.01 else 2
    return f"{significant(100 * fraction, digits)}%"


def _span(fractions: Iterable[float]) -> str:
    """The least to the greatest as percentages, or one if they read the same."""
    ordered = sorted(fractions)
    return " to ".join(dict.fromkeys(map(percentage, (ordered[0], ordered[-1]))))


def _times(*ratios: float) -> list[str]:
    """To two figures, or as many decimals as it takes to show how far they are from one."""
    reach = max(abs(ratio - 1) for ratio in ratios)
    if not 0 < reach < 0.5:
        return [significant(ratio, 2) for ratio in ratios]
    decimals = 1 - math.floor(math.log10(max(reach, 1e-9)))
    return [f"{ratio:.{decimals}f}" for ratio in ratios]


def _share_of_cases(count: int, total: int) -> str:
    """With a space before it; or nothing, if there is only one case."""
    if total == 1:
        return ""
    if count == total:
        return " in both cases" if total == 2 else f" in all {total:,} cases"
    return f" in {count:,} of {total:,} cases"


def _shortfall(rows: Sequence[Row], missing: str) -> Iterator[str]:
    """What the figures of some cases leave out. `missing` is what a test failed to give."""
    shares = [row.failed / (row.used + row.failed) for row in rows if row.used]
    if any(shares):
        share = ("Up to " if len(shares) > 1 else "") + percentage(max(shares))
        yield f"{share} of tests gave no {missing}, and are left out."
    if empty := len(rows) - len(shares):
        yield f"In {counted(empty, 'other case')}, it gave no {missing} at all."


def _where(point: Point, among: Sequence[Point]) -> str:
    """What sets a point apart from the others, in brackets with a space before them."""
    varied = [key for key in point if any(other[key] != point[key] for other in among)]
    words = "; ".join(named(key, point[key]) for key in varied)
    return f" ({words})" if words else ""
