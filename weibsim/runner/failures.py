"""A run's account of its plug-ins' failures: the first of each, and a stop if none ever works."""

import json
import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from weibsim.engines.base import Cell, SampledCell, Summary, grid_points
from weibsim.engines.rows import describe_point
from weibsim.errors import RunError
from weibsim.plugins.failures import Failures
from weibsim.runner.tasks import block_holding
from weibsim.study.model import Study
from weibsim.text import Lines, command_line, counted

# A plug-in is given up only when it has failed on this many replicates, from all over the study.
_TRIAL_REPLICATES = 200
_TRIAL_CELLS = 8

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Failure:
    """A plug-in has failed on `count` replicates. The first was that `replicate` of that `cell`."""

    label: str
    count: int
    cell: int
    replicate: int
    traceback: str


class FailureWatch:
    """Summaries reach it in order, so the first failure is the same whatever the workers."""

    def __init__(self, study: Study, cells: Sequence[Cell], arguments: Sequence[str]) -> None:
        self.study, self.cells = study, cells
        self.arguments = arguments or [json.dumps(study.resolved())]
        self.working: set[str] = set()

    def taken_from(
        self, summary: Summary, cell: int, start: int, before: tuple[Failure, ...]
    ) -> tuple[Failure, ...]:
        """The failures so far, with those of a task, which are removed from its `summary`."""
        known = {failure.label: failure for failure in before}
        for label in (plugin.label for plugin in self.cells[cell].plugins):
            seen = summary.part(label, Failures)
            del summary[label]
            if label in known:
                known[label] = replace(known[label], count=known[label].count + seen.failed)
            elif seen.failed:
                known[label] = Failure(label, seen.failed, cell, start + seen.first, seen.traceback)
                if not (seen.ever_answered or label in self.working):
                    self._require_an_answer(known[label])
                self.show(known[label])
            self.working.add(label)
        return tuple(known.values())

    def _require_an_answer(self, failure: Failure) -> None:
        """One task proves little: a block may start with all its samples that have no failure."""
        cells = [c for c in self.cells if failure.label in (each.label for each in c.plugins)]
        count, tried = min(len(cells), _TRIAL_CELLS), 0
        for place in np.linspace(len(cells) - 1, 0, count, dtype=int):
            block = block_holding(self.study, cells[place], 0)
            stride = max(1, block.count * count // _TRIAL_REPLICATES)
            piece = range((block.count - 1) % stride, block.count, stride)  # it ends on the last
            summary = cells[place].simulate(replace(block, piece=piece))
            if summary.part(failure.label, Failures).ever_answered:
                return
            tried += len(piece)
        raise RunError(
            f"{failure.label} failed on all of {tried:,} replicates from across the study, so the "
            f"run is stopped. It first failed {self._account(failure)}"
        )

    def show(self, failure: Failure) -> None:
        log.warning(Lines(f"{failure.label} failed {self._account(failure)}"))

    def notes(self, failures: Sequence[Failure]) -> Iterator[str]:
        """They hold no path or traceback, which would make a result's bytes vary."""
        for failure in failures:
            yield (
                f"T{failure.label[1:]} raised an exception, or gave an unusable answer, in "
                f"{counted(failure.count, 'replicate')}; each counts as failed. "
                f"The first was {self._place(failure)[0]}."
            )

    def _account(self, failure: Failure) -> str:
        words, options = self._place(failure)
        command = command_line("sample", *self.arguments, *options)
        return f"on {words}:\n{failure.traceback}\nThis writes those data:\n  {command}"

    def _place(self, failure: Failure) -> tuple[str, list[str]]:
        """In words, and as options of `weibsim sample`."""
        cell, replicate = self.cells[failure.cell], failure.replicate + 1
        assert isinstance(cell, SampledCell)
        number = grid_points(self.cells).index(cell.points[0]) + 1
        limits = " for limits" if cell.scores_limits else ""
        words = f"replicate {replicate}{limits} in cell {number} ({describe_point(cell.points[0])})"
        flags = ["--limits"] if cell.scores_limits else []
        return words, ["--cell", str(number), *flags, "--replicate", str(replicate)]
