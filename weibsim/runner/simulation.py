"""Running a study: tasks go out in order, and their summaries merge in the same order."""

import dataclasses
import itertools
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future

from threadpoolctl import threadpool_limits

from weibsim.engines.base import KEPT, Cell, Kept, SampledCell, Summary
from weibsim.engines.registry import engine_for
from weibsim.engines.rows import Row, RowIndex, describe_point
from weibsim.kernels.compiling import working_clock
from weibsim.montecarlo.performance import INFINITE, NO_ESTIMATE
from weibsim.plugins.plugin import records_of
from weibsim.runner.checkpoint import Checkpoint, State
from weibsim.runner.executors import Workers, process_pool
from weibsim.runner.failures import FailureWatch
from weibsim.runner.tasks import Task, cell_tasks
from weibsim.store.replicates import ReplicateTable
from weibsim.store.result import Result
from weibsim.study.model import Study

Progress = Callable[[float], None]

# A pool is started only once some work in this process has shown that it will pay.
_TRIAL_SECONDS = 0.1
_SECONDS_WORTH_A_POOL = 0.8
_SHORTEST_POOLED_TASK = 0.004
# A Monte Carlo error from fewer estimates than this is too rough to stop on, or to trust.
_FEW_REPLICATES = 500


def run_study(
    name: str,
    study: Study,
    arguments: Sequence[str] = (),
    *,
    workers: int | Workers = 1,
    checkpoint: Checkpoint | None = None,
    progress: Progress | None = None,
) -> Result:
    """Run on up to `workers` local processes, or on the given ones.

    `arguments` name the study to `weibsim sample`, if a file holds it.
    """
    engine = engine_for(study)
    cells = engine.cells(study)
    plugins = checkpoint.plugins if checkpoint else records_of(study.plugins())
    watch = FailureWatch(study, cells, arguments)
    # Threaded BLAS would compete with the workers, and would round differently.
    with threadpool_limits(1):
        state = _Simulation(study, cells, checkpoint, progress, watch).run(workers)
        finished = state.finished
        index = RowIndex(itertools.chain(*finished, engine.exact_rows(study)))
        tables = list(engine.tables(study, index))
    notes = checkpoint.notes() if checkpoint else []
    notes += watch.notes(state.failures)
    if wanted := study.wanted_precision:
        for cell, rows in zip(cells, finished, strict=True):
            notes += _shortfalls(cell, rows, wanted)
    if cells and study.most_replicates < _FEW_REPLICATES:
        rough = "With so few replicates, the Monte Carlo errors are themselves rough."
        tables = [dataclasses.replace(table, notes=[*table.notes, rough]) for table in tables]
    listed = [row for row in index.rows if row.listed]
    paired = [row for row in itertools.chain(*finished) if not row.listed]
    return Result(name, study, listed, tables, notes, plugins=plugins, paired=paired)


