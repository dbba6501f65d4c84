"""The findings of the engines whose figures are exact."""

import math
from collections.abc import Iterable, Iterator

from weibsim.engines.order_statistics import VARIANCE_TARGETS
from weibsim.engines.rows import GridValue, Row
from weibsim.engines.table import failed_percent, percent
from weibsim.report.findings.words import percentage, share_of_cases, span, where
from weibsim.report.numbers import significant
from weibsim.store.result import Result
from weibsim.text import listed

# A limit that is exact in theory may pass its alpha by this share, in rounding.
_ROUNDING = 1e-6


def exponential_findings(result: Result) -> Iterator[str]:
    # Every target exceeds in the same samples, so one stands for all.
    wanted = result.rows[0].target, "exceed_rate_exact"
    methods = _by_estimator(row for row in result.rows if (row.target, row.metric) == wanted)
    holding = []
    for method, rows in methods.items():
        if not (over := [row for row in rows if _over_alpha(row) > 1 + _ROUNDING]):
            holding.append(method)
            continue
        worst = max(over, key=_over_alpha)
        yield (
            f"The {method} lower limit is above the truth more often than it claims"
            f"{share_of_cases(len(over), len(rows))}: {'at worst in' if len(over) > 1 else 'in'} "
            f"{significant(100 * worst.value, 3)}% of tests against {percent(worst.grid['alpha'])}%"
            f"{where(worst.grid, [row.grid for row in rows])}."
        )
    if holding:
        rates = [f"{span(map(_over_alpha, methods[name]))} for {name}" for name in holding]
        cases = len(methods[holding[0]])
        yield (
            f"The lower limit holds{share_of_cases(cases, cases)} for {listed(holding)}. "
            f"As a share of alpha, its chance of being above the truth is {listed(rates)}."
        )
    if lacking := [method for method, rows in methods.items() if any(r.failed for r in rows)]:
        worst_share = max(failed_percent(row) for method in lacking for row in methods[method])
        yield (
            f"A test with no failure gets no limit from {listed(lacking)}, and counts as no miss. "
            f"At most, that is {percentage(worst_share / 100)} of tests."
        )


def _over_alpha(row: Row) -> float:
    return row.value / float(row.grid["alpha"])


def efficiency_findings(result: Result) -> Iterator[str]:
    for target in VARIANCE_TARGETS:
        rows = [
            row
            for row in result.rows
            if (row.target, row.metric) == (target, "efficiency") and math.isfinite(row.value)
        ]
        if not rows:
            yield f"For {target}, no estimator has enough failures to give a variance."
            continue
        methods = sorted(_by_estimator(rows).items(), key=lambda m: -min(r.value for r in m[1]))
        spans = [f"{span(row.value for row in own)} for {name}" for name, own in methods]
        rough = " Some variances are approximate." if any(row.note for row in rows) else ""
        yield f"For {target}, the efficiency beside that of blue is {listed(spans)}.{rough}"


def position_findings(result: Result) -> Iterator[str]:
    failures: dict[tuple[GridValue, ...], list[Row]] = {}
    for row in (row for row in result.rows if row.target == "unreliability"):
        failures.setdefault(tuple(row.grid.values()), []).append(row)
    pairs = [sorted(own, key=lambda row: row.value) for own in failures.values()]
    low, *others = max(pairs, key=lambda own: own[-1].value / own[0].value)
    place = where(low.grid, [own[0].grid for own in pairs])
    at = f"{significant(low.value, 3)} by {low.estimator}"
    if not others:
        yield "The study has one rule, so nothing is compared."
    elif math.isclose((high := others[-1]).value, low.value):
        yield "The rules give the same positions here."
    else:
        yield (
            f"At most{place}, the rules differ by a factor of {high.value / low.value:.3g}: the "
            f"fraction failed is {at}, and {significant(high.value, 3)} by {high.estimator}."
        )


def _by_estimator(rows: Iterable[Row]) -> dict[str, list[Row]]:
    found: dict[str, list[Row]] = {}
    for row in rows:
        found.setdefault(row.estimator, []).append(row)
    return found
