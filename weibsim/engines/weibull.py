"""The `weibull` engine: how wrong each estimator of a two-parameter Weibull is, and which wins."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Annotated

from weibsim.designs.schemes import SCHEMES, Scheme
from weibsim.distributions.family import Model
from weibsim.distributions.weibull import Weibull, weibull
from weibsim.engines.base import Engine
from weibsim.engines.life import experiment_cells
from weibsim.engines.life import study as shared
from weibsim.engines.life.cells import Case, ExperimentCell
from weibsim.engines.life.tables import coverage_tables, estimates_only
from weibsim.engines.metrics import FurtherMetrics
from weibsim.engines.papers import REPLAY_MEANING, REPLAYS, layouts
from weibsim.engines.rows import GridValue, Point, Row, RowIndex
from weibsim.engines.table import Column, Entry, Table, failed_percent, keys, percent, slug
from weibsim.estimators.registry import estimator_fault, parse_estimator
from weibsim.estimators.tails import NEGLIGIBLE_CHANCE
from weibsim.montecarlo.experiment import Experiment
from weibsim.montecarlo.performance import CLEAR_LEAD, OVER_BEST, UNRANKED, Measure, lead
from weibsim.scalars import plain_number, rounded
from weibsim.study.fields import Choice, Grid
from weibsim.study.model import POSITIVE, Censorings, ReplaySeeds, SampleSizes
from weibsim.targets import parse_target

_TOO_CLOSE = "too close"
_RANDOM_COUNT = (
    "The number of failures is random here. Figures cover the samples that gave an estimate, and "
    f"the marks leave out failure counts rarer than {NEGLIGIBLE_CHANCE:g}."
)


def _not_in_a_replay(replay: str | None, intervals: object, assumed_shape: object) -> Iterator[str]:
    if replay and (intervals or assumed_shape):
        yield "takes no intervals or assumed_shape; remove them, or this line"


def _defined_for_scheme(estimators: tuple[str, ...], scheme: tuple[str, ...]) -> Iterator[str]:
    for name, kind in itertools.product(estimators, (SCHEMES[each](2, 1).gives for each in scheme)):
        if fault := estimator_fault(parse_estimator(name), kind, Model(Weibull)):
            yield fault


class WeibullStudy(shared.ExperimentStudy):
    """Estimators of a two-parameter Weibull distribution, compared on simulated life tests."""

    rules = (*shared.ExperimentStudy.rules, _not_in_a_replay, _defined_for_scheme)

    seed: ReplaySeeds = 0
    shape: Annotated[tuple[float, ...], Grid(shared.SHAPE), "The true shape"]
    scale: Annotated[tuple[float, ...], Grid(POSITIVE), "The true scale"] = (1.0,)
    sample_size: SampleSizes
    censoring: Censorings = (0.0,)
    scheme: Annotated[
        tuple[str, ...],
        Grid(Choice(tuple(SCHEMES))),
        "Stop at a number of failures, stop at a time, or suspend at random",
    ] = ("type-2",)
    estimators: shared.EstimatorNames
    targets: shared.TargetNames = ("shape", "scale")
    factor: shared.Factor = None
    metrics: FurtherMetrics = None
    chart_metrics: shared.ChartMetrics = ("rmse",)
    layout: Annotated[
        str | None,
        layouts("weibull", "ranking"),
        "How the tables are laid out; ranking prints only the ranking",
    ] = None
    replay: Annotated[str | None, Choice(tuple(REPLAYS["weibull"])), REPLAY_MEANING] = None
    assumed_shape: shared.AssumedShapes = None
    intervals: shared.IntervalNames = None
    confidence: shared.Confidence = None
    interval_replicates: shared.IntervalReplicates = None

    def experiments(self) -> Iterator[Experiment]:
        """Those at the ends of each of the grid's ranges."""
        ranges = self.sample_size, self.censoring, self.shape, self.scale
        for scheme, (_, model), (units, censoring, shape, scale) in itertools.product(
            self.scheme,
            self.models_of(Weibull),
            itertools.product(*({min(values), max(values)} for values in ranges)),
        ):
            design = SCHEMES[scheme].suspending(int(units), censoring)
            yield self.experiment(weibull(shape, scale), design, model)

    def true_values(self) -> dict[tuple[GridValue, ...], float]:
        return {
            (shape, scale, target): float(parse_target(target).value(weibull(shape, scale)))
            for shape, scale, target in itertools.product(self.shape, self.scale, self.targets)
        }

    def truth_key(self, point: Point, target: str) -> tuple[GridValue, ...]:
        return point["shape"], point["scale"], target

    @property
    def is_equivariant(self) -> bool:
        """Whether one simulation serves every shape and scale."""
        return all(experiment.equivariant for experiment in self.experiments())

    @property
    def test_columns(self) -> tuple[str, ...]:
        truths = () if self.is_equivariant else ("shape", "scale")
        assumed = ("assumed_shape",) if self.assumed_shape else ()
        return ("scheme", "sample_size", "censoring", *truths, *assumed)

    @property
    def compares_estimators(self) -> bool:
        """A ranking needs the same samples at every shape and scale, which a replay lacks."""
        return len(self.estimators) > 1 and not self.replay

    @property
    def has_ranking(self) -> bool:
        """Two estimators get a verdict instead, unless the layout asks for a ranking."""
        return self.compares_estimators and (len(self.estimators) > 2 or self.layout == "ranking")

    @property
    def cell_count(self) -> int:
        grid = (self.seeds(), self.shape, self.scale, self.sample_size, self.censoring, self.scheme)
        return math.prod(map(len, grid)) * len(self.models_of(Weibull))


