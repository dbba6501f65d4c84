"""Our side of Mischke (1979)."""

import itertools

from weibsim.papers.rerun import Table, rerun, tables_of


def tables() -> dict[str, Table]:
    ours = tables_of(rerun("mischke-1979"))
    for earlier, row in itertools.pairwise(ours["examples"].rows):
        if row["example"] == earlier["example"]:
            row["decrement"] = earlier["mischke"] - row["mischke"]
    return ours
