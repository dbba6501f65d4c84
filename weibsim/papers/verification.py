"""Rerunning the papers, and comparing every usable printed figure with ours."""

import csv
import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import NamedTuple

from weibsim.engines.rows import GridValue, describe_point
from weibsim.errors import InputError
from weibsim.papers.crawford import comparison as crawford
from weibsim.papers.leithead import comparison as leithead
from weibsim.papers.mischke import comparison as mischke
from weibsim.papers.rerun import ComputedTable, rerun
from weibsim.papers.rules import Discrepancy, Rules, Verdict, number
from weibsim.store.tables import parse_value
from weibsim.text import quoted, suggest

HOME = Path(__file__).parent
# Work from five-decimal tables is good to about four significant figures.
_DESK_PRECISION = 1e-4


class Paper(NamedTuple):
    """`tables` computes our side, and `precision` is that of the paper's arithmetic.

    `figures` is how many its printed/ folder holds, so that none can go missing unnoticed.
    """

    tables: Callable[[], dict[str, ComputedTable]]
    precision: float | None
    figures: int


PAPERS = {
    # The replay is exact, and the CDC 6600 carried 14 digits, so nothing is put down to rounding.
    "catalano-1973": Paper(partial(rerun, "catalano-1973"), None, 2160),
    "crawford-1987": Paper(crawford.tables, 0.0, 93),
    "leithead-1970": Paper(leithead.tables, 0.0, 633),
    "mischke-1979": Paper(mischke.tables, _DESK_PRECISION, 152),
    "weibull-1967": Paper(partial(rerun, "weibull-1967"), _DESK_PRECISION, 532),
}


@dataclass(frozen=True)
class ComparedFigure:
    """One printed figure against ours. It agrees if it lies from `low` to `high`.

    `holds_zero` marks a Monte Carlo match that a printed zero would have made too.
    """

    paper: str
    table: str
    row: str
    column: str
    printed_text: str
    printed: float
    computed: float
    low: float
    high: float
    verdict: Verdict
    reason: str
    holds_zero: bool = False

    def record(self) -> dict[str, GridValue | None]:
        """The fields, with None for a number that is missing or not finite."""
        return {
            name: None if isinstance(value, float) and not math.isfinite(value) else value
            for name, value in vars(self).items()
        }


@dataclass(frozen=True)
class Verification:
    """Every comparison, paper by paper."""

    figures: Sequence[ComparedFigure]

    @property
    def unexplained(self) -> list[ComparedFigure]:
        """The comparisons that failed. Listed discrepancies are not among them."""
        return [figure for figure in self.figures if figure.verdict is Verdict.UNEXPLAINED]

    @property
    def cause_unknown(self) -> list[ComparedFigure]:
        """The listed discrepancies for which no cause has been found."""
        return [figure for figure in self.figures if figure.verdict is Verdict.CAUSE_UNKNOWN]

    @property
    def holding_zero(self) -> dict[str, int]:
        """By paper, how many Monte Carlo matches have a range that holds zero."""
        tally = Counter(figure.paper for figure in self.figures if figure.holds_zero)
        return {paper: tally[paper] for paper in self.counts}

    @property
    def counts(self) -> dict[str, dict[Verdict, int]]:
        """By paper, how many figures have each verdict."""
        tally = Counter((figure.paper, figure.verdict) for figure in self.figures)
        return {paper: {v: tally[paper, v] for v in Verdict} for paper, _ in tally}


def verify(papers: Sequence[str] = ()) -> Verification:
    """Rerun the named papers, or all five, and compare with their printed figures.

    Parameters
    ----------
    papers
        Each is named as its bundled study is, or by its first author, in any letter case.

    Returns
    -------
    Verification
        Each of its `figures` agrees if low <= printed <= high, a range about the computed value.
        Those that do not, and are no listed discrepancy, are `unexplained`.

    References
    ----------
    Catalano (1973), Crawford Moss and Thomas (1987), Leithead (1970), Mischke (1979) and Weibull
    (1967). docs/papers.md cites each in full, and gives the rules for the ranges.

    Examples
    --------
    >>> import weibsim
    >>> weibsim.verify(["mischke"]).unexplained
    []
    """
    names = [papers] if isinstance(papers, str) else papers
    chosen = dict.fromkeys(map(_paper_named, names or PAPERS))
    return Verification([figure for paper in chosen for figure in _compare(paper)])


def _paper_named(name: str) -> str:
    for paper in PAPERS:
        if name.lower() in (paper, _first_author(paper)):
            return paper
    raise InputError(f"no paper is named {quoted(name)}; {suggest(name, PAPERS)}")


def _first_author(paper: str) -> str:
    return paper.partition("-")[0]


def printed_files(paper: str) -> dict[str, list[dict[str, str]]]:
    """The records of each file in its printed/ folder: one a table, and the discrepancies."""
    files = {}
    for path in sorted((HOME / _first_author(paper)).glob("printed/*.csv")):
        lines = path.read_text(encoding="utf-8").splitlines()
        files[path.stem] = list(csv.DictReader(line for line in lines if not line.startswith("#")))
    return files


def _compare(name: str) -> Iterator[ComparedFigure]:
    paper, files = PAPERS[name], printed_files(name)
    listed = {}
    for r in files.pop("discrepancies", ()):
        discrepancy = Discrepancy(r["printed"], r["expected"], Verdict(r["verdict"]), r["reason"])
        listed[r["table"], r["row"], r["column"]] = discrepancy
    pairs, computed = [], paper.tables()
    for table, records in files.items():
        for record in records:
            keys = {key: text for key, text in record.items() if key in computed[table].keys}
            point = {key: parse_value(text) for key, text in keys.items()}
            for column, text in record.items():
                if text and column not in keys:
                    place = table, describe_point(keys), column
                    pairs.append((place, text, computed[table].figure(point, column)))
    rules = Rules(paper.precision, sum(ours.trials > 0 for _, _, ours in pairs))
    for place, printed, ours in pairs:
        verdict, (low, high), reason = rules.judge(printed, ours, listed.get(place))
        numbers = number(printed), ours.value, low, high
        holds_zero = verdict is Verdict.MONTE_CARLO and low <= 0 <= high
        yield ComparedFigure(name, *place, printed, *numbers, verdict, reason, holds_zero)
    if len(pairs) != paper.figures:
        reason = f"Found {len(pairs):,} printed figures, not {paper.figures:,}; reinstall weibsim."
        nan = math.nan
        yield ComparedFigure(name, "", "", "", "", nan, nan, nan, nan, Verdict.UNEXPLAINED, reason)
