"""Each rule's positions, as rows and as tables."""

from collections.abc import Iterator

import numpy as np

from weibsim.arrays import Bools
from weibsim.data.samples import RightCensored
from weibsim.engines.plotting_positions.study import FAILURE, PositionsStudy
from weibsim.engines.rows import Point, Row, RowIndex, exact_row
from weibsim.engines.table import Column, Entry, Table, keys
from weibsim.estimators import positions

COMPLETE = "complete"
_JOHNSON = "Between suspensions, every rule but mischke uses Johnson's adjusted ranks."


def rows(study: PositionsStudy) -> Iterator[Row]:
    samples = [(COMPLETE, np.ones(units, bool)) for units in study.sample_size or ()]
    samples += [(p, np.array([unit == FAILURE for unit in p])) for p in study.patterns or ()]
    for pattern, is_failure in samples:
        by_rule = [_plotted(rule, is_failure) for rule in study.positions]
        for number, plotted in enumerate(zip(*by_rule, strict=True), start=1):
            point: Point = {"sample_size": is_failure.size, "pattern": pattern, "failure": number}
            for rule, position in zip(study.positions, plotted, strict=True):
                yield exact_row(point, rule, "unreliability", "position", position)
                yield exact_row(point, rule, "reliability", "position", 1 - position)


def _plotted(rule: str, is_failure: Bools) -> list[float]:
    ranks = np.arange(1.0, is_failure.size + 1)[:, None]
    if is_failure.all():
        plotted = positions.at_ranks(rule, ranks, ranks.size)
    else:
        in_order = RightCensored(ranks, is_failure[:, None], np.ones_like(ranks))
        plotted = positions.between_suspensions(rule, in_order)
    return list(plotted.ravel()[is_failure])


def tables(study: PositionsStudy, index: RowIndex) -> Iterator[Table]:
    if study.sample_size:
        rows = [
            [point["sample_size"], point["failure"]]
            + [
                index.get(point, rule, "unreliability", "position").value
                for rule in study.positions
            ]
            for point in index.grouped("pattern")[COMPLETE,]
        ]
        # Enough decimals to tell the first positions of the largest sample apart.
        digits = f".{max(5, len(str(max(study.sample_size))) + 2)}f"
        columns = keys("sample_size", "failure") + [
            Column(r, digits=digits) for r in study.positions
        ]
        title = "Plotting positions F in complete samples"
        yield Table("positions", title, columns, rows, sections=["sample_size"])
    if study.patterns:
        yield pattern_table(study, index)


def pattern_table(study: PositionsStudy, index: RowIndex) -> Table:
    points = index.grouped("pattern")
    rows: list[list[Entry]] = [
        [
            *(number, pattern, point["failure"]),
            *(index.get(point, rule, "reliability", "position").value for rule in study.positions),
        ]
        for number, pattern in enumerate(study.patterns or (), start=1)
        for point in points[pattern,]
    ]
    columns = keys("example", "pattern", "failure")
    columns += [Column(rule, digits=".4f") for rule in study.positions]
    title = "Examples. Reliability R = 1 - F at each failure (x), among suspensions (s)"
    return Table("examples", title, columns, rows, [_JOHNSON], ["example"])