class _Simulation:
    def __init__(
        self,
        study: Study,
        cells: Sequence[Cell],
        checkpoint: Checkpoint | None,
        progress: Progress | None,
        watch: FailureWatch,
    ) -> None:
        self.study, self.cells, self.checkpoint, self.progress = study, cells, checkpoint, progress
        self.state = checkpoint.resume() if checkpoint else State()
        self.watch, self.table = watch, None
        if checkpoint and checkpoint.keep_replicates:
            sampled = [cell for cell in cells if isinstance(cell, SampledCell)]
            self.table = ReplicateTable(checkpoint.table, study, sampled, self.state.written)
        for failure in self.state.failures:
            watch.show(failure)
        self.draws_before = [0, *itertools.accumulate(cell.draws for cell in cells)]

    def run(self, workers: int | Workers) -> State:
        if isinstance(workers, Workers):
            self._run_on(workers)
            return self.state
        self._run_on(Workers(), until_worth_a_pool=workers > 1)
        if len(self.state.finished) < len(self.cells):
            with process_pool(workers) as pool:
                self._run_on(pool)
        return self.state

    def _run_on(self, workers: Workers, *, until_worth_a_pool: bool = False) -> None:
        tasks = self._tasks()
        pending: deque[tuple[int, Task, Future[Summary]]] = deque()
        busy, share_before = 0.0, self._share_done()
        # Under auto, the tasks past a cell's stopping point are wasted.
        backlog = 0 if self.study.wanted_precision else workers.backlog
        for step in itertools.count(1):
            started = working_clock()
            room = max(workers.window, backlog) - len(pending)
            for number, task in itertools.islice(tasks, max(0, room)):
                pending.append((number, task, workers.submit(task)))
            busy += working_clock() - started
            if not pending:
                return
            number, task, future = pending.popleft()
            if number < len(self.state.finished):
                future.cancel()  # its cell reached its precision without it
                continue
            self._merge(task, workers.wait(future))
            if until_worth_a_pool and busy > max(_TRIAL_SECONDS, step * _SHORTEST_POOLED_TASK):
                share = self._share_done()
                seconds_left = busy * (1 - share) / (share - share_before)
                if seconds_left > _SECONDS_WORTH_A_POOL:
                    return

    def _tasks(self) -> Iterator[tuple[int, Task]]:
        first, start = len(self.state.finished), self.state.done
        for number in range(first, len(self.cells)):
            cell, done = self.cells[number], start if number == first else 0
            for task in cell_tasks(self.study, cell, done, keep=bool(self.table)):
                if number < len(self.state.finished):
                    break
                yield number, task

    def _merge(self, task: Task, part: Summary) -> None:
        finished, written = self.state.finished, None
        failures = self.watch.taken_from(part, len(finished), task.start, self.state.failures)
        if self.table and isinstance(task.cell, SampledCell):
            written = self.table.append(task.cell, task.start, part.part(KEPT, Kept).values)
            del part[KEPT]
        summary = self.state.summary.merge(part)
        state = State(finished, task.end, summary, failures, written)
        is_last, wanted = task.end == task.total, self.study.wanted_precision
        # A block's replicates may come sorted, so only a whole step is a fair sample.
        if is_last or (wanted and task.end == task.step.stop):
            rows = task.cell.rows(summary, task.end)
            if is_last or (wanted and _can_stop(task.cell, rows, wanted)):
                state = State((*finished, rows), failures=failures, written=written)
        self.state = state
        if self.checkpoint:
            self.checkpoint.update(state)
        if self.progress:
            self.progress(self._share_done())

    def _share_done(self) -> float:
        number = len(self.state.finished)
        if number == len(self.cells):
            return 1.0
        partial = self.cells[number].draws * self.state.done / self.study.most_replicates
        return (self.draws_before[number] + partial) / self.draws_before[-1]


def _is_precise(cell: Cell, row: Row, precision: float) -> bool:
    return row.mcse <= precision * cell.yardstick(row) and row.used >= _FEW_REPLICATES


def _can_stop(cell: Cell, rows: Iterable[Row], precision: float) -> bool:
    """Under auto: whether every headline figure is precise, but those that no run can settle."""
    return all(
        _is_precise(cell, row, precision) or row.note in (INFINITE, NO_ESTIMATE)
        for row in rows
        if cell.is_headline(row)
    )


def _shortfalls(cell: Cell, rows: Iterable[Row], precision: float) -> Iterator[str]:
    """A line for each grid point with a headline figure not known to `precision`."""
    reasons: dict[str, list[str]] = {}
    for row in filter(cell.is_headline, rows):
        if row.note or not _is_precise(cell, row, precision):
            size = cell.yardstick(row)
            reached = f"{row.mcse / size:.2%} at the cap" if size else "zero so far"
            reason = f"{row.estimator} {row.target} {row.metric} ({row.note or reached})"
            reasons.setdefault(describe_point(row.grid), []).append(reason)
    for point, figures in reasons.items():
        yield f"Precision {precision * 100:g}% not reached at {point}: {', '.join(figures)}."
