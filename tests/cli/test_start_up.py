"""What a command loads, and what it says while it compiles."""

import os
import subprocess
import sys
from contextlib import suppress

import numba
import pytest
from support import ROOT

from weibsim import version
from weibsim.kernels.compiling import kernel, working_clock

pytestmark = pytest.mark.usefixtures("in_empty_folder")

WITHOUT_NUMBA = """
import sys
sys.modules["numba"] = None
from weibsim.cli import main
main()
"""
POOL = """
import multiprocessing, sys
from weibsim.cli.console import show_messages
from weibsim.kernels.compiling import kernel
from weibsim.runner.executors import process_pool

def compile_once_all_have_started(barrier):
    barrier.wait()
    return kernel(lambda: 1)()

if __name__ == "__main__":
    multiprocessing.set_start_method(sys.argv[1])
    show_messages(quiet=sys.argv[2] == "quiet")
    with multiprocessing.Manager() as manager, process_pool(2) as pool:
        barriers = [manager.Barrier(2)] * 2
        assert sum(pool.executor.map(compile_once_all_have_started, barriers)) == 2
"""


@pytest.mark.parametrize(
    "arguments",
    [
        ["--help"],
        ["list"],
        ["run", "catalano-1973"],
        ["check", *sorted(ROOT.glob("configs/*.yaml"))],
    ],
    ids=lambda arguments: arguments[0],
)
def test_these_commands_never_import_numba(arguments):
    done = subprocess.run([sys.executable, "-c", WITHOUT_NUMBA, *arguments], capture_output=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.skipif(sys.platform != "linux", reason="it needs fork and a pseudo-terminal")
@pytest.mark.parametrize(
    ("start_method", "mode", "notices"),
    [("spawn", "normal", 1), ("fork", "normal", 1), ("spawn", "quiet", 0)],
)
def test_workers_that_compile_say_so_once(tmp_path, start_method, mode, notices):
    (tmp_path / "program.py").write_text(POOL)
    screen, terminal = os.openpty()
    subprocess.run([sys.executable, "program.py", start_method, mode], stderr=terminal, check=True)
    os.close(terminal)
    shown = b""
    with os.fdopen(screen, "rb", buffering=0) as stream, suppress(OSError):
        while more := stream.read(4096):
            shown += more
    assert shown.count(b"compiling the numerical kernels") == notices


def test_compiling_is_not_counted_as_work_that_a_pool_would_share(monkeypatch):
    now, njit = [0.0], numba.njit
    monkeypatch.setattr("weibsim.kernels.compiling.time.monotonic", lambda: now[0])
    monkeypatch.setattr(numba, "njit", lambda *a, **k: now.insert(0, 8.0) or njit(*a, **k))
    before = working_clock()
    kernel(lambda: None)()
    assert (now[0], working_clock()) == (8, pytest.approx(before))


def test_the_fingerprint_has_numba_s_version():
    assert version.versions()["numba"] == numba.__version__
