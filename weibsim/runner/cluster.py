"""Tasks on a Dask `distributed` cluster, whose workers may be late, come and go, or freeze."""

import asyncio
import concurrent.futures
import json
import logging
import math
import os
import pickle
import re
import threading
import time
import warnings
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from weibsim.engines.base import Summary
from weibsim.errors import InputError, RunError, WeibsimError, brief, path_argument
from weibsim.runner.executors import Workers
from weibsim.runner.remote import RemoteTask
from weibsim.runner.tasks import Task
from weibsim.text import printable, quoted
from weibsim.version import differences

CONNECT_SECONDS = 5
ANSWER_SECONDS = 30
DEFAULT_WAIT_SECONDS = 600
# A worker with no heartbeat for this long may be frozen. Dask itself waits five minutes.
SILENT_SECONDS = 20
_POLL_SECONDS = 1
_TASKS_A_THREAD = 4
_ADDRESS = re.compile(r"((tcp|tls|wss?)://)?[^\s/]+:[0-9]{1,5}")
_TLS_HINT = (
    "check that both sides use tls://, and the files under distributed.comm.tls in Dask's "
    "configuration"
)

log = logging.getLogger(__name__)


@contextmanager
def cluster(scheduler: str | Path, wait: float | None = None) -> Iterator[Workers]:
    """The workers of `scheduler`, an address or a scheduler file.

    The run gives up once there has been no worker for `wait` seconds.
    """
    if wait is not None and not wait >= 0:
        raise InputError("--wait must be a number of seconds, 0 or more, or inf")
    client = _connect(_scheduler_address(scheduler, wait))
    try:
        yield _ClusterWorkers(client, DEFAULT_WAIT_SECONDS if wait is None else wait)
    finally:
        with suppress(OSError):
            client.close(timeout=CONNECT_SECONDS)


