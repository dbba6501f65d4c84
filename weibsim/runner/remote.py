"""A task as bytes that any Dask worker can be sent, whatever Python and packages it has."""

import pickle
import socket
from functools import cache
from typing import Any

from threadpoolctl import threadpool_limits

from weibsim.engines.base import Summary
from weibsim.errors import RunError, WeibsimError, brief
from weibsim.runner.tasks import Task
from weibsim.text import printable
from weibsim.version import differences, fingerprint


class RemoteTask:
    """Unpickling it runs the task, and gives its summary.

    Its bytes name functions and hold no bytecode, which would crash another version of Python. Dask
    sees only `pickle.loads`, so its scheduler needs no weibsim, and a worker that lacks weibsim
    raises an ordinary error. The task is pickled apart, to be read only by the same code.
    """

    def __init__(self, task: Task) -> None:
        self.task = task

    def __reduce__(self) -> tuple[Any, ...]:
        return _run_if_same_code, (pickle.dumps(self.task), fingerprint())


def _run_if_same_code(pickled: bytes, wanted: dict[str, str]) -> Summary:
    # Other releases call this too, so its name and arguments must stay.
    worker = f"a worker on {printable(socket.gethostname())}"
    if found := differences(fingerprint(), wanted):
        raise RunError(
            f"{worker} has other versions ({printable(found)}); "
            "install the same versions on every worker, and restart the workers"
        )
    _limit_threads()
    try:
        task: Task = pickle.loads(pickled)
        return task.run()
    except WeibsimError:
        raise
    except Exception as error:  # so that it is not taken for a fault of the cluster
        raise RunError(f"a task failed in {worker}: {brief(error)}") from error


@cache
def _limit_threads() -> None:
    threadpool_limits(1)