def cells(study: WeibullStudy) -> list[ExperimentCell]:
    found: list[ExperimentCell] = []
    for scheme, units, censoring, (column, model), shapes in itertools.product(
        study.scheme,
        study.sample_size,
        study.censoring,
        study.models_of(Weibull),
        study.sharing(study.shape),
    ):
        design = SCHEMES[scheme].suspending(units, censoring)
        cases = []
        for scale, shape in itertools.product(study.scale, shapes):
            point = grid_point(shape, scale, scheme, censoring, design)
            cases.append(Case({**point, **column}, weibull(shape, scale)))
        found += experiment_cells(study, cases, design, model)
    return found


def grid_point(shape: float, scale: float, scheme: str, censoring: float, design: Scheme) -> Point:
    return {
        "shape": plain_number(shape),
        "scale": plain_number(scale),
        "sample_size": design.units,
        "censoring": plain_number(censoring),
        "scheme": scheme,
        "failures": plain_number(design.failures),
    }


@dataclass(frozen=True)
class Notation:
    """Words and decimals in place of the usual ones.

    `names`, `headings` and `digits` are those of the columns, by grid key or target. `titles` are
    by metric, and follow the `noun` and its number. Without `errors`, figures are shown with no
    Monte Carlo error.
    """

    names: Mapping[str, str] = field(default_factory=dict)
    headings: Mapping[str, str] = field(default_factory=dict)
    digits: Mapping[str, str] = field(default_factory=dict)
    titles: Mapping[str, str] = field(default_factory=dict)
    estimators: Mapping[str, str] = field(default_factory=dict)
    noun: str = "Table"
    errors: bool = True

    def name(self, key: str) -> str:
        return self.names.get(key, key)


def tables(study: WeibullStudy, index: RowIndex) -> Iterator[Table]:
    yield from metric_tables(study, index, Notation())
    yield from comparison_tables(study, index, {})


