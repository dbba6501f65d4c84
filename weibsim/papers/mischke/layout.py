"""The tables and diagrams of Mischke (1979): exact median ranks, and how evenly they are spaced."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from weibsim.arrays import Floats
from weibsim.engines.papers import Presentation
from weibsim.engines.plotting_positions import PositionsStudy, pattern_table
from weibsim.engines.rows import RowIndex
from weibsim.engines.table import Column, Entry, Table, keys
from weibsim.estimators.positions import at_ranks
from weibsim.report.figures.grid import MOST_CATEGORIES
from weibsim.report.figures.plot import Panel, Plot, curve
from weibsim.report.numbers import shortened
from weibsim.store.result import Result

_COLUMNS_SHOWN = 5
_COMPARED_SIZE = 11
_LARGEST_SIZE = 100
_NARROWEST_LABELLED = 0.085


def _reliabilities(rule: str, units: int) -> Floats:
    return 1 - at_ranks(rule, np.arange(1.0, units + 1), units)


def _padded(units: int, values: Floats) -> list[Entry]:
    shown = values[:_COLUMNS_SHOWN].tolist()
    return [units, *shown, *[None] * (_COLUMNS_SHOWN - len(shown))]


def _tables(study: PositionsStudy, index: RowIndex) -> Iterator[Table]:
    medians = {units: _reliabilities("median", units) for units in study.sample_size or ()}
    ranks = range(1, _COLUMNS_SHOWN + 1)
    yield Table(
        "table-1",
        "Table 1. Median rank reliabilities",
        keys("sample_size") + [Column(f"r{i}", f"R{i}", digits=".5f") for i in ranks],
        [_padded(units, values) for units, values in medians.items()],
    )

    gaps = {n: -np.diff(values, prepend=1, append=0) for n, values in medians.items() if n > 1}
    headings = ["1-R1", *(f"R{i - 1}-R{i}" for i in ranks[1:])]
    yield Table(
        "table-2",
        "Table 2. Spacing of the median ranks",
        keys("sample_size") + [Column(f"gap{i}", headings[i - 1], digits=".5f") for i in ranks],
        [_padded(units, values) for units, values in gaps.items()],
        ["The gap after a sample's last rank is its margin, Rn - 0."],
    )

    # Equation 6: two margins a and n - 1 inner gaps b fill the line, so b/a = (1/a - 2) / (n - 1).
    margins = {n: float(values[0]) for n, values in gaps.items()}
    ratios = {n: (1 / a - 2) / (n - 1) for n, a in margins.items()}
    yield Table(
        "table-3",
        "Table 3. Ratio of the inner spacing b to the margin a",
        keys("sample_size")
        + [Column(f"{p}_over_{q}", f"{p}/{q}", digits=".5f") for p, q in ("ba", "ab")],
        [[units, ratio, 1 / ratio] for units, ratio in ratios.items()],
        [f"As n grows, a/b tends to ln 2 = {math.log(2):.5f}. Mischke's rule takes it to be 0.7."],
    )

    compared = [_reliabilities(rule, _COMPARED_SIZE).tolist() for rule in ("median", "mischke")]
    yield Table(
        "table-4",
        f"Table 4. Median rank reliabilities and Mischke's rule, n = {_COMPARED_SIZE}",
        [*keys("failure"), Column("median", digits=".5f"), Column("mischke", digits=".3f")],
        [[i, *pair] for i, pair in enumerate(zip(*compared, strict=True), start=1)],
    )
    if study.patterns:
        yield pattern_table(study, index)


def _has_small_sizes(sample_size: tuple[int, ...] | None, layout: str) -> Iterator[str]:
    if not sample_size:
        yield f"is missing; the layout {layout} tabulates sample sizes, so list some"
    elif max(sample_size) > _LARGEST_SIZE:
        yield f"is at most {_LARGEST_SIZE} in the layout {layout}; remove the layout line"


def _plots(result: Result, study: PositionsStudy) -> Iterator[Plot]:
    rules = {"median ranks": "median", "Mischke's rule": "mischke"}
    compared = {name: _reliabilities(rule, _COMPARED_SIZE).tolist() for name, rule in rules.items()}
    caption = (
        "Mischke's rule spaces the failures equally, b apart, with a margin a = 0.7 b at each end. "
        "The exact median ranks are all but the same."
    )
    title = f"Figure 2. The spacing of the reliabilities, n = {_COMPARED_SIZE}"
    letters = ["a", *"b" * (_COMPARED_SIZE - 1), "a"]
    yield _diagram("figure-2-spacing", title, caption, "positions", compared, letters)

    rule = "mischke" if "mischke" in study.positions else study.positions[0]
    examples: dict[str, list[float]] = {p: [] for p in (study.patterns or ())[:MOST_CATEGORIES]}
    for row in result.rows:
        if (row.estimator, row.target) == (rule, "reliability") and row.grid["pattern"] in examples:
            examples[str(row.grid["pattern"])].append(row.value)
    if examples:
        caption = (
            "Mischke's Figures 3 to 9, one a row: x is a failure and s a suspension, in time "
            "order. The numbers are the gaps, which widen after a suspension."
        )
        if len(examples) < len(study.patterns or ()):
            caption += f" Only the first {MOST_CATEGORIES} patterns are drawn."
        title = f"The spacing among suspensions, by the rule {rule}"
        yield _diagram("examples", title, caption, "pattern", examples)


def _diagram(
    name: str,
    title: str,
    caption: str,
    along: str,
    lines: Mapping[str, list[float]],
    letters: Sequence[str] = (),
) -> Plot:
    """Reliabilities as points on lines from 0 to 1.

    Each gap is labelled with its letter or, where there is room, its width.
    """
    series, labels = [], []
    for row, values in enumerate(lines.values()):
        series.append(curve("", [row, row], [0, 1], color="0.4", marker="|", markersize=12))
        series.append(curve("", [row] * len(values), values, linestyle="none", markersize=7))
        for gap, (high, low) in enumerate(itertools.pairwise([1, *values, 0])):
            if letters or high - low >= _NARROWEST_LABELLED:
                text = letters[gap] if letters else f"{high - low:.3f}"
                labels.append((row, (high + low) / 2, text))
    quantity = "reliability R (the first failure is at the right)"
    panels = [Panel(series, labels=labels)]
    return Plot(name, title, caption, quantity, along, panels, categories=[*map(shortened, lines)])


PRESENTATION = Presentation(_tables, _plots, rules=[_has_small_sizes])
