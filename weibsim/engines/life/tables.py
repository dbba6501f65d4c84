"""Tables with the models, estimators or interval methods side by side."""

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from weibsim.distributions.registry import FAMILIES
from weibsim.distributions.weibull import Weibull
from weibsim.engines.life.cells import DURATION, FAILURES, NO_ESTIMATOR
from weibsim.engines.life.coverage import MISSES, MOST_WIDTHS, PRECISION_FACTOR
from weibsim.engines.life.study import INTERVAL, ExperimentStudy, LifeStudy
from weibsim.engines.metrics import WITHIN_RATE
from weibsim.engines.rows import Point, Row, RowIndex, grouped
from weibsim.engines.table import Column, Entry, Table, failed_percent, percent, slug
from weibsim.intervals.registry import parse_interval_method
from weibsim.montecarlo.performance import INFINITE, Measure
from weibsim.targets import parse_target

# A life study shows these as percentages above the true value, since its truths differ.
AS_PERCENTAGES = ("bias", "median", "q05", "q95")
UNSAFE_SIDE = "+ is the unsafe side: the estimate promises more life than the units have."
TAILS = dict(zip(MISSES, ("lower", "upper"), strict=True))
# The keys that say which test a row is. Any others may head a section.
TEST_KEYS = ("design", "sample_size", "censoring")
MODEL_KEYS = ("model", "assumed_shape")
_LIFE_KEYS = ("truth", "design", "sample_size")
_LONGEST_IN_A_COLUMN = 32

Placed = tuple[Point, Column, Entry]


def relative_title(study: ExperimentStudy, metric: str) -> str:
    title = study.metric_title(metric)
    return f"{title}, % above the true value" if metric in AS_PERCENTAGES else title


def estimates_only(index: RowIndex) -> RowIndex:
    if INTERVAL not in index.points[0]:
        return index
    return RowIndex(row for row in index.rows if not row.grid[INTERVAL])


def model_label(point: Point) -> str:
    name, shape = str(point.get("model", Weibull.name)), point.get("assumed_shape")
    return f"shape {shape}" if shape and FAMILIES[name].takes_known_shape else name


def against_truth(row: Row, true: float) -> Measure:
    """The row's figure, as a percentage above `true` if it is one of the `AS_PERCENTAGES`."""
    if row.metric not in AS_PERCENTAGES:
        return row.measure
    excess = row.value if row.metric == "bias" else row.value - true
    return row.measure._replace(value=excess).times(100 / true if true else math.nan)


def tables(study: LifeStudy, index: RowIndex) -> Iterator[Table]:
    estimates, truths = estimates_only(index), study.true_values()
    placed = (({"truth": truth}, Column(str(name)), true) for (truth, name), true in truths.items())
    yield _side_by_side("truths", "True values", placed)
    yield _side_by_side("tests", "What each test sees", _test_figures(estimates))

    def places(target: str, metric: str) -> Iterator[tuple[Point, Column, Row]]:
        """A column for each model, or for each estimator under its model."""
        for point, estimator in itertools.product(estimates.points, study.estimators):
            row, model = estimates.get(point, estimator, target, metric), model_label(point)
            test, name = {key: point[key] for key in _LIFE_KEYS}, f"{model} {estimator}"
            if len(study.estimators) == 1:
                yield {**test, "estimator": estimator}, _column(name, model), row
            else:
                yield test, _column(name, estimator, model), row

    failures = [
        (test, replace(column, digits=".3g", error=False), failed_percent(row))
        for test, column, row in places(study.targets[0], "sd")
    ]
    note = "The other tables cover the replicates that gave an estimate."
    yield from _if_any("no-estimate", "Replicates with no estimate, %", failures, note)
    for metric, name in itertools.product(study.shown_metrics, study.targets):
        target, digits, notes = parse_target(name), "", []
        if metric in AS_PERCENTAGES:
            # A reliability's errors can all be far below 1%.
            digits = "+" if target.is_bounded else "+.1f"
            notes = [UNSAFE_SIDE] if target.rises_with_life else []
        figures = (
            (test, replace(column, digits=digits), against_truth(row, truths[test["truth"], name]))
            for test, column, row in places(name, metric)
        )
        title = f"{relative_title(study, metric)}: {name}"
        yield _side_by_side(f"{metric}-{name}", title, figures, notes)
    yield from coverage_tables(study, index)


