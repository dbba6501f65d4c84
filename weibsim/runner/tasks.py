"""How a cell's replicates are cut into tasks, and the work of one task."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np

from weibsim.engines.base import Block, Cell, Summary
from weibsim.study.model import Study

# These fix the order in which sums are added, and where auto may stop.
_BLOCKS_IN_A_TASK = 4
_FIRST_AUTO_STEP = 2000


@dataclass(frozen=True)
class Task:
    """Replicates `start` to `end` of a cell, out of at most `total`."""

    cell: Cell
    start: int
    end: int
    total: int

    def run(self) -> Summary:
        _keep_freed_memory()
        summary = Summary()
        for start in range(self.start, self.end, self.cell.block_size):
            count = min(self.cell.block_size, self.end - start)
            summary = summary.merge(self.cell.simulate(Block(start, count, count == self.total)))
        return summary


@cache
def _keep_freed_memory() -> None:
    # Having once freed a block this large, glibc stops handing smaller ones back to the system,
    # only to fault them in again for the next block. That saves a tenth of the time.
    np.empty(2**21)


def cell_tasks(study: Study, cell: Cell, start: int) -> Iterator[Task]:
    """The cell's tasks from replicate `start` on. They never depend on who will run them."""
    total = study.most_replicates
    while start < total:
        size = _BLOCKS_IN_A_TASK * cell.block_size
        if study.replicates == "auto":
            # Growing by a quarter, a cell overshoots the precision it needs by little.
            size = min(size, max(_FIRST_AUTO_STEP, start // 4))
        yield Task(cell, start, min(start + size, total), total)
        start += size
