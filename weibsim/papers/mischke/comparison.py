"""Our side of Mischke (1979)."""

import itertools
from pathlib import Path

from weibsim.papers.printed import Paper
from weibsim.papers.rerun import ComputedTable, rerun, tables_of
from weibsim.papers.rules import DESK_PRECISION


def tables() -> dict[str, ComputedTable]:
    ours = tables_of(rerun("mischke-1979"))
    for earlier, row in itertools.pairwise(ours["examples"].rows):
        if row["example"] == earlier["example"]:
            row["decrement"] = earlier["mischke"] - row["mischke"]
    return ours


PAPER = Paper("mischke-1979", Path(__file__).parent, tables, precision=DESK_PRECISION, figures=152)
