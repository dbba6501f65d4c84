"""Where tasks run: in this process, or in a pool of processes."""

import logging
import multiprocessing
import os
import pickle
import signal
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor
from contextlib import contextmanager
from typing import TYPE_CHECKING

from threadpoolctl import threadpool_limits

from weibsim.engines.base import Summary
from weibsim.errors import RunError
from weibsim.kernels import compiling
from weibsim.runner.tasks import Task

if TYPE_CHECKING:
    from multiprocessing.synchronize import Semaphore

# Windows can wait on only so many processes at once, and Python refuses a larger pool.
_MAX_WINDOWS_POOL = 61


class Workers:
    """Where tasks run, and how many to keep in flight. This one runs each at once, in this process.

    It would like as many as `backlog`, where none of them can turn out to be needless.
    """

    window, backlog = 1, 0

    def submit(self, task: Task) -> Future[Summary]:
        future: Future[Summary] = Future()
        future.set_result(task.run())
        return future

    def wait(self, future: Future[Summary]) -> Summary:
        return future.result()


class _Pool(Workers):
    def __init__(self, executor: Executor, window: int) -> None:
        self.executor, self.window = executor, window

    def submit(self, task: Task) -> Future[Summary]:
        # A plug-in may not pickle, and that hangs the pool if it happens in the pool's own thread.
        return self.executor.submit(_run_pickled, pickle.dumps(task))


def _run_pickled(task: bytes) -> Summary:
    summary: Summary = pickle.loads(task).run()
    return summary


@contextmanager
def process_pool(count: int) -> Iterator[Workers]:
    if sys.platform == "win32":
        count = min(count, _MAX_WINDOWS_POOL)
    notices = multiprocessing.Semaphore(compiling.notice_is_due())
    executor = ProcessPoolExecutor(count, initializer=_start_worker, initargs=(notices,))
    try:
        yield _Pool(executor, window=3 * count)
    except BrokenExecutor as error:
        raise RunError(
            "a worker process died, perhaps for lack of memory; run the same command to carry on, "
            "or use --workers 1. A script must call weibsim under if __name__ == '__main__'."
        ) from error
    finally:
        executor.shutdown(cancel_futures=True)


def _start_worker(notices: "Semaphore") -> None:
    # A spawned worker knows nothing of its parent's logging. The first to compile speaks for all.
    compiling.log.handlers, compiling.log.propagate = [logging.StreamHandler()], False
    compiling.log.setLevel(logging.INFO)
    compiling.log.addFilter(lambda _: notices.acquire(block=False))
    # Ctrl-C reaches the whole process group, but only the parent should act on it.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threadpool_limits(1)
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