class _ClusterWorkers(Workers):
    """Asks nothing of a worker but tasks, so that no one worker can hold up the run.

    A frozen worker looks just like one whose plug-in holds the GIL. So no task is taken from a
    silent worker: an idle one gets a backup copy, once, and the first answer counts.
    """

    window = _TASKS_A_THREAD
    backlog = 32  # an adaptive cluster grows with the tasks that are waiting

    def __init__(self, client: Any, patience: float) -> None:
        import distributed

        self.client, self.patience = client, patience
        self.not_backed_up: dict[Future[Summary], bytes] = {}
        self.backups: dict[Future[Summary], Future[Summary]] = {}
        # When we first saw each worker's latest heartbeat. The scheduler's clock may not be ours.
        self.heard: dict[tuple[str, float], float] = {}
        self.ever_silent: set[str] = set()
        self.last_staffed, self.last_polled = time.monotonic(), -math.inf
        self.said_waiting = False
        self.other_dask = ""
        with self._explaining_faults():
            theirs = self._ask("versions")["packages"]["distributed"]
        self.other_dask = differences({"Dask": theirs}, {"Dask": distributed.__version__})
        if self.other_dask:
            log.warning("the scheduler has another version (%s), which may fail", self.other_dask)

    def submit(self, task: Task) -> Future[Summary]:
        sent = pickle.dumps(RemoteTask(task))
        with self._explaining_faults():
            future = self._start(sent)
        self.not_backed_up[future] = sent
        future.add_done_callback(lambda _: self.not_backed_up.pop(future, None))
        return future

    def wait(self, future: Future[Summary]) -> Summary:
        with self._explaining_faults():
            while True:
                if time.monotonic() - self.last_polled >= _POLL_SECONDS:
                    self._poll()
                backup = self.backups.get(future, future)
                if concurrent.futures.wait({future, backup}, _POLL_SECONDS, FIRST_COMPLETED).done:
                    break
            # A beaten task stays with its frozen worker, so that Dask gives that one few others.
            self.backups.pop(future, future).cancel()
            return future.result() if future.done() else backup.result()

    def _start(self, sent: bytes, workers: list[str] | None = None) -> Future[Summary]:
        """Dask's executor would take a result for an error, if its worker died as it arrived."""
        remote = self.client.submit(pickle.loads, sent, pure=False, workers=workers)

        async def fetch() -> Any:
            try:
                return await remote
            finally:
                remote.release()

        return asyncio.run_coroutine_threadsafe(fetch(), self.client.loop.asyncio_loop)

    def _ask(self, question: str) -> Any:
        if self.client.status != "running":
            raise ConnectionError("the scheduler has gone")
        call = getattr(self.client.scheduler, question)
        return self.client.sync(call, callback_timeout=ANSWER_SECONDS)

    def _poll(self) -> None:
        """Fit the window and the tasks in flight to the cluster as it now is."""
        workers = self._ask("identity")["workers"]
        now = self.last_polled = time.monotonic()
        beats = [(address, worker["last_seen"]) for address, worker in workers.items()]
        self.heard = {beat: self.heard.get(beat, now) for beat in beats}
        silent = {beat[0] for beat, since in self.heard.items() if now - since > SILENT_SECONDS}
        for address in sorted(silent - self.ever_silent):
            log.warning(
                "the worker at %s does not answer: it is frozen, or on a slow task", address
            )
        self.ever_silent |= silent
        if len(silent) == len(workers):
            self._wait_for_a_worker("no worker that answers" if silent else "no worker")
            return
        self.window = _TASKS_A_THREAD * sum(worker["nthreads"] for worker in workers.values())
        self.last_staffed, self.said_waiting = now, False
        if silent:
            idle = {address for address, tasks in self._ask("processing").items() if not tasks}
            if spare := sorted(idle - silent):
                self._back_up_on(spare)

    def _back_up_on(self, workers: list[str]) -> None:
        unfinished, self.not_backed_up = self.not_backed_up.copy(), {}
        for future, sent in unfinished.items():
            self.backups[future] = self._start(sent, workers)

    def _wait_for_a_worker(self, lacking: str) -> None:
        if self.last_polled - self.last_staffed > self.patience:
            raise RunError(
                f"the cluster has had {lacking} for {self.patience:g} seconds; start one with "
                "'dask worker ADDRESS', or give a longer --wait, and run the same command. If "
                "workers start and then stop, check that they have the scheduler's version of Dask"
            )
        if not self.said_waiting:
            limit = f"up to {self.patience:g} seconds" if self.patience < 1e9 else "with no limit"
            log.info("The cluster has %s; waiting %s (see --wait)", lacking, limit)
            self.said_waiting = True

    @contextmanager
    def _explaining_faults(self) -> Iterator[None]:
        try:
            yield
        except WeibsimError:
            raise
        except Exception as error:
            raise RunError(f"{self._fault(error)}, then run the same command") from error

    def _fault(self, error: Exception) -> str:
        from distributed import KilledWorker

        if self.other_dask:
            return (
                f"the cluster failed, and its scheduler has another version "
                f"({printable(self.other_dask)}); install the same Dask on every machine"
            )
        # Dask reports a lost scheduler in many ways.
        if isinstance(error, OSError | CancelledError) or self.client.status != "running":
            return "the scheduler does not answer; mend the cluster"
        if isinstance(error, ImportError | AttributeError):
            return (
                f"a worker lacks weibsim, or has another version ({brief(error)}); "
                "install the same version on every worker, restart the workers"
            )
        if isinstance(error, KilledWorker):
            return (
                "a task was lost with one worker after another; check their logs, their memory, "
                "and that they have the scheduler's version of Dask. If a plug-in's call takes "
                "minutes, raise distributed.scheduler.worker-ttl"
            )
        return f"the cluster failed ({brief(error)}); mend it"


