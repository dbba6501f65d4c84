"""The `plotting-positions` engine: tables of the rules, with no simulation."""

import re
from collections.abc import Iterator
from typing import Annotated

import numpy as np

from weibsim.arrays import Bools
from weibsim.data.samples import RightCensored
from weibsim.engines.base import Engine
from weibsim.engines.papers import layouts
from weibsim.engines.rows import Point, Row, RowIndex, exact_row
from weibsim.engines.table import Column, Entry, Table, keys
from weibsim.estimators.positions import RULES, at_ranks, between_suspensions
from weibsim.study.fields import Choice, Grid, Name
from weibsim.study.model import SAMPLE_SIZES, Study
from weibsim.text import quoted

COMPLETE = "complete"
_FAILURE = "x"
_LONGEST_PATTERN = 1000


def _pattern(text: str) -> str:
    pattern = "".join(text.lower().split()).replace("f", _FAILURE)
    if not re.fullmatch(f"[xs]{{1,{_LONGEST_PATTERN}}}", pattern) or _FAILURE not in pattern:
        raise ValueError(
            f"{quoted(text)} is not a pattern; in time order write x for a failure and s for a "
            f"suspension, as in 'x s x x', with at least one x and at most {_LONGEST_PATTERN} units"
        )
    return pattern


def _has_work(
    sample_size: tuple[int, ...] | None, patterns: tuple[str, ...] | None
) -> Iterator[str]:
    if not sample_size and not patterns:
        yield "is missing; list sample sizes, patterns or both"


class PositionsStudy(Study):
    """Plotting positions for complete samples, and for patterns of suspensions."""

    rules = (*Study.rules, _has_work)

    sample_size: Annotated[tuple[int, ...] | None, SAMPLE_SIZES, "Units on test"] = None
    positions: Annotated[tuple[str, ...], Grid(Choice(RULES)), "The rules"] = RULES
    patterns: Annotated[
        tuple[str, ...] | None,
        Grid(Name(_pattern, ("x s x x",))),
        "Units in time order: x a failure, s a suspension",
    ] = None
    layout: Annotated[str, layouts("plotting-positions"), "How the tables are laid out"] = (
        "standard"
    )

    @property
    def cell_count(self) -> int:
        return len(self.sample_size or ()) + len(self.patterns or ())

    @property
    def row_count(self) -> int:
        units = sum(self.sample_size or ()) + sum(map(len, self.patterns or ()))
        return 2 * units * len(self.positions)


def _rows(study: PositionsStudy) -> Iterator[Row]:
    samples = [(COMPLETE, np.ones(units, bool)) for units in study.sample_size or ()]
    samples += [(p, np.array([unit == _FAILURE for unit in p])) for p in study.patterns or ()]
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
        plotted = at_ranks(rule, ranks, ranks.size)
    else:
        in_order = RightCensored(ranks, is_failure[:, None], np.ones_like(ranks))
        plotted = between_suspensions(rule, in_order)
    return list(plotted.ravel()[is_failure])


def _tables(study: PositionsStudy, index: RowIndex) -> Iterator[Table]:
    if study.sample_size:
        rows: list[list[Entry]] = []
        for point in index.grouped("pattern")[COMPLETE,]:
            found = [index.get(point, r, "unreliability", "position") for r in study.positions]
            rows.append([point["sample_size"], point["failure"], *(row.value for row in found)])
        # Enough decimals to tell the first positions of the largest sample apart.
        decimals = max(5, len(str(max(study.sample_size))) + 2)
        columns = keys("sample_size", "failure")
        columns += [Column(rule, digits=f".{decimals}f") for rule in study.positions]
        title = "Plotting positions F in complete samples"
        yield Table("positions", title, columns, rows, sections=["sample_size"])
    if study.patterns:
        yield pattern_table(study, index)


def pattern_table(study: PositionsStudy, index: RowIndex) -> Table:
    points = index.grouped("pattern")
    rows: list[list[Entry]] = []
    for number, pattern in enumerate(study.patterns or (), start=1):
        for point in points[pattern,]:
            found = [index.get(point, r, "reliability", "position") for r in study.positions]
            rows.append([number, pattern, point["failure"], *(row.value for row in found)])
    columns = keys("example", "pattern", "failure")
    columns += [Column(rule, digits=".4f") for rule in study.positions]
    title = "Examples. Reliability R = 1 - F at each failure (x), among suspensions (s)"
    note = "Between suspensions, every rule but mischke uses Johnson's adjusted ranks."
    return Table("examples", title, columns, rows, [note], ["example"])


ENGINE = Engine(PositionsStudy, _tables, "report.figures.exact:position_plots", exact_rows=_rows)
