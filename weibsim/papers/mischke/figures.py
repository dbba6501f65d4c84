"""The spacing diagrams of Mischke (1979): reliabilities as points on a line from 0 to 1."""

import itertools
from collections.abc import Iterator, Mapping, Sequence

from weibsim.engines.plotting_positions import PositionsStudy
from weibsim.report.figures.grid import MOST_CATEGORIES
from weibsim.report.figures.plot import Panel, Plot, curve, numbers
from weibsim.report.figures.style import GREY
from weibsim.report.numbers import shortened
from weibsim.store.result import Result

_NARROWEST_LABELLED = 0.085


def plots(result: Result, study: PositionsStudy) -> Iterator[Plot]:
    table = result.chart("table-4")
    compared = {
        "median ranks": numbers(table, "median"),
        "Mischke's rule": numbers(table, "mischke"),
    }
    caption = (
        "Mischke's rule spaces the failures equally, b apart, with a margin a = 0.7 b at each end. "
        "The exact median ranks are all but the same."
    )
    title = f"Figure 2. The spacing of the reliabilities, n = {len(table.rows)}"
    letters = ["a", *"b" * (len(table.rows) - 1), "a"]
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
    """Each gap is labelled with its letter or, where there is room, its width."""
    series, labels = [], []
    for row, values in enumerate(lines.values()):
        series.append(curve("", [row, row], [0, 1], color=GREY, marker="|", markersize=12))
        series.append(curve("", [row] * len(values), values, linestyle="none", markersize=7))
        for gap, (high, low) in enumerate(itertools.pairwise([1, *values, 0])):
            if letters or high - low >= _NARROWEST_LABELLED:
                text = letters[gap] if letters else f"{high - low:.3f}"
                labels.append((row, (high + low) / 2, text))
    quantity = "reliability R (the first failure is at the right)"
    panels = [Panel(series, labels=labels)]
    return Plot(name, title, caption, along, quantity, panels, categories=[*map(shortened, lines)])
