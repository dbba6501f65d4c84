"""The tables of Crawford Moss and Thomas, each count beside its closed form."""

from collections.abc import Iterator

from weibsim.engines.exponential.study import ExponentialStudy
from weibsim.engines.exponential.tables import TEST_KEYS, no_failure_note, special_samples
from weibsim.engines.papers import Presentation
from weibsim.engines.rows import Point, RowIndex
from weibsim.engines.table import Column, Entry, Table, keys
from weibsim.papers.crawford.curves import figure_data

_DEGREES = {"chi2-2c": "2c", "chi2-2c+1": "2c+1", "chi2-2c+2": "2c+2"}


def tables(study: ExponentialStudy, index: RowIndex) -> Iterator[Table]:
    by_alpha = index.grouped("alpha")
    for number, alpha in enumerate(study.alpha, start=1):
        yield _table(study, index, number, alpha, by_alpha[alpha,])
    yield special_samples(study, index)
    yield from figure_data(study)


def _table(
    study: ExponentialStudy, index: RowIndex, number: int, alpha: float, points: list[Point]
) -> Table:
    columns = keys(*TEST_KEYS)
    columns += [Column(m, _DEGREES.get(m, m), "observed", ".0f") for m in study.estimators]
    columns += [
        Column(f"{m}_expected", _DEGREES.get(m, m), "closed form", ".1f") for m in study.estimators
    ]
    rows = []
    for point in points:
        counts = [index.get(point, m, study.targets[0], "exceed_count") for m in study.estimators]
        row: list[Entry] = [
            *(point[key] for key in TEST_KEYS),
            *(count.measure for count in counts),
        ]
        for count in counts:
            rate = index.get(point, count.estimator, count.target, "exceed_rate_exact").value
            row.append(rate * (count.used + count.failed))
        rows.append(row)
    title = f"Table {number}. Cases where the lower limit exceeds the mean life, alpha = {alpha:g}"
    if study.replicates != "auto":
        title += f" (expected number {alpha * study.most_replicates:g} of {study.replicates})"
    error = (
        "An observed count's Monte Carlo error is about its square root; each is in summary.csv."
    )
    return Table(f"table-{number}", title, columns, rows, [error, no_failure_note(study)])


PRESENTATION = Presentation(tables, "crawford.figures:plots")
