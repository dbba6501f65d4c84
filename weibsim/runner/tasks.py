"""How a cell's replicates are cut into tasks, and the work of one task."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from weibsim.cores import using_cores
from weibsim.engines.base import Block, Cell, Summary
from weibsim.study.model import Study

# These fix the order in which sums are added, and where auto may stop.
_BLOCKS_IN_A_TASK = 4
_FIRST_AUTO_STEP = 2000


@dataclass(frozen=True)
class Task:
    """Replicates `start` to `end` of a cell, out of at most `total`.

    They are a whole `step`, which is cut into blocks, unless plug-ins make that too slow.
    """

    cell: Cell
    start: int
    end: int
    total: int
    step: range
    keep: bool = False

    def blocks(self) -> Iterator[Block]:
        for start in self.step[:: self.cell.block_size]:
            count = min(self.cell.block_size, self.step.stop - start)
            if piece := range(max(self.start - start, 0), min(self.end - start, count)):
                only = piece if len(piece) < count else None
                yield Block(start, count, count == self.total, only, self.keep)

    def run(self) -> Summary:
        summary = Summary()
        with using_cores(1):  # even if a plug-in calls `fit`
            for block in self.blocks():
                summary = summary.merge(self.cell.simulate(block))
        return summary


def cell_tasks(study: Study, cell: Cell, start: int, *, keep: bool = False) -> Iterator[Task]:
    """The cell's tasks from replicate `start` on. They never depend on who will run them."""
    at_once = min((plugin.replicates_at_once for plugin in cell.plugins), default=None)
    for step in _steps(study, cell):
        size = at_once or len(step)
        for first in range(max(start, step.start), step.stop, size):
            yield Task(cell, first, min(first + size, step.stop), study.most_replicates, step, keep)


def block_holding(study: Study, cell: Cell, replicate: int) -> Block:
    """The whole block in which that replicate, counted from 0, is drawn."""
    step = next(step for step in _steps(study, cell) if replicate in step)
    (block,) = Task(cell, replicate, replicate + 1, study.most_replicates, step).blocks()
    return replace(block, piece=None)


def _steps(study: Study, cell: Cell) -> Iterator[range]:
    start, total, longest = 0, study.most_replicates, _BLOCKS_IN_A_TASK * cell.block_size
    while start < total:
        size = longest
        if study.replicates == "auto":
            # Growing by a quarter, a cell overshoots the precision it needs by little.
            size = min(size, max(_FIRST_AUTO_STEP, start // 4))
        yield range(start, min(start + size, total))
        start += size