def _test_figures(index: RowIndex) -> Iterator[Placed]:
    columns = {
        (FAILURES, "mean"): Column("failures_mean", "mean failures", digits=".1f"),
        (DURATION, "q05"): Column("duration_q05", "5%", DURATION),
        (DURATION, "median"): Column("duration_median", "median", DURATION),
        (DURATION, "q95"): Column("duration_q95", "95%", DURATION),
    }
    for point, (figure, column) in itertools.product(index.points, columns.items()):
        test = {key: point[key] for key in _LIFE_KEYS}
        yield test, column, index.get(point, NO_ESTIMATOR, *figure).value


def coverage_tables(study: ExperimentStudy, index: RowIndex) -> Iterator[Table]:
    """How often each limit misses, how wide the intervals are, and how often there are none."""
    if not study.intervals:
        return
    limits = (row for row in index.rows if row.grid[INTERVAL])
    scored = grouped(limits, lambda row: (row.target, row.metric))
    yield from _no_limits(study, [scored[target, "coverage"] for target in study.targets])
    for target in study.targets:
        pairs = zip(*(scored[target, miss] for miss in MISSES), strict=True)
        yield _misses(study, target, list(itertools.chain(*pairs)))
    for target in study.targets:
        yield _widths(study, target, scored[target, PRECISION_FACTOR])
        if study.factor:
            title = f"Tests whose limits span a factor of at most {study.factor:g} each way, %"
            placed = (
                (point, _column(method, method, digits=".1f"), row.measure.times(100))
                for row, point, method in limit_cases(scored[target, WITHIN_RATE])
            )
            yield _side_by_side(f"limits-within-{target}", f"{title}: {target}", placed)


def compares_models(rows: Sequence[Row]) -> bool:
    methods, models = {row.grid[INTERVAL] for row in rows}, {model_label(row.grid) for row in rows}
    return len(methods) == 1 and len(models) > 1


def limit_cases(rows: Sequence[Row], keys: Sequence[str] = ()) -> Iterator[tuple[Row, Point, str]]:
    """Each row with its point, and the interval method or, if there is but one, the model.

    A point has the `keys`, or else the whole grid's: unlike a miss rate, a width differs from
    shape to shape even in a shared simulation.
    """
    keys = keys or [key for key in rows[0].grid if key not in (INTERVAL, "failures")]
    if by_model := compares_models(rows):
        keys = [*(key for key in keys if key not in MODEL_KEYS), INTERVAL]
    for row in rows:
        point = {**{key: row.grid[key] for key in keys}, "estimator": row.estimator}
        yield row, point, model_label(row.grid) if by_model else str(row.grid[INTERVAL])


def _column(name: str, heading: str, group: str = "", digits: str = "") -> Column:
    """One that has Monte Carlo errors."""
    return Column(name.replace(" ", "_"), heading, group, digits, error=True)


def _misses(study: ExperimentStudy, target: str, rows: list[Row]) -> Table:
    digits = ".1f" if study.tail >= 0.01 else ".3f"
    placed = []
    for row, point, method in limit_cases(rows, study.test_columns):
        column = _column(f"{method}_{row.metric}", TAILS[row.metric], method, digits)
        placed.append((point, column, row.measure.times(100)))
    nominal = percent(study.tail)
    notes = [
        "A lower limit misses when it is above the truth, which for a life or a reliability is "
        "the unsafe side. Rates cover the replicates that had limits."
    ]
    pairs = {(row.grid[INTERVAL], row.estimator) for row in rows}
    if len(pairs) < len(study.estimators) * len(study.intervals or ()):
        notes.append("A method is scored only with the estimators for which it is defined.")
    title = f"Limits that miss, % (each should miss {nominal}%): {target}"
    return _side_by_side(f"misses-{target}", title, placed, notes)