def metric_tables(study: WeibullStudy, index: RowIndex, notation: Notation) -> Iterator[Table]:
    """One for each metric and estimator, with the degrees of censoring side by side."""
    index = estimates_only(index)
    is_random = not all(SCHEMES[name].pivotal for name in study.scheme)
    optional = {
        "seed": isinstance(study.seed, tuple),
        "scheme": is_random,
        "assumed_shape": study.assumed_shape,
    }
    outer = [name for name, shown in optional.items() if shown]
    row_keys = [*outer, "sample_size", "shape", "scale"]
    groups = index.grouped(*row_keys)
    order = itertools.product(index.grouped(*outer), study.scale, study.shape, study.sample_size)
    lines = [groups[*start, units, shape, scale] for start, scale, shape, units in order]
    sections = [*outer, "shape", "scale"] if len(study.sample_size) > 1 else []

    subjects = itertools.product(study.shown_metrics, study.estimators)
    for number, (metric, estimator) in enumerate(subjects, start=1):
        firsts = (index.get(point, estimator, study.targets[0], metric) for point in index.points)
        shows_failed = any(first.failed for first in firsts)
        rows = []
        for points in lines:
            row: list[Entry] = [points[0][key] for key in row_keys]
            for point in points:
                figures = [index.get(point, estimator, name, metric) for name in study.targets]
                row += [figure.measure for figure in figures]
                row += [failed_percent(figures[0])] if shows_failed else []
            rows.append(row)
        label = notation.estimators.get(estimator, estimator)
        suffix = "" if metric == "rmse" else f"-{metric}"
        title = notation.titles.get(metric) or study.metric_title(metric)
        yield Table(
            slug(f"chart-{number}-{label}{suffix}"),
            f"{notation.noun} {number}. {title}, using {label}",
            list(_metric_columns(study, notation, row_keys, shows_failed)),
            rows,
            [_RANDOM_COUNT] if is_random else [],
            list(map(notation.name, sections)),
            printed=not (study.has_ranking and study.layout == "ranking"),
        )


def _metric_columns(
    study: WeibullStudy, notation: Notation, row_keys: list[str], shows_failed: bool
) -> Iterator[Column]:
    for key in row_keys:
        yield Column(notation.name(key), notation.headings.get(key, ""), key=True)
    for share in map(percent, study.censoring):
        group = f"{share}% suspended"
        for target in study.targets:
            name, heading = notation.name(target), notation.headings.get(target, target)
            digits = notation.digits.get(target, "")
            yield Column(f"{name}_{share}", heading, group, digits, error=notation.errors)
        if shows_failed:
            yield Column(f"failed_percent_{share}", "% no fit", group, ".3g")


def comparison_tables(
    study: WeibullStudy, index: RowIndex, labels: Mapping[str, str]
) -> Iterator[Table]:
    """`labels` are short words for any of the estimators."""
    yield from coverage_tables(study, index)
    index = estimates_only(index)
    if study.has_ranking:
        yield _ranking_table(study, index)
        if study.layout == "ranking":
            yield _leaders_table(study, index)
    elif study.compares_estimators:
        yield _verdict_table(study, index, {n: labels.get(n, n) for n in study.estimators})


def _ranking_table(study: WeibullStudy, index: RowIndex) -> Table:
    tests = study.test_columns
    columns = keys(*tests, "place")
    for target in study.targets:
        columns += [
            Column(f"{target}_rank", "rank", target),
            Column(f"{target}_estimator", "estimator", target),
            Column(f"{target}_ratio", "ratio", target, ".3f"),
        ]
    rows = []
    for test, (point, *_) in index.grouped(*tests).items():
        own: list[list[Entry]] = [[*test, n + 1] for n in range(len(study.estimators))]
        for target in study.targets:
            order = _in_order(study, index, point, target)
            ranks = [rank for rank, _ in order]
            for entries, (rank, row) in zip(own, order, strict=True):
                mark = "=" if ranks.count(rank) > 1 else ""
                standing = _fails(row) if rank == math.inf else f"{rank:.0f}{mark}"
                entries += [standing, row.estimator, row.measure]
        rows += own
    reach = "" if "shape" in tests else "; the order is the same at every shape and scale"
    note = (
        f"Ranked by log RMSE, the root mean square of ln(estimate / true){reach}"
        ". Ratio is the log RMSE over the leader's, on the samples that both "
        f"estimated. = marks a statistical tie: within {CLEAR_LEAD} paired Monte Carlo errors of "
        "the first estimator of that rank."
    )
    notes = [note, *_unranked_note(index)]
    return Table("ranking", "Ranking of the estimators", columns, rows, notes, tests)


