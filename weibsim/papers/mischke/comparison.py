"""Our side of Mischke (1979), whose examples also give each fall in reliability."""

import itertools

from weibsim.papers.rerun import ComputedTable, rerun


def tables() -> dict[str, ComputedTable]:
    ours = rerun("mischke-1979")
    for earlier, row in itertools.pairwise(ours["examples"].rows):
        if row["example"] == earlier["example"]:
            row["decrement"] = earlier["mischke"] - row["mischke"]
    return ours
