"""A table for each metric and estimator, and the tables that compare the estimators."""

import itertools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from weibsim.designs.schemes import SCHEMES
from weibsim.engines.life.tables import coverage_tables, estimates_only, metric_title
from weibsim.engines.rows import Point, RowIndex
from weibsim.engines.table import Column, Entry, Table, failed_percent, percent, slug
from weibsim.engines.weibull.ranking import leaders_table, ranking_table, verdict_table
from weibsim.engines.weibull.study import WeibullStudy
from weibsim.estimators.tails import NEGLIGIBLE_CHANCE

_RANDOM_COUNT = (
    "The number of failures is random here. Figures cover the samples that gave an estimate, and "
    f"the marks leave out failure counts rarer than {NEGLIGIBLE_CHANCE:g}."
)


@dataclass(frozen=True)
class Notation:
    """Words and decimals in place of the usual ones.

    `names`, `headings` and `digits` are those of the columns, by grid key or target. `titles` are
    by metric. Without `errors`, figures are shown with no Monte Carlo error.
    """

    names: Mapping[str, str] = field(default_factory=dict)
    headings: Mapping[str, str] = field(default_factory=dict)
    digits: Mapping[str, str] = field(default_factory=dict)
    titles: Mapping[str, str] = field(default_factory=dict)
    estimators: Mapping[str, str] = field(default_factory=dict)
    errors: bool = True

    def name(self, key: str) -> str:
        return self.names.get(key, key)

    def key_column(self, key: str) -> Column:
        return Column(self.name(key), self.headings.get(key, ""), key=True)

    def target_column(self, target: str, share: str, group: str) -> Column:
        heading, digits = self.headings.get(target, target), self.digits.get(target, "")
        return Column(f"{self.name(target)}_{share}", heading, group, digits, error=self.errors)


def tables(study: WeibullStudy, index: RowIndex) -> Iterator[Table]:
    yield from metric_tables(study, index, Notation())
    yield from comparison_tables(study, index, {})


def metric_tables(study: WeibullStudy, index: RowIndex, notation: Notation) -> Iterator[Table]:
    grid, index = itertools.product(study.chart_metrics, study.estimators), estimates_only(index)
    for number, (metric, estimator) in enumerate(grid, start=1):
        yield _table(study, index, notation, number, estimator, metric)


def comparison_tables(
    study: WeibullStudy, index: RowIndex, labels: Mapping[str, str]
) -> Iterator[Table]:
    """`labels` are short words for any of the estimators."""
    yield from coverage_tables(study, index)
    index = estimates_only(index)
    if study.has_ranking:
        yield ranking_table(study, index)
        if study.layout == "ranking":
            yield leaders_table(study, index)
    elif study.compares_estimators:
        yield verdict_table(study, index, {n: labels.get(n, n) for n in study.estimators})


def _table(
    study: WeibullStudy,
    index: RowIndex,
    notation: Notation,
    number: int,
    estimator: str,
    metric: str,
) -> Table:
    is_random = not all(SCHEMES[name].pivotal for name in study.scheme)
    optional = {
        "seed": isinstance(study.seed, tuple),
        "scheme": is_random,
        "assumed_shape": study.assumed_shape,
    }
    outer = [name for name, shown in optional.items() if shown]
    groups = index.grouped(*outer, "sample_size", "shape", "scale")

    def no_fit(point: Point) -> Entry:
        return failed_percent(index.get(point, estimator, study.targets[0], metric))

    counts_failures = any(map(no_fit, index.points))
    columns = list(map(notation.key_column, (*outer, "sample_size", "shape", "scale")))
    for share in map(percent, study.censoring):
        group = f"{share}% suspended"
        columns += [notation.target_column(name, share, group) for name in study.targets]
        if counts_failures:
            columns.append(Column(f"failed_percent_{share}", "% no fit", group, ".3g"))

    rows = []
    for start, scale, shape, units in itertools.product(
        index.grouped(*outer), study.scale, study.shape, study.sample_size
    ):
        points = groups[*start, units, shape, scale]
        row: list[Entry] = [*start, units, points[0]["shape"], points[0]["scale"]]
        for point in points:
            row += [index.get(point, estimator, name, metric).measure for name in study.targets]
            row += [no_fit(point)] if counts_failures else []
        rows.append(row)

    label = notation.estimators.get(estimator, estimator)
    suffix = "" if metric == "rmse" else f"-{metric}"
    title = notation.titles.get(metric) or metric_title(study, metric)
    sections = [*outer, "shape", "scale"] if len(study.sample_size) > 1 else []
    return Table(
        slug(f"chart-{number}-{label}{suffix}"),
        f"Chart {number}. {title}, using {label}",
        columns,
        rows,
        [_RANDOM_COUNT] if is_random else [],
        list(map(notation.name, sections)),
        printed=not (study.has_ranking and study.layout == "ranking"),
    )