def _widths(study: ExperimentStudy, target: str, rows: list[Row]) -> Table:
    placed = (
        (point, _column(method, method), "unbounded" if row.note == INFINITE else row.measure)
        for row, point, method in limit_cases(rows)
    )
    note = "A precision factor is the median of sqrt(upper / lower), so 1 is no width at all."
    costly = [name for name in study.intervals or () if parse_interval_method(name).has_shortcut]
    if costly and study.most_replicates > MOST_WIDTHS:
        note += f" For {' and '.join(costly)}, it comes from the first {MOST_WIDTHS} replicates."
    title = f"Precision factor of the {percent(round(1 - 2 * study.tail, 12))}% limits: {target}"
    return _side_by_side(f"widths-{target}", title, placed, [note])


def _no_limits(study: ExperimentStudy, by_target: list[list[Row]]) -> Iterator[Table]:
    differ = len({tuple(row.failed for row in rows) for rows in by_target}) > 1
    placed: list[Placed] = []
    for row, point, method in limit_cases(list(itertools.chain(*by_target)), study.test_columns):
        place = {**point, "target": row.target} if differ else point
        placed.append((place, Column(method.replace(" ", "_"), digits=".3g"), failed_percent(row)))
    return _if_any("no-limits", "Replicates with no limits, %", placed)


def _if_any(name: str, title: str, placed: Sequence[Placed], *notes: str) -> Iterator[Table]:
    """A table of only the rows that are not all zero, if there are any."""
    wanted = {tuple(point.values()) for point, _, entry in placed if entry}
    if kept := [each for each in placed if tuple(each[0].values()) in wanted]:
        rest = ["A test is listed only if it had any."] if len(kept) < len(placed) else []
        yield _side_by_side(name, title, kept, [*notes, *rest])


def _side_by_side(
    name: str, title: str, placed: Iterable[Placed], notes: Sequence[str] = ()
) -> Table:
    """A row for each point and a column for each method, in sections of the same truth and fit."""
    cells = list(placed)
    is_long = any(len(str(point.get("design"))) > _LONGEST_IN_A_COLUMN for point, _, _ in cells)
    inner = [key for key in cells[0][0] if key in TEST_KEYS and not (is_long and key == "design")]
    outer = [key for key in cells[0][0] if key not in inner]
    sections: dict[tuple[Entry, ...], dict[tuple[Entry, ...], dict[Column, Entry]]] = {}
    columns: dict[Column, bool] = {}
    for point, column, entry in cells:
        section = sections.setdefault(tuple(point[key] for key in outer), {})
        section.setdefault(tuple(point[key] for key in inner), {})[column] = entry
        is_huge = isinstance(entry, Measure) and 1e5 <= abs(entry.value) < math.inf
        columns[column] = columns.get(column, False) or is_huge
    rows = [
        [*start, *test, *map(entries.get, columns)]
        for start, section in sections.items()
        for test, entries in section.items()
    ]
    shown = [Column(key, "n" if key == "sample_size" else "", key=True) for key in (*outer, *inner)]
    shown += [_compact(column) if is_huge else column for column, is_huge in columns.items()]
    breaks = outer if len(rows) > len(sections) else []
    return Table(slug(name), title, shown, rows, notes, breaks, headed=outer)


def _compact(column: Column) -> Column:
    """With exponents in place of fixed decimals."""
    sign, point, _ = column.digits.partition(".")
    return replace(column, digits=f"{sign}.3g") if point else column
