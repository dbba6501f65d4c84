"""Other people's shells, systems and checkouts, and the exit status when something breaks."""

import errno
import os
import platform
import shutil
import subprocess
import sys
from pathlib import Path

import click
import pytest
from support import ROOT, WEIBSIM, command, process, run, study_file

from weibsim.cli import console
from weibsim.cli.options import save_file
from weibsim.errors import InputError

pytestmark = pytest.mark.usefixtures("in_empty_folder")

JUPYTER = "module://matplotlib_inline.backend_inline"


def test_figures_are_drawn_under_jupyters_backend(tmp_path):
    arguments = ["fit", ROOT / "docs/pumps.csv", "--plot", "a.svg", "--replicates", 1000]
    result = process(*arguments, env=os.environ | {"MPLBACKEND": JUPYTER})
    assert (result.returncode, (tmp_path / "a.svg").exists()) == (0, True), result.stderr


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="only glibc has these heaps")
def test_the_threads_of_a_command_share_one_heap():
    program = (
        "import atexit, ctypes, weibsim.cli, weibsim.cores;"
        "weibsim.cores.available_cores = lambda: 4;"
        "atexit.register(ctypes.CDLL(None).malloc_stats);"
        "weibsim.cli.main()"
    )
    arguments = [sys.executable, "-c", program, "fit", ROOT / "docs/pumps.csv"]
    result = subprocess.run(arguments, capture_output=True, text=True, check=True)
    assert result.stderr.count("Arena ") == 1


@pytest.mark.parametrize("backend", [JUPYTER, "pdf"])
def test_a_program_gets_its_report_and_keeps_its_backend(tmp_path, backend):
    run(out=tmp_path)
    program = "import os, weibsim; weibsim.write_report('.'); print(os.environ['MPLBACKEND'])"
    if backend == "pdf":
        program += "; import matplotlib; assert matplotlib.get_backend() == 'pdf'"
    environment = os.environ | {"MPLBACKEND": backend}
    printed = subprocess.check_output([sys.executable, "-c", program], env=environment, text=True)
    assert (printed, (tmp_path / "report.html").exists()) == (backend + "\n", True)


@pytest.mark.parametrize(
    "error", [ValueError("a\n\x1b" * 999), EOFError(), SystemExit(1)], ids=type
)
def test_an_unexpected_exception_exits_3_with_a_way_to_its_traceback(monkeypatch, error):
    def broken(*_, **__):
        raise error

    monkeypatch.setattr("weibsim.api.run", broken)
    result = command("run", "my-test")
    assert result.exit_code == 3
    assert f"error: unexpected {type(error).__name__}" in result.stderr
    assert "WEIBSIM_TRACEBACK=1" in result.stderr
    assert len(result.stderr) < 400
    monkeypatch.setenv("WEIBSIM_TRACEBACK", "1")
    result = command("run", "my-test")
    assert (result.exit_code, ", in broken\n" in result.stderr) == (3, True)
    assert "\x1b" not in result.stderr


@pytest.mark.parametrize(
    ("arguments", "status"), [(["--help"], 3), (["rnu"], 2), (["run", "x"], 2)]
)
def test_a_closed_pipe_is_never_a_failed_comparison(arguments, status):
    reader, writer = os.pipe()
    os.close(reader)
    environment = os.environ | {"PYTHONUNBUFFERED": ""}
    found = subprocess.call([*WEIBSIM, *arguments], stdout=writer, stderr=writer, env=environment)
    os.close(writer)
    assert found == status


@pytest.mark.parametrize(("platform", "status"), [("win32", 0), ("linux", 3)])
def test_einval_is_a_closed_pipe_on_windows(tmp_path, monkeypatch, platform, status):
    def closed(*_, err):
        if not err:
            raise OSError(errno.EINVAL, "Invalid argument")

    with (tmp_path / "pipe").open("w") as pipe:
        streams = {"platform": platform, "stdout": pipe, "stderr": pipe}
        monkeypatch.setattr(console, "sys", type("System", (), streams))
        monkeypatch.setattr(click, "echo", closed)
        result = command("run", study_file(tmp_path, "a"), study_file(tmp_path, "b"))
    assert (result.exit_code, (tmp_path / "results/b/summary.csv").exists()) == (status, not status)


def test_a_plot_that_is_open_elsewhere_is_kept(tmp_path, monkeypatch):
    def refuse(*_):
        raise PermissionError(errno.EACCES, "Access is denied")

    (tmp_path / "a.pdf").write_bytes(b"old")
    monkeypatch.setattr(Path, "replace", refuse)
    with pytest.raises(InputError, match="open in another program, close it"):
        save_file(tmp_path / "a.pdf", b"new")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]


@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
def test_a_windows_checkout_leaves_the_scripts_their_line_ends(tmp_path):
    for folder in ("scripts", ".ci"):
        shutil.copytree(ROOT / folder, tmp_path / folder, ignore=lambda *_: ["__pycache__"])
    for name in (".gitattributes", "README.md"):
        shutil.copy(ROOT / name, tmp_path)
    environment = {key: value for key, value in os.environ.items() if not key.startswith("GIT_")}
    for step in ("init -q", "add .", "checkout-index --all --prefix=windows/"):
        git = ["git", "-c", "core.autocrlf=true", "-c", "core.safecrlf=false", *step.split()]
        subprocess.run(git, check=True, env=environment)
    paths = [path for path in (tmp_path / "windows").rglob("*") if path.is_file()]
    assert len(paths) > 5
    converted = {path.name for path in paths if b"\r\n" in path.read_bytes()}
    assert converted == {"README.md", ".gitattributes"}
