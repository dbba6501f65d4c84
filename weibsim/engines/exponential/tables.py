"""How often each limit exceeds the true value, and the samples that have no limit."""

from collections.abc import Iterator

from weibsim.engines.exponential.study import ExponentialStudy
from weibsim.engines.rows import Point, RowIndex
from weibsim.engines.table import Column, Table, keys
from weibsim.intervals.exponential import EXACT, EXACT_UNCONDITIONAL
from weibsim.montecarlo.performance import Measure

TEST_KEYS = ("mean_life", "test_time", "sample_size")
_NO_FINITE_LIMIT = (
    "The exact method has no finite limit when the estimate is at least (n - alpha) T: no mean "
    "life, however long, makes such an estimate as likely as alpha. These samples count as "
    "exceeding."
)


def tables(study: ExponentialStudy, index: RowIndex) -> Iterator[Table]:
    by_alpha = index.grouped("alpha")
    for number, alpha in enumerate(study.alpha, start=1):
        yield _rates(study, index, number, alpha, by_alpha[alpha,])
    yield special_samples(study, index)


def no_failure_note(study: ExponentialStudy) -> str:
    methods = dict.fromkeys([EXACT_UNCONDITIONAL, *study.limit_methods])
    with_limit = [each.name for each in methods if study.scores_zero_failures(each)]
    return (
        "A sample with no failure counts among the replicates. It has no limit and never exceeds, "
        f"except under {', '.join(with_limit)}."
    )


def _rates(
    study: ExponentialStudy, index: RowIndex, number: int, alpha: float, points: list[Point]
) -> Table:
    columns = keys(*TEST_KEYS)
    for method in study.estimators:
        columns += [
            Column(method, "simulated", method, error=True),
            Column(f"{method}_closed_form", "closed form", method),
        ]
    rows = [
        [point[key] for key in TEST_KEYS]
        + [
            index.get(point, method, study.targets[0], metric).measure
            for method in study.estimators
            for metric in ("exceed_rate", "exceed_rate_exact")
        ]
        for point in points
    ]
    title = f"Chart {number}. How often the lower limit exceeds the true value, at alpha {alpha:g}"
    return Table(f"chart-{number}-alpha-{alpha:g}", title, columns, rows, [no_failure_note(study)])


def special_samples(study: ExponentialStudy, index: RowIndex) -> Table:
    alphas = study.alpha if EXACT in study.limit_methods else ()
    columns = [*keys(*TEST_KEYS), Column("no_failure", digits=".0f", error=True)]
    columns += [
        Column(
            f"no_finite_limit_{alpha:g}", f"alpha {alpha:g}", "no finite limit", ".0f", error=True
        )
        for alpha in alphas
    ]
    rows = []
    for place, points in index.grouped(*TEST_KEYS).items():
        target = study.targets[0]
        counts: list[Measure] = [
            index.get(points[0], study.estimators[0], target, "zero_failure_count").measure
        ]
        for point in points if alphas else ():
            counts.append(index.get(point, EXACT.name, target, "no_finite_limit_count").measure)
        rows.append([*place, *counts])
    title = "Samples with no failure" + (", or with no finite exact limit" if alphas else "")
    return Table("special-samples", title, columns, rows, [_NO_FINITE_LIMIT] if alphas else [])
