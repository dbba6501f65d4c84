"""Which confidence limits hold each tail, and which miss more often than they claim."""

import math
from collections.abc import Iterator, Sequence

from scipy.special import bdtrc

from weibsim.engines.life.keys import ExperimentStudy
from weibsim.engines.life.tables import TAILS, limit_cases, rivals_are_models
from weibsim.engines.rows import Point, Row
from weibsim.engines.table import percent
from weibsim.report.findings.words import percentage, share_of_cases, shortfall, span, where
from weibsim.report.numbers import significant
from weibsim.store.result import Result
from weibsim.text import listed

# The chance that a limit which holds in every case is said not to, however many cases there are.
FALSE_ALARM = 0.005
_MOST_METHODS = 8

Case = tuple[Point, Row]


def limit_findings(result: Result, study: ExperimentStudy) -> Iterator[str]:
    if not study.intervals:
        return
    rows = [row for row in result.rows if row.metric in TAILS]
    methods: dict[str, dict[str, dict[tuple[object, ...], Case]]] = {}
    for row, point, method in limit_cases(rows, study.test_columns):
        case = {"target": row.target, **point}
        tail = methods.setdefault(method, {}).setdefault(TAILS[row.metric], {})
        tail[*case.values()] = case, row
    by_model = rivals_are_models(rows)
    for method, tails in list(methods.items())[:_MOST_METHODS]:
        cases = {side: list(own.values()) for side, own in tails.items()}
        name = f"{study.intervals[0]} ({method})" if by_model else method
        yield " ".join(_about_method(name, cases, study.tail))
    if rest := list(methods)[_MOST_METHODS:]:
        yield f"For the limits of {listed(rest)}, see the tables."


def _about_method(method: str, tails: dict[str, list[Case]], nominal: float) -> Iterator[str]:
    scored = {side: [case for case in own if case[1].used] for side, own in tails.items()}
    if not any(scored.values()):
        yield f"{method} gave no limits."
        return
    failing = {side: _too_often(own, nominal) for side, own in scored.items()}
    claim = f"the {percent(nominal)}% that it claims"
    for side in filter(failing.get, failing):
        rate = _how_often(scored[side], failing[side])
        yield f"The {method} {side} limit misses too often{rate}, against {claim}."
    holding = [side for side in failing if not failing[side]]
    if len(holding) == len(failing):
        yield f"Neither {method} limit is shown to miss more often than {claim}."
    if holding:
        rates = [
            f"the {side} one misses in {span(r.value for _, r in scored[side])}" for side in holding
        ]
        error = max(math.sqrt(nominal * (1 - nominal) / r.used) for _, r in scored[holding[0]])
        text = f"{listed(rates)} of tests (give or take {significant(200 * error, 2)} points)"
        if len(holding) == 1:
            text += ", which is not clearly too often"
        yield f"T{text[1:]}."
    yield from shortfall([row for _, row in next(iter(tails.values()))], "limits")


def _too_often(cases: Sequence[Case], nominal: float) -> list[Case]:
    """By the binomial test, with Bonferroni's allowance for the number of cases."""
    return [
        (point, row)
        for point, row in cases
        if bdtrc(round(row.value * row.used) - 1, row.used, nominal) < FALSE_ALARM / len(cases)
    ]


def _how_often(cases: Sequence[Case], failing: Sequence[Case]) -> str:
    point, worst = max(failing, key=lambda case: case[1].value)
    opening = "at worst in" if len(failing) > 1 else "in"
    return (
        f"{share_of_cases(len(failing), len(cases))}: {opening} "
        f"{percentage(worst.value)} of tests{where(point, [each for each, _ in cases])}"
    )