def _leaders_table(study: WeibullStudy, index: RowIndex) -> Table:
    """The head of each ranking, a line a test."""
    tests = study.test_columns
    rows = []
    for test, (point, *_) in index.grouped(*tests).items():
        row: list[Entry] = [*test]
        for target in study.targets:
            first = [r.estimator for rank, r in _in_order(study, index, point, target) if rank == 1]
            ties = f" +{len(first) - 1}" if len(first) > 1 else ""
            row.append(first[0] + ties if first else None)
        ranks = (index.get(point, name, study.targets[-1], "rank") for name in study.estimators)
        rows.append([*row, min(map(failed_percent, ranks))])
    columns = [*keys(*tests), *map(Column, study.targets)]
    columns.append(Column("failed_percent", "% that none fits", digits=".1f"))
    note = "+2 says that two more estimators tie with the leader; the ranking names them."
    return Table("leaders", "First in each ranking", columns, rows, [note], tests[:1])


def _in_order(
    study: WeibullStudy, index: RowIndex, point: Point, target: str
) -> list[tuple[float, Row]]:
    """Each estimator's rank and its error over the leader's, best first. The unranked are last."""
    ranked, unranked = [], []
    for name in study.estimators:
        rank, ratio = (index.get(point, name, target, metric) for metric in ("rank", OVER_BEST))
        if math.isnan(rank.value):
            unranked.append((math.inf, ratio))
        else:
            ranked.append((rank.value, ratio))
    return sorted(ranked, key=lambda pair: (pair[0], pair[1].value)) + unranked


def _verdict_table(study: WeibullStudy, index: RowIndex, labels: Mapping[str, str]) -> Table:
    """The winner of two estimators, by RMSE and by log RMSE."""
    tests = study.test_columns
    columns = keys(*tests)
    for target in study.targets:
        columns += [
            Column(f"{target}_by_rmse", "by RMSE", target),
            Column(f"{target}_by_log_rmse", "by log RMSE", target),
        ]
    first, second = (labels[name] for name in study.estimators)
    rows: list[list[Entry]] = []
    for (scheme, units, censoring, *rest), points in index.grouped(*tests).items():
        rows.append([scheme, units, f"{percent(censoring)}%", *rest])
        for target in study.targets:
            ranks = [index.get(points[0], name, target, "rank") for name in study.estimators]
            unranked = [row for row in ranks if math.isnan(row.value)]
            if len(unranked) == 1:
                rows[-1] += [f"{labels[unranked[0].estimator]} {_fails(unranked[0])}"] * 2
                continue
            for metric in ("rmse_ratio", "over_first"):
                ratios = [index.get(p, study.estimators[1], target, metric).measure for p in points]
                rows[-1].append(_verdict(ratios, first, second))
    note = (
        "The winner's error is smaller by the percentage shown; a range spans the shapes whose "
        f"RMSE can be trusted. '{_TOO_CLOSE}' means within {CLEAR_LEAD} paired Monte Carlo errors; "
        "'infinite' or 'heavy-tail', that the RMSE cannot judge; 'mixed', that the winner depends "
        "on the shape. Log RMSE, the root mean square of ln(estimate / true), can always judge."
    )
    title = f"Which wins, {first} or {second}?"
    return Table("verdict", title, columns, rows, [note, *_unranked_note(index)])


def _verdict(ratios: Sequence[Measure], first: str, second: str) -> str:
    """Words for the ratios of the second estimator's error to the first's, one a grid point."""
    trusted = [ratio for ratio in ratios if not ratio.note]
    if not trusted:
        return min(ratio.note for ratio in ratios)
    leads = {lead(ratio) for ratio in trusted} - {0}
    if len(leads) != 1:
        return "mixed" if leads else _TOO_CLOSE
    margins = [1 - min(ratio.value, 1 / ratio.value) if lead(ratio) else 0 for ratio in trusted]
    span = "-".join(dict.fromkeys(f"{rounded(100 * end(margins), 2):g}" for end in (min, max)))
    return f"{first if leads == {1} else second} {span}%"


def _unranked_note(index: RowIndex) -> list[str]:
    if not any(row.metric == "rank" and math.isnan(row.value) for row in index.rows):
        return []
    return [f"'fails' gives the share of samples with no estimate. {UNRANKED}"]


def _fails(row: Row) -> str:
    return f"fails {failed_percent(row):.0f}%"


ENGINE = Engine(WeibullStudy, tables, "report.figures.experiments:weibull_plots", cells)
