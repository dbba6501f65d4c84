"""Outside a result folder too, weibsim and its scripts destroy nothing that they did not make."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest
from support import ROOT, WEIBSIM, command, study_file

pytestmark = pytest.mark.usefixtures("in_empty_folder")


def sample(out):
    return command("sample", study_file("."), "--out", out)


def test_data_are_not_written_over_the_study():
    assert sample("study.yaml").exit_code == 2
    assert command("check", "study.yaml").exit_code == 0


def test_a_link_stays_a_link_and_a_private_file_private():
    Path("data.csv").touch(0o600)
    Path("link.csv").symlink_to("data.csv")
    assert sample("link.csv").exit_code == 0
    assert Path("link.csv").is_symlink() and Path("data.csv").read_text().startswith("time,")
    assert Path("data.csv").stat().st_mode & 0o777 == 0o600


def test_a_pipe_is_written_to_and_not_replaced():
    os.mkfifo("pipe")
    reader = os.open("pipe", os.O_RDONLY | os.O_NONBLOCK)
    assert sample("pipe").exit_code == 0
    assert os.read(reader, 5) == b"time," and Path("pipe").is_fifo()
    os.close(reader)


@pytest.mark.skipif(os.geteuid() == 0, reason="root may write to any file")
def test_a_write_protected_file_is_left_alone():
    Path("data.csv").touch(0o400)
    assert (sample("data.csv").exit_code, Path("data.csv").read_text()) == (2, "")


def script(path, text):
    Path(path).write_text(f"#!/usr/bin/env bash\n{text}\n")
    Path(path).chmod(0o755)


def test_the_scripts_leave_a_users_own_environment_alone():
    shutil.copytree(ROOT / "scripts", "scripts")
    Path("pyproject.toml").touch()
    Path(".venv").mkdir()
    Path(".venv/mine").touch()
    # As Python, it makes an environment as venv --clear does, and installs nothing.
    clear = 'rm -rf "$4"; mkdir -p "$4/bin"; cp "$0" "$4/bin/python"; cp "$0" "$4/bin/weibsim"'
    script("python", f'if [ "${{2:-}}" = venv ]; then {clear}; fi')
    environment = os.environ | {"PYTHON": str(Path("python").resolve())}
    first, second = (
        subprocess.run(["scripts/weibsim"], env=environment, capture_output=True, check=True)
        for _ in range(2)
    )
    assert Path(".venv/mine").exists()
    assert first.stderr and not second.stderr


@pytest.mark.skipif(not shutil.which("git"), reason="git is not installed")
def test_reproduce_removes_only_the_files_that_it_wrote():
    shutil.copytree(ROOT / "scripts", "scripts")
    shutil.copy(ROOT / ".gitignore", ".")
    script("scripts/weibsim", f'exec {subprocess.list2cmdline(WEIBSIM)} "$@"')
    folder = Path("results/reference/study")
    for each in (folder, Path("configs")):
        each.mkdir(parents=True)
    study_file("configs", study={"engine": "plotting-positions", "sample_size": 3})
    (folder / "notes.txt").touch()
    subprocess.run(["git", "init", "--quiet"], check=True)
    subprocess.run(["scripts/reproduce", "study"], check=True)
    assert {path.name for path in folder.glob("[!.]*")} == {"notes.txt", "manifest.json", "charts"}
    assert list(folder.glob("charts/*.csv"))