def _scheduler_address(scheduler: str | Path, wait: float | None) -> str:
    """The address itself, or the one in a scheduler file, which may take `wait` seconds to come."""
    if isinstance(scheduler, str) and _ADDRESS.fullmatch(scheduler):
        return scheduler
    wanted = "an address, such as a cluster's scheduler_address, or a scheduler file's path"
    path = path_argument("scheduler", scheduler, wanted)
    if "://" in str(scheduler) or os.path.isdir(path):  # noqa: PTH112 (never raises)
        raise InputError(f"--scheduler {quoted(scheduler)} is not like tcp://HOST:8786, or a file")
    # A batch job starts the scheduler and the run together.
    deadline = time.monotonic() + (wait or 0)
    if wait and not os.path.exists(path):  # noqa: PTH110 (never raises)
        log.info("Waiting for a scheduler to write %s", path)
    while time.monotonic() < deadline:
        with suppress(InputError):
            return _address_in(path)
        time.sleep(0.2)
    return _address_in(path)


def _address_in(path: Path) -> str:
    try:
        address: str = json.loads(path.read_bytes())["address"]
        if _ADDRESS.fullmatch(address):
            return address
    except OSError as error:
        message = (
            f"is not like tcp://HOST:8786, and cannot be read as a scheduler file "
            f"({error.strerror}); check it, or give --wait if the scheduler has yet to write it"
        )
        raise InputError.at(path, message) from error
    except (ValueError, KeyError, TypeError, RecursionError):
        pass
    message = "holds no scheduler's address; name the file from 'dask scheduler --scheduler-file'"
    raise InputError.at(path, message)


def _connect(address: str) -> Any:
    """A Dask client."""
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError(
            "--scheduler needs Dask; install weibsim's extra with: pip install '.[cluster]' "
            "in its checkout, or: pip install distributed"
        ) from error
    # Dask logs with tracebacks the same failures that are reported here in a line.
    for logger in ("distributed", "distributed.client", "tornado", "tornado.application"):
        logging.getLogger(logger).setLevel(logging.CRITICAL)
    connected: Future[Any] = Future()

    def start() -> None:
        # A client that failed to start must be closed. Left to the garbage collector, it can
        # deadlock the start of the next one.
        client = Client.__new__(Client)
        try:
            client.__init__(address, timeout=CONNECT_SECONDS, set_as_default=False)
            connected.set_result(client)
        except Exception as error:
            with suppress(Exception):
                client.close(timeout=CONNECT_SECONDS)
            connected.set_exception(error)

    with warnings.catch_warnings(action="ignore"):
        # Dask's timeout does not cover a peer that accepts the connection and then says nothing.
        threading.Thread(target=start, daemon=True).start()
        try:
            return connected.result(ANSWER_SECONDS)
        except Exception as error:
            raise RunError(_connection_fault(printable(address), error)) from error


def _connection_fault(address: str, error: BaseException) -> str:
    causes = [error]
    while cause := causes[-1].__cause__:
        causes.append(cause)
    if tls := [c for c in causes if re.search(r"\bTLS\b|SSL|encryption required", brief(c))]:
        return f"TLS with {address} failed ({brief(tls[-1])}); {_TLS_HINT}"
    if isinstance(error, FileNotFoundError | PermissionError):
        return f"a TLS certificate or key cannot be read ({error.strerror}); {_TLS_HINT}"
    if isinstance(error, TimeoutError):
        return f"{address} accepts a connection but does not answer; check the port and scheduler"
    # Dask raises a plain OSError when it has given up on connecting, and subclasses afterwards.
    if type(error) is OSError:
        return (
            f"cannot reach a Dask scheduler at {address}; check the address, "
            "or start one with 'dask scheduler'"
        )
    if isinstance(error, OSError):
        return (
            f"{address} closed the connection. If the scheduler uses TLS, {_TLS_HINT}; "
            "if not, check the port, and that it has the same version of Dask"
        )
    return (
        f"{address} is not a scheduler that this version of Dask can work with ({brief(error)}); "
        "check the port, and install the same version of Dask on both sides"
    )
