"""A verification as plain text: the counts by paper, and whatever failed."""

import math
import textwrap
from collections import Counter
from collections.abc import Iterator

from weibsim.engines.table import Column, Entry, Table
from weibsim.papers.rules import Verdict
from weibsim.papers.verification import ComparedFigure, Verification
from weibsim.report.numbers import significant
from weibsim.report.printout import WIDTH, paragraph, table_text

_MOST_LISTED = 40
_DIGITS = 7
_COLUMNS = {
    Verdict.SAME_DIGITS: Column("same_digits"),
    Verdict.ROUNDING: Column("rounding", group="within error"),
    Verdict.MONTE_CARLO: Column("monte_carlo", "Monte Carlo", "within error"),
    Verdict.KNOWN: Column("cause_given", group="discrepancy"),
    Verdict.CAUSE_UNKNOWN: Column("cause_unknown", group="discrepancy"),
    Verdict.UNEXPLAINED: Column("failed"),
}
_MORE = "--format csv gives every comparison, with the reason for each discrepancy."


def verification_text(verification: Verification) -> str:
    unexplained = verification.unexplained
    lines = [
        f"Failed as unexplained: {len(unexplained):,}" if unexplained else "No comparison failed."
    ]
    lines += map(_described, unexplained[:_MOST_LISTED])
    if len(unexplained) > _MOST_LISTED:
        lines.append(f"  ... and {len(unexplained) - _MOST_LISTED:,} more")
    lines += map(paragraph, _caveats(verification))
    return "\n".join([table_text(_counts(verification)), "", *lines, paragraph(_MORE)])


def _caveats(verification: Verification) -> Iterator[str]:
    total = Counter(figure.verdict for figure in verification.figures)
    if listed := total[Verdict.KNOWN] + total[Verdict.CAUSE_UNKNOWN]:
        yield (
            f"Listed discrepancies with no known cause: {total[Verdict.CAUSE_UNKNOWN]:,} of "
            f"{listed:,}. A cause that is given may be only probable."
        )
    if matches := total[Verdict.MONTE_CARLO]:
        yield (
            "Monte Carlo matches whose range holds zero, so that a printed 0 would pass too: "
            f"{sum(verification.holding_zero.values()):,} of {matches:,}."
        )


def _counts(verification: Verification) -> Table:
    counts = {paper: [by[v] for v in _COLUMNS] for paper, by in verification.counts.items()}
    if len(counts) > 1:
        counts["all"] = [sum(column) for column in zip(*counts.values(), strict=True)]
    rows: list[list[Entry]] = [[paper, sum(row), *row] for paper, row in counts.items()]
    columns = [Column("paper"), Column("figures"), *_COLUMNS.values()]
    return Table("verification", "The papers' printed figures against ours", columns, rows)


def _described(figure: ComparedFigure) -> str:
    computed, low, high = (
        significant(value, _DIGITS) for value in (figure.computed, figure.low, figure.high)
    )
    allowed = f", allowed {low} to {high}" if math.isfinite(figure.low) else ""
    found = (
        f" {figure.table}, {figure.row}, {figure.column}: "
        f"printed {figure.printed_text}, computed {computed}{allowed}"
    )
    text = f"{figure.paper}{found if figure.table else ''}. {figure.reason}"
    return textwrap.fill(
        text, WIDTH, initial_indent="  ", subsequent_indent="    ", break_on_hyphens=False
    )
